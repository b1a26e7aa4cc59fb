"""What one period or one unit does to the estimates, for bands that a few of either cannot mislead."""

from typing import Literal

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.estimation import Fit, Parameters

Cluster = Literal["unit", "period"]

# A period or a unit that alone pins a coefficient down cannot be left out altogether.
_SHARE_LEFT_OUT = 0.98


def left_out_residuals(fit: Fit, cluster: Cluster) -> Array:
    """Each cluster's residuals (N, T, K) under least squares on the others (MacKinnon, Nielsen and Webb 2023).

    A turbulent period or a volatile unit draws the fit towards itself, so its own residuals understate its errors.
    """
    regression, gram, residuals = fit.regression, fit.grams.sum(axis=0), fit.residuals.copy()
    for kept in np.unique(regression.free, axis=0):
        equations, regressors = (regression.free == kept).all(axis=1), regression.columns[..., np.flatnonzero(kept)]
        residuals[..., equations] = left_out(regressors, gram[np.ix_(kept, kept)], residuals[..., equations], cluster)
    return residuals


def left_out(regressors: Array, gram: Array, residuals: Array, cluster: Cluster) -> Array:
    """The same for the residuals (N, T, K) of any regression on (N, T, P), whose cross-products are `gram`."""
    axis = int(cluster == "period")
    basis = np.moveaxis(regressors, axis, 0) @ (np.sqrt(_SHARE_LEFT_OUT) * whitener(gram))
    own = np.moveaxis(residuals, axis, 0)
    if basis.shape[1] <= basis.shape[2]:
        own = np.linalg.solve(np.eye(basis.shape[1]) - basis @ basis.mT, own)
    else:
        own = own + basis @ np.linalg.solve(np.eye(basis.shape[2]) - basis.mT @ basis, basis.mT @ own)
    return np.moveaxis(own, 0, axis)


def whitener(gram: Array) -> Array:
    """The triangle that makes columns with these cross-products orthonormal, whatever their units."""
    scale = np.sqrt(np.diagonal(gram))
    return np.linalg.inv(np.linalg.cholesky(gram / np.outer(scale, scale))).T / scale[:, None]


def between_units(fit: Fit, by_period: Parameters, tilted: Array, tilt_by_unit: Array) -> Parameters:
    """Directions of the error in what the characteristics multiply that clustering by period leaves out.

    Units differ in ways of their own, and by chance those line up with any characteristic. Leaving out each unit in
    turn shows how far. What that adds to the directions `by_period` is kept, so no error counts twice.
    tilted: the tilt's places, (K, terms). tilt_by_unit: (N, M), each unit's left-out influence on its values.
    """
    regression = fit.regression
    tested, units = regression.conditional(regression.polynomial.conditional), len(regression.units)
    scores = (left_out_residuals(fit, "unit") @ fit.weights).mT @ regression.columns[..., : -regression.size]
    coefficients, sloping = fit.solve(scores) * tested, np.nonzero(tilted)[1] > 0
    by_unit = np.hstack([coefficients[:, tested], tilt_by_unit[:, sloping]])
    known = np.hstack([by_period.coefficients[:, tested], by_period.tilt[:, sloping]])
    scale = np.sqrt((units - 1) / units)
    mixes = scale * _beyond(scale * by_unit, known)
    unmoved = np.zeros((len(mixes), regression.size, regression.size))
    return Parameters(np.tensordot(mixes, coefficients, 1), unmoved, mixes @ tilt_by_unit)


def _beyond(by_unit: Array, known: Array) -> Array:
    """Mixes (r, N) of the directions `by_unit` (N, Q) that make up their excess over the `known` ones (many, Q)."""
    units, count = by_unit.shape
    # Noise alone takes the largest ratio of the two variances this far (Marchenko and Pastur 1967).
    both = np.vstack([by_unit, known * (1 + np.sqrt(count / units))])
    basis, sizes, _ = np.linalg.svd(both / np.linalg.norm(both, axis=0), full_matrices=False)
    mixes, shares, _ = np.linalg.svd(basis[:units, sizes > 1e-9 * sizes[0]], full_matrices=False)
    # Along each of these mixes of units, the square of `shares` is the units' part in the sum of the two variances.
    mixes, shares = mixes.T[shares**2 > 0.5], shares[shares**2 > 0.5]
    signs = np.sign(mixes[np.arange(len(mixes)), np.abs(mixes).argmax(axis=1)])
    return (signs * np.sqrt(2 - shares**-2))[:, None] * mixes
