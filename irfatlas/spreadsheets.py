"""Tables as CSV and Excel. Users' text stays text: no spreadsheet reads it as a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from estimators.method import Progress

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHEET_ROWS, _BLOCK_ROWS = 1_048_575, 10_000
_WRITING_SHARE = 0.6


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run."""
    dangerous = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if dangerous else value


def to_csv(frame: pd.DataFrame) -> str:
    guarded = frame.copy()
    for name, column in frame.select_dtypes(exclude="number").items():
        if any(as_text(value) is not value for value in column.dropna().unique()):
            guarded[name] = column.astype(object).map(as_text)
    return guarded.rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def to_excel(sheets: Mapping[str, pd.DataFrame], progress: Progress = lambda share, step: None) -> bytes:
    """A table too long for one sheet goes on in the next."""
    buffer, written, cells = io.BytesIO(), 0, max(sum(frame.size for frame in sheets.values()), 1)
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": options}) as book:
        for title, frame in sheets.items():
            for part, low in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), start=1):
                sheet = book.book.add_worksheet(title[:27] + (f" {part}" if part > 1 else ""))
                # XlsxWriter takes text in braces for an array formula, whatever the options say.
                sheet.add_write_handler(
                    str,
                    lambda sheet, row, column, text, *style: (
                        sheet.write_string(row, column, text, *style) if text else 0
                    ),
                )
                rows = frame.iloc[low : low + _SHEET_ROWS]
                for top in range(0, max(len(rows), 1), _BLOCK_ROWS):
                    progress(_WRITING_SHARE * written / cells, f"Writing the sheet {sheet.name}")
                    block = rows.iloc[top : top + _BLOCK_ROWS]
                    block.to_excel(book, sheet_name=sheet.name, index=False, header=not top, startrow=top and top + 1)
                    written += block.size
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, len(frame.columns), 16)
        progress(_WRITING_SHARE, "Packing the workbook")
    return buffer.getvalue()
