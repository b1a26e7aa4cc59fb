"""Shapely geometry -> a small outline that Plotly draws correctly, and back to standard GeoJSON."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon, Polygon
from shapely.affinity import translate

from estimators.numerics import Array
from irfatlas.geo.geography import Json
from irfatlas.geo.layer import Box, Outline
from irfatlas.geo.view import enclosing, on_sphere

_LONGEST_EDGE = 2.0  # degrees; Plotly joins points by great circles, which bend a long border along a parallel
_NEAR = 4.0  # degrees from the largest part within which an island still counts for the view


def polygons(geometry: Geometry | None) -> list[Polygon]:
    """The areas in any geometry, without its points and lines."""
    if geometry is None or geometry.is_empty:
        return []
    if isinstance(geometry, Polygon):
        return [geometry]
    return [polygon for part in getattr(geometry, "geoms", ()) for polygon in polygons(part)]


def repaired(geometry: Geometry) -> MultiPolygon:
    """A valid area: crossings undone, and rings that jump at the antimeridian made continuous."""
    parts = polygons(geometry)
    if parts and geometry.bounds[2] - geometry.bounds[0] > 180:
        parts = [_unwrapped(part) for part in parts]
    area = MultiPolygon(parts)
    if area.is_valid:
        return area
    return MultiPolygon(polygons(shapely.union_all(shapely.make_valid(parts))))


def merged(outlines: Iterable[Outline]) -> Outline:
    """One outline for a unit made of several shapes, with their inner borders gone."""
    return outline(shapely.union_all([repaired(shapely.geometry.shape(one.geometry)) for one in outlines]), 3)


def outline(area: Geometry, decimals: int, speck: float = 0.0) -> Outline:
    """Round a valid area to `decimals`, dropping islands smaller than `speck` square degrees."""
    parts = polygons(area)
    largest = max(parts, key=_true_area)
    main = main_parts(parts)
    kept = MultiPolygon([part for part in parts if part is largest or part.area >= speck])
    rings: list[list[list[list[float]]]] = []
    for places in range(decimals, 13):  # a tiny shape gets the digits it needs not to vanish
        snapped = shapely.set_precision(shapely.segmentize(kept, _LONGEST_EDGE), 10.0**-places)
        clockwise = polygons(shapely.orient_polygons(snapped, exterior_cw=True))
        if rings := [found for part in clockwise if (found := _rings(part, places))]:
            break
    box = [round(edge, decimals + 1) for edge in box_of(main)]
    return Outline({"type": "MultiPolygon", "coordinates": rings}, box, _centre(main), round(_true_area(area), 8))


def standard_geometry(geometry: Json) -> Json:
    """As RFC 7946 has it: outer rings anticlockwise, and a part that runs past the antimeridian cut there."""
    parts = []
    for part in polygons(shapely.geometry.shape(geometry)):
        if part.bounds[0] >= -180 and part.bounds[2] <= 180:
            parts.append(part)
            continue
        for turn in (-360, 0, 360):
            piece = shapely.make_valid(part) & shapely.box(turn - 180, -90, turn + 180, 90)
            parts += polygons(translate(piece, -turn))
    return dict(shapely.geometry.mapping(shapely.orient_polygons(shapely.MultiPolygon(parts))))


def main_parts(parts: list[Polygon]) -> list[Polygon]:
    """Without small, distant parts: France without French Guiana."""
    if len(parts) == 1:
        return parts
    largest = max(parts, key=_true_area)
    reach, large = shapely.envelope(largest), _true_area(largest) / 4
    return [part for part in parts if reach.distance(part.envelope) <= _NEAR or _true_area(part) >= large]


def box_of(parts: list[Polygon]) -> Box:
    return enclosing(shapely.bounds(parts).tolist())


def _spherical_area(ring: Array) -> float:
    """Steradians inside a closed ring (points, 2) whose edges are great circles; positive if it runs clockwise."""
    points = on_sphere(ring)
    apex, here, following = points[0], points[1:-1], points[2:]
    volume = np.cross(here - apex, following - apex) @ apex
    return float(-2 * np.arctan2(volume, 1 + here @ apex + following @ apex + (here * following).sum(axis=1)).sum())


def _rings(part: Polygon, decimals: int) -> list[list[list[float]]]:
    # A sliver can run one way on the plane and the other on the sphere, where it would flood the whole map.
    shell, *holes = (shapely.get_coordinates(ring).round(decimals) for ring in shapely.get_rings(part))
    if _spherical_area(shell) <= 0:
        return []
    return [shell.tolist(), *(hole.tolist() for hole in holes if _spherical_area(hole) < 0)]


def _unwrapped(part: Polygon) -> Polygon:
    shell, *holes = (shapely.get_coordinates(ring) for ring in shapely.get_rings(part))
    steps = np.abs(np.diff(shell[:, 0]))
    on_seam = np.abs(shell[:, 0]) == 180
    cut_at_seam = (on_seam[1:] & on_seam[:-1])[steps > 180].all() and np.abs(shell[:, 1]).max() > 85
    longitudes = np.unwrap(shell[:, 0], period=360)
    if cut_at_seam or steps.max() <= 180 or abs(longitudes[-1] - longitudes[0]) > 180:  # or it circles a pole
        return part
    west = (longitudes.min() + 180) % 360 - 180
    shell[:, 0] = longitudes - longitudes.min() + west
    for hole in holes:
        hole[:, 0] = (hole[:, 0] - west) % 360 + west
    return Polygon(shell, holes)


def _true_area(area: Geometry) -> float:
    _, south, _, north = area.bounds
    return float(area.area * math.cos(math.radians((south + north) / 2)))


def _centre(parts: list[Polygon]) -> list[float]:
    centroids = shapely.get_coordinates(shapely.centroid(parts))
    x, y, z = np.array([_true_area(part) for part in parts]) @ on_sphere(centroids)
    return [round(math.degrees(math.atan2(y, x)), 5), round(math.degrees(math.atan2(z, math.hypot(x, y))), 5)]
