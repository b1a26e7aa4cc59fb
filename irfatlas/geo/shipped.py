"""The files of the layers that ship. Names are apart from shapes, so that matching reads little."""

import gzip
from collections import ChainMap
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import orjson

from irfatlas.geo import view
from irfatlas.geo.geography import Json
from irfatlas.geo.layer import Box, Outline
from irfatlas.resources import BOUNDARIES


@cache
def read_names() -> dict[str, Any]:
    names: dict[str, Any] = orjson.loads((BOUNDARIES / "names.json").read_bytes())
    return names


@cache
def read_regions() -> dict[str, Any]:
    """By country: its name, the box of its mainland, and for each level the names and codes of its regions."""
    return _unpacked("regions")


@cache
def read_country_names() -> dict[str, str]:
    """Plain names in languages other than English -> the country's code."""
    return _unpacked("country_names")


@lru_cache(maxsize=32)
def read_outlines(name: str) -> dict[str, Outline]:
    return {shape: Outline(**fields) for shape, fields in _unpacked(name).items()}


def unit_outlines(files: Sequence[str], shapes: Mapping[str, Sequence[str]]) -> dict[str, Outline]:
    known = ChainMap(*map(read_outlines, files))
    return {unit: _merged(tuple(files), tuple(ids)) if ids[1:] else known[ids[0]] for unit, ids in shapes.items()}


@lru_cache(maxsize=512)
def _merged(files: tuple[str, ...], ids: tuple[str, ...]) -> Outline:
    from irfatlas.geo.outlines import merged  # shapely, which most maps do without

    known = ChainMap(*map(read_outlines, files))
    return merged(known[one] for one in ids)


def backdrop(files: Sequence[str], shapes: Mapping[str, Sequence[str]], box: Box | None = None) -> dict[str, Json]:
    """The files' shapes that no unit has, if they lie near the box."""
    taken = {shape for ids in shapes.values() for shape in ids}
    return {
        shape: outline.geometry
        for file in files
        for shape, outline in read_outlines(file).items()
        if shape not in taken and (box is None or view.overlaps(outline.box, box, view.NEAR))
    }


def _unpacked(name: str) -> dict[str, Any]:
    stored: dict[str, Any] = orjson.loads(gzip.decompress((BOUNDARIES / f"{name}.json.gz").read_bytes()))
    return stored
