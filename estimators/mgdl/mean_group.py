"""The mean group estimates with two kinds of covariance: the paper's, and one that counts the error units share."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators.curves import Normal
from estimators.errors import InputError
from estimators.method import Progress
from estimators.mgdl.effects import (
    Effects,
    category_means,
    is_two_way,
    location_effects,
    margins,
    outer_products,
    remainders,
)
from estimators.mgdl.regressions import fit_batches
from estimators.mgdl.specification import Model
from estimators.numerics import Array
from estimators.numerics.checks import require_independent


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

    present: Array
    periods: Array
    effective_shocks: Array
    series: Normal
    units: Normal
    common_shocks: Averages
    independent: Averages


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


def estimate_mean_group(model: Model, progress: Progress) -> Estimates:
    """Two passes over the units, since a unit's scores are measured against those of the means of all."""
    shape = model.target.shape[:2]
    responses, present = np.empty((*shape, model.horizons)), np.empty(shape, dtype=bool)
    dof, effective_shocks = np.empty(shape), np.empty(shape)
    totals = np.zeros(1)
    for batch in fit_batches(model):
        progress(0.4 * batch.units.start / shape[1], "Estimating each unit")
        at = np.s_[:, batch.units]
        responses[at], present[at] = batch.responses, batch.present
        dof[at], effective_shocks[at] = batch.projection.dof, batch.projection.effective_shocks
        totals = totals + batch.combined_scores(partial(margins, present=batch.present))
    if not present.any():
        _explain_collinearity(model)

    effects = Effects.of(responses, present)
    error = _sampling_error(model, present, category_means(totals, present), progress)
    overall = _average(effects.means, present)
    unit_dof = _mean_of_present(dof, present, axis=0)
    return Estimates(
        present=present,
        periods=model.used.sum(axis=-1) * present,
        effective_shocks=effective_shocks,
        series=Normal(responses.reshape(-1, model.horizons), np.concatenate(error.series), dof.ravel()),
        units=Normal(overall + effects.locations, error.units, unit_dof),
        common_shocks=_with_shared_error(effects, error, dof),
        independent=_as_published(effects, error, unit_dof),
    )


def _explain_collinearity(model: Model) -> None:
    category, unit = np.unravel_index(model.used.sum(axis=-1).argmax(), model.used.shape[:2])
    regressors = model.regressors(slice(unit, unit + 1))
    columns = regressors[min(category, len(regressors) - 1), 0].T[model.used[category, unit, model.span]]
    require_independent(columns - columns.mean(axis=0), model.names)
    raise InputError(
        "The regressors are too close to collinear to tell apart. Remove a control or shorten the horizon."
    )


def _sampling_error(model: Model, present: Array, mean_scores: Array, progress: Progress) -> _SamplingError:
    """mean_scores: (categories, H, S), the scores of the category means."""
    categories, units = present.shape
    square = (model.horizons, model.horizons)
    overall_scores = _average(mean_scores, present)
    series, by_category = np.empty((categories, units, *square)), np.zeros((categories, *square))
    # With one category a unit is its series, and its remainder is its location effect.
    own = np.empty((units, *square)) if is_two_way(present) else series[0]
    by_unit = np.empty((units, *square))
    locations = np.empty((units, *square)) if is_two_way(present) else by_unit
    for batch in fit_batches(model):
        progress(0.4 + 0.55 * batch.units.start / units, "Measuring uncertainty")
        scores = batch.scores()
        series[:, batch.units] = outer_products(scores)
        effects = location_effects(scores, batch.present, mean_scores)
        noise = outer_products(remainders(scores, batch.present, mean_scores, effects))
        by_category += noise.sum(axis=1)
        by_unit[batch.units] = noise.sum(axis=0)
        if is_two_way(present):
            own[batch.units], locations[batch.units] = outer_products(overall_scores + effects), outer_products(effects)
    overall, means = outer_products(overall_scores), outer_products(mean_scores)
    return _SamplingError(overall, means, series, own, locations, by_category, by_unit)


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

    between_units = _true_spread(effects.by_category - error.by_category, kept.sum(axis=1) * units)
    means = _combine(effects.means, error.categories, _mean_of_present(dof, present, 1), between_units, units - 1)
    overall = _combine(
        _average(effects.means, present),
        error.overall,
        np.mean(dof[present], keepdims=True),
        _average(between_units, present) / np.count_nonzero(units),
        np.array([kept.sum()]),
    )
    unit_dof = _mean_of_present(dof, present, 0)
    if not is_two_way(present):
        return Averages(overall, means, Normal(effects.locations, error.locations, unit_dof))
    between_categories = _true_spread(effects.by_unit - error.by_unit, kept.sum(axis=0) * categories)
    between_categories *= 1 - 1 / np.count_nonzero(categories)
    return Averages(
        overall, means, _combine(effects.locations, error.locations, unit_dof, between_categories, categories - 1)
    )


def _true_spread(excess: Array, divisors: Array) -> Array:
    """The positive part of each (H, H) matrix over its divisor, or zero where there is no spread to measure."""
    roots, vectors = np.linalg.eigh(excess)
    roots = np.maximum(roots, 0) / np.where(divisors > 0, divisors, np.inf)[:, None]
    return (vectors * roots[:, None, :]) @ vectors.mT


def _combine(estimate: Array, sampling: Array, sampling_dof: Array, spread: Array, spread_dof: Array) -> Normal:
    """The sum of two covariances, with Welch's degrees of freedom for the last multiplier."""
    covariance = sampling + spread
    total = covariance.sum(axis=(1, 2))
    share = np.divide(spread.sum(axis=(1, 2)), total, out=np.zeros_like(total), where=total > 0)
    return Normal(estimate, covariance, 1 / ((1 - share) ** 2 / sampling_dof + share**2 / np.maximum(spread_dof, 1)))


def _average(by_category: Array, present: Array) -> Array:
    """(categories, ...) -> (1, ...), over the categories that have any series."""
    return by_category[present.any(axis=1)].mean(axis=0, keepdims=True)


def _mean_of_present(dof: Array, present: Array, axis: int) -> Array:
    return np.maximum((dof * present).sum(axis=axis) / np.maximum(present.sum(axis=axis), 1), 1)
