"""One date, in any usual spelling, taken apart. What it leaves open is settled from the whole column in `dates`."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from anyascii import anyascii
from babel.dates import get_month_names

# Where two languages clash, the earlier one holds. Names in the first are also known by their first letters.
_SHORTENED = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl")
_IN_FULL = ("pl", "cs", "sv", "da", "nb", "fi", "tr", "id", "hu", "ro")
_ACCENTED = re.compile("[\u00c0-\u024f\u1e00-\u1eff\u2010-\u2019]+")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}

_YEAR = r"(?P<year>(?:1[2-9]|2[01])\d\d)"
_ANY_YEAR = r"'?(?P<year>(?:1[2-9]|2[01])\d\d|\d\d)"
_GAP = r"(?: [-|/] |[-/ .:_,|]{0,2})"
_QUARTER_WORD = r"(?:q|qtr|quarter|quartal|trimestre|trim|t|k|kw|kv)\.?"
_NTH = r"(?P<ordinal>[1-4]|first|second|third|fourth)(?:st|nd|rd|th|er|e|\.?o|\.)?"
_QUARTER = rf"(?:{_QUARTER_WORD} ?0?(?P<quarter>[1-4])|{_NTH} ?{_QUARTER_WORD})"
_HALF_WORD = r"(?:h|hy|hj|half(?:[- ]?year)?|halbjahr|halfjaar|s|sem|semest(?:er|re)|b)\.?"
_HALF = rf"(?:{_HALF_WORD} ?0?(?P<half>[12])|(?P<nth>[12]|first|second)(?:st|nd|er|e|o|\.)? ?{_HALF_WORD})"
_NAME = r"(?P<name>[a-z]{3,11})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_CLOCK = re.compile(r"(?<=\d)(?:,? |t|:(?=\d\d:\d\d:))\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?"
                    r"(?:z|utc|[a-z]{1,3}t)?(?:[-+]\d\d:?(?:\d\d)?)?$")  # fmt: skip
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? ")
_STATUS = r"provisional|preliminary|revised|estimated?|forecast"
_BRACKETED = rf"[(\[](?:[a-z]{{1,4}}\.?|notes? ?\d[\d, ]*|yr\d{{4}}|{_STATUS})[)\]]"
_MARK = r"(?:[(\[]\d\d?(?:, ?\d\d?)*[)\]]|\d\d?[/)],?)"
_FOOTNOTE = re.compile(rf"(?<=\d)(?: ?\*+|(?: ?{_BRACKETED})+|(?: {_MARK})+| ?[per]| (?:{_STATUS}))$")
_RAISED = re.compile("[⁰¹²³⁴-⁹⁽⁾]+$")

Kind = Literal[
    "year", "half", "quarter", "month", "week", "day", "numeric_day", "year_and_part", "fraction", "year_average"
]
_SPELLINGS: tuple[tuple[Kind, re.Pattern[str]], ...] = tuple(
    (kind, re.compile(pattern, re.ASCII))  # type: ignore[misc]
    for kind, pattern in (
        ("year", rf"(?:(?:fy|cy|yr|year|y|x|annual) ?)?{_YEAR}(?:[.,]0+|\.|-?a1?|{_GAP}ann?u[ae]l|jj00| ?[年년]度?)?"),
        ("day", rf"{_YEAR}(?P<gap>[-/. _])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)\.?"),
        ("day", rf"{_YEAR}m?(?P<month>0[1-9]|1[0-2])d?(?P<day>[0-3]\d)"),
        ("day", rf"{_YEAR} ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]"),
        ("month", rf"{_YEAR} ?[年년] ?(?P<month>\d\d?) ?[月월]"),
        ("year_average", rf"{_YEAR}{_GAP}(?:m13|q0?5|[sh]0?3|annual average|year|total)"),
        ("month", rf"{_YEAR}(?P<month>0[1-9]|1[0-2])"),
        ("month", rf"{_YEAR}{_GAP}mm?(?P<month>\d\d?)"),
        ("month", rf"m?(?P<month>\d\d?)[-/. ]{_YEAR}"),
        ("quarter", rf"{_YEAR}(?P<quarter>[1-4])"),
        ("quarter", rf"{_YEAR}[. ](?P<quarter>[1-4])/4"),
        ("quarter", rf"{_ANY_YEAR}{_GAP}\(?{_QUARTER}\)?"),
        ("quarter", rf"{_QUARTER}(?: of| de)?{_GAP}{_ANY_YEAR}"),
        ("quarter", rf"{_YEAR}{_GAP}(?P<roman>i{{1,3}}|iv)"),
        ("quarter", rf"(?P<roman>i{{1,3}}|iv){_GAP}{_YEAR}"),
        ("half", rf"{_YEAR}{_GAP}\(?{_HALF}\)?"),
        ("half", rf"{_HALF}(?: of)?{_GAP}{_YEAR}"),
        ("week", rf"{_YEAR}{_GAP}w(?P<week>\d\d?)"),
        ("fraction", rf"{_YEAR}[.,](?P<part>\d+)"),
        ("year_and_part", rf"(?:fy ?)?{_YEAR}(?P<gap>[-/: _–])(?P<part>\d\d?|\d{{4}})"),
        ("numeric_day", r"(?P<first>\d\d?)(?P<gap>[-/. ]) ?(?P<second>\d\d?)(?P=gap) ?(?P<year>[12]\d{3}|\d\d)\.?"),
        ("month", rf"{_NAME}(?: de)?{_GAP}{_ANY_YEAR}"),
        ("month", rf"{_ANY_YEAR}{_GAP}{_NAME}"),
        ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}"),
        ("day", rf"{_DAY}(?: de| of)?{_GAP}{_NAME}(?: de)?{_GAP}{_ANY_YEAR}"),
        ("day", rf"{_NAME}{_GAP}{_DAY}[-/ .,]{{1,2}}{_ANY_YEAR}"),
        # A meeting of two days goes by its second.
        ("day", rf"(?:[a-z]{{3,9}}\.? \d\d? ?- ?)?{_NAME} (?:\d\d? ?- ?)?{_DAY},? {_YEAR}"),
        # Three months go by the last, so that "Jan-Mar" is a quarter among quarters and March among rolling means.
        ("month", rf"(?P<first_month>[a-z]{{3,9}}) ?(?:-|to) ?{_NAME}{_GAP}{_YEAR}"),
    )
)


class Spelled(NamedTuple):
    """`year` may have two digits. A numeric day keeps its first two numbers, in order, in `part` and `day`."""

    kind: Kind
    year: int
    part: int = 0
    day: int = 0
    raw: str = ""


def plain(text: str) -> str:
    """Lower case, without accents. Other scripts stay as they are."""
    if not text.isascii():
        text = _ACCENTED.sub(lambda letters: anyascii(letters[0]), unicodedata.normalize("NFKC", text))
    return " ".join(text.lower().split())


@cache
def months() -> dict[str, int]:
    """Each plain name's number."""
    numbers: dict[str, int] = {}
    for locale in (*_SHORTENED, *_IN_FULL):
        for number, name in get_month_names("wide", "stand-alone", locale).items():
            forms = [plain(name)[:length] for length in ((3, 4, 5, None) if locale in _SHORTENED else (None,))]
            short = [plain(get_month_names("abbreviated", locale=locale)[number])] if locale in _SHORTENED else []
            numbers = dict.fromkeys((form.rstrip(".") for form in (*forms, *short)), number) | numbers
    del numbers["jui"]  # French June or July
    return numbers | {"mrz": 3, "maerz": 3}


def _without_exponent(text: str) -> str:
    """2018 for 2.018e+03, as programs that write every column alike give a year or a quarter."""
    if re.fullmatch(r"\d(?:[.,]\d+)?[eE]\+?0*\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.12g}"
    return text


def small_number(text: str) -> int | None:
    """A quarter, month, week or day in digits: 3, 03, 3.0 or 3,00."""
    match = re.fullmatch(r"(\d\d?)(?:[.,]0+)?", _without_exponent(text), re.ASCII)
    return int(match[1]) if match else None


@lru_cache(maxsize=50_000)
def spell(text: str) -> Spelled | None:
    if not 4 <= len(text) <= 45 or not re.search(r"\d\d", text):
        return None
    text = _without_exponent(_RAISED.sub("", text))
    text = _FOOTNOTE.sub("", _WEEKDAY.sub("", _CLOCK.sub("", plain(text).removeprefix("'"))))
    for kind, pattern in _SPELLINGS:
        if (match := pattern.fullmatch(text)) and (spelled := _taken_apart(kind, match.groupdict())):
            return spelled
    return None


def _taken_apart(kind: Kind, found: dict[str, str]) -> Spelled | None:
    year = int(found["year"])
    if kind == "quarter":
        return Spelled(kind, year, _ROMAN.get(found.get("roman", "")) or _quarter(found))
    if kind == "half":
        return Spelled(kind, year, _half(found))
    if kind in ("month", "day"):
        month = months().get(found["name"], 0) if "name" in found else int(found["month"])
        if "first_month" in found and (month - months().get(found["first_month"], month)) % 12 != 2:
            return None
        return Spelled(kind, year, month, int(found.get("day", 0))) if 1 <= month <= 12 else None
    if kind == "numeric_day":
        return Spelled(kind, year, int(found["first"]), int(found["second"]), found["first"])
    if kind in ("fraction", "year_and_part"):
        return Spelled(kind, year, int(found["part"]), raw=found.get("gap", "") + found["part"])
    return Spelled(kind, year, int(found.get("week", 0)))


def _quarter(found: dict[str, str]) -> int:
    return _ORDINALS.get(found.get("ordinal", "")) or int(found["quarter"] or found["ordinal"])


def _half(found: dict[str, str]) -> int:
    return _ORDINALS.get(found["nth"]) or int(found["half"] or found["nth"])


def part_of_year(text: str) -> str | None:
    """`H2`, `Q3`, `M07` or `W27` from a half-year, quarter, month or week that is spelled out with no year."""
    text = plain(text).removesuffix(".")
    if text in months():
        return f"M{months()[text]:02d}"
    if match := re.fullmatch(r"(\d\d?) ?[月월]", text):
        return f"M{int(match[1]):02d}"
    if text in _ROMAN:
        return f"Q{_ROMAN[text]}"
    if text in _ORDINALS:
        return f"Q{_ORDINALS[text]}"
    if match := re.fullmatch(_QUARTER, text):
        return f"Q{_quarter(match.groupdict())}"
    if match := re.fullmatch(_HALF, text):
        return f"H{_half(match.groupdict())}"
    if match := re.fullmatch(r"([mwq])(\d\d?)", text):
        return f"{match[1].upper()}{int(match[2]):02d}"
    return None
