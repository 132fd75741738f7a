import base64
import json
import re

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from analysis import open_study
from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Channel, RecordingExclusion, Reviewed, Stretch, SubjectExclusion
from pages.review.traces import ROW, picture
from pages.server.report import decided
from tests.clinic import CAP, RATE, head, save


@pytest.fixture
def ward(tmp_path):
    """Ann is sound, Bob has a flat channel, Cyd's is all flat, and Dee's file is damaged."""
    for seed, name in enumerate(["patients/Ann", "controls/Bob", "patients/Cyd"]):
        data = head(np.random.default_rng(seed))
        data[{0: [], 1: [CAP.index("O1"), CAP.index("T7")], 2: slice(None)}[seed]] = 0
        save(tmp_path / f"{name}.edf", data, notes=[(2, None, "Mrs Smith coughs")])
    (tmp_path / "controls" / "Dee.edf").write_bytes(b"0" * 300)
    return tmp_path


def text_of(shown):
    return " ".join([to_json_plotly(shown.widget), shown.title, shown.caption, shown.warning, shown.who])


def test_negative_is_up_and_one_row_is_the_gain():
    svg = base64.b64decode(picture(np.array([[0, -50, np.nan, 25.0]]), 50, [False]).partition(",")[2]).decode()
    assert re.search(r' d="(.*?)"', svg)[1] == f"M0 {ROW}l1 {-ROW}M3 {ROW * 3 // 2}"


def test_the_worst_come_first_and_marks_do_not_move_them(draw, ward):
    order = list(draw(ward, "/review")["queue"].data["recording"])
    assert set(order[:2]) == {"Cyd", "Dee"}
    assert order[2:] == ["Bob", "Ann"]
    file = "patients/Ann.edf"
    marks = [Channel(file=file, channel="C3"), Stretch(file=file, start=0, stop=12 * RATE), Reviewed(file=file)]
    decide(ward, [*marks, SubjectExclusion(subject="Bob", reason="Asleep")])
    shown = draw(ward, f"/review?recording={file}")
    assert list(shown["queue"].data["recording"]) == order
    assert shown["finding"].text == "1 of 4 recordings reviewed, 1 excluded."
    assert "50% of the recording" in shown["signal"].caption
    assert "Bad channels: C3." in shown["signal"].caption
    bob = text_of(draw(ward, "/review?recording=controls/Bob.edf")["signal"])
    assert all(text in bob for text in ("Include subject again", "Asleep", "O1: flat."))


def test_a_recording_that_fails_is_shown_if_it_can_be_read_and_can_always_be_excluded(draw, ward):
    flat = draw(ward, "/review?recording=patients/Cyd.edf&start=1000&montage=average")["signal"]
    assert "no good stretch" in flat.warning
    page = json.loads(getattr(flat.widget.children[1], "data-page"))
    assert (page["start"], page["stop"]) == (14 * RATE, 24 * RATE)
    damaged = draw(ward, "/review?recording=controls/Dee.edf")["signal"]
    assert "cannot be shown" in damaged.warning
    assert "Exclude recording" in text_of(damaged)


def test_marks_on_a_replaced_recording_are_flagged(draw, ward):
    decide(ward, [Channel(file="patients/Ann.edf", channel="C3"), Reviewed(file="patients/Ann.edf")])
    save(ward / "patients" / "Ann.edf", head(np.random.default_rng(9)))
    shown = draw(ward, "/review?recording=patients/Ann.edf")
    assert "was replaced after it was marked" in shown["signal"].warning
    assert "Bad:" not in shown["signal"].caption
    assert shown["finding"].text.startswith("0 of 4")


@pytest.mark.parametrize(
    ("query", "hidden"),
    [("", set()), ("codes=1", {"Ann", "Smith"}), ("codes=1&blind=1", {"Ann", "Smith", "patients"})],
)
def test_codes_hide_names_and_a_blind_review_hides_groups_too(draw, ward, query, hidden):
    decide(ward, [RecordingExclusion(file="patients/Ann.edf", reason="Ann moved")])
    shown = draw(ward, f"/review?recording=patients/Ann.edf&{query}")
    text = " ".join(text_of(shown[key]) for key in ("signal", "spectra", "queue"))
    assert {word for word in ("Ann", "Smith", "patients") if word not in text} == hidden


def test_hidden_groups_put_nothing_that_tells_into_the_address(draw, ward):
    shown = draw(ward, "/review?blind=1")
    picked = [json.loads(getattr(item.children[0], "data-pick"))[1] for item in shown["queue"].widget.children]
    assert all(re.fullmatch(r"hidden-[0-9a-f]+", value) for value in picked)
    for query in ("blind=1", "blind=1&codes=1"):
        assert draw(ward, f"/review?{query}&recording={picked[2]}")["signal"].title == "Recording 3"


def test_a_marked_stretch_reads_in_seconds(draw, engine, ward):
    decide(ward, [Stretch(file="patients/Ann.edf", start=2 * RATE, stop=7 * RATE // 2)])
    words = "2.00 to 3.50 s marked as bad"
    assert decided(open_study(ward), engine) == [f"patients/Ann.edf: {words}"]
    for link in ("/", "/?codes=1"):
        assert draw(ward, link)["history"].data["change"][0].endswith(words)
