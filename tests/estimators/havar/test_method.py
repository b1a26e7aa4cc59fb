"""HAVAR as a user meets it: results, warnings and refusals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.stress.simulated import Economy
from estimators import InputError
from estimators.havar import HAVAR
from estimators.havar.simulation import simulate_economy
from estimators.method import Design
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from tests.estimators.fixing import codes
from tests.estimators.havar.economies import QUICK, curve, regional_curves, with_growing_weights

ECONOMY = simulate_economy(Design(units=8, periods=120), variables=2)
PANEL, GROWING = ECONOMY.panel, with_growing_weights(ECONOMY.panel)
SETTINGS = HAVAR(**ECONOMY.roles, **QUICK)
PAPERS = {"rate_lags": 0, "spillovers": "none"}


def changed(name, where, value, panel=PANEL):
    kind = "national" if name in panel.national else "series"
    values = getattr(panel, kind)[name].copy()
    values[where] = value
    return replace(panel, **{kind: {**getattr(panel, kind), name: values}})


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"weights": None, "national": (), "transmission": None},
        {"weights_date": 7, "spillovers": "complement", "lags": 3},
        {"instrumented": "all", "spillovers": "aggregate", "cumulative": True, "bias_correction": True},
        {"horizon": 0, "dispersion_draws": 1, "booming": "Region 1", "shock_size": -0.5},
    ],
)
def test_weighted_regional_responses_equal_the_aggregate(changes):
    result = SETTINGS.replace(**changes).fit(GROWING)
    for variable in SETTINGS.regional:
        summed = result.unit_facts["weight"].to_numpy() @ regional_curves(result, variable)
        np.testing.assert_allclose(summed, curve(result, variable), rtol=0, atol=1e-10)
    assert curve(result, "policy_rate")[0] == pytest.approx(result.shocks["policy_rate"])
    assert np.isfinite(result.responses[["se", "lower", "upper"]]).all(axis=None)


def test_the_weights_of_a_date_change_the_response():
    early, late = (SETTINGS.replace(weights_date=date).fit(GROWING) for date in (1, 120))
    sizes = GROWING.values("population")[:, -1]
    np.testing.assert_allclose(late.unit_facts["weight"], sizes / sizes.sum())
    assert not np.allclose(curve(early, "income"), curve(late, "income"), rtol=0.01)
    by_date = early.tables["weights_by_date"].query("variable == 'investment' and date == '120'")
    np.testing.assert_allclose(by_date["estimate"], curve(late, "investment"))
    assert warned(SETTINGS.replace(weights_date=1).fit(PANEL), "changes nothing")


def test_under_fixed_weights_the_aggregate_and_its_complement_span_the_same_model():
    none, first, second = (SETTINGS.replace(spillovers=s).fit(PANEL) for s in ("none", "aggregate", "complement"))
    np.testing.assert_allclose(regional_curves(first, "income"), regional_curves(second, "income"), atol=1e-9)
    assert not np.allclose(regional_curves(first, "income"), regional_curves(none, "income"), atol=1e-3)


def test_peaks_mean_lags_and_percentile_regions_describe_the_curves():
    result = SETTINGS.fit(PANEL)
    paths, table = regional_curves(result, "investment"), result.tables["regions"].query("variable == 'investment'")
    np.testing.assert_allclose(table["mean_lag"], [np.average(range(9), weights=abs(path)) for path in paths])
    np.testing.assert_allclose(table["peak"], [max(path, key=abs) for path in paths])
    ranked = table.sort_values("peak")["unit"].tolist()
    picked = result.tables["percentile_regions"].query("variable == 'investment'")["unit"].tolist()
    assert picked == [ranked[1], ranked[4], ranked[6]]
    correlations = result.tables["correlations"].set_index("measure")
    assert correlations.loc["investment: peak", "investment: mean lag"] == pytest.approx(
        np.corrcoef(table["peak"], table["mean_lag"])[0, 1]
    )


def test_a_well_behaved_economy_raises_no_warning():
    assert SETTINGS.fit(PANEL).warnings == ()


def explosive_panel(root):
    noise = np.random.default_rng(0).normal(size=120)
    return changed("income", 2, np.convolve(noise + 1, root ** np.arange(120))[:120])


def test_an_explosive_region_is_named_and_kept():
    result = SETTINGS.replace(bias_correction=True).fit(explosive_panel(1.03))
    assert result.diagnostics["explosive_regions"] == ["Region 3"]
    assert warned(result, "1 of 8 regions: Region 3")
    assert result.units.set_index("unit").loc["Region 3", "largest_root"] > 1


def test_the_system_is_called_explosive_only_where_the_region_can_carry_the_aggregate_away():
    def is_serious(size):
        panel = explosive_panel(1.06)
        sizes = pd.DataFrame({"population": np.where(np.arange(8) == 2, size, 1)}, index=panel.units)
        return "explosive" in codes(SETTINGS.replace(horizon=24).fit(replace(panel, traits=sizes)))

    assert is_serious(2)
    assert not is_serious(0.01)


def test_responses_that_overflow_are_refused():
    with pytest.raises(InputError, match=r"overflow.*Region 3"):
        SETTINGS.replace(horizon=1000).fit(explosive_panel(1.1))


def test_doubtful_data_raise_warnings():
    rng = np.random.default_rng(1)
    assert warned(SETTINGS.fit(PANEL.between(end=30)), "Few periods: a typical unit has 29,")
    assert warned(SETTINGS.fit(changed("income", ..., PANEL.values("income").cumsum(axis=1))), "'income' trends")
    smooth = np.convolve(rng.normal(size=140), np.hanning(21), "valid")
    assert warned(SETTINGS.fit(changed("policy_rate", ..., smooth)), "serially correlated")

    erratic = changed("mortgage_rate", ..., rng.normal(size=120))
    assert "weak_instrument" in codes(SETTINGS.replace(instrumented="all").fit(erratic))

    quiet = simulate_economy(Design(units=400, noise=0.2))
    assert warned(HAVAR(**quiet.roles, **QUICK).fit(quiet.panel), "Weak identification")


FROM_LAGS = {"regional": "outcome", "shock": "rate", "national": (), "transmission": None, "weights": None}
FROM_LAGS |= {"lags": 2, "rate_lags": None, "spillovers": "auto"}


def test_the_band_holds_an_effect_that_the_rates_reaction_cancels():
    economy = simulate_economy(Design(units=10, periods=1000, common_shocks=0.5))
    model = HAVAR(**economy.roles, **QUICK | {"draws": 100}).replace(rate_lags=None, spillovers="auto")
    truth = economy.truth(0).query("name == 'aggregate' and variable == 'income'")["value"].item()

    def holds(settings):
        result = settings.fit(economy.panel)
        return curve(result, "income", column="lower")[0] < truth < curve(result, "income", column="upper")[0]

    assert holds(model)
    assert not holds(model.replace(within_period="rate_first"))


def test_where_nothing_tells_effect_from_reaction_the_impact_has_no_band():
    result = SETTINGS.replace(**FROM_LAGS).fit(Economy()(0).panel)
    rows = result.responses.query("variable == 'outcome' and name != 'conventional VAR'")
    assert rows["lower"].isna().tolist() == (rows["horizon"] == 0).tolist()
    assert rows["estimate"].notna().all()


@pytest.mark.parametrize(("periods", "spillovers"), [(120, "national"), (45, "aggregate"), (18, "none")])
def test_regions_feel_as_many_lags_as_the_sample_bears(periods, spillovers):
    result = SETTINGS.replace(rate_lags=None, spillovers="auto").fit(PANEL.between(end=periods))
    assert result.diagnostics["spillovers"] == spillovers
    assert warned(result, "lags of the aggregate") == (spillovers == "none")


def test_a_response_that_comes_with_a_delay_needs_the_lagged_rates():
    world = Economy(units=10, periods=2000)(0)
    settings = HAVAR(regional="outcome", shock="rate", **QUICK)
    default, papers = (settings.replace(**changes).fit(world.panel) for changes in ({}, PAPERS))
    np.testing.assert_allclose(curve(default, "outcome"), world.truth[0], atol=0.15)
    assert abs(curve(papers, "outcome") - world.truth[0]).max() > 1


@pytest.mark.parametrize("separation", [0, 2])
def test_the_aggregation_table_shows_a_gap_only_where_regions_differ(separation):
    economy = simulate_economy(Design(units=20, periods=3000, separation=separation))
    tables = HAVAR(**economy.roles, **QUICK).fit(economy.panel).tables
    paths = tables["aggregation_paths"].query("variable == 'income'")
    assert (paths["difference"].abs().max() > 0.01 * paths["estimate"].abs().max()) == bool(separation)
    peaks = tables["aggregation"].query("variable == 'income'").set_index("model")["peak"]
    assert peaks.to_dict() == {"HAVAR": paths["estimate"].min(), "equal regions": paths["equal_regions"].min()}


def test_a_constant_added_to_one_region_changes_nothing_under_changing_weights():
    shifted = changed("income", 2, GROWING.values("income")[2] + 100, GROWING)
    columns, raw = ["estimate", "lower", "upper"], SETTINGS.replace(centred=False)
    np.testing.assert_allclose(*(SETTINGS.fit(each).responses[columns] for each in (shifted, GROWING)), atol=1e-5)
    assert not np.allclose(*(curve(raw.fit(each), "income") for each in (shifted, GROWING)), atol=1e-3)


def test_an_unbalanced_panel_uses_its_largest_block_and_says_which():
    panel = changed("income", (slice(3), slice(10)), np.nan)
    panel = changed("investment", (4, 60), np.nan, panel)
    panel = changed("investment", 5, 2.5, panel)
    panel = replace(panel, traits=panel.traits.drop("Region 8"))
    result = SETTINGS.fit(panel)
    assert result.sample.dropped == {
        "Region 5": "not complete from 11 to 120",
        "Region 6": "its series are constant or collinear",
        "Region 8": "no value of 'population'",
    }
    assert (result.sample.units, result.sample.start) == (5, "12")
    block = SETTINGS.fit(PANEL.select(result.unit_facts.index).between(start=11))
    np.testing.assert_allclose(result.responses["estimate"], block.responses["estimate"])


@pytest.mark.parametrize(
    ("changes", "panel", "message"),
    [
        ({"regional": ()}, PANEL, "Regional variables.*needed"),
        ({"national": "policy_rate"}, PANEL, "'policy_rate' is chosen twice"),
        ({"regional": "inflation", "national": ()}, PANEL, "same in all units"),
        ({"regional": "income", "shock": "investment"}, PANEL, "differs between units"),
        ({"starting_variable": "inflation"}, PANEL, "not among the regional"),
        ({"shock_size": 0}, PANEL, "shock size is 0"),
        ({"weights": None, "weights_date": 3}, PANEL, "needs weights"),
        ({"weights_date": 500}, GROWING, "No period lies"),
        ({"weights_date": 120}, changed("population", (..., -1), np.nan, GROWING), "No region has a weight in 120"),
        ({}, changed("population", 1, -1, GROWING), "negative for Region 2"),
        ({}, changed("population", slice(1, None), 0, GROWING), "above zero for at least two"),
        ({}, changed("policy_rate", ..., 2.0), "'policy_rate' is constant"),
        ({}, changed("mortgage_rate", ..., PANEL.common("policy_rate") + 2), "collinear.*policy_rate"),
        ({"shock_type": "outside", "instrumented": "all"}, PANEL, "reacts to nothing"),
        ({"rate_lags": 2}, PANEL, "more than 'lags'"),
        ({"within_period": "regions_first"}, PANEL, "only through its lags"),
        ({"within_period": "regions_first", "instrumented": "all"}, PANEL, "nothing to instrument"),
        ({"instrumented": "all", "rate_lags": 1, "spillovers": "national"}, PANEL, "leaves no instrument"),
        ({"controls": "inflation"}, PANEL, "'inflation' is chosen twice"),
        ({"controls": "investment", "regional": "income"}, PANEL, "differs between units"),
        ({"lags": 30}, PANEL, "Too few periods"),
        ({}, PANEL.select(["Region 1"]), "2 or more units"),
        ({}, replace(PANEL, national={}), "needs a national shock"),
    ],
)
def test_bad_input_names_its_cause(changes, panel, message):
    with pytest.raises(InputError, match=message):
        SETTINGS.replace(**changes).fit(panel)


@pytest.mark.slow
def test_the_housing_case_gives_every_metro_a_band(shared):
    path = shared / "cases" / "havar_housing.toml"
    result = execute(read_spec(path), beside(path)).result
    metros = result.responses.query("scope == 'unit' and horizon > 0")
    assert metros["name"].nunique() == 382
    assert (metros["lower"] < metros["upper"]).all()
    summed = result.unit_facts["weight"].to_numpy() @ regional_curves(result, "house_inflation")
    np.testing.assert_allclose(summed, curve(result, "house_inflation"), rtol=0, atol=1e-10)
    assert all(warned(result, metro) for metro in result.diagnostics["explosive_regions"])


@pytest.mark.parametrize(
    ("cumulative", "summed"), [(True, {"inflation", "income", "investment"}), (["income", "mortgage_rate"],) * 2]
)
def test_cumulative_leaves_the_rates_as_levels_unless_it_names_them(cumulative, summed):
    plain, result = SETTINGS.fit(PANEL), SETTINGS.replace(cumulative=cumulative).fit(PANEL)
    peaks = result.tables["aggregation"].query("model == 'HAVAR'").set_index("variable")["peak"]
    for name in SETTINGS.variables:
        expected = curve(plain, name).cumsum() if name in summed else curve(plain, name)
        np.testing.assert_allclose(curve(result, name), expected)
        assert peaks[name] == pytest.approx(max(expected, key=abs))
