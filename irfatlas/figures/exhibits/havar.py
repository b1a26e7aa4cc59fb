"""HAVAR's own views: the paper's Figures 5 to 9 and its Table 2."""

import numpy as np
import pandas as pd

from estimators.curves import Banded
from estimators.result import Result
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, axis, band, banded_line, line
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import bars, curve_of, rows_of, values_in

EXHIBITS = Exhibits()

_BINS = 30


def _regional(result: Result) -> list[Choice]:
    return [Choice("variable", "Response of", result.settings["regional"])]


def _any_variable(result: Result) -> list[Choice]:
    return [Choice("variable", "Response of", list(dict.fromkeys(block.variable for block in result.curves)))]


def _chart(canvas: Canvas, variable: str, traces: list[Trace]) -> Figure:
    return canvas.chart(traces, yaxis=canvas.response_axis(variable, canvas.result.cumulates(variable)))


def _aggregate(canvas: Canvas, variable: str) -> Banded:
    return curve_of(canvas.result, "panel", "aggregate", variable=variable)


def _percentile_colour(canvas: Canvas, percentile: int) -> str:
    return {10: canvas.theme.colour(1), 90: canvas.theme.colour(0)}.get(percentile, canvas.theme.ink)


@EXHIBITS.figure(
    "Percentile regions",
    "The regions whose peak responses rank at the 10th, 50th and 90th percentiles, with the band of the middle one. "
    "Outer lines that stay inside it may differ by chance alone.",
    "percentile_regions",
    controls=_regional,
)
def _percentile_regions(canvas: Canvas, variable: str) -> Figure:
    traces = []
    for percentile, unit in rows_of(canvas, "percentile_regions", variable=variable)[["percentile", "unit"]].to_numpy():
        curve, label = curve_of(canvas.result, "unit", unit, variable=variable), f"{percentile}th percentile: {unit}"
        drawn = banded_line(canvas.result.horizons, curve, label, _percentile_colour(canvas, percentile))
        traces += drawn if percentile == 50 else drawn[1:]
    return _chart(canvas, variable, traces)


@EXHIBITS.figure(
    "Beside equal regions",
    "The aggregate response, beside that of the same model with every region at the mean coefficients. The gap is "
    "what the regions' differences add, those that are only sampling error included.",
    "aggregation_paths",
    controls=_any_variable,
)
def _beside_equal_regions(canvas: Canvas, variable: str) -> Figure:
    rows, theme = rows_of(canvas, "aggregation_paths", variable=variable), canvas.theme
    own = banded_line(canvas.result.horizons, _aggregate(canvas, variable), "HAVAR", theme.accent)
    equal = line(rows["horizon"], rows["equal_regions"], "With equal regions", theme.ink, dash="dash")
    return _chart(canvas, variable, [*own, equal])


@EXHIBITS.figure(
    "Beside a conventional VAR",
    "The weighted mean of the regions' responses, beside a VAR fitted to the aggregated data. They differ mostly "
    "through the two models' restrictions, such as who moves first within a period.",
    controls=_any_variable,
)
def _beside_conventional(canvas: Canvas, variable: str) -> Figure:
    horizons, other = canvas.result.horizons, curve_of(canvas.result, "panel", "conventional VAR", variable=variable)
    conventional = banded_line(horizons, other, "Conventional VAR", canvas.theme.muted)
    conventional[1]["line"]["dash"] = "dash"
    own = banded_line(horizons, _aggregate(canvas, variable), "HAVAR", canvas.theme.accent)
    return _chart(canvas, variable, [*conventional, *own])


def _dates(result: Result) -> list[Choice]:
    dates = values_in(result, "weights_by_date", "date")
    return [*_regional(result), Choice("date", "Weights as of", dates, default=dates[-1])]


@EXHIBITS.figure(
    "Weights by date",
    "The aggregate response if the regions had the shares of one date. The shading spans the dates; "
    "it is no confidence band.",
    "weights_by_date",
    controls=_dates,
)
def _under_dated_weights(canvas: Canvas, variable: str, date: str) -> Figure:
    rows, theme = rows_of(canvas, "weights_by_date", variable=variable), canvas.theme
    reach, dated = rows.groupby("horizon")["estimate"].agg(["min", "max"]), rows[rows["date"] == date]
    label = f"Weights of {used} (this run)" if (used := canvas.result.settings["weights_date"]) else "Mean weights"
    traces = [
        band(reach.index, reach["min"], reach["max"], "Range over dates", theme.muted)
        | {"name": "Range over dates", "showlegend": True},
        line(dated["horizon"], dated["estimate"], f"Weights of {date}", theme.accent),
        line(canvas.result.horizons, _aggregate(canvas, variable).estimate, label, theme.ink, dash="dash"),
    ]
    return _chart(canvas, variable, traces)


@EXHIBITS.figure(
    "Boom scenario",
    "One period before the shock, the booming regions are pushed one way and the rest the other, so the aggregate "
    "starts on the side with more weight. That start adds its own path and leaves the shock's effect as it is.",
    "scenario",
    controls=_regional,
)
def _scenario(canvas: Canvas, variable: str) -> Figure:
    rows, theme = rows_of(canvas, "scenario", variable=variable), canvas.theme
    at = rows["horizon"]
    traces = [
        *banded_line(at, rows.assign(estimate=rows["total"]), "Total: shock during the boom", theme.accent),
        line(at, rows["starting_conditions"], "Starting conditions alone", theme.colour(0), dash="dot", width=1.8),
        line(at, rows["shock_effect"], "The shock's effect alone", theme.ink, dash="dash", width=1.8),
    ]
    return _chart(canvas, variable, traces)


def _two_classes(canvas: Canvas, marked: pd.Series, names: tuple[str, str]) -> Figure:
    colours = {names[0]: canvas.theme.colour(0), names[1]: canvas.theme.sequential[1]}
    return canvas.class_map(marked.map({True: names[0], False: names[1]}), colours, "Regions")


@EXHIBITS.figure("Booming regions", "The regions that boom in the scenario.", "scenario")
def _booming(canvas: Canvas) -> Figure:
    return _two_classes(canvas, canvas.result.unit_facts["booming"] > 0, ("Booming", "The rest"))


@EXHIBITS.figure(
    "Dispersion: paths",
    "One period before the shock, the regions get random starting conditions that sum to zero. These are the "
    "aggregate paths at the 10th and 90th percentile peaks: each total is the shock's effect plus a dotted line.",
    "dispersion_paths",
    controls=_regional,
)
def _dispersion_paths(canvas: Canvas, variable: str) -> Figure:
    traces = []
    for percentile in (10, 90):
        path = rows_of(canvas, "dispersion_paths", variable=variable, percentile=percentile)
        colour, alone = _percentile_colour(canvas, percentile), f"{percentile}th: starting conditions alone"
        traces += [
            line(path["horizon"], path["total"], f"{percentile}th percentile: total", colour),
            line(path["horizon"], path["starting_conditions"], alone, colour, dash="dot", width=1.4),
        ]
    effect = line(path["horizon"], path["shock_effect"], "The shock's effect alone", canvas.theme.ink, dash="dash")
    return _chart(canvas, variable, [*traces, effect])


@EXHIBITS.figure(
    "Dispersion: peaks and lags",
    "The peak and the mean lag of the total aggregate path, over all draws of regional starting conditions. "
    "The estimates are held fixed, so this spread is not sampling error.",
    "dispersion_draws",
    controls=_regional,
)
def _dispersion_histograms(canvas: Canvas, variable: str) -> Figure:
    draws, theme, traces, axes = rows_of(canvas, "dispersion_draws", variable=variable), canvas.theme, [], {}
    calm = rows_of(canvas, "aggregation", variable=variable, model="HAVAR").iloc[0]
    peak, lag = f"Peak: {canvas.response_title(variable)}", f"Mean lag ({canvas.result.sample.period}s)"
    for measure, title, suffix, domain in (("peak", peak, "", [0, 0.47]), ("mean_lag", lag, "2", [0.53, 1])):
        # Draws can agree to the last digit, which leaves no room for bins.
        values, margin = draws[measure], 1e-6 * draws[measure].abs().max()
        counts, edges = np.histogram(values, _BINS, range=(values.min() - margin, values.max() + margin))
        shares, hover = 100 * counts / len(draws), "%{y:.1f}% near %{x:,.3~r}<extra></extra>"
        drawn = bars((edges[1:] + edges[:-1]) / 2, shares, "Draws of starting conditions", theme.accent, hover)
        mark = line([calm[measure]] * 2, [0, 1.05 * shares.max()], "With no dispersion", theme.ink, dash="dash")
        on = {"xaxis": f"x{suffix}", "yaxis": "y", "showlegend": not suffix}
        traces += [drawn | on | {"legendgroup": "draws"}, mark | on | {"hovertemplate": "%{x:,.3~r}"}]
        axes[f"xaxis{suffix}"] = axis(title, domain=domain, anchor="y", showgrid=False)
    return canvas.chart(traces, yaxis=axis("Share of draws (%)"), bargap=0.05, **axes)


@EXHIBITS.figure(
    "Explosive regions",
    "Regions whose own dynamics have a root of one or more, so that their responses never die out. "
    "They count in the aggregate like any other.",
    applies=lambda canvas: bool(canvas.result.diagnostics["explosive_regions"]),
)
def _explosive(canvas: Canvas) -> Figure:
    return _two_classes(canvas, canvas.result.unit_facts["largest_root"] >= 1, ("Explosive", "Stable"))


EXHIBITS.table(
    "Peaks and mean lags",
    "The peak is the response furthest from zero. The mean lag is the mean horizon, weighted by the size of the "
    "response in each period.",
    "regions",
)
EXHIBITS.table("Their correlations", "How the peaks and the mean lags go together across regions.", "correlations")
