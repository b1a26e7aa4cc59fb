"""What the search leaves uncertain: how firmly units belong to their groups, and how far noise parts these."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from estimators.glp.estimation import Estimate
from estimators.glp.inference import Errors, GroupFits, Inference
from estimators.glp.objective import Objective
from estimators.glp.search import descend, enlarged, ordered, random_starts
from estimators.glp.settings import Settings
from estimators.glp.units import UnitFits
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import batches
from estimators.numerics.bootstrap import block_indices

_STARTS_PER_DRAW = 5
_DRAWS_AT_ONCE = 20
_NUDGE = 0.5  # of the noise
_NUDGES = (2, 12)
_NUDGED_UNITS = 4000
_ALLOWANCE = 1.5


@dataclass(frozen=True, eq=False)
class Firmness:
    """What `margins` (N,), `bootstrap_shares` (N, G) and `search_bias` (G, H, K) give."""

    margins: Array
    shares: Array | None
    bias: Array | None

    @classmethod
    def of(
        cls, settings: Settings, found: Estimate, inference: Inference, progress: Callable[[float], None]
    ) -> Self | None:
        """None where the groups were given, or are one."""
        if found.search is None or len(found.names) == 1:
            return None
        draws = settings.membership_draws
        shares = bootstrap_shares(found, found.search.least, draws, settings.seed, progress) if draws else None
        bias = search_bias(found, found.search.least, settings.seed) if settings.corrects_bias else None
        return cls(margins(found, inference.groups, inference.errors), shares, bias)


def margins(found: Estimate, groups: GroupFits, errors: Errors) -> Array:
    """How many standard errors each unit's response lies from the border with its next best group. Returns (N,).

    An error that a unit shares with both groups moves the border too, so it does not count.
    """
    regressions, fits, objective, labels = found.fits.regressions, found.fits, found.weighted.objective, found.labels
    losses, units = objective.losses(groups.responses), np.arange(len(labels))
    losses[labels, units] = np.inf
    rival = losses.argmin(axis=0)
    slope = 2 * np.matvec(objective.curvature, groups.responses[labels] - groups.responses[rival])
    variance = np.empty(len(labels))
    for batch in regressions.batches(len(labels)):
        lever, towards = fits.lever[batch] * errors.factors[batch, None], slope[batch].mT
        border = (groups.scores[labels[batch]] + groups.scores[rival[batch]]) / 2
        noise = (towards @ fits.residuals(batch) * lever - np.vecmat(towards, border)).sum(axis=1)
        variance[batch] = np.maximum(np.vecdot(noise, errors.kernel.smooth(noise)), 0)
    # A unit pulls its own group towards it, which would flatter the members of small groups.
    gap = np.maximum(losses[rival, units] - objective.losses_when_left_out(labels), 0)
    return ratio(gap, np.sqrt(variance))


def search_bias(found: Estimate, least: int, seed: int) -> Array:
    """The part of each group's responses that is its members' noise, for which the search picked them. (G, H, K).

    By Stein's lemma it is how far the groups follow a nudge of fresh noise. Each nudge gives the periods' residuals
    random signs, alike for all units. It is made both ways, so that it adds nothing where no unit changes group.
    """
    fits, objective, labels, groups = found.fits, found.weighted.objective, found.labels, len(found.names)
    # Many units average the nudges' own noise away.
    nudges = int(np.clip(_NUDGED_UNITS // len(labels), *_NUDGES))
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (nudges, fits.lever.shape[-1]))
    total = np.zeros((groups, *objective.pull.shape[1:]))
    inflation = fits.periods / (fits.periods - fits.leverage.sum(axis=1))
    for move in _moves(fits, signs) * np.sqrt(inflation)[:, None, None]:
        pull = Objective.of(fits.shock_moments, move, found.weighted.weights).pull
        for side in (-1, 1):
            nudged = replace(objective, pull=objective.pull + side * _NUDGE * pull)
            moved = enlarged(nudged, descend(nudged, nudged.responses(labels, groups)[None]).labels, least)
            total += side * replace(objective, pull=pull).responses(moved, groups)
    # The nudged estimates are noisier than the real ones, so their groups follow each part of the noise less.
    bias = total / (2 * nudges * _NUDGE) * np.sqrt(1 + _NUDGE**2)
    # Among many units the bias is many standard errors, so its own error counts. It is allowed for as far as that
    # brings a group nearer to the pooled response, where it would lie if the units did not differ.
    gaps = objective.responses(labels, groups) - objective.responses(np.zeros_like(labels), 1)
    return np.median([bias, gaps, _ALLOWANCE * bias], axis=0)


def _moves(fits: UnitFits, multiples: Array) -> Array:
    """The outcomes' moments with each period's residuals taken `multiples` (draws, T) times. (draws, N, H, L)."""
    moves = np.empty((len(multiples), *fits.outcome_moments.shape))
    for batch in fits.regressions.batches(len(fits.rows)):
        products = (fits.instruments[batch, :, None] * multiples) @ fits.residuals(batch).mT[:, None]
        moves[:, batch] = products.transpose(2, 0, 3, 1)
    return moves


def bootstrap_shares(found: Estimate, least: int, draws: int, seed: int, progress: Callable[[float], None]) -> Array:
    """The share of moving-block bootstrap samples in which each unit falls in each group. Returns (N, G).

    All units take the same periods. A draw moves the instruments' moments with the residuals, holding the first stage,
    the controls' coefficients and the weights; it searches again and pairs its groups with the estimated ones.
    """
    fits, weighted, labels, block = found.fits, found.weighted, found.labels, found.fits.regressions.window + 1
    rng, groups = np.random.default_rng(seed), int(labels.max()) + 1
    units, _, periods = fits.lever.shape
    picked = block_indices(periods, min(block, max(periods // 4, 1)), draws, rng)
    counts = np.array([np.bincount(dates, minlength=periods) for dates in picked], dtype=float)
    # Moving blocks draw the ends of the sample less often; centring keeps that from shifting every draw.
    counts -= counts.mean(axis=0)
    tally = np.zeros((units, groups))
    for some in batches(draws, 1, _DRAWS_AT_ONCE):
        progress(some.start / draws)
        for move in _moves(fits, counts[some]):
            objective = Objective.of(fits.shock_moments, fits.outcome_moments + move, weighted.weights)
            starts = [
                objective.responses(labels, groups)[None],
                random_starts(objective, groups, _STARTS_PER_DRAW, rng),
            ]
            redrawn = enlarged(objective, ordered(objective, descend(objective, np.concatenate(starts)).labels), least)
            overlap = np.bincount(redrawn * groups + labels, minlength=groups**2).reshape(groups, groups)
            tally[np.arange(units), scipy.optimize.linear_sum_assignment(overlap, maximize=True)[1][redrawn]] += 1
    return tally / draws
