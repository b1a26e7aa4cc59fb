"""How a shock's impact changes with the characteristics, as in Towbin and Weber's (2013) interacted panel VAR.

The paper takes the impact from one covariance for all units, so units that differ at once would seem alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.estimation import solve_scaled
from estimators.pchvar.jackknife import Cluster, left_out
from estimators.pchvar.regression import Regression
from estimators.pchvar.settings import Identification


@dataclass(frozen=True, eq=False)
class Tilt:
    """What the polynomial's terms add to the common impact, for a move of one in the shocked variable.

    Each responding variable's residual is regressed on those of the `given` variables, times the terms.
    residuals: (N, T, K). given: the variables that cannot react at once, then the shocked one. responding: (K,).
    free: (K, terms), the places of the M values. The constant's is there to centre the other terms.
    """

    terms: Array
    residuals: Array
    given: list[int]
    responding: Array
    free: Array

    @classmethod
    def of(
        cls, regression: Regression, residuals: Array, identification: Identification, shock: int, terms: Array
    ) -> "Tilt":
        """terms: (terms,) of bool, those that may enter. An equation keeps those that it has on the shock's lag."""
        places, count = np.arange(regression.size), len(regression.polynomial.powers)
        given = places[: shock + 1].tolist() if identification == "orthogonalised" else [shock]
        responding = ~np.isin(places, given) & (identification != "plain")
        free = regression.free[:, shock * count : (shock + 1) * count] & responding[:, None] & terms
        return cls(regression.terms, residuals, given, responding, _centred(free))

    def without(self, terms: Array, residuals: Array) -> "Tilt":
        """With none of these terms (bool), on other residuals."""
        return replace(self, residuals=residuals, free=_centred(self.free & ~terms))

    @cached_property
    def shock(self) -> Array:
        """(N, T): the shocked variable's residual, less what the other given ones account for."""
        plain = self.residuals[..., self.given]
        weights = solve_scaled(np.tensordot(plain, plain, ((0, 1), (0, 1))), np.eye(len(self.given))[-1])
        return plain @ (weights / weights[-1])

    @cached_property
    def values(self) -> Array:
        """(M,)."""
        return (self._levers * self.residuals[..., self._equations]).sum(axis=(0, 1))

    def errors(self, cluster: Cluster | None = None) -> Array:
        """(N, T, K), zero for variables that do not respond. cluster: each is left out of its own fit."""
        errors = np.zeros(self.residuals.shape)
        for equations, regressors, gram in self._regressions():
            own = self.residuals[..., equations]
            own = own - regressors @ solve_scaled(gram, np.tensordot(own, regressors, ((0, 1), (0, 1)))).T
            errors[..., equations] = left_out(regressors, gram, own, cluster) if cluster else own
        return errors

    def influence(self, cluster: Cluster | None = None) -> Array:
        """(N, T, M): each observation's part in the error of `values`."""
        return self._levers * self.errors(cluster)[..., self._equations] if self.free.any() else self._levers

    @property
    def _equations(self) -> Array:
        return np.nonzero(self.free)[0]

    @cached_property
    def _levers(self) -> Array:
        """(N, T, M), which give the values when multiplied by the residuals and summed."""
        levers = np.empty((*self.residuals.shape[:2], len(self._equations)))
        for equations, regressors, gram in self._regressions():
            if count := self.free[equations][0].sum():
                own = regressors @ solve_scaled(gram, np.eye(len(gram))[-count:]).T
                own[..., 0] -= self.shock / (self.shock**2).sum()
                levers[..., equations[self._equations]] = np.tile(own, equations.sum())
        return levers

    def _regressions(self) -> Iterator[tuple[Array, Array, Array]]:
        """Equations (K,) that have the same regressors (N, T, Q), the shock's last, and their cross-products."""
        for kept in np.unique(self.free[self.responding], axis=0):
            terms = self.terms[..., kept if kept.any() else [0]]
            regressors = (self.residuals[..., self.given, None] * terms[..., None, :]).reshape(*terms.shape[:2], -1)
            equations = self.responding & (self.free == kept).all(axis=1)
            yield equations, regressors, np.tensordot(regressors, regressors, ((0, 1), (0, 1)))


def _centred(free: Array) -> Array:
    return np.column_stack([free[:, 1:].any(axis=1), free[:, 1:]])


def tilted(common: Array, shock: int, free: Array, values: Array, terms: Array) -> Array:
    """The `common` impact (..., K) under a tilt's `values` (..., M), at each of (points, terms). (points, ..., K)."""
    return common + common[..., shock, None] * np.moveaxis(in_place(free, values) @ terms.T, -1, 0)


def in_place(free: Array, values: Array) -> Array:
    """(..., M) -> (..., K, terms)."""
    slopes = np.zeros((*values.shape[:-1], *free.shape))
    slopes[..., free] = values
    return slopes
