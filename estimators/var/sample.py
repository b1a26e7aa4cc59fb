"""The balanced sample of a VAR, which keeps both sides of excluded and empty periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.checks.sample import require_independent, require_variation
from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.lags import between_ends, centred_where, lagged
from estimators.panel import Panel
from estimators.result import Sample
from estimators.var.system import Timeline, centred


@dataclass(frozen=True, eq=False)
class Balanced:
    """kept: (units,) of bool. periods: (T,), their places on the calendar, which skip the empty ones.

    Cut the data with `values[kept][:, periods]`, and take every lag through `timeline`.
    """

    kept: Array
    periods: Array
    dates: tuple[str, ...]
    timeline: Timeline

    def sample(self, panel: Panel, dropped: Mapping[str, str]) -> Sample:
        """dropped: why complete units are left out as well, or a better reason for the others."""
        gaps = f"not complete from {self.dates[0]} to {self.dates[-1]}"
        reasons = {unit: gaps for unit, kept in zip(panel.units, self.kept, strict=True) if not kept} | dict(dropped)
        used = np.zeros((len(panel.units), len(panel.calendar)), dtype=bool)
        used[np.ix_(~np.isin(panel.units, list(reasons)), self.periods[self.timeline.rows])] = True
        return Sample.of(panel, used, reasons)


def lacks_regions_or_shock(panel: Panel, method: str, fewest: int) -> str | None:
    if len(panel.units) < fewest:
        return f"{method} needs {fewest} or more units, and these data have {len(panel.units)}. Add units."
    if all(map(panel.is_common, panel.series)):
        return f"{method} needs a variable that differs between units and changes over time. Add one to the data."
    if not panel.national and not any(map(panel.is_common, panel.series)):
        return f"{method} needs a national shock, such as an interest rate or a price. Add a table that holds one."
    return None


def regional_values(panel: Panel, name: str) -> Array:
    """(N, T)."""
    require_variation(name, panel.values(name), "regional variable")
    if panel.is_common(name):
        raise InputError(f"'{name}' is the same in all units. List it as national, and choose a regional variable.")
    return panel.values(name)


def national_values(panel: Panel, names: Sequence[str]) -> Array:
    """(K, T)."""
    return varying(names, np.array([panel.common(name) for name in names]).reshape(len(names), len(panel.calendar)))


def varying(names: Sequence[str], values: Array) -> Array:
    """The series `values` (K, T), unless one is constant."""
    for name, series in zip(names, values, strict=True):
        require_variation(name, series, "series")
    return values


def balanced_sample(
    panel: Panel, observed: Array, lags: int, shortest: int, controls: Sequence[str] = (), control_lags: int = 0
) -> Balanced:
    """The `best_block`. observed: (units, periods) of bool. controls: national series.

    It must have as much to spare as `shortest` periods in a row would with no controls.
    """
    refusal = InputError(
        f"Too few periods: this model needs {shortest} in a row with every series in two units, and more with "
        "controls or exclusions. Use fewer lags or variables, a longer sample, or columns with fewer gaps."
    )
    outside = national_values(panel, controls)
    observed = observed & ~np.isnan(outside).any(axis=0)
    places = np.flatnonzero(~_is_empty(observed))
    kept, span = best_block(observed[:, places], shortest)
    if not kept.any():
        raise refusal
    periods = places[span]
    given = np.hstack([np.empty((len(panel.calendar), 0)), *lagged(outside, range(control_lags + 1))])[periods]
    rows = lags + np.flatnonzero(periods[lags:] - periods[: len(periods) - lags] == lags)
    rows = rows[~np.isnan(given[rows]).any(axis=1)]
    if len(rows) - given.shape[1] < shortest - lags:
        raise refusal
    names = tuple(name for name in controls for _ in range(control_lags + 1))
    if names:
        require_independent(centred(varying(names, given[rows].T).T), names)
    dates = tuple(panel.calendar.labels[at] for at in periods)
    return Balanced(kept, periods, dates, Timeline(lags, rows, given[rows], names))


def best_block(observed: Array, shortest: int) -> tuple[Array, slice]:
    """Two or more units (bool), and at least `shortest` periods in a row in which all are `observed` (units, T).

    Under a national shock precision comes from periods, so the block has the most units times periods squared.
    """
    streak, counts = np.zeros(len(observed), dtype=np.int64), np.arange(1, len(observed) + 1)
    best, kept, span = 0, streak > 0, slice(0)
    for end, present in enumerate(observed.T, start=1):
        streak = np.where(present, streak + 1, 0)
        lengths = np.sort(streak)[::-1]
        worth = counts * lengths**2 * (lengths >= shortest) * (counts > 1)
        if worth[at := worth.argmax()] > best:
            best, kept, span = worth[at], streak >= lengths[at], slice(end - lengths[at], end)
    return kept, span


def require_identified(data: Array, names: Sequence[str], timeline: Timeline) -> None:
    """Refuse a variable of `data` (T, K) that the others, the past and the controls give exactly: it has no error."""
    varying(names, data.T)
    columns = np.hstack([timeline.now(data), timeline.past(data), timeline.controls])
    require_independent(centred(columns), [*[*names] * (timeline.lags + 1), *timeline.control_names])


def less_seasons(values: Array, season: Array) -> Array:
    """With each month's or quarter's mean moved to the overall one. values: (..., T), NaN where missing."""
    adjusted, present = np.array(values, dtype=float), ~np.isnan(values)
    for part in np.unique(season):
        adjusted[..., season == part] = centred_where(values[..., season == part], present[..., season == part])
    return adjusted + values - centred_where(values, present)


def _is_empty(observed: Array) -> Array:
    """The periods (T,) that under half of the units then in the panel have: excluded ones, weekends, holidays.

    Skipping one costs a few rows, where ending the block at it would cost all that follow.
    """
    return 2 * observed.sum(axis=0) < np.maximum(between_ends(observed).sum(axis=0), 1)
