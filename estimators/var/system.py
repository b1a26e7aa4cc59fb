"""Vector autoregressions, batched over any leading axes.

Coefficients are (..., K, K * lags): the matrices of lags 1, 2, ... side by side, a row for each equation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.numerics import Array
from estimators.numerics.batches import batches

_CACHED_CELLS = 30_000
_SQUARINGS = 20


def least_squares(regressors: Array, outcomes: Array) -> tuple[Array, Array]:
    """(..., T, P) and (..., T, K) -> coefficients (..., K, P) and residuals (..., T, K)."""
    solution = np.linalg.solve(regressors.mT @ regressors, regressors.mT @ outcomes)
    return solution.mT, outcomes - regressors @ solution


def centred(values: Array) -> Array:
    """Less its mean over time, which concentrates a regression's constant out. (..., T, P)."""
    return values - values.mean(axis=-2, keepdims=True)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The n of T periods that a VAR explains, and what it takes as given in them.

    rows: (n,), the periods whose lags cross no gap. controls: (n, C), outside series, with a name for each column.
    """

    lags: int
    rows: Array
    controls: Array
    control_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, lags: int, periods: int) -> "Timeline":
        """With no gap and no controls."""
        return cls(lags, np.arange(lags, periods), np.empty((periods - lags, 0)))

    @cached_property
    def spells(self) -> list[tuple[slice, slice]]:
        """Each unbroken run of rows: where it lies among the T periods, and among the n rows."""
        runs = np.split(np.arange(len(self.rows)), np.flatnonzero(np.diff(self.rows) > 1) + 1)
        return [(slice(self.rows[run[0]], self.rows[run[-1]] + 1), slice(run[0], run[-1] + 1)) for run in runs]

    def at(self, back: int = 0) -> Array | slice:
        """An index of the periods `back` before the rows; a slice, which copies nothing, where there is no gap."""
        return slice(self.rows[0] - back, self.rows[-1] + 1 - back) if len(self.spells) == 1 else self.rows - back

    def now(self, data: Array) -> Array:
        """(..., T, K) -> (..., n, K)."""
        return data[..., self.at(), :]

    def past(self, data: Array) -> Array:
        """The regressors of `now(data)`. (..., T, K) -> (..., n, K * lags)."""
        return np.concatenate([data[..., self.at(back), :] for back in range(1, self.lags + 1)], axis=-1)

    def partial(self, values: Array) -> Array:
        """What a constant and the controls leave of `values` (..., n, P)."""
        left = centred(values)
        if self.controls.size:
            left -= self.basis @ (self.basis.T @ left)
        return left

    @cached_property
    def basis(self) -> Array:
        """Orthonormal columns (n, 1 + C) that span the constant and the controls."""
        return np.linalg.qr(np.column_stack([np.ones(len(self.rows)), centred(self.controls)]))[0]


def fit_var(data: Array, timeline: Timeline) -> tuple[Array, Array]:
    """A VAR with a constant and any controls. (..., T, K) -> slopes (..., K, K * lags) and residuals (..., n, K)."""
    return least_squares(timeline.partial(timeline.past(data)), timeline.partial(timeline.now(data)))


def largest_root(coefficients: Array) -> Array:
    """The companion matrix's largest eigenvalue in modulus; 1 or more is explosive. (..., K, K * lags) -> (...)."""
    return np.abs(np.linalg.eigvals(_companion(coefficients))).max(axis=-1)


def growth_rate(coefficients: Array) -> Array:
    """`largest_root` to about five digits, several times faster on a large batch. (n, K, K * lags) -> (n,).

    By Gelfand's formula it is the m-th root of the norm of the companion matrix's m-th power; here m is 8 ** 6.
    """
    norms = np.empty((7, len(coefficients)))
    for some in batches(len(coefficients), coefficients.shape[-1] ** 2, _CACHED_CELLS):
        power = _companion(coefficients[some])
        spare = np.empty_like(power)
        for step, norm in enumerate(norms[:, some]):
            for _ in range(3 if step else 0):
                power, spare = np.matmul(power, power, out=spare), power
            flat = power.reshape(len(power), -1)
            np.sqrt(np.vecdot(flat, flat), out=norm)
            flat *= 1 / np.where(norm > 0, norm, 1)[:, None]
    exponents = 8.0 ** -np.arange(len(norms))
    # The last step counts for all that would follow, which cancels the units of measurement.
    exponents[-1] *= 8 / 7
    return (norms ** exponents[:, None]).prod(axis=0)


def is_stable(coefficients: Array) -> Array:
    """Whether `largest_root` is under 1, many times faster on a large batch. (n, K, K * lags) -> (n,) of bool.

    The companion matrix is squared until a norm under 1 proves that, or a trace over its size disproves it.
    """
    stable, states = np.zeros(len(coefficients), dtype=bool), coefficients.shape[-1]
    for some in batches(len(coefficients), states**2, _CACHED_CELLS):
        power, pending = _companion(coefficients[some]), np.arange(some.start, some.stop)
        for _ in range(_SQUARINGS):
            power = power @ power
            stable[pending] = np.einsum("nij,nij->n", power, power) < 1
            is_open = ~stable[pending] & (np.abs(np.einsum("nii->n", power)) <= states)
            if not is_open.any():
                break
            power, pending = power[is_open], pending[is_open]
    return stable


def _companion(coefficients: Array) -> Array:
    size, states = coefficients.shape[-2:]
    companion = np.zeros((*coefficients.shape[:-2], states, states))
    companion[..., :size, :] = coefficients
    companion[..., size:, :-size] = np.eye(states - size)
    return companion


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


def drive(coefficients: Array, forcing: Array, initial: Array | float = 0.0) -> Array:
    """Run a VAR whose coefficients may change over time, for many series of forcing terms at once.

    coefficients: (..., T, K, K * lags), or 1 in place of T. forcing and the result: (..., T, K, series).
    initial: (..., lags * K, 1 or series), the periods before, the oldest first.
    """
    (length, size, series), states = forcing.shape[-3:], coefficients.shape[-1]
    batch = np.broadcast_shapes(coefficients.shape[:-3], forcing.shape[:-3])
    oldest_first = coefficients.reshape(*coefficients.shape[:-1], -1, size)[..., ::-1, :].reshape(coefficients.shape)
    steps = np.moveaxis(np.broadcast_to(oldest_first, (*batch, length, size, states)), -3, 0)
    path = np.zeros((*batch, states + length * size, series))
    driven = path[..., states:, :].reshape(*batch, length, size, series)
    path[..., :states, :], driven[...] = initial, forcing
    for at, step, now in zip(range(0, length * size, size), steps, np.moveaxis(driven, -3, 0), strict=True):
        now += step @ path[..., at : at + states, :]
    return driven
