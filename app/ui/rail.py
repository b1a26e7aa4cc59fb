"""The rail, and the one request by which the page edits the draft and learns what to show of it."""

from contextlib import suppress
from typing import Any

import orjson
from dash import ALL, ClientsideFunction, Dash, Input, html
from dash.development.base_component import Component
from flask import Blueprint, Response, request
from flask.typing import ResponseReturnValue

from app.draft.analysis import Analysis
from app.draft.edits import edited
from app.draft.values import Edit, Session, table_of
from app.ui.controls import Drawing, children, edit_id
from app.ui.data import recipes
from app.ui.data import step as data_step
from app.ui.data import view as data_view
from app.ui.launch import checks, running
from app.ui.launch.running import refusal_of, request_of
from app.ui.library import guide, lab
from app.ui.model import step as model_step
from app.ui.parts import attributes, escaped, message, unescaped
from app.web.context import owner, workspace
from estimators.checked import Checked
from estimators.errors import InputError
from irfatlas.analysis.spec import Spec

routes = Blueprint("draft", __name__)

# Where a refusal stands, if not beside Run.
_PLACES = {
    "variable": "variable-refusal",
    "open_example": "link-message",
    **dict.fromkeys(("map", "boundaries", "match"), "match-refusal"),
}


class Asking(Checked):
    """view: the one that is open. shown: the run on screen. is_drawn: only that run is new since the last answer."""

    session: dict[str, Any] | None = None
    edits: tuple[Edit, ...] = ()
    view: str | None = None
    shown: str | None = None
    is_drawn: bool = False


def layout() -> html.Aside:
    def step(number: int, title: str, body: Any, name: str, *beside: Any) -> html.Section:
        head = html.Div([html.H2([html.Span(number), title]), *beside], className="step-head")
        return html.Section([head, html.Div(body)], className=f"step {name}")

    steps = [
        step(1, "Data", data_step.layout(), "analysis"),
        step(2, "Model", model_step.layout(), "analysis", model_step.switch()),
    ]
    run = step(3, "Run", [checks.layout(), running.controls()], "run", html.Div(id="last-step"))
    return html.Aside(
        [html.Div([*steps, lab.controls()], className="steps"), run], **attributes(aria_label="Set up an analysis")
    )


def register(app: Dash) -> None:
    controls = dict.fromkeys(edit_id(""), ALL)
    app.clientside_callback(ClientsideFunction("draft", "changed"), Input(controls, "value"))
    app.clientside_callback(ClientsideFunction("draft", "look"), Input("view", "data"), Input("painted", "data"))


@routes.post("/draft")
def answer() -> ResponseReturnValue:
    try:
        asking = Asking(**orjson.loads(unescaped(request.get_data(as_text=True))))
    except (ValueError, TypeError):
        return "This is not a list of edits.", 400
    body = orjson.dumps(answered(asking), default=Component.to_plotly_json)
    return Response(body, mimetype="application/json")


def answered(asking: Asking) -> dict[str, Any]:
    """Nothing is kept here, so the page may ask again. It shows `said` at once, and `drawing` if no edit waits."""
    session = Session()
    with suppress(InputError):  # as after an upgrade, with the tab still open
        session = Session(**asking.session or {})
    analysis = Analysis(session.draft, workspace(), owner())
    is_users = any(edit.key != "if_empty" for edit in asking.edits)
    said: Drawing = {id: {"children": None} for id in ("refusal", *_PLACES.values()) if is_users}
    refusal = None
    for edit in asking.edits:
        if edit.action == "run" and refusal:  # It was meant for a draft that did not come about.
            continue
        try:
            session, analysis, spec = edited(session, edit, analysis)
        except InputError as error:
            reason = analysis.reworded(str(error))
            if edit.action == "run":
                said["run-request"] = {"data": refusal_of(reason)}
            else:
                said[_PLACES.get(edit.action, "refusal")] = {"children": (refusal := message(reason))}
            continue
        said |= _sequel(edit, spec, analysis)
    return {
        "session": table_of(session),
        "refused": refusal is not None,
        "said": said,
        "drafted": _drafted(analysis),
        "drawing": _drawing(session, analysis, asking),
    }


def _sequel(edit: Edit, spec: Spec | None, analysis: Analysis) -> Drawing:
    if spec is not None:
        asked = request_of(spec, (edit.name or "example") if edit.action == "open_example" else "run")
        with suppress(InputError):  # the submission says why, and offers to try again where that can help
            asked["known"] = workspace().known(owner(), spec)
        return {"run-request": {"data": asked}}
    if edit.action == "panel":
        return {"view": {"data": "data"}, **recipes.blank()}
    if edit.action == "variable" and edit.value:
        return {"data-plotted": {"value": escaped([*analysis.draft.variables][-1])}, **recipes.blank()}
    return {}


def _drafted(analysis: Analysis) -> dict[str, Any]:
    """What Run would now ask for, by which the page knows when a refusal no longer applies."""
    try:
        return {"spec": analysis.spec.to_table()}
    except InputError as error:
        return {"error": analysis.reworded(str(error))}


def _drawing(session: Session, analysis: Analysis, asking: Asking) -> Drawing:
    drawing = checks.drawing(session, analysis, asking.shown)
    if asking.is_drawn:
        return drawing
    drawing |= data_step.drawing(session, analysis) | model_step.drawing(session, analysis)
    if asking.view == "data":
        drawing |= data_view.drawing(session, analysis)
    if asking.view == "guide":
        drawing |= children(view_guide=guide.cards(analysis))
    return drawing
