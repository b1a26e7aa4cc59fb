"""What a column's name hints at. Hints only rank the columns whose cells could play a part."""

import re
from functools import lru_cache

from irfatlas.intake.values.spellings import plain


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = word_set("year years yr yyyy fy jahr annee ano anno jaar rok ar anio vuosi yil tahun год 年 年度 年份")
QUARTER = word_set("quarter qtr q qu quartal trimestre trim kwartaal")
HALF = word_set("half halfyear semester semestre halbjahr")
MONTH = word_set("month mon mo m mm mth monat mois mes mese maand manad maned miesiac 月")
WEEK = word_set("week wk w woche semaine semana")
DAY = word_set("day d dd tag jour dia giorno dag")
PERIOD = word_set("period periods periode periodo perioden zeitraum")
TIME = (
    YEAR
    | PERIOD
    | (HALF | QUARTER | MONTH | WEEK | DAY) - word_set("q m w d")
    | word_set(
        "time date dates datum fecha zeit t wave yq ym yearmonth yrmo yyyymm sasdate datetime timestamp qdate mdate "
        "mtgdate eventdate obsdate refdate"
    )
)
EVENT = word_set("start meeting announcement fomc")  # a first column so called holds the day
NOT_TIME = word_set("update updated release released revised vintage realtime base format retrieved founded since")
PLACE = word_set(
    "geo geography geographic state states county counties country countries nation economy region regions regional "
    "metro metropolitan msa cbsa city town municipality district province prefecture canton territory area location "
    "place nuts iso fips fip zip zcta tract commune departement land bundesland kreis gemeinde pays pais estado "
    "provincia regione comune municipio uf geoid geocode geoname geofips statefips stfips statefip countyfips cntry "
    "ctry ccode countrycode countryname regionname statename st regio geographie geografia"
)
ENTITY = word_set("unit units name id entity firm company bank panel panelid")
VARIABLE = word_set(
    "variable variables var indicator indicators series measure measures description item items concept subject "
    "descriptor line linecode statistic statistics element transaction metric parameter na estimates component "
    "components characteristics contents"
)
BREAKDOWN = word_set(
    "industry product sector category naics nace coicop commodity fuel sex age type flavor frequency freq adj "
    "adjustment seasonal currency prices table classification scale uom gender"
)
# The values of a breakdown, whatever its column is called.
CLASSES = word_set("total all urban rural male males female females men women both sexes metro nonmetro non")
REMARK = word_set("flag flags status note notes footnote footnotes comment comments symbol source")
CODE = word_set(
    "id code codes fips fip cbsa msa geoid geocode geofips statefips stfips statefip countyfips statefp countyfp zip "
    "zipcode zcta postcode iso nuts naics sic ifs ccode countrycode ags insee ibge cod codigo"
)
MEASURED = word_set(
    "gdp cpi ppi pce rate rates index price prices inflation unemployment employment income wage wages output "
    "production growth shock shocks surprise yield spread funds fedfunds interest population sales value exports "
    "imports debt credit loans consumption investment oil money tax taxes spending earnings starts unrate indpro "
    "jobs permits rent rents hpi taux prix tasa precios indice pib bip chomage"
)
COUNTED = word_set(
    "persons people population inhabitants households dwellings number count einwohner anzahl habitantes personas "
    "poblacion populacao abitanti popolazione inwoners"
)
MONEY = word_set("euro euros eur dollar dollars usd pps pounds gbp")
HEAD = word_set("head capita inhabitant hab person einwohner habitante")
SCALED = word_set(
    "thousand thousands ths million millions mio billion billions mil miles rate percent pc pct share index log ln "
    "growth density average mean"
)
SURPRISE = word_set("shock shocks surprise surprises news innovation innovations")
CHANGE = word_set("change changes chg")
YEARLY = word_set("year yearly annual annualised annualized yoy saar")  # a rate for a year, whatever its period


@lru_cache(maxsize=10_000)
def words(name: str) -> frozenset[str]:
    """`GeoFIPS`, `geo_fips` and `Geo FIPS` alike give geo and fips."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return frozenset(re.findall(r"[^\W\d_]+", plain(spaced)))


def names_time(name: str) -> bool:
    return bool(words(name) & TIME) and not words(name) & NOT_TIME
