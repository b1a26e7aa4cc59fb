"""The details that follow the controls above them: the units, the evidence on their differences, and more maps."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from dash import html

from app.ui.parts import attributes, graph, message, shapes_url
from app.ui.result.controls import Control
from app.ui.tables import grid, plain_table
from estimators.errors import InputError
from irfatlas.analysis.run import Run
from irfatlas.figures import gaps, placebo, traits, words
from irfatlas.figures.charts import Figure
from irfatlas.figures.exhibit import Choice
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import by_reference, doubt_words, holding_words, spelled
from irfatlas.figures.marks import SIGNS
from irfatlas.figures.multiples import horizon_maps
from irfatlas.figures.phone import on_phone
from irfatlas.figures.responses import pinned_gap
from irfatlas.figures.tables import unit_table
from irfatlas.figures.tiles import tile_map
from irfatlas.geo.tiles import tiles_of

_MARKED, _HIDDEN = "Marked", "Hidden among the others"
AGAINST_REST = "Pinned against the rest"
_MOST_ROWS = 30
_LEADING = "unit", "on_the_map", "estimate", "lower", "upper", "chance_above", "stands_out", "group", "raw_estimate"
_OF_THE_MAP = "layer", "mute", "one_scale", "chart", "pin"


@dataclass(frozen=True)
class Showing:
    """What a view is drawn for. chosen: the value of each of its choices. narrow: on a phone."""

    run: Run
    focus: Focus
    horizon: int
    title: str
    chosen: Mapping[str, Any]
    narrow: bool

    @property
    def view(self) -> Mapping[str, Any]:
        return self.focus.view

    def figure(self, figure: Figure, *notes: str, headed: bool = True) -> html.Div:
        """With the caption and the notes that go into a saved copy. headed: the figure is about the focus."""
        figure = by_reference(figure, self.run.geography, shapes_url(self.run))
        figure = on_phone(figure) if self.narrow else figure
        drawn = graph(figure, self.title, figure["layout"].pop("height", 420))
        note = " ".join(filter(None, [words.footnote(self.focus, self.run.spec.is_simulated), *notes]))
        heading = f"{self.title}: {words.headline(self.focus)}" if headed else self.title
        return html.Div(drawn, **attributes(data_caption=heading, data_note=note))


@dataclass(frozen=True)
class View:
    """follows: the keys of the view that draw it anew. By default, all but those of the map and the chart alone.

    controls: any that set keys of the view themselves, beside the choices.
    """

    body: Callable[[Showing], list[Any]]
    choices: Sequence[Choice] = ()
    follows: Collection[str] | None = None
    controls: Callable[[Showing], list[Control]] = lambda showing: []

    def follows_key(self, key: str) -> bool:
        return key not in _OF_THE_MAP if self.follows is None else key in self.follows


def views_of(focus: Focus) -> dict[str, View]:
    """By title, those that this result has."""
    has_units, geography = len(focus.units) > 0, focus.canvas.geography
    names = {name: traits.trait_title(focus, name) for name in traits.plottable_traits(focus)}
    views = {
        "Units": has_units and View(_units),
        AGAINST_REST: bool(focus.pinned) and can_set_apart(focus) and View(_against_rest, follows=(*focus.view,)),
        "Placebo": placebo.has_placebos(focus) and View(_placebo, [Choice("real", "Real map", (_MARKED, _HIDDEN))]),
        "Gaps": len(focus.gaps) > 0 and View(_gaps),
        "Against a trait": bool(names) and View(_trait, [Choice("trait", "Trait", list(names), labels=names)]),
        "Maps over time": has_units and geography and len(focus.result.horizons) > 1 and View(_over_time),
        "Tile map": has_units and bool(tiles_of(geography)) and View(_tiles),
    }
    return {title: view for title, view in views.items() if view}


def can_set_apart(focus: Focus) -> bool:
    return focus.can_relate and bool(focus.result.evidence and focus.result.evidence.joint)


def caption(*sentences: Any) -> html.P:
    return html.P([part for sentence in sentences if sentence != "" for part in (sentence, " ")], className="caption")


def _units(showing: Showing) -> list[Any]:
    focus, apart = showing.focus, ""
    table = unit_table(focus, showing.horizon).sort_values("estimate", ascending=False)
    if named := words.place_names(focus):
        table["on_the_map"] = table["unit"].map(named).fillna("")
    if count := len(focus.standing_out):
        table["stands_out"] = (
            table["stands_out"].map({side: f"{sign} {side}" for side, sign in SIGNS.items()}).fillna("")
        )
        apart = f"{count:,} of {len(table):,} stand out from the rest over the whole path."
        apart += " Of such marks, at most one in twenty is expected to be false."
    table = table.drop(columns=["horizon", *["stands_out"] * (not count)], errors="ignore")
    table = table[list(dict.fromkeys(name for name in (*_LEADING, *table) if name in table))]
    if "chance_above" in table:
        table["chance_above"] = (100 * table["chance_above"]).round().clip(1, 99).astype("Int64")
    unit, moment = focus.label[1] or "own units", words.when(focus, showing.horizon)
    opening = f"Each unit's {focus.holding or 'own'} response ({unit}) {moment}, with its {words.band_words(focus)}."
    opening += " Each is shown less the overall response." * focus.result.relative
    return [
        caption(opening, apart, "Click a heading to sort."),
        grid(table.rename(columns={"chance_above": "chance above overall (%)"}).rename(columns=spelled), "units-table"),
    ]


def _against_rest(showing: Showing) -> list[Any]:
    focus = showing.focus
    try:
        sentence = words.against_rest(focus, focus.pinned, showing.horizon)
    except InputError as error:
        return [message(str(error), "note")]
    return [caption(sentence), showing.figure(pinned_gap(focus), sentence)]


def _placebo(showing: Showing) -> list[Any]:
    focus, horizon, marked = showing.focus, showing.horizon, showing.chosen["real"] == _MARKED
    sentence = placebo.placebo_sentence(focus, horizon, marked=marked)
    figure = placebo.placebo_figure(focus, horizon, marked=marked, narrow=showing.narrow)
    return [caption(sentence), showing.figure(figure, sentence)]


def _gaps(showing: Showing) -> list[Any]:
    focus, sentence = showing.focus, gaps.gap_sentence(showing.focus)
    figure = showing.figure(gaps.gap_figure(focus, narrow=showing.narrow), sentence)
    return [caption(sentence), figure, _table(gaps.gap_table(focus, showing.horizon))]


def _trait(showing: Showing) -> list[Any]:
    figure, sentence = traits.trait_scatter(showing.focus, showing.chosen["trait"], showing.horizon)
    slopes = traits.slope_table(showing.focus, showing.horizon)
    return [caption(sentence), showing.figure(figure, sentence), *([_table(slopes)] if len(slopes) > 1 else [])]


def _over_time(showing: Showing) -> list[Any]:
    focus = showing.focus
    figure = showing.figure(horizon_maps(focus, narrow=showing.narrow), holding_words(focus), doubt_words(focus))
    return [caption("All on one colour scale.", doubt_words(focus)), figure]


def _tiles(showing: Showing) -> list[Any]:
    focus = showing.focus
    figure = tile_map(focus, showing.horizon)
    figure["layout"]["height"] = 330 if showing.narrow else 470
    keys = doubt_words(focus, "Hatched"), "▲ and ▼ stand out from the rest." * bool(len(focus.standing_out))
    return [
        caption("Each state takes the same room, whatever its area.", *keys),
        showing.figure(figure, holding_words(focus), *keys),
    ]


def _table(frame: pd.DataFrame) -> Any:
    return (
        html.Div(plain_table(frame), className="scrolls", tabIndex=0)
        if len(frame) <= _MOST_ROWS
        else grid(frame, "tests-table")
    )
