"""Spreadsheets, read cell by cell, so that one stray cell far from the table costs no more than any other."""

import codecs
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from estimators.errors import InputError, counted
from estimators.finding import Code
from irfatlas.intake.decode.cells import Column, Grid
from irfatlas.intake.limits import ReadLimits

UNSAVED_FORMULAS = Code("unsaved_formulas", "caution", "A workbook's formulas were saved without their values.")

Cells = Iterator[tuple[int, int, Any]]
"""The row and column of each filled cell, from 0, and what it holds."""
Sheets = dict[str, Callable[[], Cells]]

_WIDEST_GAP, _MOST_EMPTY_CELLS = 50, 5_000_000
_NO_VALUE = object()


class _Percent(float):
    """What a cell shows before its percent sign: 15.9, where it stores 0.159."""


def _shown(value: Any, number_format: str) -> Any:
    return _Percent(f"{100 * value:.15g}") if _is_percent(number_format) and isinstance(value, int | float) else value


@lru_cache
def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def cell_text(cell: Any) -> str:
    if isinstance(cell, float | bool):
        return repr(float(cell)).removesuffix(".0")
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell).strip()


def grid_of(cells: Cells, limits: ReadLimits) -> Grid:
    """With long empty stretches closed up. Rows keep their numbers."""
    found: dict[int, dict[int, Any]] = defaultdict(dict)
    unsaved = 0
    for row, column, value in islice(cells, 2 * limits.cells):
        if value is _NO_VALUE:
            unsaved += 1
        else:
            found[column][row] = value
    rows, places = _closed_up({row for own in found.values() for row in own}), _closed_up(found)
    limits.check_cells(len(rows) * len(places), "The sheet")
    columns, captions = [], {}
    for at, place in enumerate(places):
        values = [found[place].get(row, "") for row in rows]
        stored = np.array([value if isinstance(value, int | float) else np.nan for value in values], float)
        columns.append(Column(pa.array(map(cell_text, values), pa.string()), stored))
        if sum(isinstance(value, _Percent) for value in values) > 0.9 * np.count_nonzero(~np.isnan(stored)):
            captions[at] = "%"
    note = UNSAVED_FORMULAS(
        f"The workbook was saved without the values of {counted(unsaved, 'formula')}, so those cells are empty. "
        "Open it in a spreadsheet program and save it again."
    )
    return Grid(columns, lines=np.array(rows, int) + 1, notes=(note,) if unsaved else (), captions=captions)


def _closed_up(used: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for index in sorted(used):
        kept += range(max(index - _WIDEST_GAP, kept[-1] + 1 if kept else 0), index + 1)
    return kept


def zipped_sheets(archive: zipfile.ZipFile, raw: bytes, limits: ReadLimits) -> Sheets:
    if "content.xml" in archive.namelist():
        return _ods_sheets(archive, limits)
    with suppress(OSError, KeyError, TypeError, ValueError):
        if sheets := _xlsx_sheets(raw):
            return sheets
    return _dense_sheets(archive, raw, limits)


def _xlsx_sheets(raw: bytes) -> Sheets:
    import openpyxl

    @lru_cache
    def book(*, values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=values, keep_links=False)

    def filled(title: str, *, values: bool) -> Iterator[Any]:
        sheet = book(values=values)[title]
        sheet.reset_dimensions()
        with warnings.catch_warnings(action="ignore"):
            for row in sheet.iter_rows():
                # A formula that gives "" has the type "str" and no value.
                yield from (cell for cell in row if cell.value is not None or cell.data_type == "str")

    def cells(title: str) -> Cells:
        formulas = set()
        for cell in filled(title, values=False):
            if cell.data_type == "f":
                formulas.add((cell.row - 1, cell.column - 1))
            elif cell.value is not None:
                yield cell.row - 1, cell.column - 1, _shown(cell.value, cell.number_format)
        for cell in filled(title, values=True) if formulas else ():
            if (place := (cell.row - 1, cell.column - 1)) in formulas:
                formulas.remove(place)
                yield *place, _shown(cell.value, cell.number_format) if cell.value is not None else ""
        yield from ((*place, _NO_VALUE) for place in formulas)

    return _visible({sheet.title: sheet.sheet_state == "visible" for sheet in book(values=False).worksheets}, cells)


def xls_sheets(raw: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]

    def cells(title: str) -> Cells:
        for row, own in enumerate(book.sheet_by_name(title).get_rows()):
            for column, cell in enumerate(own):
                if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 200_000:
                    yield row, column, xlrd.xldate_as_datetime(cell.value, book.datemode)
                elif cell.value != "" and cell.ctype != xlrd.XL_CELL_ERROR:
                    yield row, column, _shown(cell.value, formats[cell.xf_index])

    return _visible({sheet.name: not sheet.visibility for sheet in book.sheets()}, cells)


def _ods_sheets(archive: zipfile.ZipFile, limits: ReadLimits) -> Sheets:
    """OpenDocument, where one row or cell may stand for a run of them."""
    runs: dict[str, list[tuple[range, range, Any]]] = {}
    own: list[tuple[range, range, Any]] = []
    shown, hidden_styles, rows = {}, set(), range(0)
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag, said = element.tag.rpartition("}")[2], _attributes(element)
        if tag == "style" and any(_attributes(part).get("display") == "false" for part in element):
            hidden_styles.add(said.get("name"))
        elif tag == "table" and "name" in said:
            limits.check_cells(sum(len(down) * len(across) for down, across, _ in own), "A sheet")
            runs[said["name"]], shown[said["name"]] = own, said.get("style-name") not in hidden_styles
            own, rows = [], range(0)
        elif tag == "table-row":
            rows, columns = range(rows.stop, rows.stop + int(said.get("number-rows-repeated", 1))), range(0)
            for cell in element:
                columns = range(columns.stop, columns.stop + int(_attributes(cell).get("number-columns-repeated", 1)))
                if (value := _ods_value(cell)) != "":
                    own.append((rows, columns, value))
            element.clear()
    return _visible(shown, lambda title: ((r, c, v) for down, across, v in runs[title] for r in down for c in across))


def _ods_value(cell: ElementTree.Element) -> Any:
    said = _attributes(cell)
    if "value" in said:
        return _shown(float(said["value"]), "%" * (said["value-type"] == "percentage"))
    return said.get("date-value", "")[:10] or " ".join("".join(p.itertext()) for p in cell.findall("{*}p"))


def xml_sheets(raw: bytes) -> Sheets:
    """Excel's XML form of 2003, which portals still hand out under the name .xls."""
    book = ElementTree.fromstring(raw.removeprefix(codecs.BOM_UTF8).lstrip())
    sheets = {_attributes(sheet)["Name"]: sheet for sheet in book.findall("{*}Worksheet")}
    formats = {
        _attributes(style)["ID"]: _attributes(part).get("Format", "").replace("Percent", "%")
        for style in book.findall("{*}Styles/{*}Style")
        for part in style.findall("{*}NumberFormat")
    }

    def numbered(elements: list[ElementTree.Element]) -> Iterator[tuple[int, ElementTree.Element]]:
        at = 0
        for element in elements:
            said = _attributes(element)
            at = int(said.get("Index", at + 1))
            yield at - 1, element
            at += int(said.get("MergeAcross", 0))

    def cells(title: str) -> Cells:
        for row, own in numbered(sheets[title].findall("{*}Table/{*}Row")):
            for column, cell in numbered(own.findall("{*}Cell")):
                if (data := cell.find("{*}Data")) is not None and (text := "".join(data.itertext())):
                    kind, style = _attributes(data).get("Type"), _attributes(cell).get("StyleID", "")
                    value = float(text) if kind == "Number" else text[:10] if kind == "DateTime" else text
                    yield row, column, _shown(value, formats.get(style, ""))

    return _visible(dict.fromkeys(sheets, True), cells)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _dense_sheets(archive: zipfile.ZipFile, raw: bytes, limits: ReadLimits) -> Sheets:
    """Excel's binary and strict forms, and what else openpyxl rejects.

    This reader tells no percent cells. It lays out the whole sheet, and aborts the process if memory runs out.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    for member in archive.infolist():
        rows, columns = _stated_extent(archive.open(member).read(4096)) if "worksheets/" in member.filename else (0, 0)
        if rows * columns > member.file_size + _MOST_EMPTY_CELLS:
            raise InputError(
                f"A sheet reaches row {rows:,} and column {columns:,}, and is nearly empty. "
                "Delete the cells far from its table, or save it as an ordinary Excel workbook (.xlsx)."
            )
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def cells(title: str) -> Cells:
        sheet = book.get_sheet_by_name(title)
        limits.check_cells(sheet.height * sheet.width, "The sheet")
        for row, own in enumerate(sheet.to_python(skip_empty_area=False) if sheet.end else ()):
            yield from ((row, column, value) for column, value in enumerate(own) if value != "")

    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return _visible({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}, cells)


def _stated_extent(start: bytes) -> tuple[int, int]:
    """The last row and column in use, by the first bytes of a sheet in XML or in binary."""
    from openpyxl.utils import coordinate_to_tuple

    if found := re.search(rb'dimension ref="\w+:(\w+)"', start):
        return coordinate_to_tuple(found[1].decode())
    found = re.search(rb"\x94\x01\x10.{4}(.{4}).{4}(.{4})", start, re.DOTALL)
    return (int.from_bytes(found[1], "little") + 1, int.from_bytes(found[2], "little") + 1) if found else (0, 0)


def _visible(sheets: dict[str, bool], cells: Callable[[str], Cells]) -> Sheets:
    return {title: partial(cells, title) for title, shown in sheets.items() if shown or not any(sheets.values())}
