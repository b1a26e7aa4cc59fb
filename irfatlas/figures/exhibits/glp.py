"""The figures of group local projections."""

from typing import Any

import numpy as np
import pandas as pd

from estimators.checks.instruments import WEAK_F
from estimators.result.phrases import capitalised
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, axis, band, evenly_ranked, line, numbers
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import bars, curves_of, dots, named_rows, quantity_axis, rows_of, values_in
from irfatlas.figures.panels import on_panel, panel_grid, panel_suffix
from irfatlas.figures.theme import faded

EXHIBITS = Exhibits()

_MOST_PANELS = 12
_MOST_LINES = 150
_PANELS_ACROSS = 4
_ALL_TRAITS = "All traits"


def _title(canvas: Canvas, group: str) -> str:
    return group if canvas.result.settings["membership"] and not group.isdigit() else f"Group {group}"


def _by_group(canvas: Canvas, values: pd.Series, scale: dict[str, Any], form: str, mark: float | None = None) -> Figure:
    """A row of dots for each group, one for each unit. form: of the numbers on hover. `mark` draws a threshold."""
    groups, traces = canvas.result.unit_facts["group"].reindex(values.index), []
    for row, (group, colour) in enumerate(canvas.colours.items()):
        inside, hover = values[groups == group].dropna(), f"%{{text}}: %{{x:{form}}}"
        # Steps of the golden ratio spread the dots evenly, and alike on every drawing.
        jitter = (np.arange(len(inside)) * 0.618034 + 0.5) % 1 - 0.5
        traces.append(dots(inside, row + 0.6 * jitter, inside.index, hover, color=faded(colour, 0.7), size=7))
    rows = named_rows([_title(canvas, group) for group in canvas.colours])
    if mark is not None:
        # A trace, unlike a shape, keeps the threshold inside the axis's range.
        threshold = line([mark, mark], rows["range"], "", canvas.theme.warning, dash="dash", width=1.5)
        traces.append(threshold | {"hovertemplate": None, "hoverinfo": "skip"})
    return canvas.chart(traces, xaxis=scale, yaxis=rows, showlegend=False)


@EXHIBITS.figure(
    "Units by group",
    "Each thin line is one unit's own response. The dark line is its group's, with its band. "
    "Groups that are real look tight beside the gaps between them.",
    controls=lambda result: [Choice("shock", "Shock", list(result.shocks))],
    applies=lambda canvas: len(canvas.colours) <= _MOST_PANELS,
)
def _units_by_group(canvas: Canvas, shock: str) -> Figure:
    result, horizons = canvas.result, list(canvas.result.horizons)
    (groups, means), (names, units) = (curves_of(result, scope, shock=shock) for scope in ("group", "unit"))
    membership, traces, headings = result.unit_facts["group"].reindex(names).to_numpy(), list[Trace](), []
    for at, group in enumerate(groups):
        inside, title = np.flatnonzero(membership == group), _title(canvas, group)
        shown = inside[evenly_ranked(units.estimate[inside].mean(axis=1), _MOST_LINES)]
        # One trace broken by gaps draws far faster than a trace for each unit.
        paths = np.column_stack([units.estimate[shown], np.full(len(shown), np.nan)])
        labels = np.repeat(np.take(names, shown), paths.shape[1])
        members = dots([*horizons, np.nan] * len(shown), paths, labels, "%{text}: %{y:,.3~r} at %{x}") | {
            "mode": "lines" if len(horizons) > 1 else "markers",
            "line": {"color": faded(canvas.colours[group], 0.45 if len(shown) < 40 else 0.22), "width": 1},
        }
        shade = band(horizons, means.lower[at], means.upper[at], group, canvas.theme.muted)
        mean = line(horizons, means.estimate[at], title, canvas.theme.ink)
        traces += on_panel((shade, members, mean), panel_suffix(at))
        size = f"{len(shown)} of {len(inside)}" if len(shown) < len(inside) else len(inside)
        headings.append(f"{title}: {size} unit{'s' * (len(inside) > 1)}")
    across = 1 if canvas.narrow else _PANELS_ACROSS
    layout = panel_grid(headings, across, canvas.horizon_axis(), canvas.response_axis(result.variable))
    return canvas.chart(traces, showlegend=False, height=max(420, 200 * layout["grid"]["rows"]), **layout)


@EXHIBITS.figure(
    "Number of groups",
    "More groups always fit better, so the criterion adds a penalty for each. "
    "Where its curve is flat near the lowest point, the data do not settle the number.",
    "criterion",
)
def _criterion(canvas: Canvas) -> Figure:
    table, used, theme = rows_of(canvas, "criterion"), rows_of(canvas, "criterion", chosen=True), canvas.theme
    ring = {"symbol": "circle-open", "size": 16, "color": theme.ink, "line": {"width": 2}}
    traces = [
        line(table["groups"], table["criterion"], "Criterion", theme.accent) | {"mode": "lines+markers"},
        line(table["groups"], table["objective"], "Misfit alone", theme.muted, dash="dot", width=1.6),
        line(used["groups"], used["criterion"], "Used in this run", theme.ink) | {"marker": ring},
    ]
    counts = axis("Number of groups", dtick=1 if len(table) <= 20 else None)
    return canvas.chart(traces, xaxis=counts, yaxis=axis("Criterion (lower is better)", rangemode="tozero"))


@EXHIBITS.figure(
    "Group profile",
    "How the groups differ in their units' traits. This describes the groups; it does not show what causes them.",
    "profile",
    controls=lambda result: [Choice("trait", "Trait", [_ALL_TRAITS, *values_in(result, "profile", "trait")])],
)
def _profile(canvas: Canvas, trait: str) -> Figure:
    if trait != _ALL_TRAITS:
        return _by_group(canvas, canvas.result.traits[trait], quantity_axis(canvas, trait), ",.4~r")
    traits, hover = values_in(canvas.result, "profile", "trait"), "mean %{customdata:,.4~r}"
    traces = [
        bars(own["standardised"], own["trait"].map(traits.index), _title(canvas, group), colour, hover)
        | {"orientation": "h", "customdata": numbers(own["mean"])}
        for group, colour in canvas.colours.items()
        if len(own := rows_of(canvas, "profile", group=group))
    ]
    gaps = axis("Group's mean less the mean of all units (standard deviations)", zeroline=True)
    rows = named_rows([capitalised(canvas.name(each)) for each in traits])
    return canvas.chart(traces, xaxis=gaps, yaxis=rows, bargap=0.35)


@EXHIBITS.figure(
    "Firmness of membership",
    "Each dot is a unit. The periods were resampled in blocks and the groups searched again; "
    "a unit near 100% hardly ever changes group.",
    "membership",
)
def _firmness(canvas: Canvas) -> Figure:
    scale = axis("Bootstrap samples in which the unit keeps its group (%)", range=[-2, 102])
    return _by_group(canvas, 100 * canvas.result.unit_facts["firmness"], scale, ".0f")


@EXHIBITS.figure(
    "Borderline units",
    "Each dot is a unit. Those left of the dashed line could well belong to another group.",
    applies=lambda canvas: "margin" in canvas.result.unit_facts,
)
def _margins(canvas: Canvas) -> Figure:
    scale = axis("Distance from the next best group (standard errors)", rangemode="tozero")
    return _by_group(canvas, canvas.result.unit_facts["margin"], scale, ".1f", mark=1)


@EXHIBITS.figure(
    "Instrument strength",
    "Each dot is a unit. Left of the dashed line, at 10, the instruments are too weak to trust its response.",
    "first_stage",
    controls=lambda result: [Choice("shock", "Shock", values_in(result, "first_stage", "shock"))],
)
def _first_stage(canvas: Canvas, shock: str) -> Figure:
    scale = axis(f"First-stage F for {canvas.name(shock)}", rangemode="tozero")
    return _by_group(canvas, rows_of(canvas, "first_stage", shock=shock).set_index("unit")["f"], scale, ",.1f", WEAK_F)


EXHIBITS.table(
    "Differences between groups",
    "One given group's response less another's, with a p-value for each horizon alone. "
    "Under a common shock, groups can differ clearly even where their bands overlap.",
    "differences",
)
