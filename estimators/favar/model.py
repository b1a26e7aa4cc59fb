"""The state-space model of Fischer et al. (2018, equations 1, 2 and 12): its data, priors and parameters.

Sizes: R units, T periods, S factors, K national variables, N = S + K states, Q lags, Z instruments.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from estimators.favar.shrinkage import NormalGamma
from estimators.numerics import Array
from estimators.numerics.var import stack_lags

# The paper gives no prior for these two. Both are wide for standardised data.
INITIAL_FACTOR_VARIANCE = 10.0
INSTRUMENT_EFFECT_VARIANCE = 10.0


@dataclass(frozen=True, eq=False)
class Observed:
    """regional: (R, T), the anchors first. national: (T, K). instruments: (T, Z), where Z may be 0."""

    regional: Array
    national: Array
    instruments: Array
    factors: int
    lags: int

    @cached_property
    def squares(self) -> Array:
        """Each unit's sum of squares. (R,)."""
        return np.einsum("rt,rt->r", self.regional, self.regional)

    @cached_property
    def national_moments(self) -> Array:
        """Sums of products of the national variables with the units. (K, R)."""
        return self.national.T @ self.regional.T

    @cached_property
    def factor_columns(self) -> Array:
        """Where the factors stand in `system`, the oldest lag first. ((Q + 1) * S,)."""
        size = self.factors + self.national.shape[1]
        return (size * np.arange(self.lags, -1, -1)[:, None] + np.arange(self.factors)).ravel()

    @cached_property
    def factor_cells(self) -> Array:
        """Which element of the flattened path each of those columns holds in each period. (T - Q, (Q + 1) * S)."""
        return self.factors * np.arange(len(self.national) - self.lags)[:, None] + np.arange(len(self.factor_columns))

    @cached_property
    def known_system(self) -> Array:
        """`system` with the factors at zero."""
        states = self.states(np.zeros((len(self.national), self.factors)))
        parts = states[self.lags :], stack_lags(states, self.lags), self.instruments[self.lags :]
        return np.asfortranarray(np.hstack(parts))

    def states(self, factors: Array) -> Array:
        """(T, S) -> (T, N), the factors first."""
        return np.concatenate([factors, self.national], axis=1)

    def system(self, factors: Array) -> Array:
        """Both sides of equation 12: the states, their lags, the instruments. (T, S) -> (T - Q, N + N * Q + Z)."""
        system = self.known_system.copy(order="F")
        system[:, self.factor_columns] = factors.take(self.factor_cells)
        return system


@dataclass(frozen=True)
class Priors:
    """covariance_*: the inverse Wishart of equation 7. noise: shape and scale of the inverse Gamma of equation 11."""

    coefficients: NormalGamma
    loadings: NormalGamma
    covariance_dof: float
    covariance_scale: float
    noise: tuple[float, float]


@dataclass(eq=False)
class Parameters:
    """coefficients: (N, N * Q + Z), the instruments' effects last. precision: (N, N), of the VAR's errors.

    loadings: (N, R), on the factors and then on the national variables. noise: (R,), the units' error variances.
    """

    coefficients: Array
    precision: Array
    loadings: Array
    noise: Array

    def error_weights(self) -> Array:
        """What turns a row of `Observed.system` into the VAR's errors. (N, N + N * Q + Z)."""
        return np.concatenate([_identity(len(self.precision)), -self.coefficients], axis=1)


_identity = cache(np.eye)
