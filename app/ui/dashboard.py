"""The one page: a rail with Data, Model and Run, and a main area that shows one view at a time."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from flask import Flask

from app.settings import Settings
from app.ui import page, rail
from app.ui.data import view as data_view
from app.ui.launch import running
from app.ui.library import gallery, history, lab
from app.ui.parts import attributes, button
from app.ui.result import comparing, details, explorer
from app.web import downloads
from irfatlas.resources import ASSETS

VIEWS = {
    "result": "Result",
    "data": "Data",
    "guide": "Which method?",
    "history": "History",
    "compare": "Compare",
    "gallery": "Examples",
    "lab": "Lab",
}
_PARTS = (comparing, data_view, details, explorer, gallery, history, lab, rail, running)


def create_dashboard(server: Flask, settings: Settings, manager: Any) -> Dash:
    for routes in (downloads.routes, page.routes, rail.routes):
        server.register_blueprint(routes, url_prefix=settings.url_prefix)
    app = page.Page(
        __name__,
        server=server,  # type: ignore[arg-type]
        url_base_pathname=settings.url_prefix,
        assets_folder=str(ASSETS),
        include_assets_files=False,
        title="IRF Atlas",
        update_title="",
        background_callback_manager=manager,
        suppress_callback_exceptions=True,
    )
    app.layout = html.Div([*_stores(), _header(), rail.layout(), _main()], id="shell")
    for part in _PARTS:
        part.register(app)
    _register_shell(app)
    return app


def _stores() -> list[dcc.Store]:
    kept = ("view", "present", "draft-origin")
    passing = ("run-request", "run-finished", "shown", "scene", "settled", "painted")
    # A view is drawn when it is opened, which keeps its controls from slowing the first screen.
    opening = ("open-history", "open-compare", "open-gallery")
    return [
        dcc.Store(id="theme", storage_type="local"),
        # With no `data` at all, an empty store would announce a change and call the server for nothing.
        *(dcc.Store(id=name, storage_type="session", data=None) for name in kept),
        *(dcc.Store(id=name) for name in (*passing, *opening)),
    ]


def _header() -> html.Header:
    tabs = [
        html.Button(label, id=f"nav-{view}", type="button", **attributes(data_view=view))
        for view, label in VIEWS.items()
    ]
    modes = [button("Dark", "theme-toggle", "quiet"), button("Present", "present-toggle", "quiet")]
    return html.Header([html.H1("IRF Atlas"), html.Nav(tabs, **attributes(aria_label="Views")), html.Div(modes)])


def _main() -> html.Main:
    first = html.Div([html.Div(id="link-message"), lab.lesson(), explorer.layout()], className="first-screen")
    result = html.Div([first, details.layout()], id="view-result", className="view")
    others = [view for view in VIEWS if view not in ("result", "lab")]
    return html.Main([result, *(html.Div(id=f"view-{view}", className="view") for view in others)])


def _register_shell(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("shell", "route"),
        Output("shown", "data"),
        Output("draft-origin", "data"),
        Input("run-finished", "data"),
        Input("view", "data"),
        State("draft-origin", "data"),
        State("shown", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("shell", "appearance"),
        Output("theme", "data"),
        Output("theme-toggle", "children"),
        Output("present-toggle", "children"),
        Output("present", "data"),
        Input("theme-toggle", "n_clicks"),
        Input("present-toggle", "n_clicks"),
        State("theme", "data"),
        State("present", "data"),
    )
