"""The card that says what each column is: its label, unit and kind, its codes for "unknown", and what it describes."""

from typing import Literal

import pandas as pd
from dash import html

from analysis.editing.derived import computed_columns
from analysis.editing.setup import Setup
from analysis.selection.recording_columns import recording_columns
from analysis.settings import Settings
from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.table_kinds import CATEGORY, NUMBER, PERSON, RECORDING, ColumnNote
from analysis.study.listing.apply_decisions.column_notes import codes_in
from analysis.study.listing.numbers import number_text
from analysis.study.model import Study
from analysis.study.text import listed, shortened
from pages.page import Shown
from pages.setup.fields import SheetColumn, sheet
from pages.widgets.decisions import decide_button

MOST_SHOWN = 4  # of a column's values
MOST_WORDS = 3  # the next questions show once these are answered
LONGEST_CODE = 40


def _answer(study: Study, names: list[str], field: Literal["missing", "real"], code: str) -> list[ColumnNote]:
    """The code joins those that each column has there."""
    notes = []
    for name in names:
        earlier = [note.value for note in study.decisions.of(ColumnNote, column=name, field=field) if note.value]
        notes.append(ColumnNote(column=name, field=field, value="; ".join([*earlier, code])))
    return notes


def _questions(study: Study) -> list[html.Div]:
    """One for each code, however many columns hold it."""
    questions = []
    for code in sorted({code for info in study.columns.values() for code in info.doubted}, reverse=True):
        names, text = [name for name, info in study.columns.items() if code in info.doubted], number_text(code)
        places = listed((f"“{name}”" for name in names), 5)
        parts = [
            html.P(f"What does {text} mean under {places}? It is far from the other values."),
            decide_button("Unknown", *_answer(study, names, "missing", text), class_name="button save"),
            decide_button("A real value", *_answer(study, names, "real", text)),
        ]
        questions.append(html.Div(parts, className="question"))
    words = dict.fromkeys(word for info in study.columns.values() for word in info.words)
    for word in list(words)[:MOST_WORDS]:
        names = [name for name, info in study.columns.items() if word in info.words]
        places = listed((f"“{name}”" for name in names), 5)
        categories = [ColumnNote(column=name, field="holds", value=CATEGORY) for name in names]
        parts = [
            html.P(f"What does “{word[:40]}” mean under {places}? Most other values are numbers."),
            decide_button("Unknown", *_unknown(study, names, word), class_name="button save"),
            decide_button("All values are categories", *categories),
        ]
        questions.append(html.Div(parts, className="question"))
    return questions


def _unknown(study: Study, names: list[str], word: str) -> list[ColumnNote]:
    """A remark cannot be listed as a code, so then every word of the column counts as missing."""
    if codes_in(word) == [word] and len(word) <= LONGEST_CODE:
        return _answer(study, names, "missing", word)
    return [ColumnNote(column=name, field="holds", value=NUMBER) for name in names]


def _values(column: pd.Series) -> str:
    known = column.dropna()
    if column.dtype.kind == "f" and len(known):
        text = f"{number_text(known.min())} to {number_text(known.max())}"
    else:
        levels = [shortened(level) for level in sorted(known.unique())]
        text = ", ".join(levels[:MOST_SHOWN]) + (" …" if len(levels) > MOST_SHOWN else "")
    return "; ".join(filter(None, [text, f"{len(column) - len(known):,} missing" if column.hasnans else ""]))


def columns(a: Setup, _: Settings) -> Shown | None:
    study = a.study
    computed = computed_columns(study)
    missing = {note.column: note.value for note in study.decisions.of(ColumnNote, field="missing")}
    rows = []
    for name, column in study.all_participants.items():
        if name != "group" and name not in computed:
            info, kind = study.columns.get(name, ColumnInfo()), NUMBER if column.dtype.kind == "f" else CATEGORY
            describes = RECORDING if name in recording_columns(study) else PERSON
            rows.append([name, _values(column), info.label, info.unit, kind, missing.get(name, ""), describes])
    if not rows:
        return None
    fields = {
        "label": "Label",
        "unit": "Unit",
        "holds": "Kind",
        "missing": "Codes for unknown",
        "describes": "Describes",
    }
    choices = {"holds": (NUMBER, CATEGORY), "describes": (PERSON, RECORDING)}
    editable = [
        SheetColumn(heading, {"kind": "column_note", "field": field}, choices.get(field, ()))
        for field, heading in fields.items()
    ]
    grid = sheet("columns", "column", [SheetColumn("Column"), SheetColumn("Values"), *editable], rows)
    return Shown(
        widget=html.Div([*_questions(study), grid], className="setup-form"),
        hint="Click a cell and type. Separate several codes with a semicolon, such as: 999; n.d.",
        who="",
    )
