from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from estimators.favar import FAVAR
from estimators.favar.estimation import estimate
from estimators.favar.persistence import MEAN, Persistence
from estimators.favar.sample import Block
from estimators.method import Design
from estimators.numerics.simulation import numbered
from estimators.panel import Panel
from estimators.panel.calendar import Calendar

SHORT = {"draws": 150, "burn_in": 50, "chains": 1}


def test_the_means_regression_and_its_response_agree_with_statsmodels_and_scipy():
    simulation = FAVAR.simulate(Design(units=8))
    settings = simulation.settings.replace(estimation="two_step", lags=2, draws=50)
    rng = np.random.default_rng(0)
    growth = simulation.panel.series["growth"] + lfilter([1], [1, -0.8], rng.normal(size=(8, 120)))
    block = Block.of(settings, replace(simulation.panel, series={"growth": growth}))
    draws, path = next(estimate(settings, block, lambda *_: None)), rng.normal(size=(4, 9))
    found = Persistence.of(settings, block, draws, path)

    states = np.hstack([draws.factors[..., 0], block.national])
    left = block.regional - draws.loadings.mean(axis=2, dtype=float) @ states.T[:1]
    mean = np.average(left, axis=0, weights=block.regional_scale)
    right = np.column_stack([mean[1:-1], mean[:-2], states[2:], states[1:-1], states[:-2], np.ones(118)])
    fitted = sm.OLS(mean[2:], right).fit(cov_type="HC2")
    drawn = np.hstack([found.slopes[:, MEAN], found.effects[:, MEAN]])
    np.testing.assert_allclose(found.effects[:, MEAN].mean(axis=0), fitted.params[2:-1], atol=1e-5)
    np.testing.assert_allclose(drawn.std(axis=0), fitted.bse[:-1], rtol=0.15)

    expected = sum(lfilter(drawn[0, 2 + at :: 4], [1, *-drawn[0, :2]], path[at]) for at in range(4))
    np.testing.assert_allclose(found.responses(np.array([MEAN]), path[..., None])[0, :, 0], expected, atol=1e-6)


@pytest.mark.slow
def test_the_band_on_impact_allows_for_not_knowing_a_smooth_factor():
    """The factor moves less from one period to the next than the noise that hides it. Nothing reacts on impact."""
    covered = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        factor = lfilter([0.02], [1, -1.7, 0.71], rng.normal(size=300))[100:]
        noise = lfilter([0.06], [1, -1.3, 0.34], rng.normal(size=(20, 300)))[:, 100:]
        rate = lfilter([1], [1, -0.95], rng.normal(size=200))
        panel = Panel(numbered("Region", 20), Calendar("numbered", 1, 200), {"level": factor + noise}, {"rate": rate})
        _, _, lower, upper = FAVAR(outcome="level", shock="rate", horizon=1, seed=seed, **SHORT).fit(panel).overall()
        covered.append(lower[0] <= 0 <= upper[0])
    assert np.mean(covered) >= 0.85


def errors_of(simulation, growth, truth, **changes):
    """Each unit's root mean squared error, over the size of its response."""
    result = simulation.settings.replace(**SHORT, **changes).fit(replace(simulation.panel, series={"growth": growth}))
    return np.linalg.norm(result.banded(result.curves[1]).estimate - truth, axis=1) / np.linalg.norm(truth, axis=1)


@pytest.mark.slow
def test_units_that_follow_the_factor_with_a_delay_get_their_own_shape():
    simulation = FAVAR.simulate(Design(units=20, periods=1500))
    growth = simulation.panel.series["growth"].copy()
    truth = simulation.truth.query("scope == 'unit'")["value"].to_numpy().reshape(20, -1).copy()
    for values in (growth, truth):
        values[:3] = lfilter([1], [1, -0.8], values[:3])
    assert errors_of(simulation, growth, truth)[:3].max() < 0.2
    assert errors_of(simulation, growth, truth, noise="white")[:3].min() > 0.3


@pytest.mark.slow
def test_one_unit_that_alone_follows_the_rate_is_not_pooled_away():
    simulation = FAVAR.simulate(Design(units=40, periods=600))
    growth = simulation.panel.series["growth"].copy()
    truth = simulation.truth.query("scope == 'unit'")["value"].to_numpy().reshape(40, -1).copy()
    growth[0, 1:] += 2 * simulation.panel.national["rate"][:-1]
    truth[0, 1:] += 2 * simulation.truth.query("variable == 'rate'")["value"].to_numpy()[:-1]
    assert errors_of(simulation, growth, truth)[0] < 0.3
