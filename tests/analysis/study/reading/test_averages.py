"""Files that hold only averages: how they are read, listed and cleaned, and what refuses them."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from analysis import open_study
from analysis.errors import CannotServe, UnusableRecording
from analysis.study.cleaning.cleaned import half_of
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from tests.analysis.study.writers import noise, signal_of, source_of, touch, write_brainvision
from tests.clinic import CAP, coloured

NAMES = ["Fz", "Cz", "Pz"]
TIMES = np.arange(-50, 200) / 250
RARE, FREQUENT = noise(3, 250, 1), noise(3, 250, 2)


def evoked(data, comment, nave=40, names=NAMES, tmin=-0.2, **more):
    return mne.EvokedArray(data * 1e-6, mne.create_info(names, 250, "eeg"), tmin, comment, nave, **more)


def save(path, *averages):
    path.parent.mkdir(parents=True, exist_ok=True)
    mne.write_evokeds(path, list(averages), verbose="error")


def write_fif(folder):
    error = evoked(RARE / 9, "rare", kind="standard_error")
    save(folder / "p01-ave.fif", evoked(RARE, "rare", 30), error, evoked(FREQUENT, "frequent", 120))


def write_erplab(folder, bins=(RARE, 0 * RARE, FREQUENT), names=("rare", "unused", "frequent"), **more):
    erp = {
        "nchan": 3.0,
        "srate": 250.0,
        "times": 1000 * TIMES,
        "bindata": np.stack(bins, axis=2),
        "bindescr": np.array(names, object),
        "ntrials": {"accepted": np.array([30.0, 0.0, 120.0][: len(bins)])},
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", object)]),
    }
    savemat(folder / "p01.erp", {"ERP": erp | more}, appendmat=False)


def write_fieldtrip(folder):
    def timelock(data, n):
        labels = np.array(NAMES, object)
        return {"label": labels, "time": TIMES, "avg": data, "dof": np.full(data.shape, n), "dimord": "chan_time"}

    savemat(folder / "p01.mat", {"rare": timelock(RARE, 30), "frequent": timelock(FREQUENT, 120)})


@pytest.mark.parametrize("write", [write_fif, write_erplab, write_fieldtrip])
def test_each_average_is_an_epoch_with_its_condition_and_trials(tmp_path, write):
    write(tmp_path)
    signal = signal_of(tmp_path)
    assert open_study(tmp_path).recordings[0].subject == "p01"
    assert (signal.event_names, signal.averaged_from) == (("rare", "frequent"), (30, 120))
    assert (signal.event_samples.tolist(), signal.epoched, signal.sfreq) == ([50, 300], True, 250)
    assert_allclose(signal.read(NAMES), np.hstack([RARE, FREQUENT]), atol=1e-4)


def test_an_erpset_of_one_bin_without_a_description_and_one_of_spectra(tmp_path):
    write_erplab(tmp_path, [RARE], [""])
    assert (signal_of(tmp_path).event_names, signal_of(tmp_path).averaged_from) == (("B1",), (30,))
    write_erplab(tmp_path, datatype="TFFT")
    with pytest.raises(UnusableRecording, match="spectra"):
        signal_of(tmp_path)


def test_a_brainvision_average_has_its_event_at_time_0(tmp_path):
    header = tmp_path / "a.vhdr"
    write_brainvision(header, NAMES, RARE)
    plain = signal_of(tmp_path)
    said = "[Common Infos]\nSegmentationType=MARKERBASED\nSegmentDataPoints=250\nAveraged=YES\nAveragedSegments=74"
    header.write_text(header.read_text("utf-8").replace("[Common Infos]", said), "utf-8")
    with pytest.raises(UnusableRecording, match="Time 0"):
        signal_of(tmp_path)
    header.with_suffix(".vmrk").write_text("[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Time 0,,51,1,0\n")
    signal = signal_of(tmp_path)
    assert (signal.event_names, signal.event_samples.tolist(), signal.averaged_from) == (("average",), [50], (74,))
    assert_allclose(signal.read(), plain.read())
    assert plain.averaged_from == ()


def test_names_are_conditions_whatever_they_say(tmp_path):
    comments = ["bad", "0.48 × left + 0.52 × right", "", "bad"]
    save(tmp_path / "a-ave.fif", *(evoked(RARE, comment, nave=1) for comment in comments))
    signal = signal_of(tmp_path)
    assert signal.event_names == ("bad", "left & right", "average", "bad (2)")
    assert (signal.averaged_from, len(signal.bad_spans)) == ((0, 0, 0, 0), 0)


def test_averages_of_two_lengths_share_their_time_and_one_without_the_event_is_refused(tmp_path):
    save(tmp_path / "a-ave.fif", evoked(RARE, "a"), evoked(FREQUENT, "b", tmin=-0.1))
    assert_allclose(signal_of(tmp_path).read(NAMES), np.hstack([RARE[:, 25:], FREQUENT[:, :225]]), atol=1e-4)
    (tmp_path / "a-ave.fif").unlink()
    save(tmp_path / "a-ave.fif", evoked(RARE, "a", tmin=0.1))
    with pytest.raises(UnusableRecording, match="time of the event"):
        signal_of(tmp_path)


@pytest.mark.parametrize(("pattern", "used"), [("", "p01.set"), ("{subject}", "p01.set"), ("{subject}.erp", "p01.erp")])
def test_averages_beside_their_recordings_count_nobody_twice(tmp_path, pattern, used):
    touch(tmp_path, "p01.set", "p01.erp", "p01-ave.fif")
    (tmp_path / "study.toml").write_text(f'[recordings]\npattern = "{pattern}"')
    study = open_study(tmp_path)
    assert [recording.file for recording in study.recordings] == [used]
    assert len({problem.file for problem in study.problems if problem.left_out}) == 2


def test_cleaning_leaves_slow_waves_levels_and_large_responses_as_they_are(tmp_path):
    times = np.arange(-125, 875) / 250
    slow = 5 + 300 * np.exp(-(((times - 1.5) / 0.6) ** 2))
    data = np.outer(np.linspace(0.01, 1, len(CAP)) ** 4, slow)  # its channels look bridged, and some all but flat
    data[3] = 0
    small = [evoked(data / 50, name, names=CAP, tmin=-0.5) for name in "bc"]
    save(tmp_path / "a-ave.fif", evoked(data, "a", names=CAP, tmin=-0.5), *small)
    cleaned = clean(source_of(tmp_path), Filtering(highpass=2, ica=True))
    assert (cleaned.reasons, cleaned.averaged_from, cleaned.removed) == ({"F3": "flat"}, (40, 40, 40), None)
    epochs = cut_epochs(cleaned, Cleaning(reject_uv=50), "a", -0.5)
    assert_allclose(epochs.data[0], data[[CAP.index(name) for name in cleaned.channels]], atol=0.01)
    with pytest.raises(UnusableRecording, match="only averages"):
        half_of(cleaned, later=True)


@pytest.fixture(scope="module")
def averaged_study(tmp_path_factory):
    """The averages are long and many enough for every analysis, were they trials."""
    folder = tmp_path_factory.mktemp("averages")
    for seed in range(10):
        rng = np.random.default_rng(seed)
        waves = 3 * coloured(rng, (6, len(CAP), 1500), rate=250)
        averages = [evoked(wave, f"tone/{i}", names=CAP) for i, wave in enumerate(waves)]
        save(folder / ("patients", "controls")[seed % 2] / f"s{seed}-ave.fif", *averages)
    return folder


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("rhythms", {}),
        ("coupling", {}),
        ("coupling", {"measure": "wpli"}),
        ("lateralization", {"event": "tone"}),
        ("extremes", {}),
        ("classification", {}),
    ],
)
def test_what_needs_ongoing_eeg_says_so(analyse, averaged_study, name, settings):
    with pytest.raises(CannotServe, match="only averages"):
        analyse(averaged_study, name, **settings)("measured")


def test_the_first_page_counts_their_trials_and_finds_no_fault(analyse, averaged_study):
    quality = analyse(averaged_study, "quality")
    assert quality("problems").empty
    assert set(quality("files")["n_events"]) == {240}


def test_the_overview_tests_their_peaks_and_names_what_it_lacks(analyse, averaged_study):
    overview = analyse(averaged_study, "overview")
    assert set(overview("tests")["page"]) == {"evoked"}
    reasons = overview("unavailable").set_index("measure")["reason"]
    assert "only averages" in reasons["Rhythms: all measures"]


def test_groups_of_which_only_one_is_stored_as_averages_are_not_alike(analyse, tmp_path):
    rows = ["file,subject,group"]
    for seed in range(10):
        trials = coloured(np.random.default_rng(seed), (8, 3, 250), rate=250) * 1e-5
        epochs = mne.EpochsArray(trials, mne.create_info(NAMES, 250, "eeg"), tmin=-0.2, verbose="error")
        name = f"s{seed}-{'ave' if seed % 2 else 'epo'}.fif"
        (epochs.average() if seed % 2 else epochs).save(tmp_path / name, verbose="error")
        rows.append(f"{name},s{seed},{'patients' if seed % 2 else 'controls'}")
    (tmp_path / "recordings.csv").write_text("\n".join(rows))
    assert "stored averages" in {caveat.confound for caveat in analyse(tmp_path, "evoked")("caveats")}
