import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from estimators.var.system import Timeline, drive, growth_rate, is_stable, largest_root, least_squares, propagate

TRUE = np.array([[0.5, 0.1, 0.0, -0.2, 0.0, 0.1], [0.2, 0.3, -0.1, 0.0, 0.1, 0.0], [0.0, 0.2, 0.4, 0.1, 0.0, 0.2]])


@pytest.fixture(scope="module")
def data():
    return drive(TRUE[None], 1 + np.random.default_rng(0).standard_normal((300, 3, 1)))[..., 0]


def side_by_side(fit):
    return np.hstack(list(fit.coefs))


@pytest.mark.parametrize("lags", [1, 2, 4])
def test_estimates_roots_and_responses_match_statsmodels(data, lags):
    theirs = VAR(data).fit(lags, trend="n")
    coefficients, residuals = least_squares(Timeline.of(lags, 300).past(data), data[lags:])
    assert_allclose(coefficients, side_by_side(theirs), atol=1e-10)
    assert_allclose(residuals, theirs.resid, atol=1e-10)
    assert_allclose(largest_root(coefficients), 1 / np.abs(theirs.roots).min())
    assert_allclose(propagate(coefficients, np.linalg.cholesky(theirs.sigma_u), 9), theirs.orth_ma_rep(9), atol=1e-10)
    forecast = drive(coefficients[None], np.zeros((5, 3, 1)), data[-lags:].reshape(-1, 1))
    assert_allclose(forecast[..., 0], theirs.forecast(data[-lags:], 5))


def test_a_batch_gives_what_each_member_gives_alone():
    rng = np.random.default_rng(1)
    batch, impact, forcing = rng.normal(0, 0.2, (4, 3, 6)), rng.normal(size=(3, 2)), rng.normal(size=(4, 7, 3, 1))
    for at, one in enumerate(batch):
        assert_allclose(propagate(batch, impact, 5)[at], propagate(one, impact, 5))
        assert_allclose(drive(batch[:, None], forcing, 1)[at], drive(one[None], forcing[at], 1))
        assert_allclose(largest_root(batch)[at], largest_root(one))


@pytest.mark.parametrize(
    "slopes", [TRUE, np.array([[0.5, -0.9]]), np.array([[2.0, -1.0]]), np.array([[0, 1e6], [1e-6, 0]])]
)
def test_stability_is_told_on_both_sides_of_a_real_a_complex_or_a_double_root(slopes):
    roots, size = np.array([0, 0.5, 0.995, 0.9999, 1.0001, 1.5, 1e3]), len(slopes)
    batch = slopes * (roots / largest_root(slopes))[:, None, None] ** (1 + np.arange(slopes.shape[1]) // size)
    assert is_stable(batch).tolist() == (roots < 1).tolist()


def test_horizon_zero_is_the_impact():
    assert_allclose(propagate(TRUE, np.eye(3), 0), np.eye(3)[None])


@pytest.mark.parametrize(("size", "lags"), [(1, 1), (1, 4), (3, 3), (6, 12)])
def test_the_growth_rate_is_the_largest_root(size, lags):
    batch = np.random.default_rng(6).normal(0, 1 / (size * lags), (40, size, size * lags))
    batch[0] = 0
    assert_allclose(growth_rate(batch), largest_root(batch), rtol=5e-5)


def test_driving_is_the_recursion_with_coefficients_that_change():
    rng = np.random.default_rng(7)
    coefficients, forcing = rng.normal(0, 0.3, (2, 5, 3, 6)), rng.normal(size=(5, 3, 4))
    path = np.zeros((2, 3))
    for matrix, push in zip(coefficients[1], forcing[..., 2], strict=True):
        path = np.vstack([path, matrix @ np.concatenate([path[-1], path[-2]]) + push])
    assert_allclose(drive(coefficients, forcing)[1, ..., 2], path[2:])
