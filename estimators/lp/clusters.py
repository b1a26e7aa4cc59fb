"""Which errors suit a shock, and the variance of one horizon's coefficients under them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from estimators.errors import InputError
from estimators.lp.estimation import Regression
from estimators.lp.sample import Layout
from estimators.lp.settings import Cluster
from estimators.lp.switches import is_switch
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.panel import Panel
from estimators.projection.covariance import Kernel, jackknife, require_clusters, shared_loadings

Way = Literal["unit", "period"]

FEW_CLUSTERS = 10
_NO_VARIANCE = 1e-16
_WAYS: dict[Cluster, tuple[Way, ...]] = {
    "unit": ("unit",),
    "period": ("period",),
    "both": ("unit", "period"),
    "driscoll_kraay": ("period",),
}
_NAMES = {
    "unit": "clustered by unit",
    "period": "clustered by period",
    "both": "clustered by unit and by period",
    "driscoll_kraay": "Driscoll–Kraay",
}


@dataclass(frozen=True, eq=False)
class Errors:
    """shared: one series over time drives all units' shocks, as with a national shock or a shift-share.

    adjusted: for few clusters, which the textbook formulas are not. kernel: the one that suits the shock.
    common: (P, T), the controls as far as they move with the shock's pattern over units, whitened.
    """

    cluster: Cluster
    shared: bool
    adjusted: bool
    kernel: Kernel
    common: Array

    @classmethod
    def of(cls, panel: Panel, impact: Regression) -> "Errors":
        """Under a shared shock, periods are the clusters (Almuzara and Sancibrián 2024); under own ones, units too."""
        layout, model = impact.layout, impact.layout.model
        units, periods = (int(impact.cut.used.any(axis=axis).sum()) for axis in (1, 0))
        national = any(panel.is_common(name) for name in model.surprises)
        # Units that all switch on one date have one series too, but are compared with those that do not switch.
        switched = not national and all(is_switch(layout.surprises[name]) for name in model.surprises)
        long = periods >= FEW_CLUSTERS
        loadings, driven = zip(*map(shared_loadings, impact.levers), strict=True)
        shared = national or (long and not switched and any(driven))
        cluster, kernel = model.cluster, max(map(Kernel.for_shock, impact.levers), key=lambda each: each.lags)
        if cluster == "auto" and (shared or units < min(FEW_CLUSTERS, periods)):
            cluster = "driscoll_kraay" if kernel.lags else "period"
        elif cluster == "auto":
            cluster = "both" if long and not switched else "unit"
        return cls(cluster, shared, model.cluster == "auto", kernel, impact.controls_along(loadings[0]))

    def spent(self, layout: Layout, way: Way) -> float:
        """How many clusters' worth of errors the effects and the controls take up."""
        return len(layout.blocks) if way == "unit" else len(layout.patterns) + float(np.vdot(self.common, self.common))

    def of_controls(self, regression: Regression) -> Array:
        """(T,): each period's leverage through the controls. It is that on impact, scaled to this horizon's sample."""
        leverage = np.square(self.common).sum(axis=0)
        inside = leverage @ regression.dated
        return leverage * (leverage.sum() / inside if inside > 0 else 0)

    @property
    def name(self) -> str:
        return _NAMES[self.cluster]

    @property
    def ways(self) -> tuple[Way, ...]:
        return _WAYS[self.cluster]


def _textbook_kernel(regression: Regression) -> Kernel:
    """By default one lag more than the horizon, at least Newey and West's (1994) rule, and at most a third of T."""
    periods, lags = regression.periods, regression.layout.model.kernel_lags
    if lags is None:
        lags = min(max(abs(regression.horizon) + 1, int(4 * (periods / 100) ** (2 / 9))), periods // 3)
    if periods < (needed := max(FEW_CLUSTERS, 2 * lags)):
        raise InputError(
            f"At horizon {regression.horizon} the sample has only {periods} periods, and Driscoll–Kraay errors with "
            f"{lags} lags need {needed} or more. Set 'cluster' to auto, or use a shorter horizon or fewer lags."
        )
    return Kernel(lags)


def chosen(variances: Array, adjusted: bool) -> Array:
    """Which candidate counts. (candidates, ...) -> (...). The last is the textbook's, and serves if it is positive.

    The largest of the three is MacKinnon, Nielsen and Webb's (2024) cure for a two-way variance near zero.
    """
    return np.where((variances[-1] > 0) & (not adjusted), len(variances) - 1, variances.argmax(axis=0))


class Variance(NamedTuple):
    """Of the K = J × R sums of each term's lever times each of R residuals: the outcome's, then each first stage's.

    candidates: (some, K, K); each curve takes the `chosen` one.
    scores: for each way of clustering, (J, clusters), the outcome's alone. kernel: over periods.
    masses: for each way, (J × J, clusters), the levers' products. most_dof: whatever those say.
    adjusted: the bands count only the effective clusters. borrowed: others stand in for most of a term's mass.
    """

    candidates: Array
    scores: list[Array]
    kernel: Kernel
    masses: list[Array]
    most_dof: float
    adjusted: bool
    borrowed: bool

    def dof(self, weights: Array) -> Array:
        return self.effective_dof(weights) if self.adjusted else np.full(len(weights), self.most_dof)

    def effective_dof(self, weights: Array) -> Array:
        """For sums of the coefficients (C, J), in the way that has the fewest."""
        pairs = (weights[:, :, None] * weights[:, None]).reshape(len(weights), -1)
        kernel = self.kernel if self.adjusted else Kernel()
        return np.min([kernel.dof(masses, pairs) for masses in self.masses], axis=0, initial=self.most_dof)


class Clusters:
    """One horizon's clusters."""

    def __init__(self, regression: Regression, errors: Errors) -> None:
        self.regression, self.errors = regression, errors
        self.counts: dict[Way, int] = {"unit": regression.units, "period": regression.periods}
        self.fewest = min(self.counts[way] for way in errors.ways)
        for way in errors.ways:
            require_clusters(self.counts[way], errors.spent(regression.layout, way) + 1, way, regression.horizon)
        self.kernel = Kernel()
        if errors.cluster == "driscoll_kraay":
            self.kernel = errors.kernel.within(regression.periods) if errors.adjusted else _textbook_kernel(regression)
        self.masses = {way: _sums(regression.levers, regression.levers, way) for way in errors.ways}
        self.factors = {
            way: self._jackknife(way, masses) if errors.adjusted else np.array(self._textbook_factor())
            for way, masses in self.masses.items()
        }

    def variance(self) -> Variance:
        regression, terms = self.regression, len(self.regression.coefficients)
        residuals = regression.residuals[None]
        if regression.layout.model.instrumented:
            residuals = np.concatenate([residuals, regression.unexplained])
        candidates, scores = self.of_products(regression.levers, residuals)
        outcome = [each[:: len(residuals)] for each in scores]
        # What the first coefficient's variance would be, were the errors all alike and independent.
        usual = np.vdot(residuals[0], residuals[0]) / regression.observations * np.linalg.inv(regression.signal)[0, 0]
        if candidates[:, 0, 0].max() < _NO_VARIANCE * usual and not regression.layout.relative:
            raise InputError(
                f"At horizon {regression.horizon} the response rests on a single comparison, which leaves nothing to "
                "measure its error by. Use a shorter horizon, or more units."
            )
        masses, borrowed = [], False
        for way, each in self.masses.items():
            counted = each * (self.factors[way] > 0)
            borrowed |= bool((np.einsum("jjc->j", counted) < np.einsum("jjc->j", each) / 2).any())
            masses.append(counted.reshape(terms**2, -1))
        return Variance(candidates, outcome, self.kernel, masses, self.fewest - 1.0, self.errors.adjusted, borrowed)

    def of_products(self, levers: Array, residuals: Array) -> tuple[Array, list[Array]]:
        """`Variance.candidates` for levers (J, N, T) and residuals (R, N, T), and the scores (J × R, clusters)."""
        width = len(levers) * len(residuals)
        scores = [(_sums(levers, residuals, way) * factor).reshape(width, -1) for way, factor in self.factors.items()]
        candidates = [self.kernel.covariance(each) for each in scores]
        if self.errors.cluster == "both":
            candidates.append(sum(candidates) - _cell_products(levers, residuals) * self._textbook_factor() ** 2)
        return np.array(candidates), scores

    def by_period(self, variance: Variance) -> Array:
        """The scores (J, T) that go with the units' own, whatever the clusters."""
        if self.errors.adjusted and "period" in self.masses:
            return variance.scores[-1]
        levers, residuals = self.regression.levers, self.regression.residuals[None]
        return _sums(levers, residuals, "period")[:, 0] * self._jackknife("period", _sums(levers, levers, "period"))

    def _jackknife(self, way: Way, masses: Array) -> Array:
        """A cluster's leverage is its share of the shock's variation, plus its part of the effects and controls."""
        regression, shares = self.regression, np.tensordot(self.regression.signal, masses, 1)
        whole = np.trace(shares)
        leverage = ratio(np.einsum("jkc,kjc->c", shares, shares), whole * (whole > 1e-12))
        if way == "unit":
            leverage += len(regression.layout.blocks) / regression.units
        else:
            leverage += len(regression.layout.patterns) / regression.periods + self.errors.of_controls(regression)
        return jackknife(leverage, whole)

    def _textbook_factor(self) -> float:
        """As in fixest: effects that lie within clusters use up no degrees of freedom."""
        regression, effects, fewest = self.regression, self.regression.effects, self.fewest
        within = {"unit": effects.unit_count, "period": effects.period_count}
        nested = [within[way] - 1 for way in self.errors.ways if within[way]]
        spent = regression.parameters + max(effects.rank - sum(nested), 1)
        return float(np.sqrt(fewest / (fewest - 1) * (regression.observations - 1) / (regression.observations - spent)))


def _sums(left: Array, right: Array, way: Way) -> Array:
    """Each cluster's sums of products. (J, N, T) and (R, N, T) -> (J, R, clusters)."""
    if way == "unit":
        return np.vecdot(left[:, None], right)
    return np.einsum("jnt,rnt->jrt", left, right)


def _cell_products(levers: Array, residuals: Array) -> Array:
    """(J × R, J × R), with each cell a cluster of its own."""
    width = len(levers) * len(residuals)
    total = np.zeros((width, width))
    for rows in batches(levers.shape[1], width * levers.shape[2], CACHED_CELLS):
        scores = (levers[:, None, rows] * residuals[:, rows]).reshape(width, -1)
        total += scores @ scores.T
    return total
