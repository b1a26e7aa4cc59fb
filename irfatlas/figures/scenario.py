"""A scenario's figures: the path of the shock, its effect over time and on the map, and what the shock did."""

from collections.abc import Sequence

import numpy as np

from estimators.result.phrases import capitalised
from irfatlas.figures import words
from irfatlas.figures.charts import Figure, Trace, axis, band, banded_line, line, numbers
from irfatlas.figures.scenario_words import ScenarioWords
from irfatlas.scenarios.scenario import ALL

_ROWS_TO_CLICK = 12  # on each side of zero
_MOST_AREAS_DRAWN = 4


def path_chart(said: ScenarioWords, *, drawable: bool = False) -> Figure:
    """drawable: with an unseen grid of points, so that a click anywhere gives a period and a round value."""
    scenario, canvas = said.scenario, said.focus.canvas
    (name, unit), path = scenario.series_label, scenario.series_path
    periods, held = np.arange(len(path)), min(len(scenario.surprises), len(path))
    traces = [line(periods[:held], path[:held], "The scenario", canvas.theme.accent) | {"mode": "lines+markers"}]
    if held < len(path):
        traces.append(line(periods[held - 1 :], path[held - 1 :], "Its own course", canvas.theme.muted, dash="dot"))
    if drawable:
        traces = [*(trace | {"hoverinfo": "skip", "hovertemplate": None} for trace in traces), _grid(periods, path)]
    layout = {"yaxis": axis(f"{capitalised(name.removeprefix('the '))} ({unit or 'own units'})", rangemode="tozero")}
    return _chart(said, traces, layout | {"hovermode": "closest", "dragmode": False})


def _grid(periods: np.ndarray, path: np.ndarray) -> Trace:
    reach = 1.5 * np.abs(path).max() / _ROWS_TO_CLICK or 1.0
    power = 10 ** np.floor(np.log10(reach))
    step = power * next(size for size in (1, 2, 5, 10) if size * power >= reach)
    rows = np.ceil(reach * _ROWS_TO_CLICK / step)
    across, up = np.meshgrid(periods, np.arange(-rows, rows + 1) * step)
    points = {"x": across.ravel().tolist(), "y": numbers(up.round(10))}
    unseen = {"mode": "markers", "marker": {"opacity": 0, "size": 18}, "showlegend": False}
    return {"type": "scatter", **points, **unseen, "hovertemplate": "Set to %{y} at %{x}<extra></extra>"}


def effect_chart(said: ScenarioWords, units: Sequence[str] = ()) -> Figure:
    """All regions together, and the regions named or else a few areas."""
    table, theme, traces = said.scenario.table, said.focus.canvas.theme, []
    areas = table[table["scope"] != "unit"]
    leading = list(dict.fromkeys(areas["name"]))
    leading = leading[: 1 if units or len(leading) > _MOST_AREAS_DRAWN + 1 else None]
    drawn = [areas[areas["name"] == name] for name in leading]
    drawn += [table[(table["scope"] == "unit") & (table["name"] == unit)] for unit in units]
    spelled = words.place_names(said.focus) | {ALL: f"All {said.focus.places}"}
    for position, rows in enumerate(drawn):
        name = spelled.get(rows["name"].iloc[0], rows["name"].iloc[0])
        colour = theme.colour(position - 1) if position else theme.ink
        traces += banded_line(rows["horizon"], rows, name, colour, 0.16 if position else 0.08)
    return _chart(said, traces, {"yaxis": _effect_axis(said)})


def effect_map(said: ScenarioWords, *, in_amounts: bool) -> Figure:
    rows, canvas = said.scenario.at(said.horizon, "unit"), said.focus.canvas
    if in_amounts and said.scenario.has_amounts:
        size, noun = said.counted_in
        return canvas.map(rows["amount"] * size, capitalised(noun))
    return canvas.map(rows["estimate"], _effect_title(said))


def history_chart(said: ScenarioWords, unit: str) -> Figure:
    history, theme = said.scenario.history, said.focus.canvas.theme
    rows = history[history["unit"] == unit]
    traces = [
        band(rows["period"], rows["lower"], rows["upper"], "Due to the shock", theme.accent),
        line(rows["period"], rows["due_to_shock"], "Due to the shock", theme.accent),
        line(rows["period"], rows["actual"], "Actual", theme.ink),
    ]
    periods = axis("", type="category", nticks=8, showgrid=False)
    return _chart(said, traces, {"xaxis": periods, "yaxis": _effect_axis(said)})


def _effect_title(said: ScenarioWords) -> str:
    name, unit = said.label
    return f"{capitalised(name.removeprefix('the '))} ({unit or 'own units'})"


def _effect_axis(said: ScenarioWords) -> dict[str, object]:
    return axis(_effect_title(said), rangemode="tozero")


def _chart(said: ScenarioWords, traces: list[Trace], layout: dict[str, object]) -> Figure:
    canvas = said.focus.canvas
    periods = axis(f"{canvas.result.sample.period.capitalize()}s from the start", showgrid=False)
    return canvas.chart(traces, **{"xaxis": periods, **layout})
