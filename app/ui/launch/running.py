"""Run, Cancel and Retry: from `run-request` through the job queue to `run-finished`.

The server's part is here. assets/running.js shows it, and takes the watch up again after a reload or a lost connection.
"""

import threading
import time
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props

from app.draft.field_names import reworded
from app.jobs.tickets import Status
from app.storage.disk import Unavailable
from app.ui.launch.manager import PENDING
from app.ui.parts import attributes, button
from app.web.context import opened, owner, workspace
from app.web.listener import WATCHING_THREADS
from estimators.errors import InputError
from irfatlas.analysis.spec import Spec
from irfatlas.figures import robustness

# The server holds each poll until there is news, so the next may follow at once.
_POLL_MILLISECONDS = 20
_watching = threading.Semaphore(WATCHING_THREADS)
_STORES = ("run-attempt", "run-answer", "run-ticket", "run-progress", "run-outcome", "run-withdrawn")


def controls() -> html.Div:
    buttons = [
        button("Run", "run", "primary"),
        button(robustness.TITLE, "robust", title="Try other lags, halves of the sample, another method and more"),
        button("Cancel", "cancel", hidden=True),
        button("Retry", "retry", hidden=True),
    ]
    bar = html.Progress(id="run-bar", max="1", **attributes(aria_label="Progress of the estimation"))
    return html.Div(
        [
            html.Div(buttons, className="row"),
            html.Div([bar, html.Small(id="run-step", className="help")], id="run-state", hidden=True),
            html.Small(id="run-left", className="help", role="status"),
            html.Div(id="run-message", role="alert"),
            *(dcc.Store(id=name) for name in _STORES),
        ],
        className="running",
    )


def request_of(spec: Spec, kind: str = "run") -> dict[str, Any]:
    """For the store `run-request`, which also takes a refusal."""
    return {"spec": spec.to_table(), "nonce": f"{kind}-{uuid4().hex}"}


def refusal_of(reason: str) -> dict[str, Any]:
    return {"error": reason, "nonce": uuid4().hex}


def _ask_if_robust(_: int, shown: Any) -> None:
    """The run on screen again, with its neighbours."""
    try:
        request = request_of(opened(shown["run"]).spec.replace(robustness=True), "robust")
    except InputError as error:
        request = refusal_of(str(error))
    set_props("run-request", {"data": request})


def submit(attempt: dict[str, Any]) -> dict[str, Any]:
    """A known result or a refusal comes back in this one request; anything else gets a ticket."""
    try:
        status = workspace().submit(owner(), Spec(**attempt["spec"]))
    except InputError as error:
        status = Status.failed(str(error), retry=isinstance(error, Unavailable))
    # Afterwards, so that asking for the same again keeps its job and its place.
    withdraw(attempt.get("replaces"))
    return _stamped(status, attempt["spec"].get("model"))


def follow(set_progress: Callable[[dict[str, Any]], None], watch: dict[str, Any]) -> Any:
    ticket = str(watch["ticket"])
    # With no thread to spare the watch ends, and the page takes it up again in a few seconds.
    if not _watching.acquire(blocking=False):
        return _stamped(workspace().status(ticket), watch.get("model"))
    try:
        status = workspace().next_status(ticket)
    finally:
        _watching.release()
    if status.is_final:
        return _stamped(status, watch.get("model"))
    set_progress(_stamped(status))
    return PENDING


def withdraw(ticket: str | None) -> None:
    if ticket:
        workspace().cancel(str(ticket))


def register(app: Dash) -> None:
    app.callback(Input("robust", "n_clicks"), State("shown", "data"), prevent_initial_call=True)(_ask_if_robust)
    app.callback(Output("run-answer", "data"), Input("run-attempt", "data"), prevent_initial_call=True)(submit)
    app.callback(Input("run-withdrawn", "data"), prevent_initial_call=True)(withdraw)
    app.callback(
        Output("run-outcome", "data"),
        Input("run-ticket", "data"),
        background=True,
        progress=[Output("run-progress", "data")],
        interval=_POLL_MILLISECONDS,
        prevent_initial_call=True,
    )(follow)
    # These have no outputs on purpose: Dash holds back every callback downstream of one that is pending, which would
    # freeze the result on screen for as long as a job runs.
    app.clientside_callback(ClientsideFunction("running", "request"), Input("run-request", "data"))
    for name, source in {
        "answer": Input("run-answer", "data"),
        "progress": Input("run-progress", "data"),
        "outcome": Input("run-outcome", "data"),
        "cancel": Input("cancel", "n_clicks"),
        "retry": Input("retry", "n_clicks"),
    }.items():
        app.clientside_callback(ClientsideFunction("running", name), source, prevent_initial_call=True)


def _stamped(status: Status, model: Any = None) -> dict[str, Any]:
    """The time makes each report a change, which is how the page knows that the server still answers."""
    message = reworded(status.message, model) if status.state == "failed" and model else status.message
    return {**status.model_dump(), "message": message, "time": time.time()}
