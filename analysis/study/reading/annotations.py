"""Sorting a file's marks into events, breaks, artefacts and blocks of one state. docs/cleaning.md gives the rules."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.study.electrodes import normalise
from analysis.study.model import Source
from analysis.study.reading.hypnogram import hypnogram_marks
from analysis.study.reading.sleep import sleep_spans, staged_marks
from analysis.study.reading.stored import Mark, Stored
from analysis.study.sleep_stages import AWAKE, stage
from analysis.study.spans import Span, in_whole_epochs, joined, without
from analysis.study.vocabulary import (
    ARTEFACT,
    HYPERVENTILATION,
    IGNORED,
    PHOTIC,
    REST,
    Meaning,
    meaning,
    named_electrodes,
)

AFTERMATH_S = {HYPERVENTILATION: 60.0, PHOTIC: 10.0}  # the provocations, and how long each echoes
SHORTEST_BLOCK_S = 1.0  # a state's mark that lasts no longer is a marker: the state holds until the next
LONG_S = 5.0  # an annotation of this length is listed if it is not understood
POINT_REACH_S = 0.5  # what an artefact's mark without a duration costs, to each side
_BAD = re.compile(r"(\w+/)?bad([\W_]|$)", re.IGNORECASE)
_BREAK = re.compile(r"((bad|edge)[ _])?boundary|edge$|new segment|discontinuity|dc correction", re.IGNORECASE)
Read = tuple[Mark, Meaning]


@dataclass(eq=False)
class Annotations:
    events: list[Mark] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    bad: list[Span] = field(default_factory=list)  # in all channels
    bad_in: dict[str, list[Span]] = field(default_factory=lambda: defaultdict(list))  # in one channel
    blocks: dict[str, list[Span]] = field(default_factory=dict)  # by state; a provocation is in no other block
    provoked: list[Span] = field(default_factory=list)  # the provocations with their aftermath
    unknown: Counter[str] = field(default_factory=Counter)  # long annotations that were not understood
    sleep: dict[str, list[Span]] = field(default_factory=dict)  # by stage, AWAKE too; no block holds any other stage
    notes: list[str] = field(default_factory=list)  # why its hypnogram is not used
    flagged: list[int] = field(default_factory=list)  # as in Stored


def states_shown(blocks: Mapping[str, list[Span]], sleep: Mapping[str, list[Span]]) -> dict[str, list[Span]]:
    """The blocks, and then drowsiness and sleep."""
    return {**blocks, **{state: spans for state, spans in sleep.items() if state != AWAKE}}


def not_awake(sleep: Mapping[str, list[Span]]) -> list[Span]:
    return [span for state, spans in sleep.items() if state != AWAKE for span in spans]


def is_break(mark: Mark) -> bool:
    return bool(_BREAK.match(mark.text))


def is_fault(mark: Mark, source: Source) -> bool:
    """Whether a mark says that the signal is broken or bad there."""
    if is_break(mark) or _BAD.match(mark.text):
        return True
    return source.read_annotations and meaning(mark.text, source.blocks).state == ARTEFACT


def sort_marks(stored: Stored, source: Source) -> Annotations:
    if stored.averaged_from:  # its marks are the names of conditions, even "bad" or "eyes closed"
        return Annotations(events=list(stored.marks))
    found = Annotations(flagged=list(stored.flagged))
    artefacts: list[Read] = []
    others: list[Read] = []
    for mark in sorted(stored.marks):
        meant = meaning(mark.text, source.blocks) if source.read_annotations else Meaning()
        if is_break(mark):
            found.breaks.append(mark.sample)
        elif _BAD.match(mark.text):
            channels = (mark.channels or named_electrodes(mark.text)) if source.read_annotations else ()
            _leave_out(found, (mark.sample, mark.sample + max(1, mark.length)), channels, stored)
        elif meant.state == ARTEFACT:
            artefacts.append((mark, meant))
        elif mark.text:
            others.append((mark, meant))
    cues = _leave_out_artefacts(found, artefacts, stored)
    for mark in sorted([*cues, *(mark for mark, _ in others)]):
        if 0 <= mark.sample < stored.n_samples and mark not in found.events[-1:]:
            found.events.append(mark)
    if source.read_annotations:
        if source.read_sleep:
            others = _find_sleep(found, others, stored, source)
        _find_blocks(found, [(mark, meant) for mark, meant in others if meant.state != IGNORED], stored)
    return found


def _find_sleep(found: Annotations, others: Sequence[Read], stored: Stored, source: Source) -> list[Read]:
    """Return the marks that may say something else as well, such as "Drowsy, eyes closed"."""
    marks = [mark for mark, _ in others]
    own = staged_marks(marks, stored, source)
    beside, found.notes = hypnogram_marks(source, stored)
    found.sleep = sleep_spans(beside or own, marks, stored, source)
    return [
        (mark, meant)
        for mark, meant in others
        if mark not in own or (meant.state and stage(meant.state).state in ("", AWAKE))
    ]


def _leave_out(found: Annotations, span: Span, labels: Iterable[str], stored: Stored) -> None:
    if not (labels := list(labels)):
        found.bad.append(span)
    for label in labels:
        # A chain such as F7-T7 is as bad as either of its electrodes.
        for name in stored.channels.names:
            if label == stored.channels.label_of(name) or normalise(label) in (name, *name.split("-")):
                found.bad_in[name].append(span)


def _leave_out_artefacts(found: Annotations, artefacts: Sequence[Read], stored: Stored) -> list[Mark]:
    """Return the marks that may be cues, such as a "movement" without a duration. They cost no signal."""
    reach = round(POINT_REACH_S * stored.sfreq)
    ends = [mark.sample for mark, meant in artefacts if meant.edge == "end"]
    cues = []
    for mark, meant in artefacts:
        later_ends = [sample for sample in ends if sample > mark.sample]
        if mark.length > 1:
            span = (mark.sample, mark.sample + mark.length)
        elif meant.edge == "start" and later_ends:
            span = (mark.sample, later_ends[0])
        elif meant.edge == "end":
            continue
        elif meant.certain:
            span = (mark.sample - reach, mark.sample + reach)
        else:
            cues.append(mark)
            continue
        _leave_out(found, span, mark.channels or meant.electrodes, stored)
    return cues


def _find_blocks(found: Annotations, marks: Sequence[Read], stored: Stored) -> None:
    spans: dict[str, list[Span]] = defaultdict(list)
    for index, (mark, meant) in enumerate(marks):
        if not meant.state:
            if mark.length >= LONG_S * stored.sfreq:
                found.unknown[mark.text.strip()] += 1
            continue
        if (
            stored.epoch_samples and not stored.marks_span_epochs
        ):  # the order of a file's epochs need not be that of time
            start = mark.sample - mark.sample % stored.epoch_samples
            span, echo = (start, start + stored.epoch_samples), 0
        else:
            stop = _end_of_block(mark, meant, marks[index + 1 :], stored)
            span = in_whole_epochs(mark.sample, stop, stored.epoch_samples)
            echo = round(AFTERMATH_S.get(meant.state, 0) * stored.sfreq)
        if meant.edge != "end":
            spans[meant.state].append(span)
        if meant.state in AFTERMATH_S:
            # "Post HV" for three minutes says how long the aftermath lasts; "HV end" only when it begins.
            stop = max(span[1], span[0] + echo) if meant.edge == "end" else span[1] + echo
            found.provoked.append(in_whole_epochs(span[0], stop, stored.epoch_samples))
    found.provoked = joined(found.provoked, stored.n_samples)
    for state, its_spans in spans.items():
        block = joined(without(its_spans, not_awake(found.sleep)), stored.n_samples)
        if block := block if state in AFTERMATH_S else without(block, found.provoked):
            found.blocks[state] = block


def _end_of_block(mark: Mark, meant: Meaning, later: Sequence[Read], stored: Stored) -> int:
    if mark.length > SHORTEST_BLOCK_S * stored.sfreq or meant.edge == "end":
        return mark.sample + mark.length
    later = [(other, its) for other, its in later if other.sample > mark.sample]
    for other, its in later:
        if its.state == meant.state and its.edge == "end" and (meant.edge or meant.state in AFTERMATH_S):
            return other.sample
        if its.state == meant.state and its.edge == "start":
            break
    for other, its in later:
        # Eyes stay closed through a provocation and a technician's remark. Rest ends with anything that happens.
        interrupts = its.state in AFTERMATH_S and meant.state not in AFTERMATH_S
        ends_another = its.edge == "end" and its.state != meant.state
        if meant.state == REST or (its.state and not interrupts and not ends_another):
            return other.sample
    return stored.n_samples
