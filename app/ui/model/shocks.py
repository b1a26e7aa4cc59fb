"""Shocks to pick from."""

from typing import Any

from dash import html

from app.draft.analysis import Analysis, drawn_on
from app.ui.controls import Drawing, action, children, upload_button
from app.ui.parts import message
from irfatlas.advice.catalogue import ELSEWHERE, Shock
from irfatlas.intake.spec import file_name
from irfatlas.intake.table.dataset import as_names


def layout() -> html.Details:
    parts = [
        html.Summary("Shocks to pick from"),
        upload_button("shock-upload", "Upload your own shock", "shock_upload"),
        html.Div(id="shock-offers"),
        html.Small(ELSEWHERE, className="help"),
    ]
    return html.Details(parts, id="shock-list")


def drawing(analysis: Analysis) -> Drawing:
    """The one that Run would use is marked, and the list opens by itself where there is none."""
    state, known, shocks = analysis.state, analysis.catalogue, as_names(analysis.form["shock"])
    if state.main is None or state.main.calendar is None:
        return children(shock_offers=None)
    used, joined = drawn_on(shocks, analysis.table["variables"]), set(map(file_name, state.data.files()[1:]))
    offers: list[Any] = [
        _card(shock, shock.path.name in joined and bool(used & {*analysis.columns_of(shock.path.name)}))
        for shock in known.suiting(state.main.calendar)
    ]
    none = html.Small("None of the listed shocks covers enough of these periods.", className="help")
    offers = [*(offers or [none]), *(message(fault, "warning") for fault in known.faults)]
    return {**children(shock_offers=offers), "shock-list": {"open": not (shocks or state.fault)}}


def _card(shock: Shock, is_used: bool) -> html.Button:
    source = f"{shock.about.source}; {shock.dates}" if shock.about.source else shock.dates.capitalize()
    words = [html.Strong(shock.title), html.Span(shock.about.identifies), html.Small(source, className="help")]
    edit = {"action": "shock_pick", "value": shock.path.name}
    return action(words, edit, "shock", data_shock=shock.path.name, aria_pressed=str(is_used).lower())
