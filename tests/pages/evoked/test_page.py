import pytest

from analysis.errors import CannotServe
from tests.findings import notes_of

DEMO = "/evoked?groups=controls&permutations=200&step=10"


def scalp_value(shown, channel):
    dots = next(trace for trace in shown.figure["data"] if "customdata" in trace)
    return float(dots["hovertext"][dots["customdata"].index(channel)].split(": ")[1].replace("−", "-"))


def test_the_scalp_map_follows_the_cursor_from_the_n100_to_the_p300(draw, demo_folder):
    early, late = (draw(demo_folder, f"{DEMO}&time={time}")["scalp"] for time in (0.101, 0.33))
    assert early.title == "On the scalp at 0.100 s"
    assert scalp_value(early, "Cz") < -3
    assert scalp_value(late, "Pz") > 8


def test_another_cluster_and_a_clicked_trial_come_on_view(draw, demo_folder):
    # At 1 Hz the high-pass gives the P300 a negative lobe, and so a second cluster.
    first = draw(demo_folder, f"{DEMO}&highpass=1")
    assert "lobes of the opposite sign" in notes_of(first["finding"])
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
    assert cards["plots"].who.endswith("their trial 1")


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
