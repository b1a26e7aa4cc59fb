"""A recursive residual bootstrap that keeps the panel's gaps, its conditioning variables and its controls."""

from collections.abc import Callable

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.var import drive
from estimators.pchvar.estimation import Fit, Parameters, estimate, residual_dof

_BATCH_CELLS = 1_000_000


def redraw(fit: Fit, draws: int, together: bool, seed: int, progress: Callable[[float], None]) -> Parameters:
    """The estimates on `draws` rebuilt samples. together: all units take their residuals from the same periods."""
    regression, used = fit.regression, fit.regression.used
    coefficients, units = fit.parameters.coefficients, len(used)
    matrices = regression.lag_matrices(coefficients, regression.terms)
    # Where an observation is unused, the matrices are zero and the drift is the data: lags restart from what was seen.
    dynamics = regression.stack(regression.data)[..., : regression.dynamic] @ coefficients[:, : regression.dynamic].T
    drift = regression.data - dynamics - fit.residuals
    means = fit.residuals.sum(axis=1, keepdims=True) / used.sum(axis=1)[:, None, None]
    errors = (fit.residuals - means) * np.sqrt(used.sum() / residual_dof(regression))

    rng, rows = np.random.default_rng(seed), np.arange(units)[:, None]
    size, found = max(1, _BATCH_CELLS // regression.data.size), []
    for low in range(0, draws, size):
        forcing = np.empty((*drift.shape, min(size, draws - low)))
        for draw in range(forcing.shape[-1]):
            forcing[..., draw] = drift + errors[rows, draw_periods(used, together, rng)] * used[..., None]
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.ascontiguousarray(np.moveaxis(drive(matrices, forcing), -1, 0))
        if not np.abs(samples).max() < 1e6 * np.abs(regression.data).max():
            raise InputError(
                "The estimated VAR is explosive, so the bootstrap's samples run away. "
                'Use growth rates or a lower degree, or set inference = "asymptotic".'
            )
        found += [estimate(regression, fit.estimator, sample).parameters for sample in samples]
        progress(len(found) / draws)
    return Parameters(*map(np.stack, zip(*found, strict=True)))


def draw_periods(used: Array, together: bool, rng: np.random.Generator) -> Array:
    """For each unit and period, one of that unit's used periods, all equally likely. (N, T) -> (N, T)."""
    length, count = used.shape[1], used.sum(axis=1, keepdims=True)
    chance = rng.random(length if together else used.shape)
    own = np.take_along_axis(np.argsort(~used, axis=1, kind="stable"), (chance * count).astype(int), axis=1)
    if not together:
        return own
    # A unit that lacks the shared period falls back on one of its own.
    shared = rng.choice(np.flatnonzero(used.any(axis=0)), length)
    return np.where(used[:, shared], shared, own)
