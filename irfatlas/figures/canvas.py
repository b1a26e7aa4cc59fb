"""Canvas: a result with the words, shapes and colours that its figures share."""

import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from estimators.numerics.caching import cached_property
from estimators.result import Result
from estimators.result.phrases import capitalised
from irfatlas.analysis.run import Run
from irfatlas.figures import unbounded
from irfatlas.figures.charts import Figure, Trace, axis, plain
from irfatlas.figures.maps import unit_map
from irfatlas.figures.shading import Shading
from irfatlas.figures.theme import LIGHT, Theme
from irfatlas.geo.geography import Geography

_TITLE_LETTERS = 32
_COLUMN_NAME = re.compile(r"\b[^\W\d_]+\d*_\w+")


@dataclass(frozen=True, eq=False)
class Canvas:
    """`Canvas(result)` is enough to draw. `describe` gives a variable's name and unit, cumulated or not."""

    result: Result
    geography: Geography | None = None
    theme: Theme = LIGHT
    describe: Callable[[str, bool], tuple[str, str]] = lambda variable, cumulative: (variable, "")
    narrow: bool = False  # on a phone

    @classmethod
    def of(cls, run: Run, theme: Theme = LIGHT) -> "Canvas":
        return cls(run.result, run.geography, theme, run.spec.naming.describe)

    def name(self, variable: str) -> str:
        return self.describe(variable, False)[0]

    def worded(self, text: str) -> str:
        """A method's own text, such as "wage_growth: peak", with labels in place of the columns' names."""
        if text in self.result.unit_facts.index:
            return text
        return _COLUMN_NAME.sub(lambda found: self.name(found[0]), text)

    def response_title(self, variable: str, cumulative: bool | None = None) -> str:
        """ "House prices (%)": cumulated as the result is, unless stated."""
        name, unit = self.describe(variable, self.result.cumulates(variable) if cumulative is None else cumulative)
        return f"{capitalised(name.removeprefix('the '))} ({unit or 'own units'})"

    def response_axis(self, variable: str, cumulative: bool | None = None) -> dict[str, Any]:
        title, form = self.response_title(variable, cumulative), self.form(variable, cumulative)
        if title.startswith("Cumulative"):
            form = form.removeprefix("cumulated").removeprefix(", ")
        # Plotly cuts off a title that is longer than its axis.
        if len(title) <= _TITLE_LETTERS:
            text = ",<br>".join(filter(None, [plain(title), plain(form)]))
        else:
            name, _, unit = title.rpartition(" (")
            lines = textwrap.wrap(name, _TITLE_LETTERS, max_lines=2, placeholder="…")
            text = "<br>".join(map(plain, [*lines, ", ".join(filter(None, [f"({unit}", form]))]))
        return {"title": {"text": text}, "rangemode": "tozero"}

    def form(self, variable: str, cumulative: bool | None = None) -> str:
        """Whether responses are summed over horizons, and any other way in which the method has them read."""
        result, reading = self.result, str(self.result.diagnostics.get("reading") or "")
        if reading.startswith("cumulative"):
            return reading
        if result.cumulates(variable) if cumulative is None else cumulative:
            form = "cumulated"
        else:
            is_level = any(block.level for block in result.curves if block.variable == variable)
            form = "level" if is_level or (cumulative is None and result.settings["cumulative"]) else "by period"
        return ", ".join(filter(None, [form, reading or "relative" * result.relative]))

    def horizon_axis(self) -> dict[str, Any]:
        steps = {"dtick": 1} if len(self.result.horizons) <= 8 else {}
        return axis(f"{self.result.sample.period.capitalize()}s after the shock", showgrid=False, **steps)

    def chart(self, traces: list[Trace], **layout: Any) -> Figure:
        """In the theme, with a legend, and over horizons unless the layout says otherwise."""
        usual = {"template": self.theme.template, "showlegend": True, "xaxis": self.horizon_axis()}
        return unbounded.fitted({"data": traces, "layout": usual | layout})

    @cached_property
    def colours(self) -> dict[str, str]:
        """The one colour of each group, category or condition, by name."""
        named = (name for block in self.result.curves if block.scope not in ("panel", "unit") for name in block.names)
        return {name: self.theme.colour(position) for position, name in enumerate(dict.fromkeys(named))}

    def map(self, values: pd.Series, title: str, *, signed: bool = True, muted: Collection[str] = ()) -> Figure:
        """Numbers indexed by unit, on the map or ranked. `signed` colours them by their sign; `muted` units fade."""
        shading = Shading.of_numbers(values, title, self.theme, signed=signed)
        return unit_map(values, shading, self.geography, self.theme, muted)

    def class_map(self, classes: pd.Series, colours: Mapping[str, str], title: str) -> Figure:
        """Class names indexed by unit; `colours` gives the classes in order."""
        return unit_map(classes, Shading.of_classes(colours, title), self.geography, self.theme)
