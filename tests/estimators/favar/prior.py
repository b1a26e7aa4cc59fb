"""Draws from the FAVAR's prior and likelihood, written from the paper's equations and not from the sampler."""

import numpy as np

from estimators.favar.model import EXOGENOUS_VARIANCE, INITIAL_FACTOR_VARIANCE, Observed, State, Weighted
from estimators.favar.shrinkage import NormalGamma
from estimators.favar.weights import DOFS
from estimators.var.system import Timeline


def normal_gamma(prior, shape, rng):
    """Equations 3 to 5: the coefficients, their variances 2 tau^2 / xi, and xi."""
    if not isinstance(prior, NormalGamma):
        return rng.normal(0, np.sqrt(prior)), prior, np.ones((1, 1))
    tightness = rng.gamma(prior.tightness[0], 1 / prior.tightness[1], (shape[0] if prior.by_row else 1, 1))
    variances = 2 / tightness * rng.gamma(prior.shape, 1 / prior.shape, shape)
    return rng.normal(0, np.sqrt(variances)), variances, tightness


def student_weights(priors, count, rng):
    dof = rng.choice(DOFS)
    return rng.gamma(dof / 2, 2 / dof, count) if priors.heavy_tails else np.ones(count)


def draw_joint(priors, rng, *, units, periods, factors, nationals, lags, gap=None):
    """Parameters, factors and data, with an instrument and a control. The Wishart's degrees of freedom must be whole.

    gap: the first period after excluded ones, from which the states start afresh.
    """
    size = factors + nationals
    lagged, lag_variances, lag_tightness = normal_gamma(priors.coefficients, (size, size * lags), rng)
    free, loading_variances, loading_tightness = normal_gamma(priors.loadings, (size + 1, units - factors), rng)
    effects = rng.normal(0, np.sqrt(EXOGENOUS_VARIANCE), (size, 2))
    normals = rng.normal(0, priors.covariance_scale**-0.5, (size, int(priors.covariance_dof)))
    precision = normals @ normals.T
    loadings = np.hstack([np.eye(size + 1, factors), free])
    noise = 1 / rng.gamma(priors.noise[0], 1 / priors.noise[1], units)

    rows = np.array([at for at in range(lags, periods) if gap is None or not gap <= at < gap + lags])
    weights, unit_weights = student_weights(priors, len(rows), rng), student_weights(priors, periods, rng)
    exogenous, root = rng.normal(0, 0.3, (periods, 2)), np.linalg.cholesky(np.linalg.inv(precision))
    states = rng.normal(0, np.sqrt(INITIAL_FACTOR_VARIANCE), (periods, size))
    for at, weight in zip(rows, weights, strict=True):
        error = root @ rng.normal(size=size) / np.sqrt(weight)
        states[at] = lagged @ states[at - lags : at][::-1].ravel() + effects @ exogenous[at] + error
    controls = exogenous[:, 1:]
    errors = np.sqrt(noise[:, None] / unit_weights) * rng.normal(size=(units, periods))
    regional = loadings.T @ np.hstack([states, controls]).T + errors
    timeline = Timeline(lags, rows, controls[rows])
    data = Observed(regional, states[:, factors:].copy(), controls, exogenous, factors, timeline)
    state = State(
        coefficients=np.hstack([lagged, effects]),
        precision=precision,
        weights=weights,
        loadings=loadings,
        noise=noise,
        units=Weighted.of(data, unit_weights),
        factors=states[:, :factors].copy(),
        coefficient_variances=lag_variances,
        coefficient_tightness=lag_tightness,
        loading_variances=loading_variances,
        loading_tightness=loading_tightness,
    )
    return state, data
