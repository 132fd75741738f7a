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
LATE_BASELINE = "a baseline that ends at the key press"
HIGH_PASS = "the high-pass filter"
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
    if is_key_press and settings.baseline_end == 0 and earlier.sum() >= SHORTEST_BASELINE_S * SFREQ:
        fix = Fix("End the baseline at −200 ms", {"baseline_end": f"{BEFORE_THE_PRESS_S}"}, "with an earlier baseline")
        yield Doubt(LATE_BASELINE, wording.key_press(evoked.events.event), fix)


def _filter_lobes(evoked: Any) -> Iterator[Doubt]:
    """A difference in one large wave then shows in the components beside it."""
    highpass = evoked.settings.highpass
    if evoked.settings.components and highpass > SAFE_HIGHPASS_HZ and not evoked.aligned.n_stored:
        fix = Fix("Set the high-pass to 0.1 Hz", {"highpass": "0.1"}, "with a high-pass of 0.1 Hz")
        yield Doubt(HIGH_PASS, wording.filter_lobes(highpass), fix)


def doubts(evoked: Any) -> list[Doubt]:
    return [*_mirror_images(evoked), *_late_baseline(evoked), *_filter_lobes(evoked)]
