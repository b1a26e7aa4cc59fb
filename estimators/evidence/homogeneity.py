"""The test that all units respond alike: set the units' departures against the real surprise and against fake ones.

Every unit meets the same fake, which keeps their dependence. One kind of fake flips the surprise's sign in random
periods, which leaves big shocks in their turbulent times. Another shuffles blocks of periods, which keeps the shock's
skew. The third slides the whole series in time, which keeps its long swings. A shared surprise must beat all three. One
statistic sums over units, for many small differences, and one takes the largest unit, for a few big ones.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import scipy

from estimators.evidence.departures import Departures
from estimators.evidence.multiplicity import LEVEL
from estimators.numerics import Array

FAKES = 299
_FEWEST_SLIDES = 20
_BATCH_UNITS = 512
_TINY = np.float32(1e-20)

Window = tuple[int, int]


def homogeneity_p_value(departures: Departures, horizons: Sequence[int], members: Array | None = None) -> float:
    """members: (groups, units) of bool, for groups that were given and so may be looked at."""
    dates = np.flatnonzero(departures.surprise.used.any(axis=0))
    # The fakes are the same for every seed, so that no one can shop for a p-value.
    rng, windows = np.random.default_rng(0), _windows(horizons)
    signs = rng.choice(np.array([-1, 1], np.float32), (1 + FAKES, len(dates)))
    signs[0] = 1
    if departures.surprise.basis is None:
        return float(_as_extreme(np.array(list(_under_own_shocks(departures, windows, dates, signs, members)))).mean())
    fakes = signs, _block_orders(len(dates), rng), _slid_orders(len(dates), max(horizons))
    statistics = np.array(list(_under_shared_shock(departures, windows, dates, fakes, members)))
    real, *kinds = np.split(statistics, [1, 1 + FAKES, 1 + 2 * FAKES], axis=-1)
    flipped, shuffled, slid = (_as_extreme(np.concatenate([real, kind], axis=-1)) for kind in kinds)
    return float(max(flipped.mean(), shuffled.mean(), _among_slides(slid[1:])))


def _among_slides(as_extreme: Array) -> float:
    """Neighbouring slides are alike, so they are worth fewer fakes than their number, and the tail counts twice.

    The real one is not counted among them, which in a short sample would put a floor under p.
    """
    share = float(as_extreme.mean()) if len(as_extreme) else 0.0
    return min(2 * share, max(share, 2 * LEVEL))


def _block_orders(length: int, rng: np.random.Generator) -> Array:
    """(fakes, length): the dates in a ring, cut into blocks from a random start, and the blocks shuffled."""
    block = np.arange(length) // round(np.sqrt(length))
    orders = np.argsort(rng.random((FAKES, block[-1] + 1))[:, block], axis=1, kind="stable")
    return (orders + rng.integers(length, size=(FAKES, 1))) % length


def _slid_orders(length: int, last_horizon: int) -> Array:
    """(slides, length): the dates in a ring, turned so far that the true response is out of the horizons' reach.

    A shock dated later meets only the tail of its response, so a short sample can spare some of the margin there.
    """
    steps = np.arange(last_horizon + 1, length - min(last_horizon, length // 8))
    steps = steps[:: -(-len(steps) // FAKES)] if len(steps) >= _FEWEST_SLIDES else steps[:0]
    return (np.arange(length) + steps[:, None]) % length


def _windows(horizons: Sequence[int]) -> list[Window]:
    """Spans of horizons, each from its first to before its second: the first three alone, then ever longer ones."""
    first, end = min(horizons), max(horizons) + 1
    edges = sorted({min(first + step, end) for step in (0, 1, 2, 3, 6, 12, 24, 48, 96)} | {end})
    return sorted({*pairwise(edges), *((first, edge) for edge in edges[3:])})


def _sums(innovations: Array, windows: Sequence[Window], dates: Array) -> Iterator[Array]:
    """For each window, (dates, units): the innovations that follow each date, summed over the window."""
    running = np.zeros((innovations.shape[1] + 1, len(innovations)), np.float32)
    np.cumsum(innovations.T, axis=0, out=running[1:])
    for window in windows:
        low, high = (np.minimum(dates + edge, len(running) - 1) for edge in window)
        yield running[high] - running[low]


def _under_shared_shock(
    departures: Departures, windows: Sequence[Window], dates: Array, fakes: Sequence[Array], members: Array | None
) -> Iterator[list[Array]]:
    """For each surprise and window, each statistic's real value followed by its fakes: signs, shuffles and slides."""
    signs, shuffles, slides = fakes
    surprise, innovations = departures.surprise, departures.innovations()
    assert surprise.basis is not None
    basis = surprise.basis[dates].astype(np.float32)
    versions = []
    for real in surprise.each[:, 0, dates]:
        scaled = (real / real.std()).astype(np.float32)
        faked = np.vstack([signs * scaled, scaled[shuffles]])
        # The real surprise is a residual, so each fake is made one too (Freedman and Lane 1983). A slide is one
        # already, and a second pass would take away the long swings that it is there to keep.
        version = np.vstack([faked - faked @ basis @ basis.T, scaled[slides]])
        versions.append((version, np.square(version)))
    by_group = _sums(innovations[:1] if members is None else members.astype(np.float32) @ innovations, windows, dates)
    for sums, group_sums in zip(_sums(_evened(innovations), windows, dates), by_group, strict=True):
        for version, squares in versions:
            statistics = _studentised(version, squares, sums)
            yield statistics if members is None else [*statistics, _studentised(version, squares, group_sums)[1]]


def _evened(innovations: Array) -> Array:
    """With common factors cut down to the size of the noise, lest they drown a difference that points elsewhere."""
    wide = innovations if innovations.shape[0] <= innovations.shape[1] else innovations.T
    roots, vectors = np.linalg.eigh(wide @ wide.T)
    alive = roots[roots > 1e-5 * roots[-1]]
    if len(alive) < 4:
        return innovations
    # Marchenko and Pastur's edge: the largest eigenvalue that independent noise would have.
    edge = np.median(alive) * (1 + np.sqrt(len(alive) / wide.shape[1])) ** 2
    factors = vectors[:, roots > edge]
    evened = wide - (factors * (1 - np.sqrt(edge / roots[roots > edge])).astype(np.float32)) @ (factors.T @ wide)
    return evened if wide is innovations else evened.T


def _studentised(versions: Array, squares: Array, sums: Array) -> list[Array]:
    """For each version, the units' squared scores over their variances: the ratio of the sums, and the largest."""
    total, largest = np.zeros((2, len(versions)))
    energy = np.square(sums)
    for low in range(0, sums.shape[1], _BATCH_UNITS):
        part = slice(low, low + _BATCH_UNITS)
        scores, variances = versions @ sums[:, part], squares @ energy[:, part]
        total += np.square(scores, out=scores).sum(axis=1)
        variances += _TINY
        largest = np.maximum(largest, np.divide(scores, variances, out=scores).max(axis=1))
    return [total / (squares @ energy.sum(axis=1) + _TINY), largest]


def _under_own_shocks(
    departures: Departures, windows: Sequence[Window], dates: Array, signs: Array, members: Array | None
) -> Iterator[list[Array]]:
    surprise = departures.surprise
    used, counts = surprise.used[:, dates].T, np.maximum(surprise.used.sum(axis=1), 2).astype(np.float32)
    shock = (surprise.best[:, dates].T / surprise.best.std()).astype(np.float32)
    # A lag has fewer pairs of dates than there are dates.
    rhythm = _autocorrelations(shock) * len(dates) / (len(dates) - np.arange(len(dates)))
    for sums in _sums(_normal_scores(departures.innovations()), windows, dates):
        sums -= (sums * used).sum(axis=0) / counts
        # What is left of the common response is no difference between units.
        sums -= shock * (np.vdot(shock, sums) / np.vdot(shock, shock))
        scores = shock * sums
        # Flips undo the scores' serial correlation, which centring alone makes large enough for many units to tell.
        excess = max(1 + 2 * float(rhythm[1:] @ _autocorrelations(sums * used)[1:]), 0.5)
        statistics = _flipped(signs, scores, excess)
        if members is not None:
            statistics.append(_flipped(signs, scores @ members.T.astype(np.float32), excess)[1])
        yield statistics


def _flipped(signs: Array, scores: Array, excess: float) -> list[Array]:
    """For each row of signs, the sum and the largest of the units' squared scores."""
    variances = np.square(scores).sum(axis=0)
    # A unit whose shock happened to move little would look too sure of itself by its own variance.
    variances = np.maximum(variances, variances.mean()) + _TINY
    total, largest = np.zeros((2, len(signs)))
    for low in range(0, scores.shape[1], _BATCH_UNITS):
        part = slice(low, low + _BATCH_UNITS)
        squares = np.square(signs @ scores[:, part])
        squares[0] /= excess
        total, largest = total + squares.sum(axis=1), np.maximum(largest, (squares / variances[part]).max(axis=1))
    return [total, largest]


def _autocorrelations(values: Array) -> Array:
    """(dates, units) -> (dates,): at each lag, the mean over the units that vary."""
    length = scipy.fft.next_fast_len(2 * len(values), real=True)
    power = np.square(np.abs(scipy.fft.rfft(values, length, axis=0))) @ (1 / (np.square(values).sum(axis=0) + 1e-10))
    products = scipy.fft.irfft(power, length)[: len(values)]
    return products / (products[0] + _TINY)


def _normal_scores(innovations: Array) -> Array:
    """Each unit's innovations made symmetric by their ranks, as flipping signs assumes. Zeros, the gaps, stay."""
    present = innovations != 0
    order = np.argsort(np.where(present, innovations, np.inf), axis=1)
    counts, places = present.sum(axis=1), np.arange(innovations.shape[1])
    distinct, row = np.unique(counts, return_inverse=True)
    shares = np.where(places < distinct[:, None], (places + 0.5) / np.maximum(distinct, 1)[:, None], 0.5)
    scores = np.empty_like(innovations)
    np.put_along_axis(scores, order, scipy.special.ndtri(shares).astype(np.float32)[row], axis=1)
    return scores


def _as_extreme(statistics: Array) -> Array:
    """(windows, kinds, 1 + fakes) -> (1 + fakes,): whether a version's best kind ranks as high as the real one's."""
    spread = statistics.std(axis=2, keepdims=True)
    centred = statistics - statistics.mean(axis=2, keepdims=True)
    scores = np.divide(centred, spread, out=np.zeros_like(centred), where=spread > 0).max(axis=0)
    ranks = np.array([len(kind) - np.searchsorted(np.sort(kind), kind) for kind in scores])
    # The other kinds break ties, so that a clear case can reach the smallest p-value.
    best = ranks.min(axis=0) + ranks.mean(axis=0) / (ranks.shape[1] + 1)
    return best <= best[0]
