"""A user's own boundaries as layers: one for each attribute that could name the shapes."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from estimators.errors import InputError, nearest
from irfatlas.geo import view
from irfatlas.geo.files import BoundaryFile, read_boundaries
from irfatlas.geo.layer import Box, Drawing, Hit, Index, Layer, digits
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.outlines import box_of, main_parts, outline, polygons, repaired
from irfatlas.geo.spec import MapSpec

_DETAIL = 1500  # steps across the view: finer than a pixel on screen
_MOST_BACKDROP_SHAPES = 2000
_ROW_NUMBER = re.compile(r"(ogc_)?fid|objectid(_\d+)?|gid|index", re.IGNORECASE)
_OUTSIDE_FILE = re.compile(r"PARAMETERFILE|MODEL\s*[\[(]|grids\s*=|\b(init|file|model)\s*=|PROJ-based", re.IGNORECASE)
_GRID_EXTENSION = re.compile(r',\s*EXTENSION\[\s*"[^"]*"\s*,\s*"[^"]*"\s*\]', re.IGNORECASE)


class Boundaries:
    """The rows of a file that have an area, in longitude and latitude."""

    def __init__(self, file: BoundaryFile, limits: BoundaryLimits, title: str) -> None:
        parts = [polygons(geometry) for geometry in file.geometries]
        limits.check_polygons(sum(map(len, parts)))
        rows = [row for row, found in enumerate(parts) if found]
        if not rows:
            raise InputError("The boundary file has no areas, only points or lines. Give one with polygons.")
        self.layer, self.layers = file.layer, file.layers
        self._areas = _in_degrees(shapely.force_2d([shapely.MultiPolygon(parts[row]) for row in rows]), file.crs)
        self._valid: dict[int, Geometry] = {}
        self.attributes = {name: [cells[row] for row in rows] for name, cells in file.attributes.items()}
        self.keys = {name: OwnLayer(self, name, title) for name, cells in self.attributes.items() if any(cells)}
        if not self.keys:
            raise InputError("The shapes of the boundary file have no attributes. Add one with their names or codes.")
        named = [layer for name, layer in self.keys.items() if not _ROW_NUMBER.fullmatch(name)]
        self.likely_keys = named or list(self.keys.values())

    def __len__(self) -> int:
        return len(self._areas)

    def area(self, rows: Sequence[int]) -> Geometry:
        for row in rows:
            if row not in self._valid:
                self._valid[row] = repaired(self._areas[row])
        return shapely.union_all([self._valid[row] for row in rows]) if rows[1:] else self._valid[rows[0]]


class OwnLayer(Layer):
    """One with a `title` is from an administrator's folder, and no key of [map] has to name it."""

    def __init__(self, boundaries: Boundaries, key: str, title: str) -> None:
        self.boundaries, self.key, self.is_added = boundaries, key, bool(title)
        self.title, self.choice = title or "Own boundaries", {} if title else {"key": key}
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(boundaries.attributes[key]):
            if name:
                self._rows.setdefault(name, []).append(row)
        self.names = {name: name for name in self._rows}
        self._is_one_place: dict[str, bool] = {}

    @property
    def label(self) -> str:
        return f"{self.title} by '{self.key}'" if self.is_added else f"the attribute '{self.key}'"

    def identity(self, shape: str) -> Hashable:
        return self.title, tuple(self._rows[shape])

    @cached_property
    def _index(self) -> Index:
        return Index((_without_zeros(name), name) for name in self._rows)

    def find(self, label: str) -> Hit | None:
        shape = label if label in self._rows else self._index.get(_without_zeros(label))
        if shape is None:
            return None
        if len(rows := self._rows[shape]) > 1 and shape not in self._is_one_place:
            self._is_one_place[shape] = self._groups_rows or self._is_same_record(rows) or self._is_same_land(rows)
        # Otherwise rows that share a name are namesakes, like the Belgian and the Dutch Limburg.
        return Hit(shape, shape == label) if self._is_one_place.get(shape, True) else None

    @cached_property
    def _groups_rows(self) -> bool:
        """Whether the attribute names larger regions, as the state does in a file of counties."""
        sizes = [len(rows) for rows in self._rows.values()]
        return sum(size for size in sizes if size > 1) > 0.9 * sum(sizes)

    def _is_same_record(self, rows: Sequence[int]) -> bool:
        """Islands stored as rows of their own differ at most in row numbers and measures."""
        for name, cells in self.boundaries.attributes.items():
            distinct = {cells[row] for row in rows}
            is_measure = any(re.fullmatch(r"-?[0-9]+\.[0-9e+-]+", cell) for cell in distinct)
            if len(distinct) > 1 and not (is_measure or _ROW_NUMBER.fullmatch(name)):
                return False
        return True

    def _is_same_land(self, rows: Sequence[int]) -> bool:
        """Berlin is a region at three levels."""
        return bool(min(self.boundaries.area([row]).area for row in rows) > 0.95 * self.boundaries.area(rows).area)

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        rows = {unit: [row for name in names for row in self._rows[name]] for unit, names in shapes.items()}
        areas = {unit: self.boundaries.area(own) for unit, own in rows.items()}
        if flat := [unit for unit, area in areas.items() if area.is_empty]:
            raise InputError(f"The shape of '{flat[0]}' has no area. Correct the file, or leave that unit off the map.")
        box, notes = view.focus({unit: _box(area) for unit, area in areas.items()})
        step = view.size(box) / _DETAIL
        decimals = math.ceil(-math.log10(step))
        outlines = {unit: outline(_simplified(area, step), decimals, (2 * step) ** 2) for unit, area in areas.items()}
        if _nested(list(areas.values())):
            note = "Some units lie inside others, and are drawn on top of them. Keep one level to see it whole."
            notes.append(view.MAP_VIEW(note))

        taken = {row for own in rows.values() for row in own}
        others = {row: self.boundaries.area([row]) for row in range(len(self.boundaries)) if row not in taken}
        reach = 4.0 if view.is_global(box) else view.NEAR
        near = [row for row, area in others.items() if not area.is_empty and view.overlaps(_box(area), box, reach)]
        largest = sorted(near, key=lambda row: -others[row].area)[:_MOST_BACKDROP_SHAPES]
        backdrop = {
            str(row): outline(_simplified(others[row], 2 * step), decimals, (4 * step) ** 2).geometry for row in largest
        }
        return Drawing(outlines, backdrop, view.fitted(box), notes)


def own_layers(path: Path, spec: MapSpec, limits: BoundaryLimits) -> list[OwnLayer]:
    boundaries = open_boundaries(path, spec.boundaries_layer, limits)
    if spec.key is None:
        return boundaries.likely_keys
    if spec.key not in boundaries.keys:
        raise InputError(f"The boundary file has no attribute '{spec.key}'. {nearest(spec.key, boundaries.keys)}")
    return [boundaries.keys[spec.key]]


def added_layers(path: Path, limits: BoundaryLimits) -> list[OwnLayer]:
    return _added(path, limits, path.stat().st_mtime_ns)


@lru_cache(maxsize=32)
def _added(path: Path, limits: BoundaryLimits, version: int) -> list[OwnLayer]:
    try:
        return Boundaries(read_boundaries(path, None, limits), limits, path.name.partition(".")[0]).likely_keys
    except InputError as error:
        raise InputError(f"'{path.name}' in IRFATLAS_BOUNDARIES cannot be used. {error}") from None


def open_boundaries(path: Path, layer: str | None, limits: BoundaryLimits) -> Boundaries:
    status = path.stat() if path.exists() else None
    return _opened(path, layer, limits, status and (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _opened(path: Path, layer: str | None, limits: BoundaryLimits, version: Hashable) -> Boundaries:
    return Boundaries(read_boundaries(path, layer, limits), limits, "")


def _in_degrees(areas: Sequence[Geometry], crs: int | str | None) -> Sequence[Geometry]:
    if crs not in (None, 4326):
        areas = _reprojected(areas, crs)
    points = shapely.get_coordinates(areas)
    if not (np.isfinite(points).all() and (np.abs(points) <= (360.001, 90.001)).all()):
        cause = "do not fit the projection that it names" if crs else "are not degrees, and it names no projection"
        raise InputError(
            f"The coordinates of the boundary file {cause}. Add the shapefile's .prj, or export the shapes in "
            "longitude and latitude (EPSG:4326)."
        )
    return areas


def _reprojected(areas: Sequence[Geometry], crs: int | str | None) -> Sequence[Geometry]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    fix = "Export the shapes in longitude and latitude (EPSG:4326)."
    # A definition may name grid files, which PROJ would open. They move a border by metres at most.
    if isinstance(crs, str) and _OUTSIDE_FILE.search(crs := _GRID_EXTENSION.sub("", crs)):
        raise InputError(f"The projection of the boundary file refers to another file, which is not opened. {fix}")
    try:
        source = CRS.from_wkt(crs) if isinstance(crs, str) else CRS.from_epsg(crs or 4326)
        transformer = Transformer.from_crs(source, 4326, always_xy=True)
    except ProjError:
        raise InputError(f"The projection of the boundary file is not understood. {fix}") from None
    return shapely.transform(areas, transformer.transform, interleaved=False)


def _without_zeros(name: str) -> str:
    return str(int(number)) if (number := digits(name)) else name


def _box(area: Geometry) -> Box:
    return box_of(main_parts(polygons(area)))


def _simplified(area: Geometry, step: float) -> Geometry:
    """Quickly, and then mended. A shape too small for the view's step gets a step of its own size."""
    simple = shapely.simplify(area, min(step, math.sqrt(area.area) / 10), preserve_topology=False)
    return area if (mended := repaired(simple)).is_empty else mended


def _nested(areas: Sequence[Geometry]) -> bool:
    inside, around = shapely.STRtree(shapely.point_on_surface(areas)).query(areas, predicate="contains")
    return bool((inside != around).any())
