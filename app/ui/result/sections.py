"""What a run was asked for beside its result, as views below the map: robustness, all methods, several outcomes."""

from dataclasses import replace
from functools import partial
from typing import Any

from dash import html

from app.ui.parts import attributes, graph, message, shapes_url
from app.ui.result.views import Showing, View, caption
from irfatlas.analysis.run import Run
from irfatlas.export.bundle import as_shown
from irfatlas.figures import robustness, side_by_side
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Item
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import by_reference
from irfatlas.figures.phone import on_phone

_FOLLOWED = "size", "name", "unit", "shock_name", "shock_unit"


def views_of(run: Run) -> dict[str, View]:
    checks = {robustness.TITLE: View(_checks, follows=_FOLLOWED)} if robustness.is_checked(Canvas.of(run)) else {}
    return checks | {each.title: View(_body, follows=_FOLLOWED) for each in side_by_side.sections(run)}


def _checks(showing: Showing) -> list[Any]:
    """They are of the main response, at the level and in the form that were estimated."""
    focus, result = showing.focus, showing.run.result
    is_main = (focus.variable, focus.shock) == (result.variable, result.shock)
    view = {key: focus.view.get(key) for key in _FOLLOWED if is_main}
    showing = replace(showing, focus=Focus.shown(showing.run, view, focus.canvas.theme).raw)
    canvas = showing.focus.canvas
    return [
        html.P(robustness.sentence(canvas), id="robustness-sentence", className="caption"),
        showing.figure(robustness.figure(canvas), headed=False),
        *(html.Small(text, className="help") for text in (robustness.CAPTION, *robustness.remarks(canvas))),
    ]


def _body(showing: Showing) -> list[Any]:
    run = replace(showing.run, spec=as_shown(showing.run, showing.focus))
    sections = side_by_side.sections(run, showing.focus.canvas.theme)
    section = next(each for each in sections if each.title == showing.title)
    drawn = partial(_item, showing)
    return [
        caption(section.sentence),
        *(message(run.spec.naming.reword(remark), "warning") for remark in section.remarks),
        *(html.Div(list(map(drawn, row)), className="side-by-side") for row in section.rows),
    ]


def _item(showing: Showing, item: Item) -> html.Div:
    run = showing.run
    assert item.figure is not None
    figure = by_reference(on_phone(item.figure) if showing.narrow else item.figure, run.geography, shapes_url(run))
    note = "Simulated data. " * run.spec.is_simulated + item.caption
    parts = [graph(figure, item.title, 320, [html.H3(item.title)]), html.P(item.caption, className="help")]
    return html.Div(parts, **attributes(data_caption=f"{run.title}: {item.title}", data_note=note))
