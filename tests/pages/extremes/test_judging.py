"""What verdicts do to a finding. Six patients and six controls have two simulated bursts each, so none differ."""

import json
import shutil

import mne
import pandas as pd
import pytest
from pydantic import TypeAdapter

from analysis import open_study
from analysis.analyses.overview.settings import OverviewSettings
from analysis.editing.validate import decide
from analysis.running.stored import repeated
from analysis.study.decision_store.kinds import AnyDecision, Event, Stretch
from pages.page import Shown
from tests.pages.extremes.test_questions import LINK, QUICK, SECONDS, N, write
from tests.pages.test_downloads import faults

OTHERS = ["rhythms", "lateralization", "coupling", "evoked"]
OVERVIEW = "/overview?extremes.fmin=8&extremes.fmax=12&" + "&".join(f"without={name}" for name in OTHERS)
UNRELIABLE = "Not reliable: confounded by how the events were judged."


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("judged")
    for i in range(2 * N):
        write(folder / ("patients" if i < N else "controls") / f"s{i:02}.edf", [i, 7], bursts=2)
    return folder


@pytest.fixture
def ward(written, tmp_path):
    return shutil.copytree(written, tmp_path / "study")


@pytest.fixture
def judge(analyse, ward):
    def judge(verdicts, blind):
        """`verdicts` are by group."""
        marks = []
        for recording, marked in analyse(ward, "extremes", **QUICK)("measured").items():
            if verdict := verdicts.get(recording.file.split("/")[0]):
                about = {"file": recording.file, "channel": "Cz", "verdict": verdict, "blind": blind}
                marks += [Event(seconds=p.climax, span=(p.start, p.end), **about) for p in marked.places]
        decide(ward, marks)

    return judge


def buttons(shown):
    [panel] = shown["event"].actions
    return {part.children: part.to_plotly_json()["props"] for part in panel.children}


def press(ward, button):
    """Save what it saves, and return the query that it leads to."""
    decide(ward, TypeAdapter(list[AnyDecision]).validate_json(button["data-decisions"]))
    return "&".join(f"{name}={value}" for name, value in json.loads(button.get("data-then", "{}")).items())


def test_a_difference_that_judging_one_group_makes_is_not_reliable(analyse, draw, ward, judge):
    assert "no significant difference" in draw(ward, LINK)["finding"].text
    judge({"controls": "dismissed"}, blind=False)
    drawn = draw(ward, LINK)
    assert drawn["finding"].text.endswith(UNRELIABLE)
    assert "12 were judged, but not blind. 12 were dismissed and left out." in drawn["finding"].detail
    assert "0 of 12 in patients and 12 of 12 in controls" in drawn["finding"].confounds[0].text
    assert not faults(drawn, "extremes")
    assert draw(ward, OVERVIEW)["finding"].text.endswith(UNRELIABLE)
    rates = analyse(ward, "extremes", **QUICK)("groups").set_index("group")["events_per_hour"]
    assert rates.to_dict() == pytest.approx({"patients": 2 * 3600 / SECONDS, "controls": 0})
    assert "no significant difference" in draw(ward, f"{LINK}&count_dismissed=true")["finding"].text


def test_a_difference_that_is_left_once_all_are_judged_blind_stands(draw, ward, judge):
    judge({"controls": "dismissed"}, blind=True)
    assert draw(ward, LINK)["finding"].text.endswith(UNRELIABLE)
    judge({"patients": "confirmed"}, blind=True)
    found = draw(ward, LINK)["finding"]
    assert "more extreme events in patients" in found.text
    assert found.detail.endswith("All 24 events were judged blind. 12 were dismissed and left out.")
    assert "look at its signal" not in " ".join(found.more)
    assert not found.confounds
    assert not found.warnings


def test_judging_with_the_groups_in_view_is_named_where_nothing_is_found(draw, ward, judge):
    judge({"controls": "dismissed", "patients": "dismissed"}, blind=False)
    found = draw(ward, LINK)["finding"]
    assert found.text.startswith("No extreme event is left")
    assert "The groups were visible for 24 verdicts" in found.warnings[0]


def test_an_overview_of_an_earlier_release_still_counts_dismissed_events(analyse, ward, judge):
    judge({"controls": "dismissed"}, blind=False)
    settings = {"without": OTHERS, "page_settings": ["extremes.fmin=8", "extremes.fmax=12"]}
    for stored_format, rate in ((2, 2 * 3600 / SECONDS), (3, 0)):
        values = repeated({"format": stored_format, "settings": settings}, OverviewSettings, {})
        table = analyse(ward, "overview", **values)("measures").query("group == 'controls'")
        assert list(table["events_per_hour"]) == pytest.approx([rate] * N)


def test_a_verdict_leads_on_through_all_recordings_whose_order_stays(draw, ward):
    for path in sorted(ward.glob("*/*.edf"))[1:-1]:
        path.unlink()
    query, seen = "", []
    for _ in range(4):
        shown = draw(ward, f"{LINK}&{query}", edits=True)
        seen.append((shown["event"].who, shown["event"].title))
        query = press(ward, buttons(shown)["Dismiss"])
    assert len(set(seen)) == 4
    first = draw(ward, LINK, edits=True)
    assert (first["event"].who, first["event"].title) == (seen[0][0], f"{seen[0][1]}, dismissed")
    press(ward, buttons(first)["Confirm"])
    verdicts = [mark.verdict for mark in open_study(ward).decisions.of(Event)]
    assert sorted(verdicts) == ["confirmed", "dismissed", "dismissed", "dismissed"]


def test_hidden_groups_hide_results_and_earlier_verdicts_and_are_noted_with_a_verdict(draw, ward, judge):
    judge({"controls": "dismissed", "patients": "dismissed"}, blind=False)
    drawn = draw(ward, f"{LINK}&blind=true", edits=True)
    cards = {key: shown for key, shown in drawn.items() if isinstance(shown, Shown)}
    assert set(cards) == {"timeline", "event", "events"}
    assert drawn["finding"].text == "0 of 24 events judged blind."
    query = press(ward, buttons(drawn)["Confirm"])
    parts = [[one.title, one.caption, one.who, pd.DataFrame(one.table).to_csv()] for one in cards.values()]
    for word in ("patients", "controls", "s0", "s1", "dismissed"):
        assert word not in f"{parts} {query}"
    assert "All 24 events were judged, but only 1 blind. 23 were dismissed" in draw(ward, LINK)["finding"].detail
    one_group = draw(ward, f"{LINK}&blind=true&groups=patients", edits=True)
    assert "Confirm" not in buttons(one_group)
    assert "Choose all groups" in one_group["event"].warning


def test_showing_the_groups_again_keeps_the_event(draw, ward):
    query = press(ward, buttons(draw(ward, f"{LINK}&blind=true", edits=True))["Confirm"])
    press(ward, buttons(draw(ward, f"{LINK}&blind=true&{query}", edits=True))["Dismiss"])
    [mark] = open_study(ward).decisions.of(Event, verdict="dismissed")
    shown = draw(ward, f"{LINK}&{query}")["event"]
    assert shown.title.endswith("dismissed")
    assert f"/{shown.who.split(' · ')[0]}.edf" in mark.file


def test_annotations_tell_a_confirmed_event_and_keep_their_description(draw, ward, tmp_path):
    def read():
        (tmp_path / "events.txt").write_bytes(draw(ward, LINK)["events"].files["annotations.txt"]())
        return mne.read_annotations(tmp_path / "events.txt")

    before = read()
    assert not any(before.extras)
    press(ward, buttons(draw(ward, LINK, edits=True))["Confirm"])
    after = read()
    assert (list(after.onset), list(after.description)) == (list(before.onset), ["extreme event"] * 2)
    assert [one["verdict"] for one in after.extras] == ["confirmed", "not judged"]


def test_stretches_marked_for_dismissed_events_hide_no_partial_judging(analyse, draw, ward, judge):
    judge({"controls": "dismissed"}, blind=False)
    before = draw(ward, LINK)["finding"].text
    decide(ward, analyse(ward, "extremes", **QUICK)("with_guests").marking_dismissed())
    assert len(open_study(ward).decisions.of(Stretch)) == 2 * N
    assert draw(ward, LINK)["finding"].text == before
    for left, text in ((2 * N - 1, "Confirm"), (2 * N - 2, "Take back")):
        link = f"{LINK}&recording=controls/s{left}.edf"
        press(ward, buttons(draw(ward, link, edits=True))[text])
        assert len(open_study(ward).decisions.of(Stretch)) == left
