"""From each horizon's regression to curves with their covariance across horizons."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.curves import AndersonRubin, Normal
from estimators.evidence.probe import Noise
from estimators.lp.clusters import Clusters, Errors, Variance, chosen
from estimators.lp.estimation import Regression
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import batches
from estimators.numerics.instruments import effective_f
from estimators.projection.covariance import Kernel
from estimators.projection.imbalance import allowance

_TINY = np.finfo(float).tiny
_MOST_SCORES = 400


@dataclass(frozen=True, eq=False)
class Step:
    """What is kept of one horizon. J terms. signal: (J, J), the products of the terms' fitted values.

    strength: the weakest first stage's effective F, infinite with no instrument. spare: instruments beyond the terms.
    """

    horizon: int
    coefficients: Array
    imbalance: Array
    signal: Array
    variance: Variance
    by_period: Array | None
    strength: float
    spare: int
    observations: int
    units: int
    periods: int
    typical_periods: float
    collinear: Sequence[int]

    @classmethod
    def of(cls, regression: Regression, errors: Errors, imbalance: Array, by_period: bool) -> "Step":
        """by_period: keep the scores that go with the units' own."""
        terms, clusters = len(regression.coefficients), Clusters(regression, errors)
        variance, spare = clusters.variance(), regression.instruments - terms
        step = cls(
            horizon=regression.horizon,
            coefficients=regression.coefficients,
            imbalance=imbalance,
            signal=regression.signal,
            variance=variance,
            by_period=clusters.by_period(variance) if by_period else None,
            strength=np.inf,
            spare=spare,
            observations=regression.observations,
            units=regression.units,
            periods=regression.periods,
            typical_periods=regression.typical_periods,
            collinear=regression.collinear,
        )
        if not regression.layout.model.instrumented:
            return step
        noise = step.moments(np.eye(terms))[2].max()
        return replace(step, strength=_strength(clusters) if spare else 1 / max(noise, 1e-12))

    def moments(self, weights: Array) -> tuple[Array, Array, Array]:
        """For sums of the coefficients (C, J): their variance, and `AndersonRubin`'s cross and noise. (C,) each."""
        terms, each = len(self.signal), np.arange(len(weights))
        candidates = self.variance.candidates
        candidates = candidates.reshape(len(candidates), terms, -1, terms, candidates.shape[-1] // terms)
        products = np.einsum("cj,sjrkq,ck->scrq", weights, candidates, weights)
        products = products[chosen(products[..., 0, 0], self.variance.adjusted), each]
        variance = np.maximum(products[:, 0, 0], 0)
        if products.shape[-1] == 1:
            return variance, np.zeros(len(weights)), np.zeros(len(weights))
        # Testing a value of one sum, the other coefficients are estimated again: they move in this direction.
        direction = np.linalg.solve(self.signal, weights.T).T
        direction /= np.maximum(np.vecdot(direction, weights), _TINY)[:, None]
        noise = np.maximum(np.vecdot(direction, np.matvec(products[:, 1:, 1:], direction)), 0)
        most = np.sqrt(variance * noise)
        return variance, np.clip(np.vecdot(products[:, 0, 1:], direction), -most, most), noise


def _strength(clusters: Clusters) -> float:
    """With more instruments than terms: each term's effective F net of the others, as in Sanderson and Windmeijer."""
    regression = clusters.regression
    basis, slopes = regression.first_stage()
    found = []
    for direction in np.linalg.inv(regression.signal):
        candidates, _ = clusters.of_products(basis, np.tensordot(direction, regression.unexplained, 1)[None])
        covariance = candidates[chosen(np.trace(candidates, axis1=1, axis2=2), clusters.errors.adjusted)]
        found.append(effective_f(slopes @ direction, covariance))
    return float(min(found)) * len(basis) / (len(basis) - len(found) + 1)


@dataclass(frozen=True, eq=False)
class Path:
    """H consecutive horizons. bias: (J, H). remainder: what that estimate of it may miss, as a multiple of it.

    corrected: the bias is taken off the estimates, and not only allowed for in the bands.
    noise_map: (H, H), the correction's, where the errors are to be those of the corrected estimates.
    """

    steps: Sequence[Step]
    cumulated: bool
    instrumented: bool
    bias: Array
    remainder: float = 0.0
    corrected: bool = False
    noise_map: Array | None = None

    @property
    def horizons(self) -> list[int]:
        return [step.horizon for step in self.steps]

    @cached_property
    def _scores(self) -> Array:
        """(J, H, D), whose products over D give the correlations between coefficients.

        Two ways of clustering are added, which keeps the covariance positive. `curves` sets the variances right.
        """
        kernel = max((step.variance.kernel for step in self.steps), key=lambda each: each.lags)
        ways = zip(*(step.variance.scores for step in self.steps), strict=True)
        return np.concatenate([kernel.spread(np.stack(each, axis=1)) for each in ways], axis=2)

    @cached_property
    def _joint(self) -> Array:
        return np.tensordot(self._scores, self._scores, (2, 2))

    @cached_property
    def variances(self) -> Array:
        """(J, H), of the plain estimates."""
        return np.stack([step.moments(np.eye(len(self.bias)))[0] for step in self.steps], axis=-1)

    def curves(self, weights: Array) -> Normal:
        """Sums of the coefficients. weights: (C, J)."""
        variance, cross, noise = np.stack([step.moments(weights) for step in self.steps], axis=-1)
        covariance = np.tensordot(weights[:, :, None] * weights[:, None], self._joint, ((1, 2), (0, 2)))
        scale = _stretch(covariance.diagonal(0, 1, 2), variance)
        covariance *= scale[:, :, None]
        covariance *= scale[:, None]
        if self.noise_map is not None:
            covariance = self.noise_map @ covariance @ self.noise_map.T
        biases = weights @ self.bias, weights @ np.array([step.imbalance for step in self.steps]).T
        return self.values(weights @ coefficients(self.steps), biases, covariance, self._dof(weights), (cross, noise))

    def values(
        self, plain: Array, biases: tuple[Array, Array], covariance: Array, dof: Array, first: tuple[Array, Array]
    ) -> Normal:
        """Curves from plain estimates (C, H). biases: a short panel's, the imbalance. first: as in `Step.moments`."""
        bias, imbalance = biases
        left = allowance((1 + self.remainder) * bias, imbalance, plain, self.cumulated) - self.corrected * bias
        shared = plain - self.corrected * bias, covariance, dof, self.cumulated, 1, left if left.any() else 0.0
        if not self.instrumented:
            return Normal(*shared)
        return AndersonRubin(*shared, cross=first[0], noise=first[1], instruments=1 + self.steps[0].spare)

    def noise(self, weights: Array, kernel: Kernel | None = None) -> Noise:
        """The joint errors of `curves`. With the `kernel` of the units' own responses, they run over their periods."""
        if kernel:
            root = kernel.spread(np.stack([step.by_period for step in self.steps if step.by_period is not None], 1))
        else:
            root = self._scores * _stretch(np.vecdot(self._scores, self._scores), self.variances)[..., None]
            root = _compressed(root)
        root = root if self.noise_map is None else self.noise_map @ root
        return Noise(
            lambda: (np.tensordot(weights[rows], root, 1) for rows in batches(len(weights), root[0].size)),
            float(np.median(self._dof(weights - weights[0] * (len(weights) > 1)), axis=1).min()),
            self.cumulated,
            summed=lambda sums: self.curves(sums @ weights),
        )

    def _dof(self, weights: Array) -> Array:
        """(C, H)."""
        return np.stack([step.variance.dof(weights) for step in self.steps], axis=-1)


def coefficients(steps: Sequence[Step]) -> Array:
    """(J, H)."""
    return np.array([step.coefficients for step in steps]).T


def _stretch(found: Array, wanted: Array) -> Array:
    return np.sqrt(ratio(wanted, found))


def _compressed(scores: Array) -> Array:
    """(J, H, D) with the same products and a smaller D, so that a curve for each unit does not cost units squared."""
    flat = scores.reshape(-1, scores.shape[-1])
    if flat.shape[1] <= (width := max(len(flat), _MOST_SCORES)):
        return scores
    # Any orthonormal columns would do. Fixed random ones spread each variance evenly, as many clusters do.
    spread = np.linalg.qr(np.random.default_rng(0).standard_normal((width, len(flat))))[0]
    return (spread @ np.linalg.qr(flat.T, mode="r")).T.reshape(*scores.shape[:2], width)
