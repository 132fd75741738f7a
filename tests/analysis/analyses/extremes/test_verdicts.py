import math
from dataclasses import replace

import mne
import numpy as np
import pytest

from analysis.analyses.extremes.marked import Marked
from analysis.analyses.extremes.settings import EventRules, Scanning
from analysis.analyses.extremes.steps import scan
from analysis.editing.validate import decide
from analysis.errors import CannotServe
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import Channel, Event, Stretch
from analysis.study.model import Source
from tests.clinic import RATE, coloured, save


@pytest.fixture
def folder(tmp_path):
    """Ten minutes of Cz, with a weak burst from 100 to 120 s and a strong one from 160 to 180 s."""
    rng = np.random.default_rng(0)
    data = 20 * coloured(rng, (1, 600 * RATE))
    data[:, 100 * RATE : 120 * RATE] += 50 * coloured(rng, 20 * RATE, 18, 24)
    data[:, 160 * RATE : 180 * RATE] += 150 * coloured(rng, 20 * RATE, 5, 30, 0)
    save(tmp_path / "a.edf", data, ["Cz"])
    return tmp_path


def on(seconds, verdict, channel="Cz"):
    return Event(file="a.edf", channel=channel, seconds=seconds, verdict=verdict)


def test_a_verdict_follows_its_event_and_never_passes_to_another(folder):
    scanned = scan(Source(folder / "a.edf"), Scanning())
    weak, strong = Marked(scanned, EventRules()).climaxes

    def verdicts(given, of=scanned, **rules):
        return list(Marked(of, EventRules(**rules), given).events["verdict"])

    both = [on(weak, "dismissed"), on(strong, "confirmed")]
    for rules in ({}, {"threshold": 0.14}, {"smoothing": 9}, {"join": 20, "shortest": 5}):
        assert verdicts(both, **rules) == ["dismissed", "confirmed"]
    assert verdicts(both[:1], threshold=0.6) == [""]  # only the strong one is left
    assert verdicts(both[:1], join=60) == verdicts(both, join=60) == [""]  # they are one
    assert verdicts([on(strong, "confirmed", "C3")]) == ["", ""]
    block = replace(scanned, spans=((60 * RATE, 660 * RATE),))  # its weak burst lies where the file's strong one does
    assert verdicts([on(weak + 60, "dismissed")], block) == ["dismissed", ""]


def test_a_verdict_with_its_span_outlasts_other_filters_and_dismisses_nothing_that_was_not_seen(folder):
    scanned = scan(Source(folder / "a.edf"), Scanning())

    def dismissing(**rules):
        places = Marked(scanned, EventRules(**rules)).places
        return [on(p.climax, "dismissed").model_copy(update={"span": (p.start, p.end)}) for p in places]

    def verdicts(given, of=scanned, **rules):
        return list(Marked(of, EventRules(**rules), given).events["verdict"])

    weak, strong = dismissing()
    for rules in ({"threshold": 0.05}, {"smoothing": 12}):
        assert verdicts([strong], **rules) == ["", "dismissed"]
    assert verdicts([strong], scan(Source(folder / "a.edf"), Scanning(fmin=10, fmax=25))) == ["", "dismissed"]
    assert verdicts([strong], join=60) == [""]  # the weak one would go with it
    assert verdicts([weak, strong], join=60) == ["dismissed"]
    [whole] = dismissing(join=60)
    assert verdicts([whole]) == ["dismissed", "dismissed"]
    assert verdicts([whole, weak.model_copy(update={"verdict": "confirmed"})]) == ["confirmed", "dismissed"]
    # Without a span, as release 1.1.0 stored it. Its tables had the verdict, which took nothing out of them.
    old = [on(strong.seconds, "dismissed")]
    assert verdicts(old, join=60) == [""]
    assert verdicts(old, join=60, count_dismissed=True) == ["dismissed"]


def test_a_dismissed_event_leaves_the_annotations_and_h_and_comes_back(analyse, draw, folder, tmp_path_factory):
    before = analyse(folder, "extremes")
    [marked] = before("measured").values()
    first = decide(folder, [on(marked.climaxes[0], "dismissed")])
    path = tmp_path_factory.mktemp("saved") / "annotations.txt"
    shown = draw(folder, "/extremes")
    path.write_bytes(shown["events"].files["annotations.txt"]())
    assert list(mne.read_annotations(path).onset) == pytest.approx([160], abs=3)
    shaded = [shape["x0"] for shape in shown["timeline"].figure["layout"]["shapes"] if shape["type"] == "rect"]
    assert shaded == pytest.approx([160], abs=3)
    assert list(shown["events"].table["verdict"]) == ["dismissed", ""]
    second = decide(folder, [on(marked.climaxes[1], "dismissed")])
    none = analyse(folder, "extremes")("rates")
    save(path.with_name("noise.edf"), 20 * coloured(np.random.default_rng(0), (1, 600 * RATE)), ["Cz"])
    without_bursts = scan(Source(path.with_name("noise.edf")), Scanning()).tails["h_relative"].max()
    assert none["h_relative"][0] == pytest.approx(without_bursts, abs=0.05)
    assert before("rates")["h_relative"][0] > 10 * without_bursts
    assert (none["n_events"][0], none["n_dismissed"][0]) == (0, 2)
    undo(folder, first.id)
    undo(folder, second.id)
    assert analyse(folder, "extremes")("rates").equals(before("rates"))


def test_too_little_signal_beside_a_dismissed_event_costs_only_h(analyse, draw, tmp_path):
    rng = np.random.default_rng(1)
    data = 20 * coloured(rng, (1, 42 * RATE))
    data[:, 15 * RATE : 24 * RATE] += 150 * coloured(rng, 9 * RATE, 5, 30, 0)
    save(tmp_path / "a.edf", data, ["Cz"])
    [marked] = analyse(tmp_path, "extremes")("measured").values()
    decide(tmp_path, [on(marked.climaxes[0], "dismissed")])
    rates = analyse(tmp_path, "extremes")("rates")
    assert rates["events_per_hour"][0] == 0
    assert math.isnan(rates["h_relative"][0])
    assert draw(tmp_path, "/extremes")["finding"].text.startswith("No extreme event is left")


def test_confirmed_events_have_a_rate_once_all_are_judged(analyse, folder):
    [marked] = analyse(folder, "extremes")("measured").values()
    weak, strong = marked.climaxes
    decide(folder, [on(strong, "confirmed")])
    half = analyse(folder, "extremes")
    assert math.isnan(half("rates")["confirmed_per_hour"][0])
    assert math.isnan(half("groups")["confirmed_per_hour"][0])
    decide(folder, [on(weak, "dismissed")])
    done = analyse(folder, "extremes")
    for table in (done("rates"), done("groups")):
        assert list(table.loc[0, ["n_confirmed", "confirmed_per_hour", "events_per_hour"]]) == pytest.approx([1, 6, 6])


def test_the_headline_and_the_rate_say_that_they_count_a_dismissed_event(analyse, draw, folder):
    [marked] = analyse(folder, "extremes")("measured").values()
    decide(folder, [on(marked.climaxes[0], "dismissed")])
    shown = draw(folder, "/extremes?count_dismissed=true")
    assert shown["finding"].text.startswith("2 extreme events")
    for text in (shown["finding"].detail, shown["rate"].caption):
        assert "Of 2 events, 1 was judged, but not blind. 1 was dismissed but still counted." in text


def test_marked_stretches_and_channels_give_no_events(analyse, folder):
    decide(folder, [Stretch(file="a.edf", start=150 * RATE, stop=190 * RATE)])
    found = analyse(folder, "extremes")
    assert list(found("events")["start_s"]) == pytest.approx([100], abs=3)
    assert found("rates")["dropped_s"][0] == 40
    decide(folder, [Channel(file="a.edf", channel="Cz")])
    with pytest.raises(CannotServe, match="marked as bad"):
        analyse(folder, "extremes")("rates")
