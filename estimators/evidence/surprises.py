"""The surprises of the sample, and how a series moves after one. Arrays are (rows, T): a row for each unit, or one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimators.evidence.probe import Projection
from estimators.numerics import Array
from estimators.numerics.lags import lag, mean_of
from estimators.panel import Panel

_MOST_FITTED_ROWS = 200


def observed_surprises(
    panel: Panel, projection: Projection | str | None, outcome: str, shock: str
) -> dict[str, pd.DataFrame]:
    """`surprises`, by period, in the shock's units: the part of the shock that the method's responses answer.

    That is the shock net of its past and the controls, or as much of that as the instruments or a VAR's own shocks
    explain. A shock that all units share has one row.
    """
    if shock not in panel.columns:
        return {}
    asked = projection if isinstance(projection, Projection) else Projection(outcome, shock, lags=1)
    is_shared = panel.is_common(shock)

    def column(name: str) -> Array:
        values = panel.national[name][None] if name in panel.national else mean_of(panel.cube(name), 0)
        return mean_of(values, 0)[None] if is_shared else np.broadcast_to(values, (len(panel.units), values.shape[1]))

    moves, present = column(shock), list(map(column, asked.controls))
    past = [moves, column(asked.outcome), *present, *map(column, asked.lagged_controls)]
    known = [*((values, 0) for values in present), *((v, back) for v in past for back in range(1, asked.lags + 1))]
    if asked.seasonal:
        season = panel.calendar.season
        known += [((season == part)[None] * 1.0, 0) for part in np.unique(season)[1:]]
    surprises = moves - _fitted(moves, known)
    if asked.surprise is not None:
        surprises = _fitted(surprises, [(asked.surprise[None], 0)])
    elif asked.instruments:
        sources = [column(name) for name in asked.instruments]
        surprises = _fitted(surprises, [(values - _fitted(values, known), 0) for values in sources])
    surprises = surprises - mean_of(surprises, 1)[:, None]
    rows = [""] if is_shared else list(panel.units)
    return {"surprises": pd.DataFrame(surprises, index=rows, columns=list(panel.calendar.labels))}


def own_response(series: Array, surprises: Array, horizons: int, lags: int) -> Array:
    """(horizons,): the projection of a series on a surprise of one, with the series' past held fixed."""
    known = [(surprises, 0), *((series, back) for back in range(1, lags + 1))]
    return np.array([_slopes(lag(series, -ahead), known)[0] for ahead in range(horizons)])


def _fitted(target: Array, regressors: Sequence[tuple[Array, int]]) -> Array:
    """Least squares on each (series, lag), with a constant for each row. NaN where a regressor is missing."""
    total = np.zeros(target.shape)
    for slope, (values, back) in zip(_slopes(target, regressors), regressors, strict=True):
        total += slope * lag(values, back)
    return total + mean_of(target - total, 1)[:, None]


def _slopes(target: Array, regressors: Sequence[tuple[Array, int]]) -> Array:
    step = -(-len(target) // _MOST_FITTED_ROWS)
    columns = [target[::step], *(lag(values[::step], back) for values, back in regressors)]
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    complete = ~np.isnan(table).any(axis=-1)
    table = np.where(complete[..., None], table, np.nan)
    table = (table - mean_of(table, 1)[:, None])[complete]
    if len(table) <= 2 * len(regressors):
        return np.full(len(regressors), np.nan)
    return np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
