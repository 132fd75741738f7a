"""What is typed on a slide, and the files that a deck gives."""

import io
import re
import zipfile
from itertools import pairwise

import pandas as pd
import pytest
from lxml import etree
from pptx import Presentation
from pptx.util import Pt

from analysis.editing.validate import decide
from analysis.study.decision_store.history import read_decisions
from analysis.study.decision_store.kinds import Groups
from pages.server.slides.layout import INNER, SMALLEST_CELL_TEXT, table_parts
from pages.widgets.table import Column, TableText
from tests.pages.server.test_slides import OWN, Meeting

UNWRITABLE = "\x01\x0b\uffff"


@pytest.fixture
def meeting(small_study, engine, until):
    return Meeting(small_study, engine, until)


def test_what_is_typed_in_one_go_is_one_step_of_the_history(meeting, small_study, draw):
    (pin,) = meeting.change("/", kind="pin", card="groups")

    def notes_after_typing(run, *texts):
        for text in texts:
            change = {"kind": "write", "name": pin["name"], "field": "notes", "text": text}
            assert meeting.post("type", change=change, run=run).status_code == 200
        return meeting.ask("show")["slides"][0]["notes"]

    assert notes_after_typing("first", "A", "Ask") == "Ask"
    assert notes_after_typing("second", "Ask a", "Ask about", "Ask about age") == "Ask about age"
    assert len(draw(small_study, "/", edits=True)["history"].data) == 3
    for left in ("Ask", "Ask about age"):  # the second undoes the undoing
        last = read_decisions(small_study).history[-1].id
        meeting.client.post("/decisions/undo?study=study", json={"change": last}, headers=OWN)
        assert notes_after_typing("") == left


def test_a_read_only_server_saves_no_note(meeting, small_study):
    (pin,) = meeting.change("/", kind="pin", card="groups")
    meeting.workspace.access = type(meeting.workspace.access)(edits=False)
    change = {"kind": "write", "name": pin["name"], "field": "notes", "text": "x"}
    assert meeting.post("type", change=change, run="a").status_code == 403
    assert len(read_decisions(small_study).history) == 1


def test_slides_are_numbered_as_powerpoint_counts_them(meeting, small_study, write_noise):
    for seed in range(10, 30):
        write_noise(small_study / "controls" / f"s{seed}.edf", seed, seconds=8)
    meeting.change("/", kind="pin", card="subjects")
    meeting.change("/rhythms", kind="pin", card="spectrum")
    file = Presentation(io.BytesIO(meeting.powerpoint().data))
    texts = ["\n".join(shape.text for shape in slide.shapes if shape.has_text_frame) for slide in file.slides]
    printed = [int(re.search(r"^(\d+)\. ", text, re.M)[1]) for text in texts[1:]]
    assert printed == list(range(2, len(texts) + 1))
    (spectrum,) = (n for n, text in enumerate(texts, 1) if text.startswith("Spectrum"))
    assert spectrum > 3
    assert f"Rhythms (slide {spectrum})" in "\n".join(texts)
    report = meeting.post("report").text
    assert f"Rhythms (slide {spectrum})" in report
    assert f'"eyebrow">{spectrum}. Rhythms' in report
    assert len(meeting.shown()[0]["parts"]) == spectrum - 2
    for slide in file.slides:
        boxes = sorted((shape.top, shape.top + shape.height) for shape in slide.shapes if shape.height)
        assert boxes[-1][1] <= file.slide_height
        assert all(end <= start + Pt(1) for (_, end), (start, _) in pairwise(boxes))


def test_a_wide_and_long_table_keeps_every_cell_at_a_size_that_can_be_read():
    columns = [Column(f"c{n}", f"Heading {n}", n > 0) for n in range(25)]
    rows = [[f"row {row}", *(f"{row}.{n:03}" for n in range(1, 25))] for row in range(40)]
    parts = table_parts(TableText(columns, rows), room=380)
    cells = [
        (row[0], column.name, text)
        for part in parts
        for row in part.text.rows
        for column, text in zip(part.text.columns[1:], row[1:], strict=True)
    ]
    assert sorted(cells) == sorted((row[0], f"c{n}", row[n]) for row in rows for n in range(1, 25))
    for part in parts:
        assert part.size >= SMALLEST_CELL_TEXT
        assert sum(part.heights) <= 380
        assert sum(part.widths) == pytest.approx(INNER)
    assert len(table_parts(TableText(columns[:4], [row[:4] for row in rows[:8]]), room=380)) == 1


def test_the_file_lists_its_notes_master_and_is_not_tagged_as_four_to_three(meeting):
    meeting.change("/", kind="pin", card="groups")
    with zipfile.ZipFile(io.BytesIO(meeting.powerpoint().data)) as file:
        root = etree.fromstring(file.read("ppt/presentation.xml"))
        targets = {
            one.get("Id"): one.get("Target") for one in etree.fromstring(file.read("ppt/_rels/presentation.xml.rels"))
        }
    parts = {etree.QName(part).localname: part for part in root}
    assert list(parts)[:4] == ["sldMasterIdLst", "notesMasterIdLst", "sldIdLst", "sldSz"]  # the order of the schema
    ((relationship,),) = (master.values() for master in parts["notesMasterIdLst"])
    assert targets[relationship].startswith("notesMasters/")
    assert dict(parts["sldSz"].attrib) == {"cx": "12192000", "cy": "6858000"}


def test_signs_that_xml_forbids_reach_no_office_file_and_no_figure(small_study, engine, until):
    people = pd.DataFrame({"subject": [f"s{n}" for n in range(10)], "age\uffff": range(10), "site": f"a{UNWRITABLE}b"})
    people.to_csv(small_study / "participants.csv", index=False)
    (small_study / "study.toml").write_text('title = "Odd\\u0001\\uffff title"')
    decide(small_study, [Groups(names={"patients": f"pat{UNWRITABLE}ients"})])
    meeting = Meeting(small_study, engine, until)
    meeting.change("/rhythms", kind="pin", card="spectrum")
    for pin in meeting.change("/", kind="pin", card="subjects"):
        for field in ("title", "notes"):
            meeting.change(kind="write", name=pin["name"], field=field, text=f"x{UNWRITABLE}y")
    assert not re.search(r"\\u0001|\\uffff|\uffff", meeting.shown()[0]["figure"])
    routes = ["rhythms/spectrum/table.xlsx?", "cohort/subjects/table.xlsx?"]
    routes.append("overview/measures/measures.xlsx?without=coupling&without=evoked&without=extremes&")
    downloads = [meeting.client.get(f"/download/{route}study=study") for route in routes]
    for response in (meeting.powerpoint(), *downloads):
        assert response.status_code == 200, response.text
        with zipfile.ZipFile(io.BytesIO(response.data)) as file:
            roots = [etree.fromstring(file.read(name)) for name in file.namelist() if name.endswith(".xml")]
        text = " ".join(part for root in roots for part in root.itertext())
        assert re.search("pat +ients", text)
        assert "_x00" not in text
