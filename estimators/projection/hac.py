"""Newey and West's (1987) variance."""

from estimators.numerics import Array
from estimators.projection.covariance import Kernel


def long_run_covariance(scores: Array, lags: int) -> Array:
    """(..., T, K) -> (..., K, K)."""
    return Kernel(lags).covariance(scores.mT)
