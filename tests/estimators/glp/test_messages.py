"""What GLP refuses, leaves out and warns of."""

import numpy as np
import pytest

from estimators import InputError
from estimators.glp import GLP
from estimators.glp.simulation import paper_design
from estimators.method import Design
from tests.estimators.fixing import codes, fit_fixed
from tests.estimators.glp.literal import curves, read

SIMULATION = GLP.simulate(Design(units=12))
MODEL, FRAME = SIMULATION.settings, SIMULATION.panel.to_frame().astype({"time": int})
NOISE = np.random.default_rng(0).normal(size=len(FRAME))
FIRST = FRAME["unit"] == "Unit 01"
GIVEN = {"groups": "auto", "membership": "true_group"}


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        ({}, {"controls": "shok"}, "no column 'shok'. Did you mean 'shock'"),
        ({"shock": 1.0}, {}, "shock 'shock' is constant"),
        ({"shock": 1.0 * (FRAME["time"] > 118)}, {}, "shock 'shock' is constant"),
        ({"outcome": 2.0}, {}, "needs a variable that differs between units"),
        ({"outcome": 2.0, "a": NOISE}, {}, "outcome 'outcome' is constant"),
        ({}, {"outcome": "shock", "shock": "outcome"}, "outcome 'shock' is the same for all units"),
        ({"a": NOISE, "b": 2 * NOISE + 1}, {"controls": ("a", "b")}, "collinear.*a and b"),
        ({"a": 3 * FRAME["shock"], "z": NOISE}, {"controls": "a", "instruments": "z", "lags": 0}, "collinear.*shock"),
        ({}, {"controls": "exposure"}, "control 'exposure' is constant"),
        ({}, {"controls": "true_group"}, "'true_group' holds text"),
        ({}, {"controls": "shock"}, "'shock' is chosen twice"),
        ({}, {"shock": "outcome"}, "'outcome' is chosen twice"),
        ({}, {"shock": ()}, "Shock .* is needed"),
        ({}, {"shock": ("shock", "a"), "instruments": "z"}, "2 shocks need at least as many instruments"),
        ({}, {"horizon": 115}, "Too few periods.*more than 4 complete"),
        ({}, {"horizon": 1000}, "Too few periods"),
        ({}, {"first_horizon": 7}, "lies beyond the last"),
        ({}, {"groups": 13}, r"more groups \(13\) than units.*\(12\)"),
        ({}, {"min_group_size": 7}, "2 groups of at least 7 units need 14"),
        ({}, {"time_effects": True}, "shock 'shock' moves alike in all units.*Turn off 'time_effects'.*'exposure'"),
        ({"shock": FRAME["shock"] + FIRST}, {"time_effects": True}, "shock 'shock' moves alike"),
        ({"a": NOISE}, {"shock": "a", "instruments": "shock", "time_effects": True}, "instrument 'shock' moves alike"),
        ({"a": NOISE}, {"lagged_controls": "a", "lags": 0}, "only at their lags"),
        ({"a": NOISE}, {"lagged_controls": "a", "controls": "a"}, "'a' is chosen twice"),
        ({}, {"seasonal": True}, "monthly or quarterly"),
        ({}, {"groups": 0}, "Groups .* should be greater than or equal to 1"),
        ({}, {"quantiles": (0.5,)}, "Quantiles need a trait"),
        ({}, {"membership": "true_group"}, "cannot be set as well"),
        ({}, {**GIVEN, "membership_draws": 10}, "do not change between samples"),
        ({}, {**GIVEN, "quantiles": (0.5,)}, "holds text, so it has no quantiles"),
        ({}, {**GIVEN, "quantiles": (50,)}, "between 0 and 1"),
        ({}, {**GIVEN, "membership": "exposure"}, "too many to be groups"),
        ({}, {**GIVEN, "membership": "outcome"}, "not a trait"),
        ({"a": 1.0 * FIRST}, {**GIVEN, "membership": "a", "quantiles": (0.2, 0.4)}, "leave a group empty"),
    ],
)
def test_bad_input_is_refused_in_plain_words(columns, changes, message):
    with pytest.raises(InputError, match=message):
        MODEL.replace(**changes).fit(read(FRAME.assign(**columns)))


@pytest.mark.parametrize(
    ("columns", "changes", "reason"),
    [
        ({"outcome": FRAME["outcome"].mask(FIRST & (FRAME["time"] > 12))}, {}, "fewer than 9 complete periods"),
        ({"outcome": FRAME["outcome"].mask(FIRST, 3.0)}, {}, "never changes"),
        ({"outcome": FRAME["outcome"].mask(FIRST, 3.0)}, {"lags": 0}, "never changes"),
        ({"shock": FRAME["shock"].mask(FIRST, 0.0)}, {}, "constant"),
    ],
)
def test_an_unusable_unit_is_reported_and_changes_nothing_else(columns, changes, reason):
    model = MODEL.replace(**changes)
    result, without = model.fit(read(FRAME.assign(**columns))), model.fit(read(FRAME[~FIRST]))
    assert reason in result.sample.dropped["Unit 01"]
    assert "Unit 01" in result.warnings[-1]
    np.testing.assert_allclose(curves(result, "group", "upper"), curves(without, "group", "upper"))


@pytest.mark.parametrize("changes", [{}, {"horizon": 0}, {"band": "simultaneous"}, {"band": "bonferroni"}])
def test_a_sound_model_gets_bands_and_no_warning(changes):
    result = MODEL.replace(**changes).fit(SIMULATION.panel)
    assert result.warnings == ()
    assert (result.responses["lower"] < result.responses["upper"]).all()


WANDERING = FRAME.groupby("unit")["shock"].cumsum()


@pytest.mark.parametrize(
    ("columns", "changes", "code", "has_fix"),
    [
        ({"z": NOISE}, {"instruments": "z"}, "weak_instrument", False),
        ({"outcome": FRAME.groupby("unit")["outcome"].cumsum() + 5 * FRAME["time"]}, {}, "trending", True),
        ({"outcome": FRAME.groupby("unit")["outcome"].cumsum()}, {"lags": 0}, "persistent_outcome", True),
        ({"shock": WANDERING}, {"lags": 0}, "serial_shock", True),
        ({"z": WANDERING}, {"instruments": "z"}, "serial_shock", False),
        ({}, {"horizon": 40}, "few_periods", False),
        ({"shock": 1.0 * FRAME["time"].isin([30, 70])}, {}, "few_observations", False),
        ({}, {"groups": 4}, "few_observations", False),
        ({"outcome": FRAME["outcome"] + 20 * FIRST * FRAME["shock"]}, {}, "few_observations", True),
        ({"outcome": NOISE}, {}, "groups_overlap", True),
        ({}, {"groups": "auto", "max_groups": 2}, "most_groups", False),
        ({}, {"covariance": "independent"}, "shared_errors", True),
        ({"shock": FRAME["shock"] * FRAME["exposure"]}, {"time_effects": True}, "exposure_design", False),
    ],
)
def test_findings_and_their_fixes(columns, changes, code, has_fix):
    model, panel = MODEL.replace(**changes), read(FRAME.assign(**columns))
    fix = codes(model.fit(panel))[code].fix
    assert (fix is not None) == has_fix
    assert not fix or code not in codes(fit_fixed(model, panel, fix))


@pytest.mark.parametrize("changes", [{"bias_correction": False}, {"weighting": "common"}])
def test_many_units_over_few_periods_get_a_fix_where_nothing_corrects_them(changes):
    model, panel = MODEL.replace(instruments="instrument", **changes), paper_design(2, units=100, periods=100).panel
    fix = codes(model.fit(panel))["short_panel_bias"].fix
    assert "short_panel_bias" not in codes(fit_fixed(model, panel, fix))
