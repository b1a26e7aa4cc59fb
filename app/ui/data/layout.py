"""The fixed frame of the Data view: places to fill, and the small forms that are no part of the draft until sent."""

from typing import Any

from dash import dcc, html

from app.draft.field_names import DATA_FIELDS
from app.ui.controls import action, text_box, upload_button
from app.ui.data import recipes
from app.ui.parts import attributes, dropdown, field

_PLOT_HEIGHT = "215px"


def frame() -> html.Div:
    corrections = [
        html.Summary("Correct the reading"),
        html.Div(id="data-raw"),
        html.Div(id="data-reading", className="data-fields"),
    ]
    parts = [
        html.Div(id="data-heading"),
        html.Details(corrections, id="data-corrections"),
        html.Div(id="data-notes"),
        _figures(),
        html.Div([_tables(), _variables(), _sample()], id="data-cards", className="data-cards"),
        html.Div(id="data-preview"),
        dcc.Store(id="data-shown"),
        dcc.Store(id="data-stuck"),
    ]
    return html.Div(parts, id="data-view")


def _figures() -> html.Div:
    def plot(id: str, label: str, head: Any) -> html.Figure:
        return html.Figure(
            [head, html.Div(id=id, style={"height": _PLOT_HEIGHT})], id=f"{id}-frame", **attributes(aria_label=label)
        )

    pickers = [
        field("Plot", dropdown("data-plotted", searchable=True)),
        field("Unit", dropdown("data-marked", searchable=True, clearable=True, placeholder="All")),
    ]
    figures = [
        plot("data-plot", "The chosen variable", html.Div(pickers, className="data-pair")),
        plot("data-gaps", "Gaps in the chosen variable", html.Figcaption(id="data-gaps-caption")),
    ]
    return html.Div(figures, id="data-figures", className="data-figures", hidden=True)


def _tables() -> html.Section:
    parts = [
        html.H3("Tables"),
        html.Div(id="data-tables"),
        upload_button("table-upload", "Add a table", "table"),
        html.Small("National series such as a shock, or traits of the units.", className="help"),
    ]
    return html.Section(parts, className="card drop-zone")


def _variables() -> html.Section:
    return html.Section([html.H3("New variables"), html.Div(id="data-variables"), *recipes.form()], className="card")


def _sample() -> html.Section:
    def add(label: str, id: str, key: str, name: str, value: Any) -> html.Button:
        return action(label, {"action": "entry", "key": key, "name": {"of": name}, "value": value}, "", id=id)

    by_value = [
        field("Column", dropdown("keep-column")),
        field("Values to keep", dropdown("keep-values", value=[], multi=True, searchable=True)),
        add("Keep these", "keep-add", "keep", "keep-column", {"of": "keep-values"}),
    ]
    ends = [field("Its first period", text_box("span-start")), field("Its last period", text_box("span-end"))]
    span = {end: {"of": f"span-{end}"} for end in ("start", "end")}
    for_one = [
        field("Unit", dropdown("span-unit", searchable=True)),
        html.Div(ends, className="data-pair"),
        add("Limit this unit", "span-add", "unit_periods", "span-unit", span),
    ]
    parts = [
        html.H3("Sample"),
        html.Div(id="data-sample", className="data-stack"),
        html.Div(id="data-limits"),
        _folded("Use only some units", [html.Div(id="data-units")]),
        _folded(DATA_FIELDS["keep"], by_value, id="data-keep"),
        _folded(DATA_FIELDS["unit_periods"], for_one),
    ]
    return html.Section(parts, className="card")


def _folded(title: str, parts: list[Any], **options: Any) -> html.Details:
    return html.Details([html.Summary(title), html.Div(parts, className="data-stack")], **options)
