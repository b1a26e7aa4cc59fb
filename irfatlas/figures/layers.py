"""What the main map can show: the response, its peak, the time to it, the group, and the method's own measures."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.numerics import Array
from estimators.numerics.lags import mean_of
from estimators.result.phrases import capitalised
from irfatlas.figures.charts import Figure
from irfatlas.figures.focus import Focus
from irfatlas.figures.maps import unit_map
from irfatlas.figures.marks import with_marks
from irfatlas.figures.shading import Shading
from irfatlas.figures.words import when
from irfatlas.geo.geography import Geography

SURE = 0.8  # odds of four to one
_LEAST_SPREAD = 0.2  # of the raw one
_OWN_COLUMNS = ("group", "peak", "peak_horizon", "last", "chance_above")
_HEADINGS = {
    "peak_horizon": "time to peak",
    "last": "last horizon",
    "se": "standard error",
    "r_hat": "R-hat",
    "p_value": "p-value",
    "lower": "band from",
    "upper": "band to",
    "chance_above": "chance above overall",
}
_CAPITALS = {word: word.upper() for word in ("f", "sd", "se", "aic", "bic", "hq", "dic")}
_HOLDINGS = {
    "shrunk": "Units' responses are shrunk: what is likely to be noise is taken out of their spread.",
    "raw": "Units' responses are raw: their spread includes noise.",
    "fitted": "Units' responses are fitted from their traits, and are not estimated one by one.",
    "fitted and shrunk": "Units' responses are fitted from their traits, and then shrunk towards the overall one.",
}
_SHAPE_PARTS = ("shapes", "backdrop")


@dataclass(frozen=True)
class Layer:
    """values: indexed by unit, or None for the response, which depends on the horizon.

    doubted: by unit, whether its value could well be another. doubt: the words for that in the legend.
    """

    label: str
    shading: Shading
    values: pd.Series | None = None
    doubted: pd.Series | None = None
    doubt: str = ""

    @property
    def is_about_peak(self) -> bool:
        return self.values is not None and self.values.name in ("peak", "peak_horizon")


def layers_of(focus: Focus) -> dict[str, Layer]:
    """The first is the one to open on. Empty for a national variable."""
    if focus.units.empty:
        return {}
    groups, response = _groups(focus), {"response": response_layer(focus)}
    leading = groups | response if focus.groups_hold else response | groups
    return leading | _chances(focus) | _standing_out(focus) | _measures(focus)


def response_map(focus: Focus, horizon: int, shading: Shading | None = None) -> Figure:
    """For Plotly, which cannot hatch a map: the units in doubt are faded. The focus must have units."""
    canvas, shading = focus.canvas, shading or shading_at(focus, response_layer(focus), horizon)
    figure = unit_map(focus.at(horizon), shading, canvas.geography, canvas.theme, in_doubt(focus, horizon))
    return with_marks(figure, standing_out_at(focus, horizon), canvas.geography, canvas.theme)


def opening_map(focus: Focus, horizon: int) -> Figure:
    return response_map(focus.as_mapped, horizon)


def doubts(focus: Focus) -> Array:
    """(units, horizons): where a unit could well lie on the other side of the overall response than it is drawn on."""
    drawn = focus.paths.estimate
    if focus.chances is None:
        return np.zeros(drawn.shape, dtype=bool)
    overall = focus.overall.estimate if focus.overall else mean_of(drawn)
    return np.asarray(np.where(drawn > overall, focus.chances, 1 - focus.chances).round(2) < SURE)


def in_doubt(focus: Focus, horizon: int) -> list[str]:
    return list(focus.units.index[doubts(focus)[:, focus.result.horizons.index(horizon)]])


def standing_out_at(focus: Focus, horizon: int) -> pd.Series:
    """Standing out is about the whole path. A map marks it only at the horizons that bear it out."""
    sides = focus.standing_out.drop(in_doubt(focus, horizon), errors="ignore")
    if focus.chances is None:
        return sides
    above = pd.Series(focus.chances[:, focus.result.horizons.index(horizon)] > 0.5, index=focus.units.index)
    return sides[(sides == "above") == above[sides.index]]


def doubt_words(focus: Focus, look: str = "Faded") -> str:
    """The key to how a map shows doubt."""
    if focus.chances is None:
        return ""
    return f"{look}: under {SURE:.0%} sure if above or below overall{', by its own data' * focus.result.fitted}."


def shading_at(focus: Focus, layer: Layer, horizon: int) -> Shading:
    """The response gets the scale of this horizon alone: on that of the whole path, time would drown the units."""
    if layer.values is not None:
        return layer.shading
    at, title = focus.result.horizons.index(horizon), f"{layer.shading.title} {when(focus, horizon)}"
    shown, raw = focus.paths.estimate[:, at], focus.raw.paths.estimate[:, at]
    # The little that shrinking leaves of noise must not be stretched over the whole scale.
    middle = mean_of(shown)
    values = np.concatenate([shown, middle + _LEAST_SPREAD * (raw - middle)])
    return _of_responses(focus, values, title + shrunk_suffix(focus))


def response_words(focus: Focus, noun: str = "response") -> str:
    """Such as "Cumulated response (%)"."""
    # A colour bar's title must fit a phone on one line.
    unit = focus.label[1].replace("percentage points", "% points") or "own units"
    return f"{capitalised('cumulated ' * focus.cumulated + 'relative ' * focus.result.relative + noun)} ({unit})"


def shrunk_suffix(focus: Focus) -> str:
    return f", {focus.holding}" if focus.holding else ""


def holding_words(focus: Focus) -> str:
    """For whatever holds the units' responses and travels without the screen."""
    relative = "Each is shown less the overall response." * focus.result.relative
    return f"{_HOLDINGS.get(focus.holding, '')} {relative}".strip()


def response_layer(focus: Focus) -> Layer:
    """Its shading is one scale for all horizons, on which they can be compared."""
    shading = _of_responses(focus, focus.paths.estimate, response_words(focus))
    return Layer("Response", shading, doubt=doubt_words(focus, "").strip(": ."))


def _of_responses(focus: Focus, values: Array, title: str) -> Shading:
    return (Shading.around_zero if focus.result.relative else Shading.of_numbers)(values, title, focus.canvas.theme)


def _groups(focus: Focus) -> dict[str, Layer]:
    names = {curve.name: focus.legend(curve) for curve in focus.parts if curve.scope == "group"}
    if not names or "group" not in focus.units or focus.units["group"].nunique() < 2:
        return {}
    colours = {legend: focus.canvas.colours[name] for name, legend in names.items()}
    layer = Layer("Group", Shading.of_classes(colours, "Each region's group"), focus.units["group"].map(names))
    if "firmness" in focus.units:
        doubt = f"in this group in under {SURE:.0%} of resamples"
        layer = replace(layer, doubted=focus.units["firmness"] < SURE, doubt=doubt)
    return {"group": layer}


def _chances(focus: Focus) -> dict[str, Layer]:
    if "chance_above" not in focus.units:
        return {}
    title = f"Chance (%) of lying above the overall response {when(focus, focus.result.verdict.horizon)}"
    shading = Shading(title, focus.canvas.theme.diverging, 0, 100)
    return {"chance_above": Layer("Chance above overall", shading, 100 * focus.units["chance_above"])}


def _standing_out(focus: Focus) -> dict[str, Layer]:
    if focus.standing_out.empty:
        return {}
    names, scale = (
        {"below": "Below the rest", "": "Not clearly", "above": "Above the rest"},
        focus.canvas.theme.diverging,
    )
    shading = Shading.of_classes(dict(zip(names.values(), scale[1::2], strict=True)), "Stands out")
    return {"stands_out": Layer("Who stands out", shading, focus.units["stands_out"].map(names))}


def _measures(focus: Focus) -> dict[str, Layer]:
    units, theme, suffix = focus.units, focus.canvas.theme, shrunk_suffix(focus)
    peak = Shading.of_numbers(units["peak"], response_words(focus, "response at its peak") + suffix, theme)
    period = focus.result.sample.period.capitalize()
    delay = Shading.of_numbers(units["peak_horizon"], f"{period}s to peak{suffix}", theme, signed=False)
    layers = {
        "peak": Layer("Peak", peak, units["peak"]),
        "peak_horizon": Layer("Time to peak", delay, units["peak_horizon"]),
    }
    for name, values in units.items():
        if (
            name not in _OWN_COLUMNS
            and values.dtype.kind in "if"
            and not np.isnan(known := values.to_numpy(float)).all()
        ):
            title = spelled(name)
            shading = Shading.of_numbers(known, f"{title}, as estimated", theme, signed=bool((known < 0).any()))
            layers[name] = Layer(title, shading, values)
    return layers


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
