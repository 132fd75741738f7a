"""Complexity and the graph: each person's values, what must not sway them, and that they cost nothing unasked."""

import antropy
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample

from analysis import InputError, open_study
from analysis.analyses.account.section import methods_section
from analysis.analyses.coupling.graphs import graphs
from analysis.analyses.registry import analysis_class, create
from analysis.analyses.rhythms.irregularity import complexity
from analysis.errors import UnusableRecording
from analysis.running.run import finish
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from tests.clinic import CAP, RATE, coloured, head, people, save

COMPLEXITY = ["lempel_ziv", "permutation_entropy", "dfa_exponent"]
GRAPH = ["theta_graph_strength", "theta_graph_clustering", "theta_graph_efficiency"]
COUPLED = ["Fp1", "F4", "T7", "C4", "P3", "O2"]
THETA = ((4.0, 8.0),)
QUICK = ["lateralization", "evoked", "extremes"]


def coupled(rng, seconds=24, rate=RATE, lag=0.016):
    """Theta reaches six electrodes, each `lag` seconds after the one before."""
    data, theta = head(rng, seconds, rate=rate), coloured(rng, (seconds * rate,), 3, 9, 0, rate)
    for place, name in enumerate(COUPLED):
        data[CAP.index(name)] += 25 * np.roll(theta, round(place * lag * rate))
    return data


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    for is_patient, rng, path in people(folder):
        save(path, coupled(rng, 48) if is_patient else head(rng, 48))
    return folder


@pytest.fixture
def ask(engine):
    def ask(folder, name, question, **settings):
        analysis = create(analysis_class(name), open_study(folder), settings, engine)
        return finish(engine, [lambda: question(analysis)])[0]

    return ask


@pytest.fixture
def cleaned(tmp_path):
    def cleaned(data, rate=RATE, names=CAP):
        save(tmp_path / "one" / "s1.edf", data, names, rate=rate)
        return clean(open_study(tmp_path / "one").recordings[0].source, Filtering(find_bad_channels=False))

    return cleaned


def six_values(cleaned):
    by_channel, (graph,) = complexity(cleaned, Cleaning()).by_channel, graphs(cleaned, Cleaning(), THETA, 300)
    return [*pd.DataFrame(by_channel).mean(), graph.strength, graph.clustering, graph.efficiency]


def test_each_persons_complexity_is_antropys_of_the_same_band_rate_and_windows(planted, ask):
    found = ask(planted, "rhythms", lambda a: [a.values(a.measure(name, "channel")).table for name in COMPLEXITY])
    whole = ask(planted, "rhythms", lambda a: [a.values(a.measure(name)).series for name in COMPLEXITY])
    methods = [
        lambda x: antropy.lziv_complexity((x > np.median(x)).astype(int), normalize=True),
        lambda x: antropy.perm_entropy(x, normalize=True),
        antropy.detrended_fluctuation,
    ]

    def cosines(rate):
        return np.cos(2 * np.pi * np.arange(2, 30.01, 1 / 8)[:, None] * (np.arange(4 * rate) + 0.5) / rate)

    for recording in open_study(planted).recordings:
        one = clean(recording.source, Filtering())
        windows = one.data.reshape(len(CAP), -1, 4 * RATE) @ np.linalg.pinv(cosines(RATE)) @ cosines(100)
        for method, table, series in zip(methods, found, whole, strict=True):
            expected = np.apply_along_axis(method, -1, windows).mean(axis=1)
            assert table.loc[recording.subject, list(one.channels)].to_numpy() == pytest.approx(expected)
            assert series[recording.subject] == pytest.approx(expected.mean())


def test_the_graph_finds_the_coupled_electrodes_in_each_patient_and_in_no_control(planted, ask):
    by_channel = ask(planted, "coupling", lambda a: a.values(a.measure(GRAPH[0], "channel")).table)
    for subject, own in by_channel.iterrows():
        if subject.startswith("p"):
            assert set(own.nlargest(6).index) == set(COUPLED)
            assert own[COUPLED].mean() == pytest.approx(5 / 18, abs=0.06)  # five of its 18 pairs weigh nearly 1
        else:
            assert own.mean() == pytest.approx(0, abs=0.04)
    assert set(ask(planted, "coupling", lambda a: a.result("graph").clear["measure"])) >= set(GRAPH)


def test_volume_conduction_makes_no_graph(cleaned):
    """Noise in a widespread source is the same in many pairs, and by itself makes triangles."""
    found = []
    for rng in map(np.random.default_rng, range(8)):
        source = coloured(rng, (1, 120 * RATE), 3, 9, 0)
        data = head(rng, 120) + 20 * np.linspace(-1, 1.5, len(CAP))[:, None] * source
        (graph,) = graphs(cleaned(data), Cleaning(), THETA, 300)
        found.append([graph.strength, graph.clustering, graph.efficiency])
    assert np.mean(found, axis=0) == pytest.approx([0, 0, 0], abs=0.012)


def test_one_signal_gives_the_same_at_three_rates(cleaned):
    data = coupled(np.random.default_rng(0), 40, 500)
    fastest = six_values(cleaned(data, 500))
    for rate in (250, 128):
        assert six_values(cleaned(resample(data, 40 * rate, axis=1), rate)) == pytest.approx(fastest, abs=0.005)


def test_twenty_seconds_give_what_two_minutes_give(cleaned):
    """A short recording is noisier, so only the mean of many can show whether it is biased."""
    shifts = []
    for rng in map(np.random.default_rng, range(6)):
        data = coupled(rng, 120)
        whole = six_values(cleaned(data))
        shifts += [np.subtract(six_values(cleaned(piece)), whole) for piece in np.split(data, 6, axis=1)]
    assert np.mean(shifts, axis=0) == pytest.approx(np.zeros(6), abs=0.008)


def test_groups_that_differ_only_in_length_and_rate_do_not_differ(tmp_path, ask):
    for is_patient, rng, path in people(tmp_path, 8):
        seconds, rate = (12, 250) if is_patient else (60, 128)
        save(path, resample(coupled(rng, seconds), seconds * rate, axis=1), rate=rate)
    assert ask(tmp_path, "rhythms", lambda a: a.result("complexity").clear).empty
    assert ask(tmp_path, "coupling", lambda a: a.result("graph").clear, measure="wpli").empty


@pytest.mark.parametrize(
    ("seconds", "rate", "n_channels", "step", "reason"),
    [
        (3, 128, 19, "complexity", "no 4 s of good signal"),
        (20, 64, 19, "complexity", "rate is 64 Hz"),
        (7, 128, 19, "graph", "needs 8 s of good signal; it has 7 s"),
        (20, 128, 7, "graph", "needs 8 good electrodes .* it has 7"),
    ],
)
def test_too_little_gets_a_plain_reason(cleaned, seconds, rate, n_channels, step, reason):
    one = cleaned(head(np.random.default_rng(0), seconds, rate=rate)[:n_channels], rate, CAP[:n_channels])
    with pytest.raises(UnusableRecording, match=reason):
        complexity(one, Cleaning()) if step == "complexity" else graphs(one, Cleaning(), THETA, 300)


def test_short_epochs_are_never_joined(tmp_path, ask):
    epochs = head(np.random.default_rng(0), 20).reshape(len(CAP), 10, -1).swapaxes(0, 1) * 1e-6
    mne.EpochsArray(epochs, mne.create_info(CAP, RATE, "eeg"), verbose="error").save(tmp_path / "s1-epo.fif")
    with pytest.raises(InputError, match="stored as epochs of 2 s, and this analysis needs 4 s"):
        ask(tmp_path, "rhythms", lambda a: a.result("complexity"))
    assert len(ask(tmp_path, "coupling", lambda a: a.result("graph").values)) == 12


def test_a_flat_channel_and_a_short_recording_leave_gaps_that_are_named(small_study, write_noise, ask):
    write_noise(small_study / "patients" / "s0.edf", 0, lambda name, signal, t: signal * (name != "Cz"))
    write_noise(small_study / "patients" / "s1.edf", 1, seconds=3)
    write_noise(small_study / "patients" / "s2.edf", 2, seconds=7)
    for page, name, short in (("rhythms", "lempel_ziv", "s1"), ("coupling", "theta_graph_strength", "s2")):
        values = ask(small_study, page, lambda a, name=name: a.values(a.measure(name, "channel")))
        assert "s of good signal" in values.left_out[short]
        assert "Cz" not in values.table.loc["s0"].dropna()
        assert values.table.loc["s0"].count() == 18


def test_they_join_the_overview_only_by_choice(planted, ask):
    plain = ask(planted, "overview", lambda a: a.tests.set_index("measure"), without=QUICK)
    chosen = {"without": QUICK, "also_test": ["graph", "complexity"]}
    tests, exported, checks, methods, cited = ask(
        planted,
        "overview",
        lambda a: (a.tests.set_index("measure"), a.measures, a.checks, a.methods(), methods_section([a]).references),
        **chosen,
    )
    added = tests.index.difference(plain.index)
    assert len(added) == 15
    assert {*COMPLEXITY, *GRAPH} <= set(added) <= set(exported)
    assert set(GRAPH) <= set(checks["measure"])
    kept = tests.loc[plain.index]
    assert kept["effect_size"].tolist() == plain["effect_size"].tolist()
    assert (kept["p_value_corrected"] >= plain["p_value_corrected"]).all()
    assert (kept["p_value_corrected"] > plain["p_value_corrected"]).any()
    assert "By choice, 15 more were added" in methods
    assert any("Onnela" in source for source in cited)


def test_an_unknown_name_is_refused(planted, ask):
    with pytest.raises(InputError, match="The choices are: complexity, graph"):
        ask(planted, "rhythms", lambda a: a.declared, also_test=["entropy"])
