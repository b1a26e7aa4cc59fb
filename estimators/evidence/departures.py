"""Each unit's departure from the common response. If all respond alike, these owe nothing to the surprise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimators.evidence.series import Series, less_period_means
from estimators.evidence.surprises import Surprise, complete, pooled_residuals
from estimators.numerics import Array
from estimators.numerics.arrays import orthonormal, ratio
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.numerics.lags import centred_where, lag, mean_of

_MOST_OWN_LAGS = 4
_WITHIN = 0.98  # under 1, for shocks that hardly differ between units


@dataclass(frozen=True, eq=False)
class Departures:
    """values: (units, T), NaN where missing. known: each unit's own regressors, (units or 1, T) each."""

    values: Array
    known: Sequence[Array]
    surprise: Surprise

    @classmethod
    def of(cls, series: Series, last_horizon: int) -> "Departures | None":
        """None where the dates are too few, or nothing of the shock is a surprise."""
        if (surprise := Surprise.of(series)) is None:
            return None
        own = _less_own_controls(series)
        if not series.is_shared:
            own = _less_pooled_response(replace(series, outcome=own), surprise, last_horizon)
        return cls.beside(less_period_means(own), series, surprise)

    @classmethod
    def beside(cls, values: Array, series: Series, surprise: Surprise) -> "Departures":
        room = int(np.median((~np.isnan(values)).sum(axis=1))) // 12
        lags = range(1, int(np.clip(min(series.lags, room), 1, _MOST_OWN_LAGS)) + 1)
        regional = [values for values in series.controls if len(values) > 1]
        # Views of one copy, since a large panel has no room for a copy of each lag.
        padded = np.pad(values, ((0, 0), (len(lags), 0)), constant_values=np.nan)
        known = [
            *(padded[:, len(lags) - back : -back] for back in lags),
            *regional,
            *(mean_of(each)[None] for each in regional),
        ]
        return cls(values, known + [lag(each, 1) for each in regional] * (room > len(known)), surprise)

    @property
    def information(self) -> Array:
        """(units,): how much the surprise moves while each unit is observed."""
        return np.vecdot(np.square(self.surprise.best), ~np.isnan(self.values))

    def innovations(self) -> Array:
        """(units, T): what a unit's own past and controls leave of its departures, of size 1 and zero where unknown."""
        found = np.empty(self.values.shape, np.float32)
        for rows, used, basis in self._bases(~np.isnan(self.values), len(self.known)):
            raw = centred_where(self.values[rows], used)
            left = _net_of(raw[:, None], basis)[:, 0]
            squares = np.vecdot(left, left)
            # A unit with no room beyond its regressors leaves only rounding errors.
            sizes = np.where(squares > 1e-8 * np.vecdot(raw, raw), squares / np.maximum(used.sum(axis=1), 1), np.inf)
            found[rows] = left / np.sqrt(sizes)[:, None]
        return found

    def products(self, horizons: Sequence[int]) -> Iterator[tuple[Array, Array]]:
        """For batches of units, the terms of a local projection (units, H, T) each: see `projected`."""
        surprise, last, length = self.surprise, max(horizons), self.values.shape[1]
        for rows, used, basis in self._bases(surprise.used & ~np.isnan(self.values), len(horizons)):
            padded = np.pad(self.values[rows], ((0, 0), (0, last)), constant_values=np.nan)
            leads = sliding_window_view(padded, length, axis=1)[:, horizons[0] :]
            present = used[:, None] & ~np.isnan(leads)
            lever, shock = (
                _net_of(centred_where(np.broadcast_to(values, self.values.shape)[rows], used)[:, None], basis)
                for values in (surprise.best, surprise.shock)
            )
            lever = lever * present
            yield lever * _net_of(centred_where(leads, present), basis), lever * shock

    def _bases(self, wanted: Array, width: int) -> Iterator[tuple[slice, Array, Array]]:
        """For batches of units: the periods in use (units, T), and an orthonormal basis of `known` (units, P, T)."""
        count, length = self.values.shape
        for rows in batches(count, length * max(width, len(self.known)), CACHED_CELLS):
            known = np.stack([np.broadcast_to(each, (count, length))[rows] for each in self.known], axis=1)
            used = wanted[rows] & ~np.isnan(known).any(axis=1)
            yield rows, used, orthonormal(centred_where(known, used[:, None]))


def projected(outcomes: Array, shocks: Array) -> tuple[Array, Array]:
    """From the surprise's products with both (..., T): the response, and each date's part in its error (..., T)."""
    total = shocks.sum(axis=-1, keepdims=True)
    total[total == 0] = np.nan
    estimate = outcomes.sum(axis=-1, keepdims=True) / total
    # A date that weighs much pulls the fit towards itself, which hides its own error (as in HC3).
    unfitted = np.maximum(1 - np.abs(shocks / total), 0.25)
    return estimate[..., 0], np.nan_to_num((outcomes - estimate * shocks) / total / unfitted)


def _less_own_controls(series: Series) -> Array:
    """Left in, the units' controls would carry the shock into each period's mean, and from there into every unit."""
    if not (regional := [values for values in series.controls if len(values) > 1]):
        return series.outcome
    right = np.broadcast_arrays(*regional, series.shock)
    used = complete([series.outcome, *right], series.outcome.shape)
    columns = centred_where(np.stack(right, axis=1), used[:, None])
    columns /= np.maximum(np.linalg.norm(columns, axis=2, keepdims=True), 1e-300)
    inverse = np.linalg.pinv(columns @ columns.swapaxes(1, 2), rtol=1e-10, hermitian=True)
    slopes = inverse @ (columns @ centred_where(series.outcome, used)[..., None])
    return series.outcome - (slopes[:, :-1] * columns[:, :-1]).sum(axis=1)


def _lever(surprise: Surprise) -> Array:
    """Each unit's own first stage, less most of the period's mean, whose error would come back as a difference."""
    best, used = surprise.best, surprise.used
    fitted = best * ratio(np.vecdot(best, surprise.shock), np.vecdot(best, best))[:, None]
    return fitted - _WITHIN * used * fitted.sum(axis=0) / np.maximum(used.sum(axis=0), 1)


def _less_pooled_response(series: Series, surprise: Surprise, last_horizon: int) -> Array:
    """Under units' own shocks a period's mean does not hold the common response, so it is estimated and taken off."""
    # A lasting shock, such as a reform, has a lasting effect, which only the shock's own level accounts for.
    backs = range(1, min(surprise.lags, _MOST_OWN_LAGS) + 1)
    right = [series.shock, *(lag(values, back) for values in (series.shock, series.outcome) for back in backs)]
    used = complete([series.outcome, *right], series.outcome.shape)
    [whole] = pooled_residuals([series.outcome], right, used)
    length, left, lever = whole.shape[1], np.where(used, whole, np.nan), _lever(surprise)
    moved = np.vdot(lever, surprise.shock)
    for horizon in range(min(last_horizon + 1, length)):
        early = slice(length - horizon)
        response = np.einsum("it,it", lever[:, early], whole[:, horizon:]) / moved * length / (length - horizon)
        left[:, horizon:] -= response * surprise.shock[:, early]
    return left - mean_of(left, 1)[:, None]


def _net_of(values: Array, basis: Array) -> Array:
    """values: (units, K, T). basis: (units, P, T)."""
    return values - (values @ basis.mT) @ basis
