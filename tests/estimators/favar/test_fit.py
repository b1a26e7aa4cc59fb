"""FAVAR through its public face: what it returns, what it warns of and what it refuses."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.monte_carlo import beside_truth
from estimators import InputError
from estimators.favar import FAVAR, chains, inference, method
from estimators.method import Design
from tests.estimators.fixing import codes

SIMULATION = FAVAR.simulate(Design(units=16))
PANEL, GROWTH = SIMULATION.panel, SIMULATION.panel.series["growth"]
QUICK = SIMULATION.settings.replace(draws=60, burn_in=30, chains=1)
TWO_STEP = QUICK.replace(estimation="two_step")
BOTH = pytest.mark.parametrize("settings", [QUICK, TWO_STEP], ids=["gibbs", "two_step"])


def changed(growth=GROWTH, **national):
    return replace(PANEL, series={"growth": growth}, national={**PANEL.national, **national})


def noise(*shape):
    return np.random.default_rng(7).normal(size=shape)


def warns(result, words):
    return any(words in warning for warning in result.warnings)


@cache
def full():
    return SIMULATION.settings.fit(PANEL)


@pytest.mark.slow
def test_the_simulation_is_recovered_without_a_warning():
    units = beside_truth(full(), SIMULATION.truth).query("scope == 'unit'")
    assert units["estimate"].corr(units["value"]) > 0.9
    assert full().warnings == ()


@pytest.mark.slow
def test_the_factor_its_loadings_and_the_variance_explained_match_least_squares():
    factor, facts = full().tables["factors"], full().unit_facts
    assert factor["estimate"].std(ddof=0) == pytest.approx(1)
    assert factor["estimate"].corr(factor["regional_mean"]) > 0.97
    regressors = np.column_stack([factor["estimate"], np.ones(120), *(PANEL.national[name] for name in QUICK.national)])
    slopes, squares = np.linalg.lstsq(regressors, GROWTH.T)[:2]
    np.testing.assert_allclose(facts["loading_1"], slopes[0], atol=0.2)
    np.testing.assert_allclose(facts["variance_explained"], 1 - squares / 120 / GROWTH.var(axis=1), atol=0.05)


def test_the_mean_of_two_step_responses_is_the_panel_curve():
    result = TWO_STEP.fit(PANEL)
    mean, units = (result.banded(block).estimate for block in result.curves[:2])
    np.testing.assert_allclose(mean[0], units.mean(axis=0))


@BOTH
@pytest.mark.parametrize("scheme", ["instrument", "signs", "ordering"])
def test_the_shock_moves_the_policy_variable_by_its_stated_size(settings, scheme):
    settings = settings.replace(identification=scheme, shock_size=-0.25, same_sign="inflation", opposite_sign="output")
    impact = settings.fit(PANEL).view(level=0.99).responses.query("horizon == 0").set_index("variable")
    np.testing.assert_allclose(impact.loc["rate", ["estimate", "lower", "upper"]].astype(float), -0.25)
    if scheme == "signs":
        assert impact.at["output", "lower"] > 0 > impact.at["inflation", "upper"]
    if scheme == "ordering":
        assert (impact.loc[["factor_1", "output", "inflation"], ["lower", "upper"]] == 0).all(axis=None)


def test_signs_hold_for_as_many_periods_as_asked():
    def lowest(periods):
        settings = TWO_STEP.replace(instruments=(), same_sign="inflation", sign_periods=periods, draws=200)
        return settings.fit(PANEL).view(level=0.99).responses.query("variable == 'inflation'")["lower"][:4]

    assert lowest(4).min() > 0 > lowest(1).min()


@BOTH
def test_the_probe_of_an_ordering_carries_the_identified_shock(settings, monkeypatch):
    handed = []
    monkeypatch.setattr(method, "probe", lambda *given: handed.append(inference.probe(*given)) or handed[0])
    result = settings.replace(instruments=(), draws=199).fit(PANEL)
    states = np.column_stack([result.tables["factors"]["estimate"], *(PANEL.national[name] for name in QUICK.national)])
    given = np.column_stack([np.ones(119), states[:-1], states[1:, :-1]])
    surprise = states[1:, -1] - given @ np.linalg.lstsq(given, states[1:, -1])[0]
    assert np.corrcoef(handed[0].projection.surprise[1:], surprise)[0, 1] > 0.99
    noise = np.linalg.norm(np.concatenate(list(handed[0].units.batches())), axis=2)
    # The probe's errors are those of the first order, and the bands' are exact.
    np.testing.assert_allclose(noise, result.banded(result.curves[1]).se, rtol=0.05)


@BOTH
def test_the_units_of_any_series_do_not_matter(settings):
    scales = np.geomspace(1e-3, 1e3, 16)[:, None]
    national = {name: 100 * values + 7 for name, values in PANEL.national.items()}
    rescaled, result = settings.replace(shock_size=100).fit(changed(GROWTH * scales, **national)), settings.fit(PANEL)
    for found, expected in zip(rescaled.banded(rescaled.curves[1]), result.banded(result.curves[1]), strict=True):
        np.testing.assert_allclose(found / scales, expected, rtol=1e-6)


@BOTH
@pytest.mark.parametrize("factors", [1, 2])
def test_the_criterion_finds_the_number_of_factors(settings, factors):
    rng = np.random.default_rng(5)
    growth = rng.normal(size=(40, factors)) @ rng.normal(size=(factors, 120)) + rng.normal(size=(40, 120))
    panel = replace(FAVAR.simulate(Design()).panel, series={"growth": growth})
    result = settings.replace(factors="auto", max_factors=3, draws=100, burn_in=60).fit(panel)
    assert result.diagnostics["factors"] == factors
    assert result.tables["criterion"]["factors"].tolist() == [1, 2, 3]


@pytest.mark.slow
def test_anchors_come_from_the_data_unless_given():
    strongest = PANEL.units[np.corrcoef(GROWTH.mean(axis=0), GROWTH)[0, 1:].argmax()]
    assert full().diagnostics["anchors"] == [strongest]
    result = QUICK.replace(factors=2, anchors="Region 07", noise="white").fit(PANEL)
    first, second = result.diagnostics["anchors"]
    assert first == "Region 07" != second
    loadings = result.tables["loadings"].set_index(["unit", "on"])["estimate"]
    assert loadings[first].ne(0).tolist() == [True, False, False, False, False]


@pytest.mark.slow
def test_many_units_pull_the_factor_off_its_anchor_under_the_single_prior_and_the_other_fixes_it():
    simulation = FAVAR.simulate(Design(units=1200, periods=60))
    settings = QUICK.replace(burn_in=250, horizon=0, loading_prior="single")
    (fix,) = (finding.fix for finding in settings.fit(simulation.panel).findings if finding.code == "loose_anchor")
    assert not warns(settings.replace(**fix["model"]).fit(simulation.panel), "come loose")


@pytest.mark.parametrize(("prior", "shape"), [("by_column", 1.0), ("single", 0.1)])
def test_an_unstated_loading_shape_is_sparse_only_under_the_papers_prior(prior, shape):
    unstated, stated = (QUICK.replace(loading_prior=prior, loading_shape=each).fit(PANEL) for each in (None, shape))
    assert unstated.responses.equals(stated.responses)


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"coefficient_shrinkage": (1e6, 1e-3)}, "estimate"),
        ({"loading_shrinkage": (1e6, 1e-3), "loading_shape": 100}, "loading"),
        ({"noise_prior": (1e5, 1e5)}, "explained"),
    ],
)
def test_tight_priors_take_over(change, column):
    result = QUICK.replace(**{"coefficient_shape": 100, "errors": "normal", "noise": "white"} | change).fit(PANEL)
    found = {
        "estimate": result.responses.query("horizon == 1")["estimate"],
        "loading": result.unit_facts["loading_1"].drop(result.diagnostics["anchors"]),
        "explained": result.unit_facts["variance_explained"],
    }
    assert found[column].abs().max() < 0.02


def test_long_chains_are_thinned_and_report_their_sweeps(monkeypatch):
    monkeypatch.setattr(chains, "MOST_KEPT", 100)
    steps = []
    result = QUICK.replace(chains=2, draws=130).fit(PANEL, lambda share, step: steps.append(step))
    assert result.diagnostics["draws_kept"] == 86
    assert result.tables["trace"]["sweep"].agg(["min", "max"]).tolist() == [33, 159]
    assert "Chain 2 of 2: sweep 140" in steps


def test_with_no_draws_stated_the_chains_run_on_until_they_agree_or_the_budget_ends(monkeypatch):
    def sweeps(rounds):
        monkeypatch.setattr("estimators.favar.settings._ROUNDS", rounds)
        result = QUICK.replace(draws=None, chains=2).fit(PANEL)
        return result.tables["trace"]["sweep"].min(), "not_converged" in codes(result)

    assert sweeps((20, 1000, 2000)) == (30 + 20 + 1, False)
    assert sweeps((20, 30)) == (30 + 20 + 1, True)


def test_what_the_units_owe_to_a_national_variable_is_not_counted_as_a_factor():
    rng, panel = np.random.default_rng(5), FAVAR.simulate(Design()).panel
    growth = rng.normal(size=(40, 2)) @ [rng.normal(size=120), panel.national["output"]] + rng.normal(size=(40, 120))
    result = QUICK.replace(factors="auto").fit(replace(panel, series={"growth": growth}))
    assert result.diagnostics["factors"] == 1


def test_as_in_the_paper_the_deviance_criterion_counts_the_factors():
    result = QUICK.replace(factors="auto", max_factors=2, published=True).fit(PANEL)
    assert result.diagnostics["factors"] == result.tables["criterion"].set_index("factors")["dic"].idxmin()


def test_units_with_gaps_or_no_variation_are_named():
    growth = GROWTH.copy()
    growth[0, 50], growth[1], growth[:, :10] = np.nan, 2.0, np.nan
    result = TWO_STEP.fit(changed(growth))
    assert result.sample.dropped == {"Region 01": "not complete from 11 to 120", "Region 02": "a constant outcome"}
    assert len(result.units) == 14


def early_gap(values, periods):
    return np.where(np.arange(120) < periods, np.nan, values)


TREND = 1.04 ** np.arange(120) + 0.1 * noise(120)


@pytest.mark.parametrize(
    ("settings", "panel", "words"),
    [
        (QUICK, changed(surprise=noise(120)), "Weak instrument"),
        (TWO_STEP, changed(surprise=PANEL.national["surprise"].cumsum()), "serially correlated"),
        (TWO_STEP, changed(surprise=early_gap(PANEL.national["surprise"], 41)), "no value in 40 of 119 periods"),
        (QUICK, changed(surprise=np.eye(120)[50]), "only 1 large move,"),
        (TWO_STEP, changed(output=TREND), "explosive"),
        (TWO_STEP, changed(GROWTH + np.arange(120)), "trends"),
        (TWO_STEP, changed(noise(16, 120)), "explains only"),
        (TWO_STEP.replace(factors="auto"), changed(noise(16, 120)), "no common factor"),
        (TWO_STEP, changed(GROWTH + noise(16, 1) * np.roll(PANEL.national["rate"], 1)), "response is missed"),
        (QUICK, FAVAR.simulate(Design(common_shocks=0.5)).panel, "still move together"),
        (QUICK.replace(noise="white"), changed(GROWTH + noise(16, 120).cumsum(axis=1)), "persistent"),
        (TWO_STEP, PANEL.between(end=40), "Few periods"),
        (QUICK, PANEL, "not converged"),
        (TWO_STEP.replace(identification="ordering"), PANEL, "instruments play no part"),
        (TWO_STEP.replace(same_sign="output"), PANEL, "signs play no part"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_warnings(settings, panel, words):
    assert warns(settings.fit(panel), words)


@pytest.mark.parametrize(
    ("change", "panel", "words"),
    [
        ({"shock_size": 0}, PANEL, "nothing would respond"),
        ({"instruments": "rate"}, PANEL, "is chosen twice"),
        ({"same_sign": "output", "opposite_sign": "output"}, PANEL, "is chosen twice"),
        ({"same_sign": "wages"}, PANEL, "Add that to the national"),
        ({"identification": "signs"}, PANEL, "needs some"),
        ({"identification": "instrument", "instruments": ()}, PANEL, "needs one"),
        ({"anchors": ["Region 01", "Region 02"]}, PANEL, "more anchor units"),
        ({"anchors": "Region 1"}, PANEL, "Did you mean"),
        ({"factors": 16}, PANEL, "cannot support 16 factors"),
        ({"lags": 24}, PANEL, "Too few periods"),
        ({"outcome": "output", "national": ()}, PANEL, "same in all units"),
        ({}, PANEL.select(PANEL.units[:2]), "3 or more units"),
        ({}, replace(PANEL, national={}), "needs a national shock"),
        ({}, changed(rate=np.ones(120)), "'rate' is constant"),
        ({}, changed(surprise=early_gap(noise(120), 115)), "in only 5"),
        ({}, changed(output=2 * PANEL.national["inflation"]), "collinear.*output and inflation"),
        ({"national": "factor_1"}, changed(factor_1=noise(120)), "kept for a latent factor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(change, panel, words):
    with pytest.raises(InputError, match=words):
        QUICK.replace(**change).fit(panel)
