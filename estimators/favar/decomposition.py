"""The shock's part in each unit's variance and in its history, in standardised units. Sizes are named in model.py."""

from dataclasses import dataclass

import numpy as np

from estimators.numerics import Array
from estimators.var.system import Timeline, drive, propagate


@dataclass(frozen=True, eq=False)
class Decomposition:
    """For D draws. lags: (D, N, N * Q). impact: (D, N), of any size. covariance: (D, N, N), of the VAR's errors.

    shocks: (D, n), each period's shock as a multiple of `impact`.
    """

    timeline: Timeline
    lags: Array
    impact: Array
    covariance: Array
    shocks: Array

    @classmethod
    def of(cls, states: Array, lags: Array, impact: Array, timeline: Timeline) -> "Decomposition":
        """states: (D, T, N). Every period counts alike, so the shock is uncorrelated with the sample's other errors."""
        errors = np.stack(
            [timeline.partial(timeline.now(x) - timeline.past(x) @ a.T) for x, a in zip(states, lags, strict=True)]
        )
        covariance = np.swapaxes(errors, 1, 2) @ errors / errors.shape[1]
        reader = np.linalg.solve(covariance, impact[..., None])[..., 0]
        return cls(timeline, lags, impact, covariance, np.matvec(errors, reader / np.vecdot(reader, impact)[:, None]))

    def history(self) -> list[Array]:
        """What the shocks so far add to the states: (N, periods, D) for each unbroken spell, which starts from rest."""
        forcing = (self.shocks[..., None] * self.impact[:, None])[..., None]
        return [drive(self.lags[:, None], forcing[:, rows])[..., 0].T.copy() for _, rows in self.timeline.spells]

    def impulses(self, horizon: int) -> Array:
        """The states' responses to a shock of the usual size, then to N that make up all errors. (1 + N, N, H, D)."""
        usual = self.impact * self.shocks.std(axis=1, keepdims=True)
        impacts = np.concatenate([usual[..., None], np.linalg.cholesky(self.covariance)], axis=2)
        return propagate(self.lags, impacts, horizon).T.copy()


def forecast_variances(responses: Array, cumulative: bool) -> Array:
    """What shocks of variance 1 with these `responses` (units, H, ...) add to the forecast error at each horizon."""
    return ((responses.cumsum(axis=1) if cumulative else responses) ** 2).cumsum(axis=1)


def noise_responses(slopes: Array, variances: Array, horizon: int) -> Array:
    """Each unit's response to its own error of the usual size. (R, P) and (R,) -> (R, H)."""
    return propagate(slopes[:, None], np.sqrt(variances)[:, None, None], horizon)[..., 0, 0]
