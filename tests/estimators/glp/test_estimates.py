"""GLP's numbers against linearmodels, the paper's equations as printed, and its published figure."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from scipy import stats

from estimators.glp import GLP, sample, units
from estimators.glp.simulation import paper_design
from estimators.method import Design
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.intake.assemble.prepare import prepare
from tests.estimators.fixing import codes
from tests.estimators.glp.literal import RICH, curves, group_estimates, read, rich_frame, unit_arrays

FRAME = rich_frame()
PANEL = read(FRAME)
MODELS = {
    "overidentified": RICH,
    "one instrument": RICH.replace(shock="x", instruments="z", lags=2, cumulative=True, first_horizon=1),
    "no instrument": RICH.replace(instruments=(), controls=(), lags=0),
    "lagged controls": RICH.replace(controls="n", lagged_controls="c", lags=2),
}
NEWEY_WEST = {"cov_type": "kernel", "kernel": "bartlett", "bandwidth": RICH.horizon + 1}


def complete_rows(unit, model):
    blocks = unit_arrays(FRAME[FRAME["unit"] == unit], model)
    return [block[blocks[2][:, 0] == 1] for block in blocks]


@pytest.mark.parametrize("name", MODELS)
def test_unit_regressions_agree_with_linearmodels(name):
    model = MODELS[name].replace(covariance="independent")
    result, shocks = model.fit(PANEL), len(model.shock)
    for at in (0, 1):
        y, x, c, z = complete_rows(f"u{at}", model)
        for h, lead in enumerate(y.T):
            peer = IV2SLS(lead, c, x, z[:, : -c.shape[1]]).fit(**NEWEY_WEST)
            np.testing.assert_allclose(curves(result, "unit", "estimate")[at, h], peer.params[-shocks:], rtol=1e-6)
            np.testing.assert_allclose(curves(result, "unit", "se")[at, h], peer.std_errors[-shocks:], rtol=1e-6)


def test_first_stage_strength_agrees_with_linearmodels():
    model = MODELS["one instrument"].replace(covariance="independent")
    _, x, _, z = complete_rows("u0", model)
    peer = IV2SLS(x, z, None, None).fit(**NEWEY_WEST)
    assert model.fit(PANEL).unit_facts.loc["u0", "first_stage_f"] == pytest.approx(peer.tstats.iloc[0] ** 2)


def test_first_stage_strength_is_conditional_on_the_other_shock():
    """Each shock alone is strongly predicted, but by the same instrument, so they cannot be told apart."""
    frame = FRAME.assign(w=FRAME["x"] + np.random.default_rng(1).normal(size=len(FRAME)))
    assert RICH.replace(shock="w").fit(read(frame)).diagnostics["first_stage_f"] > 10
    assert RICH.fit(read(frame)).diagnostics["first_stage_f"] < 5


@pytest.mark.parametrize("weighting", ["horizon", "common", "unit", "2sls"])
@pytest.mark.parametrize("name", MODELS)
def test_groups_agree_with_the_printed_equations(name, weighting):
    model = MODELS[name].replace(weighting=weighting, covariance="independent", groups=2, min_group_size=1)
    result = model.fit(PANEL)
    for scope, labels in (("panel", [0] * 8), ("group", (result.unit_facts["group"].astype(int) - 1).tolist())):
        responses, errors, objective = group_estimates(FRAME, model, labels)
        np.testing.assert_allclose(curves(result, scope, "estimate"), responses, rtol=1e-5)
        np.testing.assert_allclose(curves(result, scope, "se"), errors, rtol=1e-5)
    assert result.diagnostics["objective"] == pytest.approx(objective, rel=1e-5)


def test_bands_under_a_national_shock_are_hc3_of_the_mean_units_regression():
    panel = GLP.simulate(Design(units=10, periods=63, common_shocks=0.5)).panel
    result = GLP(outcome="outcome", shock="shock", lags=0, horizon=6, groups=1, bias_correction=False).fit(panel)
    shock, mean = panel.national["shock"][:57], panel.series["outcome"].mean(axis=0)
    squares = (shock - shock.mean()) ** 2
    critical = stats.t.ppf(0.975, squares.sum() ** 2 / (squares @ squares) - 1)
    for row in result.responses.query("scope == 'panel'").itertuples():
        peer = sm.OLS(mean[row.horizon :][:57], sm.add_constant(shock)).fit()
        assert (row.estimate, row.se) == pytest.approx((peer.params[1], peer.HC3_se[1]))
        assert row.upper - row.estimate == pytest.approx(critical * row.se)


def test_cumulating_afterwards_equals_projecting_the_sum():
    model = RICH.replace(weighting="2sls", membership="high", covariance="independent")
    summed, direct = model.fit(PANEL).view(cumulative=True), model.replace(cumulative=True).fit(PANEL)
    pd.testing.assert_frame_equal(summed.responses, direct.responses)


def test_a_difference_between_given_groups_is_the_response_of_the_gap_between_them():
    panel = GLP.simulate(Design(units=10, common_shocks=0.8)).panel
    model = GLP(outcome="outcome", shock="shock", lags=0, horizon=3)
    found = model.replace(membership="true_group").fit(panel).tables["differences"]
    gap = panel.series["outcome"][:5].mean(axis=0) - panel.series["outcome"][5:].mean(axis=0)
    alone = read(pd.DataFrame({"unit": "gap", "time": range(120), "outcome": gap, "shock": panel.national["shock"]}))
    expected = model.fit(alone).responses.query("scope == 'unit'")
    np.testing.assert_allclose(found[["estimate", "se"]], expected[["estimate", "se"]])
    at_its_level = model.replace(level=1 - found["p_value"].iloc[2]).fit(alone).responses.query("scope == 'unit'")
    assert at_its_level["lower"].iloc[2] == pytest.approx(0, abs=1e-6)


def test_the_papers_bands_are_flagged_wherever_units_share_much_of_their_shocks():
    model = GLP(outcome="outcome", shock="shock", instruments="instrument", lags=1, horizon=4, groups=2, published=True)
    apart, shared = (paper_design(2, units=60, shared_instrument=on, shared_errors=0.5).panel for on in (False, True))
    frame = shared.to_frame()
    exposure = frame["unit"].map(dict(zip(shared.units, np.linspace(-1, 1, 60), strict=True)))
    noise = np.random.default_rng(0).normal(size=len(frame))
    faintly = read(frame.assign(instrument=0.4 * frame["instrument"] + noise))
    by_exposure = read(frame.assign(instrument=frame["instrument"] * exposure))
    flagged = ["shared_errors" in codes(model.fit(panel)) for panel in (apart, shared, faintly, by_exposure)]
    assert flagged == [False, True, True, True]


@pytest.mark.parametrize("changes", [{}, {"weighting": "unit"}, {"instruments": "z", "shock": "x", "cumulative": True}])
@pytest.mark.parametrize("column", "yxzcn")
def test_a_constant_added_to_one_unit_changes_nothing(column, changes):
    model = RICH.replace(bias_correction=True, groups=2, **changes)
    moved = read(FRAME.assign(**{column: FRAME[column] + 1e4 * (FRAME["unit"] == "u3")}))
    pd.testing.assert_frame_equal(model.fit(moved).responses, model.fit(PANEL).responses, rtol=1e-6)


def test_a_national_shock_stays_national_under_a_constant_but_the_papers_weights_feel_it():
    simulation = GLP.simulate(Design(units=12))
    frame, model = simulation.panel.to_frame(), simulation.settings
    panels = simulation.panel, read(frame.assign(shock=frame["shock"] + 30 * (frame["unit"] == "Unit 01")))
    pd.testing.assert_frame_equal(*(model.fit(panel).responses for panel in panels), rtol=1e-7)
    before, after = (curves(model.replace(weighting="common").fit(panel), "panel", "estimate") for panel in panels)
    assert np.abs(after - before).max() > 0.01


@pytest.mark.parametrize("instruments", [(), "v"])
def test_period_effects_give_two_way_least_squares_on_an_unbalanced_panel(instruments):
    model = RICH.replace(shock="x", instruments=(), controls=(), lags=0, time_effects=True, cumulative=True, groups=1)
    result = model.replace(instruments=instruments).fit(PANEL)
    leads = pd.concat([FRAME.groupby("unit")["y"].shift(-ahead) for ahead in range(3)], axis=1).dropna().cumsum(axis=1)
    rows = FRAME.loc[leads.index]
    dummies = pd.get_dummies(rows[["unit", "time"]].astype(str), dtype=float).to_numpy()
    series = np.column_stack([rows["x"], rows[instruments or "x"], leads])
    shock, instrument, *outcomes = (series - dummies @ np.linalg.lstsq(dummies, series)[0]).T
    # Each unit has a first stage of its own.
    by_unit = instrument[:, None] * dummies[:, :8]
    expected = [IV2SLS(outcome, None, shock, by_unit).fit().params.iloc[0] for outcome in outcomes]
    np.testing.assert_allclose(curves(result, "panel", "estimate").ravel(), expected)


def test_period_effects_absorb_whatever_all_units_share():
    model = RICH.replace(instruments=("v", "u"), time_effects=True, bias_correction=True, groups=2)
    shared = 5 * np.random.default_rng(0).normal(size=71)[FRAME["time"]]
    moved = FRAME.assign(y=FRAME["y"] + shared, x=FRAME["x"] - shared, n=FRAME["n"] + 50 * (FRAME["unit"] == "u3"))
    found, expected = (curves(model.fit(panel), "group", "estimate") for panel in (read(moved), PANEL))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_units_that_get_no_shock_serve_only_as_the_comparison():
    frame = (
        rich_frame().query("unit not in ('u1', 'u2')").assign(x=lambda rows: 1.0 * rows["high"] * (rows["time"] > 35))
    )
    result = RICH.replace(shock="x", instruments=(), controls=(), lags=0, horizon=0, time_effects=True).fit(read(frame))
    means = frame.groupby(["high", frame["time"] > 35])["y"].mean().to_numpy()
    assert curves(result, "panel", "estimate").item() == pytest.approx(means @ [1, -1, -1, 1])
    assert set(result.sample.dropped) == {"u0", "u4", "u6"}


def test_seasonal_dummies_are_each_units_own():
    frame = FRAME.assign(quarter=FRAME["time"] % 4 + 1)
    frame["time"] = (1990 + frame["time"] // 4).astype(str) + "Q" + frame["quarter"].astype(str)
    model = RICH.replace(seasonal=True, groups=1)
    expected = group_estimates(frame, model, [0] * 8)[0]
    np.testing.assert_allclose(curves(model.fit(read(frame)), "panel", "estimate"), expected, rtol=1e-6)


@pytest.mark.parametrize(("lags", "first_horizon"), [(2, 0), (0, 3)])
def test_no_lag_or_lead_bridges_an_excluded_period(lags, first_horizon):
    simulation = GLP.simulate(Design(units=6))
    model = simulation.settings.replace(lags=lags, first_horizon=first_horizon)
    whole, cut = model.fit(simulation.panel), model.fit(simulation.panel.without([(50, 50)]))
    assert whole.sample.periods - cut.sample.periods == lags + 1 + model.horizon


@pytest.mark.parametrize("changes", [{"bias_correction": True, "first_horizon": 1}, {"weighting": "common"}])
def test_small_batches_with_no_residuals_kept_give_the_same_result(monkeypatch, changes):
    model = RICH.replace(groups=2, cumulative=True, membership_draws=10, **changes)
    whole = model.fit(PANEL)
    monkeypatch.setattr(units, "_MOST_KEPT_CELLS", 0)
    monkeypatch.setattr(sample, "CACHED_CELLS", 3000)
    pieces = model.fit(PANEL)
    pd.testing.assert_frame_equal(pieces.responses, whole.responses, rtol=1e-8)
    pd.testing.assert_frame_equal(pieces.view(shrink=True).units, whole.view(shrink=True).units, rtol=1e-6)


def run_case(shared, name):
    path = shared / "cases" / f"{name}.toml"
    spec = read_spec(path)
    return spec.model.fit(prepare(spec.data, spec.variables, beside(path)).panel)


@pytest.mark.slow
def test_the_published_figure_is_reproduced(shared):
    expected = pd.read_csv(shared / "cases" / "glp_published.expected.csv", dtype={"name": str})
    result = run_case(shared, "glp_published")
    found = expected[["scope", "name", "variable", "horizon"]].merge(result.responses, how="left")
    np.testing.assert_allclose(found[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-4)
    assert (result.sample.start, result.sample.end) == ("1991-01", "2005-12")


@pytest.mark.slow
def test_the_criterion_picks_the_groups_that_the_case_states(shared):
    heading = (shared / "cases" / "glp_housing.toml").read_text(encoding="utf-8").partition("\n")[0]
    count, *sizes = map(int, re.findall(r"\d+", heading))
    found = run_case(shared, "glp_housing").diagnostics["group_sizes"]
    assert found == {str(group): size for group, size in zip(range(1, count + 1), sizes, strict=True)}
