"""Small-sample corrections for Newey-West and Driscoll-Kraay variances."""

import numpy as np

from estimators.numerics import Array
from estimators.numerics.bands import t_quantile


def bartlett_smooth(values: Array, lags: int) -> Array:
    """Sum each period's neighbours with weights 1 - distance / (lags + 1). (..., T, K) -> (..., T, K)."""
    width, length = lags + 1, values.shape[-2]
    # A triangle is the second difference of a double running sum.
    running = np.zeros((*values.shape[:-2], length + 2 * width, values.shape[-1]))
    running[..., width + 1 : width + 1 + length, :] = values
    tail = running[..., width:, :]
    np.cumsum(tail, axis=-2, out=tail)
    np.cumsum(tail, axis=-2, out=tail)
    smooth = running[..., 2 * width :, :] + running[..., :length, :]
    smooth -= 2 * running[..., width:-width, :]
    smooth /= width
    return smooth


def hac_correction(lever: Array, basis: Array, lags: int) -> tuple[Array, Array]:
    """The factor that makes a Newey-West variance unbiased, and Satterthwaite's degrees of freedom for it.

    The estimate is `lever @ outcome`, and residuals are orthogonal to `basis`. Both figures are exact for independent
    errors of one variance. They account for many regressors, a long window, and a shock with few large moves.
    lever: (..., T). basis: (..., T, P), orthonormal. Both are zero where a period is missing. Returns (...,) twice.
    """
    # The variance estimate is e'Be, with B = diag(lever) kernel diag(lever) and e = (I - basis basis') errors.
    levered = lever[..., None] * basis
    spread = lever[..., None] * (bartlett_smooth(levered, lags) if lags else levered)
    absorbed = np.swapaxes(basis, -1, -2) @ spread
    squares = lever**2
    total = squares.sum(axis=-1)
    trace_of_square = np.vecdot(squares, squares)
    for distance in range(1, min(lags + 1, lever.shape[-1])):
        weight = 1 - distance / (lags + 1)
        trace_of_square = trace_of_square + 2 * weight**2 * np.vecdot(squares[..., distance:], squares[..., :-distance])
    mean = np.maximum(total - np.trace(absorbed, axis1=-2, axis2=-1), 1e-8 * total)
    half_variance = trace_of_square - 2 * (spread**2).sum(axis=(-2, -1)) + (absorbed**2).sum(axis=(-2, -1))
    return total / mean, np.maximum(mean**2 / np.maximum(half_variance, 1e-12 * total**2), 1)


def variance_floor(lever: Array, basis: Array, dof: Array) -> Array:
    """The multiple of the scores' sum of squares at which a 95% band with `dof` equals the one that takes no lags.

    The scores of a local projection on a surprise have little serial correlation. Its estimate is noisy and leans
    negative, so a long window should widen a band but not narrow it. Shapes as in `hac_correction`.
    """
    inflation, own_dof = hac_correction(lever, basis, 0)
    return inflation * (t_quantile(0.95, own_dof) / t_quantile(0.95, dof)) ** 2


def raise_variances(covariance: Array, least: Array) -> Array:
    """Variances (..., H, H) of at least `least` (..., H), with the correlations kept."""
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    stretch = np.sqrt(np.divide(least, variance, out=np.ones_like(least), where=(least > variance) & (variance > 0)))
    return covariance * stretch[..., :, None] * stretch[..., None, :]
