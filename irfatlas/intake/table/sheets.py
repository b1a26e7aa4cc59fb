"""Several sheets, or several files of an archive, as one Dataset."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from estimators.errors import InputError, counted, listed
from estimators.finding import ranked
from estimators.panel.calendar import Calendar
from irfatlas.intake.decode.cells import Column, folded
from irfatlas.intake.faults import COLUMN_LEFT_OUT, quoted
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.table.arrangement import has_dates
from irfatlas.intake.table.dataset import UNNAMED_VARIABLE, Dataset
from irfatlas.intake.table.rows import Table
from irfatlas.intake.values.places import are_places, is_place
from irfatlas.intake.values.spellings import spell
from irfatlas.intake.values.vocabulary import SURPRISE, words

_NUMBERED = re.compile(r"^(?:[^\W\d]+\.?[ _]?)?\d{1,3}(?:\.\d+)*[a-z]?\b[ :.–—-]*")  # Table 1, T2.1, 3a


def combine(sheets: dict[str, Dataset], limits: ReadLimits, *, all_wanted: bool) -> tuple[Dataset, list[str]]:
    """The largest dated table with those that continue it, and their names.

    Sheets may hold further units, further periods, further variables, or one unit each.
    """
    sheets = sheets if all_wanted else _latest_vintages(sheets)
    main = max(sheets.values(), key=_prominence)
    fitting = {name: sheet for name, sheet in sheets.items() if sheet is main or _same_shape(sheet, main)}
    if all_wanted and (odd := [name for name in sheets if name not in fitting]):
        raise InputError(f"The sheet {quoted(odd[0])} is not laid out like the others. Add it as a table of its own.")
    if len(fitting) == 1:
        return main, list(fitting)
    alike = not main.units and len({sheet.variables for sheet in fitting.values()}) == 1 and _overlap(fitting)
    if alike and (variants := _variants(fitting, main)):
        return _merged(variants, limits), list(fitting)
    titles = list(map(_sheet_title, fitting))
    if alike and (
        are_places(titles) or (not _holds_shocks(main) and (len(main.variables) > 1 or any(map(is_place, titles))))
    ):
        fitting = {name: _as_unit(sheet, _sheet_title(name)) for name, sheet in fitting.items()}
    if _overlap(fitting):
        twins = {name: s for name, s in fitting.items() if len({*s.units} & {*main.units}) >= 0.8 * len(main.units)}
        fitting = fitting if all_wanted else twins
        subjects = _subjects(fitting)
        fitting = {name: _named_for(sheet, subjects[name]) for name, sheet in fitting.items()}
        if len(fitting) == 1:
            return main, list(fitting)
    return _merged(list(fitting.values()), limits), list(fitting)


def _variants(sheets: dict[str, Dataset], main: Dataset) -> list[Dataset]:
    """Where the sheets mostly repeat the main one's national series: that one, and what each other does differently."""
    variants = [main]
    for name, sheet in sheets.items():
        own = {
            label: values
            for label, values in sheet.national.items()
            if not np.array_equal(values, main.national[label], equal_nan=True)
        }
        if len(own) >= len(main.national) / 2:
            return []
        variants.append(_named_for(replace(sheet, national=own, measures={}), _sheet_title(name)))
    return variants


def _prominence(sheet: Dataset) -> tuple[bool, bool, float]:
    """By its figures. Events count for less, so that their authors' own monthly sums come first."""
    if sheet.calendar is None:
        return False, True, sheet.cells
    figures = sum(np.count_nonzero(~np.isnan(values)) for values in sheet.arrays.values())
    return True, len(sheet.units) > 1, figures * (1 if sheet.event_days is None else 0.05)


def _holds_shocks(sheet: Dataset) -> bool:
    return sheet.event_days is not None or any(words(name) & SURPRISE for name in sheet.variables)


def _latest_vintages(sheets: dict[str, Dataset]) -> dict[str, Dataset]:
    """Without a sheet such as "Monthly (old)", whose national series another called "Monthly" takes further."""

    def outdates(new: str, old: str) -> bool:
        ours, theirs = sheets[new].calendar, sheets[old].calendar
        if not ours or not theirs or sheets[new].units or sheets[new].variables != sheets[old].variables:
            return False
        titles = sorted((words(_sheet_title(name)) for name in (new, old)), key=len)
        further = (
            ours.frequency == theirs.frequency and ours.first <= theirs.first and ours.labels[-1] > theirs.labels[-1]
        )
        return further and titles[0] <= titles[1] and not are_places([_sheet_title(new), _sheet_title(old)])

    return {old: sheet for old, sheet in sheets.items() if not any(outdates(new, old) for new in sheets)}


def _sheet_title(name: str) -> str:
    path = PurePosixPath(name)
    return path.stem if path.suffix[1:].isalpha() and len(path.suffix) in (4, 5) else path.name


def dated_by_title(table: Table, name: str) -> Table:
    """A sheet named 2019 that has no dates of its own gets a column of them."""
    if spell(_sheet_title(name)) is None or has_dates(table):
        return table
    return replace(table, columns={"time": Column.of([_sheet_title(name)] * len(table)), **table.columns})


def _same_shape(sheet: Dataset, main: Dataset) -> bool:
    if sheet.calendar is None or main.calendar is None or sheet.calendar.frequency != main.calendar.frequency:
        return False
    if (bool(sheet.units), sheet.categories) != (bool(main.units), main.categories):
        return False
    return sheet.variables == main.variables or len({*sheet.units} & {*main.units}) >= 0.8 * len(main.units)


def _overlap(sheets: dict[str, Dataset]) -> bool:
    """Whether two sheets give the same variable for the same unit and period."""
    spans = [({*s.variables}, {*s.units} or {""}, {*s.calendar.labels}) for s in sheets.values() if s.calendar]
    return any(
        all(ours & theirs for ours, theirs in zip(span, other, strict=True))
        for at, span in enumerate(spans)
        for other in spans[:at]
    )


def _as_unit(sheet: Dataset, unit: str) -> Dataset:
    series = {name: values[None, None] for name, values in sheet.national.items()}
    return replace(sheet, units=(unit,), series=series, national={}, traits=pd.DataFrame(index=[unit]))


def _subjects(sheets: dict[str, Dataset]) -> dict[str, str]:
    """What each sheet is of: its name or, where the sheets are only numbered, the title that sets it apart."""
    names = {name: _sheet_title(name) for name in sheets}
    if all(map(_NUMBERED.fullmatch, names.values())):
        for lines in zip(*(sheet.titles for sheet in sheets.values()), strict=False):
            titles = [_NUMBERED.sub("", line, count=1) for line in lines]
            if all(titles) and len(set(titles)) == len(titles):
                return dict(zip(sheets, titles, strict=True))
    return names


def _named_for(sheet: Dataset, title: str) -> Dataset:
    return _renamed(sheet, lambda variable: title if variable == UNNAMED_VARIABLE else f"{title} {variable}")


def _renamed(sheet: Dataset, name: Callable[[str], str]) -> Dataset:
    return replace(
        sheet,
        series={name(variable): values for variable, values in sheet.series.items()},
        national={name(variable): values for variable, values in sheet.national.items()},
        measures={name(variable): measure for variable, measure in sheet.measures.items()},
    )


def _merged(sheets: list[Dataset], limits: ReadLimits) -> Dataset:
    labels = [sheet.calendar.labels for sheet in sheets if sheet.calendar]
    calendar, positions = Calendar.infer(pd.Series([label for own in labels for label in own], name="time"))
    units = pd.Index(sorted({unit for sheet in sheets for unit in sheet.units}), name="unit")
    spelling = {folded(name): name for sheet in reversed(sheets) for name in sheet.variables}
    if all(len(set(map(folded, sheet.variables))) == len(sheet.variables) for sheet in sheets):
        sheets = [_renamed(sheet, lambda name: spelling[folded(name)]) for sheet in sheets]
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet.variables))
    shape = (max(len(sheets[0].categories), 1), max(len(units), 1), len(calendar))
    limits.check_cells(len(names) * int(np.prod(shape)), f"Put together, the table of {counted(len(sheets), 'sheet')}")
    cubes = {name: np.full(shape, np.nan) for name in names}
    for sheet, when in zip(sheets, np.split(positions, np.cumsum([len(own) for own in labels])[:-1]), strict=True):
        rows = units.get_indexer(sheet.units) if sheet.units else np.zeros(1, int)
        for name, values in sheet.arrays.items():
            cubes[name][:, rows[:, None], when] = values
    regional = {name for sheet in sheets for name in sheet.series}
    flat = {name: cubes[name].reshape(-1, len(calendar)) for name in names if name not in regional}
    national = {name: np.fmax.reduce(rows) for name, rows in flat.items() if not (rows < np.fmax.reduce(rows)).any()}
    traits = pd.concat([sheet.traits for sheet in sheets])
    if clashes := [name for name in traits if traits[name].groupby(level=0).nunique().max() > 1]:
        traits = traits.drop(columns=clashes)
    notes = [note for sheet in sheets for note in sheet.notes]
    if clashes:
        notes.append(
            COLUMN_LEFT_OUT(f"Left out {listed(map(quoted, clashes))}: the sheets give a unit different values.")
        )
    return replace(
        sheets[0],
        units=tuple(units),
        calendar=calendar,
        series={name: cube for name, cube in cubes.items() if name not in national},
        national=national,
        traits=traits.groupby(level=0).first().reindex(units) if len(traits.columns) else pd.DataFrame(index=units),
        unusable={name: why for sheet in sheets for name, why in sheet.unusable.items()},
        notes=ranked(notes),
        measures={name: measure for sheet in sheets for name, measure in sheet.measures.items()},
    )
