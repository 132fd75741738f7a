"""How marked drowsiness and sleep divide a file: what stays under its own condition, and what becomes another."""

from analysis.selection.steps import Contents
from analysis.study.reading.annotations import not_awake
from analysis.study.sleep_stages import AWAKE, DROWSY, SLEEP, SLEEPING, UNSCORED, sleep_named_by
from analysis.study.spans import Span, joined, length, without

SHORTEST_WAKING_S = 5.0  # less than this before the first mark of sleep is no waking EEG


def _all_sleep(found: Contents) -> list[Span]:
    return joined((span for state in SLEEPING for span in found.sleep.get(state, [])), found.n_samples)


def in_own_state(condition: str, spans: list[Span] | None, found: Contents) -> list[Span] | None:
    """What is left of a file's `spans`, or of all of it: its waking EEG, or its sleep if its condition names that."""
    if not sleep_named_by(condition):
        holes = not_awake(found.sleep)
    elif _all_sleep(found):
        holes = without([(0, found.n_samples)], found.sleep.get(DROWSY, []) + _all_sleep(found))
        holes += [] if sleep_named_by(condition) == DROWSY else found.sleep.get(DROWSY, [])
    else:
        holes = found.sleep.get(AWAKE, [])
    if not holes:
        return spans
    left = sorted(without(spans or [(0, found.n_samples)], holes))
    return left if length(left) >= SHORTEST_WAKING_S * found.sfreq else []


def sleep_blocks(condition: str, found: Contents) -> dict[str, list[Span]]:
    """By state, what can be chosen besides the file's own condition. SLEEP is all its stages together."""
    blocks = {DROWSY: found.sleep.get(DROWSY, []), SLEEP: _all_sleep(found)}
    blocks |= {state: found.sleep.get(state, []) for state in (*SLEEPING, UNSCORED) if state != SLEEP}
    if named := sleep_named_by(condition):
        blocks |= {named: [], AWAKE: found.sleep.get(AWAKE, [])}
    return {state: spans for state, spans in blocks.items() if spans}
