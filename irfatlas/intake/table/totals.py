"""What stands among the units and overlaps them: national and regional totals, and cities among states."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import scipy

from estimators.errors import counted
from irfatlas.geo import gazetteer
from irfatlas.intake.table.dataset import Dataset
from irfatlas.intake.values import places
from irfatlas.intake.values.spellings import plain
from irfatlas.intake.values.vocabulary import word_set, words

_TOTAL = re.compile(
    r"(?:grand |sub-?)?totals?\b.*|totale|totaal|totalt|gesamt|insgesamt|summe|ensemble|ogolem|all|overall|"
    r"national|nacional|nationwide|nation|(?:the )?whole country|riket|hel[ae] landet|koko maa|全国|전국|계|合計|"
    r"world|wld|owid_wrl|monde|mundo|mondo|welt|"
    r"(?:(?:national|us|u\.s\.|oecd|eu) )?average|weighted average\b.*|"
    r"all (?:areas|regions|states|countries|metros|counties|provinces|districts|cities)|"
    r"(?:eu|ue|ea|eea)[-_ ]?(?:1[0-9]|[23][0-9])(?:[-_ ].*\d{4}\)?)?|eu|eea|emu|efta|g-?(?:7|20)|oecd(?: .*)?|oecde|"
    r"(?:euro ?(?:area|zon[ae]|raum)|(?:zon[ae]|area) (?:del? |dell')?euro)\b.*|us000|united states \(.*|"
    r"(?:europ(?:ean|aische|ese) uni(?:on|e)|uni(?:one?|ao) europe(?:enne|i?a))\b.*|"
    r"(?:west|ost)deutschland\b.*|(?:neue|alte) (?:bundes)?lander\b.*|fruheres bundesgebiet\b.*|"
    r"france (?:metropolitaine|hors mayotte|entiere)\b.*|u2|estados unidos mexicanos"
)
_GROUP_OF_COUNTRIES = re.compile(
    r"\b(?:income|ida|ibrd|dividend|small states|countries|economies|situations|world|not classified|developing|"
    r"africa|americas?|asia|europe|oceania|middle east|hemisphere|caribbean(?! netherlands)|australia (?:and|&) new|"
    r"oecd|asean|opec|brics|mercosur)\b|^(?:ea|melanesia|polynesia)$"
)
_STATES_AND_GROUPS = places.STATES | places.GROUPS_OF_STATES
_NUTS = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")
_NESTED_PREFIXES = places.NUTS_COUNTRIES | {"tl"}
_CODE_AND_LABEL = re.compile(r"([A-Z][A-Z\d_]+(?=:)|[A-Z]{0,3}\d[A-Z\d]*(?=[: ]))(?:: ?| - | )(\S.*)")
_SMALLER = re.compile(r"(?i:\b(?:city|county|parish|metropolitan|msa)\b|^(?:balance|rest) of )|, [A-Z]{2}\b")
_MOST_SUMMED, _MOST_MAPPED, _FEWEST_PERIODS = 300, 500, 6
_GSS = re.compile(r"([EWSNK]\d\d)\d{6}")
# The UK's kinds of area, from the largest down. Districts, which are all the others, come last.
_GSS_LEVELS = tuple(map(word_set, ("K02", "K03", "K04", "E92", "E12 W92 S92 N92", "E47 E13 E11 E10")))
_ENGLAND, _REGIONS = 3, 4
_MOST_UK_NAMES = 2000  # longer lists are of wards, which go by their codes
_UK_LEVELS = (
    {"united kingdom", "uk"},
    {"great britain"},
    {"england and wales", "england & wales"},
    {"england"},
    {
        *("north east", "north west", "yorkshire and the humber", "yorkshire & the humber", "east midlands"),
        *("west midlands", "east of england", "east", "london", "south east", "south west"),
        *("wales", "scotland", "northern ireland"),
    },
    {"inner london", "outer london"},
)
_TOTAL_TYPES = {"country", "nation", "national", "total", "aggregate", "aggregates"}
# From the largest areas down. "Region" and "division" are left out, since they stand at any level.
_LEVELS = tuple(
    map(word_set, ("country nation national us usa", "state province", "cbsa msa metro", "county", "city zip"))
)


def left_out(dataset: Dataset, units: Sequence[str]) -> dict[str, list[str]]:
    """Some of the dataset's `totals`, under words that count each kind."""
    smaller = sorted(set(units).intersection(_smaller_places(dataset.units)))
    unplaced = list(filter(places.is_no_region, units))
    sums = [unit for unit in units if unit not in (*smaller, *unplaced)]
    kinds = {
        f"{counted(len(sums), 'total')} of other units": sums,
        f"{counted(len(smaller), 'place')} inside other units": smaller,
        "what belongs to no region": unplaced,
    }
    return {said: own for said, own in kinds.items() if own}


def find_totals(dataset: Dataset) -> tuple[str, ...]:
    """The units that sum up others: by their names, their codes, a column of types, or their figures."""
    units = dataset.units
    if len(units) < 3:
        return ()
    wholes = gazetteer.wholes_among(_for_maps(units))
    found = _by_name(units, own=True) | _by_code(units) | _by_sum(dataset) | np.isin(units, [*wholes])
    found |= _by_uk_name(units) | _by_indent(units) | _by_partial_sum(dataset, found)
    found |= np.isin(units, _smaller_places(units))
    coded = [_CODE_AND_LABEL.fullmatch(unit) for unit in units]
    if sum(map(bool, coded)) >= max(len(units) - 2, 0.8 * len(units)):
        codes, names = zip(
            *(match.groups() if match else ("", unit) for match, unit in zip(coded, units, strict=True)), strict=True
        )
        found |= _by_name(names, own=True) | _by_code(codes)
    if any("fips" in words(name) for name in dataset.unit_columns):
        found |= _by_fips(units)
    for name, column in dataset.traits.items():
        labels = [label if isinstance(label, str) else "" for label in column]
        if len(set(labels)) >= 0.8 * len(units):  # another name for the units
            found |= _by_name(labels, own=False) | _by_code(labels)
            found |= _by_uk_name(labels, deepest=_ENGLAND)
            found |= _by_fips(labels) if "fips" in words(str(name)) else False
        elif words(str(name)) & {"type", "level", "kind"}:
            typed = np.array([plain(label) in _TOTAL_TYPES for label in labels])
            found |= _by_level(labels) | (typed if typed.mean() < 0.5 else False)
    return () if (~found).sum() < 2 else tuple(unit for unit, total in zip(units, found, strict=True) if total)


def _for_maps(units: Sequence[str]) -> list[str]:
    """The names to look up, unless they are too few to tell or too many to be the regions of one country."""
    worded = [unit for unit in units if any(map(str.isalpha, unit))]
    return worded if 2 < len(worded) <= _MOST_MAPPED else []


def _smaller_places(units: Sequence[str]) -> list[str]:
    """The few cities and counties in a list of states or provinces."""
    marked = [unit for unit in units if _SMALLER.search(unit) or places.is_city(unit)]
    if not marked or len(marked) > len(units) / 2:
        return []
    larger = gazetteer.places_among(_for_maps(units))  # Hamburg and Mexico City are states themselves
    states = sum(plain(unit) in places.STATES | places.STATE_CODES for unit in larger)
    if sum(map(places.is_us_place, larger)) > 2 * states or len(larger) < 0.7 * len(units):
        return []
    return sorted(set(marked) - larger)


def _by_name(labels: Sequence[str], *, own: bool) -> np.ndarray:
    names = [plain(label).removesuffix("*").strip(". ") for label in labels]
    totals = {name for name in names if _is_total(name) and (own or len(name) > 3)}
    rest = [name for name in names if name not in totals and name not in places.UNITED_STATES]
    some = rest[:: max(len(rest) // 300, 1)]
    in_us = sum(
        places.is_us_place(name) or name.split(", ")[0].removesuffix(" region") in _STATES_AND_GROUPS for name in some
    )
    # Two-letter codes of states are also those of countries, so only a long list of them is proof.
    if in_us >= 0.8 * len(some) and (in_us >= 10 or any(len(name) > 2 for name in rest)):
        totals |= places.UNITED_STATES
        if sum(" county" in name for name in rest) > len(rest) / 2:
            totals |= {n for n in rest if set(n.split(", ")) <= places.STATES - {"district of columbia"}}
        if sum(name in places.STATES for name in rest) >= 2:
            totals |= {name for name in rest if name.removesuffix(" region") in places.GROUPS_OF_STATES}
    countries = places.COUNTRIES.intersection(names)
    if len(countries) == 1 and sum(len(name) > 3 for name in rest) >= 5:
        totals |= countries
    elif len(countries) >= 2:
        totals |= {name for name in names if _GROUP_OF_COUNTRIES.search(name) and not gazetteer.is_country(name)}
    if "ea" in names and sum(name in places.NUTS_COUNTRIES for name in names) >= 2:
        totals.add("ea")
    if len(places.LARGE_COUNTRY_CODES.intersection(names)) >= 2 or "wld" in names:
        totals |= places.WORLD_BANK_GROUPS
    return np.array([name in totals for name in names])


def _is_total(name: str) -> bool:
    summed = "composite" in name or name.endswith((" total", ",total", "-total", "(total)"))
    summed |= bool((whole := re.match(r"all[-_ ]([a-z]{4,})", name)) and whole[1] in places.COUNTRIES)
    return summed or bool(_TOTAL.fullmatch(name)) or ("regio" in name and places.is_no_region(name))


def _by_level(kinds: Sequence[str]) -> np.ndarray:
    """Areas of a larger kind than most units are, as states are in a file of metros."""
    depths = {kind: next((at for at, level in enumerate(_LEVELS) if words(kind) & level), -1) for kind in set(kinds)}
    numbered = {kind: match for kind in depths if (match := re.fullmatch(r"(?:nuts|itl|tl)[- ]?(\d)", kind.lower()))}
    depths |= {kind: int(match[1]) for kind, match in numbered.items()}
    depth = np.array([depths[kind] for kind in kinds])
    return (depth >= 0) & (depth < np.bincount(depth + 1).argmax() - 1)


def _by_indent(labels: Sequence[str]) -> np.ndarray:
    """Marks before a name give its level: "- Zürich", ">> Bezirk Horgen", "......Adliswil"."""
    depths = np.array([len(label) - len(label.lstrip(".->")) for label in labels])
    return depths < depths.max() * (len(set(depths) - {0}) > 1 and depths.astype(bool).mean() > 0.8)


def _by_code(labels: Sequence[str]) -> np.ndarray:
    return _by_nested_code(labels) | _by_nested_number(labels) | _by_uk_code(labels)


def _above_the_finest(depths: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Those of a larger kind than the smallest kind that several units are of."""
    counts = np.bincount(depths[known])
    return known & (depths < np.flatnonzero(counts >= min(2, counts.max()))[-1])


def _by_uk_code(labels: Sequence[str]) -> np.ndarray:
    kinds = [match[1] if (match := _GSS.fullmatch(label)) else "" for label in labels]
    if sum(map(bool, kinds)) < 0.8 * len(labels):
        return np.zeros(len(labels), bool)
    depths = [next((at for at, level in enumerate(_GSS_LEVELS) if kind in level), len(_GSS_LEVELS)) for kind in kinds]
    if not any(kind in ("E07", "E08", "E09") for kind in kinds):  # counties without their districts are units
        depths = [len(_GSS_LEVELS) if kind in ("E10", "E11") else at for at, kind in zip(depths, kinds, strict=True)]
    return _above_the_finest(np.array(depths), np.array(list(map(bool, kinds))))


def _by_uk_name(labels: Sequence[str], deepest: int = len(_UK_LEVELS)) -> np.ndarray:
    if len(labels) > _MOST_UK_NAMES:
        return np.zeros(len(labels), bool)
    names = [plain(label).removesuffix(" region").removesuffix(" (england)") for label in labels]
    levels = [level.intersection(names) for level in _UK_LEVELS]
    english = levels[_REGIONS] - {"wales", "scotland", "northern ireland"}
    if not any(levels[:_REGIONS]) + (len(english) > 5) or len(places.COUNTRIES.intersection(names)) > 1:
        return np.zeros(len(labels), bool)
    depths = np.array([next((at for at, level in enumerate(levels) if name in level), len(levels)) for name in names])
    if not english and (depths == len(levels)).sum() < 2:  # England among the nations
        depths[depths == _ENGLAND] = _REGIONS
    # Northern Ireland and the West Midlands are also the names of smaller areas, so few such names prove nothing.
    deepest = deepest if len(levels[_REGIONS]) > 2 or levels[-1] else min(deepest, _ENGLAND)
    return _above_the_finest(depths, np.ones(len(labels), bool)) & (depths <= deepest)


def _by_nested_number(labels: Sequence[str]) -> np.ndarray:
    """An official key that begins longer ones, as a province's 08 begins its towns' 08019."""
    codes = {label for label in labels if label.isdecimal()}
    lengths = sorted(set(map(len, codes)))
    # Units that are merely counted off, from 0 or 1 or 01, leave few numbers out.
    counted_off = max(map(int, codes), default=0) < 1.5 * len(codes)
    padded = any(code.startswith("0") and code != "0" for code in codes)
    keyed = not counted_off and (padded or (len(lengths) == 2 and lengths[1] - lengths[0] > 1))
    parts = Counter(
        code[:length] for code in codes for length in lengths if length < len(code) and code[:length] in codes
    )
    longest = [code for code in codes if len(code) == lengths[-1]]
    nested = keyed and sum(any(code[:n] in parts for n in lengths[:-1]) for code in longest) >= max(
        0.8 * len(longest), len(parts) + 1
    )
    return np.array([nested and (label in parts or set(label) == {"0"}) for label in labels])


def _by_nested_code(labels: Sequence[str]) -> np.ndarray:
    """A NUTS code that begins a longer one, or stands for no region. The UK's ITL codes are built alike."""
    codes = {code for code in filter(_NUTS.fullmatch, labels) if code[:2].lower() in _NESTED_PREFIXES}
    if len(codes) < 0.8 * len(labels) or not any(code[2:].strip("ABCDEFGHIJKLMNOPQRSTUVWXYZ") for code in codes):
        return np.zeros(len(labels), bool)
    parents = {code[:length] for code in codes for length in range(2, len(code))}
    return np.array([label in parents or (label in codes and places.is_no_region(label)) for label in labels])


def _by_fips(labels: Sequence[str]) -> np.ndarray:
    """00000 for the nation, and a state's 48000 beside its counties."""
    codes = [label.zfill(5) if label.isdigit() else "" for label in labels]
    counties = [code for code in codes if len(code) == 5 and not code.endswith("000")]
    with_counties = {code[:2] for code in counties} if places.are_county_codes(counties) else set()
    return np.array([code == "00000" or (code[2:] == "000" and code[:2] in with_counties) for code in codes])


def _by_sum(dataset: Dataset) -> np.ndarray:
    """A unit whose figures are the sum of all the others', period after period."""
    found = np.zeros(len(dataset.units), bool)
    for cube in list(dataset.series.values())[:5]:
        values = cube[0][:, -24:]
        top = int(np.nansum(values, axis=1).argmax())
        known = values[top] > 0
        total, others = values[top][known], np.nansum(values[:, known], axis=0) - values[top][known]
        varied = len(np.unique(total)) >= 3 and (values[:, known] > 0).sum(axis=0).min() > 3
        found[top] |= bool(varied and np.allclose(others, total, rtol=0.001, atol=0))
    return found


def _by_partial_sum(dataset: Dataset, totals: np.ndarray) -> np.ndarray:
    """Among the units that no map knows: one that is the sum of some others, or that exceeds all known places."""
    units, found = np.array(dataset.units), np.zeros(len(dataset.units), bool)
    if len(units) > _MOST_SUMMED or not dataset.series:
        return found
    placed = np.isin(units, [*gazetteer.places_among(_for_maps(dataset.units))]) & ~totals
    values = next(iter(dataset.series.values()))[0][:, -_MOST_SUMMED:]
    usable = ~totals & ~(values < 0).any(axis=1) & (np.isnan(values).mean(axis=1) < 0.5)
    values = values[:, ~np.isnan(values[usable]).any(axis=0)]
    for at in np.flatnonzero(~placed & ~totals):
        if placed.mean() >= 0.75:
            exceeds = values.size and usable[at] and (values[at] >= values[placed & usable].sum(axis=0)).all()
            found[at] = exceeds and (placed & usable).sum() > 3
        if usable[at] and len(np.unique(values[at])) >= _FEWEST_PERIODS:
            found[at] |= _is_sum_of_some(values[at], values[usable & (values < values[at]).all(axis=1)])
    return found


def _is_sum_of_some(total: np.ndarray, others: np.ndarray) -> bool:
    if len(others) < 2:
        return False
    parts = others[scipy.optimize.nnls(others.T, total, maxiter=100 * len(others))[0] > 0.5]
    # Series that all move alike would add up by chance.
    if len(parts) < 2 or np.linalg.matrix_rank(parts) < min(len(parts), 3):
        return False
    return bool(np.abs(parts.sum(axis=0) - total).max() <= min(0.001 * total.max(), 0.01 * np.ptp(total)))
