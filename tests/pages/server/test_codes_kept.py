"""`serve --codes`, and editing a slide's text under codes. tests/browser/test_codes_server.py walks through it all."""

import re

import pytest

from analysis import open_study
from analysis.editing.validate import decide
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.kinds import Slide
from pages.address import Address
from pages.server.application import create_app
from pages.server.messages import Request
from pages.server.opening import Access
from pages.server.reply import answer
from pages.server.slides.pins import stored_pins
from pages.server.workspace import Workspace, served_studies
from pages.site import page_at
from tests.pages.server.test_slides import OWN, Meeting
from tests.secret_study import NOTES, names_in, write_secret_study


@pytest.fixture
def study(tmp_path):
    return write_secret_study(tmp_path)


@pytest.fixture
def workspace(study, engine):
    return Workspace(lambda: served_studies(study), engine, Access(edits=True, opens=True, codes=True))


@pytest.mark.parametrize(
    "link", ["/slides?exclude={}", "/slides?subject.subject={}", "/slides?{}=1", "/{}", "/slides?study={}"]
)
def test_a_right_guess_is_answered_like_a_wrong_one(workspace, link):
    right, wrong = (answer(workspace, Request(href=link.format(name))) for name in ("Quillfeather", "Nobodaddy"))
    assert (right.href, right.asked, right.slots["notices"]) == (wrong.href, wrong.asked, wrong.slots["notices"])
    assert "could not be used" in right.slots["notices"].props
    assert not names_in(right.model_dump_json())


def test_a_link_with_codes_opens_on_its_view(workspace, study):
    coded = with_pseudonyms(open_study(study))
    subject, file = coded.pseudonyms["Zábrodský"], coded.pseudonyms["controls/Brzezicki_V1.edf"]
    parameters = {"exclude": subject, "exclude_files": file, "where": "ward=north", "adjust": "age", "codes": "0"}
    view = workspace.view(Address(page_at("/rhythms"), tuple(parameters.items())))
    assert not view.notices
    assert (view.analysis.settings.exclude, view.analysis.settings.exclude_files) == ((subject,), (file,))


@pytest.mark.parametrize("fault", ["[recordings]\npattern = '{Quillfeather}'", "[cohort]\nquestion = 'Brzezicki_V1'"])
def test_a_study_that_does_not_open_gives_no_name_and_no_history(workspace, study, fault):
    workspace.studies()
    (study / "study.toml").write_text(fault)
    reply = answer(workspace, Request(href="/subject?subject=Brzezicki"))
    assert "cannot be opened" in reply.slots["finding"].props
    assert not names_in(reply.model_dump_json())


def test_no_folder_is_listed_and_no_spreadsheet_matched(workspace):
    client = create_app(workspace, {"localhost"}).server.test_client()
    routes = {"/folders": 403, "/folders/open": 403, "/decisions/spreadsheet": 422}
    for route, status in routes.items():
        response = client.post(f"{route}?study=study&codes=0", json={}, headers=OWN)
        assert (response.status_code, names_in(response.text)) == (status, set())


def test_a_study_that_is_named_after_its_patient_gets_a_code(tmp_path, write_noise, engine):
    write_noise(tmp_path / "case Quillfeather" / "Quillfeather.edf", 0)
    workspace = Workspace(lambda: served_studies(tmp_path), engine, Access(codes=True))
    reply = answer(workspace, Request(href="/slides"))
    assert "study=case+X-" in reply.href
    assert not names_in(reply.model_dump_json())


def meeting_of(study, engine, until, flag):
    meeting = Meeting(study, engine, until)
    if flag:
        meeting.workspace = Workspace(lambda: {"study": study}, engine, Access(edits=True, codes=True))
        meeting.client = create_app(meeting.workspace, {"localhost"}).server.test_client()
    return meeting


def test_a_slide_that_was_pinned_with_names_has_not_changed(study, engine, until):
    meeting_of(study, engine, until, flag=False).change("/", kind="pin", card="left-out")
    slide = meeting_of(study, engine, until, flag=True).shown()[1]
    assert slide["table"]
    assert not slide["changed"]


def test_a_name_in_a_stored_slides_link_is_not_sent(study, engine, until):
    links = ["/?groups=Abernethy&groups=controls", "/?where=info%3Dsister+of+Wrzesniak&evoked.event=Nakagome+coughs"]
    for name, link in zip(("first", "second"), links, strict=True):
        decide(study, [Slide(name=name, content={"link": link, "card": "subjects"})])
    meeting = meeting_of(study, engine, until, flag=True)
    slides = meeting.shown()
    assert "groups=G-" in slides[0]["href"]
    assert any("Show the names to see it" in warning for warning in slides[1]["warnings"])
    assert not names_in(str([slides, meeting.ask("change", change={"kind": "move", "name": "first", "step": 1})]))


@pytest.mark.parametrize("flag", [False, True])
def test_a_note_keeps_its_names_through_every_save_while_it_is_typed(study, engine, until, flag):
    meeting = meeting_of(study, engine, until, flag)
    notes = f"{NOTES} See patients/Zábrodský_V1.edf and Mbatha."
    decide(study, [Slide(name="first", content={"link": "/nowhere", "card": "none", "notes": notes})])
    meeting.workspace.look_again()
    shown = meeting.ask("show", "/slides?codes=1")["slides"][0]["notes"]
    assert not names_in(shown)
    code = shown.split()[1]

    def stored_after(*texts):
        for text in texts:
            meeting.change("/slides?codes=1", kind="write", name="first", field="notes", text=text)
        return stored_pins(open_study(study))[0][0].notes

    assert stored_after(*(f"{shown} {'Then Nakagome, Lindenbaum'[:n]}" for n in (2, 9, 13, 18, 25))) == (
        f"{notes} Then Nakagome, Lindenbaum"
    )
    typed_against_it = (shown.replace("Ask ", f"Ask {start}") for start in ("o", "old", "old "))
    assert stored_after(*typed_against_it) == notes.replace("Ask ", "Ask old ")
    cut, _, last = shown.removesuffix(".").rpartition(" and ")
    pasted = f"First {last}: {cut}"
    assert stored_after(shown, cut, pasted) == f"First Mbatha: {notes.removesuffix(' and Mbatha.')}"
    assert stored_after(shown, shown.replace(code, code[:-1], 1), shown) == notes
    assert stored_after(f"{shown} {code.partition('#')[0]}") == f"{notes} Quillfeather"


@pytest.mark.parametrize("flag", [False, True])
def test_each_hidden_word_of_a_note_comes_back_in_its_own_place(study, engine, until, flag):
    meeting = meeting_of(study, engine, until, flag)
    notes = "Refer to Wrzesniak. Not Lindenbaum. Ask Dr Pemberton, then Perpetua or Quillfeather."
    decide(study, [Slide(name="first", content={"link": "/nowhere", "card": "none", "notes": notes})])
    meeting.workspace.look_again()

    def shown():
        return meeting.ask("show", "/slides?codes=1")["slides"][0]["notes"]

    def stored_after(text):
        meeting.change("/slides?codes=1", kind="write", name="first", field="notes", text=text)
        assert shown() == text
        return stored_pins(open_study(study))[0][0].notes

    pattern = r"Refer to (\S+)\. Not (\S+)\. Ask (hidden\S+), then (S-\S+) or (S-\S+)\."
    first, second, doctor, given, surname = re.fullmatch(pattern, shown()).groups()
    assert stored_after(f"Refer to {first}. Ask {surname}.") == "Refer to Wrzesniak. Ask Quillfeather."
    assert stored_after(f"{second}, {first}, {first}") == "Lindenbaum, Wrzesniak, Wrzesniak"
    assert stored_after(f"{doctor} has hidden {given}") == "Dr Pemberton has hidden Perpetua"


def test_the_codes_button_holds_no_name_and_brings_the_names_back(study, engine):
    workspace = Workspace(lambda: served_studies(study), engine)

    href = "/subject?subject=Quillfeather&exclude_files=controls/Brzezicki_V1.edf&codes=1"
    top = answer(workspace, Request(href=href, paused=True)).slots["top"].props
    assert not names_in(top)
    (to_names,) = re.findall(r'"([^"]*codes=0[^"]*)"', top.encode().decode("unicode_escape"))
    reply = answer(workspace, Request(href=to_names, paused=True))
    assert not reply.codes
    assert names_in(reply.href) == {"Quillfeather", "Brzezicki"}
    assert "codes" not in reply.asked  # so Back keeps codes that were switched on later
