"""The two-step identification of section 4.3, batched over any leading axes of the data."""

from dataclasses import dataclass

import numpy as np

from estimators.havar.model import Layout, Model, Paths, aggregate, regional_rows, regional_series, shared_regressors
from estimators.havar.sample import Block
from estimators.numerics import Array
from estimators.numerics.batches import CACHED_CELLS, batches
from estimators.var.bootstrap import removable_share
from estimators.var.system import fit_var, least_squares


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model and what it leaves unexplained in the n periods that have lags.

    shocks: the regions' residuals, and the structural macro shocks, among which the aggregates' places hold the
    weighted sums of the regions' residuals. The conventional VAR has the slopes reduced_form, (..., M, M * L), and
    the residuals surprises, (..., n, M).
    """

    model: Model
    shocks: Paths
    reduced_form: Array
    surprises: Array


def estimate(block: Block, data: Paths, shift: Array | float = 0.0, steadied: bool = False) -> Estimate:
    """Estimate each region's near-VAR, then the national equations given the regions, on the block's or rebuilt data.

    shift: (N, K, P), added to the regions' slopes before step two. steadied: no region may then be explosive.
    """
    layout, timeline = block.layout, block.timeline
    reduced_form, surprises = fit_var(data.macro, timeline)
    slopes, residuals = _regional_equations(block, data, surprises, shift, steadied)
    shares = timeline.now(block.shares) if len(block.shares) > 1 else block.shares
    current, macro_shocks = _national_equations(layout, surprises, aggregate(residuals, shares))
    model = Model(layout, slopes, current, structural_lags(layout, current, reduced_form))
    return Estimate(model, Paths(residuals, macro_shocks), reduced_form, surprises)


def _regional_equations(
    block: Block, data: Paths, surprises: Array, shift: Array | float, steadied: bool
) -> tuple[Array, Array]:
    """Step one: slopes (..., N, K, P) and residuals (..., n, K, N).

    What all regions' equations share is concentrated out for many at once, so it adds little to the cost.
    """
    layout, timeline, lags = block.layout, block.timeline, block.layout.regional_lags
    series = regional_series(layout, data, block.shares)
    series -= series.mean(axis=-1, keepdims=True)
    shared = timeline.partial(shared_regressors(layout, data.macro, timeline))
    count, given = shared.shape[-1] - (not layout.same_period), timeline.basis
    forecast = shared[..., -1:] - surprises[..., -1:]
    columns = [shared[..., :count], np.broadcast_to(given, (*shared.shape[:-1], given.shape[1]))]
    if block.filters_common_error:
        exogenous = np.concatenate([shared[..., :-1], forecast], axis=-1) if layout.instrumented else columns[0]
        columns.append(least_squares(exogenous, surprises[..., layout.aggregates])[1])
    # The last column is no regressor, but the rate's instrument: its forecast from the macro lags.
    common = np.concatenate([*columns, forecast], axis=-1)
    instruments = np.arange(common.shape[-1] - 1)
    if layout.instrumented:
        instruments[count - 1] = -1
    inverse = np.linalg.inv(common[..., instruments].mT @ common[..., :-1]).mT

    slopes = np.zeros((*series.shape[:-3], layout.regional, layout.regional_regressors)) + shift
    residuals = np.empty((*slopes.shape[:-1], len(timeline.rows)))
    for some in batches(len(block.units), series.size // len(block.units) * (layout.lags + 1), CACHED_CELLS):
        rows, found = regional_rows(series[..., some, :, :, :], timeline), slopes[..., some, :, :]
        moments = _times(rows, common)
        fitted = _times(moments[..., instruments], inverse)
        products = rows[..., :lags, :] @ rows.mT - moments[..., :lags, :-1] @ fitted.mT
        own = np.linalg.solve(products[..., :lags], products[..., lags:]).mT
        if steadied:
            shifted = (own + found[..., :lags])[..., : layout.own_lags]
            own[..., : layout.own_lags] += held_stable(shifted) - shifted
        found[..., :lags] += own
        found[..., lags : lags + count] += (fitted[..., lags:, :] - own @ fitted[..., :lags, :])[..., :count]
        left = rows[..., lags:, :] - found[..., :lags] @ rows[..., :lags, :] - _times(found[..., lags:], shared.mT)
        residuals[..., some, :, :] = left - _times(_times(left, given), given.T)
    return slopes, np.swapaxes(residuals, -1, -3)


def held_stable(own: Array) -> Array:
    """The regions' own lags (..., K, K * L), each shrunk by tenths until it is stable."""
    return removable_share(np.zeros(own.shape), -own) * own


def _times(regional: Array, shared: Array) -> Array:
    """(..., N, A, B) times (..., B, C), as one product in place of N small ones."""
    return (regional.reshape(*regional.shape[:-3], -1, regional.shape[-1]) @ shared).reshape(*regional.shape[:-1], -1)


def structural_lags(layout: Layout, current: Array, reduced_form: Array) -> Array:
    """The lag slopes (..., M, M * L) that the national equations have, given their slopes on current variables."""
    lagged = reduced_form - current @ reduced_form
    lagged[..., layout.aggregates, :] = 0
    return lagged


def _national_equations(layout: Layout, surprises: Array, summed_residuals: Array) -> tuple[Array, Array]:
    """Step two: each national variable's slopes (..., M, M) on those ordered before it, and the shocks (..., T, M).

    A plain triangular factorisation would take the aggregates as given, though the rate moves them within the period.
    Using each earlier shock as the instrument of its own variable solves for the same elements under that restriction.
    """
    current = np.zeros((*surprises.shape[:-2], layout.macro, layout.macro))
    shocks = surprises.copy()
    shocks[..., layout.aggregates] = summed_residuals
    for place, row in enumerate(layout.order):
        if place and row in layout.national:
            before = layout.order[:place]
            instruments, earlier = shocks[..., before].mT, surprises[..., before]
            slopes = np.linalg.solve(instruments @ earlier, instruments @ surprises[..., row, None])
            current[..., row, before] = slopes[..., 0]
            shocks[..., row] -= (earlier @ slopes)[..., 0]
    return current, shocks


def drift(model: Model, block: Block) -> Paths:
    """The constants and the controls' effects that go with these slopes on the block's data, as n periods of shocks."""
    timeline, (outcomes, regressors) = block.timeline, block.design()
    now, past = timeline.now(block.data.macro), timeline.past(block.data.macro)
    left = outcomes - regressors @ model.regional.mT, now - now @ model.current.T - past @ model.lagged.T
    regional, macro = (part - timeline.partial(part) for part in left)
    return Paths(np.ascontiguousarray(np.moveaxis(regional, 0, -1)), macro)


def structural_regional_shocks(fit: Estimate, variable: int) -> Array:
    """One variable's structural shock in each region (n, N), by triangular factorisation within the region.

    It is the residual less what the slow national surprises and the region's earlier variables account for.
    """
    residuals = np.moveaxis(fit.shocks.regional, -1, 0)
    slow = fit.surprises[:, : fit.model.layout.slow]
    earlier = np.concatenate([np.broadcast_to(slow, (len(residuals), *slow.shape)), residuals[..., :variable]], axis=-1)
    return least_squares(earlier, residuals[..., variable, None])[1][..., 0].T
