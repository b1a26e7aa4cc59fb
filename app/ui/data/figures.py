"""A first look at one column: its course over time, and its gaps."""

from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import counted
from estimators.numerics import Array
from estimators.panel import Panel
from irfatlas.figures.charts import Figure, axis, numbers, plain
from irfatlas.figures.theme import Theme, faded
from irfatlas.intake.decode.cells import Mask

_MOST_DRAWN_VALUES, _MOST_LINES = 12_000, 60
_GAP_ROWS, _GAP_COLUMNS = 130, 200
_MOST_RANKED_UNITS = 4000
_MARGIN = {"l": 8, "r": 8, "t": 26, "b": 8}


def _figure(traces: list[dict[str, Any]], theme: Theme, **layout: Any) -> Figure:
    return {"data": traces, "layout": {"template": theme.template, "margin": _MARGIN, **layout}}


def _time_axis(labels: tuple[str, ...]) -> dict[str, Any]:
    """Periods stand at 0, 1, 2 and are labelled as everywhere else."""
    fitting_a_phone = 7 if len(labels[-1]) <= 4 else 4
    ticks = np.unique(np.linspace(0, len(labels) - 1, fitting_a_phone).round().astype(int))
    return {"tickvals": ticks.tolist(), "ticktext": [labels[at] for at in ticks], "tickangle": 0}


def variable_figure(panel: Panel, name: str, marked: str | None, theme: Theme) -> Figure:
    if name in panel.traits:
        return _trait_figure(panel.traits[name], theme)
    labels = panel.calendar.labels

    def line(values: Array, label: str, colour: str) -> dict[str, Any]:
        known = ~np.isnan(values)
        alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
        return {
            "type": "scatter",
            "mode": "lines+markers" if alone.any() else "lines",
            "y": numbers(values),
            "customdata": labels,
            "name": plain(label),
            "line": {"color": colour, "width": 2},
            "marker": {"size": 3},
            "hovertemplate": "%{customdata}: %{y:,.5~r}",
        }

    if name in panel.national:
        traces = [line(panel.national[name], "All units", theme.accent)]
    else:
        cube = panel.cube(name)
        rows = cube.reshape(-1, len(labels))
        ranked = pd.DataFrame(rows[:: -(-len(rows) // _MOST_RANKED_UNITS)])
        low, middle, high = ranked.quantile([0.1, 0.5, 0.9]).to_numpy()
        about = "Median" if len(rows) <= _MOST_RANKED_UNITS else "Median of a sample"
        few = len(rows) <= _MOST_LINES and rows.size <= _MOST_DRAWN_VALUES
        traces = [
            *([_all_lines(rows, theme)] if few else _spread(low, high, theme)),
            line(middle, about, theme.accent),
        ]
        if marked in panel.units:
            label = f"{marked}, {panel.categories[0]}" if panel.categories else str(marked)
            traces.append(line(cube[0, panel.units.index(marked)], label, theme.colour(0)))
    title = name if len(name) <= 24 else f"{name[:23]}…"
    return _figure(
        traces, theme, xaxis=_time_axis(labels), yaxis=axis(title), showlegend=True, legend={"traceorder": "normal"}
    )


def _all_lines(rows: Array, theme: Theme) -> dict[str, Any]:
    broken = np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.tile(np.arange(broken.shape[1]), len(rows)).tolist(),
        "y": numbers(broken),
        "name": "Each unit",
        "line": {"color": faded(theme.muted, 0.3), "width": 1},
        "hoverinfo": "skip",
    }


def _spread(low: Array, high: Array, theme: Theme) -> list[dict[str, Any]]:
    """One closed shape for each unbroken run of periods."""
    known = np.flatnonzero(~np.isnan(low))
    x: list[int | None] = []
    y: list[float | None] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        x += [*run.tolist(), *run[::-1].tolist(), None]
        y += [*numbers(high[run]), *numbers(low[run][::-1]), None]
    shape = {"type": "scatter", "mode": "lines", "x": x, "y": y, "fill": "toself", "line": {"width": 0}}
    return [{**shape, "fillcolor": faded(theme.accent, 0.16), "name": "Middle 80% of units", "hoverinfo": "skip"}]


def _trait_figure(trait: pd.Series, theme: Theme) -> Figure:
    colour = {"marker": {"color": theme.accent}}
    if pd.api.types.is_numeric_dtype(trait):
        trace = {"type": "histogram", "x": trait.dropna().tolist(), **colour}
        return _figure([trace], theme, xaxis=axis(str(trait.name)), yaxis=axis("Units"), bargap=0.05)
    counts = trait.value_counts().head(20)
    trace = {"type": "bar", "x": [plain(label[:30]) for label in counts.index], "y": counts.tolist(), **colour}
    return _figure([trace], theme, xaxis=axis(str(trait.name), type="category"), yaxis=axis("Units"))


def _missing(panel: Panel, name: str) -> Mask:
    """(units, periods), with one row for a national series and one column for a trait."""
    if name in panel.traits:
        return np.asarray(panel.traits[name].isna())[:, None]
    if name in panel.national:
        return np.isnan(panel.national[name])[None]
    missing = np.isnan(panel.cube(name))
    return np.asarray(missing.any(axis=0)) if panel.categories else missing[0]


def gaps(panel: Panel, name: str, theme: Theme) -> tuple[str, Figure]:
    """A sentence, and units by periods with what is missing coloured. A large panel is drawn in blocks."""
    missing = _missing(panel, name)
    units = ("All units",) if name in panel.national else panel.units
    periods = ("All periods",) if name in panel.traits else panel.calendar.labels
    counts = np.count_nonzero(missing, axis=1)
    order = np.argsort(-counts, kind="stable")
    steps = [-(-size // most) for size, most in zip(missing.shape, (_GAP_ROWS, _GAP_COLUMNS), strict=True)]
    padded = np.pad(missing[order], [(0, -size % step) for size, step in zip(missing.shape, steps, strict=True)])
    rows = padded.reshape(-1, steps[0], padded.shape[1]).any(axis=1)
    blocks = np.logical_or.reduceat(rows, np.arange(0, padded.shape[1], steps[1]), axis=1)
    trace = {
        "type": "heatmap",
        "z": blocks.astype(int).tolist(),
        "x": [f" {label}" for label in periods[:: steps[1]]],
        "y": [f" {plain(units[at])}" for at in order[:: steps[0]]],
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, theme.sequential[0]], [1, theme.colour(0)]],
        "showscale": False,
        "hovertemplate": "%{y},%{x}<extra></extra>",
    }
    across = {"type": "category", "nticks": 5, "ticks": "", "tickangle": 0, "showgrid": False}
    down = axis(
        "Units, most gaps first" if len(units) > 1 else "All units", showticklabels=False, ticks="", showgrid=False
    )
    figure = _figure([trace], theme, xaxis=across, yaxis={**down, "type": "category", "autorange": "reversed"})
    return _gaps_sentence(missing, counts, name in panel.national), figure


def _gaps_sentence(missing: Mask, counts: np.ndarray, national: bool) -> str:
    if not counts.any():
        return "No gaps: every value is there."
    share = f"{counts.sum() / missing.size:.0%}" if counts.sum() >= 0.01 * missing.size else "under 1%"
    periods = missing.shape[1]
    broken = (counts > missing.argmin(axis=1) + missing[:, ::-1].argmin(axis=1)) & (counts < periods)
    if not broken.any():
        return f"Gaps, in orange: {share} of values{'' if periods == 1 else ', none inside a series'}."
    whose = "the series" if national else counted(int(broken.sum()), "series", "series")
    return f"Gaps, in orange: {share} of values, some inside {whose}."
