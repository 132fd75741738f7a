import re

import pytest
from playwright.sync_api import expect

LONG = "Wolfeschlegelsteinhausenbergerdorff" * 3
ROWS = {"AF": "7 3 z 4 8", "PO": "7 3 z 4 8", "Fp": "1 z 2", "O": "1 z 2", "FT": "7 8", "T": "7 8", "TP": "7 8"}
ROWS |= dict.fromkeys(["FC", "C", "CP"], "5 3 1 z 2 4 6") | {"F": "7 5 3 1 z 2 4 6 8", "P": "9 7 5 3 1 z 2 4 6 8 10"}
CAP = " ".join([*(row + place for row, places in ROWS.items() for place in places.split()), "Iz"])
OUTSIDE = """pages => pages.flatMap((page) => {
  const paper = page.getBoundingClientRect();
  return [...page.querySelectorAll("p, td, li, h1, .main-svg")].filter((part) => {
    const box = part.getBoundingClientRect();
    return box.right > paper.right || box.bottom > paper.bottom;
  }).map((part) => part.textContent);
})"""


def page_sizes(page):
    """In millimetres."""
    pdf = page.pdf(format="A4", prefer_css_page_size=True)
    boxes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    return [tuple(round(float(points) * 25.4 / 72) for points in box) for box in boxes]


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory, write_noise, shared_folder):
    folder = tmp_path_factory.mktemp("crowded")
    people = {LONG: 14, "a": 1, "b": 1, "c": 1}
    visits = [(name, f"visit{n:02}afterthetreatment") for name, times in people.items() for n in range(times)]
    for seed, (name, session) in enumerate(visits):
        path = folder / f"sub-{name}" / f"ses-{session}" / "eeg" / f"sub-{name}_ses-{session}_task-rest_eeg.edf"
        write_noise(path, seed, channels=CAP, seconds=8)
    rows = [f"sub-{name}\t{'patients' if name == LONG else 'controls'}\t<b>{name * 9}</b>" for name in people]
    (folder / "participants.tsv").write_text("\n".join(["participant_id\tgroup\tremark", *rows]))
    with visit(folder, "--cache", shared_folder / "cache", "--workers", 1) as tab:
        yield tab


def test_print_gives_two_a4_pages_with_64_channels_a_long_name_and_many_visits(tab):
    page = tab.open(f"/subject?subject=sub-{LONG}&coupling.measure=plv")
    tab.context.add_init_script("window.print = () => { document.body.dataset.printed = 'yes' }")
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Print").press("Enter")
    sheet = opened.value
    sheet.wait_for_selector("body[data-printed]", timeout=240_000)
    for key in ("spectrum", "z-maps", "course"):
        expect(sheet.locator(f"#{key} .main-svg").first).to_be_visible()
    expect(sheet.locator("#recording").get_by_role("cell", name="64", exact=True)).to_be_visible()
    expect(sheet.get_by_text("A research tool")).to_have_count(2)
    assert sheet.locator("b").count() == 0
    assert sheet.locator(".page").evaluate_all(OUTSIDE) == []
    assert page_sizes(sheet) == [(210, 297)] * 2
    sheet.close()


def test_the_report_from_subject_is_the_sheet_and_follows_the_codes(tab):
    text = tab.page.request.get(f"{tab.base}/report/subject?subject=sub-{LONG}&coupling.measure=plv&codes=1").text()
    assert text.count('<div class="page">') == 2
    assert "Names are replaced with codes" in text
    assert LONG not in text


def test_a_wide_page_fits_the_paper(tab):
    tab.page.set_viewport_size({"width": 1920, "height": 1080})
    page = tab.open("/subject?subject=sub-a")
    assert set(page_sizes(page)) == {(297, 210)}
    page.emulate_media(media="print")
    try:
        rights = page.locator(".main-svg, .card").evaluate_all("all => all.map(e => e.getBoundingClientRect().right)")
    finally:
        page.emulate_media(media="null")
    assert 230 < max(rights) * 25.4 / 96 < 297 - 20
