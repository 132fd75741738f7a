"""The wavelet ridge beside MNE and fCWT, on a minute of real 19-channel EEG at 250 Hz."""

from pathlib import Path

import mne
import numpy as np

from analysis.methods.coupling.morlet import REACH, Ridge
from analysis.methods.coupling.ridge import wavelet_ridge
from benchmarks.tools.timing import best_of

SFREQ, SECONDS = 250, 60
FREQS = np.arange(0.5, 25.25, 0.25)


def with_mne(signals: np.ndarray) -> Ridge:
    # With this many cycles MNE's wavelet is ours; its unit norm is our √f.
    cycles = np.pi * np.sqrt(2)
    transform = mne.time_frequency.tfr_array_morlet(signals[None], SFREQ, FREQS, cycles, zero_mean=False)[0]
    best = np.abs(transform).argmax(axis=1)
    return Ridge(FREQS[best], np.angle(np.take_along_axis(transform, best[:, None], axis=1)[:, 0]))


def with_fcwt(signals: np.ndarray) -> Ridge:
    import fcwt

    wavelet = fcwt.Morlet(2**-0.5)
    scales = fcwt.Scales(wavelet, fcwt.FCWT_LINFREQS, SFREQ, FREQS[0], FREQS[-1] + 0.25, len(FREQS))
    engine = fcwt.FCWT(wavelet, 1, False, True)
    freqs = FREQS[::-1]
    transform = np.zeros((len(freqs), signals.shape[1]), np.complex64)
    ridge = Ridge(np.empty(signals.shape), np.empty(signals.shape))
    for channel, signal in enumerate(signals.astype(np.float32)):
        engine.cwt(signal, scales, transform)
        best = (np.abs(transform) / np.sqrt(freqs, dtype=np.float32)[:, None]).argmax(axis=0)
        ridge.frequency[channel], ridge.phase[channel] = freqs[best], np.angle(transform[best, np.arange(len(best))])
    return ridge


def agreement(name: str, ours: Ridge, theirs: Ridge, least: float, radians: float) -> str:
    inner = np.s_[:, round(REACH * SFREQ / FREQS[0]) : -round(REACH * SFREQ / FREQS[0])]  # fCWT wraps its edges round
    same = (ours.frequency == theirs.frequency)[inner]
    error = np.median(np.abs(np.angle(np.exp(1j * (ours.phase - theirs.phase))))[inner])
    text = f"same ridge at {same.mean():.2%} of samples, median phase difference {error:.0e} rad"
    if not (same.mean() >= least and error < radians):
        raise AssertionError(f"wavelet_ridge and {name} differ: {text}")
    return text


def run(studies: Path) -> list[str]:
    raw = mne.io.read_raw_edf(studies / "arithmetic" / "Subject00_2.edf", preload=True, verbose="error")
    signals = raw.pick(range(19)).resample(SFREQ).get_data(stop=SFREQ * SECONDS) * 1e6
    ours = wavelet_ridge(signals, SFREQ, FREQS)
    checked = agreement("MNE", ours, with_mne(signals), 0.999, 1e-5)
    fast, slow = best_of(lambda: wavelet_ridge(signals, SFREQ, FREQS), 10), best_of(lambda: with_mne(signals), 3)
    lines = [
        f"Wavelet ridge, 19 channels × {SECONDS} s × {len(FREQS)} frequencies: {fast * 1e3:.0f} ms; "
        f"MNE {slow * 1e3:.0f} ms; {slow / fast:.1f} times as fast; {checked}"
    ]
    try:
        # fCWT works in single precision and looks its wavelets up in a table, so it agrees less closely.
        checked = agreement("fCWT", ours, with_fcwt(signals), 0.9, 0.02)
    except ImportError:
        return [*lines, "Wavelet ridge beside fCWT: not run. It needs `pip install fcwt` and the libfftw3f library."]
    slow = best_of(lambda: with_fcwt(signals), 5)
    return [*lines, f"Wavelet ridge: fCWT {slow * 1e3:.0f} ms; {slow / fast:.1f} times as fast; {checked}"]
