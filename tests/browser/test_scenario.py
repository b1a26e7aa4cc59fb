"""From a result to a scenario, and to a region's own page."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from irfatlas.scenarios.path import path_of
from tests.browser import result, screen


def test_a_path_is_typed_drawn_refused_and_kept_in_the_link(visit, server):
    with visit(f"{server.url}?example=lp_gasoline") as page:
        expect(page.locator("#title")).to_contain_text("price of gasoline")
        answer = result.look_below(screen.ready(page)).locator("#scenario-answer")
        expect(answer).to_contain_text("30% lower for 6 months")
        page.fill("#see-path", "$20 lower")
        expect(page.locator("#detail-body [role=alert]")).to_contain_text("Give the path in percent")
        page.fill("#see-path", "10% higher for a quarter")
        page.select_option("#see-region", "Midwest")
        expect(answer).to_contain_text(re.compile("10% higher for 3 months.* in Midwest .*dollars a gallon"))

        chart = page.locator("#scenario-path")
        chart.scroll_into_view_if_needed()
        screen.idle(page)
        # The points to click fill the plot's area, which is laid out after its frame.
        area = chart.locator(".nsewdrag")
        area.hover()
        box = area.bounding_box()
        page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.7 * box["height"], steps=4)
        screen.idle(page)  # Plotly throttles its hover, which may still name an earlier point.
        expect(chart.locator(".hovertext")).to_contain_text("Set to")
        value, period = re.findall(r"-?\d+", chart.locator(".hovertext").text_content().replace("−", "-"))
        page.mouse.down()
        page.mouse.up()
        expect(answer).to_contain_text("on the path shown")
        drawn = path_of(page.input_value("#see-path"), "%", "month")
        assert (drawn[0], drawn[int(period)]) == (10, int(value))
        said = answer.inner_text()
        page.reload()
        expect(answer).to_have_text(said)
        table = pd.read_csv(io.BytesIO(screen.download(page, "scenario.csv").path().read_bytes()))
        assert set(table["amount_unit"]) == {"dollars a gallon"}


@pytest.mark.tour
def test_how_many_jobs_texas_loses(shared, page):
    screen.upload(screen.ready(page), shared / "files/ststdsadata.xlsx")
    page.locator("[data-shock='crude_oil_price.csv']").click()
    screen.run(page)
    page.get_by_role("button", name="Scenario").click()
    page.fill("#see-path", "30% lower for a year")
    page.select_option("#see-region", "Texas")
    in_jobs = r"12 months, .* in Texas .* [\d,]+ jobs, lower after 12 months \(95% band: .* jobs"
    expect(page.locator("#scenario-answer")).to_contain_text(re.compile(in_jobs))


def test_a_regions_page_opens_from_the_map_and_prints_on_one_sheet(visit, server):
    with visit(f"{server.url}?example=lp_gasoline&pin=Midwest") as page:
        with page.context.expect_page() as opening:
            page.locator("#pinned a").click()
        sheet = opening.value
        expect(sheet.locator("h1")).to_have_text("Midwest")
        expect(sheet.locator(".plot .main-svg:first-child")).to_have_count(3)
        assert len(re.findall(rb"/Type\s*/Page\b", sheet.pdf(format="Letter"))) == 1
