"""Taking the small-sample bias out of HAVAR's slopes without making them explosive (Kilian 1998, step 1b)."""

from dataclasses import replace

import numpy as np

from estimators.havar.model import Layout, Model, simultaneous
from estimators.numerics import Array
from estimators.numerics.var_bias import removable_share


def _short_of_unit_root(slopes: Array) -> Array:
    """Bias correction raises persistence, so roots leave the circle at 1, where this determinant changes sign.

    It is far cheaper than the eigenvalues of every region in every draw.
    """
    size = slopes.shape[-2]
    return np.linalg.det(np.eye(size) - slopes.reshape(*slopes.shape[:-1], -1, size).sum(axis=-2)) > 0


def without_regional_bias(slopes: Array, bias: Array, layout: Layout) -> Array:
    """slopes: (..., N, K, P). bias: (N, K, P)."""
    own = slice(layout.own_lags)
    return slopes - removable_share(slopes[..., own], bias[..., own], _short_of_unit_root) * bias


def without_national_bias(model: Model, bias: Array, shares: Array) -> Model:
    """Correct the national lags as far as they stay stable beside the mean region. bias: (M, M * L). shares: (N,)."""
    before, after = (_with_mean_region(each, shares) for each in (model, replace(model, lagged=model.lagged - bias)))
    return replace(model, lagged=model.lagged - removable_share(before, before - after) * bias)


def _with_mean_region(model: Model, shares: Array) -> Array:
    """The reduced form (..., M, M * L) that the macro variables would have if all regions had the mean slopes."""
    layout = model.layout
    mean = np.einsum("n,...nkp->...kp", shares, model.regional)
    lagged = model.lagged.reshape(*model.current.shape[:-1], layout.lags, layout.macro).copy()
    own_and_spilling = mean[..., :-1].reshape(*mean.shape[:-1], -1, layout.lags, layout.regional)
    lagged[..., layout.aggregates, :, layout.aggregates] = own_and_spilling.sum(axis=-3)
    return np.linalg.solve(simultaneous(model, shares[None])[..., 0, :, :], lagged.reshape(model.lagged.shape))
