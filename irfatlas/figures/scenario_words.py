"""A scenario in sentences, and its amounts as people write them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.numerics.caching import cached_property
from estimators.result import phrases
from estimators.result.phrases import amount, capitalised, interval, number
from irfatlas.advice import names
from irfatlas.analysis.run import Run
from irfatlas.analysis.spec import Spec
from irfatlas.figures import words
from irfatlas.figures.focus import Focus
from irfatlas.scenarios.scenario import ALL, Scenario
from irfatlas.scenarios.spec import ScenarioSpec, scenario_in

_POWERS = {"trillion": 1e12, "billion": 1e9, "million": 1e6, "thousand": 1e3}
_POWER = re.compile(rf"\b({'|'.join(_POWERS)})s?\b(?: of)?", re.IGNORECASE)
_HEADS = re.compile(r"(?:number(?: of)? ?)?(?:persons|people|jobs)?", re.IGNORECASE)
_MOST_STEPS = 4


def rounded(value: float) -> str:
    """To two significant digits: 120,000 and 3.4 billion."""
    if not np.isfinite(value):
        return number(value)
    value = float(f"{value:.2g}")
    return f"{number(value / _POWERS[word])} {word}" if (word := _power_of(value)) else number(value)


def _power_of(value: float) -> str:
    return next((word for word, size in _POWERS.items() if abs(value) >= size >= 1e6), "")


@dataclass(frozen=True, eq=False)
class ScenarioWords:
    """Of the main response, whichever one the focus shows."""

    scenario: Scenario
    focus: Focus

    @classmethod
    def of(cls, run: Run, focus: Focus) -> "ScenarioWords":
        asked = scenario_in(focus.view, run.spec.scenario) or ScenarioSpec()
        return cls(Scenario(focus.result, asked, focus.canvas.describe), focus)

    @property
    def horizon(self) -> int:
        """As asked, or else where the path ends. One surprise is read where the response is."""
        if (stated := self.scenario.asked.horizon) is not None:
            return stated
        length, horizons = len(self.scenario.surprises), self.focus.result.horizons
        return self.focus.horizon if length == 1 else int(np.clip(length, horizons[0], horizons[-1]))

    @property
    def label(self) -> tuple[str, str]:
        result = self.scenario.result
        return self.scenario.describe(result.variable, result.cumulates(result.variable))

    @cached_property
    def counted_in(self) -> tuple[float, str]:
        """What turns the table's amounts into single jobs or dollars, and the word for those."""
        levels = self.scenario.levels.iloc[0]
        unit = self.scenario.describe(levels["column"], False)[1] or levels["measure"]
        power = _POWER.search(unit)
        noun = " ".join(_POWER.sub("", unit).replace("current ", "").split()).strip(", ").partition(", ")[0]
        if _HEADS.fullmatch(noun) and self.scenario.adds_up:
            noun = "jobs" if names.subject_of(levels["column"]) == "jobs" else "people" if noun else ""
        return _POWERS[power[1].lower()] if power else 1.0, noun or "units"

    def premise(self) -> str:
        """Such as "the oil price 30% lower for 4 quarters"."""
        scenario, result = self.scenario, self.scenario.result
        asked, period = scenario.asked, result.sample.period
        state = f", all while {asked.state}" if asked.state else ""
        if asked.episode:
            span = " to ".join(dict.fromkeys(asked.episode))
            return f"the surprises of {span} in {scenario.series_label[0]} once more{state}"
        if asked.series is None:
            shock, surprises = scenario.describe(result.shock, False), scenario.surprises
            if len(surprises) == 1 and surprises[0]:
                return f"{phrases.move(surprises[0], *shock)}{state}"
            sizes = [amount(size, shock[1]) for size in surprises[: _MOST_STEPS + 1]]
            more = f"{len(surprises) - _MOST_STEPS} more"
            listed = phrases.joined([*sizes[:_MOST_STEPS], more] if len(sizes) > _MOST_STEPS else sizes)
            return f"surprises of {listed} in {shock[0]}{state}"
        path, (name, unit) = scenario.stated_path, scenario.series_label
        span = f"{len(path)} {period}{'s' * (len(path) > 1)}"
        if np.ptp(path):
            return f"{name} on the path shown for {span}{state}"
        size = f"{abs(path[0]):g}{unit if unit == '%' else f' {unit}' * bool(unit)}"
        return f"{name} {size} {'lower' if path[0] < 0 else 'higher'} for {span}{state}"

    def answer(self, unit: str | None = None) -> str:
        """For one region, or for all together."""
        rows = self.scenario.at(self.horizon, "unit" if unit else "area")
        rows = rows if len(rows) else self.scenario.at(self.horizon, "panel")
        if rows.empty:
            return f"The table gives what follows with {self.premise()}."
        row, (name, measure) = rows.loc[unit] if unit else rows.iloc[0], self.label
        place = words.place_names(self.focus).get(unit, unit) if unit else f"all {self.focus.places} together"
        when, reading = words.when(self.focus, self.horizon), self.scenario.result.diagnostics.get("reading")
        way = f"{'lower' if row['estimate'] < 0 else 'higher'}{f', {reading},' if reading else ''}"
        band = f"{100 * self.scenario.result.settings['level']:g}% band"
        opening = f"With {self.premise()}, the estimate puts {name} in {place}"
        edges = f"{band}: {interval(row['lower'], row['upper'])}" if pd.notna(row["lower"]) else "no band"
        doubt = " The band holds zero, so even the sign is uncertain." * bool(row["lower"] <= 0 <= row["upper"])
        if not self.scenario.has_amounts or pd.isna(row["amount"]):
            return f"{opening} {amount(abs(row['estimate']), measure)} {way} {when} ({edges}).{doubt}"
        size, noun = self.counted_in
        count, low, high = (rounded(size * row[key]) for key in ("amount", "amount_lower", "amount_upper"))
        share = f"{amount(abs(row['estimate']), measure)}, or " * bool(row["amount"] != row["estimate"])
        count = f"{count.lstrip('−')} {noun}{',' * bool(share)}"
        return f"{opening} {share}{count} {way} {when} ({band}: {low} to {high} {noun}).{doubt}"

    def basis(self) -> str:
        """What the figures rest on."""
        scenario, found = self.scenario, []
        if scenario.asked.series is not None:
            found.append("After the path, no more surprises come. The bands take the surprises as given.")
        if "levels" not in scenario.result.observed:
            return " ".join(found)
        levels, name = scenario.levels.iloc[0], self.focus.canvas.name
        found.append(f"Each of the {self.focus.places} has its own, unshrunk response.")
        weights = f"by {name(levels['sized_by'])}" if levels["sized_by"] else "equally, for want of a column of sizes"
        found.append("Areas are their sums." if scenario.adds_up else f"Areas are their means, weighted {weights}.")
        if not scenario.has_amounts:
            found.append(f"There are no amounts, since the outcome was not made from a level: {_FROM_A_LEVEL}")
        elif not (scenario.levels["per_point"] == 1).all():
            found.append(f"Amounts are at the level of {scenario.levels['period'].mode().iloc[0]}.")
        return " ".join(found)

    def table(self, scope: str) -> pd.DataFrame:
        """Areas in their order, or regions from the lowest effect to the highest."""
        rows, (_, measure) = self.scenario.at(self.horizon, scope), self.label
        rows = rows.sort_values("estimate") if scope == "unit" else rows
        spelled = words.place_names(self.focus) | {ALL: f"All {self.focus.places}"}
        table = {
            "Area" if scope == "area" else "Name": [spelled.get(name, name) for name in rows.index],
            f"Effect ({measure or 'own units'})": rows["estimate"].to_numpy(),
            "Band from": rows["lower"].to_numpy(),
            "Band to": rows["upper"].to_numpy(),
        }
        if self.scenario.has_amounts:
            size, noun = self.counted_in
            # Ten digits and their commas would be cut off in a column.
            power = _power_of(size * rows["amount"].abs().max() / 10)
            title = f"{capitalised(power)}s of {noun}" if power else capitalised(noun)
            for heading, key in {title: "amount", "From": "amount_lower", "To": "amount_upper"}.items():
                table[heading] = [float(f"{size * value / _POWERS.get(power, 1):.3g}") for value in rows[key]]
        return pd.DataFrame(table)


_FROM_A_LEVEL = "upload the amounts themselves, such as jobs or dollars, and take their log change."


def with_scenario(run: Run, focus: Focus) -> Spec:
    """The run's spec, with the scenario that the view shows."""
    if (asked := scenario_in(focus.view, run.spec.scenario)) is None:
        return run.spec
    return run.spec.replace(scenario=asked.replace(horizon=ScenarioWords.of(run, focus).horizon))
