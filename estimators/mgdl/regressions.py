"""Least squares for many series at once, and each estimate's sampling error split into independent pieces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimators.mgdl.specification import Model
from estimators.numerics import Array

_BATCH_CELLS = 200_000  # small enough to stay in the processor's cache
_COLLINEAR = 1e10  # a variance inflation factor
_RIDGE = 1e-14


@dataclass(frozen=True, eq=False)
class Projection:
    """What least squares needs of the regressors. The leading axes are (categories, units), or (1, 1) if shared.

    centred: (..., K, T), zero where a period is unused. weights: (..., K, T), so that coefficients = weights @ target.
    solvable: (...), false for a series with no sample or with collinear regressors.
    """

    used: Array
    centred: Array
    weights: Array
    solvable: Array
    horizons: int
    kernel_lags: int

    @classmethod
    def of(cls, regressors: Array, used: Array, horizons: int, kernel_lags: int) -> "Projection":
        mask = used[..., None, :]
        centred = np.where(mask, regressors, 0)
        sizes = np.einsum("...t,...t->...", centred, centred)
        centred -= centred.sum(axis=-1, keepdims=True) / np.maximum(mask.sum(axis=-1, keepdims=True), 1)
        centred *= mask
        gram = centred @ centred.mT
        spread = np.diagonal(gram, axis1=-2, axis2=-1)
        # A control that never moves in one series is simply absent from it.
        moves = spread > 1e-22 * sizes
        scale = moves / np.sqrt(np.where(moves, spread, 1))
        scaling = scale[..., :, None] * scale[..., None, :]
        inverse = np.linalg.inv(gram * scaling + np.eye(gram.shape[-1]) * np.where(moves, _RIDGE, 1)[..., None])
        inflation = np.abs(np.diagonal(inverse, axis1=-2, axis2=-1)).max(axis=-1)
        solvable = moves[..., :horizons].all(axis=-1) & (inflation < _COLLINEAR)
        weights = (inverse * scaling * solvable[..., None, None]) @ centred
        return cls(used, centred, weights, solvable, horizons, kernel_lags)

    @property
    def shared(self) -> bool:
        return self.solvable.shape == (1, 1)

    @cached_property
    def _aligned_weights(self) -> Array:
        """(..., H, T + H - 1): the weights by the date of the shock, inflated for leverage as in the jackknife."""
        horizons, periods = self.horizons, self.used.shape[-1]
        own_share = 1 / np.maximum(self.used.sum(axis=-1, keepdims=True), 1)
        leverage = np.einsum("...kt,...kt->...t", self.weights, self.centred) + own_share
        # A period with leverage 1 has no residual to inflate.
        inflation = np.divide(1, 1 - leverage, out=np.zeros_like(leverage), where=leverage < 1 - 1e-6)
        inflation /= np.sqrt(self.kernel_lags + 1)
        aligned = np.zeros((*self.solvable.shape, horizons, periods + horizons - 1))
        for horizon in range(horizons):
            start = horizons - 1 - horizon
            aligned[..., horizon, start : start + periods] = self.weights[..., horizon, :] * inflation
        return aligned

    def scores(self, residuals: Array) -> Array:
        """Residuals (..., T) -> scores (..., H, S), whose product with their transpose is the estimates' covariance.

        The piece of each horizon's error is filed under the date of the shock, not of the outcome. Pieces of different
        dates are then uncorrelated if the shock is, however persistent the errors. A moving sum over `kernel_lags`
        more dates gives Bartlett weights to what correlation the shock has. Scores are linear in the residuals, so
        those of a mean of estimates are the mean of their scores.
        """
        aligned, periods, lags = self._aligned_weights, residuals.shape[-1], self.kernel_lags
        horizons, dates = aligned.shape[-2:]
        padded = np.zeros((*residuals.shape[:-1], dates + horizons - 1))
        padded[..., horizons - 1 : horizons - 1 + periods] = residuals
        pieces = aligned * sliding_window_view(padded, dates, axis=-1)
        if not lags:
            return pieces
        sums = np.zeros((*pieces.shape[:-1], dates + lags))
        for shift in range(lags + 1):
            sums[..., shift : shift + dates] += pieces
        return sums

    @cached_property
    def effective_shocks(self) -> Array:
        """(...): how many shocks of equal size would spread their weight as evenly as these do."""
        return self._evenness(1)

    @cached_property
    def dof(self) -> Array:
        """(...): Satterthwaite's degrees of freedom for the last multiplier's variance, if errors were white noise."""
        return self._evenness(self.horizons + self.kernel_lags)

    def _evenness(self, overlap: int) -> Array:
        shares = self.weights[..., 0, :] ** 2
        shares = shares / np.maximum(shares.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
        total = np.einsum("...t,...t->...", shares, shares)
        for gap in range(1, min(overlap, shares.shape[-1])):
            total += 2 * (1 - gap / overlap) ** 2 * np.einsum("...t,...t->...", shares[..., gap:], shares[..., :-gap])
        return 1 / np.where(total > 0, total, 1)


@dataclass(frozen=True, eq=False)
class Batch:
    """The regressions of all categories in some units. Series that are not `present` hold zeros.

    present: (categories, units). responses: (categories, units, H). residuals: (categories, units, T).
    """

    units: slice
    present: Array
    responses: Array
    residuals: Array
    projection: Projection

    def scores(self) -> Array:
        return self.projection.scores(self.residuals)

    def combined_scores(self, combine: Callable[[Array], Array]) -> Array:
        """A linear combination of the series' scores. Under one design it is enough to combine the residuals."""
        if self.projection.shared:
            return self.projection.scores(combine(self.residuals)[None])[0]
        return combine(self.scores())


def fit_batches(model: Model) -> Iterator[Batch]:
    """Equation 2 and its variants for every series, a few units at a time so that memory stays small."""
    categories, units, _ = model.target.shape
    periods = model.span.stop - model.span.start
    size = max(1, _BATCH_CELLS // (categories * len(model.names) * periods))
    common = model.regressors(slice(None)) if all(term.shared for term in model.terms) else None
    projection = None
    for low in range(0, units, size):
        batch = slice(low, low + size)
        used = model.used[:, batch, model.span]
        sampled = used.any(axis=-1)
        pattern = used.any(axis=(0, 1), keepdims=True)
        if common is None or not (used[sampled] == pattern).all():
            regressors = model.regressors(batch) if common is None else common
            projection = Projection.of(regressors, used, model.horizons, model.kernel_lags)
        elif projection is None or not np.array_equal(projection.used, pattern):
            projection = Projection.of(common, pattern, model.horizons, model.kernel_lags)
        present = sampled & projection.solvable
        responses, residuals = _solve(projection, model.target[:, batch, model.span], used & present[..., None])
        yield Batch(batch, present, responses, residuals, projection)


def _solve(projection: Projection, target: Array, used: Array) -> tuple[Array, Array]:
    centred = np.where(used, target, 0)
    centred -= centred.sum(axis=-1, keepdims=True) / np.maximum(used.sum(axis=-1, keepdims=True), 1)
    centred *= used
    # One design takes all series as the rows of one product.
    rows = centred.reshape(1, 1, -1, centred.shape[-1]) if projection.shared else centred[..., None, :]
    coefficients = rows @ projection.weights.mT
    residuals = centred - (coefficients @ projection.centred).reshape(centred.shape)
    return coefficients.reshape(*centred.shape[:2], -1)[..., : projection.horizons], residuals
