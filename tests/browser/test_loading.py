"""What the page loads late, and what it draws only once."""

import re

from playwright.sync_api import expect

from tests.browser import screen

_DRAW = """async (trace) => {
  const frame = document.body.appendChild(document.createElement("div"));
  await Plotly.react(frame, { data: [trace] });
  return frame._fullData[0].visible && frame._fullData[0].type;
}"""
_COUNT_DRAWINGS = """() => {
  const geo = Object.getPrototypeOf(document.getElementById("map")._fullLayout.geo._subplot), draw = geo.update;
  window.drawings = 0;
  geo.update = function (...given) { return window.drawings++, draw.apply(this, given); };
}"""


def test_each_kind_of_trace_is_set_up_at_its_first_use(page):
    screen.ready(page)
    assert "surface" not in page.evaluate("Object.keys(Plotly.PlotSchema.get().traces)")
    cells = {"z": [[1, 2], [3, 4]]}
    traces = {"bar": {"y": [1]}, "histogram": {"x": [1]}, "heatmap": cells, "surface": cells, "pie": {"values": [1]}}
    for kind, values in traces.items():
        assert page.evaluate(_DRAW, {"type": kind, **values}) == kind
    screen.click_region(page, "Utah")
    assert any(name.startswith("Utah") for name in screen.lines(page))


def test_the_result_needs_no_grid_and_its_table_follows_once_the_script_can_be_had(visit, tax_link):
    with visit("about:blank") as page:
        page.route(re.compile(r"dash_ag_grid\.v"), lambda route: route.abort())
        with page.expect_event("requestfailed"):
            page.goto(tax_link)
        assert len(screen.fills(screen.ready(page))) == 48
        page.unroute_all()
        page.get_by_role("slider", name="Horizon").press("Home")
        expect(page.locator("#units-table .ag-row").first).to_be_visible()
        page.faults[:] = [fault for fault in page.faults if "ERR_FAILED" not in fault]


def test_a_changed_form_draws_no_map_and_a_new_result_draws_one(page):
    screen.ready(page).wait_for_selector("#units-table .ag-row")
    page.evaluate(_COUNT_DRAWINGS)
    screen.set_model(page, groups=3)
    expect(page.locator("#stale")).to_contain_text("Form changed")
    screen.idle(page)
    assert page.evaluate("drawings") == 0
    screen.run(page)
    assert page.evaluate("drawings") == 1
    page.set_viewport_size({"width": 1566, "height": 868})
    page.wait_for_function("['chart', 'map'].every((id) => window[id]._fullLayout.width === window[id].clientWidth)")
    assert page.evaluate("drawings") > 1
