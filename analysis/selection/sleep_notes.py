"""What a page says of the drowsiness and sleep that are marked in its recordings. No note names anybody."""

from analysis.selection.scope import Scope
from analysis.study.sleep_stages import AWAKE, DROWSY, UNSCORED
from analysis.study.text import listed
from analysis.wording import count

_NOUNS = {DROWSY: "drowsiness", UNSCORED: "unscored time"}


def sleep_notes(scope: Scope) -> list[str]:
    return [note for note in (_left_out(scope), _never_awake(scope), _included(scope), _unread(scope)) if note]


def with_sleep(scope: Scope) -> int:
    """How many of the analysed recordings mix waking EEG with marked drowsiness or sleep."""
    return sum(recording in scope.choice.catalogue.with_sleep for recording in scope.recordings)


def _is_waking(scope: Scope) -> bool:
    return bool(scope.condition) and not scope.choice.catalogue.is_sleep(scope.condition) and not with_sleep(scope)


def _left_out(scope: Scope) -> str:
    sleep = scope.choice.catalogue.sleep
    files = {recording.file for recording in scope.recordings} & sleep.keys()
    if not files or not _is_waking(scope):
        return ""
    kinds = {_NOUNS.get(state, "sleep") for file in files for state in sleep[file] if state != AWAKE}
    return (
        f"These marked states are left out of {count(len(files), 'recording')}: {listed(sorted(kinds))}. To analyse "
        "such a state, choose it as the condition."
    )


def _never_awake(scope: Scope) -> str:
    catalogue = scope.choice.catalogue
    kept = {recording.file for recording in catalogue.own}
    analysed = {recording.subject for recording in scope.recordings}
    lost = {r.subject for r in scope.choice.select("") if r.file in catalogue.sleep and r.file not in kept} - analysed
    if not lost or not _is_waking(scope):
        return ""
    return f"Left out for being drowsy or asleep during the whole recording: {count(len(lost), 'subject')}."


def _included(scope: Scope) -> str:
    if not (n := with_sleep(scope)):
        return ""
    return (
        f"Marked drowsiness or sleep is included in {count(n, 'recording')}. Choose a condition to analyse one state."
    )


def _unread(scope: Scope) -> str:
    files = {recording.file for recording in scope.recordings} & scope.choice.catalogue.unread_hypnograms
    if not files:
        return ""
    return (
        f"The hypnogram of {count(len(files), 'recording')} cannot be used, so sleep may count as waking EEG. The "
        "Cohort page says why."
    )
