"""The covariance engine against closed forms and statsmodels, and what all three projections refuse or leave out."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.sandwich_covariance import S_hac_simple

from benchmarks.replicate.short_panels import Autoregression
from benchmarks.stress.designs import set_up
from benchmarks.stress.simulated import Economy, LongSwings, OwnShocks
from benchmarks.stress.world import World, panel_of
from estimators import LP, InputError
from estimators.numerics.simulation import autoregress
from estimators.projection.bias import hat_diagonals
from estimators.projection.covariance import Kernel
from tests.estimators.fixing import codes

SETUPS = ("lp", "glp", "mgdl")


@pytest.mark.parametrize("lags", [0, 3, 30])
def test_a_kernel_gives_newey_and_wests_variance_and_its_root(lags):
    scores, kernel = np.random.default_rng(0).normal(size=(3, 100)), Kernel(lags, 100)
    assert_allclose(Kernel(lags).covariance(scores), S_hac_simple(scores.T, nlags=lags))
    assert_allclose(kernel.spread(scores) @ kernel.spread(scores).T, kernel.covariance(scores))
    assert_allclose(kernel.covariance(scores) * (1 - lags / 100), Kernel(lags).covariance(scores))


@pytest.mark.parametrize("lags", [0, 4])
def test_degrees_of_freedom_are_those_of_the_quadratic_form(lags):
    masses, mix = np.random.default_rng(0).exponential(size=(2, 40)), np.array([[1.0, 0], [2, 3]])
    windows = np.array([np.convolve(row, np.ones(lags + 1)) for row in np.eye(40)])
    roots = np.linalg.eigvalsh(windows.T @ np.diag(masses[0]) @ windows)
    assert Kernel(lags).dof(masses[0]) == pytest.approx(roots.sum() ** 2 / (roots**2).sum() - 1)
    assert_allclose(Kernel(lags).dof(masses, mix), Kernel(lags).dof(mix @ masses))


def test_the_bandwidth_follows_the_shock():
    def usual_lags(series):
        return np.median([Kernel.for_shock((each - each.mean())[None]).lags for each in series.T])

    noise, other = np.random.default_rng(0).normal(size=(2, 400, 41))
    assert usual_lags(noise) == usual_lags(autoregress(noise, -0.5)) == 0
    assert usual_lags(noise[1:] + 0.5 * noise[:-1]) == 25
    assert usual_lags(noise + autoregress(0.2 * other, 0.97)) == 52


def test_many_units_do_not_turn_a_trifling_correlation_into_lags():
    assert Kernel.for_shock(autoregress(np.random.default_rng(0).normal(size=(60, 5000)), 0.04).T).lags == 0


def test_hat_diagonals_are_the_hat_matrixs():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(17, 3)))[0]
    assert_allclose(hat_diagonals(basis.T, 20), [np.trace(basis @ basis.T, gap) for gap in range(20)], atol=1e-12)


@pytest.mark.parametrize("setup", SETUPS)
def test_slow_swings_in_own_shocks_cost_degrees_of_freedom(setup):
    def critical(world):
        rows = set_up(setup, world, horizon=0).fit(world.panel).responses.query("scope == 'unit'")
        return rows.eval("(upper - lower) / se / 2").median()

    assert critical(LongSwings(own_shocks=True)(0)) > critical(OwnShocks(30, 240)(0)) + 0.15


@pytest.mark.parametrize("setup", SETUPS)
def test_a_unit_that_never_changes_is_left_out_with_that_reason(setup):
    world = Economy(units=12)(0)
    model, first = set_up(setup, world), world.panel.units[0]
    world.panel.series["outcome"][0] = 3.0
    result, without = model.fit(world.panel), model.fit(world.panel.select(world.panel.units[1:]))
    assert result.sample.dropped == {first: "its outcome never changes"}
    assert_allclose(*(each.responses[["estimate", "lower", "upper"]] for each in (result, without)))


@pytest.mark.parametrize("setup", SETUPS)
def test_a_method_that_keeps_little_of_the_sample_says_so_or_refuses(setup):
    world = Economy(units=6, periods=600)(0)
    model = set_up(setup, world, controls=["activity"])

    def fit(periods):
        activity = np.where(np.arange(600) < periods, world.panel.national["activity"], np.nan)
        return model.fit(replace(world.panel, national={**world.panel.national, "activity": activity}))

    assert "sample_lost" not in codes(fit(400))
    assert "sample_lost" in codes(fit(200))
    with pytest.raises(InputError, match=r"observations \(\d%\) can be used"):
        fit(50)


@pytest.mark.parametrize("setup", SETUPS)
def test_the_description_follows_the_settings(setup):
    model = set_up(setup, Economy(units=6)(0))
    assert "Herbst and Johannsen" in model.describe()
    assert "Herbst and Johannsen" not in model.replace(bias_correction=False).describe()
    assert "90% Bonferroni" in model.replace(level=0.9, band="bonferroni").describe()


@pytest.mark.parametrize("setup", SETUPS)
def test_the_description_of_a_run_states_the_errors_that_it_used(setup):
    def described(world):
        model = set_up(setup, world, horizon=2, **{} if setup == "mgdl" else {"lags": 0})
        found = model.fit(world.panel).diagnostics
        return model.describe(found), found["kernel_lags"]

    words, lags = described(Economy(units=6)(0))
    assert (lags, "clustered by" in words, "Driscoll" in words) == (0, True, False)
    words, lags = described(LongSwings(own_shocks=setup == "mgdl")(0))
    assert f"Driscoll and Kraay's (1998) with {lags} lags" in words
    assert "clustered by" not in words


def test_lp_corrects_in_full_where_the_horizon_takes_most_of_a_short_panel():
    worlds = [Autoregression(30, 40, horizon=24)(seed) for seed in range(10)]
    model = LP(outcome="outcome", shock="shock", horizon=24, cumulative=True, unit_responses=False)
    bands = [model.fit(world.panel).overall() for world in worlds]
    truth = worlds[0].truth[0].cumsum()
    assert np.mean([(band.lower <= truth) & (truth <= band.upper) for band in bands]) > 0.9


@pytest.mark.parametrize("setup", ["lp", "glp"])
def test_a_second_shock_that_is_its_own_instrument_is_no_part_of_the_firsts_surprises(setup):
    world = Economy(units=12)(0)
    second = world.panel.national["surprise"] + np.random.default_rng(0).normal(size=len(world.panel.calendar))
    panel = replace(world.panel, national={**world.panel.national, "second": second})
    result = set_up(setup, world, shock=["rate", "second"], instruments=["instrument", "second"]).fit(panel)
    assert result.verdict.grade != "untested"
    assert abs(np.corrcoef(result.observed["surprises"].iloc[0, 2:], second[2:])[0, 1]) < 0.01


def test_glps_profile_takes_no_code_for_a_quantity():
    world = Economy(units=12, spread=1)(0)
    panel = replace(world.panel, traits=world.panel.traits.assign(Region=np.arange(12) % 4))
    assert set(set_up("glp", world, groups=2).fit(panel).tables["profile"]["trait"]) == {"trait"}


@pytest.mark.parametrize("setup", ["lp", "glp"])
def test_responses_beside_period_effects_are_called_relative(setup):
    world = OwnShocks(units=12)(0)
    assert "relative to other units" in set_up(setup, world, time_effects=True).fit(world.panel).summary()


@pytest.mark.parametrize("setup", SETUPS)
def test_the_band_for_a_single_event_is_as_wide_as_one_periods_error(setup):
    rng, event = np.random.default_rng(0), (np.arange(400) == 200) * 1.0
    outcome = rng.normal(size=(400, 1)) + 0.1 * rng.normal(size=(400, 8))
    world = World(panel_of({"outcome": outcome}, {"surprise": event}, np.zeros(8)), np.zeros((8, 3)))
    result = set_up(setup, world, cumulative=False).fit(world.panel)
    assert_allclose(result.overall().upper - result.overall().lower, 2 * 1.96, rtol=0.2)
    assert "few_observations" in codes(result)


def test_mgdls_band_under_a_step_is_as_wide_as_the_error_of_two_periods_difference():
    rng, step = np.random.default_rng(0), (np.arange(400) >= 200) * 1.0
    outcome = rng.normal(size=(400, 1)) + 0.1 * rng.normal(size=(400, 8))
    world = World(panel_of({"outcome": outcome}, {"surprise": step}, np.zeros(8)), np.zeros((8, 5)))
    assert_allclose(set_up("mgdl", world, cumulative=False).fit(world.panel).overall().se[1:4], 2**0.5, rtol=0.2)
