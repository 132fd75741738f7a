from collections import Counter
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt, welch

from analysis import InputError, open_study
from analysis.analyses.registry import analysis_class, create
from analysis.demo import folder, planted, write_demo
from analysis.demo.signals import Simulation
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.study.decision_store.kinds import Channel

PEOPLE = {person.subject: person for person in planted.PEOPLE}
ROW = {name: row for row, name in enumerate(planted.CHANNELS)}


def read(demo_folder, name):
    return mne.io.read_raw_edf(demo_folder / "eeg" / f"{name}.edf", preload=True, verbose="error")


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(planted, "PEOPLE", (PEOPLE["C03"],))


def test_the_demo_opens_as_a_study_that_says_it_is_simulated(demo_folder):
    study = open_study(demo_folder)
    assert (study.simulated, study.problems) == (True, ())
    assert study.participants["group"].value_counts().to_dict() == {"patients": 20, "controls": 9}
    visits = Counter(r.session for r in study.recordings if r.condition == "rest")
    assert visits == {"before": 29, "after": 10, "follow-up": 8}


def test_every_demo_is_the_same_and_a_finished_one_is_not_touched(demo_folder, tmp_path, small):
    write_demo(tmp_path)
    file = tmp_path / "eeg" / "C03_before_oddball.edf"
    assert file.read_bytes() == (demo_folder / "eeg" / file.name).read_bytes()
    stamp = open_study(tmp_path).stamp
    write_demo(tmp_path)
    assert open_study(tmp_path).stamp == stamp
    file.unlink()
    write_demo(tmp_path)
    assert file.is_file()


def test_an_older_demo_is_brought_up_to_date_and_keeps_its_decisions(tmp_path, monkeypatch):
    monkeypatch.setattr(planted, "PEOPLE", (PEOPLE["P15"],))
    with monkeypatch.context() as patch:
        patch.setattr(folder, "VERSION", "4")
        patch.setattr(planted, "RECOVERY", {})
        write_demo(tmp_path)
    decide(tmp_path, [Channel(file="eeg/P15_before_rest.edf", channel="C3")])
    write_demo(tmp_path)
    study = open_study(tmp_path)
    assert {r.session for r in study.recordings} == {"before", "after", "follow-up"}
    assert (len(study.decisions.of(Channel)), study.decisions.outdated) == (1, ())


def test_other_files_are_never_overwritten(tmp_path):
    (tmp_path / "study.toml").write_text("title = 'Ours'")
    for target in (tmp_path, tmp_path / "study.toml"):
        with pytest.raises(InputError, match="already holds something else"):
            write_demo(target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["title = 'Ours'"]


def test_an_interrupted_demo_is_no_study_until_it_is_written_again(tmp_path, small, monkeypatch):
    write = folder._write_edf

    def interrupted(path, person, session, condition):
        if condition == "spatial":
            raise KeyboardInterrupt
        write(path, person, session, condition)

    with monkeypatch.context() as patch:
        patch.setattr(folder, "_write_edf", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_demo(tmp_path)
    with pytest.raises(InputError):
        open_study(tmp_path)
    write_demo(tmp_path)
    assert len(open_study(tmp_path).recordings) == 4
    assert not list(tmp_path.rglob("*.part"))


def test_rest_looks_like_eeg(demo_folder):
    data = read(demo_folder, "C01_before_rest").get_data(units="uV")
    freqs, power = welch(data, 125, nperseg=250)
    assert planted.CHANNELS[power[:, (freqs >= 8) & (freqs < 13)].sum(axis=1).argmax()] in ("O1", "O2")
    between = ((freqs >= 2) & (freqs <= 7)) | ((freqs >= 28) & (freqs <= 32))
    assert np.polyfit(np.log(freqs[between]), np.log(power[ROW["T7"], between]), 1)[0] == pytest.approx(
        -planted.EXPONENT, abs=0.2
    )
    correlation = np.corrcoef(data)[ROW["F3"]]
    assert correlation[ROW["Fz"]] > 0.4 > correlation[ROW["P8"]]
    assert data[ROW["Fp1"]].max() > 100 > data[ROW["Cz"]].max()


@pytest.mark.parametrize("task", planted.TASKS)
def test_theta_power_does_not_single_out_the_networks_electrodes(task):
    freqs, power = welch(Simulation(PEOPLE["C01"], "before", task).run()[0], 125, nperseg=250)
    theta = dict(zip(planted.CHANNELS, power[:, (freqs >= 4) & (freqs < 8)].sum(axis=1), strict=True))
    assert theta["T7"] < theta["C3"] < theta["Cz"] > theta["C4"] > theta["T8"]
    assert theta["Pz"] > min(theta["P3"], theta["P4"])


def test_alpha_is_slower_in_patients_and_with_age_and_the_background_flattens(demo_folder):
    peaks, exponents = [], []
    for subject in PEOPLE:
        freqs, power = welch(read(demo_folder, f"{subject}_before_rest").get_data(tmin=40), 125, nperseg=500)
        alpha, between = (freqs >= 7) & (freqs <= 13), ((freqs >= 3) & (freqs <= 6)) | ((freqs >= 33) & (freqs <= 38))
        peaks.append(np.average(freqs[alpha], weights=power[:, alpha].mean(axis=0) ** 3))
        exponents.append(-np.polyfit(np.log(freqs[between]), np.log(power[ROW["T7"], between]), 1)[0])
    design = [(1, person.age - planted.MIDDLE_AGE, person.group == "patients") for person in PEOPLE.values()]
    effects = np.linalg.lstsq(np.array(design, float), np.column_stack([peaks, exponents]))[0]
    _, per_year, in_patients = effects
    assert per_year == pytest.approx([planted.ALPHA_HZ_PER_YEAR, planted.EXPONENT_PER_YEAR], rel=0.5)
    assert in_patients[0] == pytest.approx(planted.ALPHA_HZ["patients"] - planted.ALPHA_HZ["controls"], abs=0.3)
    assert in_patients[1] == pytest.approx(0, abs=0.1)


def test_opening_the_eyes_blocks_alpha(demo_folder):
    raw = read(demo_folder, "P03_before_rest")
    assert list(raw.annotations.description) == ["Eyes closed", "Eyes open"]
    alpha = sosfiltfilt(butter(3, (8, 12), "band", fs=125, output="sos"), raw.get_data("EEG O1")[0])
    closed, opened = np.split(alpha, [int(125 * raw.annotations.onset[1])])
    assert opened.std() / closed.std() == pytest.approx(planted.EYES_OPEN_ALPHA, abs=0.2)


def test_only_the_loose_lead_is_called_bad(demo_folder, analyse):
    bad = analyse(demo_folder, "quality")("bad_channels")
    subject, condition, channel = planted.LOOSE_LEAD
    assert bad[["file", "channel"]].to_numpy().tolist() == [[f"eeg/{subject}_before_{condition}.edf", channel]]


def test_the_planted_loss_of_alpha_holds_although_patients_open_their_eyes_sooner(demo_folder, engine):
    def checked(**settings):
        rhythms = create(analysis_class("rhythms"), open_study(demo_folder), settings, engine)
        caveats = finish(engine, [lambda: rhythms.caveats])[0]
        assert not any(caveat.confound for caveat in caveats)
        return rhythms.held, [caveat.fix.settings for caveat in caveats if "time with eyes open" in caveat.text]

    held, fixes = checked(condition="rest")
    assert ("time with eyes open" in held, fixes) == (True, [{"condition": "eyes closed"}])
    assert checked()[1] == []


@pytest.mark.parametrize("task", planted.TASKS)
def test_the_network_has_its_lags_and_only_where_it_is_planted(task):
    def locking(network):
        data = Simulation(replace(PEOPLE["C01"], network=network), "before", task).run()[0]
        phase = np.exp(1j * np.angle(hilbert(sosfiltfilt(butter(3, (4, 8), "band", fs=125, output="sos"), data))))
        return np.array([np.mean(phase[ROW[a]] / phase[ROW[b]]) for a, b in planted.coupled_pairs(task)])

    np.testing.assert_allclose(np.angle(locking("usual")), list(planted.coupled_pairs(task).values()), atol=0.15)
    assert np.abs(locking("usual")).min() > 0.7 > 0.35 > np.abs(locking("mirrored")).max()


def test_targets_evoke_a_p300_at_its_latency_and_place(demo_folder):
    differences = []
    for subject in ("C01", "C02", "C03", "C04", "C05"):
        epochs = mne.Epochs(read(demo_folder, f"{subject}_before_oddball"), tmax=0.8, verbose="error")
        differences.append(epochs["target"].average().data - epochs["standard"].average().data)
    behind_the_eyes = np.mean(differences, axis=0)[2:]
    row, sample = np.unravel_index(behind_the_eyes.argmax(), behind_the_eyes.shape)
    assert planted.CHANNELS[2 + row] == planted.P300_CHANNEL
    assert epochs.times[sample] == pytest.approx(planted.P300_S["controls"], abs=0.04)
