"""From a pin to the Word file."""

from playwright.sync_api import expect

from tests.pages.paper.reading import not_in_the_tables, read


def test_word_saves_the_pinned_result_with_a_title_that_was_just_typed(visit, small_study, shared_folder):
    with visit(small_study, "--cache", shared_folder / "cache") as tab:
        page = tab.open("/rhythms?exclude=s0")
        page.locator("#card-rhythms-maps").get_by_title("Pin").click()
        expect(page.locator("#toast")).to_contain_text("Pinned")
        tab.go("/slides").locator("#deck li").get_by_label("Title").press_sequentially("Maps at rest")
        with page.expect_download() as download:
            page.get_by_role("button", name="Word").click()
        paper = read(download.value.path().read_bytes())
    assert paper.legends["Figure 2"].startswith("Maps at rest. ")
    assert "patients (n = 4) and controls (n = 5)" in paper.parts["Results", "Rhythms"][0]
    assert not_in_the_tables(paper) == []


def test_the_browser_asks_before_it_leaves_a_pin_that_is_not_saved_yet(visit, small_study, shared_folder):
    leaving = "() => !window.dispatchEvent(new Event('beforeunload', { cancelable: true }))"
    with visit(small_study, "--cache", shared_folder / "cache") as tab:
        page = tab.open("/rhythms")
        page.route("**/slides/change*", lambda route: route.fulfill(json={"left": 20}))
        page.locator("#card-rhythms-maps").get_by_title("Pin").click()
        expect(page.locator("#toast")).to_contain_text("Not saved yet")
        assert page.evaluate(leaving)
        page.unroute("**/slides/change*")
        expect(page.locator("#toast")).to_contain_text("Pinned")
        assert not page.evaluate(leaving)
