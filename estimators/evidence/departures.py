"""Each unit's departure from the common response, and the surprise that it is set against.

If all units respond alike, the departures owe nothing to the surprise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimators.evidence.series import Series, less_period_means
from estimators.numerics import Array
from estimators.numerics.batches import batches
from estimators.numerics.lags import centred_where, lag, mean_of

_LEAST_SPARE_DATES = 12
_MOST_OWN_LAGS = 4
_WITHIN = 0.98  # under 1, for shocks that hardly differ between units


@dataclass(frozen=True, eq=False)
class Surprise:
    """What nothing before it predicts. Arrays are (units, T), or (1, T) under a shared shock, and zero where unused.

    best: the shock, or its fit on the instruments, net of the controls and the past. shock: the shock, net of the same.
    """

    best: Array
    shock: Array
    used: Array
    lags: int

    @classmethod
    def of(cls, series: Series) -> "Surprise | None":
        """With as many of the method's lags as the dates allow, and two at least so that little is predictable."""
        source = series.averaged() if series.is_shared else series
        for lags in range(max(series.lags, 2), -1, -1):
            left, right = [source.shock, *source.surprises], source.known_before(lags)
            used = np.broadcast_to(source.dates, source.outcome.shape).copy()
            for values in (*left, *right):
                used &= ~np.isnan(values)
            if used.any(axis=0).sum() >= _LEAST_SPARE_DATES and used.sum() >= _LEAST_SPARE_DATES + 1.5 * len(right):
                break
        else:
            return None
        shock, *each = residuals = _pooled_residuals(left, right, used)
        if any(np.vdot(net, net) <= 1e-12 * np.nansum(raw**2) for net, raw in zip(residuals, left, strict=True)):
            return None
        stacked = np.array(each)
        flat = stacked.reshape(len(each), -1)
        best = np.tensordot(np.linalg.lstsq(flat @ flat.T, flat @ shock.ravel())[0], stacked, 1)
        return cls(best, shock, used, lags)

    @property
    def events(self) -> float:
        """How many equal moves a unit's own surprises are worth. A shared one can be set against other dates."""
        squares = np.square(self.best)
        return float(np.square(squares.sum(axis=1)).sum() / np.square(squares).sum()) if len(squares) > 1 else np.inf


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
            leads = sliding_window_view(padded, length, axis=1)[:, list(horizons)]
            present = used[:, None] & ~np.isnan(leads)
            lever, shock = (
                _net_of(centred_where(np.broadcast_to(values, self.values.shape)[rows], used)[:, None], basis)
                for values in (surprise.best, surprise.shock)
            )
            lever = lever * present
            yield lever * _net_of(centred_where(leads, present), basis), lever * shock

    def _bases(self, wanted: Array, width: int) -> Iterator[tuple[slice, Array, Array]]:
        """For batches of units: the periods in use (units, T), and an orthonormal basis of `known` (units, T, P)."""
        count, length = self.values.shape
        for rows in batches(count, length * max(width, len(self.known))):
            known = np.stack([np.broadcast_to(each, (count, length))[rows] for each in self.known], axis=1)
            used = wanted[rows] & ~np.isnan(known).any(axis=1)
            yield rows, used, _orthonormal(centred_where(known, used[:, None]).swapaxes(1, 2))


def projected(outcomes: Array, shocks: Array) -> tuple[Array, Array]:
    """From the surprise's products with both (..., T): the response, and each date's part in its error (..., T)."""
    total = shocks.sum(axis=-1, keepdims=True)
    total[total == 0] = np.nan
    estimate = outcomes.sum(axis=-1, keepdims=True) / total
    # A date that weighs much pulls the fit towards itself, which hides its own error (as in HC3).
    unfitted = np.maximum(1 - np.abs(shocks / total), 0.25)
    return estimate[..., 0], np.nan_to_num((outcomes - estimate * shocks) / total / unfitted)


def _pooled_residuals(left: Sequence[Array], right: Sequence[Array], used: Array) -> list[Array]:
    """Each of `left` net of unit constants and of `right`, with slopes that all units share. Zero where unused."""
    count, gram = len(left), np.zeros((len(left) + len(right),) * 2)
    for rows in batches(len(used), used.shape[1] * len(gram)):
        stacked = np.array([np.broadcast_to(values, used.shape)[rows] for values in (*left, *right)])
        columns = centred_where(stacked, used[rows]).reshape(len(gram), -1)
        gram += columns @ columns.T
    scale = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))[count:, None]
    slopes = np.linalg.lstsq(gram[count:, count:] / scale / scale.T, gram[count:, :count] / scale, 1e-12)[0] / scale
    fits = (sum(slope * values for slope, values in zip(own, right, strict=True)) for own in slopes.T)
    return [
        centred_where(np.broadcast_to(values - fit, used.shape), used) for values, fit in zip(left, fits, strict=True)
    ]


def _less_own_controls(series: Series) -> Array:
    """Left in, the units' controls would carry the shock into each period's mean, and from there into every unit."""
    if not (regional := [values for values in series.controls if len(values) > 1]):
        return series.outcome
    right = np.broadcast_arrays(*regional, series.shock)
    used = ~np.isnan(sum(right, series.outcome))
    columns = centred_where(np.stack(right, axis=1), used[:, None])
    columns /= np.maximum(np.linalg.norm(columns, axis=2, keepdims=True), 1e-300)
    inverse = np.linalg.pinv(columns @ columns.swapaxes(1, 2), rtol=1e-10, hermitian=True)
    slopes = inverse @ (columns @ centred_where(series.outcome, used)[..., None])
    return series.outcome - (slopes[:, :-1] * columns[:, :-1]).sum(axis=1)


def _lever(surprise: Surprise) -> Array:
    """Each unit's own first stage, less most of the period's mean, whose error would come back as a difference."""
    best, used = surprise.best, surprise.used
    fitted = best * (np.vecdot(best, surprise.shock) / np.maximum(np.vecdot(best, best), 1e-300))[:, None]
    return fitted - _WITHIN * used * fitted.sum(axis=0) / np.maximum(used.sum(axis=0), 1)


def _less_pooled_response(series: Series, surprise: Surprise, last_horizon: int) -> Array:
    """Under units' own shocks a period's mean does not hold the common response, so it is estimated and taken off."""
    # A lasting shock, such as a reform, has a lasting effect, which only the shock's own level accounts for.
    backs = range(1, min(surprise.lags, _MOST_OWN_LAGS) + 1)
    right = [series.shock, *(lag(values, back) for values in (series.shock, series.outcome) for back in backs)]
    used = ~np.isnan(sum(right, series.outcome))
    [whole] = _pooled_residuals([series.outcome], right, used)
    length, outcome = whole.shape[1], np.where(used, whole, np.nan)
    lever = _lever(surprise)
    left, moved = outcome, np.vdot(lever, surprise.shock)
    for horizon in range(min(last_horizon + 1, length)):
        early = slice(length - horizon)
        response = np.einsum("it,it", lever[:, early], whole[:, horizon:]) / moved * length / (length - horizon)
        left[:, horizon:] -= response * surprise.shock[:, early]
    return left - mean_of(left, 1)[:, None]


def _orthonormal(columns: Array) -> Array:
    """(..., T, P) -> the same span with orthonormal columns, and columns of zeros for any that were redundant."""
    gram = columns.swapaxes(-1, -2) @ columns
    lengths = np.sqrt(np.diagonal(gram, axis1=-2, axis2=-1))
    scale = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
    roots, vectors = np.linalg.eigh(gram * scale[..., :, None] * scale[..., None, :])
    inverse = np.where(roots > 1e-10, 1 / np.sqrt(np.maximum(roots, 1e-10)), 0)
    return columns @ (scale[..., :, None] * vectors * inverse[..., None, :])


def _net_of(values: Array, basis: Array) -> Array:
    """values: (units, K, T). basis: (units, T, P)."""
    return values - (values @ basis) @ basis.mT
