"""The mean group estimates with two kinds of covariance: the paper's, and one that counts the error units share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.curves import Normal
from estimators.evidence.probe import Noise
from estimators.method import Progress
from estimators.mgdl.effects import Effects, is_two_way, location_effects, remainders
from estimators.mgdl.estimation import Fits
from estimators.mgdl.regressions import Regressions
from estimators.mgdl.sample import Model
from estimators.mgdl.settings import Settings
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.projection.bias import correction, hat_diagonals, tail


@dataclass(frozen=True, eq=False)
class Averages:
    """The curves whose bands depend on the choice of covariance: 1, one for each category and one for each unit."""

    overall: Normal
    categories: Normal
    locations: Normal


@dataclass(frozen=True, eq=False)
class Estimates:
    """present, periods, effective_shocks: (categories, units). series: a curve for each, flattened by category.

    units: each unit's response averaged over categories. Curves of what is not present hold zeros.
    """

    settings: Settings
    model: Model
    present: Array
    periods: Array
    effective_shocks: Array
    kernel_lags: int
    series: Normal
    units: Normal
    common_shocks: Averages
    independent: Averages
    tail_loss: Array | None

    @property
    def averages(self) -> Averages:
        return self.independent if self.settings.covariance == "independent" else self.common_shocks

    @property
    def overall(self) -> Normal:
        return self.take(self.averages.overall, np.arange(1))

    def take(self, values: Normal, rows: Array, family: int = 1) -> Normal:
        """Some of the curves, as a result holds them."""
        dof = values.dof[rows] if isinstance(values.dof, np.ndarray) else np.array([values.dof])
        # Student's quantile is slow, so curves that share their degrees of freedom ask for it once.
        shared = (dof == dof[0]).all()
        kept = slice(None) if len(rows) == len(values.estimate) else rows
        estimate, covariance = values.estimate[kept], values.covariance[kept]
        bias = 0.0 if self.tail_loss is None else estimate @ self.tail_loss.T
        return Normal(estimate, covariance, float(dof[0]) if shared else dof, self.settings.direct, family, bias)


@dataclass(frozen=True, eq=False)
class _SamplingError:
    """Covariances that come from observing finitely many periods, each (..., H, H).

    The last two are the noise in the remainders, summed as `Effects.by_category` and `Effects.by_unit` are.
    """

    overall: Array
    categories: Array
    series: Array
    units: Array
    locations: Array
    by_category: Array
    by_unit: Array


def infer(settings: Settings, found: Fits, progress: Progress) -> Estimates:
    """A second pass over the units, since a unit's errors are measured against those of the means of all."""
    responses, present, dof, model = found.responses, found.present, found.dof, found.regressions.model
    effects = Effects.of(responses, present)
    error = _sampling_error(found.regressions, present, found.mean_errors, progress)
    overall = _average(effects.means, present)
    unit_dof = _mean_of_present(dof, present, axis=0)
    return Estimates(
        settings,
        model,
        present=present,
        periods=model.counts * present,
        effective_shocks=found.effective_shocks,
        kernel_lags=found.regressions.kernel.lags,
        series=Normal(
            responses.reshape(-1, model.horizons), error.series.reshape(-1, *error.series.shape[2:]), dof.ravel()
        ),
        units=Normal(overall + effects.locations, error.units, unit_dof),
        common_shocks=_with_shared_error(effects, error, dof),
        independent=_as_published(effects, error, unit_dof),
        tail_loss=_tail_loss(model) if settings.corrects_bias else None,
    )


def noise(found: Fits, cumulated: bool) -> tuple[Noise, Noise | None, Noise]:
    """Of each unit's response averaged over categories, of the categories' means, and of the overall mean."""
    regressions = found.regressions
    overall = _average(found.mean_errors, found.present)

    def batches() -> Iterator[Array]:
        for batch in regressions.batches():
            errors = overall + location_effects(regressions.errors(batch), batch.present, found.mean_errors)
            yield from regressions.scores(errors[batch.present.any(axis=0)])

    dof, means = float(np.median(found.dof[found.present])), found.mean_errors[found.present.any(axis=1)]
    categories = Noise(lambda: regressions.scores(means), dof, cumulated) if len(means) > 1 else None
    return Noise(batches, dof, cumulated), categories, Noise(lambda: regressions.scores(overall), dof, cumulated)


def _tail_loss(model: Model) -> Array:
    """The map (H, H) from the estimates to their bias, which comes from the responses beyond the last horizon.

    The shock's lags hold all nearer dates fixed, so only those leak in, through each series' constant.
    """
    periods, root, horizons = model.memory.periods, model.memory.root, model.horizons
    lost = np.zeros((horizons, horizons))
    shares = hat_diagonals(np.full((1, periods), periods**-0.5), periods) / (periods - 1)
    lost[:, -1] = tail(shares, np.arange(horizons)[::-1], root)
    if model.differenced:
        # Beyond the last horizon the changes are what the level loses in each period.
        lost = lost.cumsum(axis=0) * (1 - 1 / root)
    return np.eye(horizons) - correction(lost)


def _sampling_error(regressions: Regressions, present: Array, mean_errors: Array, progress: Progress) -> _SamplingError:
    """mean_errors: (categories, ...), the errors of the category means."""
    covariance, overall_errors = regressions.covariance, _average(mean_errors, present)
    overall, means = np.split(covariance(np.concatenate([overall_errors, mean_errors])), [1])
    series, by_category = np.empty((*present.shape, *means.shape[1:])), np.zeros_like(means)
    by_unit, two_way = np.empty_like(series[0]), is_two_way(present)
    # With one category a unit is its series, and its remainder is its location effect.
    units, locations = np.empty((2, *by_unit.shape)) if two_way else (series[present.any(axis=1).argmax()], by_unit)
    for batch in regressions.batches():
        progress(0.4 + 0.55 * batch.units.start / len(units), "Measuring uncertainty")
        errors = regressions.errors(batch)
        series[:, batch.units] = covariance(errors)
        effects = location_effects(errors, batch.present, mean_errors)
        left = covariance(remainders(errors, batch.present, mean_errors, effects if two_way else None))
        by_category += left.sum(axis=1)
        by_unit[batch.units] = left.sum(axis=0)
        if two_way:
            units[batch.units], locations[batch.units] = covariance(np.stack([overall_errors + effects, effects]))
    return _SamplingError(overall, means, series, units, locations, by_category, by_unit)


def _as_published(effects: Effects, error: _SamplingError, unit_dof: Array) -> Averages:
    """Equations 5 and 6 with normal quantiles. With one category the paper has no variance for a location effect."""
    present, covariance = effects.present, effects.mean_covariance
    count = present.any(axis=1).sum()
    locations = Normal(effects.locations, error.locations, unit_dof)
    return Averages(
        overall=Normal(_average(effects.means, present), _average(covariance, present) / count),
        categories=Normal(effects.means, covariance),
        locations=Normal(effects.locations, effects.location_covariance) if is_two_way(present) else locations,
    )


def _with_shared_error(effects: Effects, error: _SamplingError, dof: Array) -> Averages:
    """The sampling error of each average, plus the variance from true differences between the series in it.

    The remainders' spread holds both true differences and noise. The noise is taken out, so that it counts once.
    """
    present = effects.present
    units, categories = present.sum(axis=1), present.sum(axis=0)
    # Fitting the effects shrinks each remainder's variance by this factor.
    kept = present * (1 - 1 / np.maximum(units, 1))[:, None]
    if is_two_way(present):
        kept = kept * (1 - 1 / np.maximum(categories, 1))

    between_units = _Spread.of(effects.by_category, error.by_category, kept.sum(axis=1) * units, units - 1)
    means = between_units.added_to(effects.means, error.categories, _mean_of_present(dof, present, 1))
    overall = between_units.of_average(present, kept.sum()).added_to(
        _average(effects.means, present), error.overall, np.mean(dof[present], keepdims=True)
    )
    unit_dof = _mean_of_present(dof, present, 0)
    if not is_two_way(present):
        return Averages(overall, means, Normal(effects.locations, error.locations, unit_dof))
    between_categories = _Spread.of(effects.by_unit, error.by_unit, kept.sum(axis=0) * categories, categories - 1)
    return Averages(overall, means, between_categories.added_to(effects.locations, error.locations, unit_dof))


@dataclass(frozen=True, eq=False)
class _Spread:
    """An average's covariance as the differences between its series give it, and how much of that is noise.

    observed, noise: (curves, H, H), zero where an average has one series. dof: (curves,).
    """

    observed: Array
    noise: Array
    dof: Array

    @classmethod
    def of(cls, products: Array, noise: Array, divisors: Array, dof: Array) -> "_Spread":
        scale = ratio(1, divisors)[:, None, None]
        return cls(products * scale, noise * scale, np.maximum(dof, 1))

    def of_average(self, present: Array, dof: float) -> "_Spread":
        count = present.any(axis=1).sum()
        observed, noise = (_average(part, present) / count for part in (self.observed, self.noise))
        return _Spread(observed, noise, np.array([max(dof, 1)]))

    def added_to(self, estimate: Array, sampling: Array, sampling_dof: Array) -> Normal:
        """`sampling` plus the positive part of the spread less its noise, with Welch's degrees of freedom."""
        # Summing a covariance gives the variance of the last multiplier, which sets both of the scalars here.
        observed, noise, sampled = (part.sum(axis=(1, 2)) for part in (self.observed, self.noise, sampling))
        # No more noise comes out than the sampling error puts back, since that is the rougher estimate.
        removed = np.divide(sampled, noise, out=np.ones_like(noise), where=noise > np.maximum(sampled, 0))
        roots, vectors = np.linalg.eigh(self.observed - removed[:, None, None] * self.noise)
        covariance = sampling + (vectors * np.maximum(roots, 0)[:, None, :]) @ vectors.mT
        # A spread that is small by chance must not also claim many degrees of freedom, so its upper limit counts.
        limit = observed * self.dof / scipy.special.chdtri(self.dof, 0.99)
        share = ratio(limit, limit + sampled)
        return Normal(estimate, covariance, 1 / ((1 - share) ** 2 / sampling_dof + share**2 / self.dof))


def _average(by_category: Array, present: Array) -> Array:
    """(categories, ...) -> (1, ...), over the categories that have any series."""
    return by_category[present.any(axis=1)].mean(axis=0, keepdims=True)


def _mean_of_present(dof: Array, present: Array, axis: int) -> Array:
    return np.maximum((dof * present).sum(axis=axis) / np.maximum(present.sum(axis=axis), 1), 1)
