import re

import pytest

from analysis import open_study
from analysis.analyses.evoked.wording import NO_ZERO
from analysis.analyses.registry import create
from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.running.run import finish
from pages.evoked.peaks import OWN_PEAK
from tests.analysis.analyses.evoked.test_peaks import write_cohort
from tests.findings import notes_of

DEMO = "/evoked?groups=controls&permutations=200&step=10"


def scalp_value(shown, channel):
    dots = next(trace for trace in shown.figure["data"] if "customdata" in trace)
    return float(dots["hovertext"][dots["customdata"].index(channel)].split(": ")[1].replace("−", "-"))


def test_the_scalp_map_follows_the_cursor_from_the_n100_to_the_p300(draw, demo_folder):
    early, late = (draw(demo_folder, f"{DEMO}&time={time}")["scalp"] for time in (0.101, 0.33))
    assert early.title == "On the scalp at 100 ms"
    assert scalp_value(early, "Cz") < -3
    assert scalp_value(late, "Pz") > 8


def test_another_cluster_and_a_clicked_trial_come_on_view(draw, demo_folder):
    # At 1 Hz the high-pass gives the P300 a negative lobe, and so a second cluster.
    first = draw(demo_folder, f"{DEMO}&highpass=1")
    assert "false waves of the opposite sign" in notes_of(first["finding"])
    assert "positive" in first["cluster-map"].caption
    rows = first["trials"].figure["data"][1]
    second = draw(demo_folder, f"{DEMO}&highpass=1&cluster=2&channel=Cz&trial={rows['customdata'][-1]}")
    assert second["cluster-map"].caption.startswith("Cluster 2: negative")
    assert second["plots"].who == rows["hovertext"][-1].replace(" (controls)", " at Cz")


@pytest.mark.parametrize("stale", ["time=soon", "time=nan", "time=1e9", "channel=Oz", "trial=99999", "cluster=99"])
def test_a_stale_choice_falls_back(draw, demo_folder, stale):
    cards = draw(demo_folder, f"{DEMO}&{stale}")
    assert cards["response"].title == "Average response at Pz"
    assert cards["cluster-map"].caption.startswith("Cluster 1")
    assert cards["plots"].who.endswith("trial 1")


def test_without_events_the_page_says_so_and_shows_the_ongoing_eeg_and_what_ica_removed(draw, demo_folder):
    cards = draw(demo_folder, "/evoked?condition=counting&where=age=22..23&ica=true")
    assert "have no events" in cards["finding"].detail
    assert cards["response"] is None
    assert set(cards["ongoing"].data.measure) == {"det", "lam", "rte"}
    assert list(cards["ica"].table.blinks) == [1, 1]
    assert cards["ica-patterns"].caption.startswith("Blink")


def test_real_epochs_without_a_baseline_show_levels_and_say_what_they_lack(draw, studies):
    cards = draw(studies / "alcoholism", "/evoked?permutations=100&step=25&groups=control")
    assert "no time before the event" in notes_of(cards["finding"])
    assert "no baseline" in cards["recurrence"].warning
    assert cards["recurrence"].data["mean"].between(0.5, 1).all()
    assert isinstance(cards["roc"], CannotServe)
    assert cards["finding"].warnings == [NO_ZERO]
    assert cards["response"].buttons == {}


def shaded(shown):
    return [(shape["x0"], shape["x1"]) for shape in shown.figure["layout"]["shapes"] if shape["type"] == "rect"]


def microvolts(finding):
    return [float(text.replace("−", "-")) for text in re.findall(r"(\S+) µV", finding.detail)]


def test_the_page_leads_with_the_groups_and_shades_their_difference_while_compute_keeps_zero(tmp_path, draw, analyse):
    write_cohort(tmp_path, patients_height=5)
    cards = draw(tmp_path, "/evoked?highpass=0.1&permutations=200&step=25")
    assert "is less positive in patients than in controls" in cards["finding"].text
    ((start, end),) = shaded(cards["response"])  # and not the trough at 0.1 s, which both groups have
    assert 250 < start < 360 < end < 470
    assert cards["finding"].detail.startswith("Mean amplitude inside the cluster, which was chosen by the test")
    patients, controls = microvolts(cards["finding"])
    assert 5 < controls < 10  # the wave's height, which its flanks stay under
    assert patients == pytest.approx(controls / 2, rel=0.15)
    assert "a significant difference in evoked mean amplitude" in cards["peaks"].caption
    assert cards["response"].buttons == {"Test against zero": ("contrast", "baseline")}
    get = analyse(tmp_path, "evoked", highpass=0.1, permutations=200, step=25)
    (methods,) = finish(get("engine"), [get("methods")])
    assert "tested against zero" in methods
    assert "Single trials were distinguished" not in methods


def test_groups_that_respond_alike_get_no_claim_and_no_shading(tmp_path, draw):
    write_cohort(tmp_path, patients_height=10)
    cards = draw(tmp_path, "/evoked?highpass=0.1&permutations=200&step=25")
    assert cards["finding"].text.startswith("No significant difference in the response")
    assert microvolts(cards["finding"]) == pytest.approx([10, 10], rel=0.08)
    assert shaded(cards["response"]) == []


def test_a_subject_is_ringed_at_their_own_peak(tmp_path, engine):
    write_cohort(tmp_path, patients_height=5)
    person = create(Subject, open_study(tmp_path), {"subject": "s2", "highpass": 0.1}, engine)
    (shown,) = finish(engine, [lambda: OWN_PEAK.show(person, None)])
    rings = [trace["y"][0] for trace in shown.figure["data"] if trace["marker"]["symbol"] == "circle-open"]
    assert rings[1:] == pytest.approx([5, 360], rel=0.08)
