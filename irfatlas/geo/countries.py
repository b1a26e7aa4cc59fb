"""Countries, by ISO 3166 code or by name in English and 23 other languages."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from irfatlas.geo import view
from irfatlas.geo.layer import Drawing, Hit, Index, Layer, digits, plain
from irfatlas.geo.shipped import backdrop, read_country_names, read_names, read_outlines, unit_outlines

# Spellings of the World Bank, IMF, UN, OECD, Eurostat and Penn World Table, and former names of the same territory.
_OTHER_NAMES = {
    "BHS": "Bahamas, The",
    "BOL": "Bolivia (Plurinational State of)|Plurinational State of Bolivia|Bolivia (Plurin. State of)",
    "BIH": "Bosnia-Herzegovina",
    "CHN": "China, People's Republic of|China, P.R.: Mainland|Mainland China",
    "COD": "Congo, Dem. Rep.|Congo, Democratic Republic of|Congo, Dem. Rep. of|DR Congo|Congo-Kinshasa|Zaire|ZAR|DRC"
    "|Democratic Republic of Congo",
    "COG": "Congo, Rep.|Congo, Republic of|Congo, Rep. of|Congo-Brazzaville",
    "DEU": "Germany (until 1990 former territory of the FRG)",
    "EGY": "Egypt, Arab Rep.|Egypt, Arab Rep. of",
    "FLK": "Falkland Islands",
    "FSM": "Micronesia, Fed. Sts.|Federated States of Micronesia",
    "GBR": "United Kingdom of Great Britain and Northern Ireland|Britain",
    "GRC": "EL",
    "HKG": "Hong Kong SAR, China|Hong Kong SAR|China, Hong Kong SAR|Hong Kong, China|China, P.R.: Hong Kong"
    "|Hong Kong Special Administrative Region",
    "IRN": "Iran, Islamic Rep.|Iran (Islamic Republic of)|Iran, Islamic Rep. of",
    "KGZ": "Kyrgyz Republic|Kyrgyz Rep.",
    "KOR": "Korea|Korea, Rep.|Korea, Rep. of|Korea, South",
    "LAO": "Lao PDR|Lao People's DR",
    "MAC": "Macau|Macao SAR, China|Macao SAR|China, Macao SAR|China, P.R.: Macao|Macao Special Administrative Region",
    "MAF": "Saint Martin",
    "MDA": "Republic of Moldova",
    "MKD": "Macedonia|Macedonia, FYR|FYR Macedonia|Former Yugoslav Republic of Macedonia|TFYR of Macedonia",
    "MMR": "Burma",
    "NRU": "Naoero",
    "PRK": "Korea, Dem. People's Rep.|Democratic People's Republic of Korea|Korea, Democratic People's Republic of"
    "|Korea, North|Korea, Dem. People's Rep. of",
    "PSE": "West Bank and Gaza|Palestine, State of|Palestinian Territories|WBG",
    "SXM": "Sint Maarten",
    "SYR": "Syria|Syrian Arab Republic",
    "ROU": "ROM",
    "SVK": "Slovak Republic|Slovak Rep.",
    "CZE": "Czech Rep.",
    "SWZ": "Swaziland",
    "TLS": "East Timor",
    "TWN": "Chinese Taipei|Taiwan Province of China|Taiwan, China",
    "TZA": "Tanzania, United Republic of|U.R. of Tanzania: Mainland",
    "VAT": "Holy See|Vatican City",
    "VEN": "Venezuela, RB|Venezuela (Bolivarian Republic of)",
    "VGB": "British Virgin Islands",
    "VIR": "US Virgin Islands|United States Virgin Islands",
    "WLF": "Wallis and Futuna Islands",
    "XKX": "KSV|XKK|KOS|UVK",
    "YEM": "Yemen, Rep.|Yemen, Republic of",
}
# The IMF puts a state's style after its name: "Armenia, Republic of", "Aruba, Kingdom of the Netherlands".
_STYLE = re.compile(r",[^,]*\b(rep|republic|república|republica|kingdom|states?|union|principality)\b[^,]*$", re.I)
# Here the style is what tells two states apart, past or present.
_DIVIDED = {"COG", "KOR", "YEM", "VNM", "DEU", "CHN"}
_COARSE = "countries_coarse"


def two_letter_code(code: str) -> str:
    return str(read_names()["countries"][code]["also"][0])


@cache
def three_letter_code(code: str) -> str:
    return next(three for three in read_names()["countries"] if two_letter_code(three) == code)


class Countries(Layer):
    title = "Countries"
    credit = "Boundaries: Natural Earth, Visionscarto"

    def __init__(self) -> None:
        self.choice = {"layer": "countries"}
        rows = read_names()["countries"]
        self.names = {code: row["name"] for code, row in rows.items()}
        self._numbers = {row["number"]: code for code, row in rows.items() if row["number"]}
        self._index = Index(
            (name, code)
            for code, row in rows.items()
            for name in (code, row["name"], *row["also"], *_OTHER_NAMES.get(code, "").split("|"))
        )

    def find(self, label: str) -> Hit | None:
        number = digits(label)
        code = self._numbers.get(number.zfill(3)) if number else self._by_name(label)
        return Hit(code) if code else None

    def _by_name(self, label: str) -> str | None:
        in_full = label.replace("Rep.", "Republic").replace("Dem.", "Democratic")
        if code := self._index.get(label) or self._index.get(in_full) or read_country_names().get(plain(label)):
            return code
        code = self._index.get(_STYLE.sub("", label))
        return None if code in _DIVIDED else code

    def lies_in(self, shape: str) -> Mapping[str, str]:
        return {"countries": shape}

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        coarse = read_outlines(_COARSE)
        box = view.enclosing([coarse[code].box for codes in shapes.values() for code in codes])
        if view.is_global(box):
            return Drawing(unit_outlines([_COARSE], shapes), backdrop([_COARSE], shapes), view.fitted(box))
        return Drawing(unit_outlines(["countries"], shapes), backdrop(["countries"], shapes, box), view.fitted(box))
