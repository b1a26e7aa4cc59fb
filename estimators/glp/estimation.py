"""Each unit's regressions, their weights, and the groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.checks.short_panels import Memory
from estimators.errors import InputError
from estimators.glp.objective import Objective, Weighted, weigh
from estimators.glp.sample import Regressions, memory_of
from estimators.glp.search import enlarged, information_criterion, ordered, search
from estimators.glp.settings import Settings
from estimators.glp.units import UnitFits, fit_units
from estimators.method import Progress
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.panel.groups import given_groups
from estimators.projection.covariance import shared_loadings

_SMALLEST_GROUP = (2, 5)
_UNITS_PER_MEMBER = 10


@dataclass(frozen=True, eq=False)
class Search:
    """criterion: a row for each number of groups. least: the fewest members that a group may have.

    outliers: (N,) of bool, the units that the search had put in smaller groups than that.
    """

    criterion: pd.DataFrame
    least: int
    outliers: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """labels: (N,), each unit's place in the groups' `names`. search: None where the groups were given.

    dropped: a row of the panel -> why it has no fit. shared: the units' shocks move together. memory: the outcome's.
    """

    fits: UnitFits
    weighted: Weighted
    units: Sequence[str]
    dropped: Mapping[int, str]
    shared: bool
    memory: Memory
    labels: Array
    names: Sequence[str]
    search: Search | None


def estimate(settings: Settings, panel: Panel, regressions: Regressions, progress: Progress) -> Estimate:
    fits, dropped = fit_units(regressions, lambda done: progress(0.3 * done, "Estimating each unit"))
    shared = (
        regressions.national
        or any(map(panel.is_common, settings.surprises))
        or shared_loadings(fits.instruments[:, 0])[1]
    )
    progress(0.3, "Weighting the units")
    weighted, searched = weigh(fits, settings.weighting), None
    if settings.membership is None:
        labels, searched = _search(settings, weighted.objective, int(fits.periods.sum()), progress)
        names = [str(label + 1) for label in range(labels.max() + 1)]
    else:
        labels, names = given_groups(panel.trait(settings.membership).iloc[fits.rows], settings.quantiles)
    units = [panel.units[row] for row in fits.rows]
    memory = memory_of(settings, panel.values(settings.outcome)[fits.rows])
    return Estimate(fits, weighted, units, dropped, shared, memory, labels, names, searched)


def _search(settings: Settings, objective: Objective, observations: int, progress: Progress) -> tuple[Array, Search]:
    """Labels from the highest mean response down."""
    units, fixed = len(objective), 0 if settings.groups == "auto" else settings.groups
    if fixed > units:
        raise InputError(f"There are more groups ({fixed}) than units with enough data ({units}). Choose fewer groups.")
    # The penalty is scaled by the objective at the most groups, which vanishes as they near the number of units.
    most = min(settings.max_groups, max(units // 3, 2 if units > 3 else 1))
    if settings.min_group_size != "auto":
        most = min(most, max(units // settings.min_group_size, 1))
    most = max(fixed, most)
    partitions = []
    for partition in search(objective, most, settings.starts, settings.seed):
        partitions.append(partition)
        progress(0.4 + 0.3 * len(partitions) / most, f"Searching for groups: {len(partitions)} of {most}")
    objectives = np.array([partition.objective for partition in partitions])
    criterion = information_criterion(objectives, observations, len(settings.horizons))
    chosen, counts = fixed or int(criterion.argmin()) + 1, np.arange(1, most + 1)
    table = {"groups": counts, "objective": objectives, "criterion": criterion, "chosen": counts == chosen}
    free, least = partitions[chosen - 1].labels, _least_members(settings, units, chosen)
    labels = ordered(objective, enlarged(objective, ordered(objective, free), least))
    return labels, Search(pd.DataFrame(table), least, outliers=np.bincount(free)[free] < least)


def _least_members(settings: Settings, units: int, groups: int) -> int:
    if (asked := settings.min_group_size) == "auto":
        usual = 1 if settings.as_published else int(np.clip(units // _UNITS_PER_MEMBER, *_SMALLEST_GROUP))
        return min(usual, units // groups)
    if asked * groups > units:
        raise InputError(
            f"{groups} groups of at least {asked} units need {asked * groups} units, and {units} have enough data. "
            "Lower 'min_group_size', or choose fewer groups."
        )
    return asked
