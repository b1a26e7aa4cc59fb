"""All methods at once, and several outcomes: their charts, their maps, and the sentences that go with them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimators.curves import Banded
from estimators.errors import listed
from estimators.result import phrases
from estimators.result.phrases import amount, capitalised, interval, number, p_words
from estimators.result.verdict import claim
from irfatlas.advice.side_by_side import ANSWERS, RESPONSES, UNITS
from irfatlas.analysis.run import Run
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Item, band, line
from irfatlas.figures.layers import SURE
from irfatlas.figures.maps import unit_map
from irfatlas.figures.shading import Shading
from irfatlas.figures.theme import LIGHT, Theme

_FEWEST_RANKED = 5
_PALER = f"Paler on the maps: under {SURE:.0%} sure if above or below overall."


@dataclass(frozen=True)
class Section:
    """rows: the items that stand beside each other. remarks: why an analysis is missing, or must not be quoted."""

    title: str
    sentence: str
    rows: list[list[Item]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def sections(run: Run, theme: Theme = LIGHT) -> list[Section]:
    """One for the methods and one for the outcomes, where the run has several. For the shock's natural size."""
    if ANSWERS not in run.result.tables:
        return []
    shown, answers = _SideBySide(run, Canvas.of(run, theme)), run.result.tables[ANSWERS]
    methods, outcomes = (answers[answers[key] == answers[key].iloc[0]] for key in ("variable", "method"))
    return [
        *([shown.of_methods(methods)] if len(methods) > 1 else []),
        *([shown.of_outcomes(outcomes)] if len(outcomes) > 1 else []),
    ]


def summary(run: Run) -> str:
    """The sections' words alone, a line each."""
    return "\n".join(text for section in sections(run) for text in (section.sentence, *section.remarks))


@dataclass(frozen=True, eq=False)
class _SideBySide:
    run: Run
    canvas: Canvas

    def of_methods(self, answers: pd.DataFrame) -> Section:
        rows = list(answers.query("refused == ''").itertuples())
        shading = self._shading(rows)
        maps = [Item(row.method.upper(), self._verdict(row), self._map(row, shading)) for row in self._mapped(rows)]
        chart = Item("Overall responses", f"The band is {rows[0].method.upper()}'s. {_PALER}", self._chart(rows))
        sentence = " ".join(filter(None, [self._on_the_response(rows), self._on_the_map(rows)]))
        return Section("All methods", sentence, [[chart], maps], self._remarks(answers, answers["method"].str.upper()))

    def of_outcomes(self, answers: pd.DataFrame) -> Section:
        rows = list(answers.query("refused == ''").itertuples())
        items = [
            [Item(capitalised(self._label(row)[0]), capitalised(f"{self._answer(row)}. {_PALER}"), self._chart([row]))]
            + [Item("By region", self._verdict(row), self._map(row, self._shading([row]))) for _ in self._mapped([row])]
            for row in rows
        ]
        each = " ".join(f"{capitalised(self._answer(row))}. {self._verdict(row)}" for row in rows)
        remarks = self._remarks(answers, answers["variable"].map(self.canvas.name).map(capitalised))
        return Section("Several outcomes", f"After {self._move}: {each}", items, remarks)

    def _on_the_response(self, rows: list[Any]) -> str:
        overall = {row.method.upper(): self._overall(row) for row in rows if not np.isnan(row.estimate)}
        if not overall:
            return ""
        (name, unit), estimates = self._label(rows[0]), [each.estimate for each in overall.values()]
        found = {
            "a rise": [method for method, each in overall.items() if each.lower > 0],
            "a fall": [method for method, each in overall.items() if each.upper < 0],
            "no clear change": [method for method, each in overall.items() if not (each.lower > 0 or each.upper < 0)],
        }
        sides = [f"{_subject(methods, overall)} {way}" for way, methods in found.items() if methods]
        said = f"{capitalised(name)} overall, {self._when(rows[0])}, for {self._move}: {'; '.join(sides)}."
        reach = f" The estimates run from {number(min(estimates))} to {amount(max(estimates), unit)}."
        return said + reach * (len(estimates) > 1)

    def _on_the_map(self, rows: list[Any]) -> str:
        if len(rows := self._mapped(rows)) < 2:
            return ""
        methods = [row.method.upper() for row in rows]
        finding = [row.method.upper() for row in rows if row.grade in ("clear", "likely")]
        who = capitalised(_subject(finding, methods)) if finding else "None finds"
        said = f"{who} that the {self._places} are likely to differ."
        units = pd.DataFrame({row.method: self._units(row)["shrunk"] for row in rows})
        ranks = units.corr("spearman", min_periods=_FEWEST_RANKED).to_numpy()[np.triu_indices(len(rows), 1)]
        if not np.isnan(ranks).all():
            said += f" Their maps have a median rank correlation of {number(round(np.nanmedian(ranks), 2))}"
            said += "." if finding else ", though they share the same noise."
        named = pd.concat([self._units(row) for row in rows]).groupby(["named", "unit"]).size()
        named = named.sort_values(ascending=False, kind="stable")
        agreed = {
            side: [unit for (end, unit), count in named.items() if end == side and count > len(rows) / 2]
            for side in ("highest", "lowest")
        }
        ends = ", and ".join(f"{self._spelled(units)} {side}" for side, units in agreed.items() if units)
        return f"{said} Most put {ends}." if ends else said

    def _answer(self, row: Any) -> str:
        (name, unit), (estimate, _, lower, upper) = self._label(row), self._overall(row)
        if np.isnan(estimate):
            return f"{name} has no overall response"
        edges = f"{100 * self.run.result.settings['level']:g}% band: {interval(lower, upper)}"
        if lower > 0 or upper < 0:
            return f"{phrases.move(estimate, name, unit, 2)} {self._when(row)} ({edges})"
        return f"no clear change in {name} {self._when(row)} ({amount(estimate, unit)}; {edges})"

    def _verdict(self, row: Any) -> str:
        units = self._units(row).sort_values("shrunk")
        ends = {
            "highest": units.index[units["named"] == "highest"][::-1],
            "lowest": units.index[units["named"] == "lowest"],
        }
        named = "; ".join(f"{side} in {self._spelled(names)}" for side, names in ends.items() if len(names))
        test = "" if np.isnan(row.homogeneity_p_value) else f" ({p_words(row.homogeneity_p_value)})"
        opening = "The map is fitted from a trait; their own data put the response" if row.fitted else "The response is"
        return f"{claim(row.grade, self._places)}{test}.{f' {opening} {named}.' * bool(named)}"

    def _remarks(self, answers: pd.DataFrame, names: pd.Series) -> list[str]:
        doubts = answers["refused"].where(answers["refused"] != "", answers["serious"]).map(self.run.spec.naming.reword)
        said = ((name, doubt) for name, doubt in zip(names, doubts, strict=True) if doubt)
        return [doubt if doubt.startswith(f"{name} ") else f"{name}: {doubt}" for name, doubt in said]

    def _chart(self, rows: list[Any]) -> Figure:
        theme, traces = self.canvas.theme, []
        for position, row in enumerate(rows):
            path, name = self._part(RESPONSES, row), row.method.upper()
            curve = Banded(*(path[column].to_numpy() for column in Banded._fields)).scaled(self._scale)
            colour = theme.colour(position - 1) if position else theme.ink
            traces += [band(path["horizon"], curve.lower, curve.upper, name, colour, 0.1)] * (position == 0)
            traces.append(line(path["horizon"], curve.estimate, name, colour))
        upright = self.canvas.response_axis(rows[0].variable, bool(rows[0].cumulative))
        return self.canvas.chart(traces, yaxis=upright, showlegend=len(rows) > 1)

    def _map(self, row: Any, shading: Shading) -> Figure:
        units = self._units(row)
        in_doubt = units.index[units["chance_above"].between(1 - SURE, SURE, inclusive="neither")]
        return unit_map(units["shrunk"], shading, self.run.geography, self.canvas.theme, list(in_doubt))

    def _shading(self, rows: list[Any]) -> Shading:
        title = f"Response {self._when(rows[0])} ({self._label(rows[0])[1] or 'own units'})"
        return Shading.of_numbers(
            np.concatenate([self._units(row)["shrunk"] for row in rows]), title, self.canvas.theme
        )

    def _mapped(self, rows: list[Any]) -> list[Any]:
        return [row for row in rows if len(self._units(row))]

    def _part(self, name: str, row: Any) -> pd.DataFrame:
        table = self.run.result.tables[name]
        return table[(table["method"] == row.method) & (table["variable"] == row.variable)]

    def _units(self, row: Any) -> pd.DataFrame:
        units = self._part(UNITS, row).set_index("unit")
        turned = {"highest": "lowest", "lowest": "highest"} if self._scale < 0 else {}
        return units.assign(shrunk=units["shrunk"] * self._scale, named=units["named"].replace(turned))

    def _overall(self, row: Any) -> pd.Series:
        scaled = Banded(*(np.array(getattr(row, column)) for column in Banded._fields)).scaled(self._scale)
        return pd.Series(scaled._asdict(), dtype=float)

    def _label(self, row: Any) -> tuple[str, str]:
        return self.canvas.describe(row.variable, bool(row.cumulative))

    def _when(self, row: Any) -> str:
        return phrases.moment(int(row.horizon), self.run.result.sample.period)

    def _spelled(self, units: Any) -> str:
        names = self.run.geography.spelled_out if self.run.geography else {}
        return phrases.joined([names.get(unit, unit) for unit in units])

    @property
    def _places(self) -> str:
        return self.run.geography.places if self.run.geography else "units"

    @cached_property
    def _scale(self) -> float:
        shock = self.run.result.shock
        return self.run.natural_size(shock) / self.run.result.shocks[shock]

    @property
    def _move(self) -> str:
        shock = self.run.result.shock
        return phrases.move(self.run.natural_size(shock), *self.canvas.describe(shock, False))


def _subject(methods: list[str], among: Any) -> str:
    if len(methods) == len(among) > 2:
        return f"all {len(methods)} methods find"
    return f"{listed(methods, 6)} find{'s' * (len(methods) == 1)}"
