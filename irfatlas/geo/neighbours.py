"""Do neighbouring units have similar values? Moran's I, with each unit's nearest centres as its neighbours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from estimators.errors import InputError
from estimators.numerics import Array
from irfatlas.geo.geography import Geography
from irfatlas.geo.view import on_sphere

_FEWEST_UNITS = 5


@dataclass(frozen=True, eq=False)
class Moran:
    """values, lags: by unit, for the units on the map that have a value. A lag is the mean over a unit's neighbours."""

    statistic: float  # the slope of lags on values
    expected: float  # with no spatial pattern
    p_value: float  # two-sided
    values: pd.Series
    lags: pd.Series
    neighbours: int
    permutations: int


def morans_i(
    values: pd.Series, geography: Geography, neighbours: int = 5, permutations: int = 999, seed: int = 0
) -> Moran:
    """With few units the neighbours are cut to half of the others, since all of them would fix the statistic."""
    centres = {feature["id"]: feature["properties"]["centre"] for feature in geography.shapes["features"]}
    values = values[values.index.isin(centres) & np.isfinite(values.astype(float))].astype(float).sort_index()
    if len(values) < _FEWEST_UNITS:
        raise InputError(
            f"Moran's I needs values for at least {_FEWEST_UNITS} units on the map; {len(values)} have one."
        )
    if np.ptp(values) == 0:
        raise InputError("Moran's I needs values that differ between units.")
    if neighbours < 1 or permutations < 1:
        raise InputError("Moran's I needs at least one neighbour and one permutation.")
    neighbours = min(neighbours, (len(values) - 1) // 2)
    points = on_sphere(np.array([centres[unit] for unit in values.index]))
    nearest = scipy.spatial.KDTree(points).query(points, neighbours + 1)[1][:, 1:]
    deviations = values.to_numpy() - values.mean()

    def statistic(arranged: Array) -> float:
        return float(arranged @ arranged[nearest].mean(axis=1) / (arranged @ arranged))

    rng = np.random.default_rng(seed)
    observed = statistic(deviations)
    shuffled = np.array([statistic(rng.permutation(deviations)) for _ in range(permutations)])
    tail = min((shuffled >= observed - 1e-12).sum(), (shuffled <= observed + 1e-12).sum())
    lags = pd.Series(values.to_numpy()[nearest].mean(axis=1), index=values.index)
    p_value = min(1.0, 2 * (int(tail) + 1) / (permutations + 1))
    return Moran(observed, -1 / (len(values) - 1), p_value, values, lags, neighbours, permutations)
