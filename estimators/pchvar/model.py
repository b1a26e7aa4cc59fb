"""An estimated model with its uncertainty: asked for scenarios, it gives responses with bands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from estimators.curves import Normal, Sampled
from estimators.numerics import Array
from estimators.numerics.var import growth_rate
from estimators.pchvar.bootstrap import redraw
from estimators.pchvar.estimation import Parameters, estimate
from estimators.pchvar.inference import clustered_errors, independent_errors, short_panel_bias
from estimators.pchvar.regression import Regression
from estimators.pchvar.responses import Experiment, differentiate, finite, respond, respond_to_draws

if TYPE_CHECKING:
    from estimators.pchvar.settings import PCHVAR

_BATCH_CELLS = 250_000


@dataclass(frozen=True, eq=False)
class Model:
    """errors: directions that make up the estimates' covariance. bias: (K, P). draws: None without a bootstrap."""

    regression: Regression
    experiment: Experiment
    parameters: Parameters
    residuals: Array
    errors: Parameters
    bias: Array
    covariance: Literal["common_shocks", "independent"]
    bias_handling: Literal["widen", "correct", "ignore"]
    draws: Parameters | None
    level: float

    @classmethod
    def of(cls, settings: "PCHVAR", regression: Regression, progress: Callable[[float], None]) -> "Model":
        covariance, handling = settings.covariance, settings.bias
        if covariance == "auto":
            covariance = "common_shocks" if len(regression.units) > 1 else "independent"
        together = covariance == "common_shocks"
        if handling == "auto":
            handling = "widen" if together else "ignore"
        fit = estimate(regression, settings.estimator)
        bias = short_panel_bias(fit)
        parameters = Parameters(fit.parameters.coefficients - bias * (handling == "correct"), fit.parameters.covariance)

        draws = None
        if settings.inference == "bootstrap":
            raw = redraw(fit, settings.draws, together, settings.seed, progress)
            # Draws carry the estimator's bias on top of the estimate's own, so they are moved back onto the estimate.
            coefficients = raw.coefficients - raw.coefficients.mean(axis=0) + parameters.coefficients
            sides = np.resize([1, -1], settings.draws)[:, None, None] * (handling == "widen")
            draws = Parameters(coefficients + sides * bias, raw.covariance)

        shock = settings.endogenous.index(settings.shock or settings.endogenous[-1])
        experiment = Experiment(settings.identification, shock, settings.shock_size, settings.horizon)
        errors = clustered_errors(fit) if together else independent_errors(fit)
        return cls(
            regression, experiment, parameters, fit.residuals, errors, bias, covariance, handling, draws, settings.level
        )

    @property
    def dof(self) -> float:
        return self.regression.periods - 1 if self.covariance == "common_shocks" else np.inf

    @property
    def unit_correlation(self) -> Array:
        """For each variable, the mean correlation between two units' residuals in the same period, (K,)."""
        used = self.regression.used
        spread = np.sqrt((self.residuals**2).sum(axis=1, keepdims=True) / used.sum(axis=1)[:, None, None])
        scaled, count = self.residuals / np.where(spread > 0, spread, 1), used.sum(axis=0)
        return ((scaled.sum(axis=0) ** 2).sum(axis=0) - (scaled**2).sum(axis=(0, 1))) / max(count @ (count - 1), 1)

    def fixed(self, conditions: Array) -> Array:
        """The scenarios in which the conditioning variables stay at each row of (points, C)."""
        return self.regression.polynomial.terms(conditions)[:, None]

    def roots(self, conditions: Array) -> Array:
        """The companion matrix's largest eigenvalue in modulus, (points, C) -> (points,)."""
        return growth_rate(self.regression.lag_matrices(self.parameters.coefficients, self.fixed(conditions)[:, 0]))

    def estimates(self, scenarios: Array) -> Array:
        """(scenarios, H + 1, K)."""
        return finite(respond(self.regression, self.parameters, self.experiment, scenarios))

    def curves(self, scenarios: Array, minus: Array | None = None) -> list[Normal] | list[Sampled]:
        """For each variable, its responses in the scenarios, or their differences from those in `minus`."""
        centre = self.estimates(scenarios) - (0 if minus is None else self.estimates(minus))
        variables, batches = range(self.regression.size), self._scatter(scenarios)
        if minus is not None:
            batches = (high - low for high, low in zip(batches, self._scatter(minus), strict=True))
        if self.draws is not None:
            flat = (np.swapaxes(batch, 1, 2).reshape(-1, *batch.shape[1::2]) for batch in batches)
            whole = Sampled.from_draws(flat, self.level, np.swapaxes(centre, 1, 2).reshape(-1, centre.shape[1]))
            rows = [slice(variable, None, len(variables)) for variable in variables]
            return [Sampled(whole.estimate[row], whole.se[row], whole.edges[row], whole.levels) for row in rows]
        covariance, low = np.empty((len(variables), len(centre), centre.shape[1], centre.shape[1])), 0
        for batch in batches:
            slopes = batch.transpose(2, 0, 1, 3)
            np.matmul(slopes, np.swapaxes(slopes, 2, 3), out=covariance[:, low : low + len(batch)])
            low += len(batch)
        return [Normal(centre[..., variable].copy(), covariance[variable], self.dof) for variable in variables]

    def bias_ratio(self, scenarios: Array, variable: int) -> float:
        """The bias of a variable's responses over their standard error: the largest scenario's mean over horizons."""
        slopes = finite(differentiate(self.regression, self.parameters, self._with_bias(), self.experiment, scenarios))
        spread, bias = np.linalg.norm(slopes[:, :, variable, :-1], axis=-1), np.abs(slopes[:, :, variable, -1])
        # Horizons count by the size of their errors, so a tail that has died out does not decide.
        total = np.nansum(spread, axis=1)
        return float((np.nansum(bias, axis=1) / np.where(total > 0, total, 1)).max())

    def _scatter(self, scenarios: Array) -> Iterator[Array]:
        """Bootstrap responses, or derivatives along the errors' directions, in batches (scenarios, H + 1, K, many)."""
        directions = self._with_bias() if self.bias_handling == "widen" else self.errors
        many = len((self.draws or directions).coefficients)
        size = max(1, _BATCH_CELLS // (many * self.regression.size * (self.experiment.horizon + 1)))
        for low in range(0, len(scenarios), size):
            batch = scenarios[low : low + size]
            if self.draws is None:
                yield finite(differentiate(self.regression, self.parameters, directions, self.experiment, batch))
            else:
                yield finite(respond_to_draws(self.regression, self.draws, self.experiment, batch))

    def _with_bias(self) -> Parameters:
        """With the bias as one more direction, the covariance becomes the mean squared error."""
        last = self.bias[None], np.zeros_like(self.errors.covariance[:1])
        return Parameters(*map(np.concatenate, zip(self.errors, last, strict=True)))
