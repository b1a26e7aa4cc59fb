"""Moves that rotate the factors and turn the loadings and the VAR with them. Sizes are named in model.py.

Many units tie the factors to their loadings, and only the anchors and the priors tell one rotation from another, so
the paper's steps alone move along that ridge slowly. These are generalised Gibbs steps (Liu and Sabatti 2000): they
leave the posterior unchanged.
"""

import math

import numpy as np

from estimators.favar.model import INITIAL_FACTOR_VARIANCE, Observed, Priors, State
from estimators.numerics import Array

_RESCALING_STEPS = 8


def rescale_factors(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> None:
    """Stretch each factor, by Metropolis steps."""
    (periods, count), size = state.factors.shape, len(state.precision)
    for at in range(count):
        factor, variances = state.factors[:, at], state.loading_variances[at]
        anchored, first = factor * state.units.weights / state.noise[at], factor[data.unexplained]
        # The factor's own equation stretches and its lags in the others shrink; its own lags stay.
        squares, own = state.coefficients**2 / state.prior_variances(), slice(at, size * data.timeline.lags, size)
        squares[at, own] = 0
        curvature = anchored @ factor + first @ first / INITIAL_FACTOR_VARIANCE + squares[at].sum()
        penalty = squares[:, own].sum() + priors.covariance_scale * state.precision[at, at]
        # What is left of the Jacobian beside the VAR's likelihood and the inverse Wishart prior.
        power = len(first) + data.exogenous.shape[1] - priors.covariance_dof
        if priors.loadings.by_row:
            # The factor's own tightness stretches along with it, which leaves only that tightness's prior to resist.
            shape, rate = priors.loadings.tightness
            power += 2 * shape
            curvature += 2 * rate * state.loading_tightness[at, 0]
        else:
            power -= 2 * priors.loadings.shape * len(variances)
            penalty += priors.loadings.shape * state.loading_tightness.item() * variances.sum()
        slope = float(anchored @ data.regional[at])
        stretch = _draw_stretch(power, slope, float(curvature), float(penalty), 1.5 / math.sqrt(periods), rng)
        if priors.loadings.by_row:
            state.loading_tightness[at] *= stretch * stretch
        factor *= stretch
        state.loadings[at, count:] /= stretch
        variances /= stretch * stretch
        turn = np.eye(size)
        turn[at, at] = stretch
        state.coefficients, state.precision = _turned(state, turn, data.timeline.lags)


def shear_factors(state: State, data: Observed, priors: Priors, rng: np.random.Generator) -> None:
    """Add to each factor some of the other states: a draw given all but the VAR's priors, which may then refuse it."""
    count, size = data.factors, len(state.precision)
    for at in range(count):
        others, factor, own = np.delete(np.arange(size), at), state.factors[:, at], state.loadings[at, count:]
        added = data.terms(state.factors)[:, others]
        anchored, first = added.T * state.units.weights / state.noise[at], added[data.unexplained].T
        pull = own / state.loading_variances[others]
        curvature = anchored @ added + first @ first.T / INITIAL_FACTOR_VARIANCE + np.diag(pull @ own)
        linear = anchored @ (data.regional[at] - factor) - first @ factor[data.unexplained] / INITIAL_FACTOR_VARIANCE
        linear += np.vecdot(pull, state.loadings[others, count:])
        amounts = np.linalg.solve(curvature, linear + np.linalg.cholesky(curvature) @ rng.standard_normal(size - 1))
        turn = np.eye(size)
        turn[at, others] = amounts
        coefficients, precision = _turned(state, turn, data.timeline.lags)
        worse = ((coefficients**2 - state.coefficients**2) / state.prior_variances()).sum()
        if worse + priors.covariance_scale * np.trace(precision - state.precision) < 2 * rng.standard_exponential():
            state.coefficients, state.precision = coefficients, precision
            factor += added @ amounts
            state.loadings[others, count:] -= np.outer(amounts, own)


def turned_coefficients(coefficients: Array, turn: Array, lags: int) -> Array:
    """The same VAR's, for `turn` (..., N, N) times the states. (..., N, N * Q + X) -> the same."""
    turned, size = turn @ coefficients, turn.shape[-1]
    slopes = turned[..., : size * lags]
    slopes[...] = (slopes.reshape(*turn.shape[:-2], -1, size) @ np.linalg.inv(turn)).reshape(slopes.shape)
    return turned


def _turned(state: State, turn: Array, lags: int) -> tuple[Array, Array]:
    """The VAR's coefficients and precision."""
    back = np.linalg.inv(turn)
    return turned_coefficients(state.coefficients, turn, lags), back.T @ state.precision @ back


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
