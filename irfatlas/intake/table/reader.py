"""A file to a Dataset, remembered so that the screen's many callbacks parse it once."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from cachetools import LRUCache, cached

from estimators.errors import InputError, listed, nearest
from estimators.finding import Code, Finding
from estimators.panel.panel import any_figure
from irfatlas.intake.decode.cells import Grid
from irfatlas.intake.decode.sources import Part, Source, parts_of
from irfatlas.intake.decode.workbooks import UNSAVED_FORMULAS
from irfatlas.intake.faults import COLUMN_LEFT_OUT, Glance, Question, Routine, Unreadable, quoted
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Reading, file_name
from irfatlas.intake.table.arrangement import arrange, has_dates, row_labels
from irfatlas.intake.table.blocks import blocks_of
from irfatlas.intake.table.dataset import Dataset, as_names
from irfatlas.intake.table.header import find_table
from irfatlas.intake.table.reshaping import reshape
from irfatlas.intake.table.rows import NOTHING_KNOWN, Known, Table
from irfatlas.intake.table.sheets import combine, dated_by_title
from irfatlas.intake.table.totals import find_totals
from irfatlas.intake.values.numbers import is_number
from irfatlas.intake.values.places import are_places

SHEETS_READ = Routine("sheets_read", "note", "Which sheets of a workbook, or files of an archive, were read.")
SPARSE_CALENDAR = Code("sparse_calendar", "caution", "Most periods have no figure, as after a mistyped date.")

_MOST_SHEETS = 100
_MOST_MEMBERS = 12
_GLANCE_ROWS, _GLANCE_COLUMNS = 25, 20
_MOST_RIVALS, _MOST_RIVALLED_CELLS = 12, 2_000_000
_REMEMBERED_FILES, _REMEMBERED_CELLS = 64, 40_000_000

Outcome = Dataset | tuple[InputError, Glance]


def read_file(
    path: Source, reading: Reading, limits: ReadLimits, reference: str | None = None, known: Known = NOTHING_KNOWN
) -> Dataset:
    """Raises Unreadable, with the name that `reference` gives the file. The arrays are shared and read-only."""
    reference = reference or (path.name if isinstance(path, Path) else "The data frame")
    outcome = (_recalled if isinstance(path, Path) else _outcome)(path, reading, limits, known)
    if isinstance(outcome, Dataset):
        return outcome
    raise Unreadable(file_name(reference), reference, *outcome)


def _recalled(path: Path, reading: Reading, limits: ReadLimits, known: Known) -> Outcome:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return InputError("There is no such file. Check its name and folder."), Glance()
    return _remembered(
        path.absolute(), (status.st_mtime_ns, status.st_size), reading.reading.model_dump_json(), limits, known
    )


def _room(outcome: Outcome) -> int:
    cells = outcome.cells if isinstance(outcome, Dataset) else 0
    return min(max(cells, _REMEMBERED_CELLS // _REMEMBERED_FILES), _REMEMBERED_CELLS)


# With a condition, callbacks that ask for one file at the same moment wait for a single parse.
@cached(LRUCache(_REMEMBERED_CELLS, _room), condition=threading.Condition())
def _remembered(path: Path, _version: tuple[int, int], reading: str, limits: ReadLimits, known: Known) -> Outcome:
    return _outcome(path, Reading.model_validate_json(reading), limits, known)


def _outcome(path: Source, reading: Reading, limits: ReadLimits, known: Known) -> Outcome:
    glance = Glance()
    try:
        dataset = _read(path, reading, limits, known, glance)
    except InputError as error:
        return _bare(error), glance
    finally:
        pa.default_memory_pool().release_unused()
    for values in dataset.arrays.values():
        values.flags.writeable = False
    return replace(dataset, totals=find_totals(dataset), notes=dataset.notes + _sparseness(dataset), glance=glance)


def _bare(error: InputError, sheet: str = "") -> InputError:
    """A copy with no traceback, which would keep every cell of the file alive."""
    where = f"Sheet {quoted(sheet)}: " if sheet else ""
    if isinstance(error, Question):
        return Question(where + error.question, *error.choices)
    return InputError(f"{where}{error}" + " If that sheet is not needed, choose the sheets that are." * bool(sheet))


def _read(path: Source, reading: Reading, limits: ReadLimits, known: Known, glance: Glance) -> Dataset:
    parts = {part.name: part for part in parts_of(path, reading, limits)}
    if not parts:
        raise InputError("The workbook has no sheet of cells. Choose another file.")
    glance.sheets = tuple(parts) if len(parts) > 1 else ()
    if unknown := [name for name in reading.sheets if name not in parts]:
        raise InputError(f"There is no sheet {quoted(unknown[0])}. {nearest(unknown[0], filter(None, parts))}")
    in_workbook = all(part.kind == "Excel" for part in parts.values())
    # An archive lists its largest file first. One of many files mostly repeats that file piece by piece.
    most = _MOST_SHEETS if in_workbook else _MOST_MEMBERS if len(parts) <= _MOST_MEMBERS else 1
    sheets, faults, glances = {}, {}, {}
    for name in reading.sheets or list(parts)[:most]:
        glances[name] = Glance(sheets=glance.sheets, sheet=name)
        try:
            sheets[name] = _read_part(parts[name], reading, limits, known, glances[name])
        except InputError as error:
            faults[name] = _bare(error, name if len(parts) > 1 else "")
        limits.check_cells(sum(sheet.cells for sheet in sheets.values()), "The file")
    # A fault in the main table must not hide behind a small sheet of notes that happens to be readable.
    largest = max(glances, key=lambda name: (glances[name].dated, glances[name].figures))
    twins = [name for name in faults if glances[name].dated and glances[name].figures > glances[largest].figures / 20]
    if blamed := [name for name in faults if name == largest or name in twins or reading.sheets or not sheets]:
        name = max(blamed, key=lambda name: glances[name].figures)
        vars(glance).update(vars(glances[name]))
        raise faults[name]
    dataset, used = combine(sheets, limits, all_wanted=bool(reading.sheets))
    vars(glance).update(vars(glances[used[0]]))
    if len(parts) == 1:
        return dataset
    unused = listed([quoted(name) for name in parts if name not in used], 3)
    notes = [SHEETS_READ(f"Read {listed(map(quoted, used), 3)}, and not {unused}.")] if unused else []
    return replace(dataset, reading=dataset.reading.replace(sheets=used), notes=(*notes, *dataset.notes))


def _read_part(part: Part, reading: Reading, limits: ReadLimits, known: Known, glance: Glance) -> Dataset:
    glance.kind = part.kind
    grids = [part.grid()]
    glance.figures = _figures_in(grids[0])
    unsaved = [note for note in grids[0].notes if note.code == UNSAVED_FORMULAS.name]
    try:
        if blocks := blocks_of(grids[0]):
            return _read_blocks(blocks, reading, limits, known, glance)
        return _read_grid(grids.pop(), reading, limits, known, glance)
    except InputError as error:
        if unsaved and not isinstance(error, Question):
            glance.dated, glance.figures = True, glance.figures + 1
            raise InputError(unsaved[0].message) from None
        raise


def _read_blocks(
    blocks: dict[str, Grid], reading: Reading, limits: ReadLimits, known: Known, glance: Glance
) -> Dataset:
    """Like sheets. A time column that the spec names picks the tables that have it."""
    time = as_names(reading.time)[:1]
    chosen = {where: grid for where, grid in blocks.items() if not time or find_table(grid, None).find(time[0])}
    tables = {
        where: _read_grid(grid, reading.replace(header=None), limits, known, replace(glance) if at else glance)
        for at, (where, grid) in enumerate((chosen or blocks).items())
    }
    dataset, used = combine(tables, limits, all_wanted=False)
    notes = dataset.notes
    if unused := listed([where for where in blocks if where not in used], 3):
        notes += (
            COLUMN_LEFT_OUT(f"Left out {unused}, with dates of their own. To read them, choose their time column."),
        )
    return replace(dataset, reading=dataset.reading.replace(time=reading.time), notes=notes)


def _read_grid(grid: Grid, reading: Reading, limits: ReadLimits, known: Known, glance: Glance) -> Dataset:
    """Where several rows could be the header, each is read to the end, and the most convincing whole is kept."""
    glance.lines = _first_rows(grid, reading.header or 0)
    dialect = reading.replace(separator=grid.separator, encoding=grid.encoding)
    tables = [replace(find_table(grid, reading.header), known=known)]
    glance.lines = _first_rows(grid, tables[0].header or 0)
    rivals = tables[0].rivals[:_MOST_RIVALS] if len(grid) * len(grid.columns) <= _MOST_RIVALLED_CELLS else ()
    if not rivals:
        del grid  # and the table is handed on, so that their cells can go as soon as they are parsed
        return _read_table(tables.pop(), dialect, limits, glance)
    readings, faults = [], []
    for header in (None, *rivals):
        own = replace(glance)
        try:
            table = tables.pop() if header is None else replace(find_table(grid, header), known=known)
            readings.append((_read_table(table, dialect, limits, own), own))
        except InputError as error:
            faults.append((error, own))
        if header is None and (_names_places(readings[0][0]) if readings else isinstance(faults[0][0], Question)):
            break
    outcome, own = max(readings, key=lambda each: _conviction(each[0])) if readings else faults[0]
    vars(glance).update(vars(own))
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _conviction(dataset: Dataset) -> tuple[bool, bool, bool]:
    return dataset.calendar is not None, not _sparseness(dataset), _names_places(dataset)


def _names_places(dataset: Dataset) -> bool:
    return bool(dataset.units) and are_places(dataset.units)


def _first_rows(grid: Grid, header: int) -> dict[int, list[str]]:
    count = max(_GLANCE_ROWS, min(header, 200) + 6)
    rows = grid.head(count, range(min(len(grid.columns), _GLANCE_COLUMNS)))
    names = {0: grid.names[:_GLANCE_COLUMNS]} if grid.names else {}
    return names | dict(zip(grid.line_numbers[:count].tolist(), rows, strict=True))


def _figures_in(grid: Grid) -> int:
    """From a sample of the later rows, since a sheet of notes may have years for a header too."""
    rows = np.unique(np.linspace(len(grid) // 4, len(grid) - 1, 12).astype(int)) if len(grid) else np.zeros(0, int)
    cells = [cell for column in grid.columns[:: len(grid.columns) // 20 + 1] for cell in column.take(rows).texts()]
    return sum(map(is_number, cells)) * len(grid) * len(grid.columns) // max(len(cells), 1)


def _read_table(table: Table, reading: Reading, limits: ReadLimits, glance: Glance) -> Dataset:
    table = dated_by_title(table, glance.sheet) if glance.sheets else table
    glance.header, glance.sources = table.header, dict(table.sources)
    glance.columns, glance.dated = tuple(table.columns), glance.figures > 0 and has_dates(table)
    found = arrange(table, reading)
    glance.labels = row_labels(table if reading.keep else found.table, found)
    del table
    glance.columns = tuple(name for name in dict.fromkeys([*glance.columns, *found.kinds]) if name not in found.across)
    return reshape(found, reading, limits)


def _sparseness(dataset: Dataset) -> tuple[Finding, ...]:
    """A mistyped date shows as a calendar that is mostly empty."""
    if dataset.calendar is None or dataset.event_days is not None:
        return ()
    seen = any_figure(*dataset.arrays.values())
    if seen.mean() >= 0.5:
        return ()
    labels, noun = dataset.calendar.labels, dataset.calendar.noun
    return (
        SPARSE_CALENDAR(
            f"Only {seen.sum():,} of the {len(seen):,} {noun}s from {labels[0]} to {labels[-1]} have any figure. "
            "If that is not as it should be, look for a mistyped date."
        ),
    )
