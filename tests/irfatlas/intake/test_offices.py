"""Downloads of statistical offices, in their forms. All figures are made up.

Each case gives the units that an analysis keeps, the periods, the number of variables, and one figure.
"""

# ruff: noqa: E501, RUF001, SIM905, UP031

import calendar
import datetime

import pytest

from tests.irfatlas.intake.files import check_reading, rows, workbook


def nomis_block(sex, digit):
    return (
        '"Population estimates"\n"Crown Copyright Reserved [from Nomis on 1 May 2020]"\n'
        f'"Sex        :","{sex}"\n"Age        :","All ages"\n\n"local authority","mnemonic","2017","2018","2019"\n\n'
        + rows(f'"{{0[0]}}","{{0[1]}}",{digit}{{n}}7,{digit}{{n}}8,{digit}{{n}}9', DISTRICTS)
        + f'\n"Column Total",,{digit}997,{digit}998,{digit}999\n\n"Figures may not sum."\n\n'
    )


DISTRICTS = [("Darlington", "E06000005"), ("Hartlepool", "E06000001"), ("Gateshead", "E08000037")]
POLISH = [("0000000", "POLSKA"), ("0200000", "DOLNOŚLĄSKIE"), ("0600000", "LUBELSKIE"), ("2200000", "POMORSKIE")]
LAENDER = [("08", "Baden-Württemberg"), ("09", "Bayern"), ("10", "Saarland")]
DAYS = [(2, 6), (3, 20), (5, 15), (6, 27), (8, 21), (10, 2), (10, 30), (12, 11)]
EVENTS = [
    (datetime.date(2001, *day), size) for day, size in zip(DAYS, [0.5, -0.25, 1, -2, 0.125, 3, -1, 0.3], strict=True)
]
CASES = {
    "Sweden: codes before names, two breakdowns, contents before the year": (
        '"Folkmängd efter region, kön och år"\n\n"region";"ålder";"kön";"Folkmängd 2021";"Folkmängd 2022";"Folkmängd 2023"\n'
        + rows(
            '"{}";"{}";"{}";{n}1;{n}2;{n}3',
            ["00 Riket", "01 Stockholms län", "0114 Upplands Väsby", "0115 Vallentuna", "20 Dalarnas län", "2062 Mora"],
            ["20 år", "21 år"],
            ["män", "kvinnor"],
        ),
        (["0114 Upplands Väsby", "0115 Vallentuna", "2062 Mora"], "annual 2021 2023", 4),
        ("21 år män", "2062 Mora", "2022", 6212),
    ),
    "Nomis: a whole table for each sex, one under the other": (
        nomis_block("Male", 1) + nomis_block("Female", 2),
        (["Darlington", "Gateshead", "Hartlepool"], "annual 2017 2019", 2),
        ("Female", "Hartlepool", "2018", 228),
    ),
    "Poland: the variable, year and measure in each column's name": (
        '"Kod";"Nazwa";"ogółem;2015;[osoba]";"ogółem;2016;[osoba]";"kobiety;2015;[osoba]";"kobiety;2016;[osoba]";\n'
        + rows('{0[0]};"{0[1]}";{n}1;{n}2;{n}3;{n}4;', POLISH),
        (["DOLNOŚLĄSKIE", "LUBELSKIE", "POMORSKIE"], "annual 2015 2016", 2),
        ("kobiety", "LUBELSKIE", "2016", 34),
    ),
    "Poland: months by name, far from the year": (
        '"Kod";"Nazwa";"Miesiące";"Rodzaje towarów";"Rok";"Wartosc";"Jednostka miary";"Atrybut";\n'
        + rows(
            '{0[0]};"{0[1]}";"{1}";"{2}";"{3}";{n},5;"zł";"";',
            POLISH,
            "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień".split(),
            ["ryż - za 1kg", "mąka - za 1kg"],
            [2006, 2007],
        ),
        (["DOLNOŚLĄSKIE", "LUBELSKIE", "POMORSKIE"], "monthly 2006-01 2007-12", 2),
        ("ryż", "POMORSKIE", "2007-03", 4312.5),
    ),
    "Japan: each dimension as a code and a name": (
        '"tab_code","表章項目","cat01_code","男女別","area_code","地域","time_code","時間軸（年次）","unit","value"\n'
        + rows(
            '"001","人口","{0[0]}","{0[1]}","{1[0]}","{1[1]}","{2}000000","{2}年","千人","{n}"',
            [("001", "男"), ("002", "女")],
            [("00000", "全国"), ("01000", "北海道"), ("02000", "青森県"), ("13000", "東京都")],
            [2020, 2021, 2022],
        ),
        (["北海道", "東京都", "青森県"], "annual 2020 2022", 2),
        ("女", "東京都", "2021", 242),
    ),
    "China: years with their sign, descending, in a Chinese code page": (
        (
            "数据库：分省年度数据\n指标：地区生产总值(亿元)\n时间：最近3年\n地区,2022年,2021年,2020年\n"
            + rows("{},{n}2.5,{n}1.5,{n}0.5", ["北京市", "天津市", "河北省", "内蒙古自治区"])
            + "注：按当年价格计算。\n数据来源：国家统计局\n"
        ).encode("gb18030"),
        (["内蒙古自治区", "北京市", "天津市", "河北省"], "annual 2020 2022", 1),
        ("value", "河北省", "2021", 31.5),
    ),
    "BLS: codes for area, ownership and industry": (
        '"area_fips","own_code","industry_code","agglvl_code","year","qtr","disclosure_code","estabs","wages"\n'
        + rows(
            '"{0[0]}","{1[0]}","{1[1]}","{0[1]}{1[2]}","{2}","A","",{n},{n}0',
            [("US000", 1), ("48000", 5), ("48001", 7), ("48003", 7), ("48005", 7)],
            [("0", "10", 0), ("5", "10", 1), ("5", "31-33", 4)],
            [2021, 2022],
        ),
        (["48001", "48003", "48005"], "annual 2021 2022", 6),
        ("wages 5 31-33", "48003", "2022", 4320),
    ),
    "IMF: subjects in several measures, and a year that is no period": (
        "WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tUnits\tScale\t"
        "Country/Series-specific Notes\t2019\t2020\t2021\tEstimates Start After\n"
        + rows(
            "{0[0]}\t{0[1]}\t{1[0]}\t{0[2]}\t{1[1]}\t{1[2]}\t{1[3]}\tSource: office of {0[2]}\t1,{n}1.5\t{n}2.25\t--\t2020",
            [(132, "FRA", "France"), (233, "COL", "Colombia"), (664, "KEN", "Kenya")],
            [
                ("NGDP_R", "Output", "National currency", "Billions"),
                ("NGDP_RPCH", "Output", "Percent change", ""),
                ("LUR", "Unemployment rate", "Percent of labor force", ""),
            ],
        )
        + "\nInternational Monetary Fund, World Economic Outlook Database\n",
        (["COL", "FRA", "KEN"], "annual 2019 2021", 3),
        ("NGDP_RPCH", "COL", "2019", 1221.5),
    ),
    "Spain: a column for each level, blank where a row is a total": (
        "Total Nacional;Comunidades y Ciudades Autónomas;Provincias;Periodo;Total\n"
        + rows(
            "Total Nacional;{};{};{n},5",
            [
                ";",
                "01 Andalucía;",
                "01 Andalucía;04 Almería",
                "01 Andalucía;11 Cádiz",
                "02 Aragón;",
                "02 Aragón;22 Huesca",
                "02 Aragón;44 Teruel",
            ],
            ["2024M11", "2024M10", "2024M09"],
        ),
        (["04 Almería", "11 Cádiz", "22 Huesca", "44 Teruel"], "monthly 2024-09 2024-11", 1),
        ("Total", "22 Huesca", "2024-10", 62.5),
    ),
    "Brazil: the side's name in every row of the header": (
        '"Tabela 1 - Pessoas, por sexo"\n"Variável - Pessoas (Mil pessoas)"\n'
        '"Unidade da Federação";"Trimestre x Sexo"\n'
        '"Unidade da Federação";"1º trimestre 2022";;"2º trimestre 2022";;"3º trimestre 2022"\n'
        '"Unidade da Federação";"Homens";"Mulheres";"Homens";"Mulheres";"Homens";"Mulheres"\n'
        + rows('"{}";"{n}1";"{n}2";"{n}3";"{n}4";"{n}5";"..."', ["Brasil", "Rondônia", "Acre", "Pará"])
        + '"Fonte: IBGE"\n\n"Legenda"\n"Símbolo";"Significado"\n"-";"Zero absoluto"\n"X";"Valor inibido"\n',
        (["Acre", "Pará", "Rondônia"], "quarterly 2022Q1 2022Q3", 2),
        ("Mulheres", "Acre", "2022Q2", 34),
    ),
    "Brazil's health ministry: totals as a last row and a last column": (
        'Óbitos por Unidade da Federação e Ano\nPeríodo:2020-2022\n"Unidade da Federação";"2020";"2021";"2022";" Total"\n'
        + rows('"{}";{n}0;{n}1;{n}2;{n}99', ["11 Rondônia", "12 Acre", "17 Tocantins", "Total"])
        + "&\n",
        (["11 Rondônia", "12 Acre", "17 Tocantins"], "annual 2020 2022", 1),
        ("value", "12 Acre", "2021", 21),
    ),
    "Germany: a flat file, with months as a dimension": (
        "Statistik_Code;Statistik_Label;Zeit_Code;Zeit_Label;Zeit;1_Merkmal_Code;1_Merkmal_Label;1_Auspraegung_Code;"
        "1_Auspraegung_Label;2_Merkmal_Code;2_Merkmal_Label;2_Auspraegung_Code;2_Auspraegung_Label;"
        "PREIS1__Index__2020=100;PREIS1__Index__q\n"
        + rows(
            "61111;Preisindex;JAHR;Jahr;{0};DLAND;Bundesländer;{1[0]};{1[1]};MONAT;Monate;MONAT{2[0]:02d};{2[1]};{n},5;e",
            [2021, 2022],
            LAENDER,
            [
                *enumerate(
                    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember".split(), 1
                )
            ],
        ),
        (["Baden-Württemberg", "Bayern", "Saarland"], "monthly 2021-01 2022-12", 1),
        ("PREIS1", "Bayern", "2022-03", 223.5),
    ),
    "Ireland: half-years, as a code that looks like a quarter and as a name": (
        '"STATISTIC","Statistic Label","TLIST(H1)","HalfYear","C02970V03592","Bedrooms","C03004V03625","Location","UNIT","VALUE"\n'
        + rows(
            '"RIH02","Monthly rent","{0}{1}","{0}H{1}","{2[0]}","{2[1]}","{3[0]}","{3[1]}","Euro","{n}"',
            [2008, 2009],
            [1, 2],
            [("-", "All bedrooms"), ("01", "One bed")],
            [("110000", "Carlow"), ("111000", "Cavan"), ("112000", "Clare")],
        ),
        (["Carlow", "Cavan", "Clare"], "half-yearly 2008Q1 2009Q3", 2),
        ("One bed", "Cavan", "2009Q3", 2222),
    ),
    "EIA: keys over titles that hold the state": (
        workbook(
            Contents=[
                [None, "Workbook Contents"],
                [None, "Worksheet Name", "Description", "Latest Data for"],
                [None, "Data 1", "Prices", "3/2021"],
            ],
            **{
                "Data 1": [
                    ["Back to Contents", "Data 1: Natural Gas Prices"],
                    ["Sourcekey", "N3010US3", "N3010AL3", "N3010AK3", "N3010DC3"],
                    [
                        "Date",
                        *(
                            f"{place} Price of Natural Gas Delivered to Homes (Dollars per Thousand Cubic Feet)"
                            for place in ("U.S.", "Alabama", "Alaska", "District of Columbia")
                        ),
                    ],
                    *([f"2021-0{month}-15", *(10 * at + month for at in range(4))] for month in (1, 2, 3)),
                ]
            },
        ),
        (["Alabama", "Alaska", "District of Columbia"], "monthly 2021-01 2021-03", 1),
        ("Price", "Alaska", "2021-02", 22),
    ),
    "Netherlands: an id for each row, periods in a code of their own": (
        "ID;Geslacht;RegioS;Perioden;Bevolking_1;Groei_2\n"
        + "".join(
            f"{i};{line}\n"
            for i, line in enumerate(
                rows(
                    '"{}";"{}";"{}";"    {n}";"       ."',
                    ["3000", "4000"],
                    ["NL01  ", "PV20  ", "PV21  ", "PV22  "],
                    [f"{year}{part}" for year in (2020, 2021) for part in ("KW01", "KW02", "KW03", "KW04", "JJ00")],
                ).splitlines()
            )
        ),
        (["NL01", "PV20", "PV21", "PV22"], "quarterly 2020Q1 2021Q4", 2),
        ("4000", "PV21", "2020Q3", 233),
    ),
    "ONS: a title, codes of every level, and notes in the years": (
        workbook(
            **{
                "Cover": [["Regional output"], ["Published", datetime.date(2024, 4, 1)]],
                "Contents": [["Table", "Title"], ["Table 1", "Output"], ["Table 2", "Output a head"]],
                **{
                    f"Table {t}": [
                        [f"Table {t}: {w}"],
                        ["ITL", "ITL code", "Region name", "2020", "2021", "2022\n[note 3]"],
                        *(
                            [level, c, n, t * 100 + i * 10, t * 100 + i * 10 + 1, t * 100 + i * 10 + 2]
                            for i, (level, c, n) in enumerate(
                                [
                                    ("UK", "UK", "United Kingdom"),
                                    ("Other", "TLB", "England"),
                                    ("ITL1", "TLC", "North East"),
                                    ("ITL2", "TLC1", "Tees Valley and Durham"),
                                    ("ITL2", "TLC2", "Northumberland, and Tyne and Wear"),
                                    ("ITL1", "TLN", "Northern Ireland"),
                                    ("ITL2", "TLN0", "Northern Ireland"),
                                    ("ITL1", "TLZ", "Extra-Regio"),
                                ]
                            )
                        ),
                    ]
                    for t, w in ((1, "Output"), (2, "Output a head"))
                },
            }
        ),
        (["TLC1", "TLC2", "TLN0"], "annual 2020 2022", 2),
        ("Output a head", "TLC2", "2022", 242),
    ),
    "Census: a header in two rows, and names that start with a dot": (
        workbook(
            S=[
                ["table with row headers in column A"],
                ["Annual Estimates of the Resident Population"],
                ["Geographic Area", "April 1, 2020 Estimates Base", "Population Estimate (as of July 1)"],
                [None, None, 2020, 2021, 2022],
                *(
                    [n, i * 10 + 9, i * 10, i * 10 + 1, i * 10 + 2]
                    for i, n in enumerate(
                        ["United States", "Northeast", "Midwest", ".Alabama", ".Alaska", ".Arizona"], 1
                    )
                ),
                [],
                ["Note: The estimates are developed from a base."],
            ]
        ),
        ([".Alabama", ".Alaska", ".Arizona"], "annual 2020 2022", 1),
        ("value", ".Alaska", "2021", 51),
    ),
    "Census: permits, under a header of two rows with gaps": (
        "Survey,FIPS,Region,Division,State,,1-unit,,,2-units,\nDate,State,Code,Code,Name,Bldgs,Units,Value,Bldgs,Units,Value\n \n"
        + rows(
            "{},{},{n}1,{n}2,{n}3,{n}4,{n}5,{n}6",
            [202301, 202302, 202303],
            ["01,3,6,Alabama", "02,4,9,Alaska", "04,4,8,Arizona"],
        ),
        (["Alabama", "Alaska", "Arizona"], "monthly 2023-01 2023-03", 6),
        ("2-units Units", "Alaska", "2023-02", 225),
    ),
    "OECD: codes and labels, with empty label columns": (
        "STRUCTURE,STRUCTURE_ID,ACTION,FREQ,Frequency of observation,TERRITORIAL_LEVEL,Territorial level,REF_AREA,Reference area,MEASURE,Measure,UNIT_MEASURE,Unit of measure,TIME_PERIOD,Time period,OBS_VALUE,Observation value,COUNTRY,Country,UNIT_MULT,DECIMALS\n"
        + rows(
            "DATAFLOW,OECD.CFE:DSD(2.0),I,A,Annual,{0[0]},{1},{2},,{n},,{0[1]},6,0",
            [
                ("CTRY,Country,AUT,Austria", "AUT,Austria"),
                ("TL2,Large regions,AT11,Burgenland", "AUT,Austria"),
                ("TL2,Large regions,AT13,Vienna", "AUT,Austria"),
                ("CTRY,Country,DEU,Germany", "DEU,Germany"),
                ("TL2,Large regions,DE2,Bavaria", "DEU,Germany"),
                ("TL2,Large regions,DE7,Hesse", "DEU,Germany"),
            ],
            ["GDP,Output,XDC,National currency", "GDP,Output,USD,US dollars"],
            [2019, 2020, 2021],
        ),
        (["Bavaria", "Burgenland", "Hesse", "Vienna"], "annual 2019 2021", 2),
        ("USD", "Hesse", "2020", 622),
    ),
    "BIS: a row for each property of a series": (
        "Frequency,Q:Quarterly,Q:Quarterly,Q:Quarterly,Q:Quarterly\nReference area,AT:Austria,AT:Austria,BE:Belgium,BE:Belgium\nValue,N:Nominal,R:Real,N:Nominal,R:Real\nUnit of measure,Index,Index,Index,Index\nTime Period,Q:AT:N:628,Q:AT:R:628,Q:BE:N:628,Q:BE:R:628\n"
        + rows("{},{n}1,{n}2,{n}3,{n}4", ["2020-Q1", "2020-Q2", "2020-Q3"]),
        (["AT:Austria", "BE:Belgium"], "quarterly 2020Q1 2020Q3", 2),
        ("Real", "BE:Belgium", "2020Q2", 24),
    ),
    "New Zealand: places over measures, with blanks as spaces": (
        '"Labour Force Status by Regional Council"," "," "," "," "\n" ","Northland"," ","Auckland"," ","Total All Regional Councils"," "\n" ","Employed","Unemployment Rate","Employed","Unemployment Rate","Employed","Unemployment Rate"\n'
        + rows('"{}",{n}1,{n}2,{n}3,{n}4,{n}5,{n}6', ["2020Q1", "2020Q2", "2020Q3"])
        + '"Table information:"\n"Units:"\n"Number, Magnitude = Thousands"\n',
        (["Auckland", "Northland"], "quarterly 2020Q1 2020Q3", 2),
        ("Employed", "Auckland", "2020Q2", 23),
    ),
    "Korea: months as decimals over items": (
        '"시도별",2020.09,2020.09,2020.10,2020.10,2020.11,2020.11\n"시도별",실업자 (천명),실업률 (%),실업자 (천명),실업률 (%),실업자 (천명),실업률 (%)\n'
        + rows('"{}",{n}1,{n}2,{n}3,{n}4,{n}5,{n}6', ["계", "서울특별시", "부산광역시", "경기도"]),
        (["경기도", "부산광역시", "서울특별시"], "monthly 2020-09 2020-11", 2),
        ("실업률", "경기도", "2020-10", 44),
    ),
    "India: fiscal years, serial numbers and a row of column numbers": (
        workbook(
            S=[
                ["TABLE 21: GROSS STATE DOMESTIC PRODUCT"],
                [None, "(₹ Lakh)"],
                ["S. No.", "State/Union Territory", "2017-18", "2018-19", "2019-20"],
                ["(1)", "(2)", "(3)", "(4)", "(5)"],
                *(
                    [i, n, i * 10 + 1, i * 10 + 2, "-"]
                    for i, n in enumerate(["Assam", "Bihar", "Goa", "Kerala*", "ALL INDIA"], 1)
                ),
                ["*: provisional"],
            ]
        ),
        (["Assam", "Bihar", "Goa", "Kerala"], "annual 2017 2019", 1),
        ("value", "Goa", "2018", 32),
    ),
    "Germany's districts: names over the figures alone": (
        "Tabelle 1\nOutput;;;;\n;;;Output;Output je Kopf\n;;;Tsd. EUR;EUR\n"
        + rows("{0};{1[0]};{1[1]};{n}000;{n}5", [2021, 2020, 2019], [("DG", "Deutschland"), *LAENDER]),
        (["Baden-Württemberg", "Bayern", "Saarland"], "annual 2019 2021", 2),
        ("Kopf", "Bayern", "2020", 235),
    ),
    "ONS: rolling three months go by the last": (
        "Period,London,Wales,Scotland\n"
        + rows("{},{n}1,{n}2,{n}3", ["Sep-Nov 2020", "Oct-Dec 2020", "Nov-Jan 2021", "Dec-Feb 2021"]),
        (["London", "Scotland", "Wales"], "monthly 2020-11 2021-02", 1),
        ("value", "Wales", "2021-01", 32),
    ),
    "Norway: the whole country under a code": (
        "region;Persons 2020;Persons 2021;Persons 2022\n"
        + rows("{};{n}0;{n}1;{n}2", ["0 The whole country", "03 Oslo", "11 Rogaland", "46 Vestland"]),
        (["03 Oslo", "11 Rogaland", "46 Vestland"], "annual 2020 2022", 1),
        ("Persons", "03 Oslo", "2021", 21),
    ),
    "Headings for each sex, over the same regions": (
        "Table 3;;;\n;2019;2020;2021\n"
        + "".join(
            f";{h};;\n" + rows("{};%d{n}1;%d{n}2;%d{n}3" % (k, k, k), ["Bayern", "Hessen", "Saarland", "Deutschland"])
            for k, h in ((1, "männlich"), (2, "weiblich"))
        )
        + "Quelle: Amt\n",
        (["Bayern", "Hessen", "Saarland"], "annual 2019 2021", 2),
        ("weiblich", "Hessen", "2020", 222),
    ),
    "Headings beside a column that repeats one remark": (
        "State,2019,2020,2021,Source\n"
        + "".join(
            f"{heading},,,,BEA\n" + rows(f"{{}},{at}{{n}}1,{at}{{n}}2,{at}{{n}}3,BEA", ["Ohio", "Utah", "Iowa"])
            for at, heading in enumerate(["Nominal", "Real"], 1)
        ),
        (["Iowa", "Ohio", "Utah"], "annual 2019 2021", 2),
        ("Real", "Utah", "2020", 222),
    ),
    "A heading for each state, over its years": (
        "Year,Jobs,Wages\n"
        + "".join(
            f"{h},,\n" + rows("{},%d{n}1,%d{n}2" % (k, k), [2019, 2020, 2021])
            for k, h in enumerate(["Ohio", "Utah", "Iowa"], 1)
        ),
        (["Iowa", "Ohio", "Utah"], "annual 2019 2021", 2),
        ("Wages", "Utah", "2020", 222),
    ),
    "A heading for each year, over its states": (
        "State,Jobs,Wages\n"
        + "".join(
            f"{h},,\n" + rows("{},%d{n}1,%d{n}2" % (k, k), ["Ohio", "Utah", "Iowa"])
            for k, h in enumerate([2019, 2020, 2021], 1)
        ),
        (["Iowa", "Ohio", "Utah"], "annual 2019 2021", 2),
        ("Wages", "Utah", "2020", 222),
    ),
    "States and years down, months across": (
        "State,Year,"
        + ",".join(calendar.month_abbr[1:])
        + ",Annual\n"
        + rows("{},{}," + ",".join("{n}%02d" % m for m in range(1, 14)), ["Ohio", "Utah"], [2019, 2020]),
        (["Ohio", "Utah"], "monthly 2019-01 2020-12", 1),
        ("value", "Utah", "2020-03", 2203),
    ),
    "BLS: counties under a wrapped header, with split codes": (
        workbook(
            S=[
                ["Labor Force Data by County"],
                [None, "State", "County"],
                ["LAUS", "FIPS", "FIPS", None, None, None, "Labor", None, "Unemployment"],
                ["Code", "Code", "Code", "County Name/State Abbreviation", "Year", None, "Force", "Employed", "Rate"],
                [],
                *(
                    [f"CN{s}{c}00000000", s, c, n, str(y), None, i * 100 + y % 10, i * 90 + y % 10, i + y % 10 / 10]
                    for y in (2021, 2022)
                    for i, (s, c, n) in enumerate(
                        [
                            ("01", "001", "Autauga County, AL"),
                            ("01", "003", "Baldwin County, AL"),
                            ("04", "001", "Apache County, AZ"),
                        ],
                        1,
                    )
                ),
                [],
                ["SOURCE: BLS"],
            ]
        ),
        (["Apache County, AZ", "Autauga County, AL", "Baldwin County, AL"], "annual 2021 2022", 3),
        ("Rate", "Apache County, AZ", "2022", 3.2),
    ),
    "Australia: ten rows, with the capitals' average and sexes": (
        workbook(
            Data1=[
                [
                    None,
                    *(
                        f"{v} ;  {s} ;  {p} ;"
                        for v in ("Employed total", "Unemployment rate")
                        for s in ("Persons", "> Males")
                        for p in ("Australia", "> New South Wales", "> Victoria", "> Tasmania")
                    ),
                ],
                ["Unit", *["000"] * 8, *["Percent"] * 8],
                ["Series Type", *["Original"] * 16],
                ["Frequency", *["Month"] * 16],
                ["Collection Month", *[1] * 16],
                ["Series Start", *[datetime.date(2020, 1, 1)] * 16],
                ["No. Obs", *[3] * 16],
                ["Series ID", *(f"A84{i}X" for i in range(16))],
                *([datetime.date(2020, m, 1), *(i * 10 + m for i in range(16))] for m in (1, 2, 3)),
            ]
        ),
        (["New South Wales", "Tasmania", "Victoria"], "monthly 2020-01 2020-03", 4),
        ("Unemployment rate Males", "Victoria", "2020-02", 142),
    ),
    "FRED: a map's download, a series for each row": (
        "Unemployment Rate by State,,,,,\nSeries ID,Region Name,Region Code,2020 January,2020 February,2020 March\n"
        + rows("{},{n}1,{n}2,{n}3", ["ALUR,Alabama,01", "AKUR,Alaska,02", "AZUR,Arizona,04"]),
        (["Alabama", "Alaska", "Arizona"], "monthly 2020-01 2020-03", 1),
        ("value", "Alaska", "2020-02", 22),
    ),
    "A start and an end for each period": (
        "period_begin\tperiod_end\tperiod_duration\tregion_type\ttable_id\tregion\tstate_code\tproperty_type\tproperty_type_id\tmedian_sale_price\tlast_updated\n"
        + rows(
            "{0}\t30\tstate\t{1}\t{2}\t{n}\t2024-01-15 10:00:00",
            ["2020-01-01\t2020-01-31", "2020-02-01\t2020-02-29", "2020-03-01\t2020-03-31"],
            ["7\tOhio\tOH", "9\tUtah\tUT"],
            ["Townhouse\t13", "All Residential\t-1"],
        ),
        (["Ohio", "Utah"], "monthly 2020-01 2020-03", 2),
        ("Townhouse", "Utah", "2020-02", 221),
    ),
    "Statistics Canada: provinces over months": (
        '"Labour force characteristics"\n"Frequency: Monthly"\n""\n"Geography 3","Canada",,"Quebec",,"Ontario",,"Alberta",\n"Sex","Both sexes",,"Both sexes",,"Both sexes",\n"Labour force characteristics","May 2020","June 2020","May 2020","June 2020","May 2020","June 2020","May 2020","June 2020"\n,"Persons",,,,,\n"Population 4","11","12","13","14","15","16","17","18"\n"Employment 5","21","22","23","24","25","26","27","28"\n,"Percent",,,,,\n"Unemployment rate","31","32","33","34","35","36","37","38"\n\nFootnotes:\n3,"Excluding the territories."\n4,"Of working age."\n',
        (["Alberta", "Ontario", "Quebec"], "monthly 2020-05 2020-06", 3),
        ("Employment", "Quebec", "2020-06", 24),
    ),
    "Italy: regions, their provinces and the country": (
        '"ITTER107","Territorio","TIPO_DATO","Tipo dato","TIME","Seleziona periodo","Value","Flag Codes","Flags"\n'
        + rows(
            '{0},"UNEM","tasso","{1}","{1}",{n},,',
            [
                '"IT","Italia"',
                '"ITC","Nord-ovest"',
                '"ITC1","Piemonte"',
                '"ITC11","Torino"',
                '"ITC12","Vercelli"',
                '"ITC2","Valle d\'Aosta"',
                '"ITC20","Valle d\'Aosta"',
            ],
            [2019, 2020, 2021],
        ),
        (["ITC11", "ITC12", "ITC20"], "annual 2019 2021", 1),
        ("Value", "ITC12", "2020", 52),
    ),
    "Meetings as six digits": (
        workbook(
            S=[
                ["MTGDATE", "DTARG", "OLDTARG", "RESID"],
                *([int(f"{d:%m%d%y}"), s / 4, 5 - i / 4, s] for i, (d, s) in enumerate(EVENTS)),
            ]
        ),
        ([], "daily 2001-02-06 2001-12-11", 3),
        ("RESID", None, "2001-06-27", -2),
    ),
    "Events with a time, a flag and a sheet of notes": (
        workbook(
            README=[
                ["Surprises"],
                ["Updated", datetime.date(2023, 1, 1)],
                ["Variable", "Meaning"],
                ["MPS", "the surprise"],
            ],
            FOMC=[
                ["Date", "Time", "Unscheduled", "FF1", "ED1", "ED2", "MPS"],
                *([d, datetime.time(14, 15), int(i == 2), s / 2, s / 3, s / 4, s] for i, (d, s) in enumerate(EVENTS)),
            ],
        ),
        ([], "daily 2001-02-06 2001-12-11", 5),
        ("MPS", None, "2001-06-27", -2),
    ),
    "Events under two rows, the dates in the second column": (
        workbook(
            S=[
                [None, None, "Estimated Factors"],
                [None, None, "Federal Funds Rate factor", "Forward Guidance factor", "LSAP factor"],
                *([None, f"{d.month}/{d.day}/{d.year}", s, -s / 2, s / 3] for d, s in EVENTS),
            ]
        ),
        ([], "daily 2001-02-06 2001-12-11", 3),
        ("Funds", None, "2001-06-27", -2),
    ),
    "Events by year, month and day, with countries' yields": (
        "year,month,day,event,DE2Y,DE10Y,IT2Y,FR2Y\n"
        + "".join(
            f"{d.year},{d.month},{d.day},Meeting {i},{s},{s / 2},{-s},{s / 4}\n" for i, (d, s) in enumerate(EVENTS)
        ),
        ([], "daily 2001-02-06 2001-12-11", 4),
        ("IT2Y", None, "2001-06-27", 2),
    ),
    "Variables in rows, for one year": (
        "state,year,indicator,value\n" + rows("{},2020,{},{n}", ["Ohio", "Utah", "Iowa"], ["Jobs", "Wages"]),
        (["Iowa", "Ohio", "Utah"], "annual 2020 2020", 2),
        ("Wages", "Utah", "2020", 22),
    ),
    "Titles in rows, long": (
        "series,date,value\n"
        + rows(
            "{} in {},{},{n}",
            ["Unemployment Rate", "Resident Population"],
            ["Ohio", "New York", "West Virginia"],
            [2019, 2020, 2021],
        ),
        (["New York", "Ohio", "West Virginia"], "annual 2019 2021", 2),
        ("Population", "New York", "2020", 222),
    ),
    "Half-years in a column of their own": (
        "country,year,semester,price\n" + rows("{},{},{},{n}", ["France", "Spain"], [2019, 2020], [1, 2]),
        (["France", "Spain"], "half-yearly 2019Q1 2020Q3", 1),
        ("price", "Spain", "2020Q3", 222),
    ),
    "Mexico above its states": (
        "Entidad,2019,2020,2021\n"
        + rows("{},{n}1,{n}2,{n}3", ["Estados Unidos Mexicanos", "Aguascalientes", "México", "Jalisco", "Sonora"]),
        (["Aguascalientes", "Jalisco", "México", "Sonora"], "annual 2019 2021", 1),
        ("value", "Jalisco", "2020", 42),
    ),
    "States among counties named like metros": (
        "FIPS_Code,State,Area_Name,Attribute,Value\n"
        + rows(
            "{},{}_{},{n}",
            [
                "0,US,United States",
                "1000,AL,Alabama",
                '1001,AL,"Autauga County, AL"',
                '1003,AL,"Baldwin County, AL"',
                "4000,AZ,Arizona",
                '4001,AZ,"Apache County, AZ"',
            ],
            ["Employed", "Unemployment_rate"],
            [2019, 2020, 2021],
        ),
        (["Apache County, AZ", "Autauga County, AL", "Baldwin County, AL"], "annual 2019 2021", 2),
        ("Employed", "Apache County, AZ", "2020", 612),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_offices_download(tmp_path, case):
    check_reading(tmp_path, *CASES[case])
