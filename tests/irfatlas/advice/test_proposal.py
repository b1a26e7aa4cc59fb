import numpy as np
import pandas as pd
import pytest

from estimators import InputError
from estimators.registry import METHODS, method_from
from irfatlas.advice.proposal import propose
from irfatlas.advice.question import Question
from irfatlas.advice.traits import with_groupings, with_traits
from irfatlas.intake.assemble.prepare import Origins
from irfatlas.intake.assemble.variables import with_variables
from irfatlas.intake.spec import Variable
from tests.housing import MONTHS, RESPONSES, panel_of, simulate

PRICES, RATE, SURPRISE = simulate()


def chosen(proposal):
    return {choice.key: choice.value for choice in proposal.choices}


def carried_out(panel, proposal):
    made = {name: Variable(**recipe) for name, recipe in proposal.tables["variables"].items()}
    everything = np.ones((len(panel.units), len(panel.calendar)), bool)
    panel = with_variables(panel, made, slice(None), everything)
    model, panel = with_traits(method_from(proposal.tables["model"]), panel)
    return model.fit(panel)


def impact(result):
    return result.responses.query("scope == 'panel' and horizon == 0")["estimate"].iloc[0]


def test_prices_and_a_rate_give_the_true_response_in_percent():
    panel = panel_of(PRICES, rate=RATE)
    proposal = propose(panel)
    assert chosen(proposal).items() >= {"form": "log_change", "taken": "surprise", "season": "none"}.items()
    assert all(choice.reason and choice.value in choice.options for choice in proposal.choices)
    result = carried_out(panel, proposal)
    assert impact(result) == pytest.approx(RESPONSES.mean(), rel=0.05)
    assert result.cumulates(result.variable)
    assert [finding for finding in result.findings if finding.severity == "serious"] == []


@pytest.mark.parametrize("scale", [1, 100])
def test_a_log_gives_percent_whether_or_not_it_was_multiplied_by_100(scale):
    panel = panel_of(scale * np.log(PRICES), "log_price", shock=SURPRISE)
    proposal = propose(panel)
    assert impact(carried_out(panel, proposal)) == pytest.approx(RESPONSES.mean(), rel=0.05)
    assert proposal.tables["labels"]["price_growth"]["cumulative_unit"] == "%"


@pytest.mark.parametrize(
    ("name", "values", "form"),
    [
        ("diesel", PRICES / 100_000, "log_change"),
        ("unemployment_rate", np.log(PRICES), "difference"),
        ("balance", PRICES - 200_000, "difference"),
        ("growth", 100 * PRICES.pct_change(axis=1), "summed"),
        ("inflation_yoy", 100 * PRICES.pct_change(12, axis=1), "level"),
        ("Change on a year earlier (%)", 100 * PRICES.pct_change(12, axis=1), "level"),
        ("change", 100 * PRICES.pct_change(12, axis=1), "level"),
        ("gap", PRICES.pct_change(axis=1) - 0.004, "level"),
    ],
)
def test_the_transform_suits_the_series(name, values, form):
    assert chosen(propose(panel_of(values, name, shock=SURPRISE)))["form"] == form


@pytest.mark.parametrize("name", ["Percentage Change from Corresponding Quarter of Previous Year", "inflation"])
def test_the_index_beside_a_change_on_the_year_is_preferred(name):
    panel = panel_of(100 * PRICES.pct_change(12, axis=1), name, shock=SURPRISE)
    panel.series["Index Numbers"] = PRICES.sort_index().to_numpy()
    assert chosen(propose(panel))["outcome"] == "Index Numbers"
    assert "summed" not in propose(panel, wishes={"outcome": name}).choices[1].options


@pytest.mark.parametrize(
    ("column", "abroad", "index", "name"),
    [
        ("Income (dollars)", False, "us_cpi", "real income"),
        ("Income (dollars)", True, None, "income in current prices"),
        ("GDP (current US$)", True, "us_cpi", "GDP in real US dollars"),
        ("GDP (2012 dollars)", False, None, "GDP"),
        ("real_income", False, None, "real income"),
        ("employment", False, None, "employment"),
    ],
)
def test_money_is_put_in_real_terms_or_said_not_to_be(column, abroad, index, name):
    prices = PRICES.rename(lambda state: state[::-1]) if abroad else PRICES
    proposal = propose(panel_of(prices, column, shock=SURPRISE))
    made = proposal.question.outcome
    assert proposal.tables["variables"][made].get("deflate") == index
    assert proposal.tables["labels"][made]["cumulative_name"] == name


def test_a_price_index_in_the_data_takes_inflation_out_of_the_response():
    index = 100 * np.exp(0.05 * SURPRISE.cumsum())
    panel = panel_of(PRICES * index, "income", shock=SURPRISE, cpi=index)
    assert impact(carried_out(panel, propose(panel))) == pytest.approx(RESPONSES.mean(), rel=0.05)
    nominal = carried_out(panel, propose(panel, wishes={"prices": ""}))
    assert impact(nominal) == pytest.approx(RESPONSES.mean() + 5, rel=0.05)


def test_the_trait_to_compare_by_follows_from_the_kind_of_shock():
    def compared(panel):
        return propose(panel).tables["model"].get("compare_by")

    oil, weather = panel_of(PRICES, crude_oil=RATE + 15), panel_of(PRICES)
    assert (compared(oil), compared(panel_of(PRICES, fed_funds=RATE))) == ("energy_state", None)
    oil.traits["mining_share"] = np.arange(len(PRICES))
    weather.series["temperature"] = np.random.default_rng(0).normal(
        np.arange(len(PRICES))[:, None] + 9, 1, PRICES.shape
    )
    assert (compared(oil), compared(weather)) == ("mining_share", "temperature")


@pytest.mark.parametrize("method", ["lp", "pchvar"])
def test_no_trait_is_proposed_that_only_the_units_left_out_set_apart(method):
    panel = panel_of(PRICES, crude_oil=RATE + 15)
    producers = (with_groupings(panel).traits["energy_state"] == "Energy states").to_numpy()
    panel.series["price"][producers, 30:] = np.nan
    proposal = propose(panel, method=method)
    kept = panel.select(set(panel.units) - set(proposal.tables["data"]["leave_out"]))
    assert "compare_by" not in proposal.tables["model"]
    assert carried_out(kept, proposal).sample.units == (~producers).sum()
    with pytest.raises(InputError, match="does not divide the sample"):
        with_traits(method_from(proposal.tables["model"] | {"compare_by": "energy_state"}), kept)


def test_a_question_that_is_asked_is_taken_as_it_is():
    panel = panel_of(PRICES, rate=RATE, mp_shock=SURPRISE, other=RATE**2)
    asked = Question(outcome="price", shock="rate", controls="other", seasonal=True, lags=7, horizon=9, level=0.9)
    for method in METHODS:
        proposal = propose(panel, method=method, asked=asked.model_dump())
        assert (proposal.question, proposal.tables["variables"], proposal.lacks) == (asked, {}, {})
        assert Question.of(method_from(proposal.tables["model"]), asked) == asked


def test_the_proposed_question_is_the_same_for_all_methods():
    panel = panel_of(simulate(season=1)[0], crude_oil=RATE + 15)
    proposals = [propose(panel, method=method) for method in METHODS]
    assert len({proposal.question for proposal in proposals}) == 1
    assert [proposal.tables["model"]["method"] for proposal in proposals] == list(METHODS)


def test_a_method_says_what_it_lacks():
    instrumented = propose(panel_of(PRICES, rate=RATE, mp_shock=SURPRISE), wishes={"shock": "rate"}, method="mgdl")
    assert instrumented.lacks.keys() == {"mgdl", "pchvar", "havar"}
    panel = panel_of(PRICES, rate=RATE)
    panel.series["own_shock"] = np.random.default_rng(0).normal(size=PRICES.shape)
    assert propose(panel).lacks.keys() == {"havar", "favar"}


def test_a_population_with_gaps_weighs_regions_by_its_mean_and_costs_no_period():
    panel = panel_of(PRICES, shock=SURPRISE)
    panel.series["population"] = np.outer(np.arange(1, 13), np.linspace(100, 120, len(MONTHS)))
    assert propose(panel, method="havar").tables["model"]["weights"] == "population"
    panel.series["population"][:, :200] = np.nan
    result = carried_out(panel, propose(panel, method="havar"))
    assert (result.settings["weights"], result.sample.periods > 220) == ("usual population", True)


def test_titles_read_as_english():
    panel = panel_of(PRICES, "value", MP1=SURPRISE)
    assert propose(panel, "17100009.csv").tables["title"] == "Outcome after a positive MP1 shock"


def test_summed_growth_is_called_by_its_level():
    labels = propose(panel_of(100 * PRICES.pct_change(axis=1), "gdp_growth", shock=SURPRISE)).tables["labels"]
    assert labels["gdp_growth"].items() >= {"cumulative_name": "GDP", "cumulative_unit": "%"}.items()


def test_the_outcome_comes_from_the_panel_and_the_shock_from_a_file_that_was_added():
    panel = panel_of(PRICES.copy(), "rent", fed_funds=RATE)
    panel.series["output"] = np.random.default_rng(0).normal(size=PRICES.shape)
    proposal = propose(panel, wishes={"prices": ""}, origins=Origins(joined=frozenset({"output"})))
    assert (
        proposal.tables["model"].items() >= {"outcome": "rent_growth", "shock": "output", "time_effects": True}.items()
    )


def test_growth_as_a_fraction_is_not_labelled_percent():
    labels = propose(panel_of(PRICES.pct_change(axis=1), "growth", shock=SURPRISE)).tables["labels"]
    assert "growth" not in labels


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("season", [0, 1])
def test_a_season_is_found_where_there_is_one(seed, season):
    prices, _, surprise = simulate(seed, responses=RESPONSES / 20, season=season)
    assert propose(panel_of(prices, shock=surprise)).tables["model"].get("seasonal", False) == bool(season)


def test_a_surprise_is_taken_as_it_is_and_before_a_rate():
    assert propose(panel_of(PRICES, rate=RATE, mp_shock=SURPRISE)).tables["model"]["shock"] == "mp_shock"


def test_a_level_is_no_shock_whatever_it_is_called():
    assert chosen(propose(panel_of(PRICES, shock=RATE)))["taken"] == "surprise"


def test_only_a_strong_instrument_is_proposed():
    noise = pd.Series(np.random.default_rng(1).normal(size=len(MONTHS)), MONTHS)
    for instrument, taken in ((SURPRISE + noise / 4, "by:surprise"), (noise, "surprise")):
        proposal = propose(panel_of(PRICES, rate=RATE, surprise=instrument), wishes={"shock": "rate"})
        assert chosen(proposal)["taken"] == taken


def test_a_series_that_only_looks_like_surprises_beats_the_rate_but_is_not_advised_as_its_instrument():
    panel = panel_of(PRICES, fed_funds=RATE, xyz=SURPRISE)
    assert chosen(propose(panel))["shock"] == "xyz"
    assert chosen(propose(panel, wishes={"shock": "fed_funds"}))["taken"] == "surprise"


def test_a_policy_rate_is_asked_about_before_other_series():
    panel = panel_of(PRICES, cpi=PRICES.mean(), fed_funds=RATE)
    assert chosen(propose(panel))["shock"] == "fed_funds"


def test_a_cheap_oil_price_still_moves_in_percent():
    made = propose(panel_of(PRICES, crude_oil=RATE + 15)).tables["variables"]
    assert made["crude_oil_surprise"]["transform"] == "log_change"


def test_a_shock_listed_only_when_it_happened_is_filled_with_zeros():
    assert chosen(propose(panel_of(PRICES, shock=SURPRISE[::3])))["taken"] == "filled"


def test_a_policy_that_switches_is_set_against_clean_controls():
    panel = panel_of(PRICES.copy())
    switched = np.arange(len(MONTHS)) >= np.linspace(60, 300, len(PRICES))[:, None]
    panel.series["reform"] = switched.astype(float)
    panel.series["price"][0, :200] = np.nan
    tables = propose(panel).tables
    assert (tables["model"]["shock"], tables["model"]["clean_controls"], tables["data"]) == ("reform", True, {})


def test_thin_periods_and_short_units_are_left_out():
    prices = PRICES.copy()
    prices.iloc[3:, :24] = prices.iloc[0, :180] = np.nan
    panel = panel_of(prices, shock=SURPRISE)
    assert propose(panel).tables["data"] == {"start": "2002-02", "leave_out": ["Alabama"]}
    assert propose(panel, wishes={"sample": "all"}).tables["data"] == {}


def test_a_collapse_is_left_out_unless_it_is_the_shock():
    prices, shock = PRICES.copy(), SURPRISE.copy()
    prices.iloc[:, 200:202] *= 0.7
    assert propose(panel_of(prices, shock=shock)).tables["data"] == {"exclude": [["2016-09", "2016-11"]]}
    shock.iloc[[200, 202]] = 12, -12
    assert propose(panel_of(prices, shock=shock)).tables["data"] == {}


def test_a_short_sample_gets_fewer_lags_and_horizons():
    model = propose(panel_of(PRICES.iloc[:, :62], shock=SURPRISE)).tables["model"]
    assert (model["lags"], model["horizon"]) == (3, 10)


@pytest.mark.slow
def test_every_option_of_every_choice_can_be_run():
    panel = panel_of(simulate(season=1)[0], rate=RATE, surprise=SURPRISE + np.sin(np.arange(len(MONTHS)) ** 2) / 4)
    wishes = {"shock": "rate", "taken": "surprise", "lags": "2", "horizon": "3"}
    for choice in propose(panel, wishes=wishes).choices:
        for value in list(choice.options)[: 2 if choice.key == "method" else 4]:
            proposal = propose(panel, wishes={**wishes, choice.key: value})
            assert chosen(proposal)[choice.key] == value
            assert np.isfinite(impact(carried_out(panel, proposal)))


def test_with_no_shock_none_is_made_up():
    assert not propose(panel_of(PRICES)).has_shock


def test_national_series_alone_are_refused():
    with pytest.raises(InputError, match="nothing can respond"):
        propose(panel_of(0 * PRICES + RATE))
