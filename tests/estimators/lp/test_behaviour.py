"""What no other program computes: chosen errors, the bias, units' own responses, switches and excluded periods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.replicate.lp import Study
from estimators import LP, Design
from tests.estimators.fixing import codes
from tests.estimators.lp.frames import curve, random_frame, read

BASE = {"outcome": "y", "shock": "x", "lags": 1, "horizon": 2}


def fitted(study, seed=0, **changes):
    model, panel, truth = study(seed)
    return model.replace(**{"unit_responses": False, **changes}).fit(panel), truth


@pytest.mark.parametrize(
    ("study", "errors", "kind"),
    [
        (Study("national", 20, 80), "clustered by period", "shared"),
        (Study("national", 20, 80, {"lags": 0}, memory=0.8), "Driscoll–Kraay", "shared"),
        (Study("shift-share", 20, 40, {"time_effects": True}, strength=1), "clustered by period", "shared"),
        (Study("own", 20, 40), "clustered by unit and by period", "own"),
        (Study("own", 40, 11), "clustered by unit", "own"),
        (Study("own", 6, 60), "clustered by period", "own"),
        (Study("switch", 30, 30, {"time_effects": True}), "clustered by unit", "own"),
    ],
)
def test_errors_go_by_the_kind_of_shock(study, errors, kind):
    found = fitted(study)[0].diagnostics
    assert (found["errors"], found["shock_kind"]) == (errors, kind)


def test_autos_errors_under_a_national_shock_are_hc3_of_the_mean_units_regression():
    panel = LP.simulate(Design(units=8, periods=40)).panel
    result = LP(outcome="outcome", shock="shock", lags=0, shock_lags=2, horizon=0, bias_correction=False).fit(panel)
    shock, mean = panel.common("shock"), panel.values("outcome").mean(axis=0)[2:]
    right = np.column_stack([shock[2:], shock[1:-1], shock[:-2], np.ones(38)])
    levers = np.linalg.pinv(right)
    residuals = (mean - right @ levers @ mean) / (1 - np.diag(right @ levers))
    assert curve(result).loc[0, "se"] == pytest.approx(np.linalg.norm(levers[0] * residuals))


@pytest.mark.parametrize("cluster", ["unit", "period"])
def test_the_cumulated_view_has_the_errors_of_the_regression_on_sums(cluster):
    panel, model = read(random_frame(0)), LP(**BASE, cluster=cluster, common_sample=True, bias_correction=False)
    viewed, summed = model.fit(panel).view(cumulative=True), model.replace(cumulative=True).fit(panel)
    pd.testing.assert_frame_equal(curve(viewed), curve(summed))


def test_a_large_bias_is_taken_off_the_line():
    study = Study("own", 1500, 40, {"cumulative": True})
    (corrected, truth), (plain, _) = fitted(study), fitted(study, bias_correction=False)
    errors = [curve(result).loc[6, "estimate"] - truth[6] for result in (plain, corrected)]
    assert errors[0] < -0.3
    assert abs(errors[1]) < 0.1
    assert (corrected.diagnostics["bias_corrected"], plain.diagnostics["bias_corrected"]) == ("line", "no")
    assert "line_corrected" in codes(corrected)


def test_a_small_bias_leaves_the_line_and_stretches_the_band_on_one_side():
    study = Study("own", 30, 40, {"cumulative": True})
    default, plain = (curve(fitted(study, bias_correction=on)[0]).loc[1:] for on in (True, False))
    pd.testing.assert_series_equal(default["estimate"], plain["estimate"])
    np.testing.assert_allclose(*(rows.eval("(estimate - lower) / se") for rows in (default, plain)))
    assert (default.eval("upper - estimate") > default.eval("estimate - lower")).all()


def test_a_bias_that_cannot_be_corrected_in_full_is_named_and_inside_the_band():
    result, truth = fitted(Study("own", 300, 30, root=0.98))
    assert "short_panel_bias" in codes(result)
    assert curve(result).loc[6, "lower"] < truth[6] < curve(result).loc[6, "upper"]


def test_the_units_bands_allow_on_average_for_the_pooled_bias():
    result, _ = fitted(Study("own", 20, 60, root=0.9), unit_responses=True)
    stretch = result.responses.eval("stretch = upper + lower - 2 * estimate").groupby(["scope", "horizon"])["stretch"]
    assert stretch.mean()["panel", 6] > 0.05
    np.testing.assert_allclose(stretch.mean()["unit"], stretch.mean()["panel"], rtol=0.05, atol=1e-9)


@pytest.mark.parametrize("settings", [{}, {"cumulative": True}, {"lags": 0}])
def test_the_bias_of_a_short_panel_does_not_pass_for_a_pre_trend(settings):
    study = Study("own", 2000, 30, {"pre_horizons": 4, **settings})
    corrected, plain = (fitted(study, bias_correction=on)[0].tables["before"]["estimate"] for on in (True, False))
    assert corrected.abs().max() < plain.abs().max() / 3


def test_nor_does_its_correction_under_a_persistent_shock():
    assert "no_pre_trend" in codes(fitted(Study("own", 100, 50, {"pre_horizons": 3}, memory=0.8))[0])


@pytest.mark.parametrize("within", [None, "region"])
def test_period_effects_give_each_units_response_to_a_national_shock_less_the_means(within):
    frame = random_frame(0, units=15, periods=80).fillna({"y": 0.0})
    model, panel = LP(outcome="y", shock="national", lags=0, horizon=3), read(frame)
    whole = model.fit(panel).responses.query("scope == 'unit'")
    result = model.replace(time_effects=True, time_effects_by=within).fit(panel)
    peers = whole["name"].map(panel.traits["region"]) if within else whole["scope"]
    expected = whole["estimate"] - whole.groupby([peers, "horizon"])["estimate"].transform("mean")
    np.testing.assert_allclose(result.responses["estimate"], expected, atol=1e-10)
    assert "relative_only" in codes(result)
    assert result.diagnostics["homogeneity_p_value"] < 0.05


@pytest.mark.parametrize("setting", [{"asymmetry": True}, {"state": "slump"}])
@pytest.mark.parametrize("shock", ["x2", "national"])
def test_conditions_errors_run_over_the_same_periods_as_the_units(setting, shock):
    result = LP(**BASE | {"shock": shock}, **setting).fit(read(random_frame(0, periods=60)))
    assert len(result.evidence.joint.parts) == 2


def test_a_unit_that_never_has_a_crisis_stays_in_the_pooled_regression():
    frame = random_frame(0).assign(y=lambda rows: 1.0 * ((rows["x2"] > 0.5) & (rows["unit"] != "u00")))
    result = LP(**BASE).fit(read(frame))
    assert (result.sample.units, len(result.units)) == (14, 13)


def test_a_units_own_response_with_no_controls_is_its_own_regression():
    frame = random_frame(1)
    result = LP(**BASE | {"lags": 0}, weights="w").fit(read(frame))
    own = frame.query("unit == 'u03'").assign(left=lambda rows: rows["y"].shift(-2)).dropna(subset=["left", "x"])
    slope = np.polyfit(own["x"], own["left"], 1, w=np.sqrt(own["w"]))[0]
    assert curve(result, "unit", "u03").loc[2, "estimate"] == pytest.approx(slope)


def test_a_large_panels_narrow_storage_keeps_the_units_errors_to_three_digits(monkeypatch):
    frame = random_frame(1, periods=60)
    model, panel = LP(**BASE, cumulative=True), read(frame.assign(y=frame["y"] * frame["size"] ** 8))
    exact = model.fit(panel).view(cumulative=False).responses
    monkeypatch.setattr("estimators.lp.units._LARGE", 0)
    np.testing.assert_allclose(model.fit(panel).view(cumulative=False).responses["se"], exact["se"], rtol=1e-3)


@pytest.mark.parametrize("spike", [0, 10])
def test_a_unit_whose_shock_moves_once_or_never_stays_in_and_has_no_curve(spike):
    frame = random_frame(2)
    frame.loc[frame["unit"] == "u00", "x"] = 1.0 + spike * (frame["time"] == 1995)
    result = LP(**BASE, time_effects=True).fit(read(frame))
    assert (result.sample.units, len(result.units)) == (14, 13)
    assert "In 1 unit," in codes(result)["few_own_moves"].message
    assert 0 < result.diagnostics["homogeneity_p_value"] <= 1


@pytest.mark.parametrize("units", [12, 450])
def test_the_evidence_on_implied_responses_has_the_regressions_own_errors(units):
    model, panel, _ = Study("own", units, 20, {"exposure": "exposure", "cluster": "unit"})(0)
    result = model.fit(panel)
    low, _, high = result.curves[1].names
    gaps = result.gaps[(result.gaps["first"] == low) & (result.gaps["second"] == high)]
    np.testing.assert_allclose(gaps["se"], result.tables["differences"]["se"], rtol=1e-6)


@pytest.mark.parametrize("pre_horizons", [0, 3])
def test_nothing_reaches_across_an_excluded_period(pre_horizons):
    panel = read(random_frame(3, periods=40, holes=0)).without([(2005, 2005)])
    result = LP(**BASE | {"horizon": 3}, pre_horizons=pre_horizons).fit(panel)
    whole = LP(**BASE | {"horizon": 3}, pre_horizons=pre_horizons).fit(read(random_frame(3, periods=40, holes=0)))
    lost = (
        whole.tables["samples"].set_index("horizon")["periods"]
        - result.tables["samples"].set_index("horizon")["periods"]
    )
    assert lost.to_dict() == {horizon: 1 + max(horizon, 0) + max(-horizon, 1) for horizon in range(-pre_horizons, 4)}


def switching(marks=False):
    """No noise: an effect that grows by 1 a period, in cohorts that start in periods 5, 8 and 11 or never."""
    frame = pd.DataFrame([(unit, time) for unit in range(12) for time in range(16)], columns=["unit", "time"])
    since = frame["time"] - np.array([5, 8, 11, 99])[frame["unit"] % 4] + 1
    noise = 1e-7 * np.random.default_rng(0).normal(size=len(frame))
    on = since == 1 if marks else since > 0
    return frame.assign(y=since.clip(lower=0) + frame["unit"] + np.sin(frame["time"]) + noise, on=on * 1.0)


@pytest.mark.parametrize(("marks", "reading"), [(False, "a status"), (True, "marking the dates")])
def test_clean_controls_find_a_growing_effect_that_the_plain_regression_misses(marks, reading):
    model, panel = LP(outcome="y", shock="on", lags=0, horizon=3, time_effects=True), read(switching(marks))
    result = model.replace(clean_controls=True, pre_horizons=3).fit(panel)
    np.testing.assert_allclose(curve(result)["estimate"], [1, 2, 3, 4], atol=1e-5)
    np.testing.assert_allclose(result.tables["before"]["estimate"], 0, atol=1e-5)
    assert reading in codes(result)["switch_read"].message
    assert np.abs(curve(model.fit(panel))["estimate"] - [1, 2, 3, 4]).max() > 1


def test_a_reform_that_ends_again_has_a_path_beyond_its_end():
    frame = switching()
    ends = frame["on"] - frame.groupby("unit")["on"].shift(2, fill_value=0)
    frame = frame.assign(y=frame["y"] - frame.groupby("unit")["on"].cumsum() + ends, on=ends)
    result = LP(outcome="y", shock="on", lags=0, horizon=3, clean_controls=True).fit(read(frame))
    np.testing.assert_allclose(curve(result)["estimate"], [1, 1, 0, 0], atol=1e-5)


def test_units_count_as_clean_again_once_settled():
    model, panel = LP(outcome="y", shock="on", lags=0, horizon=0, clean_controls=True), read(switching())
    never, settled = (model.replace(settles_after=after).fit(panel).sample.observations for after in (None, 3))
    # Of the 10, 7 and 4 periods after each cohort's switch, all but the first three come back.
    assert settled - never == 3 * (7 + 4 + 1)


def test_an_outcome_that_moves_before_the_shock_is_found():
    model, panel, _ = Study("own", 30, 40, {"pre_horizons": 3})(0)
    foreseen = panel.series["outcome"] + np.roll(panel.series["shock"], -2, axis=1)
    assert "no_pre_trend" in codes(model.fit(panel))
    result = model.fit(replace(panel, series={**panel.series, "outcome": foreseen}))
    assert result.diagnostics["pre_trend_p_value"] < 0.001
    assert result.tables["before"].set_index("horizon").loc[-2, "estimate"] == pytest.approx(1, abs=0.2)
    assert "pre_trend" in codes(result)


@pytest.mark.parametrize(
    "setting", [{"exposure": "size"}, {"membership": "region"}, {"state": "slump"}, {"asymmetry": True}]
)
def test_each_kind_of_difference_is_found_where_it_is(setting):
    frame = random_frame(4, units=30, periods=60)
    factor = {
        "exposure": frame["size"],
        "membership": frame["region"] == "a",
        "state": frame.groupby("unit")["slump"].shift(),
        "asymmetry": frame["x2"] > 0,
    }[next(iter(setting))]
    result = LP(**BASE | {"shock": "x2"}, **setting).fit(read(frame.assign(y=frame["y"] + 3 * factor * frame["x2"])))
    assert result.diagnostics["difference_p_value"] < 0.01
    assert result.gaps["clear"].any()


def test_the_verdict_agrees_with_a_clear_slope_on_the_exposure():
    """Differences this small escape a test that looks in every direction."""
    simulations = [LP.simulate(Design(seed=seed, separation=0.15)) for seed in range(6)]
    results = [each.settings.fit(each.panel) for each in simulations]
    verdicts = [result.evidence.differ for result in results]
    assert verdicts == [result.gaps["clear"].all() for result in results]
    assert sum(verdicts) > len(verdicts) / 2
    assert np.ptp(results[0].gaps["p_value"]) < 1e-6


def test_a_weak_instrument_gives_unbounded_bands_and_a_serious_finding():
    result, _ = fitted(Study("own", 20, 40, strength=0.0), unit_responses=True)
    assert np.isinf(curve(result)["upper"]).all()
    assert np.isinf(result.responses.query("scope == 'unit'")["upper"]).mean() > 0.8
    assert codes(result)["weak_instrument"].severity == "serious"


def test_a_unit_with_period_effects_to_itself_has_no_response_of_its_own():
    frame = random_frame(1)
    panel = read(frame.assign(block=np.where(frame["unit"] == "u03", "alone", "rest")))
    result = LP(**BASE, time_effects_by="block").fit(panel)
    assert set(panel.units) - set(result.units["unit"]) == {"u03"}
    assert "few_own_moves" in codes(result)
