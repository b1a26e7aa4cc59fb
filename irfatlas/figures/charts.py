"""Pieces of charts. Traces are plain dicts, which `go.Figure` takes as they are and which cost nothing to build."""

import html
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimators.numerics import Array
from irfatlas.figures.theme import faded

Trace = dict[str, Any]
Figure = dict[str, Any]

# Plotly fetches a base map, by default from the internet, though these maps draw only their own shapes.
NO_BASE_MAP = '{"type":"Topology","objects":{},"arcs":[]}'
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "displayModeBar": False,
    "responsive": True,
    "topojsonURL": "base-maps/",
}
UNBOUNDED = 1e30  # stands for an infinite edge until `unbounded.fitted` has seen the whole figure


class Item(NamedTuple):
    """A figure or a table, as a page or a report sets it out."""

    title: str
    caption: str = ""
    figure: Figure | None = None
    table: pd.DataFrame | None = None


def plain(text: object) -> str:
    """Users' text for a title, legend, tick or hover, where Plotly would otherwise read tags and templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def on_two_lines(title: str) -> str:
    """A title such as "House prices (%)", escaped, with its unit on a second line."""
    return "<br>(".join(plain(title).rsplit(" (", 1))


def numbers(values: ArrayLike) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in np.asarray(values, dtype=float).ravel().tolist()]


def evenly_ranked(values: Array, most: int) -> Array:
    """The positions of at most so many values, from the lowest to the highest, which show the spread of them all."""
    order = np.argsort(values, kind="stable")
    return order if len(order) <= most else order[((np.arange(most) + 0.5) * len(order) / most).astype(int)]


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, *, dash: str = "solid", width: float = 2.4) -> Trace:
    """`name` is escaped here."""
    return {
        "type": "scatter",
        "mode": "lines" if np.size(y) > 1 else "markers",
        "x": np.asarray(x).tolist(),
        "y": numbers(y),
        "name": plain(name),
        "legendgroup": name,
        "line": {"color": colour, "width": width, "dash": dash},
        "hovertemplate": "%{y:,.3~r} at %{x}",
    }


def band(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, name: str, colour: str, opacity: float = 0.16) -> Trace:
    """The shaded band that belongs to the line of the same name. Pass its figure through `unbounded.fitted`."""
    known = ~(np.isnan(np.asarray(lower, dtype=float)) | np.isnan(np.asarray(upper, dtype=float)))
    across, low, high = (np.asarray(values)[known] for values in (x, lower, upper))
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [*across.tolist(), *across[::-1].tolist()],
        "y": numbers(np.concatenate([high, low[::-1]]).astype(float).clip(-UNBOUNDED, UNBOUNDED)),
        "fill": "toself",
        "fillcolor": faded(colour, opacity),
        # At a single horizon the band has no area, so its edge must show.
        "line": {"width": 8 if len(across) == 1 else 0, "color": faded(colour, 2 * opacity)},
        "legendgroup": name,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def banded_line(x: ArrayLike, values: Any, name: str, colour: str, opacity: float = 0.16) -> list[Trace]:
    """values: a curve or a table, with `estimate`, `lower` and `upper`."""
    return [band(x, values.lower, values.upper, name, colour, opacity), line(x, values.estimate, name, colour)]


def axis(title: str, **options: Any) -> dict[str, Any]:
    """`title` is escaped here."""
    return {"title": {"text": plain(title)}, **options}
