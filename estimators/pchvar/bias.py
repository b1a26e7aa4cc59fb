"""The bias of order 1/T that units' own constants give a panel VAR: Nickell's (1981), for any unit terms and gaps.

Asymptotic bands use it. A bootstrap measures the bias for itself.
"""

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.estimation import Fit
from estimators.pchvar.regression import Regression
from estimators.var.bootstrap import removable_share
from estimators.var.system import drive, explosive_root


def short_panel_bias(fit: Fit) -> Array:
    """The coefficients' bias, (K, P). It grows with persistence, so it is worked out again once corrected."""
    coefficients = fit.parameters.coefficients
    first = removable(fit.regression, coefficients, bias_at(fit, coefficients))
    return removable(fit.regression, coefficients, bias_at(fit, coefficients - first))


def bias_at(fit: Fit, coefficients: Array) -> Array:
    """The bias if the true coefficients are these. (K, P) -> (K, P).

    Taking out a unit's constant mixes each error into every period, so the lags become correlated with the errors.
    That correlation is the model's own response to a push shaped like the term that was taken out.
    """
    regression, size = fit.regression, fit.regression.size
    matrices = regression.lag_matrices(coefficients, regression.terms)
    # The formula holds for stable units, so the others are drawn back to a unit root.
    roots = explosive_root(matrices.sum(axis=1) / regression.used.sum(axis=1)[:, None, None])
    matrices *= np.maximum(roots, 1)[:, None, None, None] ** -np.repeat(np.arange(1.0, regression.lags + 1), size)
    push = (fit.error_covariances @ fit.weights)[:, None]

    units, length = regression.used.shape
    expected = np.zeros((regression.lags, size, size, regression.terms.shape[-1]))
    for shape in np.moveaxis(regression.own_basis, -1, 0):
        imbalance = drive(matrices, shape[..., None, None] * push).reshape(units, length, -1)
        loadings = shape[..., None] * regression.terms
        for back in range(1, regression.lags + 1):
            sums = (np.swapaxes(imbalance[:, :-back], 1, 2) @ loadings[:, back:]).sum(axis=0)
            expected[back - 1] -= sums.reshape(size, size, -1)
    score = np.zeros(regression.free.shape)
    score[:, : regression.dynamic] = expected.transpose(2, 0, 1, 3).reshape(size, -1)
    return fit.solve(score)


def removable(regression: Regression, coefficients: Array, bias: Array) -> Array:
    """As much of `bias` (K, P) as `coefficients` (..., K, P) can lose while the VAR at mean conditions is stable."""
    return bias * removable_share(regression.central(coefficients), regression.central(bias))
