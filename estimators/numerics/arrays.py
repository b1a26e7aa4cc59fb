"""Small operations on arrays that numpy lacks."""

import numpy as np

from estimators.numerics import Array

RANK_TOLERANCE = 1e-10


def ratio(top: Array | float, bottom: Array, otherwise: float = 0.0) -> Array:
    """`top / bottom` where the bottom, such as a length or a variance, is positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, np.result_type(top, bottom, 0.0))
    return np.divide(top, bottom, out=out, where=bottom > 0)


def varies(values: Array) -> Array:
    """Whether each series moves by more than rounding errors. (..., T), NaN where unused -> (...) of bool."""
    highest = np.fmax.reduce(values, axis=-1)
    return np.asarray(highest - np.fmin.reduce(values, axis=-1) > 1e-12 * np.abs(highest))


def orthonormal(rows: Array) -> Array:
    """(..., P, T) -> the same span in orthonormal rows, with a row of zeros for each one that adds nothing."""
    scale = ratio(1, np.sqrt(np.vecdot(rows, rows)))[..., None]
    if rows.shape[-2] < 2:
        return rows * scale
    sizes, directions = np.linalg.eigh(rows @ rows.mT * scale * scale.mT)
    inverse = ratio(1, np.sqrt(np.where(sizes > RANK_TOLERANCE, sizes, 0)))
    return (scale * directions * inverse[..., None, :]).mT @ rows
