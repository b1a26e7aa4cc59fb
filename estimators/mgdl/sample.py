"""From settings and a panel to the regressions of Choi and Chudik's equations 2, 13, 14 and 16 to 18."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.checks.sample import never_changes, require_seasons, require_variation
from estimators.checks.short_panels import Memory
from estimators.errors import InputError
from estimators.mgdl.settings import Settings
from estimators.numerics import Array
from estimators.numerics.lags import lag
from estimators.panel import Panel

# With fewer periods to spare a unit's estimate has such heavy tails that it can swamp the mean.
SPARE_PERIODS = 5
_MOST_CATEGORIES = 2000


@dataclass(frozen=True, eq=False)
class Term:
    """A variable at some lags. values: (categories, units, T), or (1, 1, T) where all series share it."""

    name: str
    values: Array
    lags: range = range(1)

    @property
    def shared(self) -> bool:
        return self.values.shape[:2] == (1, 1)


@dataclass(frozen=True, eq=False)
class Model:
    """One regression for each series, which is a category in a unit. Every regression also has a constant.

    target, used: (categories, units, T). counts: (categories, units), of the periods used.
    terms: the shock comes first. span: the periods that any series uses.
    flat: (categories, units), the series that are left out because they never change. memory: the outcome's.
    differenced: the outcome is persistent, so the regressions explain its change and their coefficients are summed.
    """

    target: Array
    terms: tuple[Term, ...]
    used: Array
    counts: Array
    span: slice
    flat: Array
    memory: Memory
    differenced: bool

    @property
    def horizons(self) -> int:
        return len(self.terms[0].lags)

    @property
    def names(self) -> list[str]:
        """A name for each regressor."""
        return [term.name for term in self.terms for _ in term.lags]

    def regressors(self, units: slice) -> Array:
        """(categories, units, regressors, span), or (1, 1, regressors, span) where all series share them."""
        parts = [(term.values if term.shared else term.values[:, units], term.lags) for term in self.terms]
        columns = [lag(values, periods)[..., self.span] for values, lags in parts for periods in lags]
        return np.stack(np.broadcast_arrays(*columns), axis=2)


def specify(settings: Settings, panel: Panel) -> Model:
    outcome, horizon = panel.cube(settings.outcome), settings.horizon
    _check_variables(settings, panel)
    terms = [Term(settings.shock, _values(panel, settings.shock), range(horizon + 1))]
    terms += [Term(name, _values(panel, name), range(settings.control_lags + 1)) for name in settings.controls]
    target = outcome
    if settings.multiplier != "summed":
        # The cumulated outcome less its value before the shock's last lag; the controls are cumulated alike.
        kept = _longest_run(outcome) if settings.multiplier == "levels" else outcome
        target = _window_sum(kept, horizon + 1)
        terms[1:] = [Term(term.name, _window_sum(term.values, horizon + 1), term.lags) for term in terms[1:]]
        if settings.multiplier == "levels":
            terms.append(Term(f"the earlier level of {settings.outcome}", np.nancumsum(kept, axis=-1) - target))
    if settings.augmented:
        terms.append(Term(f"the lag of {settings.outcome}", outcome, range(horizon + 1, horizon + 2)))
    if settings.seasonal:
        terms += _seasonal_dummies(panel)

    used, counts = _usable(settings.outcome, target, terms)
    periods = np.flatnonzero(used.any(axis=(0, 1)))
    memory = Memory.of(outcome[..., periods[0] : periods[-1] + 1], int(np.median(counts[counts > 0])))
    if differenced := settings.corrects_bias and memory.is_persistent:
        controls = slice(1, 1 + len(settings.controls))
        terms[controls] = [replace(term, values=term.values - lag(term.values, 1)) for term in terms[controls]]
        target = outcome - lag(outcome, 1)
        used, counts = _usable(settings.outcome, target, terms)

    periods = np.flatnonzero(used.any(axis=(0, 1)))
    span = slice(periods[0], periods[-1] + 1)
    for term, role in zip(terms, ["shock", *["control"] * len(settings.controls)], strict=False):
        values = _values(panel, term.name)
        require_variation(term.name, values[..., max(span.start - term.lags[-1], 0) : span.stop], role)
    require_variation(settings.outcome, explained := np.where(used, outcome, np.nan), "outcome")
    flat = never_changes(explained)
    used[flat], counts[flat] = False, 0
    return Model(target, tuple(terms), used, counts, span, flat, memory, differenced)


def _check_variables(settings: Settings, panel: Panel) -> None:
    require_variation(settings.shock, _values(panel, settings.shock), "shock")
    for name in settings.controls:
        require_variation(name, _values(panel, name), "control")
    if settings.outcome in panel.national:
        raise InputError(f"The outcome '{settings.outcome}' is the same for all units. Choose one that differs.")
    if len(panel.categories) > _MOST_CATEGORIES:
        raise InputError(
            f"The data have {len(panel.categories):,} categories, and MGDL takes up to {_MOST_CATEGORIES:,}. "
            "Check the category column, or keep fewer."
        )


def _values(panel: Panel, name: str) -> Array:
    return panel.national[name][None, None] if name in panel.national else panel.cube(name)


def _window_sum(values: Array, width: int) -> Array:
    return sum((lag(values, periods) for periods in range(1, width)), start=values)


def _longest_run(values: Array) -> Array:
    """Each series' longest unbroken run, the first if several tie. A level cannot be cumulated across a gap."""
    periods = np.arange(values.shape[-1])
    streak = periods - np.maximum.accumulate(np.where(np.isnan(values), periods, -1), axis=-1)
    end, length = streak.argmax(axis=-1, keepdims=True), streak.max(axis=-1, keepdims=True)
    return np.where((periods > end - length) & (periods <= end), values, np.nan)


def _seasonal_dummies(panel: Panel) -> list[Term]:
    calendar = panel.calendar
    require_seasons(calendar.seasons, calendar.frequency)
    dummies = (calendar.season == np.arange(1, calendar.seasons)[:, None]).astype(float)
    return [Term("the seasonal dummies", dummy[None, None]) for dummy in dummies]


def _usable(outcome: str, target: Array, terms: list[Term]) -> tuple[Array, Array]:
    """The complete observations of every series that has enough of them, and their number."""
    used = ~np.isnan(target)
    for term in terms:
        complete = np.ones(term.values.shape, dtype=bool)
        for periods in term.lags:
            complete &= ~np.isnan(lag(term.values, periods))
        used &= complete
    coefficients = 1 + sum(len(term.lags) for term in terms)
    counts = used.sum(axis=-1)
    if counts.max() < coefficients + SPARE_PERIODS:
        raise InputError(
            f"Too few periods: after lags and gaps the longest series of '{outcome}' has {counts.max()}, "
            f"and {coefficients} coefficients need at least {coefficients + SPARE_PERIODS}. "
            "Choose a shorter horizon, fewer controls or a longer sample."
        )
    short = counts < coefficients + SPARE_PERIODS
    used[short], counts[short] = False, 0
    return used, counts
