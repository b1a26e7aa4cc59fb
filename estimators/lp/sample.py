"""From a panel to the regressors, which all horizons share, and each horizon's left side and sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from estimators.checks.sample import NEVER_CHANGES, never_changes, require_seasons, require_variation
from estimators.errors import InputError, counted, listed
from estimators.lp.contrasts import Contrast, contrast_of, known_before
from estimators.lp.settings import Settings
from estimators.lp.switches import Switch, is_switch
from estimators.lp.windows import Running
from estimators.numerics import Array
from estimators.numerics.absorb import Effects, Rows
from estimators.numerics.lags import lag
from estimators.panel import Panel

_MOST_CELLS = 150_000_000
_ABSORBED = 1e-8

Role = Literal["instrument", "control", "past outcome", "trend"]


class Column(NamedTuple):
    """A regressor: `series` (N, T), lagged, times the contrast's factor `term`."""

    name: str
    role: Role
    series: Array
    lag: int = 0
    term: int = 0


class Term(NamedTuple):
    """A coefficient of interest: a shock's own (0), or that of its product with one of the contrast's factors."""

    shock: str
    factor: int


@dataclass(frozen=True, eq=False)
class Sides:
    """The left side at each horizon, and the shocks where they are instrumented. Rows are the panel's."""

    model: Settings
    outcome: Running
    shocks: dict[str, Running]
    switch: Switch | None
    excluded: Running  # 1 in the periods that are left out

    def window(self, horizon: int) -> tuple[int, int, int]:
        """The first and the last lead in the sum, and its sign. A path before the shock runs back from it."""
        if self.model.cumulative or self.model.multiplier or self.switch:
            return (0, horizon, 1) if horizon >= 0 else (horizon + 1, -1, -1)
        return horizon, horizon, 1

    def shock_window(self, horizon: int) -> tuple[int, int]:
        return 0, max(horizon, 0) if self.model.multiplier else 0

    def known(self, horizon: int) -> Array:
        known = self.outcome.complete(*self.window(horizon)[:2])
        known &= self.excluded.total(min(horizon, 0), max(horizon, 0)) == 0
        for shock in self.shocks.values():
            known &= shock.complete(*self.shock_window(horizon))
        return known & self.switch.clean(horizon) if self.switch else known


@dataclass(frozen=True, eq=False)
class Layout:
    """N units, T periods, H horizons, P regressors that are known at the date of the shock.

    Series are weighted, zero outside the widest sample, and net of the effects on that sample.
    """

    model: Settings
    rows: Rows  # places in the panel
    units: Sequence[str]
    dropped: dict[str, str]
    root: Array  # (N, T): the roots of the weights
    samples: dict[int, Array]  # by horizon, those before the shock too: (N, T) of bool, packed into bits
    patterns: Array  # (B, T): the columns that each unit has for itself
    blocks: Sequence[Rows]  # the units that share period effects
    sides: Sides
    contrast: Contrast
    terms: Sequence[Term]
    columns: Sequence[Column]
    surprises: dict[str, Array]  # each shock and instrument as it enters: (N, T), neither weighted nor net
    regressors: Array  # (P, N, T)
    flat: Array  # (N,) of bool: the outcome is an indicator that never changes
    relative: bool  # the period effects are out of the regional series, and the national shocks are left as they are

    @cached_property
    def sizes(self) -> Array:
        """(P,): the regressors' sums of squares."""
        return np.einsum("pnt,pnt->p", self.regressors, self.regressors)

    def used(self, horizon: int) -> Array:
        """(N, T) of bool."""
        return np.unpackbits(self.samples[horizon], axis=1, count=self.root.shape[1]).view(bool)

    def places(self, *roles: Role) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.role in roles]

    def has_level(self, shock: str) -> bool:
        """Where period effects absorb a shock, only differences between units' responses are left."""
        return Term(shock, 0) in self.terms and not self.relative

    def left(self, horizon: int, root: Array) -> Array:
        """The outcome, then each term if they are instrumented, times `root`. (1 or 1 + terms, N, T)."""
        first, last, sign = self.sides.window(horizon)
        terms = self.terms if self.model.instrumented else ()
        left = np.empty((1 + len(terms), *root.shape))
        np.multiply(self.sides.outcome.total(first, last)[self.rows], root if sign > 0 else -root, out=left[0])
        for values, (shock, factor) in zip(left[1:], terms, strict=True):
            summed = self.sides.shocks[shock].total(*self.sides.shock_window(horizon))[self.rows]
            np.multiply(self.contrast.product(summed, factor), root, out=values)
        return left


def lay_out(panel: Panel, model: Settings) -> Layout:
    relative = _is_relative(panel, model)
    series, sides = _series(panel, model, relative)
    weights, reasons = _weights(panel, model, series)
    outcome = panel.values(model.outcome)
    flat = never_changes(np.where(weights > 0, outcome, np.nan))
    # A unit that never has a crisis is evidence. One whose income never moves is a suppressed series.
    if not is_switch(outcome) and (weights[~flat] > 0).any():
        weights[flat], reasons = 0, reasons | dict.fromkeys(np.flatnonzero(flat).tolist(), NEVER_CHANGES)
    samples = _samples(model, sides, weights > 0)
    weights *= np.unpackbits(reduce(np.bitwise_or, samples.values()), axis=1, count=weights.shape[1])
    kept = np.flatnonzero(weights.any(axis=1))
    rows = slice(None) if len(kept) == len(panel.units) else kept
    weights, series = weights[rows], {name: values[rows] for name, values in series.items()}
    root, contrast = np.sqrt(weights / weights[weights > 0].mean()), contrast_of(model, panel, kept, weights)
    patterns, blocks = _patterns(panel, model), [] if relative else _blocks(panel, model, kept)

    effects = Effects(root, patterns, blocks)
    terms = _terms(panel, model, series, contrast, root, effects)
    columns = [*_columns(model, series, contrast), *_trends(panel, model, kept)]
    if len(columns) * root.size > _MOST_CELLS:
        raise InputError(
            f"{len(columns):,} regressors are too many for a panel of this size. Use fewer lags, controls, groups or "
            "trends."
        )
    regressors, present = np.empty((len(columns), *root.shape)), list[Column]()
    for column in columns:
        if _fill(regressors[len(present)], column, contrast, root, effects):
            present.append(column)
    _require_instruments(model, terms, present)

    gone = np.setdiff1d(np.arange(len(panel.units)), kept)
    return Layout(
        model=model,
        rows=rows,
        units=[panel.units[row] for row in kept],
        dropped={panel.units[row]: reasons.get(row, "no period with every variable and lag") for row in gone},
        root=root,
        samples={horizon: cells[rows] for horizon, cells in samples.items()},
        patterns=patterns,
        blocks=blocks,
        sides=sides,
        contrast=contrast,
        terms=terms,
        columns=present,
        surprises={name: series[name] for name in (*model.shock, *model.instruments)},
        regressors=regressors[: len(present)],
        flat=flat[rows],
        relative=relative,
    )


def _is_relative(panel: Panel, model: Settings) -> bool:
    """Whether period effects absorb every shock, and only each unit's own response is left to tell from the rest."""
    if not model.has_period_effects or model.clean_controls or model.pre_horizons or not model.unit_responses:
        return False
    contrasted = model.exposure or model.membership or model.state or model.asymmetry
    return not contrasted and all(map(panel.is_common, (*model.shock, *model.instruments)))


def _less_period_effects(panel: Panel, model: Settings, values: Array) -> Array:
    """A regional series (N, T) less the unit and period effects that least squares fits to it."""
    weights = panel.values(model.weights) if model.weights else np.ones(values.shape)
    known = (weights > 0) & ~np.isnan(values) & ~never_changes(panel.values(model.outcome))[:, None]
    root = np.sqrt(np.where(known, weights, 0))
    net = (np.where(known, values, 0) * root)[None]
    Effects(root, np.ones((1, root.shape[1])), _blocks(panel, model, np.arange(len(root)))).absorb(net)
    return np.divide(net[0], root, out=values.copy(), where=known)


def _series(panel: Panel, model: Settings, relative: bool) -> tuple[dict[str, Array], Sides]:
    names = (model.outcome, *model.shock, *model.instruments, *model.controls, *model.lagged_controls)
    series = {name: panel.values(name) for name in names}
    for role, chosen in (("outcome", [model.outcome]), ("shock", model.shock), ("instrument", model.instruments)):
        for name in chosen:
            require_variation(name, series[name], role)
    if relative:
        regional = (name for name in (model.outcome, *model.controls, *model.lagged_controls) if name in panel.series)
        series |= {name: _less_period_effects(panel, model, series[name]) for name in regional}
    reach, switch = max(model.horizon, -model.horizons_before.start), None
    if reach + max(model.lags, model.lags_of_shock) >= len(panel.calendar):
        raise _too_few_periods(model, model.horizon if reach == model.horizon else -reach)
    if model.clean_controls:
        switch = Switch(model.shock[0], series[model.shock[0]], model.settles_after, model.horizon)
        series[model.shock[0]] = switch.changes
        if not model.cumulative:
            series[model.outcome] = series[model.outcome] - lag(series[model.outcome], 1)
    shocks = {name: Running(series[name], reach) for name in model.shock if model.instrumented}
    excluded = Running(panel.is_excluded[None] * 1.0, reach)
    return series, Sides(model, Running(series[model.outcome], reach), shocks, switch, excluded)


def _lags(model: Settings) -> Iterator[tuple[str, range]]:
    yield model.outcome, range(1, model.lags + 1)
    yield from ((name, range(1, model.lags_of_shock + 1)) for name in model.shock)
    yield from ((name, range(model.lags + 1)) for name in model.controls)
    yield from ((name, range(1, model.lags + 1)) for name in model.lagged_controls)


def _weights(panel: Panel, model: Settings, series: dict[str, Array]) -> tuple[Array, dict[int, str]]:
    """Zero where a regressor is missing, and why a unit has none left where one column is the cause."""
    weights = np.ones(series[model.outcome].shape) if model.weights is None else panel.values(model.weights)
    if (weights < 0).any():
        raise InputError(f"The weights '{model.weights}' have negative values. Choose a size, such as population.")
    needs = [(model.weights, weights > 0)] if model.weights else []
    needs += [(name, ~np.isnan(series[name])) for name in (*model.shock, *model.instruments)]
    needs += [(name, ~np.isnan(known_before(panel, name))) for name in (model.exposure, model.state) if name]
    traits = (model.membership, model.time_effects_by, None if model.trends == "unit" else model.trends)
    needs += [(name, panel.trait(name).notna().to_numpy()[:, None]) for name in traits if name]
    needs += [(name, Running(series[name], at[-1]).complete(-at[-1], -at[0])) for name, at in _lags(model) if at]

    reasons: dict[int, str] = {}
    for name, known in needs:
        if not known.any():
            raise InputError(f"'{name}' has too few periods with a value. Choose another column, or fewer lags.")
        empty = np.flatnonzero(~known.any(axis=1)).tolist()
        reasons = dict.fromkeys(empty, f"too few values of '{name}'") | reasons
    return np.where(reduce(np.logical_and, (known for _, known in needs)), weights, 0), reasons


def _samples(model: Settings, sides: Sides, complete: Array) -> dict[int, Array]:
    def periods(packed: Array) -> int:
        return int(np.bitwise_count(np.bitwise_or.reduce(packed)).sum())

    horizons, fewest = (*model.horizons, *model.horizons_before), 1 if model.clean_controls else 2
    samples = {horizon: np.packbits(complete & sides.known(horizon), axis=1) for horizon in horizons}
    if short := [horizon for horizon, cells in samples.items() if periods(cells) < fewest]:
        raise _too_few_periods(model, min(short, key=abs))
    if model.common_sample:
        samples = dict.fromkeys(samples, reduce(np.bitwise_and, samples.values()))
        if periods(samples[0]) < fewest:
            raise _too_few_periods(model, model.horizon)
    return samples


def _too_few_periods(model: Settings, horizon: int) -> InputError:
    nearer = "fewer horizons before the shock" if horizon < 0 else "a shorter horizon"
    lags = counted(max(model.lags, model.lags_of_shock), "lag")
    return InputError(
        f"Too few periods have every variable at horizon {horizon} with {lags}. "
        f"Use {nearer}, fewer lags or a longer sample."
    )


def _trend(panel: Panel, model: Settings) -> Array:
    """Clean controls work in differences, where a trend is a constant."""
    return np.ones(len(panel.calendar)) if model.clean_controls else np.linspace(-1, 1, len(panel.calendar))


def _patterns(panel: Panel, model: Settings) -> Array:
    calendar, patterns = panel.calendar, []
    if model.seasonal:
        require_seasons(calendar.seasons, calendar.frequency)
        patterns += [calendar.season == season for season in range(calendar.seasons)]
    elif not model.clean_controls:
        patterns.append(np.ones(len(calendar)))
    if model.trends == "unit":
        patterns.append(_trend(panel, model))
    return np.array(patterns, dtype=float).reshape(-1, len(calendar))


def _members(panel: Panel, trait: str, rows: Array, key: str) -> list[Array]:
    labels, distinct = pd.factorize(panel.trait(trait).iloc[rows], sort=True)
    if len(distinct) == len(rows):
        advice = "Set it to 'unit'" if key == "trends" else "Choose a trait that units share, such as their region"
        raise InputError(f"'{trait}' has another value for every unit, so it cannot serve as '{key}'. {advice}.")
    return [labels == label for label in range(len(distinct))]


def _blocks(panel: Panel, model: Settings, rows: Array) -> Sequence[Rows]:
    if model.time_effects_by:
        return list(map(np.flatnonzero, _members(panel, model.time_effects_by, rows, "time_effects_by")))
    if model.has_period_effects and len(rows) < 2:
        raise InputError("Period effects leave nothing of a single unit. Turn them off, or add units.")
    return [slice(None)] * model.has_period_effects


def _trends(panel: Panel, model: Settings, rows: Array) -> Iterator[Column]:
    if model.trends is None or model.trends == "unit":
        return
    trend = _trend(panel, model)
    for members in _members(panel, model.trends, rows, "trends"):
        # The members stand in for the series, which is as large as the panel, until it is needed.
        yield Column(f"the trends by {model.trends}", "trend", np.append(members, trend))


def _columns(model: Settings, series: dict[str, Array], contrast: Contrast) -> Iterator[Column]:
    every = range(1 + contrast.size)
    for name in model.surprises:
        yield from (Column(name, "instrument", series[name], 0, term) for term in every)
    for name, lags in _lags(model):
        role: Role = "past outcome" if name == model.outcome else "control"
        # A state changes the whole economy; an exposure, a group or a sign changes what the shock does.
        terms = every if model.state or name in model.shock else (0,)
        yield from (Column(name, role, series[name], back, term) for back in lags for term in terms)
    if model.exposure or model.state or model.clean_controls:
        yield from (Column(contrast.column, "control", factor) for factor in contrast.factors)


def _fill(values: Array, column: Column, contrast: Contrast, root: Array, effects: Effects) -> bool:
    """Write a regressor (N, T), net of the effects, and say whether they leave anything of it."""
    series = np.outer(*np.split(column.series, [len(root)])) if column.role == "trend" else column.series
    series = contrast.product(lag(series, column.lag) if column.lag else series, column.term)
    np.multiply(series, root, out=values)
    values[root == 0] = 0
    before = np.linalg.norm(values)
    effects.absorb(values[None])
    return bool(np.linalg.norm(values) > _ABSORBED * before)


def _terms(
    panel: Panel, model: Settings, series: dict[str, Array], contrast: Contrast, root: Array, effects: Effects
) -> list[Term]:
    terms, scratch = [], np.empty_like(root)
    for shock in model.shock:
        columns = [Column(shock, "instrument", series[shock], 0, term) for term in range(1 + contrast.size)]
        left = [_fill(scratch, column, contrast, root, effects) for column in columns]
        if not (all(left[1:]) and left[-1]):
            raise _absorbed(panel, model, shock, left[0], contrast)
        terms += [Term(shock, term) for term, present in enumerate(left) if present]
    return terms


def _absorbed(panel: Panel, model: Settings, shock: str, has_level: bool, contrast: Contrast) -> InputError:
    key = "clean_controls" if model.clean_controls else "time_effects_by" if model.time_effects_by else "time_effects"
    if has_level:
        return InputError(
            f"Nothing is left of {contrast.named(shock, 1)} once the effects are taken out, so the response cannot be "
            "told apart by it. Choose a split under which the shock varies on each side."
        )
    if not model.has_period_effects or not (model.time_effects_by or panel.is_common(shock)):
        return InputError(
            f"'{shock}' does not move in the sample, beyond what the unit effects, trends and period effects take out. "
            "Choose another shock, other dates, or fewer effects."
        )
    among = f"all units with one value of '{model.time_effects_by}'" if model.time_effects_by else "all units"
    also = f", and so is {contrast.named(shock, 1)}" if contrast.size else ""
    return InputError(
        f"'{shock}' is the same for {among} in each period{also}, so period effects absorb it and no response is left "
        f"to estimate. Turn off '{key}' to get the overall response, or choose an 'exposure' or groups that differ "
        "between those units to get responses relative to one another."
    )


def _require_instruments(model: Settings, terms: Sequence[Term], columns: Sequence[Column]) -> None:
    left = [column for column in columns if column.role == "instrument"]
    if len(left) < len(terms):
        lost = [name for name in model.surprises if not any(c.name == name and not c.term for c in left)]
        raise InputError(
            f"The effects absorb the instrument {listed(lost or model.surprises)}, as period effects do any national "
            "series. Multiply it by each unit's exposure ('times' under [variables]), or turn off 'time_effects'."
        )
