"""Is it robust? The same question, put to the neighbouring analyses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import InputError, counted, listed
from estimators.method import Method, Progress
from estimators.panel import Panel
from estimators.registry import method_from
from estimators.result import Result
from irfatlas.advice.methods import lacks
from irfatlas.advice.question import Question

RESPONSES, UNITS = "robustness", "robustness_units"
"""The tables' names in a result."""

_FIRST, _HALF = "As estimated", "half"
_INFLUENTIAL_SHARE = 0.05
_FEWEST_RANKED = 5
_OTHER_METHODS = {"lp": ("mgdl", "glp"), "glp": ("lp", "mgdl"), "mgdl": ("lp", "glp")}
_OF_LP_ALONE = ("time_effects_by", "weights", "trends", "multiplier")


@dataclass(frozen=True, eq=False)
class Neighbour:
    """changes: to the model's settings. With another `method` among them, they are all of its settings."""

    kind: str
    name: str
    panel: Panel
    changes: Mapping[str, Any]

    def fit(self, model: Method, progress: Progress) -> Result:
        other = method_from(self.changes) if "method" in self.changes else model.replace(**self.changes)
        return other.fit(self.panel, progress)


def try_neighbours(model: Method, panel: Panel, result: Result, progress: Progress) -> dict[str, pd.DataFrame]:
    """Two tables, both at the headline horizon and for the shock size of `result`.

    RESPONSES has a row for each analysis, the first being `result` itself; UNITS each unit's own response under each.
    """
    horizon = result.headline_horizon(result.variable)
    others = list(neighbours(model, panel, result, horizon))
    figures, own = _headline(result, result, horizon)
    rows, units = [{"analysis": _FIRST, "kind": "estimated", **figures}], {_FIRST: own}

    def report(done: int, share: float, _: str) -> None:
        progress((done + share) / len(others), f"Check {done + 1} of {len(others)}: {others[done].name}")

    for done, other in enumerate(others):
        try:
            fitted = other.fit(model, partial(report, done))
            figures, units[other.name] = _headline(fitted, result, horizon)
        except InputError as error:
            figures = {"serious": "", "refused": str(error)}
        rows.append({"analysis": other.name, "kind": other.kind, **figures})
    by_unit = pd.DataFrame(units).reindex(units[_FIRST].index)
    table = pd.DataFrame(rows).assign(horizon=horizon)
    agreement = by_unit.corr("spearman", min_periods=_FEWEST_RANKED)[_FIRST]
    table.insert(table.columns.get_loc("upper") + 1, "rank_correlation", table["analysis"].map(agreement))
    long = by_unit.rename_axis("unit").reset_index().melt("unit", var_name="analysis", value_name="estimate")
    return {RESPONSES: table, UNITS: long.dropna().reset_index(drop=True)}


def halves_agreement(tables: Mapping[str, pd.DataFrame]) -> float:
    """Spearman's correlation between the halves' rankings. They alone share no data, and so no noise."""
    halves = tables[RESPONSES].query(f"kind == '{_HALF}'")["analysis"]
    wide = tables[UNITS].pivot(index="unit", columns="analysis", values="estimate").reindex(columns=halves)
    return float(wide.corr("spearman", min_periods=_FEWEST_RANKED).iloc[0, 1]) if len(halves) == 2 else np.nan


def neighbours(model: Method, panel: Panel, result: Result, horizon: int) -> Iterator[Neighbour]:
    yield from _other_lags(model, panel, result)
    labels = panel.calendar.labels
    span = panel.calendar.span(result.sample.start, result.sample.end)
    middle = (span.start + span.stop) // 2
    yield Neighbour(_HALF, f"First half, to {labels[middle - 1]}", panel.between(None, labels[middle - 1]), {})
    yield Neighbour(_HALF, f"Second half, from {labels[middle]}", panel.between(labels[middle], None), {})
    if result.evidence and (periods := result.evidence.influential):
        yield Neighbour("periods", f"Without {listed(periods)}", panel.without((at, at) for at in periods), {})
    if units := _influential_units(result, horizon):
        name = f"Without {units[0]}" if len(units) == 1 else f"Without the {len(units)} most influential units"
        yield Neighbour("units", name, panel.select(set(panel.units) - set(units)), {})
    if settings := _other_method(model, panel, result):
        yield Neighbour("method", f"By {settings['method'].upper()}", panel, settings)


def _other_lags(model: Method, panel: Panel, result: Result) -> Iterator[Neighbour]:
    if "lags" not in type(model).model_fields:
        # A distributed lag has as many lags of the shock as it has horizons.
        longer = model.horizon + max(model.horizon // 2, 1)
        yield Neighbour("lags", f"{longer} lags of the shock", panel, {"horizon": longer})
        return
    lags = _lags(result)
    more = lags + max(lags // 2, 1)
    for count in (lags // 2, more) if lags > 1 else (more, more + 1):
        yield Neighbour("lags", counted(count, "lag"), panel, {"lags": count})


def _lags(result: Result) -> int:
    """As set, or as the method's criterion chose them."""
    counts = (result.settings.get("lags"), result.diagnostics.get("lags"), 2)
    return next(count for count in counts if isinstance(count, int))


def _influential_units(result: Result, horizon: int) -> list[str]:
    """Those furthest from the mean response, which pull a mean the most."""
    own = _own_responses(result, result.variable, result.shock, horizon).dropna()
    if len(own) < _FEWEST_RANKED:
        return []
    return list((own - own.mean()).abs().nlargest(max(round(_INFLUENTIAL_SHARE * len(own)), 1)).index)


def _other_method(model: Method, panel: Panel, result: Result) -> dict[str, Any] | None:
    """The settings of the first other method that can put the same question to these data."""
    question = Question.of(model).replace(lags=_lags(result))
    if question.outcome not in panel.series or question.outcome in question.shock:
        return None
    if model.key == "lp" and any(result.settings.get(key) for key in _OF_LP_ALONE):
        return None
    # An exposure is centred, which leaves the overall response as it is, unless period effects take that out.
    if result.settings.get("exposure") and question.time_effects:
        return None
    for key in _OTHER_METHODS.get(model.key, ("lp",)):
        if not (lacks(question, key, panel) or question.unused(key)):
            own: dict[str, dict[str, Any]] = {"glp": {"groups": 1}, "lp": {"weights": result.settings.get("weights")}}
            return question.settings(key) | own.get(key, {})
    return None


def _headline(fitted: Result, first: Result, horizon: int) -> tuple[dict[str, Any], pd.Series]:
    """One analysis's overall response and its units', scaled to the shock of the first."""
    variable, shock = first.variable, first.shock
    if horizon not in fitted.horizons or shock not in fitted.shocks:
        raise InputError("It gives no response at this horizon.")
    fitted = fitted.view(scale=first.shocks[shock] / fitted.shocks[shock])
    at, own = fitted.horizons.index(horizon), _own_responses(fitted, variable, shock, horizon)
    overall = fitted.overall(variable, shock)
    estimate, _, lower, upper = (part[at] for part in overall) if overall else (own.mean(), np.nan, np.nan, np.nan)
    known = {finding.code for finding in first.findings}
    figures = {
        "estimate": estimate,
        "lower": lower,
        "upper": upper,
        "homogeneity_p_value": np.nan if (p := fitted.diagnostics.get("homogeneity_p_value")) is None else p,
        "units": fitted.sample.units,
        "periods": fitted.sample.periods,
        "serious": " ".join(f.message for f in fitted.findings if f.severity == "serious" and f.code not in known),
        "refused": "",
    }
    return figures, own


def _own_responses(result: Result, variable: str, shock: str, horizon: int) -> pd.Series:
    blocks = [block for block in result.blocks(variable, shock) if block.scope == "unit"]
    at = result.horizons.index(horizon)
    own = {
        name: value
        for block in blocks
        for name, value in zip(block.names, result.banded(block).estimate[:, at], strict=True)
    }
    return pd.Series(own, dtype=float)
