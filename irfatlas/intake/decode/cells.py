"""Cells as the file holds them, in Arrow arrays: a Python string for each would take ten times the memory."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimators.finding import Finding
from estimators.numerics import Array

Codes = NDArray[np.integer]
Mask = NDArray[np.bool_]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_TYPOGRAPHIC = str.maketrans("\u2018’“”\u2010–—", "''\"\"---")
_INDENT = re.compile(r"^\.+(?=[^\W\d])")  # the Census Bureau's ".Alabama"
# Spreadsheets keep a code's zeros by writing ="01001" or '01001.
_GUARDED = re.compile(r"""="(.*)"|'(\d+)""")


def clean(text: str) -> str:
    """A label without the differences that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    if text.endswith(("...", "…", ". . .")):  # the dots that lead the eye from a name to its figures
        text = text.rstrip(".… ") or text
    guarded = _GUARDED.fullmatch(text) if text[:1] in ("=", "'") else None
    return guarded[1] or guarded[2] or "" if guarded else text


def folded(text: str) -> str:
    """A label for comparing: without case, typography, dots around it, a star, or the leading zeros of a code."""
    if text.isdigit():
        return text.lstrip("0") or "0"
    text = _INDENT.sub("", clean(text))
    even = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHIC)
    return even.casefold().rstrip(".*").strip() or text


class Column:
    """`text` is trimmed and never null. `stored` holds what the file keeps as numbers, NaN elsewhere."""

    def __init__(self, text: pa.Array | None, stored: Array | None = None) -> None:
        self._text, self.stored = text, stored

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Column":
        return cls(pa.array(texts, pa.string()))

    @classmethod
    def coded(cls, codes: Codes, labels: Sequence[str]) -> "Column":
        return cls(pa.array(labels, pa.string()).take(pa.array(codes)))

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """The columns end to end."""
        texts = (pa.repeat("", len(column)) if column.all_stored else column.text for column in columns)
        text = None if all(column.all_stored for column in columns) else pa.concat_arrays(list(texts))
        if all(column.stored is None for column in columns):
            return cls(text)
        stored = [np.full(len(column), np.nan) if column.stored is None else column.stored for column in columns]
        return cls(text, np.concatenate(stored))

    def __len__(self) -> int:
        return len(self.text if self.stored is None else self.stored)

    @property
    def all_stored(self) -> bool:
        return self._text is None

    @cached_property
    def text(self) -> pa.Array:
        if self._text is not None:
            return self._text
        assert self.stored is not None
        known = self.stored[~np.isnan(self.stored)]
        whole = bool((np.abs(known) < 2**53).all() and (known == np.round(known)).all())
        numbers = pa.array(self.stored, from_pandas=True)
        return (numbers.cast(pa.int64()) if whole else numbers).cast(pa.string()).fill_null("")

    @cached_property
    def filled(self) -> Mask:
        if self.all_stored:
            return ~np.isnan(self.stored)  # type: ignore[arg-type]
        return np.asarray(pc.binary_length(self.text)) > 0

    @cached_property
    def levels(self) -> tuple[Codes, list[str]]:
        """Each row's index into the distinct labels, which stand in order of first appearance."""
        encoded = self.text.dictionary_encode()
        places: dict[str, int] = {}
        merged = [places.setdefault(clean(label), len(places)) for label in encoded.dictionary.to_pylist()]
        return np.array(merged, np.int32)[np.asarray(encoded.indices)], list(places)

    def equals(self, text: str) -> Mask:
        return np.zeros(len(self), bool) if self.all_stored else np.asarray(pc.equal(self.text, text))

    def cell(self, row: int) -> str:
        return self.take(slice(row, row + 1)).texts()[0]

    def texts(self) -> list[str]:
        return list(self.text.to_pylist())

    def sample(self, most: int = 300) -> list[str]:
        """Filled cells from all along the column."""
        # At random, since even steps could fall in with the panel's own rhythm.
        random = np.random.default_rng(0)
        rows = random.integers(len(self), size=2 * most) if len(self) > 100 * most else np.zeros(0, int)
        if len(rows := rows[self.filled[rows]]) < most:
            rows = np.flatnonzero(self.filled)
        if len(rows) > most:
            rows = np.sort(rows[random.integers(len(rows), size=most)])
        return self.take(rows).texts()

    def take(self, rows: slice | Codes) -> "Column":
        stored = None if self.stored is None else self.stored[rows]
        if self._text is None:
            return Column(None, stored)
        return Column(self._text[rows] if isinstance(rows, slice) else self._text.take(pa.array(rows)), stored)


@dataclass(frozen=True)
class Grid:
    """One sheet or text file. Formats that name their columns give `names`; in others the header is among the rows."""

    columns: list[Column]
    names: list[str] | None = None
    place: str = "row"
    separator: str | None = None
    encoding: str | None = None
    lines: Codes | None = None
    notes: tuple[Finding, ...] = ()
    captions: Mapping[int, str] = field(default_factory=dict)  # what the format says of a column, by its place

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def line_numbers(self) -> Codes:
        return np.arange(1, len(self) + 1, dtype=np.int32) if self.lines is None else self.lines

    def head(self, rows: int, columns: Sequence[int]) -> list[list[str]]:
        return [list(row) for row in zip(*(self.columns[at].take(slice(rows)).texts() for at in columns), strict=True)]
