"""The card of what is known about each person."""

import pandas as pd
from dash import html

from analysis.editing.derived import computed_columns
from analysis.editing.setup import Setup
from analysis.editing.spreadsheet import Matched, tables_to_add
from analysis.settings import Settings
from analysis.study.column_info import column_title
from analysis.study.decision_store.kinds import Guest
from analysis.study.decision_store.table_kinds import Derived, Import
from analysis.study.listing.apply_decisions.cells import cell_text
from analysis.study.text import capitalised
from analysis.wording import count
from pages.page import Shown
from pages.setup.fields import SheetColumn, Ticks, sheet
from pages.widgets.card import button


def _texts(column: pd.Series) -> list[str]:
    texts = {value: cell_text(value) for value in column.dropna().unique()}
    return [texts.get(value, "") for value in column.tolist()]


def _offer(a: Setup, file: str, matched: Matched) -> html.Div:
    n_near = sum(row.state == "near" for row in matched.offer.rows)
    if a.study.decisions.of(Import, file=file):
        text = "has changed since it was added."
    elif file.lower().startswith("participants."):
        text = f"has {count(n_near, 'ID')} that may be a subject's name with a different spelling."
    else:
        text = f"is in the folder, and has rows for {count(len(matched.offer.with_row), 'subject')}."
    look = button("See the matches", "folder-spreadsheet", "button save", file=file)
    return html.Div([html.P([html.Code(file), f" {text}"]), look], className="question")


def people(a: Setup, _: Settings) -> Shown:
    everyone = a.study.all_participants
    computed = computed_columns(a.study)
    columns = [SheetColumn("Subject")]
    for name in everyone:
        decision = None if name in computed else {"kind": "cell", "column": name}
        columns.append(SheetColumn(capitalised(column_title(a.study.columns, name)), decision))
    cells = everyone.reset_index()
    rounded = cells.round({one.column: 2 for one in a.study.decisions.of(Derived, formula="per cent")})
    rows = list(zip(*(_texts(column) for _, column in rounded.items()), strict=True))
    tools = [
        button("Add a spreadsheet", "choose-spreadsheet"),
        button("Add a column", "add-column"),
        button("Fill down", "fill-down"),
    ]
    offers = [_offer(a, file, matched) for file, matched in tables_to_add(a.study).items()]
    guests = {guest.subject for guest in a.study.decisions.of(Guest)}
    grid = sheet("people", "subject", columns, rows, Ticks("Guest", "guest", guests))
    return Shown(
        widget=html.Div([*offers, grid, html.Div(tools, className="buttons")], className="setup-form"),
        data=cells,
        hint="Drop a spreadsheet of clinical data here, with a row for each person or visit.",
        who="",
    )
