"""The periods on which the overall response leans."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from estimators.errors import listed
from estimators.evidence.departures import Departures, projected
from estimators.evidence.joint import both_forms, variances
from estimators.evidence.series import Series
from estimators.evidence.surprises import Surprise
from estimators.finding import Code, Finding
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.lags import mean_of

DOMINANT_PERIODS = Code("dominant_periods", "caution", "A few extreme periods decide the overall response.")

_NAMED = 3
_EXTREME = 5.0
_FEW = 0.08
_MOVES_BY = 2.0
_MOST_UNITS = 400


class Influence:
    """A plain local projection of the overall response, with and without its extreme periods."""

    def __init__(self, series: Series, horizons: Sequence[int], cumulative: bool) -> None:
        self._series = series.averaged() if series.is_shared else series.some(_MOST_UNITS)
        self._horizons, self._form = horizons, int(cumulative)
        self._whole = _pooled(self._series)
        self._response = self._whole and _response(self._whole, horizons)

    def periods(self, labels: Sequence[str]) -> tuple[str, ...]:
        """The shock dates that weigh most, in the calendar's order."""
        if not self._response:
            return ()
        parts = np.square(both_forms(self._response[1])[0, self._form])
        weight = ratio(parts, parts.sum(axis=1, keepdims=True)).sum(axis=0)
        return tuple(labels[at] for at in np.sort(np.argsort(-weight, kind="stable")[:_NAMED]))

    def finding(self, labels: Sequence[str], period: str) -> Finding | None:
        if not self._whole or not self._response:
            return None
        series = self._series
        shocks, outcomes = mean_of(np.abs(self._whole.surprise.shock)), self._whole.innovations().mean(axis=0)
        extreme = _extreme(shocks) | _extreme(outcomes)
        # An outcome counts up to the last horizon after the sample's last shock.
        dates = np.flatnonzero(series.dates)
        extreme[: dates[0]] = extreme[dates[-1] + max(self._horizons) + 1 :] = False
        if not extreme.any() or extreme.sum() > max(_FEW * series.dates.sum(), 2):
            return None
        if (calm := _pooled(series.during(~extreme))) is None:
            return None
        estimate, errors = _response(calm, self._horizons)
        moved = both_forms(self._response[0] - estimate)[0, self._form]
        se = np.sqrt(variances(errors)[0, self._form])
        most = np.abs(ratio(np.nan_to_num(moved), se)).max()
        if most < _MOVES_BY:
            return None
        named = [run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in _runs(extreme & series.dates, labels)]
        places = [listed(named, 6)] * bool(named)
        places += ["some just after the sample's end, which its responses reach"] * bool(extreme[dates[-1] + 1 :].any())
        return DOMINANT_PERIODS(
            f"A few extreme {period}s weigh heavily: {', and '.join(places)}. Without them the overall response moves "
            f"by up to {most:.1f} standard errors. Leave them out to see what holds in ordinary times.",
            {"data": {"exclude": [[run[0], run[-1]] for run in _runs(extreme, labels)]}},
        )


def _runs(marked: Array, labels: Sequence[str]) -> list[list[str]]:
    return [[labels[at] for at in run] for mark, run in groupby(range(len(labels)), marked.__getitem__) if mark]


def _response(pooled: Departures, horizons: Sequence[int]) -> tuple[Array, Array]:
    """Of all units together: (1, H), and each date's part in its error (1, H, T)."""
    sums = sum(np.array([terms.sum(axis=0) for terms in batch]) for batch in pooled.products(horizons))
    return projected(*np.expand_dims(sums, 1))


def _pooled(series: Series) -> Departures | None:
    surprise = Surprise.of(series)
    return Departures.beside(series.outcome, series, surprise) if surprise else None


def _extreme(values: Array) -> Array:
    """(T,), zero where unknown. Measured against the ninth decile, which a series of rare events also has."""
    sizes = np.abs(np.nan_to_num(values))
    # For normal values, the ninth decile of the sizes is 1.645 standard deviations.
    return sizes > _EXTREME * np.quantile(sizes[sizes > 0], 0.9) / 1.645 if sizes.any() else sizes > 0
