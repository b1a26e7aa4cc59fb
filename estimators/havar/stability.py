"""Whether the regions and the national block are stable together."""

import numpy as np

from estimators.havar.model import Model, Paths, run
from estimators.numerics import Array

_MOST_DENSE_STATES = 150


def system_root(model: Model, shares: Array) -> float:
    """The largest eigenvalue, in modulus, of the whole system under fixed shares (N,); 1 or more is explosive.

    The companion matrix is never built for a large system: Arnoldi's method needs only steps of the block solution.
    """
    layout = model.layout
    regional_states = layout.own_lags * len(shares)
    states = regional_states + layout.lags * layout.macro

    def step(state: Array) -> Array:
        batch = state.shape[:-1]
        start = Paths(
            state[..., :regional_states].reshape(*batch, layout.lags, layout.regional, -1),
            state[..., regional_states:].reshape(*batch, layout.lags, layout.macro),
        )
        calm = Paths(np.zeros((1, 1, 1)), np.zeros((*batch, 1, layout.macro)))
        moved = run(model, shares[None], calm, 1, start).periods(slice(1, None))
        return np.concatenate([part.reshape(*batch, -1) for part in moved], axis=-1)

    if states <= _MOST_DENSE_STATES:
        return float(np.abs(np.linalg.eigvals(step(np.eye(states)))).max())

    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    # A fixed first vector: the root is the same for every seed.
    state = np.random.default_rng(0).standard_normal(states)
    operator = LinearOperator((states, states), step, dtype=float)
    try:
        roots = eigs(operator, k=4, ncv=40, v0=state, tol=1e-7, maxiter=60, return_eigenvectors=False)
    except ArpackNoConvergence:
        # Many roots of nearly one size: the rate at which a state grows is that size.
        growth = np.empty(2000)
        for at in range(len(growth)):
            state = step(state / np.linalg.norm(state))
            growth[at] = np.log(np.linalg.norm(state))
        return float(np.exp(growth[len(growth) // 2 :].mean()))
    return float(np.abs(roots).max())
