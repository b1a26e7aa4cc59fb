"""The rows under a header, and those among them that are no data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from estimators.checks.sample import UNITS_LEFT_OUT
from estimators.errors import InputError, counted, nearest
from estimators.finding import Finding
from irfatlas.intake.decode.cells import Codes, Column, Mask, folded
from irfatlas.intake.faults import Routine, quoted
from irfatlas.intake.values.kinds import Kind
from irfatlas.intake.values.numbers import is_missing, is_number
from irfatlas.intake.values.vocabulary import PLACE, words

ROWS_SKIPPED = Routine("rows_skipped", "note", "Titles, notes, flags, sums, row numbers or stray cells were skipped.")

_MOST_CLOSING_ROWS, _MOST_OPENING_ROWS = 60, 5
_REMAINDER = re.compile(r"(?:all )?other (?:\(combined\) )?(?:counties|districts|states|areas|regions)\b", re.I)


@dataclass(frozen=True)
class Known:
    """What a panel knows that helps to read a table joined to it.

    names: all that its units go by, folded. groups: the values of its other traits, such as their states.
    """

    units: int = 0
    names: frozenset[str] = frozenset()
    groups: frozenset[str] = frozenset()
    category: str | None = None

    def named(self, labels: Sequence[str]) -> int:
        """How many of them are the panel's units."""
        return len(self.names.intersection(map(folded, labels))) if self.names else 0

    def is_stranger_to(self, labels: Sequence[str]) -> bool:
        return bool(self.units) and not self.named(labels) and self.groups.isdisjoint(map(folded, labels))


NOTHING_KNOWN = Known()


@dataclass(frozen=True)
class Table:
    """The rows under a header, each with its line in the file."""

    columns: dict[str, Column]
    lines: Codes
    place: str = "row"
    header: int | None = None
    notes: list[Finding] = field(default_factory=list)
    sources: Mapping[str, int] = field(default_factory=dict)  # each column's place on the sheet
    tiers: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # the heading and the period of such columns
    attributes: Sequence[Mapping[str, str]] = ()  # the rows of a header of several, by column
    rivals: tuple[int, ...] = ()  # the lines of other rows that could be the header
    titles: tuple[str, ...] = ()  # what stands above the header
    captions: Mapping[str, str] = field(default_factory=dict)  # what else the file says of a column
    known: Known = NOTHING_KNOWN

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"{self.place} {self.lines[row]:,}"

    def find(self, name: str) -> str | None:
        if name in self.columns:
            return name
        return next((known for known in self.columns if folded(known) == folded(name)), None)

    def named(self, name: str) -> str:
        """The column's own spelling of a name that a spec gives."""
        if (found := self.find(name)) is None:
            raise InputError(f"The table has no column '{name}'. {nearest(name, self.columns)}")
        return found

    def row(self, row: int) -> str:
        cells = (column.cell(row) for column in self.columns.values() if column.filled[row])
        return ", ".join(islice(cells, 6))

    def only(self, keep: Mask) -> "Table":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        # A run of rows is a view and costs nothing.
        run = slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows
        return replace(self, columns={name: c.take(run) for name, c in self.columns.items()}, lines=self.lines[run])


def holds_numbers(table: Table, rows: np.ndarray, names: list[str]) -> np.ndarray:
    """For each of a few rows, whether any of these columns has a number in it."""
    found = np.zeros(len(rows), bool)
    for name in names:
        if found.all():
            break
        codes, labels = table.columns[name].take(rows).levels
        found |= np.array([is_number(label) for label in labels], bool)[codes]
    return found


def note_skipped(table: Table, skipped: Mask) -> None:
    """Say which rows were taken for titles, notes or summaries."""
    if skipped.any():
        first = int(skipped.argmax())
        table.notes.append(
            ROWS_SKIPPED(
                f"Skipped {counted(int(skipped.sum()), table.place)} of notes or summaries, "
                f"from {table.where(first)}: {quoted(table.row(first))}."
            )
        )


def notes_among_figures(table: Table, labels: list[str], figures: list[str]) -> Mask:
    """Headings, rows of measuring units or of flags, and legends and an unlabelled total at the foot."""
    named, filled = filled_counts(table, labels), filled_counts(table, figures)
    short_of_labels = named < np.median(named)
    notes: Mask = ((filled == 0) & (named <= 1)) | _flag_rows(table, labels, figures)
    lone = np.flatnonzero((filled == 1) & (named == 0) & bool(labels))
    notes[lone] |= ~holds_numbers(table, lone, figures) if len(lone) else False

    head = np.arange(min(len(table), _MOST_OPENING_ROWS))
    notes[head] |= short_of_labels[head] & ~np.logical_or.accumulate(holds_numbers(table, head, figures))

    tail = np.arange(max(len(table) - _MOST_CLOSING_ROWS, 0), len(table))
    numbered = tail[holds_numbers(table, tail, figures)]
    after = tail[tail > numbered[-1]] if len(numbered) else tail
    if len(after):
        set_apart = table.lines[after] - after > table.lines[after[0] - 1] - (after[0] - 1)
        worded = np.any([[not is_missing(c) for c in table.columns[n].take(after).texts()] for n in figures[:5]], 0)
        notes[after] |= set_apart | (short_of_labels[after] & (filled[after] == 0))
        notes[after] |= worded & (filled[after] < len(figures) / 2)
    if short_of_labels[-1] and named[-1] == 1:
        notes[-1] |= folded(table.columns[labels[0]].cell(len(table) - 1)) == "total"
    return notes


def _flag_rows(table: Table, labels: list[str], figures: list[str]) -> Mask:
    """Rows of letters that say how firm the figures beside them are. All have one label, which no figures have."""
    lettered = np.zeros(len(table), bool)
    typed = [name for name in figures if not table.columns[name].all_stored]
    for name in typed[:: max(len(typed) // 6, 1)] + typed[-1:]:
        lettered |= np.asarray(pc.match_substring_regex(table.columns[name].text, "^[A-Za-z]{1,12}$"))
    for name in labels[:12] if lettered.any() else ():
        codes, written = table.columns[name].levels
        codes = pd.factorize(np.array(list(map(folded, written)), object))[0][codes]
        same: Mask = codes == np.bincount(codes[lettered]).argmax()
        in_turn = same.sum() >= max(2, len(table) / 4) and not (same[1:] & same[:-1]).any()
        if in_turn and not holds_numbers(table, np.flatnonzero(same), figures).any():
            return same
    return np.zeros(len(table), bool)


def remainders(table: Table, kinds: Mapping[str, Kind]) -> Mask | None:
    """Rows of "other counties", where each larger area has its own. They are of no one place."""
    placed = [name for name, kind in kinds.items() if kind == "text" and words(name) & PLACE]
    for name in placed if len(placed) > 1 else ():
        codes, labels = table.columns[name].levels
        if not (rest := [at for at, label in enumerate(labels) if _REMAINDER.match(label)]):
            continue
        rows: Mask = np.isin(codes, rest)
        areas = (table.columns[other].take(np.flatnonzero(rows)) for other in placed)
        if not rows.all() and any(len(area.levels[1]) > len(rest) for area in areas):
            table.notes.append(UNITS_LEFT_OUT(f"Left out {quoted(labels[rest[0]])}, of which each area has its own."))
            return rows
    return None


def notes_among_traits(table: Table) -> Mask:
    """A unit may lack every trait, so a lone cell is a note only if it reads like one."""
    first, *others = table.columns
    codes, labels = table.columns[first].levels
    prose = np.array([":" in label or label.startswith(("#", "*")) or label.count(" ") > 5 for label in labels])
    return np.asarray(prose[codes] & (filled_counts(table, others) == 0) & bool(others))


def filled_counts(table: Table, names: list[str]) -> np.ndarray:
    counts = np.zeros(len(table), np.int32)
    for name in names:
        counts += table.columns[name].filled
    return counts
