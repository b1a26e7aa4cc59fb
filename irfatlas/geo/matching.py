"""Decide which shapes each unit gets. In doubt a unit gets none."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

import pandas as pd

from estimators.errors import InputError, listed, nearest
from estimators.finding import Code, Finding
from irfatlas.geo import recognition, regions
from irfatlas.geo.countries import Countries, two_letter_code
from irfatlas.geo.layer import Hit, Layer
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.metros import Metros
from irfatlas.geo.nuts import DOWNLOAD, Nuts, are_nuts
from irfatlas.geo.recognition import UNIT, Attempt, Labels
from irfatlas.geo.spec import MapSpec
from irfatlas.geo.united_states import Counties, States

MAP_MATCHING = Code("map_matching", "note", "A column of codes placed the units, or [map.matches] has an unknown one.")

_BOUNDARY_ENDINGS = (".geojson", ".topojson", ".json", ".gpkg", ".zip", ".gz")
LEFT_OFF = "Left off by choice"
SHIPPED = {"us_states": States, "us_counties": Counties, "us_metros": Metros, "countries": Countries}


@dataclass(frozen=True)
class Matching:
    """With no layer, `why_not` says why."""

    layer: Layer | None = None
    shapes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by unit
    unmatched: Mapping[str, str] = field(default_factory=dict)  # unit -> why
    notes: tuple[Finding, ...] = ()
    loose: tuple[str, ...] = ()  # units matched under another title or code than the layer's
    why_not: str = ""


@cache
def shipped_layer(name: str) -> Layer:
    return SHIPPED[name]()  # type: ignore[abstract]


_nuts = cache(Nuts)


def all_layers() -> list[Layer]:
    return [*map(shipped_layer, SHIPPED), _nuts(), *regions.all_regions()]


def layers_of(spec: MapSpec, resolve: Callable[[str], Path], limits: BoundaryLimits) -> Sequence[Layer]:
    """The layers that the spec leaves open. Each attribute of the user's own file counts as one."""
    if spec.boundaries:
        from irfatlas.geo.own import own_layers  # shapely, which the layers that ship do without

        return own_layers(resolve(spec.boundaries), spec, limits)
    if spec.country:
        country = shipped_layer("countries").find(spec.country)
        return regions.regions_of(two_letter_code(country.shape) if country else spec.country, spec.level)
    if spec.layer == "auto":
        return [*all_layers(), *_added_layers(limits)]
    return [shipped_layer(name) for name in SHIPPED if spec.layer == name]


def added_files() -> list[Path]:
    """The boundary files in an administrator's folder, IRFATLAS_BOUNDARIES."""
    if not (folder := os.environ.get("IRFATLAS_BOUNDARIES")):
        return []
    if not Path(folder).is_dir():
        raise InputError(f"IRFATLAS_BOUNDARIES is '{folder}', which is not a folder. Correct it, or unset it.")
    return sorted(path for path in Path(folder).iterdir() if path.suffix.lower() in _BOUNDARY_ENDINGS)


def _added_layers(limits: BoundaryLimits) -> list[Layer]:
    if not (files := added_files()):
        return []
    from irfatlas.geo.own import added_layers

    return [layer for file in files for layer in added_layers(file, limits)]


def match(units: Sequence[str], traits: pd.DataFrame, spec: MapSpec, layers: Sequence[Layer]) -> Matching:
    if not layers:
        return Matching(why_not="The map is switched off.")
    given = _given(units, traits, spec)
    free = tuple(unit for unit in units if unit not in given)
    labels = () if spec.members else tuple(recognition.candidate_labels(free, traits, spec.by))
    named = tuple(shape for shapes in given.values() for shape in shapes)
    layers, tried = _tried(tuple(layers), labels, named, chosen=bool(spec.country))

    leaders = recognition.convincing(tried)
    # An administrator's shapes were added to be used, where they place as many units as those that ship.
    leaders = recognition.best([attempt for attempt in leaders if attempt.layer.is_added]) or leaders
    if len(leaders) != 1 and named:
        fitting = recognition.best(recognition.attempts(layers, [Labels("", named)]))
        layers = [attempt.layer for attempt in fitting] or layers
        leaders = fitting if len(layers) > 1 else []
    if len(layers) == 1 and len(leaders) != 1:
        # The layer is the user's choice, so even a few matches stand.
        leaders = [attempt for attempt in tried if attempt.layer is layers[0]][:1]
        leaders = leaders or [Attempt(layers[0], Labels(UNIT, free), [None] * len(free))]
    elif not leaders and spec.boundaries:
        leaders = recognition.best([attempt for attempt in tried if _is_telling(attempt)])
    if len(leaders) != 1:
        return Matching(unmatched=dict.fromkeys(units, "No layer"), why_not=_why_no_layer(units, leaders, spec))
    return _settle(units, free, given, leaders[0], tried, spec)


def recognised(units: Sequence[str], traits: pd.DataFrame) -> Matching:
    """On the layers that ship, with no setting."""
    return match(units, traits, MapSpec(), all_layers())


# One analysis asks about the same units for its totals, its groupings and its map.
@lru_cache(maxsize=4)
def _tried(
    layers: Sequence[Layer], labels: Sequence[Labels], named: Sequence[str], *, chosen: bool
) -> tuple[Sequence[Layer], list[Attempt]]:
    """The layers, with only those of the countries' regions that the units may well be, and how the labels fit each."""
    national = [layer for layer in layers if isinstance(layer, regions.Regions)]
    others = [layer for layer in layers if not isinstance(layer, regions.Regions)]
    likely = regions.shortlist(national, [*(one.texts for one in labels), named], chosen=chosen)
    layers = [*others, *likely] or layers[:1]
    return layers, recognition.attempts(layers, labels)


def _given(units: Sequence[str], traits: pd.DataFrame, spec: MapSpec) -> dict[str, tuple[str, ...]]:
    """The shapes that the user has named for units, in a column or one by one."""
    given = {}
    if spec.members:
        for unit, text in zip(units, recognition.trait_texts(traits, spec.members, units), strict=True):
            if names := tuple(filter(None, map(str.strip, text.split(";")))):
                given[unit] = names
    return given | {unit: spec.matches[unit] for unit in units if unit in spec.matches}


def _is_telling(attempt: Attempt) -> bool:
    """Whether a few matches are enough to propose a key: any but numbers, which fit some column by chance."""
    found = (text for text, hit in zip(attempt.labels.texts, attempt.hits, strict=True) if hit)
    return attempt.labels.column == UNIT and not all(map(str.isdigit, found))


def _why_no_layer(units: Sequence[str], leaders: Sequence[Attempt], spec: MapSpec) -> str:
    choice = "the attribute that names the shapes ('key')" if spec.boundaries else "the layer"
    if leaders:
        rivals = dict.fromkeys(attempt.layer.label for attempt in leaders)
        return f"The units fit {listed(rivals)} equally well. Choose {choice}."
    if spec.boundaries:
        return f"No attribute of the boundary file clearly holds the units' names or codes. Choose {choice}."
    if are_nuts(units):
        return f"The units are NUTS or ITL areas whose shapes do not ship. {DOWNLOAD}"
    return (
        f"Units such as {listed(units[:2])} are not recognised as US states, counties or metros, as countries, or as "
        "the regions of one. If they are such places, choose the layer or add a column of their codes. For others, "
        "upload their boundaries as GeoJSON, TopoJSON, a GeoPackage or a zipped shapefile."
    )


def _settle(
    units: Sequence[str],
    free: Sequence[str],
    given: Mapping[str, Sequence[str]],
    chosen: Attempt,
    tried: Sequence[Attempt],
    spec: MapSpec,
) -> Matching:
    layer = chosen.layer
    shapes = {unit: _shapes_named(layer, unit, names) for unit, names in given.items() if names}
    taken = _owners(layer, shapes)
    reasons = {unit: LEFT_OFF for unit, names in given.items() if not names}
    hits = _cross_checked(free, chosen, tried, reasons)

    claims: dict[str, list[str]] = {}
    for unit, hit in hits.items():
        claims.setdefault(hit.shape, []).append(unit)
    for shape, claimants in claims.items():
        strongest = [unit for unit in claimants if hits[unit].exact] or claimants
        if shape not in taken and len(strongest) == 1:
            shapes[strongest[0]] = (shape,)
        for unit in claimants:
            rivals = [taken[shape]] if shape in taken else [other for other in claimants[:4] if other != unit]
            if unit not in shapes:
                reasons[unit] = f"Would share {layer.names[shape]} with {listed(rivals, most=2)}"

    unmatched = {unit: reasons.get(unit, "Fits no single shape") for unit in units if unit not in shapes}
    notes = []
    if not chosen.labels.is_name and chosen.labels.column != UNIT and not spec.by:
        notes.append(MAP_MATCHING(f"Units are placed by the column '{chosen.labels.column}'."))
    if unmatched and (strangers := sorted(spec.matches.keys() - set(units))):
        notes.append(MAP_MATCHING(f"Matched by hand, but not among the units: {listed(strangers)}."))
    loose = tuple(unit for unit, hit in hits.items() if unit in shapes and not hit.exact)
    return Matching(layer, {unit: shapes[unit] for unit in units if unit in shapes}, unmatched, tuple(notes), loose)


def _cross_checked(
    units: Sequence[str], chosen: Attempt, tried: Sequence[Attempt], reasons: dict[str, str]
) -> dict[str, Hit]:
    """A second column that nearly always agrees fills the gaps, and casts doubt where it differs."""
    hits = {unit: hit for unit, hit in zip(units, chosen.hits, strict=True) if hit}
    agreeing = [chosen]
    for other in tried:
        if other is chosen or other.layer is not chosen.layer:
            continue
        agreement = chosen.agreement(other)
        if len(agreement) < 2 or sum(agreement) < 0.75 * len(agreement):
            continue
        agreeing.append(other)
        for unit, hit in zip(units, other.hits, strict=True):
            if hit and unit not in reasons and (first := hits.setdefault(unit, hit)).shape != hit.shape:
                names = chosen.layer.names
                reasons[unit] = f"Looks like {names[first.shape]}, but '{other.labels.column}' says {names[hit.shape]}"
                del hits[unit]
    for attempt in agreeing:
        for unit, text, hit in zip(units, attempt.labels.texts, attempt.hits, strict=True):
            is_name = not hit and any(map(str.isalpha, text))
            if is_name and unit in hits and not chosen.layer.admits(text, hits[unit].shape):
                reasons[unit] = f"Its code is that of {chosen.layer.names[hits.pop(unit).shape]}, but its name is not"
    return hits


def _shapes_named(layer: Layer, unit: str, names: Sequence[str]) -> tuple[str, ...]:
    shapes = []
    for name in names:
        if not (hit := Hit(name) if name in layer.names else layer.find(name)):
            raise InputError(
                f"'{unit}' is matched to '{name}', which is not one shape of {layer.label}. "
                + nearest(name, layer.names.values())
            )
        shapes.append(hit.shape)
    return tuple(dict.fromkeys(shapes))


def _owners(layer: Layer, shapes: Mapping[str, Sequence[str]]) -> dict[str, str]:
    owners: dict[str, str] = {}
    for unit, ids in shapes.items():
        for shape in ids:
            if owners.setdefault(shape, unit) != unit:
                raise InputError(
                    f"{layer.names[shape]} is given to both '{owners[shape]}' and '{unit}'. A shape has one colour: "
                    "take it from one of them."
                )
    return owners
