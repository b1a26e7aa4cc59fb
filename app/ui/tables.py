"""Data frames on the screen."""

from collections.abc import Iterable
from typing import Any

import dash_ag_grid
import numpy as np
import pandas as pd
from dash import html

from app.ui.parts import attributes
from irfatlas.figures.words import number

_ROW_HEIGHT = 30
_MOST_ROWS_IN_SIGHT = 12
_DUST = 1e-12  # what rounding leaves of a zero
_INFINITE = 1e308  # JSON has no infinity, and a number still sorts


def grid(frame: pd.DataFrame, id: str) -> Any:
    """A sortable table of any length. Cells and headings are set as text."""
    # The grid reads a dot in a field's name as a path, and keeps a field's format when another table takes its place.
    columns = [
        {"field": f"{values.dtype.kind}{at}", "headerName": str(name), **_format(values)}
        for at, (name, values) in enumerate(frame.items())
    ]
    fields, cells = [column["field"] for column in columns], [_cells(values) for _, values in frame.items()]
    return dash_ag_grid.AgGrid(
        id=id,
        columnDefs=columns,
        rowData=[dict(zip(fields, row, strict=True)) for row in zip(*cells, strict=True)],
        defaultColDef={
            "sortable": True,
            "flex": 1,
            "minWidth": 110,
            "cellDataType": False,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
        },
        dashGridOptions={"rowHeight": _ROW_HEIGHT, "enableCellTextSelection": True, "animateRows": False},
        style={"height": f"{_ROW_HEIGHT * min(len(frame), _MOST_ROWS_IN_SIGHT) + 72}px"},
    )


def _cells(values: pd.Series) -> Any:
    if pd.api.types.is_float_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan).clip(-_INFINITE, _INFINITE)
        return np.where(np.abs(numbers) < _DUST, 0.0, numbers).tolist()  # NaN is sent as null
    return np.where(values.isna(), np.array(None), values.to_numpy(object)).tolist()


def _format(values: pd.Series) -> dict[str, Any]:
    if pd.api.types.is_float_dtype(values):
        formatter = (
            f"params.value == null ? '' : Math.abs(params.value) >= {_INFINITE} ? (params.value > 0 ? '∞' : '−∞') : "
            "d3.format(Math.abs(params.value) < 1000 ? '.3~r' : ',.0f')(params.value)"
        )
        return {"type": "rightAligned", "valueFormatter": {"function": formatter}}
    if pd.api.types.is_integer_dtype(values):
        return {"type": "rightAligned"}
    longest = max((len(str(value)) for value in values.tolist()), default=0)
    return {"flex": 2, "minWidth": min(40 + 7 * longest, 340)} if longest > 10 else {}


def plain_table(frame: pd.DataFrame) -> html.Table:
    rows = [[number(each) if isinstance(each, float) else str(each) for each in row] for row in frame.to_numpy(object)]
    return _table(map(str, frame.columns), rows)


def scrolling_table(title: str, heads: Iterable[str], rows: Iterable[Iterable[Any]], kind: str) -> html.Div:
    """The keyboard can scroll it too. kind: its class."""
    return html.Div(_table(heads, rows), className=kind, role="region", tabIndex=0, **attributes(aria_label=title))


def _table(heads: Iterable[str], rows: Iterable[Iterable[Any]]) -> html.Table:
    head = html.Thead(html.Tr([html.Th(name, scope="col", title=name) for name in heads]))
    return html.Table([head, html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])], className="plain")
