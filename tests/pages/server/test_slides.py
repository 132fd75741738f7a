import base64
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pptx import Presentation

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Groups, Label, Setting, Slide, SubjectExclusion
from pages.server.application import create_app
from pages.server.opening import Access
from pages.server.slides import deck, drawing, routes
from pages.server.slides.pins import Pin
from pages.server.slides.restoring import ONLY_WITH_NAMES
from pages.server.workspace import Workspace
from pages.site import page_at

OWN = {"Origin": "http://localhost"}


def png(size=(40, 20)):
    Image.new("RGB", size).save(saved := io.BytesIO(), "PNG")
    return base64.b64encode(saved.getvalue()).decode()


class Meeting:
    """Does what assets/slides.js does."""

    def __init__(self, folder, engine, until):
        self.workspace = Workspace(lambda: {"study": folder}, engine, Access(edits=True))
        self.client = create_app(self.workspace, {"localhost"}).server.test_client()
        self.engine, self.until = engine, until

    def post(self, route, href="/slides", **body):
        path, _, query = href.partition("?")
        return self.client.post(f"/slides/{route}?study=study&{query}", json={"path": path, **body}, headers=OWN)

    def ask(self, route, href="/slides", **body):
        def finished():
            response = self.post(route, href, **body)
            assert response.status_code == 200, response.text
            return not response.json["left"] and response.json

        return self.until(finished)

    def change(self, href="/slides", **change):
        answer = self.ask("change", href, change=change)
        if answer["decisions"]:
            saved = self.client.post("/decisions?study=study", json={"decisions": answer["decisions"]}, headers=OWN)
            assert saved.status_code == 200
        return answer["pins"]

    def shown(self, href="/slides"):
        return [slide["shown"] for slide in self.ask("show", href)["slides"]]

    def powerpoint(self, href="/slides", **body):
        answer = self.ask("show", href)
        pictures = [png() if slide["shown"]["figure"] else None for slide in answer["slides"]]
        return self.post("powerpoint", href, **{"version": answer["version"], "pictures": pictures, **body})


@pytest.fixture
def meeting(small_study, engine, until):
    return Meeting(small_study, engine, until)


def all_text(pptx):
    with zipfile.ZipFile(io.BytesIO(pptx)) as file:
        return "".join(file.read(name).decode() for name in file.namelist() if name.endswith(".xml"))


def test_a_slide_keeps_its_cohort_and_is_pinned_once(meeting):
    for href in ("/rhythms?exclude=s0", "/rhythms", "/rhythms?exclude=s0&theme=dark&lateralization.epsilon=1"):
        meeting.change(href, kind="pin", card="maps")
    first, second = meeting.shown("/slides?groups=controls")
    assert "patients (n = 4)" in first["who"]
    assert "patients (n = 5)" in second["who"]


def test_only_a_slide_whose_data_changed_says_so(meeting, small_study, write_noise):
    name = meeting.change("/rhythms", kind="pin", card="maps")[0]["name"]
    meeting.change("/rhythms?exclude=s0&codes=1", kind="pin", card="maps")
    for href in ("/slides", "/slides?codes=1&theme=dark"):
        assert [slide["changed"] for slide in meeting.shown(href)] == [False, False]

    write_noise(small_study / "patients" / "s0.edf", 99)
    meeting.workspace.look_again()
    for href in ("/slides", "/slides?codes=1"):
        assert [deck.CHANGED in slide["warnings"] for slide in meeting.shown(href)] == [True, False]
    assert all_text(meeting.powerpoint().data).count("have changed since it was pinned") == 1
    meeting.change(kind="accept", name=name)
    assert not meeting.shown()[0]["changed"]


def test_new_captions_do_not_mark_the_slides_of_an_earlier_release_as_changed(meeting, small_study):
    pins = meeting.change("/rhythms", kind="pin", card="maps")
    earlier = pins[0] | {"digest": "0123456789abcdef"}  # as release 1.1.0 wrote it, of other words
    plain, titled = Pin(**earlier), Pin(**earlier | {"name": "titled", "position": 9, "title": "More theta"})
    decide(small_study, [plain.decision(), titled.decision()])
    meeting.workspace.look_again()
    said = {deck.CHANGED, deck.FROM_EARLIER, deck.MAY_BE_ANOTHER}
    assert [said.intersection(slide["warnings"]) for slide in meeting.shown()] == [set(), {deck.FROM_EARLIER}]
    meeting.change(kind="accept", name="titled")
    assert [slide["changed"] for slide in meeting.shown()] == [False, False]


def test_no_name_leaves_under_codes(meeting, small_study):
    (small_study / "patients" / "s0.edf").rename(small_study / "patients" / "Ivanova.edf")
    subjects = ["Ivanova", *(f"s{n}" for n in range(1, 10))]
    people = pd.DataFrame({"subject": subjects, "name": ["Olga Petrovna", *(f"N{n}" for n in range(9))]})
    people.to_csv(small_study / "participants.csv", index=False)
    meeting.change("/subject?subject=Ivanova", kind="pin", card="signal")
    name = meeting.change("/rhythms?exclude=Ivanova", kind="pin", card="left-out")[1]["name"]
    meeting.change(kind="write", name=name, field="title", text="Without IVANOVA")
    meeting.change(kind="write", name=name, field="notes", text="Olga Petrovna slept.")

    def everything(href):
        report = meeting.post("report", href).text.partition("</main>")[0]
        return [meeting.post("show", href).text, all_text(meeting.powerpoint(href).data), report]

    names = re.compile("ivanova|petrovna", re.I)
    assert all(names.search(text) for text in everything("/slides"))
    assert not any(names.search(text) for text in everything("/slides?codes=1"))
    title = meeting.ask("show", "/slides?codes=1")["slides"][1]["title"]  # as its field has it
    meeting.change("/slides?codes=1", kind="write", name=name, field="title", text=f"{title}!")
    assert meeting.shown()[1]["title"] == "Without IVANOVA!"


def test_a_confound_and_simulated_data_are_named_on_the_slide(meeting, small_study, write_noise):
    for n in range(5):  # without a finding there would be no confound
        write_noise(
            small_study / "patients" / f"s{n}.edf", n, lambda _, x, t: x + 5 * np.sin(2 * np.pi * 10 * t + 9 * x[0])
        )
    people = pd.DataFrame({"subject": [f"s{n}" for n in range(10)], "age": [*range(70, 75), *range(20, 25)]})
    people.to_csv(small_study / "participants.csv", index=False)
    (small_study / "study.toml").write_text("simulated = true\n")
    meeting.change("/rhythms", kind="pin", card="maps")
    saved = meeting.powerpoint()
    _, slide, *methods, references = Presentation(io.BytesIO(saved.data)).slides
    text = "\n".join(shape.text for shape in slide.shapes if shape.has_text_frame)
    for part in ("Confound: ", "confounded by age", "simulated data", "patients (n = 5)"):
        assert part in text
    assert {page.shapes.title.text for page in methods} == {"Methods"}
    assert references.shapes.title.text == "References"
    assert "Emelyanova" in references.shapes[-1].text
    assert "simulated" in saved.headers["Content-Disposition"]


def test_what_is_typed_stays_text_and_a_long_table_keeps_its_rows(meeting, small_study, write_noise):
    for seed in range(10, 30):
        write_noise(small_study / "controls" / f"s{seed}.edf", seed, channels="C3 C4", seconds=4)
    name = meeting.change("/", kind="pin", card="subjects")[0]["name"]
    meeting.change(kind="write", name=name, field="title", text="<b>x</b>\x07")
    meeting.change(kind="write", name=name, field="notes", text="=1+1")
    slides = Presentation(io.BytesIO(meeting.powerpoint().data)).slides
    tables = [shape.table for slide in slides for shape in slide.shapes if shape.has_table]
    assert len(tables) > 1
    listed = [row.cells[0].text for table in tables for row in list(table.rows)[1:]]
    assert sorted(listed) == sorted(f"s{n}" for n in range(30))
    assert slides[1].shapes.title.text.strip() == "<b>x</b>"
    report = meeting.post("report").text
    assert "<h2>&lt;b&gt;x&lt;/b&gt;" in report
    assert "</strong> =1+1</p>" in report


def test_wrong_pictures_are_refused(meeting, monkeypatch):
    meeting.change("/", kind="pin", card="groups")
    for body, reason in [
        ({"pictures": [base64.b64encode(b"<svg/>").decode()]}, "not a PNG"),
        ({"pictures": [None]}, "not a PNG"),
        ({"pictures": [png((6001, 1))]}, "6,000 pixels"),
        ({"pictures": []}, "changed"),
        ({"version": "earlier"}, "changed"),
    ]:
        assert reason in meeting.powerpoint(**body).text
    monkeypatch.setattr(routes, "MAX_PICTURES_BYTES", 100)
    assert meeting.powerpoint().status_code == 413
    assert meeting.client.post("/slides/show?study=study", json={}).status_code == 403


def test_a_slide_that_no_longer_fits_says_so(meeting, small_study):
    gone = Slide(name="a", content={"link": "/rhythms", "card": "gone"})
    unfit = Slide(name="b", content={"link": "/?groups=nobody", "card": "groups"})
    decide(small_study, [gone, unfit, Slide(name="c", content="damaged")])
    assert meeting.ask("show")["unreadable"] == 1
    gone, unfit = meeting.shown()
    assert gone["warnings"][0].startswith("No result.")
    assert "no longer fits the study" in unfit["warnings"][-1]
    assert meeting.powerpoint().status_code == 200


@pytest.mark.parametrize("query", ["group_by=doctor", "adjust=doctor", "where=doctor=Whitcombe"])
def test_codes_never_turn_a_slide_into_another_comparison(small_study, engine, until, query):
    rows = "".join(f"s{n},{('Whitcombe', 'Rasmussen')[n % 2]}\n" for n in range(10))
    (small_study / "participants.csv").write_text(f"subject,doctor\n{rows}")
    meeting = Meeting(small_study, engine, until)
    meeting.change(f"/rhythms?{query}", kind="pin", card="spectrum")
    (named,), (coded,) = meeting.shown(), meeting.shown("/slides?codes=1")
    assert named["figure"]
    assert (coded["figure"], coded["warnings"]) == ("", [ONLY_WITH_NAMES])


def test_a_slide_whose_grouping_is_gone_shows_no_other_groups(small_study, engine, until):
    (small_study / "participants.csv").write_text("subject,sex\n" + "".join(f"s{n},{'FM'[n % 2]}\n" for n in range(10)))
    Meeting(small_study, engine, until).change("/rhythms?group_by=sex", kind="pin", card="spectrum")
    (small_study / "participants.csv").unlink()
    (shown,) = Meeting(small_study, engine, until).shown()
    assert not shown["figure"]
    assert "no longer exists" in shown["warnings"][0]


def test_a_first_deck_and_present_pass_over_pages_without_a_result(meeting, monkeypatch):
    names = ("cohort", "rhythms", "evoked", "extremes")
    monkeypatch.setattr(deck, "PAGES", [page_at(name) for name in names])
    assert meeting.ask("pages")["skipped"] == ["/evoked", "/extremes"]
    pins = meeting.change(kind="first")
    assert [(pin["link"], pin["card"]) for pin in pins] == [("/rhythms?question=groups", "difference")]
    assert "n = 5 and 5" in meeting.shown()[0]["title"]
    assert meeting.change(kind="first") == pins


@pytest.mark.parametrize(("page", "card"), [("/rhythms", "maps"), ("/classification", "chart")])
def test_a_slide_keeps_its_groups_and_settings_when_the_studys_defaults_change(small_study, engine, until, page, card):
    rows = "".join(f"s{n},{'FM'[n % 2]}\n" for n in range(10))
    (small_study / "participants.csv").write_text(f"subject,sex\n{rows}")
    (small_study / "study.toml").write_text('[cohort]\ngroups = ["patients", "controls"]\n[cleaning]\nlowpass = 35')
    Meeting(small_study, engine, until).change(page, kind="pin", card=card)
    (before,) = Meeting(small_study, engine, until).shown()
    later = {
        "cohort": {"group_by": "sex", "groups": []},
        "cleaning": {"lowpass": 45, "reference": "average", "reject_uv": 30, "find_bad_channels": False},
        "rhythms": {"power": "absolute"},
        "lateralization": {"threshold": 0.01},
    }
    decide(small_study, [Setting(table=one, name=name, value=later[one][name]) for one in later for name in later[one]])
    (after,) = Meeting(small_study, engine, until).shown()
    assert before["figure"]
    assert after | {"href": ""} == before | {"href": ""}


def test_the_slide_of_an_excluded_person_shows_nobody_else(small_study, engine, until):
    (pin,) = Meeting(small_study, engine, until).change("/subject", kind="pin", card="signal")
    codes = Meeting(small_study, engine, until).workspace.pseudonym_study("study").pseudonyms
    (subject,) = (name for name, code in codes.items() if pin["link"].endswith(f"subject={code}"))
    decide(small_study, [SubjectExclusion(subject=subject, reason="Fell asleep")])
    (shown,) = Meeting(small_study, engine, until).shown()
    assert (shown["figure"], shown["warnings"]) == ("", [drawing.GONE])


def test_slides_follow_a_renamed_group_subject_and_condition(small_study, engine, until):
    def meeting():
        return Meeting(small_study, engine, until)

    decide(small_study, [Groups(names={"patients": "PD"})])
    meeting().change("/rhythms?groups=PD", kind="pin", card="spectrum")
    (_, pin) = meeting().change("/subject?subject=s1&exclude_files=patients/s2.edf", kind="pin", card="signal")
    meeting().change(kind="write", name=pin["name"], field="title", text="Ask s1")
    decide(small_study, [Groups(names={"patients": "Parkinson"})])
    decide(small_study, [Label(file="patients/s1.edf", field="subject", value="A25")])
    files = [path.relative_to(small_study).as_posix() for path in small_study.glob("*/*.edf")]
    decide(small_study, [Label(file=file, field="condition", value="rest") for file in files])

    group, person = meeting().shown()
    assert "Parkinson" in group["who"]
    assert "controls" not in group["who"]
    assert "subject=A25" in person["href"]
    assert "exclude_files=patients%2Fs2.edf" in person["href"]
    assert not any("no longer fits" in warning for slide in (group, person) for warning in slide["warnings"])
    assert meeting().shown("/slides?codes=1")[1]["title"].startswith("Ask S-")


def test_codes_hide_the_name_of_someone_who_has_left_the_study(small_study, engine, until):
    (small_study / "patients" / "s0.edf").rename(small_study / "patients" / "Jäger.edf")
    meeting = Meeting(small_study, engine, until)
    (pin,) = meeting.change("/rhythms", kind="pin", card="spectrum")
    meeting.change(kind="write", name=pin["name"], field="title", text="Jäger is odd")
    (small_study / "patients" / "Jäger.edf").unlink()
    title = Meeting(small_study, engine, until).shown("/slides?codes=1")[0]["title"]
    assert title == "hidden is odd"
