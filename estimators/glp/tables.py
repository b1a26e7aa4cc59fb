"""GLP's curves and tables."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from estimators.curves import AndersonRubin, Curves, Normal, Scope
from estimators.evidence.traits import with_codes_as_text
from estimators.glp.estimation import Estimate
from estimators.glp.inference import CurveFits, Errors, GroupFits, Inference, unit_imbalances
from estimators.glp.membership import Firmness
from estimators.glp.settings import Settings
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.panel import Panel
from estimators.projection.bias import farthest, remainder
from estimators.projection.imbalance import allowance

_MOST_GROUPS_COMPARED = 12


def curves(settings: Settings, found: Estimate, inference: Inference, firmness: Firmness | None) -> list[Curves]:
    fits, means = found.fits, found.weighted.objective.means
    own = unit_imbalances(fits) if settings.corrects_bias and found.shared else np.zeros(fits.responses.shape)
    blocks: list[tuple[Scope, Sequence[str], CurveFits, Array, Array | None]] = [
        ("group", found.names, inference.groups, means(own, found.labels), firmness.bias if firmness else None),
        ("panel", ["pooled"], inference.pooled, means(own, np.zeros_like(found.labels)), None),
        ("unit", found.units, inference.units, own, None),
    ]
    length, spare = len(settings.horizons), len(settings.surprises) - len(settings.shock) + 1

    def values(fitted: CurveFits, imbalance: Array, search: Array | None, at: int) -> Normal:
        paths, spread, dof = fitted.responses[..., at], fitted.covariance[:, at], fitted.dof[:, at]
        banded = (
            AndersonRubin.of(paths, spread, dof, settings.cumulative, spare)
            if inference.anderson_rubin
            else Normal(paths, spread[:, :length, :length], dof, settings.cumulative)
        )
        if fitted.shift is None:
            return banded
        left = -remainder(found.memory) * fitted.shift[..., at]
        bias = allowance(left, imbalance[..., at], paths, settings.cumulative)
        return replace(banded, bias=bias if search is None else farthest(search[..., at], search[..., at] + bias))

    return [
        Curves(scope, tuple(names), settings.outcome, shock, values(fitted, imbalance, search, at))
        for at, shock in enumerate(settings.shock)
        for scope, names, fitted, imbalance, search in blocks
    ]


def unit_facts(found: Estimate, inference: Inference, firmness: Firmness | None) -> pd.DataFrame:
    facts = {"group": np.array(found.names)[found.labels]}
    if inference.strength:
        facts["first_stage_f"] = np.min(list(inference.strength.values()), axis=0)
    if firmness:
        facts["margin"] = firmness.margins
        if firmness.shares is not None:
            facts["firmness"] = np.take_along_axis(firmness.shares, found.labels[:, None], axis=1)[:, 0]
    return pd.DataFrame(facts, index=pd.Index(found.units, name="unit"))


def named(
    settings: Settings, panel: Panel, found: Estimate, inference: Inference, firmness: Firmness | None
) -> dict[str, pd.DataFrame]:
    names, tables = found.names, {"criterion": found.search.criterion} if found.search else {}
    traits = with_codes_as_text(panel.traits).iloc[found.fits.rows]
    if len(names) > 1 and len(profile := trait_profile(traits, found.labels, names)):
        tables["profile"] = profile
    if settings.membership is not None and 1 < len(names) <= _MOST_GROUPS_COMPARED:
        tables["differences"] = group_differences(
            inference.groups, names, settings.shock, settings.horizons, inference.errors
        )
    if strength := inference.strength:
        tables["first_stage"] = _by_unit(found, "shock", list(strength), "f", np.column_stack(list(strength.values())))
    if firmness and firmness.shares is not None:
        tables["membership"] = _by_unit(found, "falls_in", names, "share", firmness.shares)
    return tables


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
    found: GroupFits, names: Sequence[str], shocks: Sequence[str], horizons: Sequence[int], errors: Errors
) -> pd.DataFrame:
    """Each pair of given groups, with a pointwise test."""
    parts = []
    for first, second in combinations(range(len(names)), 2):
        if errors.common_shocks:
            covariance = errors.kernel.covariance(found.scores[first] - found.scores[second])
        else:
            covariance = found.covariance[first] + found.covariance[second]
        for at, shock in enumerate(shocks):
            estimate = found.responses[first, :, at] - found.responses[second, :, at]
            se = np.sqrt(np.diagonal(covariance[at])[: len(horizons)])
            p_value = 2 * scipy.special.stdtr(
                min(*found.dof[[first, second], at], 1e9), -ratio(np.abs(estimate), se, np.nan)
            )
            keys = {"group": names[first], "minus": names[second], "shock": shock, "horizon": horizons}
            parts.append(pd.DataFrame({**keys, "estimate": estimate, "se": se, "p_value": p_value}))
    return pd.concat(parts, ignore_index=True)


def _by_unit(found: Estimate, key: str, keys: Sequence[str], measure: str, values: Array) -> pd.DataFrame:
    """A long table of values (units, keys)."""
    units, groups = found.units, np.array(found.names)[found.labels]
    repeated = {"unit": np.repeat(units, len(keys)), "group": np.repeat(groups, len(keys))}
    return pd.DataFrame({**repeated, key: np.tile(keys, len(units)), measure: values.ravel()})
