"""The Cohort page's headline: who is there, or else what stands in the way of every analysis."""

import contextlib
from collections import Counter
from dataclasses import replace

from analysis.analyses.quality import wording
from analysis.analyses.quality.tables import Quality
from analysis.confounds.caveats import COUNTED_TWICE, Caveat, Fix
from analysis.confounds.same_person import same_people_text
from analysis.engine.jobs import Pending
from analysis.selection.cohort import NO_GROUP
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.column_info import column_label
from analysis.wording import capitalised, count, listed
from pages.page import Finding
from pages.quality.soundness import Options

MOST_NAMED = 4  # groups in the finding; more are counted
SURE = 0.001
PRESS_APPLY = (
    "Several files seem to come from one person. This makes every p-value too small. Press Set up, check how the file "
    "names would be read, and press Apply."
)


def _sizes(a: Quality) -> str:
    """Such as "20 patients and 9 controls", or "20 in “F” and 9 in “M”" where the names are no plural nouns."""
    sizes = {group: len(people) for group, people in a.by_group(a.people).items()}
    if len(sizes) > MOST_NAMED:
        return f"{len(sizes)} groups"
    if a.cohort.column == "group" and all(group[:2].isalpha() and n > 1 for group, n in sizes.items()):
        return listed(f"{n} {group}" for group, n in sizes.items())
    return listed(f"{n} in “{group}”" for group, n in sizes.items())


def _recorded(a: Quality) -> tuple[str, list[str]]:
    """The line that counts the recordings, and the notes that name their conditions and sessions."""
    kinds = {
        "condition": list(dict.fromkeys(r.condition for r in a.recordings if r.condition)),
        "session": [name for name in a.choice.sessions if name in {r.session for r in a.recordings}],
    }
    notes = []
    for kind, names in kinds.items():
        if names:
            heading = f"{kind}s" if len(names) > 1 else kind
            notes.append(f"{capitalised(heading)}: {listed(names)}.")
    who = "They have" if len(a.people) > 1 else "This subject has"
    recordings = count(len(a.recordings), "recording")
    if several := listed(count(len(names), kind) for kind, names in kinds.items() if len(names) > 1):
        return f"{who} {recordings}, from {several}.", notes
    return f"{who} {recordings}.", notes


def _listed_finding(a: Quality) -> Finding:
    """What is known before any recording is opened."""
    if not a.by_group(a.people):
        return Finding("No subject is chosen.", "Tick some subjects below, or choose other groups and filters.")
    text = count(len(a.people), "subject")
    if len(a.cohort.all_groups) > 1:
        text += f": {_sizes(a)}"
    detail, notes = _recorded(a)
    if unticked := len(a.cohort.eligible) - len(a.people):
        notes.append(f"Unticked, and so left out of every page: {count(unticked, 'subject')}.")
    warnings = []
    if doubt := next((problem.message for problem in a.study.problems if problem.confound), ""):
        text += ", but people may be counted more than once"
        warnings.append(PRESS_APPLY if a.study.editable and not isinstance(a.study, PseudonymStudy) else doubt)
    if problems := len({problem.message for problem in a.study.problems if not (problem.decided or problem.confound)}):
        warnings.append(
            f"The folder or its tables have {count(problems, 'problem')}. See “Problems and recordings” below."
        )
    if a.study.editable and not a.cohort.named_groups and not doubt:
        warnings.append("Nobody has a group yet. Press Set up to give each subject a group.")
    empty = sum(a.cohort.group_of[subject] == NO_GROUP for subject in a.cohort.ungrouped)
    if empty:
        column = column_label(a.study.columns, a.cohort.column)
        warnings.append(f"Left out, because the column “{column}” is empty: {count(empty, 'subject')}.")
    if alone := len(a.cohort.ungrouped) - empty:
        warnings.append(f"Left out, because nobody else is in their group: {count(alone, 'subject')}.")
    return Finding(f"{text}.", detail, more=notes, warnings=warnings)


def _with_copies(a: Quality, found: Finding) -> Finding:
    if not a.copies:
        return found
    files = [*a.settings.exclude_files, *(recording.file for recording in a.copies)]
    text = wording.copies([(recording.file, first.file) for recording, first in a.copies.items()])
    caveat = Caveat(text, COUNTED_TWICE, Fix("Leave the copies out", {"exclude_files": files}))
    return replace(found, text=f"{found.text} Some are counted more than once.", caveats=[caveat])


def _one_subject_each(a: Quality) -> Fix | None:
    """Of a set that spans groups nobody is kept, since its true group is not known."""
    surplus = [subject for one in a.alike for subject in (one if a.spans_groups(one) else one[1:])]
    if len(surplus) == len(a.people):
        return None
    label = (
        "Leave the repeated subjects out" if any(map(a.spans_groups, a.alike)) else "Keep one subject for each person"
    )
    return Fix(label, {"exclude": [*a.settings.exclude, *surplus]})


def _with_alike(a: Quality, found: Finding) -> Finding:
    if not a.alike:
        return found
    text = f"{same_people_text(a.alike)} This makes every p-value too small."
    # Where decisions are saved, the card below offers to join them, which loses no recording.
    fix = None if a.study.editable else _one_subject_each(a)
    headline = found.text if "more than once" in found.text else f"{found.text} Some seem to be counted more than once."
    return replace(found, text=headline, caveats=[*found.caveats, Caveat(text, COUNTED_TWICE, fix)])


def _with_faults(a: Quality, found: Finding) -> Finding:
    if not a.faults:
        return found
    kinds = Counter(fault.kind for fault in a.faults.values())
    signs = listed(f"{kind} in {count(n, 'recording')}" for kind, n in kinds.items())
    warning = f"There are signs of {signs}. See “Problems and recordings” below, and press Review to fix this."
    return replace(found, warnings=[warning, *found.warnings])


def _with_unlike(a: Quality, found: Finding) -> Finding:
    """Only what is beyond doubt. The table below has the rest."""
    if not a.raw_spectra or len(a.compared.groups) < 2:
        return found
    causes = [fact.cause for fact, rows in a.compared.differing if fact.cause and rows["p_value"].iloc[0] < SURE]
    if not causes:
        return found
    warning = f"The groups differ in {listed(dict.fromkeys(causes), most=5)}. See “How they were recorded” below."
    return replace(found, warnings=[*found.warnings, warning])


def _with_averages(a: Quality, found: Finding) -> Finding:
    if not a.averaged:
        return found
    sentence = (
        f"Only averages are stored in {count(len(a.averaged), 'file')}. Averages can be used only for evoked responses."
    )
    return found.noting(sentence)


def _with_unreadable(a: Quality, found: Finding) -> Finding:
    if not a.unreadable:
        return found
    n_unreadable, n_chosen = len(a.unreadable), len(a.recordings)
    ((reason, n_alike),) = Counter(a.unreadable.values()).most_common(1)
    example = next(recording.file for recording, why in a.unreadable.items() if why == reason)
    others = f" and {n_alike - 1:,} more" if n_alike > 1 else ""
    cause = f"{example}{others}: {reason}"
    if n_unreadable == n_chosen:
        text = "The recording cannot be read." if n_chosen == 1 else f"None of the {n_chosen:,} recordings can be read."
        return Finding(text, found.text, warnings=[cause, *found.warnings])
    lost = f"{n_unreadable:,} of {n_chosen:,} recordings cannot be read."
    if 2 * n_unreadable > n_chosen:
        return replace(found, text=f"{found.text} {lost}", warnings=[cause, *found.warnings])
    return replace(found, warnings=[f"{lost} {cause}", *found.warnings])


def finding_so_far(a: Quality, _: Options) -> Finding:
    """What is known before the recordings are cleaned, which takes far longer than opening them."""
    found = _listed_finding(a)
    with contextlib.suppress(Pending):
        return _with_unreadable(a, _with_copies(a, found))
    return found


def finding(a: Quality, _: Options) -> Finding:
    found = _listed_finding(a)
    for add in (_with_copies, _with_alike, _with_faults, _with_unlike, _with_averages, _with_unreadable):
        found = add(a, found)
    return found
