"""Far stray cells and percent cells, in every workbook format. All figures are made up."""

import io
import struct
import zipfile

import openpyxl
import pytest

from app.settings import Settings
from app.workspace import Workspace
from estimators.errors import InputError
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import DataSpec
from tests.irfatlas.intake.files import FAULTS, ods_of, read, value

ROWS = [["state", "year", "x"], *([u, y, len(u) + y / 8] for u in ("Ohio", "Texas") for y in (2001, 2002, 2003))]
TABLE = {(row, column): cell for row, cells in enumerate(ROWS) for column, cell in enumerate(cells)}
LAST_ROW, LAST_COLUMN = 1_048_575, 16_383


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


class Percent(float):
    """A share that its cell shows in percent."""


def xlsx(cells):
    book = openpyxl.Workbook()
    for (row, column), cell in cells.items():
        book.active.cell(row + 1, column + 1, cell).number_format = "0.0%" if isinstance(cell, Percent) else "General"
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, *changes):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in member for member in members.values())
        members = {name: member.replace(old, new) for name, member in members.items()}
    return zipped(members)


def strict_xlsx(cells):
    usual, strict = b"schemas.openxmlformats.org/%s/2006/%s", b"purl.oclc.org/ooxml/%s/%s"
    spaces = ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships"))
    return edited(xlsx(cells), *((usual % space, strict % space) for space in spaces))


def xlsx_with_odd_styles(cells):
    return edited(xlsx(cells), (b'<family val="2"', b'<family val="34"'))


def xml(cells):
    def cell_of(column, cell):
        style, kind = "p" if isinstance(cell, Percent) else "d", "String" if isinstance(cell, str) else "Number"
        return f'<Cell ss:Index="{column + 1}" ss:StyleID="{style}"><Data ss:Type="{kind}">{cell}</Data></Cell>'

    rows = "".join(
        f'<Row ss:Index="{r + 1}">{"".join(cell_of(*each) for each in own)}</Row>' for r, own in by_row(cells)
    )
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    return (
        f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>'
        '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
        f'<Worksheet ss:Name="a"><Table>{rows}</Table></Worksheet></Workbook>'
    )


def by_row(cells):
    for row in sorted({row for row, _ in cells}):
        yield row, sorted((column, cell) for (own, column), cell in cells.items() if own == row)


def ods(cells):
    xml, next_row = "", 0
    for row, own in by_row(cells):
        if row > next_row:
            xml += "<table:table-row><table:table-cell/></table:table-row>"
            xml += f'<table:table-row table:number-rows-repeated="{row - next_row - 1}"><table:table-cell/></table:table-row>'  # noqa: E501
        xml, next_row, next_column = xml + "<table:table-row>", row + 1, 0
        for column, cell in own:
            if column > next_column:
                xml += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
            number = f'{"percentage" if isinstance(cell, Percent) else "float"}" office:value="{cell}"'
            kind = 'string"' if isinstance(cell, str) else number
            xml += f'<table:table-cell office:value-type="{kind}><text:p>{cell}</text:p></table:table-cell>'
            next_column = column + 1
        xml += "</table:table-row>"
    return ods_of(xml)


def xlsb(cells, stated=None):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    last_row, last_column = stated or map(max, zip(*cells, strict=True))
    sheet = record(129) + record(148, struct.pack("<4I", 0, last_row, 0, last_column)) + record(145)
    for row, own in by_row(cells):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, cell in own:
            kind, body = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            sheet += record(kind, struct.pack("<II", column, 0) + body)
    book = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("a")) + record(144) + record(132)
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    return zipped(
        {
            "_rels/.rels": link("rId1", f"{kinds}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link("rId1", f"{kinds}/worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", [xlsx, ods, xml])
@pytest.mark.parametrize("stray", ["oops", 7])
@pytest.mark.parametrize("spots", [[(LAST_ROW, LAST_COLUMN)], [(LAST_ROW, 2)], [(LAST_ROW, 0), (3, LAST_COLUMN)]])
def test_a_far_cell_is_skipped_by_its_own_row_number(tmp_path, form, stray, spots):
    content = form({**TABLE, **dict.fromkeys(spots, stray)})
    dataset = read(tmp_path, content)
    assert (dataset.units, dataset.variables) == (("Ohio", "Texas"), ("x",))
    assert value(dataset, "x", "Texas", "2003") == 5 + 2003 / 8
    assert any("row 1,048,576" in note.message for note in dataset.notes)


@pytest.mark.parametrize("form", [xlsb, strict_xlsx, xlsx_with_odd_styles])
def test_a_sheet_that_would_be_laid_out_whole_is_read_unless_it_has_a_far_cell(tmp_path, form):
    assert value(read(tmp_path, form(TABLE)), "x", "Texas", "2003") == 5 + 2003 / 8
    with pytest.raises(InputError, match="reaches row 1,048,576 and column 16,384"):
        read(tmp_path, form({**TABLE, (LAST_ROW, LAST_COLUMN): "oops"}))


@pytest.mark.slow
def test_a_sheet_that_misstates_its_extent_costs_only_its_owners_answer(tmp_path):
    workspace = Workspace(Settings(home=tmp_path, max_job_mb=600))
    far = workspace.upload("ann", "far.xlsb", [xlsb({**TABLE, (LAST_ROW, 40): "oops"}, stated=(6, 2))])
    with pytest.raises(InputError, match="memory"):
        workspace.read("ann", DataSpec(panel=far), {}, prepare)
    plain = workspace.upload("bo", "plain.xlsb", [xlsb(TABLE)])
    assert workspace.read("bo", DataSpec(panel=plain), {}, prepare).panel.units == ("Ohio", "Texas")


@pytest.mark.parametrize("form", [xlsx, ods, xml, lambda _: (FAULTS / "percent_cells_old.xls").read_bytes()])
def test_a_percent_cell_is_read_as_it_shows(tmp_path, form):
    shares = {place: Percent(cell / 100) for place, cell in TABLE.items() if isinstance(cell, float)}
    dataset = read(tmp_path, form({**TABLE, **shares}))
    assert (value(dataset, "x", "Texas", "2003"), dataset.measures) == (5 + 2003 / 8, {"x": "%"})


@pytest.mark.parametrize(("name", "periods"), [("stray_cell.xlsx", 30), ("stray_cell.xls", 3)])
def test_the_files_that_showed_it(tmp_path, name, periods):
    content = (FAULTS / name).read_bytes()
    dataset = read(tmp_path, content)
    assert (len(dataset.variables), len(dataset.calendar)) == (1, periods)


@pytest.mark.parametrize("form", [xlsx, ods, xlsb])
def test_the_limit_on_cells_is_called_that(tmp_path, form):
    with pytest.raises(InputError, match="21 cells, over the limit of 20"):
        read(tmp_path, form(TABLE), ReadLimits(cells=20))


def test_one_value_repeated_over_a_whole_sheet_is_over_the_limit(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="16384" office:value-type="float" office:value="1"/>'
    with pytest.raises(InputError, match="cells, over the limit"):
        read(tmp_path, ods_of(f'<table:table-row table:number-rows-repeated="100000">{cell}</table:table-row>'))
