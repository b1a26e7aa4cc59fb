"""Below the map: the views of the units, the method's own exhibits, and the facts of the run."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.exceptions import PreventUpdate

from app.ui.parts import attributes, encoded, theme_of
from app.ui.result import scenario, sections
from app.ui.result.controls import control
from app.ui.result.focusing import shared_focus
from app.ui.result.views import Showing, View, caption, views_of
from app.ui.tables import grid, plain_table
from app.web.context import opened
from estimators.errors import InputError, listed
from irfatlas.figures import words
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.exhibit import Exhibit, exhibits_of
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import spelled

_ABOUT = "Sample and method"


def layout() -> html.Section:
    frames = [html.Div(id=f"detail-{part}") for part in ("tabs", "choices", "body")]
    stores = [dcc.Store(id="detail-controls"), dcc.Store(id="detail-drawn")]
    return html.Section([*frames, *stores], id="details", tabIndex=-1, **attributes(aria_label="Details"))


def register(app: Dash) -> None:
    scenario.register(app)
    app.callback(
        Output("detail-controls", "data"),
        Output("detail-body", "children"),
        Output("detail-drawn", "data"),
        Input("settled", "data"),
        State("theme", "data"),
        State("present", "data"),
        State("detail-drawn", "data"),
        prevent_initial_call=True,
    )(_show)
    app.clientside_callback(
        ClientsideFunction("explorer", "openDetails"), Input("detail-controls", "data"), prevent_initial_call=True
    )


def _show(settled: Any, theme: str, present: bool, drawn: Any) -> Any:
    """The view's key `detail` names the open one, and `detail_<choice>` holds each of its choices.

    Until the user has `looked` below the map, only the tabs are drawn.
    """
    view, narrow = settled["view"], bool(settled.get("narrow"))
    try:
        run = opened(settled["run"])
        focus = shared_focus(run, view, theme_of(theme, present))
    except InputError:
        raise PreventUpdate from None  # the explorer above already says why
    canvas = replace(Canvas.of(run, focus.canvas.theme), narrow=narrow)
    exhibits = {
        each.title: View(partial(_exhibit, canvas, each), each.choices(run.result), follows=())
        for each in exhibits_of(canvas)
    }
    own = views_of(focus)
    views = (
        sections.views_of(run)
        | dict(list(own.items())[:1])
        | scenario.views(focus)
        | own
        | exhibits
        | {_ABOUT: View(_about, follows=())}
    )
    # A spec that states a scenario opens on it.
    asked = view.get("detail") or (run.spec.scenario and scenario.TITLE)
    title = str(asked) if asked in views else next(iter(views))
    shown, tabs = views[title], [control("detail", "Details", "tabs", title, {each: each for each in views})]
    if not settled["looked"]:
        return {"detail-tabs": tabs, "detail-choices": []}, None, None
    chosen = {choice.key: choice.settle(view.get(f"detail_{choice.key}")) for choice in shown.choices}
    showing = Showing(run, focus, focus.horizon, title, chosen, narrow)
    controls = {
        "detail-tabs": tabs,
        "detail-choices": [
            control(
                f"detail_{each.key}",
                each.label,
                "slider" if each.slider else "list",
                chosen[each.key],
                each.named(canvas),
            )
            for each in shown.choices
        ]
        + shown.controls(showing),
    }
    state = [run.id, title, chosen, theme, present, narrow, {key: view[key] for key in view if shown.follows_key(key)}]
    if state == drawn:
        return controls, no_update, no_update
    return controls, encoded(shown.body(showing)), state


def _exhibit(canvas: Canvas, exhibit: Exhibit, showing: Showing) -> list[Any]:
    as_estimated = replace(showing, focus=Focus.of(showing.run))
    fixed = f"As estimated, for {words.shock_words(as_estimated.focus)}: the controls above do not change it."
    words_on_it = caption(exhibit.caption, fixed)
    if exhibit.draw is None:
        return [words_on_it, grid(exhibit.shown_table(canvas), "exhibit-table")]
    return [words_on_it, as_estimated.figure(exhibit.figure(canvas, showing.chosen), headed=False)]


def _about(showing: Showing) -> list[Any]:
    run = showing.run
    result, sample = run.result, run.result.sample
    facts = {
        "Method": words.description(run),
        "Sample": f"{sample.units:,} units, {sample.periods:,} {sample.period}s from {sample.start} to {sample.end}, "
        f"{sample.observations:,} observations",
        **{spelled(name): _fact(value) for name, value in result.diagnostics.items() if value is not None},
        **{f"Left out: {unit}": reason for unit, reason in sample.dropped.items()},
    }
    if run.geography:
        facts["Map"] = " ".join([f"{run.geography.title}.", run.geography.credit, *map(str, run.geography.notes)])
    return [plain_table(pd.DataFrame({"Item": list(facts), "Value": list(facts.values())}))]


def _fact(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_fact(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return listed([_fact(item) for item in value], most=30) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return words.number(value, 4) if isinstance(value, float) else str(value)
