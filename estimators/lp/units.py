"""Each unit's own response: its slope on the shock, with the controls and effects of the pooled regression."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from estimators.curves import Normal
from estimators.evidence.probe import Noise
from estimators.lp.clusters import Errors
from estimators.lp.estimation import Regression
from estimators.lp.inference import Path
from estimators.lp.sample import Layout, Term
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.projection.covariance import Kernel, jackknife

_FEWEST_DOF = 1.0
_ABSORBED = 1e-20
# Beyond this many scores, they and the covariances are kept at half the width, which is still four digits.
_LARGE = 40_000_000
_FULL_SCALE = np.iinfo(np.int16).max
_TINY = np.finfo(float).tiny


class OwnResponses:
    """To one shock, filled in horizon by horizon, for the M units whose shock moves at every horizon."""

    def __init__(self, layout: Layout, errors: Errors, shock: str) -> None:
        model, self._errors, self._units = layout.model, errors, len(layout.units)
        self.term, self._instrumented = layout.terms.index(Term(shock, 0)), model.instrumented
        always = reduce(np.logical_and, map(layout.used, model.horizons))
        moving = [_moves(layout.surprises[name], always) for name in model.instruments or [shock]]
        self.rows = np.flatnonzero(_moves(layout.surprises[shock], always) & np.any(moving, axis=0) & ~layout.flat)
        self.kernel = errors.kernel.within(int(always.any(axis=0).sum()))
        shape = len(self.rows), len(model.horizons)
        self._estimate, self._imbalance, self._moves, self._dof, self._cross, self._noise = np.zeros((6, *shape))
        self._large = np.prod(shape) * always.shape[1] > _LARGE
        self._scores = np.empty((*shape, always.shape[1]), np.int16 if self._large else np.float32)
        self._scales = np.empty(shape)

    def add(self, regression: Regression, imbalance: Array) -> None:
        """imbalance: (N,), each unit's part in that of the pooled response."""
        of_effects = len(regression.layout.patterns) / np.maximum(regression.dates, 1)
        of_controls, levers = self._errors.of_controls(regression), regression.levers[self.term]
        # Of a unit with period effects all to itself, only rounding errors are left.
        rounding = _ABSORBED * np.vdot(levers, levers)
        for some in batches(len(self.rows), 4 * levers.shape[1], CACHED_CELLS):
            rows, at = some if len(self.rows) == self._units else self.rows[some], (some, regression.horizon)
            lever, shock, residuals = levers[rows], regression.term(self.term, rows), regression.residuals[rows]
            moved, mass = np.vecdot(lever, shock), np.maximum(np.vecdot(lever, lever), _TINY)
            moved[(moved == 0) | (mass < rounding)] = np.nan
            departure = np.vecdot(lever, residuals) / moved
            self._estimate[at] = regression.coefficients[self.term] + departure
            self._imbalance[at] = np.nan_to_num(imbalance[rows] / moved)

            shares = lever * lever
            shares *= (1 / mass)[:, None]
            self._moves[at] = Kernel().dof(shares)
            self._dof[at] = self.kernel.dof(shares) if self.kernel.lags else self._moves[at]
            leverage = shares + of_effects[rows, None]
            leverage += of_controls
            weights = jackknife(leverage, shares)
            weights *= lever
            scores = (residuals - departure[:, None] * shock) * weights
            step = np.fmax(np.sqrt(np.vecdot(scores, scores)) / _FULL_SCALE, _TINY)
            self._scores[at], self._scales[at] = scores * (1 / step)[:, None], step / moved
            if self._instrumented:
                first = (shock - lever * (moved / mass)[:, None]) * weights
                smooth = self.kernel.smooth(first) / moved[:, None] ** 2
                self._cross[at], self._noise[at] = np.vecdot(smooth, scores), np.vecdot(smooth, first)

    @property
    def banded(self) -> Array:
        """(M,) of bool. One or two moves of the shock give a response and nothing to measure its error by."""
        return self._moves.min(axis=1) > _FEWEST_DOF

    @property
    def shown(self) -> Array:
        """Places among the M. Where most units have a band, the rest must not cost them their verdict."""
        known = ~np.isnan(self._estimate).any(axis=1)
        return np.flatnonzero(known & (self.banded | (self.banded.sum() < self._units / 2)))

    def curves(self, path: Path, correction: Array | None) -> Normal:
        """correction: (H, H), for the bias of a short panel."""
        shown, horizons = self.shown, len(path.steps)
        covariance = np.empty((len(shown), horizons, horizons), np.float32 if self._large else float)
        for places, scores in self._batches(path):
            scores = scores.astype(covariance.dtype, copy=False)
            covariance[places] = scores @ scores.mT
        covariance[~self.banded[shown]] = np.nan
        plain, dof = self._estimate[shown], np.median(self._dof[shown], axis=1)
        bias = plain - (plain if correction is None else plain @ correction.T)
        first_stage = self._cross[shown], self._noise[shown]
        return path.values(plain, (bias, self._imbalance[shown]), covariance, dof, first_stage)

    def noise(self, path: Path) -> Noise | None:
        if not self.banded[self.shown].all():
            return None
        dof = float(np.median(self._dof[self.shown]))
        return Noise(lambda: (scores for _, scores in self._batches(path)), dof, path.cumulated)

    def _batches(self, path: Path) -> Iterator[tuple[slice, Array]]:
        shown, correction = self.shown, np.eye(len(path.steps)) if path.noise_map is None else path.noise_map
        for places in batches(len(shown), self._scores[0].size, CACHED_CELLS):
            # One product both restores the scales and applies the correction.
            maps = (correction * self._scales[shown[places], None]).astype(np.float32)
            yield places, self.kernel.spread(maps @ self._scores[shown[places]].astype(np.float32, copy=False))


def _moves(values: Array, used: Array) -> Array:
    """(N,) of bool."""
    return values.max(axis=1, where=used, initial=-np.inf) > values.min(axis=1, where=used, initial=np.inf)
