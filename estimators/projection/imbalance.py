"""What a shared shock's leads and lags put into a local projection's estimate by being correlated with it by chance.

They sit in the errors, and more units do not average them out. Where their effect lasts, a sample in which they cancel
gives both too small an estimate and too small a standard error. This imbalance is the estimate less one that controls
for them. Extending a band over it is the project's own rule; docs/validation/stress.md has the coverage that it buys.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.numerics import Array
from estimators.numerics.lags import centred_where, lagged
from estimators.projection.bias import farthest
from estimators.projection.covariance import shared_loadings

_MOST_NEIGHBOURS = 24
_PERIODS_PER_NEIGHBOUR = 6
_FEWEST_PERIODS = 20
_LASTING_PERIODS = 6


@dataclass(frozen=True, eq=False)
class Imbalance:
    """surprise: (T,), of length 1. loadings: (N,), each unit's lever on it. neighbours: moves held on either side."""

    surprise: Array
    loadings: Array
    neighbours: int

    @classmethod
    def of(cls, lever: Array, outcome: Array, used: Array) -> Self | None:
        """None where there is none to speak of. All are (N, T): each cell's weight in the estimate on impact."""
        dates = np.asarray(used.any(axis=0))
        pattern, shared = shared_loadings(lever)
        if not shared or dates.sum() < _FEWEST_PERIODS:
            return None
        surprise = pattern @ lever / np.linalg.norm(pattern @ lever)
        loadings, neighbours = lever @ surprise, min(_MOST_NEIGHBOURS, int(dates.sum()) // _PERIODS_PER_NEIGHBOUR)
        series, moves = loadings @ centred_where(outcome, used), _shifted(surprise, list(range(neighbours + 1)))
        lasting = _duration(series[dates], moves[dates]) > _LASTING_PERIODS
        return cls(surprise, loadings, neighbours) if lasting else None

    def of_units(self, residuals: Array, contrast: Array, rows: slice = slice(None)) -> Array:
        """Each unit's part in the imbalance. (units, ..., T) -> (units, ...)."""
        return (self.loadings[rows] * (residuals @ contrast).T).T

    def contrast(self, used: Array, horizon: int) -> Array:
        """The weights (T,) of the plain slope on the surprise, less those of the slope with its neighbours held."""
        dates, later = used.any(axis=0), min(horizon, self.neighbours)
        moves = _shifted(self.surprise, [0, *range(-later, 0), *range(1, self.neighbours + 1)])[dates]
        contrast = np.zeros(len(self.surprise))
        # A late horizon of a short sample has too few periods to hold so many moves fixed.
        if 3 * moves.shape[1] <= 2 * len(moves):
            moves -= moves.mean(axis=0)
            contrast[dates] = np.linalg.pinv(moves[:, :1])[0] - np.linalg.pinv(moves, rtol=1e-8)[0]
        return contrast


def allowance(bias: Array, imbalance: Array, estimate: Array, cumulated: bool) -> Array:
    """What a band allows for: the bias of a short panel, or the imbalance where that is larger. (C, H) each.

    An imbalance counts only for a curve that it shrinks, since it has widened the others' bands already.
    """
    shift, path = (each if cumulated else each.cumsum(axis=1) for each in (imbalance, estimate))
    return farthest(bias, imbalance * (np.vecdot(shift, path - shift) < 0)[:, None])


def _duration(outcome: Array, moves: Array) -> float:
    """The periods that a flat response would last, if it had the distributed lag's sum and sum of squares."""
    response = np.linalg.lstsq(moves - moves.mean(axis=0), outcome)[0]
    return float(response.sum() ** 2 / max(response @ response, np.finfo(float).tiny))


def _shifted(series: Array, lags: list[int]) -> Array:
    """(T,) -> (T, lags), with zero beyond the ends."""
    return np.nan_to_num(lagged(series, lags))
