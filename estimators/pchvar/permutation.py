"""The test that a characteristic matters: does it fit the units' dynamics better than it would if dealt out anew?

A Wald test asks whether all units are alike. Where they are not, it finds that any characteristic matters.
"""

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.estimation import Fit, solve_normal_equations
from estimators.pchvar.impact import Tilt
from estimators.pchvar.jackknife import whitener
from estimators.pchvar.regression import Regression

_PERMUTATIONS = 499
# Units swap within hands of this many, which keeps the cost linear in their number.
_HAND = 48


class Reshuffle:
    """Score tests with studentised permutations (DiCiccio and Romano 2017), for one fit."""

    def __init__(self, fit: Fit, tilt: Tilt) -> None:
        regression = self.regression = fit.regression
        self.gram, self.tilt = fit.grams.sum(axis=0), tilt
        self.lags = regression.plain_lags @ whitener(_gram(regression.plain_lags))
        # Units are dealt in an order that their data give, and by fixed draws, so names and seeds never matter.
        order, rng = np.argsort((fit.residuals[..., 0] ** 2).sum(axis=1)), np.random.default_rng(0)
        count = -(-len(order) // _HAND)
        self.hands = [order[first::count] for first in range(count)]
        self.deals = [_deals(len(hand), rng) for hand in self.hands]

    def p_values(self, terms: Array, equations: Array) -> Array:
        """For the polynomial's `terms` (bool), in each of the sets of `equations` (sets, K)."""
        regression = self.regression
        tested = regression.conditional(terms)
        residuals = self._residuals(regression.free & ~tested)
        own, shared = _new_parts(regression, terms)
        # Whitening mixes the lags, so an equation counts whole if any of its coefficients is tested.
        chosen = np.repeat(equations & tested.any(axis=1), self.lags.shape[-1], axis=1).T.astype(float)
        tilted, untilted = (self.tilt.free & terms).any(axis=1), self.tilt.without(terms, residuals)
        on_impact = (untilted.errors() * untilted.shock[..., None])[..., tilted]
        chosen = np.vstack([chosen, equations[:, tilted].T])
        statistics = [self._across_units(own, residuals, on_impact)] if own.size else []
        if shared.size:
            by_period = (residuals.transpose(1, 2, 0) @ self.lags.transpose(1, 0, 2)).reshape(len(shared), -1)
            statistics.append(_across_periods(shared, np.hstack([by_period, on_impact.sum(axis=0)])))
        sums = [each @ chosen for each in statistics]
        chances = [(each >= each[0] * (1 - 1e-9)).mean(axis=0) for each in sums]
        return np.minimum(1, len(chances) * np.min(chances, axis=0)) if chances else np.ones(len(equations))

    def _residuals(self, free: Array) -> Array:
        """Of the model with only these coefficients, (N, T, K)."""
        regressors, outcomes = np.split(self.regression.columns, [free.shape[1]], axis=-1)
        crosses = outcomes.reshape(-1, len(free)).T @ regressors.reshape(-1, free.shape[1])
        return outcomes - regressors @ solve_normal_equations(np.eye(len(free))[None], self.gram[None], crosses, free).T

    def _across_units(self, paths: Array, residuals: Array, on_impact: Array) -> Array:
        """Squared t-ratios (deals, Q) as whole paths (N, T, terms) change hands; the first deal is the real one.

        on_impact: (N, T, some), the scores that follow those of the lags.
        """
        sizes = (self.lags**2).sum(axis=-1, keepdims=True)
        width = residuals.shape[-1] * self.lags.shape[-1] + on_impact.shape[-1]
        sums = np.zeros((_PERMUTATIONS + 1, paths.shape[-1], 3 * width + 2))
        for hand, deals in zip(self.hands, self.deals, strict=True):
            scores = (residuals[hand, ..., None] * self.lags[hand, :, None]).reshape(len(hand), paths.shape[1], -1)
            scores = np.concatenate([scores, on_impact[hand]], axis=-1)
            # What each unit of the hand would add with each path of it.
            offered, shape = paths[hand].mT.reshape(-1, paths.shape[1]), (len(hand), len(hand), paths.shape[-1], -1)
            part, weight = (offered @ scores).reshape(shape), (offered**2 @ sizes[hand]).reshape(shape)
            table = np.concatenate([part, part**2, part * weight, weight, weight**2], axis=-1)
            for own, dealt in zip(table, deals.T, strict=True):
                sums += own.take(dealt, axis=0)
        total, square, cross, weight, weight_square = np.split(sums, [width, 2 * width, 3 * width, -1], axis=-1)
        # Each unit's part, less its share of the total by weight: a real effect must not count as noise too.
        slope = total / np.where(weight > 0, weight, 1)
        return _squared_ratios(total, square - 2 * slope * cross + slope**2 * weight_square)


def _across_periods(path: Array, scores: Array) -> Array:
    """Squared t-ratios (T, Q) as a path that all units share, (T, terms), is turned round in time."""
    seen = scores.any(axis=1)
    path, scores, periods = path[seen], scores[seen], np.arange(seen.sum())
    turned = path[periods - periods[:, None]].mT
    return _squared_ratios(turned @ scores, turned**2 @ scores**2)


def _squared_ratios(sums: Array, squares: Array) -> Array:
    return (sums**2 / np.where(squares > 0, squares, 1)).sum(axis=1)


def _deals(units: int, rng: np.random.Generator) -> Array:
    deals = np.tile(np.arange(units), (_PERMUTATIONS + 1, 1))
    deals[1:] = rng.permuted(deals[1:], axis=1)
    return deals


def _gram(columns: Array) -> Array:
    flat = columns.reshape(-1, columns.shape[-1])
    return flat.T @ flat


def _new_parts(regression: Regression, terms: Array) -> tuple[Array, Array]:
    """What the tested terms add to the others: where units differ (N, T, terms), and where they never do (T, terms).

    Where a unit is not observed it keeps its last value, or its first, so that any other unit can take its path.
    """
    used, values = regression.used, regression.terms.copy()
    # By rank, or one unit with an extreme value would decide the test.
    for term in np.flatnonzero(terms):
        _, places, ties = np.unique(values[used, term], return_inverse=True, return_counts=True)
        values[used, term] = (ties.cumsum() - ties / 2)[places] / len(places)
    count = np.maximum(used.sum(axis=0), 1)[:, None]
    means = values.sum(axis=0) / count
    apart = (values - means) * used[..., None]
    differs = np.abs(apart).max(axis=(0, 1)) > 1e-9
    own = _beyond(apart[..., differs], terms[differs])
    shared = _beyond(means[None, :, ~differs], terms[~differs])[0]
    last = np.maximum.accumulate(np.where(used, np.arange(used.shape[1]), used.argmax(axis=1)[:, None]), axis=1)
    return np.take_along_axis(own, last[..., None], axis=1), shared


def _beyond(columns: Array, tested: Array) -> Array:
    """The tested columns of (N, T, terms), each less what the others and those before it account for."""
    ordered = np.concatenate([columns[..., ~tested], columns[..., tested]], axis=-1)
    if not tested.any():
        return ordered[..., :0]
    flat = ordered.reshape(-1, ordered.shape[-1])
    basis, triangle = np.linalg.qr(flat)
    new = (np.abs(np.diagonal(triangle)) > 1e-7 * np.linalg.norm(flat, axis=0)) & np.sort(tested)
    return basis[:, new].reshape(*columns.shape[:2], -1)
