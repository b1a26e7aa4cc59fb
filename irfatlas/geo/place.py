"""Units -> Geography."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from estimators.errors import InputError, listed
from estimators.finding import Code, Finding
from irfatlas.geo import view
from irfatlas.geo.geography import Geography, collection, feature
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.matching import LEFT_OFF, Matching, layers_of, match
from irfatlas.geo.recognition import UNIT
from irfatlas.geo.spec import MapSpec

MAP_UNMATCHED = Code("map_unmatched", "note", "Some units fit no shape, so they are in every table but on no map.")
NO_MAP = Code("no_map", "note", "The units are no places that the maps know, so they are ranked instead.")

_HONEYCOMB_DEGREES, _HONEYCOMB_ASPECT = 10.0, 1.5


class Placement(NamedTuple):
    """geography: None where the units are no known places. The notes then say why, and what would give a map."""

    geography: Geography | None
    notes: tuple[Finding, ...]


def placement(
    units: Sequence[str],
    traits: pd.DataFrame,
    spec: MapSpec,
    resolve: Callable[[str], Path],
    limits: BoundaryLimits | None = None,
) -> Placement:
    """A map that the spec asks for and that cannot be made is an error."""
    matching = match(units, traits, spec, layers_of(spec, resolve, limits or BoundaryLimits()))
    if (missing := [unit for unit, why in matching.unmatched.items() if why != LEFT_OFF]) and matching.layer:
        note = MAP_UNMATCHED(f"Estimated, but not on the map: {listed(missing)}. {matching.layer.for_the_rest}")
        matching = replace(matching, notes=(*matching.notes, note))
    if geography := geography_of(matching):
        return Placement(geography, geography.notes)
    if not _asks_for_map(spec, units):
        is_wanted = matching.layer is None and spec.layer != "none"
        return Placement(None, (NO_MAP(f"There is no map. {matching.why_not}"),) * is_wanted)
    if matching.layer is None:
        raise InputError(f"No map can be made. {matching.why_not} To go on without one, choose no map ('none').")
    raise InputError(
        f"No map can be made: no unit, such as {listed(units[:2])}, fits a shape of {matching.layer.label}, such as "
        f"{listed(list(matching.layer.names.values())[:2])}. Choose other boundaries or no map, or match units by hand."
    )


def geography_of(matching: Matching) -> Geography | None:
    if (layer := matching.layer) is None or not matching.shapes:
        return None
    drawing = layer.draw(matching.shapes)
    names = {unit: listed([layer.names[shape] for shape in ids]) for unit, ids in matching.shapes.items()}
    features = []
    for unit, outline in sorted(drawing.outlines.items(), key=lambda item: -item[1].area):
        moved = {"true_geometry": outline.geometry} if unit in drawing.insets else {}
        geometry = drawing.insets.get(unit, outline.geometry)
        features.append(feature(unit, geometry, name=names[unit], centre=list(outline.centre), **moved))
    return Geography(
        title=layer.title,
        shapes=collection(features),
        backdrop=collection(feature(shape, geometry) for shape, geometry in drawing.backdrop.items()),
        layout=drawing.layout,
        unmatched=tuple(matching.unmatched),
        credit=layer.credit,
        notes=(*matching.notes, *drawing.notes),
    )


def honeycomb(units: Sequence[str]) -> Geography:
    """A map for simulated units, which lie nowhere."""
    across = math.ceil(math.sqrt(_HONEYCOMB_ASPECT * len(units)))
    step = _HONEYCOMB_DEGREES / across
    radius = step / math.sqrt(3)
    corners = [(radius * math.sin(turn * math.pi / 3), radius * math.cos(turn * math.pi / 3)) for turn in range(6)]
    features = []
    for position, unit in enumerate(units):
        row, column = divmod(position, across)
        x, y = step * (column + row % 2 / 2), -1.5 * radius * row
        ring = [[round(x + right, 4), round(y + up, 4)] for right, up in (*corners, corners[0])]
        features.append(feature(unit, {"type": "MultiPolygon", "coordinates": [[ring]]}, name=unit, centre=[x, y]))
    box = -step / 2, y - radius, _HONEYCOMB_DEGREES, radius
    return Geography("Invented regions", collection(features), collection([]), view.fitted(box))


def _asks_for_map(spec: MapSpec, units: Sequence[str]) -> bool:
    if spec.layer != "auto":
        return spec.layer != "none"
    named = spec.boundaries or spec.country or spec.members or spec.by not in (None, UNIT)
    return bool(named or any(map(spec.matches.get, units)))
