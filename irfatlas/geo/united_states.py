"""US states and counties, and the national view that they share with metros."""

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache

from irfatlas.geo import view
from irfatlas.geo.geography import Json
from irfatlas.geo.layer import Drawing, Hit, Index, Layer, digits, plain
from irfatlas.geo.shipped import backdrop, read_names, read_outlines, unit_outlines

_ALASKA_AND_HAWAII = {"02", "15"}
# The national projection has no place for the territories: state FIPS -> (where to draw it, how much larger).
_INSETS = {
    "72": ((-75.0, 27.0), 2.0),
    "78": ((-75.0, 29.5), 3.0),
    "66": ((-93.5, 27.0), 3.0),
    "69": ((-91.0, 27.0), 0.6),
    "60": ((-87.5, 27.0), 1.5),
}
_OTHER_STATE_NAMES = {
    "11": ("Washington DC", "Dist. of Columbia", "Dist. of Col."),
    "69": ("Northern Mariana Islands",),
    "78": ("Virgin Islands", "US Virgin Islands"),
}
_FORMER_COUNTY_CODES = {"12025": "12086", "46113": "46102", "02270": "02158"}
_FORMER_COUNTY_NAMES = {"12086": "Dade", "46102": "Shannon", "02158": "Wade Hampton"}
_KINDS_OF_COUNTY = {
    "02": ("Borough", "Census Area", "City and Borough", "Municipality"),
    "09": ("Planning Region",),
    "22": ("Parish",),
    "32": ("Independent City",),
    "60": ("District", "Island"),
    "69": ("Municipality",),
    "72": ("Municipio",),
    "78": ("Island",),
}
_BELOW_A_STATE = re.compile(r"\b(city|county|parish|borough|metro\w*|msa|area|balance|rest)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(\*+|\s[0-9]/)\s*$")


class UnitedStatesLayer(Layer):
    credit = "Boundaries: US Census Bureau"
    file: str

    def __init__(self) -> None:
        self.choice = {"layer": self.file}

    def states_of(self, shape: str) -> Sequence[str]:
        return [shape[:2]]

    def lies_in(self, shape: str) -> Mapping[str, str]:
        return {"us_states": read_names()["us_states"][self.states_of(shape)[0]]["postal"]}

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        known, outlines = read_outlines(self.file), unit_outlines([self.file], shapes)
        states = {unit: {state for shape in ids for state in self.states_of(shape)} for unit, ids in shapes.items()}
        present, outlying = set().union(*states.values()), _ALASKA_AND_HAWAII | _INSETS.keys()
        box = view.enclosing([known[shape].box for ids in shapes.values() for shape in ids])
        # No county or metro has a state's code, so the states stay beneath them.
        if len(present) == 1 or (box[2] - box[0] < 35 and not present & outlying):
            return Drawing(outlines, backdrop(["us_states"], shapes, box), view.fitted(box))
        others = backdrop(["us_states"], shapes)
        others = {code: _inset(geometry, [code]) for code, geometry in others.items() if code not in outlying - present}
        moved = sorted(present & _INSETS.keys())
        drawn = {unit: _inset(outlines[unit].geometry, moved) for unit in shapes if states[unit].intersection(moved)}
        notes = [view.inset_note(read_names()["us_states"][code]["name"] for code in moved)] if moved else []
        return Drawing(outlines, others, view.united_states(), notes, drawn)


class States(UnitedStatesLayer):
    title = "US states"
    file = "us_states"
    crowded_codes = True

    def __init__(self) -> None:
        super().__init__()
        self.names = {code: row["name"] for code, row in read_names()["us_states"].items()}

    def find(self, label: str) -> Hit | None:
        if number := digits(label):
            # The BEA writes a state as a county code ending in 000.
            code = number.zfill(5).removesuffix("000") if len(number) > 3 else number.zfill(2)
            return Hit(code) if code in self.names else None
        named = state_code(_FOOTNOTE.sub("", label).removeprefix("0400000US").removeprefix("US-"))
        return Hit(named) if named else None

    def find_all(self, labels: Sequence[str]) -> list[Hit | None]:
        """A file writes its states' codes in one way. Beside 36 and 48, 51000 and 037 are a city and a county."""
        forms = [_form_of_code(label) for label in labels]
        usual = max((2, 3, 5), key=forms.count)
        return [self.find(label) if form in (None, usual) else None for label, form in zip(labels, forms, strict=True)]

    def admits(self, name: str, shape: str) -> bool:
        """Every state's name is known, so another name is a state's only as a misspelling or an abbreviation."""
        written, known = plain(name), plain(self.names[shape])
        letters = iter(known)
        is_short = written[:1] == known[:1] and all(letter in letters for letter in written)
        return not _BELOW_A_STATE.search(name) and (is_short or SequenceMatcher(None, written, known).ratio() >= 0.5)


class Counties(UnitedStatesLayer):
    title = "US counties"
    file = "us_counties"

    def __init__(self) -> None:
        super().__init__()
        states, self._counties = read_names()["us_states"], read_names()["us_counties"]
        cities = {(code[:2], name) for code, name in self._counties.items() if _is_city(code)}
        names = self.names = dict(self._counties)
        for code, name in self._counties.items():
            kind = " city" if _is_city(code) else " County" if (code[:2], name) in cities else ""
            names[code] = f"{name}{kind}, {states[code[:2]]['postal']}"
        self._indexes: dict[str, Index] = {}

    def find(self, label: str) -> Hit | None:
        if number := digits(label.removeprefix("0500000US")):
            code = _FORMER_COUNTY_CODES.get(number.zfill(5), number.zfill(5))
            return Hit(code) if code in self.names else None
        words = re.split(r"[\s,]+", _FOOTNOTE.sub("", label).strip())
        for length in (3, 2, 1):  # of the state's name, the longest first: West Virginia before Virginia
            state = state_code(" ".join(words[-length:])) if len(words) > length else None
            if state and (county := self._index(state).get(" ".join(words[:-length]))):
                return Hit(county)
        return None

    def _index(self, state: str) -> Index:
        if state not in self._indexes:
            self._indexes[state] = Index(
                (f"{name} {kind}", code)
                for code, current in self._counties.items()
                if code.startswith(state)
                for name in (current, _FORMER_COUNTY_NAMES.get(code, current))
                for kind in ("", *_kinds(code))
            )
        return self._indexes[state]


def state_code(name: str) -> str | None:
    """The FIPS code of a state, from its name or postal code."""
    return _state_index().get(name)


@cache
def _state_index() -> Index:
    return Index(
        (name, code)
        for code, row in read_names()["us_states"].items()
        for name in (code, row["name"], row["postal"], *_OTHER_STATE_NAMES.get(code, ()))
    )


def _form_of_code(label: str) -> int | None:
    """How many digits a code has in full, where a spreadsheet may have dropped a leading zero."""
    number = digits(label)
    return None if number is None else 2 if len(number) <= 2 else 3 if len(number) == 3 else 5


def _is_city(code: str) -> bool:
    return code[:2] in ("24", "29", "51") and code[2:] >= "500"


def _kinds(code: str) -> Sequence[str]:
    if _is_city(code):
        return "City", "Independent City"
    return "County", "Co", "County/city", *_KINDS_OF_COUNTY.get(code[:2], ())


def _inset(geometry: Json, territories: Sequence[str]) -> Json:
    """Move the parts that lie in these territories to their places in the national view."""
    parts = list(geometry["coordinates"])
    for code in _INSETS.keys() & territories:
        (to, scale), box = _INSETS[code], read_outlines("us_states")[code].box
        for at, rings in enumerate(geometry["coordinates"]):
            if view.overlaps(rings[0][0] * 2, box, margin=0.02):
                parts[at] = view.shifted(rings, box, to, scale, scale)
    return {**geometry, "coordinates": parts}
