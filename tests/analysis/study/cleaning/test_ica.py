from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from analysis.demo import planted
from analysis.demo.head import X, Y
from analysis.demo.signals import Simulation
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.ica import remove_components
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.listing.folder import open_study

SFREQ = planted.SFREQ["counting"]
TIMES = np.arange(planted.SECONDS["counting"] * SFREQ) / SFREQ
FP1 = planted.CHANNELS.index("Fp1")
BEATS = int(TIMES[-1] / 0.8)


def band(data, low=1, high=40):
    return sosfiltfilt(butter(4, (low, high), "bandpass", fs=SFREQ, output="sos"), data)


def recording(data):
    return Cleaned(
        data=band(data).astype(np.float32),
        sfreq=SFREQ,
        channels=planted.CHANNELS[: len(data)],
        unit="µV",
        stretches=np.array([[0, data.shape[1]]]),
        event_samples=np.empty(0, int),
        event_names=(),
        epoched=False,
        bad_channels=(),
        recorded_reference="",
    )


def brain_and_blinks(person=0):
    """The demo's signal, and the blinks that it adds to it."""
    simulation = Simulation(planted.PEOPLE[person], "before", "counting")
    blinks = simulation.blinks()
    simulation.blinks = lambda: 0
    return simulation.run()[0], blinks


def left_of(artefact, cleaned, brain):
    """The share of an artefact that is still in the signal, by regression."""
    return abs(np.vdot(cleaned.data - band(brain), band(artefact)) / np.sum(band(artefact) ** 2))


def spikes(onsets):
    return np.exp(-0.5 * ((TIMES - onsets[:, None]) / 0.012) ** 2).sum(axis=0)


@pytest.mark.parametrize(("person", "average"), [(0, False), (11, True), (24, False)])
def test_the_demos_blinks_go_and_its_alpha_stays(person, average):
    brain, blinks = (part - average * part.mean(axis=0) for part in brain_and_blinks(person))
    after = remove_components(recording(brain + blinks))
    alpha = band(brain, 8, 13).var(axis=1).argmax()
    assert after.removed.kinds == ("blink",)
    assert left_of(blinks, after, brain) < 0.15
    assert band(after.data[alpha], 8, 13).var() == pytest.approx(band(brain[alpha], 8, 13).var(), rel=0.05)
    assert after.removed.channels[after.removed.patterns[0].argmax()] in ("Fp1", "Fp2")
    assert np.ptp(after.removed.after) < np.ptp(after.removed.before) / 2


@pytest.mark.parametrize("person", [0, 5, 20, 27])
def test_nothing_is_removed_from_a_recording_without_artefacts(person):
    before = recording(brain_and_blinks(person)[0])
    after = remove_components(before)
    assert after.removed.kinds == ()
    np.testing.assert_array_equal(after.data, before.data)


def test_sideways_glances_are_removed():
    brain, _ = brain_and_blinks()
    glances = np.outer(150 * X * np.exp((Y - 1) / 0.4), np.sign(np.sin(2 * TIMES + np.sin(TIMES))))
    after = remove_components(recording(brain + glances))
    assert after.removed.kinds == ("eye movement",)
    assert left_of(glances, after, brain) < 0.15


def test_a_pulse_is_removed_without_an_ecg_but_irregular_spikes_stay():
    brain, _ = brain_and_blinks()
    rng = np.random.default_rng(0)
    heart = np.outer(30 * X, spikes(np.cumsum(rng.normal(0.8, 0.03, BEATS))))
    after = remove_components(recording(brain + heart))
    assert after.removed.evidence == ("steady spikes, 75 a minute",)
    assert left_of(heart, after, brain) < 0.15
    assert (
        remove_components(recording(brain + np.outer(30 * X, spikes(rng.uniform(0, TIMES[-1], BEATS))))).removed.kinds
        == ()
    )


def test_an_ecg_lead_exposes_an_irregular_heart():
    brain, _ = brain_and_blinks()
    beats = spikes(np.random.default_rng(0).uniform(0, TIMES[-1], BEATS))
    after = remove_components(recording(brain + np.outer(30 * X, beats)), ecg=band(beats[None]))
    assert after.removed.kinds == ("heart",)


def test_an_eog_lead_exposes_blinks_where_electrodes_have_no_position():
    brain, blinks = brain_and_blinks()
    unplaced = replace(recording(brain + blinks), channels=tuple(f"lead {i}" for i in range(19)))
    assert remove_components(unplaced).removed.kinds == ()
    assert left_of(blinks, remove_components(unplaced, eog=band(blinks[[FP1]])), brain) < 0.15


def test_the_same_recording_gives_the_same_result():
    before = recording(sum(brain_and_blinks()))
    np.testing.assert_array_equal(remove_components(before).data, remove_components(before).data)


@pytest.mark.parametrize(("part", "note"), [(np.s_[:3], "8 good channels"), (np.s_[:, :500], "8 s of good signal")])
def test_a_recording_that_ica_cannot_serve_comes_back_with_the_reason(part, note):
    before = recording(sum(brain_and_blinks())[part])
    after = remove_components(before)
    assert note in after.removed.note
    np.testing.assert_array_equal(after.data, before.data)


def test_real_blinks_are_removed(studies):
    source = open_study(studies / "attention").recordings[0].source
    before, after = (clean(source, Filtering(ica=ica)) for ica in (False, True))
    front, back = (before.channels.index(name) for name in ("Fpz", "Oz"))
    assert np.ptp(after.data[front]) < np.ptp(before.data[front]) / 3
    assert np.corrcoef(after.data[back], before.data[back])[0, 1] > 0.99
