"""Responses that are the others' mirror image, or their copy at another time. The equipment can cause either."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from analysis.analyses.evoked.averages import Aligned
from analysis.analyses.evoked.settings import SFREQ
from analysis.lazy import cached_property
from analysis.methods.statistics import ALPHA
from analysis.methods.waveforms import lags_behind, lined_up, moved_pieces, strongest_pattern, upright_sum
from analysis.selection.cohort import Cohort
from analysis.study.model import Recording

FEWEST = 5  # recordings, for there to be a usual response
RESPONSE_S = (0.0, 0.6)
EARLY_S, LATE_S = (0.05, 0.25), (0.25, 0.6)
LONGEST_LAG_S = 0.1
ALIKE = 0.25  # the least likeness, in the median, of responses that share a shape
SHARED_WAVE = 0.1  # the least likeness between two of a group, on average, in a window that has a wave
UNANIMOUS = 0.8  # of the controls, for them to say which way is up
MIRRORED, MIRRORED_WITHOUT_TRIALS = -0.25, -0.7  # a likeness below this is suspect

# For a recording and a shape of (2, its channels, times): how much of that shape each trial of the two kinds has.
Projecting = Callable[[Mapping[Recording, np.ndarray]], list[tuple[np.ndarray, np.ndarray]]]


def _p_below_zero(kinds: tuple[np.ndarray, np.ndarray]) -> float:
    """For the sum of the two kinds' means, by a t-test across the trials."""
    used = [trials for trials in kinds if len(trials) > 1]
    variances = np.array([trials.var(ddof=1) / len(trials) for trials in used])
    if not variances.sum() > 0:
        return 1.0
    freedom = variances.sum() ** 2 / (variances**2 / [len(trials) - 1 for trials in used]).sum()  # Welch's
    return float(stdtr(freedom, sum(trials.mean() for trials in used) / np.sqrt(variances.sum())))


def _discoveries(p_values: Mapping[Recording, float], n_tests: int) -> list[Recording]:
    """By Benjamini and Hochberg's rule, so that one plain mirror image makes the next more believable."""
    ordered = sorted(p_values, key=p_values.__getitem__)
    passing = [rank for rank, one in enumerate(ordered, start=1) if p_values[one] <= ALPHA * rank / n_tests]
    return ordered[: max(passing, default=0)]


@dataclass(frozen=True, eq=False)
class Likeness:
    """Of the recordings of one level to the usual response of `first`, which are they themselves if it is None."""

    aligned: Aligned
    cohort: Cohort
    project: Projecting
    first: "Likeness | None" = None

    @property
    def _model(self) -> "Likeness":
        return self.first or self

    @property
    def _groups(self) -> np.ndarray:
        return np.array([self.cohort.group_of[recording.subject] for recording in self.aligned.averages])

    def _during(self, start: float, end: float) -> np.ndarray:
        return (self.aligned.times >= start) & (self.aligned.times < end)

    @cached_property
    def _weights(self) -> np.ndarray:
        """Of the event and its comparison, so that both are as noisy."""
        counts = np.median([average.counts for average in self._model.aligned.averages.values()], axis=0)
        return np.sqrt(counts / counts.max()).astype(np.float32)[:, None, None]

    def _both_events(self, recording: Recording) -> np.ndarray:
        """(2, channels, times)."""
        average = self.aligned.averages[recording]
        return self._weights * self.aligned.complete(average.data, average.channels)

    # Mirror images

    def _shape(self, recording: Recording) -> np.ndarray:
        """Its response as one vector of length 1. A level that the whole response shares is drift."""
        piece = self._both_events(recording)[..., self._during(*RESPONSE_S)]
        shape = (piece - piece.mean(axis=-1, keepdims=True)).ravel()
        return shape / (np.linalg.norm(shape) or 1)

    @cached_property
    def _upright(self) -> tuple[np.ndarray, np.ndarray]:
        """The usual response, and each recording's sign in it."""
        total, signs = upright_sum(np.array([self._shape(recording) for recording in self.aligned.averages]))
        controls = signs[self._groups == self.cohort.reference_group]
        if len(controls) >= FEWEST and np.mean(controls < 0) >= UNANIMOUS:
            return -total, -signs
        return total, signs

    def _others(self, place: int, recording: Recording) -> np.ndarray:
        """The usual response without this recording, as a vector of length 1."""
        total, signs = self._model._upright
        others = total if self.first else total - signs[place] * self._shape(recording)
        return others / (np.linalg.norm(others) or 1)

    @cached_property
    def _likeness(self) -> np.ndarray:
        """Each recording's cosine with the others, from −1 for a mirror image to 1."""
        return np.array([self._shape(r) @ self._others(place, r) for place, r in enumerate(self.aligned.averages)])

    @cached_property
    def _has_usual_shape(self) -> bool:
        if self.first:
            return self.first._has_usual_shape
        return len(self.aligned.averages) >= FEWEST and np.median(self._upright[1] * self._likeness) >= ALIKE

    def _usual_for(self, place: int, recording: Recording) -> np.ndarray:
        """The others' response, as (2, its channels, times)."""
        usual = np.zeros((2, len(self.aligned.channels), len(self.aligned.times)), np.float32)
        usual[..., self._during(*RESPONSE_S)] = self._others(place, recording).reshape(*usual.shape[:2], -1)
        channels = self.aligned.averages[recording].channels
        return self.aligned.complete(np.eye(len(channels)), channels).T @ (self._weights * usual)

    @cached_property
    def mirrored(self) -> list[Recording]:
        """Noise alone can look like a mirror image, so its single trials must agree. Raises Pending."""
        if not self._has_usual_shape:
            return []
        found, suspects = set(), {}
        for place, (recording, average) in enumerate(self.aligned.averages.items()):
            if average.stored and self._likeness[place] < MIRRORED_WITHOUT_TRIALS:
                found.add(recording)
            elif not average.stored and self._likeness[place] < MIRRORED:
                suspects[recording] = self._usual_for(place, recording)
        p_values = dict(zip(suspects, map(_p_below_zero, self.project(suspects)), strict=True))
        found.update(_discoveries(p_values, len(self.aligned.averages)))
        return [recording for recording in self.aligned.averages if recording in found]

    # Timing

    def _upright_each(self) -> Iterator[np.ndarray]:
        """(2 × channels, times) for each recording, with any mirror image turned back."""
        mirrored = set(self.mirrored)
        for recording in self.aligned.averages:
            data = self._both_events(recording)
            yield (-data if recording in mirrored else data).reshape(-1, data.shape[-1])

    def _pieces(self, samples: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        courses = np.array([pattern @ data for data in self._upright_each()])
        return moved_pieces(courses, samples[0], samples[-1] + 1, round(LONGEST_LAG_S * SFREQ))

    @cached_property
    def _shared_waves(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each window in which the recordings share a wave: its samples, its pattern on the scalp, and its form."""
        found = []
        for window in (EARLY_S, LATE_S) if len(self.aligned.averages) >= FEWEST else ():
            samples = np.flatnonzero(self._during(*window))
            if len(samples) < LONGEST_LAG_S * SFREQ:
                continue
            pattern, alike = strongest_pattern(np.array([d[:, samples] for d in self._upright_each()]), self._groups)
            if alike >= SHARED_WAVE:
                found.append((samples, pattern, lined_up(self._pieces(samples, pattern))))
        return found

    @cached_property
    def lags(self) -> list[dict[Recording, float]]:
        """In ms behind the usual response: of its earliest waves and, if it has any, of its later ones."""
        found = []
        for samples, pattern, form in self._model._shared_waves:
            lags = 1000 / SFREQ * lags_behind(self._pieces(samples, pattern), form)
            found.append(dict(zip(self.aligned.averages, lags.tolist(), strict=True)))
        return found
