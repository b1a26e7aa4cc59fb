"""The units' traits, and the slope of their responses on each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from estimators.evidence.contrasts import Contrasts
from estimators.evidence.multiplicity import holm
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.lags import mean_of
from estimators.panel import Panel

_LEAST_UNITS = 6
_LEAST_IN_LEVEL = 3
_MOST_LEVELS = 12
_SIZES_APART = 4  # the largest over the median
_CODE = re.compile(
    r"(region|division|district|zone|state|country|sector|group|class|type|code|fips|cbsa|(\b|_)id)$", re.I
)


def usual(name: str) -> str:
    """The name of the trait that holds each unit's mean of a series."""
    return f"usual {name}"


def with_codes_as_text(traits: pd.DataFrame, quantities: Sequence[str] = ()) -> pd.DataFrame:
    """quantities: traits that the model takes as numbers, whatever they are called."""
    traits = traits.copy()
    for name, values in traits.select_dtypes("number").items():
        if name not in quantities and _CODE.search(str(name)) and (values.dropna() % 1 == 0).all():
            traits[name] = values.map("{:.0f}".format, na_action="ignore")
    return traits


def traits_of(panel: Panel, means_of: Sequence[str], quantities: Sequence[str]) -> pd.DataFrame:
    """The panel's traits with codes as text, the units' size, and their means of those `means_of` that are series."""
    traits = with_codes_as_text(panel.traits, quantities)
    means = {name: mean_of(mean_of(panel.cube(name), -1)) for name in panel.series}
    derived = {usual(name): means[name] for name in means_of if name in means}
    # An amount, such as people or income, is always positive and far larger in a few units than in most.
    amounts = [name for name, values in panel.series.items() if np.fmin.reduce(values, axis=None) > 0]
    apart = {name: np.nanmax(means[name]) / np.nanmedian(means[name]) for name in amounts}
    if apart and max(apart.values()) >= _SIZES_APART:
        largest = max(apart, key=apart.__getitem__)
        derived[f"size (log of {largest})"] = np.log(means[largest])
    return traits.assign(**{name: values for name, values in derived.items() if name not in traits})


@dataclass(frozen=True, eq=False)
class Regressors:
    """A row for each numeric trait, and for each level of a text trait against the rest, the smallest level first.

    labels: (rows, 2), the trait and the level. centred: (rows, units), zero where a unit has no value.
    weights: (units,), as a pooled regression on shock times trait would weigh them: by how much their shocks move.
    """

    labels: Array
    centred: Array
    weights: Array

    @classmethod
    def of(cls, traits: pd.DataFrame, weights: Array, stated: Sequence[str] = ()) -> "Regressors":
        """A unit with no response has no weight. A stated trait is used however few units it sets apart."""
        labels, rows, known = [], [], weights > 0
        for name, trait in traits.items():
            least_units, least_in_level = (2, 1) if name in stated else (_LEAST_UNITS, _LEAST_IN_LEVEL)
            columns = {}
            if pd.api.types.is_numeric_dtype(trait):
                columns[""] = trait.to_numpy(dtype=float, na_value=np.nan)
            elif len(sizes := trait[known].value_counts().sort_index().sort_values(kind="stable")) <= _MOST_LEVELS:
                for level in sizes.index[np.minimum(sizes, sizes.sum() - sizes) >= least_in_level]:
                    columns[str(level)] = np.where(trait.isna(), np.nan, trait == level)
            for level, values in columns.items():
                has = known & np.isfinite(values)
                if has.sum() >= least_units and np.ptp(values[has]) > 0:
                    labels.append((str(name), level))
                    rows.append(np.where(has, values - np.average(values[has], weights=weights[has]), 0))
        return cls(np.array(labels, str).reshape(-1, 2), np.reshape(rows, (len(rows), len(known))), weights)

    def fitted(self, values: Array) -> Array:
        """(units, ...) -> the same: the fit of `values` on all rows together."""
        rows, root = self.centred / np.linalg.norm(self.centred, axis=1, keepdims=True), np.sqrt(self.weights)
        slopes = np.tensordot((np.linalg.pinv((rows * root).T, rtol=1e-8) * root).astype(values.dtype), values, 1)
        return np.tensordot(rows.T.astype(values.dtype), slopes, 1)

    @property
    def slope_weights(self) -> Array:
        """(rows, units), which turn the units' responses into each row's slope."""
        weights = self.centred * self.weights
        return weights / np.vecdot(weights, self.centred)[:, None]

    def tested(self, slopes: Contrasts, distances: Array, stated: Sequence[str]) -> Contrasts:
        """The slopes, each trait allowing for its levels, and those that were not `stated` for the search among them.

        Where units differ much, any trait lines up with them a little. One that was searched for must do so better.
        distances: (units, 2, H), of the responses from the overall one.
        """
        names, trait_of, levels = np.unique(self.labels[:, 0], return_inverse=True, return_counts=True)
        searched = ~np.isin(names, stated)
        p_value = np.maximum(slopes.p_alone, self._chance_alignment(distances, slopes) * searched[trait_of])
        # Two levels against each other are one question asked twice.
        p_value *= np.where(levels == 2, 1, levels)[trait_of]
        best = np.array([p_value[trait_of == trait].min() for trait in range(len(names))])
        allowed = best.copy()
        allowed[searched] = holm(best[searched])
        others = p_value * np.where(searched, searched.sum(), 1)[trait_of]
        return replace(slopes, p_value=np.minimum(np.where(p_value == best[trait_of], allowed[trait_of], others), 1))

    def _chance_alignment(self, distances: Array, slopes: Contrasts) -> Array:
        """(rows,): the p-value of each trait's correlation across units with the response, at its clearest."""
        ratios = ratio(slopes.estimate, slopes.se)
        clearest = np.abs(ratios).reshape(len(ratios), -1).argmax(axis=1)
        weights, values = self.weights * (self.centred != 0), np.nan_to_num(distances).reshape(len(distances), -1)
        values = values.T[clearest] - np.average(values.T[clearest], axis=1, weights=weights)[:, None]
        sizes = np.vecdot(values, weights * values) * np.vecdot(self.centred, weights * self.centred)
        explained = np.minimum(np.square(np.vecdot(values, weights * self.centred)) / np.maximum(sizes, 1e-300), 1)
        return scipy.special.betainc(np.maximum((weights > 0).sum(axis=1) - 2, 1) / 2, 0.5, 1 - explained)
