"""Where the table starts on a sheet, and what its columns are called."""

import re
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from estimators.errors import InputError
from irfatlas.intake.decode.cells import Column, Grid, Mask, clean
from irfatlas.intake.faults import quoted
from irfatlas.intake.table.derived import COLUMN_ADDED, PERIOD, SECTION
from irfatlas.intake.table.headings import Headings, are_distinct, over_periods, tiered, told_apart
from irfatlas.intake.table.rows import ROWS_SKIPPED, Table
from irfatlas.intake.values.dates import ancient_years, are_decimal_years, are_serials
from irfatlas.intake.values.kinds import are_dates
from irfatlas.intake.values.numbers import is_missing, is_number
from irfatlas.intake.values.places import are_places
from irfatlas.intake.values.spellings import spell
from irfatlas.intake.values.vocabulary import PLACE, TIME, words

_SEARCHED_ROWS, _MOST_HEADER_ROWS, _MOST_CAPTIONS = 200, 30, 200
_DOTTED_MONTH = re.compile(r"(?:19|20)\d\d\.(?:0[1-9]|1[0-2]?)")
_NO_DATA = "There is a row of names and no data under it. Check the file."
_YEAR = re.compile(r"(?:19|20)\d\d")
_UNNAMED = re.compile(r"column \d+")


def is_unnamed(name: str) -> bool:
    return _UNNAMED.fullmatch(name) is not None


def find_table(grid: Grid, header: int | None) -> Table:
    """The rows under the header. `header` is its line, counted from 1, or 0 where the table has none."""
    lines = grid.line_numbers
    if not any(column.filled.any() for column in grid.columns):
        raise InputError("There is nothing in it. Choose another.")
    if grid.names is not None:
        return _table(grid, Headings([clean(name) for name in grid.names], 0), None)
    head = _Head(grid, max(_SEARCHED_ROWS, (header or 0) + 2))
    if (wrapped := head.wrapped_periods()) and header in (None, lines[wrapped[0]]):
        return replace(_table(grid, wrapped[1], int(lines[wrapped[0]])), titles=head.titles(wrapped[0]))
    if header is None:
        at, headed = head.search()
    elif header > lines[-1]:
        raise InputError(f"The header cannot be {grid.place} {header:,}: there are only {lines[-1]:,}. Correct it.")
    else:
        at, headed = (int(np.searchsorted(lines, header)), True) if header else (head.search()[0], False)
    if not headed:
        table = _table(grid, Headings([""] * len(grid.columns), at), 0)
        table.notes.append(COLUMN_ADDED("No row of column names was found, so the columns are numbered."))
        return table
    rivals = [int(lines[other]) for other in head.block(at) if other != at and head.wide_enough[other]]
    rivals = rivals if header is None else []
    return replace(_table(grid, head.headings(at), int(lines[at])), rivals=tuple(rivals), titles=head.titles(at))


class _Head:
    """The first rows of a grid. In a wide one only the first and last columns are studied."""

    def __init__(self, grid: Grid, rows: int) -> None:
        self.grid = grid
        used = [at for at, column in enumerate(grid.columns) if column.filled[:rows].any()]
        self.rows = grid.head(rows, used if len(used) <= 40 else used[:30] + used[-10:])
        self.filled = np.array([[bool(cell) for cell in row] for row in self.rows], bool).reshape(len(self.rows), -1)
        counts = self.filled.sum(axis=1)
        self.wide_enough = counts >= min(2, counts.max(initial=1))
        body = np.flatnonzero(self.wide_enough)
        self.used = self.filled[body].sum(axis=0) > 0.3 * len(body)
        later = body[len(body) // 3 :] if len(body) > 2 else body[1:]
        # In a short table the header's rows may outnumber the rest.
        figures = [at for at in later[-30:] if _mostly_values(self.rows[at][1:])]
        if len(body) < 30 and len(figures) > 1 and _mostly_values([self.rows[at][0] for at in figures[-2:]]):
            later = np.array(figures[len(figures) // 2 :])
        samples = later[:: max(len(later) // 30, 1)]
        self.valued = [at for at in range(self.filled.shape[1]) if _mostly_values([self.rows[r][at] for r in samples])]
        sides = [self.rows[at][0] for at in samples]
        self.dated = sum(spell(cell) is not None for cell in sides) > len(sides) / 2  # dates run down the side

    def search(self) -> tuple[int, bool]:
        """The header's row, or else the first row of data and False."""
        block: list[int] = []
        for at, row in enumerate(self.rows):
            if not self.wide_enough[at]:
                continue
            named_above = block and block[-1] == at - 1 and (self.dated or are_distinct(self.rows[at - 1]))
            if lists_periods(row) and not named_above:
                return at, True
            if self._is_data(row) and (self._covers(at) or block or self._is_data(self._next(at))):
                return (self._likeliest(block), True) if block else self._above(at)
            if self._covers(at):
                if not self.valued:
                    return at, True
                block = [*block, at] if block and self.filled[block[-1] : at].any(axis=1).all() else [at]
        return (block[0] if block else int(self.wide_enough.argmax())), True

    def titles(self, header: int) -> tuple[str, ...]:
        """The lines of one cell above the header, and the values of those like "Unit of measure, Million euro"."""
        return tuple(
            clean(cells[-1])
            for row in self.rows[:header]
            if 0 < len(cells := list(dict.fromkeys(filter(None, row)))) < 3
        )

    def wrapped_periods(self) -> tuple[int, Headings] | None:
        """A header whose periods are broken over lines, as First / Quarter / 2003, and its last row."""
        across = ([cell for cell in row[1:] if cell] for row in self.rows[:_MOST_HEADER_ROWS])
        at, years = next(
            ((at, row) for at, row in enumerate(across) if row and all(map(_YEAR.fullmatch, row))), (0, [])
        )
        tiers = [self._whole_row(other) for other in range(max(at - 4, 0), at + 1) if self.wide_enough[other]]
        names = [" ".join(filter(None, cells)) for cells in zip(*tiers, strict=True)]
        if len({found for name in names if (found := spell(name)) and found.part}) < max(len(years), 2):
            return None
        return at, over_periods(lambda row: names if row == at else self._whole_row(row if row > at else -1), at)

    def _next(self, at: int) -> list[str]:
        return self.rows[min(at + 1, len(self.rows) - 1)]

    def _covers(self, at: int) -> bool:
        """Whether the row has a cell over every column in use, but for a blank corner."""
        needed = self.filled[at][self.used]
        return bool(needed[1:].all() or needed.mean() >= 0.8)

    def _is_data(self, row: list[str]) -> bool:
        cells = [row[at] for at in self.valued if not is_missing(row[at])]
        values = sum(map(_is_value, cells))
        # A header of numeric codes has a word over the dates, where a row of data has a date.
        corner = self.valued and self.valued[0] == 0 and not is_missing(row[0]) and not _is_value(row[0])
        return values > 0 and values >= len(cells) / 2 and not corner

    def _likeliest(self, block: list[int]) -> int:
        def score(at: int) -> tuple[bool, bool, int]:
            row = self.rows[at]
            keyed = any(words(cell) and words(cell) <= TIME | PLACE for cell in row[:8])
            # Over many rows of properties, each named at its side, the titles alone have a blank corner.
            return are_distinct(row), keyed and len(block) < 5, sum(map(bool, row[len(block) >= 5 :]))

        return max(block, key=score)

    def _above(self, first_data: int) -> tuple[int, bool]:
        above = [at for at in range(first_data) if self.filled[at].any()][-1:]
        if above and (
            self.filled[above[0]].sum() >= max(2, self.used.sum() / 2)
            or self._covers(above[0])
            or self._tiered_names(above[0])
        ):
            return above[0], True
        return first_data, False

    def _tiered_names(self, last: int) -> list[str] | None:
        """From up to four rows of merged cells, of which none names every column, if together they do."""
        if len(self.grid.columns) != len(self.used) or self._covers(last):
            return None
        first = max(self._top(last), last - 3)
        names = tiered([self._whole_row(at) for at in range(first, last + 1)])
        lacking = [at for at, name in enumerate(names) if self.used[at] and not name]
        named = lacking == list(range(len(lacking))) and len(lacking) < self.used.sum()  # but for a blank corner
        return names if first < last and named and are_distinct(names) else None

    def _whole_row(self, at: int) -> list[str]:
        inside = 0 <= at < len(self.grid)
        return [clean(column.cell(at)) if inside else "" for column in self.grid.columns]

    def block(self, at: int) -> range:
        """The rows of the header that row `at` belongs to, where periods do not run across."""
        if at >= len(self.rows) or lists_periods(self.rows[at]):
            return range(at, at + 1)
        first = last = at
        while at - first < _MOST_HEADER_ROWS and (above := self._next_heading(first, -1)) is not None:
            first = above
        while self.dated and last - at < _MOST_HEADER_ROWS - 1 and (below := self._next_heading(last, 1)) is not None:
            last = below
        return range(first, last + 1)

    def _next_heading(self, at: int, step: int) -> int | None:
        """Rows of properties, each named at its side, stay one header across a blank row or two."""
        for other in range(at + step, at + 4 * step, step):
            if not 0 <= other < len(self.rows):
                break
            if self.filled[other].any():
                joined = other == at + step or (self.dated and self.filled[[at, other], :2].all())
                return other if joined and self._is_heading(other) else None
        return None

    def _is_heading(self, at: int) -> bool:
        """Its side has no digit, so that a row with a mistyped date is never taken for one."""
        side, *cells = self.rows[at]
        if not side and self._is_data(self.rows[at]):
            return (
                all(cell.isdigit() for cell in cells) and len(set(cells)) == len(cells) > 2 and self._follows_names(at)
            )
        wide = sum(map(bool, cells)) >= self.used[1:].sum() / 3 and self.wide_enough[at]
        return bool(wide) and not any(map(str.isdigit, side))

    def _follows_names(self, at: int) -> bool:
        return at > 0 and are_places([cell for cell in self.rows[at - 1][1:] if cell])

    def headings(self, at: int) -> Headings:
        if lists_periods(self.rows[at]):
            return over_periods(self._whole_row, at)
        block = self.block(at)
        rows = [self._whole_row(other) for other in block if self.dated and len(block) > 1]
        if names := self._tiered_names(at):
            return Headings(names, at + 1, rows=rows)
        if not self.dated:
            return Headings(told_apart(self._whole_row, at, range(self._top(at), at + 1), labelled=False), at + 1)
        labelled = any(self.rows[other][0] for other in block if other != at)
        return Headings(told_apart(self._whole_row, at, block, labelled=labelled), block.stop, rows=rows)

    def _top(self, at: int) -> int:
        """The first of the rows of several cells that run down to this one."""
        while at > 0 and self.wide_enough[at - 1]:
            at -= 1
        return at


def _is_value(cell: str) -> bool:
    return is_number(cell) or spell(cell) is not None


def _mostly_values(cells: list[str]) -> bool:
    known = [cell for cell in cells if not is_missing(cell)]
    return sum(map(_is_value, known)) > len(known) / 2


def lists_periods(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    dated = [cell for cell in cells if (found := spell(cell)) and found.kind != "fraction"]
    if len(set(months := list(filter(_DOTTED_MONTH.fullmatch, cells)))) > 2 and not dated:
        dated = months if np.ptp([int(cell[:4]) for cell in months]) <= len(months) / 12 + 1 else []
    if are_serials(cells):
        return all(cell.isdigit() for cell in cells if is_number(cell))
    if are_decimal_years(cells):
        return True
    periods = {*dated, *ancient_years(cells)}
    others = sum(is_number(cell) or is_missing(cell) for cell in cells if cell not in periods)
    if len(set(dated)) < 2 or others > len(dated) // 4:
        return False
    # Figures in the thousands look like years, but do not step like them.
    years = sorted({int(cell) for cell in dated if cell.isdigit() and len(cell) == 4})
    return len(years) < 2 or np.median([high - low for low, high in pairwise(years)]) <= 10


def _table(grid: Grid, headings: Headings, header: int | None) -> Table:
    start = headings.start
    lines = grid.line_numbers[start:]
    columns = [column.take(slice(start, None)) for column in grid.columns]
    counts = np.zeros(len(lines), np.uint16)
    for column in columns:
        counts += column.filled
    if not counts.any():
        raise InputError(_NO_DATA)
    names = _shift_for_row_names(headings.names, columns, grid)
    sources: dict[str, int] = {}
    notes, several = list(grid.notes), counts > 1
    named: dict[str, Column] = {}
    last_named = max((at for at, name in enumerate(names) if name), default=len(names))
    for at, (name, column) in enumerate(zip(names, columns, strict=True)):
        if not name or re.fullmatch(r"Unnamed: \d+|__index_level_\d__", name):
            if column.filled.any() and at > last_named + 1 and _is_stray(column, columns[at - 1]):
                cell = column.cell(row := int(column.filled.argmax()))
                notes.append(
                    ROWS_SKIPPED(f"Skipped {quoted(cell)} in {grid.place} {lines[row]:,}, which stands apart.")
                )
                counts -= column.filled
                continue
            if not (column.filled & several).any() or (at == 0 and _counts_rows(column, counts > 0, names)):
                continue
            if at > last_named and grid.separator and not are_dates(column):
                _refuse_overflow(column, lines, grid.separator)
            name = f"column {at + 1}"
        if name in named:
            if not _is_remark(column) and not (are_dates(column) and column.text.equals(named[name].text)):
                raise InputError(f"Two columns are named {quoted(name)}. Rename or remove one.")
            continue
        parts = _split_key(name, column, several)
        named |= parts
        sources |= dict.fromkeys(parts, at)
    if not named or not counts.any():
        raise InputError("No table was found in it. Check the separator and the header's line.")
    first = {name: column.cell(0) for name, column in islice(named.items(), _MOST_CAPTIONS)}
    attributes = [{name: row[at] for name, at in sources.items()} for row in headings.rows]
    captions = {name: grid.captions.get(at, "") for name, at in sources.items()}
    if not any(is_number(cell) for cell in first.values()):  # a row of measuring units
        captions = {name: f"{caption}; {first.get(name, '')}" for name, caption in captions.items()}
    table = Table(named, lines, grid.place, header, notes, sources, headings.tiers, attributes, captions=captions)
    again = _repeats_header(columns, names, counts)
    table, titles = _with_block_titles(table, grid, start - 1, start + np.flatnonzero(again), several)
    again[np.argmax(counts > 0)] |= _counts_columns(columns, int(np.argmax(counts > 0)))
    kept = (counts > 0) & ~again
    kept[np.array(titles, int) - start] = False
    if not kept.any():
        raise InputError(_NO_DATA)
    return table.only(kept)


def _with_block_titles(table: Table, grid: Grid, first: int, later: np.ndarray, data: Mask) -> tuple[Table, list[int]]:
    """Of whole tables one under another, with their headers at these rows: what their titles differ in, as a column.

    Also the rows of the later titles.
    """
    heads, rows = [first, *later.tolist()], []
    parts: list[list[str]] = []
    for above in range(1, min(first, _MOST_HEADER_ROWS) + 1) if 1 < len(heads) <= _SEARCHED_ROWS else ():
        lines = [[cell for column in grid.columns[:6] if (cell := column.cell(head - above))] for head in heads]
        if min(np.diff(heads)) <= above or any(
            len(line) != len(lines[0]) or line[:-1] != lines[0][:-1] for line in lines
        ):
            break
        rows += (later - above).tolist()
        if len({tuple(line) for line in lines}) > 1:
            parts.insert(0, [clean(line[-1]) for line in lines])
    if not parts or SECTION in table.columns:
        return table, rows
    block = np.where(data, np.searchsorted(later, np.arange(first + 1, len(grid))), len(heads))
    periods = next((part for part in parts if all(map(spell, part))), None)
    titles = [" ".join(own) for own in zip(*(part for part in parts if part is not periods), strict=True)]
    added = {name: Column.coded(block, [*own, ""]) for name, own in ((SECTION, titles), (PERIOD, periods)) if own}
    table.notes.append(
        COLUMN_ADDED(f"The file has {len(heads)} tables, told apart by titles such as {quoted(parts[0][0])}.")
    )
    return replace(table, columns={**added, **table.columns}), rows


def _is_stray(column: Column, left: Column) -> bool:
    """Whether a column with no name holds a cell or two, set apart from the table."""
    return bool(column.filled.sum() <= max(len(column) / 10, 2) and not (left.filled & column.filled).any())


def _is_remark(column: Column) -> bool:
    return all(len(cell) <= 3 and not is_number(cell) for cell in column.sample())


def _counts_columns(columns: list[Column], row: int) -> bool:
    """The numbers that yearbooks print under the columns' names."""
    cells = [cell.strip("()-") for column in columns[:30] if (cell := column.cell(row))]
    return len(cells) > 3 and cells == [str(at + 1) for at in range(len(cells))]


def _counts_rows(column: Column, rows: Mask, names: list[str]) -> bool:
    """The row numbers that pandas and R write before the first column."""
    cells = column.take(np.flatnonzero(rows)[:1000]).texts()
    if len(names) < 3 or not all(cell.isascii() and cell.isdigit() and cell == str(int(cell)) for cell in cells):
        return False
    return int(cells[0]) <= 1 and len(set(cells)) == len(cells)


def _shift_for_row_names(names: list[str], columns: list[Column], grid: Grid) -> list[str]:
    """R writes no name over its row names, so its header is one cell short."""
    if grid.separator and len(names) > 2 and all(names[:-1]) and not names[-1] and columns[-1].filled.mean() > 0.5:
        cells = columns[0].take(slice(1000)).texts()
        if cells == [str(number + 1) for number in range(len(cells))]:
            return ["", *names[:-1]]
    return names


def _refuse_overflow(column: Column, lines: np.ndarray, separator: str) -> None:
    row = int(column.filled.argmax())
    raise InputError(
        f"Line {lines[row]:,} has more cells than the header has names: {quoted(column.cell(row))} is left over. "
        f"Put quotation marks around any name or number that holds {separator!r}, or name the column."
    )


def _repeats_header(columns: list[Column], names: list[str], counts: np.ndarray) -> Mask:
    """Files that were pasted together repeat their header."""
    same = counts > 1
    for column, name in zip(columns, names, strict=True):
        if name and same.any():
            same = same & column.equals(name)
    return same if any(names) else np.zeros(len(counts), bool)


def _split_key(name: str, column: Column, rows: Mask) -> dict[str, Column]:
    """`unit,geo\\time` is two columns in one, with the name of the header's own dimension behind."""
    key = name.split("\\")[0].strip() or name
    for mark in ",;|":
        parts = key.split(mark)
        if len(parts) < 2 or len(set(parts)) < len(parts) or any(not part or part != part.strip() for part in parts):
            continue
        codes, labels = column.levels
        pieces = [label.split(mark) for label in labels]
        fits = np.array([len(piece) == len(parts) for piece in pieces])
        if rows.any() and fits[codes][rows].all():
            return {
                part: Column.coded(codes, [piece[at].strip() if at < len(piece) else "" for piece in pieces])
                for at, part in enumerate(parts)
            }
    return {key if "\\" in name and words(name.split("\\")[-1]) & (TIME | PLACE) else name: column}
