"""The bootstrap and its bias correction."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.monte_carlo import seeds
from benchmarks.stress.designs import set_up
from benchmarks.stress.pairs import Pairs
from benchmarks.stress.record import measure
from benchmarks.stress.simulated import Economy
from estimators import InputError
from estimators.havar import HAVAR
from estimators.havar.bootstrap import System, removable_regional_bias
from estimators.havar.estimation import held_stable
from estimators.havar.inference import sampled
from estimators.havar.model import Layout, Model
from estimators.havar.sample import Block, balanced_block
from estimators.havar.simulation import simulate_economy
from estimators.method import Design
from estimators.var.bootstrap import small_sample_bias
from tests.estimators.havar.economies import QUICK, curve


def bootstrap_of(design):
    economy = simulate_economy(design, feedback=0)
    return economy, System(balanced_block(economy.panel, HAVAR(**economy.roles)))


def regional_draws(system, corrected, draws=200):
    batches = system.models(small_sample_bias(system) if corrected else (), draws, np.random.default_rng(0))
    return np.concatenate([batch.regional[:, :, 0] for batch in batches])


@pytest.mark.parametrize("common", [0, 0.7])
def test_draws_keep_the_correlation_between_regions(common):
    _, bootstrap = bootstrap_of(Design(units=12, periods=300, common_shocks=common, separation=0))
    correlations = np.corrcoef(regional_draws(bootstrap, False)[..., -1].T)
    assert correlations[np.triu_indices(12, 1)].mean() == pytest.approx(common, abs=0.08)


@pytest.mark.slow
def test_corrected_draws_lose_most_of_their_bias():
    # The mean over 2,000 regions has a standard error of about 0.004.
    cases = [bootstrap_of(Design(units=200, periods=40, seed=seed)) for seed in range(10)]
    truth = np.mean([economy.model.own for economy, _ in cases])
    plain, corrected = (
        np.mean([regional_draws(each, flag, 20)[..., 0] for _, each in cases]) for flag in (False, True)
    )
    assert plain < truth - 0.07
    assert abs(corrected - truth) < abs(plain - truth) / 3


def test_the_line_is_corrected_as_the_draws_are():
    economies = [simulate_economy(Design(units=60, periods=40, seed=seed), feedback=0) for seed in range(4)]

    def error(economy, corrected):
        result = HAVAR(**economy.roles, **QUICK | {"bias_correction": corrected}).fit(economy.panel)
        return (result.unit_facts["largest_root"] - economy.model.own.ravel()).mean()

    plain, corrected = (np.mean([error(economy, flag) for economy in economies]) for flag in (False, True))
    assert plain < -0.05
    assert abs(corrected) < 0.03


@pytest.mark.slow
def test_the_line_lies_well_inside_its_band_where_the_instrument_and_least_squares_disagree():
    economy = simulate_economy(Design(units=6, periods=300, common_shocks=0.8), feedback=2)

    def place(**changes):
        result = HAVAR(**economy.roles, draws=60, horizon=0, dispersion_draws=0, **changes).fit(economy.panel)
        lower, line, upper = (curve(result, "income", column=column)[0] for column in ("lower", "estimate", "upper"))
        return (line - lower) / (upper - lower)

    assert place(within_period="rate_first") == pytest.approx(0.5, abs=0.2)
    assert place(instrumented="all") == pytest.approx(0.5, abs=0.2)


@pytest.mark.slow
def test_bands_span_both_orders_where_a_faint_link_is_the_rate_reacting():
    world = Economy(units=10, periods=1000, confounding=0.2)(0)
    settings = HAVAR(regional="outcome", shock="rate", **QUICK | {"draws": 100})
    spanning, certain = (settings.replace(within_period=order).fit(world.panel) for order in ("auto", "rate_first"))
    np.testing.assert_allclose(curve(spanning, "outcome"), curve(certain, "outcome"))
    assert (
        curve(spanning, "outcome", column="lower")[1]
        < world.truth[0, 1]
        < curve(spanning, "outcome", column="upper")[1]
    )


def test_an_envelope_has_the_outer_edges_of_its_rivals():
    draws = np.random.default_rng(0).normal(size=(4000, 1, 1)) + np.resize([0, 3], 4000)[:, None, None]
    bands = sampled(np.zeros((1, 1)), draws, 0.95, rivals=2).banded(0.95, "pointwise", False)
    np.testing.assert_allclose([bands.lower[0, 0], bands.upper[0, 0]], [-1.96, 4.96], atol=0.12)


def corrected_regions(slopes, bias):
    model = Model(Layout(0, 1, 1, slopes.shape[-1] - 1), slopes, None, None)
    return slopes - removable_regional_bias(model, bias, np.full(len(slopes), 1 / len(slopes)))


def test_the_correction_stops_short_of_a_unit_root():
    slopes = np.column_stack([[0.5, 0.955, 0.999, 1.02], np.zeros(4)])[:, None]
    corrected = corrected_regions(slopes, np.full(slopes.shape, -0.1))
    np.testing.assert_allclose(corrected[:, 0], [[0.6, 0.1], [0.995, 0.04], [0.999, 0], [1.02, 0]])


def test_the_correction_makes_no_cycle_explosive():
    corrected = corrected_regions(np.array([[[0.5, -0.955, 0]]]), np.array([[[0, 0.1, 0]]]))
    np.testing.assert_allclose(corrected.ravel(), [0.5, -0.995, 0])


def test_bootstrap_samples_stay_at_the_level_of_the_data():
    economy, _ = bootstrap_of(Design(units=10))
    settings = HAVAR(**economy.roles, draws=50, dispersion_draws=0)
    shifted = replace(economy.panel, series={"income": economy.panel.values("income") + 1e5 * np.arange(10)[:, None]})
    columns = ["estimate", "lower", "upper"]
    found, expected = (settings.fit(panel).responses[columns] for panel in (shifted, economy.panel))
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_bands_hold_the_estimate_and_survive_draws_that_overflow():
    draws = np.random.default_rng(0).normal(size=(200, 3, 2))
    draws[0], draws[1] = np.inf, np.nan
    bands = sampled(np.tile([0.0, 9.0], (3, 1)), draws, 0.9).banded(0.9, "pointwise", False)
    np.testing.assert_allclose(bands.lower, -1.645, atol=0.4)
    np.testing.assert_allclose(bands.upper[0], 1.645, atol=0.4)
    np.testing.assert_array_equal(bands.upper[1], 9)


@pytest.fixture
def unfiltered(monkeypatch):
    """As with few regions, where the common error stays in each region's regression and makes some explosive."""
    monkeypatch.setattr(Block, "filters_common_error", False)


@pytest.mark.usefixtures("unfiltered")
@pytest.mark.parametrize("replication", [2, 6])
def test_regions_that_blow_up_the_system_are_held_stable_and_named(replication):
    world = Economy(periods=60, unequal=True, spells=True)(replication)
    model = set_up("havar", world, draws=100, lags=2)
    result, plain = model.fit(world.panel), model.replace(bias_correction=False).fit(world.panel)
    held = result.diagnostics["steadied_regions"]
    assert held
    assert set(held) == set(plain.diagnostics["explosive_regions"])
    assert all(region in " ".join(result.warnings) for region in held)
    assert not result.diagnostics["explosive_regions"]
    assert np.isfinite(result.responses.query("horizon > 0")[["lower", "upper"]]).all(axis=None)


def test_only_explosive_regions_move_and_only_until_they_are_stable():
    own = np.array([0.3, 0.5, 1.4, 0.9, -2.2])[:, None, None]
    np.testing.assert_allclose(held_stable(own).ravel(), [0.3, 0.5, 0.98, 0.9, -0.88])


def test_a_system_whose_typical_region_blows_up_is_left_uncorrected_and_still_gets_bands():
    world = Economy(periods=60)(0)
    # Every region ends the sample in a bubble.
    world.panel.series["outcome"][:, -20:] += 1.3 ** np.arange(20) * np.linspace(0.5, 1.5, 30)[:, None]
    model = set_up("havar", world, draws=100)
    result, plain = model.fit(world.panel), model.replace(bias_correction=False).fit(world.panel)
    assert "explosive" in {finding.code for finding in result.findings}
    assert np.isfinite(result.responses.query("horizon > 0")[["lower", "upper"]]).all(axis=None)
    np.testing.assert_allclose(result.units["last"], plain.units["last"])


@pytest.mark.slow
@pytest.mark.usefixtures("unfiltered")
@pytest.mark.parametrize("seed", [1, 31])
def test_smooth_house_prices_of_a_few_metros_get_bands(shared, seed):
    world = Pairs()(seed)
    result = set_up("havar", world, draws=100, lags=2).fit(world.panel)
    assert result.diagnostics["steadied_regions"]
    assert measure(world, result)["width"] < 1


@pytest.mark.slow
@pytest.mark.parametrize("filtered", [True, False])
def test_jobs_through_2020_get_bands(shared, monkeypatch, filtered):
    monkeypatch.setattr(Block, "filters_common_error", filtered)
    world = Pairs()(1005)
    result = set_up("havar", world, draws=100).fit(world.panel)
    held = len(result.diagnostics["steadied_regions"])
    assert held == 0 if filtered else held > 40
    assert measure(world, result)["width"] < 20 * world.panel.values("outcome").std()


@pytest.mark.usefixtures("unfiltered")
def test_a_system_too_explosive_for_bands_is_called_that():
    seed = list(seeds(92, "havar"))[-1]
    world = Economy(periods=240, unequal=True, spells=True)(seed)
    model = set_up("havar", world, draws=100, seed=seed, bias_correction=False)
    # Whether the overflowing samples are exactly singular depends on the processor's rounding.
    try:
        said = " ".join(model.fit(world.panel).warnings)
    except InputError as refusal:
        said = str(refusal)
    assert "explosive" in said.lower()
