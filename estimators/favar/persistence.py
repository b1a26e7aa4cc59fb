"""What the factors leave of each unit, as a process of its own that persists and that the states may move.

The paper takes it for white noise. Where a unit follows the factor with a delay, or a second factor is missing, part of
its response is in there. Sizes are named in model.py; P counts the noise's lags and J the draws of its coefficients.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimators.favar.components import Components
from estimators.favar.draws import Draws
from estimators.favar.leftover import noise_lags, period_weights
from estimators.favar.sample import Block
from estimators.favar.settings import Settings
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.var.system import Timeline, growth_rate

_DRAWS = 300
_IMPUTATIONS = 20
# The units' spread is itself measured with noise, so no unit is pulled all the way in.
_LEAST_KEPT = 0.3
# The rows after the units': their mean in the data's units, over the mean scale, then two swings that they share.
MEAN, _SHARED = -3, np.array([-2, -1])


@dataclass(frozen=True, eq=False)
class Persistence:
    """A regression for each of R + 3 series on its own past, and on the states now and in the past.

    slopes: (J, R + 3, P). effects: (J, R + 3, (P + 1) * N). variances: (R + 3,), of the errors.
    borrowed: (R + 3, 2), how much of the responses of the two shared swings each series takes besides its own.
    """

    slopes: Array
    effects: Array
    variances: Array
    borrowed: Array

    @classmethod
    def of(cls, settings: Settings, block: Block, draws: Draws, path: Array) -> "Persistence":
        """Least squares on several draws of the factors in turn, as in multiple imputation (Rubin 1987).

        Each has a wild bootstrap whose multipliers all units share, which keeps their correlation.
        path: (N, H), the states' response, along which the units are compared.
        """
        loadings = draws.loadings[:, : draws.count].mean(axis=2, dtype=float)
        left = block.regional - loadings @ draws.mean_factors.T
        weights = period_weights(block, draws.count, left)
        swings, exposures = _shared_swings(left, block.timeline, weights)
        sums = np.vstack([block.regional_scale / block.regional_scale.sum(), swings])
        series, loadings = (np.vstack([each, sums @ each]) for each in (block.regional, loadings))

        rng, root, fits = np.random.default_rng([settings.seed, 3]), np.sqrt(weights), []
        for at in np.linspace(0, draws.factors.shape[2] - 1, _IMPUTATIONS, dtype=int):
            factors = draws.factors[..., at].astype(float)
            multipliers = rng.standard_normal((len(root), _DRAWS // _IMPUTATIONS))
            fits.append(_regressions(block, factors, series - loadings @ factors.T, root, multipliers))
        slopes, effects, variances = (np.concatenate(part) for part in zip(*fits, strict=True))
        unpooled = cls(_never_explosive(slopes), effects, variances.mean(axis=0), np.zeros((len(series), 2)))
        return unpooled._pooled(exposures, path)

    def _pooled(self, exposures: Array, path: Array) -> "Persistence":
        """Pull each unit towards what its `exposures` (R, 2) predict, by the share of the departures that is noise.

        A unit that stands far out moves by about one standard error at most (Efron and Morris 1972).
        """
        paths, units = np.repeat(path[..., None], _DRAWS, axis=2), np.arange(len(exposures))
        shared, sums = self._own(_SHARED, paths), []
        for rows in batches(len(units), paths[0].size, CACHED_CELLS):
            apart = (self._own(units[rows], paths) - np.tensordot(exposures[rows], shared, 1)).cumsum(axis=1)
            sums.append([apart.var(axis=2).sum(axis=1), (apart.mean(axis=2) ** 2).sum(axis=1)])
        noise, seen = np.concatenate(sums, axis=1) + 1e-300
        kept = np.maximum(1 - np.sqrt(noise / seen), max(1 - noise.sum() / seen.sum(), _LEAST_KEPT))
        borrowed, kept = np.pad((1 - kept[:, None]) * exposures, ((0, 3), (0, 0))), np.append(kept, np.ones(3))
        # As for a normal prior: the estimate shrinks by that share, and its error by the root of it.
        share, centre = kept[:, None].astype(np.float32), self.effects.mean(axis=0, dtype=float).astype(np.float32)
        effects = np.sqrt(share) * self.effects + (share - np.sqrt(share)) * centre
        return replace(self, effects=effects, borrowed=borrowed)

    def responses(self, rows: Array, paths: Array) -> Array:
        """What the states' `paths` (N, H, D), from rest, add to these rows. Returns (rows, H, D), standardised."""
        own = self._own(np.append(rows, _SHARED), paths)
        return own[:-2] + np.tensordot(self.borrowed[rows].astype(own.dtype), own[-2:], 1)

    def _own(self, rows: Array, paths: Array) -> Array:
        (size, length, count), lags = paths.shape, self.slopes.shape[2]
        which = np.arange(count) % _DRAWS
        # Single precision is ample, but an explosive draw may be too large for it.
        precision = np.float32 if np.abs(paths).max() < 1e20 else np.float64
        lagged = np.zeros((count, lags + 1, size, length), dtype=precision)
        lagged[:, 0] = np.moveaxis(paths, 2, 0)
        for back in range(1, min(lags + 1, length)):
            lagged[:, back, :, back:] = lagged[:, 0, :, :-back]
        driven = self.effects[:, rows][which] @ lagged.reshape(count, -1, length)
        driven, slopes = np.moveaxis(driven, 0, 2).copy(), self.slopes[:, rows][which].T.copy()
        for at in range(1, length):
            for back in range(1, min(lags, at) + 1):
                driven[:, at] += slopes[back - 1] * driven[:, at - back]
        return driven


def _regressions(block: Block, factors: Array, left: Array, root: Array, multipliers: Array) -> tuple[Array, ...]:
    """For one draw of the factors (T, S) and what they leave (R, T): draws of the slopes and effects, and variances.

    root: (n,), of the periods' weights. multipliers: (n, J). Returns (J, R, P), (J, R, (P + 1) * N) and (1, R).
    """
    timeline, lags, states = block.timeline, noise_lags(block, factors.shape[1]), block.states(factors)
    lagged = [part[timeline.at(back)] for part in (states, block.controls) for back in range(lags + 1)]
    shared, used = np.column_stack([*lagged, np.ones_like(root)]) * root[:, None], (lags + 1) * states.shape[1]
    inverse, multipliers = np.linalg.pinv(shared, rtol=1e-8), multipliers - multipliers.mean(axis=1, keepdims=True)
    parts = []
    for rows in batches(len(left), multipliers.size, CACHED_CELLS):
        own = np.stack([left[rows, timeline.at(back)] for back in range(lags + 1)], axis=1) * root
        on_shared = np.tensordot(own, inverse.T, 1)
        net = own - np.tensordot(on_shared, shared.T, 1)
        now, past = net[:, 0], net[:, 1:]
        levers = np.linalg.inv(past @ past.mT + 1e-9 * len(root) * np.eye(lags)) @ past
        estimate = np.matvec(levers, now)
        # HC2: a period that fits itself has too small a residual.
        spare = np.maximum(1 - np.vecdot(shared, inverse.T) - (levers * past).sum(axis=1), 0.01)
        errors = (now - np.vecmat(estimate, past)) / np.sqrt(spare)
        drawn = errors[..., None] * multipliers
        slopes = estimate[..., None] + levers @ drawn
        effects = on_shared[:, 0, :used, None] + inverse[:used] @ drawn - on_shared[:, 1:, :used].mT @ slopes
        parts.append((slopes, effects, np.square(errors / root).mean(axis=1, keepdims=True)))
    slopes, effects, variances = (np.concatenate(part, dtype=np.float32) for part in zip(*parts, strict=True))
    return np.moveaxis(slopes, 2, 0), np.moveaxis(effects, 2, 0), variances.T.astype(float)


def _never_explosive(slopes: Array) -> Array:
    """(..., P) with no root over 1. A swinging root, as after one huge month, blows up just as a steady one does."""
    doubtful = np.abs(slopes).sum(axis=-1) > 1
    roots = np.maximum(growth_rate(slopes[doubtful][:, None].astype(float)), 1)
    slopes[doubtful] /= roots[:, None] ** np.arange(1, slopes.shape[-1] + 1)
    return slopes


def _shared_swings(left: Array, timeline: Timeline, weights: Array) -> tuple[Array, Array]:
    """Weights (2, R) for the mean of `left` (R, T) and the rest's first principal component, and exposures (R, 2)."""
    now = left[:, timeline.at()]
    now = (now - np.average(now, axis=1, weights=weights, keepdims=True)) * np.sqrt(weights)
    direction = Components(now - now.mean(axis=0)).leading(1)[1][:, 0]
    mixes = np.array([np.ones(len(left)), direction / max(np.sqrt((direction**2).mean()), 1e-300)]) / len(left)
    return mixes, np.linalg.lstsq((mixes @ now).T, now.T)[0].T
