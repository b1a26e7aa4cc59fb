"""Draws from the FAVAR's prior and likelihood, written from the paper's equations and not from the sampler."""

import numpy as np

from estimators.favar.gibbs import State
from estimators.favar.model import INITIAL_FACTOR_VARIANCE, INSTRUMENT_EFFECT_VARIANCE, Observed


def normal_gamma(prior, shape, rng):
    """Equations 3 to 5: the coefficients, their variances 2 tau^2 / xi, and xi."""
    tightness = rng.gamma(prior.tightness[0], 1 / prior.tightness[1], (shape[0] if prior.by_row else 1, 1))
    variances = 2 / tightness * rng.gamma(prior.shape, 1 / prior.shape, shape)
    return rng.normal(0, np.sqrt(variances)), variances, tightness


def draw_joint(priors, rng, *, units, periods, factors, nationals, lags):
    """Parameters, factors and data, with one instrument. The Wishart's degrees of freedom must be whole."""
    size = factors + nationals
    lagged, lag_variances, lag_tightness = normal_gamma(priors.coefficients, (size, size * lags), rng)
    free, loading_variances, loading_tightness = normal_gamma(priors.loadings, (size, units - factors), rng)
    effects = rng.normal(0, np.sqrt(INSTRUMENT_EFFECT_VARIANCE), (size, 1))
    normals = rng.normal(0, priors.covariance_scale**-0.5, (size, int(priors.covariance_dof)))
    precision = normals @ normals.T
    loadings = np.hstack([np.eye(size, factors), free])
    noise = 1 / rng.gamma(priors.noise[0], 1 / priors.noise[1], units)

    instrument = rng.normal(0, 0.3, (periods, 1))
    states = rng.normal(size=(periods, size)) @ np.linalg.cholesky(np.linalg.inv(precision)).T
    states[:lags] = rng.normal(0, np.sqrt(INITIAL_FACTOR_VARIANCE), (lags, size))
    for at in range(lags, periods):
        states[at] += lagged @ states[at - lags : at][::-1].ravel() + effects @ instrument[at]
    regional = loadings.T @ states.T + np.sqrt(noise)[:, None] * rng.normal(size=(units, periods))
    state = State(
        coefficients=np.hstack([lagged, effects]),
        precision=precision,
        loadings=loadings,
        noise=noise,
        factors=states[:, :factors].copy(),
        coefficient_variances=lag_variances,
        coefficient_tightness=lag_tightness,
        loading_variances=loading_variances,
        loading_tightness=loading_tightness,
    )
    return state, Observed(regional, states[:, factors:].copy(), instrument, factors, lags)
