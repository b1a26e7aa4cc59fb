"""The main chart: responses over horizons, with their bands."""

from collections.abc import Iterable

import numpy as np

from app.figures.charts import Figure, Trace, band, line, numbers, plain
from app.figures.focus import Curve, Focus
from app.figures.theme import faded

_MOST_BANDS = 8
_MOST_UNIT_LINES = 60


def response_chart(focus: Focus, pinned: Iterable[str] = ()) -> Figure:
    """Groups, categories or conditions against the overall response; with none, the overall one over the units'."""
    canvas, theme, horizons = focus.canvas, focus.canvas.theme, focus.result.horizons
    shown: list[tuple[Curve, str]] = [(curve, canvas.colours[curve.name]) for curve in focus.parts]
    banded = list(shown) if len(shown) <= _MOST_BANDS else []
    lines = [_drawn(focus, curve, colour) for curve, colour in shown]
    for position, curve in enumerate(focus.curves("panel")):
        leads = position == 0 and not focus.parts
        colour = theme.accent if leads else theme.muted if position and focus.parts else theme.ink
        lines.append(_drawn(focus, curve, colour, "solid" if leads else "dashdot" if position > 1 else "dash"))
        shown.append((curve, colour))
        if leads:
            banded.append((curve, colour))
    bands = [band(horizons, curve.lower, curve.upper, focus.legend(curve), colour) for curve, colour in banded]
    traces = [*bands, *([] if focus.parts else _unit_lines(focus)), *lines, *_truths(focus, shown)]
    layout = {
        "template": theme.template,
        "xaxis": canvas.horizon_axis(),
        "yaxis": canvas.response_axis(focus.variable),
        "showlegend": True,
    }
    if len(lines) > _MOST_BANDS:
        layout["legend"] = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"}
    return {"data": [*traces, *pinned_traces(focus, pinned)], "layout": layout}


def pinned_traces(focus: Focus, pinned: Iterable[str]) -> list[Trace]:
    """Each pinned unit's own response with its band."""
    traces, theme, horizons = [], focus.canvas.theme, focus.result.horizons
    for position, unit in enumerate(unit for unit in pinned if unit in focus.units.index):
        row, colour = focus.units.index.get_loc(unit), theme.pins[position % len(theme.pins)]
        group = focus.units["group"].iloc[row] if "group" in focus.units else None
        name = f"{unit} (group {group})" if isinstance(group, str) else unit
        own = line(horizons, focus.paths.estimate[row], name, colour, dash="dot", width=2)
        traces += [band(horizons, focus.paths.lower[row], focus.paths.upper[row], name, colour, 0.09), own]
        own |= {"meta": {"unit": unit}, "mode": "lines+markers", "marker": {"size": 5 if len(horizons) < 30 else 3}}
        if (true := focus.truth.get(("unit", unit))) is not None:
            traces.append(_truth(horizons, true, colour, named=False))
    return traces


def _drawn(focus: Focus, curve: Curve, colour: str, dash: str = "solid") -> Trace:
    trace = line(focus.result.horizons, curve.estimate, focus.legend(curve), colour, dash=dash)
    edges = list(zip(numbers(curve.lower), numbers(curve.upper), strict=True))
    if np.isfinite(curve.lower).all():
        template = "%{y:.3~r} at %{x}<br>band %{customdata[0]:.3~r} to %{customdata[1]:.3~r}"
        trace |= {"customdata": edges, "hovertemplate": template}
    if curve.scope == "group" and "group" in focus.units:
        members = int((focus.units["group"] == curve.name).sum())
        trace |= {"name": f"{trace['name']} ({members:,})", "meta": {"group": curve.name}}
    return trace


def _unit_lines(focus: Focus) -> list[Trace]:
    """Thin lines for the units. Of many, those at evenly spaced ranks, which show the same spread."""
    paths, count = focus.paths.estimate, len(focus.units)
    if count < 2:
        return []
    rows = np.argsort(np.nan_to_num(paths).mean(axis=1), kind="stable")
    name = f"Each of {count} {focus.places}"
    if count > _MOST_UNIT_LINES:
        rows = rows[((np.arange(_MOST_UNIT_LINES) + 0.5) * count / _MOST_UNIT_LINES).astype(int)]
        name = f"{_MOST_UNIT_LINES} of {count:,} {focus.places}, evenly ranked"
    breaks = np.full((len(rows), 1), np.nan)
    across = np.tile([*focus.result.horizons, np.nan], len(rows))
    trace = line(across, np.hstack([paths[rows], breaks]), name, faded(focus.canvas.theme.muted, 0.35), width=0.8)
    names = np.repeat([plain(unit) for unit in focus.units.index[rows]], paths.shape[1] + 1).tolist()
    meta = {"units": focus.units.index[rows].tolist()}
    hover = "%{text}<br>%{y:.3~r} at %{x}<extra></extra>"
    return [trace | {"x": numbers(across), "text": names, "hovertemplate": hover, "meta": meta}]


def _truths(focus: Focus, shown: list[tuple[Curve, str]]) -> list[Trace]:
    """Every true curve above the units' level, also where the estimate found no such group."""
    colours = {(curve.scope, curve.name): colour for curve, colour in shown}
    known = [(key, true) for key, true in focus.truth.items() if key[0] != "unit"]
    return [
        _truth(focus.result.horizons, true, colours.get(key, focus.canvas.theme.muted), named=position == 0)
        for position, (key, true) in enumerate(known)
    ]


def _truth(horizons: Iterable[int], values: np.ndarray, colour: str, *, named: bool) -> Trace:
    marker = {"symbol": "circle-open", "size": 9, "color": colour, "line": {"width": 2}}
    return line(list(horizons), values, "Truth", colour) | {"mode": "markers", "marker": marker, "showlegend": named}
