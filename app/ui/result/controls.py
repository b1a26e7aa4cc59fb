"""The controls of a result, described for assets/controls.js. Each sets one key of the view."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

import numpy as np

from estimators.result.phrases import capitalised
from irfatlas.analysis.run import Run
from irfatlas.figures import words
from irfatlas.figures.focus import Focus, levels_of, variables_of
from irfatlas.figures.responses import arrangements, settle_arrangement

LABELS = {"name": "Outcome's name", "unit": "Its unit", "shock_name": "Shock's name", "shock_unit": "Shock's unit"}
_OF_THE_MAP = {"one_scale": "One colour scale for all horizons", "mute": "Fade where the band holds zero"}
_YES_NO = {"yes": "Yes", "no": "No"}
_BANDS = {"pointwise": "Pointwise", "simultaneous": "Simultaneous", "bonferroni": "Bonferroni"}
_RELATING = "Each response less the overall one. What all regions share drops out, and the bands narrow."
_SHRINKING = "Shrunk responses are pulled towards the overall one, the more so the more of their spread is noise."


class Control(TypedDict):
    """options: values and their labels. hint: what an empty box stands for."""

    key: str
    label: str
    kind: Literal["list", "check", "text", "slider", "tabs"]
    value: str
    options: list[tuple[str, str]]
    hint: str
    help: str


def control(
    key: str,
    label: str,
    kind: Any,
    value: Any,
    options: Mapping[Any, str] | None = None,
    hint: str = "",
    help: str = "",
) -> Control:
    listed = [(str(each), name) for each, name in (_YES_NO if kind == "check" else options or {}).items()]
    return Control(key=key, label=label, kind=kind, value=str(value), options=listed, hint=hint, help=help)


def drawn_view(focus: Focus) -> dict[str, str]:
    """The keys that the server draws a scene from, as they were understood."""
    settings, view = focus.result.settings, focus.view
    return {
        "variable": focus.variable,
        "shock": focus.shock,
        "level": str(settings["level"]),
        "band": settings["band"],
        "cumulative": "yes" if settings["cumulative"] else "no",
        "size": _typed(view.get("size") or focus.size),
        "shrink": "no" if view.get("shrink") == "no" else "yes",
        "relative": "yes" if focus.result.relative else "no",
        "chart": settle_arrangement(focus, view.get("chart")),
        **{key: str(view.get(key) or "") for key in LABELS},
    }


def controls_of(run: Run, focus: Focus, layers: Mapping[str, str]) -> dict[str, list[Control]]:
    """By the id of the element that holds them. A list with one option is left out."""
    result, view, name = focus.result, drawn_view(focus), run.spec.naming.name

    def choice(key: str, label: str, options: Mapping[Any, str], help: str = "") -> list[Control]:
        value = view.get(key) or next(iter(options), "")
        return [control(key, label, "list", value, options, help=help)] if len(options) > 1 else []

    def shown_name(variable: str) -> str:
        return capitalised(run.spec.naming.describe(variable, result.cumulates(variable))[0].removeprefix("the "))

    usual = [*run.spec.naming.describe(focus.variable, focus.cumulated), *run.spec.naming.describe(focus.shock)]
    size = f"Shock size ({unit})" if 0 < len(unit := focus.shock_label[1]) <= 8 else "Shock size"
    can_cumulate = Focus.of(run, {**view, "cumulative": "yes"}).cumulated
    moments = {horizon: words.when(focus, horizon) for horizon in result.horizons}
    return {
        "main-controls": [
            *choice("variable", "Response of", {each: shown_name(each) for each in variables_of(result, focus.shock)}),
            control("size", size, "text", view["size"], hint=_typed(run.natural_size(focus.shock))),
        ],
        "more-controls": [
            *choice("shock", "Shock to", {each: name(each) for each in result.shocks}),
            *choice("cumulative", "Show", {"no": "By period", "yes": "Cumulative"} if can_cumulate else {}),
            *choice("level", "Band", {level: f"{100 * level:g}%" for level in levels_of(run.result)}),
            *choice("band", "Kind of band", _BANDS),
            *choice(
                "shrink", "Regions' responses", {"yes": "Shrunk", "no": "Raw"} if focus.can_shrink else {}, _SHRINKING
            ),
            *(control(key, label, "check", "no") for key, label in _OF_THE_MAP.items() if len(focus.units)),
            *(
                control(key, label, "text", view[key], hint=hint)
                for (key, label), hint in zip(LABELS.items(), usual, strict=True)
            ),
        ],
        "map-controls": [
            *choice("layer", "Map", layers),
            *[control("relative", "Relative to the whole", "check", view["relative"], help=_RELATING)]
            * focus.can_relate,
        ],
        "chart-controls": choice("chart", "Chart", arrangements(focus)),
        "horizon-control": [control("horizon", "Horizon", "slider", focus.key_horizon, moments)],
    }


def _typed(size: Any) -> str:
    """What the user typed stays as it is. A number gets six digits."""
    return (
        size.strip()
        if isinstance(size, str)
        else np.format_float_positional(float(size), 6, fractional=False, trim="-")
    )
