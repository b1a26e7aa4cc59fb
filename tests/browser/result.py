"""What a user does with a result, and what its map and chart show."""

from playwright.sync_api import expect

from tests.browser import screen

_MAP = "atlasExplorer.plots.map"


def rest(page):
    """The server has answered the last change, and the details have followed."""
    for _ in range(2):
        screen.idle(page)
        screen.until(page, "() => atlasExplorer.isSettled")
    screen.idle(page)
    return page


def see(page, **changes):
    """Set controls by their keys in the view: a list by its label, a box by its text, a tick by True or False."""
    for key, value in changes.items():
        control = page.locator(f"#see-{key}")
        control.wait_for(state="attached")
        if is_folded := not control.is_visible():
            page.click("#options > summary")
        if isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("node => node.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(str(value))
            control.blur()
        if is_folded:
            page.keyboard.press("Escape")
        rest(page)
    return page


def look_below(page):
    page.locator("#details").evaluate("details => details.scrollIntoView()")
    page.locator("#detail-body > *").first.wait_for(state="attached")
    return rest(page)


def open_detail(page, title):
    look_below(page).locator("#see-detail").get_by_label(title, exact=True).check()
    return rest(page)


def lines(page, plot="#chart"):
    """The named traces' values, by legend entry."""
    return page.locator(plot).evaluate(
        "plot => Object.fromEntries(plot.data.filter(t => t.name).map(t => [t.name, t.y]))"
    )


def looks(page):
    """By unit on the map: its value, fill and sign, the `stripe` of any hatching, and whether it is faded."""
    return dict(
        page.evaluate(
            f"""() => {{ const {{ outlines, picture: {{ scene, looks }} }} = {_MAP};
              return outlines.regions.map(({{ unit }}) => [unit, looks[scene.rows.get(unit)]]); }}"""
        )
    )


def fills(page):
    return {unit: look["fill"] for unit, look in looks(page).items() if look}


def values(page):
    return {unit: look["value"] for unit, look in looks(page).items() if look}


def drawn_groups(page):
    """Each unit's group, read from the colours of its shape and of the chart's lines."""
    names = page.evaluate(
        "Object.fromEntries(chart.data.filter(t => t.meta?.group).map(t => [t.line.color, t.meta.group]))"
    )
    return {unit: names[fill] for unit, fill in fills(page).items()}


def _place(page, unit):
    return page.evaluate(f"unit => {_MAP}.placeOf({_MAP}.outlines.regions.find(each => each.unit === unit))", unit)


def pixels(page, unit, side=5):
    """The colours, as (red, green, blue, alpha), that the canvas has in a square at the middle of a unit."""
    read = "([x, y, side]) => [...map.firstChild.getContext('2d').getImageData(x, y, side, side).data]"
    flat = page.evaluate(read, [*(round(at) - side // 2 for at in _place(page, unit)), side])
    return set(zip(*[iter(flat)] * 4, strict=True))


def point_at(page, unit):
    page.locator("#map").hover(position=dict(zip("xy", _place(page, unit), strict=True)))


def click_region(page, unit):
    point_at(page, unit)
    expect(page.locator(".tooltip:visible")).to_contain_text(unit)
    page.mouse.down()
    page.mouse.up()
    rest(page)


def find(page, name):
    page.fill("#find", name)
    page.keyboard.press("Enter")
    rest(page)


def show_groups(page):
    """The raw responses and the groups, which a result with little evidence of differences does not open on."""
    return see(page, shrink="Raw", chart="Groups", layer="Group")


def saved(page, figure, kind="svg"):
    """The file that a figure's button gives."""
    with page.expect_download() as arrival:
        page.locator(figure).locator(f"[data-save={kind}]").click()
    return arrival.value
