"""A recursive wild bootstrap. Residuals stay in their places, so gaps, volatile spells and common shocks do too."""

from collections.abc import Callable

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.var import drive
from estimators.pchvar.estimation import Fit, Parameters, estimate, residual_dof

_BATCH_CELLS = 1_000_000


class Runaway(InputError):
    """The model is too explosive to rebuild samples from."""


def redraw(
    fit: Fit, coefficients: Array, draws: int, together: bool, seed: int, progress: Callable[[float], None]
) -> Parameters:
    """Estimates on samples rebuilt from `coefficients` (K, P) and the residuals with random signs.

    Signs leave the residuals' products as they are, so the errors' covariance is drawn by reweighting those instead
    (Rubin's Bayesian bootstrap). together: all units share a period's sign and weight.
    """
    regression, used = fit.regression, fit.regression.used
    matrices = regression.lag_matrices(coefficients, regression.terms)
    regressors, dynamic = regression.stack(regression.data)[..., : -regression.size], regression.dynamic
    # What the lags and the errors leave: each unit's own terms, and the controls.
    left = (regression.data - regressors @ coefficients.T) * used[..., None]
    drift = left - regression.concentrate(left.copy()) + regressors[..., dynamic:] @ coefficients[:, dynamic:].T
    # Where an observation is unused the matrices are zero, so the lags restart from what was seen.
    drift = np.where(used[..., None], drift, regression.data)
    errors = fit.residuals * np.sqrt(used.sum() / residual_dof(regression))
    flat = errors.reshape(-1, regression.size)

    # Units take their draws in an order that their data give, so their names never matter.
    rows = np.zeros(len(used), int) if together else np.argsort(np.argsort((errors[..., 0] ** 2).sum(axis=1)))
    shape, (sign_rng, weight_rng) = (rows.max() + 1, used.shape[1]), np.random.default_rng(seed).spawn(2)
    size, found = max(1, _BATCH_CELLS // regression.data.size), []
    for low in range(0, draws, size):
        signs = np.where(sign_rng.random((min(size, draws - low), *shape)) < 0.5, -1.0, 1.0)
        forcing = drift[..., None] + errors[..., None] * np.moveaxis(signs, 0, -1)[rows, :, None]
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.ascontiguousarray(np.moveaxis(drive(matrices, forcing), -1, 0))
        if not (np.abs(samples) <= 1e4 * np.abs(regression.data).max(axis=(0, 1))).all():
            raise Runaway(
                "The estimated VAR is explosive, so the bootstrap's samples run away. "
                'Use growth rates or a lower degree, or set inference = "asymptotic".'
            )
        for sample in samples:
            weights = (weight_rng.standard_exponential(shape)[rows] * used).reshape(-1, 1)
            covariance = flat.T @ (flat * weights) / weights.sum()
            found.append((estimate(regression, fit.estimator, sample).parameters.coefficients, covariance))
        progress(len(found) / draws)
    return Parameters(*map(np.stack, zip(*found, strict=True)))
