"""On simulated states, whose jobs follow the level of a price with known elasticities."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w
from scipy.signal import lfilter

import irfatlas
from app.cli import main
from estimators.errors import InputError
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.export.region_page import to_region_page
from irfatlas.figures.focus import Focus
from irfatlas.figures.scenario_words import ScenarioWords, rounded, with_scenario
from irfatlas.resources import EXAMPLES

ELASTICITIES = {"Texas": 0.2, "Wyoming": 0.3, "Ohio": -0.1, "Maine": -0.1, "Iowa": 0.0, "Oregon": 0.0}
SIZES = dict(zip(ELASTICITIES, (9000, 300, 5000, 600, 1500, 2000), strict=True))
JOBS = "Employment (thousands)"
FALL = 100 * np.log(0.7)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng, quarters = tmp_path_factory.mktemp("study"), np.random.default_rng(0), 1000
    price = 50 * np.exp(np.cumsum(lfilter([1], [1, -0.4], 0.05 * rng.normal(size=quarters))))
    rows = [
        pd.DataFrame(
            {
                "state": state,
                "quarter": [f"{1770 + at // 4}Q{at % 4 + 1}" for at in range(quarters)],
                JOBS: SIZES[state] * (price / price[-1]) ** elasticity * np.exp(5e-4 * rng.normal(size=quarters)),
                "oil": price,
                "district": 1 + (state in ("Ohio", "Maine")),
            }
        )
        for state, elasticity in ELASTICITIES.items()
    ]
    pd.concat(rows).to_csv(folder / "panel.csv", index=False)
    spec = {
        "simulated": True,
        "data": {"panel": "panel.csv"},
        "variables": {
            "growth": {"from": JOBS, "transform": "log_change"},
            "surprise": {"from": "oil", "transform": "log_change", "surprise": True},
        },
        "model": {"method": "lp", "outcome": "growth", "shock": "surprise", "horizon": 6, "lags": 2},
        "scenario": {"series": "30% lower for 5 quarters", "areas": "energy_state", "history": "2014 to 2014"},
    }
    (folder / "spec.toml").write_text(tomli_w.dumps(spec))
    return folder / "spec.toml"


@pytest.fixture(scope="module")
def result(study):
    return irfatlas.run(study)


@pytest.fixture(scope="module")
def run(study):
    return execute(read_spec(study), beside(study))


def test_holding_the_series_down_holds_jobs_down_by_their_elasticity(result):
    tables = irfatlas.scenario(result)
    assert tables["path"]["series"][:5].tolist() == pytest.approx([-30] * 5)
    # The price's momentum would carry it further, so the second surprise leans against the first.
    assert tables["path"]["surprise"][:2].tolist() == pytest.approx([FALL, -0.4 * FALL], rel=0.2)
    regions = tables["effects"].query("scope == 'unit' and horizon <= 4")
    expected = regions["name"].map(ELASTICITIES) * FALL
    assert regions["estimate"].to_numpy() == pytest.approx(expected, abs=0.3)
    jobs = 1000 * regions["name"].map(SIZES) * regions["estimate"] / 100
    assert regions["amount"].to_numpy() == pytest.approx(jobs, rel=0.01)
    assert set(regions["amount_unit"]) == {"jobs"}


def test_a_total_can_be_a_mean_where_a_sum_is_the_default(result):
    effects = irfatlas.scenario(result, series="30% lower for a year", total="mean")["effects"].query("horizon == 3")
    whole, regions = (effects[effects["scope"] == scope]["amount"] for scope in ("area", "unit"))
    assert whole.item() == pytest.approx(regions.mean())


@pytest.mark.parametrize(
    ("areas", "name", "members"),
    [
        ("energy_state", "Energy states", ["Texas", "Wyoming"]),
        ("district", "district 2", ["Ohio", "Maine"]),
        (None, "All regions", list(SIZES)),
    ],
)
def test_an_areas_jobs_are_the_sum_of_its_regions(result, areas, name, members):
    table = irfatlas.scenario(result, series=[-30] * 4, areas=areas)["effects"].query("horizon == 3")
    amounts = table.replace({"name": {"2": "district 2"}}).set_index("name")
    assert amounts.loc[name, "amount"] == pytest.approx(amounts.loc[members, "amount"].sum())
    assert amounts.loc[name, "amount_lower"] > amounts.loc[members, "amount_lower"].sum()


def test_an_areas_income_a_head_is_the_mean_by_population_though_the_column_is_just_called_income():
    table = irfatlas.scenario(irfatlas.run(EXAMPLES / "glp_energy.toml"), series="-10")["effects"].query("horizon == 2")
    people = pd.read_csv(EXAMPLES / "state_income_traits.csv", index_col="state")["population"]
    amounts = table.set_index("name")["amount"]
    assert amounts["All regions"] == pytest.approx(np.average(amounts[people.index], weights=people))


def test_a_rank_is_as_doubtful_for_any_size_of_shock():
    path = EXAMPLES / "glp_energy.toml"
    run = execute(read_spec(path), beside(path))
    pages = (to_region_page(run, Focus.of(run, {"size": size}), "Texas") for size in (1, 10))
    assert len({re.search(r"anywhere from \d+ to \d+", page)[0] for page in pages}) == 1


def test_what_the_shock_did_is_what_happened_where_nothing_else_moves_jobs(result):
    history = irfatlas.scenario(result, history=["1990", "1991"])["history"].query("unit == 'Wyoming'")
    assert history["period"].tolist()[::7] == ["1990Q1", "1991Q4"]
    assert np.corrcoef(history["actual"], history["due_to_shock"])[0, 1] > 0.9


def test_an_episode_repeats_what_the_shock_did(result):
    tables = irfatlas.scenario(result, episode="2014", history="2014")
    again = tables["effects"].query("name == 'Texas'")["estimate"][:4]
    assert again.tolist() == pytest.approx(tables["history"].query("unit == 'Texas'")["due_to_shock"].tolist())


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"series": "100% lower"}, "cannot fall|nothing can fall"),
        ({"series": "$20 lower"}, "in percent"),
        ({"surprises": [5000]}, "other units"),
        ({"episode": "2050 to 2051"}, "No period lies"),
        ({"areas": "distrikt"}, "Did you mean 'district'"),
        ({"state": "boom"}, "no state"),
    ],
)
def test_bad_input_names_its_cause(result, keys, cause):
    with pytest.raises(InputError, match=cause):
        irfatlas.scenario(result, **keys)


@pytest.mark.parametrize(
    ("path", "words"), [("-0.1", "For 30%, write 30"), ("-60", "never moved"), ("-1 for 9", "horizon")]
)
def test_a_doubtful_path_gets_a_warning(run, path, words):
    said = ScenarioWords.of(run, Focus.of(run, {"path": path}))
    assert any(words in warning for warning in said.scenario.warnings)


def test_the_answer_is_in_jobs_and_the_spec_carries_the_views_scenario(run):
    focus = Focus.of(run, {"path": "30% lower for a year", "after": "3"})
    assert "640,000 jobs, lower after 3 quarters" in ScenarioWords.of(run, focus).answer("Texas")
    kept = with_scenario(run, focus).scenario
    assert (kept.series, kept.horizon, kept.areas) == ("30% lower for a year", 3, "energy_state")


def test_an_outcome_with_no_level_says_why_it_has_no_amounts(study):
    spec = read_spec(study)
    made = {**spec.variables, "growth": spec.variables["growth"].replace(standardise=True)}
    run = execute(spec.replace(variables=made), beside(study))
    said = ScenarioWords.of(run, Focus.of(run))
    assert "amount" not in said.scenario.table
    assert "not made from a level" in said.basis()


@pytest.mark.parametrize(("value", "text"), [(123456, "120,000"), (-3.44e9, "−3.4 billion"), (999_000, "1.0 million")])
def test_amounts_read_as_people_write_them(value, text):
    assert rounded(value) == text


def test_a_regions_page(run):
    page = to_region_page(run, Focus.of(run, {"cumulative": "yes", "horizon": "0"}), "Wyoming")
    for words in ("ranks 1 of 6", "from 1 to 1", "lies above the overall one", "jobs", "What the shock did"):
        assert words in page
    with pytest.raises(InputError, match="Did you mean 'Texas'"):
        to_region_page(run, Focus.of(run), "Texs")


def test_the_command_line_prints_and_writes_it(study, tmp_path, capsys):
    assert main(["run", str(study), "--out", str(tmp_path)]) == 0
    (sentence, *_) = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["scenario"]
    assert sentence in capsys.readouterr().out
    assert {path.stem for path in (tmp_path / "scenario").iterdir()} == {"effects", "path", "history"}


def test_large_amounts_are_tabled_in_millions(run):
    said = ScenarioWords.of(run, Focus.of(run))
    levels = run.result.observed["levels"]
    larger = {**run.result.observed, "levels": levels.assign(per_point=1000 * levels["per_point"])}
    run = replace(run, result=replace(run.result, observed=larger))
    in_millions = ScenarioWords.of(run, Focus.of(run)).table("unit")["Millions of jobs"]
    assert (1000 * in_millions).tolist() == pytest.approx(said.table("unit")["Jobs"].tolist())
