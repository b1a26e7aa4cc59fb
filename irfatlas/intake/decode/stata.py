"""A Stata file's columns, with its dates as dates and its labelled codes as what they stand for."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import counted
from estimators.finding import Finding
from estimators.panel.missing import MISSING_CODE
from irfatlas.intake.faults import quoted
from irfatlas.intake.limits import ReadLimits

_DATE_FORMAT = re.compile(r"%-?(?:t([hqmwdcC])|d)")
_NO_ANSWER = re.compile(
    r"\b(?:missing|refus|unknown|suppressed|don.?t know|no (?:answer|data|response)|niu\b|dk\b|n[/.]?a\b|"
    r"not (?:applicable|available|reported|stated|known|asked|in universe))",
    re.IGNORECASE,
)


def read_stata(raw: bytes, limits: ReadLimits) -> tuple[pd.DataFrame, list[str], list[Finding]]:
    """The table, each column's description, and notes."""
    import pyreadstat

    about = pyreadstat.read_dta(io.BytesIO(raw), metadataonly=True)[1]
    limits.check_cells((about.number_rows or 0) * (about.number_columns or 0))
    frame, about = pyreadstat.read_dta(io.BytesIO(raw), disable_datetime_conversion=True)
    notes: list[Finding] = []
    for name in frame.columns:
        if dated := _DATE_FORMAT.match(about.original_variable_types[name] or ""):
            distinct = frame[name].dropna().unique()
            frame[name] = frame[name].map({count: _date(int(count), dated[1] or "d") for count in distinct})
        elif labels := about.variable_value_labels.get(name):
            frame[name] = _labelled(frame[name], labels, notes)
        elif about.readstat_variable_types[name] == "float":
            frame[name] = frame[name].astype(np.float32)
    return frame, [label or "" for label in about.column_labels], notes


def _date(count: int, step: str) -> str:
    """Stata counts half-years, quarters, months, weeks, days or milliseconds from 1960."""
    if step in "hqm":
        years, part = divmod(count, {"h": 2, "q": 4, "m": 12}[step])
        return f"{1960 + years}{step.upper()}{part + 1}"
    if step == "w":  # always 52 in a year
        return str(np.datetime64(str(1960 + count // 52), "D") + np.timedelta64(7 * (count % 52), "D"))
    return str(np.datetime64("1960-01-01") + np.timedelta64(count if step == "d" else count // 86_400_000, "D"))


def _labelled(column: pd.Series, labels: Mapping[Any, str], notes: list[Finding]) -> pd.Series:
    """A code labelled with a place is its name. A 0/1 column labelled no/yes is still a number."""
    unanswered = [code for code, label in labels.items() if _NO_ANSWER.search(label)]
    # Among the labels of places, "Unknown" is one more unit, and its rows must keep a name.
    if (missing := column.isin(unanswered)).any() and not _are_names(column[~missing], labels, fewest=10):
        label = quoted(labels[column[missing].iloc[0]])
        cells = counted(int(missing.sum()), "value")
        notes.append(MISSING_CODE(f"In '{column.name}', {cells} that the file labels {label} count as missing."))
        column = column.mask(missing)
    return column.map(labels) if _are_names(column, labels) and not column.dropna().isin([0, 1]).all() else column


def _are_names(column: pd.Series, labels: Mapping[Any, str], fewest: int = 1) -> bool:
    """Whether each code has a label of its own."""
    names = [labels.get(code) for code in column.dropna().unique()]
    return None not in names and len(set(names)) == len(names) >= fewest
