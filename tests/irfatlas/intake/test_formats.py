"""One panel, saved in every ordinary way, must give one long table."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from irfatlas.intake.faults import Question, Unreadable
from irfatlas.intake.inspection import describe, long_csv
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import DataSpec, Reading
from irfatlas.intake.table.reader import read_file
from tests.irfatlas.intake.files import inspected, ods_of, read, rows, workbook, write

MONTHS = pd.date_range("2000-11-01", periods=15, freq="MS")
UNITS = ("Akron, OH", "São Paulo", "Zürich")
FRAME = pd.DataFrame(
    [(unit, month, 990.25 + 1000 * at + step) for at, unit in enumerate(UNITS) for step, month in enumerate(MONTHS)],
    columns=["region", "date", "value"],
)
FRAME.loc[4, "value"] = np.nan
EXPECTED = FRAME.assign(date=FRAME.date.dt.strftime("%Y-%m")).to_csv(
    index=False, header=["unit", "time", "value"], lineterminator="\n"
)


def text(frame=FRAME, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def spelled(number):
    return FRAME.assign(value=FRAME.value.map(number, na_action="ignore"))


def saved(method, frame=FRAME, **options):
    getattr(frame, method)(content := io.BytesIO(), **options)
    return content.getvalue()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def open_document():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = "".join(
        f"<table:table-row>{''.join(map(cell.format, line.split(';')))}</table:table-row>"
        for line in text(sep=";").splitlines()
    )
    return ods_of(lines)


WIDE = FRAME.pivot(index="region", columns="date", values="value")
VARIANTS = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {mark!r}": text(sep=mark) for mark in ";\t| "},
    **{f"line end {end!r}": text(lineterminator=end) for end in ("\r\n", "\r", "\r\r\n")},
    **{
        f"missing {mark}": text(na_rep=mark)
        for mark in ("-", ":", "..", "(NA)", "n/a", "NA", "#N/A", ".", "NULL", ": c")
    },
    **{
        f"dates {form}": text(date_format=form)
        for form in (
            *("%Y-%m", "%YM%m", "%Y%m", "%b-%y", "%B %Y", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y/%m/%d", "%m/%Y"),
            *("%d%b%Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M:%S %p", "%Y%m%d", "%b %d, %Y", "%Y:%m", "%y-%b", "%Y.%m"),
        )
    },
    "serials": text(FRAME.assign(date=(FRAME.date - pd.Timestamp("1899-12-30")).dt.days)),
    "month ends": text(FRAME.assign(date=FRAME.date + pd.offsets.MonthEnd())),
    "year and month": text(FRAME.assign(year=FRAME.date.dt.year, month=FRAME.date.dt.month).drop(columns="date")),
    "year and month name": text(
        FRAME.assign(Mon=FRAME.date.dt.month_name(), Yr=FRAME.date.dt.year).drop(columns="date")
    ),
    "decimal comma": text(sep=";", decimal=","),
    "quoted decimal comma": text(decimal=","),
    "thousands commas": text(spelled("{:,}".format)),
    "thousands points": text(spelled(lambda v: f"{v:,}".translate(str.maketrans(",.", ".,"))), sep=";"),
    "thousands spaces": text(spelled(lambda v: f"{v:,}".replace(",", "\u202f").replace(".", ",")), sep=";"),
    "thousands apostrophes": text(spelled(lambda v: f"{v:,}".replace(",", "'"))),
    "money": text(spelled("${:,}".format)),
    "flags": text(spelled("{} p".format)),
    "all quoted": text(quoting=1),
    "spaces": text(sep=";").replace(";", " ; "),
    "spaces before quotes": text(quoting=1).replace('","', '", "'),
    "declared separator": "sep=;\n" + text(sep=";"),
    "decomposed accents": unicodedata.normalize("NFD", text()),
    "capital keys": text(header=["REGION", "DATE", "value"]),
    "keys that say nothing": text(header=["a", "b", "value"]),
    "titles and notes": "Prices, by region\nSource:,Office\n\n" + text() + "\nNote: provisional, to 2002\n",
    "empty rows": text().replace("\nZ", "\n\n,,\nZ"),
    "closing separators": text().replace("\n", ",\n"),
    "header again": text(FRAME[:20]) + text(FRAME[20:]),
    "shuffled": text(FRAME.sample(frac=1, random_state=1)[["value", "date", "region"]]),
    "periods across": text(WIDE, index=True),
    "units across": text(WIDE.T, index=True),
    "gzip": gzip.compress(text().encode()),
    "bzip2": bz2.compress(text().encode()),
    "bzip2, level 1": bz2.compress(text().encode(), 1),
    "xz": lzma.compress(text().encode()),
    "OpenDocument": open_document(),
    "zip": zipped(**{"notes.txt": "Read me", "__MACOSX/._a.csv": "\0\1", "a.csv": text()}),
    "Excel": saved("to_excel", index=False),
    "Excel across": saved("to_excel", WIDE, startrow=2, startcol=1),
    "Excel in a zip": zipped(**{"a.xlsx": saved("to_excel", index=False)}),
    "Parquet": saved("to_parquet"),
    "Parquet with an index": saved(
        "to_parquet", FRAME.assign(date=FRAME.date.dt.to_period("M")).set_index(["region", "date"])
    ),
    "Stata months": saved("to_stata", write_index=False, convert_dates={"date": "tm"}, version=118),
    "Stata labels": saved("to_stata", FRAME.astype({"region": "category"}), write_index=False, version=118),
    "old Stata, in gzip": gzip.compress(saved("to_stata", FRAME.astype({"value": "float32"}), write_index=False)),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_gives_the_same_long_table(tmp_path, variant):
    content = VARIANTS[variant]
    assert long_csv(write(tmp_path, content if isinstance(content, bytes) else content.encode())) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Győr", "Pécs", "Szeged"]),
        ("cp1250", ["Łódzkie", "Śląskie", "Małopolskie"]),
        ("mac_roman", ["Zürich", "Genève", "Bern"]),
        ("cp1252", ["Cataluña", "Aragón", "Andalucía"]),
        ("big5", ["臺北市", "新北市", "高雄市", "臺中市"]),
        ("cp1251", ["Москва", "Bern"]),
        ("cp1254", ["İzmir", "Muğla", "Şanlıurfa"]),  # noqa: RUF001
        ("cp932", ["東京都", "北海道", "青森県"]),
    ],
)
def test_a_code_page_is_found_and_said(tmp_path, encoding, names):
    dataset = read(tmp_path, ("city,year,y\n" + rows("{0},{1},{n}", names, [2001, 2002])).encode(encoding))
    assert (set(dataset.units), [note.code for note in dataset.notes]) == (set(names), ["code_page"])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Baden-Württemberg", "Bayern", "Hessen", "Thüringen"]),
        ("cp1252", ["Ardèche", "Côte-d'Or", "Drôme", "Hérault", "Lozère"]),
        ("cp1252", ["Bernalillo", "Doña Ana", "Santa Fe"]),
        ("cp1250", ["Győr", "Pécs", "Szeged"]),
        ("cp1251", ["Москва", "Татарстан"]),
    ],
)
def test_the_figures_of_a_wide_table_do_not_decide_its_code_page(tmp_path, encoding, names):
    figures = np.random.default_rng(0).uniform(0, 999, (len(names), 30)).round(2)
    table = pd.DataFrame(figures, pd.Index(names, name="region"), range(1990, 2020))
    assert set(read(tmp_path, table.to_csv().encode(encoding)).units) == set(names)


def test_the_encoding_key_overrides_the_detector(tmp_path):
    content = ("city,year,y\n" + rows("{0},{1},{n}", ["Győr", "Pécs"], [2001, 2002])).encode("cp1250")
    assert read(tmp_path, content, encoding="cp1252").units == ("Gyõr", "Pécs")


GOOD = "state,year,y\nOhio,2001,1.5\nOhio,2002,2.5\nUtah,2001,3.5\nUtah,2002,4.5\n"
FAULTS = {
    "": "empty",
    "state,year,y\n": "no data under it",
    "<!DOCTYPE html><table>": "web page",
    '[["NAME","EMP"],\n["Ohio","1"],\n["Utah","2"]]': "JSON",
    GOOD.replace("2.5", "2.5.1"): r"line 3, column 'y', '2.5.1' is not a number",
    GOOD.replace("2.5", "2.5k"): r"line 3, column 'y', '2.5k' is not a number",
    GOOD.replace("3.5", "3,5"): "Line 4 has more cells",
    GOOD.replace("Ohio,2002", "Ohio,20O2"): "line 3, '20O2' in 'year' is not a date",
    GOOD.replace("Utah,2002", "Utah,202"): "line 5, '202' in 'year' is not a date",
    GOOD.replace("Utah,2002", "Utah,"): "line 5, 'year' is empty",
    GOOD.replace("Ohio,2002", ",2002"): "line 3 .*'state' is empty",
    GOOD.replace("Ohio,2002", '"Ohio,2002'): "Line 3 opens a quotation mark",
    GOOD.replace(",2.5", ',"2.5'): "Line 3 opens a quotation mark",
    GOOD + "Ohio,2001,9\n": "duplicate rows .*line 6 repeats line 2, with state 'Ohio', year '2001'",
    "state,year,y,y\nOhio,2001,1,2\nOhio,2002,3,4\n": "Two columns are named 'y'",
    "state,2001,2O02,2003\nOhio,1,2,3\nUtah,4,5,6\n": "'2O02' stands among the periods",
    "state,2001,2002\nOhio,1,2\nUtah,4,five\nIowa,7,8\n": "line 3, column '2002', 'five'",
    "state,2001,2002\nOhio,1,2\nIowa,7,8\nUtah,four,five\n": "line 4, column '2001', 'four'",
    "state,date,y\nOhio,2001-01-31,1\nOhio,2001-02-30,2\nOhio,2001-03-31,3\n": "line 3, '2001-02-30'",
    'note,state,year,y\n"two\nlines",Ohio,2001,1\n,Ohio,2002,?!\n,Utah,2001,3\n': "line 4, column 'y'",
    bytes(range(256)): "not a table",
    gzip.compress(GOOD.encode())[:-12]: "damaged",
    workbook(A=[[1]])[:-30]: "damaged",
    saved("to_parquet")[:-30]: "damaged",
    saved("to_stata", version=118)[:900]: "damaged",
    b"\xd0\xcf\x11\xe0" + bytes(600): "damaged",
    zipped(**{"a.pdf": "x", "b.png": "y"}): "holds no CSV",
    workbook(
        Notes=[["a", "b"], ["c", "d"]], Data=[["state", 2001, 2002], ["Ohio", 1, "oops"], ["Utah", 3, 4]]
    ): "Sheet 'Data': In row 2, column '2002'",
}


@pytest.mark.parametrize(("content", "message"), FAULTS.items(), ids=range(len(FAULTS)))
def test_a_fault_names_its_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_word_among_numbers_can_be_declared_missing(tmp_path):
    content = GOOD.replace("2.5", "secret").replace("3.5", "-999")
    with pytest.raises(Unreadable) as caught:
        read(tmp_path, content)
    assert isinstance(caught.value.cause, Question)
    assert caught.value.cause.choices[0].value == ["secret"]
    np.testing.assert_array_equal(
        read(tmp_path, content, missing=["secret", -999]).series["y"][0], [[1.5, np.nan], [np.nan, 4.5]]
    )


@pytest.mark.parametrize("variant", ["gzip", "zip", "Excel", "Excel in a zip"])
def test_the_limit_on_unpacked_size(tmp_path, variant):
    content = VARIANTS[variant]
    with pytest.raises(InputError, match="Unpacked, the file is over the limit"):
        read(tmp_path, content, ReadLimits(unpacked_bytes=len(content) + 1))


@pytest.mark.parametrize("variant", ["utf-8", "gzip", "Excel", "Parquet", "Stata months"])
def test_the_limit_on_cells(tmp_path, variant):
    with pytest.raises(InputError, match="cells, over the limit of 100"):
        read(tmp_path, VARIANTS[variant], ReadLimits(cells=100))


def test_few_rows_that_would_make_a_huge_panel_are_refused(tmp_path):
    lines = "".join(
        f"u{at},{day:%Y-%m-%d},{at}.5\nu{at},2001-01-02,1\n" for at, day in enumerate(pd.date_range("2020", periods=50))
    )
    with pytest.raises(InputError, match="With every unit in every period"):
        read(tmp_path, "unit,date,y\n" + lines, ReadLimits(cells=10_000))


def test_a_name_like_a_formula_stays_text_in_the_long_table(tmp_path):
    assert inspected(write(tmp_path, GOOD.replace("Ohio", "=SUM(A1)"))).index[0] == ("'=SUM(A1)", "2001")


def test_describe_tells_the_reading(tmp_path):
    lines = describe(write(tmp_path, "Prices\n" + text(sep=";", decimal=","), "prices.csv")).splitlines()
    assert lines[0] == "prices.csv: 3 regions, monthly, 2000-11 to 2002-01"
    assert [" ".join(line.split()) for line in lines[1:3]] == [
        "Format Text, semicolon-separated, UTF-8, decimal comma",
        "Header Line 2",
    ]


def test_a_file_is_parsed_once_until_it_changes(tmp_path):
    path = write(tmp_path, GOOD)
    first = read_file(path, Reading(), ReadLimits())
    assert read_file(path, DataSpec(panel="x", start=2002), ReadLimits()) is first
    write(tmp_path, GOOD + "Iowa,2001,7\n")
    assert len(read_file(path, Reading(), ReadLimits()).units) == 3


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16", "utf-16-le", "utf-32"])
def test_the_only_accent_may_stand_deep_in_a_large_file(tmp_path, encoding):
    names = [*(f"Town {at}" for at in range(700)), "Zürich"]
    content = "town,year,x\n" + "".join(
        f"{name},{year},{at}.{year}\n" for at, name in enumerate(names) for year in range(2000, 2020)
    )
    assert "Zürich" in read(tmp_path, content.encode(encoding)).units
