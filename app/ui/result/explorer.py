"""The first screen of a result: two sentences, then the map beside the chart and the ranked regions.

The server draws a scene; assets/explorer.js moves it (horizon, layer, pins, hover) with no further request.
"""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props

from app.ui.findings import folded_findings
from app.ui.parts import attributes, button, encoded, framed, message, shapes_url, theme_of
from app.ui.result import scenario, sections
from app.ui.result.controls import controls_of, drawn_view
from app.ui.result.focusing import per_view, shared_focus
from app.ui.result.kept import keep, with_kept
from app.ui.result.views import AGAINST_REST, can_set_apart
from app.web.context import opened
from app.web.downloads import DOWNLOADS
from estimators.errors import InputError, listed
from irfatlas.analysis.run import Run
from irfatlas.figures import words
from irfatlas.figures.charts import CONFIG
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import holding_words
from irfatlas.figures.placebo import has_placebos
from irfatlas.figures.responses import response_chart
from irfatlas.figures.scene import scene_of

_ZOOMS = {"Zoom in": ("+", 1.6), "Zoom out": ("−", 1 / 1.6), "Show the whole map": ("⟲", 0)}
_TEXTS = "title", "openers", "summary", "warnings", "footnote", "verdict"
_GRADES = {"clear": "●●●", "likely": "●●○", "hint": "●○○", "cannot tell": "○○○"}
_MAP_KEYS = (
    "Map. The arrow keys move between regions, Enter pins one, Shift+Enter opens its page, and plus and minus zoom."
)


def layout() -> html.Div:
    options = _menu("Options", "options", html.Div(id="more-controls", className="popup"))
    # assets/explorer.js keeps each link on the view that is drawn.
    links = [html.A(each.label, href="#", **attributes(data_download=name)) for name, each in DOWNLOADS.items()]
    downloads = _menu("Download", "downloads", html.Div(links, className="popup"))
    menu = html.Div([button("Copy link", "copy-link", "quiet"), downloads], className="takeaway")
    chart = framed(html.Div(id="chart", className="plot"), "Response chart", [html.Div(id="chart-controls")])
    timeline = html.Div([button("Play", "play"), html.Div(id="horizon-control")], id="timeline")
    return html.Div(
        [
            html.Div(
                [html.H2("Estimating the example…", id="title"), html.Div(id="stale"), html.Div(id="openers"), menu],
                className="title-row",
            ),
            html.Div(id="explorer-message"),
            html.Div(id="download-message", className="message error", role="alert", hidden=True),
            html.Div(id="summary", **attributes(aria_live="polite")),
            html.Div([html.Div(id="warnings"), html.Div(id="main-controls"), options], className="cautions-row"),
            html.Div(
                [_atlas(), timeline, chart, _regions(), html.Small(id="footnote", className="help")],
                className="pair",
                id="pair",
            ),
            dcc.Store(id="asked"),
            dcc.Store(id="see"),
            dcc.Store(id="compare-kept", storage_type="session", data=None),
        ],
        id="explorer",
    )


def _menu(title: str, id: str, popup: html.Div) -> html.Details:
    return html.Details([html.Summary(title), popup], className="menu", id=id)


def _atlas() -> html.Figure:
    zooms = [
        html.Button(sign, type="button", title=label, **attributes(aria_label=label, data_zoom=step))
        for label, (sign, step) in _ZOOMS.items()
    ]
    drawing = [
        html.Div(id="map", tabIndex=0, role="application", **attributes(aria_label=_MAP_KEYS)),
        html.Div(zooms, className="zooms"),
        html.P(id="map-title"),
        html.Div(id="map-legend"),
    ]
    return framed(html.Div(drawing, className="atlas"), "Map", [html.Div(id="map-controls")])


def _regions() -> html.Section:
    against = _opener("Set against the rest", AGAINST_REST, id="against", hidden=True)
    picks = html.Div(
        [html.Div(id="finder"), html.Div(id="pinned"), against, _opener("All", "Units")], className="picks"
    )
    return html.Section([html.Div(id="ranking"), picks], id="regions", **attributes(aria_label="Regions, ranked"))


def _opener(label: str, detail: str, kind: str = "link", **options: Any) -> html.Button:
    return html.Button(label, className=kind, type="button", **attributes(data_detail=detail), **options)


def register(app: Dash) -> None:
    app.callback(
        *(Output(key, "children") for key in _TEXTS),
        Output("explorer-message", "children"),
        Output("scene", "data"),
        Input("shown", "data"),
        Input("asked", "data"),
        Input("theme", "data"),
        Input("present", "data"),
        State("explorer-message", "children"),
        prevent_initial_call=True,
    )(_draw)
    for function, store in (("open", "scene"), ("see", "see")):
        app.clientside_callback(
            ClientsideFunction("explorer", function), Input(store, "data"), prevent_initial_call=True
        )


def _draw(shown: Any, asked: Any, theme: str, present: bool, said: Any) -> Any:
    """asked: the view after the latest change of a control, and the showing that it was made in."""
    is_opening = not asked or asked["nonce"] != shown["nonce"]
    view = (shown if is_opening else asked)["view"]
    try:
        run = opened(shown["run"])
        focus = shared_focus(run, with_kept(run, view), theme_of(theme, present))
    except InputError as error:
        set_props("explorer-message", {"children": message(str(error))})
        if is_opening:
            set_props("title", {"children": "This run cannot be shown"})
            set_props("scene", {"data": None})
        return no_update
    if not is_opening:
        keep(run, focus)
    texts, scene = _shared_page(run, focus)
    return *texts, None if said else no_update, encoded(scene | {"nonce": shown["nonce"], "asked": shown["view"]})


def _page(run: Run, focus: Focus) -> tuple[list[Any], dict[str, Any]]:
    """What fills each of `_TEXTS`, and the scene."""
    note = words.footnote(focus, run.spec.is_simulated)
    note += f" Data: {run.spec.source.rstrip('.')}." * bool(run.spec.source)
    texts = [
        run.title,
        [_opener(title, title, "button quiet") for title in sections.views_of(run) | scenario.views(focus)],
        _summary(focus),
        folded_findings(focus.result.findings, run.spec, run.id),
        note + _unmapped(run),
        words.truth_check(focus.raw),
    ]
    return [*map(encoded, texts)], _scene(run, focus, note)


_shared_page = per_view(_page, "size", "shrink", "chart")


def _scene(run: Run, focus: Focus, note: str) -> dict[str, Any]:
    view = drawn_view(focus)
    verdict, scene = words.verdict(focus), scene_of(focus, shapes_url(run))
    return scene | {
        "run": run.id,
        "view": view,
        "controls": controls_of(run, focus, {layer["key"]: layer["label"] for layer in scene["layers"]}),
        "chart": response_chart(focus, arrangement=view["chart"]),
        "panels": [curve.name for curve in focus.parts] if view["chart"] == "panels" else [None],
        "config": CONFIG,
        "caption": words.headline(focus),
        "note": " ".join(
            filter(None, [verdict, holding_words(focus), note, run.geography.credit if run.geography else ""])
        ),
        "against": can_set_apart(focus),
    }


def _summary(focus: Focus) -> list[Any]:
    """The answer and the verdict. What else there is to say is a click away."""
    said, grade = words.sentences(focus), focus.result.verdict.grade
    claim, stop, grounds = said.verdict().partition(": ")
    verdict: list[Any] = [claim + stop + grounds]
    if focus.is_weighed and grade in _GRADES:
        mark = html.Span(_GRADES[grade], className="grade", **attributes(aria_hidden="true", data_grade=grade))
        verdict = [html.Strong([mark, claim + stop]), grounds]
    more: list[Any] = [f"{sentence} " for sentence in (said.contrast(), said.details()) if sentence]
    if has_placebos(focus):
        more.append(_opener("See maps of noise beside this one", "Placebo"))
    folded: list[Any] = [" ", html.Details([html.Summary("More"), html.Span(more)], className="more")] * bool(more)
    return [html.P(said.answer()), html.Div([*verdict, *folded], className="verdict")]


def _unmapped(run: Run) -> str:
    if run.geography is None:
        return " No map matched these units, so they are ranked; add one under Data."
    unmatched = run.geography.unmatched
    return f" Not on the map: {listed(unmatched, 3)}; match them under Data." if unmatched else ""
