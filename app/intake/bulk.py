"""The long middle of a large text file, parsed straight to numbers and coded labels.

Its first and last lines, where titles and notes stand, are split as text, and they show what each column holds. If the
middle holds anything else, the caller splits the whole file as text, which takes about twice the time and memory.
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

LEAST_BYTES = 2_000_000
_FIRST_LINES, _LAST_LINES = 150, 30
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
    middle = _parse(pa.py_buffer(raw)[start : end + 1], separator, decimal, types)
    if middle is None or len(middle[0]) != lines - len(ends[0]):
        return None
    return [_spliced(column, middle.pop(0), decimal) for column in ends]


def _decimal_mark(cells: set[str]) -> str | None:
    """Of a column of varied figures, if one of them leaves no doubt. Whole numbers may be codes, and stay text."""
    some = sorted(cells)[:: max(len(cells) // 12, 1)]
    for mark in ".," if len(cells) >= 10 else "":
        figures = [cell for cell in some if re.fullmatch(rf"-?(?:0|[1-9]\d*)(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?", cell)]
        if len(figures) == len(some) and any(
            mark in cell and not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in figures
        ):
            return mark
    return None


def _parse(text: pa.Buffer, separator: str, decimal: str, types: list[pa.DataType]) -> list[pa.ChunkedArray] | None:
    names = [str(at) for at in range(len(types))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=max(1 << 20, 8000 * len(types))),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=COMMON_MISSING,
                decimal_point=decimal,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _spliced(ends: Column, middle: pa.ChunkedArray, decimal: Decimal) -> Column:
    if middle.type == _CODED:
        top, foot = (ends.text[rows].dictionary_encode() for rows in (slice(_FIRST_LINES), slice(_FIRST_LINES, None)))
        coded = pa.chunked_array([top, *middle.chunks, foot]).combine_chunks()
        return Coded(np.asarray(coded.indices), pc.utf8_trim_whitespace(coded.dictionary))
    plain = pc.match_substring_regex(ends.text, rf"^-?(?:0|[1-9]\d*)(?:[{decimal}]\d+)?(?:[eE][-+]?\d+)?$")
    figures = pc.replace_substring(pc.if_else(plain, ends.text, "nan"), ",", ".").cast(pa.float64())
    chunks = [figures[:_FIRST_LINES], *middle.chunks, figures[_FIRST_LINES:]]
    stored = pa.chunked_array(chunks).to_numpy()
    others = {
        int(row) + (len(middle) if row >= _FIRST_LINES else 0): cell
        for row in np.flatnonzero(~np.asarray(plain))
        if (cell := ends.text[row].as_py()) not in COMMON_MISSING
    }
    return MostlyStored(stored, others, decimal)
