"""Two or more runs side by side."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.exceptions import PreventUpdate

from app.ui.parts import age, attributes, button, dropdown, field, graph, message, options_of, shapes_url, theme_of
from app.ui.result.kept import with_kept
from app.ui.tables import plain_table
from app.web.context import opened, owner, workspace
from estimators.errors import InputError
from irfatlas.figures import words
from irfatlas.figures.charts import Figure
from irfatlas.figures.comparison import Comparison
from irfatlas.figures.layers import by_reference, doubt_words, holding_words
from irfatlas.figures.phone import on_phone
from irfatlas.figures.theme import Theme

_MOST_RUNS = 6


def _layout(_: object) -> list[Any]:
    runs = dropdown("compared", multi=True, clearable=True, placeholder="Choose two or more")
    horizon = html.Div(field("Maps at horizon", dropdown("compare-horizon")), className="when-compared")
    controls = [html.Div(field("Runs", runs), className="wide"), horizon]
    heading = html.Div(
        [html.H2("Compare runs"), button("Copy link", "compare-copy-link", "quiet")], className="title-row"
    )
    return [heading, html.Div(controls, className="toolbar"), html.Div(id="comparison")]


def register(app: Dash) -> None:
    app.callback(Output("view-compare", "children"), Input("open-compare", "data"), prevent_initial_call=True)(_layout)
    app.callback(
        Output("compared", "options"),
        Output("compared", "value"),
        Output("compare-horizon", "options"),
        Output("compare-horizon", "value"),
        Output("comparison", "children"),
        Input("compared", "value"),
        Input("compare-horizon", "value"),
        Input("theme", "data"),
        Input("present", "data"),
        State("view", "data"),
        State("shown", "data"),
        State("compare-kept", "data"),
        State("settled", "data"),
    )(_compare)
    app.clientside_callback(
        ClientsideFunction("explorer", "address"),
        Output("compare-kept", "data"),
        Input("view", "data"),
        Input("compare-kept", "data"),
    )


def _compare(
    chosen: list[str] | None,
    horizon: int | None,
    theme: str,
    present: bool,
    view: str,
    shown: Any,
    kept: Any,
    settled: Any,
) -> Any:
    """kept: the runs and the horizon of the link, or of before a reload."""
    if view != "compare":
        raise PreventUpdate
    held = chosen, horizon
    if chosen is None and kept:
        chosen, horizon = kept["runs"], kept["horizon"]
    offered = {
        each.id: f"{each.name} ({each.method.upper()}, {age(each.created)})"
        for each in workspace().runs.history(owner())
        if each.method
    }
    # The run on screen and those of a link may be the opening example or a colleague's, which are in no history here.
    for run_id in ((shown or {}).get("run"), *(chosen or ())[:_MOST_RUNS]):
        with suppress(InputError):
            run = opened(run_id)
            offered.setdefault(run.id, f"{run.title} ({run.result.method.upper()})")
    runs = [run_id for run_id in chosen or () if run_id in offered]
    is_gone = len(runs) < len(chosen or ())
    if len(runs) < 2 and ctx.triggered_id != "compared" and not is_gone:
        runs = _first_pair(list(offered))
    horizons, horizon, body = _comparison(runs, horizon, theme_of(theme, present), bool(settled and settled["narrow"]))
    set_props("compare-kept", {"data": {"runs": runs, "horizon": horizon}})
    gone = [message("A run of this comparison has been deleted, or has expired.", "warning")] * is_gone
    values = [no_update if new == old else new for new, old in zip((runs, horizon), held, strict=True)]
    return options_of(offered), values[0], options_of(horizons), values[1], [*gone, body]


def _comparison(
    runs: list[str], horizon: int | None, theme: Theme, narrow: bool
) -> tuple[Sequence[int], int | None, html.Div]:
    if not 2 <= len(runs) <= _MOST_RUNS:
        hint = f"Choose 2 to {_MOST_RUNS} runs. To get a second, change a setting or the method and press Run."
        return [], None, message(hint, "note")
    try:
        chosen = [*map(opened, runs)]
        comparison = Comparison.of(
            chosen, theme, with_kept(chosen[0], {**Comparison.of(chosen).first.view, "size": None})
        )
    except InputError as error:
        return [], None, message(str(error), "warning")
    usual = min(comparison.horizons, key=lambda each: abs(each - comparison.first.key_horizon))
    horizon = next((each for each in comparison.horizons if str(each) == str(horizon)), usual)
    return comparison.horizons, horizon, _sections(comparison, horizon, on_phone if narrow else lambda figure: figure)


def _first_pair(newest_first: list[str]) -> list[str]:
    """The newest run, and the newest before it that answers the same question."""
    for other in newest_first[1:_MOST_RUNS]:
        with suppress(InputError):
            Comparison.of([opened(run_id) for run_id in (newest_first[0], other)])
            return [newest_first[0], other]
    return newest_first[:1]


def _sections(comparison: Comparison, horizon: int, fitted: Callable[[Figure], Figure]) -> html.Div:
    first, runs = comparison.first, comparison.runs
    simulated = "Simulated data. " * any(run.spec.is_simulated for run in runs.values())
    note = (
        f"{simulated}All on this shock, with {words.band_words(first)}s; dotted lines are groups or conditions. "
        f"{comparison.note}"
    )
    maps = [_map(comparison, letter, fitted(figure)) for letter, figure in comparison.maps(horizon).items()]
    agreement, differences = comparison.agreement(horizon), comparison.differences()
    parts = [
        html.H3(words.headline(first)),
        html.P(note, className="help"),
        graph(fitted(comparison.overlay()), "Responses compared", 340),
        html.Div(maps, className="side-by-side"),
    ]
    if len(agreement):
        hint = (
            "1 means that both runs rank the units alike, and 0 that the rankings are unrelated. Runs on the same data "
            "share its noise, so agreement is no proof that the units differ."
        )
        parts += [
            html.H3(f"Agreement between rankings {words.when(first, horizon)}"),
            html.P(hint, className="help"),
            plain_table(agreement),
        ]
    parts += [html.H3("Settings that differ"), plain_table(differences) if len(differences) else html.P("None.")]
    return html.Div(parts, **attributes(data_caption=words.headline(first), data_note=note))


def _map(comparison: Comparison, letter: str, figure: Figure) -> html.Div:
    run, focus, name = comparison.runs[letter], comparison.focuses[letter].as_mapped, comparison.name(letter)
    verdict = words.verdict(focus)
    drawn = graph(by_reference(figure, run.geography, shapes_url(run)), "Map", 340, [html.H3(name)])
    notes = f"{words.headline(focus)}.", verdict, holding_words(focus), doubt_words(focus)
    note = " ".join(filter(None, [*notes, words.footnote(focus, run.spec.is_simulated)]))
    said = html.P(f"{verdict} {doubt_words(focus)}", className="help")
    return html.Div([drawn, said], **attributes(data_caption=name, data_note=note))
