"""From a spec's [data] and [variables] to a Panel: read, join, choose units, transform, and only then cut."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.checks.sample import UNITS_LEFT_OUT
from estimators.errors import InputError, counted, listed, nearest
from estimators.finding import Code, Finding
from estimators.panel import Panel
from estimators.panel.panel import any_figure
from irfatlas.intake.assemble.joining import at_frequency, attach, known_of
from irfatlas.intake.assemble.transforms import NET_INCREASE_YEARS, periods_in_year
from irfatlas.intake.assemble.us_prices import US_CPI, with_us_cpi
from irfatlas.intake.assemble.variables import with_variables
from irfatlas.intake.decode.cells import folded
from irfatlas.intake.decode.sources import Source
from irfatlas.intake.faults import Remark, Unreadable, no_time, quoted
from irfatlas.intake.limits import DEFAULT_LIMITS, ReadLimits
from irfatlas.intake.spec import Aggregate, DataSpec, Join, Variable, file_name, span_words
from irfatlas.intake.table.dataset import Dataset
from irfatlas.intake.table.reader import read_file
from irfatlas.intake.table.totals import left_out
from irfatlas.intake.values.dates import read_periods

NATIONAL_ONLY = Code("national_only", "caution", "The main file holds no regions.")
TOTALS = Code("totals_left_out", "note", "Totals or parts of other units, and what is of no region, were left out.")
PERIODS_EXCLUDED = Code("periods_excluded", "note", "The periods that `exclude` names were left out.")

_NATIONAL_UNIT = "national"

Locate = Callable[[str], Source]


@dataclass(frozen=True)
class Origins:
    """What a Panel does not keep: the `titles` above the main file's header, and the series `joined` from others."""

    titles: tuple[str, ...] = ()
    joined: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Prepared:
    """`notes` are the findings that go with any result."""

    panel: Panel
    notes: tuple[Finding, ...] = ()
    origins: Origins = Origins()


@dataclass(frozen=True)
class Assembled:
    """All files as one Dataset. Its calendar starts before `own`, the panel's periods, so that a joined series can
    give a change in the first of them."""

    dataset: Dataset
    own: slice
    notes: tuple[Finding, ...]
    brought_down: tuple[Mapping[str, Aggregate], ...]  # for each joined table
    joined: frozenset[str]


def prepare(
    data: DataSpec, variables: Mapping[str, Variable], resolve: Locate, limits: ReadLimits = DEFAULT_LIMITS
) -> Prepared:
    assembled = assemble(data, resolve, limits)
    dataset, own = assembled.dataset, assembled.own
    units, notes = _chosen_units(dataset, data)
    panel = _as_panel(dataset) if len(units) == len(dataset.units) else _as_panel(dataset).select(units)
    limits.check_cells(len(variables) * len(units) * len(panel.calendar), "With its new variables, the panel")
    span = panel.calendar.cut(own).span(data.start, data.end)
    sample = slice(own.start + span.start, own.start + span.stop)
    used = _unit_periods(panel, data, dataset.units)
    limited = not used.all()
    used[:, : sample.start] = used[:, sample.stop :] = False
    if any(US_CPI in made.columns for made in variables.values()):
        panel = with_us_cpi(panel)
    if data.exclude:  # before the transforms, so that no change or lag carries an excluded value out
        panel = _without_periods(panel, data.exclude, own)
        used &= ~panel.is_excluded
        spans = listed(map(span_words, data.exclude), 8)
        notes.append(PERIODS_EXCLUDED(f"Left out {spans}, and whatever reaches into that by a change or a lag."))
    panel = with_variables(panel, variables, own, used)
    if limited:
        panel = replace(panel, series={name: np.where(used, values, np.nan) for name, values in panel.series.items()})
    panel = panel.between(panel.calendar.labels[sample.start], panel.calendar.labels[sample.stop - 1])
    return Prepared(panel, (*notes, *assembled.notes), Origins(dataset.titles, assembled.joined))


def _without_periods(panel: Panel, spans: Collection[tuple[str, str]], own: slice) -> Panel:
    def label(text: str) -> str:
        return read_periods([text]).labels[0] or text

    try:
        labels = panel.calendar.labels[own]
        inside = [labels[panel.calendar.cut(own).span(label(start), label(end))] for start, end in spans]
        return panel.without((periods[0], periods[-1]) for periods in inside)
    except InputError as error:
        raise InputError(f"The periods to exclude cannot be found. {error}") from None


def read_panel(data: DataSpec, resolve: Locate, limits: ReadLimits) -> Dataset:
    dataset = read_file(resolve(data.panel), data, limits, data.panel)
    if dataset.calendar is None:
        raise Unreadable(file_name(data.panel), data.panel, no_time(dataset.glance.columns), dataset.glance)
    return dataset


def read_join(join: Join, panel: Dataset, resolve: Locate, limits: ReadLimits) -> Dataset:
    return read_file(resolve(join.file), join, limits, join.file, known_of(panel))


def assemble(data: DataSpec, resolve: Locate, limits: ReadLimits) -> Assembled:
    main = read_panel(data, resolve, limits)
    notes = _consequential(main, data.panel)
    if not main.units:
        notes.append(
            NATIONAL_ONLY(
                f"{file_name(data.panel)} holds national series only. Add it to a panel of regions as a table."
            )
        )
    dataset = with_units(main)
    if data.frequency:
        coarser = at_frequency(dataset, data.frequency, file_name(data.panel), data.aggregate)
        dataset, notes = coarser.dataset, [*notes, *coarser.notes]
    dataset = _on_trading_days(dataset)
    dataset, own = _extended(dataset) if data.join else (dataset, slice(0, len(dataset.calendar or ())))
    brought_down = []
    for join in data.joins:
        table = read_join(join, main, resolve, limits)
        name = file_name(join.file)
        try:
            if unknown := [column for column in join.keep if column not in table.reading.keep]:
                raise InputError(f"It has no column '{unknown[0]}'. {nearest(unknown[0], table.glance.columns)}")
            attached = attach(dataset, table, name, data.aggregate, own, limits)
        except InputError as error:
            raise Unreadable(name, join.file, error, table.glance) from None
        dataset = attached.dataset
        notes += [*(replace(note, fix=None) for note in _consequential(table, join.file)), *attached.notes]
        brought_down.append(attached.brought_down)
    if unknown := [name for name in data.aggregate if name not in dataset.variables]:
        raise InputError(f"'aggregate' names no series '{unknown[0]}'. {nearest(unknown[0], dataset.variables)}")
    return Assembled(dataset, own, tuple(notes), tuple(brought_down), frozenset(dataset.variables) - {*main.variables})


def _consequential(dataset: Dataset, reference: str) -> list[Finding]:
    """Their fixes are keys of [data], and so hold for the panel's own file alone."""
    kept = (note for note in dataset.notes if not isinstance(note, Remark))
    return [replace(note, message=f"{file_name(reference)}: {note}") for note in kept]


def with_units(dataset: Dataset) -> Dataset:
    """National series on their own stand as a panel of one unit."""
    if dataset.units:
        return dataset
    return replace(dataset, units=(_NATIONAL_UNIT,), traits=pd.DataFrame(index=[_NATIONAL_UNIT]))


def _as_panel(dataset: Dataset) -> Panel:
    assert dataset.calendar is not None
    series = {name: cube if dataset.categories else cube[0] for name, cube in dataset.series.items()}
    return Panel(
        dataset.units,
        dataset.calendar,
        series,
        dataset.national,
        dataset.traits,
        dataset.categories,
        dataset.unusable,
        measures=dataset.measures,
    )


def _on_trading_days(dataset: Dataset) -> Dataset:
    if dataset.calendar is None or dataset.calendar.frequency not in ("weekdays", "daily"):
        return dataset
    calendar, days = dataset.calendar.trading_days(any_figure(*(dataset.series or dataset.national).values()))
    return dataset.with_values(lambda _, values: values[..., days], calendar)


def _extended(dataset: Dataset) -> tuple[Dataset, slice]:
    assert dataset.calendar is not None
    calendar = dataset.calendar
    lead = NET_INCREASE_YEARS * (periods_in_year(calendar) or 0) + 1

    def padded(_: str, values: np.ndarray) -> np.ndarray:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(lead, 0)], constant_values=np.nan)

    longer = replace(calendar, first=calendar.first - lead * calendar.step, length=len(calendar) + lead)
    return dataset.with_values(padded, longer), slice(lead, lead + len(calendar))


def _known_units(names: Collection[str], units: tuple[str, ...]) -> list[str]:
    if not names:
        return []
    exact, loose = set(units), {folded(unit): unit for unit in units}
    for name in names:
        if folded(name) not in loose:
            raise InputError(f"The data have no unit {quoted(name)}. {nearest(name, units)}")
    return [name if name in exact else loose[folded(name)] for name in names]


def _chosen_units(dataset: Dataset, data: DataSpec) -> tuple[list[str], list[Finding]]:
    """A total that `units` names is wanted, whatever `keep_totals` says."""
    wanted = set(_known_units(data.units, dataset.units) or dataset.units)
    wanted -= set(_known_units(data.leave_out, dataset.units))
    for column, values in data.keep.items():
        if column not in dataset.reading.keep:
            wanted &= _units_with(dataset, column, values)
    notes = []
    if not data.keep_totals and not data.units and (totals := [unit for unit in dataset.totals if unit in wanted]):
        wanted -= set(totals)
        notes += [
            TOTALS(f"Left out {words}: {listed(_told(dataset, units), 4)}.")
            for words, units in left_out(dataset, totals).items()
        ]
    empty = np.full(len(dataset.units), bool(dataset.series))
    for cube in dataset.series.values():
        empty &= np.isnan(cube[0, :, -1])
        empty[empty] = np.isnan(cube[:, empty]).all(axis=(0, 2))
    if blank := [unit for unit, none in zip(dataset.units, empty, strict=True) if none and unit in wanted]:
        wanted -= set(blank)
        notes.append(
            UNITS_LEFT_OUT(
                f"Left out {counted(len(blank), 'unit')} with no figures: {listed(_told(dataset, blank), 4)}."
            )
        )
    return [unit for unit in dataset.units if unit in wanted], notes


def _told(dataset: Dataset, units: list[str]) -> list[str]:
    """By name, where the units go by codes and the file has their names too."""
    names = [name for name in dataset.traits if "name" in str(name).lower() and dataset.traits[name].is_unique]
    return [str(dataset.traits.loc[unit, names[0]]) if names and unit.isupper() else unit for unit in units]


def _units_with(dataset: Dataset, column: str, values: tuple[str, ...]) -> set[str]:
    if column not in dataset.traits:
        choices = (*dataset.glance.columns, *dataset.traits.columns)
        raise InputError(f"'keep' names no column '{column}'. {nearest(column, choices)}")
    labels = dataset.traits[column].dropna().map(lambda value: str(value).removesuffix(".0"))
    for value in values:
        if folded(value) not in set(labels.map(folded)):
            raise InputError(f"No unit has {quoted(value)} in '{column}'. {nearest(value, labels.unique())}")
    return set(labels.index[labels.map(folded).isin(map(folded, values))] if values else dataset.units)


def _unit_periods(panel: Panel, data: DataSpec, all_units: tuple[str, ...]) -> np.ndarray:
    used = np.ones((len(panel.units), len(panel.calendar)), bool)
    for unit, span in zip(_known_units(data.unit_periods, all_units), data.unit_periods.values(), strict=True):
        if unit in panel.units:
            row = used[panel.units.index(unit)]
            row[:] = False
            row[panel.calendar.span(span.start, span.end)] = True
    return used
