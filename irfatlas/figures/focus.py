"""Focus: one variable's responses to one shock, as the user has chosen to see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimators.curves import LEVELS, Banded
from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.bands import BANDS
from estimators.numerics.caching import cached_property
from estimators.result import Result
from irfatlas.advice.traits import is_flag
from irfatlas.analysis.run import Run
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.theme import LIGHT, Theme

_LONGEST_NAME, _LONGEST_UNIT = 120, 60


class Curve(NamedTuple):
    """The arrays are (horizons,)."""

    scope: str
    name: str
    estimate: Array
    se: Array
    lower: Array
    upper: Array

    @property
    def clear(self) -> Array:
        """Where the band leaves out zero."""
        return (self.lower > 0) | (self.upper < 0)


@dataclass(frozen=True, eq=False)
class Focus:
    canvas: Canvas
    variable: str
    shock: str
    shock_label: tuple[str, str]
    estimated_level: float | None = None  # of the bands in the result's tables, if the view has another
    view: Mapping[str, Any] = field(default_factory=dict)  # as it was asked for, with any keys that others read

    @classmethod
    def of(cls, run: Run, view: Mapping[str, Any] | None = None, theme: Theme = LIGHT) -> "Focus":
        """view: what the controls or a link say. Whatever is absent, or does not fit this run, is as estimated.

        Keys: variable, shock, level, band, size; cumulative, shrink and relative, each "yes" or "no"; and the labels
        name, unit, shock_name and shock_unit. Figures read horizon, layer, chart, mute and the list pin.
        """
        view, result = view or {}, run.result
        shock = _shock(view, result)
        variables = variables_of(result, shock)
        variable = view["variable"] if view.get("variable") in variables else variables[0]
        is_main = (variable, shock) == (result.variable, result.shock)
        viewed = result.view(
            level=next((level for level in levels_of(result) if str(level) == str(view.get("level"))), None),
            band=view.get("band") if view.get("band") in BANDS else None,
            cumulative=_cumulative(view.get("cumulative"), result),
            scale=_scale(view.get("size"), result.shocks[shock]),
            shrink=view.get("shrink") == "yes" and is_main,
            relative=view.get("relative") == "yes" and is_main and result.can_relate,
        )
        canvas = replace(Canvas.of(run, theme), result=viewed)
        name, unit = canvas.describe(shock, False)
        shock_label = _text(view, "shock_name") or name, _text(view, "shock_unit") or unit
        canvas = _relabelled(canvas, variable, view)
        return cls(canvas, variable, shock, shock_label, result.settings["level"], view)

    @classmethod
    def shown(cls, run: Run, view: Mapping[str, Any] | None = None, theme: Theme = LIGHT) -> "Focus":
        """For a reader: unless the view says otherwise, shrunk and for a shock of a natural size."""
        view = dict(view or {})
        view["shrink"] = "no" if view.get("shrink") == "no" else "yes"
        if not str(view.get("size") or "").strip():
            view["size"] = run.natural_size(_shock(view, run.result))
        return cls.of(run, view, theme)

    @property
    def result(self) -> Result:
        return self.canvas.result

    @property
    def size(self) -> float:
        return self.result.shocks[self.shock] * self.result.scale

    @property
    def cumulated(self) -> bool:
        return self.result.cumulates(self.variable)

    @property
    def label(self) -> tuple[str, str]:
        return self.canvas.describe(self.variable, self.cumulated)

    @property
    def places(self) -> str:
        return "units" if self.canvas.geography is None else self.canvas.geography.places

    @property
    def is_weighed(self) -> bool:
        """Whether the result's evidence on differences is about this variable and shock."""
        evidence = self.result.evidence
        return evidence is not None and (evidence.variable, evidence.shock) == (self.variable, self.shock)

    @property
    def differ(self) -> bool | None:
        """None where it was not tested."""
        return self.result.evidence.differ if self.result.evidence and self.is_weighed else None

    @property
    def chances(self) -> Array | None:
        """(units, horizons): that a unit's response lies above the overall one."""
        return self.result.chances if self.is_weighed else None

    @property
    def horizon(self) -> int:
        return self.settle_horizon(self.view.get("horizon"))

    @property
    def pinned(self) -> list[str]:
        return [unit for unit in self.view.get("pin") or () if unit in self.units.index]

    @property
    def can_shrink(self) -> bool:
        return bool(self.result.evidence and self.result.evidence.can_shrink and self.is_weighed)

    @property
    def can_relate(self) -> bool:
        return self.is_weighed and self.result.can_relate

    @property
    def holding(self) -> str:
        """Which of the units' responses these are: raw, or fitted, shrunk or both. Empty if there is only one kind."""
        if self.result.fitted:
            return "fitted and shrunk" if self.result.shrunk else "fitted"
        return "" if not self.can_shrink else "shrunk" if self.result.shrunk else "raw"

    @cached_property
    def groups_hold(self) -> bool:
        """Whether to lead with the groups: not where the evidence tells neither the units nor the groups apart."""
        return self.differ is not False or bool(self.gaps["clear"][self.gaps["scope"] == "group"].any())

    @cached_property
    def raw(self) -> "Focus":
        return self.shrunk_if(False)

    @property
    def as_mapped(self) -> "Focus":
        """Maps are of shrunk responses, unless the view asks for them raw."""
        return self.shrunk_if(self.view.get("shrink") != "no")

    def shrunk_if(self, shrink: bool) -> "Focus":
        if self.result.shrunk == shrink or not self.is_weighed:
            return self
        return replace(self, canvas=replace(self.canvas, result=self.result.view(shrink=shrink)))

    @property
    def gaps(self) -> pd.DataFrame:
        return self.result.gaps if self.is_weighed else self.result.gaps.iloc[:0]

    @property
    def slopes(self) -> pd.DataFrame:
        return self.result.trait_slopes if self.is_weighed else self.result.trait_slopes.iloc[:0]

    @cached_property
    def standing_out(self) -> pd.Series:
        """ "above" or "below", for only the units that stand out from the mean."""
        sides = self.units.get("stands_out", pd.Series(dtype="str"))
        return sides[sides != ""]

    def typed(self, key: str) -> str:
        """A label that the view gives, if it does."""
        return _text(self.view, key)

    def curves(self, *scopes: str) -> list[Curve]:
        return [
            Curve(block.scope, name, *(values[row] for values in self.result.banded(block)))
            for block in self.result.blocks(self.variable, self.shock)
            if block.scope in scopes
            for row, name in enumerate(block.names)
        ]

    @cached_property
    def overall(self) -> Curve | None:
        return next(iter(self.curves("panel")), None)

    @cached_property
    def parts(self) -> list[Curve]:
        """The groups, categories or conditions."""
        return self.curves("group", "category", "condition")

    @property
    def kinds(self) -> str:
        """What the parts are, in the plural."""
        return {"group": "groups", "category": "categories"}.get(self.parts[0].scope, "conditions")

    @cached_property
    def before(self) -> pd.DataFrame:
        """Responses at negative horizons, for this size of shock. Empty where there are none in this form."""
        table = self.result.tables.get("before")
        if (
            table is None
            or self.result.relative
            or self.cumulated != bool(self.result.diagnostics.get("before_cumulated"))
        ):
            return pd.DataFrame()
        rows = table[(table["variable"] == self.variable) & (table["shock"] == self.shock)]
        scaled = Banded(*(rows[name].to_numpy() for name in Banded._fields)).scaled(self.result.scale)
        return rows.assign(**scaled._asdict())

    @cached_property
    def units(self) -> pd.DataFrame:
        """`Result.units` for this variable and shock, indexed by unit."""
        return self.result.describe_units(self.variable, self.shock).set_index("unit")

    @cached_property
    def paths(self) -> Banded:
        """Every unit's response, in the order of `units`."""
        blocks = [block for block in self.result.blocks(self.variable, self.shock) if block.scope == "unit"]
        nothing = [np.empty((0, len(self.result.horizons)))] * len(Banded._fields)
        return Banded(*map(np.concatenate, zip(nothing, *map(self.result.banded, blocks), strict=True)))

    def at(self, horizon: int) -> pd.Series:
        return pd.Series(self.paths.estimate[:, self.result.horizons.index(horizon)], index=self.units.index)

    def settle_horizon(self, asked: Any) -> int:
        return next((horizon for horizon in self.result.horizons if str(horizon) == str(asked)), self.key_horizon)

    @cached_property
    def key_horizon(self) -> int:
        """Where the map opens: at the horizon for which the verdict names regions."""
        return self.result.named_horizon if self.is_weighed else self.result.headline_horizon(self.variable)

    def legend(self, curve: Curve) -> str:
        if curve.scope == "panel":
            return curve.name[:1].upper() + curve.name[1:]
        if curve.scope == "condition":
            pairs = [part.rpartition("=") for part in curve.name.split(", ")]
            if len(pairs) == 1 and is_flag(pairs[0][0]) and pairs[0][2] in ("0", "1"):
                return pairs[0][0] if pairs[0][2] == "1" else "The rest"
            return ", ".join(f"{self.canvas.name(name)} = {value}" if name else value for name, _, value in pairs)
        if curve.scope != "group":
            return curve.name
        return f"Group {curve.name}" if curve.name.isdigit() else curve.name

    @cached_property
    def responses(self) -> pd.DataFrame:
        return replace(self.result, curves=self.result.blocks(self.variable, self.shock)).responses

    @cached_property
    def truth(self) -> dict[tuple[str, str], Array]:
        """A simulation's true responses under this view, by scope and name. Empty for real data."""
        table = self.result.tables.get("truth")
        if table is None:
            return {}
        rows = table[(table["variable"] == self.variable) & (table["shock"] == self.shock)]
        wide = rows.pivot(index=["scope", "name"], columns="horizon", values="value")
        values = wide.reindex(columns=self.result.horizons).to_numpy() * self.result.scale
        values = values.cumsum(axis=1) if self.cumulated else values
        if self.result.relative:
            scopes = wide.index.get_level_values("scope")
            overall = values[scopes == "panel"][:1] if "panel" in scopes else values[scopes == "unit"]
            values = values - overall.mean(axis=0)
        return {(scope, str(name)): path for (scope, name), path in zip(wide.index, values, strict=True)}


def variables_of(result: Result, shock: str) -> list[str]:
    return list(dict.fromkeys(block.variable for block in result.curves if block.shock == shock))


def levels_of(result: Result) -> list[float]:
    return sorted({*LEVELS, result.settings["level"]})


def _shock(view: Mapping[str, Any], result: Result) -> str:
    return str(view["shock"]) if view.get("shock") in list(result.shocks) else result.shock


def _cumulative(asked: Any, result: Result) -> bool | None:
    """A run that names the variables to sum keeps to them."""
    if asked == "yes":
        return None if result.settings["cumulative"] else True
    return False if asked == "no" else None


def _scale(size: Any, estimated: float) -> float | None:
    if size is None or not str(size).strip():
        return None
    try:
        number = float(str(size).replace("−", "-").removesuffix("%"))
    except ValueError:
        number = np.nan
    if not 1e-12 < abs(number) < 1e12:
        raise InputError(f"The shock's size must be a number other than zero, such as 0.25 or -1; it is '{size}'.")
    return number / estimated


def _text(view: Mapping[str, Any], key: str) -> str:
    return str(view.get(key) or "").strip()[: _LONGEST_UNIT if key.endswith("unit") else _LONGEST_NAME]


def _relabelled(canvas: Canvas, variable: str, view: Mapping[str, Any]) -> Canvas:
    def describe(asked: str, cumulative: bool) -> tuple[str, str]:
        name, unit = canvas.describe(asked, cumulative)
        return (_text(view, "name") or name, _text(view, "unit") or unit) if asked == variable else (name, unit)

    return replace(canvas, describe=describe)
