"""The size and the duration of a response. Horizons run along the first axis, from 0."""

import numpy as np

from estimators.numerics import Array

PERCENTILES = (10, 50, 90)


def summed(responses: Array, cumulative: bool) -> Array:
    return responses.cumsum(axis=0) if cumulative else responses


def peak(responses: Array) -> Array:
    """The response furthest from zero, with its sign. (H, ...) -> (...)."""
    return np.take_along_axis(responses, np.abs(responses).argmax(axis=0)[None], axis=0)[0]


def mean_lag(responses: Array) -> Array:
    """sum(h * |r_h|) / sum(|r_h|) of by-period responses, or 0 where nothing responds. (H, ...) -> (...)."""
    sizes = np.abs(responses)
    total = sizes.sum(axis=0)
    return np.tensordot(np.arange(len(sizes)), sizes, axes=1) / np.where(total > 0, total, 1)


def at_percentiles(peaks: Array) -> Array:
    """The positions in `peaks` (n,) of those nearest in rank to PERCENTILES, counted from the lowest."""
    ranks = np.rint(np.array(PERCENTILES) / 100 * (len(peaks) - 1)).astype(int)
    return np.argsort(peaks, kind="stable")[ranks]
