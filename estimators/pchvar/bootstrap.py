"""The panel VAR under the wild bootstrap. Residuals stay in place, and so do gaps and common shocks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.batches import BATCH_CELLS
from estimators.pchvar.estimation import Fit, Parameters, estimate_coefficients, residual_dof
from estimators.var.bootstrap import Bias, recentring, removable_share
from estimators.var.system import drive


class Runaway(InputError):
    """The model is too explosive to rebuild samples from."""


@dataclass(frozen=True, eq=False)
class System:
    """For `var.bootstrap`. residuals: (N, T, K), which take the signs. together: all units share a period's draw.

    Signs leave the residuals' products as they are, so the errors' covariance is drawn by reweighting those instead
    (Rubin's Bayesian bootstrap), and so is the tilt, by its `influence` (N, T, M).
    """

    estimate: Fit
    residuals: Array
    influence: Array
    together: bool

    @property
    def cells(self) -> int:
        """A batch takes a pass over every observation's lag matrices, so a large panel's holds more than usual."""
        return max(min(2 * self.residuals.size, BATCH_CELLS // 8), self.residuals.size // 4)

    def fit(self, bias: Bias) -> Parameters:
        found = self.estimate.parameters
        return found._replace(coefficients=found.coefficients - self.removable(bias[0])) if bias else found

    def removable(self, bias: Array) -> Array:
        """As much of `bias` (K, P) as the coefficients can lose while the VAR at mean conditions is stable."""
        central = self.estimate.regression.central
        return bias * removable_share(central(self.estimate.parameters.coefficients), central(bias))

    def chance(self, draws: int, rng: np.random.Generator) -> Array:
        """A seed for each draw, since a sign for every observation of every draw would fill the memory."""
        return rng.integers(2**63, size=draws)

    def refits(self, bias: Bias, chances: Iterable[Array]) -> Iterator[Parameters]:
        regression, shape = self.estimate.regression, (len(self._rows), self.residuals.shape[1])
        fit, (counts, products, influence) = self.fit(bias), self._by_cluster
        shift = recentring(self.estimate.parameters.coefficients, fit.coefficients, bias[0]) if bias else 0
        rebuild = self.sampler(fit.coefficients)
        for seeds in chances:
            # A Laplace draw is a random sign times an independent exponential weight.
            drawn = np.stack([np.random.default_rng(seed).laplace(size=shape)[self._rows] for seed in seeds])
            coefficients = estimate_coefficients(regression, self.estimate.estimator, rebuild(np.sign(drawn)))
            weights = np.abs(drawn).reshape(len(drawn), -1)
            covariance = np.tensordot(weights, products, 1) / (weights @ counts)[:, None, None]
            yield Parameters(coefficients + shift, covariance, fit.tilt + (weights - 1) @ influence)

    def errors(self, fit: Parameters, refits: Parameters) -> Bias:
        return (refits.coefficients - fit.coefficients,)

    def sampler(self, coefficients: Array) -> Callable[[Array], Array]:
        """What turns signs (draws, 1 or N, T) into samples (draws, N, T, K)."""
        regression = self.estimate.regression
        used, dynamic = regression.used[..., None], regression.dynamic
        # What the lags and the errors leave: each unit's own terms, and the controls.
        left = (regression.data - regression.stack(regression.data)[..., : -regression.size] @ coefficients.T) * used
        drift = left - regression.concentrate(left.copy()) + regression.controls @ coefficients[:, dynamic:].T
        # Where an observation is unused the matrices are zero, so the lags restart from what was seen.
        level, errors = np.where(used, drift, regression.data)[..., None], (self._scale * self.residuals)[..., None]
        matrices = regression.lag_matrices(coefficients, regression.terms)
        bounds = 1e4 * np.abs(regression.data).max(axis=(0, 1))

        def rebuild(signs: Array) -> Array:
            paths = drive(matrices, errors * np.ascontiguousarray(signs.transpose(1, 2, 0))[:, :, None] + level)
            samples = np.ascontiguousarray(paths.transpose(3, 2, 0, 1))
            if not (np.abs(samples).max(axis=(0, 2, 3)) <= bounds).all():
                raise Runaway(
                    "The estimated VAR is explosive, so the bootstrap's samples run away. "
                    'Use growth rates or a lower degree, or set inference = "asymptotic".'
                )
            return samples.transpose(0, 2, 3, 1)

        return rebuild

    @cached_property
    def _scale(self) -> float:
        return float(np.sqrt(self.estimate.regression.used.sum() / residual_dof(self.estimate.regression)))

    @cached_property
    def _rows(self) -> Array:
        """Units take their draws in an order that their data give, so their names never matter."""
        sizes = (self.estimate.residuals[..., 0] ** 2).sum(axis=1)
        return np.zeros(1, int) if self.together else np.argsort(np.argsort(sizes))

    @cached_property
    def _by_cluster(self) -> list[Array]:
        """The observations, the residuals' products and the tilt's influence in each period, or each observation."""
        errors = self._scale * self.estimate.residuals
        parts = self.estimate.regression.used, errors[..., None] * errors[..., None, :], self.influence
        return [part.sum(axis=0) if self.together else np.concatenate(part) for part in parts]
