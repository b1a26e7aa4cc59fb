"""What scenarios need of the data, worked out once and kept with the result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.evidence.surprises import own_response
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.result import Result
from irfatlas.advice import names
from irfatlas.geo.groupings import groupings_of
from irfatlas.intake.assemble.variables import with_variables
from irfatlas.intake.spec import Variable
from irfatlas.intake.values.vocabulary import word_set, words

_PER_LOG_POINT = {"log_change": 100.0, "log": 1.0}
_CHANGES = ("log_change", "difference")
_NO_SUM = word_set(
    "per capita head hab rgdppc index average mean median ratio share hourly weekly wage rate percent log ln"
)
_PEOPLE = word_set("population pop inhabitants")
_LAGS = 2
_FEWEST_TO_JUDGE = 10
_UNEVEN = 0.5  # the standard deviation of log sizes: regions' totals differ by more, and their prices by less


def with_observed(result: Result, panel: Panel, variables: Mapping[str, Variable]) -> Result:
    """Beside the sample's `surprises`, the result's `observed` gains:

    outcome: units by periods. series: by horizon, the shock's own series after a surprise of one.
    levels: by unit, the latest level of what the outcome was made from, and its population or weight.
    groupings: those that ship, by unit.
    """
    if "surprises" not in result.observed or result.variable not in panel.columns:
        return result
    units = list(result.unit_curves.names) if result.unit_curves else list(panel.units)
    rows = pd.Index(panel.units).get_indexer(units)
    outcome = pd.DataFrame(_rows(panel, result.variable)[rows], units, list(panel.calendar.labels), dtype="float32")
    series, levels = _series(result, panel, variables), _levels(result, panel, variables).loc[units]
    found = {"outcome": outcome, "series": series, "levels": levels, "groupings": groupings_of(units, panel.traits)}
    return replace(result, observed={**result.observed, **found})


def _series(result: Result, panel: Panel, variables: Mapping[str, Variable]) -> pd.DataFrame:
    """column: what the shock was made from. per_log_point: 100 or 1 where the response is in logs, and else 0."""
    shock, count = result.shock, result.horizons[-1] + 1
    made, column = _recipe(shock, variables)
    moves = panel
    if made.surprise and variables[shock].source != shock:
        nowhere = np.zeros((len(panel.units), len(panel.calendar)), bool)
        moves = with_variables(panel, {shock: variables[shock].replace(surprise=None)}, slice(None), nowhere)
    surprises = result.observed["surprises"].to_numpy()
    values = _rows(moves, shock) if len(surprises) > 1 else moves.common(shock)[None]
    modelled = result.view(cumulative=False).overall(variable=shock)
    if modelled and not made.surprise:
        response = modelled.estimate / result.shocks[shock]
    else:
        response = own_response(values, surprises, count, _LAGS)
    is_change = made.transform in _CHANGES
    level = np.nancumsum(values, axis=1) if is_change else values
    largest = [np.fmax.reduce(np.abs(level[:, h:] - level[:, :-h]), axis=None, initial=0) for h in range(1, count + 1)]
    return pd.DataFrame(
        {
            "response": response.cumsum() if is_change else response,
            "largest_move": np.maximum.accumulate(largest),
            "column": column,
            "per_log_point": _PER_LOG_POINT.get(str(made.transform), 0.0),
        }
    )


def _levels(result: Result, panel: Panel, variables: Mapping[str, Variable]) -> pd.DataFrame:
    """per_point: the amount that one point of the outcome's response stands for, and NaN where there is none."""
    made, column = _recipe(result.variable, variables)
    measure = panel.measures.get(column, "")
    level, at = _latest(_rows(panel, column))
    adds_up = bool(np.nanmin(level, initial=np.inf) > 0) and _adds_up(f"{column} {measure}", level)
    per_point = np.full(len(level), np.nan)
    if made.transform in _PER_LOG_POINT and column != result.variable:
        per_point = level / _PER_LOG_POINT[made.transform]
    elif made.transform in (None, "difference") and adds_up and not (made.per or made.times or made.deflate):
        per_point[:] = 1
    stated = (made.per, result.settings.get("weights"), *(name for name in panel.columns if words(name) & _PEOPLE))
    sizes = (name for name in stated if name in panel.series or name in panel.traits.select_dtypes("number"))
    sized_by = next((str(name) for name in sizes), "")
    table = {
        "level": level,
        "per_point": per_point,
        "size": _latest(_rows(panel, sized_by))[0] if sized_by else 1.0,
        "period": np.take(panel.calendar.labels, at),
        "column": column,
        "measure": measure,
        "adds_up": adds_up,
        "sized_by": sized_by,
        "is_change": made.transform in _CHANGES,
    }
    return pd.DataFrame(table, index=list(panel.units))


def _recipe(name: str, variables: Mapping[str, Variable]) -> tuple[Variable, str]:
    """The steps that made a variable, and the column that it moves in step with: itself, if its steps hide that."""
    made = variables.get(name)
    if made is None or made.minus is not None or made.standardise or made.part or made.lag:
        return Variable(source=name), name
    if made.transform not in (None, *_CHANGES, "log"):
        return Variable(source=name, surprise=made.surprise), name
    inner, column = _recipe(made.source, {other: each for other, each in variables.items() if other != name})
    if made.transform and inner.transform:
        return made, made.source
    return made.replace(transform=made.transform or inner.transform, per=made.per or inner.per), column


def is_total(described: str) -> bool:
    """Whether the words leave it open that regions' figures sum, as jobs do and prices and figures a head do not."""
    return not (words(described) & _NO_SUM or names.subject_of(described) == "prices" or names.is_change(described))


def _adds_up(described: str, level: Array) -> bool:
    """A name may hide that a figure is a head, and its evenness across many regions then shows it."""
    sizes = np.log(level[np.isfinite(level)])
    if not (is_total(described) and len(sizes)):
        return False
    is_named = names.subject_of(described) in ("output", "incomes", "jobs") or bool(words(described) & _PEOPLE)
    return bool(sizes.std() > _UNEVEN) or (is_named and len(sizes) < _FEWEST_TO_JUDGE)


def _rows(panel: Panel, name: str) -> Array:
    """(units, periods). Categories count alike, as in a unit's response."""
    return np.asarray(panel.cube(name).mean(axis=0))


def _latest(values: Array) -> tuple[Array, Array]:
    at = values.shape[1] - 1 - np.isfinite(values[:, ::-1]).argmax(axis=1)
    return values[np.arange(len(values)), at], at
