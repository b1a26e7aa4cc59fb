"""The map's part of the Data view: which shapes the units got, and the means to correct that."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from dash import Output, html

from app.draft.analysis import Analysis
from app.draft.map_edits import OWN, Layers, layers_for
from app.ui.controls import Drawing, action, children, edit_id, picker, upload_button
from app.ui.data import matching_report
from app.ui.parts import attributes, dropdown, escaped, field, message, options_of
from estimators.errors import InputError
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.matching import LEFT_OFF, SHIPPED, Matching, match
from irfatlas.geo.recognition import UNIT
from irfatlas.geo.regions import all_regions
from irfatlas.geo.spec import MapSpec
from irfatlas.intake.spec import file_name

_AUTOMATIC = ""
_MOST_OPTIONS = 20_000
_LAYERS = {"auto": "Automatic", **{name: layer.title for name, layer in SHIPPED.items()}, "none": "No map"}
_UNMATCHED: dict[str, Any] = {
    "match-summary.children": None,
    "match-lists.children": None,
    "match-preview.children": None,
    "match-by-hand.hidden": True,
    "match-unit.options": [],
    "match-unit.value": None,
    "match-shapes.options": [],
    "match-shapes.value": [],
}
OUTPUTS = [Output(name.partition(".")[0], name.partition(".")[2]) for name in _UNMATCHED]


def frame() -> html.Section:
    own_file = [
        upload_button("match-upload", "Upload your own boundaries", "boundaries"),
        html.Small("GeoJSON, TopoJSON, a zipped shapefile or a GeoPackage", className="help"),
    ]
    edit = {"action": "match", "name": {"of": "match-unit"}}
    buttons = [
        action("Match", {**edit, "key": "to", "value": {"of": "match-shapes"}}, "", id="match-apply"),
        action("Leave off the map", {**edit, "key": "off"}, id="match-drop"),
    ]
    by_hand = [
        html.H3("Match by hand"),
        field("Unit", dropdown("match-unit", searchable=True)),
        field(
            "Its shapes",
            dropdown("match-shapes", multi=True, searchable=True, clearable=True),
            help="Choose several for a region made of states, counties or countries.",
        ),
        html.Div(buttons, className="row"),
    ]
    left = [
        html.Div(id="match-choices", className="match-choices"),
        html.Div(own_file, className="match-upload"),
        html.Div(id="match-refusal"),
        html.Div(id="match-lists"),
        html.Div(by_hand, id="match-by-hand", hidden=True),
    ]
    return html.Section(
        [
            html.H2("Map", id="match-title"),
            html.Div(id="match-summary", **attributes(aria_live="polite")),
            html.Div([html.Div(left), html.Div(id="match-preview")], className="match-columns"),
        ],
        id="matching",
        className="card",
        **attributes(aria_labelledby="match-title"),
    )


def drawing(analysis: Analysis) -> Drawing:
    spec, read = analysis.draft.map, analysis.draft.data and analysis.state.prepared
    own = {OWN: file_name(spec.boundaries)} if spec.boundaries else {}
    regions = {f"{layer.country}:{layer.choice['level']}": layer.label for layer in all_regions()}
    layer = OWN if own else f"{spec.country}:{spec.level or ''}" if spec.country else spec.layer
    if spec.country and layer not in regions:
        regions[layer] = f"Regions of {spec.country}"
    layers = _LAYERS | own | dict(sorted(regions.items(), key=lambda item: item[1]))
    fields = [_choice("layer", "Boundaries", layers, layer)]
    with suppress(InputError):  # the report says why the file cannot be read
        if spec.boundaries:
            path, limits = (
                analysis.workspace.resolver(analysis.owner)(spec.boundaries),
                analysis.workspace.boundary_limits,
            )
            fields += analysis.aside("Reading the boundaries", _fields_of_file, spec, path, limits)
    by = f"members:{spec.members}" if spec.members else f"by:{spec.by}" if spec.by else _AUTOMATIC
    fields.append(_choice("by", "Match on", _columns(read.panel.traits if read else pd.DataFrame()), by))
    return children(match_choices=fields)


def report(analysis: Analysis, theme: str) -> list[Any]:
    """The values of OUTPUTS."""
    spec, read = analysis.draft.map, analysis.draft.data and analysis.state.prepared
    shown = {"match-lists.children": matching_report.lists(spec, Matching())}
    summary: Any = html.P("The map follows once the data can be read.")
    try:
        if read:
            given = read.panel.units, read.panel.traits, spec, layers_for(analysis), theme
            shown |= analysis.aside("Drawing the map", _matched, *given)
    except InputError as error:
        summary = message(str(error))
    return list((_UNMATCHED | {"match-summary.children": summary} | shown).values())


def _matched(units: Sequence[str], traits: pd.DataFrame, spec: MapSpec, layers: Layers, theme: str) -> dict[str, Any]:
    matching = match(units, traits, spec, layers(spec))
    summary, preview = matching_report.overview(matching, spec, theme)
    shown = {
        "match-summary.children": summary,
        "match-preview.children": preview,
        "match-lists.children": matching_report.lists(spec, matching),
    }
    if matching.layer is None:
        return shown
    names, taken = matching.layer.names, {shape for shapes in matching.shapes.values() for shape in shapes}
    free_first = sorted(names, key=lambda shape: (shape in taken, names[shape]))[:_MOST_OPTIONS]
    return shown | {
        "match-by-hand.hidden": False,
        "match-unit.options": options_of([*matching.unmatched, *(unit for unit in units if unit in matching.shapes)]),
        "match-unit.value": escaped(next((unit for unit, why in matching.unmatched.items() if why != LEFT_OFF), None)),
        "match-shapes.options": options_of([names[shape] for shape in free_first]),
    }


def _columns(traits: pd.DataFrame) -> dict[str, str]:
    columns = {_AUTOMATIC: "Names or codes, as found", f"by:{UNIT}": "The units' names only"}
    for name in traits.columns:
        if traits[name].astype(str).str.contains(";").any():
            columns[f"members:{name}"] = f"The shapes listed in {name}"
        elif traits[name].nunique() > len(traits) / 2:
            columns[f"by:{name}"] = f"The column {name}"
    return columns


def _fields_of_file(spec: MapSpec, path: Path, limits: BoundaryLimits) -> list[html.Div]:
    from irfatlas.geo.own import open_boundaries

    file = open_boundaries(path, spec.boundaries_layer, limits)
    keys = {name: f"{name} ({next(iter(layer.names))[:24]}, …)" for name, layer in file.keys.items()}
    keys = {_AUTOMATIC: "The one that fits best", **keys}
    return [
        *[_choice("boundaries_layer", "Layer of the file", file.layers, file.layer)] * (len(file.layers) > 1),
        _choice("key", "Attribute that names the shapes", keys, spec.key or _AUTOMATIC),
    ]


def _choice(key: str, label: str, choices: Any, value: str | None) -> html.Div:
    return field(label, picker(edit_id("map", key), choices, value), id=f"match-{key}")
