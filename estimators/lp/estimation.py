"""Each horizon's regression by two-stage least squares, of which least squares is the case with no instrument.

The regressors are never demeaned again: a horizon updates the last one's products for the cells that it loses or gains,
and then takes off what its own effects explain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.errors import InputError, listed
from estimators.lp.sample import Layout
from estimators.numerics import Array
from estimators.numerics.absorb import Effects, Loads, Rows

_COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Cut:
    """One horizon's data. products, loads: of the regressors and the left side, with each other and the effects."""

    horizon: int
    used: Array  # (N, T) of bool
    effects: Effects
    left: Array  # (1 or 1 + J, N, T)
    products: Array
    loads: Loads


def regressions(layout: Layout) -> Iterator["Regression"]:
    """Horizons from impact on, then those before the shock."""
    flat = layout.regressors.reshape(len(layout.regressors), -1)
    own, inside = flat @ flat.T, layout.root > 0
    # On the widest sample the regressors are net of the effects, so their products with those start at zero.
    with_effects = Loads(np.zeros(()), np.zeros(()))
    for horizon in (*layout.model.horizons, *layout.model.horizons_before):
        used = layout.used(horizon)
        effects = Effects(layout.root * used, layout.patterns, layout.blocks)
        changed = np.flatnonzero(inside != used)
        cells = flat.take(changed, axis=1)
        signed = cells * np.where(used.take(changed), 1.0, -1.0)
        own, inside = own + signed @ cells.T, used
        gained = effects.products_at(changed, signed * layout.root.take(changed))
        with_effects = Loads(*map(np.add, with_effects, gained))

        left = layout.left(horizon, effects.root)
        sides = left.reshape(len(left), -1)
        loads = Loads(*(np.dstack(pair) for pair in zip(with_effects, effects.products(left), strict=True)))
        cross = flat @ sides.T
        products = np.block([[own, cross], [cross.T, sides @ sides.T]])
        yield Regression(layout, Cut(horizon, used, effects, left, products, loads))


class Regression:
    """One horizon. J terms, L instruments. Derived series are kept as weights on the regressors and the left side."""

    def __init__(self, layout: Layout, cut: Cut) -> None:
        self.layout, self.cut, self.effects = layout, cut, cut.effects
        self._loads = self.effects.coefficients(cut.loads)
        products = cut.products - cut.loads.inner(self._loads)

        known = len(layout.columns)
        # Before the shock, the outcome's lags would hold fixed the very thing that is tested.
        controls = layout.places("trend", "control", *(("past outcome",) if cut.horizon >= 0 else ()))
        # What a horizon lacks was subtracted, so rounding errors are of the size of the widest sample's products.
        sizes = np.append(layout.sizes, cut.products.diagonal()[known:])
        net, self.collinear = _sweep(np.eye(len(products)), products, controls, sizes)
        instruments = layout.places("instrument")
        terms = list(range(known + 1, len(products))) if layout.model.instrumented else instruments
        self.parameters = len(controls) - len(self.collinear) + len(terms)
        self.dates = dates = np.count_nonzero(cut.used, axis=1)
        self.observations, self.units = int(dates.sum()), int(np.count_nonzero(dates))
        self.dated = cut.used.any(axis=0)
        self.periods, self.typical_periods = int(self.dated.sum()), dates @ dates / self.observations
        if self.observations <= self.effects.rank + self.parameters:
            raise InputError(
                f"At horizon {cut.horizon} there are {self.observations:,} observations for "
                f"{self.effects.rank + self.parameters:,} coefficients and effects. Use more periods, a shorter "
                "horizon or fewer lags."
            )

        swept, spare = _sweep(net, products, instruments, sizes)
        if len(instruments) - len(spare) < len(terms):
            raise self._unidentified(spare)
        self._instruments = net[:, [at for at in instruments if at not in spare]]
        self._controls = [at for at in controls if at not in self.collinear]
        self._terms, self.instruments = net[:, terms], self._instruments.shape[1]
        fitted = self._terms - swept[:, terms]
        self._products, self.signal = products, fitted.T @ products @ fitted
        sizes = np.sqrt(np.maximum((self._terms.T @ products @ self._terms).diagonal(), np.finfo(float).tiny))
        if np.linalg.eigvalsh(self.signal / sizes / sizes[:, None])[0] < _COLLINEAR**1.5:
            raise InputError(
                f"At horizon {cut.horizon}, {listed(layout.model.surprises)} cannot move each of "
                f"{listed(layout.model.shock)} apart from the other regressors. Choose other instruments."
            )
        self._levers = np.linalg.solve(self.signal, fitted.T).T
        self.coefficients = self._levers.T @ products @ net[:, known]
        self._residuals = net[:, [known]] - self._terms @ self.coefficients[:, None]

    @property
    def horizon(self) -> int:
        return self.cut.horizon

    @cached_property
    def _main(self) -> Array:
        return self._series(np.hstack([self._residuals, self._levers]))

    @property
    def residuals(self) -> Array:
        """(N, T)."""
        return self._main[0]

    @property
    def levers(self) -> Array:
        """(J, N, T): each cell's weight in each coefficient."""
        return self._main[1:]

    @cached_property
    def terms(self) -> Array:
        """(J, N, T), net of the controls."""
        if self.layout.model.instrumented:
            return self._series(self._terms)
        return np.tensordot(self.signal, self.levers, 1)

    def term(self, at: int, rows: Rows) -> Array:
        """Some units' rows of one of the `terms`."""
        if self.layout.model.instrumented or len(self.signal) > 1:
            return self.terms[at, rows]
        return self.levers[at, rows] * self.signal[at, at]

    @cached_property
    def unexplained(self) -> Array:
        """(J, N, T): the first stages' residuals."""
        return self.terms - np.tensordot(self.signal, self.levers, 1)

    def first_stage(self) -> tuple[Array, Array]:
        """The instruments made orthonormal (L, N, T), and the terms' coefficients on them (L, J)."""
        triangle = np.linalg.cholesky(self._instruments.T @ self._products @ self._instruments)
        basis = np.linalg.solve(triangle, self._instruments.T).T
        return self._series(basis), basis.T @ self._products @ self._terms

    def controls_along(self, loadings: Array) -> Array:
        """The controls, made orthonormal and then summed over units with these weights (N,). Returns (P, T)."""
        kept = self._controls
        scale = np.sqrt(self._products[kept, kept])[:, None]
        triangle = np.linalg.cholesky(self._products[np.ix_(kept, kept)] / scale / scale.T)
        return np.linalg.solve(triangle, (loadings @ self.layout.regressors)[kept] / scale) * self.dated

    def _series(self, weights: Array) -> Array:
        known = len(self.layout.columns)
        series = np.tensordot(weights[:known].T, self.layout.regressors, 1)
        for row, side in zip(*np.nonzero(weights[known:].T), strict=True):
            series[row] += weights[known + side, row] * self.cut.left[side]
        self.effects.subtract(series, self._loads.combined(weights))
        series *= self.cut.used
        return series

    def _unidentified(self, places: list[int]) -> InputError:
        layout, horizon = self.layout, self.cut.horizon
        names = listed(
            dict.fromkeys(layout.contrast.named(layout.columns[at].name, layout.columns[at].term) for at in places)
        )
        if layout.model.clean_controls:
            return InputError(
                f"At horizon {horizon} no unit that switches {names} on has a clean control beside it. Use a shorter "
                "horizon, or let units count as clean again with 'settles_after'."
            )
        return InputError(
            f"At horizon {horizon} nothing is left of {names} once the effects and the other regressors are held "
            "fixed: they are collinear. Remove a shock or control that repeats it, or use fewer lags or horizons."
        )


def _sweep(series: Array, products: Array, places: list[int], sizes: Array) -> tuple[Array, list[int]]:
    """Take the columns at `places` out of all, in order, by Gram-Schmidt. Also returns those that added nothing.

    series: (K, K), each column as weights on the original ones, whose `products` and first `sizes` are given.
    """
    series, spare = series.copy(), []
    for at in places:
        column = series[:, at].copy()
        overlap = column @ products @ series
        if overlap[at] > _COLLINEAR * sizes[at]:
            series -= np.outer(column, overlap / overlap[at])
        else:
            spare.append(at)
    return series, spare
