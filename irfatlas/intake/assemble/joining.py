"""A further table attached to the panel by time, by unit or by both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.errors import InputError, counted, listed
from estimators.finding import Code, Finding
from estimators.numerics import Array
from estimators.panel.panel import any_figure
from irfatlas.intake.assemble.frequency import Conversion, covering, frequency_words
from irfatlas.intake.decode.cells import folded
from irfatlas.intake.faults import quoted
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Aggregate, Coarser
from irfatlas.intake.table.dataset import UNNAMED_VARIABLE, Dataset
from irfatlas.intake.table.rows import Known
from irfatlas.intake.values.events import adds_up

JOIN_MATCHED = Code("join_matched", "note", "How a joined table was attached, and which columns were renamed.")
UNITS_UNMATCHED = Code("join_lacks_units", "caution", "A joined table lacks some of the panel's units.")
VALUES_REPEATED = Code("values_repeated", "caution", "A joined table has a lower frequency, so its values repeat.")
BROUGHT_DOWN = Code("brought_down", "note", "How series were brought to a lower frequency.")
PART_PERIODS = Code("part_periods", "note", "A series lacks many periods, or a part of some sums or means.")

_HOW = {"mean": "the mean", "sum": "the sum", "last": "the last value"}


@dataclass(frozen=True)
class Attached:
    dataset: Dataset
    notes: tuple[Finding, ...] = ()
    brought_down: Mapping[str, Aggregate] = field(default_factory=dict)


class _Moved(NamedTuple):
    """A series on the panel's calendar, the way it came there, and in how many periods that fell short."""

    values: Array
    how: Aggregate
    words: str
    partial: int = 0
    unknown: int = 0


def _match_units(panel: Dataset, table: Dataset) -> np.ndarray:
    """Each unit's row in `table`, or -1. Either side may go by a code or a second name that it holds as a trait."""
    best = np.full(len(panel.units), -1)
    for ours in _names_of(panel):
        for theirs in _names_of(table):
            exact = {name: row for row, name in enumerate(theirs) if name}
            loose = {folded(name): row for name, row in exact.items()}
            rows = np.array([exact.get(name, loose.get(folded(name), -1)) for name in ours], int)
            best = rows if (rows >= 0).sum() > (best >= 0).sum() else best
            if (best >= 0).all():
                return best
    return best


def _names_of(dataset: Dataset) -> list[Sequence[str]]:
    texts = [[name if isinstance(name, str) else "" for name in column] for _, column in dataset.traits.items()]
    unique = [names for names in texts if (known := list(filter(None, names))) and len(set(known)) == len(known)]
    return [dataset.units, *unique[:6]]


def known_of(panel: Dataset) -> Known:
    names = {folded(name) for names in _names_of(panel) for name in names if name}
    labels = (label for _, trait in panel.traits.items() for label in trait.unique() if isinstance(label, str))
    return Known(len(panel.units), frozenset(names), frozenset(map(folded, labels)), panel.reading.category)


def _match_groups(panel: Dataset, table: Dataset) -> tuple[str, np.ndarray] | None:
    """A table of states attaches to counties through the counties' `state` trait."""
    rows = {folded(name): row for row, name in enumerate(table.units)}
    for name, column in panel.traits.items():
        found = np.array([rows.get(folded(label), -1) if isinstance(label, str) else -1 for label in column], int)
        if (found >= 0).mean() > 0.5:
            return str(name), found
    return None


def attach(
    panel: Dataset, table: Dataset, name: str, aggregate: Mapping[str, Aggregate], own: slice, limits: ReadLimits
) -> Attached:
    """`own` is the part of the panel's calendar that its own file covers."""
    assert panel.calendar is not None
    notes: list[Finding] = []
    traits = panel.traits
    table, rows = _on_panels_units(panel, table, name, notes)
    added = table.traits.reset_index(drop=True).reindex(rows).set_axis(traits.index)
    repeated = [c for c in added if c in traits and added[c].dropna().equals(traits[c][added[c].notna()])]
    names = _new_names(panel, replace(table, traits=added.drop(columns=repeated)), name, notes)
    traits = pd.concat([traits, added.drop(columns=repeated).rename(columns=names)], axis=1)
    measures = {**{names[own]: measure for own, measure in table.measures.items() if own in names}, **panel.measures}
    joined = replace(panel, traits=traits, unusable={**table.unusable, **panel.unusable}, measures=measures)
    if table.calendar is None:
        return Attached(joined, tuple(notes))

    conversion = Conversion(table.calendar, panel.calendar)
    shape = (max(len(panel.categories), 1), len(panel.units), len(panel.calendar))
    limits.check_cells(panel.cells + len(table.series) * int(np.prod(shape)), "Joined, the panel")
    moved = {
        names[label]: _moved(label, values, table, conversion, aggregate.get(names[label]))
        for label, values in table.arrays.items()
    }
    notes += _coverage(any_figure(*(each.values[..., own] for each in moved.values())), conversion, own, name)
    lowered = conversion.direction > 0 or table.event_days is not None
    notes += _frequency_notes(conversion, moved if lowered else {}, name, _dating(table))
    series = {
        names[label]: np.broadcast_to(_on_units(moved[names[label]].values, rows, panel, table), shape)
        for label in table.series
    }
    national = {names[label]: moved[names[label]].values for label in table.national}
    joined = replace(joined, series={**panel.series, **series}, national={**panel.national, **national})
    return Attached(joined, tuple(notes), {label: each.how for label, each in moved.items() if lowered})


def _on_panels_units(panel: Dataset, table: Dataset, name: str, notes: list[Finding]) -> tuple[Dataset, np.ndarray]:
    """Each unit's row in the table, or -1. A table of one other unit is national, and one of one period is traits."""
    rows = _match_units(panel, table)
    if not table.units:
        return table, rows
    if (rows < 0).all() and (grouped := _match_groups(panel, table)):
        rows = grouped[1]
        notes.append(JOIN_MATCHED(f"{name} was matched to the units through their '{grouped[0]}'."))
    elif (rows < 0).all():
        if len(table.units) > 1 or not table.calendar or table.categories:
            raise InputError(
                f"It matches none of the panel's units: it has {listed(map(quoted, table.units[:2]))} where the panel "
                f"has {listed(map(quoted, panel.units[:2]))}. Choose its unit column, or spell the units alike."
            )
        notes.append(JOIN_MATCHED(f"{name} is for {quoted(table.units[0])} alone, so its series count as national."))
        national = {**table.national, **{label: cube[0, 0] for label, cube in table.series.items()}}
        return replace(table, units=(), series={}, national=national, traits=pd.DataFrame()), rows
    if table.calendar and len(table.calendar) == 1 and not table.categories:
        notes.append(JOIN_MATCHED(f"{name} is for {table.calendar.labels[0]} alone, so its figures count as traits."))
        fixed = {label: np.resize(values, len(table.units)) for label, values in table.arrays.items()}
        table = replace(table, calendar=None, series={}, national={}, traits=table.traits.assign(**fixed))
    if lacking := [unit for unit, row in zip(panel.units, rows, strict=True) if row < 0 and unit not in panel.totals]:
        wanted = len(panel.units) - len(panel.totals)
        matched = f"{'only ' * (len(lacking) > wanted / 2)}{wanted - len(lacking):,} of {wanted:,} units"
        notes.append(UNITS_UNMATCHED(f"{name} matches {matched}. It lacks {listed(lacking, 3)}."))
    return table, rows


def at_frequency(panel: Dataset, frequency: Coarser, name: str, aggregate: Mapping[str, Aggregate]) -> Attached:
    """The panel's own series by month, quarter or year, without a period at either end that is not whole."""
    assert panel.calendar is not None
    numbered = panel.calendar.frequency == "numbered"
    if numbered or (conversion := Conversion(panel.calendar, covering(panel.calendar, frequency))).direction < 0:
        raise InputError(f"{name} cannot be made {frequency}: it is {_dating(panel)}. Remove 'frequency'.")
    if conversion.direction == 0:
        return Attached(panel)
    moved = {
        label: _moved(label, values, panel, conversion, aggregate.get(label)) for label, values in panel.arrays.items()
    }
    if not len(whole := np.flatnonzero(any_figure(*(each.values for each in moved.values())))):
        raise InputError(f"{name} covers no whole {conversion.target.noun}. Remove 'frequency'.")
    span = slice(whole[0], whole[-1] + 1)
    coarser = panel.with_values(lambda label, _: moved[label].values[..., span], conversion.target.cut(span))
    return Attached(coarser, tuple(_frequency_notes(conversion, moved, name, _dating(panel))))


def _moved(label: str, values: Array, table: Dataset, conversion: Conversion, how: Aggregate | None) -> _Moved:
    if conversion.direction >= 0 and conversion.has_events(values):
        surprise = adds_up(label, values, by_event=True)
        how = how or ("sum" if surprise else "last")
        if how == "sum":
            listed_days = any_figure(values) if table.event_days is None else table.event_days
            sums, unknown = conversion.summed_events(values, listed_days)
            return _Moved(sums, how, "the sum of its events, or zero where there was none,", unknown=unknown)
        if how == "last" and not surprise:
            return _Moved(conversion.held_events(values), how, "the level as of the latest event")
    how = how or ("sum" if conversion.direction > 0 and adds_up(label, values) else "mean")
    values, partial = conversion.apply(values, how)
    return _Moved(values, how, _HOW[how], partial)


def _dating(table: Dataset) -> str:
    assert table.calendar is not None
    return frequency_words(table.calendar) if table.event_days is None else "dated by event"


def _new_names(panel: Dataset, table: Dataset, name: str, notes: list[Finding]) -> dict[str, str]:
    """A variable with no name takes its file's. One whose name is taken gets the file's name behind it."""
    stem = PurePosixPath(name.removesuffix(".gz")).stem
    taken = {*panel.variables, *panel.traits.columns}
    names = {}
    for label in (*table.variables, *table.traits.columns):
        new = stem if label == UNNAMED_VARIABLE and (table.reading.layout != "long" or label in taken) else label
        if new in taken:
            while new in taken:
                new = f"{new}_{stem}"
            notes.append(JOIN_MATCHED(f"'{label}' of {name} is called '{new}', since the name is already in use."))
        names[label] = new
        taken.add(new)
    return names


def _on_units(cube: Array, rows: np.ndarray, panel: Dataset, table: Dataset) -> Array:
    cube = np.where((rows >= 0)[:, None], cube[:, rows], np.nan)
    if not table.categories:
        return cube
    at = pd.Index(table.categories).get_indexer(panel.categories)
    if not (at >= 0).any():
        raise InputError(f"Its categories ({listed(table.categories, 3)}) are not the panel's. Check the category.")
    return np.where((at >= 0)[:, None, None], cube[at], np.nan)


def _coverage(covered: np.ndarray, conversion: Conversion, own: slice, name: str) -> list[Finding]:
    source, target = conversion.source, conversion.target
    labels = target.labels[own]
    if not covered.any():
        raise InputError(
            f"It matches no period: it runs from {source.labels[0]} to {source.labels[-1]}, and the panel from "
            f"{labels[0]} to {labels[-1]}. Check its dates, or remove it."
        )
    if covered.mean() >= 0.5:
        return []
    return [PART_PERIODS(f"{name} covers only {covered.sum():,} of the panel's {counted(len(labels), target.noun)}.")]


def _frequency_notes(conversion: Conversion, lowered: Mapping[str, _Moved], name: str, dating: str) -> list[Finding]:
    noun = conversion.target.noun
    if conversion.direction < 0:
        return [VALUES_REPEATED(f"{name} is {dating}: each value is repeated for every {noun} of its period.")]
    ways: dict[str, list[str]] = {}
    for label, each in lowered.items():
        ways.setdefault(each.words, []).append(label)
    said = "; ".join(f"{way} for {listed(map(quoted, labels), 3)}" for way, labels in ways.items())
    notes = [BROUGHT_DOWN(f"{name} is {dating} and was brought down to each {noun}: {said}.")] if ways else []
    if partial := listed([quoted(label) for label, each in lowered.items() if each.partial], 3):
        notes.append(PART_PERIODS(f"Some {noun}s of {partial} rest on only part of their {conversion.source.noun}s."))
    if unknown := {label: each.unknown for label, each in lowered.items() if each.unknown}:
        most = counted(max(unknown.values()), noun)
        notes.append(
            PART_PERIODS(
                f"An event of {name} has no value for {listed(map(quoted, unknown), 3)} in {most}, left missing."
            )
        )
    return notes
