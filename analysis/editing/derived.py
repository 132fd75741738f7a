"""A column from two others: which two to offer, what to call it, and whether it can be saved."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from analysis.errors import InputError
from analysis.selection.cohort import sessions
from analysis.study.column_info import before_visit
from analysis.study.decision_store.kinds import AnyDecision, Cell, Column, Cut
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.apply_decisions.derived import obstacle
from analysis.study.listing.clinical.visits import UNKNOWN_MOMENT
from analysis.study.listing.session_names import Stage, in_time_order, moment
from analysis.study.model import Study
from analysis.study.text import tidy

_WORDS = {"difference": "change", "per cent": "per cent change", "responder": "responder"}
_LAST_WORD = re.compile(r"(.+?)[ _.-]+((?:follow.?)?[^\W_]+(?:[ _]\d+)?)")
_NUMBERED_VISIT = re.compile(r"(t|v|visit|session|day|week|month)[ _]?\d+")


def computed_columns(study: Study) -> set[str]:
    """Those that Set up makes, so that nothing can be typed into them."""
    return {one.column for one in study.decisions.in_force if isinstance(one, Cut | Derived)}


def source_columns(study: Study) -> list[str]:
    computed = computed_columns(study)
    return [
        name for name, column in study.all_participants.items() if column.dtype.kind == "f" and name not in computed
    ]


def _names_a_visit(text: str) -> bool:
    return moment(text) != UNKNOWN_MOMENT or bool(_NUMBERED_VISIT.fullmatch(text))


def _score_and_visit(column: str) -> tuple[str, str]:
    """Such as "bdi" and "post", for "bdi (post)" or "bdi_post". The visit is "" if the name holds none."""
    if score := before_visit(column):
        return score, column[len(score) + 2 : -1]
    parts = _LAST_WORD.fullmatch(column)
    if parts and _names_a_visit(parts[2]):
        return parts[1], parts[2]
    return column, ""


def two_visits(study: Study) -> tuple[str, str]:
    """The columns of one score at its baseline and at the next visit; both "" if no score has two visits."""
    by_score: dict[str, dict[str, str]] = defaultdict(dict)
    for column in source_columns(study):
        score, visit = _score_and_visit(column)
        if visit:
            by_score[score][visit] = column
    recorded = [session.lower() for session in sessions(study)]
    for columns in (columns for columns in by_score.values() if len(columns) > 1):
        if set(columns) <= set(recorded):
            visits = sorted(columns, key=recorded.index)
        elif any(map(_names_a_visit, columns)):  # and not units, as in "dose (mg)"
            visits = in_time_order(list(columns))
        else:
            continue
        if len(visits) > 2 and moment(visits[0])[0] == Stage.SCREENING:
            visits = visits[1:]
        return columns[visits[0]], columns[visits[1]]
    return "", ""


def _name_for(derived: Derived, study: Study) -> str:
    """Such as "bdi change". It never ends in brackets, which would make it a score at a visit."""
    for earlier in study.decisions.of(Derived):
        if earlier == derived.model_copy(update={"column": earlier.column}):
            return earlier.column
    (first, _), (score, visit) = map(_score_and_visit, derived.sources)
    name = f"{score} {_WORDS[derived.formula]}"
    if first != score and derived.formula == "difference":
        name, visit = re.sub(r"[()]", "", f"{derived.later} minus {derived.earlier}"), ""
    names = itertools.chain(
        [name, f"{name} at {visit}" if visit else name], (f"{name} {n}" for n in itertools.count(2))
    )
    return next(name for name in names if name not in study.all_participants)


def with_a_name(decision: AnyDecision, study: Study) -> AnyDecision:
    """A new column gets a name if the user gave none."""
    if not isinstance(decision, Derived) or decision.withdrawn or tidy(decision.column):
        return decision
    return decision.model_copy(update={"column": _name_for(decision, study)})


def check_columns(decisions: Sequence[AnyDecision], study: Study) -> None:
    """Raise InputError if a column cannot be made, or if a decision would write over one that was."""
    made = [derived.column for derived in study.decisions.of(Derived)]
    for decision in (decision for decision in decisions if not decision.withdrawn):
        if isinstance(decision, Derived) and (reason := obstacle(decision, study.all_participants.drop(columns=made))):
            raise InputError(reason)
        if isinstance(decision, Cell | Column | Cut) and decision.column in made:
            raise InputError(
                f"“{decision.column}” is made from two other columns. Change those columns, or remove this one first."
            )
