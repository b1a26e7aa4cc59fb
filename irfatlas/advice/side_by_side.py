"""One question put to all the methods, or one method to several outcomes, as tables that go with the result."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimators.curves import Banded
from estimators.errors import InputError
from estimators.method import Method, Progress
from estimators.panel import Panel
from estimators.registry import METHODS, method_from
from estimators.result import Result
from estimators.var.settings import VARMethod
from irfatlas.advice.methods import lacks, settings_for
from irfatlas.advice.question import Question
from irfatlas.advice.traits import with_groupings, with_traits

ANSWERS, RESPONSES, UNITS = "side_by_side", "side_by_side_responses", "side_by_side_units"
"""The tables' names in a result. Each starts with the columns `method` and `variable`."""

ORDER = ("lp", "glp", "mgdl", "pchvar", "havar", "favar")


def side_by_side(
    model: Method, panel: Panel, result: Result, outcomes: Mapping[str, bool], all_methods: bool, progress: Progress
) -> dict[str, pd.DataFrame]:
    """outcomes: the further ones, and whether each is summed. All is for the shock size of `result`, which comes first.

    ANSWERS has a row for each analysis, RESPONSES its overall response, and UNITS its units at the headline horizon.
    """
    question = Question.of(model)
    wanted = [(key, question) for key in ORDER if all_methods and key != model.key]
    wanted += [(model.key, question.replace(outcome=name, cumulative=summed)) for name, summed in outcomes.items()]
    found = {(model.key, question.outcome): _described(result, result)}

    def report(done: int, share: float, step: str) -> None:
        progress((done + share) / len(wanted), f"{done + 2} of {len(wanted) + 1}, {wanted[done][0].upper()}: {step}")

    for done, (key, asked) in enumerate(wanted):
        try:
            other, met = with_traits(_model_for(asked, key, model, panel), panel)
            fitted = other.fit(met, partial(report, done))
            found[key, asked.outcome] = _described(fitted, result, "time_effects" in asked.unused(key))
        except InputError as error:
            found[key, asked.outcome] = {ANSWERS: pd.DataFrame([{"serious": "", "refused": str(error)}])}
    return {
        name: pd.concat({key: each[name] for key, each in found.items() if name in each}, names=["method", "variable"])
        .reset_index(level=[0, 1])
        .reset_index(drop=True)
        for name in (ANSWERS, RESPONSES, UNITS)
    }


def _model_for(question: Question, key: str, first: Method, panel: Panel) -> Method:
    if key == first.key:
        own = first.model_dump(mode="json", exclude_unset=True) | {"cumulative": False}
        return method_from(own | question.settings(key, panel.series))
    if lack := lacks(question, key, panel):
        raise InputError(lack)
    if question.time_effects and question.unused(key) and question.shock[0] in panel.national:
        raise InputError(f"{key.upper()} has no period effects, so it would answer another question.")
    # A VAR's lags drive its whole path, where a projection's only hold the past fixed, so it chooses its own.
    if issubclass(METHODS[key], VARMethod) and not isinstance(first, VARMethod):
        question = question.replace(lags=None)
    return method_from(settings_for(question, key, with_groupings(panel)))


def _described(fitted: Result, first: Result, lacks_period_effects: bool = False) -> dict[str, pd.DataFrame]:
    shock, verdict = first.shock, fitted.verdict
    fitted = fitted.view(scale=first.shocks[shock] / fitted.shocks[shock])
    at = fitted.horizons.index(verdict.horizon)
    path = np.array(fitted.overall() or np.full((4, len(fitted.horizons)), np.nan))
    responses = pd.DataFrame({"horizon": fitted.horizons, **dict(zip(Banded._fields, path, strict=True))})
    doubts = [finding.message for finding in fitted.findings if finding.severity == "serious"]
    if lacks_period_effects:
        doubts.append(f"{fitted.method.upper()} has no period effects, so its response includes what all units share.")
    answer: dict[str, Any] = {
        "cumulative": fitted.cumulates(fitted.variable),
        "horizon": verdict.horizon,
        **dict(zip(Banded._fields, path[:, at], strict=True)),
        "homogeneity_p_value": np.nan if verdict.p_value is None else verdict.p_value,
        "grade": verdict.grade,
        "fitted": fitted.fitted,
        "serious": " ".join(doubts),
        "refused": "",
    }
    return {ANSWERS: pd.DataFrame([answer]), RESPONSES: responses, UNITS: _units(fitted, at)}


def _units(fitted: Result, at: int) -> pd.DataFrame:
    """named: "highest" or "lowest" for those that the verdict names."""
    own, verdict = fitted.unit_curves, fitted.verdict
    units = list(own.names) if own else []
    views = {"estimate": fitted, "shrunk": fitted.view(shrink=True)}
    values = {name: view.banded(own).estimate[:, at] if own else np.empty(0) for name, view in views.items()}
    sides = {named.unit: side for side in ("highest", "lowest") for named in getattr(verdict, side)}
    chances = np.nan if fitted.chances is None else fitted.chances[:, at]
    return pd.DataFrame({"unit": units, **values, "chance_above": chances, "named": [sides.get(u, "") for u in units]})
