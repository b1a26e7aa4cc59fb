"""Controls and traces that the exhibits of several methods share."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from estimators.curves import Banded, Scope
from estimators.result import Result
from estimators.result.phrases import capitalised
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Trace, axis, numbers, plain
from irfatlas.figures.exhibit import Choice

CUMULATIVE = "Cumulative"


def form_choice(cumulative: bool) -> Choice:
    return Choice("form", "Shown", ("By period", CUMULATIVE), default=CUMULATIVE if cumulative else None)


def horizon_choice(result: Result, horizons: Sequence[int] = (), default: int = -1) -> Choice:
    """Among the result's own, unless others are given. default: a place among them."""
    options, label = horizons or result.horizons, f"{result.sample.period.capitalize()}s after the shock"
    return Choice("horizon", label, options, slider=True, default=options[default])


def values_in(result: Result, table: str, column: str) -> list[Any]:
    return list(result.tables[table][column].unique().tolist())


def rows_of(canvas: Canvas, table: str, **values: Any) -> pd.DataFrame:
    """The rows that have these values, by column."""
    rows = canvas.result.tables[table]
    for column, value in values.items():
        rows = rows[rows[column] == value]
    return rows


def curves_of(result: Result, scope: Scope, **which: str) -> tuple[list[str], Banded]:
    """The names and the curves of a block. which: its variable and shock, unless they are the main ones."""
    block = result.block(scope, **which)
    assert block is not None
    return list(block.names), result.banded(block)


def curve_of(result: Result, scope: Scope, name: str, **which: str) -> Banded:
    names, curves = curves_of(result, scope, **which)
    return Banded(*(part[names.index(name)] for part in curves))


def dots(x: ArrayLike, y: ArrayLike, names: Iterable[str], hover: str, **marker: Any) -> Trace:
    """names: of the dots, which the `hover` template has as its text. They are escaped here."""
    described = {"text": [plain(name) for name in names], "hovertemplate": f"{hover}<extra></extra>"}
    return {"type": "scatter", "mode": "markers", "x": numbers(x), "y": numbers(y), "marker": marker, **described}


def bars(x: ArrayLike, y: ArrayLike, name: str, colour: str, hover: str) -> Trace:
    """`name` is escaped here."""
    style = {"marker": {"color": colour, "line": {"width": 0}}, "hovertemplate": hover}
    return {"type": "bar", "name": plain(name), "x": numbers(x), "y": numbers(y), **style}


def named_rows(names: Sequence[str]) -> dict[str, Any]:
    """A vertical axis with a row for each name, from the top down. They are escaped here."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plain(name) for name in names]}
    return {**ticks, "range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False}


def quantity_axis(canvas: Canvas, name: str) -> dict[str, Any]:
    """For the values of a trait or a series, with their unit."""
    words, unit = canvas.describe(name, False)
    return axis(capitalised(words) + (f" ({unit})" if unit else ""))
