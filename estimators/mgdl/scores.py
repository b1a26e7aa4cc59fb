"""The sampling error of distributed lag coefficients, robust to heteroskedastic, persistent and shared errors.

A coefficient's error is a sum of pieces, weight times residual. Filed under the date of the shock that they belong to,
not of the outcome, the pieces of different dates are uncorrelated if the shock is, however persistent the errors.
Summing the pieces over units first, as Driscoll and Kraay (1998) do, counts the error that units share.
"""

import numpy as np

from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches


def dated_scores(weights: Array, residuals: Array) -> Array:
    """weights (..., H, T), residuals (..., T) -> scores (..., H, T + H - 1). A mean's are the mean of the scores."""
    horizons, periods = weights.shape[-2:]
    pieces = np.zeros((*residuals.shape[:-1], horizons, periods + horizons - 1))
    for horizon in range(horizons):
        start = horizons - 1 - horizon
        np.multiply(weights[..., horizon, :], residuals, out=pieces[..., horizon, start : start + periods])
    return pieces


def outer_products(rows: Array) -> Array:
    """(..., H, S) -> (..., H, H)."""
    return rows @ rows.mT


class SharedCovariance:
    """`outer_products(dated_scores(...))` where all series have the same weights (H, T), several times faster.

    The covariance is linear in the products of residuals a gap apart, so each gap is one product over all series.
    """

    def __init__(self, weights: Array) -> None:
        horizons, periods = weights.shape
        # Entries in order of their distance from the diagonal, so that those of one gap are one slice.
        self._entries = np.empty((horizons, horizons), dtype=np.intp)
        self._distinct, self._kernels = 0, []
        for gap in range(horizons):
            first = np.arange(horizons - gap)
            self._entries[first, first + gap] = self._entries[first + gap, first] = self._distinct + first
            kernel = weights[: horizons - gap, : periods - gap] * weights[gap:, gap:]
            self._kernels.append((slice(self._distinct, self._distinct + len(first)), kernel))
            self._distinct += len(first)

    def __call__(self, residuals: Array) -> Array:
        """(..., T) -> (..., H, H)."""
        periods = residuals.shape[-1]
        rows = residuals.reshape(-1, periods)
        upper = np.zeros((self._distinct, len(rows)))
        # A few series at a time stay in the processor's cache through all the gaps.
        for some in batches(len(rows), 10 * periods, CACHED_CELLS):
            series = np.ascontiguousarray(rows[some].T)
            for gap, (entries, kernel) in enumerate(self._kernels):
                upper[entries, some] = kernel @ (series[: periods - gap] * series[gap:])
        return upper[self._entries].transpose(2, 0, 1).reshape(*residuals.shape[:-1], *self._entries.shape)
