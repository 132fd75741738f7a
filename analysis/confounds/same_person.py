"""Finding subjects who seem to be one person. Counted more than once, a person makes every p-value too small."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from analysis.confounds.likeness import WAYS, alike_pairs
from analysis.selection.portrait import FEWEST_CHANNELS, Pattern
from analysis.selection.steps import Contents, Soundness, repeats
from analysis.study.decision_store.kinds import Distinct
from analysis.study.decision_store.state import Decisions
from analysis.study.model import Recording
from analysis.wording import listed

MOST_SETS_NAMED = 3
Pair = tuple[Recording, Recording]


def copies(contents: Mapping[Recording, Contents]) -> dict[Recording, Recording]:
    """Each recording that holds the same signal as an earlier one of another subject, and that one."""
    return {copy: first for copy, first in repeats(contents).items() if copy.subject != first.subject}


def comparable(contents: Mapping[Recording, Contents]) -> list[Recording]:
    """The recordings in which likeness can be seen at all, so that no other is cleaned for it."""
    dense = [recording for recording, found in contents.items() if len(found.channels) >= FEWEST_CHANNELS]
    subjects = Counter(condition for condition, _ in {(r.condition, r.subject) for r in dense})
    return [recording for recording in dense if subjects[recording.condition] > WAYS]


def _alike(soundness: Mapping[Recording, Soundness], decisions: Decisions | None) -> Iterator[Pair]:
    """Only recordings of one condition are compared, since the state changes the pattern as much as the person does."""
    cleared = {mark.file for mark in decisions.of(Distinct)} if decisions else set()
    by_condition: dict[str, dict[Recording, Pattern]] = defaultdict(dict)
    for recording, sound in soundness.items():
        if sound.portrait and sound.portrait.pattern:
            by_condition[recording.condition][recording] = sound.portrait.pattern
    for patterns in by_condition.values():
        recordings = list(patterns)
        for a, b in alike_pairs(list(patterns.values()), [recording.subject for recording in recordings]):
            if not {recordings[a].file, recordings[b].file} <= cleared:
                yield recordings[a], recordings[b]


def _sets(pairs: Iterable[Pair], in_order: Iterable[Recording]) -> list[list[str]]:
    """The subjects whom the pairs link, directly or through others."""
    linked: dict[str, frozenset[str]] = {}
    for a, b in pairs:
        both = frozenset([a.subject, b.subject]).union(linked.get(a.subject, ()), linked.get(b.subject, ()))
        linked |= dict.fromkeys(both, both)
    sets = defaultdict(list)
    for subject in dict.fromkeys(recording.subject for recording in in_order):
        if subject in linked:
            sets[linked[subject]].append(subject)
    return list(sets.values())


def alike_people(soundness: Mapping[Recording, Soundness], decisions: Decisions | None = None) -> list[list[str]]:
    """As `same_people`, by likeness alone."""
    return _sets(_alike(soundness, decisions), soundness)


def same_people(
    contents: Mapping[Recording, Contents], soundness: Mapping[Recording, Soundness], decisions: Decisions | None = None
) -> list[list[str]]:
    """Sets of two or more subjects who seem to be one person, by exact copies or by likeness; in the order given.

    Only the recordings in `contents` count. `decisions` may say that some who are alike are different people.
    """
    assessed = {recording: soundness[recording] for recording in contents if recording in soundness}
    return _sets([*copies(contents).items(), *_alike(assessed, decisions)], contents)


def same_people_text(sets: Sequence[Sequence[str]]) -> str:
    """One sentence that names the sets, or the first of many."""
    if len(sets) == 1:
        return f"{listed(sets[0])} seem to be one person."
    named = [listed(subjects, most=5) for subjects in sets[:MOST_SETS_NAMED]]
    if more := len(sets) - len(named):
        named.append(f"and {more:,} more {'set' if more == 1 else 'sets'}")
    return f"{sum(map(len, sets)):,} subjects seem to be only {len(sets):,} people: {'; '.join(named)}."
