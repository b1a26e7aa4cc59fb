"""A result in plain words. A direction or a contrast is claimed only where its band leaves out zero."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.curves import Banded
from estimators.numerics import Array
from estimators.numerics.caching import cached_property
from estimators.result import phrases
from estimators.result.comparisons import Comparisons
from estimators.result.estimates import Estimates
from estimators.result.phrases import amount, capitalised, interval, p_words
from estimators.result.verdict import Named, claim


@dataclass(frozen=True, eq=False)
class Summary(Comparisons):
    """The answer and the verdict are the headline; the contrast and the details follow."""

    @classmethod
    def of(cls, result: Estimates) -> "Summary":
        """In the columns' own names."""
        name = f"cumulative {result.variable}" if result.cumulates(result.variable) else result.variable
        return cls(result, result.variable, result.shock, (name, ""), (result.shock, ""))

    def __str__(self) -> str:
        return " ".join(filter(None, [self.answer(), self.verdict(), self.contrast(), self.details()]))

    def answer(self) -> str:
        """How large the overall response is at the headline horizon, and where it is clear if not there."""
        move = phrases.move(self.result.shocks[self.shock] * self.result.scale, *self.shock_label)
        (name, unit), reading = self.label, self.result.diagnostics.get("reading")
        if (curve := self._curve) is None:
            return f"{capitalised(name)} after {move}{f', {reading}' if reading else ''}."
        estimate, _, low, high = (part[self._at] for part in curve)
        if np.isnan(curve.lower).all():
            return f"After {move}, the overall response of {name} has no band, so its sign is unknown."
        if np.isinf(low) and np.isinf(high):
            return f"After {move}, the overall response of {name} could be of any size: its band is unbounded."
        is_cause = all(finding.code != "not_identified" for finding in self.result.findings)
        opening = f"{capitalised(move)} {'leads to' if is_cause else 'was followed by'}"
        where = f"{f', {reading},' if reading else ' overall'} {self._when}"
        band = f"{phrases.band(self.result.settings['level'], self.result.settings['band'])}: {interval(low, high)}"
        if low > 0 or high < 0:
            return f"{opening} {phrases.move(estimate, name, unit, 2)}{where} ({band})."
        found = f"{opening} no clear change in {name}{where} ({amount(estimate, unit)}; {band})"
        return f"{found}, but {elsewhere}." if (elsewhere := self._elsewhere(0)) else f"{found}."

    def verdict(self) -> str:
        """Whether the units differ, how often noise would look so, and who is most and least affected."""
        evidence, places = self.result.evidence, self.places
        if not self._is_main and all(block.scope != "unit" for block in self.result.blocks(self.variable, self.shock)):
            return ""
        if evidence is None:
            return f"This run was saved with no test of whether the {places} differ. Run it again to have one."
        if not self._is_main:
            return f"Whether the {places} differ was tested only for the main response, not for this one."
        if evidence.p_value is None:
            return evidence.untested
        verdict = self.result.verdict
        graded = (
            f"{claim(verdict.grade, places)}: noise alone would draw such a map "
            f"{phrases.how_often(evidence.p_value)} ({p_words(evidence.p_value)})."
        )
        opening = capitalised(self._when)
        if (plainest := self.result.named_horizon) != verdict.horizon:
            opening = f"They differ most plainly {phrases.moment(plainest, self.result.sample.period)}, when"
            verdict = self.result.verdict_at(plainest)
        sides = [self._side(verdict.highest, "above"), self._side(verdict.lowest, "below")]
        if not (said := [side for side in sides[:: 1 if verdict.most is verdict.highest else -1] if side]):
            return graded
        subjects, where = zip(*said, strict=True)
        named = f"{subjects[0]} {where[0]}"
        if len(said) > 1:
            named += f", and {f'{subjects[1]} ' * (subjects[1] != subjects[0])}{where[1]}"
        return f"{graded} {opening} {named}."

    def details(self) -> str:
        """What the headline horizon does not show."""
        said, curve, spread = [], self._curve, self.result.spread
        sign = 0 if curve is None else int(curve.lower[self._at] > 0) - int(curve.upper[self._at] < 0)
        if sign and (elsewhere := self._elsewhere(sign)):
            said.append(f"There is also {elsewhere}.")
        elif sign and not self._clear_on_the_path[self._at]:
            said.append("The overall response is less sure than it looks: a band for the whole path holds zero.")
        if self._is_main and len(spread) and self.result.verdict.grade == "cannot tell":
            reach = amount(spread["detectable"].iloc[self._at], self.label[1])
            said.append(
                f"The {self.places} may still differ: a typical difference of less than {reach} {self._when} could "
                "have gone unseen."
            )
        return " ".join(said)

    def _side(self, named: Sequence[Named], side: str) -> tuple[str, str] | None:
        """Such as "the fall is", and "largest in Ohio and Iowa (91–97% likely below average)"."""
        if not named:
            return None
        rises = named[0].estimate > 0
        named = [each for each in named if self.result.fitted or (each.estimate > 0) == rises]
        names = phrases.joined([self.unit_name(each.unit) for each in named])
        odds = phrases.chances([each.chance for each in named])
        if self.result.fitted:
            return "their own data put the response", f"{side} average in {names} ({odds} likely)"
        size = "largest" if rises == (side == "above") else "smallest"
        return f"the {'rise' if rises else 'fall'} is", f"{size} in {names} ({odds} likely {side} average)"

    def _elsewhere(self, unlike: int) -> str:
        """The largest response of another sign than `unlike`, where a band for the whole path leaves out zero."""
        curve = self._curve
        assert curve is not None
        sizes = np.where(self._clear_on_the_path & (np.sign(curve.estimate) != unlike), np.abs(curve.estimate), 0)
        if not sizes[at := int(sizes.argmax())]:
            return ""
        way = "rise" if curve.estimate[at] > 0 else "fall"
        return f"a clear {way} of {amount(sizes[at], self.label[1])} {self._moment(at)}"

    @cached_property
    def _clear_on_the_path(self) -> Array:
        is_pointwise = self._raw.settings["band"] == "pointwise"
        wide = (self._raw.view(band="simultaneous") if is_pointwise else self._raw).overall(self.variable, self.shock)
        assert wide is not None
        return (wide.lower > 0) | (wide.upper < 0)

    @property
    def _curve(self) -> Banded | None:
        return self._raw.overall(self.variable, self.shock)
