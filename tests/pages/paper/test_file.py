"""The Word file itself: how it is asked for, what it holds, and what it must not."""

import io
import zipfile

import docx
import pandas as pd
import pytest
from PIL import Image

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Groups, SubjectExclusion
from app import main
from pages.figures.flow import flow_diagram
from pages.server.paper.draft import Draft
from pages.server.paper.word import word_file
from pages.widgets.table import Column, TableText
from tests.pages.paper.reading import read, write
from tests.pages.server.test_slides import Meeting

FEW = ["without=coupling,extremes,lateralization"]


@pytest.fixture
def meeting(small_study, engine, until):
    return Meeting(small_study, engine, until)


def word(meeting, href="/slides"):
    meeting.ask("word-progress", href)
    return meeting.post("word", href)


@pytest.fixture
def report(small_study, shared_folder):
    def report(*words):
        cache = ["--cache", str(shared_folder / "cache"), "--workers", "0"]
        return main(["report", str(small_study), *map(str, words), *cache])

    return report


def test_the_button_and_the_command_give_the_pinned_results(meeting, report, tmp_path, capsys):
    (pin,) = meeting.change("/rhythms?power=absolute", kind="pin", card="spectrum", zoom={"xaxis": [8, 12]})
    meeting.change(kind="write", name=pin["name"], field="title", text="Spectra <b>at rest</b>")
    response = word(meeting)
    assert response.headers["Content-Disposition"].endswith("eeg-paper.docx")
    paper = read(response.data)
    assert paper.legends["Figure 2"].startswith("Spectra <b>at rest</b>. ")
    assert paper.legends["Figure 2"].endswith("is zoomed in, so part of it may not be shown.")
    assert " dB, controls " in " ".join(paper.parts["Results", "Rhythms"])
    assert ("Results", "Overview") not in paper.parts

    out = tmp_path / "out" / "paper.DOCX"
    assert report("--out", out) == 0
    assert read(out.read_bytes()) == paper
    assert "from 1 pinned result" in capsys.readouterr().out
    assert report("--out", out, "--set", *FEW) == 0
    assert ("Results", "Overview") in read(out.read_bytes()).parts
    assert "leave out --set" in capsys.readouterr().out


def test_a_wrong_setting_writes_nothing(report, tmp_path, capsys):
    assert report("--out", tmp_path / "paper.docx", "--set", "groups=nobody") == 2
    assert "nobody" in capsys.readouterr().err
    assert not (tmp_path / "paper.docx").exists()


def test_tables_are_words_own_and_figures_have_print_resolution(engine, small_study):
    file = docx.Document(io.BytesIO(content := write(engine, small_study, "/rhythms#spectrum")))
    assert file.tables
    for table in file.tables:
        assert len(table._tbl.xpath("w:tr/w:trPr/w:tblHeader")) == 1
        assert not table._tbl.xpath(".//w:tcBorders/w:left | .//w:tcBorders/w:right | .//w:shd")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        widths = [Image.open(archive.open(name)).width for name in sorted(archive.namelist()) if name.endswith(".png")]
    dots = [pixels / shape.width.inches for pixels, shape in zip(widths, file.inline_shapes, strict=True)]
    assert dots == pytest.approx([600, 600], abs=1)
    assert max(shape.width.mm for shape in file.inline_shapes) < 175.1


def test_a_pin_without_a_result_is_not_dropped_silently(meeting, small_study):
    meeting.change("/rhythms", kind="pin", card="tests")
    meeting.change("/subject?subject=s1", kind="pin", card="spectrum")
    decide(small_study, [SubjectExclusion(subject="s1", reason="moved")])
    meeting.workspace.look_again()
    paper = read(word(meeting).data)
    assert any("is not in this file" in mark for mark in paper.marked)
    assert any("have changed since it was pinned" in mark for mark in paper.marked)
    assert "patients (n = 4) and controls (n = 5)" in paper.parts["Results", "Participants"][0]


def test_it_says_when_it_names_subjects_and_under_codes_names_none(meeting):
    meeting.change("/lateralization", kind="pin", card="subject-maps")
    meeting.change("/overview?without=coupling&without=extremes", kind="pin", card="individuals")
    named, coded = read(word(meeting).data), read(word(meeting, "/slides?codes=1").data)
    cells = [{row[0] for table in paper.tables.values() for row in table.rows} for paper in (named, coded)]
    subjects = {f"s{n}" for n in range(10)}
    assert (bool(cells[0] & subjects), cells[1] & subjects) == (True, set())
    assert ["names subjects" in " ".join(paper.marked) for paper in (named, coded)] == [True, False]


def test_a_result_about_one_person_counts_nobody_as_left_out(engine, small_study):
    paper = read(write(engine, small_study, "/subject?subject=s1#spectrum"))
    assert "left out" not in " ".join(paper.parts["Methods", "Participants"])
    assert "s1 against controls (n = 5)" in paper.legends["Figure 1"]


def test_signs_that_word_forbids_are_cleaned(engine, small_study):
    decide(small_study, [Groups(names={"patients": "a\x01b\uffff $x$ <c>"})])
    assert "a b  $x$ <c> (n = 5)" in read(write(engine, small_study, "/rhythms#spectrum")).text


def test_wide_tables_in_a_row_share_their_pages_in_landscape():
    draft = Draft("Study", simulated=False)
    for n in (1, 2):
        draft.table("Wide", TableText([Column(str(k), "Heading", False) for k in range(15)], [[f"cell {n}"] * 15]))
    draft.heading("References", 1)
    pages = docx.Document(io.BytesIO(word_file(draft))).sections
    assert [page.page_width > page.page_height for page in pages] == [False, True, False]


def test_the_diagram_has_each_step_that_lost_anybody():
    steps = ["Enrolled", "Excluded on review", "Not selected", "Analysed"]
    figure, _ = flow_diagram(pd.DataFrame({"ill": [12, 3, 0, 9], "well": [8, 0, 0, 8]}, steps))
    assert [box["text"] for box in figure["layout"]["annotations"]] == [
        "Enrolled (n = 20)\nill: 12\nwell: 8",
        "Excluded on review (n = 3)\nill: 3",
        "Analysed (n = 17)\nill: 9\nwell: 8",
    ]
