"""Impulse responses (equation 33), their derivatives and variance decompositions.

A scenario is the polynomial's terms at each horizon, (H + 1, terms), or (1, terms) where the conditions stay fixed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.estimation import Parameters
from estimators.pchvar.impact import tilted
from estimators.pchvar.regression import Regression
from estimators.pchvar.settings import Identification
from estimators.var.system import Timeline, drive, propagate

_STEP = 1e-4
_RUNAWAY = 1e100


@dataclass(frozen=True, eq=False)
class Experiment:
    """A shock to the variable at position `shock`, followed up to `horizon`. tilted: its tilt's places, (K, terms)."""

    identification: Identification
    shock: int
    size: float | Literal["sd"]
    horizon: int
    tilted: Array

    def impact(self, parameters: Parameters, terms: Array) -> Array:
        """At each of (points, terms), (points, ..., K)."""
        return tilted(self.common_impact(parameters.covariance), self.shock, self.tilted, parameters.tilt, terms)

    def common_impact(self, covariance: Array) -> Array:
        """(..., K, K) -> (..., K)."""
        column = impacts(covariance, self.identification)[..., self.shock]
        return column if self.size == "sd" else column / column[..., self.shock, None] * self.size


def impacts(covariance: Array, identification: Identification) -> Array:
    """The impact of each one-standard-deviation shock, a column for each. Generalised: Pesaran and Shin (1998)."""
    if identification == "orthogonalised":
        return np.linalg.cholesky(covariance)
    spread = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None, :]
    return covariance / spread if identification == "generalised" else np.eye(covariance.shape[-1]) * spread


def follow(matrices: Array, impact: Array, horizon: int) -> Array:
    """The response at horizon h is A[h] ... A[1] times the impact, in companion form.

    matrices: (..., H + 1 or 1, K, K * lags). impact: (..., K, shocks). Returns (..., H + 1, K, shocks).
    """
    if matrices.shape[-3] == 1:
        return propagate(matrices[..., 0, :, :], impact, horizon)
    forcing = np.zeros((*impact.shape[:-2], horizon + 1, *impact.shape[-2:]))
    forcing[..., 0, :, :] = impact
    return drive(matrices, forcing)


def respond(regression: Regression, parameters: Parameters, experiment: Experiment, scenarios: Array) -> Array:
    """Responses (scenarios, H + 1, K) under one set of parameters."""
    matrices = regression.lag_matrices(parameters.coefficients, scenarios)
    return follow(matrices, experiment.impact(parameters, scenarios[:, 0])[..., None], experiment.horizon)[..., 0]


def respond_over_grid(regression: Regression, parameters: Parameters, experiment: Experiment, terms: Array) -> Array:
    """Responses (K, H + 1, points) at very many fixed points (points, terms)."""
    matrices, impact = regression.lag_matrices(parameters.coefficients, terms), experiment.impact(parameters, terms)
    paths = np.empty((regression.size, experiment.horizon + 1, len(terms)))
    for horizon, now in enumerate(sweep(matrices, impact[..., None], experiment.horizon)):
        paths[:, horizon] = now[:, 0]
    return paths


def respond_to_draws(regression: Regression, draws: Parameters, experiment: Experiment, scenarios: Array) -> Array:
    """Responses (scenarios, H + 1, K, draws) under many sets of parameters."""
    size = regression.size
    gamma = draws.coefficients[..., : regression.dynamic].reshape(-1, size, size * regression.lags, scenarios.shape[-1])
    matrices = np.einsum("dijm,shm->sdhij", gamma, scenarios, optimize=True)
    paths = follow(matrices, experiment.impact(draws, scenarios[:, 0])[..., None], experiment.horizon)
    return np.moveaxis(paths[..., 0], 1, -1)


def differentiate(
    regression: Regression,
    parameters: Parameters,
    directions: Parameters,
    experiment: Experiment,
    scenarios: Array,
    responses: Array,
    comparable: bool,
) -> Array:
    """The derivatives of `responses` (scenarios, H + 1, K) along each direction, (scenarios, H + 1, K, directions).

    They follow the same VAR as the responses, pushed by the change in the coefficients times the lagged responses.
    Unless they must be `comparable` between scenarios, each fixed scenario gets fewer directions of its own.
    """
    size, lags, count = regression.size, regression.lags, len(directions.coefficients)
    past = Timeline.of(lags, lags + responses.shape[1]).past(np.pad(responses, ((0, 0), (lags, 0), (0, 0))))
    changes = directions.coefficients[..., : regression.dynamic]

    def impact_after(step: float) -> Array:
        covariance = parameters.covariance + step * directions.covariance
        tilt = parameters.tilt + step * directions.tilt
        return experiment.impact(parameters._replace(covariance=covariance, tilt=tilt), scenarios[:, 0])

    impact = (impact_after(_STEP) - impact_after(-_STEP)) / (2 * _STEP)
    if scenarios.shape[1] > 1:
        regressors = (past[..., None] * scenarios[:, :, None, :]).reshape(-1, regression.dynamic)
        forcing = regressors @ changes.T.reshape(regression.dynamic, -1)
    else:
        own = np.empty((len(scenarios), count, size, size * lags + 1))
        own[..., 0] = impact
        own[..., 1:] = (scenarios[:, 0] @ changes.reshape(-1, scenarios.shape[-1]).T).reshape(*own.shape[:3], -1)
        if not comparable:
            triangle = np.asarray(np.linalg.qr(own.reshape(*own.shape[:2], -1), mode="r"))
            own = triangle.reshape(len(own), -1, *own.shape[2:])
        count, impact = own.shape[1], own[..., 0]
        forcing = past @ own[..., 1:].transpose(0, 3, 2, 1).reshape(len(own), size * lags, -1)
    forcing = forcing.reshape(len(scenarios), -1, size, count)
    forcing[:, 0] = np.swapaxes(impact, -1, -2)
    return drive(regression.lag_matrices(parameters.coefficients, scenarios), forcing)


def sweep(matrices: Array, impact: Array, horizon: int) -> Iterator[Array]:
    """Yield the responses (K, shocks, points) of many small VARs (points, K, K * lags), a horizon at a time.

    impact: (points, K, shocks).
    The points lie along the last axis, so a step is a few long multiplications in place of thousands of tiny ones.
    """
    points, size, states = matrices.shape
    twice = np.tile(np.ascontiguousarray(np.moveaxis(matrices, 0, -1)), (2, 1))
    past = np.zeros((states, impact.shape[-1], points))
    now = np.moveaxis(impact, 0, -1)
    yield now
    for step in range(horizon):
        # The past is a ring, and the coefficients turn with it.
        start = -step * size % states
        past[start : start + size] = now
        now = np.einsum("ijp,jsp->isp", twice[:, states - start : 2 * states - start], past)
        yield now


def decompose(regression: Regression, coefficients: Array, impact: Array, terms: Array, horizons: Array) -> Array:
    """Each shock's share of the forecast error variance that builds up from impact to each of `horizons`.

    impact: (points, K, shocks) at `terms` (points, terms). Returns (points, horizons, variables, shocks), scaled to sum
    to one.
    """
    matrices = regression.lag_matrices(coefficients, terms)
    paths = sweep(matrices, impact, int(horizons[-1]))
    squares = np.zeros((len(horizons), regression.size, regression.size, len(matrices)))
    for span, now in zip(np.searchsorted(horizons, np.arange(horizons[-1] + 1)), paths, strict=True):
        squares[span] += now * now
    squares = squares.cumsum(axis=0)
    return np.moveaxis(squares / squares.sum(axis=2, keepdims=True), -1, 0)


def finite(values: Array) -> Array:
    """NaN where an explosive path has outgrown what can be squared and summed."""
    if values.min() > -_RUNAWAY and values.max() < _RUNAWAY:
        return values
    return np.where(np.abs(values) < _RUNAWAY, values, np.nan)
