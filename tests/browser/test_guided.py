"""From raw downloads to a result with nothing typed, and the help along the way."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import result, screen
from tests.browser.marks import on_tour
from tests.housing import RESPONSES, simulate, write_downloads


@pytest.fixture
def downloads(tmp_path):
    return write_downloads(tmp_path, *simulate()[:2])


def choice(page, key):
    return page.locator(f"[data-choice={key}]")


def serious(page):
    return page.locator("#warnings .finding.serious").evaluate_all("lines => lines.map(line => line.dataset.code)")


def assert_acceptable(page):
    expect(page.locator("#chart .ytitle").first).to_contain_text("%")
    expect(page.locator("#summary .verdict")).to_contain_text("differ")
    assert len(result.fills(page)) >= len(RESPONSES)
    assert not [name for name in result.lines(page) if name.endswith("(1)")]
    assert serious(page) == []


@pytest.mark.parametrize(
    ("panel", "shock"),
    [
        ("Metro_zhvi_month.csv", "FEDFUNDS.csv"),
        *on_tour(
            ("HPI_AT_metro.csv", "shocks_fed_jk_t.csv"),
            ("SAGDP1__ALL_AREAS_1997_2023.csv", "Oil price"),
            ("wdi_gdp.zip", "Oil price"),
            ("ststdsadata.xlsx", "US federal funds rate"),
        ),
    ],
)
def test_public_downloads_reach_a_result_in_two_clicks_at_most(shared, page, panel, shock):
    files = shared / "files"
    screen.upload(screen.ready(page), files / panel, *[files / shock] * shock.endswith(".csv"))
    if not shock.endswith(".csv"):
        page.locator("[data-shock]").get_by_text(shock, exact=True).click()
    expect(choice(page, "taken")).to_be_attached()
    screen.run(page)
    assert_acceptable(page)


def test_simulated_downloads_reach_their_truth_and_its_checks(page, downloads):
    screen.upload(screen.ready(page), *downloads)
    expect(choice(page, "taken")).to_contain_text("Its surprise")
    screen.choose(page, choice(page, "prices").locator("button"), "In current prices")  # as the truth is
    expect(page.locator("#checks [data-code=not_identified]")).to_be_in_viewport()
    expect(page.locator("#robust")).to_be_hidden()
    faults = Axe().run(page, context="aside").response["violations"]
    assert [each["id"] for each in faults if each["impact"] in ("serious", "critical")] == []
    screen.run(page)
    assert_acceptable(page)
    expect(page.locator("#title")).to_contain_text(re.compile("^Home values .*after a rise in the federal funds rate"))
    assert result.lines(result.see(page, size=1))["Pooled"][0] == pytest.approx(RESPONSES.mean(), rel=0.05)
    expect(page.locator("#checks")).to_be_empty()

    with screen.new_result(page):
        page.click("#robust")
    expect(page.locator("#robustness-sentence")).to_contain_text("The ranking of regions holds")
    expect(page.locator("#detail-body .main-svg").first).to_be_in_viewport()
    assert "The ranking of regions holds" in screen.download(page, "report.html").path().read_text(encoding="utf-8")


def test_on_a_phone_nothing_wraps_collapses_or_leaves_the_screen(visit, server, downloads):
    with visit(server.url, viewport={"width": 360, "height": 740}) as page:
        screen.upload(screen.ready(page), *downloads)
        expect(page.locator("#run")).to_be_in_viewport(ratio=1)
        screen.run(page)
        expect(page.locator("#summary .verdict")).to_be_in_viewport(ratio=1)
        assert len({tab.bounding_box()["y"] for tab in page.locator("nav button").all()}) == 1
        assert page.locator("#see-layer").bounding_box()["width"] > 120
        page.click("#downloads > summary")
        expect(page.locator("#downloads .popup")).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_by_keyboard_a_shock_is_picked_a_choice_changed_and_a_fix_undone(page, downloads):
    def press(selector, key="Tab"):
        for _ in range(80):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                page.keyboard.press("Enter")
                return screen.idle(page)
            page.keyboard.press(key)
        raise AssertionError(f"Tab never reaches {selector}")

    screen.upload(screen.ready(page), downloads[0])
    press("#run")
    expect(page.locator("#run-message")).to_contain_text("There is no shock yet")
    press("[data-shock='us_funds_rate.csv']")
    expect(choice(page, "shock")).to_contain_text("US federal funds rate")
    expect(page.locator("#run-message")).to_be_empty()

    press("[data-choice=form] button")
    page.wait_for_selector(".dash-dropdown-content input:checked:focus")
    for value in ("difference", "summed"):
        page.keyboard.press("ArrowDown")
        page.wait_for_selector(f".dash-dropdown-content [value={value}]:focus")
    page.keyboard.press("Enter")
    expect(choice(page, "form")).to_contain_text("Your choice, in place of “Log change")
    expect(choice(page, "form").locator("button")).to_be_focused()
    with screen.new_result(page):
        press("#checks [data-code=trending] button")
    assert serious(page) == []
    with screen.new_result(page):
        press("#undo", "Shift+Tab")
    assert "trending" in serious(page)


def test_a_fault_stands_at_its_field_until_it_is_mended_and_the_proposal_shows_the_same(page, downloads):
    screen.upload(screen.ready(page), *downloads)
    screen.choose(page, choice(page, "lags").locator("button"), "6 months")
    expect(choice(page, "lags")).to_contain_text("Your choice")
    expect(screen.setting(page, "outcome")).to_have_text(re.compile(r"Growth of .*home values \(percentage points\)"))
    expect(screen.setting(page, "lags")).to_have_value("6")
    screen.set_model(page, lags="many")
    expect(page.locator("[data-setting=lags]")).to_contain_text("it is 'many'")
    page.click("#run")
    expect(page.locator("#run-message")).to_contain_text("it is 'many'")
    screen.set_model(page, lags=3)
    expect(page.locator("aside")).not_to_contain_text("it is 'many'")

    page.click("#mode-proposed")
    expect(choice(page, "lags")).to_contain_text("3 months")
    expect(choice(page, "form")).to_contain_text("Log change")
    page.reload()
    expect(choice(page, "lags")).to_contain_text("3 months")


def test_the_call_for_a_shock_goes_once_the_form_has_one(page, downloads):
    screen.upload(screen.ready(page), downloads[0])
    screen.all_settings(page)
    expect(page.locator("[data-setting=shock]")).to_contain_text("Shock is needed")
    page.click("#run")
    expect(page.locator("#run-message")).to_contain_text("no shock yet")
    page.set_input_files("#shock-upload-file", downloads[1])
    expect(screen.setting(page, "shock")).to_contain_text("Federal funds rate")
    expect(page.locator("aside")).not_to_contain_text(re.compile("is needed|no shock yet"))
