"""What can be said beside Run: findings, that the result is out of date, and what Undo would take back."""

from contextlib import suppress
from typing import Any

from dash import html

from app.draft.analysis import NO_DATA, NO_SHOCK, Analysis, is_same_analysis
from app.draft.values import Session
from app.ui.controls import Drawing, action, children
from app.ui.findings import finding_list
from app.ui.parts import message
from estimators.errors import InputError
from irfatlas.analysis.run import findings_before
from irfatlas.analysis.spec import Spec


def layout() -> html.Div:
    connection = html.Div(id="connection", className="message warning", role="alert")
    return html.Div([html.Div(id="checks", role="status"), html.Div(id="refusal"), connection])


def drawing(session: Session, analysis: Analysis, shown_run: str | None) -> Drawing:
    estimated: Spec | None = None
    with suppress(InputError):
        estimated = analysis.workspace.open(shown_run, analysis.owner).spec if shown_run else None
    try:
        is_estimated = estimated is not None and is_same_analysis(analysis.spec, estimated)
        checks = None if is_estimated else _findings(analysis)  # a result has its own
    except InputError as error:
        is_estimated, checks = False, _obstacle(analysis, str(error))
    is_stale = estimated and analysis.draft.data and not is_estimated
    # Short, since a title that wraps beside it would have the chart and the map drawn again.
    stale = message("Form changed. Run to update.", "note") if is_stale else None
    return children(checks=checks, stale=stale, last_step=_last_step(session))


def _findings(analysis: Analysis) -> list[Any]:
    spec = analysis.spec
    with suppress(InputError):  # the Data step says what is wrong
        return finding_list(findings_before(spec, analysis.prepared), spec, in_sight=2)
    return []


def _obstacle(analysis: Analysis, reason: str) -> Any:
    if reason == NO_DATA or analysis.state.fault:  # the Data step says so
        return None
    return message(analysis.reworded(reason), "note" if reason == NO_SHOCK else "error")


def _last_step(session: Session) -> Any:
    if not session.steps:
        return None
    words = f"{session.steps[-1].words}."
    undo = action("Undo", {"action": "undo"}, "", id="undo", aria_describedby="undo-words")
    return [html.Span(words, id="undo-words", role="status", title=words), undo]
