"""Taking the small-sample bias out of HAVAR's slopes without making them explosive (Kilian 1998, step 1b)."""

from dataclasses import replace

import numpy as np

from estimators.havar.model import Layout, Model, simultaneous
from estimators.numerics import Array
from estimators.var.bootstrap import removable_share


def held_stable(own: Array) -> Array:
    """The regions' own lags (..., K, K * L), each shrunk by tenths until it is stable."""
    return removable_share(np.zeros(own.shape), -own) * own


def removable_regional_bias(model: Model, bias: Array, shares: Array) -> Array:
    """As much of the bias (N, K, P) as leaves each region stable, and with spillovers their mean."""
    layout = model.layout
    bias = removable_share(model.own, bias[..., : layout.own_lags]) * bias
    if layout.spillovers == "none":
        return bias
    means = (_mean_region_lags(layout, part, shares)[..., layout.aggregates] for part in (model.regional, bias))
    return bias * removable_share(*(mean.reshape(layout.regional, -1) for mean in means))


def without_national_bias(model: Model, bias: Array, shares: Array) -> Model:
    """Correct the national lags as far as they stay stable beside the mean region. bias: (M, M * L). shares: (N,)."""
    before, after = (with_mean_region(each, shares) for each in (model, replace(model, lagged=model.lagged - bias)))
    return replace(model, lagged=model.lagged - removable_share(before, before - after) * bias)


def with_mean_region(model: Model, shares: Array) -> Array:
    """The reduced form (..., M, M * L) that the macro variables would have if all regions had the mean slopes."""
    lagged = model.lagged.copy()
    mean = _mean_region_lags(model.layout, model.regional, shares)
    lagged[..., model.layout.aggregates, :] = mean.reshape(*mean.shape[:-2], -1)
    return np.linalg.solve(simultaneous(model, shares[None])[..., 0, :, :], lagged)


def _mean_region_lags(layout: Layout, slopes: Array, shares: Array) -> Array:
    """The regions' mean slopes as the aggregates' slopes on the macro lags. (..., N, K, P) -> (..., K, L, M)."""
    mean = np.einsum("n,...nkp->...kp", shares, slopes)
    lagged = np.zeros((*mean.shape[:-1], layout.lags * layout.macro))
    lagged[..., layout.felt] = mean[..., layout.regional_lags : -1]
    lagged = lagged.reshape(*mean.shape[:-1], layout.lags, layout.macro)
    own_and_complement = mean[..., : layout.regional_lags].reshape(*mean.shape[:-1], -1, layout.lags, layout.regional)
    lagged[..., layout.aggregates] += own_and_complement.sum(axis=-3)
    return lagged
