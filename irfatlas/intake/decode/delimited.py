"""CSV and its relatives, split into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from estimators.errors import InputError
from estimators.finding import Code, Finding
from irfatlas.intake.decode.cells import Codes, Column, Grid
from irfatlas.intake.faults import Routine, quoted
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Reading
from irfatlas.streams import ENCODINGS, encoding_of

CODE_PAGE = Routine("code_page", "note", "The file does not say its encoding, which was judged by how it reads.")
SHORT_LINES = Code("short_lines", "caution", "Some lines of the file are cut short.")

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_MOST_COLUMNS = 50_000
_HEAD_LINES, _HEAD_BYTES = 300, 100_000


def split_text(raw: bytes, reading: Reading, limits: ReadLimits) -> Grid:
    raw, encoding = _as_utf8(raw.removesuffix(b"\x1a"), reading.encoding)  # DOS ends a file so
    notes: tuple[Finding, ...] = ()
    if not reading.encoding and not encoding.startswith(("utf", "ascii")):
        notes = (CODE_PAGE(f"The text was read as {ENCODINGS.get(encoding, encoding)}. Check names with accents."),)
    raw, separator = _mended(raw, reading)
    widths = Counter(len(row) for row in _records(_head(raw), separator) if len(row) > 1)
    width = max(widths, key=lambda count: (widths[count], count), default=1)
    line_count = raw.count(b"\n") + (not raw.endswith(b"\n"))
    _check_size(line_count, width, limits)
    arrays, uneven = _parse(raw, separator, width)
    del raw
    columns = _with_uneven_rows(arrays, uneven, separator, limits)
    pa.default_memory_pool().release_unused()
    lines = _line_numbers(columns, separator) if len(columns[0]) < line_count else None
    encoding = "utf-8" if encoding in ("ascii", "utf-8-sig") else encoding
    return Grid(columns, None, "line", separator, encoding, lines, notes + _cut_short(uneven, width, len(columns[0])))


def _as_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The content with no byte-order mark, and the encoding that it was in."""
    if (encoding := encoding or encoding_of(raw)) is None:
        raise InputError(
            "This is not a table that can be read. Save it as CSV, Excel, Stata or Parquet, or choose its encoding."
        )
    if encoding == "ascii" and raw.isascii():
        return raw, encoding
    try:
        return raw.decode(encoding).removeprefix("\ufeff").encode(), encoding
    except (UnicodeDecodeError, UnicodeEncodeError) as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line:,} is not {encoding} text. Choose another encoding, or save as UTF-8.") from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {quoted(encoding)}. Try utf-8 or cp1252.") from None


def _mended(raw: bytes, reading: Reading) -> tuple[bytes, str]:
    """The text with plain line ends and no padding, and its separator."""
    raw = raw.replace(b"\0", b"")
    if not raw or raw.isspace():
        raise InputError("The file is empty. Choose another.")
    if re.match(rb"\s*(<[!?a-zA-Z]|%PDF|\{\s*\"|\[\s*[\[{])", raw):
        raise InputError("This is a web page, PDF, XML or JSON, not a table. Download or save the table as CSV.")
    if b"\n" not in raw[:1_000_000]:
        raw = raw.replace(b"\r", b"\n") + b"\n"
    if b"\r\r\n" in raw[:100_000]:
        raw = raw.replace(b"\r\r\n", b"\n")
    declared = re.match(rb'"?sep=([ -~\t])"?[,;\t]*\r?\n', raw, re.IGNORECASE)
    if declared:
        raw = b"\n" + raw[declared.end() :]
    head = _head(raw)
    separator = reading.separator or (declared[1].decode() if declared else _likeliest_separator(head))
    if not separator.isascii() or separator in '"\r\n\0' or separator.isalnum():
        raise InputError(f"{separator!r} cannot separate columns. Choose a comma, semicolon, tab, bar or space.")
    return _without_padding(raw, head, separator), separator


def _check_size(rows: int, width: int, limits: ReadLimits) -> None:
    if width > _MOST_COLUMNS:
        raise InputError(f"A line has {width:,} columns, over the limit of {_MOST_COLUMNS:,}. Check the separator.")
    limits.check_cells(rows * width)


def _head(raw: bytes) -> str:
    lines = list(islice(io.BytesIO(raw[:2_000_000]), _HEAD_LINES))
    enough = max(int(np.searchsorted(np.cumsum([len(line) for line in lines]), _HEAD_BYTES)), 30)
    return b"".join(lines[: enough + 1]).decode(errors="ignore")


def _records(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # a cell beyond the module's size limit: the rows before it still tell the shape
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    return rows


def _likeliest_separator(head: str) -> str:
    """The one that splits most lines evenly. Commas lose ties, since decimals and names hold them too."""
    scores = {}
    for separator in SEPARATORS:
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", head) if separator == " " else head
        rows = [row for row in _records(text, separator) if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        even = max(widths.values(), default=0)
        # Rows that leave off their empty last cells are uneven, but still split.
        scores[separator] = (even + 2 * widths.total()) / 3 / max(len(rows), 1)
    weights = {",": 0.8, " ": 0.3}
    best = max(scores, key=lambda separator: scores[separator] * weights.get(separator, 1))
    return best if scores[best] else ","


def _without_padding(raw: bytes, head: str, separator: str) -> bytes:
    """Spaces before an opening quote would make it an ordinary character."""
    if separator == " ":
        return re.sub(rb"(?m)^ +| +(?=\r?$)|(?<= ) +", b"", raw)
    mark = separator.encode()
    if b' "' in raw[:2_000_000] and re.search(f'(?m)(^|{re.escape(separator)}) +"', head):
        raw = re.sub(re.escape(mark) + b' +"', mark.replace(b"\\", b"\\\\") + b'"', raw)
        return re.sub(b'\n +"', b'\n"', raw).lstrip(b" ")
    return raw


def _parse(raw: bytes, separator: str, width: int) -> tuple[list[pa.ChunkedArray], dict[int, tuple[str, int]]]:
    """The rows that have `width` cells, and the text and cell count of the others by their position."""
    uneven: dict[int, tuple[str, int]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text, row.actual_columns
        return "skip"

    names = [str(at) for at in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(raw),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=8_000_000),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        line = next((at for at, text in enumerate(io.BytesIO(raw), 1) if text.count(b'"') % 2), None)
        raise (_unclosed(line) if line else InputError("A line is too long to be a row. Check the file.")) from None
    return list(table.columns), uneven


def _with_uneven_rows(
    arrays: list[pa.ChunkedArray], uneven: dict[int, tuple[str, int]], separator: str, limits: ReadLimits
) -> list[Column]:
    even_count = len(arrays[0])
    rows = []
    for position, (text, _) in uneven.items():
        if "\n" in text.strip() and text.count('"') % 2:
            raise _unclosed(position + 1)
        rows.append(next(iter(_records(text, separator)), [text]))
    width = max([len(arrays), *map(len, rows)])
    _check_size(even_count + len(rows), width, limits)
    is_uneven = np.zeros(even_count + len(rows), bool)
    is_uneven[list(uneven)] = True
    order = pa.array(np.argsort(np.argsort(is_uneven, kind="stable"))) if rows else None
    columns = []
    for at in range(width):
        # Popping lets each raw column go as soon as its trimmed copy exists.
        chunks = arrays.pop(0).chunks if arrays else [pa.repeat("", even_count)]
        cells = pa.concat_arrays([*chunks, pa.array([row[at] if at < len(row) else "" for row in rows], pa.string())])
        columns.append(Column(pc.utf8_trim_whitespace(cells.take(order) if rows else cells)))
    return columns


def _line_numbers(columns: list[Column], separator: str) -> Codes:
    """Each row's first line, where quoted cells span several. A cell that has swallowed rows is refused."""
    extra = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        content = column.text.buffers()[2]
        if content is None or not (np.frombuffer(content, np.uint8) == ord("\n")).any():
            continue
        breaks = np.asarray(pc.count_substring(column.text, "\n"))
        for row in np.flatnonzero(breaks)[:1000]:
            cell = column.cell(row)
            later = cell.split("\n")[1:]
            rows_inside = [line for line in later if line.count(separator) >= max(len(columns) - 1, 1)]
            if len(rows_inside) >= max(len(later) - 1, 1) and re.search(re.escape(separator) + r"-?\d", cell):
                raise _unclosed(int(row + 1 + extra[:row].sum()))
        extra += breaks
    return np.arange(1, len(extra) + 1) + np.cumsum(extra) - extra


def _cut_short(uneven: dict[int, tuple[str, int]], width: int, rows: int) -> tuple[Finding, ...]:
    short = [at + 1 for at, (text, count) in uneven.items() if 1 < count < width and re.search(r"[,;|\t]-?\d", text)]
    first_even = next((at for at in range(rows) if at not in uneven), 0)
    if not (short := [line for line in short if (line > first_even + 1 and line - 1 - first_even > 2) or line == rows]):
        return ()
    others = f" and {len(short) - 1:,} more have" if len(short) > 1 else " has"
    return (SHORT_LINES(f"Line {short[0]:,}{others} fewer cells than the rest. The last cells were taken as empty."),)


def _unclosed(line: int) -> InputError:
    return InputError(f'Line {line:,} opens a quotation mark (") and does not close it. Close or remove it.')
