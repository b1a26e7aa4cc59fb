"""Shading: how numbers or classes become colours."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimators.numerics import Array
from irfatlas.figures.charts import plain
from irfatlas.figures.theme import Theme, scale

_STRAY = 0.15  # how far, against the rest, values of the other sign may reach on a one-signed scale


@dataclass(frozen=True)
class Shading:
    """Classes are numbered from 0 and named in a legend."""

    title: str
    colours: tuple[str, ...]
    low: float
    high: float
    classes: tuple[str, ...] = ()

    @classmethod
    def of_numbers(cls, values: Any, title: str, theme: Theme, *, signed: bool = True) -> "Shading":
        """`signed` values take the colours of their sign, and are centred on zero where they have both.

        With many values the ends are cut, so one outlier cannot wash out the map.
        """
        finite = _finite(values)
        if not signed:
            return cls(title, theme.sequential, float(finite.min()), float(finite.max() + (np.ptp(finite) == 0)))
        below, above = _quantiles(finite, 0.01, 0.99)
        if above > 0 and -below <= _STRAY * above:
            return cls(title, theme.rising, *_span(finite))
        if below < 0 and above <= _STRAY * -below:
            return cls(title, theme.falling[::-1], *_span(finite))
        return cls.around_zero(finite, title, theme)

    @classmethod
    def around_zero(cls, values: Any, title: str, theme: Theme) -> "Shading":
        sizes = np.abs(_finite(values))
        reach = float(min(sizes.max(), 1.5 * _quantiles(sizes, 0.98)[0] or np.inf)) or 1.0
        return cls(title, theme.diverging, -reach, reach)

    @classmethod
    def of_classes(cls, colours: Mapping[str, str], title: str) -> "Shading":
        return cls(title, tuple(colours.values()), -0.5, len(colours) - 0.5, tuple(colours))

    def encode(self, values: pd.Series) -> pd.Series:
        return values.map({name: at for at, name in enumerate(self.classes)}).astype(float) if self.classes else values

    def is_dark(self, values: pd.Series) -> Array:
        """Where white text reads better on the colour than black does."""
        channels = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours])
        stops = np.linspace(self.low, self.high, len(self.colours))
        return np.interp(values, stops, channels @ [0.299, 0.587, 0.114]) < 128

    def coloraxis(self) -> dict[str, Any]:
        bar = {
            # On top, Plotly would print it over the bar.
            "title": {"text": plain(self.title), "side": "bottom"},
            "orientation": "h",
            "thickness": 10,
            "len": 0.8,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "ypad": 7,
            "outlinewidth": 0,
        }
        colours = scale(self.colours) if not self.classes else self._steps()
        if self.classes:
            bar |= {"tickvals": list(range(len(self.classes))), "ticktext": [plain(name) for name in self.classes]}
        return {"colorscale": colours, "cmin": self.low, "cmax": self.high, "colorbar": bar}

    def _steps(self) -> list[list[Any]]:
        count = len(self.colours)
        return [[(at + edge) / count, colour] for at, colour in enumerate(self.colours) for edge in (0, 1)]


def _finite(values: Any) -> Array:
    found = np.asarray(values, dtype=float)
    return found[np.isfinite(found)] if np.isfinite(found).any() else np.zeros(1)


def _quantiles(values: Array, *shares: float) -> Array:
    """As `np.quantile`, whose overhead adds up over every layer and horizon of a map."""
    return np.interp(shares, np.linspace(0, 1, len(values)), np.sort(values))


def _span(values: Array) -> tuple[float, float]:
    """The range without far outliers. Where all values are alike it reaches to zero."""
    low, high = _quantiles(values, 0.02, 0.98)
    low, high = max(values.min(), low - 0.25 * (high - low)), min(values.max(), high + 0.25 * (high - low))
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    return float(low), float(high)
