"""Where a table keeps its periods: down one or more columns, or along the header."""

import functools
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.errors import InputError, listed
from estimators.panel.calendar import Calendar, Ordinals
from irfatlas.intake.decode.cells import Codes, Column
from irfatlas.intake.faults import quoted
from irfatlas.intake.spec import DateOrder
from irfatlas.intake.table.derived import PERIOD
from irfatlas.intake.table.header import is_unnamed
from irfatlas.intake.table.roles import count, crossed, fixed_within
from irfatlas.intake.table.rows import Table, holds_numbers, note_skipped
from irfatlas.intake.values import vocabulary
from irfatlas.intake.values.dates import ancient_years, are_serials, read_periods
from irfatlas.intake.values.events import are_events
from irfatlas.intake.values.kinds import filled_down, looks_merged
from irfatlas.intake.values.numbers import is_missing, is_number
from irfatlas.intake.values.spellings import part_of_year, small_number, spell
from irfatlas.intake.values.vocabulary import names_time, words

_YEAR_ON = r"(?:1[89]|20)\d\d(?:[-_ :]?[QqMm]\d\d?|[-_]\d\d(?:[-_]\d\d)?|\d\d)?"
_STUB_FIRST = re.compile(rf"(?P<stub>.*?[^\d\s_.(-])[\s_.(-]*(?P<period>{_YEAR_ON})\)?")
_STUB_LAST = re.compile(rf"(?P<period>{_YEAR_ON})[\s_.:-]+(?P<stub>[^\W\d].*)")
_STUB_AROUND = re.compile(rf"(?P<stub>.+?) ?[;|] ?(?P<period>{_YEAR_ON}) ?[;|].*")
_LIKE_DATE = re.compile(r"[\W\d]*[A-Za-z]{0,4}[\W\d]*\d[\W\d]*\w?")
_SPAN = re.compile(r"(?:1[89]|20)\d\d.*(?:[-–]|to).*(?:1[89]|20)\d\d")
_SUMMARY = re.compile(r"\b(total|sum|average|mean|annual|change)\b", re.IGNORECASE)
_SHORT_TABLE = 2000
_EXAMPLES = "2007, 2007Q4, 2007-12 or 2007-12-31"


@dataclass(frozen=True)
class Timing:
    """`positions` on the calendar: (rows, 1), (1, dated columns) or, with months across and years down, both.

    `days`: each row's day, where the rows may be events. `by_event`: they are, and several may share a day.
    """

    calendar: Calendar
    positions: Codes
    order: DateOrder | None
    days: Ordinals | None = None
    by_event: bool = False

    def as_events(self) -> "Timing":
        assert self.days is not None
        first = int(self.days.min())
        calendar = Calendar("daily", first, int(self.days.max()) - first + 1)
        return Timing(calendar, (self.days - first)[:, None], self.order, self.days, by_event=True)


def dated_columns(table: Table, fewest: int = 2) -> dict[str, tuple[str, str]]:
    """The columns that are named for a period, each with its variable's name, if it has one, and that period."""
    names = list(table.columns)
    if table.tiers:
        return {name: tier for name, tier in table.tiers.items() if name in table.columns}
    kinds = {name: spelled.kind for name in names if (spelled := spell(name))}
    lone_half = Counter(kinds.values())["half"] == 1  # the year so far, after whole ones
    bare = [name for name, kind in kinds.items() if not (lone_half and kind == "half")]
    if are_serials(names):
        bare = [name for name in names if name.isdigit() or spell(name)]
    if len(bare) >= fewest:
        return {name: ("", name) for name in (*ancient_years(names), *bare)}
    found = {name: parts for name in names if not is_unnamed(name) and (parts := _stub_and_period(name))}
    counts = Counter(stub for stub, _ in found.values())
    enough = 2 if len(counts) > 1 and (len(found) >= len(names) - 2 or max(counts.values()) > 2) else 3
    return {name: (stub, period) for name, (stub, period) in found.items() if counts[stub] >= enough}


def seasonal_columns(table: Table) -> dict[str, str]:
    """Columns named Jan to Dec or Q1 to Q4, with the year in a column of its own."""
    parts = {name: part for name in table.columns if (part := part_of_year(name)) and part[0] != "H"}
    return parts if len(set(parts.values())) == len(parts) >= 4 else {}


def time_columns(table: Table, *, named_only: bool = False) -> tuple[str, ...]:
    """The column that dates the rows, or the year's with the quarter's, month's or day's. Empty if there is none."""
    scores: dict[str, tuple[int, ...]] = {}
    single: dict[str, tuple[int, ...]] = {}
    table = _above_notes(table)
    for at, (name, column) in enumerate(table.columns.items()):
        of_event = not named_only and at == 0 and words(name) and words(name) <= vocabulary.EVENT
        hinted = names_time(name)
        if not hinted and (named_only or at >= 12 or words(name) & vocabulary.NOT_TIME):
            continue
        # Codes can look like years or months, but not like days.
        if not hinted and words(name) & vocabulary.CODE and not (at == 0 and all(map(_is_day, column.sample(30)))):
            continue
        plainly = hinted and words(name) <= vocabulary.TIME | {"id", "index"}
        if (fineness := _dating(column, bool(plainly or of_event))) is None or (of_event and fineness < 0):
            continue
        bare = fineness <= 1 and not hinted
        if bare and not _steps_like_time(column):
            continue
        sample = set(column.sample())
        varies = len(sample) > 1
        (scores if varies else single)[name] = (fineness >= 0, hinted or fineness > 1, fineness > 1, len(sample), -at)
    if scores and any(score[0] for score in scores.values()):
        best = max(scores, key=scores.__getitem__)
        return _with_parts(table, best) if not scores[best][2] else (best,)
    for name in single:  # one year of months, or a cross-section that says which year it is of
        if len(parts := _with_parts(table, name)) > 1:
            return parts
    return (max(scores, key=scores.__getitem__),) if scores else ()


def single_period(table: Table) -> str | None:
    """A column that gives all rows the same period."""
    named = ((name, set(column.sample())) for name, column in table.columns.items() if names_time(name))
    return next((name for name, cells in named if len(cells) == 1 and spell(cells.pop())), None)


def holds_periods(column: Column) -> bool:
    """Whether its labels are variables with their periods, as Employed_2019 is."""
    parts = list(map(_stub_and_period, column.levels[1][:_SHORT_TABLE]))
    return len({part[1] for part in parts if part}) > 2 and parts.count(None) <= len(parts) / 5


def with_periods_apart(table: Table) -> Table:
    """With the periods out of such labels, in a column of their own."""
    for name, column in list(table.columns.items())[:12]:
        if holds_periods(column):
            codes, labels = column.levels
            stubs, periods = zip(*(_stub_and_period(label) or ("", "") for label in labels), strict=True)
            columns = {**table.columns, name: Column.coded(codes, stubs), PERIOD: Column.coded(codes, periods)}
            note_skipped(table, ~columns[PERIOD].filled)
            return replace(table, columns=columns).only(columns[PERIOD].filled)
    return table


def _stub_and_period(name: str) -> tuple[str, str] | None:
    match = _STUB_FIRST.fullmatch(name) or _STUB_LAST.fullmatch(name) or _STUB_AROUND.fullmatch(name)
    return (match["stub"].strip(), match["period"]) if match and spell(match["period"]) else None


def _above_notes(table: Table) -> Table:
    """Without the closing rows of one cell, which in a short table could outnumber its dates."""
    if len(table) > _SHORT_TABLE:
        return table
    several = np.flatnonzero(sum(column.filled.astype(int) for column in table.columns.values()) > 1)
    return table.only(np.arange(len(table)) <= several[-1]) if len(several) else table


def _is_day(cell: str) -> bool:
    return (found := spell(cell)) is not None and found.kind == "day" and not is_number(cell)


def _dating(column: Column, named_so: bool) -> int | None:
    """2 for spelled dates, 1 for digits that could be dates, -1 for numbered periods, and None for anything else."""
    cells = [cell for cell in column.sample() if not is_missing(cell)]
    if not cells:
        return None
    dated = [cell for cell in cells if spell(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) > len(cells) / 2 and all(re.fullmatch(r"\d{4,5}([.,]\d+)?", cell) for cell in numbers):
        if are_serials(column.levels[1] if len(set(cells)) < 250 else cells):
            return 2 if named_so else 1
        days = [int(cell[:5]) for cell in numbers if cell[:5].isdigit()]
        if named_so and len(dated) < len(numbers) / 2 and all(10_000 <= day <= 73_000 for day in days):
            return 2 if len(days) == len(numbers) else -1
    if len(dated) >= (0.5 if named_so else 0.7) * len(cells):
        years = sum(found.kind == "year" for found in map(spell, dated) if found)
        digits = sum(map(is_number, dated)) > len(dated) / 2
        return 1 if years > len(dated) / 2 or (digits and not named_so) else 2
    whole = sum(re.fullmatch(r"-?\d{1,6}(\.0)?", cell) is not None for cell in cells)
    return -1 if named_so and whole >= 0.8 * len(cells) else None


def _steps_like_time(column: Column) -> bool:
    """Digits under a name that says nothing are periods only if they fill most of a calendar."""
    texts = column.levels[1]
    if len(texts) > 20_000:
        return False
    try:
        labels = {label for label in read_periods(texts).labels if label}
        calendar = Calendar.infer(pd.Series(sorted(labels)))[0]
    except InputError:
        return False
    return len(labels) >= 0.7 * max(len(calendar), len(texts)) and calendar.frequency != "numbered"


def _with_parts(table: Table, year: str) -> tuple[str, ...]:
    if not all(not (found := spell(cell)) or found.kind == "year" for cell in table.columns[year].sample(30)):
        return (year,)
    names = list(table.columns)
    neighbours = names[max(names.index(year) - 1, 0) : names.index(year) + 2]
    parts: dict[str, str] = {}
    for name in names[:60]:
        if name != year and (letter := _part_letter(name, table.columns[name], name in neighbours)):
            parts.setdefault(letter, name)
    if not parts:
        # Its fault is then reported, where otherwise its cells would be taken for variables or the rows for repeats.
        return (year, *[name for name in names[:60] if _splits_years(table, name, year)][:1])
    if "M" in parts:
        return (year, parts["M"], *([parts["D"]] if "D" in parts else []))
    return (year, *[parts[letter] for letter in "WQH" if letter in parts][:1])


def _splits_years(table: Table, name: str, year: str) -> bool:
    if not (parts := {"quarter": 4, "month": 12}.get(name.lower())):
        return False
    codes, labels = table.columns[name].levels
    return parts <= len(labels) <= parts + 2 and not fixed_within(codes, table.columns[year].levels[0])


def _part_letter(name: str, column: Column, beside_year: bool = True) -> str | None:
    """H, M, Q, W or D for a column of half-years, months, quarters, weeks or days."""
    cells = [cell for cell in column.sample() if not is_missing(cell)]
    spelled = Counter(part[0] for cell in cells if (part := part_of_year(cell)))
    if spelled and spelled.total() >= 0.7 * len(cells) and len(set(cells)) > 1:
        return spelled.most_common(1)[0][0]
    numbers = [number for cell in cells if (number := small_number(cell)) is not None]
    if len(numbers) < 0.8 * len(cells) or not numbers:
        return None
    for letter, hints in zip(
        "HQMWD", (vocabulary.HALF, vocabulary.QUARTER, vocabulary.MONTH, vocabulary.WEEK, vocabulary.DAY), strict=True
    ):
        if words(name) & hints and words(name) <= hints | {"of", "year", "number", "no", "num", "id", "cal"}:
            return letter
    if "day" in words(name) and 28 <= max(numbers) <= 31:  # day_of_month, day_endofweek
        return "D"
    # With no name to go by, they must count through the year from one row to the next.
    if words(name) & vocabulary.PERIOD or (beside_year and is_unnamed(name)):
        return {4: "Q", 12: "M"}.get(max(numbers)) if set(numbers) == set(range(1, max(numbers) + 1)) else None
    return None


def time_in_rows(table: Table, names: tuple[str, ...], order: DateOrder | None) -> tuple[Table, Timing]:
    """The table without its undated notes and summaries, and each row's period."""
    codes, texts = _row_texts(table, names)
    periods = read_periods(texts, order)
    table.notes.extend(periods.notes)
    if not all(periods.labels):
        dated = np.array([bool(label) for label in periods.labels])[codes]
        unread = np.array([label is None for label in periods.labels])[codes]
        if unread.any():
            _excuse_undated(table, names, dated, unread, [texts[code] for code in codes[unread][:100_000]])
        table, codes = table.only(dated), codes[dated]
    calendar, positions = _on_calendar(periods.labels, names[0])
    days = _event_days(periods.labels, codes)
    return table, Timing(calendar, positions[codes][:, None], periods.order, days)


def _event_days(labels: list[str | None], codes: Codes) -> Ordinals | None:
    known = [label for label in labels if label]
    if any(len(label) != len("2007-12-31") for label in known):
        return None
    days = np.array([label or known[0] for label in labels], "datetime64[D]").astype(np.int64)
    return days[codes] if are_events(np.unique(days)) else None


def _row_texts(table: Table, names: tuple[str, ...]) -> tuple[Codes, list[str]]:
    first = table.columns[names[0]]
    if len(names) == 1:
        return first.levels
    if len(names) > 3:
        raise InputError("Give the time as one column, or as the year's with the quarter's, month's or day's.")
    codes, years = (filled_down(first) if looks_merged(first) else first).levels
    texts = [str(found.year) if (found := spell(year)) else year for year in years]
    for at, name in enumerate(names[1:]):
        column = table.columns[name]
        part_codes, parts = column.levels
        digits = [part if (number := small_number(part)) is None else str(number) for part in parts]
        most = max((int(part) for part in digits if part.isascii() and part.isdigit()), default=0)
        letter = _part_letter(name, column) or ("Q" if most <= 4 else "M" if most <= 12 else "W")
        parts = [f"D{part:0>2}" if at else part_of_year(part) or f"{letter}{part:0>2}" for part in digits]
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(parts) + part_codes)
        texts = [texts[pair // len(parts)] + parts[pair % len(parts)] for pair in pairs]
    return codes, texts


def _excuse_undated(
    table: Table, names: tuple[str, ...], dated: np.ndarray, unread: np.ndarray, texts: list[str]
) -> None:
    """Rows with no date may be headings, notes or summaries. One that looks like data is refused."""
    rows = np.flatnonzero(unread)[: len(texts)]
    others = [name for name in table.columns if name not in names]
    suspect = holds_numbers(table, rows, others)
    if dated.any():
        first, last = np.flatnonzero(dated)[[0, -1]]
        apart = np.cumsum(np.diff(table.lines, prepend=table.lines[0]) > 1)
        typed = table.columns[names[0]].take(rows).texts()
        like_date = np.array([bool(_LIKE_DATE.fullmatch(text)) and not _SPAN.search(text) for text in typed])
        outside = (rows < first) | (rows > last)
        set_apart = (rows > last) & (apart[rows] > apart[last])
        summary = np.array([at < 5000 and bool(_SUMMARY.search(table.row(row))) for at, row in enumerate(rows)])
        blank = np.array([not text for text in typed])
        suspect &= ~((outside & ~like_date & (~blank | set_apart)) | (summary & ~like_date) | (set_apart & blank))
    else:
        suspect[:] = True
    if suspect.any():
        row = int(rows[suspect.argmax()])
        cell = " ".join(table.columns[name].cell(row) for name in names).strip()
        where = listed([f"'{name}'" for name in names])
        fault = f"{quoted(cell)} in {where} is not a date like the others" if cell else f"'{names[0]}' is empty"
        raise InputError(
            f"In {table.where(row)}, {fault}. Write it like {_EXAMPLES}, remove the row, or choose another time column."
        )
    note_skipped(table, unread)


def time_in_header(table: Table, texts: list[str], order: DateOrder | None) -> tuple[Timing, np.ndarray]:
    """The periods of columns, and which of them are kept: not the years that stand among quarters."""
    codes, distinct = pd.factorize(np.array(texts, object))
    periods = read_periods(list(distinct), order)
    if None in periods.labels:
        odd = distinct[periods.labels.index(None)]
        raise InputError(f"The column {quoted(odd)} is not dated like the others. Write its name like {_EXAMPLES}.")
    table.notes.extend(periods.notes)
    calendar, positions = _on_calendar(periods.labels, "the header")
    kept = np.array([bool(label) for label in periods.labels])[codes]
    return Timing(calendar, positions[codes[kept]][None, :], periods.order), kept


def time_in_both(table: Table, year: str, parts: list[str]) -> tuple[Table, Timing]:
    table, years = time_in_rows(table, (year,), None)
    texts = [label + part for label in years.calendar.labels for part in parts]
    across, kept = time_in_header(table, texts, None)
    if not kept.all():
        raise InputError(f"'{year}' and the names of the columns do not make dates. Check the year column.")
    return table, Timing(across.calendar, across.positions.reshape(-1, len(parts))[years.positions[:, 0]], None)


def by_month(timing: Timing, series: list[Codes]) -> Timing:
    """Monthly figures that each series dates on its own day, such as its last trading day, only look daily."""
    if timing.calendar.frequency not in ("daily", "weekdays") or not series:
        return timing
    days = timing.positions[:, 0]
    month_of, months = pd.factorize(np.array([label[:7] for label in timing.calendar.labels], object))
    key = functools.reduce(crossed, series, month_of[days])
    each = count(functools.reduce(crossed, series))
    if len(months) < 3 or count(key) < len(days) or (timing.days is not None and len(days) < each * len(months) / 2):
        return timing
    seen = np.isin(np.arange(len(months)), month_of[days])
    calendar, positions = _on_calendar([month if on else None for month, on in zip(months, seen, strict=True)], "time")
    return Timing(calendar, positions[month_of[timing.positions]], timing.order)


def _on_calendar(labels: list[str | None], name: str) -> tuple[Calendar, Codes]:
    known = [at for at, label in enumerate(labels) if label]
    calendar, found = Calendar.infer(pd.Series([labels[at] for at in known], name=name))
    positions = np.zeros(len(labels), np.int32)
    positions[known] = found
    return calendar, positions
