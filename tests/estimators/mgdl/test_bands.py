from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.replicate import mgdl as replication
from benchmarks.replicate.short_panels import Autoregression
from benchmarks.stress.record import measure
from benchmarks.stress.simulated import OwnShocks
from estimators.mgdl.estimation import estimate
from estimators.mgdl.inference import noise
from estimators.mgdl.sample import specify
from estimators.mgdl.scores import SharedCovariance, dated_scores, outer_products
from estimators.mgdl.simulation import simulate_paper
from tests.estimators.mgdl.literal import (
    HORIZON,
    MODEL,
    bartlett,
    block,
    location_column,
    pieces_by_shock_date,
    regress,
    regress_all,
    responses_of,
    series_of,
    small_panel,
    with_gaps,
)

PAPERS = MODEL.replace(covariance="independent")


def test_the_papers_variances_are_equations_5_and_6():
    panel = small_panel(categories=3, units=5)
    result, series = PAPERS.fit(panel), responses_of(regress_all(PAPERS, panel))
    means = series.mean(axis=1, keepdims=True)
    omega = series - means - (series - means).mean(axis=0)
    assert_allclose(block(result, "category").covariance, np.einsum("ijh,ijk->ihk", omega, omega) / (5 * 4))
    assert_allclose(location_column(result, "se") ** 2, (omega**2).sum(axis=0) / (3 * 2))

    margin = stats.norm.ppf(1 - 0.025 / 3) * np.sqrt((omega.sum(axis=2) ** 2).sum(axis=1) / (5 * 4))
    assert_allclose(result.tables["multipliers"]["family_upper"], means.sum(axis=2)[:, 0] + margin)
    family = result.view(band="bonferroni").responses.query("scope == 'category'")
    assert_allclose((family["upper"] - family["estimate"]) / family["se"], stats.norm.ppf(1 - 0.025 / (3 * 4)))


def test_with_one_cross_section_the_papers_variance_is_that_of_a_mean():
    result = PAPERS.fit(small_panel(categories=1, units=8))
    assert_allclose(block(result, "panel").covariance[0], np.cov(block(result, "unit").estimate.T) / 8)


def test_impact_alone_has_the_hc3_error_of_statsmodels():
    panel, model = small_panel(categories=1, periods=400, seed=4), MODEL.replace(horizon=0, controls=["local"])
    panel.national["shock"][::2] = 0  # no autocorrelation, so no kernel
    result = model.fit(panel)
    assert result.diagnostics["kernel_lags"] == 0
    expected = [regress(model, panel, 0, unit).HC3_se.iloc[0] for unit in range(5)]
    assert_allclose(result.responses.query("scope == 'unit'")["se"], expected)


@pytest.mark.parametrize(("augmented", "gaps"), [(False, ()), (True, (np.s_[0, 1, :9], np.s_[2, 3, 30]))])
def test_default_covariances_agree_with_a_literal_version(augmented, gaps):
    panel, model = with_gaps(small_panel(shock_persistence=-0.6), *gaps), MODEL.replace(augmented=augmented)
    result, fits = model.fit(panel), regress_all(model, panel)
    lags = result.diagnostics["kernel_lags"]
    pieces = np.array([[pieces_by_shock_date(fit, 60) for fit in row] for row in fits])
    assert_allclose(series_of(result, panel, "covariance"), [[bartlett(p, lags) for p in row] for row in pieces])
    assert_allclose(block(result, "unit").covariance, [bartlett(p, lags) for p in pieces.mean(axis=0)])

    def remainder(values):
        return values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean(axis=(0, 1))

    divisor = 5 * 4 * (2 / 3)
    for category, (omega, noisy) in enumerate(zip(remainder(responses_of(fits)), remainder(pieces), strict=True)):
        sampling = bartlett(pieces[category].mean(axis=0), lags)
        chance = sum(bartlett(p, lags) for p in noisy) / divisor
        roots, vectors = np.linalg.eigh(omega.T @ omega / divisor - min(1, sampling.sum() / chance.sum()) * chance)
        expected = sampling + vectors @ np.diag(np.maximum(roots, 0)) @ vectors.T
        assert_allclose(block(result, "category").covariance[category], expected, atol=1e-12)


def test_copies_of_one_unit_are_worth_no_more_than_that_unit():
    panel = small_panel(categories=1)
    copies = replace(panel, series={"outcome": np.tile(panel.series["outcome"][0], (5, 1))})
    alone = MODEL.fit(panel.select(panel.units[:1]))
    assert_allclose(block(MODEL.fit(copies), "panel").covariance, block(alone, "unit").covariance, atol=1e-12)


def test_without_noise_the_default_variance_is_the_papers():
    panel = small_panel(categories=1, units=8)
    exact = replace(panel, series={"outcome": np.arange(8.0)[:, None] * panel.national["shock"]})
    assert_allclose(
        block(MODEL.fit(exact), "panel").covariance, block(PAPERS.fit(exact), "panel").covariance, atol=1e-12
    )


@given(st.integers(1, 7), st.integers(2, 20))
def test_the_fast_covariance_equals_the_product_of_scores(horizons, periods):
    rng, periods = np.random.default_rng(0), periods + horizons
    weights, residuals = rng.normal(size=(horizons, periods)), rng.normal(size=(2, 3, periods))
    expected = outer_products(dated_scores(weights, residuals))
    assert_allclose(SharedCovariance(weights)(residuals), expected, atol=1e-10)


@pytest.mark.slow
def test_default_bands_cover_under_a_strong_common_factor_where_the_papers_fail():
    covered = []
    for seed in range(60):
        sample = simulate_paper(3, 40, 200, np.random.default_rng(seed), factor=3.0, spread=0.2)
        bands = [block(m.fit(sample.panel), "category").banded(0.95, "pointwise", False) for m in (MODEL, PAPERS)]
        truth = sample.mean[: HORIZON + 1]
        covered.append([((band.lower <= truth) & (truth <= band.upper)).mean() for band in bands])
    default, papers = np.mean(covered, axis=0)
    assert 0.9 <= default < 0.99
    assert papers < 0.5


def test_the_bands_of_own_shocks_reach_over_the_bias_of_a_short_panel():
    world = OwnShocks(units=3000, periods=30)(0)
    model, truth = MODEL.replace(shock="surprise", cumulative=True), world.truth[0, : HORIZON + 1].sum()
    stretched, plain = (
        model.replace(bias_correction=on).fit(world.panel).responses.iloc[HORIZON] for on in (True, False)
    )
    assert plain["upper"] < truth - 2 * plain["se"]
    assert stretched["upper"] - (plain["upper"] - plain["estimate"]) == pytest.approx(truth, abs=2 * plain["se"])
    assert (stretched[["estimate", "lower"]] == plain[["estimate", "lower"]]).all()


@pytest.mark.parametrize(("categories", "gaps"), [(1, ()), (3, ()), (3, (np.s_[0, 1, :9], np.s_[:, 2]))])
def test_the_units_noise_gives_their_covariances(categories, gaps):
    panel = with_gaps(small_panel(categories, shock_persistence=0.5), *gaps)
    units, *_ = noise(estimate(MODEL, specify(MODEL, panel), lambda share, step: None), cumulated=False)
    expected = block(MODEL.fit(panel), "unit").covariance
    assert_allclose(outer_products(np.concatenate(list(units.batches()))), expected, atol=1e-12)


@pytest.mark.parametrize("controls", [(), ("local",)])
def test_a_persistent_outcome_is_estimated_in_changes_which_are_summed(controls):
    panel, model = small_panel(periods=120), MODEL.replace(controls=controls)
    levels = replace(panel, series={name: values.cumsum(axis=-1) for name, values in panel.series.items()})
    result, changes = model.fit(levels), model.replace(cumulative=True).fit(panel)
    assert result.diagnostics["differenced"]
    assert_allclose(result.responses["estimate"], changes.responses["estimate"], atol=1e-9)
    assert_allclose(*(each.responses.query("scope == 'unit'")["se"] for each in (result, changes)))
    assert not model.replace(published=True).fit(levels).diagnostics["differenced"]


@pytest.mark.slow
def test_default_bands_cover_near_a_unit_root():
    worlds = map(Autoregression(30, 160, 0.99, 24, national=True), range(40))
    model = MODEL.replace(horizon=24)
    assert np.mean([measure(world, model.fit(world.panel))["panel"] for world in worlds]) >= 90


@pytest.mark.parametrize("name", replication.ESTIMATORS)
def test_the_replication_measures_what_fit_returns(name):
    panel, model = small_panel(), replication.ESTIMATORS[name]
    shortcut, fitted = replication.category_curves(model, panel), block(model.fit(panel), "category")
    assert_allclose(shortcut.banded(0.95, "bonferroni", True), fitted.banded(0.95, "bonferroni", True))


@pytest.mark.slow
def test_the_quick_replication_meets_its_targets():
    reports = replication.run(quick=True)
    assert [len(report.table) for report in reports] == [1, 2, 4]
    assert [miss for report in reports for miss in report.misses] == []
