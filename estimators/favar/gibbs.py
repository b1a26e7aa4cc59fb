"""One sweep of the Gibbs sampler of Fischer et al. (2018, Appendix A). Sizes are named in model.py."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from estimators.favar.factor_path import FactorPath
from estimators.favar.model import INITIAL_FACTOR_VARIANCE, INSTRUMENT_EFFECT_VARIANCE, Observed, Parameters, Priors
from estimators.favar.shrinkage import draw_prior_variances
from estimators.numerics import Array

# The rescaling move all but forgets where it started, so it need not come in every sweep.
_RESCALING_CHANCE = 0.2
_RESCALING_STEPS = 8


@dataclass(eq=False)
class State(Parameters):
    """The parameters, the factors (T, S), and the prior variances of the lags (N, N * Q) and loadings (N, R - S)."""

    factors: Array
    coefficient_variances: Array
    coefficient_tightness: Array
    loading_variances: Array
    loading_tightness: Array

    @classmethod
    def starting_from(cls, factors: Array, data: Observed) -> "State":
        """A sweep draws the coefficients and loadings first, and under loose priors, so only the factors matter."""
        units, count = len(data.regional), factors.shape[1]
        size = count + data.national.shape[1]
        loadings = np.zeros((size, units))
        loadings[:count, :count] = np.eye(count)
        return cls(
            coefficients=np.zeros((size, size * data.lags + data.instruments.shape[1])),
            precision=np.eye(size),
            loadings=loadings,
            noise=np.ones(units),
            factors=factors,
            coefficient_variances=np.ones((size, size * data.lags)),
            coefficient_tightness=np.full((1, 1), 2.0),
            loading_variances=np.ones((size, units - count)),
            loading_tightness=np.full((1, 1), 2.0),
        )


def sweep(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> FactorPath:
    """Redraw every part of `state` in place. Returns the factors' distribution under the new parameters."""
    count, states = data.factors, data.states(state.factors)
    gram = states.T @ states
    moments = np.concatenate([state.factors.T @ data.regional.T, data.national_moments])
    free = draw_loadings(gram, moments[:, count:], state.noise[count:], state.loading_variances, rng)
    state.loadings[:, count:] = free
    squares = data.squares + np.einsum("iu,iu->u", gram @ state.loadings - 2 * moments, state.loadings)
    state.noise = draw_noise(squares, len(states), priors, rng)

    system = data.system(state.factors)
    products = system.T @ system
    state.coefficients = draw_coefficients(products, state.precision, state.coefficient_variances, rng)
    weights = state.error_weights()
    state.precision = draw_precision(weights @ products @ weights.T, len(system), priors, rng)

    lagged = state.coefficients[:, : state.coefficient_variances.shape[1]]
    state.coefficient_variances, state.loading_variances = draw_prior_variances(
        [(priors.coefficients, lagged, state.coefficient_tightness), (priors.loadings, free, state.loading_tightness)],
        rng,
    )
    state.coefficient_tightness = priors.coefficients.draw_tightness(state.coefficient_variances, rng)
    state.loading_tightness = priors.loadings.draw_tightness(state.loading_variances, rng)

    if rng.random() < _RESCALING_CHANCE:
        rescale_factors(state, data, priors, rng)
    path = FactorPath(data, state)
    state.factors = path.draw(rng)
    return path


def draw_coefficients(products: Array, precision: Array, variances: Array, rng: np.random.Generator) -> Array:
    """Step (i), all equations at once. products: the system's cross-products, (N + P, N + P). Returns (N, P)."""
    size = len(precision)
    width = len(products) - size
    # The Kronecker product, built from whole rows at a time.
    tiled = np.concatenate([products[size:, size:]] * size, axis=1)
    joint = (precision.repeat(width, axis=1)[:, None] * tiled).reshape(size * width, -1)
    diagonal = joint.reshape(-1)[:: len(joint) + 1].reshape(size, width)
    diagonal[:, : variances.shape[1]] += 1 / variances
    diagonal[:, variances.shape[1] :] += 1 / INSTRUMENT_EFFECT_VARIANCE
    root = _cholesky(joint)
    whitened = blas.dtrsv(root, (precision @ products[:size, size:]).ravel(), lower=1)
    return blas.dtrsv(root, whitened + rng.standard_normal(len(joint)), lower=1, trans=1).reshape(size, width)


def draw_precision(squares: Array, periods: int, priors: Priors, rng: np.random.Generator) -> Array:
    """Step (iii), inverted: a Wishart draw. squares: (N, N), products of the errors net of the instruments."""
    size = len(squares)
    identity, below = _patterns(size)
    bartlett, dof = rng.standard_normal((size, size)) * below, priors.covariance_dof + periods
    # Scalar draws skip numpy's slow checks of an array argument.
    bartlett.reshape(-1)[:: size + 1] = [math.sqrt(rng.chisquare(dof - row)) for row in range(size)]
    root = blas.dtrsm(1.0, _cholesky(squares + priors.covariance_scale * identity), bartlett, lower=1, trans_a=1)
    return root @ root.T


def draw_loadings(gram: Array, moments: Array, noise: Array, variances: Array, rng: np.random.Generator) -> Array:
    """Step (iv), a regression for each unit. gram: (N, N), moments and variances: (N, units). Returns (N, units).

    The Cholesky factors are built a column at a time across all units, which beats a LAPACK call for each.
    """
    size, units = moments.shape
    # The moments ride along as a last row, which leaves them forward-substituted.
    root = np.empty((size, size + 1, units))
    root[:, :size] = gram[:, :, None]
    root[:, size] = moments
    root.reshape(-1, units)[:: size + 2] += noise / variances
    for at in range(size):
        column = root[at, at:]
        if at:
            column -= np.einsum("kiu,ku->iu", root[:at, at:], root[:at, at])
        column /= np.sqrt(column[0])
    loadings = root[:, size] + np.sqrt(noise) * rng.standard_normal((size, units))
    for at in reversed(range(size)):
        loadings[at] /= root[at, at]
        loadings[:at] -= root[:at, at] * loadings[at]
    return loadings


def draw_noise(squares: Array, periods: int, priors: Priors, rng: np.random.Generator) -> Array:
    """Step (v), for the anchors too. squares: (R,), sums of squared residuals. Returns (R,)."""
    shape, scale = priors.noise
    return (scale + np.maximum(squares, 0) / 2) / rng.standard_gamma(shape + periods / 2, len(squares))


def rescale_factors(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> None:
    """Stretch each factor and shrink its loadings to match, by Metropolis steps that leave the posterior unchanged.

    Many units tie a factor to its loadings and only the anchor fixes their scale, so the paper's steps alone move along
    that ridge slowly. The move is a generalised Gibbs step on the scale group (Liu and Sabatti 2000).
    """
    (periods, count), lags = state.factors.shape, data.lags
    for at in range(count):
        factor, own = state.factors[:, at], data.factor_columns[at::count]
        system, weights = data.system(state.factors), state.error_weights()
        # These terms sum to the VAR's weighted squared errors; one scales once for each of its indices in `own`.
        terms = (system.T @ system[:, own]) * (weights.T @ state.precision @ weights[:, own])
        curvature = terms[own].sum()
        slope = float(curvature - terms.sum() + factor @ data.regional[at] / state.noise[at])
        curvature += factor @ factor / state.noise[at] + factor[:lags] @ factor[:lags] / INITIAL_FACTOR_VARIANCE
        variances = state.loading_variances[at]
        if priors.loadings.by_row:
            # The factor's own tightness stretches along with it, which leaves only that tightness's prior to resist.
            shape, rate = priors.loadings.tightness
            power, penalty = periods + 2 * shape, 0.0
            curvature += 2 * rate * state.loading_tightness[at, 0]
        else:
            power = periods - 2 * priors.loadings.shape * len(variances)
            penalty = priors.loadings.shape * state.loading_tightness.item() * float(variances.sum())
        stretch = _draw_stretch(power, slope, float(curvature), penalty, 1.5 / math.sqrt(periods), rng)
        if priors.loadings.by_row:
            state.loading_tightness[at] *= stretch * stretch
        factor *= stretch
        state.loadings[at, count:] /= stretch
        variances /= stretch * stretch


def _draw_stretch(
    power: float, slope: float, curvature: float, penalty: float, step: float, rng: np.random.Generator
) -> float:
    """A random walk in log c, from c = 1, on the density c^power exp(slope c - (curvature c^2 + penalty / c^2) / 2)."""
    stretch, height = 1.0, slope - (curvature + penalty) / 2
    for move, test in rng.random((_RESCALING_STEPS, 2)).tolist():
        tried = stretch * math.exp(step * (2 * move - 1))
        there = power * math.log(tried) + slope * tried - (curvature * tried**2 + penalty / tried**2) / 2
        if math.log(1 - test) <= there - height:
            stretch, height = tried, there
    return stretch


@cache
def _patterns(size: int) -> tuple[Array, Array]:
    """The identity, and ones below the diagonal."""
    return np.eye(size), np.tri(size, k=-1)


def _cholesky(matrix: Array) -> Array:
    """The lower factor of a symmetric matrix, which it overwrites. The upper triangle is left as it was."""
    root, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("A posterior precision is not positive definite.")
    return root
