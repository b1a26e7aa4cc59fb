"""The test that all units respond alike: set the units' departures against the real surprise and against placebos.

Every unit meets the same placebo, which keeps their dependence. One kind flips the surprise's sign in random periods,
which leaves big shocks in their turbulent times. The other shifts the whole series in time, which keeps its skew and
its slow swings. The real surprise must beat both.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import scipy

from estimators.evidence.departures import Departures
from estimators.numerics import Array
from estimators.numerics.lags import centred_where

_FLIPS = 499
_FEWEST_SHIFTS = 10
_MOST_SHIFTS = 250


def homogeneity_p_value(departures: Departures, horizons: Sequence[int]) -> float:
    surprise, last = departures.surprise, max(horizons)
    dates = np.flatnonzero(surprise.used.any(axis=0))
    shock, used = (surprise.best[:, dates] / surprise.best.std()).astype(np.float32), surprise.used[:, dates]
    # The placebos are the same for every seed, so that no one can shop for a p-value.
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (len(dates), 1 + _FLIPS))
    signs[:, 0] = 1
    # A shock dated later meets only the tail of its response, so a short sample can spare some of the margin there.
    shifts = np.arange(last + 1, len(dates) - min(last, len(dates) // 8))
    are_enough = len(shifts) >= _FEWEST_SHIFTS
    shifts = np.r_[0, shifts[:: 1 + len(shifts) // _MOST_SHIFTS] if are_enough else np.arange(1, len(dates))]
    flipped, shifted, ring, ring_of_squares = [], [], _ring(shock, shifts), _ring(shock * shock, shifts)
    for sums in _windows(departures.innovations(), dates, last):
        later = centred_where(sums, used).astype(np.float32, copy=False)
        if len(shock) > 1:
            # What is left of the common response is no difference between units.
            later -= shock * (np.vdot(shock, later) / np.vdot(shock, shock))
        scores = shock * later
        flipped += _statistics(scores @ signs, np.vecdot(scores, scores)[:, None])
        shifted += _statistics(ring(later), ring_of_squares(later * later))
    by_sign, by_shift = np.array(flipped), np.array(shifted)
    # Fitting each unit's mean costs its ratio one date. That is little, but a wide panel adds it up over its units.
    for statistics in (by_sign, by_shift):
        statistics[:, 0] *= 1 - 1 / len(dates)
    # Random signs undo any serial correlation. The shifts show how much that adds, but are too alike to show the tail.
    by_sign[:, 0] /= np.maximum(by_shift[:, 1:].mean(axis=1) / (by_sign[:, 1:].mean(axis=1) + 1e-20), 1)
    return max(_rank(by_sign), _rank(by_shift) if are_enough else 0)


def _windows(innovations: Array, dates: Array, last: int) -> Iterator[Array]:
    """(units, dates) each. The cumulated path after each date, summed over horizons; then ever longer stretches."""
    running = np.pad(innovations, ((0, 0), (1, last))).cumsum(axis=1)
    twice = running.cumsum(axis=1, dtype=float)
    yield twice[:, dates + last + 1] - twice[:, dates] - (last + 1) * running[:, dates]
    edges = [edge for edge in (0, 1, 2, 3, 6, 12, 24, 48) if edge < max(last, 3) and edge <= last]
    for low, high in pairwise([*edges, last + 1]):
        yield running[:, dates + high] - running[:, dates + low]


def _ring(shock: Array, shifts: Array) -> Callable[[Array], Array]:
    """(units, dates) -> (units, shifts): the sums of products with the shock, taken from so many dates further on."""
    length = shock.shape[1]
    if len(shock) == 1:
        shifted = shock[0, (np.arange(length)[:, None] + shifts) % length]
        return lambda later: later @ shifted
    spectrum = scipy.fft.rfft(shock)
    return lambda later: scipy.fft.irfft(spectrum * scipy.fft.rfft(later).conj(), length)[:, shifts]


def _statistics(sums: Array, squares: Array) -> list[Array]:
    """(units, versions) -> the mean of the units' squared ratios, for many small differences, and the largest."""
    ratios = np.square(sums, out=sums)
    ratios /= np.maximum(squares, 1e-4 * squares.mean() + 1e-20)
    return [ratios.mean(axis=0), ratios.max(axis=0)]


def _rank(statistics: Array) -> float:
    """(kinds, versions) -> the share of versions that are as extreme as the first, the real one.

    The kinds are joined by the harmonic mean of their approximate p-values (Wilson 2019). The first has half the
    weight, since real differences mostly last and are shared by many units.
    """
    roots = np.cbrt(statistics, dtype=float)
    scores = (roots - roots.mean(axis=1, keepdims=True)) / (roots.std(axis=1, keepdims=True) + 1e-12)
    weights = np.r_[len(roots) - 1, np.ones(len(roots) - 1)]
    real, *placebos = scipy.special.logsumexp(-scipy.special.log_ndtr(-scores), b=weights[:, None], axis=0)
    # Beyond all placebos, a mean of 1 / p has a Pareto tail, which spares a short sample a floor under its p-value.
    beyond = np.exp(min(max(placebos) - real, 0))
    return float((np.sum(placebos >= real) + beyond) / (1 + len(placebos)))
