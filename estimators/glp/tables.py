"""The tables that only group local projections have."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from estimators.glp.groups import GroupFits, driscoll_kraay
from estimators.numerics import Array


def trait_profile(traits: pd.DataFrame, labels: Array, names: Sequence[str]) -> pd.DataFrame:
    """Numeric traits by group, as in Huang's Table 6. `standardised` is the group's mean as a z-score among units."""
    rows = []
    for trait, column in traits.select_dtypes("number").items():
        values = column.to_numpy(dtype=float, na_value=np.nan)
        known = ~np.isnan(values)
        if not known.any() or np.ptp(values[known]) == 0:
            continue
        centre, spread = values[known].mean(), values[known].std(ddof=1)
        for label, name in enumerate(names):
            if len(inside := values[known & (labels == label)]):
                mean, std = inside.mean(), inside.std(ddof=1) if len(inside) > 1 else np.nan
                rows.append((str(trait), name, len(inside), mean, std, np.median(inside), (mean - centre) / spread))
    return pd.DataFrame(rows, columns=["trait", "group", "units", "mean", "std", "median", "standardised"])


def group_differences(
    found: GroupFits, names: Sequence[str], shocks: Sequence[str], horizons: Sequence[int], window: int | None
) -> pd.DataFrame:
    """Each pair of given groups, with a pointwise test. window: Driscoll-Kraay lags; None for independent groups."""
    parts = []
    for first, second in combinations(range(len(names)), 2):
        if window is None:
            covariance = found.covariance[first] + found.covariance[second]
        else:
            floor = found.floor[[first, second]].min(axis=0)
            covariance = driscoll_kraay(found.scores[first] - found.scores[second], window, floor)
        for at, shock in enumerate(shocks):
            estimate = found.responses[first, :, at] - found.responses[second, :, at]
            se = np.sqrt(np.diagonal(covariance[at]))
            ratio = np.divide(np.abs(estimate), se, out=np.full_like(se, np.nan), where=se > 0)
            p_value = 2 * scipy.special.stdtr(min(*found.dof[[first, second], at], 1e9), -ratio)
            keys = {"group": names[first], "minus": names[second], "shock": shock, "horizon": horizons}
            parts.append(pd.DataFrame({**keys, "estimate": estimate, "se": se, "p_value": p_value}))
    return pd.concat(parts, ignore_index=True)


def by_unit(
    units: Sequence[str], groups: Array, key: str, keys: Sequence[str], measure: str, values: Array
) -> pd.DataFrame:
    """A long table of values (units, keys)."""
    repeated = {"unit": np.repeat(units, len(keys)), "group": np.repeat(groups, len(keys))}
    return pd.DataFrame({**repeated, key: np.tile(keys, len(units)), measure: values.ravel()})
