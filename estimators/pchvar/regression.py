"""The model as a regression (equations 8 and 19 to 22), on arrays of units by periods that are zero where unused."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.polynomial import Polynomial

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Regression:
    """N units, T periods, K variables, C conditioning variables and P regressors that all units share coefficients on.

    The regressors run over lags, then variables, then the polynomial's terms, and end with the controls.
    data: (N, T, K), kept outside `used` (N, T) for the sake of lags. conditions: (N, T, C). controls: (N, T, M).
    own_basis: (N, T, Q), orthonormal, spanning each unit's constant, trend and own regressors. free: (K, P).
    """

    units: tuple[str, ...]
    names: tuple[str, ...]
    lags: int
    data: Array
    used: Array
    conditions: Array
    controls: Array
    own_basis: Array
    polynomial: Polynomial
    free: Array
    national: Array  # (K,), the variables of the national block
    level_terms: tuple[str, ...] = ()  # the polynomial's terms that are also the last controls

    @property
    def size(self) -> int:
        return int(self.data.shape[-1])

    @property
    def dynamic(self) -> int:
        """How many of the regressors are lags of the variables."""
        return self.size * self.lags * len(self.polynomial.powers)

    @property
    def varies(self) -> bool:
        return len(self.polynomial.powers) > 1

    @cached_property
    def periods(self) -> int:
        return int(self.used.any(axis=0).sum())

    @cached_property
    def typical_periods(self) -> int:
        return int(np.median(self.used.sum(axis=1)))

    @cached_property
    def unit_dof(self) -> Array:
        """Each unit's observations less its own coefficients, (N,)."""
        return self.used.sum(axis=1) - self.own_basis.any(axis=1).sum(axis=1)

    @cached_property
    def terms(self) -> Array:
        """The polynomial at each observation, (N, T, terms)."""
        planes = np.moveaxis(self.polynomial.terms(self.conditions), -1, 0)
        return np.moveaxis(np.multiply(planes, self.used, order="C"), 0, -1)

    @cached_property
    def columns(self) -> Array:
        """The regressors, then the outcomes, with each unit's own terms concentrated out: (N, T, P + K)."""
        return self.concentrate(self.stack(self.data))

    @property
    def plain_lags(self) -> Array:
        """The columns that no characteristic multiplies, (N, T, K * lags). No unit's level is left in them."""
        return self.central(self.columns)

    def conditional(self, terms: Array) -> Array:
        """Which coefficients (K, P) are free and multiply one of the polynomial's `terms` (bool)."""
        columns = np.zeros(self.free.shape[1], bool)
        columns[: self.dynamic] = np.resize(terms, self.dynamic)
        return self.free & columns

    def stack(self, data: Array, units: slice = _ALL) -> Array:
        """The regressors and outcomes that `data` (N, T, K) gives, (N, T, P + K), in these of the units."""
        variables, terms, size = data[units].transpose(2, 0, 1), self.terms[units].transpose(2, 0, 1), self.size
        # Each column is one block of memory, which makes this and all later steps several times faster.
        planes = np.zeros((self.free.shape[1] + size, *terms.shape[1:]))
        dynamic = planes[: self.dynamic].reshape(self.lags, size, *terms.shape)
        for back in range(1, self.lags + 1):
            np.multiply(variables[:, None, :, :-back], terms[..., back:], out=dynamic[back - 1, ..., back:])
        planes[self.dynamic : -size] = self.controls[units].transpose(2, 0, 1)
        np.multiply(variables, terms[0], out=planes[-size:])
        return planes.transpose(1, 2, 0)

    def concentrate(self, columns: Array, units: slice = _ALL) -> Array:
        """Equation 21, unit by unit and in place."""
        rows, basis = columns.mT, self.own_basis[units]
        # BLAS is slow at the outer products that a lone constant leads to.
        rows -= (np.multiply if basis.shape[-1] == 1 else np.matmul)(rows @ basis, basis.mT)
        return columns

    def lag_matrices(self, coefficients: Array, terms: Array) -> Array:
        """Equation 7: coefficients (K, P) at terms (..., terms) -> (..., K, K * lags)."""
        count = terms.shape[-1]
        flat = terms.reshape(-1, count) @ coefficients[:, : self.dynamic].reshape(-1, count).T
        return flat.reshape(*terms.shape[:-1], self.size, self.size * self.lags)

    def central(self, coefficients: Array) -> Array:
        """The lag matrices at the conditioning variables' means, where all terms but the first are zero."""
        return coefficients[..., : self.dynamic : len(self.polynomial.powers)]

    def pooled(self) -> "Regression":
        """The fixed-effects VAR on the same sample."""
        plain = self.central(self.free)
        constant = replace(self.polynomial, powers=self.polynomial.powers[:1])
        return replace(self, polynomial=constant, free=np.hstack([plain, self.free[:, self.dynamic :]]))
