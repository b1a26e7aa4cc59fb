"""The date and number parsers, against Python's own formatting."""

from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.errors import InputError
from estimators.panel.calendar import Calendar
from irfatlas.intake.decode.cells import Column
from irfatlas.intake.faults import Question
from irfatlas.intake.values.dates import read_periods
from irfatlas.intake.values.numbers import is_missing, is_number, read_numbers, settle_decimals
from tests.irfatlas.intake.files import read


def periods(texts, order=None):
    calendar, positions = Calendar.infer(pd.Series(read_periods(texts, order).labels))
    return [calendar.labels[at] for at in positions]


QUARTER_FORMS = (
    *("{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}q{q}", "{y} Q{q}", "{q}Q{y}", "{y}:{q}", "{y}.{q}", "{y}{q}", "{y}-{q}"),
    *("Q{q}-{s}", "{q}Q{s}", "{s}Q{q}", "{y}T{q}", "Quarter {q} {y}", "{q}. Quartal {y}", "{y}:{r}", "{f}"),
    "{q}.º Trimestre de {y}",
)


@given(st.integers(1950, 2020), st.integers(0, 3), st.integers(8, 60), st.sampled_from(QUARTER_FORMS))
def test_quarters(year, offset, count, form):
    quarters = [divmod(4 * year + offset + step, 4) for step in range(count)]
    texts = [
        form.format(y=y, q=q + 1, s=f"{y % 100:02d}", r=("I", "II", "III", "IV")[q], f=y + q / 4) for y, q in quarters
    ]
    assert periods(texts) == [f"{y}Q{q + 1}" for y, q in quarters]


MONTH_FORMS = (
    "%Y-%m",
    "%YM%m",
    "%Y%m",
    "%b-%y",
    "%B %Y",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d/%m/%y",
    "%d%b%Y",
    "%y/%m/%d",
)


@given(st.dates(date(1950, 1, 1), date(2020, 1, 1)), st.integers(30, 200), st.sampled_from(MONTH_FORMS), st.booleans())
def test_months(start, count, form, ends):
    months = pd.date_range(start, periods=count, freq="ME" if ends else "MS")
    assert periods(list(months.strftime(form))) == list(months.strftime("%Y-%m"))


@given(
    st.dates(date(1950, 1, 1), date(2030, 1, 1)),
    st.integers(2, 60),
    st.sampled_from((1, 7)),
    st.sampled_from(("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y-%m-%d", "%d-%b-%y", "%A, %B %d, %Y")),
)
def test_days_are_right_or_asked_about(start, count, step, form):
    days = [start + timedelta(step * at) for at in range(count)]
    texts = [day.strftime(form) for day in days]
    try:
        readings = [read_periods(texts).labels]
    except Question as question:
        assert count < 32
        readings = [read_periods(texts, choice.value).labels for choice in question.choices]
    assert [str(day) for day in days] in readings


@given(st.dates(date(1930, 1, 1), date(2030, 1, 1)), st.sampled_from(("D", "7D", "MS", "QE", "YS")))
def test_excel_serials(start, frequency):
    days = pd.date_range(start, periods=12, freq=frequency)
    assert read_periods([str((day - pd.Timestamp("1899-12-30")).days) for day in days]).labels == [
        str(d.date()) for d in days
    ]


@given(st.lists(st.text("0123456789-/.:QMW JanT", max_size=11), min_size=1, max_size=6, unique=True))
def test_no_text_crashes_the_date_parser(texts):
    with suppress(Question):
        assert len(read_periods(texts).labels) == len(texts)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1999-00", "2000-01", "2001-02"], ["1999", "2000", "2001"]),
        (["2001-01", "2001-02", "2001-03"], ["2001-01", "2001-02", "2001-03"]),
        (["2001.09", "2001.1", "2001.11"], ["2001-09", "2001-10", "2001-11"]),
        (["März 2001", "avr. 2001", "mayo de 2001"], ["2001-03", "2001-04", "2001-05"]),
        (["2001-W01", "2001-W02", "2001W03"], ["2001-01-01", "2001-01-08", "2001-01-15"]),
        (["1/7/2001", "1/7/2002", "1/7/2003"], ["2001", "2002", "2003"]),
        (["2001", "2002 (p)", "2003*"], ["2001", "2002", "2003"]),
        (["Dec-68", "Jan-69", "Feb-69"], ["1968-12", "1969-01", "1969-02"]),
        (["2001-01", "2001-02-01", "Mar 2001"], ["2001-01", "2001-02", "2001-03"]),
    ],
)
def test_what_the_whole_column_settles(texts, expected):
    assert periods(texts) == expected


def test_twelve_firsts_of_one_year_are_asked_about():
    texts = [f"{month}/1/2001" for month in range(1, 13)]
    with pytest.raises(Question, match="Which day is '2/1/2001'"):
        read_periods(texts)
    assert periods(texts, "month_first")[-1] == "2001-12"
    assert periods(texts, "day_first")[-1] == "2001-01-12"


def test_a_weekly_date_moved_by_a_holiday_stays_weekly():
    days = [date(2001, 1, 4) + timedelta(7 * week - (week == 5)) for week in range(12)]
    assert periods([str(day) for day in days])[5] == "2001-02-08"


AMOUNTS = st.lists(st.decimals(-(10**9), 10**9, places=2), min_size=1, max_size=20)


@given(
    AMOUNTS,
    st.sampled_from((".", ",", ".,", ",.", ", ", ",\u00a0", ".'", ". ")),
    st.sampled_from(("{}", "{} p", "{}*", "{} (e)", "{}%", "{} €", "{} be")),
    st.sampled_from(("-{}", "−{}", "({})", "{}-")),
)
def test_numbers_in_any_style(amounts, marks, dress, minus):
    def spelled(amount):
        digits = f"{abs(amount):,}".translate({ord("."): marks[0], ord(","): marks[1:]})
        return dress.format(minus.format(digits) if amount < 0 else digits)

    if dress in ("{}%", "{} €") and minus in ("({})", "{}-"):
        dress = "{}"
    column = Column.of([*map(spelled, amounts), "", "n/a"])
    numbers = read_numbers(column, settle_decimals({"x": column}, ";")[0]["x"])
    assert [Decimal(repr(value)) for value in numbers.values[:-2].tolist()] == amounts
    assert np.isnan(numbers.values[-2:]).all()
    assert not numbers.unread.any()


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_float_comes_back_exactly(floats):
    for extra in ([], ["1 p"]):  # the plain path and the spelled one
        assert read_numbers(Column.of([*map(repr, floats), *extra]), ".").values[: len(floats)].tolist() == floats


@given(
    st.lists(st.text("0123456789.,-+ e()%$p:", max_size=7).map(str.strip), min_size=1, max_size=30),
    st.sampled_from(".,"),
)
def test_a_cell_is_a_number_a_missing_mark_or_reported(cells, decimal):
    numbers = read_numbers(Column.of(cells), decimal)
    for cell, value, unread in zip(cells, numbers.values, numbers.unread, strict=True):
        assert np.isnan(value) == (unread or is_missing(cell))


@pytest.mark.parametrize("cell", ["1.2x", "3 bn", "5m", "1-2", "<5", "12,34,5", "1.2.3", "0x10", "1 2"])
def test_what_is_not_a_number(cell):
    assert not is_number(cell)
    assert read_numbers(Column.of([cell]), ".").unread.all()


@pytest.mark.parametrize(("separator", "cell"), [(";", "1.234"), (";", "1,234"), ("\t", "1,234")])
def test_a_mark_that_may_be_either_is_asked_about(tmp_path, separator, cell):
    text = f"state;year;y\nOhio;2001;{cell}\nOhio;2002;7\nUtah;2001;8\n".replace(";", separator)
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        read(tmp_path, text)
    assert {read(tmp_path, text, decimal=mark).series["y"][0, 0, 0] for mark in ".,"} == {1.234, 1234}


def test_another_column_settles_the_mark(tmp_path):
    dataset = read(tmp_path, "state;year;y;z\nOhio;2001;1.234;0,5\nOhio;2002;7;1,5\nUtah;2001;8;2\n")
    assert dataset.series["y"][0, 0, 0] == 1234
    assert "thousands mark" in dataset.notes[0].message
