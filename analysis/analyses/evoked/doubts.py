"""What only a study of responses can get wrong, in the form in which findings are checked. `evoked` is an Evoked."""

from collections.abc import Iterator
from typing import Any

from analysis.analyses.evoked import wording
from analysis.analyses.evoked.events import names_a_key_press
from analysis.analyses.evoked.settings import SFREQ
from analysis.analyses.evoked.steps import baseline_of
from analysis.confounds.caveats import Doubt, Fix
from analysis.study.model import Recording
from analysis.wording import count

MIRROR_IMAGE = "inverted recordings"  # as in "confounded by ..."
LATE_BASELINE = "a baseline close to the key press"
HIGH_PASS = "the high-pass filter"
EVERY_STIMULUS = "the response to every stimulus"
SAFE_HIGHPASS_HZ = 0.3  # above it, the filter distorts slow waves
BEFORE_THE_PRESS_S = -0.2  # where the baseline of a response to a key press commonly ends
SHORTEST_BASELINE_S = 0.1


def mirrored(evoked: Any) -> list[Recording]:
    """At all levels."""
    return [recording for there in evoked.at_levels.values() for recording in there.likeness.mirrored]


def _mirror_images(evoked: Any) -> Iterator[Doubt]:
    if files := list(dict.fromkeys(recording.file for recording in mirrored(evoked))):
        which = count(len(files), "inverted recording")
        left_out = {"exclude_files": [*evoked.settings.exclude_files, *files]}
        fix = Fix(f"Leave out {which}", left_out, f"without {which}")
        yield Doubt(MIRROR_IMAGE, wording.mirror_images(files), fix, urgent=True)


def _late_baseline(evoked: Any) -> Iterator[Doubt]:
    settings, times = evoked.settings, evoked.aligned.times
    is_key_press = names_a_key_press(evoked.events.event) or any(one.component.name == "ERN" for one in evoked.waves)
    earlier = times[baseline_of(times, settings)] <= BEFORE_THE_PRESS_S
    if is_key_press and settings.baseline_end > BEFORE_THE_PRESS_S and earlier.sum() >= SHORTEST_BASELINE_S * SFREQ:
        fix = Fix("End the baseline at −200 ms", {"baseline_end": f"{BEFORE_THE_PRESS_S}"}, "with an earlier baseline")
        yield Doubt(LATE_BASELINE, wording.key_press(evoked.events.event), fix)


def earlier_highpass(evoked: Any) -> float:
    """The highest that a file says it had before it was saved."""
    return max((found.band[0] for found in evoked.survey(None).contents.values()), default=0.0)


def _filter_lobes(evoked: Any) -> Iterator[Doubt]:
    """A difference in one large wave then shows in the components beside it. An earlier filter cannot be undone."""
    highpass, can_be_undone = evoked.settings.highpass, not evoked.aligned.n_stored
    if evoked.settings.components and can_be_undone and highpass > SAFE_HIGHPASS_HZ >= earlier_highpass(evoked):
        fix = Fix("Set the high-pass to 0.1 Hz", {"highpass": "0.1"}, "with a high-pass of 0.1 Hz")
        yield Doubt(HIGH_PASS, wording.filter_lobes(highpass), fix)


def _mismatch_without_subtraction(evoked: Any) -> Iterator[Doubt]:
    is_named = any(wave.component.name == "MMN" for wave in evoked.waves)
    if is_named and not evoked.settings.difference and evoked.events.is_oddball:
        fix = Fix("Show the difference wave", {"difference": "true"}, "in the difference wave")
        yield Doubt(EVERY_STIMULUS, wording.no_mismatch(evoked.events.event), fix, urgent=True)


def doubts(evoked: Any) -> list[Doubt]:
    kinds = _mirror_images, _late_baseline, _filter_lobes, _mismatch_without_subtraction
    return [doubt for kind in kinds for doubt in kind(evoked)]
