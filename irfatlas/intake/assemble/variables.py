"""New variables from a panel's columns. A national series stays national, and a trait stays a trait."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.lags import lag, mean_of
from estimators.panel import Panel
from estimators.panel.panel import any_figure
from irfatlas.intake.assemble.transforms import reach_of, standardised, transformed, unpredicted
from irfatlas.intake.spec import Variable

_SURPRISE_LAGS = {"annual": 2, "monthly": 12}
_IN_PERCENT = ("log_change", "year_on_year", "net_increase")


def with_variables(panel: Panel, variables: Mapping[str, Variable], own: slice, used: np.ndarray) -> Panel:
    """Add the variables, each after those it draws on.

    `own`: the periods of the panel's file, over which trends and seasonal means are fitted.
    `used`: (units, periods), the sample. A value that has no log is a fault only if the sample needs it.
    """
    pending = dict(variables)
    while pending:
        ready = [name for name, made in pending.items() if not {*made.columns} & (pending.keys() - {name})]
        if not ready:
            raise InputError(f"The variable '{next(iter(pending))}' is made from itself by way of others. Undo that.")
        for name in ready:
            try:
                panel = _Making(panel, pending.pop(name), own, used).added_as(name)
            except InputError as error:
                raise InputError(f"The variable '{name}' cannot be made. {error}") from None
    return panel


@dataclass(frozen=True)
class _Making:
    panel: Panel
    variable: Variable
    own: slice
    used: np.ndarray

    @property
    def fixed(self) -> bool:
        return all(name in self.panel.traits.columns for name in self.variable.columns)

    @property
    def national(self) -> bool:
        return all(name in self.panel.national for name in self.variable.columns)

    @property
    def sample(self) -> np.ndarray:
        """`used`, in the shape of the variable."""
        return np.asarray(self.used.any(axis=0 if self.national else 1 if self.fixed else (), keepdims=True))

    def added_as(self, name: str) -> Panel:
        panel, variable = self.panel, self.variable
        series, national = (
            {label: values for label, values in columns.items() if label != name}
            for columns in (panel.series, panel.national)
        )
        traits = panel.traits.drop(columns=name, errors="ignore")
        measures = {label: measure for label, measure in panel.measures.items() if label != name}
        if measure := self._measure():
            measures[name] = measure
        if self.fixed and variable == Variable(source=variable.source):  # it may hold text
            traits[name] = panel.trait(variable.source)
        elif self.fixed:
            if variable.transform not in (None, "log") or variable.surprise or variable.lag:
                raise InputError(f"'{variable.source}' does not change over time. Choose a series, or take its log.")
            traits[name] = self._values()[0, :, 0]
        elif variable.transform == "unit_mean":
            traits[name] = self._means()
        else:
            values = np.where(panel.is_excluded, np.nan, self._values()) if panel.excluded else self._values()
            if self.national:
                national[name] = values[0, 0]
            else:
                series[name] = values if panel.categories else values[0]
        return replace(panel, series=series, national=national, traits=traits, measures=measures)

    def _measure(self) -> str:
        """The source's, where the steps leave it in the same units."""
        variable = self.variable
        rescaled = variable.times is not None or variable.per or variable.standardise
        if rescaled or variable.transform in ("log", *_IN_PERCENT) or variable.source not in self.panel.measures:
            return ""
        measure = self.panel.measures[variable.source]
        if not variable.deflate:
            return measure
        return f"{re.sub('(?i)current[- ]', '', measure)} at {self.panel.calendar.labels[self._base_period()]} prices"

    def _base_period(self) -> int:
        """The sample's last with a price."""
        priced = any_figure(self._column(self.variable.deflate or "")) & self.used.any(axis=0)
        if not priced.any():
            raise InputError(f"'{self.variable.deflate}' has no value in the sample. Choose another price index.")
        return int(np.flatnonzero(priced)[-1])

    def _deflated(self, values: Array, index: str) -> Array:
        """In the prices of the base period, or of a unit's own last one before it."""
        if index in self.panel.traits.columns:
            raise InputError(f"'{index}' does not change over time. Choose a price index to deflate by.")
        prices = self._column(index)
        prices = self._without(prices <= 0, prices, index, "a price index must be positive. Choose its level")
        known = ~np.isnan(prices[..., : self._base_period() + 1])
        latest = np.where(known, np.arange(known.shape[-1]), 0).max(axis=-1, keepdims=True)
        return np.asarray(values * np.take_along_axis(prices, latest, axis=-1) / prices)

    def _means(self) -> Array:
        """Over the sample, and over categories where there are any."""
        variable = self.variable
        if self.national:
            raise InputError(f"'{variable.source}' is the same for all units. Choose a series that differs by unit.")
        if variable.surprise or variable.lag or variable.part:
            raise InputError("A unit's mean has no surprise, lag or part. Make those first, as another variable.")
        values = np.where(self.used, self._combined(), np.nan)
        means = mean_of(np.hstack(list(values)), 1)
        return standardised(means, np.ones(len(means), bool)) if variable.standardise else means

    def _values(self) -> Array:
        variable, calendar = self.variable, self.panel.calendar
        values = transformed(self._combined(), variable.transform, calendar, self.own)
        if surprise := variable.surprise:
            past, current = ([*map(self._column, names)] for names in (surprise.past, surprise.current))
            lags = _SURPRISE_LAGS.get(calendar.frequency, 4) if surprise.lags is None else surprise.lags
            values = unpredicted(values, past, current, lags, self.sample)
        if variable.standardise:
            values = standardised(values, self.sample)
        if variable.part:
            values = np.maximum(values, 0) if variable.part == "positive" else np.minimum(values, 0)
        return lag(values, variable.lag) if variable.lag else values

    def _column(self, name: str | float) -> Array:
        if not isinstance(name, str):
            return np.array(name)
        cube = self.panel.cube(name)
        return cube[:1, :1] if self.national else cube[:1, :, :1] if self.fixed else cube

    def _combined(self) -> Array:
        variable = self.variable
        values = self._column(variable.source)
        if variable.minus is not None:
            values = values - self._column(variable.minus)
        if variable.times is not None:
            values = values * self._column(variable.times)
        if variable.per:
            divisor, fix = self._column(variable.per), "nothing can be divided by zero. Leave that out"
            values = values / self._without(divisor == 0, divisor, variable.per, fix)
        if variable.deflate:
            values = self._deflated(values, variable.deflate)
        if variable.skip_zeros:
            values = np.where(values == 0, np.nan, values)
        if variable.transform in ("log", *_IN_PERCENT):
            what = "a change in percent" if variable.transform == "year_on_year" else "a log"
            fix = f"{what} needs positive numbers. Use the difference, or leave that unit or period out"
            values = self._without(values <= 0, values, formula(variable), fix)
        return values

    def _without(self, faulty: np.ndarray, values: Array, source: str, fix: str) -> Array:
        """Faulty values as missing, unless the sample needs one."""
        backwards, back = self.sample[:, ::-1].astype(float), self.variable.lag
        reach = reach_of(self.variable.transform, self.panel.calendar)
        needed = ((lag(backwards, back) == 1) | (lag(backwards, back + reach) == 1))[:, ::-1]
        if (blamed := faulty & needed).any():
            category, unit, period = np.unravel_index(blamed.argmax(), blamed.shape)
            where = "" if self.national else f" for {self.panel.units[unit]}"
            when = "" if self.fixed else f" in {self.panel.calendar.labels[period]}"
            raise InputError(f"'{source}' is {values[category, unit, period]:g}{where}{when}, and {fix}.")
        return np.where(faulty, np.nan, values)


def formula(variable: Variable) -> str:
    """ "(exports minus imports) times 100 per gdp"."""
    minus, times, per = (
        "" if term is None else f" {key} {term if isinstance(term, str) else f'{term:g}'}"
        for key, term in (("minus", variable.minus), ("times", variable.times), ("per", variable.per))
    )
    per += f" deflated by {variable.deflate}" if variable.deflate else ""
    return f"({variable.source}{minus}){times}{per}" if minus and times + per else variable.source + minus + times + per
