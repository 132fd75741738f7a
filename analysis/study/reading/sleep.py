"""When a person was drowsy or asleep, by the marks in a file or in its hypnogram. docs/cleaning.md gives the rules."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analysis.study.model import Source
from analysis.study.reading.stored import Mark, Stored
from analysis.study.sleep_stages import AWAKE, DROWSY, N1, N2, N3, REM, SLEEP, SLEEPING, UNSCORED, Stage, stage
from analysis.study.spans import Span, in_whole_epochs, joined, without
from analysis.study.vocabulary import ARTEFACT, EYES_OPEN, HYPERVENTILATION, IGNORED, meaning

EPOCHS_S = (30, 20)  # in which sleep is scored
_LONGEST_MARKER_S = 1.0  # a mark that lasts no longer holds until the next
_CLOSEST_REMARKS_S = 10.0  # labels that usually follow each other faster are those of trials
_WORDS_OF_A_TASK = 40  # among so many different single words, "sleep" is one more stimulus
_PRECEDENCE = (N3, N2, REM, N1, SLEEP, DROWSY, AWAKE, UNSCORED)  # where marks overlap
Staged = dict[Mark, Stage]


def staged_marks(marks: Sequence[Mark], stored: Stored, source: Source) -> Staged:
    """Those of a file's own marks that tell of waking, drowsiness or sleep."""
    staged = {mark: found for mark in marks if (found := _stage(mark.text, source)).state}
    if len({mark.text for mark in marks if mark.text.isalpha()}) >= _WORDS_OF_A_TASK:
        staged = {mark: found for mark, found in staged.items() if found.scored or not _is_marker(mark, stored)}
    certain = {mark: found for mark, found in staged.items() if found.certain}
    if scoring := _scoring(staged, stored):
        return certain | scoring
    # Beside "Drowsy", a technician's "N2" is a stage too.
    remarks = {mark: found for mark, found in staged.items() if _may_be_a_remark(mark, found)}
    steps = np.diff(sorted(mark.sample for mark in remarks)) / stored.sfreq
    are_sparse = not len(steps) or np.median(steps) >= _CLOSEST_REMARKS_S
    has_slept = any(found.state in (DROWSY, *SLEEPING) for found in certain.values())
    return certain | remarks if has_slept and are_sparse else certain


def _stage(text: str, source: Source) -> Stage:
    meant = meaning(text, source.blocks)
    if meant == meaning(text):
        return Stage() if meant.state == ARTEFACT else stage(text)
    # The user has said what it marks.
    found = Stage() if meant.state == IGNORED else stage(meant.state)
    if not found.certain:
        return Stage()
    return Stage(AWAKE) if found.state and meant.edge == "end" else found


def _may_be_a_remark(mark: Mark, found: Stage) -> bool:
    is_a_code = len(mark.text) == 1 or (len(mark.text) == 2 and mark.text[0] in "Ss")
    return not found.certain and found.state != UNSCORED and (mark.text == "W" or not is_a_code)


def _is_marker(mark: Mark, stored: Stored) -> bool:
    return mark.length <= _LONGEST_MARKER_S * stored.sfreq


def _scoring(staged: Staged, stored: Stored) -> Staged:
    """Labels such as W, N1 and R are stages if they follow each other without a gap, in whole epochs of sleep."""
    labels = {mark: found for mark, found in staged.items() if found.scored or found.state == AWAKE}
    lasting = {mark: found for mark, found in labels.items() if not _is_marker(mark, stored)}
    labels = lasting or labels
    states = {found.state for found in labels.values()}
    names_rem = any(mark.text.upper() == "REM" for mark in labels)
    if not (states & {N1, N2, N3} and (AWAKE in states or names_rem)):
        return {}
    has_gaps = any(b.sample - a.sample - a.length > stored.sfreq for a, b in pairwise(sorted(lasting)))
    steps = np.diff(np.unique([mark.sample for mark in labels])) / stored.sfreq
    if has_gaps or len(steps) < (1 if lasting else 3):
        return {}
    return labels if any(steps.min() > epoch - 1 and in_steps_of(epoch, steps) for epoch in EPOCHS_S) else {}


def in_steps_of(epoch: float, seconds: np.ndarray) -> bool:
    return bool(np.abs(seconds - epoch * np.round(seconds / epoch)).max() < 0.5)


def sleep_spans(staged: Staged, marks: Sequence[Mark], stored: Stored, source: Source) -> dict[str, list[Span]]:
    """By state, the stretches that are marked so, none in two. `marks` are all those of the file."""
    if not staged:
        return {}
    if lasting := [mark for mark, found in staged.items() if found.scored and not _is_marker(mark, stored)]:
        # A remark within a scored epoch does not overrule the scoring.
        scored = joined(((m.sample, m.sample + m.length) for m in lasting), stored.n_samples)
        staged = {
            mark: found
            for mark, found in staged.items()
            if not _is_marker(mark, stored) or not any(start <= mark.sample < stop for start, stop in scored)
        }
    ordered = sorted(staged)
    changes = np.array([mark.sample for mark in ordered])
    roused = np.array([mark.sample for mark in marks if _shows_waking(mark, source)], dtype=np.int64)
    is_scored = any(found.scored and found.state == AWAKE for found in staged.values())
    spans: dict[str, list[Span]] = defaultdict(list)
    for mark in ordered:
        if stored.epoch_samples and not stored.marks_span_epochs:
            stop = mark.sample
        elif _is_marker(mark, stored):
            ends = changes if is_scored else np.concatenate([changes, roused])
            stop = int(ends[ends > mark.sample].min(initial=stored.n_samples))
        else:
            stop = mark.sample + mark.length
        spans[staged[mark].state].append(in_whole_epochs(mark.sample, stop, stored.epoch_samples))
    if staged[ordered[-1]].state != AWAKE and _covers_a_night(staged, stored):
        spans[UNSCORED].append((max(stop for own in spans.values() for _, stop in own), stored.n_samples))
    if not spans.keys() & {DROWSY, *SLEEPING}:
        spans.pop(UNSCORED, None)  # nobody has scored it yet
    found: dict[str, list[Span]] = {}
    taken: list[Span] = []
    for state in _PRECEDENCE:
        if own := sorted(without(joined(spans[state], stored.n_samples), taken)):
            found[state] = own
            taken += own
    return found


def _covers_a_night(staged: Staged, stored: Stored) -> bool:
    """Whether the marks are a hypnogram. Where that ends in sleep, the person is not known to be awake after it."""
    return not stored.epoch_samples and sum(found.scored for found in staged.values()) > 1


def _shows_waking(mark: Mark, source: Source) -> bool:
    meant = meaning(mark.text, source.blocks)
    return meant.state in (EYES_OPEN, HYPERVENTILATION) and meant.edge != "end"
