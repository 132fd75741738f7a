from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import stats

from analysis import InputError, sliding_rqa
from analysis.analyses.evoked.events import accompanies, stimuli
from analysis.analyses.evoked.settings import Cutting
from analysis.analyses.evoked.steps import Events, average, cut_trials
from analysis.demo import planted
from analysis.errors import CannotServe
from analysis.methods.clusters import cluster_test, neighbours
from analysis.running.run import finish
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.electrodes import position
from analysis.study.listing.folder import open_study

QUICK = {"permutations": 200, "step": 10}
CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz")


def significant(clusters, measure="erp"):
    return clusters[(clusters.measure == measure) & (clusters.p_value < 0.05)]


def write_epochs(path, seed, height=10, channels=CHANNELS, sfreq=250, tmin=-0.5):
    """Ten `target` trials with a bump of `height` µV at 0.3 s on every channel, and ten `other` trials without."""
    times = np.arange(round(tmin * sfreq), sfreq) / sfreq
    data = np.random.default_rng(seed).normal(0, 3, (20, len(channels), len(times)))
    data[::2] += height * np.exp(-0.5 * ((times - 0.3) / 0.05) ** 2)
    events = np.column_stack([1000 * np.arange(1, 21), np.zeros(20, int), np.tile([1, 2], 10)])
    info = mne.create_info(list(channels), sfreq, "eeg")
    path.parent.mkdir(exist_ok=True)
    epochs = mne.EpochsArray(data * 1e-6, info, events, times[0], {"target": 1, "other": 2}, verbose="error")
    epochs.save(path, verbose="error")


def test_the_demos_p300_is_found_at_its_time_and_place(analyse, demo_folder):
    result = analyse(demo_folder, "evoked", **QUICK)
    assert (result("condition"), result("events").event, result("events").versus) == ("oddball", "target", "standard")
    strongest = significant(result("clusters")).iloc[0]
    assert (strongest.sign, strongest.peak_channel) == (1, planted.P300_CHANNEL)
    assert strongest.start_s < planted.P300_S["controls"] < planted.P300_S["patients"] < strongest.end_s
    for group, mean in result("responses").group_means.items():
        time, channel = mean.stack().idxmax()
        assert (time, channel) == (pytest.approx(planted.P300_S[group], abs=0.025), planted.P300_CHANNEL)
    assert result("detection").set_index("measure").auc["erp"] > 0.75


def test_between_events_the_shared_n100_cancels_and_the_p300_stays(analyse, demo_folder):
    result = analyse(demo_folder, "evoked", contrast="events", highpass=0.1, groups="controls", **QUICK)
    found = significant(result("scalp").clusters)
    assert found.sign.iloc[0] == 1
    assert found.start_s.iloc[0] < planted.P300_S["controls"] < found.end_s.iloc[0]
    assert not ((found.start_s < planted.N100_S) & (found.end_s > planted.N100_S)).any()


def test_the_patients_later_and_smaller_p300_parts_the_groups(analyse, demo_folder):
    strongest = significant(analyse(demo_folder, "evoked", contrast="groups", **QUICK)("scalp").clusters).iloc[0]
    assert strongest.sign == -1
    assert strongest.start_s < planted.P300_S["controls"] - 0.03 < strongest.end_s
    assert planted.P300_CHANNEL in strongest.sensors


def test_random_event_times_give_clusters_no_more_often_than_the_level(demo_folder):
    sources = [r.source for r in open_study(demo_folder).recordings if r.condition == "oddball"][-9:]
    recordings, rng, hits = [clean(source, Filtering()) for source in sources], np.random.default_rng(0), 0
    adjacency = neighbours(np.array([position(name) for name in recordings[0].channels]))
    for _ in range(40):
        onsets = rng.integers(250, recordings[0].data.shape[1] - 250, (len(recordings), 12))
        marked = [
            replace(r, event_samples=at, event_names=("x",) * 12) for r, at in zip(recordings, onsets, strict=True)
        ]
        means = np.array([average(cut_trials(r, Cutting(event="x", tmax=0.5))).data[0, :, 125:] for r in marked])
        hits += (cluster_test([means], adjacency, 0.005, 100).p_values < 0.05).any()
    assert hits <= stats.binom.isf(0.01, 40, 0.05)


def test_one_subject_is_tested_across_trials_and_courses_follow_their_definition(analyse, tmp_path):
    write_epochs(tmp_path / "s-epo.fif", 0)
    result = analyse(tmp_path, "evoked", sensors="cz, Pz", lowpass=100, **QUICK)
    strongest = significant(result("clusters")).iloc[0]
    assert strongest.start_s < 0.3 < strongest.end_s
    cleaned = clean(open_study(tmp_path).recordings[0].source, Filtering(lowpass=100))
    targets = cleaned.data[[cleaned.channels.index(name) for name in ("Cz", "Pz")]].reshape(2, 20, 375)[:, ::2]
    rte, erp = sliding_rqa(targets, step=10).rte.mean(axis=(0, 1)), targets.mean(axis=(0, 1))
    courses = result("courses").query("event == 'target'").set_index("measure")
    # Windows of 56 samples, 10 apart: the first 7 end within the 125 samples before the event.
    np.testing.assert_allclose(courses.value["rte"], rte - rte[:7].mean(), atol=1e-6)
    np.testing.assert_allclose(courses.time_s["rte"], (10 * np.arange(32) + 27.5) / 250 - 0.5)
    np.testing.assert_allclose(courses.value["erp"], erp - erp[:126].mean(), atol=1e-4)
    trials = result("trials").query("measure == 'erp'")
    assert trials.detected[trials.event == "target"].all()


def test_mixed_rates_and_a_missing_electrode_serve_and_misfits_are_named(engine, analyse, tmp_path):
    for seed, sfreq in enumerate((128, 200, 250, 256, 500, 250, 250, 250, 250)):
        write_epochs(tmp_path / f"s{seed}-epo.fif", seed, sfreq=sfreq)
    write_epochs(tmp_path / "no-cz-epo.fif", 10, channels=("Fz", "C3", "C4", "Pz"))
    write_epochs(tmp_path / "lone-epo.fif", 11, channels=("Fz",))
    write_epochs(tmp_path / "late-epo.fif", 12, tmin=-0.1)
    result = analyse(tmp_path, "evoked", **QUICK)
    reasons = result("excluded").set_index("subject").reason
    assert set(reasons.index) == {"lone", "late"}
    assert "lacks 4 of the 5" in reasons["lone"]
    assert "from −100 ms to" in reasons["late"]
    subjects, data = result("responses").observations.event
    assert len(subjects) == 10
    np.testing.assert_allclose(data[:, :, 195:206].mean(axis=2), 9.5, atol=2)
    assert any("interpolated" in note for note in finish(engine, [result("warnings")])[0])


def test_three_groups_get_an_omnibus_test_and_too_few_subjects_an_explanation(analyse, tmp_path):
    for seed in range(12):
        write_epochs(tmp_path / "abc"[seed % 3] / f"s{seed}-epo.fif", seed, height=20 * (seed % 3 == 2))
    strongest = significant(analyse(tmp_path, "evoked", contrast="groups", **QUICK)("clusters")).iloc[0]
    assert strongest.start_s < 0.3 < strongest.end_s
    few = analyse(tmp_path, "evoked", groups="c", **QUICK)
    with pytest.raises(CannotServe, match="4 subjects are too few"):
        few("clusters")
    assert few("sensors") == ["Cz", "Pz"]
    with pytest.raises(CannotServe, match="needs two groups"):
        analyse(tmp_path, "evoked", groups="c", contrast="groups")("clusters")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"event": "taget"}, "no event “taget”. It has: standard, target"),
        ({"sensors": "Oz"}, "no shared electrode “Oz”"),
        ({"condition": "counting"}, "have no events"),
        ({"window": 250, "tmax": 0.3}, "One recurrence window takes"),
    ],
)
def test_a_setting_that_does_not_fit_is_explained(analyse, demo_folder, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(demo_folder, "evoked", groups="controls", **settings)("courses")


def test_the_default_event_is_a_repeated_stimulus_and_its_key_press_is_no_comparison():
    names = ["eyes open", *["non-target", "ack"] * 30, *["Target", "Response"] * 8]
    events = [Events(np.array(names), np.cumsum([0] + [2, 0.4] * 38))]
    assert stimuli(events) == ["Target", "non-target", "ack"]
    assert accompanies(events, "non-target", "ack", 0.8)
    assert not accompanies(events, "Target", "non-target", 0.8)


def test_real_p300_clusters_are_those_of_the_reference_code(analyse, studies):
    clusters = analyse(studies / "p300", "evoked")("clusters")
    found = [*significant(clusters).iloc[:2].itertuples(), *significant(clusters, "rte").iloc[:1].itertuples()]
    expected = [(-1, 0.18, 0.34), (1, 0.46, 0.56), (1, 0.27, 0.51)]
    np.testing.assert_allclose([(row.sign, row.start_s, row.end_s) for row in found], expected, atol=0.015)
    assert significant(clusters, "det").sign.iloc[0] == significant(clusters, "lam").sign.iloc[0] == 1


def test_a_real_single_subject_is_compared_with_the_pauses_between_events(analyse, studies):
    result = analyse(studies / "attention", "evoked", **QUICK)
    assert (result("events").event, result("events").versus) == ("square", "no stimulus")
    onsets = mne.read_annotations(studies / "attention" / "eeglab_data.set").onset
    quiet = result("single_trials").listing.query("not is_event").onset_s.to_numpy()
    assert len(quiet) > 40
    assert np.abs(quiet[:, None] - onsets).min() > 0.99


def test_a_view_keeps_no_trials_course_and_fetches_those_that_are_asked_for(analyse, tmp_path):
    for seed, height in enumerate((20, 60)):
        write_epochs(tmp_path / "all" / f"s{seed}-epo.fif", seed, height)
    result = analyse(tmp_path, "evoked", sensors="Cz", highpass=0.1, **QUICK)
    trials = result("single_trials")
    kept = [
        array for own in trials.recordings.values() for array in [*own.over_trials.values(), *own.over_time.values()]
    ]
    assert sum(array.size for array in kept) < 40 * 375 / 4
    rows = trials.listing.iloc[[25, 35, 5]]  # the second subject's target and other trial, and the first one's target
    (courses,) = finish(result("engine"), [lambda: trials.courses_of(rows)["erp"]])
    assert courses[:, np.searchsorted(trials.measures.times, 0.3)] == pytest.approx([60, 0, 20], abs=9)
