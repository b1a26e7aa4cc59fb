"""Settings that cannot be estimated, and findings with their fixes."""

import numpy as np
import pytest

from benchmarks.replicate.lp import Study
from estimators import LP, InputError
from tests.estimators.fixing import codes, fit_fixed
from tests.estimators.lp.frames import random_frame, read

BASE = {"outcome": "y", "shock": "x", "lags": 1, "horizon": 2}


@pytest.fixture(scope="module")
def panel():
    frame = random_frame(0)
    late = (frame["time"] >= 1995) * 1.0
    made = {"twice": 2 * frame["x"], "positive": frame["x2"].abs(), "one": 1.0, "late": late, "empty": np.nan}
    regional = frame["national"] * frame["region"].map(ord)
    return read(frame.assign(**made, regional=regional, staggered=(frame["time"] >= 1990 + frame["size"]) * 1.0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shock": "national", "time_effects": True, "unit_responses": False}, "period effects absorb it.*'exposure'"),
        ({"shock": "national", "horizon": 20}, "only 5 periods, too few to measure the errors"),
        ({"cluster": "driscoll_kraay", "horizon": 17}, "only 9 periods, and Driscoll–Kraay errors"),
        ({"cluster": "driscoll_kraay", "kernel_lags": 20}, "with 20 lags need 40"),
        ({"shock": "national", "time_effects": True, "asymmetry": True}, "and so is the rises of national"),
        ({"shock": "national", "time_effects": True, "state": "slump"}, "and so is national × slump"),
        ({"shock": "regional", "time_effects_by": "region"}, "all units with one value of 'region'"),
        ({"shock": "late", "clean_controls": True}, "Turn off 'clean_controls'"),
        ({"instruments": "national", "time_effects": True}, "absorb the instrument national.*'times'"),
        ({"shock": "size"}, "constant over the sample"),
        ({"shock": ["x", "twice"]}, "nothing is left of twice.*collinear"),
        ({"controls": "twice"}, "nothing is left of x.*collinear"),
        ({"shock": ["x", "x2"], "instruments": "z"}, "at least as many instruments"),
        ({"controls": "y"}, "chosen twice"),
        ({"controls": "empty"}, "'empty' has too few periods"),
        ({"lagged_controls": "c", "lags": 0}, "'lags' is 0"),
        ({"weights": "x2"}, "negative values"),
        ({"trends": "size"}, "Set it to 'unit'"),
        ({"trends": "regoin"}, "Did you mean 'region'"),
        ({"time_effects_by": "size"}, "a trait that units share"),
        ({"seasonal": True}, "monthly or quarterly"),
        ({"horizon": 24}, "Too few periods.*shorter horizon"),
        ({"pre_horizons": 30}, "fewer horizons before the shock"),
        ({"exposure": "size", "state": "slump"}, "one thing at a time"),
        ({"exposure": "one"}, "one value in the whole sample"),
        ({"exposure": "region"}, "holds text"),
        ({"membership": "size"}, "cut a numeric one with 'quantiles'"),
        ({"state": "debt", "state_threshold": 1e3}, "always on one side of 1000"),
        ({"shock": "positive", "asymmetry": True}, "only one sign"),
        ({"asymmetry": True, "multiplier": True}, "no one sign"),
        ({"clean_controls": True}, "values other than 0 and 1"),
        ({"clean_controls": True, "instruments": "z"}, "no room for 'instruments'"),
        ({"shock": "staggered", "clean_controls": True, "horizon": 12}, "clean control"),
        ({"settles_after": 2}, "Turn on 'clean_controls'"),
        ({"kernel_lags": 2}, "belong to Driscoll–Kraay"),
        ({"corrected_line": True, "bias_correction": False}, "cannot be corrected"),
    ],
)
def test_what_cannot_be_estimated_says_why_and_what_to_do(panel, changes, message):
    with pytest.raises(InputError, match=message):
        LP(**BASE | changes).fit(panel)


def test_a_unit_with_no_usable_period_is_left_out_with_the_reason():
    frame = random_frame(1)
    frame.loc[frame["unit"] == "u02", "w"] = 0
    assert LP(**BASE, weights="w").fit(read(frame)).sample.dropped == {"u02": "too few values of 'w'"}


@pytest.mark.parametrize(
    ("code", "study"),
    [
        ("shared_errors", Study("national", 30, 60, {"cluster": "unit"})),
        ("few_observations", Study("own", 8, 60, {"cluster": "unit"})),
        ("short_panel_bias", Study("own", 80, 40, {"cumulative": True})),
        ("serial_shock", Study("own", 20, 60, {"shock_lags": 0}, memory=0.8)),
        ("treated_controls", Study("switch", 30, 30, {"time_effects": True, "shock_lags": 1})),
        ("idle_controls", Study("own", 20, 40, {"time_effects": True, "controls": ["slump"]})),
    ],
)
def test_a_fix_removes_its_finding(code, study):
    model, panel, _ = study(0)
    assert code not in codes(fit_fixed(model, panel, codes(model.fit(panel))[code].fix))


def test_period_effects_are_said_to_make_responses_relative(panel):
    result = LP(**BASE | {"shock": "national"}, exposure="size", time_effects=True).fit(panel)
    assert result.diagnostics["reading"] == "relative to other units"
    assert "no overall response" in codes(result)["relative_only"].message
    assert "reading" not in LP(**BASE).fit(panel).diagnostics


def test_one_switch_against_one_clean_control_is_refused_for_want_of_an_error():
    frame = random_frame(1).dropna(subset="y")
    switches = frame["unit"].map({"u00": frame["time"].min() + 8, "u01": 9999}).fillna(frame["time"].min() + 9)
    model = LP(outcome="y", shock="on", lags=0, horizon=0, clean_controls=True)
    panel = read(frame.assign(on=1.0 * (frame["time"] >= switches)).query("unit in ('u00', 'u01') or on == 1"))
    with pytest.raises(InputError, match="single comparison"):
        model.fit(panel)
