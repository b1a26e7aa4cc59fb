"""This browser's runs and uploads: name, reopen, delete."""

import json
import math
from contextlib import suppress
from typing import Any
from uuid import uuid4

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props

from app.settings import MEGABYTE
from app.storage.store import Entry
from app.storage.uploads import Upload
from app.ui.parts import age, attributes, field, message
from app.web.access import history_link
from app.web.context import opened, owner, workspace
from estimators.errors import InputError, counted

_DELETE_RUN = "Delete this run for good? Links to it will stop working."
_DELETE_FILE = "Delete this file for good? Its runs will still open, but running one again will need the file."


def register(app: Dash) -> None:
    shown = State("shown", "data")
    for function, output, source in (
        (_draw, Output("view-history", "children"), Input("open-history", "data")),
        (_rename, Output("history-message", "children"), Input({"name-run": ALL}, "value")),
    ):
        app.callback(output, source, shown, prevent_initial_call=True)(function)


def _draw(doomed: dict[str, str], shown: Any) -> list[Any]:
    """doomed: a "run" or an "upload" to delete first, if any."""
    with suppress(InputError):  # gone already
        if "upload" in doomed:
            workspace().uploads.delete(owner(), doomed["upload"])
        if "run" in doomed:
            workspace().delete(owner(), doomed["run"])
    if "run" in doomed and shown and shown["run"] == doomed["run"]:
        set_props("draft-origin", {"data": workspace().opening_run()})
        set_props("shown", {"data": {"run": None, "view": {}, "nonce": uuid4().hex}})
    runs, uploads = workspace().runs.history(owner()), workspace().uploads.held(owner())
    return [
        html.H2("History"),
        html.P(_hint(), className="help"),
        html.Div(id="history-message"),
        html.Div([*map(_run, runs)] or message("No runs yet. Press Run, or pick an example.", "note"), id="history"),
        html.H2("Uploads", className="uploads-title"),
        html.P(_room(), className="help"),
        html.Div([*map(_upload, uploads)] or message("No uploads.", "note"), id="uploads"),
    ]


def _hint() -> list[Any]:
    hint: list[Any] = ["Your runs. Type over a name to change it."]
    if link := history_link():
        hint += [
            " This browser knows them by a cookie. To reach them elsewhere, or after cookies are cleared, bookmark ",
            html.A("the private link to this History", href=link, id="history-link"),
            ".",
        ]
    return hint


def _room() -> str:
    settings = workspace().settings
    room = f"Your uploads and runs take {_size(workspace().used_bytes(owner()))} of {settings.max_owner_mb:,} MB."
    if days := settings.expire_days:
        room += f" This server deletes any that go unused for {counted(days, 'day')}."
    return room


def _run(entry: Entry) -> html.Div:
    name = dcc.Input(id={"name-run": entry.id}, type="text", value=entry.name, debounce=True, maxLength=200)
    parts = [
        field("Name of the run", name),
        html.Span(f"{entry.method.upper() or 'Damaged'}, {age(entry.created)}", className="help"),
        _button("Open", entry.name, "run-finished", {"run": entry.id, "adopt": True}),
        _button("Delete", entry.name, "open-history", {"run": entry.id}, _DELETE_RUN),
    ]
    return html.Div(parts, className="history-entry")


def _upload(upload: Upload) -> html.Div:
    parts = [
        html.Span(upload.name),
        html.Span(f"{_size(upload.size)}, {age(upload.created)}", className="help"),
        _button("Delete", f"the file {upload.name}", "open-history", {"upload": upload.reference}, _DELETE_FILE),
    ]
    return html.Div(parts, className="upload-entry")


def _button(verb: str, subject: str, store: str, data: dict[str, Any], question: str = "") -> html.Button:
    """assets/shell.js puts the data in the store, once any question is confirmed."""
    marks = attributes(aria_label=f"{verb} {subject}", data_store=json.dumps([store, data, question]))
    return html.Button(verb, className="button quiet" if question else "button", type="button", **marks)


def _size(count: int) -> str:
    return f"{count / MEGABYTE:,.1f} MB" if count >= MEGABYTE else f"{math.ceil(count / 1000):,} kB"


def _rename(_: list[str], shown: Any) -> Any:
    if len(ctx.triggered_prop_ids) != 1:
        return no_update
    runs, run_id, name = workspace().runs, ctx.triggered_id["name-run"], str(ctx.triggered[0]["value"] or "")
    if name == next((entry.name for entry in runs.history(owner()) if entry.id == run_id), name):
        return no_update
    try:
        runs.rename(owner(), run_id, name)
    except InputError as error:
        return message(str(error))
    if shown and shown["run"] == run_id:
        set_props("title", {"children": opened(run_id).title})
    return message("Name saved.", "note")
