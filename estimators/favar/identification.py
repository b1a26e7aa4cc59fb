"""The shock's impact on the VAR's N variables, for each of D draws, scaled to move the policy variable by 1."""

from collections.abc import Sequence

import numpy as np

from estimators.numerics import Array

MOST_ROTATIONS = 20_000
_BATCH_CELLS = 1_000_000


def by_instrument(effects: Array, moments: Array, policy: int) -> Array:
    """Equation 12 of Fischer et al. (2018). effects: (D, N, Z), of the instruments. Returns (D, N).

    Several instruments are combined as in two-stage least squares, through their second `moments` (..., Z, Z).
    """
    impact = (effects @ (moments @ effects[:, policy, :, None]))[..., 0]
    return impact / impact[:, [policy]]


def by_ordering(covariance: Array, order: Sequence[int], policy: int) -> Array:
    """Variables before the policy variable in `order` do not move on impact. covariance: (D, N, N). Returns (D, N)."""
    root = np.linalg.cholesky(covariance[:, order][:, :, order])
    impact = root[:, np.argsort(order), list(order).index(policy)]
    return impact / impact[:, [policy]]


def by_signs(covariance: Array, signs: Array, policy: int, rng: np.random.Generator) -> Array:
    """Appendix C: rotate at random until the impact has the `signs` (N,), each 1, -1 or 0 for free.

    One column of a uniform rotation is a uniform direction, so only that is drawn. Returns (D, N), NaN for a draw that
    MOST_ROTATIONS tries did not satisfy.
    """
    roots, restricted = np.linalg.cholesky(covariance), np.flatnonzero(signs)
    draws, size = roots.shape[:2]
    impact = np.full((draws, size), np.nan)
    waiting, tried = np.arange(draws), 0
    while len(waiting) and tried < MOST_ROTATIONS:
        tries = max(1, min(tried + 8, _BATCH_CELLS // (len(waiting) * size)))
        candidates = roots[waiting] @ rng.standard_normal((len(waiting), size, tries))
        candidates /= candidates[:, [policy]]
        fits: Array = np.asarray((candidates[:, restricted] * signs[restricted, None] > 0).all(axis=1))
        found = fits.max(axis=1)
        impact[waiting[found]] = candidates[found, :, fits[found].argmax(axis=1)]
        waiting, tried = waiting[~found], tried + tries
    return impact


def first_stage(policy: Array, controls: Array, instruments: Array) -> float:
    """The instruments' F statistic in the policy equation, robust to heteroskedasticity (HC1).

    policy: (T,), controls: (T, P), instruments: (T, Z).
    """
    both = np.column_stack([policy, instruments])
    both = both - controls @ np.linalg.lstsq(controls, both)[0]
    outcome, excluded = both[:, 0], both[:, 1:]
    scores = excluded * (outcome - excluded @ np.linalg.lstsq(excluded, outcome)[0])[:, None]
    moment, (periods, count) = excluded.T @ outcome, excluded.shape
    spare = max(periods - controls.shape[1] - count, 0)
    return float(moment @ np.linalg.lstsq(scores.T @ scores, moment)[0] / count * spare / periods)
