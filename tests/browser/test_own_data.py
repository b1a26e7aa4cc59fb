"""From a user's files to groups on the chart and the map, and what faulty input is told."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.resources import EXAMPLES
from tests.analyses import STATES
from tests.browser import result, screen

GROWTH = {"output_growth": "industrial_production", "loan_growth": "real_estate_loans", "inflation": "pce_prices"}


def expected_groups(path):
    return execute(read_spec(path), beside(path)).result.units.set_index("unit")["group"].to_dict()


@pytest.mark.tour
def test_the_housing_files_give_the_cases_groups(page, shared):
    files = ("files/MSAs_SA.xls", "data/national.csv")
    screen.upload(screen.ready(page), *(shared / file for file in files))
    expect(page.locator("#data-sentence")).to_contain_text("382 metros, monthly")
    screen.add_variable(page, "house_inflation", page.locator("#variable-source").inner_text())
    for name, source in GROWTH.items():
        screen.add_variable(page, name, source)
    page.fill("#data-field-end input", "2007-12")
    page.keyboard.press("Enter")
    expect(page.locator("#data-sentence")).to_contain_text("2007-12")
    screen.idle(page)
    screen.use_method(page, "glp")
    screen.set_model(page, outcome="house_inflation", shock="fed_funds", instruments=["mar_surprise"])
    screen.set_model(page, controls=["mortgage_rate", *GROWTH], lags=4, horizon=24, cumulative=True)
    screen.set_model(page, groups="auto", first_horizon=1, seed=1, weighting="common", seasonal=False)
    screen.run(page)
    expected = expected_groups(shared / "cases/glp_housing.toml")
    legend = {f"Group {group} ({size})" for group, size in Counter(expected.values()).items()}
    assert legend <= result.lines(result.show_groups(page)).keys()
    drawn = result.drawn_groups(page)
    assert len(drawn) >= 380
    assert drawn.items() <= expected.items()


@pytest.mark.tour
def test_the_shipped_files_uploaded_by_hand_give_the_examples_groups(page):
    files = ("state_income.csv", "tax_shocks.csv", "state_income_traits.csv")
    screen.upload(screen.ready(page), *(EXAMPLES / file for file in files))
    expect(page.locator("[data-choice=shock]")).to_contain_text("Tax shock")
    screen.add_variable(page, "growth", "real_income")
    expect(page.locator("[data-choice=outcome]")).to_contain_text("You made it.")
    screen.use_method(page, "glp")
    screen.set_model(page, outcome="growth", shock="tax_shock", lags=1, horizon=5, cumulative=True, groups=2)
    screen.run(page)
    expect(page.locator("#title")).to_contain_text("tax shock")
    assert result.drawn_groups(result.show_groups(page)) == expected_groups(EXAMPLES / "glp_tax.toml")


def small_panel(units=STATES):
    rng = np.random.default_rng(0)
    frame = pd.MultiIndex.from_product([units, range(1970, 2020)], names=["state", "year"]).to_frame(index=False)
    shock, oil = np.tile(rng.normal(size=(2, 50)), len(units))
    return frame.assign(growth=shock + rng.normal(size=len(frame)), shock=shock, flat=1.0, oil=oil, oil_twice=2 * oil)


def test_faulty_input_gets_plain_words_and_the_form_keeps_it(page, tmp_path):
    small_panel().to_csv(tmp_path / "panel.csv", index=False)
    screen.upload(screen.ready(page), tmp_path / "panel.csv")
    screen.use_method(page, "glp")
    assert screen.chosen(screen.setting(page, "outcome")) == ["growth"]
    screen.set_model(page, lags=3)

    def refused(words):
        page.click("#run")
        expect(page.locator("#run-message")).to_contain_text(re.compile(words))
        expect(screen.setting(page, "lags")).to_have_value("3")

    screen.set_model(page, groups=13)
    refused(r"more groups \(13\) than units.*\(12\)")
    expect(screen.setting(page, "groups")).to_have_value("13")
    screen.set_model(page, groups=2, horizon=45)
    refused("[Tt]oo few periods")
    screen.set_model(page, horizon=4, shock="flat")
    refused("'flat' is constant")
    screen.set_model(page, shock="shock", controls=["oil", "oil_twice"])
    refused("collinear.*oil.*oil_twice")
    screen.add_variable(page, "logged", "growth", "Log")
    expect(page.locator("#variable-refusal")).to_contain_text("a log needs positive numbers")

    small_panel().drop(columns="oil_twice").to_csv(tmp_path / "shorter.csv", index=False)
    screen.upload(page, tmp_path / "shorter.csv")
    page.get_by_role("button", name="Keep the last set-up").click()
    refused("oil_twice")
    expect(screen.setting(page, "controls")).to_contain_text("oil_twice (not in the data)")
    pd.concat([small_panel(), small_panel()[:1].assign(growth=9)]).to_csv(tmp_path / "twice.csv", index=False)
    screen.upload(page, tmp_path / "twice.csv")
    page.click("#run")
    expect(page.locator("#run-message")).to_contain_text(re.compile("[Dd]uplicate.*Alabama"))


def test_the_page_runs_no_text_as_a_script(page):
    screen.ready(page).evaluate("setTimeout('window.evaluated = true')")
    screen.idle(page)
    assert page.evaluate("window.evaluated") is None
    assert "Content Security Policy" in page.faults.pop()


def test_names_stay_text_and_units_with_no_map_are_ranked(page, visit, tmp_path):
    tag = '<img src=x onerror="console.error(1)">'
    frame = small_panel([tag, "=SUM(A1)", "<b>bold</b>", "__proto__", *"EFGH"]).rename(columns={"growth": "<i>y</i>"})
    frame.to_csv(tmp_path / "odd.csv", index=False)
    screen.upload(screen.ready(page), tmp_path / "odd.csv")
    screen.choose(page, "#data-field-leave_out button", re.compile("proto"))
    assert screen.draft(page)["data"]["leave_out"] == ["__proto__"]
    assert page.evaluate("Object.keys(Object.prototype)") == []
    screen.use_method(page, "glp")
    screen.set_model(page, horizon=3, groups=2)
    screen.run(page)
    expect(page.locator("#chart .ytitle")).to_contain_text("<i>y</i>")
    page.locator("#ranking button", has_text=tag).click()
    result.rest(page)
    expect(page.locator("#chart .legendtext").last).to_contain_text(tag)
    expect(result.look_below(page).locator("#units-table")).to_contain_text(tag)
    expect(page.locator("#shell img")).to_have_count(0)
    screen.download(page, "report.html").save_as(tmp_path / "report.html")
    with visit((tmp_path / "report.html").as_uri()) as report:
        expect(report.locator(".plot").first.locator(".legendtext").last).to_contain_text(tag)
        expect(report.locator("img")).to_have_count(0)
