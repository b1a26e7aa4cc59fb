"""Unit and period effects, absorbed exactly and with no iteration, however unbalanced the panel.

All arrays are weighted already: each cell is multiplied by the root of its weight, which is zero outside the sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from estimators.numerics import Array
from estimators.numerics.arrays import RANK_TOLERANCE, ratio, whitening

Rows = slice | Array


class Loads(NamedTuple):
    """K series' products with the effects' columns, or their coefficients on them."""

    unit: Array  # (N, B, K)
    period: Array  # (blocks, T, K)

    def combined(self, weights: Array) -> "Loads":
        """Those of J sums of the series. weights: (K, J)."""
        return Loads(*(np.tensordot(part, weights, 1) for part in self))

    def inner(self, other: "Loads") -> Array:
        parts = [np.tensordot(own, theirs, ((0, 1), (0, 1))) for own, theirs in zip(self, other, strict=True)]
        return np.sum(parts, axis=0)


class PartialInverse:
    """Solves a singular system of products, scaled to a diagonal of at most 1, on its independent columns."""

    def __init__(self, products: Array) -> None:
        factor, order, rank, _ = scipy.linalg.lapack.dpstrf(products, tol=RANK_TOLERANCE, lower=True)
        # LAPACK takes the first pivot however small it is.
        rank = rank if len(products) and products.diagonal().max() > RANK_TOLERANCE else 0
        self.factor, self.kept = factor[:rank, :rank], order[:rank] - 1

    def solve(self, sides: Array) -> Array:
        solution = np.zeros_like(sides)
        if len(self.kept):
            solution[self.kept] = scipy.linalg.cho_solve((self.factor, True), sides[self.kept], check_finite=False)
        return solution


class Effects:
    """Each unit has B columns of its own, and each block of units has one column for each period.

    Either set is made orthonormal, so only their cross products need a solve, of the size of the smaller set.
    root: (N, T). patterns: (B, T), such as a constant and a trend. blocks: none for no period effects.
    """

    def __init__(self, root: Array, patterns: Array, blocks: Sequence[Rows]) -> None:
        self.root, self.patterns, self.blocks = root, patterns, blocks
        weights, length = root * root, root.shape[1]
        self._whitening = whitening(np.tensordot(weights, patterns[:, None] * patterns, (1, 2)))
        self.unit_count = int(self._whitening.any(axis=2).sum())
        self.period_count = redundant = 0
        self._systems = []
        for rows in blocks:
            scale = ratio(1, np.sqrt(weights[rows].sum(axis=0)))
            cross = np.tensordot(self._whitening[rows], patterns * scale, 1)
            cross *= weights[rows, None]
            cross = cross.reshape(-1, length)
            overlap = cross.T @ cross if len(cross) >= length else cross @ cross.T
            inverse = PartialInverse(np.eye(len(overlap)) - overlap)
            self._systems.append((scale[:, None], cross, inverse))
            self.period_count += int(np.count_nonzero(scale))
            redundant += len(overlap) - len(inverse.kept)
        self.rank = self.unit_count + self.period_count - redundant

    def unit_basis(self, rows: Rows) -> Array:
        """Some units' own columns, orthonormal. (units, B, T)."""
        return np.tensordot(self._whitening[rows], self.patterns, 1) * self.root[rows, None]

    def products(self, series: Array) -> Loads:
        """series: (K, N, T)."""
        weighted = series * self.root
        period = np.reshape([weighted[:, rows].sum(axis=1) for rows in self.blocks], (-1, *series.shape[::2]))
        return Loads((weighted @ self.patterns.T).transpose(1, 2, 0), period.mT)

    def products_at(self, cells: Array, weighted: Array) -> Loads:
        """Those of a few `cells`, which are places in a flattened (N, T). weighted: (K, cells), times their roots."""
        (count, length), blocks = self.root.shape, len(self.blocks)
        units, periods = np.divmod(cells, length)
        block_of = np.zeros(count, int)
        for at, rows in enumerate(self.blocks):
            block_of[rows] = at
        dated, patterns = block_of[units] * length + periods, self.patterns[:, periods]
        unit = [np.bincount(units, values * pattern, count) for values in weighted for pattern in patterns]
        period = [np.bincount(dated, values, blocks * length) for values in weighted if blocks]
        unit_shape, period_shape = (len(weighted), len(patterns), count), (len(weighted), blocks, length)
        return Loads(np.reshape(unit, unit_shape).T, np.reshape(period, period_shape).transpose(1, 2, 0))

    def coefficients(self, products: Loads) -> Loads:
        unit, period = self._whitening @ products.unit, np.empty(products.period.shape)
        for at, (rows, (scale, cross, inverse)) in enumerate(zip(self.blocks, self._systems, strict=True)):
            own, shared = unit[rows].reshape(-1, unit.shape[2]), scale * products.period[at]
            if len(cross) >= cross.shape[1]:
                shared = inverse.solve(shared - cross.T @ own)
                own = own - cross @ shared
            else:
                own = inverse.solve(own - cross @ shared)
                shared -= cross.T @ own
            unit[rows], period[at] = own.reshape(unit[rows].shape), scale * shared
        return Loads(self._whitening.mT @ unit, period)

    def subtract(self, series: Array, coefficients: Loads) -> None:
        """Take the fitted effects off series (K, N, T), in place."""
        for at, values in enumerate(series):
            fitted = np.dot(coefficients.unit[..., at], self.patterns)
            for rows, effects in zip(self.blocks, coefficients.period[..., at], strict=True):
                fitted[rows] += np.ascontiguousarray(effects)
            fitted *= self.root
            values -= fitted

    def absorb(self, series: Array) -> None:
        self.subtract(series, self.coefficients(self.products(series)))
