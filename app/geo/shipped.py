"""The files of the layers that ship. Names are apart from shapes, so that matching reads little."""

import gzip
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import orjson

from app.geo.layer import Outline
from app.resources import BOUNDARIES


@cache
def read_names() -> dict[str, Any]:
    names: dict[str, Any] = orjson.loads((BOUNDARIES / "names.json").read_bytes())
    return names


@cache
def read_outlines(name: str) -> dict[str, Outline]:
    stored = orjson.loads(gzip.decompress((BOUNDARIES / f"{name}.json.gz").read_bytes()))
    return {shape: Outline(**fields) for shape, fields in stored.items()}


def unit_outlines(name: str, shapes: Mapping[str, Sequence[str]]) -> dict[str, Outline]:
    known = read_outlines(name)
    if all(len(ids) == 1 for ids in shapes.values()):
        return {unit: known[ids[0]] for unit, ids in shapes.items()}

    from app.geo.outlines import merged  # shapely, which most maps do without

    return {unit: merged(known[one] for one in ids) if ids[1:] else known[ids[0]] for unit, ids in shapes.items()}
