"""Edits of the map. Each opens boundaries, which may be the user's, and so runs in a side process."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from app.draft.analysis import Analysis
from app.draft.values import Change, Edit
from app.workspace import Workspace
from estimators.errors import InputError
from irfatlas.geo import corrections
from irfatlas.geo.layer import Layer
from irfatlas.geo.matching import layers_of, match
from irfatlas.geo.spec import MapSpec
from irfatlas.intake.spec import file_name

OWN = "own"
"""In the list of boundaries, the user's file."""

Layers = Callable[[MapSpec], Sequence[Layer]]


def layers_for(now: Analysis) -> Layers:
    """It can travel to a side process."""
    return partial(_layers, now.workspace, now.owner)


def _layers(workspace: Workspace, owner: str, spec: MapSpec) -> Sequence[Layer]:
    return layers_of(spec, workspace.resolver(owner), workspace.boundary_limits)


def choose(now: Analysis, edit: Edit) -> Change:
    """value: as its list has it, such as "by:code", or "DEU:1" for a country's regions."""
    spec, (first, has_second, second) = now.draft.map, str(edit.value or "").partition(":")
    match edit.key:
        case "by":
            spec = spec.replace(by=second if first == "by" else None, members=second if first == "members" else None)
        case "boundaries_layer":
            spec = spec.replace(boundaries_layer=edit.value or None, key=None)
        case "key":
            spec = spec.replace(key=edit.value or None)
        case "layer" if has_second:
            spec = _without_file(spec).replace(layer="auto", country=first, level=second or None)
        case "layer" if edit.value != OWN:
            spec = _without_file(spec).replace(layer=edit.value)
    return _changed(now, "Changed the map", partial(_fitting, spec))


def upload_boundaries(now: Analysis, edit: Edit) -> Change:
    spec = _without_file(now.draft.map).replace(layer="auto", boundaries=edit.value)
    return _changed(now, f"Uploaded {file_name(edit.value)}", partial(_fitting, spec))


def match_unit(now: Analysis, edit: Edit) -> Change:
    """key: "to" the shapes in `value`, "off" the map, or "back" to how it was found."""
    unit, shapes = edit.name, edit.value or []
    if edit.key == "back":
        return Change(now.draft.replace(map=corrections.without_match(now.draft.map, unit)), f"Unmatched {unit}")
    if not unit or (edit.key == "to" and not shapes):
        raise InputError("Choose a unit and at least one shape." if edit.key == "to" else "Choose a unit.")
    panel = now.read.panel
    return _changed(now, f"Matched {unit}", partial(_matched, now.draft.map, panel.units, panel.traits, unit, shapes))


def _changed(now: Analysis, words: str, work: Callable[[Layers], MapSpec]) -> Change:
    return Change(now.draft.replace(map=now.aside("Reading the boundaries", work, layers_for(now))), words)


def _fitting(spec: MapSpec, layers: Layers) -> MapSpec:
    return corrections.with_fitting_matches(spec, layers(spec))


def _matched(
    spec: MapSpec, units: Sequence[str], traits: pd.DataFrame, unit: str, shapes: Sequence[str], layers: Layers
) -> MapSpec:
    if layer := match(units, traits, spec, layers(spec)).layer:
        spec = corrections.with_match(spec, layer, unit, shapes)
        match(units, traits, spec, [layer])  # refuses a shape that is given twice
    return spec


def _without_file(spec: MapSpec) -> MapSpec:
    return spec.replace(boundaries=None, boundaries_layer=None, key=None, country=None, level=None)
