"""What the maps know of places, for those who read tables: which labels are places, and which hold the others."""

import re
from collections.abc import Sequence
from functools import cache

import pandas as pd

from irfatlas.geo.countries import two_letter_code
from irfatlas.geo.layer import plain
from irfatlas.geo.matching import Matching, recognised, shipped_layer
from irfatlas.geo.regions import Regions, core, is_distinctive, regions_of
from irfatlas.geo.shipped import read_country_names, read_regions
from irfatlas.geo.united_states import States, UnitedStatesLayer

_FEWEST_PARTS = 2
_SEVERAL = re.compile(r"(?!other )\w+ (?:provinces|states|regions)", re.IGNORECASE)


def places_among(labels: Sequence[str]) -> set[str]:
    """The labels that a map would place, with no setting. Empty unless most of them are places of one kind."""
    return set(_matched(labels).shapes)


def wholes_among(labels: Sequence[str]) -> set[str]:
    """The labels of what the others are parts of: a country or its larger regions, or states among their counties."""
    matching = _matched(labels)
    layer, rest = matching.layer, list(matching.unmatched)
    if not isinstance(layer, Regions | UnitedStatesLayer) or len(matching.shapes) < _FEWEST_PARTS:
        return set()
    country = layer.country if isinstance(layer, Regions) else "US"
    nations = zip(rest, shipped_layer("countries").find_all(rest), strict=True)
    wholes = {label for label, hit in nations if hit and two_letter_code(hit.shape) == country}
    if isinstance(layer, Regions):
        larger = [level for level in regions_of(country, None) if len(level.names) < len(layer.names)]
        wholes |= set(filter(_SEVERAL.fullmatch, rest))
        if all(map(is_distinctive, layer.names.values())):  # the Northeast above Bahia, where no state is so called
            wholes |= {label for label in rest if core(label) and not is_distinctive(label)}
        return wholes | {label for label in rest if any(level.find(label) for level in larger)}
    if isinstance(layer, States):
        return wholes
    present = {state for shapes in matching.shapes.values() for state in layer.states_of(shapes[0])}
    states = shipped_layer("us_states")
    return wholes | {label for label in rest if (hit := states.find(label)) and hit.shape in present}


def is_country(name: str) -> bool:
    return shipped_layer("countries").find(name.partition(" (")[0]) is not None


def is_region_or_country(name: str) -> bool:
    """Whether one has this very name. It is quick, and with no other labels beside it, may be true by chance."""
    return plain(name) in _names()


@cache
def _names() -> frozenset[str]:
    levels = (level for country in read_regions().values() for level in country["levels"])
    return frozenset(read_country_names()).union(*(level["exact"] for level in levels)) - {""}


def _matched(labels: Sequence[str]) -> Matching:
    return recognised(list(dict.fromkeys(labels)), pd.DataFrame())
