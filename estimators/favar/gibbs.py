"""One sweep of the Gibbs sampler of Fischer et al. (2018, Appendix A). Sizes are named in model.py."""

import math
from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from estimators.favar.compiled import compiled
from estimators.favar.factor_path import FactorPath
from estimators.favar.model import Observed, Priors, State, Weighted
from estimators.favar.rotation import rescale_factors, shear_factors
from estimators.favar.shrinkage import NormalGamma
from estimators.favar.weights import draw_weights
from estimators.numerics import Array

# The rotations all but forget where they started, so they need not come in every sweep.
_ROTATING_CHANCE = 0.2
# The same holds for the units' weights, which take several passes over all the data.
_REWEIGHING_CHANCE = 0.2
_BATCH = 64


def sweep(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> FactorPath:
    """Redraw every part of `state` in place. Returns the factors' distribution under the new parameters."""
    _update_units(state, data, priors, rng)
    _update_var(state, data, priors, rng)
    _update_shrinkage(state, data.factors, priors, rng)
    if rng.random() < _ROTATING_CHANCE:
        rescale_factors(state, data, priors, rng)
        shear_factors(state, data, priors, rng)
    path = FactorPath(data, state)
    state.factors = path.draw(rng)
    return path


def _update_units(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> None:
    """Steps (iv) and (v) on the weighted periods, and at times the weights."""
    count, terms = data.factors, data.terms(state.factors)
    weighted = terms.T * state.units.weights
    gram, moments = weighted @ terms, np.concatenate([weighted[:count] @ data.regional.T, state.units.moments])
    free = draw_loadings(gram, moments[:, count:], state.noise[count:], state.loading_variances, rng)
    state.loadings[:, count:] = free
    squares = state.units.squares.copy()
    _subtract_explained(squares, gram, moments, state.loadings)
    state.noise = draw_noise(squares, len(terms), priors, rng)
    if priors.heavy_tails and rng.random() < _REWEIGHING_CHANCE:
        scaled = state.loadings / state.noise
        fitted = ((scaled @ state.loadings.T @ terms.T - 2 * scaled @ data.regional) * terms.T).sum(axis=0)
        squares = np.maximum(1 / state.noise @ data.squared + fitted, 0)
        state.units = Weighted.of(data, draw_weights(squares, len(state.noise), rng))


def _update_var(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> None:
    """Steps (i) and (iii) on the weighted periods, then the weights."""
    system = data.system(state.factors)
    products = (system.T * state.weights) @ system
    state.coefficients = draw_coefficients(products, state.precision, state.prior_variances(), rng)
    to_errors = state.to_errors()
    state.precision = draw_precision(to_errors @ products @ to_errors.T, len(system), priors, rng)
    if priors.heavy_tails:
        errors = to_errors @ system.T
        squares = np.einsum("it,it->t", errors, state.precision @ errors)
        state.weights = draw_weights(squares, len(errors), rng)


def _update_shrinkage(state: State, count: int, priors: Priors, rng: np.random.Generator) -> None:
    lags, loadings = priors.coefficients, priors.loadings
    if isinstance(lags, NormalGamma):
        lagged = state.coefficients[:, : state.coefficient_variances.shape[1]]
        state.coefficient_variances = lags.draw_variances(lagged, state.coefficient_tightness, rng)
    state.loading_variances = loadings.draw_variances(state.loadings[:, count:], state.loading_tightness, rng)
    if isinstance(lags, NormalGamma):
        state.coefficient_tightness = lags.draw_tightness(state.coefficient_variances, rng)
    state.loading_tightness = loadings.draw_tightness(state.loading_variances, rng)


def draw_coefficients(products: Array, precision: Array, variances: Array, rng: np.random.Generator) -> Array:
    """Step (i), all equations at once. products: the system's, (N + P, N + P). variances, and the draw: (N, P)."""
    size = len(precision)
    width = len(products) - size
    joint = (precision[:, None, :, None] * products[size:, None, size:]).reshape(size * width, -1)
    joint.reshape(-1)[:: len(joint) + 1] += 1 / variances.ravel()
    root = _cholesky(joint)
    whitened = blas.dtrsv(root, (precision @ products[:size, size:]).ravel(), lower=1)
    return blas.dtrsv(root, whitened + rng.standard_normal(len(joint)), lower=1, trans=1).reshape(size, width)


def draw_precision(squares: Array, periods: int, priors: Priors, rng: np.random.Generator) -> Array:
    """Step (iii), inverted: a Wishart draw. squares: (N, N), products of the errors net of the exogenous terms."""
    size = len(squares)
    identity, below = _patterns(size)
    bartlett, dof = rng.standard_normal((size, size)) * below, priors.covariance_dof + periods
    # Scalar draws skip numpy's slow checks of an array argument.
    bartlett.reshape(-1)[:: size + 1] = [math.sqrt(rng.chisquare(dof - row)) for row in range(size)]
    root = blas.dtrsm(1.0, _cholesky(squares + priors.covariance_scale * identity), bartlett, lower=1, trans_a=1)
    return root @ root.T


def draw_loadings(gram: Array, moments: Array, noise: Array, variances: Array, rng: np.random.Generator) -> Array:
    """Step (iv), a regression for each unit. gram: (M, M), moments and variances: (M, units). Returns (M, units)."""
    loadings = rng.standard_normal(moments.shape)
    _solve_regressions(loadings, gram, np.ascontiguousarray(moments), noise, variances)
    return loadings


@compiled
def _solve_regressions(normals: Array, gram: Array, moments: Array, noise: Array, variances: Array) -> None:
    """Turn each unit's normals into L'^-1 (L^-1 moments + sqrt(noise) normals), for L L' = gram + noise / variances.

    The innermost loops run over a batch of units, so the processor takes several at once and L stays in its cache.
    """
    size, units = moments.shape
    # The moments ride along as a last row of L, which leaves them forward-substituted.
    root = np.empty((size + 1, size, _BATCH))
    for first in range(0, units, _BATCH):
        batch, noises = range(min(_BATCH, units - first)), noise[first:]
        for at in range(size):
            priors, sums = variances[at, first:], moments[at, first:]
            for row in range(at, size):
                for unit in batch:
                    root[row, at, unit] = gram[row, at]
            for unit in batch:
                root[at, at, unit] += noises[unit] / priors[unit]
                root[size, at, unit] = sums[unit]
            for row in range(at, size + 1):
                for earlier in range(at):
                    for unit in batch:
                        root[row, at, unit] -= root[row, earlier, unit] * root[at, earlier, unit]
            # The diagonal is kept as its reciprocal.
            for unit in batch:
                root[at, at, unit] = 1 / math.sqrt(root[at, at, unit])
            for row in range(at + 1, size + 1):
                for unit in batch:
                    root[row, at, unit] *= root[at, at, unit]
        for at in range(size - 1, -1, -1):
            drawn = normals[at, first:]
            for unit in batch:
                root[size, at, unit] += math.sqrt(noises[unit]) * drawn[unit]
            for later in range(at + 1, size):
                for unit in batch:
                    root[size, at, unit] -= root[later, at, unit] * root[size, later, unit]
            for unit in batch:
                root[size, at, unit] *= root[at, at, unit]
                drawn[unit] = root[size, at, unit]


@compiled
def _subtract_explained(squares: Array, gram: Array, moments: Array, loadings: Array) -> None:
    """Turn each unit's sum of squares into that of its residuals."""
    for row in range(len(gram)):
        for unit in range(len(squares)):
            squares[unit] -= 2 * loadings[row, unit] * moments[row, unit]
        for column in range(len(gram)):
            for unit in range(len(squares)):
                squares[unit] += loadings[row, unit] * gram[row, column] * loadings[column, unit]


def draw_noise(squares: Array, periods: int, priors: Priors, rng: np.random.Generator) -> Array:
    """Step (v), for the anchors too. squares: (R,), sums of squared residuals. Returns (R,)."""
    shape, scale = priors.noise
    return (scale + np.maximum(squares, 0) / 2) / rng.standard_gamma(shape + periods / 2, len(squares))


@cache
def _patterns(size: int) -> tuple[Array, Array]:
    """The identity, and ones below the diagonal."""
    return np.eye(size), np.tri(size, k=-1)


def _cholesky(matrix: Array) -> Array:
    """The lower factor of a symmetric matrix, from its upper triangle, which it overwrites. The rest is not cleared."""
    root, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("A posterior precision is not positive definite.")
    return root
