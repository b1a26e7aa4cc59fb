"""Labelled controls and small pieces that every part of the screen uses."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Literal

import orjson
from dash import dcc, get_relative_path, html
from plotly.utils import PlotlyJSONEncoder

from irfatlas.analysis.run import Run
from irfatlas.figures.charts import CONFIG, Figure
from irfatlas.figures.theme import LIGHT, THEMES, Theme

Id = str | dict[str, Any]
_JOINER = "\u2060"
_PRESENTING_FONT = 16


def dom_id(id: Id) -> str:
    """The id as Dash writes it in the page."""
    return id if isinstance(id, str) else json.dumps(id, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def field(label: str, control: Any, help: str | None = None, **options: Any) -> html.Div:
    parts = [html.Label(label, htmlFor=dom_id(control.id)), control]
    return html.Div([*parts, html.Small(help, className="help")] if help else parts, className="field", **options)


def options_of(choices: Iterable[Any] | Mapping[Any, str]) -> list[dict[str, Any]]:
    """choices: values, or a label for each value."""
    labels = choices if isinstance(choices, Mapping) else {choice: str(choice) for choice in choices}
    return [{"value": escaped(value), "label": escaped(label)} for value, label in labels.items()]


def escaped(text: Any) -> Any:
    """Dash files each part of a list's options in a plain object, where "__proto__" would break the page."""
    if isinstance(text, list):
        return list(map(escaped, text))
    return re.sub("(?i)(?<=__proto_)_", f"{_JOINER}_", text) if isinstance(text, str) and "__" in text else text


def unescaped(text: str) -> str:
    return re.sub(f"(?i)(?<=__proto_){_JOINER}", "", text)


def dropdown(id: Id, choices: Iterable[Any] | Mapping[Any, str] = (), value: Any = None, **options: Any) -> Any:
    listed = options_of(choices)
    defaults: dict[str, Any] = {"clearable": False, "searchable": len(listed) > 8}
    return dcc.Dropdown(id=id, options=listed, value=escaped(value), **{**defaults, **options})


def checkbox(id: Id, label: str, checked: bool = False, **options: Any) -> Any:
    """Its value is ["on"] or []."""
    return dcc.Checklist(
        id=id, options=[{"value": "on", "label": label}], value=["on"] * checked, className="check", **options
    )


def button(label: str, id: Id, kind: Literal["", "primary", "quiet"] = "", **options: Any) -> html.Button:
    return html.Button(label, id=id, className=f"button {kind}".strip(), type="button", **options)


def message(text: Any, kind: Literal["error", "warning", "note"] = "error") -> html.Div:
    return html.Div(text, className=f"message {kind}", role="alert" if kind == "error" else "status")


def graph(figure: Figure, label: str, height: int = 380, head: Iterable[Any] = ()) -> html.Figure:
    """A figure with its PNG and SVG buttons, which assets/figures.js serves."""
    return framed(plot_of(figure, f"{height}px"), label, head)


def plot_of(figure: Figure, height: str = "100%") -> dcc.Graph:
    """Only for a callback's answer: in the first layout it would fetch a second Plotly while the page's is loading."""
    return dcc.Graph(figure=figure, config=CONFIG, style={"height": height})  # type: ignore[arg-type]


def framed(plot: Any, label: str, head: Iterable[Any] = ()) -> html.Figure:
    saves = [
        html.Button(
            kind.upper(),
            className="button quiet",
            **attributes(data_save=kind, aria_label=f"{label} as {kind.upper()}"),
        )
        for kind in ("png", "svg")
    ]
    top = html.Div([*head, html.Div(saves, className="saves")], className="figure-head")
    return html.Figure([top, plot], className="figure", **attributes(aria_label=label))


def theme_of(name: str | None, presenting: bool | None = False) -> Theme:
    theme = THEMES.get(str(name), LIGHT)
    return replace(theme, font_size=_PRESENTING_FONT) if presenting else theme


def shapes_url(run: Run) -> str:
    return str(get_relative_path(f"/runs/{run.id}/"))


def age(created: datetime) -> str:
    """Relative, since the server's clock may be in another time zone than the user's."""
    minutes = int((datetime.now(UTC) - created).total_seconds() // 60)
    if minutes >= 24 * 60:
        return f"{created:%Y-%m-%d}"
    return f"{minutes // 60} h ago" if minutes >= 60 else f"{minutes} min ago" if minutes > 0 else "just now"


def attributes(**values: Any) -> dict[str, Any]:
    """`aria_label=...` as the `aria-label` attribute."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def encoded(value: Any) -> Any:
    """For an answer, in which Dash would otherwise walk every component and every value in Python."""
    plain = PlotlyJSONEncoder().default
    return orjson.Fragment(orjson.dumps(value, plain, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS))
