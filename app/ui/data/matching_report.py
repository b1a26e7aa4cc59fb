"""A matching in words, lists and a preview."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html

from app.ui.controls import action
from app.ui.parts import graph, message, theme_of
from app.ui.tables import scrolling_table
from estimators.errors import listed
from irfatlas.figures.charts import plain
from irfatlas.figures.maps import unit_map
from irfatlas.figures.shading import Shading
from irfatlas.geo.corrections import suggestions
from irfatlas.geo.matching import LEFT_OFF, Matching
from irfatlas.geo.place import geography_of
from irfatlas.geo.spec import MapSpec

_MOST_ROWS = 25


def overview(matching: Matching, spec: MapSpec, theme_name: str) -> tuple[list[Any], Any]:
    """The sentences, and a map of the matched units if there are any."""
    if matching.layer is None:
        instead = "Results show a ranked plot in the map's place."
        advice = "" if spec.layer == "none" else "Choose boundaries and match by hand, or upload your own."
        return [html.P(" ".join([matching.why_not, *(() if spec.boundaries else (instead, advice))]))], None
    total = len(matching.shapes) + len(matching.unmatched)
    count = html.Strong(f"{len(matching.shapes):,} of {total:,} units")
    source = f"your boundaries, by {matching.layer.label}" if spec.boundaries else matching.layer.title
    sentence = html.P([count, f" are on the map: {source}."])
    if (geography := geography_of(matching)) is None:
        return [sentence, message("Match a unit by hand, or choose other boundaries or no map.", "warning")], None

    theme = theme_of(theme_name)
    shading = Shading.of_classes({"Matched": theme.sequential[2]}, "")
    figure = unit_map(pd.Series("Matched", index=list(geography.units)), shading, geography, theme)
    names = {one["id"]: one["properties"]["name"] for one in geography.shapes["features"]}
    units = figure["data"][-1]
    units["text"] = [f"{plain(unit)}<br>on {plain(names[unit])}" for unit in units["locations"]]
    figure["layout"]["coloraxis"]["showscale"] = False
    figure["layout"]["margin"]["b"] = 4
    preview = [graph(figure, "Matched units", height=320), html.Small(geography.credit, className="help")]
    return [sentence, *(html.P(note.message, className="help") for note in geography.notes)], preview


def lists(spec: MapSpec, matching: Matching) -> list[Any]:
    parts = [*_unmatched(matching), *_renamed(matching)] if matching.layer else []
    rows = [
        [unit, listed(shapes, most=8) or LEFT_OFF, _offer("back", "Undo", f"Undo the match of {unit}", unit)]
        for unit, shapes in spec.matches.items()
    ]
    return [*parts, _table("Matched by hand", ("Unit", "Shapes", "Change"), rows)] if rows else parts


def _unmatched(matching: Matching) -> list[Any]:
    units = [unit for unit, why in matching.unmatched.items() if why != LEFT_OFF]
    offers = {
        unit: _offer("to", f"Use {name}", f"Use {name} for {unit}", unit, name)
        for unit, name in suggestions(matching, units[:_MOST_ROWS]).items()
    }
    rows = [[unit, matching.unmatched[unit], offers.get(unit)] for unit in units[:_MOST_ROWS]]
    parts: list[Any] = [_table(f"Not on the map: {len(units):,}", ("Unit", "Why", "Suggestion"), rows)] if rows else []
    if rest := units[_MOST_ROWS:]:
        parts.append(html.Details([html.Summary(f"The other {len(rest):,}"), html.P("; ".join(rest))]))
    return parts


def _renamed(matching: Matching) -> list[Any]:
    if matching.layer is None or not matching.loose:
        return []
    rows = [[unit, matching.layer.names[matching.shapes[unit][0]]] for unit in matching.loose]
    title = f"Matched under another name: {len(rows):,}"
    return [html.Details([html.Summary(title), _table(title, ("Unit", "Shape"), rows, titled=False)])]


def _offer(way: str, text: str, label: str, unit: str, *shapes: str) -> html.Button:
    return action(text, {"action": "match", "key": way, "name": unit, "value": shapes}, aria_label=label)


def _table(title: str, heads: Sequence[str], rows: Sequence[Sequence[Any]], titled: bool = True) -> html.Div:
    box = scrolling_table(title, heads, rows, "match-table")
    return html.Div([html.H3(title), box] if titled else box)
