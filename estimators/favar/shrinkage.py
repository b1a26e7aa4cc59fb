"""The Normal-Gamma prior (Fischer et al. 2018, equations 3 to 5 and 8 to 10) and its conditional draws."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from estimators.favar.compiled import compiled
from estimators.numerics import Array

# A coefficient this small is zero for every purpose, and the floor keeps its inverse variance finite.
_SMALLEST_CHI = 1e-120
# A float's leading bits, its exponent and three more, number the steps of a fine logarithmic grid.
_STEP_SHIFT = np.uint64(49)


@dataclass(frozen=True)
class NormalGamma:
    """coefficient ~ N(0, variance), variance ~ Gamma(shape, shape * tightness / 2), tightness ~ Gamma(*tightness).

    Gammas take a shape and a rate. In the paper's letters the variance is 2 tau^2 / xi and the tightness xi.
    by_row: each row of coefficients has a tightness of its own, instead of one for all.
    """

    shape: float
    tightness: tuple[float, float]
    by_row: bool = False

    def draw_variances(self, coefficients: Array, tightness: Array, rng: np.random.Generator) -> Array:
        """Each coefficient's prior variance (steps A.1 and A.3). (rows, columns) -> (rows, columns)."""
        rate = self.shape * tightness
        chi = coefficients * coefficients * rate + _SMALLEST_CHI
        return draw_gig(self.shape - 0.5, chi.ravel(), rng).reshape(chi.shape) / rate

    def draw_tightness(self, variances: Array, rng: np.random.Generator) -> Array:
        """The global shrinkage (steps A.2 and A.4). (rows, columns) -> (rows, 1) by row, else (1, 1)."""
        shape, rate = self.tightness
        sums = variances.sum(axis=1 if self.by_row else None, keepdims=True)
        draws = rng.standard_gamma(shape + self.shape * variances.size / sums.size, sums.shape)
        return draws / (rate + self.shape / 2 * sums)


def draw_gig(power: float, chi: Array, rng: np.random.Generator) -> Array:
    """One generalised inverse Gaussian draw for each chi > 0, with density x^(power - 1) exp(-(chi / x + x) / 2).

    The logarithm of such a draw has a concave log density, so a flat top and two tangents enclose it and rejection is
    quick for any parameters (Devroye 2014). chi: (N,). Returns (N,).
    """
    draws, waiting = np.empty(len(chi)), np.arange(len(chi), dtype=np.uint64)
    while len(waiting):
        # About six candidates in seven pass, so one supply of random numbers is usually enough.
        supply = rng.random((3, len(waiting) * 6 // 5 + 16))
        np.log(supply[1:], out=supply[1:])
        waiting = _try_candidates(draws, waiting, float(power), chi, _envelopes(abs(power)), supply)
    return draws


@compiled
def _try_candidates(
    draws: Array, waiting: NDArray[np.uint64], power: float, chi: Array, envelopes: Array, supply: Array
) -> NDArray[np.uint64]:
    """Fill the `waiting` ones of `draws`. Returns those that are left when `supply` runs out.

    supply: (3, candidates), a uniform and the logs of two more. A round is three short loops, and none branches on
    chance, which is twice as quick as finishing one draw at a time.
    """
    order, used, count = abs(power), 0, len(waiting)
    mode, bend = np.empty(len(chi)), np.empty(len(chi))
    for at in range(len(chi)):
        mode[at] = math.sqrt(chi[at] + order * order) + order
        bend[at] = 0.5 * chi[at] / mode[at]
    bits, places, ratios, allowed = bend.view(np.uint64), np.empty(count), np.empty(count), np.empty(count)
    while 0 < count <= supply.shape[1] - used:
        uniforms, depths, tests = supply[0, used:], supply[1, used:], supply[2, used:]
        for turn in range(count):
            step = bits[waiting[turn]] >> _STEP_SHIFT
            if step >= len(envelopes):
                raise FloatingPointError("A coefficient or its tightness is not finite.")
            start, end, left, right = envelopes[step, 0], envelopes[step, 1], envelopes[step, 2], envelopes[step, 3]
            # The envelope's height is 1, so a tail has the area of a flat piece of its length.
            spot = start - left + uniforms[turn] * (left + end - start + right)
            on_left, on_right = spot < start, spot > end
            places[turn] = min(max(spot, start), end) + depths[turn] * (on_left * left - on_right * right)
            allowed[turn] = -tests[turn] - depths[turn] * (on_left | on_right)
        for turn in range(count):
            ratios[turn] = math.exp(places[turn])
        rejected = 0
        for turn in range(count):
            which, ratio = waiting[turn], ratios[turn]
            draws[which] = ratio * mode[which] if power >= 0 else chi[which] / (ratio * mode[which])
            # How far the log density lies below its top: inf or nan, so a rejection, where the ratio overflows.
            drop = (ratio - 1) * (order + bend[which] * (1 - 1 / ratio)) - order * places[turn]
            waiting[rejected] = which
            rejected += not drop < allowed[turn]
        used, count = used + count, rejected
    return waiting[:count]


@lru_cache(maxsize=8)
def _envelopes(order: float) -> Array:
    """An envelope for each step of `bend`. More bend only lowers the density, so each holds for its whole step.

    A place is the log of a draw's ratio to the mode. Columns: where the flat top starts and ends, and the lengths
    of the left and right tails. (steps, 4).
    """
    steps = np.arange(np.float64(np.inf).view(np.uint64) >> _STEP_SHIFT, dtype=np.uint64)
    bend = np.clip((steps << _STEP_SHIFT).view(np.float64), 1e-200, 1e12)
    # Any two tangent points are valid. These lie where the density has fallen by about a factor e.
    right = np.arccosh(1 + 1 / (2 * bend + order))
    left = np.minimum(np.arccosh(1 + 0.5 / bend), right + 1 / max(order, 1e-9))
    place = np.array([-left, right])
    ratio = np.exp(place)
    run = 1 / ((ratio - 1) * (order + bend * (1 + 1 / ratio)))
    drop = (ratio - 1) * (order + bend * (1 - 1 / ratio)) - order * place
    return np.column_stack([*(place - run * drop), *np.abs(run)])
