"""An exhibit: the figure of something that one method alone has. Exhibits show the result as it was estimated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import pandas as pd

from estimators.result import Result
from estimators.result.phrases import number
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure
from irfatlas.figures.layers import spelled


@dataclass(frozen=True)
class Choice:
    """A control above the figure: a list, or a slider for numbers in order. The default is the first option."""

    key: str
    label: str
    options: Sequence[str | float]
    slider: bool = False
    default: str | float | None = None
    labels: Mapping[Any, str] | None = None  # by option; without them, a variable goes by its label

    def settle(self, value: Any) -> str | float:
        """The option that the value is, or spells as a link does; or else the default."""
        usual = self.options[0] if self.default is None else self.default
        return next((option for option in self.options if value in (option, str(option))), usual)

    def named(self, canvas: Canvas) -> dict[Any, str]:
        """What to call each option. Where two would be called alike, all keep their own names."""
        result = canvas.result
        columns = {*result.traits.columns, *result.shocks, *(block.variable for block in result.curves)}
        own = {option: number(option, 3) if isinstance(option, float) else str(option) for option in self.options}
        worded = {key: canvas.name(text) if key in columns else canvas.worded(text) for key, text in own.items()}
        names = own | dict(self.labels or worded)
        return names if len(set(names.values())) == len(names) else own


@dataclass(frozen=True)
class Exhibit:
    """Shown where the result has `table` and `applies` agrees. With no `draw`, the table itself is shown.

    draw: takes a canvas and each control's value by its key. Users' text goes through `charts.plain`.
    caption: a sentence or two on how to read it.
    """

    title: str
    caption: str
    table: str | None = None
    draw: Callable[..., Figure] | None = None
    controls: Callable[[Result], Sequence[Choice]] = lambda result: ()
    applies: Callable[[Canvas], bool] = lambda canvas: True

    def choices(self, result: Result) -> list[Choice]:
        """The controls that leave something to choose."""
        return [choice for choice in self.controls(result) if len(choice.options) > 1]

    def figure(self, canvas: Canvas, chosen: Mapping[str, Any] | None = None) -> Figure:
        assert self.draw is not None
        values = {choice.key: choice.settle((chosen or {}).get(choice.key)) for choice in self.controls(canvas.result)}
        figure = self.draw(canvas, **values)
        return {**figure, "layout": {**figure["layout"], "template": canvas.theme.template}}

    def shown_table(self, canvas: Canvas) -> pd.DataFrame:
        table = canvas.result.tables[str(self.table)].copy()
        for name in table.select_dtypes(exclude=["number", "bool"]):
            worded = {text: canvas.worded(text) for text in table[name].unique() if isinstance(text, str)}
            table[name] = table[name].astype(object).replace(worded)
        return table.rename(columns=spelled)

    def stated_defaults(self, canvas: Canvas) -> str:
        """The choices that a figure with no controls was drawn at."""
        choices = self.choices(canvas.result)
        return "".join(f" {choice.label}: {choice.named(canvas)[choice.settle(None)]}." for choice in choices)


class Exhibits(list[Exhibit]):
    """A method's, in the order in which they are declared."""

    def figure(self, title: str, caption: str, table: str | None = None, **rest: Any) -> Callable[[Any], None]:
        """A decorator for the function that draws it."""
        return lambda draw: self.append(Exhibit(title, caption, table, draw, **rest))

    def table(self, title: str, caption: str, table: str) -> None:
        self.append(Exhibit(title, caption, table))


def exhibits_of(canvas: Canvas) -> list[Exhibit]:
    module = f"irfatlas.figures.exhibits.{canvas.result.method}"
    declared: Sequence[Exhibit] = import_module(module).EXHIBITS if find_spec(module) else ()
    return [each for each in declared if each.table in (None, *canvas.result.tables) and each.applies(canvas)]
