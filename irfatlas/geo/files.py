"""Read a user's GeoJSON, TopoJSON, zipped shapefile or GeoPackage.

Some formats that GDAL recognises by content can name other files and URLs. So the format is settled here: GDAL
gets a GeoPackage with its driver named, or a shapefile's own parts under fixed names in an empty folder. JSON is read
without it, since it would fetch a linked projection and expand shared arcs without limit.
"""

import gzip
import re
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import orjson
import shapely
from shapely import Geometry

from estimators.errors import InputError, nearest
from irfatlas.geo import topology
from irfatlas.geo.layer import text_of
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.streams import encoding_of, limited_blocks

_KINDS = "Give a GeoJSON or TopoJSON file, a GeoPackage, or a zip of a shapefile with its .shp, .shx, .dbf and .prj."
_SHAPEFILE = b"\x00\x00\x27\x0a"
_SQLITE = b"SQLite format 3\x00"
_POINT_BYTES = 16
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, EOFError, RuntimeError),
    *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, sqlite3.Error, shapely.errors.ShapelyError),
)


@dataclass(frozen=True)
class BoundaryFile:
    geometries: Sequence[Geometry | None]  # in the file's own coordinates
    attributes: Mapping[str, Sequence[str]]
    crs: int | str | None  # an EPSG code or WKT
    layer: str = ""
    layers: tuple[str, ...] = ()


def read_boundaries(path: Path, layer: str | None, limits: BoundaryLimits) -> BoundaryFile:
    try:
        limits.check_bytes(path.stat().st_size)
        with tempfile.TemporaryDirectory() as folder:
            if zipfile.is_zipfile(path):
                read = _read_zip(path, layer, limits, Path(folder))
            elif _start(path).startswith(b"\x1f\x8b"):
                with gzip.open(path) as packed:
                    _copy(packed, Path(folder) / "unpacked", limits)  # type: ignore[arg-type]
                read = _read_single(Path(folder) / "unpacked", layer, limits)
            else:
                read = _read_single(path, layer, limits)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"The boundary file '{path.name}' was not found. Check its name and place.") from None
    except _DAMAGE:
        raise InputError(f"The boundary file is damaged, or of another kind. {_KINDS}") from None
    except OSError as error:
        raise InputError(f"The boundary file could not be read: {error.strerror or 'it is damaged'}.") from None
    limits.check_polygons(int(shapely.get_num_geometries(list(read.geometries) or [None]).sum()))
    return read


def _read_single(path: Path, layer: str | None, limits: BoundaryLimits) -> BoundaryFile:
    start = _start(path)
    if start.startswith(_SQLITE):
        return _read_geopackage(path, layer, limits)
    if start.startswith(_SHAPEFILE):
        raise InputError("A .shp file is only part of a shapefile. Zip it with its .shx, .dbf and .prj, and give that.")
    return _read_json(path.read_bytes(), layer, limits)


def _read_zip(path: Path, layer: str | None, limits: BoundaryLimits, folder: Path) -> BoundaryFile:
    with zipfile.ZipFile(path) as archive:
        names = sorted(name for name in archive.namelist() if not PurePosixPath(name).name.startswith("."))
        layers = [name for name in names if name.lower().endswith((".shp", ".gpkg", ".geojson", ".topojson", ".json"))]
        # Offices ship borders and label points beside the regions, and metadata as JSON.
        layers = [name for name in layers if _holds_areas(archive, name)]
        if not layers:
            raise InputError(f"The zip holds no boundaries with areas. {_KINDS}")
        if len(layers) == 1 and layer != layers[0] and not layers[0].lower().endswith(".shp"):
            chosen, inner = layers[0], layer
        else:
            chosen, inner = _choose(layer, layers), None
        wanted = {"shapes": chosen}
        if is_shapefile := chosen.lower().endswith(".shp"):
            parts = {name[-4:].lower(): name for name in names if name[:-4].lower() == chosen[:-4].lower()}
            if missing := [part for part in (".shx", ".dbf") if part not in parts]:
                raise InputError(f"The shapefile has no {missing[0]} file. Zip all of its parts together.")
            wanted = {f"shapes{end}": parts[end] for end in (".shp", ".shx", ".dbf", ".cpg", ".prj") if end in parts}
        limits.check_bytes(sum(archive.getinfo(name).file_size for name in wanted.values()))
        for target, name in wanted.items():
            with archive.open(name) as member:
                _copy(member, folder / target, limits)
    read = _read_shapefile(folder, limits) if is_shapefile else _read_single(folder / "shapes", inner, limits)
    return read if len(layers) == 1 and read.layers else replace(read, layer=chosen, layers=tuple(layers))


def _holds_areas(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as member:
        start = member.read(65536)
    if name.lower().endswith(".shp"):
        return start.startswith(_SHAPEFILE) and start[32:33] in (b"\x05", b"\x0f", b"\x19")  # polygons: plain, Z, M
    if start.startswith(_SQLITE) or any(word in start for word in (b'Polygon"', b'"Topology"', b'"arcs"')):
        return True
    return b'"Feature' in start and b'"coordinates"' not in start


def _read_shapefile(folder: Path, limits: BoundaryLimits) -> BoundaryFile:
    limits.check_polygons(((folder / "shapes.shx").stat().st_size - 100) // 8)
    crs = None
    if (projection := folder / "shapes.prj").exists():  # Kept from GDAL until it is known to name no other file.
        crs = _text(projection.read_bytes()).strip() or None
        projection.unlink()
    table = (folder / "shapes.dbf").read_bytes()
    records = table[int.from_bytes(table[8:10], "little") :].rstrip(b"\x1a")
    encoding = None if (folder / "shapes.cpg").exists() else encoding_of(records)
    return replace(_read_with_gdal(str(folder / "shapes.shp"), encoding=encoding), crs=crs)


def _read_geopackage(path: Path, layer: str | None, limits: BoundaryLimits) -> BoundaryFile:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        # Views and virtual tables compute what they return, and GDAL would run them.
        kinds = dict(
            database.execute("SELECT lower(name), rootpage FROM sqlite_master WHERE type IN ('table', 'view')")
        )
        if not all(is_stored for name, is_stored in kinds.items() if name.startswith("gpkg_")):
            raise LookupError
        listed = database.execute("SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns")
        tables = [name for name, kind in listed if kinds.get(name.lower()) and re.search("POLYGON|SURFACE|GEOM", kind)]
    if not tables:
        raise InputError("The GeoPackage has no table of areas. Export the regions to it as polygons.")
    chosen = _choose(layer, tables)
    read = _read_with_gdal(
        f'GPKG:"{path.resolve()}"', layer=chosen, max_features=limits.polygons + 1, fid_as_index=True
    )
    return replace(read, layer=chosen, layers=tuple(tables))


def _read_with_gdal(source: str, **options: Any) -> BoundaryFile:
    import pyogrio

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL's remarks on names and versions
        frame = pyogrio.read_dataframe(source, on_invalid="fix", **options)
    cells = frame.drop(columns=frame.geometry.name).reset_index(drop=frame.index.name is None)
    attributes = {name: list(map(text_of, cells[name].astype(object).where(cells[name].notna()))) for name in cells}
    is_known = frame.crs and "undefined" not in frame.crs.name.lower()
    crs = (frame.crs.to_epsg() or frame.crs.to_wkt()) if is_known else None
    return BoundaryFile(list(frame.geometry), attributes, crs)


def _text(content: bytes) -> str:
    return content.decode(encoding_of(content) or "utf-8")


def _read_json(content: bytes, layer: str | None, limits: BoundaryLimits) -> BoundaryFile:
    text = _text(content)
    limits.check_polygons(text.count('Polygon"'))  # before the far larger parsed form is built
    document = orjson.loads(text)
    if document["type"] == "Topology":
        return _read_topology(document, layer, limits)
    features = [document] if document["type"] == "Feature" else document["features"]
    geometries = [shapely.geometry.shape(one["geometry"]) if one.get("geometry") else None for one in features]
    return BoundaryFile(geometries, _attributes(features), _named_crs(document))


def _read_topology(document: Mapping[str, Any], layer: str | None, limits: BoundaryLimits) -> BoundaryFile:
    objects = {name: one for name, one in document["objects"].items() if any(topology.parts_of(one))}
    if not objects:
        return BoundaryFile([], {}, None)
    name = _choose(layer, list(objects))
    features, arcs = topology.members(objects[name]), topology.arcs_of(document)
    parts = [list(topology.parts_of(one)) for one in features]
    limits.check_polygons(sum(map(len, parts)))
    # A small file can use one long arc a million times.
    used = (max(at, ~at) for own in parts for part in own for ring in part for at in ring)
    limits.check_bytes(_POINT_BYTES * sum(len(arcs[at]) for at in used))
    geometries = [shapely.MultiPolygon(topology.polygons_of(own, arcs)) for own in parts]
    crs = _named_crs(objects[name]) or _named_crs(document)
    return BoundaryFile(geometries, _attributes(features), crs, name, tuple(objects))


def _attributes(features: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    records = [({"id": one["id"]} if "id" in one else {}) | (one.get("properties") or {}) for one in features]
    counts = Counter(name for record in records for name, cell in record.items() if isinstance(cell, str | int | float))
    common = [name for name, count in counts.items() if count >= len(records) / 20]
    return {name: [text_of(record.get(name)) for record in records] for name in common}


def _named_crs(holder: Mapping[str, Any]) -> int | None:
    system = str(((holder.get("crs") or {}).get("properties") or {}).get("name", ""))
    code = re.search(r"EPSG\b.*?([0-9]+)$", system, re.IGNORECASE)
    return int(code[1]) if code else None


def _choose(layer: str | None, layers: Sequence[str]) -> str:
    if layer is not None and layer not in layers:
        raise InputError(f"The boundary file has no layer '{layer}'. {nearest(layer, layers)}")
    return layer or layers[0]


def _copy(source: IO[bytes], target: Path, limits: BoundaryLimits) -> None:
    with target.open("wb") as file:
        file.writelines(limited_blocks(source, limits.check_bytes))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)
