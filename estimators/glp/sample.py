"""The variables and the sample of every unit's local projections: Huang (2023), equations 2 and 22."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from estimators.checks.sample import NEVER_CHANGES, never_changes, require_seasons, require_variation
from estimators.checks.short_panels import Memory
from estimators.errors import InputError, counted
from estimators.glp.settings import Settings
from estimators.numerics import Array
from estimators.numerics.absorb import Effects
from estimators.numerics.arrays import varies
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.numerics.lags import lag, mean_of, moves_alike
from estimators.panel import Panel
from estimators.result import Sample

_SPARE_PERIODS = 5

Term = tuple[str, int]
"""A column's name and its lag; a lead is a negative lag."""


@dataclass(frozen=True, eq=False)
class Column:
    """values: (units, T), a view, or (1, T) where all units share it. effects: (T,), period effects to take off."""

    name: str
    values: Array
    effects: Array | None = None

    @property
    def common(self) -> bool:
        return len(self.values) == 1


@dataclass(frozen=True, eq=False)
class Regressions:
    """Columns over the calendar's `span`, stacked on demand so that a large panel is never copied once for each lag.

    used: (units, T) of bool, one sample for all horizons. dropped: a unit's row -> why it has no sample.
    leads: the outcome at the `horizons`, after those from impact on which a correction needs them.
    exogenous: the constant and the controls, then the instruments.
    national: the shocks and instruments are the same for all units, but for their means.
    """

    settings: Settings
    span: slice
    used: Array
    dropped: Mapping[int, str]
    leads: Sequence[Column]
    shocks: Sequence[Column]
    exogenous: Sequence[Column]
    national: bool

    @property
    def controls(self) -> int:
        return len(self.exogenous) - len(self.settings.surprises)

    @property
    def window(self) -> int:
        """The lags of the paper's Newey-West variances."""
        return self.settings.horizon + 1

    def stack(self, columns: Sequence[Column], rows: Array) -> Array:
        """(rows, columns, T), zero outside the sample."""
        stacked, used = np.empty((len(rows), len(columns), self.used.shape[1])), self.used[rows]
        for at, column in enumerate(columns):
            stacked[:, at] = column.values if column.common else column.values[rows]
            if column.effects is not None:
                stacked[:, at] -= column.effects
        if not used.all():
            np.copyto(stacked, 0, where=~used[:, None])
        return stacked

    def fitted(self, rows: Array, slopes: Array) -> Array:
        """The controls times their slopes (rows, H, P), zero outside the sample. Returns (rows, H, T)."""
        columns = self.exogenous[: self.controls]
        common = np.array([column.common for column in columns])
        national = np.nan_to_num(np.concatenate([column.values for column in compress(columns, common)]))
        fitted = np.tensordot(slopes[..., common], national, 1) * self.used[rows, None]
        fitted += slopes[..., ~common] @ self.stack(list(compress(columns, ~common)), rows)
        return fitted

    def left_sides(self, leads: Array) -> Array:
        """The horizons that were asked for, summed in place if the responses are. (N, leads, ...) -> (N, H, ...)."""
        chosen = leads[:, -len(self.settings.horizons) :]
        if self.settings.cumulative:
            for at in range(1, chosen.shape[1]):
                chosen[:, at] += chosen[:, at - 1]
        return chosen

    def batches(self, units: int) -> Iterator[slice]:
        """Runs of units whose arrays fit the processor's cache."""
        return batches(units, self.used.shape[1] * max(len(self.exogenous), len(self.leads)), CACHED_CELLS)

    def sample(self, panel: Panel, rows: Array, dropped: Mapping[int, str]) -> Sample:
        used = np.zeros((len(panel.units), len(panel.calendar)), dtype=bool)
        used[rows, self.span] = self.used[rows]
        return Sample.of(panel, used, {panel.units[row]: why for row, why in sorted(dropped.items())})


def lay_out(settings: Settings, panel: Panel) -> Regressions:
    """Lags and leads by calendar, and the periods in which each unit has them all."""
    roles = {
        **dict.fromkeys((*settings.controls, *settings.lagged_controls), "control"),
        **dict.fromkeys(settings.instruments, "instrument"),
        **dict.fromkeys(settings.shock, "shock"),
        settings.outcome: "outcome",
    }
    values = {name: panel.values(name)[: 1 if name in panel.national else None] for name in roles}
    for name, role in roles.items():
        require_variation(name, values[name], role)
    alike = {name for name in roles if settings.time_effects and moves_alike(values[name])}
    _refuse_national(settings, panel, {name: role for name, role in roles.items() if name in alike})
    # With no period effects, a unit whose shock never moves is left out, and has no say in this.
    national = not settings.time_effects and all(
        moves_alike(values[name][varies(values[name])]) for name in (*settings.shock, *settings.instruments)
    )

    past = range(1, settings.lags + 1)
    controls = [(name, back) for name in (settings.outcome, *settings.shock) for back in past]
    controls += [(name, back) for name in settings.controls for back in (0, *past)]
    controls += [(name, back) for name in settings.lagged_controls for back in past]
    instruments, shocks = ([(name, 0) for name in names] for names in (settings.surprises, settings.shock))
    leads = [
        (settings.outcome, -ahead)
        for ahead in (range(settings.horizon + 1) if settings.corrects_bias else settings.horizons)
    ]
    constants = _constants(settings, panel)

    used = np.ones((len(panel.units), len(panel.calendar)), dtype=bool)
    for name, back in {*controls, *instruments, *shocks, *leads}:
        used &= ~np.isnan(lag(values[name], back))
    # Horizons before the first are not asked for, so an excluded period among them would go unseen.
    for ahead in range(1, settings.first_horizon):
        used &= lag(panel.is_excluded, -ahead) != 1
    dropped = _drop_units(settings, panel, used, len(constants) + len(controls) + len(instruments))
    dates = np.flatnonzero(used.any(axis=0))
    span = slice(int(dates[0]), int(dates[-1]) + 1)
    for name, _ in (leads[0], *shocks, *instruments):
        require_variation(name, np.where(used, values[name], np.nan), roles[name])

    # Products of raw levels would lose digits. Only the paper's weights depend on how the units' means differ.
    centred = {
        name: each - (np.nanmean(each) if settings.as_published else mean_of(each, 1, keepdims=True))
        for name, each in values.items()
    }
    used = used[:, span]
    effects = Effects(used.astype(float), np.ones((1, used.shape[1])), [slice(None)]) if settings.time_effects else None

    def columns(terms: Sequence[Term]) -> list[Column]:
        found = (Column(name, centred[name][:, span.start - back : span.stop - back]) for name, back in terms)
        # A national control stays as it is: each unit has its own coefficient on it, which no period effect absorbs.
        return [_less(effects, each, used) if effects and each.name not in alike else each for each in found]

    exogenous = [*(replace(each, values=each.values[:, span]) for each in constants), *columns(controls + instruments)]
    return Regressions(settings, span, used, dropped, columns(leads), columns(shocks), exogenous, national)


def memory_of(settings: Settings, outcome: Array) -> Memory:
    """outcome: (units, T), of the units that were estimated."""
    periods = int(np.median((~np.isnan(outcome)).sum(axis=1))) - settings.horizon - settings.lags
    own = outcome - mean_of(outcome, 1, keepdims=True)
    return Memory.of(own - mean_of(own) if settings.time_effects else own, periods)


def _refuse_national(settings: Settings, panel: Panel, alike: Mapping[str, str]) -> None:
    """alike: the role of each column that period effects would absorb."""
    if settings.outcome in {*alike, *panel.national}:
        raise InputError(
            f"The outcome '{settings.outcome}' is the same for all units, so they cannot respond differently. "
            "Choose a regional series."
        )
    for name in (*settings.shock, *settings.instruments):
        if name in alike:
            raise InputError(
                f"The {alike[name]} '{name}' moves alike in all units, and period effects absorb all that units share "
                "in a period, so nothing of it is left to estimate from. Turn off 'time_effects' for the whole "
                "response, or choose LP with an 'exposure' for the response of more against less exposed units."
            )


def _constants(settings: Settings, panel: Panel) -> list[Column]:
    calendar, constant = panel.calendar, Column("the constant", np.ones((1, len(panel.calendar))))
    if not settings.seasonal:
        return [constant]
    require_seasons(calendar.seasons, calendar.frequency)
    dummies = calendar.season == np.arange(1, calendar.seasons)[:, None, None]
    return [constant, *(Column("the seasonal dummies", dummy.astype(float)) for dummy in dummies)]


def _drop_units(settings: Settings, panel: Panel, used: Array, regressors: int) -> dict[int, str]:
    """Clear the rows of `used` that have no group or too few periods, and give their reasons."""
    left_out, needed = _unlabelled(settings, panel), regressors + _SPARE_PERIODS
    flat = never_changes(np.where(used, panel.values(settings.outcome), np.nan))
    if used[~flat].any():
        left_out |= dict.fromkeys(np.flatnonzero(flat).tolist(), NEVER_CHANGES)
    used[list(left_out)] = False
    counts = used.sum(axis=1)
    if counts.max() < needed:
        raise InputError(
            f"Too few periods: after {counted(settings.lags, 'lag')} and a horizon of {settings.horizon}, no unit has "
            f"more than {counts.max()} complete periods, and {regressors} regressors need at least {needed}. "
            "Use a shorter horizon, fewer lags or controls, or a longer sample."
        )
    used[counts < needed] = False
    return {int(row): f"fewer than {needed} complete periods" for row in np.flatnonzero(counts < needed)} | left_out


def _less(effects: Effects, column: Column, used: Array) -> Column:
    """With the period effects that least squares fits to it beside unit effects."""
    fitted = effects.coefficients(effects.products(np.where(used, column.values, 0)[None]))
    return replace(column, effects=fitted.period[0, :, 0])


def _unlabelled(settings: Settings, panel: Panel) -> dict[int, str]:
    if (name := settings.membership) is None:
        return {}
    missing = panel.trait(name).isna().to_numpy()
    if missing.all():
        raise InputError(f"'{name}' is empty for every unit. Choose another column for the groups.")
    return {int(row): f"no value of '{name}'" for row in np.flatnonzero(missing)}
