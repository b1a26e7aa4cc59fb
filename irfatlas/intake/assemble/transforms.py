"""Series transformed along the calendar. Periods are the last axis of every array."""

from collections.abc import Iterable, Mapping
from functools import partial, reduce

import numpy as np

from estimators.errors import InputError
from estimators.finding import Code, Finding
from estimators.numerics import Array
from estimators.numerics.lags import between_ends, lag, mean_of
from estimators.panel import Panel
from estimators.panel.calendar import MONTHS, Calendar
from irfatlas.intake.spec import Transform, Variable

SHOCK_GAPS = Code("shock_gaps", "caution", "A shock has gaps, which may stand for periods in which nothing happened.")

TITLES: dict[Transform, str] = {
    "log_change": "Log change, %",
    "year_on_year": "Change on a year before, %",
    "net_increase": "Net increase over three years, %",
    "difference": "Difference",
    "log": "Log",
    "deseason": "Seasonal means removed",
    "detrend": "Linear trend removed",
    "gaps_as_zero": "Gaps as zero",
    "unit_mean": "Each unit's mean, as a trait",
}
NET_INCREASE_YEARS = 3
_FEWEST_EVENT_GAPS = 3
_A_YEAR = {"weekly": 52, "weekdays": 260, "daily": 364}
_unit_means = partial(mean_of, axis=-1, keepdims=True)


def periods_in_year(calendar: Calendar) -> int | None:
    """Weeks and days go back 52 weeks, to the same day of the week."""
    if calendar.frequency in _A_YEAR:
        return _A_YEAR[calendar.frequency] if calendar.step == (7 if calendar.frequency == "weekly" else 1) else None
    whole = calendar.frequency in MONTHS and 12 % (MONTHS[calendar.frequency] * calendar.step) == 0
    return calendar.seasons if whole else None


def reach_of(transform: Transform | None, calendar: Calendar) -> int:
    """How many periods back it looks."""
    if transform not in ("year_on_year", "net_increase"):
        return int(transform in ("difference", "log_change"))
    if (periods := periods_in_year(calendar)) is None:
        raise InputError(f"No {calendar.noun} of this panel lies a year before another. Use the log change.")
    return periods * (NET_INCREASE_YEARS if transform == "net_increase" else 1)


def transformed(values: Array, transform: Transform | None, calendar: Calendar, own: slice) -> Array:
    match transform:
        case "log":
            return np.log(values)
        case "difference":
            return np.diff(values, prepend=np.nan)
        case "log_change":
            return 100 * np.diff(np.log(values), prepend=np.nan)
        case "year_on_year":
            return 100 * (values / _a_year_before(values, calendar) - 1)
        case "net_increase":
            return _net_increase(np.log(values), reach_of(transform, calendar))
        case "deseason":
            return _without_seasons(values, calendar, own)
        case "detrend":
            return _without_trend(values, own)
        case "gaps_as_zero":
            return np.where(_inner_gaps(values), 0, values)
    return values


def _a_year_before(values: Array, calendar: Calendar) -> Array:
    """Where that day was a holiday, the trading day before it."""
    back = reach_of("year_on_year", calendar) * calendar.step
    at = np.searchsorted(calendar.ordinals, calendar.ordinals - back, side="right") - 1
    return np.where(at >= 0, values[..., at], np.nan)


def _net_increase(logs: Array, periods: int) -> Array:
    """Hamilton (2003): the percent by which a price exceeds its peak of the periods before, or else zero."""
    peak = reduce(np.maximum, (lag(logs, back + 1) for back in range(periods)))
    return 100 * np.maximum(logs - peak, 0)


def event_notes(panel: Panel, shocks: Iterable[str], variables: Mapping[str, Variable]) -> list[Finding]:
    """Shocks are often listed only where something happened, and each gap then costs the periods around it."""
    notes = []
    for shock in shocks:
        # Lags and surprises lose periods after any gap or exclusion, which are no gaps in the file.
        made = variables.get(shock)
        name = made.source if made and made.transform != "gaps_as_zero" else shock
        gaps = int(_inner_gaps(panel.national[name])[~panel.is_excluded].sum()) if name in panel.national else 0
        if gaps >= _FEWEST_EVENT_GAPS and not (made and name in variables):
            message = (
                f"'{name}' has no value in {gaps:,} {panel.calendar.noun}s between its first and its last, and a gap "
                "is not taken for zero. If nothing happened then, add a variable with the transform "
                f"'{TITLES['gaps_as_zero']}'."
            )
            notes.append(SHOCK_GAPS(message, {"variables": {name: {"from": name, "transform": "gaps_as_zero"}}}))
    return notes


def _inner_gaps(values: Array) -> np.ndarray:
    """The missing values between each series' first and last."""
    return between_ends(~np.isnan(values)) & np.isnan(values)


def _without_seasons(values: Array, calendar: Calendar, own: slice) -> Array:
    """Each unit's mean for the season is taken off and its overall mean put back, so that a level keeps its size."""
    if calendar.seasons == 1:
        raise InputError("Seasonal means need monthly or quarterly data. Choose another transform.")
    adjusted = values + _unit_means(values[..., own])
    for season in range(calendar.seasons):
        within = calendar.season == season
        adjusted[..., within] -= _unit_means(values[..., own][..., within[own]])
    return adjusted


def _without_trend(values: Array, own: slice) -> Array:
    """Each unit's residuals from a straight line in time."""
    time = np.where(np.isnan(values), np.nan, np.arange(values.shape[-1]))
    time, centred = time - _unit_means(time[..., own]), values - _unit_means(values[..., own])
    spread = _unit_means(time[..., own] ** 2)
    return centred - time * _unit_means((time * centred)[..., own]) / np.where(spread > 0, spread, np.nan)


def unpredicted(values: Array, past: list[Array], current: list[Array], lags: int, fitted: np.ndarray) -> Array:
    """Each unit's residuals from least squares on a constant, `lags` lags of all the arrays, and `current`.

    The arrays broadcast to (categories, units, periods). The coefficients come from the `fitted` periods alone.
    """
    own, *others, fitted = np.broadcast_arrays(values, *past, *current, fitted)
    residuals = np.full(own.shape, np.nan)
    for at in np.ndindex(own.shape[:-1]):
        rows = np.array([own[at], *(other[at] for other in others)])
        known = np.vstack([rows[len(rows) - len(current) :], *(lag(rows, back + 1) for back in range(lags))]).T
        seen = fitted[at] & ~np.isnan(own[at] + known.sum(axis=1))
        if seen.sum() >= 2 * (known.shape[1] + 1):
            # On a common scale, or a series in trillions would push a rate under the solver's tolerance.
            spread = known[seen].std(axis=0)
            known = (known - known[seen].mean(axis=0)) / np.where(spread > 0, spread, 1)
            centred = own[at] - own[at][seen].mean()
            residuals[at] = centred - known @ np.linalg.lstsq(known[seen], centred[seen])[0]
    if np.isnan(residuals).all():
        needed = 2 * (lags * (1 + len(others)) + len(current) + 1)
        raise InputError(f"Its surprise needs {needed} complete periods. Give it fewer lags, or fewer other series.")
    return residuals


def standardised(values: Array, fitted: np.ndarray) -> Array:
    """One mean and one standard deviation for all units, so that they stay comparable."""
    seen = values[fitted & ~np.isnan(values)]
    if len(seen) < 2 or seen.min() == seen.max():
        raise InputError("It does not vary in the sample, so it cannot be standardised. Choose another column.")
    return np.asarray((values - seen.mean()) / seen.std(ddof=1))
