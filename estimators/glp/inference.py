"""Group responses with their variances: Huang (2023), equations 9 and 14, and Driscoll and Kraay's alternative."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.checks.instruments import STRONG_F
from estimators.evidence.probe import Noise
from estimators.glp.estimation import Estimate
from estimators.glp.objective import Weighted
from estimators.glp.settings import Settings
from estimators.glp.units import UnitFits, apart, scores_of
from estimators.numerics import Array
from estimators.numerics.instruments import effective_f
from estimators.projection.covariance import Kernel, jackknife, shared_loadings
from estimators.projection.imbalance import Imbalance


@dataclass(frozen=True, eq=False)
class CurveFits:
    """Of C units or groups. Where a shock is instrumented, the first stage's relative error follows the horizons."""

    responses: Array  # (C, H, K)
    covariance: Array  # (C, K, H, H)
    dof: Array  # (C, K)
    shift: Array | None  # (C, H, K), as in `UnitFits`


@dataclass(frozen=True, eq=False)
class GroupFits(CurveFits):
    scores: Array  # (G, K, H, T): each period's part in the estimation error, summed over members


@dataclass(frozen=True, eq=False)
class Errors:
    """The paper's for independent units, or those that count common shocks. factors: (N, T), on each cell's score."""

    common_shocks: bool
    kernel: Kernel
    factors: Array

    @classmethod
    def of(cls, fits: UnitFits, common_shocks: bool, shared: bool = True) -> Self:
        if not common_shocks:
            return cls(False, Kernel(fits.regressions.window), np.broadcast_to(1.0, fits.leverage.shape))
        kernel = max(map(Kernel.for_shock, fits.instruments.swapaxes(0, 1)), key=lambda each: each.lags)
        lever = fits.instruments[:, 0]
        if shared:
            # Errors that units share meet only the part of the levers that they share.
            return cls(True, kernel, jackknife(fits.leverage, (shared_loadings(lever)[0] @ lever) ** 2))
        # Under units' own shocks a period holds one cell of many, and needs only to be made unbiased (HC2).
        return cls(True, kernel, jackknife(fits.leverage, lever**2, power=0.5))


@dataclass(frozen=True, eq=False)
class Inference:
    """strength: an instrumented shock -> each unit's effective F."""

    errors: Errors
    units: CurveFits
    groups: GroupFits
    pooled: GroupFits
    strength: dict[str, Array]
    anderson_rubin: bool

    @classmethod
    def of(cls, settings: Settings, found: Estimate) -> Self:
        fits, weighted, labels = found.fits, found.weighted, found.labels
        errors = Errors.of(fits, settings.covariance != "independent", found.shared)
        groups = fit_groups(fits, weighted, labels, errors)
        pooled = fit_groups(fits, weighted, np.zeros_like(labels), errors) if labels.any() else groups
        each = dict(zip(settings.shock, _strength(fits, errors).T, strict=True)) if settings.instrumented else {}
        strength = {shock: each[shock] for shock in settings.instrumented}
        weakest = np.median(np.min(list(strength.values()), axis=0)) if strength else np.inf
        robust = settings.weak_instrument_bands and weakest < (STRONG_F if settings.as_published else np.inf)
        return cls(errors, own_fits(fits, errors), groups, pooled, strength, bool(robust))

    def noise(self, fits: UnitFits) -> tuple[Noise, Noise, Noise]:
        """Of the units', the groups' and the pooled responses to the first shock."""
        # Only these outlive the estimation, which leaves a large panel's evidence the memory that it needs.
        regressions, residuals, kernel = fits.regressions, fits.residuals, self.errors.kernel
        lever = fits.lever[:, :1] * self.errors.factors[:, None]
        dof, cumulated = float(np.median(self.units.dof[:, 0])), regressions.settings.cumulative

        def of_units() -> Iterator[Array]:
            return (kernel.spread(lever[batch] * residuals(batch)) for batch in regressions.batches(len(lever)))

        def of_groups(scores: Array) -> Noise:
            return Noise(lambda: [kernel.spread(scores[:, 0])], dof, cumulated)

        return Noise(of_units, dof, cumulated), of_groups(self.groups.scores), of_groups(self.pooled.scores)


def own_fits(fits: UnitFits, errors: Errors) -> CurveFits:
    units, horizons, shocks = fits.responses.shape
    size = horizons + (fits.first_stage is not None)
    covariance, dof = np.empty((units, shocks, size, size)), np.empty((units, shocks))
    for batch in fits.regressions.batches(units):
        lever = fits.lever[batch, :, None] * errors.factors[batch, None, None]
        scores = scores_of(lever, fits.residuals(batch), None if fits.first_stage is None else fits.first_stage[batch])
        masses = fits.lever[batch] ** 2 * (errors.factors[batch, None] > 0)
        covariance[batch], dof[batch] = errors.kernel.covariance(scores), errors.kernel.dof(masses)
    return CurveFits(fits.responses, covariance, dof, fits.shift)


def _strength(fits: UnitFits, errors: Errors) -> Array:
    """The effective F of the part of each shock that the others do not explain. Returns (N, K)."""
    assert fits.first_stage is not None
    count, shocks = fits.shock_moments.shape[1:]
    scores = fits.instruments[:, None] * (fits.first_stage * errors.factors[:, None])[:, :, None]
    strength = effective_f(apart(fits.shock_moments) @ fits.shock_moments.mT, errors.kernel.covariance(scores))
    return strength * count / (count - shocks + 1)


def unit_imbalances(fits: UnitFits) -> Array:
    """(N, H, K)."""
    regressions, used = fits.regressions, fits.regressions.used[fits.rows]
    outcome, found = regressions.stack(regressions.leads[:1], fits.rows)[:, 0], np.zeros(fits.responses.shape)
    for at in range(len(regressions.shocks)):
        if imbalance := Imbalance.of(fits.lever[:, at], outcome, used):
            contrast = imbalance.contrast(used, regressions.settings.horizon)
            for batch in regressions.batches(len(used)):
                found[batch, :, at] = imbalance.of_units(fits.residuals(batch), contrast, batch)
    return found


def fit_groups(fits: UnitFits, weighted: Weighted, labels: Array, errors: Errors | None = None) -> GroupFits:
    """labels: (N,), from 0, with no group empty. errors: by default the paper's."""
    regressions, members = fits.regressions, (labels == np.arange(labels.max() + 1)[:, None]).astype(float)
    errors = errors or Errors.of(fits, common_shocks=False)
    responses, inverse = _responses(fits, weighted, members)
    groups, horizons, shocks = responses.shape
    size, periods = horizons + (fits.first_stage is not None), regressions.used.shape[1]
    summed, masses = np.zeros((groups, shocks, size, periods)), np.zeros((groups, shocks, periods))
    covariance, dof = np.zeros((groups, shocks, size, size)), np.full((groups, shocks), np.inf)
    for batch in regressions.batches(len(labels)):
        shared, inside = responses[labels[batch]], members[:, batch]
        residuals = (fits.responses[batch] - shared) @ fits.shocks[batch]
        residuals += fits.residuals(batch)
        if not errors.common_shocks and weighted.spill is not None:
            # Equation 14 takes the residuals at the control coefficients of equation 10.
            misfit = fits.outcome_moments[batch] - shared @ fits.shock_moments[batch].mT
            moves = np.matvec(weighted.spill[batch], np.matvec(weighted.weights[batch], misfit))
            residuals += moves @ fits.basis(batch)[:, : regressions.controls]
        lever = _lever(fits, weighted, batch, inverse[labels[batch]])
        masses += np.tensordot(inside, lever[:, :, -1] ** 2 * (errors.factors[batch, None] > 0), 1)
        lever *= errors.factors[batch, None, None]
        scores = scores_of(lever, residuals, None if fits.first_stage is None else fits.first_stage[batch])
        summed += np.tensordot(inside, scores, 1)
        if not errors.common_shocks:
            covariance += np.tensordot(inside, errors.kernel.covariance(scores), 1)
    if errors.common_shocks:
        covariance, dof = errors.kernel.covariance(summed), errors.kernel.dof(masses)
    shift = None if fits.shift is None else weighted.objective.means(fits.shift, labels)
    return GroupFits(responses, covariance, dof, shift, summed[:, :, :horizons])


def _responses(fits: UnitFits, weighted: Weighted, members: Array) -> tuple[Array, Array]:
    """Equation 9, (G, H, K), and the inverse of each group's curvature, (G, H, K, K)."""
    curvature, pull = weighted.objective.curvature, weighted.objective.pull
    if fits.own_moments is not None:
        scale, (of_shocks, of_outcomes) = _scale(weighted.weights), np.split(fits.own_moments, [pull.shape[2]], axis=1)
        curvature, pull = curvature - scale[..., None] * of_shocks.mT[:, None], pull - scale * of_outcomes
    inverse = np.linalg.inv(np.tensordot(members, curvature, 1))
    return np.matvec(inverse, np.tensordot(members, pull, 1)), inverse


def _lever(fits: UnitFits, weighted: Weighted, batch: slice, inverse: Array) -> Array:
    """Each period's weight in the responses of the unit's group. Returns (units, K, H or 1, T)."""
    # Weights that only scale a horizon cancel from its responses, so one horizon stands for all.
    horizons = slice(1 if weighted.spill is None else None)
    weights, inverse = weighted.weights[batch, horizons], inverse[:, horizons]
    lever = (inverse @ fits.shock_moments[batch, None].mT @ weights).swapaxes(1, 2) @ fits.instruments[batch, None]
    if fits.own_fit is not None:
        lever -= (inverse * _scale(weights)[..., None]).swapaxes(1, 2) @ fits.own_fit[batch, None]
    return lever


def _scale(weights: Array) -> Array:
    """The mean weight of an instrument. (N, H, L, L) -> (N, H, 1)."""
    return np.diagonal(weights, axis1=2, axis2=3).mean(axis=2, keepdims=True)
