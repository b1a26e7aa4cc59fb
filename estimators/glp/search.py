"""The search for groups and the choice of their number: Huang (2023), sections 3 and 5."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimators.glp.objective import Objective
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches

_MOST_STEPS = 300
_SETTLED_SHARE = 0.002
_MOST_SCOUTED = 5000


class Partition(NamedTuple):
    """labels: (N,), from 0. objective: equation 5, with moments summed over time rather than averaged."""

    labels: Array
    objective: float


def descend(objective: Objective, starts: Array) -> Partition:
    """Alternate assignment and estimation from each start (starts, G, H, K) until no unit moves; keep the best."""
    together = batches(len(starts), starts.shape[1] * len(objective), CACHED_CELLS)
    found = (_descend_together(objective, starts[some]) for some in together)
    return min(found, key=lambda partition: partition.objective)


def _descend_together(objective: Objective, responses: Array) -> Partition:
    starts, groups = responses.shape[:2]
    labels, totals = np.full((starts, len(objective)), -1, dtype=np.int8), np.empty(starts)
    moving = np.arange(starts)
    for _ in range(_MOST_STEPS):
        nearest, totals[moving] = _assign(objective, responses)
        moves, labels[moving] = (nearest != labels[moving]).sum(axis=1), nearest
        # The last few moves take ever more steps as units are added, so only the leading start waits for them.
        moving = moving[moves > np.where(moving == totals.argmin(), 0, _SETTLED_SHARE * len(objective))]
        if not len(moving):
            break
        responses = objective.responses(labels[moving], groups)
    best = totals.argmin()
    return Partition(labels[best].astype(int), max(float(totals[best] + objective.constant.sum()), 0) / len(objective))


def _assign(objective: Objective, responses: Array) -> tuple[Array, Array]:
    """Each unit's best group and the total loss, equation 7. (starts, G, H, K) -> (starts, N) and (starts,)."""
    starts, groups = responses.shape[:2]
    losses = objective.losses(responses.swapaxes(0, 1))
    least = losses.min(axis=0)
    # Counting the groups before the best one is several times faster than argmin over so short an axis.
    labels, beyond = np.zeros(least.shape, dtype=np.int8), np.ones(least.shape, dtype=bool)
    filled = np.empty((groups, starts), dtype=bool)
    for group in range(groups):
        here = beyond & (losses[group] == least)
        filled[group] = here.any(axis=1)
        beyond ^= here
        labels += beyond
    for group, start in np.argwhere(~filled):
        # An empty group takes the worst-fitted unit that leaves no other group empty.
        spare = np.bincount(labels[start], minlength=groups)[labels[start]] > 1
        unit = np.where(spare, least[start] - objective.own_losses, -np.inf).argmax()
        labels[start, unit], least[start, unit] = group, objective.own_losses[unit]
    return labels, least.sum(axis=1)


def random_starts(objective: Objective, groups: int, starts: int, rng: np.random.Generator) -> Array:
    """The own responses of units drawn at random. Returns (starts, groups, H, K)."""
    # Units are drawn by their rank in the data, so that their names and their order do not matter.
    ranked = np.argsort(objective.own_losses, kind="stable")
    drawn = np.array([rng.choice(len(objective), groups, replace=False) for _ in range(starts)])
    return objective.own_responses[ranked[drawn]]


def search(objective: Objective, most_groups: int, starts: int, seed: int) -> Iterator[Partition]:
    """The best partition found for 1, 2, ... groups."""
    best = descend(objective, objective.own_responses[None, :1])
    yield best
    # Among very many units, an even spread of them shows which random start is worth taking to all.
    step = -(-len(objective) // _MOST_SCOUTED)
    scouts = objective.of_units(np.argsort(objective.own_losses, kind="stable")[::-step]) if step > 1 else None
    for groups in range(2, most_groups + 1):
        # One more start splits the worst-fitted unit off the last partition, so the objective cannot rise.
        responses = objective.responses(best.labels, groups - 1)
        misfit = objective.losses(responses).min(axis=0) - objective.own_losses
        split = np.concatenate([responses, objective.own_responses[[misfit.argmax()]]])
        drawn = random_starts(objective, groups, starts, np.random.default_rng([seed, groups]))
        if scouts:
            drawn = scouts.responses(descend(scouts, drawn).labels, groups)[None]
        best = descend(objective, np.concatenate([drawn, split[None]]))
        yield best


def enlarged(objective: Objective, labels: Array, least: int) -> Array:
    """The nearest partition in which every group has `least` units, of which there must be enough. (N,) -> (N,)."""
    groups, units, best = int(labels.max()) + 1, np.arange(len(labels)), np.inf
    if np.bincount(labels).min() >= least:
        return labels
    for _ in range(_MOST_STEPS):
        losses = objective.losses(objective.responses(labels, groups))
        nearest = losses.argmin(axis=0)
        while (sizes := np.bincount(nearest, minlength=groups)).min() < least:
            cost = np.where(sizes[nearest] > least, losses[sizes.argmin()] - losses[nearest, units], np.inf)
            nearest[cost.argmin()] = sizes.argmin()
        if (total := losses[nearest, units].sum()) >= best:
            break
        labels, best = nearest, total
    return labels


def ordered(objective: Objective, labels: Array) -> Array:
    """The same groups, numbered from the highest mean response down, whichever start found them."""
    means = objective.responses(labels, labels.max() + 1)[..., 0].mean(axis=1)
    return np.argsort(np.argsort(-means, kind="stable"))[labels]


def information_criterion(objectives: Array, observations: int, horizons: int) -> Array:
    """Equation 15 for 1, 2, ... groups, with the penalty's strength (NT)^(-1/4). (G,) -> (G,)."""
    return objectives + observations**-0.25 * objectives[-1] * np.arange(1, len(objectives) + 1) * horizons
