"""The defaults on data that break the paper's model, and the findings where other settings fail."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.replicate.favar import NOISY_FACTOR
from benchmarks.stress.designs import DESIGNS, set_up
from estimators.favar import FAVAR
from estimators.favar.persistence import _never_explosive
from estimators.method import Design

pytestmark = pytest.mark.slow

SHORT = {"draws": 200, "burn_in": 80, "chains": 1}
SHRUNK = {"lag_prior": "normal_gamma", "errors": "normal", "noise": "white"}
SIMULATION = FAVAR.simulate(Design(units=16))
PANEL, GROWTH = SIMULATION.panel, SIMULATION.panel.series["growth"]
QUICK = SIMULATION.settings.replace(**SHORT)
TWO_STEP = QUICK.replace(estimation="two_step", draws=50)
NOISE = np.random.default_rng(7).normal(size=(16, 120))


def changed(growth=GROWTH, **national):
    return replace(PANEL, series={"growth": growth}, national={**PANEL.national, **national})


def mean_of(result):
    return result.banded(result.curves[0])


def codes(result):
    return {finding.code: finding for finding in result.findings}


def test_a_smooth_rate_keeps_its_effect_and_the_prior_that_erases_it_is_flagged_with_a_fix():
    worlds = [NOISY_FACTOR(seed) for seed in range(5)]
    default, shrunk = ([set_up("favar", w, **SHORT, **own).fit(w.panel) for w in worlds] for own in ({}, SHRUNK))
    truth = worlds[0].truth.mean(axis=0).sum()
    assert 0.65 < np.mean([mean_of(result).estimate[0, -1] for result in default]) / truth < 1.35
    assert np.mean([mean_of(result).estimate[0, -1] for result in shrunk]) / truth < 0.5
    fixes = [codes(result)["prior_dominates"].fix for result in shrunk if "prior_dominates" in codes(result)]
    assert len(fixes) >= 2
    mended = set_up("favar", worlds[0], **SHORT, **SHRUNK | fixes[0]["model"]).fit(worlds[0].panel)
    assert "prior_dominates" not in codes(mended)


@pytest.mark.parametrize("rebound", [20, -10])
def test_two_huge_months_that_leave_no_trace_keep_the_response_in_its_band_unless_errors_are_normal(rebound):
    hit = np.zeros(120)
    hit[70:72] = -20, rebound
    panel = changed(GROWTH + 1.5 * hit, output=PANEL.national["output"] + hit)
    clean = mean_of(QUICK.fit(PANEL))
    student, normal = (
        np.abs(mean_of(QUICK.replace(errors=kind).fit(panel)).estimate - clean.estimate) / clean.se
        for kind in ("student", "normal")
    )
    # Hausman (1978): an estimator that keeps half of the efficient one's precision differs from it by under one of
    # its standard errors, in mean square. The huge months take Student's t to few degrees of freedom, which keep more.
    assert (student**2).mean() < 1 < (normal**2).mean()
    assert student.max() < 1.96 < normal.max()


def test_the_few_moves_of_a_narrative_shock_are_not_taken_for_outliers():
    events = np.zeros(120)
    events[[15, 40, 41, 66, 90, 101]] = 1, -1.5, 0.8, 2, -1, 1.2
    settings = QUICK.replace(instruments=(), shock="events", national=["events", "output"], factor_order="last")
    result = settings.fit(changed(GROWTH + 3 * lfilter([1], [1, -0.7], events), events=events))
    band = mean_of(result)
    assert 2 < band.lower[0, 0] < 3 < band.upper[0, 0] < 4
    assert "stands still" in codes(result)["unused_setting"].message


def test_persistent_noise_does_not_pass_for_a_response():
    worlds = [DESIGNS["levels"](seed) for seed in range(3)]

    def false_impacts(noise):
        results = (set_up("favar", world, **SHORT, noise=noise).fit(world.panel) for world in worlds)
        bands = [result.banded(result.curves[1]) for result in results]
        return np.mean([band.lower[:, 0] * band.upper[:, 0] > 0 for band in bands])

    assert false_impacts("persistent") < 0.1
    assert false_impacts("white") > 0.3


@pytest.mark.parametrize("settings", [QUICK, TWO_STEP.replace(draws=200)], ids=["gibbs", "two_step"])
def test_an_irrelevant_instrument_gives_unbounded_bands_unless_they_are_turned_off(settings):
    result = settings.fit(changed(surprise=NOISE[0]))
    assert result.findings[0].code == "weak_instrument"
    units = result.responses.query("scope == 'unit'")
    assert np.isinf(units[["lower", "upper"]]).all(axis=None)
    assert np.isfinite(units["estimate"]).all()
    assert np.isfinite(mean_of(settings.replace(weak_instrument_bands=False).fit(changed(surprise=NOISE[0])))).all()


def test_no_draw_of_a_units_noise_is_explosive():
    slopes = np.array([[1.5, -0.6], [1.6, -0.4], [-1.9, 0.2], [0.5, -1.44], [0.3, 0.2]], np.float32)
    held = _never_explosive(slopes)
    roots = [np.abs(np.roots([1, *-row])).max() for row in held]
    np.testing.assert_allclose(roots[1:4], 1, atol=1e-4)
    np.testing.assert_array_equal(held[[0, 4]], slopes[[0, 4]])
