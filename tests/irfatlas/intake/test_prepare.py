import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

from estimators.errors import InputError
from estimators.panel.calendar import Calendar
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.assemble.us_prices import us_cpi
from irfatlas.intake.spec import DataSpec, Variable
from tests.irfatlas.intake.files import read, write

QUARTERS = pd.period_range("2001Q1", periods=16, freq="Q")
LEVELS = pd.DataFrame(
    np.random.default_rng(1).uniform(50, 150, (16, 3)), QUARTERS.astype(str).rename("quarter"), ["Iowa", "Ohio", "Utah"]
)
PANEL = LEVELS.melt(ignore_index=False, var_name="state", value_name="gdp").assign(
    fips=lambda rows: rows.state.map({"Iowa": "19", "Ohio": "39", "Utah": "49"})
)


@pytest.fixture
def prepared(tmp_path):
    def prepared(*tables, variables=None, panel=PANEL, **keys):
        write(tmp_path, panel if isinstance(panel, str) else panel.to_csv(), "panel.csv")
        joins = [write(tmp_path, table, f"table{at}.csv").name for at, table in enumerate(tables)]
        made = {name: Variable(**recipe) for name, recipe in (variables or {}).items()}
        return prepare(DataSpec(panel="panel.csv", join=joins, **keys), made, tmp_path.joinpath)

    return prepared


def national(frequency, start="2000-01-01", end="2004-12-31"):
    days = pd.date_range(start, end, freq=frequency, name="date")
    return pd.Series(np.random.default_rng(2).uniform(1, 5, len(days)), days, name="rate")


def residuals(column):
    time = np.arange(len(column))
    return column - np.polyval(np.polyfit(time, column, 1), time)


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("log", np.log(LEVELS)),
        ("difference", LEVELS.diff()),
        ("log_change", 100 * np.log(LEVELS).diff()),
        ("year_on_year", 100 * LEVELS.pct_change(4)),
        ("deseason", LEVELS - LEVELS.groupby(QUARTERS.quarter).transform("mean") + LEVELS.mean()),
        ("detrend", LEVELS.apply(residuals)),
    ],
)
def test_transforms_agree_with_pandas_and_come_before_the_cut(prepared, transform, expected):
    panel = prepared(variables={"new": {"from": "gdp", "transform": transform}}, start=2002, end="2004Q2").panel
    assert (panel.calendar.labels[0], panel.calendar.labels[-1]) == ("2002Q1", "2004Q2")
    np.testing.assert_allclose(panel.values("new"), expected.loc["2002Q1":"2004Q2"].T, atol=1e-10)


def test_a_change_is_by_calendar_and_not_by_row(prepared):
    panel = prepared(panel=PANEL.drop("2002Q1"), variables={"new": {"from": "gdp", "transform": "difference"}}).panel
    assert np.flatnonzero(np.isnan(panel.values("new")[0])).tolist() == [0, 4, 5]


def test_ratios_chain_in_any_order_and_keep_their_kind(prepared):
    rate = national("QS")
    variables = {
        "growth": {"from": "real", "per": "people", "transform": "log_change"},
        "real": {"from": "gdp", "per": "rate"},
        "inflation": {"from": "rate", "transform": "year_on_year"},
        "size": {"from": "people", "transform": "log"},
    }
    panel = prepared(rate.to_csv(), "state,people\nOhio,2\nUtah,4\nIowa,8\n", variables=variables).panel
    np.testing.assert_allclose(panel.values("growth").T, 100 * np.log(LEVELS.div(rate["2001":].values, axis=0)).diff())
    # The table starts a year before the panel, so even the first quarter has its change.
    np.testing.assert_allclose(panel.national["inflation"], 100 * rate.pct_change(4)["2001":])
    np.testing.assert_allclose(panel.traits["size"], np.log([8, 2, 4]))


def test_a_negative_number_is_a_fault_only_where_the_sample_needs_its_log(prepared):
    faulty = PANEL.assign(gdp=PANEL.gdp.mask((PANEL.index == "2001Q4") & (PANEL.state == "Ohio"), -2))
    variables = {"growth": {"from": "gdp", "transform": "log_change"}}
    with pytest.raises(InputError, match="'gdp' is -2 for Ohio in 2001Q4, and a log needs positive numbers"):
        prepared(panel=faulty, variables=variables, start="2002Q1")
    for way_out in ({"start": "2002Q2"}, {"leave_out": "Ohio", "start": 2002}):
        assert np.isfinite(prepared(panel=faulty, variables=variables, **way_out).panel.values("growth")).all()


@pytest.mark.parametrize("frequency", ["MS", "W-FRI", "B", "D"])
@pytest.mark.parametrize("how", ["mean", "sum", "last"])
def test_a_higher_frequency_is_brought_down_as_pandas_resamples(prepared, frequency, how):
    rate = national(frequency)
    result = prepared(rate.to_csv(), aggregate={"rate": how})
    np.testing.assert_allclose(result.panel.national["rate"], rate["2001":].resample("QE").agg(how))
    assert f"brought down to each quarter: the {how}" in result.notes[0].message


@pytest.mark.parametrize("frequency", ["MS", "B"])
def test_a_period_that_a_series_covers_only_in_part_is_missing(prepared, frequency):
    values = prepared(national(frequency, "2001-02-01", "2004-11-15").to_csv()).panel.national["rate"]
    assert np.flatnonzero(np.isnan(values)).tolist() == [0, 15]


def test_a_lower_frequency_is_repeated_and_that_is_said(prepared):
    result = prepared("state,2001,2002,2003,2004\nOhio,1,2,3,4\nUtah,5,6,7,8\nIowa,9,9,9,9\n")
    assert result.panel.values("table0")[1].tolist() == np.repeat([1, 2, 3, 4], 4).tolist()
    assert "each value is repeated" in result.notes[0].message


def test_tables_attach_by_a_code_by_other_capitals_and_by_columns_of_units(prepared):
    by_columns = (LEVELS * 2).rename(columns=str.upper).to_csv()
    panel = prepared("FIPS code,coast\n049,3\n39,2\n19,1\n", by_columns).panel
    assert panel.traits["coast"].tolist() == [1, 2, 3]
    np.testing.assert_allclose(panel.values("table1"), 2 * LEVELS.T)


def test_a_table_of_larger_areas_attaches_through_a_trait(prepared):
    result = prepared("state,zone\nOhio,East\nIowa,West\nUtah,West\n", "zone,rain\nEast,9\nWest,3\n")
    assert result.panel.traits["rain"].tolist() == [3, 9, 3]
    assert "through their 'zone'" in result.notes[0].message


def test_the_census_bureaus_leading_dots_do_not_stop_a_join(prepared):
    assert prepared("area,people\n.Iowa,3\n.Ohio,11\n.Utah,2\n").panel.traits["people"].tolist() == [3, 11, 2]


def test_a_table_of_one_other_unit_is_national_and_one_of_one_period_is_traits(prepared):
    nation = "country,quarter,rate\n" + "".join(f"Canada,{quarter},{at}.5\n" for at, quarter in enumerate(QUARTERS))
    census = "state,year,item,value\nOhio,2000,jobs,5\nOhio,2000,farms,6\nUtah,2000,jobs,1\nUtah,2000,farms,2\n"
    panel = prepared(nation, census).panel
    assert panel.national["rate"][:2].tolist() == [0.5, 1.5]
    np.testing.assert_array_equal(panel.traits["farms"], [np.nan, 6, 2])


def test_poor_joins_say_so(prepared):
    notes = prepared(
        "state,coast\nOhio,1\nMaine,2\n", national("QS", "2004").to_csv(), "state,gdp\nOhio,1\nUtah,2\nIowa,3\n"
    ).notes
    assert tuple(map(str, notes)) == (
        "table0.csv matches only 1 of 3 units. It lacks Iowa and Utah.",
        "table1.csv covers only 4 of the panel's 16 quarters.",
        "'gdp' of table2.csv is called 'gdp_table2', since the name is already in use.",
    )


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        ([national("QS", "1990", "1995").to_csv()], {}, "table0.csv: It matches no period: it runs from 1990Q1"),
        (["state,coast\nOH,1\nUT,2\n"], {}, "matches none of the panel's units: it has 'OH' and 'UT'"),
        ([], {"unit": "stat"}, "no column 'stat'. Did you mean 'state'"),
        ([], {"leave_out": "Ohoi"}, "no unit 'Ohoi'. Did you mean 'Ohio'"),
        ([], {"keep": {"zone": "East"}}, "'keep' names no column 'zone'"),
        ([], {"aggregate": {"gpd": "sum"}}, "names no series 'gpd'"),
        ([], {"start": 2010}, "the data run from 2001Q1 to 2004Q4"),
        ([], {"strat": 2002}, "Unknown key 'strat'. Did you mean 'start'"),
        ([], {"variables": {"a": {"from": "gpd"}}}, "'a' cannot be made. The data have no column 'gpd'"),
        ([], {"variables": {"a": {"from": "b"}, "b": {"from": "a"}}}, "made from itself"),
        ([], {"panel": "state,coast\nOhio,1\nUtah,2\n"}, "No column of dates"),
    ],
)
def test_faults(prepared, tables, keys, message):
    with pytest.raises(InputError, match=message):
        prepared(*tables, **keys)


def test_choosing_units_and_their_periods(prepared):
    assert prepared(units=["utah", "Ohio"]).panel.units == ("Ohio", "Utah")
    assert prepared("state,zone\nOhio,East\nIowa,West\nUtah,West\n", keep={"zone": "West"}).panel.units == (
        "Iowa",
        "Utah",
    )
    values = prepared(unit_periods={"Ohio": {"start": 2003}}).panel.values("gdp")
    assert np.isnan(values).sum(axis=1).tolist() == [0, 8, 0]


def test_totals_are_left_out_visibly_unless_wanted(prepared):
    panel = LEVELS.assign(**{"United States": LEVELS.mean(axis=1)})
    result = prepared(panel=panel)
    assert (len(result.panel.units), tuple(map(str, result.notes))) == (
        3,
        ("Left out 1 total of other units: United States.",),
    )
    assert len(prepared(panel=panel, keep_totals=True).panel.units) == 4
    assert prepared(panel=panel, units=["United States", "Ohio"]).panel.units == ("Ohio", "United States")


@pytest.mark.parametrize(
    ("units", "totals"),
    [
        ("United States;France;Japan", ""),
        ("US;DE;CA;IN", ""),
        ("R1;R10;R11;R2", ""),
        ("Georgia;Texas;Ohio;Utah;Iowa;Maine", ""),
        ("North;South;West;East", ""),
        ("EU27_2020;DE;FR;IT", "EU27_2020"),
        ("AT;AT1;AT11;AT12;LU", "AT;AT1"),
        ("FRA;DEU;WLD;HIC", "HIC;WLD"),
        ("France;Japan;World;High income;Euro area", "Euro area;High income;World"),
        ("Canada;Ontario;Quebec;Alberta;Yukon;Manitoba", "Canada"),
        ("Texas;Ohio;Far West;United States", "Far West;United States"),
        ("00000;48000;48001;48003;06037", "00000;48000"),
    ],
)
def test_which_units_are_totals(tmp_path, units, totals):
    rows = "".join(f"{unit},{at}.5,{at}.25\n" for at, unit in enumerate(units.split(";")))
    assert ";".join(read(tmp_path, "fips,2001,2002\n" + rows).totals) == totals


def test_a_total_is_known_by_its_figures_under_any_name(tmp_path):
    parts = LEVELS.assign(Maine=7.0)
    assert read(tmp_path, parts.assign(Heartland=parts.sum(axis=1).round(1)).to_csv()).totals == ("Heartland",)


def test_a_spec_survives_toml_and_a_change_of_files():
    data = DataSpec(panel="a.csv", join=["b.csv", {"file": "c.csv", "dates": "day_first"}], start=1990, stacked=[])
    moved = data.with_files({"a.csv": "x", "c.csv": "z"})
    assert (moved.files(), moved.joins[1].dates) == (["x", "b.csv", "z"], "day_first")
    assert DataSpec(**tomllib.loads(tomli_w.dumps(data.model_dump(exclude_defaults=True)))) == data
    with pytest.raises(InputError, match=r"Unknown key 'date'\. Did you mean 'dates'"):
        DataSpec(panel="a.csv", join=[{"file": "c.csv", "date": "day_first"}])


def test_quarters_with_no_event_become_zero_only_between_the_first_event_and_the_last(prepared):
    events = "date,surprise\n2001-05-15,1\n2001-06-27,2\n2002-01-30,4\n2002-08-13,-8\n"
    filled = {"shock": {"source": "surprise", "transform": "gaps_as_zero"}}
    panel = prepared(events, aggregate={"surprise": "sum"}, variables=filled).panel
    np.testing.assert_array_equal(panel.national["shock"][:8], [np.nan, 3, 0, 0, 4, 0, -8, np.nan])
    np.testing.assert_array_equal(panel.national["surprise"], panel.national["shock"])


@pytest.mark.parametrize(
    "exclude",
    [
        [["2002Q2", "2002Q4"]],
        "2002Q2 to 2002Q4",
        ["2002q2..2002q4"],
        ["2002-04:2002-12"],
        "2002Q2-2002Q4",
        [{"start": "Q2 2002", "end": 2002}],
        ["2002Q2", "2002-Q3", "11/2002"],
        "2002Q2; 2002Q3 – 2002Q4",
    ],
)
def test_excluding_periods_is_as_if_the_file_lacked_them(prepared, exclude):
    variables = {"growth": {"from": "gdp", "transform": "year_on_year"}, "before": {"from": "gdp", "lag": 1}}
    gone = ["2002Q2", "2002Q3", "2002Q4"]
    panel = prepared(variables=variables, exclude=exclude).panel
    lacking = prepared(panel=PANEL.drop(gone), variables=variables).panel
    assert panel.excluded == set(gone)
    for name in ("gdp", *variables):
        np.testing.assert_array_equal(panel.values(name), np.where(panel.is_excluded, np.nan, lacking.values(name)))


def test_a_half_year_is_deflated_by_the_prices_of_all_its_months():
    quarters, halves = us_cpi(Calendar("quarterly", 4 * 2001, 4)), us_cpi(Calendar("quarterly", 4 * 2001, 2, step=2))
    np.testing.assert_allclose(halves, quarters.reshape(2, 2).mean(axis=1))
