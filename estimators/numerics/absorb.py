"""Unit and period effects, absorbed exactly and with no iteration, however unbalanced the panel.

All arrays are weighted already: each cell is multiplied by the root of its weight, which is zero outside the sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from estimators.numerics import Array
from estimators.numerics.arrays import RANK_TOLERANCE, orthonormal, ratio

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

    Either set is orthonormal, so only their cross products need a solve, of the size of the smaller set.
    root: (N, T). patterns: (B, T) or (N, B, T), such as a constant and a trend. blocks: none for no period effects.
    """

    def __init__(self, root: Array, patterns: Array, blocks: Sequence[Rows]) -> None:
        self.blocks, self.unit = blocks, orthonormal(root[:, None] * patterns)
        self.unit_count = int(self.unit.any(axis=2).sum())
        self.period_count = redundant = 0
        self.period = np.empty_like(root)
        self._systems = []
        for rows in blocks:
            lengths = np.sqrt(np.einsum("nt,nt->t", root[rows], root[rows]))
            self.period[rows] = root[rows] * ratio(1, lengths)
            cross = (self.unit[rows] * self.period[rows, None]).reshape(-1, root.shape[1])
            overlap = cross.T @ cross if len(cross) >= root.shape[1] else cross @ cross.T
            inverse = PartialInverse(np.eye(len(overlap)) - overlap)
            self._systems.append((cross, inverse))
            self.period_count += int((lengths > 0).sum())
            redundant += len(overlap) - len(inverse.kept)
        self.rank = self.unit_count + self.period_count - redundant

    def products(self, series: Array) -> Loads:
        """series: (K, N, T)."""
        period = np.empty((len(self.blocks), series.shape[2], len(series)))
        for at, rows in enumerate(self.blocks):
            period[at] = np.einsum("knt,nt->kt", series[:, rows], self.period[rows]).T
        return Loads(self.unit @ series.transpose(1, 2, 0), period)

    def coefficients(self, products: Loads) -> Loads:
        unit, period = products.unit.copy(), products.period.copy()
        for at, (rows, (cross, inverse)) in enumerate(zip(self.blocks, self._systems, strict=True)):
            own = unit[rows].reshape(-1, unit.shape[2])
            if len(cross) >= cross.shape[1]:
                period[at] = inverse.solve(period[at] - cross.T @ own)
                own = own - cross @ period[at]
            else:
                own = inverse.solve(own - cross @ period[at])
                period[at] -= cross.T @ own
            unit[rows] = own.reshape(unit[rows].shape)
        return Loads(unit, period)

    def subtract(self, series: Array, coefficients: Loads) -> None:
        """Take the fitted effects off series (K, N, T), in place."""
        for at, values in enumerate(series):
            values -= np.einsum("nb,nbt->nt", coefficients.unit[..., at], self.unit)
            for rows, effects in zip(self.blocks, coefficients.period[..., at], strict=True):
                values[rows] -= self.period[rows] * np.ascontiguousarray(effects)

    def absorb(self, series: Array) -> None:
        self.subtract(series, self.coefficients(self.products(series)))
