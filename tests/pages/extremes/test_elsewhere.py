"""What the other pages say of judged events. Everybody has the same two simulated bursts of 10 Hz."""

import shutil

import numpy as np
import pytest

from analysis import open_study
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.study.decision_store.kinds import Event, Stretch
from pages.address import Address
from pages.server.opening import Access
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.shell import card_named
from tests.analysis.analyses.evoked.oddball import write_groups
from tests.analysis.analyses.evoked.test_likeness import response
from tests.clinic import RATE, save
from tests.pages.extremes.test_judging import buttons, press
from tests.pages.extremes.test_questions import LINK, QUICK

N = 5
CHANNELS = ["Fp1", "Fp2", "C3", "Cz", "C4", "P3", "P4", "O1", "O2"]
INNER = "extremes.fmin=8&extremes.fmax=12"
PARTIAL = "Extreme events: Only some events are judged"
STILL_IN = "their signal is still in this analysis"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    times = np.arange(120 * RATE) / RATE
    burst = 25 * ((times % 60 > 20) & (times % 60 < 31)) * np.sin(2 * np.pi * 10 * times)
    for i in range(2 * N):
        noise = np.random.default_rng([i, 3]).normal(0, 8, (len(CHANNELS), len(times)))
        signals = noise + np.linspace(-1, 2, len(CHANNELS))[::-1, None] * burst
        save(folder / ("patients" if i < N else "controls") / f"s{i}.edf", list(signals), CHANNELS)
    return folder


@pytest.fixture
def ward(written, tmp_path):
    return shutil.copytree(written, tmp_path / "study")


def dismiss(analyse, ward, files, blind):
    marks = []
    for recording, marked in analyse(ward, "extremes", **QUICK)("measured").items():
        if files(recording.file):
            about = {"file": recording.file, "channel": "Cz", "verdict": "dismissed", "blind": blind}
            marks += [Event(seconds=p.climax, span=(p.start, p.end), **about) for p in marked.places]
    decide(ward, marks)


@pytest.fixture
def card(engine):
    """One card alone, since the others of these pages are slow."""

    def card(ward, href, key):
        path, _, query = href.partition("?")
        page = page_at(path)
        view = Workspace(lambda: {"study": ward}, engine, Access(edits=True)).view(Address.parse(page, query))
        show = page.answer if key == "finding" else card_named(page, view.analysis, key).show
        return finish(engine, [lambda: show(view.analysis, view.options)])[0]

    return card


def test_explore_and_subject_name_partial_judging_beside_its_measures(analyse, card, ward):
    plot, person = f"/explore?{INNER}&y=events_per_hour", f"/subject?{INNER}&subject=s0"
    assert not card(ward, plot, "scatter").warning
    dismiss(analyse, ward, lambda file: file.startswith("controls"), blind=False)
    assert PARTIAL in card(ward, plot, "scatter").warning
    assert PARTIAL in card(ward, plot, "finding").warnings[0]
    assert PARTIAL in card(ward, person, "further-measures").warning
    assert PARTIAL in card(ward, person, "every-measure").warning
    assert not card(ward, f"/explore?{INNER}", "scatter").warning
    assert not card(ward, person, "usual-measures").warning


def test_a_guest_is_judged_like_the_others_and_counts_in_no_result(analyse, card, draw, ward):
    dismiss(analyse, ward, lambda file: file != "patients/s0.edf", blind=True)
    plot = f"/explore?{INNER}&y=events_per_hour&guests=s0"
    assert "0 of 2 in guests" in card(ward, plot, "scatter").warning
    own = draw(ward, f"{LINK}&guests=s0&recording=patients/s0.edf", edits=True)
    assert own["event"].who.startswith("s0 · guests")
    assert "All 18 events were judged blind" in own["finding"].detail
    assert "s0" not in set(own["events"].data["subject"])
    blind = f"{LINK}&guests=s0&blind=true"
    while "Every event is judged" not in str((shown := card(ward, blind, "event")).actions):
        query = press(ward, buttons({"event": shown})["Dismiss"])
        blind = f"{LINK}&guests=s0&blind=true&{query}"
    assert len(open_study(ward).decisions.of(Event, file="patients/s0.edf")) == 2
    assert not card(ward, plot, "scatter").warning


def test_dismissed_events_are_named_in_rhythms_until_they_are_marked_as_bad(analyse, card, ward):
    def said():
        return [caveat for caveat in card(ward, "/rhythms", "finding").caveats if STILL_IN in caveat.text]

    assert not said()
    dismiss(analyse, ward, lambda file: file.startswith("patients"), blind=True)
    [caveat] = said()
    assert "in 5 recordings" in caveat.text
    without_finding = card(ward, "/rhythms?groups=patients", "finding")
    assert caveat.text in [note.text for note in without_finding.notes]
    decisions = analyse(ward, "extremes", **QUICK)("with_guests").marking_dismissed()
    decide(ward, decisions)
    assert not said()
    stretches = open_study(ward).decisions.of(Stretch, file="patients/s1.edf")
    seconds = sorted(sample / RATE for one in stretches for sample in (one.start, one.stop))
    assert seconds == pytest.approx([20, 31, 80, 91], abs=3)
    # The patients now have less alpha than the controls, whose bursts are still in.
    dismiss(analyse, ward, lambda file: file.startswith("controls"), blind=True)
    assert any(STILL_IN in text for text in card(ward, "/rhythms", "finding").warnings)


def test_inverted_responses_are_named_beside_a_subjects_peak(card, tmp_path):
    write_groups(tmp_path, lambda ill, i: (-1 if i < 2 else 1) * response([ill, i]))
    for key in ("peak", "evoked-measures"):
        assert "mirror image" in card(tmp_path, "/subject?subject=p0", key).warning
