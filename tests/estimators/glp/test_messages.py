"""What GLP refuses, leaves out and warns of."""

import numpy as np
import pytest

from estimators import InputError
from estimators.glp import GLP
from estimators.glp.simulation import paper_design
from estimators.method import Design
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
        ({"outcome": 2.0}, {}, "needs an outcome that differs between units"),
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
        ({"outcome": FRAME["outcome"].mask(FIRST, 3.0)}, {}, "constant"),
        ({"outcome": FRAME["outcome"].mask(FIRST, 3.0)}, {"lags": 0}, "constant"),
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


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        ({"z": NOISE}, {"instruments": "z"}, "Weak instrument"),
        ({"outcome": FRAME.groupby("unit")["outcome"].cumsum() + 5 * FRAME["time"]}, {}, "trends or wanders"),
        ({"shock": FRAME.groupby("unit")["shock"].cumsum()}, {"lags": 0}, "serially correlated"),
        ({"z": FRAME.groupby("unit")["shock"].cumsum()}, {"instruments": "z"}, "'z' is serially correlated"),
        ({}, {"horizon": 40}, "Few periods"),
        ({"shock": 1.0 * FRAME["time"].isin([30, 70])}, {}, "one or two large moves"),
        ({}, {"groups": 4}, "tiny group"),
        ({"outcome": NOISE}, {}, "The groups overlap"),
        ({}, {"groups": "auto", "max_groups": 2}, "the most it could try"),
        ({}, {"covariance": "independent"}, "treat units as independent"),
    ],
)
def test_warnings(columns, changes, message):
    assert message in " ".join(MODEL.replace(**changes).fit(read(FRAME.assign(**columns))).warnings)


def test_many_units_over_few_periods_are_warned_of():
    panel = paper_design(2, units=200, periods=100).panel
    assert "bias" in " ".join(MODEL.replace(instruments="instrument").fit(panel).warnings)
