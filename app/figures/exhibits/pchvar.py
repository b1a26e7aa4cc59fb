"""PCHVAR's own views: how responses, stability and variance shares change with the units' characteristics."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from app.figures.canvas import Canvas, capitalised
from app.figures.charts import Figure, Trace, axis, band, line, numbers, plain
from app.figures.exhibit import Choice, Exhibit
from app.figures.theme import scale
from estimators.pchvar.conditions import written
from estimators.result import Result

Chosen = Mapping[str, Any]

_FORMS = ("By period", "Cumulative")
_POOLED = "Fixed-effects VAR"
_MARKS = {"explosive": ("Explosive", "x-thin"), "far": ("Far from any observation", "circle-open")}


def _variable(result: Result) -> Choice:
    return Choice("variable", "Response of", result.settings["endogenous"], default=result.variable)


def _form(result: Result) -> Choice:
    return Choice("form", "Shown", _FORMS, default=_FORMS[result.settings["cumulative"]])


def _gridded(result: Result) -> list[str]:
    return list(result.settings["conditioning"][:2])


def _along(names: list[str]) -> list[Choice]:
    return [Choice("along", "Characteristic", names)] if len(names) > 1 else []


def _position(steps: int, label: str) -> Choice:
    """A slider over the grid as a share of the range, since each characteristic has a range of its own."""
    shares = np.linspace(0, 100, steps).round().tolist()
    return Choice("position", f"{label} (% of its range)", shares, slider=True, default=shares[len(shares) // 2])


def _grid_choices(result: Result) -> list[Choice]:
    names = _gridded(result)
    return [
        *_along(names),
        *([_position(result.settings["grid"], "The other characteristic")] if len(names) > 1 else []),
    ]


def _value_at(values: pd.Series, position: float) -> float:
    grid = np.unique(values)
    return float(grid[round(position / 100 * (len(grid) - 1))])


def _grid_line(canvas: Canvas, table: str, chosen: Chosen) -> tuple[str, pd.DataFrame, str]:
    """The characteristic that moves, a grid table's rows along it, and words on where the other is held."""
    names, rows = _gridded(canvas.result), canvas.result.tables[table]
    along, held = chosen.get("along", names[0]), ""
    for other in set(names) - {along}:
        value = _value_at(rows[f"at_{other}"], chosen["position"])
        rows, held = rows[rows[f"at_{other}"] == value], f"With {canvas.name(other)} at {written([value])[0]}"
    return along, rows, held


def _note(text: str, colour: str) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "bottom"}
    return {"text": plain(text), "showarrow": False, "font": {"color": colour}, **place}


def _pooled(canvas: Canvas, chosen: Chosen) -> Trace:
    result = canvas.result.view(cumulative=chosen["form"] == _FORMS[1])
    estimate = result.banded(result.blocks(chosen["variable"], result.shock)[0]).estimate[0]
    return line(result.horizons, estimate, _POOLED, canvas.theme.ink, dash="dash", width=1.6)


def _curve(rows: pd.DataFrame, chosen: Chosen, name: str, colour: str) -> list[Trace]:
    rows, prefix = rows[rows["variable"] == chosen["variable"]], "cumulative_" * (chosen["form"] == _FORMS[1])
    lower, upper, estimate = (rows[prefix + part] for part in ("lower", "upper", "estimate"))
    return [band(rows["horizon"], lower, upper, name, colour), line(rows["horizon"], estimate, name, colour)]


def _response_axis(canvas: Canvas, chosen: Chosen) -> dict[str, Any]:
    return canvas.response_axis(chosen["variable"], chosen["form"] == _FORMS[1])


def _characteristic_axis(canvas: Canvas, name: str) -> dict[str, Any]:
    words, unit = canvas.describe(name, False)
    return axis(capitalised(words) + (f" ({unit})" if unit else ""))


def _contrast_choices(result: Result) -> list[Choice]:
    return [_variable(result), *_along(list(result.tables["contrasts"]["characteristic"].unique())), _form(result)]


def _contrast(canvas: Canvas, chosen: Chosen) -> Figure:
    table, theme = canvas.result.tables["contrasts"], canvas.theme
    along = chosen.get("along", table["characteristic"].iloc[0])
    *levels, (_, gap) = table[table["characteristic"] == along].groupby("curve", sort=False)
    texts = written([rows["value"].iloc[0] for _, rows in levels])
    traces = [
        trace
        for at, ((curve, rows), text) in enumerate(zip(levels, texts, strict=True))
        for trace in _curve(rows, chosen, f"{curve.capitalize()} {canvas.name(along)}: {text}", theme.colour(at))
    ]
    name = f"High minus low, {100 * canvas.result.settings['level']:g}% band"
    right = [{**trace, "xaxis": "x2", "yaxis": "y2"} for trace in _curve(gap, chosen, name, theme.pins[0])]
    layout = {
        "xaxis": {**canvas.horizon_axis(), "domain": [0, 0.54]},
        "yaxis": _response_axis(canvas, chosen) | {"rangemode": "tozero"},
        "xaxis2": {**canvas.horizon_axis(), "domain": [0.63, 1], "anchor": "y2"},
        "yaxis2": axis("High minus low", anchor="x2", rangemode="tozero"),
    }
    return {"data": [*traces, _pooled(canvas, chosen), *right], "layout": layout}


def _profile_choices(result: Result) -> list[Choice]:
    along = _along(list(result.settings["conditioning"]))
    steps = result.tables["profiles"].groupby("characteristic")["value"].nunique().max()
    return [_variable(result), *along, _form(result), _position(steps, "Value of the characteristic")]


def _profile(canvas: Canvas, chosen: Chosen) -> Figure:
    table, theme = canvas.result.tables["profiles"], canvas.theme
    along = chosen.get("along", canvas.result.settings["conditioning"][0])
    table = table[(table["characteristic"] == along) & (table["variable"] == chosen["variable"])]
    value = _value_at(table["value"], chosen["position"])
    rows = table[table["value"] == value]
    curve = _curve(rows, chosen, f"{capitalised(canvas.name(along))} at {written([value])[0]}", theme.accent)
    flags = [words for column, (words, _) in _MARKS.items() if rows[column].iloc[0]]
    # The axis holds every stable response, so that moving the slider moves the curve and not the axis.
    stable = table.loc[~table["explosive"], "cumulative_estimate" if chosen["form"] == _FORMS[1] else "estimate"]
    reach = {"autorangeoptions": {"include": [0, *([stable.min(), stable.max()] if len(stable) else [])]}}
    layout = {"xaxis": canvas.horizon_axis(), "yaxis": _response_axis(canvas, chosen) | reach}
    notes = [_note(". ".join(flags), theme.warning)] if flags else []
    return {"data": [*curve, _pooled(canvas, chosen)], "layout": {**layout, "annotations": notes}}


def _surface_choices(result: Result) -> list[Choice]:
    return [_variable(result), _form(result), Choice("view", "View", ("Surface", "From above")), *_grid_choices(result)]


def _surface(canvas: Canvas, chosen: Chosen) -> Figure:
    along, rows, held = _grid_line(canvas, "grid", chosen)
    points, theme = _grid_line(canvas, "stability", chosen)[1], canvas.theme
    column = f"{'cumulative' if chosen['form'] == _FORMS[1] else 'estimate'}_{chosen['variable']}"
    heights = rows.pivot(index=f"at_{along}", columns="horizon", values=column)
    if not points["explosive"].all():
        heights.loc[points["explosive"].to_numpy()] = np.nan
    response, place = _response_axis(canvas, chosen), _characteristic_axis(canvas, along)
    reach = float(np.nan_to_num(heights.abs().max(axis=None))) or 1.0
    colours = {"colorscale": scale(theme.diverging), "cmin": -reach, "cmax": reach}
    bar = {"title": {**response["title"], "side": "right"}, "thickness": 10, "outlinewidth": 0}
    # A surface needs two horizons.
    raised = chosen["view"] == "Surface" and heights.shape[1] > 1
    sheet = {
        "type": "surface" if raised else "heatmap",
        "x": heights.columns.tolist(),
        "y": heights.index.tolist(),
        "z": [numbers(row) for row in heights.to_numpy()],
        "coloraxis": "coloraxis",
        "hovertemplate": "%{z:.3~r} at %{y:.3~r}, horizon %{x}<extra></extra>",
    }
    marks = _marks(canvas, points, np.full(len(points), 0 if raised else -1), points[f"at_{along}"])
    layout: dict[str, Any] = {"coloraxis": {**colours, "colorbar": bar}, "annotations": [_note(held, theme.muted)]}
    if not raised:
        return {"data": [sheet, *marks], "layout": layout | {"xaxis": canvas.horizon_axis(), "yaxis": place}}
    top = [float(np.nan_to_num(heights.max(axis=None)))] * len(points)
    for mark in marks:
        symbol = mark["marker"]["symbol"].removesuffix("-thin")
        mark |= {
            "type": "scatter3d",
            "z": top[: len(mark["x"])],
            "marker": {"color": theme.warning, "symbol": symbol, "size": 4},
        }
    scene = {
        "xaxis": {"title": canvas.horizon_axis()["title"]},
        "yaxis": axis(capitalised(canvas.name(along))),
        "zaxis": axis("Response"),
        "aspectratio": {"x": 1.5, "y": 1.5, "z": 0.8},
        "camera": {"eye": {"x": 1.6, "y": -1.6, "z": 1.0}, "center": {"z": -0.35}},
    }
    return {"data": [sheet, *marks], "layout": layout | {"scene": scene, "uirevision": "camera"}}


def _marks(canvas: Canvas, points: pd.DataFrame, x: Any, y: Any) -> list[Trace]:
    colour = canvas.theme.warning
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": words,
            "showlegend": True,
            "x": numbers(np.asarray(x)[points[column]]),
            "y": numbers(np.asarray(y)[points[column]]),
            "marker": {"symbol": symbol, "size": 7, "color": colour, "line": {"color": colour, "width": 1.2}},
            "hoverinfo": "name",
        }
        for column, (words, symbol) in _MARKS.items()
        if points[column].any()
    ]


def _stability(canvas: Canvas, chosen: Chosen) -> Figure:
    table, seen, theme = canvas.result.tables["stability"], canvas.result.tables["observations"], canvas.theme
    names = _gridded(canvas.result)
    first, last = f"at_{names[0]}", f"at_{names[-1]}"
    dots: Trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Observations",
        "x": numbers(seen[first]),
        "hoverinfo": "skip",
    }
    layout: dict[str, Any] = {"xaxis": _characteristic_axis(canvas, names[0]), "showlegend": True}
    if len(names) == 1:
        rug = {"y": [0.03] * len(seen), "yaxis": "y2", "marker": {"symbol": "line-ns-open", "color": theme.muted}}
        limit = line(table[first].iloc[[0, -1]], [1, 1], "Explosive from 1", theme.warning, dash="dot", width=1.4)
        roots = line(table[first], table["largest_root"], "Largest eigenvalue", theme.accent)
        layout["yaxis"] = axis("Largest eigenvalue (modulus)", domain=[0.08, 1])
        layout["yaxis2"] = {"domain": [0, 0.06], "visible": False}
        layout["xaxis"]["anchor"] = "y2"
        marks = _marks(canvas, table, table[first], table["largest_root"])
        return {"data": [roots, limit, dots | rug, *marks], "layout": layout}
    heights = table.pivot(index=last, columns=first, values="largest_root")
    sheet = {
        "type": "heatmap",
        "x": heights.columns.tolist(),
        "y": heights.index.tolist(),
        "z": [numbers(row) for row in heights.to_numpy()],
        "colorscale": scale(theme.sequential[:-1]),
        "colorbar": {"title": {"text": "Largest eigenvalue", "side": "right"}, "thickness": 10, "outlinewidth": 0},
        "hovertemplate": "%{z:.3f} at %{x:.3~r} and %{y:.3~r}<extra></extra>",
    }
    dots |= {"y": numbers(seen[last]), "marker": {"size": 3 if len(seen) > 100 else 7, "color": theme.ink}}
    layout["yaxis"] = _characteristic_axis(canvas, names[1])
    return {"data": [sheet, dots, *_marks(canvas, table, table[first], table[last])], "layout": layout}


def _shares(canvas: Canvas, rows: pd.DataFrame, variable: str, across: str, title: dict[str, Any]) -> Figure:
    bars = [
        {
            "type": "bar",
            "name": plain(f"Shocks to {canvas.name(shock)}"),
            "x": own[across].tolist(),
            "y": numbers(100 * own["share"]),
            "marker": {"color": canvas.theme.colour(at), "line": {"width": 0}},
            "hovertemplate": "%{y:.1f}% at %{x:.3~r}",
        }
        for at, (shock, own) in enumerate(rows[rows["variable"] == variable].groupby("shock", sort=False))
    ]
    share = axis("Share of the forecast error variance (%)", range=[0, 100])
    layout = {"barmode": "stack", "bargap": 0.1, "showlegend": True, "legend": {"traceorder": "normal"}}
    return {"data": bars, "layout": layout | {"xaxis": title, "yaxis": share}}


def _decomposition_choices(result: Result) -> list[Choice]:
    return [_variable(result), Choice("name", "At", list(result.tables["decomposition"]["name"].unique()))]


def _decomposition(canvas: Canvas, chosen: Chosen) -> Figure:
    table = canvas.result.tables["decomposition"]
    return _shares(canvas, table[table["name"] == chosen["name"]], chosen["variable"], "horizon", canvas.horizon_axis())


def _grid_decomposition_choices(result: Result) -> list[Choice]:
    horizons = result.tables["grid_decomposition"]["horizon"].unique().tolist()
    return [_variable(result), Choice("horizon", "Horizon", horizons, default=horizons[-1]), *_grid_choices(result)]


def _grid_decomposition(canvas: Canvas, chosen: Chosen) -> Figure:
    along, rows, held = _grid_line(canvas, "grid_decomposition", chosen)
    title = _characteristic_axis(canvas, along)
    title["title"]["text"] += plain(f". {held}") if held else ""
    return _shares(canvas, rows[rows["horizon"] == chosen["horizon"]], chosen["variable"], f"at_{along}", title)


EXHIBITS = (
    Exhibit(
        "High against low",
        "The response at a low, a middle and a high value, beside a VAR that treats all units alike. "
        "The characteristic matters where the band on the right leaves out zero.",
        "contrasts",
        _contrast,
        _contrast_choices,
    ),
    Exhibit(
        "Slide the characteristic",
        "The response and its band as one characteristic moves from its lowest observed value to its highest.",
        "profiles",
        _profile,
        _profile_choices,
    ),
    Exhibit(
        "Response surface",
        "The response by horizon and by the characteristic's value. Explosive values are marked and left blank.",
        "grid",
        _surface,
        _surface_choices,
    ),
    Exhibit(
        "Stability",
        "Responses die out where the largest eigenvalue is under 1. Trust them only near the observations.",
        "stability",
        _stability,
    ),
    Exhibit(
        "Variance decomposition",
        "Which shocks account for the errors in forecasting a variable, from impact to each horizon.",
        "decomposition",
        _decomposition,
        _decomposition_choices,
    ),
    Exhibit(
        "Decomposition by characteristic",
        "How each shock's share of the forecast errors changes with the characteristic.",
        "grid_decomposition",
        _grid_decomposition,
        _grid_decomposition_choices,
    ),
    Exhibit(
        "Does it matter?",
        "Wald tests that the coefficients do not depend on the characteristics. A small p-value says that they do; "
        "an empty one, that the periods are too few to test so many coefficients.",
        "conditioning_tests",
    ),
    Exhibit(
        "Coefficients",
        "Characteristics are standardised: the term 1 is the coefficient at their means, and a characteristic's own "
        "term is its change for one standard deviation.",
        "coefficients",
    ),
    Exhibit(
        "Lag order", "Each criterion is lowest at the order that it prefers. All share one sample.", "lag_selection"
    ),
)
