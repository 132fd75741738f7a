"""Each sign has the value that was planted, and no true effect moves any."""

import numpy as np
import pytest

from analysis import open_study
from analysis.confounds.facts import FACTS
from analysis.selection.steps import assess
from analysis.study.cleaning.cleaned import half_of
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from tests import faults
from tests.clinic import CAP, RATE, head, save

SIGNAL = head(np.random.default_rng(0), 60)


@pytest.fixture
def cleaned(tmp_path):
    def cleaned(data, names=CAP, notes=()):
        save(tmp_path / "one.edf", data, names, notes)
        return clean(open_study(tmp_path).recordings[0].source, Filtering())

    return cleaned


@pytest.fixture
def moved(cleaned):
    """By how much a change of the signal moves each sign."""

    def moved(change, **given):
        before = assess(cleaned(SIGNAL), Cleaning()).signs
        after = assess(cleaned(change(SIGNAL, np.random.default_rng(1), **given)), Cleaning()).signs
        return {name: after[name] - before[name] for name in before}

    return moved


@pytest.mark.parametrize("a_minute", [5, 20, 40])
@pytest.mark.parametrize("polarity", [1, -1])
def test_blinks_are_counted(cleaned, a_minute, polarity):
    data = polarity * faults.blinks(SIGNAL, np.random.default_rng(2), a_minute)
    assert assess(cleaned(data), Cleaning()).signs["blinks_per_minute"] == pytest.approx(a_minute, abs=1)


def test_the_gain_moves_the_amplitude_alone(moved):
    by = moved(faults.gain)
    levels = [by.pop(name) for name in ("amplitude_db", "delta_db", "beta_db")]
    assert levels == pytest.approx([20 * np.log10(1.5)] * 3, abs=0.01)
    assert max(map(abs, by.values())) < 0.02


def test_a_gentle_low_pass_lowers_the_fast_level_by_its_own_gain(moved):
    def loss(hertz):
        return 10 * np.log10(1 + (hertz / 15) ** 2)

    assert moved(faults.gentle_lowpass)["above_30hz_db"] == pytest.approx(loss(23) - loss(38.5), abs=0.3)


def test_the_average_reference_has_the_correlation_of_a_sum_that_is_zero(cleaned):
    signs = assess(cleaned(faults.average_reference(SIGNAL, None)), Cleaning()).signs
    assert signs["channel_correlation"] == pytest.approx(-1 / (len(CAP) - 1), abs=0.005)
    assert max(abs(value) for name, value in signs.items() if name.startswith("reference_")) < 0.01


@pytest.mark.parametrize(
    ("fault", "sign", "least"),
    [
        (faults.glances, "eye_movements_db", 3),
        (faults.muscle, "muscle_db", 2),
        (faults.drowsy_later, "drowsiness_db", 6),
        (faults.heart, "heartbeat", 0.2),
        (faults.vertex_reference, "reference_central_db", 1),
        (faults.steep_highpass, "below_1hz_db", -10),
    ],
)
def test_a_fault_moves_its_sign(moved, fault, sign, least):
    assert moved(fault)[sign] / least > 1


@pytest.mark.parametrize(
    ("hertz", "name"), [(2.4, "line_1_4hz_db"), (10.6, "line_8_13hz_db"), (33.3, "line_30_45hz_db")]
)
def test_a_line_is_found_at_its_frequency(cleaned, hertz, name):
    hum = 15 * np.sin(2 * np.pi * hertz * np.arange(SIGNAL.shape[1]) / RATE)
    assert assess(cleaned(SIGNAL + hum), Cleaning()).line_hz == {name: pytest.approx(hertz, abs=0.07)}


def test_alpha_as_narrow_as_a_line_is_no_line(cleaned):
    alpha = 20 * faults.near("O1", "O2") * np.sin(2 * np.pi * 10 * np.arange(SIGNAL.shape[1]) / RATE)
    assert assess(cleaned(SIGNAL + alpha), Cleaning()).line_hz == {}


@pytest.mark.parametrize("effect", [faults.more_theta, faults.less_alpha])
def test_the_level_of_alpha_or_theta_moves_no_sign_enough_to_count(moved, effect):
    negligible = {fact.name: fact.negligible for fact in FACTS if not fact.supporting}
    assert {name for name, by in moved(effect).items() if abs(by) > negligible.get(name, 0.5)} == set()


def test_without_the_forehead_no_blinks_are_counted(cleaned):
    assert np.isnan(assess(cleaned(SIGNAL[2:], CAP[2:]), Cleaning()).signs["blinks_per_minute"])


def test_the_halves_of_a_recording_make_the_whole(cleaned):
    whole = cleaned(SIGNAL, notes=[(10, None, "a"), (45, None, "b")])
    first, second = half_of(whole, later=False), half_of(whole, later=True)
    assert np.array_equal(np.hstack([first.data, second.data]), whole.data)
    assert (first.data.shape[1], first.event_names, second.event_names) == (30 * RATE, ("a",), ("b",))
    assert second.event_samples.tolist() == [15 * RATE]
