"""The usual groupings of places, such as Census regions and oil exporters, as traits of a panel's units."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import pandas as pd

from irfatlas.geo.matching import recognised
from irfatlas.resources import BOUNDARIES


@dataclass(frozen=True)
class Grouping:
    """of: the kind of place that it sorts. members: each group's codes. rest: the group of all other such places."""

    title: str
    of: str
    members: Mapping[str, str]
    rest: str | None = None

    def group_of(self, code: str | None) -> str | None:
        return code and next((group for group, codes in self.members.items() if code in codes.split()), self.rest)


@cache
def groupings() -> dict[str, Grouping]:
    """By the name of the trait that each gives."""
    tables = tomllib.loads((BOUNDARIES / "groupings.toml").read_text(encoding="utf-8"))
    incomes = Grouping("Income groups", "countries", json.loads((BOUNDARIES / "income_groups.json").read_bytes()))
    return {**{name: Grouping(**table) for name, table in tables.items()}, "income_group": incomes}


def groupings_of(units: Sequence[str], traits: pd.DataFrame) -> pd.DataFrame:
    """A column of text for each grouping that divides these units, missing where a unit is in no group.

    A county takes its state's groups, a metro those of the first state in its title, and a region its country's.
    """
    matching = recognised(units, traits)
    layer = matching.layer
    homes = {unit: layer.lies_in(shapes[0]) for unit, shapes in matching.shapes.items()} if layer else {}
    columns = {}
    for name, grouping in groupings().items():
        codes = [homes.get(unit, {}).get(grouping.of) for unit in units]
        groups = {code: grouping.group_of(code) for code in set(codes)}
        if len(set(groups.values()) - {None}) > 1:
            columns[name] = [groups[code] for code in codes]
    return pd.DataFrame(columns, index=pd.Index(units, name=traits.index.name), dtype="str")
