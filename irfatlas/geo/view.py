"""The projection, the part of the globe to show, and insets for far-off territories."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from estimators.errors import listed
from estimators.finding import Code, Finding
from estimators.numerics import Array
from irfatlas.geo.geography import Json
from irfatlas.geo.layer import Box, Outline

MAP_VIEW = Code("map_view", "note", "Some units are drawn as insets, outside the first view or on top of others.")

Rings = Sequence[Sequence[Sequence[float]]]

NEAR = 0.4  # of a view's size
_CELL = 0.16  # of the mainland's size, for each inset
_ARCHIPELAGO = 2.5  # degrees
_MARGIN = 0.04
_ROOT_THREE_QUARTERS = math.sqrt(3) / 2


def enclosing(boxes: Sequence[Box]) -> Box:
    """The narrowest box around them all, which may cross the antimeridian."""
    spans = sorted(((west + 180) % 360 - 180, east - west) for west, _, east, _ in boxes)
    reach = max(west + width for west, width in spans) - 360
    widest_gap, start = 0.0, -180.0
    for west, width in spans:
        if west - reach > widest_gap:
            widest_gap, start = west - reach, west
        reach = max(reach, west + width)
    return start, min(box[1] for box in boxes), start + 360 - widest_gap, max(box[3] for box in boxes)


def uncut(box: Box, geometries: Iterable[Json]) -> Box:
    """Widened to the whole of each island that its edge would cut, as it would Ellesmere."""
    shells = (np.array(rings[0]) for geometry in geometries for rings in geometry["coordinates"])
    islands = ([*shell.min(axis=0).tolist(), *shell.max(axis=0).tolist()] for shell in shells)
    return enclosing([box, *(island for island in islands if overlaps(island, box))])


def focus(boxes: Mapping[str, Box]) -> tuple[Box, list[Finding]]:
    """The box to show, and a note if it leaves out a few units so remote that they would shrink the rest to specks."""
    whole = enclosing(list(boxes.values()))
    edges = np.array(list(boxes.values()))
    middles = np.column_stack([((edges[:, 0] + edges[:, 2]) / 2 - whole[0]) % 360, edges[:, [1, 3]].mean(axis=1)])
    distances = np.hypot(*(middles - np.median(middles, axis=0)).T)
    remote = dict(zip(boxes, distances > 2.5 * np.quantile(distances, 0.9), strict=True))
    near = enclosing([box for unit, box in boxes.items() if not remote[unit]])
    if len(boxes) < 30 or size(near) > 0.6 * size(whole):
        return whole, []
    outside = [unit for unit, box in boxes.items() if remote[unit] and not overlaps(box, near)]
    note = MAP_VIEW(f"Far from the other units, and seen only by zooming out: {listed(outside)}.")
    return near, [note] if outside else []


def on_sphere(points: Array) -> Array:
    """(points, 2) of longitude and latitude to (points, 3) on the unit sphere."""
    longitude, latitude = np.radians(points).T
    across = np.cos(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])


def size(box: Box) -> float:
    """The longer side, in degrees of latitude."""
    west, south, east, north = box
    return max((east - west) * math.cos(math.radians((south + north) / 2)), north - south)


def is_global(box: Box) -> bool:
    return box[2] - box[0] > 150 or box[3] - box[1] > 110


def overlaps(box: Box, view: Box, margin: float = 0.0) -> bool:
    """Whether a box reaches into the view, widened on each side by `margin` times its size."""
    extra = margin * max(view[2] - view[0], view[3] - view[1])
    apart = abs(((box[0] + box[2]) / 2 - (view[0] + view[2]) / 2 + 180) % 360 - 180)
    across = apart <= (box[2] - box[0] + view[2] - view[0]) / 2 + extra
    return across and box[1] <= view[3] + extra and box[3] >= view[1] - extra


def united_states() -> Json:
    """With Alaska and Hawaii as insets."""
    return {"visible": False, "fitbounds": False, "scope": "usa", "projection": {"type": "albers usa"}}


def fitted(box: Box) -> Json:
    """An equal-area view of the box, so that no region looks weightier than it is."""
    west, south, east, north = box
    if is_global(box):
        south, north = max(-90, min(-57, south)), min(90, max(84, north))
        # Equal Earth's heights go nearly with this parametric latitude, and Plotly would cut an off-centre map.
        parametric = np.arcsin(_ROOT_THREE_QUARTERS * np.sin(np.radians([south, north]))).mean()
        level = math.degrees(math.asin(math.sin(parametric) / _ROOT_THREE_QUARTERS))
        return {
            "visible": False,
            "fitbounds": False,
            "projection": {"type": "equal earth", "rotation": {"lon": 11}},  # cuts at the Bering Strait
            "center": {"lon": 11, "lat": round(level, 1)},
            "lataxis": {"range": [south, north]},
        }
    across, up = _MARGIN * (east - west), _MARGIN * (north - south)
    middle = {"lon": round((west + east) / 2, 5), "lat": round(_middle_latitude(box), 5)}
    return {
        "visible": False,
        "fitbounds": False,
        "projection": {"type": "azimuthal equal area", "rotation": middle},
        "center": middle,
        "lonaxis": {"range": [round(west - across, 5), round(east + across, 5)]},
        "lataxis": {"range": [round(max(south - up, -90), 5), round(min(north + up, 90), 5)]},
    }


def _middle_latitude(box: Box) -> float:
    """Parallels curve, so the middle of the projected box lies poleward of the box's own. Plotly would cut the rest."""
    west, south, east, north = np.radians(box)
    longitudes, latitudes = np.meshgrid([0, (east - west) / 2], [south, north])
    inward, upward = np.cos(latitudes) * np.cos(longitudes), np.sin(latitudes)
    middle = (south + north) / 2
    for _ in range(5):
        stretch = np.sqrt(2 / (1 + np.sin(middle) * upward + np.cos(middle) * inward))
        heights = stretch * (np.cos(middle) * upward - np.sin(middle) * inward)
        middle += (heights.min() + heights.max()) / 2
    return math.degrees(middle)


def inset_note(names: Iterable[str]) -> Finding:
    return MAP_VIEW(f"Drawn off the coast, and not to scale: {listed(list(names))}.")


def shifted(rings: Rings, box: Box, to: Sequence[float], across: float, up: float) -> Rings:
    """A polygon of `box`, stretched about the box's middle, which goes to the point `to`."""
    from_x, from_y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    return [
        [[round(to[0] + across * (x - from_x), 4), round(to[1] + up * (y - from_y), 4)] for x, y in ring]
        for ring in rings
    ]


def with_insets(mainland: Box, outlines: Mapping[str, Outline]) -> tuple[Box, dict[str, Json]]:
    """The box to show, and the units that move to a column at its west, each group of islands to one cell."""
    far = {unit: one for unit, one in outlines.items() if not overlaps(one.box, mainland, NEAR)}
    if not 0 < len(far) <= len(outlines) / 2:
        return enclosing([one.box for one in outlines.values()]), {}
    west, south, east, north = near = enclosing([one.box for unit, one in outlines.items() if unit not in far])
    groups = _archipelagos(far, min(0.3 * size(mainland), _ARCHIPELAGO))
    cell = min(_CELL * size(near), (north - south) / len(groups))
    width = cell / _narrowing(south)
    moved = {}
    for at, group in enumerate(groups):
        box = enclosing([far[unit].box for unit in group])
        to = west - 0.7 * width, south + (at + 0.5) * cell
        up = min(3.0, 0.85 * cell / size(box))
        across = up * _narrowing((box[1] + box[3]) / 2) / _narrowing(to[1])
        for unit in group:
            # Outlying islets would land on the mainland.
            parts = [rings for rings in far[unit].geometry["coordinates"] if overlaps(rings[0][0] * 2, box, 0.05)]
            moved[unit] = {"type": "MultiPolygon", "coordinates": [shifted(one, box, to, across, up) for one in parts]}
    return (west - 1.2 * width, south, east, north), moved


def _archipelagos(outlines: Mapping[str, Outline], reach: float) -> list[list[str]]:
    groups: list[list[str]] = []
    for unit in sorted(outlines, key=lambda unit: outlines[unit].centre[1]):
        if groups and math.dist(outlines[unit].centre, outlines[groups[-1][-1]].centre) < reach:
            groups[-1].append(unit)
        else:
            groups.append([unit])
    return groups


def _narrowing(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.1)
