import math

import numpy as np
import pytest
from pyunicorn.timeseries import RecurrencePlot
from scipy.spatial.distance import pdist

from analysis.errors import InputError
from analysis.methods.recurrence.rqa import recurrence_plot, sliding_rqa


def peer_plot(piece, dimension, delay, percentile):
    n = len(piece) - (dimension - 1) * delay
    distances = np.sort(pdist(np.column_stack([piece[d * delay :][:n] for d in range(dimension)])))
    epsilon = distances[math.ceil(percentile * len(distances) / 100) - 1] * (1 + 1e-12) + 1e-30
    return RecurrencePlot(piece, dim=dimension, tau=delay, metric="euclidean", threshold=epsilon, silence_level=2)


def peer(signal, window=50, step=2, dimension=3, delay=3, percentile=3):
    used, rows = window + (dimension - 1) * delay, []
    for start in range(0, len(signal) - used + 1, step):
        plot = peer_plot(signal[start : start + used], dimension, delay, percentile)
        longest = plot.max_white_vertlength()
        rte = plot.white_vert_entropy() / math.log(longest) if longest > 1 else 0
        rows.append((plot.determinism(), plot.laminarity(), rte))
    return np.array(rows).T


def assert_equals_peer(signal, **settings):
    signal = signal.astype(np.float32).astype(float)  # pyunicorn works on single-precision input
    ours = sliding_rqa(signal, **settings)
    np.testing.assert_allclose([ours.det, ours.lam, ours.rte], peer(signal, **settings), atol=1e-7)


def awkward_signals():
    rng = np.random.default_rng(0)
    walk = rng.normal(size=260).cumsum()
    return {
        "noise": rng.normal(size=260),
        "walk": walk,
        "tied": rng.integers(0, 4, 260),
        "periodic": np.tile([0, 1, 3, 1, -2], 52),
        "flat": np.zeros(260),
        "dropout": np.r_[walk[:80], np.zeros(100), walk[80:160]],
        "swelling": rng.normal(size=260) * np.geomspace(1e-6, 1e6, 260),
    }


@pytest.mark.parametrize("name", awkward_signals())
def test_every_window_equals_pyunicorn(name):
    assert_equals_peer(awkward_signals()[name])


def test_any_settings_equal_pyunicorn():
    rng = np.random.default_rng(1)
    for signal in awkward_signals().values():
        for window in (2, 3, 17, 64, 65, 130):
            step, dimension, delay = rng.integers([3, 1, 1], [40, 6, 7])
            percentile = rng.choice([0.5, 3, 7, 50, 100])
            assert_equals_peer(
                signal, window=window, step=step, dimension=dimension, delay=delay, percentile=percentile
            )


def test_real_trials_equal_pyunicorn(studies):
    import mne

    for signal in mne.read_epochs(studies / "p300" / "child01-epo.fif", verbose="error").get_data()[0]:
        assert_equals_peer(signal * 1e6)


def test_a_flat_signal_is_all_recurrent():
    flat = sliding_rqa(np.full(56, 7.0))
    # Only the two corner points lie on no diagonal line.
    assert (flat.det[0], flat.lam[0], flat.rte[0]) == (pytest.approx(1 - 2 / (50 * 49)), 1, 0)


def test_without_borders_only_white_lines_between_two_black_points_count():
    signal = np.random.default_rng(2).normal(size=56).astype(np.float32)
    gaps = np.concatenate([np.diff(np.flatnonzero(row)) - 1 for row in peer_plot(signal, 3, 3, 3).recurrence_matrix()])
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    shares = counts / counts.sum()
    assert sliding_rqa(signal, borders=False).rte[0] == pytest.approx(-shares @ np.log(shares) / np.log(lengths.max()))


def test_signals_keep_their_place_and_do_not_affect_each_other():
    signals = np.random.default_rng(3).normal(size=(2, 3, 101)) * [[1e-6], [1], [1e6]]
    together = sliding_rqa(signals)
    np.testing.assert_array_equal(together.rte[1, 2], sliding_rqa(signals[1, 2]).rte)
    np.testing.assert_array_equal(together.centres, 27.5 + 2 * np.arange(23))


def test_the_plot_for_display_equals_pyunicorn():
    signal = np.random.default_rng(4).normal(size=125).astype(np.float32)
    np.testing.assert_array_equal(recurrence_plot(signal, 3, 3, 3), peer_plot(signal, 3, 3, 3).recurrence_matrix())


@pytest.mark.parametrize(
    ("signals", "settings", "message"),
    [
        (np.zeros((100, 3)), {}, "takes 56 samples"),
        (np.r_[np.zeros(99), np.nan], {}, "NaN"),
        (np.zeros(100, complex), {}, "real numbers"),
        (1.0, {}, "real numbers"),
        (np.zeros(100), {"window": 1}, "window must"),
        (np.zeros(100), {"window": 10**6}, "at most"),
        (np.zeros(100), {"step": 0}, "step must"),
        (np.zeros(100), {"delay": 1.5}, "delay must"),
        (np.zeros(100), {"percentile": 0}, "percentile must"),
        (np.zeros(100), {"percentile": np.nan}, "percentile must"),
    ],
)
def test_bad_input_is_named(signals, settings, message):
    with pytest.raises(InputError, match=message):
        sliding_rqa(signals, **settings)
