"""What a file is, judged by its first bytes and never by its name, and the grids of cells inside it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimators.errors import InputError
from irfatlas.intake.decode import workbooks
from irfatlas.intake.decode.cells import Column, Grid
from irfatlas.intake.decode.delimited import split_text
from irfatlas.intake.decode.stata import read_stata
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Reading
from irfatlas.streams import limited_blocks

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".dta", ".parquet")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_NESTING = 3
_START_BYTES, _HEADER_BYTES = 512, 12

Load = Callable[[], bytes]
Source: TypeAlias = Path | pd.DataFrame


@dataclass(frozen=True)
class Part:
    """A sheet, a member of an archive, or the whole file. Its cells are read only when asked for."""

    name: str
    kind: str
    grid: Callable[[], Grid]


def parts_of(path: Source, reading: Reading, limits: ReadLimits) -> list[Part]:
    if isinstance(path, pd.DataFrame):
        limits.check_cells(path.size)
        return [Part("", "Data frame", partial(_frame_grid, path))]
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"The file cannot be opened ({error.strerror}). Check its name and folder.") from None
    return _parts("", start, path.read_bytes, reading, limits, 0)


def _parts(name: str, start: bytes, load: Load, reading: Reading, limits: ReadLimits, depth: int) -> list[Part]:
    if depth > _MOST_NESTING:
        raise InputError("The file is an archive within archives. Unpack it first.")
    if opener := _opener(start):
        return _unpacked(name, lambda: opener(io.BytesIO(load())), reading, limits, depth)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(name, load(), reading, limits, depth)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheets(name, lambda: workbooks.xls_sheets(load()), limits)
    if re.search(rb"<(?:\w+:)?Workbook\b", start):
        return _sheets(name, lambda: workbooks.xml_sheets(load()), limits)
    if start.startswith(b"PAR1"):
        return [Part(name, "Parquet", lambda: _parquet(load(), limits))]
    if start.startswith(b"<stata_dta>") or re.match(rb"[\x66-\x73][\x01\x02]\x01", start):
        return [Part(name, "Stata", lambda: _stata(load(), limits))]
    return [Part(name, "text", lambda: split_text(load(), reading, limits))]


def _opener(start: bytes) -> Callable[..., Any] | None:
    """Of the compression whose own decoder accepts the file's first bytes."""
    decoders: dict[Callable[..., Any], Any] = {
        gzip.open: zlib.decompressobj(wbits=31),
        bz2.open: bz2.BZ2Decompressor(),
        lzma.open: lzma.LZMADecompressor(lzma.FORMAT_XZ),
    }
    for opener, decoder in decoders.items() if len(start) >= _HEADER_BYTES else ():
        with suppress(zlib.error, OSError, lzma.LZMAError):
            decoder.decompress(start[:_HEADER_BYTES])
            return opener
    return None


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Readers of binary formats fail in many ways on a broken file, and all mean the same to its owner."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the workbook reader is no Exception
        raise InputError(
            f"The {kind} is damaged, cut short or locked with a password. Download or save it again."
        ) from None


def _unpacked(
    name: str, opened: Callable[[], IO[bytes]], reading: Reading, limits: ReadLimits, depth: int
) -> list[Part]:
    def load() -> bytes:
        content = io.BytesIO()
        with _damage("archive"), opened() as stream:
            content.writelines(limited_blocks(stream, limits.check_bytes))
        return content.getvalue()

    with _damage("archive"), opened() as stream:
        start = stream.read(_START_BYTES)
    return _parts(name, start, load, reading, limits, depth + 1)


def _zipped(name: str, raw: bytes, reading: Reading, limits: ReadLimits, depth: int) -> list[Part]:
    with _damage("archive or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    members = sorted(archive.infolist(), key=lambda member: -member.file_size)
    limits.check_bytes(sum(member.file_size for member in members))
    if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
        return _sheets(name, partial(workbooks.zipped_sheets, archive, raw, limits), limits)
    files = [m for m in members if m.file_size and not re.search(r"(^|/)(\.|~\$|__MACOSX)", m.filename)]
    tables = [m for m in files if m.filename.lower().removesuffix(".gz").endswith(_TABLE_ENDINGS)]
    if not (tables := tables or (files if len(files) == 1 else [])):
        raise InputError("The archive holds no CSV, Excel, Stata or Parquet file. Choose another.")
    return [
        part
        for member in tables
        for part in _unpacked(member.filename, partial(archive.open, member), reading, limits, depth)
    ]


def _sheets(name: str, opened: Callable[[], workbooks.Sheets], limits: ReadLimits) -> list[Part]:
    with _damage("workbook"):
        sheets = opened()

    def grid(title: str) -> Grid:
        with _damage("workbook"):
            return workbooks.grid_of(sheets[title](), limits)

    return [Part(f"{name}/{title}" if name else title, "Excel", partial(grid, title)) for title in sheets]


def _parquet(raw: bytes, limits: ReadLimits) -> Grid:
    from pyarrow import parquet

    with _damage("Parquet file"):
        file = parquet.ParquetFile(pa.BufferReader(raw))
        about = file.metadata
        limits.check_cells(about.num_rows * about.num_columns)
        limits.check_bytes(sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        # Repeated text stays coded until its full size is known to be within the limit.
        texts = [f.name for f in file.schema_arrow if pa.types.is_string(f.type) or pa.types.is_large_string(f.type)]
        table = parquet.ParquetFile(pa.BufferReader(raw), read_dictionary=texts).read()
        limits.check_bytes(sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks))
        return _frame_grid(table.to_pandas())


def _text_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type) or "string" not in str(chunk.type.value_type):
        return 0
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _stata(raw: bytes, limits: ReadLimits) -> Grid:
    with _damage("Stata file"):
        frame, descriptions, notes = read_stata(raw, limits)
    return replace(_frame_grid(frame), notes=tuple(notes), captions=dict(enumerate(descriptions)))


def _frame_grid(frame: pd.DataFrame) -> Grid:
    unnamed = all(name is None for name in frame.index.names)
    # An unnamed index of whole numbers counts the rows, unless it is a run of years.
    years = len(frame) and frame.index.dtype.kind == "i" and frame.index.min() >= 1800 and frame.index.max() <= 2100
    if not unnamed or frame.index.dtype.kind != "i" or (years and frame.index.is_unique):
        frame = frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return Grid([_frame_column(column) for _, column in frame.items()], names)


def _frame_column(column: pd.Series) -> Column:
    if column.dtype == np.float32:  # by way of its shortest spelling, so that 6.24 does not become 6.2399998
        return Column(None, np.asarray(pa.array(column.to_numpy()).cast(pa.string()).cast(pa.float64())))
    if pd.api.types.is_numeric_dtype(column):
        return Column(None, column.to_numpy(dtype=float, na_value=np.nan, copy=True))
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and records
        codes, distinct = pd.factorize(column.astype(str))
    texts = [
        str(cell).split("/")[-1] if isinstance(cell, pd.Period) else workbooks.cell_text(cell) for cell in distinct
    ]
    return Column.coded(np.where(codes < 0, len(texts), codes), [*texts, ""])
