"""The short-panel bias, the bootstrap and the automatic choices, against closed forms and known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.monte_carlo import beside_truth
from estimators.method import Design
from estimators.pchvar import PCHVAR, bootstrap
from estimators.pchvar.estimation import estimate
from estimators.pchvar.sample import build
from estimators.pchvar.simulation import simulate, simulate_section_8
from estimators.var.bootstrap import small_sample_bias
from tests.estimators.pchvar.panels import curve, model, read, small_frame

PANEL = read(small_frame())


@pytest.mark.parametrize(("deterministic", "terms"), [("none", 0), ("fixed_effects", 1), ("unit_trends", 2)])
def test_the_bias_of_an_autoregression_is_nickells(deterministic, terms):
    panel = simulate(PCHVAR, Design(units=200, periods=200, separation=0)).panel
    fit = estimate(build(PCHVAR(endogenous="rate", deterministic=deterministic), panel, 1)[0], "ols")
    (bias,) = small_sample_bias(bootstrap.System(fit, fit.residuals, fit.residuals[..., :0], together=False))
    # Three standard errors of the mean of the pilot samples' estimates.
    assert bias[0, 0] == pytest.approx(-terms * 1.5 / 199, abs=3 * np.sqrt(0.75 / (200 * 199 * 125)))


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"estimator": "unit_gls"}, {"lags": 2}, {"inference": "bootstrap"}])
def test_the_correction_removes_most_of_the_error_in_a_wide_short_panel(changes):
    simulation = simulate(PCHVAR, Design(units=1200, periods=40), persistence=0.7, drifting=True)
    settings = simulation.settings.replace(**{"inference": "asymptotic", "draws": 50, "horizon": 3} | changes)
    errors = {}
    for bias in ("ignore", "correct"):
        found = beside_truth(settings.replace(bias=bias).fit(simulation.panel), simulation.truth)
        errors[bias] = found.query("scope == 'condition'")["error"].abs().mean()
    assert errors["correct"] < errors["ignore"] / 4


@pytest.mark.slow
@pytest.mark.parametrize("inference", ["asymptotic", "bootstrap"])
def test_widened_bands_keep_the_estimate_and_reach_the_truth(inference):
    simulation = simulate(PCHVAR, Design(units=300, periods=60), persistence=0.7)
    settings = simulation.settings.replace(inference=inference, draws=50, horizon=3)
    ignored, widened = (settings.replace(bias=bias).fit(simulation.panel) for bias in ("ignore", "widen"))
    assert_allclose(curve(widened, "debt=0.5"), curve(ignored, "debt=0.5"))
    missed, held = (
        beside_truth(r, simulation.truth).query("name == 'debt=0.5' and horizon > 0") for r in (ignored, widened)
    )
    assert missed["covered"].mean() < 0.5
    assert held["covered"].all()
    assert (held["estimate"].between(held["lower"], held["upper"])).all()
    assert any("miss the truth" in warning for warning in ignored.warnings)


@pytest.mark.parametrize(("covariance", "common"), [("independent", 0), ("common_shocks", 0.6)])
def test_bootstrap_errors_are_near_the_asymptotic_ones_in_a_long_unbalanced_panel(covariance, common):
    simulation = simulate(PCHVAR, Design(units=8, periods=300, common_shocks=common), drifting=True)
    simulation.panel.series["output"][:3, :80] = simulation.panel.series["rate"][4, 150] = np.nan
    settings = simulation.settings.replace(
        covariance=covariance, horizon=3, shock_size="sd", path={"debt": [0, 1, 0.3]}
    )
    formula, drawn = (
        settings.replace(inference=how, draws=400).fit(simulation.panel) for how in ("asymptotic", "bootstrap")
    )
    assert_allclose(drawn.responses["estimate"], formula.responses["estimate"])
    assert_allclose(drawn.responses["se"], formula.responses["se"], rtol=0.2)
    assert_allclose(drawn.tables["contrasts"]["cumulative_se"], formula.tables["contrasts"]["cumulative_se"], rtol=0.2)


def test_signs_of_plus_one_rebuild_the_data(monkeypatch):
    settings = model(controls="w", deterministic="unit_trends", unit_controls=[{"variable": "v"}])
    fit = estimate(build(settings, PANEL, 2)[0], "ols")
    monkeypatch.setattr(bootstrap, "residual_dof", lambda regression: regression.used.sum())
    system = bootstrap.System(fit, fit.residuals, fit.residuals[..., :0], together=True)
    assert_allclose(
        system.sampler(fit.parameters.coefficients)(np.ones((1, 1, 45)))[0], fit.regression.data, atol=1e-10
    )


def test_independent_draws_follow_the_data_and_not_the_names():
    frame, settings = small_frame(), model(inference="bootstrap", draws=50, at={"z": 55})
    renamed = frame.assign(unit=frame["unit"].map({"u0": "z", "u1": "m", "u2": "a", "u3": "x", "u4": "b"}))
    assert_allclose(*(curve(settings.fit(read(each)), "z=55", "upper") for each in (frame, renamed)))


def test_automatic_choices():
    def chosen(panel, **changes):
        found = simulation.settings.replace(draws=50, **changes).fit(panel).diagnostics
        return found["covariance"], found["bias"], found["inference"]

    simulation = simulate(PCHVAR, Design(units=10, periods=200), drifting=True)
    panel = simulation.panel
    assert chosen(panel) == ("common_shocks", "widen", "asymptotic")
    assert chosen(panel.between(1, 80)) == ("common_shocks", "widen", "bootstrap")
    assert chosen(simulate(PCHVAR, Design(units=10, periods=200), persistence=0.95).panel)[2] == "bootstrap"
    assert chosen(panel.between(1, 80), covariance="independent") == ("independent", "ignore", "asymptotic")
    assert chosen(panel.select(panel.units[:1])) == ("independent", "ignore", "asymptotic")


@pytest.mark.slow
def test_common_shocks_do_not_pass_for_more_lags():
    def chosen(covariance, seed):
        simulation = simulate(PCHVAR, Design(units=60, periods=160, common_shocks=0.8, seed=seed))
        return simulation.settings.replace(lags="auto", covariance=covariance).fit(simulation.panel).diagnostics["lags"]

    assert [chosen("auto", seed) for seed in range(3)] == [1, 1, 1]
    assert min(chosen("independent", seed) for seed in range(3)) > 1


def test_the_criterion_finds_the_true_lag_order():
    panel, settings = simulate_section_8(units=100, periods=300)
    result = PCHVAR(**settings).replace(lags="auto", lag_criterion="hq", max_lags=5, grid=2, horizon=2).fit(panel)
    assert result.diagnostics["lags"] == 3
    assert result.tables["lag_selection"]["used"].tolist() == [False, False, True, False, False]
