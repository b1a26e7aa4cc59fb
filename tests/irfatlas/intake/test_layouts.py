"""Tables shaped as agencies and programs shape them. Each case gives the sentence and one figure that must be found."""

import calendar

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from irfatlas.intake.wording import sentence
from tests.irfatlas.intake.files import check_guesses_as_corrections, read, rows, value, workbook

CASES = {
    "stacked variables, padded quotes and footnotes": (
        """
        GeoFIPS,GeoName,Region,TableName,LineCode,Description,Unit,2001,2002,2003
         "00000","United States", ,T1,1,"Income (dollars) 1/","Dollars",90,91,92
         "00000","United States", ,T1,2," People ","Persons",80,81,82
         "01000","Alabama",5,T1,1,"Income (dollars) 1/","Dollars",10,(NA),12
         "01000","Alabama",5,T1,2," People ","Persons",20,21,22
         "02000","Alaska *",8,T1,1,"Income (dollars) 1/","Dollars",30,31,(D)
         "02000","Alaska *",8,T1,2," People ","Persons",40,41,42
         "04000","Arizona",6,T1,1,"Income (dollars) 1/","Dollars",50,51,52
         "04000","Arizona",6,T1,2," People ","Persons",60,61,62
        "Note: See the footnotes, please."
        "Last updated: May 1, 2004"
        """,
        "3 states, annual, 2001 to 2003",
        ("Income (dollars)", "Arizona", "2002", 51),
    ),
    "compound key, years descending, flags": (
        "freq,unit,geo\\TIME_PERIOD\t2003 \t2002 \t2001 \n"
        "A,EUR,AT11\t3.5 p\t: \t1.5 \nA,EUR,AT12\t6 \t5 be\t: c\nA,PPS,AT11\t9 \t8 \t7 \nA,PPS,AT12\t1 \t2 \t3 \n",
        "2 regions, annual, 2001 to 2003",
        ("EUR", "AT12", "2002", 5),
    ),
    "compound key with places across": (
        "unit,time\\geo\tAT \tBE \tDE \nEUR,2002\t1 \t2 \t3 \nEUR,2001\t4 \t5 \t: \n"
        "PPS,2002\t7 \t8 \t9 \nPPS,2001\t6 \t5 \t4 \n",
        "3 regions, annual, 2001 to 2002",
        ("PPS", "BE", "2002", 8),
    ),
    "SDMX": (
        "DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"X:Y(1.0),21/02/24 23:00:00,Q,{unit},{geo},2001-Q{q},{q + a + 10 * b}.5,{'p' * (q == 3)}\n"
            for a, unit in enumerate(("EUR", "PC"))
            for b, geo in enumerate(("DE", "FR", "IT"))
            for q in (1, 2, 3)
        ),
        "3 regions, quarterly, 2001Q1 to 2001Q3",
        ("PC", "FR", "2001Q2", 13.5),
    ),
    "SDMX with codes beside labels": (
        "LOCATION,Country,SUBJECT,Subject,TIME,Time,Unit Code,PowerCode Code,Value,Flag Codes\n"
        + "".join(
            f"{code},{name},S{a},{subject},2001-0{m},{month}-2001,IDX,{a * 3},{m + a + 10 * b}.5,\n"
            for a, subject in enumerate(("Prices", "Wages"))
            for b, (code, name) in enumerate((("AUS", "Australia"), ("FRA", "France")))
            for m, month in enumerate(("Jan", "Feb", "Mar"), 1)
        ),
        "2 countries, monthly, 2001-01 to 2001-03",
        ("Wages", "FRA", "2001-02", 13.5),
    ),
    "data bank years and closing lines": (
        """
        Series Name,Series Code,Country Name,Country Code,2001 [YR2001],2002 [YR2002]
        Output,O.1,France,FRA,1.5,2.5
        Output,O.1,Namibia,NAM,..,4.5
        People,P.1,France,FRA,5,6
        People,P.1,Namibia,NAM,7,8
        ,,,,,
        Data from database: Indicators,,,,,
        Last Updated: 01/02/2024,,,,,
        """,
        "2 countries, annual, 2001 to 2002",
        ("Output", "NAM", "2002", 4.5),
    ),
    "no header": (
        "".join(
            f'"{name}",{code},{year},{q},{"-" if year == 2001 and q == 1 else f"{q}0{at}.5"},( 1.{q}0)\n'
            for at, (name, code) in enumerate((("Akron, OH", 10420), ("Yuma, AZ", 49740)))
            for year in (2001, 2002)
            for q in (1, 2, 3, 4)
        ),
        "2 metros, quarterly, 2001Q1 to 2002Q4",
        ("column 5", "Yuma, AZ", "2002Q3", 301.5),
    ),
    "padded series ids with yearly averages": (
        "series_id     \tyear\tperiod\t   value\tfootnote_codes\n"
        + "".join(
            f"LASST0{s}003   \t{year}\tM{m:02d}\t   {s}.{m:02d}\t{'P' * (m == 12)}\n"
            for s in (1, 2)
            for year in (2001, 2002)
            for m in range(1, 14)
        ),
        "2 units, monthly, 2001-01 to 2002-12",
        ("value", "LASST02003", "2002-07", 2.07),
    ),
    "months across and years down": (
        """
        Series Id:,CU0001
        Area:,All cities

        Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,HALF1,HALF2
        2001,1,2,3,4,5,6,7,8,9,10,11,12,3.5,9.5
        2002,13,14,15,16,17,18,19,20,21,22,23,24,15.5,21.5
        """,
        "1 national series, monthly, 2001-01 to 2002-12",
        ("value", None, "2002-03", 15),
    ),
    "variables with years in their names": (
        "STATE,NAME,POPESTIMATE2010,POPESTIMATE2011,POPESTIMATE2012,BIRTHS2010,BIRTHS2011,BIRTHS2012,BASE2010\n"
        "01,Alabama,10,11,12,1,2,3,9\n02,Alaska,20,21,22,4,5,6,19\n",
        "2 states, annual, 2010 to 2012",
        ("BIRTHS", "Alaska", "2011", 5),
    ),
    "county names that repeat between states": (
        "state,county,year,jobs\n"
        + "".join(
            f"{state},{county},{year},{at}{year % 10}\n"
            for at, (state, county) in enumerate((("OH", "Lake"), ("OH", "Knox"), ("IN", "Lake"), ("IN", "Cass")), 1)
            for year in (2001, 2002)
        ),
        "4 counties, annual, 2001 to 2002",
        ("jobs", "Lake, IN", "2002", 32),
    ),
    "a code where names repeat": (
        "county,fips,year,jobs\nLake,39085,2001,1\nLake,39085,2002,2\nLake,06033,2001,3\nLake,06033,2002,4\n"
        "Knox,39083,2001,5\nKnox,39083,2002,6\n",
        "3 units, annual, 2001 to 2002",
        ("jobs", "06033", "2002", 4),
    ),
    "numbered units and periods": (
        "i,t,y\n" + "".join(f"{i},{t},{i}.{t}\n" for i in (1, 2, 3) for t in (1, 2, 3, 4)),
        "3 units, numbered periods, 1 to 4",
        ("y", "2", "3", 2.3),
    ),
    "codes as the columns of units": (
        "year,01001,01003,01005\n2001,1.5,2.5,3.5\n2002,4.5,5.5,6.5\n2003,7.5,8.5,9.5\n",
        "3 units, annual, 2001 to 2003",
        ("value", "01003", "2002", 5.5),
    ),
    "a row of codes under the header": (
        "sasdate,RPI,INDPRO,UNRATE\nTransform:,5,5,2\n1/1/2001,2500.5,22.1,6\n2/1/2001,2501.5,22.2,5.9\n"
        "3/1/2001,2502.5,22.3,5.8\n1/1/2002,2503.5,22.4,5.7\n4/1/2001,1,2,3\n5/1/2001,1,2,3\n6/1/2001,1,2,3\n",
        "3 national series, monthly, 2001-01 to 2002-01",
        ("INDPRO", None, "2001-03", 22.3),
    ),
    "years, quarters and months in one column, under details": (
        '"Title","Prices"\n"CDID","D7G7"\n"Unit","%"\n"Release date","15-01-2003"\n"Important notes",\n'
        '"2001","9"\n"2002","9"\n'
        + "".join(f'"{year} Q{q}","8"\n' for year in (2001, 2002) for q in (1, 2, 3, 4))
        + "".join(
            f'"{year} {month}","{at}.5"\n'
            for year in (2001, 2002)
            for at, month in enumerate(name.upper() for name in calendar.month_abbr[1:])
        ),
        "1 national series, monthly, 2001-01 to 2002-12",
        ("Prices", None, "2002-03", 2.5),
    ),
    "German office": (
        """
        Tabelle: 82111-0001;;;
        Bruttoinlandsprodukt (Mill. EUR): Bundesländer, Jahre;;;
        ;2001;2002;2003
        Bayern;1.234,5;1.300,0;...
        Hessen;900,1;x;950,3
        Saarland;30;31;32
        __________
        © Amt, 2004
        """,
        "3 regions, annual, 2001 to 2003",
        ("value", "Bayern", "2001", 1234.5),
    ),
    "row numbers from R": (
        '"state","year","y"\n"1","Ohio",2001,1.5\n"2","Ohio",2002,2.5\n"3","Utah",2001,3.5\n"4","Utah",2002,4.5\n',
        "2 states, annual, 2001 to 2002",
        ("y", "Utah", "2001", 3.5),
    ),
    "row numbers from pandas": (
        ",state,year,y\n0,Ohio,2001,1.5\n1,Ohio,2002,2.5\n2,Utah,2001,3.5\n3,Utah,2002,4.5\n",
        "2 states, annual, 2001 to 2002",
        ("y", "Utah", "2001", 3.5),
    ),
    "aligned with spaces": (
        "state   year     y\nOhio    2001   1.5\nOhio    2002   2.5\nUtah    2001  13.5\nUtah    2002   4.5\n",
        "2 states, annual, 2001 to 2002",
        ("y", "Utah", "2001", 13.5),
    ),
    "figures that look like years": (
        "state,year,jobs,firms\nOhio,2001,2002,2003\nOhio,2002,1990,1991\nUtah,2001,1800,1802\nUtah,2002,1950,1951\n",
        "2 states, annual, 2001 to 2002",
        ("jobs", "Utah", "2002", 1950),
    ),
    "year, month and day apart": (
        "city,year,month,day,cases\n"
        + "".join(
            f"{city},2001,{m},{d},{m}{d}{at}\n" for at, city in enumerate("AB") for m, d in ((1, 30), (1, 31), (2, 1))
        ),
        "2 cities, daily on weekdays, 2001-01-30 to 2001-02-01",
        ("cases", "B", "2001-01-31", 1311),
    ),
    "weeks by the day on which they end": (
        "year,month,day_endofweek,state,jobs\n"
        + rows("2020,{},{},{n}", ["1,17", "1,24", "1,31", "2,7", "2,14"], ["Ohio", "Utah"]),
        "2 states, weekly, 2020-01-17 to 2020-02-14",
        ("jobs", "Utah", "2020-02-07", 42),
    ),
    "the last trading day of each market": (
        "country,date,close\n"
        + "".join(
            f"{country},2001-{m:02d}-{28 - at * (m % 2)},{m}.{at}\n"
            for at, country in enumerate(("France", "Japan"))
            for m in range(1, 7)
        ),
        "2 countries, monthly, 2001-01 to 2001-06",
        ("close", "Japan", "2001-03", 3.1),
    ),
    "a vector for each series": (
        "REF_DATE,GEO,DGUID,Products,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS\n"
        + "".join(
            f"2001-0{m},{geo},2016A{b},{product},Index,17,v4{a}{b},{b + 1}.{a + 1},{m}{a}{b}.5,,1\n"
            for m in (1, 2, 3)
            for b, geo in enumerate(("Ontario", "Quebec", "Yukon"))
            for a, product in enumerate(("Food", "Shelter"))
        ),
        "3 regions, monthly, 2001-01 to 2001-03",
        ("Shelter", "Quebec", "2001-02", 211.5),
    ),
    "entities with codes that totals lack": (
        "Entity,Code,Year,Output\n"
        + "".join(
            f"{name},{code},{year},{at}{year % 10}\n"
            for at, (name, code) in enumerate((("Chile", "CHL"), ("Europe", ""), ("Peru", "PER"), ("Asia", "")), 1)
            for year in (2001, 2002)
        ),
        "2 countries, annual, 2001 to 2002",
        ("Output", "Peru", "2002", 32),
    ),
    "years over quarters, in merged cells": (
        workbook(
            Data=[
                ["Jobs"],
                ["State", 2001, None, None, None, 2002],
                [None, "Q1", "Q2", "Q3", "Q4", "Q1", "Q2"],
                ["Ohio", 1, 2, 3, 4, 5, 6],
                ["Utah", 7, 8, 9, 10, 11, 12],
            ]
        ),
        "2 states, quarterly, 2001Q1 to 2002Q2",
        ("value", "Utah", "2002Q1", 11),
    ),
    "variables over years": (
        workbook(
            Data=[
                [None, "Jobs", None, None, "Wages"],
                ["State", 2001, 2002, 2003, 2001, 2002, 2003],
                ["Ohio", 1, 2, 3, 4, 5, 6],
                ["Utah", 7, 8, 9, 10, 11, 12],
            ]
        ),
        "2 states, annual, 2001 to 2003",
        ("Wages", "Utah", "2002", 11),
    ),
    "flags in columns of their own, and a contents sheet": (
        workbook(
            Summary=[["Contents"], ["Sheet 1", "Annual", "Euro"]],
            Data=[
                ["Dataset:", "Output"],
                ["Last updated:", "21/02/2024 23:00"],
                [],
                ["TIME", "2001", None, "2002", None, "2003"],
                ["GEO (Labels)"],
                ["Wien", 1.5, None, 2.5, "p", 3.5, "p"],
                ["Tirol", ":", None, 5.5, None, 6.5, "e"],
                [],
                ["Special value"],
                [":", "not available"],
            ],
        ),
        "2 regions, annual, 2001 to 2003",
        ("value", "Tirol", "2002", 5.5),
    ),
    "units written once over their rows": (
        workbook(
            Data=[
                ["State", "Year", "Jobs"],
                *(["Ohio", 2001, 1], [None, 2002, 2], [None, 2003, 3]),
                *(["Utah", 2001, 4], [None, 2002, 5], [None, 2003, 6]),
            ]
        ),
        "2 states, annual, 2001 to 2003",
        ("Jobs", "Utah", "2003", 6),
    ),
    "units continued on a second sheet, over summaries": (
        workbook(
            **{
                title: [
                    [None, "House prices"],
                    ["Month", *names],
                    *([f"2001M0{m}", m + at, m + at + 0.5] for m in (1, 2, 3)),
                    [],
                    ["Monthly change"],
                    [None, 0.01, 0.02],
                    [None, "Note: adjusted."],
                ]
                for title, at, names in (("A", 0, ["Akron, OH", "Boise, ID"]), ("M", 10, ["Macon, GA", "Yuma, AZ"]))
            }
        ),
        "4 metros, monthly, 2001-01 to 2001-03",
        ("value", "Yuma, AZ", "2001-02", 12.5),
    ),
    "a sheet for each variable": (
        workbook(
            Jobs=[["State", 2001, 2002], ["Ohio", 1, 2], ["Utah", 3, 4]],
            Wages=[["State", 2001, 2002], ["Ohio", 5, 6], ["Utah", 7, 8]],
        ),
        "2 states, annual, 2001 to 2002",
        ("Wages", "Utah", "2001", 7),
    ),
    "a sheet for each unit": (
        workbook(
            Ohio=[["year", "jobs", "wages"], [2001, 1, 2], [2002, 3, 4]],
            Utah=[["year", "jobs", "wages"], [2001, 5, 6], [2002, 7, 8]],
        ),
        "2 states, annual, 2001 to 2002",
        ("wages", "Utah", "2001", 6),
    ),
    "a sheet for each year": (
        workbook(
            **{
                "2001": [["state", "jobs", "wages"], ["Ohio", 1, 2], ["Utah", 3, 4]],
                "2002": [["state", "jobs", "wages"], ["Ohio", 5, 6], ["Utah", 7, 8]],
            }
        ),
        "2 states, annual, 2001 to 2002",
        ("wages", "Utah", "2002", 8),
    ),
    "melted by pandas": (
        "date,variable,value\n2001,Ohio,1\n2002,Ohio,2\n2001,Utah,3\n2002,Utah,4\n",
        "2 states, annual, 2001 to 2002",
        ("value", "Utah", "2001", 3),
    ),
    "national series beside words": (
        "year,chair,rate,inflation\n2001,Ames,1,2\n2002,Ames,3,4\n2003,Bell,5,6\n2004,Bell,7,8\n",
        "2 national series, annual, 2001 to 2004",
        ("rate", None, "2003", 5),
    ),
    "towns within regions": (
        "region,label,year,y\n"
        + "".join(f"{r},{r}{t},{year},{t}{year % 10}\n" for r in "AB" for t in (1, 2, 3) for year in (2001, 2002)),
        "6 units, annual, 2001 to 2002",
        ("y", "B3", "2002", 32),
    ),
    "counties under their states": (
        "STATE,COUNTY,STNAME,CTYNAME,POP2010,POP2011,POP2012\n18,000,Indiana,Indiana,9,9,9\n"
        "18,001,Indiana,Adams County,1,2,3\n"
        "18,089,Indiana,Lake County,4,5,6\n39,000,Ohio,Ohio,8,8,8\n39,001,Ohio,Adams County,7,8,9\n"
        "39,085,Ohio,Lake County,10,11,12\n39,083,Ohio,Knox County,1,1,2\n",
        "5 counties, annual, 2010 to 2012",
        ("POP", "Lake County, Ohio", "2011", 11),
    ),
    "decimal years across, under a title": (
        "Jobs\nSource,Office\n\nstate,2001.25,2001.5,2001.75,2002,2002.25\nOhio,1,2,3,4,5\nUtah,6,7,8,9,10\n",
        "2 states, quarterly, 2001Q2 to 2002Q2",
        ("value", "Utah", "2002Q1", 9),
    ),
    "day numbers across": (
        "state,36892,36923,36951,36982\nOhio,1,2,3,4\nUtah,5,6,7,8\n",
        "2 states, monthly, 2001-01 to 2001-04",
        ("value", "Utah", "2001-03", 7),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_layout(tmp_path, case):
    content, expected, (*where, figure) = CASES[case]
    dataset = read(tmp_path, content)
    assert sentence(dataset) == expected
    assert value(dataset, *where) == figure
    check_guesses_as_corrections(tmp_path, content, dataset)


def test_codes_stay_text_with_their_zeros_and_na_is_namibia(tmp_path):
    lines = "NA,01001,10420,7,2001,1\nNA,01001,10420,7,2002,NA\nZA,48453,49740,8,2001,3\nZA,48453,49740,8,2002,4\n"
    dataset = read(tmp_path, "country,area,cbsa,msa_rank,year,y\n" + lines, unit="country")
    assert dataset.units == ("NA", "ZA")
    assert dataset.traits.loc["NA"].to_dict() == {"area": "01001", "cbsa": "10420", "msa_rank": 7.0}
    assert np.isnan(value(dataset, "y", "NA", "2002"))


def test_a_column_that_all_units_share_is_national(tmp_path):
    dataset = read(tmp_path, "state,year,y,rate\nOhio,2001,1,5\nOhio,2002,2,6\nUtah,2002,4,6\n")
    assert (list(dataset.series), dataset.national["rate"].tolist()) == (["y"], [5, 6])


def test_a_second_dimension_is_variables_until_it_is_named_as_the_category(tmp_path):
    text = "state,product,year,price\n" + "".join(
        f"{state},{product},{year},{a}{b}{year % 10}\n"
        for a, state in enumerate(("Ohio", "Utah"), 1)
        for b, product in enumerate(("milk", "bread", "eggs"))
        for year in (2001, 2002)
    )
    assert read(tmp_path, text).variables == ("milk", "bread", "eggs")
    dataset = read(tmp_path, text, category="product")
    assert dataset.categories == ("bread", "eggs", "milk")
    assert dataset.series["price"][:, 1, 0].tolist() == [211, 221, 201]
    assert value(read(tmp_path, text, keep={"Product": "EGGS"}), "price", "Utah", "2002") == 222


@pytest.mark.parametrize("counter", ["rownames", "X", "id"])
@pytest.mark.parametrize("layout", ["long", "sorted afterwards", "units in columns"])
def test_a_named_column_of_row_numbers_is_no_series_and_no_unit(tmp_path, counter, layout):
    table = pd.DataFrame(
        [(state, year, year / len(state)) for state in ("Ohio", "Texas", "Oregon") for year in range(2000, 2015)],
        columns=["state", "year", "value"],
    )
    if layout == "units in columns":
        table = table.pivot(index="year", columns="state", values="value").reset_index()
    elif layout == "sorted afterwards":
        table = table.sort_values("year")
    dataset = read(tmp_path, table.to_csv(index_label=counter))
    assert (dataset.units, dataset.variables) == (("Ohio", "Oregon", "Texas"), ("value",))
    assert [note.code for note in dataset.notes] == ["rows_skipped"]


def test_figures_in_the_first_column_are_not_taken_for_row_numbers(tmp_path):
    text = "people,year\n" + "".join(f"{1000 + 7 * at},{2000 + at}\n" for at in range(20))
    assert read(tmp_path, text).variables == ("people",)


def test_names_in_other_capitals_are_one_unit_and_that_is_said(tmp_path):
    dataset = read(tmp_path, "state,year,y\nOhio,2001,1\nOHIO ,2002,2\nOhio,2003,3\nUtah,2001,4\n")
    assert dataset.units == ("Ohio", "Utah")
    assert [note.code for note in dataset.notes] == ["labels_tidied"]
    assert "'OHIO' and 'Ohio'" in dataset.notes[0].message


def test_a_mistyped_year_shows_as_an_empty_calendar(tmp_path):
    dataset = read(tmp_path, "state,year,y\nOhio,2001,1\nOhio,2002,2\nOhio,2103,3\nUtah,2001,4\n")
    assert ([note.code for note in dataset.notes], len(dataset.calendar)) == (["sparse_calendar"], 103)


def test_months_and_quarters_under_one_period_column_are_asked_about(tmp_path):
    text = "frequency,place,yr,period,index\n" + "".join(
        f"{frequency},{place},2001,{period},{period}.{len(place)}\n"
        for frequency, periods in (("monthly", 12), ("quarterly", 4))
        for place in ("Ohio", "Texas")
        for period in range(1, periods + 1)
    )
    with pytest.raises(InputError, match=r'keep = {"frequency" = \["quarterly"\]}'):
        read(tmp_path, text)
    assert sentence(read(tmp_path, text, keep={"frequency": "quarterly"})) == "2 states, quarterly, 2001Q1 to 2001Q4"
