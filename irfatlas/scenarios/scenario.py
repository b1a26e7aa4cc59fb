"""A scenario worked out: the surprises behind its path, and their effect on each region and area."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from estimators.curves import Banded
from estimators.errors import InputError, nearest
from estimators.numerics import Array
from estimators.numerics.caching import cached_property
from estimators.panel.calendar import Calendar
from estimators.result import Result
from estimators.result.phrases import number
from estimators.result.scenario import Effects, checked_path, tidy
from irfatlas.scenarios.observed import is_total
from irfatlas.scenarios.path import path_of
from irfatlas.scenarios.spec import ScenarioSpec

ALL = "All regions"
_MOST_AREAS = 60
_LEAST_IMPACT = 0.1
_SMALLEST_SHARE = 0.01  # of the largest move, below which percent were probably written as a fraction


@dataclass(frozen=True, eq=False)
class Scenario:
    """describe: a column's name and unit. Regions keep their own, unshrunk responses, so that they add up to areas."""

    viewed: Result
    asked: ScenarioSpec
    describe: Callable[[str, bool], tuple[str, str]]

    @cached_property
    def result(self) -> Result:
        """In levels where the outcome is a change."""
        is_change = "levels" in self.viewed.observed and self.levels["is_change"].iloc[0]
        summed = True if is_change and not self.viewed.cumulates(self.viewed.variable) else None
        return self.viewed.view(shrink=False, relative=False, scale=1, cumulative=summed)

    @cached_property
    def effects(self) -> Effects:
        return Effects(self.result, self.asked.state)

    @property
    def levels(self) -> pd.DataFrame:
        return self._observed("levels")

    @property
    def has_amounts(self) -> bool:
        return "levels" in self.viewed.observed and bool(self.levels["per_point"].notna().any())

    @property
    def adds_up(self) -> bool:
        """Whether areas have the sum of their regions' amounts, and not the mean. A label can say that they do not."""
        if self.asked.total:
            return self.asked.total == "sum"
        levels = self.levels.iloc[0]
        return bool(levels["adds_up"]) and is_total(" ".join(self.describe(levels["column"], False)))

    @property
    def series_label(self) -> tuple[str, str]:
        """What the path is of, and its unit."""
        series = self._observed("series").iloc[0]
        name, unit = self.describe(series["column"], False)
        return name, "%" if series["per_log_point"] else "percentage points" if unit == "%" else unit

    @cached_property
    def stated_path(self) -> Array:
        """The series' path as it was asked for, in the unit of `series_label`. Empty if surprises were given."""
        if self.asked.series is None:
            return np.empty(0)
        return checked_path(path_of(self.asked.series, self.series_label[1], self.result.sample.period).tolist())

    @cached_property
    def surprises(self) -> Array:
        """By period, in the shock's units. With no path, the one surprise that the responses answer."""
        asked, result = self.asked, self.result
        if asked.episode:
            return np.nan_to_num(self._surprises_in(asked.episode).mean().to_numpy(dtype=float))
        if asked.series is not None:
            return self._solved()
        if asked.surprises is None:
            return np.array([result.shocks[result.shock] * self.viewed.scale])
        unit = self.describe(result.shock, False)[1]
        return checked_path(path_of(asked.surprises, unit, result.sample.period).tolist())

    @cached_property
    def series_path(self) -> Array:
        """(last horizon + 1,): where the surprises take the series, in the unit of `series_label`."""
        series = self._observed("series")
        path = np.convolve(self.surprises, series["response"])[: len(series)]
        return 100 * np.expm1(path / scale) if (scale := series["per_log_point"].iloc[0]) else path

    @cached_property
    def warnings(self) -> list[str]:
        found = self.effects.warnings(self.surprises)
        if len(self.stated_path):
            moves, largest = np.abs(self._in_model_units()), self._observed("series")["largest_move"].to_numpy()
            if (moves[: len(largest)] > largest[: len(moves)]).any():
                found.append("The series never moved so far so fast in the sample.")
            elif self.series_label[1] == "%" and 0 < moves.max() < min(_SMALLEST_SHARE * largest[0], 1):
                found.append(f"The path is in percent, so it moves by {number(moves.max())}%. For 30%, write 30.")
        return found

    @cached_property
    def regions(self) -> Banded | None:
        block = self.result.unit_curves
        return self.effects.of(block, self.surprises) if block else None

    @cached_property
    def area_choices(self) -> pd.DataFrame:
        """By unit, each trait or shipped grouping that sorts the regions into areas."""
        units = list(self.levels.index)
        traits = self.result.traits.reindex(units)
        both = pd.concat([traits, self._observed("groupings").drop(columns=traits.columns, errors="ignore")], axis=1)
        counts = both.nunique()
        fractions = (both.select_dtypes("number") % 1 > 0).any().reindex(both.columns, fill_value=False)
        return both.loc[:, (counts > 1) & (counts <= min(_MOST_AREAS, len(units) - 1)) & ~fractions]

    @cached_property
    def membership(self) -> pd.DataFrame:
        """Areas by units, true for members. The first holds them all."""
        members = {ALL: pd.Series(True, self.levels.index)}
        if (by := self.asked.areas) is not None:
            if by not in self.area_choices:
                raise InputError(f"'{by}' does not sort the regions into areas. {nearest(by, self.area_choices)}")
            groups = self.area_choices[by]
            for group in sorted(groups.dropna().unique()):
                members[group if isinstance(group, str) else f"{by} {group:g}"] = groups == group
        return pd.DataFrame(members).T

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns of `responses` for areas and regions, then `amount`, `amount_lower` and `amount_upper`."""
        result, keys = self.result, {"variable": self.result.variable, "shock": self.result.shock}
        if self.regions is None or "levels" not in result.observed:
            table = self.effects.table(self.surprises.tolist())
            return table[table["variable"] == result.variable]
        self.effects.warnings(self.surprises)
        levels, (weights, per_point) = self.levels, self._area_weights(self.regions)
        areas = self.effects.of_totals(weights, self.surprises)
        parts = [
            tidy(areas, list(self.membership.index), result.horizons, "area", **keys),
            tidy(self.regions, list(levels.index), result.horizons, "unit", **keys),
        ]
        table = pd.concat(parts, ignore_index=True)
        if not self.has_amounts:
            return table
        per_point = np.repeat([*per_point, *levels["per_point"]], len(result.horizons))
        edges = {"amount": "estimate", "amount_lower": "lower", "amount_upper": "upper"}
        return table.assign(**{name: table[column] * per_point for name, column in edges.items()})

    def _area_weights(self, regions: Banded) -> tuple[Array, Array]:
        """(areas, units), which give an area's response; and (areas,), the amount that one point of it stands for."""
        levels = self.levels
        members = 1.0 * self.membership.to_numpy() * np.isfinite(regions.estimate).all(axis=1)
        counts = members if self.adds_up else _shares(members * levels["size"].fillna(0).clip(0).to_numpy())
        if not self.has_amounts:
            return _shares(counts * (levels["level"].fillna(0).to_numpy() if self.adds_up else 1)), np.empty(0)
        if (levels["per_point"] == 1).all():  # The responses are amounts already.
            return counts, np.ones(len(counts))
        amounts = counts * levels["per_point"].fillna(0).to_numpy()
        return _shares(amounts), amounts.sum(axis=1)

    def at(self, horizon: int, scope: str) -> pd.DataFrame:
        """The rows of `table` for one horizon, indexed by name."""
        if horizon not in self.result.horizons:
            raise InputError(f"This result has horizons up to {self.result.horizons[-1]}, and no {horizon}.")
        return self.table[(self.table["horizon"] == horizon) & (self.table["scope"] == scope)].set_index("name")

    @cached_property
    def history(self) -> pd.DataFrame:
        """unit, period, actual, due_to_shock, lower, upper: since just before the span, and from its surprises alone.

        A cumulated outcome's actual path is its sum, and any other's its distance from its last value before.
        """
        if self.asked.history is None or (block := self.result.unit_curves) is None:
            raise InputError("What the shock did needs a span of the sample, and each region's own response.")
        surprises, outcome = self._surprises_in(self.asked.history), self._observed("outcome")
        periods, count = list(surprises.columns), surprises.shape[1]
        own = np.nan_to_num((surprises.loc[outcome.index] if len(surprises) > 1 else surprises.iloc[0]).to_numpy())
        due = self.effects.of(block, own, range(count))
        if self.result.cumulates(self.result.variable):
            actual = outcome[periods].cumsum(axis=1, skipna=False)
        else:
            actual = outcome[periods].sub(outcome.iloc[:, max(outcome.columns.get_loc(periods[0]) - 1, 0)], axis=0)
        keys = {"unit": np.repeat(outcome.index.to_numpy(), count), "period": np.tile(periods, len(outcome))}
        paths = {"actual": actual.to_numpy(float), "due_to_shock": due.estimate, "lower": due.lower, "upper": due.upper}
        return pd.DataFrame({**keys, **{name: values.ravel() for name, values in paths.items()}})

    def _solved(self) -> Array:
        """The surprises that keep the series on its path, period by period. None come after it."""
        response = self._observed("series")["response"].to_numpy()
        if not (np.isfinite(response).all() and abs(response[0]) > _LEAST_IMPACT):
            raise InputError("The sample does not show how the series follows a surprise. Give the surprises instead.")
        path = self._in_model_units()
        response = np.pad(response, (0, max(len(path) - len(response), 0)), mode="edge")[: len(path)]
        steps = scipy.linalg.toeplitz(response, np.zeros(len(path)))
        return np.asarray(scipy.linalg.solve_triangular(steps, path, lower=True))

    def _in_model_units(self) -> Array:
        if not (scale := self._observed("series")["per_log_point"].iloc[0]):
            return self.stated_path
        if self.stated_path.min() <= -100:
            raise InputError("The path is in percent, and nothing can fall by 100% or more. Check its units.")
        return np.asarray(scale * np.log1p(self.stated_path / 100))

    def _surprises_in(self, span: tuple[str, str]) -> pd.DataFrame:
        surprises = self._observed("surprises")
        calendar, places = Calendar.infer(pd.Series(surprises.columns, name="period"))
        inside = calendar.span(*span)
        found = surprises.loc[:, (places >= inside.start) & (places < inside.stop)]
        if found.isna().all(axis=None):
            seen = surprises.dropna(axis=1, how="all").columns
            known = f"They are known from {seen[0]} to {seen[-1]}." if len(seen) else "The sample is too short."
            raise InputError(f"No surprise is known between {span[0]} and {span[1]}. {known}")
        return found

    def _observed(self, name: str) -> pd.DataFrame:
        if name not in self.viewed.observed:
            raise InputError("This run was saved without the data that such a scenario needs. Run it again.")
        return self.viewed.observed[name]


def _shares(sizes: Array) -> Array:
    return np.asarray(sizes / np.maximum(sizes.sum(axis=1, keepdims=True), np.finfo(float).tiny))
