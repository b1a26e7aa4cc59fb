"""Rows that give one unit the same variable and period again: some can be explained, and the rest are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.checks.sample import UNITS_LEFT_OUT
from estimators.errors import InputError, listed
from estimators.finding import Code
from irfatlas.intake.decode.cells import Codes, Column, Mask
from irfatlas.intake.faults import quoted
from irfatlas.intake.table.arrangement import Arrangement
from irfatlas.intake.table.roles import count, crossed, labelled
from irfatlas.intake.values import vocabulary
from irfatlas.intake.values.places import is_no_region
from irfatlas.intake.values.vocabulary import words

NAME_SHARED = Code("name_shared", "caution", "Different units have the same name, and were numbered.")

_FEWEST_ROWS = 3


def without_repeats(found: Arrangement, key: Codes) -> Arrangement:
    """`key` is alike for rows that repeat each other. Raises InputError unless whole units repeat.

    Agencies list a city once as a state and once as a district, and two countries may each have a Limburg.
    """
    table = found.table
    repeated = np.bincount(key)[key] > 1
    if not found.unit:
        raise _refusal(found, key, repeated)
    unit, names = labelled(table, found.unit, ", ")
    doubled = np.bincount(unit, repeated) == np.bincount(unit)
    if (slips := repeated & ~doubled[unit]).any():
        raise _refusal(found, key, slips)

    def told(rows: Mask) -> str:
        return listed([quoted(names[at]) for at in np.unique(unit[rows])], 4)

    unplaced = repeated & np.array(list(map(is_no_region, names)))[unit]
    figures = _figures(found, key, repeated)
    differs = np.bincount(unit, pd.Index(figures).duplicated(keep=False) != repeated) > 0
    shared = repeated & ~unplaced & differs[unit]
    echoes = ~unplaced & ~shared & pd.Index(key).duplicated(keep="last")
    if shared.any():
        # Of a table with one row for each unit, only a long one is likely to hold namesakes by chance.
        proven = np.bincount(unit)[unit[shared]].min() >= 2 * _FEWEST_ROWS or len(names) >= 50
        if not proven or len(np.unique(unit[shared])) > len(names) / 4:
            raise _refusal(found, key, shared)
        table.notes.append(NAME_SHARED(f"Several units are called {told(shared)}. The later ones were numbered."))
        found = _numbered(found, np.where(shared, pd.Series(key).groupby(key).cumcount(), 0))
    if unplaced.any():
        table.notes.append(UNITS_LEFT_OUT(f"Left out {told(unplaced)}: listed several times, and of no region."))
    if echoes.any():
        table.notes.append(UNITS_LEFT_OUT(f"Kept once what is listed twice with the same figures: {told(echoes)}."))
    return found.only(~(unplaced | echoes))


def _figures(found: Arrangement, key: Codes, repeated: Mask) -> Codes:
    """A code that is alike for rows with the same key and the same figures."""
    labels = vocabulary.PLACE | vocabulary.CODE | {"level", "sumlev"}
    numeric = [name for name, kind in found.kinds.items() if kind in ("number", "whole") and not words(name) & labels]
    rows = np.flatnonzero(repeated)
    alike = key[rows]
    for name in found.across or numeric:
        alike = crossed(alike, found.table.columns[name].take(rows).levels[0])
    figures = -1 - np.arange(len(key))
    figures[rows] = alike
    return figures


def _numbered(found: Arrangement, turn: Codes) -> Arrangement:
    codes, labels = found.table.columns[found.unit[0]].levels
    numbered = [f"{label} ({at + 1})" if at else label for at in range(count(turn)) for label in labels]
    columns = {**found.table.columns, found.unit[0]: Column.coded(turn * len(labels) + codes, numbered)}
    return replace(found, table=replace(found.table, columns=columns))


def _refusal(found: Arrangement, key: Codes, blamed: Mask) -> InputError:
    table = found.table
    later = int((pd.Index(key).duplicated() & blamed).argmax())
    earlier = int((key == key[later]).argmax())
    names = (*found.unit, *found.time, *found.stacked, *([found.category] if found.category else []))
    example = ", ".join(f"{name} {quoted(table.columns[name].cell(later))}" for name in names)
    if not found.unit and blamed.mean() > 0.8:
        several = f"{table.where(earlier)} and {table.where(later)} both have {example or 'the same periods'}"
        return InputError(
            f"No column that names the units was found, though there are several rows for each period: {several}. "
            "Add a column with each row's region, or choose the unit column."
        )
    if found.timing is None and blamed.mean() > 0.8:
        return InputError(
            "No column of dates was found, though there are several rows for each unit: "
            f"{table.where(earlier)} and {table.where(later)} both have {example}. Choose the time column."
        )
    lacking = " A column for the unit, or for a part of the date, may be missing." * bool(blamed.mean() > 0.8)
    return InputError(
        f"The data have duplicate rows ({len(table) - count(key):,} in all): {table.where(later)} repeats "
        f"{table.where(earlier)}{f', with {example}' if example else ''}.{lacking} Remove the repeats, or name the "
        "column that tells them apart as the unit or the category."
    )
