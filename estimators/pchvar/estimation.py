"""Least squares and GLS under polynomial order restrictions, from cross-products alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.errors import InputError, listed
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.pchvar.regression import Regression
from estimators.pchvar.settings import Estimator


class Parameters(NamedTuple):
    """coefficients: (..., K, P). covariance: (..., K, K), of the errors. tilt: (..., M), a `Tilt`'s values."""

    coefficients: Array
    covariance: Array
    tilt: Array


@dataclass(frozen=True, eq=False)
class Fit:
    """residuals: (N, T, K). weights: the inverse covariance that GLS used, or the identity, (1 or N, K, K).

    grams: the regressors' cross-products, (1 or N, P, P). error_covariances: each unit's or the common one, likewise.
    """

    regression: Regression
    estimator: Estimator
    parameters: Parameters
    residuals: Array
    weights: Array
    grams: Array
    error_covariances: Array

    def solve(self, scores: Array) -> Array:
        """The change in the coefficients that each score (..., K, P) brings about."""
        return solve_normal_equations(self.weights, self.grams, scores, self.regression.free)


def estimate(regression: Regression, estimator: Estimator) -> Fit:
    """Equations 36 (ols), 37 (gls) and 13 (unit_gls). GLS takes its covariances from least squares' residuals."""
    coefficients, grams, first_step = _solve_model(regression, estimator, regression.columns)
    residuals, products = _residuals(regression.columns, coefficients)
    common = _error_covariances(regression, "ols", products)
    weights = np.eye(regression.size)[None] if first_step is None else np.linalg.inv(first_step)
    errors = common if first_step is None else first_step
    parameters = Parameters(coefficients, common[0], np.empty(0))
    return Fit(regression, estimator, parameters, residuals, weights, grams, errors)


def estimate_coefficients(regression: Regression, estimator: Estimator, samples: Array) -> Array:
    """The coefficients (draws, K, P) that other data (draws, N, T, K) give."""
    if estimator != "ols":
        each = (regression.concentrate(regression.stack(data)) for data in samples)
        return np.stack([_solve_model(regression, estimator, columns)[0] for columns in each])
    size, width = regression.size, regression.columns.shape[-1]
    moments = np.zeros((len(samples), width, width))
    for units in batches(len(regression.units), regression.columns[0].size, CACHED_CELLS // 2):
        for total, data in zip(moments, samples, strict=True):
            flat = regression.concentrate(regression.stack(data, units), units).reshape(-1, width)
            total += flat.T @ flat
    return _by_equation(moments[:, :-size, :-size], moments[:, -size:, :-size], regression.free)


def _solve_model(regression: Regression, estimator: Estimator, columns: Array) -> tuple[Array, Array, Array | None]:
    """The coefficients, the regressors' cross-products, and the covariances that GLS weighted by."""
    size, free = regression.size, regression.free
    pieces = columns if estimator == "unit_gls" else columns.reshape(1, -1, columns.shape[-1])
    moments = np.swapaxes(pieces, 1, 2) @ pieces
    grams, crosses = moments[:, :-size, :-size], moments[:, -size:, :-size]
    coefficients = solve_normal_equations(np.eye(size)[None], grams.sum(axis=0)[None], crosses.sum(axis=0), free)
    if estimator == "ols":
        return coefficients, grams, None
    products = _residuals(columns, coefficients)[1]
    first_step = _error_covariances(regression, estimator, products)
    _require_regular(first_step, products.sum(axis=0), regression)
    weights = np.linalg.inv(first_step)
    return solve_normal_equations(weights, grams, (weights @ crosses).sum(axis=0), free), grams, first_step


def residual_dof(regression: Regression) -> float:
    return float(regression.unit_dof.sum() - regression.free.sum() / regression.size)


def kronecker_sum(left: Array, right: Array) -> Array:
    """The sum of `kron(left[i], right[i])`. (n, K, K) and (n, P, P) -> (K * P, K * P)."""
    side = left.shape[1] * right.shape[1]
    return np.tensordot(left, right, axes=(0, 0)).transpose(0, 2, 1, 3).reshape(side, side)


def solve_normal_equations(weights: Array, grams: Array, scores: Array, free: Array) -> Array:
    """Solve for the free coefficients; the rest are zero. scores and the result: (..., K, P)."""
    if len(grams) == 1 and np.array_equal(weights[0], np.eye(len(free))):
        return _by_equation(grams[0], scores, free)
    solution, kept = np.zeros(scores.shape), free.ravel()
    solution[..., free] = solve_scaled(kronecker_sum(weights, grams)[np.ix_(kept, kept)], scores[..., free])
    return solution


def _by_equation(gram: Array, scores: Array, free: Array) -> Array:
    """Unweighted equations are separate problems, far smaller than the system. gram: (P, P), or (draws, P, P)."""
    solution = np.zeros(scores.shape)
    for equation, kept in enumerate(free):
        solution[..., equation, kept] = solve_scaled(gram[..., kept, :][..., kept], scores[..., equation, kept])
    return solution


def solve_scaled(matrix: Array, rows: Array) -> Array:
    """Solve for each row (..., n), with the diagonal scaled to one so that the variables' units cost no digits.

    matrix: (n, n), or one for each row.
    """
    scale = np.sqrt(matrix.diagonal(0, -2, -1))
    right = (rows / scale).reshape(*matrix.shape[:-2], -1, scale.shape[-1]).mT
    return np.linalg.solve(matrix / scale[..., None] / scale[..., None, :], right).mT.reshape(rows.shape) / scale


def _residuals(columns: Array, coefficients: Array) -> tuple[Array, Array]:
    """The residuals (N, T, K) and each unit's cross-products of them (N, K, K)."""
    residuals = columns @ np.vstack([-coefficients.T, np.eye(len(coefficients))])
    return residuals, np.swapaxes(residuals, 1, 2) @ residuals


def _error_covariances(regression: Regression, estimator: Estimator, products: Array) -> Array:
    if estimator != "unit_gls":
        return products.sum(axis=0)[None] / residual_dof(regression)
    # The shared coefficients' degrees of freedom are charged to the units in proportion.
    dof = regression.unit_dof * residual_dof(regression) / regression.unit_dof.sum()
    return products / dof[:, None, None]


def _require_regular(covariances: Array, total: Array, regression: Regression) -> None:
    scale = np.sqrt(np.diagonal(total) / residual_dof(regression))
    smallest = np.linalg.eigvalsh(covariances / np.outer(scale, scale))[:, 0]
    if len(covariances) > 1 and len(singular := np.flatnonzero(smallest < 1e-10)):
        raise InputError(
            f"In {listed(regression.units[row] for row in singular)} a variable is constant or fitted exactly, so "
            'unit_gls would give it all the weight. Leave such units out, or set estimator = "ols".'
        )
