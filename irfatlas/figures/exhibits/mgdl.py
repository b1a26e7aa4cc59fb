"""MGDL's own views: the paper's Tables 4 and A1 as a plot and a map, and the mean over the spread of units."""

import numpy as np
import pandas as pd

from estimators.result import Result, phrases
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, axis, band, line, numbers, plain
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import (
    CUMULATIVE,
    curve_of,
    curves_of,
    dots,
    form_choice,
    horizon_choice,
    named_rows,
    rows_of,
)

EXHIBITS = Exhibits()

_INTERVALS = {"For all at once": ("family_lower", "family_upper"), "One at a time": ("lower", "upper")}
_INTERVAL = Choice("interval", "Intervals", tuple(_INTERVALS))
_MOST_NAMED_ROWS = 60


def _with_interval(table: pd.DataFrame, key: str, interval: str) -> pd.DataFrame:
    """With the chosen `low` and `high`, whether they leave out zero, and the `text` to show on hover."""
    low, high = (table[column] for column in _INTERVALS[interval])
    text = [
        f"{plain(name)}<br>{phrases.number(estimate, 3)} ({phrases.interval(*edges)})"
        for name, estimate, *edges in zip(table[key], table["estimate"], low, high, strict=True)
    ]
    return table.assign(low=low, high=high, significant=(low > 0) | (high < 0), text=text)


@EXHIBITS.figure(
    "Multipliers",
    "The response summed to the last horizon. Intervals for all at once are wider, to allow for looking at many.",
    "multipliers",
    controls=lambda result: (Choice("order", "Sort by", ("Multiplier", "Name", "Precision")), _INTERVAL),
)
def _multipliers(canvas: Canvas, order: str, interval: str) -> Figure:
    result, theme, table = canvas.result, canvas.theme, rows_of(canvas, "multipliers")
    key, named = "category" if "category" in table else "unit", len(table) <= _MOST_NAMED_ROWS
    column = {"Multiplier": "estimate", "Name": key, "Precision": "se"}[order]
    table = table.sort_values(column, ascending=column != "estimate", kind="stable", ignore_index=True)
    table = _with_interval(table, key, interval)
    kinds = (("Differs from zero", True, theme.accent, "circle"), ("May be zero", False, theme.muted, "circle-open"))
    traces = [
        _whiskers(some, name, colour, symbol, named)
        for name, significant, colour, symbol in kinds
        if len(some := table[table["significant"] == significant])
    ]
    rows = named_rows(table[key].tolist() if named else ()) | {"range": [len(table) - 0.5, -0.5], "showgrid": named}
    rows |= {} if named else axis(f"{len(table):,} by {order.lower()}: hover for names")
    when = phrases.moment(result.horizons[-1], result.sample.period)
    sizes = axis(f"{canvas.response_title(result.variable, True)} {when}", zeroline=True, rangemode="tozero")
    # Every named row needs a line of its own, or Plotly skips labels.
    room = {"height": 18 * len(table) + 90} if named and len(table) > 18 else {}
    return canvas.chart(traces, xaxis=sizes, yaxis=rows, **room)


def _whiskers(rows: pd.DataFrame, name: str, colour: str, symbol: str, roomy: bool) -> Trace:
    arms = {"array": numbers(rows["high"] - rows["estimate"]), "arrayminus": numbers(rows["estimate"] - rows["low"])}
    whiskers = {**arms, "color": colour, "thickness": 1.6 if roomy else 0.3, "width": 0}
    marks = dots(rows["estimate"], rows.index, (), "%{text}", color=colour, symbol=symbol, size=8 if roomy else 3)
    return marks | {"name": name, "text": rows["text"].tolist(), "error_x": whiskers}


@EXHIBITS.figure(
    "Location effects",
    "How far each place's response lies from the mean. Faded places cannot be told apart from the mean.",
    "location_effects",
    controls=lambda result: (horizon_choice(result), form_choice(result.settings["cumulative"]), _INTERVAL),
)
def _location_effects(canvas: Canvas, horizon: int, form: str, interval: str) -> Figure:
    rows = rows_of(canvas, "location_effects", cumulative=form == CUMULATIVE, horizon=horizon)
    rows = _with_interval(rows, "unit", interval).set_index("unit")
    title = f"{canvas.response_title(canvas.result.variable, form == CUMULATIVE)}, less the mean"
    figure = canvas.map(rows["estimate"], title, muted=(faded := rows.index[~rows["significant"]]))
    # Fading alone could be taken for a small effect, so the count and the hover say it in words.
    text = rows["text"] + np.where(rows["significant"], "<br>Differs from the mean", "<br>Not significant")
    units, count = figure["data"][-1], f"{len(rows):,}"
    units["text"] = text.loc[units["locations" if "locations" in units else "ids"]].tolist()
    note = f"Faded: {len(faded):,} of {count} not significant" if len(faded) else f"All {count} are significant"
    figure["layout"]["title"] = {"text": note, "font": {"size": canvas.theme.font_size}, "x": 0.5}
    figure["layout"]["margin"] |= {"t": 28}
    return figure


def _variables(result: Result) -> dict[str, str]:
    """The variable behind each option: all categories together, then each alone."""
    categories = result.tables["multipliers"]["category"]
    return {"Average of all": result.variable} | {name: f"{result.variable} [{name}]" for name in categories}


@EXHIBITS.figure(
    "Spread of units",
    "The mean response over the range of the units' own estimates, which differ by chance as well as in truth.",
    controls=lambda result: [Choice("category", "Category", tuple(_variables(result)))],
    applies=lambda canvas: "category" in canvas.result.tables["multipliers"],  # or else the main chart is this view
)
def _spread(canvas: Canvas, category: str) -> Figure:
    result, theme, horizons, traces = canvas.result, canvas.theme, canvas.result.horizons, []
    variable = _variables(result)[category]
    mean, units = curve_of(result, "panel", "mean", variable=variable), curves_of(result, "unit", variable=variable)[1]
    for name, tail, opacity in (("All units", 0.0, 0.15), ("Middle half of units", 0.25, 0.3)):
        low, high = np.quantile(units.estimate, [tail, 1 - tail], axis=0)
        traces.append(band(horizons, low, high, name, theme.muted, opacity) | {"name": name, "showlegend": True})
    edge = f"{100 * result.settings['level']:g}% band of the mean"
    traces += [
        line(horizons, mean.estimate, "Mean", theme.accent),
        line(horizons, mean.lower, edge, theme.accent, dash="dot", width=1.4),
        line(horizons, mean.upper, edge, theme.accent, dash="dot", width=1.4) | {"showlegend": False},
    ]
    return canvas.chart(traces, yaxis=canvas.response_axis(variable))


EXHIBITS.table("Series left out", "Categories that could not be estimated in a unit, and why.", "series_left_out")
