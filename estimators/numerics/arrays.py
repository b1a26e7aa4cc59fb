"""Small operations on arrays that numpy lacks."""

import numpy as np

from estimators.numerics import Array

RANK_TOLERANCE = 1e-10


def ratio(top: Array | float, bottom: Array, otherwise: float = 0.0) -> Array:
    """`top / bottom` where the bottom, such as a length or a variance, is positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise, np.result_type(top, bottom, 0.0))
    return np.divide(top, bottom, out=out, where=bottom > 0)


def varies(values: Array) -> Array:
    """Whether each series moves by more than rounding errors. (..., T), NaN where unused -> (...) of bool."""
    highest = np.fmax.reduce(values, axis=-1)
    return np.asarray(highest - np.fmin.reduce(values, axis=-1) > 1e-12 * np.abs(highest))


def orthonormal(rows: Array) -> Array:
    """(..., P, T) -> the same span in orthonormal rows, with a row of zeros for each one that adds nothing."""
    return whitening(rows @ rows.mT) @ rows


def whitening(products: Array) -> Array:
    """The sums (..., P, P) that make series with these `products` orthonormal, and zeros for each that adds nothing."""
    scale = ratio(1, np.sqrt(products.diagonal(0, -2, -1)))[..., None]
    if products.shape[-1] < 2:
        return scale.reshape(products.shape)
    sizes, directions = np.linalg.eigh(products * scale * scale.mT)
    inverse = ratio(1, np.sqrt(np.where(sizes > RANK_TOLERANCE, sizes, 0)))
    return (scale * directions * inverse[..., None, :]).mT
