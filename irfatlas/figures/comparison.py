"""Several runs side by side, on one shock size and one kind of band."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimators.curves import LEVELS
from estimators.errors import InputError, listed
from irfatlas.analysis.run import Run
from irfatlas.figures.charts import Figure, banded_line, line
from irfatlas.figures.focus import Focus, variables_of
from irfatlas.figures.layers import response_map, response_words, spelled
from irfatlas.figures.shading import Shading
from irfatlas.figures.theme import LIGHT, Theme
from irfatlas.figures.words import when

_FEWEST_RANKED = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first run sets the shock's size and the bands. Runs are known by letters, since titles may repeat."""

    runs: Mapping[str, Run]
    focuses: Mapping[str, Focus]
    horizons: Sequence[int]

    @classmethod
    def of(cls, runs: Sequence[Run], theme: Theme = LIGHT, view: Mapping[str, Any] | None = None) -> "Comparison":
        """Raises InputError, saying why, where the runs answer different questions. view: a size and labels for all."""
        lettered = {chr(ord("A") + position): run for position, run in enumerate(runs)}
        periods = {letter: run.result.sample.period for letter, run in lettered.items()}
        _require_same(periods, "they count horizons in different periods", "Bring the data to one frequency")
        shock = _shared({letter: list(run.result.shocks) for letter, run in lettered.items()}, "shocks")
        variables = {letter: variables_of(run.result, shock) for letter, run in lettered.items()}
        variable = _shared(variables, "outcomes")
        for name in (variable, shock):
            recipes = {letter: _recipe(run, name) for letter, run in lettered.items()}
            _require_same(recipes, f"they make '{name}' in different ways", "Use the same transform in each")
        kinds = {letter: "multiplier" if _reads(run, "multiplier") else "response" for letter, run in lettered.items()}
        _require_same(kinds, "they measure different things", "Turn Multiplier on or off in each")
        horizons = sorted(set.intersection(*(set(run.result.horizons) for run in runs)))
        if not horizons:
            raise InputError("These runs cannot be compared: they share no horizon. Run them over the same horizons.")
        first = runs[0].result
        # Sums that start at different horizons are different quantities.
        same_start = len({run.result.horizons[0] for run in runs}) == 1
        common = {
            "variable": variable,
            "shock": shock,
            "size": runs[0].natural_size(shock),
            "level": first.settings["level"] if first.settings["level"] in LEVELS else 0.95,
            "band": first.settings["band"],
            "cumulative": "yes" if first.cumulates(variable) and same_start else "no",
        }
        return cls(
            lettered,
            {letter: Focus.of(run, {**common, **(view or {})}, theme) for letter, run in lettered.items()},
            horizons,
        )

    @property
    def first(self) -> Focus:
        return self.focuses["A"]

    @property
    def note(self) -> str:
        notes = []
        if self.runs["A"].result.cumulates(self.first.variable) != self.first.cumulated:
            notes.append("Shown by period, because the runs start summing at different horizons.")
        relative = [letter for letter, run in self.runs.items() if _reads(run, "relative")]
        if 0 < len(relative) < len(self.runs):
            notes.append(
                f"Period effects make {listed(relative)} relative to other units, so whatever the shock does to all "
                "units alike is left out there."
            )
        return " ".join(notes)

    def name(self, letter: str) -> str:
        run = self.runs[letter]
        method = run.result.method.upper()
        return f"{letter}: {run.title}" if method in run.title else f"{letter}: {run.title} ({method})"

    def overlay(self) -> Figure:
        """Each run's overall response with its band, and its groups' as thin lines."""
        canvas, traces = self.first.canvas, []
        for position, (letter, focus) in enumerate(self.focuses.items()):
            colour, name, horizons = canvas.theme.colour(position + 1), self.name(letter), focus.result.horizons
            for curve in focus.parts:
                part = line(horizons, curve.estimate, f"{letter}: {focus.legend(curve)}", colour, dash="dot", width=1.2)
                traces.append(part | {"legendgroup": name, "showlegend": False})
            if (overall := focus.overall) is not None:
                traces += banded_line(horizons, overall, name, colour)
        return canvas.chart(traces, yaxis=canvas.response_axis(self.first.variable))

    def unit_responses(self, horizon: int) -> pd.DataFrame:
        columns = {letter: focus.at(horizon) for letter, focus in self.focuses.items() if len(focus.units)}
        return pd.DataFrame(columns)

    def maps(self, horizon: int) -> dict[str, Figure]:
        """Each run's map as its own page opens on it, on one colour scale."""
        mapped = {letter: focus.as_mapped for letter, focus in self.focuses.items() if len(focus.units)}
        values = [value for focus in mapped.values() for value in focus.at(horizon)]
        title = f"{response_words(self.first)} {when(self.first, horizon)}"
        shading = Shading.of_numbers(values, title, self.first.canvas.theme)
        return {letter: response_map(focus, horizon, shading) for letter, focus in mapped.items()}

    def agreement(self, horizon: int) -> pd.DataFrame:
        """Spearman's correlation between each two runs' raw responses, over the units that both have."""
        values, rows = self.unit_responses(horizon), []
        for position, one in enumerate(values):
            for other in values.columns[position + 1 :]:
                both = values[[one, other]].dropna()
                ranked = len(both) >= _FEWEST_RANKED and both.nunique().min() > 1
                rows.append((f"{one} and {other}", len(both), both.rank().corr().iloc[0, 1] if ranked else np.nan))
        return pd.DataFrame(rows, columns=["Runs", "Units in both", "Rank correlation"])

    def differences(self) -> pd.DataFrame:
        """The settings that differ, a column for each run. Empty cells are settings that a run does not have."""
        flat = {letter: dict(_flatten(run.spec.to_table())) for letter, run in self.runs.items()}
        keys = dict.fromkeys(key for settings in flat.values() for key in settings)
        rows = [[self._heading(key), *(settings.get(key, "") for settings in flat.values())] for key in keys]
        return pd.DataFrame([row for row in rows if len(set(row[1:])) > 1], columns=["Setting", *flat])

    def _heading(self, key: str) -> str:
        """A setting as the form calls it."""
        table, _, name = key.partition(".")
        fields = (type(run.spec.model).model_fields.get(name) for run in self.runs.values() if table == "model")
        parts = key.removeprefix("model.").split(".")
        return next((field.title for field in fields if field and field.title), None) or spelled(": ".join(parts))


def _reads(run: Run, word: str) -> bool:
    return word in run.result.diagnostics.get("reading", "")


def _require_same(found: Mapping[str, str], cause: str, fix: str) -> None:
    if len(set(found.values())) > 1:
        each = "; ".join(f"{letter}: {value}" for letter, value in found.items())
        raise InputError(f"These runs cannot be compared: {cause} ({each}). {fix}.")


def _shared(names: Mapping[str, list[str]], kind: str) -> str:
    common = [name for name in names["A"] if all(name in others for others in names.values())]
    if not common:
        each = {letter: listed(found, 3) for letter, found in names.items()}
        raise InputError(
            f"These runs cannot be compared: they study different {kind} "
            f"({'; '.join(f'{letter}: {found}' for letter, found in each.items())}). Choose runs that share one."
        )
    return common[0]


def _recipe(run: Run, name: str) -> str:
    made = run.spec.variables.get(name)
    steps = made.model_dump(mode="json", by_alias=True, exclude_defaults=True) if made else {}
    return ", ".join(f"{key} {value}" for key, value in steps.items()) or "as in the file"


def _flatten(table: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            if key != "labels":
                yield from _flatten(value, f"{path}{key}.")
        elif path:
            yield f"{path}{key}", _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).rsplit("/", 1)[-1] if str(value).startswith("upload:") else str(value)
