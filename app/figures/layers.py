"""What the main map can show: the response, its peak, the time to it, the group, and the method's own measures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.figures.charts import Figure
from app.figures.focus import Focus
from app.figures.maps import Shading, unit_map
from app.figures.words import when
from app.geo.geography import Geography

_OWN_COLUMNS = ("group", "peak", "peak_horizon", "last")
_HEADINGS = {"peak_horizon": "time to peak", "last": "last horizon", "se": "standard error", "r_hat": "R-hat"}
_CAPITALS = {word: word.upper() for word in ("f", "sd", "se", "aic", "bic", "hq", "dic")}
_SHAPE_PARTS = ("shapes", "backdrop")


@dataclass(frozen=True)
class Layer:
    """values: indexed by unit, or None for the response, which depends on the horizon."""

    label: str
    shading: Shading
    values: pd.Series | None = None


def layers_of(focus: Focus) -> dict[str, Layer]:
    """The first is the one to open on. Empty for a national variable."""
    units, theme, layers = focus.units, focus.canvas.theme, {}
    if units.empty:
        return {}
    if "group" in units and units["group"].nunique() > 1:
        names = {curve.name: focus.legend(curve) for curve in focus.parts if curve.scope == "group"}
        colours = {legend: focus.canvas.colours[name] for name, legend in names.items()}
        if colours:
            layers["group"] = Layer("Group", Shading.of_classes(colours, ""), units["group"].map(names))
    unit = focus.label[1] or "own units"
    # One scale for all horizons, so that colours can be compared as the slider moves.
    layers["response"] = Layer("Response", Shading.of_numbers(focus.paths.estimate, f"Response ({unit})", theme))
    layers["peak"] = Layer("Peak", Shading.of_numbers(units["peak"], f"Peak response ({unit})", theme), units["peak"])
    delay = Shading.of_numbers(
        units["peak_horizon"], f"{focus.result.sample.period.capitalize()}s to peak", theme, signed=False
    )
    layers["peak_horizon"] = Layer("Time to peak", delay, units["peak_horizon"])
    for name, values in units.drop(columns=list(_OWN_COLUMNS), errors="ignore").select_dtypes("number").items():
        if values.notna().any():
            title = spelled(name)
            shading = Shading.of_numbers(values, f"{title}, as estimated", theme, signed=bool((values < 0).any()))
            layers[name] = Layer(title, shading, values)
    return layers


def layer_map(focus: Focus, layer: Layer, horizon: int, *, mute: bool = False) -> Figure:
    values, shading = layer.values, layer.shading
    if values is None:
        values = focus.at(horizon)
        shading = Shading(f"{shading.title} {when(focus, horizon)}", shading.colours, shading.low, shading.high)
    unclear = focus.units.index[holds_zero(focus, layer, horizon)] if mute else ()
    return unit_map(values, shading, focus.canvas.geography, focus.canvas.theme, unclear)


def holds_zero(focus: Focus, layer: Layer, horizon: int) -> np.ndarray:
    """Whether each unit's band holds zero: at its peak on the layers about the peak, else at the horizon."""
    horizons = focus.units["peak_horizon"] if is_about_peak(layer) else np.full(len(focus.units), horizon)
    cells = np.arange(len(focus.units)), np.searchsorted(focus.result.horizons, horizons)
    return ~((focus.paths.lower[cells] > 0) | (focus.paths.upper[cells] < 0))


def is_about_peak(layer: Layer) -> bool:
    return layer.values is not None and layer.values.name in ("peak", "peak_horizon")


def spelled(column: str) -> str:
    """A column's name as a heading."""
    heading = _HEADINGS.get(column) or " ".join(_CAPITALS.get(word, word) for word in column.split("_"))
    return heading[:1].upper() + heading[1:]


def by_reference(figure: Figure, geography: Geography | None, prefix: str) -> Figure:
    """Name the shapes, as `<prefix>shapes.json` and `<prefix>backdrop.json`, instead of repeating them in each map."""
    if geography is None:
        return figure
    names = {id(getattr(geography, part)): f"{prefix}{part}.json" for part in _SHAPE_PARTS}
    traces = [
        {**trace, "geojson": names[id(trace["geojson"])]} if id(trace.get("geojson")) in names else trace
        for trace in figure["data"]
    ]
    return {**figure, "data": traces}


def shape_files(geography: Geography | None) -> dict[str, object]:
    return {} if geography is None else {f"{part}.json": getattr(geography, part) for part in _SHAPE_PARTS}
