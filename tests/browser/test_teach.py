"""The themes, presentation mode, and access by keyboard and screen reader."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import result, screen
from tests.browser.marks import on_tour


def serious(page, scheme, part="html"):
    """The dark theme changes only colours, so the other rules need no second run."""
    rules = {"runOnly": ["color-contrast", "link-in-text-block"]} if scheme == "dark" else {}
    found = Axe().run(page, context=part, options={"resultTypes": ["violations"], **rules}).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]


def test_presentation_mode_has_large_type_and_the_theme_is_remembered(page):
    screen.ready(page).click("#present-toggle")
    expect(page.locator("aside")).to_be_hidden()
    expect(page.locator("#chart .xtick text").first).to_have_css("font-size", "16px")
    page.click("#theme-toggle")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    screen.idle(page)
    page.reload()
    screen.ready(page)
    expect(page.locator("body")).to_have_css("background-color", "rgb(26, 32, 41)")
    assert page.evaluate("chart.layout.template.layout.paper_bgcolor") == "#1a2029"


@pytest.mark.parametrize("scheme", ["light", *on_tour("dark")])
def test_axe_finds_nothing_serious_in_any_view(visit, tax_link, scheme):
    with visit(tax_link, color_scheme=scheme) as page:
        screen.run(screen.ready(page))
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        result.look_below(page).wait_for_selector("#units-table .ag-row")
        screen.all_settings(page)
        page.click("#advanced > summary")
        page.click("#options > summary")
        assert serious(page, scheme) == []
        page.keyboard.press("Escape")
        page.click("#advanced > summary")
        for view in ("data", "guide", "history", "compare", "gallery", "lab"):
            screen.go_to(page, view)
            has_own_rail = view in ("data", "lab")
            assert serious(page, scheme, "html" if has_own_rail else "main") == [], view


def test_the_keyboard_alone_reaches_every_control_and_runs_an_analysis(page):
    screen.ready(page)
    controls = ":is(button, summary, select, #map, input:not([type=radio]), [role=slider]):not(#details *)"
    for _ in range(page.locator(f"{controls}:visible").count() + 5):
        page.keyboard.press("Tab")
        page.evaluate("document.activeElement.dataset.reached = 'yes'")
    assert (
        page.locator(f"{controls}:visible:not([data-reached])").evaluate_all("nodes => nodes.map(n => n.outerHTML)")
        == []
    )

    page.locator("[data-method=mgdl]").press("Enter")
    expect(page.locator("#method")).to_contain_text("MGDL")
    screen.idle(page)
    with screen.new_result(page):
        page.locator("#run").press("Enter")
    page.locator("#find").press_sequentially("Ohio")
    page.keyboard.press("Enter")
    expect(page.locator("#chart .legendtext").last).to_have_text("Ohio")
