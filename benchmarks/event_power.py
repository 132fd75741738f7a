"""Event-related power: the speed of its wavelets against MNE's, and the memory of a large cohort."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mne
import numpy as np

from analysis.methods.event_power import consistency, decibels, morlet_transform
from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import dense_cohort
from benchmarks.tools.servers import serving
from benchmarks.tools.timing import best_of

FREQS = np.arange(4.0, 31)
CYCLES = np.maximum(FREQS / 2, 3)
BASELINE = (-0.35, 0.0)
SUBJECTS = 1000
PAGE = "/evoked?permutations=100"  # their number changes no array's size
SECTION = "fold-evoked-event_power-time-frequency"


def by_mne(epochs: mne.BaseEpochs, step: int) -> np.ndarray:
    """(2, channels, frequencies, times): dB and inter-trial coherence."""
    power, itc = epochs.compute_tfr(
        "morlet", FREQS, n_cycles=CYCLES, decim=step, use_fft=True, average=True, return_itc=True, verbose="error"
    )
    inside = (power.times >= BASELINE[0]) & (power.times <= BASELINE[1])
    return np.array([10 * np.log10(power.data / power.data[..., inside].mean(axis=-1, keepdims=True)), itc.data])


def by_us(epochs: mne.BaseEpochs, step: int) -> np.ndarray:
    """Each of the two has a transform of its own, as in the analysis."""
    times = epochs.times[::step]
    baseline = np.tile((times >= BASELINE[0]) & (times <= BASELINE[1]), (len(FREQS), 1))
    data = epochs.get_data(units="uV")
    transform = partial(morlet_transform, data, epochs.info["sfreq"], FREQS, CYCLES, times - times[0])
    db = [decibels(own, baseline)[0] for own in transform()]
    return np.array([db, [consistency(own, len(data)) for own in transform()]])


def speed(studies: Path) -> Iterator[str]:
    raw = mne.io.read_raw_eeglab(studies / "attention" / "eeglab_data.set", preload=True, verbose="error")
    for sfreq, step in ((128, 3), (500, 10)):
        resampled = raw.copy().filter(1, 40, verbose="error").resample(sfreq, verbose="error")
        events, _ = mne.events_from_annotations(resampled, {"square": 1}, verbose="error")
        epochs = mne.Epochs(resampled, events, tmin=-0.75, tmax=1.25, baseline=None, preload=True, verbose="error")
        errors = np.abs(by_us(epochs, step) - by_mne(epochs, step)).max(axis=(1, 2, 3))
        if errors.max() > 0.01:
            raise AssertionError(f"The values differ from MNE's by {errors}.")
        ours, theirs = (best_of(partial(way, epochs, step), clock=time.process_time) for way in (by_us, by_mne))
        yield (
            f"{len(epochs)} trials of {len(epochs.ch_names)} channels at {sfreq} Hz, CPU time: {ours:.3f} s; MNE "
            f"{theirs:.2f} s, {theirs / ours:.1f} times as long; largest difference {errors[0]:.0e} dB, {errors[1]:.0e}"
        )


def memory(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        study = dense_cohort(studies, Path(folder, "dense"), SUBJECTS)
        with serving("now", study, "--workers", "2", "--no-prepare") as server:
            Visitor(server.url, unfolded=[]).settle(PAGE)
            yield f"{SUBJECTS:,} subjects of 64 channels, the page with its sections folded: {server.peak_gb:.2f} GB"
            visitor = Visitor(server.url, unfolded=[SECTION])
            for step, href in (("opened", PAGE), ("switched to consistency", f"{PAGE}&power_kind=consistency")):
                server.peak_gb = 0
                visitor.settle(href)
                if "Outlined" not in visitor.slots["card-evoked-event_power-clusters"]:
                    raise AssertionError(f"The section, {step}, did not get as far as its clusters.")
                yield f"the section {step}: {server.peak_gb:.2f} GB"


def run(studies: Path) -> Iterator[str]:
    yield from speed(studies)
    yield from memory(studies)
