"""Groups that the user gives, and how firmly a unit belongs to a group that was estimated."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.glp.groups import GroupFits
from estimators.glp.objective import Objective, Weighted
from estimators.glp.regressions import Regressions
from estimators.glp.search import descend, random_starts
from estimators.glp.units import UnitFits
from estimators.numerics import Array
from estimators.numerics.bootstrap import block_indices
from estimators.numerics.hac import long_run_covariance

MOST_GROUPS = 100
_STARTS_PER_DRAW = 5
_DRAWS_AT_ONCE = 20


def given_groups(trait: pd.Series, quantiles: Sequence[float]) -> tuple[Array, list[str]]:
    """Each unit's group (N,), from 0, and the groups' names: the trait's values, or the bins between its quantiles."""
    numeric = pd.api.types.is_numeric_dtype(trait)
    if quantiles:
        if not numeric:
            raise InputError(f"'{trait.name}' holds text, so it has no quantiles. Clear them, or choose a number.")
        values = trait.to_numpy(dtype=float)
        labels = np.searchsorted(np.quantile(values, quantiles), values)
        if len(np.unique(labels)) <= len(quantiles):
            raise InputError(
                f"'{trait.name}' has too few distinct values for these quantiles, which leave a group empty. "
                "Use fewer quantiles, or clear them to make a group of each value."
            )
        return labels, [f"{trait.name} {100 * low:g}–{100 * high:g}%" for low, high in pairwise([0, *quantiles, 1])]
    labels, distinct = pd.factorize(trait, sort=True)
    if len(distinct) > MOST_GROUPS or (numeric and len(distinct) > max(10, len(trait) / 2)):
        raise InputError(
            f"'{trait.name}' has {len(distinct)} distinct values for {len(trait)} units, too many to be groups. "
            "Choose a column of group labels, or cut a numeric one with 'quantiles', such as [0.5]."
        )
    return labels, [f"{float(value):.15g}" if numeric else str(value) for value in distinct]


def margins(regressions: Regressions, fits: UnitFits, objective: Objective, labels: Array, found: GroupFits) -> Array:
    """How many standard errors each unit's response lies from the border with its next best group. Returns (N,).

    An error that a unit shares with both groups moves the border too, so it does not count.
    """
    losses, units = objective.losses(found.responses), np.arange(len(labels))
    losses[labels, units] = np.inf
    rival = losses.argmin(axis=0)
    slope = 2 * np.matvec(objective.curvature, found.responses[labels] - found.responses[rival])
    variance = np.empty(len(labels))
    for batch in regressions.batches(len(labels)):
        noise = np.vecdot(fits.residuals[batch] @ slope[batch], fits.lever[batch] * fits.inflation[batch, None] ** 0.5)
        border = (found.scores[labels[batch]] + found.scores[rival[batch]]) / 2
        noise -= np.matvec(border, slope[batch].mT).sum(axis=1)
        variance[batch] = long_run_covariance(noise[..., None], regressions.window)[:, 0, 0]
    # A unit pulls its own group towards it, which would flatter the members of small groups.
    gap = np.maximum(losses[rival, units] - objective.losses_when_left_out(labels), 0)
    return np.divide(gap, np.sqrt(variance), out=np.zeros_like(gap), where=variance > 0)


def bootstrap_shares(
    fits: UnitFits,
    weighted: Weighted,
    labels: Array,
    *,
    block: int,
    draws: int,
    seed: int,
    progress: Callable[[float], None],
) -> Array:
    """The share of moving-block bootstrap samples in which each unit falls in each group. Returns (N, G).

    All units take the same periods. A draw moves the instruments' moments with the residuals, holding the first stage,
    the controls' coefficients and the weights; it searches again and pairs its groups with the estimated ones.
    """
    from scipy.optimize import linear_sum_assignment

    rng, groups = np.random.default_rng(seed), int(labels.max()) + 1
    units, periods, _ = fits.residuals.shape
    picked = block_indices(periods, min(block, max(periods // 4, 1)), draws, rng)
    counts = np.array([np.bincount(dates, minlength=periods) for dates in picked], dtype=float)
    # Moving blocks draw the ends of the sample less often; centring keeps that from shifting every draw.
    counts -= counts.mean(axis=0)
    tally = np.zeros((units, groups))
    for low in range(0, draws, _DRAWS_AT_ONCE):
        progress(low / draws)
        some = counts[low : low + _DRAWS_AT_ONCE]
        moves = np.stack([(some * series[:, None]) @ fits.residuals for series in np.moveaxis(fits.instruments, 2, 0)])
        for move in moves.transpose(2, 1, 3, 0):
            objective = Objective.of(fits.shock_moments, weighted.outcome_moments + move, weighted.weights)
            starts = [
                objective.responses(labels, groups)[None],
                random_starts(objective, groups, _STARTS_PER_DRAW, rng),
            ]
            redrawn = descend(objective, np.concatenate(starts)).labels
            overlap = np.bincount(redrawn * groups + labels, minlength=groups**2).reshape(groups, groups)
            tally[np.arange(units), linear_sum_assignment(overlap, maximize=True)[1][redrawn]] += 1
    return tally / draws
