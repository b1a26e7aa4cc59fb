"""From a Panel to a proposed analysis, with a reason for each choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.errors import listed
from estimators.panel import Panel
from estimators.registry import METHODS
from irfatlas.advice import names
from irfatlas.advice.catalogue import Description
from irfatlas.advice.choice import Choice, Choices
from irfatlas.advice.methods import lacks, settings_for
from irfatlas.advice.outcome import choose_outcome, choose_season, further_outcome, measured
from irfatlas.advice.outline import Outline, Series
from irfatlas.advice.question import Question
from irfatlas.advice.sample import choose_lengths, choose_sample
from irfatlas.advice.shock import choose_shock
from irfatlas.advice.traits import choose_comparison, with_groupings
from irfatlas.intake.assemble.prepare import Origins
from irfatlas.intake.spec import DataSpec, Variable

FOLLOWING = {"outcome": ("form", "prices", "season"), "shock": ("taken", "compare_by", "conditioning", "shock_type")}
"""Choices that start afresh when another changes."""

_OUTCOME, _SHOCK = ("outcome", "regional", "endogenous"), ("shock", "endogenous")
# In the order in which they are shown, with the keys of [model] that each decides. A method's own come last.
_SETS = {
    "outcome": _OUTCOME,
    "prices": _OUTCOME,
    "form": (*_OUTCOME, "cumulative"),
    "shock": _SHOCK,
    "taken": (*_SHOCK, "instruments", "clean_controls"),
    "compare_by": ("compare_by",),
    "sample": (),
    "extremes": (),
    "season": ("seasonal",),
    "method": (),
    "lags": ("lags",),
    "horizon": ("horizon",),
}


@dataclass(frozen=True)
class Proposal:
    """tables: what it adds to a spec, in the spec's own keys. With no shock in the data, its model names none.

    lacks: for each method that cannot answer the question, what is missing and how to add it.
    """

    tables: Mapping[str, Any]
    choices: tuple[Choice, ...]
    question: Question
    lacks: Mapping[str, str]

    @property
    def has_shock(self) -> bool:
        return bool(self.question.shock)


def propose(
    panel: Panel,
    file: str = "",
    made: Mapping[str, Variable] | None = None,
    described: Sequence[Description] = (),
    wishes: Mapping[str, str] | None = None,
    origins: Origins | None = None,
    *,
    method: str | None = None,
    asked: Mapping[str, Any] | None = None,
    also: Sequence[str] = (),
) -> Proposal:
    """Nothing is estimated, so no choice can lean towards a result. Raises InputError where nothing could respond.

    made: the variables that the panel has been given. described: what is known of its joined files.
    asked: parts of a Question, which are taken as they are. also: further columns that respond.
    """
    choices = Choices({**(wishes or {}), **({"method": method} if method else {})})
    parts = {"shock": (), **(asked or {})}
    outline = Outline(with_groupings(panel), made or {}, file, origins or Origins(), asked or {}, parts, choices)
    column = choose_outcome(outline)
    shock = choose_shock(outline, column, described)
    outcome = measured(outline, column, shock)
    further = [further_outcome(outline, name, shock) for name in also if name != column.source]
    periods, words = int((~np.isnan(outcome.rows)).sum(axis=1).max()), {}
    if shock:
        outcome, periods = choose_sample(outline, outcome, shock)
    met = _as_estimated(outline, outcome, shock)
    if shock:
        choose_comparison(outline, met, shock)
        words = _words(listed([outcome.name, *(series.name for series, _ in further)], 3), shock.name)
    choose_season(outline, [outcome, *(series for series, _ in further)])
    key = _choose_method(outline)
    unstated = choose_lengths(outline, METHODS[key], periods)
    question = Question(**outline.question)
    model = settings_for(question.replace(**unstated), key, met, choices)
    tables = {"data": outline.data, "variables": outline.variables, "labels": outline.labels, "model": model}
    if further:
        words["outcomes"] = [{"outcome": series.column, "cumulative": summed} for series, summed in further]
    lacking = {each: lack for each in METHODS if (lack := lacks(question, each, met))}
    return Proposal({**words, **tables}, _in_order(choices, key), question, lacking)


def with_sample(data: Mapping[str, Any], sample: Mapping[str, Any]) -> dict[str, Any]:
    """A [data] table, narrowed further by a proposal's."""
    held = DataSpec(**data).model_dump(mode="json")
    added = {key: held[key] + cut for key, cut in sample.items() if isinstance(cut, list)}
    merged = {key: held[key] | cut for key, cut in sample.items() if isinstance(cut, dict)}
    return {**data, **sample, **added, **merged}


def _choose_method(outline: Outline) -> str:
    advised, reason = "lp", "It assumes the least. If regions do differ, GLP can sort them into groups."
    if outline.panel.categories:
        advised, reason = "mgdl", "Each unit has several series, and this method alone averages over them."
    elif outline.question.get("time_effects"):
        reason = "Units are compared within each period, which takes out all that they share."
    options = {key: f"{key.upper()}: {method.title}" for key, method in METHODS.items()}
    key = outline.choices.choose("method", "Method", options, advised, reason)
    if key != advised:
        unused = [
            str(METHODS["lp"].model_fields[part].title).lower() for part in Question(**outline.question).unused(key)
        ]
        reason = f"{METHODS[key].question}{f' It has no {listed(unused)}.' * bool(unused)}"
        outline.choices.made[-1] = replace(outline.choices.made[-1], reason=reason)
    return key


def _words(outcome: str, shock: str) -> dict[str, Any]:
    move = names.rise_in(shock)
    return {
        "title": f"{names.heading(outcome)} after {move}"[:200],
        "question": f"What happens to {outcome} after {move}, and does it differ between regions?",
    }


def _as_estimated(outline: Outline, *made: Series | None) -> Panel:
    """The panel as a method will meet it: with the columns to be made, and without the units to be left out."""
    panel = outline.panel
    for series in filter(None, made):
        if series.source in panel.national:
            panel = replace(panel, national={**panel.national, series.column: series.rows[0]})
        elif series.column not in panel.series:
            shape = panel.series[series.source].shape
            panel = replace(panel, series={**panel.series, series.column: series.rows.reshape(shape)})
    left_out = outline.data.get("leave_out")
    return panel.select(set(panel.units) - set(left_out)) if left_out else panel


def _in_order(choices: Choices, method: str) -> tuple[Choice, ...]:
    order, fields = list(dict.fromkeys([*_SETS, *(each.key for each in choices.made)])), METHODS[method].model_fields
    return tuple(
        replace(choice, sets=tuple(key for key in _SETS.get(choice.key, (choice.key,)) if key in fields))
        for choice in sorted(choices.made, key=lambda choice: order.index(choice.key))
    )
