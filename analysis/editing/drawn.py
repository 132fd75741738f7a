"""A group that was picked in Explore: a column of the participants table, with a note of what it was drawn on."""

import itertools
from collections.abc import Collection, Sequence

from analysis.study.decision_store.kinds import AnyDecision, Cell
from analysis.study.decision_store.table_kinds import ColumnNote
from analysis.study.model import Study

NAME, DRAWN, OTHERS = "drawn group", "drawn", "others"


def drawn_group(study: Study, picked: Collection[str], shown: Sequence[str], measures: str) -> list[AnyDecision]:
    """Of those who are `shown`. `measures` names what of the EEG they were picked by; "" if nothing."""
    taken = (study.uncoded or study).all_participants.columns
    names = itertools.chain([NAME], (f"{NAME} {number}" for number in itertools.count(2)))
    column = next(name for name in names if name not in taken)
    cells = [Cell(subject=one, column=column, value=DRAWN if one in picked else OTHERS) for one in shown]
    return [ColumnNote(column=column, field="drawn", value=measures), *cells]


def saved_as(study: Study, picked: Collection[str]) -> str:
    """The drawn column in which exactly these people are one group; "" if there is none."""
    for note in study.decisions.of(ColumnNote, field="drawn"):
        values = study.participants.get(note.column)
        if values is not None and set(picked) in map(set, values.groupby(values).groups.values()):
            return note.column
    return ""
