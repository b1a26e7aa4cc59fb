"""Huang's (2023) search as section 3 prints it, which gives the paper's tables. The product's goes further."""

from collections.abc import Iterator

import numpy as np

from estimators.glp.objective import Objective
from estimators.glp.search import Partition, random_starts
from estimators.glp.units import UnitFits
from estimators.numerics import Array
from estimators.projection.covariance import Kernel

_MOST_STEPS = 300


class PrintedSearch:
    """For one shock and common weights. Step 2 holds the controls' coefficients, so it stops near its start."""

    def __init__(self, fits: UnitFits, objective: Objective) -> None:
        regressions = fits.regressions
        exogenous = regressions.stack(regressions.exogenous, fits.rows).mT
        scores = fits.residuals(slice(None))[..., None] * exogenous[:, None]
        weights = np.linalg.inv(Kernel(regressions.window).covariance(scores.mT).mean(axis=0))
        shock = regressions.stack(regressions.shocks, fits.rows) @ exogenous
        outcomes = regressions.left_sides(regressions.stack(regressions.leads, fits.rows)) @ exogenous
        controls = (exogenous.mT @ exogenous[..., : regressions.controls])[:, None]
        fitted = controls @ np.linalg.solve(controls.mT @ weights @ controls, controls.mT @ weights)
        weighted = np.matvec(weights, shock)
        # With the coefficients that suit the response `held`, a unit's loss at b is, up to a constant,
        # curvature b^2 - 2 (pull + inertia held) b, summed over horizons. Each is (N, H).
        self.curvature = np.vecdot(shock, weighted)
        self.pull = np.vecdot(outcomes - np.matvec(fitted, outcomes), weighted)
        self.inertia = np.vecdot(np.matvec(fitted, shock), weighted)
        self.objective, self.own_responses = objective, fits.responses[..., 0]

    def descend(self, responses: Array, rng: np.random.Generator) -> Partition:
        """The best end of the starts `responses` (starts, G, H)."""
        starts, groups, _ = responses.shape
        each, held = np.arange(starts)[:, None], self.own_responses
        labels = np.full((starts, len(self.objective)), -1)
        for _ in range(_MOST_STEPS):
            losses = self.curvature @ responses.mT**2 - 2 * (self.pull + self.inertia * held) @ responses.mT
            nearest = _with_no_group_empty(losses.argmin(axis=-1), groups, rng)
            if (nearest == labels).all():
                break
            labels, responses = nearest, self.objective.responses(nearest, groups)[..., 0]
            held = responses[each, labels]
        own = np.take_along_axis(self.objective.losses(responses[..., None]), labels[:, None], axis=1)[:, 0]
        totals = (own + self.objective.constant).mean(axis=1)
        return Partition(labels[totals.argmin()], float(totals.min()))

    def search(self, most_groups: int, starts: int, seed: int) -> Iterator[Partition]:
        """The best partition found for 1, 2, ... groups, from the same random starts as the product's."""
        for groups in range(1, most_groups + 1):
            rng = np.random.default_rng([seed, groups])
            yield self.descend(random_starts(self.objective, groups, starts, rng)[..., 0], rng)


def _with_no_group_empty(labels: Array, groups: int, rng: np.random.Generator) -> Array:
    """An empty group takes a unit at random, as in the author's replication files. labels: (starts, N)."""
    while len(empty := np.argwhere((labels[..., None] != np.arange(groups)).all(axis=1))):
        labels[empty[:, 0], rng.integers(labels.shape[1], size=len(empty))] = empty[:, 1]
    return labels
