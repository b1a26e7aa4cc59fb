"""Ten downloads from the portals of agencies, in their forms. All figures are made up."""

# ruff: noqa: E501

import pytest

from tests.irfatlas.intake.files import check_reading, rows

YEARS = [2019, 2020, 2021]
CASES = {
    "INSEE: a series for each row, its place last in the title, and a row of codes under it": (
        '"Libellé";"idBank";"Dernière mise à jour";"Période";"2021-T3";"2021-T4";"2022-T1"\n'
        + rows(
            '"Taux de chômage localisé par région - {}";"00151584{n}";"19/03/2024 12:00";"";"{n}.1";"{n}.2";"{n}.3"\n"Codes";"";"";"";"A";"A";"P"',
            ["Bretagne", "Centre-Val de Loire", "Corse", "Île-de-France", "France métropolitaine"],
        ),
        (["Bretagne", "Centre-Val de Loire", "Corse", "Île-de-France"], "quarterly 2021Q3 2022Q1", 1),
        ("chômage", "Corse", "2021Q4", 3.2),
    ),
    "FAO: each year with a column of flags and one of notes": (
        "Area Code,Area Code (M49),Area,Item Code,Item,Element Code,Element,Unit,Y2019,Y2019F,Y2019N,Y2020,Y2020F,Y2020N,Y2021,Y2021F,Y2021N\n"
        + rows(
            '"{0[0]}","\'{0[1]}","{0[2]}","{1[0]}","{1[1]}","{2[0]}","{2[1]}","{2[2]}","{n}1.000000","A",,"{n}2.000000","X","Unofficial figure","{n}3.000000","E",',
            [(4, "012", "Algeria"), (9, "032", "Argentina"), (68, "250", "France"), (114, "404", "Kenya"), (5000, "001", "World"), (5101, "014", "Eastern Africa"), (5707, "097", "European Union (27)")],
            [(15, "Wheat"), (44, "Barley")],
            [(5312, "Area harvested", "ha"), (5510, "Production", "t")],
        ),
        (["Algeria", "Argentina", "France", "Kenya"], "annual 2019 2021", 4),
        ("Barley Production", "France", "2020", 3222),
    ),
    "ILO: labels that carry their dimension, and a survey for each country": (
        "ref_area.label,source.label,indicator.label,sex.label,classif1.label,time,obs_value,obs_status.label,note_source.label\n"
        + rows(
            '{0[0]},{0[1]},Unemployment rate by sex and age (%),Sex: {1},"Age (Youth, adults): {2}",{3},{n}.125,,Repository: ILO',
            [("Chile", "LFS - Encuesta"), ("Ghana", "HIES - Living Standards"), ("Spain", "LFS - EU"), ("Viet Nam", "LFS - Labour"), ("World", "ILO - Modelled"), ("Africa: Low income", "ILO - Modelled")],
            ["Total", "Female"], ["15+", "15-24"], YEARS[::-1],
        ),
        (["Chile", "Ghana", "Spain", "Viet Nam"], "annual 2019 2021", 4),
        ("Female Age (Youth, adults): 15+", "Ghana", "2021", 2211.125),
    ),
    "UN yearbook: codes under the heading of the names, which have none": (
        "T13,Gross domestic product,,,,,\nRegion/Country/Area,,Year,Series,Value,Footnotes,Source\n"
        + rows(
            '{0[0]},"{0[1]}",{2},{1},"7,{n}",,"Statistics Division, New York"',
            [(1, "Total, all countries or areas"), (15, "Northern Africa"), (419, "Latin America & the Caribbean"), (155, "Western Europe"), (4, "Afghanistan"), (8, "Albania"), (68, "Bolivia (Plurin. State of)"), (250, "France"), (404, "Kenya")],
            ["GDP in current prices (millions of US dollars)", "GDP per capita (US dollars)"], YEARS,
        ),
        (["Afghanistan", "Albania", "Bolivia (Plurin. State of)", "France", "Kenya"], "annual 2019 2021", 2),
        ("per capita", "Albania", "2020", 7622),
    ),
    "Czechia: the value second, code lists by number, and blanks for totals": (
        '"idhod","hodnota","stapro_kod","pohlavi_cis","pohlavi_kod","vuzemi_cis","vuzemi_kod","rok","casref_do","pohlavi_txt","vuzemi_txt"\n'
        + rows(
            '"8123{n}","5{n}","2406",{1[0]},"{0[0]}","{0[1]}","{2}","{2}-12-31",{1[1]},"{0[2]}"',
            [(97, 19, "Česká republika"), (100, 3018, "Hlavní město Praha"), (100, 3034, "Jihočeský kraj"), (100, 3051, "Karlovarský kraj"), (100, 3131, "Zlínský kraj")],
            [(",", ""), ('"102","1"', '"muž"'), ('"102","2"', '"žena"')], YEARS,
        ),
        (["Hlavní město Praha", "Jihočeský kraj", "Karlovarský kraj", "Zlínský kraj"], "annual 2019 2021", 3),
        ("žena", "Jihočeský kraj", "2020", 5332),
    ),
    "Land Registry: days first, changes named by months, and areas of every level": (
        "Date,RegionName,AreaCode,AveragePrice,Index,1m%Change,12m%Change,SalesVolume\n"
        + rows(
            "01/{2:02d}/{1},{0[0]},{0[1]},2{n},1{n}.5,0.{n},,{n}",
            [("Adur", "E07000223"), ("Camden", "E09000007"), ("Cardiff", "W06000015"), ("England", "E92000001"), ("London", "E12000007"), ("United Kingdom", "K02000001"), ("West Sussex", "E10000032")],
            [2020, 2021], range(1, 13),
        ),
        (["Adur", "Camden", "Cardiff"], "monthly 2020-01 2021-12", 4),
        ("AveragePrice", "Camden", "2021-03", 2223),
    ),
    "New Zealand: quarters as decimal months, and the region among numbered titles": (
        "Series_reference,Period,Data_value,Suppressed,STATUS,UNITS,Magnitude,Subject,Group,Series_title_1,Series_title_2,Series_title_3,Series_title_4\n"
        + rows(
            "BDCQ.SEE{0[0]}{1[0]},{2}.{3},{n},,F,{0[2]},{0[3]},Business Data Collection - BDC,Region by employment variable,{0[1]},{1[1]},Actual,",
            [(1, "Filled jobs", "Number", 0), (2, "Total earnings", "Value", 6)],
            [("A", "Auckland"), ("B", "Bay of Plenty"), ("C", "Otago"), ("D", "Waikato")],
            [2020, 2021], ["03", "06", "09", "12"],
        ),
        (["Auckland", "Bay of Plenty", "Otago", "Waikato"], "quarterly 2020Q1 2021Q4", 2),
        ("earnings", "Otago", "2021Q2", 2322),
    ),
    "USDA: a period that is the year, split codes, and counties that share names": (
        '"Program","Year","Period","Week Ending","Geo Level","State","State ANSI","Ag District","Ag District Code","County","County ANSI","Zip Code","Region","watershed_code","Commodity","Data Item","Domain","Value","CV (%)"\n'
        + rows(
            '"SURVEY","{0}","YEAR","","COUNTY","{1[0]}","{1[1]}","{1[2]}","{1[3]}","{1[4]}","{1[5]}","","","00000000","CORN","CORN, GRAIN - {2}","TOTAL","4,{n}",""',
            YEARS[::-1],
            [("IOWA", 19, "CENTRAL", 50, "BOONE", "015"), ("IOWA", 19, "CENTRAL", 50, "STORY", "169"), ("IOWA", 19, "SOUTHWEST", 70, "ADAMS", "003"), ("IOWA", 19, "CENTRAL", 50, "OTHER (COMBINED) COUNTIES", ""), ("IOWA", 19, "SOUTHWEST", 70, "OTHER (COMBINED) COUNTIES", ""), ("ILLINOIS", 17, "WEST", 30, "ADAMS", "001"), ("ILLINOIS", 17, "NORTHEAST", 20, "BOONE", "007")],
            ["ACRES HARVESTED", "PRODUCTION, MEASURED IN BU"],
        ),
        (["ADAMS, ILLINOIS", "ADAMS, IOWA", "BOONE, ILLINOIS", "BOONE, IOWA", "STORY, IOWA"], "annual 2019 2021", 2),
        ("ACRES", "ADAMS, IOWA", "2021", 4131),
    ),
    "CDC: a first column of notes, subtotals with no year, and words for small counts": (
        '"Notes"\t"State"\t"State Code"\t"Year"\t"Year Code"\tDeaths\tPopulation\tCrude Rate\n'
        + "".join(
            rows(f'\t"{state}"\t"{code}"\t"{{0}}"\t"{{0}}"\t{code[1]}{{n}}\t48{code}{{n}}\t{rate}', YEARS)
            + f'"Total"\t"{state}"\t"{code}"\t\t\t99{code}\t9999{code}\t5.5\n'
            for state, code, rate in [("Alabama", "01", "1.{n}"), ("Alaska", "02", "Unreliable"), ("Arizona", "04", "4.{n}")]
        )
        + '"Total"\t\t\t\t\t9999\t99999999\t4.4\n"---"\n"Dataset: Underlying Cause of Death"\n"Query Parameters:"\n"Group By: State; Year"\n"---"\n',
        (["Alabama", "Alaska", "Arizona"], "annual 2019 2021", 3),
        ("Deaths", "Arizona", "2020", 42),
    ),
    "ONS: the value first, and each dimension as a code and a label": (
        "v4_1,Data Marking,calendar-years,Time,administrative-geography,Geography,sex,Sex,working-pattern,WorkingPattern\n"
        + rows(
            "{n}.5,,{0},{0},{1[0]},{1[1]},{2[0]},{2[1]},{3[0]},{3[1]}",
            [2020, 2019, 2021],
            [("E08000035", "Leeds"), ("E06000014", "York"), ("E08000032", "Bradford"), ("E12000003", "Yorkshire and The Humber")],
            [("male", "Male"), ("female", "Female")], [("full-time", "Full-Time"), ("part-time", "Part-Time")],
        ),
        (["Bradford", "Leeds", "York"], "annual 2019 2021", 4),
        ("female full-time", "York", "2019", 2221.5),
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_a_portals_download(tmp_path, case):
    check_reading(tmp_path, *CASES[case])
