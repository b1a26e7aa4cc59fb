"""Least squares for many series at once (equation 2 and its variants)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.mgdl.sample import Model
from estimators.mgdl.scores import SharedCovariance, dated_scores, outer_products
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.numerics.lags import centred_where
from estimators.projection.covariance import Kernel, jackknife

_MOST_KERNEL_CELLS = 4_000_000
_COLLINEAR = 1e10  # a variance inflation factor
_RIDGE = 1e-14
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """What least squares needs of the regressors. The leading axes are (categories, units), or (1, 1) if shared.

    centred: (..., K, T), zero where a period is unused. weights: (..., K, T), so that coefficients = weights @ target.
    count: (..., 1), the periods used. solvable: (...), false with no sample, a constant shock or collinear regressors.
    """

    centred: Array
    weights: Array
    count: Array
    solvable: Array
    horizons: int

    @classmethod
    def of(cls, regressors: Array, used: Array, model: Model) -> "LeastSquares":
        mask = used[..., None, :]
        count = np.maximum(used.sum(axis=-1, keepdims=True), 1)
        centred = np.where(mask, regressors, 0)
        sizes = np.vecdot(centred, centred)
        centred -= centred.sum(axis=-1, keepdims=True) / count[..., None]
        centred *= mask
        gram = outer_products(centred)
        spread = np.diagonal(gram, axis1=-2, axis2=-1)
        # A control that never moves in one series is simply absent from it.
        moves = spread > 1e-22 * sizes
        scale = moves / np.sqrt(np.where(moves, spread, 1))
        scaling = scale[..., :, None] * scale[..., None, :]
        inverse = np.linalg.inv(gram * scaling + np.eye(gram.shape[-1]) * np.where(moves, _RIDGE, 1)[..., None])
        inflation = np.abs(np.diagonal(inverse, axis1=-2, axis2=-1)).max(axis=-1)
        solvable = moves[..., : model.horizons].all(axis=-1) & (inflation < _COLLINEAR)
        weights = (inverse * scaling * solvable[..., None, None]) @ centred
        return cls(centred, weights, count, solvable, model.horizons)

    def solve(self, target: Array, used: Array) -> tuple[Array, Array]:
        """Coefficients (categories, units, K) and residuals (categories, units, T), zero where not `used`."""
        centred = centred_where(target, used)
        # One design takes all series as the rows of one product.
        rows = centred.reshape(1, 1, -1, centred.shape[-1]) if self.solvable.size == 1 else centred[..., None, :]
        coefficients = rows @ self.weights.mT
        centred -= (coefficients @ self.centred).reshape(centred.shape)
        return coefficients.reshape(*centred.shape[:2], -1), centred

    @cached_property
    def jackknife_weights(self) -> Array:
        """(..., H, T): the shock's weights, inflated as in HC3 because a fit shrinks its residuals."""
        of_slopes = np.einsum("...kt,...kt->...t", self.weights, self.centred)
        weights = self.weights[..., : self.horizons, :]
        # Under a step, a response rests on two exactly fitted periods. The others need a weight to stand in for them.
        least = _LEAST_WEIGHT * np.sqrt(np.vecdot(weights, weights))[..., None] * (of_slopes != 0)[..., None, :]
        weights = np.where(np.abs(weights) < least, least, weights)
        return weights * jackknife((of_slopes + 1 / self.count)[..., None, :], weights**2)

    def dof(self, lags: int) -> Array:
        """Of a variance whose scores overlap by so many periods."""
        return Kernel(lags).dof(self.weights[..., 0, :] ** 2 * (self.jackknife_weights[..., 0, :] != 0))


@dataclass(frozen=True, eq=False)
class Batch:
    """The regressions of all categories in some units. Series that are not `present` hold zeros.

    present: (categories, units). responses: (categories, units, H). residuals: (categories, units, T).
    """

    units: slice
    present: Array
    responses: Array
    residuals: Array
    design: LeastSquares


class Regressions:
    """Every series' regression, a few units at a time so that memory stays small.

    Any linear combination of responses has the same combination of `errors`, which `covariance` turns into (..., H, H).
    With shared regressors and a balanced panel there is one design, and the residuals can stand for the errors.
    Otherwise the errors are each series' scores, which are large, so batches are fitted again for each pass.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._shared = model.regressors(slice(None)) if all(term.shared for term in model.terms) else None
        self._design = self._one_design(model.used[..., model.span])
        self._kept: list[Batch] | None = None
        self.covariance: Callable[[Array], Array] = outer_products
        self.kernel = self._kernel()
        size = model.horizons**2 * model.target.shape[-1] // 2
        if self._design is not None and not (self.kernel.lags or model.differenced) and size <= _MOST_KERNEL_CELLS:
            self.covariance = SharedCovariance(self._design.jackknife_weights[0, 0])

    def batches(self) -> Iterable[Batch]:
        categories, units, periods = self.model.target.shape
        cells = categories * periods * (1 if self._keeps_residuals else len(self.model.names))
        fitted = map(self._fit, batches(units, cells, CACHED_CELLS))
        if self._keeps_residuals and self._kept is None:
            self._kept = list(fitted)
        return self._kept or fitted

    def errors(self, batch: Batch) -> Array:
        """(categories, units, ...)."""
        if self._keeps_residuals:
            return batch.residuals
        scores = dated_scores(batch.design.jackknife_weights, batch.residuals)
        return self.kernel.spread(np.tri(self.model.horizons) @ scores if self.model.differenced else scores)

    def scores(self, errors: Array) -> Iterator[Array]:
        """Each period's part in the responses, from `errors` (series, ...). Gives batches of (series, H, dates)."""
        design = self._design if self._keeps_residuals else None
        for some in filter(len, np.array_split(errors, self.model.horizons if design else 1)):
            yield dated_scores(design.jackknife_weights[0, 0], some) if design else some

    @property
    def _keeps_residuals(self) -> bool:
        return isinstance(self.covariance, SharedCovariance)

    def _kernel(self) -> Kernel:
        """By the weights of the response on impact, which are the shock net of its own lags."""
        if self._design is not None:
            return Kernel.for_shock(self._design.weights[0, :, 0])
        fitted = (batch.design.weights[..., 0, :] for batch in self.batches())
        levers = np.concatenate([each.reshape(-1, each.shape[-1]) for each in fitted])
        return Kernel.for_shock(levers / np.maximum(np.linalg.norm(levers, axis=1, keepdims=True), 1e-300))

    def _one_design(self, used: Array) -> LeastSquares | None:
        pattern = np.asarray(used.any(axis=(0, 1), keepdims=True))
        if self._shared is None or not (used.all() or (used == pattern)[used.any(axis=-1)].all()):
            return None
        return LeastSquares.of(self._shared, pattern, self.model)

    def _fit(self, units: slice) -> Batch:
        model = self.model
        used = model.used[:, units, model.span]
        design = self._design or self._one_design(used)
        if design is None:
            design = LeastSquares.of(model.regressors(units) if self._shared is None else self._shared, used, model)
        present = used.any(axis=-1) & design.solvable
        coefficients, residuals = design.solve(model.target[:, units, model.span], used & present[..., None])
        responses = coefficients[..., : model.horizons]
        return Batch(units, present, responses.cumsum(axis=-1) if model.differenced else responses, residuals, design)
