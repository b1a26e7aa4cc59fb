"""Group responses with their variances: Huang (2023), equations 9 and 14, and Driscoll and Kraay's alternative."""

from dataclasses import dataclass

import numpy as np

from estimators.glp.objective import Weighted
from estimators.glp.regressions import Regressions
from estimators.glp.units import UnitFits
from estimators.numerics import Array
from estimators.numerics.hac import long_run_covariance
from estimators.numerics.small_sample import raise_variances


@dataclass(frozen=True, eq=False)
class GroupFits:
    responses: Array  # (G, H, K)
    covariance: Array  # (G, K, H, H)
    dof: Array  # (G, K)
    scores: Array  # (G, K, T, H): each period's part in the estimation error, summed over members
    floor: Array  # (G, K), for `driscoll_kraay`


def fit_groups(
    regressions: Regressions, fits: UnitFits, weighted: Weighted, labels: Array, common_shocks: bool
) -> GroupFits:
    """labels: (N,), from 0, with no group empty."""
    objective, groups = weighted.objective, int(labels.max()) + 1
    members = (labels == np.arange(groups)[:, None]).astype(float)
    responses = objective.responses(labels, groups)
    inverse = np.linalg.inv(np.tensordot(members, objective.curvature, 1))
    # How each unit's moments move its group's responses: (N, K, L, H).
    influence = (weighted.weights @ fits.shock_moments[:, None] @ inverse[labels]).transpose(0, 3, 2, 1)

    (units, periods, horizons), shocks = fits.residuals.shape, responses.shape[-1]
    summed = np.zeros((groups, shocks, periods, horizons))
    covariance = np.zeros((groups, shocks, horizons, horizons))
    for batch in regressions.batches(units):
        shared = responses[labels[batch]]
        residuals = fits.residuals[batch] + fits.shocks[batch] @ (fits.responses[batch] - shared).mT
        if not common_shocks:
            # Equation 14 takes the residuals at the control coefficients of equation 10.
            misfit = weighted.outcome_moments[batch] - shared @ fits.shock_moments[batch].mT
            moves = np.matvec(weighted.spill[batch], np.matvec(weighted.weights[batch], misfit))
            residuals += regressions.stack(regressions.exogenous[: regressions.controls], fits.rows[batch]) @ moves.mT
        scores = (fits.instruments[batch, None] @ influence[batch]) * residuals[:, None]
        summed += np.tensordot(members[:, batch], scores, 1)
        if not common_shocks:
            covariance += np.tensordot(members[:, batch], long_run_covariance(scores, regressions.window), 1)
    if not common_shocks:
        return GroupFits(responses, covariance, np.full((groups, shocks), np.inf), summed, np.zeros((groups, shocks)))

    # Under a common shock a group holds no more periods of evidence than one member, so it takes their corrections.
    shares = members * fits.periods / (members @ fits.periods)[:, None]
    summed *= np.sqrt(1 / (shares @ (1 / fits.inflation)))[..., None, None]
    floor = shares @ (fits.floor / fits.inflation)
    return GroupFits(responses, driscoll_kraay(summed, regressions.window, floor), shares @ fits.dof, summed, floor)


def driscoll_kraay(scores: Array, window: int, floor: Array) -> Array:
    """No variance is under `floor` (...) times the scores' sum of squares. (..., T, H) -> (..., H, H)."""
    return raise_variances(long_run_covariance(scores, window), floor[..., None] * (scores**2).sum(axis=-2))
