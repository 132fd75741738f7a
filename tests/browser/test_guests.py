from playwright.sync_api import expect


def test_a_new_patient_becomes_a_guest_and_a_member_again(visit, small_study, tmp_path, write_noise):
    write_noise(small_study / "admitted" / "new.edf", 20)
    with visit(small_study, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/")
        page.get_by_role("button", name="Make a guest").click()
        expect(page.locator("#finding")).to_contain_text("1 guest, not included in this result: new.")
        page.locator("#finding").get_by_role("link", name="new").click()
        expect(page.locator("h1")).to_contain_text("new")
        assert "/subject" in page.url

        page = tab.open("/setup")
        page.locator("#sheet-people").scroll_into_view_if_needed()
        tick = page.get_by_role("checkbox", name="Guest: new")
        expect(tick).to_be_checked()
        tick.locator("xpath=ancestor::*[@role='gridcell']").focus()
        page.keyboard.press("Space")
        expect(tick).not_to_be_checked()
        expect(page.get_by_role("button", name="Make a guest")).to_be_visible()
        page.locator("#toast").get_by_role("button", name="Undo").click()
        expect(tick).to_be_checked()
