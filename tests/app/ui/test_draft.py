"""The draft's model, shock and history, with no browser."""

import pytest

from estimators.registry import METHODS
from irfatlas.advice.question import Question
from irfatlas.analysis.examples import example, example_names
from irfatlas.analysis.run import execute
from irfatlas.intake.spec import file_name
from tests.app.ui import simulated
from tests.app.ui.tab import Tab, served, server_in_one_process


@pytest.fixture
def blank(tmp_path, monkeypatch):
    return Tab(server_in_one_process(tmp_path, monkeypatch), view=None)


@pytest.fixture
def tab(blank):
    return blank.upload("panel", "states.csv", simulated.panel()).edit("shock_pick", value="crude_oil_price.csv")


def shown_run(tab, monkeypatch):
    """Estimate the draft, and let that be the run called "shown"."""
    (owner,) = tab.workspace.owners()
    run = execute(tab.spec(), tab.workspace.resolver(owner))
    monkeypatch.setattr(tab.workspace, "open", lambda run_id, viewer: {"shown": run}[run_id])
    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_an_example_comes_back_unchanged_from_all_six_methods(blank, name):
    assert blank.edit("open_example", value=name).spec() == example(name)
    for key in (*METHODS, example(name).model.key):
        blank.edit("wish", "method", key)
    assert blank.spec() == example(name)


def test_what_is_set_under_one_method_holds_under_all(tab):
    tab.edit("setting", "horizon", "7").edit("setting", "lags", "3").edit("wish", "method", "glp")
    before = tab.edit("setting", "groups", "3").spec()
    question = Question.of(before.model)
    for key in METHODS:
        asked = Question.of(tab.edit("wish", "method", key).spec().model, question)
        assert (asked.outcome, asked.shock, asked.horizon) == (question.outcome, question.shock, 7), key
    assert tab.edit("wish", "method", "glp").spec() == before


def test_choices_for_a_method_outlast_a_fix_and_a_second_shock(tab):
    tab.edit("wish", "method", "glp").edit("wish", "groups", "3").edit("wish", "method", "lp")
    shocks = [*tab.spec().model.shock, "jobs"]
    assert tab.edit("setting", "shock", shocks).spec().model.shock == tuple(shocks)
    model = tab.edit("fix", value={"model": {"lags": 3}}).edit("wish", "method", "glp").spec().model
    assert (model.groups, model.lags, model.shock) == (3, 3, tuple(shocks))


def test_a_look_at_the_proposal_keeps_the_form_and_shows_what_it_holds(tab):
    tab.edit("look", "full_form", True).edit("setting", "lags", "7").edit("setting", "level", "0.8")
    before = tab.spec()
    assert tab.edit("look", "full_form", False).controls("wish")["lags"]["value"] == "7"
    assert "Band level: 0.8" in tab.text("model")
    assert tab.spec() == before
    assert tab.edit("wish", "lags", "1").spec().model.lags == 1


def test_the_keystrokes_in_one_box_are_one_step(tab):
    before = tab.spec()
    assert tab.edit("setting", "horizon", "1").edit("setting", "horizon", "10").spec().model.horizon == 10
    assert tab.press("Undo").spec() == before


def test_an_uploaded_shock_takes_the_place_of_the_last_and_a_listed_one_takes_its_place(tab):
    spec = tab.upload("shock_upload", "mine.csv", simulated.national("mine")).spec()
    assert (spec.model.shock, [*map(file_name, spec.data.files())]) == (("mine",), ["states.csv", "mine.csv"])
    assert tab.pressed("data-shock") == []
    assert tab.upload("shock_upload", "next.csv", simulated.national("other")).spec().model.shock == ("other",)
    assert "mine" not in tab.edit("shock_pick", value="us_funds_rate.csv").spec().to_toml()


def test_an_uploaded_shock_wins_over_one_in_the_panel_once_it_can_be_read(blank):
    blank.upload("panel", "states.csv", simulated.panel()).upload("table", "tax.csv", simulated.national("tax_shock"))
    assert blank.spec().model.shock == ("tax_shock",)
    blank.upload("shock_upload", "mine.csv", simulated.national("mine", seed=7)).edit("data", "separator", ";", file=2)
    assert "mine.csv" in blank.request()["error"]
    assert blank.edit("forget", file=2).spec().model.shock == ("mine",)


def test_a_shock_picked_after_a_fix_and_its_undo_is_the_one_that_runs(tab):
    tab.edit("fix", value={"model": {"lags": 3}})
    assert tab.press("Undo").answer["said"]["run-request"]["data"]["spec"]["model"]["lags"] != 3
    for _ in range(2):
        assert "funds" in tab.edit("shock_pick", value="us_funds_rate.csv").spec().model.shock[0]
        assert tab.pressed("data-shock") == ["us_funds_rate.csv"]
        tab.press("Undo").edit("fix", value={"model": {"lags": 3}})


def test_a_fix_of_an_earlier_result_leaves_the_new_draft_alone(tab, monkeypatch):
    earlier = shown_run(tab, monkeypatch).spec
    draft = tab.upload("panel", "new.csv", simulated.panel(seed=3)).edit("data", "start", "1980").draft
    asked = tab.edit("fix", value={"model": {"lags": 3}}, name="shown").answer["said"]["run-request"]["data"]
    assert asked["spec"] == earlier.replace(model=earlier.model.replace(lags=3)).to_table()
    assert tab.draft == draft


def test_the_result_is_out_of_date_only_while_the_draft_differs(tab, monkeypatch):
    shown_run(tab, monkeypatch)
    assert tab.send(shown="shown").text("stale") == ""
    assert "changed" in tab.edit("setting", "lags", "3").send(shown="shown").text("stale")
    assert tab.press("Undo").send(shown="shown").text("stale") == ""


def test_run_does_not_follow_a_change_that_was_refused(tab):
    tab.send({"action": "data", "key": "header", "value": "x"}, {"action": "run"})
    assert "whole number" in tab.refusal
    assert "run-request" not in tab.answer["said"]


def test_faults_name_fields_as_the_screen_does(tab):
    error = tab.edit("setting", "shock_lags", "many").request()["error"]
    assert METHODS["lp"].model_fields["shock_lags"].title in error
    assert "shock_lags" not in error


def test_a_vars_variables_are_reordered(tab):
    first, second = tab.edit("wish", "method", "pchvar").spec().model.endogenous
    assert tab.edit("move", "endogenous", name=second).spec().model.endogenous == (second, first)
    assert tab.spec().model.shock_type == "policy", "a shock from outside would go first again"
    assert tab.edit("wish", "method", "lp").edit("wish", "method", "pchvar").spec().model.endogenous == (second, first)


def test_the_paper_all_methods_and_further_outcomes_reach_the_spec(tab):
    spec = tab.edit("wish", "method", "glp").edit("wish", "published", "yes").edit("also", value=["jobs"]).spec()
    assert (spec.model.published, len(spec.outcomes)) == (True, 1)
    assert tab.edit("all_methods", value=["on"]).spec().all_methods


def test_a_method_says_before_run_what_the_data_lack(blank):
    blank.edit("open_example", value=next(name for name in example_names() if example(name).data.category))
    assert "Keep one category" in blank.edit("wish", "method", "glp").text("methods")


def test_an_examples_words_go_when_they_stop_being_true(blank):
    spec = example("glp_tax")
    assert blank.edit("open_example", value="glp_tax").edit("setting", "lags", "2").spec().title == spec.title
    changed = blank.edit("setting", "outcome", "real_income").spec()
    assert changed.title != spec.title
    assert changed.source == spec.source


def test_keys_that_the_rail_does_not_edit_pass_through(blank):
    text = example("glp_tax").to_toml().replace("example:", "") + "\n[scenario]\nsurprises = [1.0, 0.5]\n"
    opened = blank.upload("open_file", "spec.toml", text).answer["said"]["run-request"]["data"]["spec"]
    assert (
        blank.edit("setting", "lags", "2").edit("wish", "method", "lp").request()["spec"]["scenario"]
        == opened["scenario"]
    )


def test_a_session_that_cannot_be_read_starts_empty_and_other_bodies_are_refused(blank):
    blank.session = {"draft": {"from_another_version": 1}}
    assert "no data yet" in blank.request()["error"]
    assert blank.client.post("/draft", json=[1]).status_code == 400


@pytest.mark.slow
def test_an_upload_is_read_and_proposed_outside_the_web_process(tmp_path, monkeypatch):
    for name in ("irfatlas.advice.proposal.choose_outcome", "irfatlas.intake.assemble.prepare.read_file"):
        monkeypatch.setattr(name, lambda *_: pytest.fail("in the web process"))
    tab = Tab(served(tmp_path)).upload("panel", "states.csv", simulated.panel())
    assert tab.upload("shock_upload", "mine.csv", simulated.national("mine")).spec().model.shock == ("mine",)
