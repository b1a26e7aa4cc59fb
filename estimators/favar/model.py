"""The state-space model of Fischer et al. (2018, equations 1, 2 and 12): its data, priors and parameters.

Beyond the paper, it has outside controls, and each period has one weight on the units' errors and one on the VAR's.
Sizes: R units, T periods, S factors, K national variables, N = S + K states, Q lags, n periods that the VAR explains,
X exogenous terms in it, Z of them instruments, C controls, M = N + C terms that a unit loads on.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from estimators.favar.shrinkage import NormalGamma
from estimators.numerics import Array
from estimators.var.system import Timeline

# The paper gives no prior for these two. Both are wide for standardised data.
INITIAL_FACTOR_VARIANCE = 10.0
EXOGENOUS_VARIANCE = 10.0


@dataclass(frozen=True, eq=False)
class Observed:
    """regional: (R, T), the anchors first. national: (T, K). controls: (T, C). exogenous: (T, X), the VAR's."""

    regional: Array
    national: Array
    controls: Array
    exogenous: Array
    factors: int
    timeline: Timeline

    @cached_property
    def squared(self) -> Array:
        return self.regional**2

    @cached_property
    def given(self) -> Array:
        """The observed terms that a unit loads on. (T, K + C)."""
        return np.hstack([self.national, self.controls])

    @cached_property
    def unexplained(self) -> Array:
        """The periods whose states the VAR takes as given: the first Q, and as many after a gap."""
        return np.setdiff1d(np.arange(len(self.national)), self.timeline.rows)

    @cached_property
    def factor_columns(self) -> Array:
        """Where the factors stand in `system`, the oldest lag first. ((Q + 1) * S,)."""
        size = self.factors + self.national.shape[1]
        return (size * np.arange(self.timeline.lags, -1, -1)[:, None] + np.arange(self.factors)).ravel()

    @cached_property
    def factor_cells(self) -> Array:
        """Which element of the flattened path each of those columns holds in each period. (n, (Q + 1) * S)."""
        return self.factors * (self.timeline.rows[:, None] - self.timeline.lags) + np.arange(len(self.factor_columns))

    @cached_property
    def known_system(self) -> Array:
        """`system` with the factors at zero."""
        states, timeline = np.hstack([np.zeros((len(self.national), self.factors)), self.national]), self.timeline
        return np.asfortranarray(np.hstack([timeline.now(states), timeline.past(states), timeline.now(self.exogenous)]))

    def terms(self, factors: Array) -> Array:
        """All that a unit loads on, the factors first. (T, S) -> (T, M)."""
        return np.concatenate([factors, self.given], axis=1)

    def system(self, factors: Array) -> Array:
        """Both sides of equation 12: the states, their lags, the exogenous terms. (T, S) -> (n, N + N * Q + X)."""
        system = self.known_system.copy(order="F")
        system[:, self.factor_columns] = factors.take(self.factor_cells)
        return system


@dataclass(frozen=True)
class Priors:
    """coefficients: the lags' prior, or their fixed prior variances (N, N * Q). heavy_tails: errors are Student's t.

    covariance_*: the inverse Wishart of equation 7. noise: shape and scale of the inverse Gamma of equation 11.
    """

    coefficients: NormalGamma | Array
    loadings: NormalGamma
    covariance_dof: float
    covariance_scale: float
    noise: tuple[float, float]
    heavy_tails: bool


@dataclass(frozen=True, eq=False)
class Weighted:
    """The periods' weights (T,) on the units' errors, and the data's sums under them.

    squares: (R,), of each unit. moments: (K + C, R), the products of the observed terms with the units.
    """

    weights: Array
    squares: Array
    moments: Array

    @classmethod
    def of(cls, data: Observed, weights: Array) -> "Weighted":
        return cls(weights, data.squared @ weights, (data.given.T * weights) @ data.regional.T)


@dataclass(eq=False)
class Parameters:
    """coefficients: (N, N * Q + X). precision: (N, N), of the VAR's errors, which each of `weights` (n,) multiplies.

    loadings: (M, R), on the factors, the national variables and the controls. noise: (R,), the units' error variances.
    """

    coefficients: Array
    precision: Array
    weights: Array
    loadings: Array
    noise: Array
    units: Weighted

    def to_errors(self) -> Array:
        """What turns a row of `Observed.system` into the VAR's errors. (N, N + N * Q + X)."""
        return np.concatenate([_identity(len(self.precision)), -self.coefficients], axis=1)


@dataclass(eq=False)
class State(Parameters):
    """The parameters, the factors (T, S), and the prior variances of the lags (N, N * Q) and loadings (M, R - S)."""

    factors: Array
    coefficient_variances: Array
    coefficient_tightness: Array
    loading_variances: Array
    loading_tightness: Array

    @classmethod
    def starting_from(cls, factors: Array, data: Observed, priors: Priors) -> "State":
        """A sweep draws the coefficients and loadings first, and under loose priors, so only the factors matter."""
        units, count = len(data.regional), factors.shape[1]
        size = count + data.national.shape[1]
        loadings, lags = np.eye(count + data.given.shape[1], units), (size, size * data.timeline.lags)
        loadings[count:] = 0
        return cls(
            coefficients=np.zeros((size, lags[1] + data.exogenous.shape[1])),
            precision=np.eye(size),
            weights=np.ones(len(data.timeline.rows)),
            loadings=loadings,
            noise=np.ones(units),
            units=Weighted.of(data, np.ones(len(factors))),
            factors=factors,
            coefficient_variances=np.ones(lags)
            if isinstance(priors.coefficients, NormalGamma)
            else priors.coefficients,
            coefficient_tightness=np.full((1, 1), 2.0),
            loading_variances=np.ones((len(loadings), units - count)),
            loading_tightness=np.full((1, 1), 2.0),
        )

    def prior_variances(self) -> Array:
        """Of all the VAR's coefficients. (N, N * Q + X)."""
        variances = np.full(self.coefficients.shape, EXOGENOUS_VARIANCE)
        variances[:, : self.coefficient_variances.shape[1]] = self.coefficient_variances
        return variances


_identity = cache(np.eye)
