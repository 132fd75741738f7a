"""What each measure should be in a simulated person: in closed form, or computed plainly from the file."""

import edfio
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, special

from analysis.demo import head, planted
from analysis.demo.planted import CHANNELS
from analysis.demo.signals import Simulation, generators
from analysis.lazy import cached_property

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
POSTERIOR = ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
FREQS = np.arange(0, 40.5, 0.5)  # of epochs of 2 s
P300_SENSORS = [CHANNELS.index("Cz"), CHANNELS.index("Pz")]
TRIAL_TIMES = np.arange(-125, 250) / 250
PEAK_WINDOW = (TRIAL_TIMES >= 0.25) & (TRIAL_TIMES <= 0.5)


def band_pass(rate, low=1):
    return signal.butter(5, (low, 40), "band", fs=rate, output="sos")


def gaussian(x, centre, sd):
    return np.exp(-0.5 * ((x - centre) / sd) ** 2)


class Truth:
    """One person in one session and condition. `traits` holds the planted parameters."""

    def __init__(self, folder, person, session, condition):
        self.folder, self.person, self.session, self.condition = folder, person, session, condition
        self.file_condition = "rest" if condition.startswith("eyes") else condition
        self.traits = Simulation(person, session, self.file_condition)
        self.rate, opening = self.traits.sfreq, self.traits.eyes_open_at
        whole = 0, planted.SECONDS[self.file_condition]
        self.start, self.end = {"eyes closed": (0, opening), "eyes open": (opening, whole[1])}.get(condition, whole)
        loose = planted.LOOSE_LEAD[2] if (person.subject, self.file_condition) == planted.LOOSE_LEAD[:2] else ""
        self.good = np.array(CHANNELS) != loose
        self.network = planted.network(person, session)

    def during(self, condition):
        return Truth(self.folder, self.person, self.session, condition)

    # In closed form

    def gains(self):
        """Each channel's factor on power: the person's size, and the quieter hemisphere."""
        rightwards = head.ELECTRODES[:, 0] / head.ELECTRODES[head.X > 0, 0].mean()
        return (self.traits.size * np.exp(rightwards * self.person.asymmetry / 3.2)) ** 2

    def planted_parts(self):
        """The (channels, FREQS) density of each planted source, as Hann periodograms show it after the filter."""
        traits, f = self.traits, np.arange(0, self.rate / 2, 0.05)

        def spread(variances, shape):
            return np.outer(variances, shape / shape.sum() / 0.05)

        def rhythm(places, sizes, amplitude, hz, width):
            return spread(amplitude**2 * np.sum(generators(places, sizes) ** 2, axis=1), gaussian(f, hz, width) ** 2)

        back, front = (("O1", "O2", "Pz"), (1, 1, 0.6)), (("Fz", "F3", "F4"), (1, 0.5, 0.5))
        alpha_at, beta_at = ((("Cz", "C3", "C4"), front[1]), back) if self.person.unusual_layout else (back, front)
        closed = np.clip((traits.eyes_open_at - self.start) / (self.end - self.start), 0, 1)
        blocked = planted.EYES_OPEN_ALPHA if self.file_condition == "rest" else planted.TASK_ALPHA
        alpha = 16 * traits.alpha * np.sqrt(closed + (1 - closed) * blocked**2)
        slope = f**2 / (f**2 + 0.25) ** (1 + traits.exponent / 2) / (1 + (f / 55) ** 8)
        parts = {
            "background": spread(9**2 * np.sum(head.background_mixing() ** 2, axis=1), slope),
            "alpha": rhythm(*alpha_at, alpha, traits.alpha_hz, 0.7),
            "beta": rhythm(*beta_at, 6 * traits.beta, 20, 4),
        }
        if self.condition in planted.TASKS:
            sizes = 19 * gaussian(head.Y, 0.15, 0.9) * gaussian(head.X, 0, 1.3)
            variances = np.sum((head.under(CHANNELS, head.FOCAL) * sizes) ** 2, axis=1) / 2
            parts["theta"] = spread(variances, gaussian(f, planted.THETA_HZ, 0.7))
        if self.person.slow_side:
            left = ("F7", "T7", "P7", "F3", "C3", "P3")
            places = left if self.person.slow_side == "left" else tuple(map(head.mirror, left))
            variances = sum(parts.values()).sum(axis=1, keepdims=True) * 0.05
            slow = rhythm(places, 1, 0.7, 2, 0.5)
            parts["slow"] = variances * slow
            parts = {name: part / (1 + slow.sum(axis=1, keepdims=True) * 0.05) for name, part in parts.items()}
        parts = {name: part * self.gains()[:, None] for name, part in parts.items()}
        eyes = head.under(("Fp1", "Fp2"), head.FOCAL).sum(axis=1)
        blink = planted.BLINK_UV * 0.07 * np.sqrt(2 * np.pi) * gaussian(f, 0, 1 / (2 * np.pi * 0.07))  # its transform
        parts["blinks"] = np.outer((eyes / eyes.max()) ** 2, 2 * planted.BLINKS_PER_MINUTE / 60 * blink**2)

        passed = np.abs(signal.sosfreqz(band_pass(self.rate), f, fs=self.rate)[1]) ** 4
        bins = (f[:, None] - FREQS) * 2
        hann = (np.sinc(bins) + (np.sinc(bins - 1) + np.sinc(bins + 1)) / 2) ** 2
        return {name: (part * passed) @ (hann / hann.sum(axis=0)) for name, part in parts.items()}

    def planted_density(self):
        return sum(self.planted_parts().values())

    def planted_line(self):
        """The background's exponent, and the mean over the channels of its log10 density at 1 Hz."""
        at_10_hz = self.planted_parts()["background"][self.good, 20]
        n_epochs = (self.end - self.start) // 2
        at_10_hz *= np.exp(special.digamma(n_epochs)) / n_epochs  # the logarithm of a mean periodogram runs low
        exponent = self.traits.exponent
        return {"aperiodic_exponent": exponent, "aperiodic_offset": np.log10(at_10_hz).mean() + exponent}

    def planted_pairs(self):
        """The pairs that keep in step, in both orders, with the lag of the second behind the first."""
        if self.condition not in planted.TASKS or self.network == "none":
            return {}
        move = head.mirror if self.network == "mirrored" else str
        lags = {(move(a), move(b)): lag for (a, b), lag in planted.coupled_pairs(self.condition).items()}
        return lags | {(b, a): -lag for (a, b), lag in lags.items()}

    def planted_response(self):
        """The P300 on the mean of Cz and Pz. Its latency varies by 0.01 s between trials, which widens it."""
        reach = head.under([planted.P300_CHANNEL], head.DEEP)[P300_SENSORS].mean()
        width = np.hypot(0.04, 0.01)
        height = planted.P300_UV[self.person.group] * self.traits.p300 * reach * 0.04 / width
        return height * gaussian(TRIAL_TIMES, self.traits.p300_s, width)

    # From the file

    def read(self):
        edf = edfio.read_edf(self.folder / "eeg" / f"{self.person.subject}_{self.session}_{self.file_condition}.edf")
        return np.array([one.data for one in edf.signals]), edf.annotations

    def filtered(self, data, low=1):
        padding = min(round(3 * self.rate / low), data.shape[-1] - 1)
        return signal.sosfiltfilt(band_pass(self.rate, low), data, padtype="even", padlen=padding)

    def without_large(self, epochs):
        spans = np.ptp(epochs[:, self.good], axis=2)
        typical = np.median(spans, axis=0)
        return epochs[(spans <= 4 * np.maximum(typical, np.median(typical))).all(axis=1)]

    @cached_property
    def epochs(self):
        """(epochs, channels, samples) of 2 s, outside the marked artefact."""
        data, edges = self.read()[0], [self.start, self.end]
        if self.condition in ("rest", "eyes closed"):
            edges[1:1] = planted.MUSCLE.get(self.person.subject, ())
        epochs = []
        for start, end in np.reshape(edges, (-1, 2)) * self.rate:
            stretch = self.filtered(data[:, start:end])
            epochs += [
                stretch[:, at : at + 2 * self.rate] for at in range(0, end - start - 2 * self.rate + 1, 2 * self.rate)
            ]
        return self.without_large(np.array(epochs))

    def recorded_density(self):
        return signal.periodogram(self.epochs, self.rate, "hann")[1].mean(axis=0)[:, : len(FREQS)]

    def trials(self):
        """The targets' (trials, Cz and Pz, TRIAL_TIMES), less their baseline."""
        data, notes = self.read()
        data = self.filtered(data, low=0.1)
        onsets = [round(note.onset * self.rate) for note in notes if note.text == "target"]
        trials = self.without_large(np.array([data[:, at - 125 : at + 250] for at in onsets]))[:, P300_SENSORS]
        return trials - trials[..., TRIAL_TIMES <= 0].mean(axis=-1, keepdims=True)


def band_measures(truth, density_of):
    """Every measure that is made of band powers. `density_of(truth)` gives the (channels, FREQS) density."""

    def powers(one):
        density = density_of(one)
        return {
            name: density[:, (low <= FREQS) & (high > FREQS)].sum(axis=1) / 2 for name, (low, high) in BANDS.items()
        }

    power = powers(truth)
    total = {name: values[truth.good].sum() for name, values in power.items()}
    back = np.isin(CHANNELS, POSTERIOR)
    closed, opened = (powers(truth.during(eyes))["alpha"][back].sum() for eyes in ("eyes closed", "eyes open"))
    return {
        **{f"{name}_power": 100 * (values / sum(power.values()))[truth.good].mean() for name, values in power.items()},
        "slowing_ratio": (total["delta"] + total["theta"]) / (total["alpha"] + total["beta"]),
        "theta_beta_ratio": total["theta"] / total["beta"],
        "frontal_alpha_asymmetry": np.log(power["alpha"][CHANNELS.index("F4")] / power["alpha"][CHANNELS.index("F3")]),
        "alpha_reactivity": 1 - opened / closed,
    }


def phase_lag_indices(truth):
    """Vinck et al. (2011), equation 31, averaged over all pairs and each band's frequencies."""
    epochs = signal.detrend(truth.epochs[:, truth.good], type="constant")
    spectra = np.fft.rfft(epochs * np.hanning(epochs.shape[-1]))[..., 2:60]
    a, b = np.triu_indices(spectra.shape[1], 1)
    lagged = np.imag(spectra[:, a] * spectra[:, b].conj())
    own = np.sum(lagged**2, axis=0)
    index = (lagged.sum(axis=0) ** 2 - own) / (np.abs(lagged).sum(axis=0) ** 2 - own)
    return {f"{name}_wpli": index[:, 2 * low - 2 : 2 * high - 2].mean() for name, (low, high) in BANDS.items()}


def log_ratios(truth):
    """Of the joint recurrence rate, over all pairs of epochs and the mirror pairs of channels."""
    epochs = truth.epochs.astype(np.float32)
    epsilon = np.float32(0.25 * epochs[:, truth.good].std())

    def joint(name):
        recurs = sum((np.abs(x[:, None] - x) <= epsilon).view(np.uint8) for x in epochs[:, CHANNELS.index(name)])
        return np.sum(recurs * (recurs - 1.0))

    good = np.array(CHANNELS)[truth.good]
    left = [name for name in good if name[-1] in "1357" and head.mirror(name) in good]
    ratio = np.log(sum(map(joint, left)) / sum(joint(head.mirror(name)) for name in left))
    return {"log_ratio": ratio, "abs_log_ratio": abs(ratio)}


def peak_measures(response):
    tops = [top for top in signal.find_peaks(response)[0] if PEAK_WINDOW[top]]
    top = max(tops, key=response.__getitem__)
    return {
        "mean_amplitude": response[PEAK_WINDOW].mean(),
        "peak_amplitude": response[top],
        "peak_latency_s": TRIAL_TIMES[top],
    }


def recurrence_time_entropy(stretches):
    """Of (..., 56) samples, which hold 50 states of 3 samples; the closest 3% of the pairs of states recur."""
    flat = stretches.reshape(-1, 56).astype(np.float32)
    squares = (flat[:, :, None] - flat[:, None]) ** 2
    distances = sum(squares[:, at : at + 50, at : at + 50] for at in (0, 3, 6))
    limit = np.partition(distances[:, *np.triu_indices(50, 1)], 36)[:, 36]  # the 37th of 1,225
    black = np.flatnonzero(np.pad(distances <= limit[:, None, None], [(0, 0), (0, 0), (1, 1)], constant_values=True))
    counts = np.bincount(black[:-1] // (50 * 52) * 50 + np.diff(black) - 1, minlength=50 * len(flat))
    counts = counts.reshape(-1, 50)[:, 1:]  # white lines by their length, from 1
    longest = np.max((counts > 0) * np.arange(1, 50), axis=1)
    entropy = special.entr(counts / counts.sum(axis=1, keepdims=True)).sum(axis=1)
    return (entropy / np.log(longest)).reshape(stretches.shape[:-1])


def delta_rte(trials):
    windows, times = (sliding_window_view(x, 56, axis=-1)[..., ::2, :] for x in (trials, TRIAL_TIMES))
    middles = times.mean(axis=1).round(6)
    before, during = times[:, -1] < 0, (middles >= 0.15) & (middles <= 0.45)
    return recurrence_time_entropy(windows[:, :, during]).mean() - recurrence_time_entropy(windows[:, :, before]).mean()


def seizure_energy(truth):
    """Relative H where seizures dwarf the Weibull law: their energy maxima, per maximum, in medians of all maxima."""
    trace, found = truth.filtered(truth.read()[0][0]), []
    during = np.zeros(len(trace), bool)
    for start, end in planted.SEIZURES[truth.person.subject, truth.session]:
        during[start * truth.rate : end * truth.rate] = True
    for hz in planted.SEIZURE_HZ + np.arange(-3, 4):
        periods = np.arange(-truth.rate // 2, truth.rate // 2) / truth.rate * hz
        energy = np.abs(signal.oaconvolve(trace, np.exp(2j * np.pi * periods - periods**2 / 2), "same")) ** 2
        tops = signal.argrelmax(energy)[0]
        found.append(np.mean(energy[tops] * during[tops]) / np.median(energy[tops]))
    return max(found)
