import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from analysis.study.cleaning.settings import Filtering
from analysis.study.cleaning.stream import Stream, good_stretches
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal

SFREQ = 500


def opened(folder, samples, annotations=None):
    raw = mne.io.RawArray(samples[None] * 1e-6, mne.create_info(["LFP"], SFREQ, "eeg"), verbose="error")
    raw.set_annotations(annotations).save(folder / "a_raw.fif", fmt="double", verbose="error")
    return open_signal(Source(folder / "a_raw.fif"))


@pytest.fixture
def samples():
    return 3000 + np.random.default_rng(0).normal(0, 10, 200 * SFREQ)


@pytest.mark.parametrize("chunk", [333, 5100, 10**6])
def test_only_missing_flat_and_marked_samples_are_dropped_whatever_the_chunk(tmp_path, samples, chunk):
    samples[5000:5250] = 0  # half a second: just long enough
    samples[8000:8249] = 0
    samples[20_000:20_010] = samples[20_500] = np.nan  # too little is left between them
    samples[30_000:40_000] = 7
    samples[60_000] = 1e6
    signal = opened(tmp_path, samples, mne.Annotations([100, 150], [2, 0], ["BAD_cable", "boundary"]))
    assert good_stretches(signal, signal.channels[0], chunk=chunk).tolist() == [
        [0, 5000],
        [5250, 20_000],
        [20_501, 30_000],
        [40_000, 50_000],
        [51_000, 74_999],
        [75_000, 100_000],
    ]


@pytest.mark.parametrize("highpass", [1, 0.3])
def test_pieces_equal_each_stretch_filtered_whole(tmp_path, samples, highpass):
    signal = opened(tmp_path, samples)
    stretches = np.array([[100, 70_000], [70_400, 100_000]])
    stream = Stream(signal, signal.channels[0], stretches, Filtering(highpass=highpass))
    sos = butter(5, (highpass, 40), "bandpass", fs=SFREQ, output="sos")
    expected = np.full(samples.size, np.nan)
    for start, stop in stretches:
        expected[start:stop] = sosfiltfilt(sos, samples[start:stop], padtype="even", padlen=round(3 * SFREQ / highpass))
    pieces = np.concatenate([stream.read(start, start + 7000) for start in range(-7000, 105_000, 7000)])
    np.testing.assert_allclose(pieces, np.pad(expected, (7000, 5000), constant_values=np.nan), atol=1e-5)


def test_mains_noise_is_notched_out(tmp_path, samples):
    signal = opened(tmp_path, samples + 1000 * np.sin(2 * np.pi * 50 * np.arange(samples.size) / SFREQ))
    stream = Stream(signal, signal.channels[0], np.array([[0, samples.size]]), Filtering())
    assert stream.read(10_000, 90_000).std() == pytest.approx(10 * np.sqrt(39 / 250), rel=0.1)
