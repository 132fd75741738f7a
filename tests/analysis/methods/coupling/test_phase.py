from itertools import combinations

import numpy as np
import pytest

from analysis.errors import UnusableRecording
from analysis.methods.coupling.coherence import spectral_coupling
from analysis.methods.coupling.morlet import Ridge
from analysis.methods.coupling.pairs import is_zero_lag, knee, meets_rule, rule_chance
from analysis.methods.coupling.phase import Locking, histograms, phase_locking
from analysis.methods.coupling.ridge import wavelet_ridge

SFREQ = 125
TIMES = np.arange(60 * SFREQ) / SFREQ
FREQS = np.arange(0.5, 25.25, 0.25)


def wandering_phase(rng, hz):
    return 2 * np.pi * hz * TIMES + np.cumsum(rng.normal(0, 0.1, len(TIMES)))


def locking_of(signals, **locking):
    return phase_locking(wavelet_ridge(signals, SFREQ, FREQS), TIMES, Locking(**locking))


@pytest.mark.parametrize("locking", [Locking(), Locking(200, True), Locking(25, n=1, m=2), Locking(40, True, 3, 2)])
def test_histograms_follow_the_definition(locking):
    rng = np.random.default_rng(0)
    ridge = Ridge(rng.uniform(1, 25, (4, 900)), rng.uniform(-np.pi, np.pi, (4, 900)))
    times = TIMES[:900] + 7200
    phase = 2 * np.pi * ridge.frequency * times if locking.modulated else ridge.phase
    for shares, (a, b) in zip(histograms(ridge, times, locking)[0], combinations(range(4), 2), strict=True):
        wrapped = (locking.n * phase[a] - locking.m * phase[b] + np.pi / locking.bins) % (2 * np.pi)
        np.testing.assert_array_equal(shares, np.histogram(wrapped, locking.bins, (0, 2 * np.pi))[0] / 900)


@pytest.mark.parametrize("lag", [0.3 * np.pi, -0.75 * np.pi])
def test_a_locked_pair_is_found_with_its_lag(lag):
    rng = np.random.default_rng(1)
    phase = wandering_phase(rng, 7)
    signals = np.cos([phase, phase - lag, wandering_phase(rng, 7)]) + rng.normal(0, 0.3, (3, len(TIMES)))
    found = locking_of(signals)
    assert found.value[0] > 0.2 > 0.1 > found.value[1:].max()
    assert found.lag[0] == pytest.approx(lag)
    assert not is_zero_lag(found.lag)[0]
    assert locking_of(signals, bins=200, modulated=True).lag[0] == pytest.approx(lag)


@pytest.mark.parametrize("fast_first", [True, False])
def test_one_to_two_locking_is_found_whichever_channel_is_faster(fast_first):
    rng = np.random.default_rng(2)
    phase = wandering_phase(rng, 5)
    signals = np.cos([2 * phase + 0.4 * np.pi, phase]) + rng.normal(0, 0.2, (2, len(TIMES)))
    signals = signals if fast_first else signals[::-1]
    found = locking_of(signals, n=1, m=2)
    assert found.value[0] > 0.15 > 0.06 > locking_of(signals).value[0]
    assert found.lag[0] == pytest.approx(0.4 * np.pi)
    assert found.swapped[0] != fast_first


@pytest.mark.parametrize("locking", [{}, {"bins": 200, "modulated": True}, {"m": 2}])
def test_independent_noise_stays_at_the_surrogate_level(locking):
    found = locking_of(np.random.default_rng(3).standard_normal((24, len(TIMES))), **locking)
    assert 0.01 < np.mean(found.value > found.surrogate) < 0.1
    assert found.value.max() < 1.5 * found.surrogate


def test_a_common_source_is_flagged_as_zero_lag():
    rng = np.random.default_rng(4)
    found = locking_of(np.outer([1, 0.6, -0.8], rng.standard_normal(len(TIMES))) + rng.normal(0, 0.2, (3, len(TIMES))))
    assert (found.value > 0.1).all()
    assert is_zero_lag(found.lag).all()


def test_the_knee_is_where_the_rise_starts():
    flat, steep = np.linspace(0.001, 0.02, 60), [0.08, 0.14, 0.2]
    assert knee(np.random.default_rng(5).permutation([*-flat, *flat, *steep])) == 0.02


@pytest.mark.parametrize("differences", [[-1, -2, 0], [0.1, 0.5], [1, 2, 3, 4], [1, 9, 9.5, 10], [np.nan] * 4])
def test_a_curve_without_a_sharp_rise_has_no_knee(differences):
    assert knee(np.array(differences, float)) == np.inf


@pytest.mark.parametrize("drawn", range(12))
def test_the_chance_rate_equals_a_count_of_every_draw(drawn):
    draws = list(combinations("sssoooobbmm", drawn))
    expected = np.mean([meets_rule(*map(draw.count, "sob")) for draw in draws])
    assert rule_chance(drawn, 3, 4, 2, 2) == pytest.approx(expected)


@pytest.mark.parametrize(("ours", "theirs"), [("coherence", "coh"), ("plv", "plv"), ("imaginary", "imcoh")])
def test_spectral_measures_equal_mne_connectivity(ours, theirs):
    from mne_connectivity import spectral_connectivity_epochs

    epochs = np.random.default_rng(6).standard_normal((20, 4, 250))
    epochs[:, 1] += np.roll(epochs[:, 0], 3, axis=-1)
    expected = spectral_connectivity_epochs(
        epochs,
        method=theirs,
        indices=np.triu_indices(4, 1),
        sfreq=SFREQ,
        mode="fourier",
        fmin=8,
        fmax=12.75,
        faverage=True,
        verbose="error",
    ).get_data()[:, 0]
    found = spectral_coupling(epochs, SFREQ, (8, 13), ours)
    np.testing.assert_allclose(found.value, np.abs(expected), atol=1e-10)
    assert found.lag[0] == pytest.approx(2 * np.pi * 10.25 * 3 / SFREQ, abs=0.2)
    assert found.value[0] > 2 * found.surrogate


def test_a_band_between_two_frequencies_is_refused():
    with pytest.raises(UnusableRecording, match="Widen the band"):
        spectral_coupling(np.ones((5, 2, 125)), SFREQ, (8.2, 8.8), "plv")
