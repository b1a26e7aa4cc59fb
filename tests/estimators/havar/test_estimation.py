"""The two steps against statsmodels and linearmodels, and against simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR

from benchmarks.stress.simulated import Economy
from estimators.havar import HAVAR
from estimators.havar.bootstrap import System
from estimators.havar.estimation import drift, estimate, structural_regional_shocks
from estimators.havar.model import Paths, policy_responses, run
from estimators.havar.sample import balanced_block
from estimators.havar.simulation import simulate_economy
from estimators.method import Design
from tests.estimators.havar.economies import QUICK, curve, with_growing_weights

ECONOMY = simulate_economy(Design(units=6, periods=80, common_shocks=0.3), variables=2, lags=2)
PANEL = with_growing_weights(ECONOMY.panel)
SETTINGS = HAVAR(**ECONOMY.roles, **QUICK, centred=False)


def fitted(**changes):
    block = balanced_block(PANEL, SETTINGS.replace(**changes))
    return block, estimate(block, block.data)


def two_lags(frame):
    return pd.concat([frame.shift(back).add_suffix(f"_{back}") for back in (1, 2)], axis=1)


def region(at):
    return pd.DataFrame({name: PANEL.values(name)[at] for name in SETTINGS.regional})


def mean_of(regions):
    sizes = PANEL.values("population")[regions]
    return pd.DataFrame({n: np.average(PANEL.values(n)[regions], axis=0, weights=sizes) for n in SETTINGS.regional})


MACRO = mean_of(list(range(6))).assign(**PANEL.national)[list(SETTINGS.variables)]


@pytest.mark.parametrize("spillovers", ["none", "aggregate", "complement"])
def test_each_region_is_a_least_squares_near_var(spillovers):
    _, fit = fitted(spillovers=spillovers)
    outside = {"none": [], "aggregate": [mean_of([0, 1, 2, 3, 4, 5])], "complement": [mean_of([0, 1, 2, 4, 5])]}
    regressors = pd.concat([*map(two_lags, [region(3), *outside[spillovers]]), MACRO["mortgage_rate"]], axis=1)
    expected = OLS(region(3).to_numpy()[2:], add_constant(regressors.to_numpy()[2:])).fit()
    np.testing.assert_allclose(fit.model.regional[3], expected.params[1:].T, atol=1e-9)
    np.testing.assert_allclose(fit.shocks.regional[..., 3], expected.resid, atol=1e-9)


@pytest.mark.parametrize("within_period", ["rate_first", "regions_first"])
def test_lagged_rates_controls_and_excluded_periods_are_those_of_plain_regressions(within_period, monkeypatch):
    oil = pd.Series(np.random.default_rng(0).normal(size=80), name="oil")
    panel = replace(PANEL, national={**PANEL.national, "oil": oil.to_numpy()}).without([(31, 35)])
    changes = {"rate_lags": None, "spillovers": "national", "controls": "oil", "control_lags": 1}
    settings = SETTINGS.replace(**changes, within_period=within_period)
    block = balanced_block(panel, settings)
    own, macro = (frame.mask(pd.Series(panel.is_excluded), axis=0) for frame in (region(3), MACRO))
    outside, rate = pd.concat([oil, oil.shift()], axis=1), ["mortgage_rate"] * (within_period == "rate_first")
    lags = two_lags(macro)[sorted(two_lags(macro), key=lambda name: name.startswith("mortgage"))]

    def regress(outcomes, *regressors):
        return OLS(outcomes.to_numpy(), add_constant(np.hstack([*regressors, outside])), missing="drop").fit()

    expected, fit = regress(own, two_lags(own), lags, macro[rate]), estimate(block, block.data)
    assert expected.nobs == settings.fit(panel).sample.periods == 80 - 2 - 5 - 2
    np.testing.assert_allclose(fit.model.regional[3, :, : 14 + len(rate)], expected.params[1:-2].T, atol=1e-8)
    np.testing.assert_allclose(fit.shocks.regional[..., 3], expected.resid, atol=1e-8)
    np.testing.assert_allclose(fit.reduced_form, regress(macro, two_lags(macro)).params[1:-2].T, atol=1e-8)
    monkeypatch.setattr(System, "_scales", (1, 1))
    rebuilt = next(System(block).samples(fit, [np.ones((1, *fit.surprises.shape))]))
    np.testing.assert_allclose(rebuilt.regional[0], block.data.regional, atol=1e-8)


def test_the_instrumented_region_is_two_stage_least_squares():
    _, fit = fitted(instrumented="all")
    forecast = OLS(MACRO["mortgage_rate"][2:], add_constant(two_lags(MACRO)[2:])).fit().fittedvalues
    own = add_constant(two_lags(region(1))[2:])
    expected = IV2SLS(region(1)["investment"][2:], own, MACRO["mortgage_rate"][2:], forecast).fit()
    np.testing.assert_allclose(fit.model.regional[1, 1], expected.params.iloc[1:], atol=1e-8)


def test_the_rates_equations_instrument_the_aggregates_with_the_regions_residuals():
    block, fit = fitted()
    now, aggregates = MACRO[2:], list(SETTINGS.regional)
    given = add_constant(pd.concat([two_lags(MACRO)[2:], now["inflation"]], axis=1))
    summed = pd.DataFrame((fit.shocks.regional * block.shares[2:, None]).sum(axis=2), now.index, ["a", "b"])
    policy = IV2SLS(now["policy_rate"], given, now[aggregates], summed).fit()
    mortgage = IV2SLS(now["mortgage_rate"], given, now[[*aggregates, "policy_rate"]], summed.assign(c=policy.resids))
    for row, expected in ((3, policy), (4, mortgage.fit())):
        np.testing.assert_allclose(fit.model.current[row, :row], expected.params[MACRO.columns[:row]], atol=1e-7)
        np.testing.assert_allclose(fit.model.lagged[row], expected.params[two_lags(MACRO).columns], atol=1e-7)
        np.testing.assert_allclose(fit.shocks.macro[:, row], expected.resids, atol=1e-7)


@pytest.mark.parametrize("spillovers", ["none", "aggregate", "complement"])
def test_the_estimated_shocks_regenerate_the_data(spillovers):
    block, fit = fitted(spillovers=spillovers)
    shocks = Paths(*map(np.add, fit.shocks, drift(fit.model, block)))
    again = run(fit.model, block.shares, shocks, 78, block.data.periods(slice(2)))
    np.testing.assert_allclose(again.regional, block.data.regional, atol=1e-8)
    np.testing.assert_allclose(again.macro, block.data.macro, atol=1e-8)


def test_regional_shocks_come_from_the_triangular_factor_of_the_regions_covariance():
    _, fit = fitted()
    stacked = np.hstack([fit.surprises[:, :1], fit.shocks.regional[..., 2], fit.surprises[:, 3:]])
    diagonal = np.diag(np.linalg.cholesky(np.cov(stacked.T, ddof=0)))
    found = [structural_regional_shocks(fit, variable)[:, 2].std() for variable in (0, 1)]
    np.testing.assert_allclose(found, diagonal[1:3])


def test_the_conventional_var_is_statsmodels():
    result = SETTINGS.replace(shock_size=0.25).fit(PANEL)
    expected = VAR(MACRO.to_numpy()).fit(2).orth_ma_rep(SETTINGS.horizon)[:, :, 3]
    found = np.column_stack([curve(result, name, "conventional VAR") for name in MACRO])
    np.testing.assert_allclose(found, 0.25 * expected / expected[0, 3], atol=1e-9)


def relative_error(economy, instrumented):
    block = balanced_block(economy.panel, HAVAR(**economy.roles, instrumented="all" if instrumented else "none"))
    fit = estimate(block, block.data)
    found, truth = (policy_responses(model, economy.shares, 12, 1.0) for model in (fit.model, economy.model))
    return np.sqrt(np.mean((found.regional - truth.regional) ** 2) / np.mean(truth.regional**2))


def test_the_responses_of_simulated_data_are_recovered():
    economies = (simulate_economy(Design(units=100, periods=periods), 3, 2) for periods in (100, 5000))
    short, long = (relative_error(economy, False) for economy in economies)
    assert long < 0.1
    assert long < short / 3


def test_instrumenting_removes_the_bias_of_a_rate_that_reacts_to_shared_shocks():
    economy = simulate_economy(Design(units=10, periods=5000, common_shocks=0.8), feedback=2)
    assert relative_error(economy, True) < 0.1
    assert relative_error(economy, False) > 0.25


def test_with_many_regions_own_lags_are_those_given_the_aggregates_innovation():
    panel = Economy(units=12)(0).panel
    block = balanced_block(panel, HAVAR(regional="outcome", shock="rate", lags=2))
    own, macro = pd.DataFrame(panel.values("outcome")[3]), pd.DataFrame(block.data.macro)
    given = add_constant(np.hstack([two_lags(macro), macro[[1]]])[2:])
    slopes = OLS(own[0][2:], np.column_stack([two_lags(own)[2:], given, macro[0][2:]])).fit().params.to_numpy()[:2]
    rest = OLS(own[0][2:] - two_lags(own)[2:] @ slopes, given).fit()
    fit = estimate(block, block.data)
    np.testing.assert_allclose(fit.model.own[3, 0], slopes, atol=1e-8)
    np.testing.assert_allclose(fit.shocks.regional[:, 0, 3], rest.resid, atol=1e-8)


def test_a_large_common_error_makes_no_region_explosive():
    panel = Economy(periods=60, factor_error=3)(0).panel
    result = HAVAR(regional="outcome", shock="rate", lags=2, draws=20, dispersion_draws=0).fit(panel)
    assert result.unit_facts["largest_root"].max() < 0.9
    assert not result.diagnostics["steadied_regions"]
