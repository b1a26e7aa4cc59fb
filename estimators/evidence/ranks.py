"""How far a unit's rank could be from the estimated one."""

import numpy as np

from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.bands import t_quantile

_DRAWS = 1000


def rank_range(estimates: Array, errors: Array, unit: int, level: float, dof: float = np.inf) -> tuple[int, int]:
    """The best and the worst rank, 1 being the highest, between which the unit's true one lies at this level.

    estimates: (N,). errors: (N, D). The unit is compared with all the others at once, and any that is not clearly
    above or below could be either (Mogstad, Romano, Shaikh and Wilhelm 2024).
    """
    apart = errors.astype(float) - errors[unit]
    se = np.linalg.norm(apart, axis=1)
    scaled = ratio(1, se)
    largest = np.abs(apart * scaled[:, None] @ np.random.default_rng(0).standard_normal((apart.shape[1], _DRAWS)))
    critical = np.quantile(largest.max(axis=0), level) * t_quantile(level, dof) / t_quantile(level)
    ratios = (estimates - estimates[unit]) * scaled
    return 1 + int((ratios > critical).sum()), len(estimates) - int((ratios < -critical).sum())
