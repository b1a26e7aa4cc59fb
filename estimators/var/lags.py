"""How many lags the outcome needs. A VAR misses what lies beyond its last lag, and no sample size makes up for that."""

from typing import NamedTuple

import numpy as np

from estimators.numerics import Array
from estimators.numerics.lags import centred_where, lagged, mean_of, moves_alike

MOST_CHOSEN_LAGS = 12
_PERIODS_PER_SLOPE = 4
_MOST_UNITS = 200
_USUAL_LEVERAGE = 2  # times the mean (Hoaglin and Welsch 1978)


class Lags(NamedTuple):
    """The choices of Akaike's criterion, which suits impulse responses (Kilian 2001), and of Schwarz's sparing one."""

    akaike: int
    schwarz: int


def wanted_lags(outcome: Array, shock: Array, fewest: int, most: int, variables: int) -> Lags:
    """For the regression of the outcome on its own lags and the shock's. Both are (N, T), NaN where missing.

    Under a national shock the outcome is the units' mean, and then the first principal component of their departures
    from it, since an effect may cancel in the mean. The longer choice counts.
    variables: how many slopes each lag adds to the model's largest equation, which the sample must bear.
    """
    outcome, shock = (
        np.where(np.isnan(each), np.nan, centred_where(each, ~np.isnan(each))) for each in (outcome, shock)
    )
    if not moves_alike(shock):
        some = np.argsort(np.nansum(outcome**2, axis=1))[:: -(-len(outcome) // _MOST_UNITS)]
        return _by_criteria(outcome[some], shock[some], fewest, most, variables)
    mean, national = mean_of(outcome, keepdims=True), mean_of(shock, keepdims=True)
    departures = np.nan_to_num(outcome - mean)
    component = np.linalg.svd(departures, full_matrices=False)[2][:1] + 0 * mean
    series = [mean, component] if departures.any() else [mean]
    choices = [_by_criteria(each, national, fewest, most, variables) for each in series]
    return Lags(*map(max, zip(*choices, strict=True)))


def _by_criteria(outcome: Array, shock: Array, fewest: int, most: int, variables: int) -> Lags:
    """All orders share one sample. A panel counts for its periods only, or the constants' bias would pass for lags."""
    present = np.where(np.isnan(outcome + shock), np.nan, 0)
    complete = ~np.isnan(lagged(present, range(max(most, fewest) + 1)).cumsum(axis=-1))
    periods = complete.any(axis=0).sum(axis=0)
    # A longer order must not cost half of the sample either, as it would between frequent gaps.
    borne = (periods >= _PERIODS_PER_SLOPE * variables * np.arange(len(periods))) & (2 * periods >= periods[fewest])
    if (most := int(borne.sum()) - 1) <= fewest:
        return Lags(fewest, fewest)
    used, past = complete[..., most], [lagged(each, range(1, most + 1)) for each in (outcome, shock)]
    columns = np.dstack([np.stack(past, axis=-1).reshape(*used.shape, -1), outcome])
    columns = centred_where(np.moveaxis(columns, -1, 0), used)[:, used].T
    # The periods after a huge one would bend the slopes, and leave what any further lag could pick up.
    leverage = (np.linalg.qr(columns[:, :-1])[0] ** 2).sum(axis=1, keepdims=True) + 1e-300
    columns *= np.minimum(1, _USUAL_LEVERAGE * leverage.mean() / leverage)
    basis, triangle = np.linalg.qr(columns)
    # The triangle's last column holds what each regressor in turn explains of the outcome, and then what is left.
    explained, orders, count = triangle[:, -1], np.arange(fewest, most + 1), periods[most]
    misfit = np.log((explained**2)[::-1].cumsum()[::-1][2 * orders] + 1e-12 * explained @ explained + 1e-300)
    # Volatile spells inflate the likelihood ratio, so Schwarz's penalty is set against a robust statistic.
    gain = np.array([_wald(basis, explained, 2 * fewest, 2 * int(each)) for each in orders]) * count / len(columns)
    criteria = count * misfit + 4 * orders, 2 * np.log(count) * orders - gain
    return Lags(*(int(orders[each.argmin()]) for each in criteria))


def _wald(basis: Array, explained: Array, first: int, stop: int) -> float:
    """That orthonormal regressors `first` to `stop` explain nothing, with HC3 errors (MacKinnon and White 1985)."""
    residuals = basis[:, stop:] @ explained[stop:] / np.maximum(1 - (basis[:, :stop] ** 2).sum(axis=1), 1e-12)
    scores, slopes = basis[:, first:stop] * residuals[:, None], explained[first:stop]
    return float(slopes @ np.linalg.pinv(scores.T @ scores) @ slopes)
