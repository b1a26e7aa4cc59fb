import re

import numpy as np
import pytest
from playwright.sync_api import expect

from irfatlas.analysis.examples import example
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.resources import EXAMPLES
from tests.browser import result as shown
from tests.browser import screen
from tests.browser.marks import on_tour
from tests.visitor import Visitor


@pytest.fixture(scope="module")
def result():
    path = EXAMPLES / "glp_tax.toml"
    return execute(read_spec(path), beside(path)).result


@pytest.fixture
def page(page):
    return shown.rest(screen.ready(page))


def curve(result, name, column="estimate"):
    return result.responses.query("name == @name")[column].to_numpy()


def drawn_width(page):
    """Of the shapes themselves, not of their frame."""
    return page.evaluate("(({ view, outlines: { box } }) => view.scale * (box[2] - box[0]))(atlasExplorer.plots.map)")


def test_a_large_map_leads_and_grows_when_presenting(page):
    for part in ("#summary", "#map", "#chart", "#ranking", "#see-horizon"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert drawn_width(page) >= 500
    assert page.locator("#warnings summary").bounding_box()["height"] < 40
    expect(page.locator("#warnings .finding:visible, #see-band:visible")).to_have_count(0)

    width, chart = drawn_width(page), page.locator("#chart").bounding_box()
    page.click("#present-toggle")
    shown.rest(page)
    expect(page.locator("aside")).to_be_hidden()
    expect(page.locator("#map")).to_be_in_viewport(ratio=1)
    assert drawn_width(page) > 1.1 * width
    assert all(page.locator("#chart").bounding_box()[side] > chart[side] for side in ("width", "height"))


def test_groups_show_on_a_linked_chart_and_map(page, result):
    shown.show_groups(page)
    groups = result.units.set_index("unit")["group"]
    first = f"Group 1 ({(groups == '1').sum()})"
    np.testing.assert_allclose(shown.lines(page)[first], curve(result, "1"))
    assert shown.drawn_groups(page) == groups.to_dict()
    assert shown.pixels(page, "Colorado") == {(*bytes.fromhex(shown.fills(page)["Colorado"][1:]), 255)}
    expect(page.locator("#chart .ytitle")).to_have_text("Real income per head (%),cumulated")

    shown.point_at(page, "Colorado")
    expect(page.locator(".tooltip")).to_contain_text(f"Colorado (group {groups['Colorado']})")
    screen.until(page, "() => chart.data.at(-1).meta?.pointed === 'Colorado'")

    area, layout = page.locator("#chart .nsewdrag").bounding_box(), page.evaluate("chart.layout")
    x = np.interp(4, layout["xaxis"]["range"], [area["x"], area["x"] + area["width"]])
    y = np.interp(curve(result, "1")[4], layout["yaxis"]["range"], [area["y"] + area["height"], area["y"]])
    page.mouse.move(x, y, steps=3)
    screen.until(page, "() => atlasExplorer.plots.map.picture.looks.some(look => look.faded)")
    assert {unit for unit, look in shown.looks(page).items() if look["faded"]} == set(groups.index[groups != "1"])

    shown.click_region(page, "Colorado")
    shown.find(page, "main")
    for unit in ("Colorado", "Maine"):
        np.testing.assert_allclose(shown.lines(page)[f"{unit} (group {groups[unit]})"], curve(result, unit), rtol=1e-6)


def test_the_slider_moves_the_map_and_the_ranking(page, result):
    shown.see(page, shrink="Raw", layer="Group")
    slider = page.get_by_role("slider", name="Horizon")
    slider.press("End")
    slider.press("ArrowLeft")
    expect(page.locator("#see-layer")).to_have_value("response")
    expect(page.locator("#map-title")).to_have_text("Cumulated response (%) after 4 years, raw")
    at_four = result.responses.query("scope == 'unit' and horizon == 4").set_index("name")
    assert shown.values(page) == pytest.approx(at_four["estimate"].to_dict(), rel=1e-6)
    ranked = at_four["estimate"].sort_values().index
    expect(page.locator("#ranking button span")).to_have_text([*ranked[::-1][:5], *ranked[:5]])

    shown.see(page, mute=True, one_scale=True)
    unclear = set(at_four.query("lower <= 0 <= upper").index)
    assert {unit for unit, look in shown.looks(page).items() if look["faded"]} == unclear
    ticks = page.locator("#map-legend text").all_text_contents()
    slider.press("Home")
    expect(page.locator("#map-title")).to_contain_text("on impact")
    assert page.locator("#map-legend text").all_text_contents() == ticks

    shown.see(page, layer="Peak")
    assert shown.values(page) == pytest.approx(result.units.set_index("unit")["peak"].to_dict())
    page.click("#play")
    expect(page.locator("#map-title")).to_contain_text("after 5 years")
    expect(page.locator("#play")).to_have_text("Play")


def test_the_keyboard_moves_over_the_map_pins_and_zooms(page):
    shown.point_at(page, "Kansas")
    page.locator("#map").focus()
    page.keyboard.press("ArrowUp")
    expect(page.locator(".tooltip")).to_contain_text("Nebraska")
    page.keyboard.press("Enter")
    expect(page.locator("#pinned a")).to_have_text("Nebraska")
    width = drawn_width(page)
    page.keyboard.press("+")
    assert drawn_width(page) == pytest.approx(1.6 * width, rel=0.05)
    shown.click_region(page, "Iowa")
    page.get_by_role("button", name="Unpin Nebraska").press("Enter")
    expect(page.locator("#pinned a")).to_have_text("Iowa")


def test_an_answer_never_writes_over_what_is_being_typed(page):
    size = page.locator("#see-size")
    size.fill("")
    page.wait_for_timeout(600)
    shown.rest(page)
    size.press_sequentially("10")
    expect(page.locator("#summary")).to_contain_text("rise of 10% of GDP")
    expect(size).to_have_value("10")

    page.click("#options > summary")
    # Each pause is long enough for a request, whose answer comes amid the next letters.
    page.locator("#see-name").press_sequentially("Income", delay=450)
    expect(page.locator("#chart .ytitle")).to_contain_text("Income (")
    expect(page.locator("#see-name")).to_have_value("Income")

    size.fill("lots")
    expect(page.locator("#explorer-message")).to_contain_text("must be a number")
    size.fill("1000")
    expect(page.locator("#summary")).to_contain_text("rise of 1,000% of GDP")
    expect(page.locator("#explorer-message")).to_be_hidden()


def test_a_link_reopens_the_view_with_its_open_detail(page, visit, result):
    run = page.locator("#explorer").get_attribute("data-run")
    shown.see(page, chart="Groups", level="68%", band="Simultaneous", cumulative="By period", size=-0.5, name="Income")
    viewed = result.view(level=0.68, band="simultaneous", cumulative=False, scale=-0.5)
    np.testing.assert_allclose(page.evaluate("chart.data[0].y")[:6], curve(viewed, "1", "upper"))
    shown.click_region(page, "Kansas")
    page.get_by_role("slider", name="Horizon").press("End")
    shown.see(shown.open_detail(page, "Against a trait"), detail_trait="Income per head in 1947 (dollars)")
    expect(page.locator("#detail-body .scatterlayer .point")).to_have_count(48)

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#copy-link")
    expect(page.locator("#copy-link")).to_have_text("Copied")
    with visit(page.evaluate("navigator.clipboard.readText()") + "&unknown=kept") as colleague:
        shown.rest(screen.ready(colleague))
        assert shown.lines(colleague) == shown.lines(page)
        assert shown.fills(colleague) == shown.fills(page)
        expect(colleague.locator("#chart .ytitle")).to_contain_text("Income (")
        expect(colleague.locator("#detail-body .xtitle")).to_have_text("Income per head in 1947 (dollars)")
        assert "unknown=kept" in colleague.url
        expect(colleague.locator("[data-download='units.csv']")).to_have_attribute("href", re.compile("unknown=kept"))
    assert page.locator("#explorer").get_attribute("data-run") == run


def test_the_table_sorts_and_a_pin_leads_to_its_regions_page(page, result):
    shown.see(page, shrink="Raw")
    expect(page.locator("#see-detail")).to_be_in_viewport()
    expect(page.locator("#detail-body"), "nobody has looked yet").to_be_empty()
    shown.look_below(page).locator("#units-table").get_by_text("Band from", exact=True).click()
    lowest = result.responses.query("scope == 'unit' and horizon == 2").set_index("name")["lower"].idxmin()
    expect(page.locator("#units-table [row-index='0'] [aria-colindex='1']")).to_have_text(lowest)
    shown.click_region(page, "Texas")
    with page.context.expect_page() as opened:
        page.click("#pinned a")
    with opened.value as sheet:
        expect(sheet.locator("h1")).to_have_text("Texas")
        expect(sheet.locator(".main-svg").first).to_be_visible()
    shown.point_at(page, "Utah")
    page.keyboard.down("Shift")
    with page.context.expect_page() as opened:
        page.mouse.down()
        page.mouse.up()
    with opened.value as sheet:
        expect(sheet.locator("h1")).to_have_text("Utah")
    expect(page.locator("#pinned a")).to_have_text("Texas")


_OVERPRINTS = """(figure) => {
  const frame = figure.getBoundingClientRect();
  const texts = [...figure.querySelectorAll(".infolayer text")].filter((text) => text.textContent.trim());
  const boxes = texts.map((text) => [text.textContent, text.getBoundingClientRect()]);
  const shared = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]) > 3;
  return boxes.filter(([, box], at) => box.left < frame.left - 3 || box.right > frame.right + 3
    || boxes.slice(0, at).some(([, that]) => shared(box, that, "left", "right") && shared(box, that, "top", "bottom"))
  ).map(([words]) => words);
}"""


@pytest.mark.parametrize("name", ["pchvar_growth", *on_tour("favar_income", "havar_labour", "mgdl_fuels", "glp_tax")])
def test_on_a_phone_no_title_of_a_figure_is_cut_or_covers_another(visit, server, name):
    link = f"{server.url}?run={Visitor(server.url).run(example(name).to_table())['run']}"
    with visit(link, viewport={"width": 390, "height": 800}) as page:
        shown.rest(screen.ready(page))
        for title in page.locator("#see-detail label").all_inner_texts():
            for figure in shown.open_detail(page, title).locator("#detail-body figure").all():
                figure.locator(".infolayer text").first.wait_for(state="attached")
                assert figure.evaluate(_OVERPRINTS) == [], title
        assert page.evaluate("document.documentElement.scrollWidth") == 390
