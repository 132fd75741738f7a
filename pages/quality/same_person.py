"""The Cohort page's card for subjects who seem to be one person, with what can be decided about them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
from dash import html

from analysis.analyses.quality.tables import Quality
from analysis.study.decision_store.kinds import Decision, Distinct, Label, SubjectExclusion
from analysis.study.model import Recording
from analysis.wording import count, listed
from pages.page import Card, Shown
from pages.quality.soundness import Options
from pages.widgets.decisions import decide_button

IN_TWO_GROUPS = "seems to be the same person as a subject of another group"
Files = Mapping[str, list[str]]  # by subject


def _files_of(recordings: Iterable[Recording]) -> Files:
    files = defaultdict(list)
    for recording in recordings:
        files[recording.subject].append(recording.file)
    return files


def _joining(subjects: Sequence[str], all_files: Files) -> list[Decision]:
    """All their files, in any condition, go to the first of them."""
    first, *others = subjects
    return [Label(file=file, field="subject", value=first) for subject in others for file in all_files[subject]]


def _buttons(a: Quality, subjects: Sequence[str], files: Files, all_files: Files) -> list[html.Button]:
    if a.spans_groups(subjects):
        fix = decide_button("Exclude them", *(SubjectExclusion(subject=one, reason=IN_TWO_GROUPS) for one in subjects))
    else:
        fix = decide_button(f"Join as {subjects[0]}", *_joining(subjects, all_files))
    marks = [Distinct(file=file) for subject in subjects for file in files[subject]]
    return [fix, decide_button("They are different people", *marks)]


def same_person(a: Quality, _: Options) -> Shown | None:
    if not a.alike:
        return None
    files, all_files = _files_of(a.study.recordings), _files_of(a.study.all_recordings)
    rows, lines = [], []
    for subjects in a.alike:
        names = listed(subjects, most=len(subjects))
        groups = listed(dict.fromkeys(a.cohort.group_of[subject] for subject in subjects))
        rows.append({"subjects": names, "group": groups})
        lines.append(html.Li([html.Span(f"{names} ({groups})"), *_buttons(a, subjects, files, all_files)]))
    parts: list[html.Ul | html.Button] = [html.Ul(lines, tabIndex=0)]

    joinable = [subjects for subjects in a.alike if not a.spans_groups(subjects)]
    if len(joinable) > 1:
        text = f"Join {count(sum(map(len, joinable)), 'subject')} into {len(joinable):,} people"
        labels = [label for subjects in joinable for label in _joining(subjects, all_files)]
        parts.insert(0, decide_button(text, *labels))
    caption = "In each set, the recordings are about as similar as two parts of one recording."
    if len(joinable) < len(a.alike):
        caption += " Subjects in different groups cannot be joined. Check whose files these are."
    hint = "Joined subjects count as one person, and their recordings are averaged. You can undo this."
    return Shown(
        table=pd.DataFrame(rows),
        widget=html.Div(parts, className="same-person") if a.study.editable else None,
        caption=caption,
        hint=hint if joinable and a.study.editable else "",
        who="",
    )


SAME_PERSON = Card(
    key="same-person",
    title="Are these the same person?",
    help="The pattern of correlations between channels is typical of one person in one session. These subjects have "
    "nearly the same pattern. This happens when one recording is cut into several files. Check your records "
    "before you decide. This check usually misses a person who came back on another day.",
    show=same_person,
    width=12,
    quiet=True,
)
