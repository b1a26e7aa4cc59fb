"""The bias of a short panel in the pooled regression (Nickell 1981; Mei, Sheng and Shi 2023)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.checks.short_panels import Memory
from estimators.lp.clusters import Errors
from estimators.lp.estimation import Regression
from estimators.lp.settings import Settings
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.numerics.lags import centred_where
from estimators.projection.bias import correction, hat_diagonals, losses, remainder
from estimators.projection.covariance import Kernel
from estimators.projection.imbalance import Imbalance


@dataclass(frozen=True, eq=False)
class Leakage:
    """shares: (gaps,), what the estimate on impact loses of a response so many horizons away.

    white: the shock is serially uncorrelated as it stands. Otherwise `before` overstates the bias, since the shock's
    lags hold part of what follows it fixed.
    """

    model: Settings
    shares: Array
    memory: Memory
    white: bool

    @classmethod
    def of(cls, impact: Regression, errors: Errors, outcome: Array) -> Self:
        """outcome: (N, T). Each unit's own effects count by its weight in the estimate."""
        model, used, lever, own = impact.layout.model, impact.cut.used, impact.levers[0], impact.layout.patterns
        dates, mass = impact.dates, np.vecdot(lever, lever)
        weights = mass / mass.sum() / np.maximum(dates - len(own), 1)
        gaps = used.shape[1] + model.pre_horizons + 2
        shares = hat_diagonals(errors.common, gaps) * weights.sum()
        for rows in batches(len(used), own.size, CACHED_CELLS):
            shares += weights[rows] @ hat_diagonals(impact.effects.unit_basis(rows), gaps)
        white = not Kernel.for_shock(centred_where(impact.layout.surprises[model.surprises[0]], used)).lags
        return cls(model, shares, Memory.of(outcome, int(impact.typical_periods)), white)

    @property
    def remainder(self) -> float:
        """A trend for each unit takes up as much as its constant does."""
        return remainder(self.memory) * (2 if self.model.trends == "unit" else 1)

    def correction(self, dates: Sequence[float], first_stage: Array) -> Array:
        """The map (H, H) of the estimates from impact on. dates: a typical unit's at each horizon.

        first_stage: (H,), the summed shock's own response. A multiplier is a ratio of two biased sums.
        """
        model, summed = self.model, self.model.cumulated or self.model.multiplier
        lost = self._losses(np.array(model.horizons), np.inf if model.lags else model.lags_of_shock)
        # A later horizon has fewer periods, and so has every part of its sum.
        longer = (dates[0] / np.array(dates))[:, None]
        lost = np.diff(longer * lost.cumsum(axis=0), axis=0, prepend=0) if summed else longer * lost
        undone = correction(lost, summed)
        return undone * first_stage / (undone @ first_stage)[:, None] if model.multiplier else undone

    def before(self, responses: Array) -> Array:
        """The bias before the shock, where it would pass for a pre-trend. responses: (J, H), corrected -> (J, P)."""
        model, horizons = self.model, np.array(self.model.horizons_before)
        summed = model.cumulative or model.multiplier
        lost = self._losses(np.arange(horizons[0], 0), model.lags_of_shock)
        if summed:
            # The level against that of period -1 is minus the sum of the changes since.
            lost, responses = -lost[::-1].cumsum(axis=0)[::-1][1:], np.diff(responses, axis=1, prepend=0)
        return -responses @ lost.T

    def _losses(self, horizons: Array, held: float) -> Array:
        return losses(self.shares, horizons, self.model.horizon, held, self.memory.root)


def imbalances(impact: Regression, outcome: Array) -> list[Imbalance | None]:
    """For each term. outcome: (N, T)."""
    if impact.layout.model.multiplier or impact.layout.relative:
        return []
    weighted = centred_where(outcome, impact.cut.used) * impact.effects.root
    return [Imbalance.of(lever, weighted, impact.cut.used) for lever in impact.levers]


def imbalance_parts(regression: Regression, terms: Sequence[Imbalance | None]) -> Array:
    """Each unit's part in each coefficient's imbalance. (J, N)."""
    parts = np.zeros(regression.levers.shape[:2])
    for at, term in enumerate(terms):
        if term and regression.horizon >= 0:
            parts[at] = term.of_units(regression.residuals, term.contrast(regression.cut.used, regression.horizon))
    return parts
