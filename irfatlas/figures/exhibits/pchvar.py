"""PCHVAR's own views: how responses, stability and variance shares change with the units' characteristics."""

from typing import Any

import numpy as np
import pandas as pd

from estimators.pchvar.conditions import written
from estimators.result import Result
from estimators.result.phrases import capitalised
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, axis, band, line, numbers, plain
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import CUMULATIVE, bars, curves_of, form_choice, quantity_axis, rows_of, values_in
from irfatlas.figures.panels import on_panel
from irfatlas.figures.theme import scale

EXHIBITS = Exhibits()

_MARKS = {"explosive": ("Explosive", "x-thin"), "far": ("Far from any observation", "circle-open")}
_SLIM_BAR = {"thickness": 10, "outlinewidth": 0}


def _variable(result: Result) -> Choice:
    return Choice("variable", "Response of", result.settings["endogenous"], default=result.variable)


def _response(result: Result) -> list[Choice]:
    return [_variable(result), form_choice(bool(result.settings["cumulative"]))]


def _is_summed(result: Result, variable: str, form: str) -> bool:
    """The cumulative form sums what the run did, or else all but the levels."""
    summing = result if result.settings["cumulative"] else result.view(cumulative=True)
    return form == CUMULATIVE and summing.cumulates(variable)


def _position(steps: int, label: str) -> Choice:
    """A slider over the grid as a share of the range, since each characteristic has a range of its own."""
    shares = np.linspace(0, 100, steps).round().tolist()
    return Choice("position", f"{label} (% of its range)", shares, slider=True, default=shares[len(shares) // 2])


def _value_at(values: pd.Series, position: float) -> float:
    grid = np.unique(values)
    return float(grid[round(position / 100 * (len(grid) - 1))])


def _on_grid(result: Result) -> list[Choice]:
    names = result.settings["conditioning"][:2]
    steps = result.settings["grid"] if len(names) > 1 else 1
    return [Choice("along", "Characteristic", names), _position(steps, "The other characteristic")]


def _grid_line(canvas: Canvas, table: str, along: str, position: float) -> tuple[pd.DataFrame, str]:
    """A grid table's rows along one characteristic, and words on where the other is held."""
    rows, held = rows_of(canvas, table), ""
    for other in set(canvas.result.settings["conditioning"][:2]) - {along}:
        value = _value_at(rows[f"at_{other}"], position)
        rows, held = rows[rows[f"at_{other}"] == value], f"With {canvas.name(other)} at {written([value])[0]}"
    return rows, held


def _corner_note(text: str, colour: str) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "bottom"}
    return {"text": plain(text), "showarrow": False, "font": {"color": colour}, **place}


def _pooled(canvas: Canvas, variable: str, summed: bool) -> Trace:
    estimate = curves_of(canvas.result.view(cumulative=[variable] * summed), "panel", variable=variable)[1].estimate[0]
    return line(canvas.result.horizons, estimate, "Fixed-effects VAR", canvas.theme.ink, dash="dash", width=1.6)


def _curve(rows: pd.DataFrame, summed: bool, name: str, colour: str) -> list[Trace]:
    lower, upper, estimate = (rows["cumulative_" * summed + part] for part in ("lower", "upper", "estimate"))
    return [band(rows["horizon"], lower, upper, name, colour), line(rows["horizon"], estimate, name, colour)]


def _contrasted(result: Result) -> list[Choice]:
    return [*_response(result), Choice("along", "Characteristic", values_in(result, "contrasts", "characteristic"))]


@EXHIBITS.figure(
    "High against low",
    "The response at a low, a middle and a high value, beside a VAR that treats all units alike. "
    "The characteristic matters where the band of the gap leaves out zero.",
    "contrasts",
    controls=_contrasted,
)
def _contrast(canvas: Canvas, variable: str, form: str, along: str) -> Figure:
    table, theme = rows_of(canvas, "contrasts", characteristic=along, variable=variable), canvas.theme
    *levels, (_, gap) = table.groupby("curve", sort=False)
    summed, texts = _is_summed(canvas.result, variable, form), written([rows["value"].iloc[0] for _, rows in levels])
    traces = []
    for at, ((curve, rows), text) in enumerate(zip(levels, texts, strict=True)):
        traces += _curve(rows, summed, f"{str(curve).capitalize()} {canvas.name(along)}: {text}", theme.colour(at))
    name = f"High minus low, {100 * canvas.result.settings['level']:g}% band"
    return canvas.chart(
        [*traces, _pooled(canvas, variable, summed), *on_panel(_curve(gap, summed, name, theme.pins[0]), "2")],
        yaxis=canvas.response_axis(variable, summed),
        xaxis2=canvas.horizon_axis(),
        yaxis2=axis("High minus low" + ", cumulative" * summed, rangemode="tozero"),
        grid={"rows": 1 + canvas.narrow, "columns": 2 - canvas.narrow, "pattern": "independent", "ygap": 0.25},
        height=720 if canvas.narrow else 420,
    )


def _profiled(result: Result) -> list[Choice]:
    steps = result.tables["profiles"].groupby("characteristic")["value"].nunique().max()
    along = Choice("along", "Characteristic", result.settings["conditioning"])
    return [*_response(result), along, _position(steps, "Value of the characteristic")]


@EXHIBITS.figure(
    "Slide the characteristic",
    "The response and its band as one characteristic moves from its lowest observed value to its highest.",
    "profiles",
    controls=_profiled,
)
def _profile(canvas: Canvas, variable: str, form: str, along: str, position: float) -> Figure:
    table, theme = rows_of(canvas, "profiles", characteristic=along, variable=variable), canvas.theme
    value, summed = _value_at(table["value"], position), _is_summed(canvas.result, variable, form)
    rows = table[table["value"] == value]
    curve = _curve(rows, summed, f"{capitalised(canvas.name(along))} at {written([value])[0]}", theme.accent)
    flags = [words for column, (words, _) in _MARKS.items() if rows[column].iloc[0]]
    # The axis holds every stable response, so that moving the slider moves the curve and not the axis.
    stable = table.loc[~table["explosive"], "cumulative_" * summed + "estimate"]
    reach = {"autorangeoptions": {"include": [0, *([stable.min(), stable.max()] if len(stable) else [])]}}
    return canvas.chart(
        [*curve, _pooled(canvas, variable, summed)],
        yaxis=canvas.response_axis(variable, summed) | reach,
        annotations=[_corner_note(". ".join(flags), theme.warning)] if flags else [],
    )


def _sheet(heights: pd.DataFrame, hover: str) -> Trace:
    cells = {"x": heights.columns.tolist(), "y": heights.index.tolist(), "z": list(map(numbers, heights.to_numpy()))}
    return {"type": "heatmap", **cells, "hovertemplate": f"{hover}<extra></extra>"}


def _points(x: Any, y: Any, name: str, **marker: Any) -> Trace:
    legend = {"name": name, "showlegend": True, "hoverinfo": "name"}
    return {"type": "scatter", "mode": "markers", "x": numbers(x), "y": numbers(y), "marker": marker, **legend}


def _marks(canvas: Canvas, grid: pd.DataFrame, x: pd.Series, y: pd.Series) -> list[Trace]:
    style = {"size": 7, "color": canvas.theme.warning, "line": {"color": canvas.theme.warning, "width": 1.2}}
    return [
        _points(x[grid[column]], y[grid[column]], words, symbol=symbol, **style)
        for column, (words, symbol) in _MARKS.items()
        if grid[column].any()
    ]


@EXHIBITS.figure(
    "Response surface",
    "The response by horizon and by the characteristic's value. Explosive values are marked and left blank.",
    "grid",
    controls=lambda result: [*_response(result), Choice("view", "View", ("Surface", "From above")), *_on_grid(result)],
)
def _surface(canvas: Canvas, variable: str, form: str, view: str, along: str, position: float) -> Figure:
    (rows, held), (grid, _) = (_grid_line(canvas, table, along, position) for table in ("grid", "stability"))
    theme, summed, values = canvas.theme, _is_summed(canvas.result, variable, form), f"at_{along}"
    heights = rows.pivot(index=values, columns="horizon", values=f"{'cumulative' if summed else 'estimate'}_{variable}")
    if not grid["explosive"].all():
        heights.loc[grid["explosive"].to_numpy()] = np.nan
    # A surface needs two horizons.
    raised, reach = view == "Surface" and heights.shape[1] > 1, float(np.nan_to_num(heights.abs().max(axis=None))) or 1
    bar = {"title": {**canvas.response_axis(variable, summed)["title"], "side": "right"}, **_SLIM_BAR}
    colours = {"colorscale": scale(theme.diverging), "cmin": -reach, "cmax": reach, "colorbar": bar}
    layout = {
        "coloraxis": {**colours, "showscale": not (raised and canvas.narrow)},
        "annotations": [_corner_note(held, theme.muted)],
    }
    sheet = _sheet(heights, "%{z:,.3~r} at %{y:,.3~r}, horizon %{x}") | {"coloraxis": "coloraxis"}
    marks = _marks(canvas, grid, pd.Series(0 if raised else -1, grid.index), grid[values])
    if not raised:
        return canvas.chart([sheet, *marks], yaxis=quantity_axis(canvas, along), **layout)
    top = float(np.nan_to_num(heights.max(axis=None)))
    for mark in marks:
        marker = {"color": theme.warning, "symbol": mark["marker"]["symbol"].removesuffix("-thin"), "size": 4}
        mark |= {"type": "scatter3d", "z": [top] * len(mark["x"]), "marker": marker}
    scene = {
        "xaxis": axis(f"{canvas.result.sample.period.capitalize()}s after"),
        "yaxis": axis(capitalised(canvas.name(along))),
        "zaxis": axis("Cumulated" if summed else "Response"),
        "aspectratio": {"x": 0.65, "y": 0.65, "z": 0.7} if canvas.narrow else {"x": 1.5, "y": 1.5, "z": 0.8},
        "camera": {"eye": {"x": 1.6, "y": -1.6, "z": 1.0}, "center": {"z": -0.35}},
    }
    return {"data": [sheet | {"type": "surface"}, *marks], "layout": layout | {"scene": scene, "uirevision": "camera"}}


@EXHIBITS.figure(
    "Stability",
    "Responses die out where the largest eigenvalue is under 1. Trust them only near the observations.",
    "stability",
)
def _stability(canvas: Canvas) -> Figure:
    grid, seen, theme = rows_of(canvas, "stability"), rows_of(canvas, "observations"), canvas.theme
    names = canvas.result.settings["conditioning"][:2]
    first, last, across = f"at_{names[0]}", f"at_{names[-1]}", quantity_axis(canvas, names[0])
    if len(names) == 1:
        rug = _points(seen[first], [0.03] * len(seen), "Observations", symbol="line-ns-open", color=theme.muted)
        limit = line(grid[first].iloc[[0, -1]], [1, 1], "Explosive from 1", theme.warning, dash="dot", width=1.4)
        roots = line(grid[first], grid["largest_root"], "Largest eigenvalue", theme.accent)
        return canvas.chart(
            [roots, limit, rug | {"yaxis": "y2"}, *_marks(canvas, grid, grid[first], grid["largest_root"])],
            xaxis=across | {"anchor": "y2"},
            yaxis=axis("Largest eigenvalue (modulus)", domain=[0.08, 1]),
            yaxis2={"domain": [0, 0.06], "visible": False},
        )
    heights = grid.pivot(index=last, columns=first, values="largest_root")
    sheet = _sheet(heights, "%{z:.3f} at %{x:,.3~r} and %{y:,.3~r}") | {
        "colorscale": scale(theme.sequential[:-1]),
        "colorbar": {"title": {"text": "Largest eigenvalue", "side": "right"}, **_SLIM_BAR},
    }
    observed = _points(seen[first], seen[last], "Observations", size=3 if len(seen) > 100 else 7, color=theme.ink)
    traces = [sheet, observed | {"hoverinfo": "skip"}, *_marks(canvas, grid, grid[first], grid[last])]
    return canvas.chart(traces, xaxis=across, yaxis=quantity_axis(canvas, names[1]))


def _shares(canvas: Canvas, rows: pd.DataFrame, across: str, title: dict[str, Any]) -> Figure:
    hover = "%{y:.1f}% at %{x:,.3~r}"
    traces = [
        bars(own[across], 100 * own["share"], f"Shocks to {canvas.name(str(shock))}", canvas.theme.colour(at), hover)
        for at, (shock, own) in enumerate(rows.groupby("shock", sort=False))
    ]
    share = axis("Share of the forecast error variance (%)", range=[0, 100])
    return canvas.chart(traces, xaxis=title, yaxis=share, barmode="stack", bargap=0.1, legend={"traceorder": "normal"})


@EXHIBITS.figure(
    "Variance decomposition",
    "Which shocks account for the errors in forecasting a variable, from impact to each horizon.",
    "decomposition",
    controls=lambda result: [_variable(result), Choice("name", "At", values_in(result, "decomposition", "name"))],
)
def _decomposition(canvas: Canvas, **chosen: str) -> Figure:
    return _shares(canvas, rows_of(canvas, "decomposition", **chosen), "horizon", canvas.horizon_axis())


def _decomposed(result: Result) -> list[Choice]:
    horizons = values_in(result, "grid_decomposition", "horizon")
    return [_variable(result), Choice("horizon", "Horizon", horizons, default=horizons[-1]), *_on_grid(result)]


@EXHIBITS.figure(
    "Decomposition by characteristic",
    "How each shock's share of the forecast errors changes with the characteristic.",
    "grid_decomposition",
    controls=_decomposed,
)
def _grid_decomposition(canvas: Canvas, variable: str, horizon: int, along: str, position: float) -> Figure:
    (rows, held), title = _grid_line(canvas, "grid_decomposition", along, position), quantity_axis(canvas, along)
    title["title"]["text"] += plain(f". {held}") if held else ""
    return _shares(canvas, rows[(rows["horizon"] == horizon) & (rows["variable"] == variable)], f"at_{along}", title)


EXHIBITS.table(
    "Does it matter?",
    "A small p-value says that a characteristic fits the units' dynamics better than it does when dealt out at "
    "random. The Wald test alone shows only that the units are not all alike; it is empty where periods are few.",
    "conditioning_tests",
)
EXHIBITS.table(
    "Coefficients",
    "Characteristics are standardised: the term 1 is the coefficient at their means, and a characteristic's own term "
    "is its change for one standard deviation. At lag 0 that is the change in the shock's impact.",
    "coefficients",
)
EXHIBITS.table(
    "Lag order", "Each criterion is lowest at the order that it prefers. All share one sample.", "lag_selection"
)
