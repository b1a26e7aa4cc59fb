"""The long middle of a large text file, parsed straight to numbers and coded labels.

Its first and last lines, where titles and notes stand, are split as text, and they show what each column holds. If the
middle holds anything else, the caller splits the whole file as text, which takes more time and memory.
"""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from app.intake.cells import Coded, Column, MostlyStored
from app.intake.numbers import COMMON_MISSING
from app.intake.spec import Decimal
from estimators.numerics import Array

LEAST_BYTES = 2_000_000
_FIRST_LINES, _LAST_LINES = 150, 30
_FIGURE = {mark: re.compile(rf"-?(?:0|[1-9]\d*)(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?", re.ASCII) for mark in ".,"}
_CODED = pa.dictionary(pa.int32(), pa.string())


def split_in_bulk(
    raw: bytes, separator: str, width: int, lines: int, split: Callable[[bytes], list[Column]], decimal: Decimal | None
) -> list[Column] | None:
    if len(raw) < LEAST_BYTES or lines < 2 * (_FIRST_LINES + _LAST_LINES):
        return None
    start, end = 0, len(raw) - 1
    for _ in range(_FIRST_LINES):
        start = raw.index(b"\n", start) + 1
    for _ in range(_LAST_LINES):
        end = raw.rindex(b"\n", 0, end)
    first, last = raw[:start], raw[end + 1 :]
    if first.count(b'"') % 2 or last.count(b'"') % 2:
        return None
    ends = split(first + last)
    if len(ends) != width or len(ends[0]) != _FIRST_LINES + _LAST_LINES:
        return None
    samples = [set(column.take(slice(_FIRST_LINES // 3, None)).texts()) - set(COMMON_MISSING) for column in ends]
    marks = [_decimal_mark(sample) for sample in samples]
    decimal = decimal or ("," if marks.count(",") > marks.count(".") else ".")
    # In a table of figures, a column that is empty at both ends holds figures too.
    mostly_figures = marks.count(decimal) > width / 2
    types = [
        pa.float64() if mark == decimal or (mostly_figures and not sample) else _CODED
        for mark, sample in zip(marks, samples, strict=True)
    ]
    middle = _parse(pa.py_buffer(raw)[start : end + 1], separator, decimal, types, lines)
    if middle is None:
        return None
    return [
        _coded(column, cells) if isinstance(cells, list) else _stored(column, cells, decimal)
        for column, cells in zip(ends, middle, strict=True)
    ]


def _decimal_mark(cells: set[str]) -> str | None:
    """Of a column of varied figures, if one of them leaves no doubt. Whole numbers may be codes, and stay text."""
    some = sorted(cells)[:: max(len(cells) // 12, 1)]
    for mark in ".," if len(cells) >= 10 else "":
        figures = list(filter(_FIGURE[mark].fullmatch, some))
        if len(figures) == len(some) and any(
            mark in cell and not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in figures
        ):
            return mark
    return None


def _parse(
    text: pa.Buffer, separator: str, decimal: str, types: list[pa.DataType], lines: int
) -> list[Array | list[pa.Array]] | None:
    """Block by block, so that Arrow uses the same memory again. Numbers get room for the first and last lines."""
    names = [str(at) for at in range(len(types))]
    figures = iter(np.empty((types.count(pa.float64()), lines)))
    columns: list[Array | list[pa.Array]] = [[] if kind == _CODED else next(figures) for kind in types]
    row = _FIRST_LINES
    try:
        for block in arrow_csv.open_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=max(1 << 20, 8000 * len(types))),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=COMMON_MISSING,
                decimal_point=decimal,
                check_utf8=False,
            ),
        ):
            if row + len(block) > lines - _LAST_LINES:
                return None
            for column, cells in zip(columns, block.columns, strict=True):
                if isinstance(column, list):
                    column.append(cells)
                else:
                    column[row : row + len(block)] = cells.to_numpy(zero_copy_only=False)
            row += len(block)
    except pa.ArrowInvalid:
        return None
    return columns if row == lines - _LAST_LINES else None


def _coded(ends: Column, middle: list[pa.Array]) -> Column:
    top, foot = (ends.text[rows].dictionary_encode() for rows in (slice(_FIRST_LINES), slice(_FIRST_LINES, None)))
    coded = pa.chunked_array([top, *middle, foot]).combine_chunks()
    return Coded(np.asarray(coded.indices), pc.utf8_trim_whitespace(coded.dictionary))


def _stored(ends: Column, stored: Array, decimal: Decimal) -> Column:
    rows = [*range(_FIRST_LINES), *range(len(stored) - _LAST_LINES, len(stored))]
    cells, is_figure = ends.texts(), _FIGURE[decimal].fullmatch
    stored[rows] = [float(cell.replace(",", ".")) if is_figure(cell) else np.nan for cell in cells]
    others = {rows[at]: cells[at] for at in np.flatnonzero(np.isnan(stored[rows])) if cells[at] not in COMMON_MISSING}
    return MostlyStored(stored, others, decimal)
