import numpy as np
import pytest
from statsmodels.stats.sandwich_covariance import S_hac_simple

from estimators import InputError
from estimators.checks import sample as checks
from estimators.numerics.lags import lag
from estimators.projection.covariance import Kernel


@pytest.mark.parametrize("lags", [0, 1, 6, 29])
def test_long_run_covariance_agrees_with_statsmodels(lags):
    scores = np.random.default_rng(lags).standard_normal((2, 30, 3))
    np.testing.assert_allclose(Kernel(lags).covariance(scores.mT), [S_hac_simple(each, lags) for each in scores])


@pytest.mark.parametrize(("by", "expected"), [(1, [np.nan, 1, 2]), (-2, [3, np.nan, np.nan]), (5, [np.nan] * 3)])
def test_lags_and_leads(by, expected):
    np.testing.assert_array_equal(lag(np.array([1.0, 2, 3]), by), expected)


def test_collinear_regressors_are_named_and_the_others_are_not():
    first, second, third = np.random.default_rng(0).standard_normal((3, 50))
    checks.require_independent(np.column_stack([first, 1e9 * second, third]), ["a", "b", "c"])
    with pytest.raises(InputError, match=r"apart: a and d\."):
        checks.require_independent(np.column_stack([first, second, third, 1e6 * first]), ["a", "b", "c", "d"])


def test_warnings_tell_a_trend_and_a_persistent_shock_from_noise():
    noise = np.random.default_rng(0).standard_normal((20, 200))
    assert checks.warn_trending("y", (noise + 0.5).cumsum(axis=1))
    assert checks.warn_serial_shock("x", noise[0, 1:] + noise[0, :-1], "Add lags.")
    assert checks.warn_trending("y", noise) is None
    assert checks.warn_serial_shock("x", noise[0], "Add lags.") is None
