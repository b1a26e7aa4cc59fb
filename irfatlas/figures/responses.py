"""The main chart: responses over horizons, with their bands."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from irfatlas.figures.charts import Figure, Trace, axis, band, banded_line, evenly_ranked, line, numbers, plain
from irfatlas.figures.focus import Curve, Focus
from irfatlas.figures.panels import on_panel, panel_grid, panel_suffix
from irfatlas.figures.theme import faded
from irfatlas.figures.words import number, place_names

_MOST_TOGETHER = 3  # more bands than these turn to mud
_MOST_BANDS = 8
_MOST_PANELS = 12
_MOST_UNIT_LINES = 60


def arrangements(focus: Focus) -> dict[str, str]:
    """The ways to draw this result's curves, with a label for each. The first is the one to open on."""
    count = len(focus.parts)
    if not count:
        return {"overall": "Overall"}
    ways = {"together": focus.kinds.capitalize(), "panels": "A panel each", "overall": "Overall"}
    offered = {"together": True, "panels": 1 < count <= _MOST_PANELS, "overall": focus.overall is not None}
    first = "panels" if count > _MOST_TOGETHER else "together"
    is_moot = focus.differ is False and not focus.gaps["clear"].any()
    if not focus.groups_hold if focus.parts[0].scope == "group" else is_moot:
        first = "overall"
    return {way: ways[way] for way in sorted(ways, key=lambda way: way != first) if offered[way]}


def settle_arrangement(focus: Focus, asked: Any) -> str:
    ways = list(arrangements(focus))
    return asked if asked in ways else ways[0]


def response_chart(focus: Focus, pinned: Iterable[str] = (), arrangement: str | None = None) -> Figure:
    """Groups, categories or conditions against the overall response, or the overall one over the units'."""
    arrangement, canvas = settle_arrangement(focus, arrangement), focus.canvas
    axes = {"xaxis": canvas.horizon_axis(), "yaxis": canvas.response_axis(focus.variable)}
    if not focus.before.empty:
        axes["xaxis"] |= {"zeroline": True, "dtick": None}
    pins = pinned_traces(focus, pinned)
    if arrangement == "panels":
        traces, layout = _panels(focus, pins, axes)
    else:
        parts = focus.parts if arrangement == "together" else []
        traces, layout = [*_curves(focus, parts), *pins], axes
        if len(parts) > _MOST_BANDS:
            layout["legend"] = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"}
    return canvas.chart(traces, **layout)


def pinned_traces(focus: Focus, pinned: Iterable[str]) -> list[Trace]:
    """Each pinned unit's own response with its band."""
    traces, theme, horizons = [], focus.canvas.theme, focus.result.horizons
    for position, unit in enumerate(unit for unit in pinned if unit in focus.units.index):
        row, colour = focus.units.index.get_loc(unit), theme.pins[position % len(theme.pins)]
        group = focus.units["group"].iloc[row] if "group" in focus.units else None
        name = f"{unit} (group {group})" if isinstance(group, str) else unit
        own = line(horizons, focus.paths.estimate[row], name, colour, dash="dot", width=2)
        own |= {"mode": "lines+markers", "marker": {"size": 5 if len(horizons) < 30 else 3}}
        drawn = [band(horizons, focus.paths.lower[row], focus.paths.upper[row], name, colour, 0.09), own]
        if (true := focus.truth.get(("unit", unit))) is not None:
            drawn.append(_truth(horizons, true, colour, named=False))
        traces += [trace | {"meta": {"unit": unit, "of": group}} for trace in drawn]
    return traces


def pinned_gap(focus: Focus) -> Figure:
    """The pinned units' mean response less the others'."""
    gap, canvas, name = focus.result.against_rest(focus.pinned), focus.canvas, "Pinned less the rest, chosen afterwards"
    upright = axis(f"Gap ({focus.label[1] or 'own units'})", rangemode="tozero")
    return canvas.chart(banded_line(gap["horizon"], gap, name, canvas.theme.accent), yaxis=upright)


def _curves(focus: Focus, parts: Sequence[Curve]) -> list[Trace]:
    canvas, theme, horizons = focus.canvas, focus.canvas.theme, focus.result.horizons
    shown: list[tuple[Curve, str]] = [(curve, canvas.colours[curve.name]) for curve in parts]
    banded = list(shown) if len(shown) <= _MOST_BANDS else []
    lines = [_drawn(focus, curve, colour) for curve, colour in shown]
    for position, curve in enumerate(focus.curves("panel")):
        leads = position == 0 and not parts
        colour = theme.ink
        if not focus.result.relative:
            colour = theme.accent if leads else theme.muted if position and parts else theme.ink
        lines.append(_drawn(focus, curve, colour, "solid" if leads else "dashdot" if position > 1 else "dash"))
        shown.append((curve, colour))
        if leads:
            banded.append((curve, colour))
    bands = [band(horizons, curve.lower, curve.upper, focus.legend(curve), colour) for curve, colour in banded]
    behind = [] if parts else [*_unit_lines(focus), *_extremes(focus)]
    return [*bands, *behind, *lines, *_leads(focus, banded), *_truths(focus, shown, len(parts))]


def _panels(focus: Focus, pins: Sequence[Trace], axes: dict[str, Any]) -> tuple[list[Trace], dict[str, Any]]:
    """A pinned unit goes to its group's panel, or to every panel where it has no group."""
    traces: list[Trace] = []
    names = [curve.name for curve in focus.parts]
    for position, curve in enumerate(focus.parts):
        own = _curves(focus, [curve]) + [pin for pin in pins if pin["meta"]["of"] not in {*names} - {curve.name}]
        # Headings name the parts, so the legend is left with what the panels share.
        known = {trace.get("name") for trace in traces} | {plain(_counted(focus, curve))}
        own = [trace | {"showlegend": False} if trace.get("name") in known else trace for trace in own]
        traces += on_panel(own, panel_suffix(position))
    headings = [_counted(focus, curve) for curve in focus.parts]
    layout = panel_grid(headings, 2 if len(names) in (2, 4) else 3, axes["xaxis"], axes["yaxis"])
    return traces, layout | {"legend": {"yref": "container", "y": 0, "yanchor": "bottom"}}


def _counted(focus: Focus, curve: Curve) -> str:
    if curve.scope != "group" or "group" not in focus.units:
        return focus.legend(curve)
    return f"{focus.legend(curve)} ({(focus.units['group'] == curve.name).sum():,})"


def _drawn(focus: Focus, curve: Curve, colour: str, dash: str = "solid") -> Trace:
    trace = line(focus.result.horizons, curve.estimate, focus.legend(curve), colour, dash=dash)
    trace["name"] = plain(_counted(focus, curve))
    trace["showlegend"] = not (focus.result.relative and curve.scope == "panel" and not curve.estimate.any())
    if not np.isnan(curve.lower).all():
        edges = [f"{number(low, 3)} to {number(high, 3)}" for low, high in zip(curve.lower, curve.upper, strict=True)]
        trace |= {"customdata": edges, "hovertemplate": "%{y:,.3~r} at %{x}<br>band %{customdata}"}
    return trace | {"meta": {"group": curve.name}} if curve.scope == "group" else trace


def _leads(focus: Focus, shown: Sequence[tuple[Curve, str]]) -> list[Trace]:
    """Responses before the shock, which should be zero. Their bands stay as estimated, so they are whiskers."""
    traces: list[Trace] = []
    if focus.before.empty:
        return traces
    name = f"Before the shock, with {100 * (focus.estimated_level or focus.result.settings['level']):g}% bands"
    for position, (curve, colour) in enumerate(shown):
        rows = focus.before[(focus.before["scope"] == curve.scope) & (focus.before["name"] == curve.name)]
        across = rows["horizon"].to_numpy() + 0.12 * (position - (len(shown) - 1) / 2)
        for at, low, high in zip(across, rows["lower"], rows["upper"], strict=True):
            traces.append(band([at], [low], [high], name, colour) | {"line": {"width": 1.5, "color": colour}})
        dots = {"mode": "markers", "marker": {"color": colour, "size": 7}, "showlegend": position == 0}
        hover = {"customdata": rows["horizon"].tolist(), "hovertemplate": "%{y:,.3~r} at %{customdata}"}
        traces.append(line(across, rows["estimate"], name, colour) | dots | hover)
    return traces


def _unit_lines(focus: Focus) -> list[Trace]:
    """Thin lines for the units. Of many, those at evenly spaced ranks, which show the same spread."""
    paths, count = focus.paths.estimate, len(focus.units)
    if count < 2:
        return []
    rows = evenly_ranked(np.nan_to_num(paths).mean(axis=1), _MOST_UNIT_LINES)
    name = f"Each of {count} {focus.places}"
    if count > _MOST_UNIT_LINES:
        name = f"{_MOST_UNIT_LINES} of {count:,} {focus.places}, evenly ranked"
    name += f", {focus.holding}" * (focus.holding not in ("", "raw"))
    breaks = np.full((len(rows), 1), np.nan)
    across = np.tile([*focus.result.horizons, np.nan], len(rows))
    trace = line(across, np.hstack([paths[rows], breaks]), name, faded(focus.canvas.theme.muted, 0.35), width=0.8)
    names = np.repeat([plain(unit) for unit in focus.units.index[rows]], paths.shape[1] + 1).tolist()
    meta = {"units": focus.units.index[rows].tolist()}
    hover = "%{text}<br>%{y:,.3~r} at %{x}<extra></extra>"
    return [trace | {"x": numbers(across), "text": names, "hovertemplate": hover, "meta": meta}]


def _extremes(focus: Focus) -> list[Trace]:
    """Relative to the whole, the overall curve is zero and has no band. The highest and the lowest unit show theirs."""
    if not focus.result.relative or (values := focus.at(focus.key_horizon).dropna()).empty:
        return []
    paths, horizons, theme = focus.paths, focus.result.horizons, focus.canvas.theme
    ends = {values.idxmax(): theme.colour(0), values.idxmin(): theme.colour(1)}
    traces = []
    for unit, colour in ends.items():
        row, name = focus.units.index.get_loc(unit), place_names(focus).get(str(unit), str(unit))
        own = line(horizons, paths.estimate[row], name, colour, width=2) | {"meta": {"unit": unit}}
        traces += [band(horizons, paths.lower[row], paths.upper[row], name, colour), own]
    return traces


def _truths(focus: Focus, shown: list[tuple[Curve, str]], parts_shown: int) -> list[Trace]:
    """The true curves of those shown. Beside all the parts, also those of groups that the estimate did not find."""
    colours = {(curve.scope, curve.name): colour for curve, colour in shown}
    is_whole = parts_shown == len(focus.parts)
    known = [(key, true) for key, true in focus.truth.items() if key in colours or (is_whole and key[0] != "unit")]
    return [
        _truth(focus.result.horizons, true, colours.get(key, focus.canvas.theme.muted), named=position == 0)
        for position, (key, true) in enumerate(known)
    ]


def _truth(horizons: Iterable[int], values: np.ndarray, colour: str, *, named: bool) -> Trace:
    marker = {"symbol": "circle-open", "size": 9, "color": colour, "line": {"width": 2}}
    return line(list(horizons), values, "Truth", colour) | {"mode": "markers", "marker": marker, "showlegend": named}
