"""One small invented input for each kind of fault that real downloads showed, beside its right reading."""

import io

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.inspection import long_csv
from irfatlas.intake.limits import DEFAULT_LIMITS
from irfatlas.intake.spec import DataSpec, Reading
from irfatlas.intake.table import reader
from irfatlas.intake.table.reader import read_file
from tests.irfatlas.intake.files import FAULTS, read, rows, value, workbook, write

INPUTS = {path.stem: path for path in sorted(FAULTS.iterdir()) if path.with_suffix(".expected.csv").exists()}

BESIDES = ("CPI", "M_core CPI")  # on which two sheets differ


def table(source):
    frame = pd.read_csv(source, dtype={"unit": str, "time": str})
    return frame.fillna({"unit": "national"}).set_index(["unit", "time"])


@pytest.mark.parametrize("name", INPUTS)
def test_the_long_table_holds_the_right_reading_and_only_totals_besides(name):
    expected, found = table(FAULTS / f"{name}.expected.csv"), table(io.StringIO(long_csv(INPUTS[name])))
    dataset = read_file(INPUTS[name], Reading(), DEFAULT_LIMITS)
    assert [name for name in dataset.variables if name not in BESIDES] == list(expected.columns)
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, atol=1e-12)
    assert {unit for unit, _ in found.index.difference(expected.index)} <= set(dataset.totals)


@pytest.mark.parametrize("name", INPUTS)
def test_the_guesses_given_as_corrections_read_the_same(name):
    guessed = read_file(INPUTS[name], Reading(), DEFAULT_LIMITS)
    told = read_file(INPUTS[name], guessed.reading, DEFAULT_LIMITS)
    assert (told.units, told.calendar, told.variables) == (guessed.units, guessed.calendar, guessed.variables)


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("uk_totals", {"Inner London", "Outer London", "LONDON", "NORTH EAST", "England"}),
        ("dimension_in_unit", {"EA", "EA19"}),
        ("county_split_fips", {"Alabama, Alabama", "Ohio, Ohio", "Utah, Utah"}),
        ("city_code_steals_state", {"Los Angeles County", "New York city"}),
        ("regions_numbered_from_zero", {"Total"}),
        ("groups_kept_as_units", {"Gulf Coast (PADD 3)", "Midwest (PADD 2)"}),
        ("national_total_with_underscore", {"All_India GDP"}),
    ],
)
def test_totals_stay_out_of_an_analysis(name, totals):
    units = read_file(FAULTS / f"{name}.csv", Reading(), DEFAULT_LIMITS).units
    assert set(units) - set(prepare(DataSpec(panel=f"{name}.csv"), {}, FAULTS.joinpath).panel.units) == totals


def reading_of(name, **keys):
    return read_file(FAULTS / name, Reading(**keys), DEFAULT_LIMITS)


@pytest.mark.parametrize("name", ["stata_missing_label.dta", "stata_repeated_label.dta"])
def test_statas_labels_name_the_units_and_its_missing_code_is_missing(name):
    dataset, codes = reading_of(name), pd.read_stata(FAULTS / name, convert_categoricals=False)
    assert dataset.units == ("Iowa", "Maine", "Ohio", "Texas", "Utah")
    texas = codes.query("code == 1").inc
    np.testing.assert_array_equal(dataset.series["inc"][0, 3], texas.where(texas != -99))


def test_a_value_that_stata_labels_missing_is_so_however_near_the_others(tmp_path):
    frame = pd.DataFrame(
        {"state": ["Ohio"] * 3 + ["Utah"] * 3, "year": [2001, 2002, 2003] * 2, "y": [1, 2, 7, 3, 5, 6]}
    )
    frame.to_stata(path := tmp_path / "a.dta", write_index=False, value_labels={"y": {7: "Refused", 6: "6 or more"}})
    np.testing.assert_array_equal(
        read_file(path, Reading(), DEFAULT_LIMITS).series["y"][0], [[1, 2, np.nan], [3, 5, 6]]
    )


def test_statas_months_are_months_however_they_are_aligned():
    assert reading_of("stata_left_aligned_months.dta").calendar.labels[::59] == ("2000-01", "2004-12")


def test_a_percent_cell_is_read_as_it_shows():
    dataset = reading_of("percent_cells.xlsx")
    assert (value(dataset, "z", "Texas", "2000-03"), value(dataset, "y", "Texas", "2000-03")) == (5.3, -1.644)
    assert dataset.measures == {"z": "%"}


def test_one_series_under_a_blank_corner_keeps_its_name():
    assert value(reading_of("one_series_blank_corner.xlsx"), "target_rate", None, "2010-01") == 2.94


def test_numbered_sheets_give_their_titles():
    assert reading_of("advice_sheets_called_table_n.xlsx").variables[2] == "Real GDP, chained, millions"


def test_the_table_beside_is_left_out_with_a_note_and_can_be_chosen():
    assert "column_left_out" in [note.code for note in reading_of("tables_side_by_side_renamed.csv").notes]
    assert (
        value(reading_of("tables_side_by_side_renamed.csv", time="meeting"), "shock_meeting", None, "2010-03-06")
        == -0.217
    )


def test_series_side_by_side_go_by_their_own_dates(tmp_path):
    lines = (f"2001-{month:02d},{month}.5,2001-{month + 2:02d},{month + 2}.25" for month in range(1, 9))
    dataset = read(tmp_path, "Date,oil,Date,gas\n" + "\n".join(lines))
    assert (value(dataset, "oil", None, "2001-04"), value(dataset, "gas", None, "2001-04")) == (4.5, 4.25)


def test_a_day_of_release_is_no_second_table(tmp_path):
    lines = (f"2001-{month:02d},{month}.5,2001-{month + 2:02d}-15,{month}.25" for month in range(1, 9))
    assert (
        value(read(tmp_path, "month,first,published,revised\n" + "\n".join(lines)), "revised", None, "2001-04") == 4.25
    )


def test_a_table_continued_with_later_years(tmp_path):
    states = ["Ohio", "Texas", "Utah"]
    content = (
        "State,2001,2002\n" + rows("{0},{n}1,{n}2", states) + "\nState,2003,2004\n" + rows("{0},{n}3,{n}4", states)
    )
    assert read(tmp_path, content).series["value"][0, 1].tolist() == [21, 22, 23, 24]


def test_cities_and_counties_among_states_are_not_pooled_with_them(tmp_path):
    states = ["Alabama", "California", "Idaho", "Iowa", "Maine", "New York", "Ohio", "Texas", "Utah", "Virginia"]
    smaller = ["Los Angeles County", "New York city"]
    content = "area,year,rate\n" + rows("{0},{1},{n}.5", states + smaller, [2001, 2002])
    assert list(read(tmp_path, content).totals) == smaller
    laender = ["Bayern", "Berlin", "Bremen", "Hamburg", "Hessen", "Saarland", "Sachsen", "Brandenburg", "Thüringen"]
    assert read(tmp_path, "area,year,rate\n" + rows("{0},{1},{n}.5", [*laender, "München"], [2001, 2002])).totals == (
        "München",
    )


@pytest.mark.parametrize("given", [False, True], ids=["all figures", "one column"])
def test_formulas_saved_with_no_value_are_called_that(tmp_path, given):
    lines = [[s, y, f"=B{y - 1999}*2", *[y / len(s)] * given] for s in ("Ohio", "Texas") for y in (2001, 2002, 2003)]
    content = workbook(A=[["state", "year", "y", *["x"] * given], *lines])
    if given:
        assert [note.code for note in read(tmp_path, content).notes] == ["unsaved_formulas"]
    else:
        with pytest.raises(InputError, match="without the values of 6 formulas"):
            read(tmp_path, content)


@pytest.mark.parametrize("mark", "\t|")
def test_three_digits_after_a_point_are_asked_about_unless_commas_part_the_cells(tmp_path, mark):
    content = "state,year,y\n" + rows("{0},{1},{n}.317", ["Ohio", "Texas"], [2001, 2002])
    assert value(read(tmp_path, content), "y", "Ohio", "2001") == 11.317
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        read(tmp_path, content.replace(",", mark))


@pytest.mark.parametrize("header", ["year,Alpha,Beta,Gamma", "year,oil,gas,coal"])
def test_a_joined_file_is_read_once(tmp_path, monkeypatch, header):
    write(tmp_path, "unit,year,y\n" + rows("{0},{1},{n}.5", ["oil", "gas", "coal"], [2001, 2002, 2003]), "panel.csv")
    write(tmp_path, f"{header}\n" + rows("{0},{n}1,{n}2,{n}3", [2001, 2002, 2003]), "other.csv")
    opened, parts_of = [], reader.parts_of
    monkeypatch.setattr(reader, "parts_of", lambda path, *rest: opened.append(path.name) or parts_of(path, *rest))
    panel = prepare(DataSpec(panel="panel.csv", join="other.csv"), {}, tmp_path.joinpath).panel
    assert opened == ["panel.csv", "other.csv"]
    assert list(panel.national) == (["Alpha", "Beta", "Gamma"] if "Alpha" in header else [])


def test_a_curly_apostrophe_in_one_row_makes_no_second_unit(tmp_path):
    content = "region,year,y\n" + rows("{0},{1},{n}", ["Côte d'Azur", "Bretagne"], [2001, 2002, 2003])
    assert read(tmp_path, content.replace("'", "’", 1)).units == ("Bretagne", "Côte d'Azur")


def test_figures_that_look_like_years_split_no_table(tmp_path):
    long = "state,year,jobs\n" + rows("{1},{0},15{n}.4", range(2001, 2008), ["Idaho", "Ohio", "Texas", "Utah"])
    assert value(read(tmp_path, long), "jobs", "Ohio", "2003") == 1532.4
    spaced = "month,rate,,stocks,oil\n" + rows("2001-0{0},{n}.5,,15{n}1.5,{n}.25", range(1, 10))
    assert value(read(tmp_path, spaced), "oil", None, "2001-03") == 3.25


def test_figures_are_not_dated_by_another_tables_column(tmp_path):
    frame = pd.read_csv(FAULTS / "tables_side_by_side_renamed.csv")
    assert read(tmp_path, frame[frame.columns[::-1]].to_csv(index=False)).variables == ("shock_monthly",)
