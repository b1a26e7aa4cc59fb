"""The tables and the verdict that follow from a result under a view."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from estimators.curves import Banded
from estimators.errors import InputError, nearest
from estimators.evidence.contrasts import Contrasts
from estimators.evidence.shrinkage import detectable
from estimators.evidence.traits import Regressors
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.caching import cached_property
from estimators.numerics.frames import text_column
from estimators.numerics.lags import mean_of
from estimators.result.verdict import Named, Question, Verdict, headline
from estimators.result.view import View

_MOST_NAMED = 4
_PLAINER = 0.1  # in the mean chance that a unit lies on the side where it seems to


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(View):
    @cached_property
    def chances(self) -> Array | None:
        """(units, H): the chance that a unit's true response exceeds the overall one."""
        if self._units is None:
            return None
        return 0.5 + np.sign(self.scale) * (self._units.chance[:, self._form].astype(float) - 0.5)

    def headline_horizon(self, variable: str) -> int:
        return headline(self.horizons[-1], self.sample.period, self.cumulates(variable))

    @cached_property
    def verdict(self) -> Verdict:
        return self.verdict_at(self.headline_horizon(self.variable))

    @property
    def named_horizon(self) -> int:
        """Where the summary names units: the headline horizon, unless real differences are far plainer elsewhere."""
        stated = self.verdict.horizon
        if self.chances is None or self.verdict.grade not in ("clear", "likely"):
            return stated
        sure = np.nan_to_num(np.abs(self.chances - 0.5)).mean(axis=0)
        return (
            self.horizons[int(sure.argmax())] if sure.max() > sure[self.horizons.index(stated)] + _PLAINER else stated
        )

    def verdict_at(self, horizon: int) -> Verdict:
        if self.evidence is None:
            return Verdict(None, horizon)
        verdict = Verdict(self.evidence.p_value, horizon, question=self._question(horizon))
        if self.chances is None or not self.unit_curves or verdict.grade in ("cannot tell", "untested"):
            return verdict
        at = self.horizons.index(horizon)
        names, above = self.unit_curves.names, self.chances[:, at]
        estimate = self.view(shrink=True, relative=False, band="pointwise").banded(self.unit_curves).estimate[:, at]

        def named(side: int, chance: Array) -> tuple[Named, ...]:
            # Fitted responses rank the traits, so there the units' own chances decide.
            order = np.argsort(-chance if self.fitted else -side * estimate, kind="stable")
            leading = [row for row in order.tolist() if chance[row] > 0.5]
            count = min(_MOST_NAMED, len(names) // 3)
            found = [Named(names[row], float(estimate[row]), float(chance[row])) for row in leading[: count + 1]]
            # Of units that tie, all are named or none.
            return tuple(each for each in found[:count] if len(found) <= count or each[1:] != found[count][1:])

        return replace(verdict, highest=named(1, above), lowest=named(-1, 1 - above))

    def _question(self, horizon: int) -> Question | None:
        """Of a trait with several levels, the clearest."""
        if not (self.evidence and self.evidence.question):
            return None
        slopes = self.trait_slopes
        asked = (slopes["trait"] == self.evidence.question) & (slopes["horizon"] == horizon)
        rows = slopes.loc[asked, ["trait", "value", "slope", "lower", "upper", "p_value"]].to_numpy()
        return min((Question(*row) for row in rows), key=lambda each: round(each.p_value, 6), default=None)

    @cached_property
    def spread(self) -> pd.DataFrame:
        """horizon; visible, the standard deviation of the raw unit responses; real_share, of their variance; and
        detectable, the true standard deviation that the data would show four times in five. Empty with no evidence.
        """
        if not (self._units and self.unit_curves):
            return pd.DataFrame(columns=["horizon", "visible", "real_share", "detectable"])
        units, raw = self._units, self.distances(self.unit_curves)
        raw, mean, variance, noise = (
            np.where(np.isnan(units.mean), np.nan, each)[:, self._form].astype(float)
            for each in (raw, units.mean, units.variance, units.noise)
        )
        visible, real = (mean_of(np.square(each - mean_of(each))) for each in (raw, mean))
        share = ratio(real + mean_of(variance), visible)
        columns = {
            "visible": abs(self.scale) * np.sqrt(visible),
            "real_share": np.minimum(share, 1),
            "detectable": abs(self.scale) * detectable(mean_of(noise), units.patterns[self._form]),
        }
        return pd.DataFrame({"horizon": self.horizons, **columns})

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """scope, first, second, horizon, estimate, se, lower, upper, p_value, clear, p_alone: first less second."""
        return self._contrasts(self.evidence.gaps if self.evidence else None, "scope", "first", "second")

    @cached_property
    def trait_slopes(self) -> pd.DataFrame:
        """trait, value, horizon, slope, se, lower, upper, p_value, clear, p_alone: of the raw unit responses."""
        table = self._contrasts(self.evidence.slopes if self.evidence else None, "trait", "value")
        return table[table["trait"].isin(self.traits.columns)].rename(columns={"estimate": "slope"})

    def against_rest(self, units: Iterable[str]) -> pd.DataFrame:
        """The mean response of `units` less the others', with the columns of `gaps` from `horizon` on.

        They are taken as chosen after seeing the result, so `p_value` is no smaller than that of the verdict.
        """
        chosen, own, evidence = set(units), self.unit_curves, self.evidence
        if not (evidence and evidence.joint and evidence.units and own):
            raise InputError("This result keeps no joint errors of its units. Run it again, with each unit's response.")
        if unknown := sorted(chosen.difference(own.names)):
            raise InputError(f"This result has no unit '{unknown[0]}'. {nearest(unknown[0], own.names)}")
        picked = pd.DataFrame({"chosen": [name in chosen for name in own.names]})
        regressors = Regressors.of(picked, evidence.units.weights, ["chosen"])
        if not len(regressors.labels):
            raise InputError("Choose at least one unit that has a response, and leave at least one for the rest.")
        values = evidence.joint.summed(regressors.slope_weights, self.distances(own), bool(self._form))
        gap = Contrasts.of(regressors.labels, values)
        return self._contrasts(replace(gap, p_value=np.maximum(gap.p_alone, evidence.p_value or 0)))

    def _contrasts(self, found: Contrasts | None, *names: str) -> pd.DataFrame:
        view = self.cumulates(self.variable), self.settings["level"], self.scale
        return (found or Contrasts.none(len(names), len(self.horizons))).table(names, np.array(self.horizons), *view)

    @cached_property
    def placebos(self) -> Array | None:
        """(placebos, units, H): the overall response, plus differences that are noise alone."""
        if not (self._units and self.unit_curves and len(self._units.placebos)):
            return None
        paths = self._units.placebos.cumsum(axis=2) if self._form else self._units.placebos
        return self.scale * (paths.astype(float) + (0 if self.relative else self._overall(self.unit_curves).estimate))

    @cached_property
    def responses(self) -> pd.DataFrame:
        """scope, name, variable, shock, horizon, estimate, se, lower, upper."""
        labels, length = [name for block in self.curves for name in block.names], len(self.horizons)
        block_of = np.repeat(np.arange(len(self.curves)), [len(block.names) * length for block in self.curves])

        def by_block(key: str) -> Any:
            return text_column([getattr(block, key) for block in self.curves], block_of)

        names = text_column(labels, np.repeat(np.arange(len(labels)), length))
        keys = {"scope": by_block("scope"), "name": names, "variable": by_block("variable"), "shock": by_block("shock")}
        columns = zip(*(self.banded(block) for block in self.curves), strict=True)
        numbers = {name: np.concatenate(parts).ravel() for name, parts in zip(Banded._fields, columns, strict=True)}
        return pd.DataFrame({**keys, "horizon": np.tile(self.horizons, len(labels)), **numbers}, copy=False)

    @cached_property
    def units(self) -> pd.DataFrame:
        """A row for each unit: unit, group if any, peak, peak_horizon, last, then the method's own measures."""
        return self.describe_units(self.variable, self.shock)

    def describe_units(self, variable: str, shock: str) -> pd.DataFrame:
        """`units` for any variable and shock. The peak is the response furthest from zero, with its sign."""
        blocks = [block for block in self.blocks(variable, shock) if block.scope == "unit"]
        names = pd.Index([name for block in blocks for name in block.names], name="unit", dtype="str")
        paths = np.concatenate([np.empty((0, len(self.horizons))), *(self.banded(b).estimate for b in blocks)])
        at = np.nan_to_num(np.abs(paths)).argmax(axis=1)
        peaks = {"peak": paths[np.arange(len(paths)), at], "peak_horizon": np.asarray(self.horizons)[at]}
        facts = {name: values.array for name, values in self.unit_facts.reindex(names).items()}
        groups = {"group": facts.pop("group")} if "group" in facts else {}
        table = {"unit": names, **groups, **peaks, "last": paths[:, -1], **facts}
        if self._units and self.chances is not None and blocks == [self.unit_curves]:
            table["stands_out"] = np.array(["", "above", "below"])[self._units.stands_out * int(np.sign(self.scale))]
            table["chance_above"] = self.chances[:, self.horizons.index(self.headline_horizon(variable))]
        return pd.DataFrame(table)
