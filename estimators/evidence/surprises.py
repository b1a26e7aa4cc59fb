"""The part of a shock that nothing before it predicts. Arrays are (rows, T): a row for each unit, or one for all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
import pandas as pd

from estimators.evidence.probe import Projection
from estimators.evidence.series import Series
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.numerics.lags import centred_where, lag
from estimators.panel import Panel

_LEAST_SPARE_DATES = 12


@dataclass(frozen=True, eq=False)
class Surprise:
    """best: the shock, or its fit on the instruments, net of the controls and the past. shock: the shock, net of the
    same. Both are zero where not `used`.
    """

    best: Array
    shock: Array
    used: Array
    lags: int

    @classmethod
    def of(cls, series: Series) -> Self | None:
        """With as many of the method's lags as the dates allow, and two at least so that little is predictable.

        None where the dates are too few, or nothing is left of the shock.
        """
        source = series.averaged() if series.is_shared else series
        # An instrument often starts late, and its own past must not shorten the sample further.
        instruments = (np.nan_to_num(each) for each in source.surprises if each is not source.shock)
        source = replace(source, lagged_controls=(*source.lagged_controls, *instruments))
        for lags in range(max(series.lags, 2), -1, -1):
            found, spare = cls.with_lags(source, lags)
            if found.used.any(axis=0).sum() >= _LEAST_SPARE_DATES and spare >= _LEAST_SPARE_DATES:
                return found if np.vdot(found.best, found.best) > 1e-12 * np.vdot(found.shock, found.shock) else None
        return None

    @classmethod
    def with_lags(cls, series: Series, lags: int) -> tuple[Self, float]:
        """Also the observations beyond one and a half for each regressor."""
        is_observed, known = any(each is series.shock for each in series.surprises), series.known_before(lags)
        left = [series.shock, *(() if is_observed else series.surprises)]
        used = complete([*left, *known], series.outcome.shape) & series.dates
        # Of a series that the past predicts exactly, only rounding errors are left.
        shock, *sources = (
            net * (np.vdot(net, net) > 1e-12 * np.nansum(raw**2))
            for net, raw in zip(pooled_residuals(left, known, used), left, strict=True)
        )
        best = shock - pooled_residuals([shock], sources, used)[0] if sources else shock
        return cls(best, shock, used, lags), used.sum() - 1.5 * len(known)

    @property
    def events(self) -> float:
        """How many equal moves a unit's own surprises are worth. A shared one can be set against other dates."""
        squares = np.square(self.best)
        return float(np.square(squares.sum(axis=1)).sum() / np.square(squares).sum()) if len(squares) > 1 else np.inf


def observed_surprises(
    panel: Panel, projection: Projection | str | None, outcome: str, shock: str
) -> dict[str, pd.DataFrame]:
    """`surprises`, by period, in the shock's units: the part of the shock that the method's responses answer.

    Unlike the test's, they have the method's own lags and every date. A shock that all units share has one row.
    """
    if shock not in panel.columns:
        return {}
    asked = projection if isinstance(projection, Projection) else Projection(outcome, shock, lags=1)
    everything, is_shared = (np.arange(len(panel.units)), np.ones(len(panel.calendar), bool)), panel.is_common(shock)
    series = Series.of(panel, replace(asked, shock=shock, period_effects=False), *everything)
    found, spare = Surprise.with_lags(series.averaged() if is_shared else series, asked.lags)
    surprises, rows = np.where(found.used & (spare > 0), found.best, np.nan), [""] if is_shared else list(panel.units)
    return {"surprises": pd.DataFrame(surprises, index=rows, columns=list(panel.calendar.labels))}


def own_response(series: Array, surprises: Array, horizons: int, lags: int) -> Array:
    """(horizons,): the projection of a series on a surprise of one, with the series' past held fixed."""
    known, response = [surprises, *(lag(series, back) for back in range(1, lags + 1))], np.full(horizons, np.nan)
    for ahead in range(horizons):
        used = complete([later := lag(series, -ahead), *known], series.shape)
        if used.sum() > 2 * len(known):
            response[ahead] = _pooled_slopes([later], known, used)[0, 0]
    return response


def complete(columns: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Where all of them have a value."""
    return ~reduce(np.logical_or, map(np.isnan, columns), np.zeros(shape, bool))


def pooled_residuals(left: Sequence[Array], right: Sequence[Array], used: Array) -> list[Array]:
    """Each of `left` net of a constant for each row and of `right`, with slopes that all share. Zero where unused."""
    fits = (sum(map(np.multiply, slopes, right)) for slopes in _pooled_slopes(left, right, used).T)
    return [centred_where(np.broadcast_to(each - fit, used.shape), used) for each, fit in zip(left, fits, strict=True)]


def _pooled_slopes(left: Sequence[Array], right: Sequence[Array], used: Array) -> Array:
    """(right, left)."""
    count, columns = len(left), [np.broadcast_to(values, used.shape) for values in (*left, *right)]
    gram = np.zeros((len(columns), len(columns)))
    for rows in batches(len(used), used.shape[1] * len(gram), CACHED_CELLS):
        centred = centred_where(np.array([values[rows] for values in columns]), used[rows]).reshape(len(gram), -1)
        gram += centred @ centred.T
    scale = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))[count:, None]
    return np.linalg.lstsq(gram[count:, count:] / scale / scale.T, gram[count:, :count] / scale, 1e-12)[0] / scale
