import zipfile

from playwright.sync_api import expect

from tests.pages import planted


def test_the_quiet_line_leads_to_the_forest_and_a_confound_to_its_fix(visit, tmp_path):
    planted.write(tmp_path / "studies" / "true", alpha=0.3)
    planted.write(tmp_path / "studies" / "older", older=22)
    with visit(tmp_path / "studies", "--cache", tmp_path / "cache", "--no-prepare") as tab:
        page = tab.open("/rhythms?study=true&present=1")
        expect(page.locator(".held")).to_contain_text("alpha power passes")
        page.locator(".held").get_by_role("button", name="How far to trust it").click()
        forest = page.locator("#card-rhythms-checks")
        expect(forest).to_contain_text("Under the average reference", timeout=200_000)
        expect(forest).to_be_in_viewport()
        expect(forest).to_contain_text("✓ passes")

        tab.go("/rhythms?study=older")
        expect(page.locator("h1")).to_contain_text("confounded by age")
        expect(page.locator("#card-rhythms-difference footer")).to_contain_text("Not reliable")
        assert b"confounded_by" in tab.save("#card-rhythms-difference", "CSV table")
        assert tab.save("#card-rhythms-difference", "SVG picture").count(b"confounded by") == 1
        card = page.locator("#card-rhythms-difference")
        card.get_by_title("Save").click()
        card.get_by_text("For a journal").click()
        with page.expect_download() as download:
            card.get_by_role("button", name="One column, SVG").click()
        assert download.value.suggested_filename == "rhythms-difference-85mm-svg.zip"
        with zipfile.ZipFile(download.value.path()) as archive:
            assert b"confounded by age" in archive.read("rhythms-difference-legend.txt")
            assert b"confounded" not in archive.read("rhythms-difference-85mm.svg")
        page.locator("#finding .confound").get_by_role("link", name="Adjust for age").click()
        expect(page.locator("h1")).to_contain_text("adjusted for age")
        expect(page.locator("#finding .confound")).to_have_count(0)
