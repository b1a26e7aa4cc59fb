"""A rotation changes the factors and nothing that the units other than the anchors, or the VAR, can tell."""

from dataclasses import replace

import numpy as np
import pytest

from estimators.favar.rotation import rescale_factors, shear_factors
from tests.estimators.favar.prior import draw_joint
from tests.estimators.favar.test_joint_distribution import PRIORS


def fits(state, data):
    errors = data.system(state.factors) @ state.to_errors().T
    units = data.terms(state.factors) @ state.loadings[:, data.factors :]
    return np.append(units, np.vecdot(errors @ state.precision, errors))


@pytest.mark.parametrize("move", [rescale_factors, shear_factors])
@pytest.mark.parametrize("factors", [1, 3])
def test_it_keeps_the_units_fit_and_the_size_of_the_vars_errors(move, factors):
    rng = np.random.default_rng(factors)
    # A sparse prior on the lags would refuse most shears.
    priors = replace(PRIORS, coefficients=np.full((factors + 2, 2 * factors + 4), 0.05))
    state, data = draw_joint(priors, rng, units=8, periods=12, factors=factors, nationals=2, lags=2)
    before, start = fits(state, data), state.factors.copy()
    for _ in range(20):
        move(state, data, priors, rng)
    assert (state.factors != start).all()
    np.testing.assert_allclose(fits(state, data), before, rtol=1e-8)
