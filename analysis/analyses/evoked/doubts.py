"""What only a study of responses can get wrong, in the form in which findings are checked. `evoked` is an Evoked."""

from collections.abc import Iterator
from typing import Any

from analysis.analyses.evoked import wording
from analysis.analyses.evoked.events import names_a_key_press
from analysis.confounds.caveats import Doubt, Fix
from analysis.study.model import Recording
from analysis.wording import count

MIRROR_IMAGE = "inverted recordings"  # as in "confounded by ..."
LATE_BASELINE = "a baseline that ends at the key press"
BEFORE_THE_PRESS_S = -0.2  # where the baseline of a response to a key press commonly ends
SHORTEST_BASELINE_S = 0.1


def mirrored(evoked: Any) -> list[Recording]:
    """At all levels."""
    return [recording for there in evoked.at_levels.values() for recording in there.likeness.mirrored]


def doubts(evoked: Any) -> Iterator[Doubt]:
    settings = evoked.settings
    if files := list(dict.fromkeys(recording.file for recording in mirrored(evoked))):
        which = count(len(files), "inverted recording")
        fix = Fix(f"Leave out {which}", {"exclude_files": [*settings.exclude_files, *files]}, f"without {which}")
        yield Doubt(MIRROR_IMAGE, wording.mirror_images(files), fix, urgent=True)
    is_key_press = names_a_key_press(evoked.events.event) or any(one.component.name == "ERN" for one in evoked.waves)
    start = max(evoked.aligned.times[0], settings.tmin if settings.baseline_start is None else settings.baseline_start)
    if is_key_press and settings.baseline_end == 0 and start <= BEFORE_THE_PRESS_S - SHORTEST_BASELINE_S + 1e-9:
        fix = Fix("End the baseline at −200 ms", {"baseline_end": f"{BEFORE_THE_PRESS_S}"}, "with an earlier baseline")
        yield Doubt(LATE_BASELINE, wording.key_press(evoked.events.event), fix)
