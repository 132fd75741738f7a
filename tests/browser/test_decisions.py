from playwright.sync_api import expect


def test_a_study_is_opened_and_decided_on_and_outlasts_a_restart(visit, small_study, tmp_path, write_noise):
    write_noise(tmp_path / "first" / "a.edf", 0)
    arguments = (tmp_path / "first", "--cache", tmp_path / "cache")
    exclude = "subject => eeg.decide([{kind: 'exclude_subject', subject, reason: '<b>x</b>'}])"
    with visit(*arguments) as tab:
        page = tab.open("/")
        page.get_by_role("button", name="Open study").click()
        page.get_by_role("textbox", name="Folder").fill(str(tmp_path))
        page.keyboard.press("Enter")
        page.locator(".folders").get_by_role("button", name="study").click()
        expect(page.locator(".folders")).to_contain_text("patients")
        page.get_by_role("button", name="Open this folder").click()
        page.wait_for_url("**/?study=study*")
        tab.settled().evaluate(exclude, "s1")
        page.locator("#toast").get_by_role("button", name="Undo").click()
        expect(page.locator("#toast")).to_have_text("Undone.")
        page.evaluate(exclude, "s0")
        link = page.url.removeprefix(tab.base)
    with visit(*arguments) as tab:
        page = tab.open(link)
        left_out = page.locator("[id$='-left-out']")
        expect(left_out).to_contain_text("Excluded: <b>x</b>")
        expect(left_out).to_contain_text("s0")
        expect(left_out).not_to_contain_text("s1")
