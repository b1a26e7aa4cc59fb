import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from estimators.favar.shrinkage import draw_gig

DRAWS = 20_000


@pytest.mark.parametrize(
    ("power", "chi"),
    [
        (-0.4, 1e-10),
        (-0.4, 1e-3),
        (-0.4, 1.0),
        (-0.49, 1e3),
        (0.0, 1e-8),
        (0.0, 2.0),
        (0.5, 1e-10),
        (0.5, 3.0),
        (9.5, 300.0),
    ],
)
def test_draws_follow_scipys_distribution(power, chi):
    rng = np.random.default_rng(0)
    theirs = stats.geninvgauss.rvs(power, np.sqrt(chi), scale=np.sqrt(chi), size=DRAWS, random_state=rng)
    assert stats.ks_2samp(draw_gig(power, np.full(DRAWS, chi), rng), theirs).pvalue > 0.001


def test_draws_reach_their_limits_as_chi_vanishes():
    rng, chi = np.random.default_rng(1), np.full(DRAWS, 1e-120)
    assert stats.kstest(draw_gig(-0.4, chi, rng) / chi, stats.invgamma(0.4, scale=0.5).cdf).pvalue > 0.001
    assert stats.kstest(draw_gig(0.7, chi, rng), stats.gamma(0.7, scale=2).cdf).pvalue > 0.001


def test_each_draw_has_the_mean_of_its_own_chi():
    chi = np.array([0.3, 5.0, 70.0, 1e4])
    draws = draw_gig(-0.4, np.tile(chi, 100_000), np.random.default_rng(2)).reshape(-1, len(chi))
    exact = np.sqrt(chi) * special.kve(0.6, np.sqrt(chi)) / special.kve(-0.4, np.sqrt(chi))
    assert (np.abs(draws.mean(axis=0) - exact) < 4 * draws.std(axis=0) / np.sqrt(len(draws))).all()


@given(st.floats(-0.49, 99.5) | st.sampled_from([0.0, 0.5]))
def test_draws_are_positive_and_finite_over_the_whole_range(power):
    draws = draw_gig(power, np.logspace(-120, 14, 500), np.random.default_rng(3))
    assert (np.isfinite(draws) & (draws > 0)).all()


def test_draws_made_one_at_a_time_follow_the_same_distribution():
    rng = np.random.default_rng(4)
    draws = [draw_gig(-0.4, np.ones(1), rng)[0] for _ in range(2000)]
    assert stats.ks_2samp(draws, stats.geninvgauss.rvs(-0.4, 1.0, size=DRAWS, random_state=rng)).pvalue > 0.001


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("chi", [np.nan, np.inf, -1.0])
def test_an_impossible_chi_raises_instead_of_reading_beyond_the_envelopes(chi):
    with pytest.raises(FloatingPointError):
        draw_gig(-0.4, np.array([1.0, chi]), np.random.default_rng(5))
