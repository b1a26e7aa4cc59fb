"""The GMM objective of Huang (2023), equation 5, with each unit's own coefficients concentrated out.

Where V is the inverse of the weighting matrix, the matrix M of equation 9 equals R (R'VR)^-1 R', with R the map from
the exogenous columns to the instruments net of controls. So only L x L matrices are ever inverted.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.glp.settings import MOMENT_WEIGHTS, Weighting
from estimators.glp.units import UnitFits
from estimators.numerics import Array
from estimators.projection.covariance import bartlett_smooth


@dataclass(frozen=True, eq=False)
class Objective:
    """A unit's loss at responses b (H, K) is the sum over horizons of b' curvature b - 2 b' pull, plus its constant."""

    curvature: Array  # (N, H, K, K)
    pull: Array  # (N, H, K)
    constant: Array  # (N,)

    @classmethod
    def of(cls, shock_moments: Array, outcome_moments: Array, weights: Array) -> "Objective":
        """shock_moments: (N, L, K). outcome_moments: (N, H, L). weights: (N, H, L, L)."""
        weighted = shock_moments.mT[:, None] @ weights
        return cls(
            weighted @ shock_moments[:, None],
            np.matvec(weighted, outcome_moments),
            np.vecdot(outcome_moments, np.matvec(weights, outcome_moments)).sum(axis=1),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def of_units(self, units: Array) -> "Objective":
        return Objective(self.curvature[units], self.pull[units], self.constant[units])

    @cached_property
    def _terms(self) -> Array:
        return np.concatenate([self.curvature.reshape(len(self), -1), self.pull.reshape(len(self), -1)], axis=1)

    def losses(self, responses: Array) -> Array:
        """Every unit's loss at each set of responses, without its constant. (..., H, K) -> (..., N)."""
        flat = responses.reshape(-1, *responses.shape[-2:])
        squares = flat[..., :, None] * flat[..., None, :]
        factors = np.concatenate([squares.reshape(len(flat), -1), -2 * flat.reshape(len(flat), -1)], axis=1)
        return (factors @ self._terms.T).reshape(*responses.shape[:-2], -1)

    def responses(self, labels: Array, groups: int) -> Array:
        """Each group's best responses, equation 9. labels: (..., N), no group empty. Returns (..., groups, H, K)."""
        sums = np.tensordot(_members(labels, groups), self._terms, 1)
        split, leading = self.curvature[0].size, sums.shape[:-1]
        curvature = sums[..., :split].reshape(*leading, *self.curvature.shape[1:])
        return _solve(curvature, sums[..., split:].reshape(*leading, *self.pull.shape[1:]))

    def means(self, values: Array, labels: Array) -> Array:
        """Groups' means of values (N, H, K), which weight the units as their responses do. Returns (G, H, K)."""
        return replace(self, pull=np.matvec(self.curvature, values)).responses(labels, labels.max() + 1)

    def losses_when_left_out(self, labels: Array) -> Array:
        """Each unit's loss at the responses of its group's other members; infinite where it has none. (N,) -> (N,)."""
        members = _members(labels, labels.max() + 1)
        alone = members.sum(axis=1)[labels] == 1
        curvature = np.tensordot(members, self.curvature, 1)[labels] - self.curvature * ~alone[:, None, None, None]
        responses = _solve(curvature, np.tensordot(members, self.pull, 1)[labels] - self.pull)
        losses = np.vecdot(responses, np.matvec(self.curvature, responses) - 2 * self.pull).sum(axis=1)
        return np.where(alone, np.inf, losses)

    @cached_property
    def own_responses(self) -> Array:
        """(N, H, K)."""
        return _solve(self.curvature, self.pull)

    @cached_property
    def own_losses(self) -> Array:
        """The least that `losses` can be for each unit. (N,)."""
        return -np.vecdot(self.own_responses, self.pull).sum(axis=1)


def _members(labels: Array, groups: int) -> Array:
    """(..., N) -> (..., groups, N), 1 for a member and 0 otherwise."""
    return (labels[..., None, :] == np.arange(groups, dtype=labels.dtype)[:, None]).astype(float)


def _solve(curvature: Array, pull: Array) -> Array:
    return pull / curvature[..., 0] if pull.shape[-1] == 1 else np.linalg.solve(curvature, pull[..., None])[..., 0]


@dataclass(frozen=True, eq=False)
class Weighted:
    """weights: (N, H, L, L), on the instruments net of controls.

    spill: (N, H, P, L) turns a unit's weighted misfit into the move of its coefficients on the orthonormal controls
    away from least squares, which is equation 10. None where the weights leave them at least squares.
    """

    objective: Objective
    weights: Array
    spill: Array | None


def weigh(fits: UnitFits, weighting: Weighting) -> Weighted:
    controls, (units, horizons, count) = fits.regressions.controls, fits.outcome_moments.shape
    if weighting not in MOMENT_WEIGHTS:
        noise = fits.misfit.sum(axis=0) / fits.periods.sum()
        # A horizon that is fitted exactly must not take all the weight.
        noise = np.maximum(noise, 1e-12 * noise.max()) if weighting == "horizon" and noise.any() else np.ones(horizons)
        weights, spill = np.broadcast_to(np.eye(count) / noise[:, None, None], (units, horizons, count, count)), None
    else:
        # The variance of all of a unit's orthonormal moments with those of its instruments: (N, H, P + L, L).
        variance = np.empty((units, horizons, controls + count, count))
        pooled = _summed_variance(fits) / fits.periods.sum() if weighting == "common" else None
        for batch in fits.regressions.batches(units):
            variance[batch] = _own_variance(fits, batch) if pooled is None else _whitened(pooled, fits, batch)
        weights, spill = np.linalg.inv(variance[:, :, controls:]), variance[:, :, :controls]
    return Weighted(Objective.of(fits.shock_moments, fits.outcome_moments, weights), weights, spill)


def _own_variance(fits: UnitFits, batch: slice) -> Array:
    smoothed = _smoothed_scores(fits.residuals(batch), fits.instruments[batch], fits.regressions.window)
    return fits.basis(batch)[:, None] @ smoothed.mT


def _whitened(pooled: Array, fits: UnitFits, batch: slice) -> Array:
    assert fits.whitener is not None
    whitener = fits.whitener[batch, None]
    return whitener.mT @ (pooled @ whitener[..., fits.regressions.controls :]) * fits.periods[batch, None, None, None]


def _smoothed_scores(residuals: Array, columns: Array, window: int) -> Array:
    """(N, H, T) and (N, C, T) -> (N, H, C, T), whose product with any series is a block of equation 6."""
    smoothed = bartlett_smooth(residuals[:, :, None] * columns[:, None], window)
    smoothed *= residuals[:, :, None]
    return smoothed


def _summed_variance(fits: UnitFits) -> Array:
    """Equation 6 summed over units. Returns (H, P + L, P + L)."""
    regressions, (units, horizons) = fits.regressions, fits.misfit.shape
    columns, window, periods = regressions.exogenous, regressions.window, regressions.used.shape[1]
    common = np.flatnonzero([column.common for column in columns])
    own = np.flatnonzero([not column.common for column in columns])
    national = np.nan_to_num(np.concatenate([column.values for column in columns if column.common]))
    regional = [column for column in columns if not column.common]
    among_own, with_national = np.zeros((horizons, len(own), len(own))), np.zeros((horizons, len(own), periods))
    # Beside a national series the residuals can be summed over units first, which spares most of the work.
    distances = range(min(window + 1, periods))
    products = np.zeros((len(distances), horizons, periods))
    for batch in regressions.batches(units):
        residuals, series = fits.residuals(batch), regressions.stack(regional, fits.rows[batch])
        # One long row for each unit. Products that reach into the next horizon are cut off below.
        rows = residuals.reshape(len(residuals), -1)
        for distance, summed in enumerate(products.reshape(len(distances), -1)):
            reach = rows.shape[1] - distance
            summed[:reach] += np.einsum("nt,nt->t", rows[:, :reach], rows[:, distance:])
        smoothed = _smoothed_scores(residuals, series, window)
        with_national += smoothed.sum(axis=0)
        flat = smoothed.reshape(len(series), -1, periods)
        among_own += (flat @ series.mT).sum(axis=0).reshape(among_own.shape)

    variance = np.zeros((horizons, len(columns), len(columns)))
    variance[:, own[:, None], own] = among_own
    variance[:, own[:, None], common] = with_national @ national.T
    variance[:, common[:, None], own] = national @ with_national.mT
    for distance in distances:
        earlier = national[:, : periods - distance] * products[distance, :, None, : periods - distance]
        block = earlier @ national[:, distance:].T * (1 - distance / (window + 1))
        variance[:, common[:, None], common] += block + block.mT if distance else block
    return variance
