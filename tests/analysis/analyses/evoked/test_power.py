"""Event-related power: MNE's values, planted changes under every question, and what is refused."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.analyses.evoked.power import steps
from analysis.analyses.evoked.power.clusters import axes_of
from analysis.analyses.evoked.power.maps import common_number
from analysis.analyses.evoked.power.tables import BY_ELECTRODE, IN_WINDOWS
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.analyses.registry import analysis_class, create
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.methods.clusters import neighbours
from analysis.running.run import all_tables, finish
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from tests.clinic import RATE, through_filter
from tests.tasks import CHANNELS, trials, write_epochs, write_treated

ASKED = {"also_test": ["event_power"], "permutations": 200, "find_bad_channels": False, "step": 25}
AFTER = {"session": "after", "contrast": "groups"}
FREQS = np.arange(4.0, 31)


@pytest.fixture(scope="module")
def treated(tmp_path_factory):
    return write_treated(tmp_path_factory.mktemp("treated"))


@pytest.fixture
def ask(engine):
    def ask(folder, wanted, name="evoked", **settings):
        analysis = create(
            analysis_class(name), open_study(folder), settings if name != "evoked" else ASKED | settings, engine
        )
        return finish(engine, [lambda: wanted(analysis)])[0]

    return ask


def significant(evoked):
    return evoked.event_power_clusters.query("significant")


def is_the_fall_of_alpha(cluster):
    return (
        cluster.sign == -1
        and cluster.low_hz <= 9
        and cluster.high_hz >= 12
        and cluster.start_s < 0.3 < 0.7 < cluster.end_s
    )


def test_attention_has_mnes_power_and_coherence_at_every_channel_frequency_and_time(studies, ask):
    def everything(evoked):
        (recording,) = evoked.measured
        tasks = [evoked.event_maps[kind]._maps_task(recording, True) for kind in ("power", "consistency")]
        return recording, evoked.power.grid, *evoked.pool.slow_tasks("", tasks), evoked.event_power

    recording, grid, db, coherence, table = ask(studies / "attention", everything, reject=0)
    cleaned = clean(recording.source, Filtering(find_bad_channels=False))
    raw = mne.io.RawArray(cleaned.data, mne.create_info(list(cleaned.channels), 128, "eeg"), verbose="error")
    marked = mne.io.read_raw_eeglab(studies / "attention" / "eeglab_data.set", verbose="error")
    events, _ = mne.events_from_annotations(marked, {"square": 1}, verbose="error")
    epochs = mne.Epochs(raw, events, tmin=-0.75, tmax=1.25 - 1 / 128, baseline=None, verbose="error")
    power, itc = epochs.compute_tfr(
        "morlet", FREQS, n_cycles=np.maximum(FREQS / 2, 3), average=True, return_itc=True, decim=3, verbose="error"
    )
    power, itc = power.crop(-0.5, 0.99), itc.crop(-0.5, 0.99)
    assert (grid.freqs, grid.times) == (pytest.approx(FREQS), pytest.approx(power.times))
    starts = np.maximum(-0.5, -0.75 + 3 * np.maximum(FREQS / 2, 3) / (2 * np.pi * FREQS))
    expected = np.empty(power.data.shape)
    for row, start in enumerate(starts):
        against = power.copy().apply_baseline((start, 0), "logratio", verbose="error")
        expected[:, row] = 10 * against.data[:, row]
    np.testing.assert_allclose(db.data[steps.PLAIN], expected, atol=1e-3)
    np.testing.assert_allclose(coherence.data[steps.PLAIN], itc.data, atol=1e-3)

    alpha = table.query("event == 'square' and band == 'alpha'").set_index("channel").loc[list(cleaned.channels)]
    inside = np.outer((FREQS >= 8) & (FREQS <= 13), (power.times >= 0.3) & (power.times <= 0.7))
    assert alpha["db"].to_numpy() == pytest.approx(expected[:, inside].mean(axis=1), abs=1e-3)
    assert alpha["consistency"].to_numpy() == pytest.approx(itc.data[:, inside].mean(axis=1), abs=1e-3)
    assert set(alpha["n_trials"]) == {power.nave}


def test_each_person_has_the_fall_that_was_planted(treated, ask):
    table = ask(treated, lambda evoked: evoked.event_power, question="change")
    alpha = table.query("band == 'alpha'").groupby(["event", "session", "subject"])["db"].mean()
    planted = pd.Series(0.0, alpha.index)
    planted["target", "after"] = [*20 * np.log10(0.8 - 0.08 * np.arange(1, 9)), *[0] * 8]
    floored = 10 * np.log10(0.985 * 10 ** (planted / 10) + 0.015)  # the background stays
    assert alpha.to_numpy() == pytest.approx(floored.to_numpy(), abs=1)
    assert set(table["consistency_trials"]) == {12}  # at both visits
    assert set(table["channel"]) == set(CHANNELS)


@pytest.mark.parametrize(
    "settings",
    [
        AFTER,
        AFTER | {"adjust": ["age"]},
        AFTER | {"paired_by": "pair"},
        AFTER | {"difference": True},
        {"session": "after", "groups": ["drug"], "contrast": "baseline"},
        {"session": "after", "groups": ["drug"], "contrast": "events"},
        {"session": "after", "groups": ["drug"], "question": "score", "score": "dose"},
        {"session": "after", "where": ["dose=8"], "groups": ["drug"]},
        {"session": "after", "where": ["dose=8"], "groups": ["drug"], "difference": True},
        {"question": "change"},
        {"question": "change", "adjust": ["baseline"]},
    ],
    ids=str,
)
def test_every_question_finds_the_fall_of_alpha(treated, ask, settings):
    assert is_the_fall_of_alpha(ask(treated, significant, **settings).iloc[0])


@pytest.mark.parametrize(
    "settings",
    [
        {"session": "before", "contrast": "groups"},
        {"session": "before", "contrast": "baseline"},
        {"session": "before", "contrast": "events"},
        {"session": "before", "contrast": "events", "power_kind": "consistency"},
        {"groups": ["placebo"], "question": "change"},
        {"groups": ["placebo"], "question": "change", "power_kind": "consistency"},
    ],
    ids=str,
)
def test_nothing_is_found_where_only_the_number_of_trials_differs(treated, ask, settings):
    assert ask(treated, significant, **settings).empty


def test_a_fall_that_goes_with_age_is_confounded_by_it(treated, ask, tmp_path):
    """Everybody's age is set by their own fall of alpha, and the groups overlap in it."""
    people, folder = pd.read_csv(treated / "participants.csv"), shutil.copytree(treated, tmp_path / "study")
    fall = np.where(people["group"] == "drug", 20 * np.log10(0.8 - 0.08 * people["dose"]), 0)
    groups = np.where(people["subject"].isin(["s00", "s02", "s04", "s05", "s06", "s07", "s08"]), "drug", "placebo")
    people.assign(group=groups, age=(20 - 3 * fall).round(1)).to_csv(folder / "participants.csv", index=False)
    assert ask(folder, significant, **AFTER, adjust=["age"]).empty
    checks = ask(folder, lambda evoked: evoked.checks, **AFTER)
    failed = checks.query("because_of == 'age' and not holds")["measure"]
    assert {"power_cluster_1", "event_alpha_db"} <= set(failed)


def test_the_windows_are_measures_of_their_own_family(treated, ask):
    plain = ask(treated, lambda evoked: evoked.results, **AFTER, also_test=[])
    results, methods = ask(treated, lambda evoked: (evoked.results, evoked.methods()), **AFTER)
    added = results["measure"].str.startswith("event_")
    pd.testing.assert_frame_equal(results[~added].reset_index(drop=True), plain)
    clear = results[added].query("p_value_corrected < 0.05 and difference < 0")
    assert {"event_alpha_db", "event_mu_db"} <= set(clear.query("feature == ''")["measure"])
    assert set(clear.query("measure == 'event_alpha_db'")["feature"]) == {"", *CHANNELS}
    assert "Morlet" in methods
    others = {"without": ["rhythms", "lateralization", "coupling", "extremes"], "session": "after"}
    tests = ask(treated, lambda overview: overview.tests, "overview", also_test=["event_power"], **others)
    assert "event_alpha_db" in set(tests["measure"])


def test_an_own_window_is_named_as_such_and_warned_of(treated, ask):
    own = {"power_windows": ["Upper alpha: 10–12Hz 400..600 ms o1 O2"], "power_sensors": ["O1"]}
    measure, caveats = ask(treated, lambda e: (e.measure("event_upper_alpha_db"), e.caveats), **AFTER, **own)
    assert measure.title == "event-related Upper alpha power (own window)"
    assert sum("exploratory" in caveat.text and caveat.urgent for caveat in caveats) == 2
    assert not any("exploratory" in caveat.text for caveat in ask(treated, lambda evoked: evoked.caveats, **AFTER))


def test_a_phase_locked_wave_is_found_in_consistency_although_its_group_has_more_trials(tmp_path, ask):
    for person in range(12):
        group, n, wave = ("patients", 30, 8) if person % 2 else ("controls", 8, 0)
        write_epochs(
            tmp_path / group / f"s{person}-epo.fif", {"tone": trials(np.random.default_rng(person), n, 1, wave)}
        )
    (cluster,) = ask(tmp_path, significant, contrast="groups", power_kind="consistency").itertuples()
    assert (cluster.sign, cluster.low_hz, cluster.peak_s) == (1, 4, pytest.approx(0.35, abs=0.1))
    with pytest.raises(CannotServe, match="above zero even in noise"):
        ask(tmp_path, significant, power_kind="consistency")


def test_one_poor_recording_does_not_set_the_common_number_of_trials_but_a_poor_group_does():
    assert common_number([[6, 38, 40, 41], [30, 44, 50]]) == 30
    assert common_number([[6, 8, 9], [30, 44, 50, 51, 60]]) == 6
    assert common_number([[2, 3]]) == 5


def test_a_steady_rhythm_has_zero_db_wherever_the_edges_do_not_reach(tmp_path, ask):
    """The epochs are stored without a margin, at two rates. The edges take half the amplitude of their own samples."""
    for rate in (128, 200):
        phases = np.random.default_rng(rate).uniform(0, 2 * np.pi, (40, len(CHANNELS), 1))
        times = np.arange(-rate // 2, rate) / rate
        data = (
            20 * np.cos(2 * np.pi * 10 * times + phases)
            + trials(np.random.default_rng(0), 40, rate=rate)[..., : len(times)] / 100
        )
        write_epochs(tmp_path / f"s{rate}-epo.fif", {"tone": data}, -0.5, rate)
    grid, (_, values) = ask(tmp_path, lambda evoked: (evoked.power.grid, evoked.power.analysed))
    at_ten, clear = values[:, :, list(grid.freqs).index(10)], grid.clear[list(grid.freqs).index(10)]
    assert len(at_ten) == 2
    assert at_ten[..., clear] == pytest.approx(0, abs=0.1)
    assert at_ten[..., 0].max() < -4
    assert grid.times[clear][[0, -1]] == pytest.approx([-0.26, 0.75], abs=0.025)


def test_the_baseline_follows_the_settings(treated, ask):
    grid = ask(treated, lambda evoked: evoked.power.grid, baseline_start=-0.3, baseline_end=-0.1)
    assert grid.times[grid.baseline.any(axis=0)][[0, -1]] == pytest.approx([-0.3, -0.1], abs=0.024)


def test_each_frequency_touches_only_the_next(treated, ask):
    for low, high in ((4, 30), (3, 40), (9, 10)):
        grid = ask(treated, lambda evoked: evoked.power.grid, power_low=low, power_high=high)
        touching = neighbours(axes_of(grid).positions)
        assert (touching == (np.abs(grid.freqs[:, None] - grid.freqs) <= 1)).all()


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"power_low": 1}, "start too late for 1 Hz.*higher frequencies or fewer “Wavelet cycles”"),
        ({"power_high": 45}, "has removed 45 Hz. Raise “Low-pass”"),
        ({"power_low": 4, "highpass": 6}, "has removed 4 Hz. Lower “High-pass”"),
        ({"power_high": 60, "lowpass": 62}, "do not contain 60 Hz"),
        ({"tmin": 0}, "needs a baseline"),
        ({"power_windows": ["late 8-13 Hz 800-1400 ms"]}, "only .* can be used.* Move the window"),
        ({"power_windows": ["side 8-13 Hz 300-700 ms T7"]}, "T7, which these recordings do not have"),
        ({"power_kind": "consistency", "power_trials": 99}, "needs 99 usable trials"),
    ],
    ids=str,
)
def test_what_cannot_be_had_is_refused_with_the_mend(treated, ask, settings, reason):
    with pytest.raises(CannotServe, match=reason):
        ask(treated, lambda evoked: evoked.result(IN_WINDOWS), **settings)


def test_the_epoch_start_that_a_refusal_names_mends_it(demo_folder, ask):
    few = {"where": ["age=22..23"], "power_low": 2}
    with pytest.raises(CannotServe, match="Set “Epoch start” to −550 ms"):
        ask(demo_folder, lambda evoked: evoked.power.grid, **few)
    assert ask(demo_folder, lambda evoked: evoked.power.grid, **few, tmin=-0.55).baseline[0].sum() >= 2


@pytest.mark.parametrize("text", ["alpha", "alpha 13-8 Hz 0-100 ms", "alpha 8-13 Hz 0.3-0.7 s"])
def test_a_mangled_window_is_refused(text):
    with pytest.raises(InputError, match="Bands and windows"):
        EvokedSettings.parse({"power_windows": [text]})


def test_a_recording_with_few_trials_or_a_low_filter_is_named_and_costs_the_others_nothing(tmp_path, ask):
    for person in range(6):
        data = trials(np.random.default_rng(person), 4 if person == 0 else 20)
        write_epochs(tmp_path / f"s{person}-epo.fif", {"tone": through_filter(data, 13, 16) if person == 1 else data})
    grid, notes, values = ask(
        tmp_path, lambda e: (e.power.grid, e.power.notes, e.result(BY_ELECTRODE, "channel").values)
    )
    assert grid.freqs[-1] == 30
    assert "for s0 and s1" in notes[0]
    assert set(values[0].left_out) == {"s0", "s1"}


def test_epochs_without_a_baseline_give_consistency_and_no_db(tmp_path, ask):
    write_epochs(tmp_path / "s1-epo.fif", {"tone": trials(np.random.default_rng(0), 10, tmin=0)}, tmin=0)
    with pytest.raises(CannotServe, match="no time before the event"):
        ask(tmp_path, lambda evoked: evoked.power.grid)
    table = ask(tmp_path, lambda evoked: evoked.event_power)
    assert table["db"].isna().all()
    assert table["consistency"].between(0.1, 0.5).all()


def test_stored_averages_are_refused(tmp_path, ask):
    info = mne.create_info(CHANNELS, 128, "eeg")
    average = trials(np.random.default_rng(0), 20).mean(axis=0) * 1e-6
    mne.EvokedArray(average, info, -0.75, "tone", nave=20).save(tmp_path / "s1-ave.fif")
    with pytest.raises(CannotServe, match="only averages, and event-related power needs single trials"):
        ask(tmp_path, lambda evoked: evoked.event_power, event="tone")


def test_nothing_is_computed_unasked(treated, engine, monkeypatch):
    modules, construct = set(), Task.__init__

    def note_module(task, function, *arguments, **options):
        modules.add(function.__module__)
        construct(task, function, *arguments, **options)

    monkeypatch.setattr(Task, "__init__", note_module)
    evoked = create(
        analysis_class("evoked"), open_study(treated), ASKED | {"also_test": [], "groups": ["drug"]}, engine
    )
    notes = all_tables(evoked)["notes"].set_index("table")["note"]
    finish(engine, [evoked.methods])
    assert "also_test=event_power" in notes["event_power"]
    assert steps.__name__ not in modules
    finish(engine, [lambda: evoked.power.analysed])
    assert steps.__name__ in modules


def test_a_burst_that_wavelets_spread_into_the_baseline_confounds_what_follows_it(tmp_path, ask):
    """Only the patients have it, just after the event. Their later power is the same, and seems lower."""
    times = np.arange(round(-1.25 * RATE), round(1.25 * RATE)) / RATE
    burst = 40 * np.cos(2 * np.pi * 5 * times) * np.exp(-0.5 * ((times - 0.05) / 0.05) ** 2)
    for person in range(16):
        group = "patients" if person < 8 else "controls"
        data = trials(np.random.default_rng(person), 20, tmin=-1.25) + burst * (group == "patients")
        write_epochs(tmp_path / group / f"s{person}-epo.fif", {"target": data}, tmin=-1.25)

    def holding(evoked):
        (test,) = evoked.power_clusters.leading
        checks = [evoked.checks_of(claim)[-1] for claim in evoked.power_clusters.claims(test)]
        assert {check.name for check in checks} == {"with an earlier baseline"}
        return {(check.claim.effect.size > 0, check.holds) for check in checks}

    assert ask(tmp_path, holding, contrast="groups") == {(True, True), (False, False)}
