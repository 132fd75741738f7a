"""The Evoked page by hand: the difference wave, the components' form, the drag, and inverting a recording."""

import pytest
from playwright.sync_api import expect

from tests.analysis.analyses.evoked.oddball import LINK, write_groups
from tests.analysis.analyses.evoked.test_likeness import response

FORM, TABLE = "#card-evoked-components", "#card-evoked-component-table"
PLACE_OF = """(plot, [axis, time]) => {
  const { x, y } = plot.getBoundingClientRect();
  const [across, up] = [plot._fullLayout[axis], plot._fullLayout.yaxis];
  return [x + across._offset + across.l2p(time), y + up._offset + up._length / 2];
}"""


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory):
    def make(is_patient, number):
        return (-1 if is_patient and number == 0 else 1) * response([is_patient, number])

    with visit(write_groups(tmp_path_factory.mktemp("oddball"), make)) as tab:
        tab.page.set_viewport_size({"width": 1600, "height": 1500})
        yield tab


def type_into(field, text):
    field.fill(text)
    field.press("Tab")


def test_a_later_window_is_typed_from_left_to_right(tab):
    page = tab.open(LINK)
    page.get_by_label("From (ms)", exact=True).fill("600")
    page.get_by_label("To (ms)", exact=True).click()
    expect(page.locator(FORM)).to_contain_text("“To” must be later than “From”.")
    page.evaluate("eeg.redraw()")  # a reply that arrives meanwhile must not put the old start back
    tab.ready()
    type_into(page.get_by_label("To (ms)", exact=True), "760")
    expect(page.locator(TABLE)).to_contain_text("600–760 ms")
    expect(page.locator(FORM)).not_to_contain_text("must be later")


def test_seconds_or_a_second_use_of_a_name_are_refused_and_typing_outlasts_a_button(tab):
    page = tab.open(f"{LINK}&components=N100&components=P300")
    name, end = page.get_by_label("Name", exact=True).last, page.get_by_label("To (ms)", exact=True).last
    type_into(end, "0.6")
    expect(page.locator(FORM)).to_contain_text("For 0.25 s, write 250")
    type_into(name, "n100")
    expect(page.locator(FORM)).to_contain_text("This name is used twice")
    assert page.url.endswith("components=N100&components=P300")
    type_into(name, "P3b")
    end.fill("650")
    page.locator(FORM).get_by_role("button", name="N400").click()
    expect(page.locator(TABLE)).to_contain_text("N400")
    expect(page.locator(TABLE)).to_contain_text("P3b250–650 ms")
    tab.ready().locator(FORM).get_by_role("button", name="Remove").first.click()
    expect(page.locator(TABLE)).not_to_contain_text("N100")
    expect(page.locator(TABLE)).to_contain_text("P3b250–650 ms")


def test_a_drag_sets_the_window_of_its_own_component(tab):
    page = tab.open(LINK)
    page.locator(FORM).get_by_role("button", name="N100").click()
    expect(tab.ready().locator(TABLE)).to_contain_text("80–150 ms")
    plot = page.locator(f"{FORM} .js-plotly-plot")
    for start, end in ((300, 420), (280, 460)):
        page.mouse.move(*plot.evaluate(PLACE_OF, ["xaxis2", start]))
        page.mouse.down()
        page.mouse.move(*plot.evaluate(PLACE_OF, ["xaxis2", end]), steps=5)
        page.mouse.up()
        expect(page.locator(TABLE)).to_contain_text(f"{start}–{end} ms")
        tab.ready()
    expect(page.locator(TABLE)).to_contain_text("80–150 ms")
    assert plot.evaluate("plot => plot.layout.xaxis2.range")[0] == -400


def test_a_click_on_the_curve_and_a_time_in_the_settings_are_in_milliseconds(tab):
    page = tab.open(LINK)
    page.mouse.click(*page.locator("#card-evoked-response .js-plotly-plot").evaluate(PLACE_OF, ["xaxis", 360]))
    page.wait_for_url("**time=0.36")
    tab.open_settings()
    type_into(page.get_by_label("Baseline to (ms)"), "-0.1")
    expect(page.get_by_text("Give whole milliseconds")).to_be_visible()
    type_into(page.get_by_label("Baseline to (ms)"), "-100")
    page.wait_for_url("**baseline_end=-0.1")


def test_an_inverted_guest_is_named_though_no_result_holds_them(tab):
    page = tab.open(f"{LINK}&guests=p0")
    expect(page.locator("#finding")).to_contain_text("Among the guests, patients/p0-epo.fif seems to be inverted")


def test_the_headline_offers_the_difference_wave_and_inverts_a_mirror_image(tab):
    page = tab.open(LINK)
    page.get_by_role("link", name="Show the difference wave").click()
    expect(tab.ready().locator("h1")).to_contain_text("“deviant” minus “standard”")
    expect(page.locator("#finding")).to_contain_text("patients/p0-epo.fif is the mirror image")
    page.get_by_role("button", name="Invert 1 recording").click()
    expect(page.locator("#finding")).not_to_contain_text("mirror image")
    expect(tab.ready().locator("#finding")).not_to_contain_text("mirror image")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#finding")).to_contain_text("mirror image")


def test_a_search_for_a_sensor_starts_empty_after_a_choice(tab):
    page = tab.open(LINK)
    search = page.locator(".component-form .mantine-MultiSelect-inputField").first
    for sensor in ("Fz", "Fz"):  # on and off, or off and on
        before = page.url
        search.press_sequentially(sensor)
        page.get_by_role("option", name=sensor, exact=True).click()
        expect(page).not_to_have_url(before)
        tab.ready()
        expect(search).to_have_value("")
