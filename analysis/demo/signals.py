"""Simulated EEG in µV, from dipoles in a spherical head."""

import zlib

import numpy as np
from scipy import fft

from analysis.demo import planted
from analysis.demo.head import DEEP, ELECTRODES, FOCAL, REGIONAL, WIDE, X, Y, background_mixing, mirror, under
from analysis.demo.planted import CHANNELS, Network, Person

Annotations = list[tuple[float, float | None, str]]  # onset and duration in seconds, and text


def seeded(*names: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32("/".join(names).encode()))


def generators(channels: tuple[str, ...], sizes: tuple[float, ...] | float = 1) -> np.ndarray:
    """Return the weights of a rhythm's independent generators, which give it unit variance where it is largest."""
    weights = under(channels, WIDE) * sizes
    return weights / np.linalg.norm(weights, axis=1).max()


class Simulation:
    """One recording of one person."""

    def __init__(self, person: Person, session: str, condition: str) -> None:
        self.person, self.session, self.condition = person, session, condition
        self.sfreq = planted.SFREQ[condition]
        self.times = np.arange(planted.SECONDS[condition] * self.sfreq) / self.sfreq
        self.freqs = fft.rfftfreq(self.times.size, 1 / self.sfreq)
        self.rng = seeded(person.subject, session, condition)
        traits = seeded(person.subject)  # the same in all of a person's recordings
        years = person.age - planted.MIDDLE_AGE
        self.alpha_hz = planted.ALPHA_HZ[person.group] + planted.ALPHA_HZ_PER_YEAR * years + traits.uniform(-0.5, 0.5)
        self.size, self.alpha, self.beta, self.p300 = np.exp(traits.normal(0, [0.1, 0.2, 0.15, 0.2]))
        if person.group == "patients":
            self.alpha *= planted.PATIENT_ALPHA
        self.p300_s = planted.P300_S[person.group] + traits.normal(0, 0.01)
        self.exponent = planted.EXPONENT + planted.EXPONENT_PER_YEAR * years + traits.normal(0, 0.05)
        self.eyes_open_at = planted.EYES_OPEN_AT_S[person.group] if condition == "rest" else 0
        self.recover(planted.RECOVERY.get(person.subject, {}).get(session, 0))

    def recover(self, share: float) -> None:
        """Move the alpha rhythm and the P300 by this share of the difference between the groups."""
        self.alpha /= planted.PATIENT_ALPHA**share
        self.alpha_hz += share * (planted.ALPHA_HZ["controls"] - planted.ALPHA_HZ["patients"])
        self.p300 *= (planted.P300_UV["controls"] / planted.P300_UV["patients"]) ** share
        self.p300_s += share * (planted.P300_S["controls"] - planted.P300_S["patients"])

    def run(self) -> tuple[np.ndarray, Annotations]:
        """Return the (channels, samples) signal and its annotations."""
        if self.condition == "monitoring":
            return self.monitoring(), []
        data = background_mixing() @ self.background(len(CHANNELS)) + self.rhythms()
        if self.condition in planted.TASKS:
            data += self.theta(planted.network(self.person, self.session))
        data = self.lateralize(data) * self.size + self.blinks()
        annotations: Annotations = []
        if self.condition == "oddball":
            annotations = self.stimuli()
            data += self.responses(annotations)
        if self.condition == "rest":
            annotations = self.blocks()
            if self.person.subject in planted.MUSCLE:
                start, end = planted.MUSCLE[self.person.subject]
                data += self.muscle(start, end)
                annotations.append((start, end - start, "Muscle artefact"))
        subject, condition, channel = planted.LOOSE_LEAD
        if (self.person.subject, self.condition) == (subject, condition):
            data[CHANNELS.index(channel)] = 3 * self.background(1)[0] + 15 * self.band(1, 30, 20)[0]
        return data, annotations

    def noise(self, count: int, amplitudes: np.ndarray) -> np.ndarray:
        """Return `count` Gaussian signals of unit variance with this amplitude spectrum."""
        present = np.flatnonzero(amplitudes > 1e-3 * amplitudes.max())  # drawing the rest would take most of the time
        inside = slice(present[0], present[-1] + 1)
        white = self.rng.standard_normal((count, 2 * self.freqs[inside].size), dtype=np.float32).view(np.complex64)
        spectra = np.zeros((count, self.freqs.size), np.complex64)
        spectra[:, inside] = white * amplitudes[inside].astype(np.float32)
        signals = fft.irfft(spectra, self.times.size)
        return signals / signals.std(axis=1, keepdims=True)

    def band(self, count: int, centre: float, width: float) -> np.ndarray:
        return self.noise(count, np.exp(-0.5 * np.minimum(((self.freqs - centre) / width) ** 2, 60)))

    def background(self, count: int) -> np.ndarray:
        """Power falls as 1 / f^exponent between an amplifier's 0.5 Hz and 55 Hz edges."""
        f = self.freqs
        power = f**2 / (f**2 + 0.25) ** (1 + self.exponent / 2) / (1 + (f / 55) ** 8)
        return 9 * self.noise(count, np.sqrt(power))

    def rhythms(self) -> np.ndarray:
        alpha_at, beta_at = ("O1", "O2", "Pz"), ("Fz", "F3", "F4")
        alpha_sizes, beta_sizes = (1.0, 1.0, 0.6), (1.0, 0.5, 0.5)
        if self.person.unusual_layout:
            alpha_at, beta_at = ("Cz", "C3", "C4"), alpha_at
            alpha_sizes, beta_sizes = beta_sizes, alpha_sizes
        with_eyes_open = planted.EYES_OPEN_ALPHA if self.condition == "rest" else planted.TASK_ALPHA
        blocking = np.where(self.times < self.eyes_open_at, 1, with_eyes_open)
        alpha = self.band(len(alpha_at), self.alpha_hz, 0.7) * (16 * self.alpha * blocking)
        beta = self.band(len(beta_at), 20, 4) * (6 * self.beta)
        return np.hstack([generators(alpha_at, alpha_sizes), generators(beta_at, beta_sizes)]) @ np.vstack(
            [alpha, beta]
        )

    def phases(self, count: int, hz: float | np.ndarray, wander_hz: float) -> np.ndarray:
        """Return phases whose frequency wanders, so that any two drift apart within a second."""
        turns = np.cumsum(hz + wander_hz * self.band(count, 0, 0.4), axis=1, dtype=float) / self.sfreq
        return 2 * np.pi * (turns + self.rng.random((count, 1)))

    def theta(self, kind: Network) -> np.ndarray:
        """A generator under each electrode, the largest near the frontal midline. Only the network's keep in step."""
        shared, *own = self.phases(1 + len(CHANNELS), planted.THETA_HZ, 0.7)
        locked_seconds_in_ten = {"usual": 10, "mirrored": 10, "weak": 4, "none": 0}[kind]
        locked = self.times % 10 < locked_seconds_in_ten
        for node, lag in planted.NETWORKS[self.condition].items():
            row = CHANNELS.index(mirror(node) if kind == "mirrored" else node)
            own[row] = np.where(locked, shared - lag, own[row])
        sizes = 19 * np.exp(-0.5 * ((Y - 0.15) / 0.9) ** 2 - 0.5 * (X / 1.3) ** 2)
        waxing = 1 + 0.15 * self.band(1, 0, 0.3)
        return (under(CHANNELS, FOCAL) * sizes) @ (waxing * np.cos(own, dtype=np.float32))

    def lateralize(self, data: np.ndarray) -> np.ndarray:
        if self.person.slow_side:
            left = ("F7", "T7", "P7", "F3", "C3", "P3")
            channels = left if self.person.slow_side == "left" else tuple(map(mirror, left))
            before = data.std(axis=1, keepdims=True)
            data = data + 0.7 * before * generators(channels) @ self.band(len(channels), 2, 0.5)
            data *= before / data.std(axis=1, keepdims=True)
        # The gain grows from ear to ear; its mean over the right side is that of a step from −1 to 1.
        rightwards = ELECTRODES[:, 0] / ELECTRODES[X > 0, 0].mean()
        # Joint recurrence falls about as the amplitude to the power 1.6, and each side takes half of the difference.
        return data * np.exp(rightwards * self.person.asymmetry / 3.2)[:, None]

    def blocks(self) -> Annotations:
        opening = self.eyes_open_at
        return [(0, opening, "Eyes closed"), (opening, planted.SECONDS["rest"] - opening, "Eyes open")]

    def muscle(self, start: float, end: float) -> np.ndarray:
        clenched = (self.times >= start) & (self.times < end)
        return under(("T7", "T8"), REGIONAL) @ np.where(clenched, 40 * self.band(2, 35, 12), 0)

    def bump(self, centre: float, width: float) -> np.ndarray:
        wave = np.zeros(self.times.size)
        near = slice(*np.searchsorted(self.times, [centre - 5 * width, centre + 5 * width]))
        wave[near] = np.exp(-0.5 * ((self.times[near] - centre) / width) ** 2)
        return wave

    def stimuli(self) -> Annotations:
        names = self.rng.permutation(["target"] * planted.N_TARGETS + ["standard"] * planted.N_STANDARDS)
        onsets = 2 + 1.43 * np.arange(names.size) + self.rng.uniform(0, 0.25, names.size)
        return [(round(t * self.sfreq) / self.sfreq, None, str(name)) for t, name in zip(onsets, names, strict=True)]

    def responses(self, stimuli: Annotations) -> np.ndarray:
        waves = np.zeros((2, self.times.size))
        for onset, _, name in stimuli:
            waves[0] -= 5 * self.bump(onset + planted.N100_S, 0.022)
            if name == "target":
                height = planted.P300_UV[self.person.group] * self.p300 * self.rng.uniform(0.6, 1.4)
                waves[1] += height * self.bump(onset + self.p300_s + self.rng.normal(0, 0.01), 0.04)
        return under((planted.N100_CHANNEL, planted.P300_CHANNEL), DEEP) @ waves

    def blinks(self) -> np.ndarray:
        count = round(planted.BLINKS_PER_MINUTE * self.times[-1] / 60)
        onsets = (np.arange(count) + self.rng.uniform(0.1, 0.9, count)) * self.times[-1] / count
        wave = sum(self.rng.uniform(0.8, 1.2) * self.bump(onset, 0.07) for onset in onsets)
        eyes = under(("Fp1", "Fp2"), FOCAL).sum(axis=1)
        return np.outer(planted.BLINK_UV * eyes / eyes.max(), wave)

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
