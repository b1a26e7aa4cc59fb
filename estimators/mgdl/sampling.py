"""The sampling error of distributed lag coefficients, robust to heteroskedastic, persistent and shared errors.

A coefficient's error is a sum of pieces, weight times residual. Filed under the date of the shock that they belong to,
not of the outcome, the pieces of different dates are uncorrelated if the shock is, however persistent the errors.
Bartlett weights over `lags` dates allow for what correlation the shock has. Summing the pieces over units first, as
Driscoll and Kraay (1998) do, counts the error that units share.
"""

from collections.abc import Iterable

import numpy as np

from estimators.numerics import Array


def dated_scores(weights: Array, residuals: Array, lags: int) -> Array:
    """weights (..., H, T), residuals (..., T) -> scores (..., H, T + H - 1 + lags), whose `outer_products` are the
    coefficients' covariance. The scores of a mean of coefficients are the mean of their scores.
    """
    horizons, periods = weights.shape[-2:]
    dates = periods + horizons - 1
    pieces = np.zeros((*residuals.shape[:-1], horizons, dates + lags))
    scaled = residuals / np.sqrt(lags + 1)
    for horizon in range(horizons):
        start = horizons - 1 - horizon
        np.multiply(weights[..., horizon, :], scaled, out=pieces[..., horizon, start : start + periods])
    if not lags:
        return pieces
    # Moving sums, since their products have Bartlett's weights.
    running = np.cumsum(pieces, axis=-1, out=pieces)
    sums = running.copy()
    sums[..., lags + 1 :] -= running[..., : dates - 1]
    return sums


def outer_products(rows: Array) -> Array:
    """(..., H, S) -> (..., H, H)."""
    return rows @ rows.mT


class SharedCovariance:
    """`outer_products(dated_scores(...))` where all series have the same weights (H, T), several times faster.

    The covariance is linear in the products of residuals a gap apart, so each gap is one product over all series.
    """

    def __init__(self, weights: Array, lags: int) -> None:
        self._horizons, periods = weights.shape
        # Entries in order of their distance from the diagonal, so that those which a gap reaches are one slice.
        rows, columns = np.triu_indices(self._horizons)
        order = np.argsort(columns - rows, kind="stable")
        rows, columns = rows[order], columns[order]
        self._entries = np.empty((self._horizons, self._horizons), dtype=np.intp)
        self._entries[rows, columns] = self._entries[columns, rows] = np.arange(len(rows))
        apart = columns - rows
        self._kernels = []
        for gap in range(min(self._horizons + lags, periods)):
            entries = slice(*np.searchsorted(apart, [gap - lags, gap + lags + 1]))
            early, late = weights[:, : periods - gap], weights[:, gap:]
            first, second, distance = rows[entries], columns[entries], apart[entries, None]
            kernel = early[first] * late[second] * (1 - np.abs(distance - gap) / (lags + 1))
            if 0 < gap <= lags:
                kernel += late[first] * early[second] * np.maximum(1 - (distance + gap) / (lags + 1), 0)
            self._kernels.append((entries, kernel))

    @staticmethod
    def size(horizons: int, periods: int, lags: int) -> int:
        """About how many numbers it would hold."""
        return (2 * lags + 1) * horizons**2 * periods // 2

    def __call__(self, residuals: Array) -> Array:
        """(..., T) -> (..., H, H)."""
        periods = residuals.shape[-1]
        series = np.ascontiguousarray(residuals.reshape(-1, periods).T)
        products = (series[: periods - gap] * series[gap:] for gap in range(len(self._kernels)))
        return self._of_products(products, series.shape[1]).reshape(*residuals.shape[:-1], *self._entries.shape)

    def sums(self, residuals: Array) -> tuple[Array, Array]:
        """The covariances of (A, B, T), summed over B and over A. Summing the products first spares most work."""
        periods = residuals.shape[-1]
        pairs = ((residuals[..., : periods - gap], residuals[..., gap:]) for gap in range(len(self._kernels)))
        products = (np.vstack([np.einsum("abt,abt->at", *pair), np.einsum("abt,abt->bt", *pair)]).T for pair in pairs)
        both = self._of_products(products, sum(residuals.shape[:2]))
        return both[: len(residuals)], both[len(residuals) :]

    def _of_products(self, products: Iterable[Array], series: int) -> Array:
        """products: (T - gap, series) for each gap. Returns (series, H, H)."""
        upper = np.zeros((self._horizons * (self._horizons + 1) // 2, series))
        for (entries, kernel), product in zip(self._kernels, products, strict=True):
            upper[entries] += kernel @ product
        return upper.T[:, self._entries]


def degrees_of_freedom(weights: Array, overlap: int) -> Array:
    """Satterthwaite's, for the variance of a sum of `overlap` coefficients under white noise. (..., T) -> (...).

    With an overlap of 1 it is the number of equal shocks that would spread their weight as evenly as these do.
    """
    shares = weights**2
    shares /= np.maximum(shares.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
    total = np.vecdot(shares, shares)
    for gap in range(1, min(overlap, shares.shape[-1])):
        total += 2 * (1 - gap / overlap) ** 2 * np.vecdot(shares[..., gap:], shares[..., :-gap])
    return 1 / np.where(total > 0, total, 1)
