"""A dismissed extreme event is an artefact, and stays in the other analyses until its stretch is marked as bad."""

from collections.abc import Iterator, Mapping

from analysis.confounds.caveats import Caveat
from analysis.selection.steps import Contents
from analysis.study.decision_store.kinds import Event, Stretch
from analysis.study.model import Recording, Study
from analysis.study.spans import joined
from analysis.wording import count

HALF_S = 10.0  # of an event whose verdict has no span


def stretch_of(mark: Event, sfreq: float) -> Stretch:
    start, end = mark.span or (max(0.0, mark.seconds - HALF_S), mark.seconds + HALF_S)
    return Stretch(file=mark.file, start=round(start * sfreq), stop=round(end * sfreq))


def still_in(study: Study, recording: Recording, sfreq: float) -> list[Event]:
    """The dismissed events of a recording, or of its block, that no marked stretch covers."""
    source, found = recording.source, []
    for mark in study.decisions.of(Event, file=recording.file):
        if mark.verdict != "dismissed":
            continue
        own = stretch_of(mark, sfreq)
        in_block = not source.spans or any(start < own.stop and own.start < stop for start, stop in source.spans)
        is_covered = any(start <= own.start and own.stop <= stop for start, stop in joined(source.bad_spans, own.stop))
        if in_block and not is_covered:
            found.append(mark)
    return found


def dismissed_caveats(study: Study, contents: Mapping[Recording, Contents], has_finding: bool) -> Iterator[Caveat]:
    if not study.decisions.of(Event):
        return
    if files := {recording.file for recording, found in contents.items() if still_in(study, recording, found.sfreq)}:
        yield Caveat(
            f"Extreme events were dismissed in {count(len(files), 'recording')}, but their signal is still in this "
            "analysis unless the cleaning rejects it. Such artefacts can create a false finding. The Extreme events "
            "page can mark them as bad stretches.",
            urgent=has_finding,
        )
