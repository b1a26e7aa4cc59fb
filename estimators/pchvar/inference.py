"""An estimated model with its uncertainty: asked for scenarios, it gives responses with bands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from estimators.curves import Normal, Sampled
from estimators.evidence.probe import Noise
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.pchvar.bootstrap import Runaway, System
from estimators.pchvar.covariance import clustered_errors, independent_errors
from estimators.pchvar.estimation import Fit, Parameters, estimate
from estimators.pchvar.impact import Tilt, in_place, tilted
from estimators.pchvar.jackknife import Cluster, between_units, left_out_residuals
from estimators.pchvar.regression import Regression
from estimators.pchvar.responses import Experiment, differentiate, finite, impacts, respond, respond_to_draws
from estimators.pchvar.settings import Identification, Settings
from estimators.pchvar.unexplained import unexplained_responses
from estimators.var.bands import percentile_bands
from estimators.var.bootstrap import PILOTS, refits, small_sample_bias
from estimators.var.system import growth_rate, is_stable, largest_root

_MANY_POINTS = 1000
# In simulations, asymptotic 95% bands fall under 90% with fewer periods or fewer spans of memory than these.
_ENOUGH_PERIODS = 150
_ENOUGH_SPANS = 20
# Beyond this many values in the regression a bootstrap takes long enough to be the user's choice.
_QUICK_BOOTSTRAP_CELLS = 1_500_000
# These measure the bias to a quarter of a standard error: enough where it only widens a band or is reported.
_FEW_PILOTS = 16


@dataclass(frozen=True, eq=False)
class Model:
    """errors: directions that make up the estimates' covariance. draws: None without a bootstrap.

    between: those of the directions that come from differences between units.
    tilting: (terms,) of bool, those that an impact may depend on.
    """

    fit: Fit
    experiment: Experiment
    covariance: Literal["common_shocks", "independent"]
    errors: Parameters
    bias_handling: Literal["widen", "correct", "ignore"]
    system: System
    level: float
    between: Parameters
    tilting: Array
    tilt: Tilt
    draws: Parameters | None = None
    measured: Array | None = None

    @classmethod
    def of(cls, settings: Settings, regression: Regression, progress: Callable[[float], None]) -> "Model":
        covariance, handling = settings.covariance, settings.bias
        if covariance == "auto":
            covariance = "common_shocks" if len(regression.units) > 1 else "independent"
        together = covariance == "common_shocks"
        if handling == "auto":
            handling = "widen" if together else "ignore"
        shock = settings.endogenous.index(settings.shocked)
        fit = estimate(regression, settings.estimator)
        tilting = regression.polynomial.conditional & (settings.impact == "conditional")
        tilt = Tilt.of(regression, fit.residuals, settings.identification, shock, tilting)
        fit = replace(fit, parameters=fit.parameters._replace(tilt=tilt.values))
        experiment = Experiment(settings.identification, shock, settings.shock_size, settings.horizon, tilt.free)
        left_out: Cluster | None = "period" if together else None
        residuals = left_out_residuals(fit, left_out) if left_out else fit.residuals
        influence = tilt.influence(left_out)
        errors = clustered_errors(fit, residuals, influence) if together else independent_errors(fit, influence)
        between = Parameters(*(part[:0] for part in errors))
        if left_out and regression.varies and len(regression.units) > 1:
            between = between_units(fit, errors, tilt.free, tilt.influence("unit").sum(axis=1))
            errors = Parameters(*map(np.concatenate, zip(errors, between, strict=True)))
        system = System(fit, residuals, influence, together)
        model = cls(fit, experiment, covariance, errors, handling, system, settings.level, between, tilting, tilt)
        # A national block is a single VAR, however many units there are.
        wanted = together and (model.is_short or regression.national.any())
        suits = wanted and regression.columns.size <= _QUICK_BOOTSTRAP_CELLS
        if settings.inference == "bootstrap" or (settings.inference == "auto" and suits):
            try:
                return model._bootstrapped(settings, progress)
            except Runaway:
                if settings.inference == "bootstrap":
                    raise
        return model

    def pooled(self, settings: Settings, progress: Callable[[float], None]) -> "Model":
        """The fixed-effects VAR on the same sample, with bands of the same kind."""
        likewise = settings.replace(inference="asymptotic") if self.draws is None else settings
        return Model.of(likewise, self.regression.pooled(), progress) if self.regression.varies else self

    @property
    def regression(self) -> Regression:
        return self.fit.regression

    @cached_property
    def bias(self) -> Array:
        """Of the coefficients, (K, P), as far as it can be taken off. An explosive model's cannot be measured."""
        pilots = PILOTS if self.bias_handling == "correct" else _FEW_PILOTS
        try:
            whole = small_sample_bias(self.system, pilots)[0] if self.measured is None else self.measured
        except Runaway:
            return np.zeros(self.regression.free.shape)
        return self.system.removable(whole)

    @cached_property
    def corrected(self) -> Parameters:
        return self.fit.parameters._replace(coefficients=self.fit.parameters.coefficients - self.bias)

    @property
    def parameters(self) -> Parameters:
        """The estimates that are reported."""
        return self.corrected if self.bias_handling == "correct" else self.fit.parameters

    @property
    def dof(self) -> float:
        return self.regression.periods - 1 if self.covariance == "common_shocks" else np.inf

    @cached_property
    def spans(self) -> float:
        """How many times the VAR's memory, 1 / (1 - its largest eigenvalue), fits in a typical unit's sample."""
        root = largest_root(self.regression.central(self.fit.parameters.coefficients))
        return float(self.regression.typical_periods * (1 - root))

    @property
    def is_short(self) -> bool:
        """Too short for asymptotic bands."""
        return self.regression.typical_periods < _ENOUGH_PERIODS or self.spans < _ENOUGH_SPANS

    @cached_property
    def unexplained(self) -> Array:
        """Directions (H + 1, K, some) in which a unit's own responses depart from its characteristics'."""
        size = self.experiment.common_impact(self.parameters.covariance)[self.experiment.shock]
        return size * unexplained_responses(self.fit, self.tilt, self.experiment.horizon)

    @cached_property
    def unit_correlation(self) -> Array:
        """For each variable, the mean correlation between two units' residuals in the same period, (K,)."""
        used, residuals = self.regression.used, self.fit.residuals
        spread = np.sqrt((residuals**2).sum(axis=1, keepdims=True) / used.sum(axis=1)[:, None, None])
        scaled, count = residuals / np.where(spread > 0, spread, 1), used.sum(axis=0)
        return ((scaled.sum(axis=0) ** 2).sum(axis=0) - (scaled**2).sum(axis=(0, 1))) / max(count @ (count - 1), 1)

    def slopes(self, parameters: Parameters) -> Array:
        """The coefficients, then the tilt: (..., K, P + terms)."""
        return np.concatenate([parameters.coefficients, in_place(self.tilt.free, parameters.tilt)], axis=-1)

    def every_impact(self, terms: Array) -> Array:
        """Of each shock of one standard deviation. (points, terms) -> (points, K, shocks).

        Plain shocks are correlated, and so share out no variance. Orthogonalised ones stand in for them.
        """
        common = impacts(self.parameters.covariance, self._decomposed).T
        columns = [tilted(common[at], at, each.free, each.values, terms) for at, each in enumerate(self._every_tilt)]
        return np.stack(columns, axis=-1)

    @property
    def _decomposed(self) -> Identification:
        return "generalised" if self.experiment.identification == "generalised" else "orthogonalised"

    @cached_property
    def _every_tilt(self) -> list[Tilt]:
        shocks = range(self.regression.size)
        return [Tilt.of(self.regression, self.fit.residuals, self._decomposed, at, self.tilting) for at in shocks]

    def fixed(self, conditions: Array) -> Array:
        """The scenarios in which the conditioning variables stay at each row of (points, C)."""
        return self.regression.polynomial.terms(conditions)[:, None]

    @property
    def central_root(self) -> Array:
        return self.roots(self.regression.polynomial.centre[None])

    def roots(self, conditions: Array) -> Array:
        """The companion matrix's largest eigenvalue in modulus, (points, C) -> (points,)."""
        matrices = self.regression.lag_matrices(self.parameters.coefficients, self.fixed(conditions)[:, 0])
        if len(matrices) < _MANY_POINTS:
            return largest_root(matrices)
        # In standard deviations, so that the last digits do not depend on the variables' units.
        spread = np.sqrt(np.diagonal(self.parameters.covariance))
        return growth_rate(matrices * (np.tile(spread, self.regression.lags) / spread[:, None]))

    def explosive(self, conditions: Array) -> Array:
        """(points, C) -> (points,) of bool."""
        matrices = self.regression.lag_matrices(self.parameters.coefficients, self.fixed(conditions)[:, 0])
        return ~is_stable(matrices)

    def curves(self, scenarios: Array, minus: Array | None = None, of_units: bool = False) -> list[Normal | Sampled]:
        """For each variable, its responses in the scenarios, or their differences from those in `minus`.

        of_units: the bands are to hold for the units themselves.
        """
        centre = self._respond(self.parameters, scenarios)
        scatter = self._scatter(scenarios, centre, minus is not None, of_units)
        if minus is not None:
            base = self._respond(self.parameters, minus)
            scatter = (high - low for high, low in zip(scatter, self._scatter(minus, base, True), strict=True))
            centre = centre - base
        points, horizons, size = centre.shape
        if self.draws is not None:
            flat = (np.swapaxes(batch, 1, 2).reshape(-1, horizons, batch.shape[-1]) for batch in scatter)
            whole = percentile_bands(flat, self.level, np.swapaxes(centre, 1, 2).reshape(-1, horizons))
            rows = [slice(variable, None, size) for variable in range(size)]
            return [Sampled(whole.estimate[row], whole.se[row], whole.edges[row], whole.levels) for row in rows]
        covariance, low = np.empty((size, points, horizons, horizons)), 0
        for batch in scatter:
            slopes = batch.transpose(2, 0, 1, 3)
            np.matmul(slopes, np.swapaxes(slopes, 2, 3), out=covariance[:, low : low + len(batch)])
            low += len(batch)
        return [Normal(centre[..., variable].copy(), covariance[variable], self.dof) for variable in range(size)]

    def noise(self, scenarios: Array, variable: int, of_units: bool = False, like: "Model | None" = None) -> Noise:
        """The joint errors of one variable's responses in the scenarios, over the periods or draws of `like`."""
        whole = like or self
        width = int(whole.bias_handling == "widen") + len(whole.errors.tilt) + whole.unexplained.shape[-1]

        def errors() -> Iterator[Array]:
            for batch in self._scatter(scenarios, self._respond(self.parameters, scenarios), True, of_units):
                yield np.pad(batch[:, :, variable], ((0, 0), (0, 0), (0, 0 if self.draws else width - batch.shape[-1])))

        return Noise.of_draws(errors) if self.draws else Noise(errors, self.dof)

    def overall_noise(self, pooled: "Model", variable: int) -> Noise:
        if self.covariance == "common_shocks" and (self.draws is None) == (pooled.draws is None):
            return pooled.noise(np.ones((1, 1, 1)), variable, like=self)
        # The two have no periods or draws in common, so the unit with the mean characteristics stands in.
        return self.noise(self.regression.terms[self.regression.used].mean(axis=0)[None, None], variable)

    def bias_ratio(self, points: Array, variable: int) -> float:
        """The bias of a variable's responses over their standard errors, at the point where that is largest."""
        scenarios = self.fixed(points if len(points) else self.regression.polynomial.centre[None])
        raw, corrected = (self._respond(parameters, scenarios) for parameters in (self.fit.parameters, self.corrected))
        slopes = self._slopes(self.corrected, scenarios, corrected, False)
        # Horizons count by the size of their errors, so a tail that has died out does not decide.
        spread = np.nansum(np.linalg.norm(slopes[:, :, variable], axis=-1), axis=1)
        bias = np.nansum(np.abs(raw - corrected)[..., variable], axis=1)
        return float((bias / np.where(spread > 0, spread, np.inf)).max())

    def _respond(self, parameters: Parameters, scenarios: Array) -> Array:
        return finite(respond(self.regression, parameters, self.experiment, scenarios))

    def _slopes(self, parameters: Parameters, scenarios: Array, responses: Array, comparable: bool) -> Array:
        return finite(
            differentiate(self.regression, parameters, self.errors, self.experiment, scenarios, responses, comparable)
        )

    def _scatter(self, scenarios: Array, responses: Array, comparable: bool, of_units: bool = False) -> Iterator[Array]:
        """Bootstrap responses, or derivatives along the errors' directions, in batches (scenarios, H + 1, K, many)."""
        count = len((self.draws or self.errors).coefficients)
        own = self.unexplained if of_units and self.covariance == "common_shocks" else responses[0, ..., None][..., :0]
        if self.draws:
            own = own @ np.random.default_rng(0).standard_normal((own.shape[-1], count))
        for some in batches(len(scenarios), count * responses[0].size, CACHED_CELLS):
            batch, reported = scenarios[some], responses[some]
            if self.draws:
                yield finite(respond_to_draws(self.regression, self.draws, self.experiment, batch)) + own
                continue
            if self.bias_handling == "widen":
                # With the bias as one more direction, the covariance becomes the mean squared error.
                corrected = self._respond(self.corrected, batch)
                parts = [(reported - corrected)[..., None], self._slopes(self.corrected, batch, corrected, comparable)]
            else:
                parts = [self._slopes(self.parameters, batch, reported, comparable)]
            yield np.concatenate([*parts, np.broadcast_to(own, (len(batch), *own.shape))], axis=-1)

    def _bootstrapped(self, settings: Settings, progress: Callable[[float], None]) -> "Model":
        rng, bias, drawn = np.random.default_rng(settings.seed), small_sample_bias(self.system), []
        for batch in refits(self.system, () if self.bias_handling == "ignore" else bias, settings.draws, rng):
            drawn.append(batch)
            progress(sum(len(each.tilt) for each in drawn) / settings.draws)
        chance = rng.standard_normal((len(self.between.tilt), settings.draws)).T
        parts = zip(zip(*drawn, strict=True), self.between, strict=True)
        draws = Parameters(*(np.concatenate(own) + np.tensordot(chance, between, 1) for own, between in parts))
        return replace(self, draws=draws, measured=bias[0])
