"""What PCHVAR refuses, what it warns of, and the edges at which it must still run."""

import json
import re

import numpy as np
import pytest
from scipy.signal import lfilter

from estimators import InputError
from estimators.method import Design
from estimators.pchvar import PCHVAR
from estimators.pchvar.conditions import written
from tests.estimators.fixing import codes
from tests.estimators.pchvar.panels import model, read, small_frame

FRAME = small_frame()
ODD = FRAME.assign(
    twin=2 * FRAME["a"],
    flat=1.0,
    flag=(FRAME["s"] > 2) * 1.0,
    label="x",
    empty=np.nan,
    pegged=FRAME["v"].where(FRAME["unit"] != "u2", 0),
    walk=FRAME.groupby("unit")["v"].cumsum() + FRAME["year"],
    boom=1.3 ** (FRAME["year"] - 1950) + FRAME["v"],
)
PANEL = read(ODD)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"endogenous": []}, "is needed"),
        ({"shock": "d"}, "'d' is not among the variables"),
        ({"conditioning": ["a"]}, "'a' is chosen twice"),
        ({"unit_controls": [{"variable": "a"}]}, "another role"),
        ({"at": {"y": [1]}}, "'y' is not among the characteristics"),
        ({"at": {"z": list(range(40))}}, "40 curves"),
        ({"at": {"z": []}}, r"\('at'\) is needed"),
        ({"at": {"z": ["low", 2]}}, r"\('at'\), entry 1 of 'z' should be a number; it is 'low'. Write it like {"),
        ({"at": [0.3, 0.6]}, r"\('at'\) should be a table .* Write it like {"),
        ({"path": {"z": float("nan")}}, r"\('path'\), entry 1 of 'z' should be a finite"),
        ({"cumulative": ["aa"]}, "In 'cumulative', 'aa' is not among.*Did you mean 'a'"),
        ({"degrees": [{"equaton": "a", "degree": 1}]}, "Did you mean 'equation'"),
        ({"degrees": [{"lag": 3, "degree": 1}]}, "beyond the last"),
        ({"degrees": [{"degree": 1}, {"degree": 9}]}, "^In entry 2 of 'degrees': 'degree' should be less than"),
        ({"unit_controls": ["v"]}, r"entry 1 should be a table of keys and values; it is 'v'. Write it like \[{ var"),
        ({"decomposition_horizons": [1, "x"]}, r"horizons'\), entry 2 should be a whole number; it is 'x'.$"),
        ({"cumulative": [1]}, "entry 1 should be text, in quotes; it is 1"),
        ({"lags": "x"}, r"^Lags \('lags'\) should be a whole number or be 'auto'; it is 'x'.$"),
        ({"shock_size": 0}, "shock size is 0"),
        ({"decomposition_horizons": [7]}, "past the horizon"),
        ({"endogenous": ["a", "bb"]}, "Did you mean 'b'"),
        ({"conditioning": ["label"]}, "holds text"),
        ({"conditioning": ["empty"]}, "no values of 'empty'"),
        ({"conditioning": ["flat"]}, "takes 1 value"),
        ({"conditioning": ["flag"], "degree": 2}, "too few for degree 2"),
        ({"endogenous": ["a", "s"]}, "'s' is constant"),
        ({"endogenous": ["a", "twin"]}, "collinear.*twin"),
        ({"controls": ["s"]}, "Nothing is left of 's'"),
        ({"lags": 20, "degree": 3}, "Too few periods"),
        ({"lags": 24, "degree": 5, "conditioning": ["z", "v"], "polynomial": "tensor"}, "too many to estimate"),
        ({"conditioning": ["z", "s"], "grid": 100, "horizon": 500}, "too fine"),
        ({"unit_controls": [{"variable": "v", "units": ["u9"]}]}, "'u9' is not a unit"),
        ({"endogenous": ["a", "w"], "cross_averages": True}, "same in all units"),
        ({"endogenous": ["pegged"], "estimator": "unit_gls"}, "In u2 a variable is constant"),
        ({"seasonal": True}, "monthly or quarterly"),
        ({"map_date": 2050}, "No period"),
    ],
)
def test_a_refusal_names_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        model(**changes).fit(PANEL)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"endogenous": ["a", "boom"]}, "explosive"),
        ({"endogenous": ["a", "boom"], "covariance": "auto", "draws": 50}, "explosive"),
        ({"endogenous": ["a", "walk"]}, "'walk' trends"),
        ({"at": {"z": [55, 90]}}, "No observation lies near z=90,"),
        ({"path": {"z": [55, 90]}}, "near the path"),
        ({"endogenous": ["a", "w"]}, "hit by the same shocks"),
        ({"lags": 16, "endogenous": ["a"]}, "Few periods"),
        ({"inference": "asymptotic"}, 'inference to "bootstrap"'),
    ],
)
def test_a_warning_names_the_trouble(changes, words):
    assert any(words in warning for warning in model(**changes).fit(PANEL).warnings)


LONG = small_frame(periods=120, gaps=False)


@pytest.mark.parametrize("changes", [{"conditioning": []}, {"conditioning": ["w"]}, {"degree": 0}])
def test_with_nothing_to_tell_units_apart_there_is_no_map_and_a_caution_says_why(changes):
    result = model(**changes).fit(PANEL)
    assert result.unit_curves is None
    assert codes(result)["no_characteristic"].severity == "caution"


def test_the_trait_to_compare_by_stands_in_for_a_missing_characteristic():
    result = model(conditioning=[], compare_by="flag").fit(PANEL)
    assert list(result.curves[1].names) == ["flag=0", "flag=1"]


def test_a_policy_rate_may_wander_but_not_trend():
    wandering = lfilter([1], [1, -1.35, 0.36], LONG["v"].to_numpy().reshape(5, -1)).ravel()
    panel = read(LONG.assign(wander=wandering, walk=LONG["v"] + LONG["year"]))

    def trending(*variables):
        return "trending" in codes(model(endogenous=variables).fit(panel))

    assert trending("wander", "a")
    assert not trending("a", "wander")
    assert trending("a", "walk")


def test_a_well_behaved_panel_draws_no_warning():
    simulation = PCHVAR.simulate(Design())
    assert simulation.settings.fit(simulation.panel).warnings == ()


def test_a_horizon_too_long_for_so_many_units_is_refused():
    simulation = PCHVAR.simulate(Design(units=100, periods=40))
    with pytest.raises(InputError, match="do not fit in memory"):
        simulation.settings.replace(horizon=1000).fit(simulation.panel)


def test_dropped_units_are_reported_with_their_reasons():
    frame = FRAME.assign(z=FRAME["z"].where(FRAME["unit"] != "u3")).query("unit != 'u4' or year < 1953")
    result = model().fit(read(frame))
    assert result.sample.dropped == {"u3": "no values of 'z'", "u4": "too few complete periods"}
    assert result.units["unit"].tolist() == ["u0", "u1", "u2"]


def test_values_in_the_wrong_units_are_told_the_range_and_not_to_change_the_model():
    found = codes(model(at={"z": [5500]}).fit(PANEL))
    low, high = re.search(r"'z' runs from (\S+) to (\S+)\.$", found["far_from_data"].message).groups()
    assert (float(low), float(high)) == pytest.approx((FRAME["z"].min(), FRAME["z"].max()), rel=0.02)
    assert found["explosive"].message.endswith("Choose values that the data hold.")


def test_grid_points_that_are_explosive_or_far_are_marked():
    simulation = PCHVAR.simulate(Design(units=6, periods=200))
    frame = simulation.panel.to_frame()
    stretched = frame.assign(debt=frame["debt"].replace(1.0, 4.0)).rename(columns={"time": "year"})
    table = simulation.settings.replace(degree=5, grid=41).fit(read(stretched)).tables["stability"]
    assert table["far"].tolist() == table["at_debt"].between(1.45, 3.35).tolist()
    assert table["explosive"].tolist() == (table["largest_root"] >= 1).tolist()
    assert 0 < table["explosive"].sum() < 41


@pytest.mark.parametrize("inference", ["asymptotic", "bootstrap"])
@pytest.mark.parametrize(
    "changes",
    [
        {"horizon": 0, "path": {"z": 50}},
        {"endogenous": ["a"], "lags": 1},
        {"conditioning": []},
        {"degree": 0, "conditioning": ["flat"]},
        {"conditioning": ["flag"]},
        {"conditioning": ["w"], "band": "simultaneous"},
        {"conditioning": ["z", "s", "v"], "lags": 1, "estimator": "unit_gls"},
        {"conditioning": ["z", "flat"], "degrees": [{"conditioning": "flat", "degree": 0}]},
        {"lags": "auto", "max_lags": 24, "endogenous": ["a", "b"]},
        {"at": {"z": [1e4]}, "horizon": 200, "endogenous": ["a", "c"], "grid": 2},
    ],
)
def test_edges_run(changes, inference):
    result = model(covariance="auto", inference=inference, draws=50, **changes).fit(PANEL)
    assert np.isfinite(result.responses.query("scope != 'condition'")[["estimate", "lower"]]).all(axis=None)
    assert not np.isinf(result.responses["estimate"]).any()
    assert json.loads(json.dumps(result.diagnostics, allow_nan=False))["inference"] == inference


def test_curves_are_named_by_their_values():
    def names(**changes):
        return list(model(**changes).fit(PANEL).curves[1].names)

    assert names(at={"z": [50, 55.125, 50]}) == ["z=50", "z=55.125"]
    assert names(conditioning=["s", "z"], at={"z": 55}) == ["s=0, z=55", "s=4, z=55", "s=16, z=55"]
    assert names(conditioning=["s", "z"], at={"z": [50, 60]}) == ["s=4, z=50", "s=4, z=60"]
    assert written([1000.1, 1000.2, -0.0]) == ["1000.1", "1000.2", "0"]


def test_the_outcome_comes_first_and_is_not_the_shock_by_default():
    assert (model().fit(PANEL).variable, model(shock="a").fit(PANEL).variable) == ("a", "b")
    assert model(outcome="c").fit(PANEL).variable == "c"
