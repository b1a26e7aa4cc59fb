import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from estimators.favar import corrections
from estimators.favar.corrections import Posterior
from estimators.favar.model import Observed
from estimators.var.system import Timeline, propagate


def observed(national, factors, lags):
    periods, nothing = len(national), np.empty((len(national), 0))
    timeline = Timeline.of(lags, periods)
    return Observed(np.empty((0, periods)), national, nothing, nothing, factors, timeline)


@pytest.mark.parametrize("seed", range(3))
def test_regional_factors_leave_the_model_as_it_is_and_are_weighted_means_of_the_units(seed):
    rng = np.random.default_rng(seed)
    data, noise, root = observed(rng.normal(size=(20, 2)), 2, 2), rng.uniform(0.5, 2, 7), rng.normal(size=(3, 4, 4))
    parts = rng.normal(0, 0.3, (3, 4, 9)), root @ root.mT, rng.normal(size=(3, 4, 7)), rng.normal(size=(3, 20, 2))

    def implied(drawn):
        paths = propagate(drawn.coefficients[..., :8], drawn.coefficients[..., 8:], 5)[..., 0]
        common = np.stack([data.terms(path) for path in drawn.factors]) @ drawn.loadings
        return common, paths @ drawn.loadings, paths[..., 2:], drawn.loadings.mT @ drawn.covariance @ drawn.loadings

    before, turned = implied(Posterior(*parts)), corrections.with_regional_factors(Posterior(*parts), data, noise)
    for found, expected in zip(implied(turned), before, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-10)
    weighted = sm.WLS(before[0][0, 5], turned.loadings[0, :2].T, 1 / noise).fit()
    np.testing.assert_allclose(turned.factors[0, 5], weighted.params)


def test_stretched_draws_have_statsmodels_sandwich_variance_and_are_never_narrowed():
    rng = np.random.default_rng(0)
    regressors = rng.normal(size=(400, 3))
    sizes = np.linalg.norm(regressors, axis=1) ** 2
    fitted = sm.OLS(rng.normal(size=400) * sizes, regressors).fit(cov_type="HC0")
    errors, ones = fitted.resid[None] / np.sqrt(fitted.scale), np.ones((1, 400))
    stretch = np.eye(3) + corrections._stretch(regressors[None], errors, ones, np.inf)
    plain = fitted.normalized_cov_params * fitted.scale
    np.testing.assert_allclose(stretch @ plain @ stretch.T, fitted.cov_params(), rtol=1e-4, atol=1e-8)
    assert not corrections._stretch(regressors[None], errors / 10, ones, np.inf).any()


def test_only_the_equation_whose_errors_grow_with_its_regressor_is_widened():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=2001)
    # Errors of one variance and thin tails, which are large only after a large factor.
    national = rng.choice([-1, 1], 2001) * np.roll(factor, 1)
    lags = rng.normal(0, 2000**-0.5, (400, 2, 2))
    drawn = Posterior(lags, np.tile(np.eye(2), (400, 1, 1)), np.empty(0), np.tile(factor[:, None], (400, 1, 1)))
    ratios = corrections.widened(drawn, observed(national[:, None], 1, 1)).coefficients.std(axis=0) / lags.std(axis=0)
    assert ratios[0] == pytest.approx(1, abs=0.12)
    assert 1.5 < ratios[1, 0] < 2.1  # the root of the factor's kurtosis, 1.73


def test_the_bias_is_kendalls_and_no_draw_is_made_explosive():
    path = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=61))
    slopes = np.array([0.205, 0.6, 0.995]).reshape(3, 1, 1)
    drawn = Posterior(slopes, np.ones((3, 1, 1)), np.empty(0), np.tile(path[:, None], (3, 1, 1)))
    found = corrections.unbiased(drawn, observed(np.empty((61, 0)), 1, 1)).coefficients
    assert found[1] - 0.6 == pytest.approx((1 + 3 * 0.6) / 60, abs=0.02)
    assert found[2] < 1
