import re
from pathlib import Path

import pytest

from docs import real_studies
from docs.glossary import glossary
from docs.reference import reference

ROOT = Path(__file__).parents[1]


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == reference(), "run `make docs`"


def test_the_glossary_is_up_to_date():
    assert (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8") == glossary(), "run `make docs`"


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages = list((ROOT / "docs").glob("*.md"))
    for page in [*ROOT.glob("*.md"), *pages]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"docs/{page.name}" not in readme] == []


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_to_a_section_finds_its_heading():
    lost = []
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
            if anchor not in anchors(page.parent / (target or page.name)):
                lost.append(f"{page.name} links to {target}#{anchor}")
    assert lost == []


def test_the_real_studies_page_has_every_section():
    page = real_studies.PAGE.read_text(encoding="utf-8")
    assert page.startswith(real_studies.INTRODUCTION)
    assert re.findall(r"^## (.+)", page, flags=re.MULTILINE) == list(real_studies.SECTIONS)


def test_rewriting_one_section_keeps_the_others(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## Rhythms\n\nKept.\n\n## Data\n\nOutdated.\n", encoding="utf-8")
    real_studies.main([str(tmp_path), "--only", "data", "--out", str(page)])
    text = page.read_text(encoding="utf-8")
    assert "## Rhythms\n\nKept.\n\n## Data\n" in text
    assert "Outdated" not in text
    assert "Maguire Lab" in text


def test_a_missing_study_is_named_and_the_page_stays(tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text("## Rhythms\n\nKept.\n", encoding="utf-8")
    with pytest.raises(SystemExit, match="2"):
        real_studies.main([str(tmp_path), "--only", "rhythms", "--out", str(page), "--cache", str(tmp_path / "cache")])
    assert "arithmetic" in capsys.readouterr().err
    assert page.read_text(encoding="utf-8") == "## Rhythms\n\nKept.\n"
