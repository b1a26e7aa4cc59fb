"""FAVAR's own views: the paper's Figures 1 to 6, Moran's I, and how far the sampler can be trusted."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimators.result import Result
from estimators.result.phrases import number
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, axis, band, banded_line, line, on_two_lines
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import (
    CUMULATIVE,
    curve_of,
    curves_of,
    dots,
    form_choice,
    horizon_choice,
    rows_of,
    values_in,
)
from irfatlas.figures.panels import on_panel, panel_heading, panel_suffix
from irfatlas.geo.neighbours import morans_i

EXHIBITS = Exhibits()

_PANELS_ACROSS = 3
_CLASS_BREAKS = (-1.5, -0.5, 0.5, 1.5)
_CLASS_NAMES = ("Below −1.5", "−1.5 to −0.5", "Within 0.5", "0.5 to 1.5", "Above 1.5")
_FEWEST_MAPPED = 5
_MEAN = "Mean of the regions"


def _factors(result: Result) -> list[str]:
    return [block.variable for block in result.curves if (block.scope, *block.names) == ("panel", "factor")]


def _factor_label(variable: str) -> str:
    return variable.replace("factor_", "Factor ")


@EXHIBITS.figure(
    "National responses",
    "How the national variables and the factors answer the shock. Cumulate growth rates to see their levels.",
    controls=lambda result: [form_choice(cumulative=False)],
)
def _national_responses(canvas: Canvas, form: str) -> Figure:
    shown = replace(canvas, result=(result := canvas.result.view(cumulative=form == CUMULATIVE)))
    variables = [block.variable for block in result.curves if block.variable != result.variable]
    across = 2 if len(variables) in (2, 4) or canvas.narrow else _PANELS_ACROSS + (len(variables) > 9)
    down, horizons, traces = -(-len(variables) // across), canvas.horizon_axis(), list[Trace]()
    horizons["title"]["font"] = {"size": canvas.theme.font_size}
    layout: dict[str, Any] = {
        "grid": {"rows": down, "columns": across, "pattern": "independent", "xgap": 0.3, "ygap": 0.4},
        "annotations": [],
        "margin": {"t": 5 * canvas.theme.font_size},
    }
    for at, variable in enumerate(variables):
        suffix, title, is_lowest = panel_suffix(at), shown.response_title(variable), at + across >= len(variables)
        if variable in _factors(result):
            title = f"{_factor_label(variable)} (standard deviations)"
        if form == CUMULATIVE and not title.startswith("Cumulative"):
            title += f", {shown.form(variable)}"
        traces += on_panel(banded_line(result.horizons, result.overall(variable), title, canvas.theme.accent), suffix)
        layout[f"xaxis{suffix}"] = horizons if is_lowest else {"showgrid": False, "showticklabels": False}
        layout[f"yaxis{suffix}"] = {"nticks": 5}
        layout["annotations"].append(panel_heading(on_two_lines(title), suffix))
    return canvas.chart(traces, showlegend=False, height=max(420, 210 * down), **layout)


def _over_time(canvas: Canvas, traces: list[Trace], times: pd.Series) -> Figure:
    order = {"type": "category", "categoryorder": "array", "categoryarray": times.tolist()}
    dates = axis(canvas.result.sample.period.capitalize(), showgrid=False, nticks=3 if canvas.narrow else 10, **order)
    return canvas.chart(traces, xaxis=dates, yaxis=canvas.response_axis(canvas.result.variable, cumulative=False))


@EXHIBITS.figure(
    "Factor and mean",
    "A factor on the scale of the regions' mean. Where the two coincide, the factor is the national cycle.",
    "factors",
    controls=lambda result: [Choice("factor", "Factor", _factors(result))],
)
def _factor_and_mean(canvas: Canvas, factor: str) -> Figure:
    rows = rows_of(canvas, "factors", factor=factor)
    mean, spread = rows["regional_mean"], rows["regional_mean"].std(ddof=0)
    # Demeaned units can average to a constant, which is no scale to borrow.
    correlation = rows["estimate"].corr(mean) if spread > 0 else 0.0
    rescaled = mean.mean() + rows[["estimate", "lower", "upper"]] * np.copysign(spread or 1.0, correlation)
    label = f"{_factor_label(factor)}, rescaled{' and turned over' * bool(correlation < 0)}"
    label += f" (correlation {abs(correlation):.2f})"
    traces = [
        band(rows["time"], rescaled["lower"], rescaled["upper"], label, canvas.theme.colour(0)),
        line(rows["time"], mean, _MEAN, canvas.theme.accent, width=2),
        line(rows["time"], rescaled["estimate"], label, canvas.theme.colour(0), width=1.6),
    ]
    return _over_time(canvas, traces, rows["time"])


@EXHIBITS.figure(
    "Loadings",
    "How far each region moves with a factor or a national variable. Regions whose band holds zero are faded.",
    "loadings",
    controls=lambda result: [Choice("on", "Loading on", values_in(result, "loadings", "on"))],
)
def _loadings(canvas: Canvas, on: str) -> Figure:
    rows, is_factor = rows_of(canvas, "loadings", on=on).set_index("unit"), on in _factors(canvas.result)
    step = f"a standard deviation of {_factor_label(on).lower()}" if is_factor else f"a rise of 1 in {canvas.name(on)}"
    title = f"{canvas.response_title(canvas.result.variable, False)} for {step}"
    return canvas.map(rows["estimate"], title, muted=rows.index[(rows["lower"] <= 0) & (rows["upper"] >= 0)])


@EXHIBITS.figure(
    "Variance explained", "The share of each region's variance that the factors and national variables explain."
)
def _variance_explained(canvas: Canvas) -> Figure:
    return canvas.map(100 * canvas.result.unit_facts["variance_explained"], "Variance explained (%)", signed=False)


@EXHIBITS.figure(
    "Variance due to the shock",
    "The share of the error in forecasting each region that far ahead which comes from this shock, at the size that "
    "it had in the sample. A region can respond strongly and still owe most of its swings to other causes.",
    "variance_shares",
    controls=lambda result: [horizon_choice(result, values_in(result, "variance_shares", "horizon"))],
)
def _variance_share(canvas: Canvas, horizon: int) -> Figure:
    shares = rows_of(canvas, "variance_shares", horizon=horizon).set_index("unit")["estimate"]
    return canvas.map(100 * shares.rename(index=str), "Forecast-error variance due to the shock (%)", signed=False)


def _mean_or_region(result: Result) -> list[Choice]:
    # An empty name cannot be a unit's.
    labels = {"": _MEAN, **{unit: unit for unit in result.unit_facts.index}}
    return [Choice("unit", "Region", list(labels), labels=labels)]


@EXHIBITS.figure(
    "The shock in history",
    "What the shocks since the start of the sample added to each period. The gap between the lines is what would have "
    "happened without them.",
    "history",
    controls=_mean_or_region,
)
def _history(canvas: Canvas, unit: str) -> Figure:
    rows, theme = rows_of(canvas, "history", unit=unit) if unit else rows_of(canvas, "mean_history"), canvas.theme
    times, part = rows["time"].astype(str), "The shock's part"
    traces = [
        *([] if unit else [band(times, rows["lower"], rows["upper"], part, theme.accent)]),
        line(times, rows["outcome"] - rows["outcome"].mean(), f"{unit or _MEAN}, less its average", theme.muted),
        line(times, rows["from_shock"], part, theme.accent),
    ]
    return _over_time(canvas, traces, times)


def _cumulated(result: Result, horizon: int) -> pd.Series:
    names, curves = curves_of(result.view(cumulative=True), "unit")
    return pd.Series(curves.estimate[:, result.horizons.index(horizon)], index=names)


@EXHIBITS.figure(
    "Response classes",
    "Cumulative responses in standard deviations (SDs) from their mean, with the count of regions in each class.",
    controls=lambda result: [horizon_choice(result)],
)
def _classes(canvas: Canvas, horizon: int) -> Figure:
    values = _cumulated(canvas.result, horizon)
    mean, spread = values.mean(), values.std()
    places = np.digitize((values - mean) / (spread or 1.0), _CLASS_BREAKS)
    names = [f"{name} [{(places == at).sum()}]" for at, name in enumerate(_CLASS_NAMES)]
    colours = dict(zip(names, (canvas.theme.diverging[at] for at in (0, 2, 3, 4, 6)), strict=True))
    title = canvas.response_title(canvas.result.variable, True)
    title += f", in SDs from the mean (mean {number(mean, 3)}, SD {number(spread, 3)})"
    return canvas.class_map(pd.Series(np.array(names)[places], index=values.index), colours, title)


def _regions(result: Result) -> list[Choice]:
    peaks = result.units.set_index("unit")["peak"]
    return [Choice("unit", "Region", peaks.index.tolist(), default=str(peaks.abs().idxmax()))]


@EXHIBITS.figure("One region", "A region's response and its band, beside the mean.", controls=_regions)
def _region(canvas: Canvas, unit: str) -> Figure:
    result, theme = canvas.result, canvas.theme
    own = banded_line(result.horizons, curve_of(result, "unit", unit), unit, theme.accent)
    mean = line(result.horizons, curve_of(result, "panel", "mean").estimate, _MEAN, theme.muted, dash="dash")
    return canvas.chart([*own, mean], yaxis=canvas.response_axis(result.variable))


def _is_mapped(canvas: Canvas) -> bool:
    shapes = canvas.geography.shapes["features"] if canvas.geography else ()
    return bool(canvas.result.unit_facts.index.isin([shape["id"] for shape in shapes]).sum() >= _FEWEST_MAPPED)


@EXHIBITS.figure(
    "Moran's I",
    "Each region's cumulative response against its neighbours'. The slope is Moran's I: above zero, neighbours "
    "respond alike. Its p-value comes from shuffling the regions and takes the responses as known.",
    controls=lambda result: [horizon_choice(result)],
    applies=_is_mapped,
)
def _moran(canvas: Canvas, horizon: int) -> Figure:
    assert canvas.geography is not None
    values, title = _cumulated(canvas.result, horizon), canvas.response_title(canvas.result.variable, True)
    if values.nunique() == 1:
        return canvas.map(values, f"{title}: the same everywhere, so Moran's I is not defined")
    moran, hover = morans_i(values, canvas.geography), "%{text}<br>%{x:,.3~r}, neighbours %{y:,.3~r}"
    regions = dots(moran.values, moran.lags, moran.values.index, hover, color=canvas.theme.accent, opacity=0.6)
    ends = np.array([moran.values.min(), moran.values.max()])
    label = f"Moran's I = {moran.statistic:.2f} (p = {moran.p_value:.3f}; {moran.expected:.3f} with no pattern)"
    slope = line(ends, moran.lags.mean() + moran.statistic * (ends - moran.values.mean()), label, canvas.theme.ink)
    neighbours = axis(f"Mean of its {moran.neighbours} nearest neighbours", zeroline=False)
    return canvas.chart([regions | {"showlegend": False}, slope], xaxis=axis(title), yaxis=neighbours)


@EXHIBITS.figure(
    "Number of factors",
    "Onatski's criterion takes the last component whose share of the variance exceeds the next one's by the "
    "threshold. The paper's sampler takes the number with the lowest deviance information criterion.",
    "criterion",
)
def _criterion(canvas: Canvas) -> Figure:
    table, theme = rows_of(canvas, "criterion"), canvas.theme
    column, title = ("dic", "Deviance information criterion") if "dic" in table else ("gap", "Gap to the next share")
    traces = [line(table["factors"], table[column], title, theme.accent) | {"mode": "lines+markers"}]
    if "threshold" in table:
        traces.append(line(table["factors"], table["threshold"], "Onatski's threshold", theme.muted, dash="dash"))
    picked = rows_of(canvas, "criterion", factors=canvas.result.diagnostics["factors"])
    traces.append(line(picked["factors"], picked[column], "Chosen", theme.ink) | {"marker": {"size": 13}})
    return canvas.chart(traces, xaxis=axis("Factors", dtick=1, showgrid=False), yaxis=axis(title))


@EXHIBITS.figure(
    "Chains",
    "Draws after the burn-in. Chains that have converged overlap and show no drift.",
    "trace",
    controls=lambda result: [Choice("quantity", "Trace of", ("mean cumulative response", "deviance"))],
)
def _chains(canvas: Canvas, quantity: str) -> Figure:
    result, column = canvas.result, "deviance" if quantity == "deviance" else "mean_response"
    traces = [
        line(rows["sweep"], rows[column], f"Chain {chain}", canvas.theme.colour(at), width=1)
        for at, (chain, rows) in enumerate(result.tables["trace"].groupby("chain"))
    ]
    title = "Deviance" if column == "deviance" else canvas.response_title(result.variable, True)
    found = f"R-hat {result.diagnostics['r_hat']:.2f}, {result.diagnostics['effective_draws']:,.0f} effective draws"
    return canvas.chart(traces, xaxis=axis(f"Sweep ({found})"), yaxis=axis(title, zeroline=False))


EXHIBITS.table(
    "Convergence",
    "Split R-hat should be under 1.05, and the draws should be worth at least 100 independent ones.",
    "convergence",
)
