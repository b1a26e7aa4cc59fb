"""Small files for the reader's tests. All figures are made up."""

import io
import textwrap
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from irfatlas.intake.assemble.frequency import frequency_words
from irfatlas.intake.inspection import long_csv
from irfatlas.intake.limits import DEFAULT_LIMITS
from irfatlas.intake.spec import Reading
from irfatlas.intake.table.reader import read_file

FAULTS = Path(__file__).with_name("faults")


def write(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
    return path


def read(folder, content, limits=DEFAULT_LIMITS, **reading):
    # Files are remembered by path, size and time, which two quick writes could share.
    path = write(folder, content, f"file{len(list(folder.iterdir()))}.csv")
    return read_file(path, Reading(**reading), limits)


def value(dataset, variable, unit, period):
    at = dataset.calendar.labels.index(period)
    if unit is None:
        return dataset.national[variable][at]
    return dataset.series[variable][0, dataset.units.index(unit), at]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def inspected(path):
    frame = pd.read_csv(io.StringIO(long_csv(path)), dtype=str, keep_default_na=False)
    return frame.set_index(["unit", "time"])


def rows(pattern, *dimensions):
    """A line for each combination. `{n}` has one digit for each dimension: the place of its value, from 1."""
    lines = []
    for combination in product(*(enumerate(values, 1) for values in dimensions)):
        places, values = zip(*combination, strict=True)
        lines.append(pattern.format(*values, n="".join(map(str, places))))
    return "\n".join(lines) + "\n"


def check_reading(folder, content, expected, probe):
    """`expected`: the units that an analysis keeps, the periods and the number of variables. `probe`: one figure."""
    hint, unit, period, figure = probe
    dataset = read(folder, content)
    periods = f"{frequency_words(dataset.calendar)} {dataset.calendar.labels[0]} {dataset.calendar.labels[-1]}"
    assert ([unit for unit in dataset.units if unit not in dataset.totals], periods, len(dataset.variables)) == expected
    assert [value(dataset, name, unit, period) for name in dataset.variables if hint in name] == [figure]
    check_guesses_as_corrections(folder, content, dataset)


def check_guesses_as_corrections(folder, content, guessed):
    told = read(folder, content, **guessed.reading.model_dump())
    assert (told.units, told.calendar, told.variables) == (guessed.units, guessed.calendar, guessed.variables)
    np.testing.assert_equal(told.arrays, guessed.arrays)


def ods_of(table_rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = f'<table:table table:name="a">{table_rows}</table:table>'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{table}</office:document-content>")
    return content.getvalue()
