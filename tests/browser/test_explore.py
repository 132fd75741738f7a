"""From a pattern on the screen to a group, and to the warning that it carries."""

import pytest
from playwright.sync_api import expect

from tests.subgroups import QUICK, SLOW, write_cohort

SCATTER, TABLE = "#card-explore-scatter", "#card-explore-people"
PLACES = """plot => Object.fromEntries([...plot.querySelectorAll(".scatterlayer .point")].map((point) => {
  const { x, y, width, height } = point.getBoundingClientRect();
  return [point.__data__.data, [x + width / 2, y + height / 2]];
}))"""


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory):
    with visit(write_cohort(tmp_path_factory.mktemp("subgroup"))) as tab:
        tab.page.set_viewport_size({"width": 1600, "height": 1000})
        yield tab


def places(page):
    return page.locator(f"{SCATTER} .js-plotly-plot").evaluate(PLACES)


def draw_round(page, points):
    xs, ys = zip(*points, strict=True)
    left, right, top, bottom = min(xs) - 12, max(xs) + 12, min(ys) - 9, max(ys) + 9
    page.mouse.move(left, (top + bottom) / 2)
    page.mouse.down()
    for corner in [(left, top), (right, top), (right, bottom), (left, bottom)]:
        page.mouse.move(*corner, steps=4)
    page.mouse.up()


def selected(page):
    return sorted(page.evaluate("eeg.list('selected')"))


def test_a_planted_subgroup_is_found_drawn_round_saved_and_warned_of(tab):
    page = tab.open(f"/explore?{QUICK}")
    expect(page.locator("#card-explore-resemblance")).to_contain_text("two subgroups, of 8 and 16")
    rightmost = sorted(places(page).values())[-8:]
    draw_round(page, rightmost)
    expect(page.locator(TABLE)).to_contain_text("8 subjects.")
    assert selected(tab.settled()) == SLOW
    assert "selected=s02" in page.url

    page.get_by_role("button", name="Make a group").click()
    page.get_by_role("link", name="Compare them with the others").click()
    expect(tab.ready().locator("h1")).to_contain_text("Not reliable: confounded by how the group was selected")
    expect(page.locator("#finding .confound").first).to_contain_text("drawn on relative theta power")


def test_the_way_to_a_test_is_on_the_first_screen(tab):
    page = tab.open(f"/explore?{QUICK}&x=column:age")
    expect(page.get_by_role("link", name="Test this")).to_be_in_viewport(ratio=1)


def test_the_hover_shows_the_person_and_a_click_opens_them(tab):
    page = tab.open(f"/explore?{QUICK}")
    x, y = places(page)["s05"]
    page.mouse.move(x - 30, y - 30)
    page.mouse.move(x, y, steps=3)
    expect(page.locator(".person strong")).to_have_text("s05")
    assert page.locator(".person polyline").count() == 2
    page.mouse.click(x, y)
    expect(page.locator("h1")).to_contain_text("s05")
    assert page.locator(".person").count() == 0


def test_the_keyboard_selects_people_and_leaves_them_out(tab):
    page = tab.open(f"/explore?{QUICK}")
    page.locator(TABLE).get_by_title("Pin").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Space"):
        page.keyboard.press(key)
    expect(page.locator(TABLE)).to_contain_text("1 subject.")
    assert selected(tab.settled()) == ["s01"]
    page.get_by_role("textbox", name="Horizontal axis").click()
    page.keyboard.type("age")
    page.get_by_role("option", name="age", exact=True).click()
    assert "theta_power" in tab.settled().evaluate("eeg.list('drawn_on')")
    page.get_by_role("link", name="Leave out").press("Enter")
    expect(page.locator("h1")).to_contain_text("in 22 of 23 subjects")
    expect(tab.settled().locator("#card-explore-left-out")).to_contain_text("s01")
