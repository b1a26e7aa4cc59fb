"""Vector autoregressions, batched over any leading axes.

Coefficients are (..., K, K * lags): the matrices of lags 1, 2, ... side by side, a row for each equation.
"""

import numpy as np

from estimators.numerics import Array


def stack_lags(data: Array, lags: int) -> Array:
    """The regressors of `data[..., lags:, :]`. (..., T, K) -> (..., T - lags, K * lags)."""
    length = data.shape[-2]
    return np.concatenate([data[..., lags - back : length - back, :] for back in range(1, lags + 1)], axis=-1)


def least_squares(regressors: Array, outcomes: Array) -> tuple[Array, Array]:
    """(..., T, P) and (..., T, K) -> coefficients (..., K, P) and residuals (..., T, K)."""
    transposed = np.swapaxes(regressors, -1, -2)
    solution = np.linalg.solve(transposed @ regressors, transposed @ outcomes)
    return np.swapaxes(solution, -1, -2), outcomes - regressors @ solution


def largest_root(coefficients: Array) -> Array:
    """The companion matrix's largest eigenvalue in modulus; 1 or more is explosive. (..., K, K * lags) -> (...)."""
    size, states = coefficients.shape[-2:]
    companion = np.zeros((*coefficients.shape[:-2], states, states))
    companion[..., :size, :] = coefficients
    companion[..., size:, :-size] = np.eye(states - size)
    return np.abs(np.linalg.eigvals(companion)).max(axis=-1)


def propagate(coefficients: Array, impact: Array, horizon: int) -> Array:
    """Responses at horizons 0 to `horizon` to the impacts (..., K, shocks). Returns (..., horizon + 1, K, shocks)."""
    size, states = coefficients.shape[-2:]
    batch = np.broadcast_shapes(coefficients.shape[:-2], impact.shape[:-2])
    # Time runs backwards through the buffer, so the last `lags` responses are one contiguous slice.
    path = np.zeros((*batch, horizon * size + states, impact.shape[-1]))
    path[..., horizon * size : (horizon + 1) * size, :] = impact
    for at in range((horizon - 1) * size, -1, -size):
        path[..., at : at + size, :] = coefficients @ path[..., at + size : at + size + states, :]
    return path[..., : (horizon + 1) * size, :].reshape(*batch, horizon + 1, size, -1)[..., ::-1, :, :]


def recurse(coefficients: Array, initial: Array, forcing: Array) -> Array:
    """Run the VAR on from `initial` (..., lags, K), adding `forcing` (..., T, K). Returns (..., lags + T, K)."""
    lags, (length, size) = initial.shape[-2], forcing.shape[-2:]
    batch = np.broadcast_shapes(coefficients.shape[:-2], initial.shape[:-2], forcing.shape[:-2])
    oldest_first = coefficients.reshape(*coefficients.shape[:-1], lags, size)[..., ::-1, :].reshape(coefficients.shape)
    path = np.empty((*batch, lags + length, size))
    path[..., :lags, :] = initial
    path[..., lags:, :] = forcing
    for at in range(length):
        past = path[..., at : at + lags, :].reshape(*batch, lags * size)
        # One VAR for the whole batch is a single matrix product, several times faster.
        step = past @ oldest_first.T if coefficients.ndim == 2 else np.einsum("...ij,...j->...i", oldest_first, past)
        path[..., at + lags, :] += step
    return path
