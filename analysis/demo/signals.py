"""Simulated EEG in µV: sources under the electrodes, spread over the scalp as volume conduction would."""

import zlib

import numpy as np
from scipy import fft

from analysis.demo import planted
from analysis.demo.planted import CHANNELS, Network, Person

Events = list[tuple[float, str]]

# The electrodes of CHANNELS on a flat head: left ear at −x, nose at +y.
X = np.array([-0.31, 0.31, -0.81, -0.4, 0, 0.4, 0.81, -1, -0.5, 0, 0.5, 1, -0.81, -0.4, 0, 0.4, 0.81, -0.31, 0.31])
Y = np.array([0.95, 0.95, 0.59, 0.52, 0.5, 0.52, 0.59, 0, 0, 0, 0, 0, -0.59, -0.52, -0.5, -0.52, -0.59, -0.95, -0.95])
DISTANCE = np.hypot(X[:, None] - X, Y[:, None] - Y)


def spread(channels: tuple[str, ...], width: float) -> np.ndarray:
    """Return the (electrodes, sources) weights with which sources under the channels reach the scalp."""
    return np.exp(-0.5 * (DISTANCE[:, [CHANNELS.index(name) for name in channels]] / width) ** 2)


def mirror(channel: str) -> str:
    index = CHANNELS.index(channel)
    return CHANNELS[np.argmin(np.hypot(X + X[index], Y - Y[index]))]


def generator(*names: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32("/".join(names).encode()))


class Simulation:
    """One recording of one person."""

    def __init__(self, person: Person, session: str, condition: str) -> None:
        self.person, self.session, self.condition = person, session, condition
        self.sfreq = planted.SFREQ[condition]
        self.times = np.arange(planted.SECONDS[condition] * self.sfreq) / self.sfreq
        self.freqs = fft.rfftfreq(self.times.size, 1 / self.sfreq)
        self.rng = generator(person.subject, session, condition)
        traits = generator(person.subject)  # the same in all of a person's recordings
        self.alpha_hz = traits.uniform(9.3, 11)
        self.size, self.alpha, self.beta, self.p300 = np.exp(traits.normal(0, [0.1, 0.2, 0.15, 0.2]))
        if person.group == "patients":
            self.alpha *= planted.PATIENT_ALPHA
        self.p300_s = planted.P300_S[person.group] + traits.normal(0, 0.015)

    def run(self) -> tuple[np.ndarray, Events]:
        """Return the (channels, samples) signal and its events."""
        if self.condition == "monitoring":
            return self.monitoring(), []
        mixing = spread(CHANNELS, 0.3)
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        data = mixing @ self.background(len(CHANNELS)) + self.rhythms()
        if self.condition in planted.TASKS:
            kind = planted.AFTER[self.person.subject] if self.session == "after" else self.person.network
            data += self.network(kind)
        data = self.lateralize(data) * self.size
        events = self.stimuli() if self.condition == "oddball" else []
        return data + self.responses(events) + self.blinks(), events

    def noise(self, count: int, amplitudes: np.ndarray) -> np.ndarray:
        """Return `count` Gaussian signals of unit variance with this amplitude spectrum."""
        white = self.rng.standard_normal((count, 2 * self.freqs.size), dtype=np.float32).view(np.complex64)
        signals = fft.irfft(white * amplitudes.astype(np.float32), self.times.size)
        return signals / signals.std(axis=1, keepdims=True)

    def band(self, count: int, centre: float, width: float) -> np.ndarray:
        return self.noise(count, np.exp(-0.5 * np.minimum(((self.freqs - centre) / width) ** 2, 60)))

    def background(self, count: int) -> np.ndarray:
        """Power falls as 1/f between an amplifier's 0.5 Hz and 45 Hz edges."""
        f = self.freqs
        return 9 * self.noise(count, np.sqrt(f / (f**2 + 0.25) / (1 + (f / 45) ** 4)))

    def rhythms(self) -> np.ndarray:
        alpha_at, beta_at = ("O1", "O2"), ("Fz", "Fz")
        if self.person.unusual_layout:
            alpha_at, beta_at = ("Cz", "Cz"), ("O1", "O2")
        alpha = 15 * self.alpha * (1 if self.condition == "rest" else planted.TASK_ALPHA)
        return alpha * self.rhythm(alpha_at, self.alpha_hz, 0.8) + 6.5 * self.beta * self.rhythm(beta_at, 20, 4)

    def rhythm(self, under: tuple[str, str], centre: float, width: float) -> np.ndarray:
        """Two generators with a sharp peak and a broad skirt; unit variance where the rhythm is largest."""
        weights = spread(under, 0.3) + 0.6 * spread(under, 0.9)
        return weights / np.linalg.norm(weights, axis=1).max() @ self.band(2, centre, width)

    def phases(self, count: int, hz: float | np.ndarray, wander_hz: float) -> np.ndarray:
        """Return phases whose frequency wanders, so that any two drift apart within a second."""
        turns = np.cumsum(hz + wander_hz * self.band(count, 0, 0.4), axis=1, dtype=float) / self.sfreq
        return 2 * np.pi * (turns + self.rng.random((count, 1)))

    def network(self, kind: Network) -> np.ndarray:
        lags = planted.NETWORKS[self.condition]
        nodes, images = tuple(lags), tuple(mirror(name) for name in lags)
        shared, *own = self.phases(1 + 2 * len(nodes), planted.THETA_HZ, 0.7)
        locked_seconds_in_ten = {"usual": 10, "mirrored": 10, "weak": 4, "none": 0}[kind]
        locked = self.times % 10 < locked_seconds_in_ten
        for index, lag in enumerate(lags.values()):
            own[index] = np.where(locked, shared - lag, own[index])
        waxing = 1 + 0.15 * self.band(1, 0, 0.3)
        under = images + nodes if kind == "mirrored" else nodes + images
        return spread(under, 0.2) @ (14.5 * waxing * np.cos(own))

    def lateralize(self, data: np.ndarray) -> np.ndarray:
        if self.person.slow_side:
            slow = X < 0 if self.person.slow_side == "left" else X > 0
            before = data[slow].std(axis=1, keepdims=True)
            data[slow] += 0.55 * before * self.band(slow.sum(), 2, 0.5)
            data[slow] *= before / data[slow].std(axis=1, keepdims=True)
        # Joint recurrence falls about as the amplitude to the power 1.35, and each side takes half of the difference.
        return data * np.exp(np.sign(X) * self.person.asymmetry / 2.7)[:, None]

    def bump(self, centre: float, width: float) -> np.ndarray:
        wave = np.zeros(self.times.size)
        near = slice(*np.searchsorted(self.times, [centre - 5 * width, centre + 5 * width]))
        wave[near] = np.exp(-0.5 * ((self.times[near] - centre) / width) ** 2)
        return wave

    def stimuli(self) -> Events:
        names = self.rng.permutation(["target"] * planted.N_TARGETS + ["standard"] * planted.N_STANDARDS)
        onsets = 2 + 1.43 * np.arange(names.size) + self.rng.uniform(0, 0.25, names.size)
        return [(round(t * self.sfreq) / self.sfreq, str(name)) for t, name in zip(onsets, names, strict=True)]

    def responses(self, events: Events) -> np.ndarray:
        waves = np.zeros((2, self.times.size))
        for onset, name in events:
            waves[0] -= 5 * self.bump(onset + planted.N100_S, 0.022)
            if name == "target":
                height = planted.P300_UV[self.person.group] * self.p300 * self.rng.uniform(0.6, 1.4)
                waves[1] += height * self.bump(onset + self.p300_s + self.rng.normal(0, 0.015), 0.055)
        return spread((planted.N100_CHANNEL, planted.P300_CHANNEL), 0.55) @ waves

    def blinks(self) -> np.ndarray:
        count = round(planted.BLINKS_PER_MINUTE * self.times[-1] / 60)
        onsets = (np.arange(count) + self.rng.uniform(0.1, 0.9, count)) * self.times[-1] / count
        wave = sum(self.rng.uniform(0.8, 1.2) * self.bump(onset, 0.07) for onset in onsets)
        return np.outer(planted.BLINK_UV * np.exp((Y - Y.max()) / 0.3), wave)

    def monitoring(self) -> np.ndarray:
        count = len(planted.MONITORING_CHANNELS)
        data = self.background(count) + 5 * self.alpha * self.band(count, self.alpha_hz, 0.8)
        for start, end in planted.SEIZURES[self.person.subject, self.session]:
            during = slice(start * self.sfreq, end * self.sfreq)
            t = self.times[during] - start
            hz = planted.SEIZURE_HZ * np.linspace(1.1, 0.9, t.size)
            phase = 2 * np.pi * np.cumsum(hz + self.rng.normal(0, 3, t.size)) / self.sfreq
            # Fast activity that comes in volleys, each riding on a slow wave.
            volley = np.cos(2 * np.pi * np.cumsum(2.5 + self.rng.normal(0, 2, t.size)) / self.sfreq)
            envelope = np.minimum(1, np.minimum(t, t[::-1])) * self.rng.uniform(50, 80) * (1 + 0.3 * np.sin(t / 2))
            data[:, during] += np.outer([1, 0.7], envelope * ((1 + 0.6 * volley) * np.cos(phase) + 0.25 * volley))
        return data * self.size
