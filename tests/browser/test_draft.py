"""Used in haste, out of order or offline, the page runs what it shows and loses nothing."""

import re

import pytest
from playwright.sync_api import expect

from estimators.registry import METHODS
from tests.app.ui import simulated
from tests.browser import result, screen

BEA = "SQINC1__ALL_AREAS_1948_2020.csv", "crude_oil_price.csv"


@pytest.fixture
def files(tmp_path):
    texts = {"states.csv": simulated.panel(), "other.csv": simulated.panel(seed=2)}
    texts |= {"mine.csv": simulated.national("mine"), "wrong.csv": simulated.national("old", years=range(1800, 1830))}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def own(page, files):
    screen.upload(screen.ready(page), files / "states.csv")
    page.click("[data-shock='crude_oil_price.csv']")
    screen.idle(page)
    return page


def ran(page):
    """The spec of the last request."""
    return page.evaluate("dash_component_api.getLayout('run-request').props.data.spec")


def test_what_is_typed_just_before_run_or_while_offline_is_run(own):
    with screen.new_result(own):
        own.fill("#data-field-end input", "2014")
        own.locator("#data-field-start input").press_sequentially("19")
        screen.idle(own)  # The answer to the first box leaves the second alone.
        own.keyboard.type("80")
        own.click("#run")
    assert (ran(own)["data"]["start"], ran(own)["data"]["end"]) == ("1980", "2014")

    horizon = screen.setting(own, "horizon")
    own.context.set_offline(True)
    horizon.fill("")
    horizon.press_sequentially("10", delay=500)
    expect(own.locator("#connection")).to_contain_text("not answering")
    with screen.new_result(own):
        own.click("#run")
        own.context.set_offline(False)
    assert ran(own)["model"]["horizon"] == 10
    expect(own.locator("#connection")).to_be_hidden()
    own.faults[:] = [fault for fault in own.faults if "ERR_INTERNET_DISCONNECTED" not in fault]

    horizon.fill("")
    horizon.press_sequentially("0004", delay=450)  # An answer arrives between any two keys.
    screen.idle(own)
    expect(horizon).to_have_value("0004")
    expect(horizon).to_be_focused()
    own.click("#undo")
    expect(horizon).not_to_have_value("0004")


def test_a_late_answer_leaves_a_search_in_a_list_alone(page, tmp_path):
    names = "income", "jobs", "wages", "rents", "exports", "imports", "loans", "permits", "sales"
    (tmp_path / "wide.csv").write_text(simulated.panel(names=names))
    screen.upload(screen.ready(page), tmp_path / "wide.csv")
    screen.setting(page, "controls").click()
    search, rows = page.locator(".dash-dropdown-search"), page.locator(".dash-dropdown-option")
    held = []
    page.route("**/draft", lambda route: held.append(route), times=1)
    with page.expect_request("**/draft"):
        rows.get_by_text("Rents", exact=True).click()
    search.fill("loans")
    expect(rows.first).to_have_text("Loans")
    held.pop().continue_()
    screen.idle(page)
    expect(search).to_have_value("loans")
    rows.first.click()
    page.keyboard.press("Escape")
    assert screen.chosen(screen.setting(page, "controls")) == ["rents", "loans"]


def test_the_last_shock_given_is_the_one_that_runs(own, files):
    own.set_input_files("#shock-upload-file", files / "wrong.csv")
    expect(own.locator("#data-summary")).to_contain_text("Needs a correction")
    own.set_input_files("#shock-upload-file", files / "mine.csv")
    expect(own.locator("[data-choice=shock]")).to_contain_text("Mine")
    screen.run(own)
    assert ran(own)["model"]["shock"] == ["mine"]
    expect(own.locator("[data-shock][aria-pressed=true]")).to_have_count(0)

    with screen.new_result(own):
        own.click("#robust")
    own.reload()
    screen.ready(own).click("#undo")
    own.click("#undo")
    expect(own.locator("[data-shock='crude_oil_price.csv']")).to_have_attribute("aria-pressed", "true")


def test_a_fix_of_an_earlier_result_keeps_a_new_upload(own, files):
    screen.choose(own, "[data-choice=form] button", "As it is, summed")
    screen.run(own)
    screen.upload(own, files / "other.csv")
    screen.choose(own, "#data-field-leave_out button", "Ohio", "Utah")
    before = screen.draft(own)
    assert before["data"]["leave_out"] == ["Ohio", "Utah"]
    screen.go_to(own, "result")
    with screen.new_result(own):
        own.locator("#warnings [data-code=trending] button").click()
    assert screen.draft(own) == before


def test_a_new_variable_starts_blank_and_replaces_no_column(own):
    screen.choose(own, "#variable-per", "jobs")
    screen.add_variable(own, "jobs", "income")
    expect(own.locator("#variable-refusal")).to_contain_text("'jobs' already")
    own.fill("#variable-name", "per_job")
    own.press("#variable-name", "Enter")
    expect(own.locator("#data-variables")).to_contain_text("per_job")
    screen.add_variable(own, "plain", "income")
    assert screen.draft(own)["variables"]["plain"] == {"from": "income", "transform": "log_change"}


def with_shock(page, folder, panel, shock):
    screen.upload(screen.ready(page), folder / panel)
    if (folder / shock).exists():
        page.set_input_files("#shock-upload-file", folder / shock)
    else:
        page.click(f"[data-shock='{shock}']")
    expect(page.locator("#data-tables")).to_contain_text(shock)


@pytest.mark.tour
@pytest.mark.parametrize(
    "pair", [BEA, ("Metro_zhvi_month.csv", "shocks_fed_jk_m.csv"), ("wdi_gdp.zip", BEA[1])], ids=min
)
def test_each_method_runs_from_the_proposal_with_nothing_typed(page, shared, pair):
    with_shock(page, shared / "files", *pair)
    screen.run(page)
    first = ran(page)
    for key in METHODS:
        screen.use_method(page, key)
        expect(page.locator("#lack")).to_be_empty()
        screen.run(page)
        assert (ran(page)["model"]["method"], ran(page)["data"]) == (key, first["data"])
    screen.use_method(page, first["model"]["method"])
    screen.run(page)
    assert ran(page) == first


@pytest.mark.tour
def test_all_methods_and_a_further_outcome_show_side_by_side(page, shared):
    with_shock(page, shared / "files", *BEA)
    page.locator("#all-methods input").check()
    screen.choose(page, "#choice-also button", re.compile("^Population"))
    screen.run(page)
    titles = result.open_detail(page, "All methods").locator("#detail-body h3").all_inner_texts()
    assert sorted(titles[1:]) == sorted(map(str.upper, METHODS))
    expect(page.locator("#detail-body .geo .choroplethlayer")).to_have_count(len(METHODS))
    expect(result.open_detail(page, "Several outcomes").locator("#detail-body h3").nth(2)).to_contain_text("Population")
    expect(page.locator("#detail-body .geo .choroplethlayer")).to_have_count(2)


def test_a_name_that_javascript_objects_have_stays_a_name(page, tmp_path):
    text = simulated.panel().replace("income", "__proto__").replace("jobs", "constructor")
    (tmp_path / "__proto__.csv").write_text(text.replace("Ohio", "a __PROTO__ b"))
    with_shock(page, tmp_path, "__proto__.csv", BEA[1])
    screen.add_variable(page, "my __proto__", "constructor")
    assert screen.draft(page)["variables"]["my __proto__"]["from"] == "constructor"
    for horizon in (3, 4):
        screen.set_model(page, horizon=horizon)
        screen.setting(page, "outcome").click()
        page.locator(".dash-dropdown-option", has_text=re.compile("^[^a-z]*proto", re.IGNORECASE)).first.click()
        screen.run(page)
    assert ran(page)["model"]["outcome"] == "__proto__"
    screen.go_to(page, "history")
    page.get_by_label("Name of the run").first.fill("__proto__")
    page.keyboard.press("Enter")
    screen.go_to(page, "compare")
    expect(page.locator("#comparison")).to_contain_text("A: __proto__")
    assert page.evaluate("Object.keys(Object.prototype)") == []
