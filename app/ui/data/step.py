"""The Data step of the rail."""

from typing import Any

from dash import html

from app.draft.analysis import Analysis
from app.draft.edits import earlier_set_up
from app.draft.values import Session
from app.ui.controls import Drawing, action, children, upload_button
from app.ui.data.report import FORMATS
from app.ui.parts import attributes, message
from estimators.errors import counted, listed
from irfatlas.intake.spec import file_name


def layout() -> list[Any]:
    check = html.Button("Check data", className="button quiet", type="button", **attributes(data_view="data"))
    actions = html.Div([upload_button("panel-upload", "Upload a panel", "panel"), check], className="data-actions")
    opener = [upload_button("spec-upload", "Open a spec or bundle", "open_file"), html.Div(id="set-up")]
    return [
        html.Div([actions, html.Div(id="data-summary")], className="data-rail drop-zone"),
        html.Div(opener, className="opener"),
        html.Div(id="spec-message"),
    ]


def drawing(session: Session, analysis: Analysis) -> Drawing:
    waiting = None
    if session.waiting:
        needed = listed(map(file_name, session.waiting.files), most=10)
        waiting = message(f"This spec also needs {needed}. Open each with the same button.", "note")
    return children(data_summary=_summary(analysis), set_up=_set_up(session), spec_message=waiting)


def _summary(analysis: Analysis) -> list[Any]:
    if analysis.draft.data is None:
        return [html.Small(f"{FORMATS}.", className="help")]
    state = analysis.state
    more = f" + {counted(len(state.data.join), 'table')}" if state.data.join else ""
    name = html.Div(file_name(state.data.panel) + more, className="data-file", title=file_name(state.data.panel))
    if state.fault:
        words = "A question waits under Data." if state.question else "Needs a correction: see Data."
        return [name, message(words, "warning")]
    return [name, html.P(state.sentence, id="data-sentence")]


def _set_up(session: Session) -> Any:
    if earlier_set_up(session):
        return action("Keep the last set-up", {"action": "carry"}, title="Tables, sample, variables and model")
    if session.draft.data and session.draft != session.draft.afresh(session.draft.data.panel):
        return action("Start afresh", {"action": "afresh"}, title="Keep only the panel")
    return None
