import numpy as np
import pytest
from scipy import stats

from estimators import GLP, InputError
from estimators.curves import Normal, Sampled
from estimators.method import Design
from estimators.numerics.bands import BANDS

HORIZONS = 5
COVARIANCE = 0.6 ** np.abs(np.subtract.outer(range(HORIZONS), range(HORIZONS)))
CENTRE = np.linspace(1, 2, HORIZONS)


@pytest.fixture(scope="module")
def draws():
    return np.random.default_rng(1).multivariate_normal(CENTRE, COVARIANCE, 100_000).T[None]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("band", BANDS)
def test_bands_from_draws_and_from_a_covariance_agree(draws, band, cumulative):
    exact = Normal(CENTRE[None], COVARIANCE[None]).banded(0.9, band, cumulative)
    sampled = Sampled.from_draws([draws], 0.9).banded(0.9, band, cumulative)
    # The sup-t value is an integral over 4,000 draws, with an error of about 0.02.
    np.testing.assert_allclose(np.array(sampled) / exact.se, np.array(exact) / exact.se, atol=0.06)


def test_the_simultaneous_band_of_independent_horizons_is_sidaks():
    found = Normal(np.zeros((1, 8)), np.eye(8)[None]).banded(0.95, "simultaneous", False)
    assert found.upper[0, 0] == pytest.approx(stats.norm.ppf(0.5 + 0.95 ** (1 / 8) / 2), abs=0.06)


def test_a_simultaneous_band_holds_its_share_of_skewed_paths(draws):
    paths = np.exp(draws)
    found = Sampled.from_draws([paths], 0.9).banded(0.9, "simultaneous", False)
    held = ((found.lower[..., None] <= paths) & (paths <= found.upper[..., None])).all(axis=1).mean()
    assert 0.9 <= held + 1e-4 < 0.93


def test_students_and_bonferronis_critical_values():
    curves = Normal(np.zeros((1, 4)), np.eye(4)[None], dof=7, family=3)
    assert curves.banded(0.95, "pointwise", False).upper[0, 0] == pytest.approx(stats.t.ppf(0.975, 7))
    assert curves.banded(0.95, "bonferroni", False).upper[0, 0] == pytest.approx(stats.t.ppf(1 - 0.025 / 12, 7))


def test_cumulated_curves_difference_back():
    sums = np.tril(np.ones((HORIZONS, HORIZONS)))
    cumulated = Normal((sums @ CENTRE)[None], (sums @ COVARIANCE @ sums.T)[None], cumulated=True)
    for cumulative in (False, True):
        expected = Normal(CENTRE[None], COVARIANCE[None]).banded(0.9, "pointwise", cumulative)
        np.testing.assert_allclose(cumulated.banded(0.9, "pointwise", cumulative), expected)


def test_a_level_that_was_not_kept_is_refused(draws):
    with pytest.raises(InputError, match="Run it again"):
        Sampled.from_draws([draws[..., :100]], 0.9).banded(0.8, "pointwise", False)


def test_a_view_equals_a_new_estimation():
    simulation = GLP.simulate(Design(units=12, periods=60))
    changes = {"level": 0.68, "band": "simultaneous"}
    viewed = simulation.settings.fit(simulation.panel).view(**changes, scale=-2).responses
    again = simulation.settings.replace(**changes).fit(simulation.panel).responses
    np.testing.assert_allclose(viewed[["estimate", "lower", "upper"]], -2 * again[["estimate", "upper", "lower"]])
    np.testing.assert_allclose(viewed["se"], 2 * again["se"])
