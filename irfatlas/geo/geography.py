"""Geography: all that a map of one panel needs, as plain JSON."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from estimators.finding import Finding

Json = dict[str, Any]


@dataclass(frozen=True)
class Geography:
    """Coordinates are longitude and latitude, with outer rings clockwise, as Plotly needs them.

    shapes: a feature for each unit on the map, its `id` the unit's name, largest first so that none hides another.
        Its properties are the shape's own `name` and its true `centre`, and for an inset its `true_geometry`.
    backdrop: outlines to draw underneath. layout: keys for Plotly's `layout.geo`.
    """

    title: str
    shapes: Json
    backdrop: Json
    layout: Json
    unmatched: tuple[str, ...] = ()
    credit: str = ""
    notes: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        # JSON gives these back as lists, and notes as tables.
        object.__setattr__(self, "unmatched", tuple(self.unmatched))
        object.__setattr__(self, "notes", tuple(Finding(**one) if isinstance(one, dict) else one for one in self.notes))

    def as_json(self) -> Json:
        """What `Geography(**...)` takes back."""
        return {**vars(self), "notes": [asdict(note) for note in self.notes]}

    @property
    def places(self) -> str:
        """What to call the units, in the plural."""
        return "countries" if self.title == "Countries" else "regions"

    @property
    def units(self) -> tuple[str, ...]:
        """The units on the map, in the order to draw them."""
        return tuple(feature["id"] for feature in self.shapes["features"])

    @property
    def spelled_out(self) -> dict[str, str]:
        """For each unit that goes by a code, such as QAT or 48201, its shape's name."""
        names = {one["id"]: one["properties"].get("name") for one in self.shapes["features"]}
        is_code = re.compile(r"[A-Z]{2,3}|[A-Z]{0,3}[-_]?\d[\dA-Z]*").fullmatch
        return {unit: name for unit, name in names.items() if is_code(unit) and name and not is_code(name)}

    @property
    def drawn_centres(self) -> dict[str, Sequence[float]]:
        """By unit, where it is drawn, be that in an inset."""
        return {one["id"]: _drawn_centre(one) for one in self.shapes["features"]}

    @property
    def true_geometries(self) -> dict[str, Json]:
        """By unit, with no territory moved into an inset: for use outside these maps."""
        return {one["id"]: one["properties"].get("true_geometry", one["geometry"]) for one in self.shapes["features"]}


def _drawn_centre(one: Json) -> Sequence[float]:
    """The centre of a unit in several parts may lie at sea, so such a unit takes a point in its largest."""
    parts = one["geometry"]["coordinates"]
    if "true_geometry" not in one["properties"] and (one["geometry"]["type"] != "MultiPolygon" or len(parts) < 2):
        return list(one["properties"]["centre"])
    import shapely

    largest = max(shapely.get_parts(shapely.geometry.shape(one["geometry"])), key=shapely.area)
    return list(largest.point_on_surface().coords[0])


def collection(features: Iterable[Json]) -> Json:
    return {"type": "FeatureCollection", "features": list(features)}


def feature(identifier: str, geometry: Json, **properties: Any) -> Json:
    return {"type": "Feature", "id": identifier, "properties": properties, "geometry": geometry}
