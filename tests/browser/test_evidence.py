"""Whether the regions differ, as the screen shows it."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.analyses import STATES
from tests.browser import result as shown
from tests.browser import screen
from tests.irfatlas.figures.made import write_study


def opened(page, folder, effects, **options):
    write_study(folder, effects, **options)
    screen.ready(page).set_input_files("#spec-upload-file", folder / "spec.toml")
    expect(page.locator("#spec-message")).to_contain_text("also needs panel.csv")
    with screen.new_result(page):
        page.set_input_files("#spec-upload-file", folder / "panel.csv")
    shown.rest(page)


def test_a_map_of_noise_is_coloured_and_hatched_with_no_banner(page, tmp_path):
    opened(page, tmp_path, np.ones(len(STATES)))
    expect(page.locator("#summary .grade")).to_have_attribute("data-grade", "cannot tell")
    looks, shrunk = shown.looks(page), pd.Series(shown.values(page))
    assert len({look["fill"] for look in looks.values()}) > len(STATES) / 2
    download = screen.download(page, "units.csv")
    assert download.suggested_filename.endswith("-shrunk-units.csv")
    held = pd.read_csv(download.path()).set_index("unit")
    np.testing.assert_allclose(shrunk, held["estimate"][shrunk.index], rtol=1e-6)
    hatched = {unit for unit, look in looks.items() if look.get("stripe")}
    assert set(held.query("0.21 < chance_above < 0.79").index) <= hatched
    assert hatched <= set(held.query("0.2 < chance_above < 0.8").index)
    assert len(hatched) > len(STATES) / 2
    assert len(shown.pixels(page, min(hatched & {"Texas", "Utah", "Iowa", "Ohio"}))) > 1

    page.locator("#summary summary").press("Enter")
    page.get_by_role("button", name="See maps of noise").press("Enter")
    expect(page.locator("#detail-body .geo .choroplethlocation").last).to_be_in_viewport()
    expect(page.locator("#see-horizon")).to_be_in_viewport()
    for title, words in (("Placebo", "The real map"), ("Maps over time", "After 3 years"), ("Tile map", "TX")):
        expect(shown.open_detail(page, title).locator("#detail-body")).to_contain_text(words)
        assert words in shown.saved(page, "#detail-body figure").path().read_text(encoding="utf-8")


def test_a_unit_that_stands_out_is_marked_the_right_way_whatever_it_is_called(page, tmp_path):
    odd = {"__proto__": "Texas", "constructor": "Utah", "toString": "Ohio"}
    units = [*odd, *(state for state in STATES if state not in odd.values())]
    matches = "[map.matches]\n" + "".join(f'{unit} = "{state}"\n' for unit, state in odd.items())
    opened(page, tmp_path, [3, *np.ones(len(units) - 1)], units=units, extra=matches)
    expect(page.locator("#summary .grade")).to_have_attribute("data-grade", re.compile("clear|likely"))
    shown.see(page, relative=True)
    page.get_by_role("slider", name="Horizon").press("Home")
    expect(shown.rest(page).locator("#map-title")).to_contain_text("Relative response")
    assert shown.values(page)["__proto__"] == pytest.approx(2, abs=0.4)
    assert shown.looks(page)["__proto__"]["sign"] == "▲"
    expect(shown.look_below(page).locator("#units-table [row-index='0']")).to_contain_text(
        re.compile("__proto__.*▲ above")
    )

    shown.see(page, size=-1)
    assert shown.looks(page)["__proto__"]["sign"] == "▼"
    expect(page.get_by_role("group", name="Lowest").get_by_role("button").first).to_contain_text(
        re.compile("__proto__.*>99%")
    )
    download = screen.download(page, "units.csv")
    assert download.suggested_filename.endswith("-relative-units.csv")
    held = pd.read_csv(download.path()).set_index("unit").loc["__proto__"]
    assert (held["stands_out"], held["chance_above"] < 0.01, held["relative"]) == ("below", True, True)

    shown.click_region(page, "__proto__")
    shown.find(page, "constructor")
    page.click("#against")
    expect(page.locator("#detail-body")).to_contain_text(
        re.compile("Chosen after .* lower in __proto__ and constructor")
    )
    assert page.evaluate("Object.keys(Object.prototype)") == []


def test_unbounded_bands_fill_the_chart_and_show_in_the_table(page, tmp_path):
    opened(page, tmp_path, np.ones(len(STATES)), weak=True)
    expect(page.locator("#warnings .finding.serious").first).to_be_visible()
    shown.click_region(shown.see(page, shrink="Raw"), "Texas")
    expect(page.locator("#chart")).to_contain_text("↑ band unbounded")
    expect(page.locator(".tooltip")).to_contain_text("band −∞ to ∞")
    expect(shown.look_below(page).locator("#units-table")).to_contain_text("−∞")
    (low, high), drawn = page.evaluate("chart.layout.yaxis.range"), shown.lines(page)
    texas = drawn["Texas (band unbounded)"]
    edges = page.evaluate("chart.data.find(trace => trace.legendgroup === 'pin Texas').y")
    assert min(edges) < low < min(texas) < max(texas) < high < max(edges)
    assert high - low < 3 * np.ptp([0, *(y for values in drawn.values() for y in values if y is not None)])


def test_units_with_no_map_are_ranked_as_bars_that_can_be_pinned(page, tmp_path):
    opened(page, tmp_path, np.linspace(-1, 2, 12), units=[f"<b>Plant</b> {at}" for at in range(12)])
    shown.click_region(page, "<b>Plant</b> 3")
    expect(page.locator("#chart .legendtext").last).to_contain_text("<b>Plant</b> 3")
    assert ">&lt;b&gt;Plant&lt;/b&gt; 11</text>" in shown.saved(page, "[aria-label=Map]").path().read_text("utf-8")
