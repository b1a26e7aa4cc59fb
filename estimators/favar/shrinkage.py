"""The Normal-Gamma prior (Fischer et al. 2018, equations 3 to 5 and 8 to 10) and its conditional draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimators.numerics import Array

# A coefficient this small is zero for every purpose, and the floor keeps its inverse variance finite.
_SMALLEST_CHI = 1e-120
# Candidates for each draw that was rejected once: a round costs far more than a candidate does.
_RETRIES = 3
# A float's leading bits, its exponent and three more, number the steps of a fine logarithmic grid.
_STEP_SHIFT = 49


@dataclass(frozen=True)
class NormalGamma:
    """coefficient ~ N(0, variance), variance ~ Gamma(shape, shape * tightness / 2), tightness ~ Gamma(*tightness).

    Gammas take a shape and a rate. In the paper's letters the variance is 2 tau^2 / xi and the tightness xi.
    by_row: each row of coefficients has a tightness of its own, instead of one for all.
    """

    shape: float
    tightness: tuple[float, float]
    by_row: bool = False

    def draw_tightness(self, variances: Array, rng: np.random.Generator) -> Array:
        """The global shrinkage (steps A.2 and A.4). (rows, columns) -> (rows, 1) by row, else (1, 1)."""
        shape, rate = self.tightness
        sums = variances.sum(axis=1 if self.by_row else None, keepdims=True)
        draws = rng.standard_gamma(shape + self.shape * variances.size / sums.size, sums.shape)
        return draws / (rate + self.shape / 2 * sums)


def draw_prior_variances(blocks: Sequence[tuple[NormalGamma, Array, Array]], rng: np.random.Generator) -> list[Array]:
    """Each coefficient's prior variance (steps A.1 and A.3), for blocks of a prior, coefficients and tightness.

    Priors of one shape share a pass through the sampler, in units that make the rate 1.
    """
    shape = blocks[0][0].shape
    if any(prior.shape != shape for prior, _, _ in blocks):
        return [draw_prior_variances([block], rng)[0] for block in blocks]
    chi = np.concatenate([(values * values * (shape * tightness)).ravel() for _, values, tightness in blocks])
    draws, variances = draw_gig(shape - 0.5, chi + _SMALLEST_CHI, rng), []
    for _, values, tightness in blocks:
        variances.append(draws[: values.size].reshape(values.shape) / (shape * tightness))
        draws = draws[values.size :]
    return variances


def draw_gig(power: float, chi: Array, rng: np.random.Generator) -> Array:
    """One generalised inverse Gaussian draw for each chi > 0, with density x^(power - 1) exp(-(chi / x + x) / 2).

    The logarithm of such a draw has a concave log density, so a flat top and two tangents enclose it and rejection is
    quick for any parameters (Devroye 2014). chi: (N,). Returns (N,).
    """
    if power == 0.5:
        return _draw_reciprocal_wald(chi, rng)
    order = abs(power)
    mode = np.sqrt(chi + order * order) + order
    bend = 0.5 * chi / mode
    steps = bend.view(np.int64) >> _STEP_SHIFT
    ratio, accepted = _propose(order, bend, steps, rng)
    waiting = np.flatnonzero(~accepted)
    while len(waiting):
        owners = waiting.repeat(_RETRIES)
        candidates, good = _propose(order, bend[owners], steps[owners], rng)
        # Where several of a draw's candidates pass, any one of them will do.
        winners = owners[good]
        ratio[winners] = candidates[good]
        accepted[winners] = True
        waiting = waiting[~accepted[waiting]]
    ratio *= mode
    return ratio if power >= 0 else chi / ratio


def _draw_reciprocal_wald(chi: Array, rng: np.random.Generator) -> Array:
    """At power 1/2 the reciprocal is inverse Gaussian (Michael, Schucany and Haas 1976); this form holds near 0."""
    root, half_square = np.sqrt(chi), rng.standard_normal(len(chi)) ** 2 / 2
    larger = root + half_square + np.sqrt(half_square * (half_square + 2 * root))
    return np.where(rng.random(len(chi)) * (larger + root) < larger, larger, chi / larger)


def _drop(order: float, bend: Array, place: Array, ratio: Array) -> Array:
    """How far the log density at `place`, the log of `ratio` to the mode, lies below its top."""
    rise = ratio - 1
    drop = rise / ratio
    drop *= rise
    drop *= bend
    rise -= place
    rise *= order
    drop += rise
    return drop


@lru_cache(maxsize=8)
def _envelopes(order: float) -> Array:
    """An envelope for each step of `bend`. More bend only lowers the density, so each holds for its whole step.

    Columns: where the flat top starts, its width, and the signed lengths of the left and right tails. (steps, 4).
    """
    lowest = (np.arange(int(np.array(np.inf).view(np.int64)) >> _STEP_SHIFT, dtype=np.int64) << _STEP_SHIFT).view(
        np.float64
    )
    bend = np.clip(lowest, 1e-200, 1e12)
    # Any two tangent points are valid. These lie where the density has fallen by about a factor e.
    right = np.arccosh(1 + 1 / (2 * bend + order))
    left = np.minimum(np.arccosh(1 + 0.5 / bend), right + 1 / max(order, 1e-9))
    place = np.array([-left, right])
    ratio = np.exp(place)
    run = 1 / ((ratio - 1) * (order + bend * (1 + 1 / ratio)))
    start, end = place - run * _drop(order, bend, place, ratio)
    return np.column_stack([start, end - start, *run])


def _propose(order: float, bend: Array, steps: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A candidate for each bend, as its ratio to the mode, and whether it is accepted.

    This is the sampler's hottest code, so it works in place.
    """
    start, width, left_tail, right_tail = _envelopes(order).take(steps, axis=0).T
    area, test = rng.random((2, len(bend)))
    # One uniform picks the piece and the place within it: below 0 is the left tail, above `width` the right.
    area *= right_tail - left_tail + width
    area += left_tail
    tail = np.where(area < 0, left_tail, right_tail)
    place = np.minimum(np.maximum(area, 0.0), width)
    area -= place
    area /= tail
    height = np.maximum(1 - area, 1e-17, out=area)
    test *= height
    tail *= np.log(height, out=height)
    place += start
    place -= tail
    ratio = np.exp(place.clip(-600.0, 600.0, out=place))
    return ratio, test < np.exp(-_drop(order, bend, place, ratio))
