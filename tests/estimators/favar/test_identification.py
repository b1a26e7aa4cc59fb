import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from estimators.favar import identification

COVARIANCE = np.array([[1.0, 0.3, -0.2], [0.3, 2.0, 0.5], [-0.2, 0.5, 1.5]])


def test_signs_give_the_distribution_of_the_papers_rotations():
    rng, signs = np.random.default_rng(0), np.array([0, -1, 0])
    ours = identification.by_signs(np.tile(COVARIANCE, (3000, 1, 1)), signs, 2, rng)
    impacts = (np.linalg.cholesky(COVARIANCE) @ stats.ortho_group.rvs(3, size=15_000, random_state=rng))[:, :, 0]
    kept = impacts[(impacts[:, 2] < 0) & (impacts[:, 1] > 0)]
    assert (ours[:, 1] < 0).all()
    for column in (0, 1):
        assert stats.ks_2samp(ours[:, column], kept[:, column] / kept[:, 2]).pvalue > 0.001


def test_signs_that_the_data_rule_out_leave_no_draw():
    together = np.array([[[1, 1 - 1e-15], [1 - 1e-15, 1]]])
    assert np.isnan(identification.by_signs(together, np.array([-1, 0]), 1, np.random.default_rng(0))).all()


def test_ordering_is_a_regression_on_the_policy_variable_given_those_before_it():
    impact = identification.by_ordering(COVARIANCE[None], [2, 0, 1], 0)[0]
    slope = np.linalg.solve(COVARIANCE[np.ix_([0, 2], [0, 2])], COVARIANCE[[0, 2], 1])[0]
    np.testing.assert_allclose(impact, [1, slope, 0], atol=1e-12)


def test_the_first_stage_is_statsmodels_robust_f():
    rng = np.random.default_rng(1)
    controls, instruments = sm.add_constant(rng.normal(size=(80, 3))), rng.normal(size=(80, 2))
    policy = instruments @ [0.4, 0.1] + controls[:, 1] + rng.normal(size=80) * (1 + np.abs(instruments[:, 0]))
    fitted = sm.OLS(policy, np.hstack([controls, instruments])).fit(cov_type="HC1")
    assert identification.first_stage(policy, controls, instruments) == pytest.approx(
        fitted.f_test(np.eye(6)[4:]).fvalue
    )
