"""A projection's columns as arrays, freed of the units' constants."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from estimators.evidence.probe import Projection
from estimators.numerics import Array
from estimators.numerics.lags import lag, mean_of
from estimators.panel import Panel

_SWEEPS = 4


@dataclass(frozen=True, eq=False)
class Series:
    """Each array is (units, T), or (1, T) where all units share it, and NaN where missing.

    surprises: the instruments, or with none the shock. dates: (T,), the shock dates that the method used.
    outcome_first: the outcome is ordered before the shock, which reacts to it within the period.
    """

    outcome: Array
    shock: Array
    surprises: tuple[Array, ...]
    controls: tuple[Array, ...]
    lagged_controls: tuple[Array, ...]
    dates: Array
    lags: int
    outcome_first: bool

    @classmethod
    def of(cls, panel: Panel, projection: Projection, rows: Array, dates: Array) -> "Series":
        @cache
        def column(name: str) -> Array:
            if panel.is_common(name):
                return _centred(panel.common(name)[None], season)
            cube = _centred(panel.cube(name)[:, rows], season)
            values = cube[0] if len(cube) == 1 else mean_of(cube)
            return less_period_means(values) if within_periods else values

        season = panel.calendar.season if projection.seasonal else None
        # Under a shared shock the periods' means are what the surprise must be net of, so they stay.
        within_periods = projection.period_effects and not panel.is_common(projection.shock)
        shock = column(projection.shock)
        given = () if projection.surprise is None else (_centred(projection.surprise[None], None),)
        outcome = column(projection.outcome)
        return cls(
            np.broadcast_to(outcome, (len(rows), outcome.shape[1])),
            shock,
            given or tuple(map(column, projection.instruments)) or (shock,),
            tuple(column(name) for name in projection.controls if name != projection.outcome),
            tuple(map(column, projection.lagged_controls)),
            dates,
            projection.lags,
            projection.outcome in projection.controls,
        )

    @property
    def is_shared(self) -> bool:
        return all(len(values) == 1 for values in (self.shock, *self.surprises))

    def averaged(self) -> "Series":
        """The mean unit, as a panel of one."""
        return self._mapped(lambda values: mean_of(values)[None])

    def some(self, most: int) -> "Series":
        """An even spread of at most so many units."""
        step = -(-len(self.outcome) // most)
        return self._mapped(lambda values: values[::step])

    def during(self, kept: Array) -> "Series":
        """Only the `kept` (T,) periods, centred afresh."""
        cut = self._mapped(lambda values: _centred(np.where(kept, values, np.nan), None))
        return replace(cut, dates=self.dates & kept)

    def known_before(self, lags: int) -> list[Array]:
        """What the surprise is net of."""
        past = [self.outcome, self.shock, *self.lagged_controls, *self.controls]
        present = [*self.controls, *[self.outcome] * self.outcome_first]
        return [*present, *(lag(values, back) for values in past for back in range(1, lags + 1))]

    def _mapped(self, change: Callable[[Array], Array]) -> "Series":
        shock = change(self.shock)
        return replace(
            self,
            outcome=change(self.outcome),
            shock=shock,
            surprises=tuple(shock if values is self.shock else change(values) for values in self.surprises),
            controls=tuple(map(change, self.controls)),
            lagged_controls=tuple(map(change, self.lagged_controls)),
        )


def less_period_means(values: Array) -> Array:
    """(units, T), already centred by unit. Gaps tie the two sets of means together, so those take a few sweeps."""
    for _ in range(_SWEEPS if np.isnan(values).any() else 0):
        values = _centred(values - mean_of(values), None)
    return values - mean_of(values)


def _centred(values: Array, season: Array | None) -> Array:
    if season is None:
        return values - mean_of(values, -1, keepdims=True)
    centred = np.empty(values.shape)
    for part in np.unique(season):
        centred[..., season == part] = _centred(values[..., season == part], None)
    return centred
