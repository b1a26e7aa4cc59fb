"""Lags, leads and means along the calendar, which is always the last axis."""

from collections.abc import Iterable

import numpy as np

from estimators.numerics import Array


def lag(values: Array, periods: int) -> Array:
    """The value `periods` earlier, or later if negative; NaN beyond the calendar. (..., T) -> (..., T)."""
    length = values.shape[-1]
    shifted = np.full(values.shape, np.nan)
    if 0 <= periods < length:
        shifted[..., periods:] = values[..., : length - periods]
    elif -length < periods < 0:
        shifted[..., :periods] = values[..., -periods:]
    return shifted


def lagged(values: Array, lags: Iterable[int]) -> Array:
    """One column for each lag. (..., T) -> (..., T, lags)."""
    columns = [lag(values, periods) for periods in lags]
    return np.stack(columns, axis=-1) if columns else np.empty((*values.shape, 0))


def mean_of(values: Array, axis: int = 0, *, keepdims: bool = False) -> Array:
    """The mean of what is present, and NaN where nothing is. Unlike `np.nanmean`, it does not warn of that."""
    missing = np.isnan(values)
    if not missing.any():
        return values.mean(axis=axis, keepdims=keepdims)
    counts = values.shape[axis] - missing.sum(axis=axis, keepdims=keepdims, dtype=np.int32)
    return np.where(missing, 0, values).sum(axis=axis, keepdims=keepdims) / np.where(counts > 0, counts, np.nan)


def centred_where(values: Array, used: Array) -> Array:
    """Less the mean over the `used` periods, and zero in the others. (..., T) -> (..., T)."""
    if used.size and used.all():
        return values - values.mean(axis=-1, keepdims=True)
    centred = np.where(used, values, 0.0)
    ones = used.astype(centred.dtype)
    centred -= (np.vecdot(centred, ones) / np.maximum(np.vecdot(ones, ones), 1))[..., None]
    centred *= ones
    return centred


def between_ends(known: Array) -> Array:
    """True from each series' first `known` period to its last. (..., T) of bool."""
    return np.logical_or.accumulate(known, axis=-1) & np.logical_or.accumulate(known[..., ::-1], axis=-1)[..., ::-1]


def moves_alike(values: Array) -> bool:
    """Whether all rows are one series, but for a constant each. values: (units, T), NaN where missing."""
    changes = np.diff(values)
    apart = np.fmax.reduce(changes) - np.fmin.reduce(changes)
    return not (apart > 1e-12 * np.fmax.reduce(np.abs(values), axis=None)).any()
