from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt, welch

from analysis import InputError, open_study
from analysis.demo import folder, planted, write_demo
from analysis.demo.signals import Simulation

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
    assert {r.subject for r in study.recordings if r.session == "after"} == set(planted.AFTER)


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
    assert np.polyfit(np.log(freqs[between]), np.log(power[ROW["T7"], between]), 1)[0] == pytest.approx(-1, abs=0.2)
    correlation = np.corrcoef(data)[ROW["F3"]]
    assert correlation[ROW["Fz"]] > 0.4 > correlation[ROW["P8"]]
    assert data[ROW["Fp1"]].max() > 100 > data[ROW["Cz"]].max()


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
