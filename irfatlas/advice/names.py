"""What a column's name says of it: how likely an outcome or a shock it is, how it is measured, and what to call it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import PurePosixPath

from irfatlas.intake.values.vocabulary import PLACE, TIME, word_set, words

POINTS = "percentage points"
UNNAMED = "the outcome"

# In the order in which a regional economist would look at them.
_SUBJECTS = {
    "output": word_set("gdp rgdp rgdppc gsp gva grp output production bip pib"),
    "prices": word_set("hpi zhvi price prices inflation cpi rent rents"),
    "incomes": word_set("income incomes wage wages earnings"),
    "jobs": word_set("employment employed emp payrolls jobs"),
    "unemployment": word_set("unemployment unemployed unrate"),
}
_REAL = word_set("real rgdp rgdppc chained constant volume deflated")
_POPULATION = word_set("population pop bevolkerung einwohner poblacion")
_AUXILIARY = _POPULATION | word_set("weight weights error se sd stderr flag dummy rank exposure deflator")
_CHANGE = word_set("growth inflation change changes return returns dlog diff")
_RATE = word_set("rate rates percent percentage pct yield spread fedfunds funds unrate unemployment")
_PRICED_RATE = word_set("exchange wage hourly total level")
_OIL = word_set("oil crude wti brent oilpricex mcoilwtico dcoilwtico petroleum fuel")
_POLICY_RATE = word_set("fedfunds funds ffr ff policy stir")
_MONETARY = _POLICY_RATE | word_set("monetary mp mps interest mortgage")
_WEATHER = word_set("temperature temp tavg precipitation rainfall rain weather drought hurricane earthquake")
# What exposes a region to each kind of shock.
_EXPOSURES = (
    (_OIL, _OIL | word_set("mining energy")),
    (_MONETARY, word_set("manufacturing durables elasticity debt leverage")),
    (_WEATHER, _WEATHER | word_set("agriculture latitude")),
    (word_set("military defence defense"), word_set("military defence defense")),
)
_MONEY = re.compile(r"[$€£]|\b(dollars?|euros?|pounds|usd|eur|gbp|lcu|nominal|current prices)\b", re.IGNORECASE)
_PAID_IN_MONEY = _SUBJECTS["incomes"] | word_set("hpi zhvi zori rent rents")
_HOUSING = word_set("house home housing")
_DEFLATORS = word_set("cpi cpiaucsl hicp pcepi deflator gdpdef")
_AMOUNT = _SUBJECTS["output"] | _SUBJECTS["prices"] | _SUBJECTS["incomes"] | word_set("index dollars exchange") | _OIL
_LOG = word_set("log ln")
_SHOCK = (word_set("shock shocks mp mps"), word_set("surprise surprises news innovation innovations resid"))
_CALLED_SHOCK = ("shock", "surprise")
# What economists most often ask about, where nothing is called a shock.
_USUAL_CAUSES = (
    _POLICY_RATE,
    _OIL,
    word_set("tax taxes spending military defence defense"),
)
_NO_NAME = word_set("value values obs index idx nsa sa data level")
_OF_THE_FILE = PLACE | TIME | _NO_NAME | word_set("all areas at monthly quarterly annual panel msas metros csv api")
_UNIT = re.compile(
    r"\(([^()]*(?:[$€£%]|=\s*100|\b(?:dollars?|euros?|percent|index|thousands?|[mb]illions?|number|persons|anzahl)\b)[^()]*)\)$",
    re.IGNORECASE,
)
_OVER_A_YEAR = re.compile(
    r"annual(?!i[sz])|yearly|year.(on|over|ago|earlier|before)|(previous|last).year|y/y|(12|twelve).?m", re.IGNORECASE
)
_BASE_YEAR = re.compile(r"\b(19|20)\d\d (us ?)?([$€£]|dollars|euros|prices)", re.IGNORECASE)
_INITIALS = word_set("gdp cpi gva pce bea")
_LONGEST_STEM, _LONGEST_TITLE = 40, 80
# Publishers' codes and headings, as `plain_name` spaces them.
_CODES = {
    "hpi": "house prices",
    "zhvi": "home values",
    "zori": "rents",
    "fedfunds": "the federal funds rate",
    "fed funds": "the federal funds rate",
    "cpiaucsl": "consumer prices",
    "oilpricex": "the oil price",
    "unrate": "the unemployment rate",
    "rgdppc": "real GDP per head",
    "mp pm": "the monetary policy shock",
    "mp median": "the monetary policy shock",
    "cbi pm": "the central bank information shock",
    "cbi median": "the central bank information shock",
    "civilian labor force total": "the labour force",
    "civilian labor force percent of population": "the participation rate",
    "civilian labor force employment total labor force": "employment",
    "civilian labor force employment percent of population": "the employment rate",
    "civilian labor force unemployment total level": "the number unemployed",
    "civilian labor force unemployment rate rate": "the unemployment rate",
    "eur hab": "euros per head",
    "pps hab": "purchasing power per head",
}


def subject_of(column: str) -> str | None:
    return next((subject for subject, hints in _SUBJECTS.items() if words(column) & hints), None)


def outcome_rank(column: str) -> tuple[int, bool]:
    """Lower is likelier."""
    return _place(column, _SUBJECTS.values()), not words(column) & _REAL


def is_auxiliary(column: str) -> bool:
    return bool(words(column) & _AUXILIARY)


def shock_rank(column: str) -> int:
    """Lower is likelier."""
    return _place(column, (*_SHOCK, *_USUAL_CAUSES))


def is_shock(column: str) -> bool:
    return shock_rank(column) < len(_SHOCK)


def is_usual_cause(column: str) -> bool:
    return _place(column, _USUAL_CAUSES) < len(_USUAL_CAUSES)


def is_oil(name: str) -> bool:
    return bool(words(name) & _OIL)


def is_monetary(name: str) -> bool:
    return bool(words(name) & _MONETARY) and not words(name) & {"uncertainty", "fiscal", "tax"}


def is_weather(name: str) -> bool:
    return bool(words(name) & _WEATHER)


def is_exposure(trait: str, shock: str) -> bool:
    return "exposure" in words(trait) or any(words(shock) & kind and words(trait) & hints for kind, hints in _EXPOSURES)


def is_population(column: str) -> bool:
    return bool(words(column) & _POPULATION) and not (is_rate(column) or is_change(column) or is_log(column))


def is_deflator(column: str) -> bool:
    is_index = bool(words(column) & _DEFLATORS) or words(column) >= {"consumer", "price"}
    return is_index and not (is_change(column) or is_rate(column) or is_log(column))


def is_money(description: str) -> bool:
    """Whether it is in current prices. Publishers say so of real incomes and house prices, but not of nominal ones."""
    said = words(description)
    if said & _REAL or _BASE_YEAR.search(description):
        return False
    is_house_price = said & _HOUSING and said & {"price", "prices", "value", "values"}
    return bool(_MONEY.search(description.replace("_", " ")) or said & _PAID_IN_MONEY or is_house_price)


def is_in_us_dollars(description: str) -> bool:
    return bool(re.search(r"\bU\.?S\.? ?(\$|dollars)|\bUSD\b", description, re.IGNORECASE))


def without_nominal(name: str) -> str:
    return re.sub(r"\b(nominal|current.dollar) |,? \(?(in |at )?current prices\)?", "", name, flags=re.IGNORECASE)


def is_change(column: str) -> bool:
    return bool(words(column) & _CHANGE)


def is_yearly_change(column: str) -> bool:
    return "yoy" in words(column) or (is_change(column) and bool(_OVER_A_YEAR.search(column)))


def level_of(name: str) -> str:
    """What a growth rate sums to: GDP, of "GDP growth". Empty where its name does not say."""
    level = re.sub(r"^growth( rate)?( of| in)?( |$)|,? growth( rate)?$", "", name, flags=re.IGNORECASE)
    return level * (level != name)


def is_rate(column: str) -> bool:
    return "%" in column or (bool(words(column) & _RATE) and not words(column) & _PRICED_RATE)


def is_amount(column: str) -> bool:
    return bool(words(column) & _AMOUNT)


def is_log(column: str) -> bool:
    return bool(words(column) & _LOG) or column.lower().startswith(("loggdp", "logcpi", "logip"))


def is_nameless(column: str) -> bool:
    return bool(words(column)) and words(column) <= _NO_NAME


def names_a_measure(title: str) -> bool:
    """Whether a line above a table says what its figures are, and not who made it or when."""
    return len(title) <= _LONGEST_TITLE and bool(subject_of(title) or written_unit(title))


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading).strip()


def plain_name(column: str, file: str = "") -> str:
    """For a sentence. A column called `value` goes by what its file is called."""
    if file and is_nameless(column):
        stem = PurePosixPath(file.removesuffix(".gz")).stem
        parts = re.findall(r"[^\W\d_]+", stem)
        codes = [part for part in parts if part.lower() in _CODES][:1]
        if not (column := " ".join(codes or (part for part in parts if part.lower() not in _OF_THE_FILE))):
            return UNNAMED
    said = without_unit(column).replace("_", " ").split() or [column]
    name = " ".join(word.upper() if word in _INITIALS else word for word in said)
    # "Real GDP" and "Employment" are ordinary words, which a sentence does not capitalise.
    if re.match(r"[A-Z][a-z]{2,}\b", name) and (subject_of(name) or is_shock(name) or "population" in words(name)):
        name = name[0].lower() + name[1:]
    return _CODES.get(name.lower(), name)[:150]


def heading(name: str, unit: str = "") -> str:
    name = name.removeprefix("the ")
    if unit:
        name = f"{name[:-1]}, {unit})" if name.endswith(")") else f"{name} ({unit})"
    return name[:1].upper() + name[1:]


def headings(described: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """From each column's name and unit, the words for a list. Columns that would read alike show their own names."""
    said = {column: heading(*parts) for column, parts in described.items()}
    counts = Counter(said.values())
    return {
        column: text if counts[text] == 1 else heading(described[column][0], column) for column, text in said.items()
    }


def shock_name(name: str, is_surprise: bool) -> str:
    """To follow "a rise in". A bare code, such as MP1, says what it is."""
    if is_surprise and " " not in name and not name.lower().startswith(_CALLED_SHOCK):
        name += " shock"
    takes_article = words(name) & {*_CALLED_SHOCK, "rate", "price", "index"}
    return f"the {name}" if takes_article and not name.startswith("the ") else name


def rise_in(shock: str) -> str:
    return f"a positive {shock.removeprefix('the ')}" if shock.endswith(_CALLED_SHOCK) else f"a rise in {shock}"


def written_unit(column: str) -> str:
    """What a heading such as "GDP (current US$)" ends in."""
    return as_unit(found[1]) if (found := _UNIT.search(column)) else ""


def as_unit(measure: str) -> str:
    """A change in a percentage is in points."""
    return POINTS if measure.lower() in ("%", "percent") else measure[:60]


def is_in_points(column: str) -> bool:
    return is_rate(column) or bool(words(column) & {"growth", "inflation", "mp", "cbi"})


def without_log(name: str) -> str:
    return re.sub(r"^(log|ln) ?(of )?| (log|ln)$", "", name, flags=re.IGNORECASE) or name


def new_name(name: str, suffix: str, taken: Collection[str]) -> str:
    """A column's name for something made from what is called `name`."""
    stem = re.sub(r"\W+", "_", re.sub(r"^the ", "", name.lower()))[:_LONGEST_STEM].strip("_")
    made = f"{stem}_{suffix}".lstrip("_")
    while made in taken:
        made += "_2"
    return made


def _place(column: str, vocabularies: Iterable[frozenset[str]]) -> int:
    """Of the first vocabulary that the name draws on; after them all if none."""
    return [*(bool(words(column) & hints) for hints in vocabularies), True].index(True)
