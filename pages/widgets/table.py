"""Tables on screen: a plain one when it is short, a sortable grid when it is long."""

import json
import re
from dataclasses import dataclass
from typing import Any

import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import html

from analysis.wording import p_number
from pages.page import Shown

GRID_ROWS = 3000
_FIGURES = re.compile(r"(\S+ = )?[−\d.]+( (to |and )?[−\d.()]+){1,3}")  # such as "g = 0.5 (0.1 to 0.9)" or "20 and 9"


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    numeric: bool


@dataclass(frozen=True)
class TableText:
    """A table as it reads."""

    columns: list[Column]
    rows: list[list[str]]


def heading(shown: Shown, column: str) -> str:
    if column in shown.headings:
        return shown.headings[column]
    if column == "p_value":
        return "p"
    words = str(column).replace("_", " ")
    return words[:1].upper() + words[1:]


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def _text(value: Any, form: str | None, column: str) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "–"
    if not form and str(column).startswith("p_value"):
        return p_number(value)
    if not form:
        form = "{:,.0f}" if abs(value) >= 100 else "{:z.3g}"
    return form.format(value).replace("-", "−")


def texts(shown: Shown) -> TableText:
    assert shown.table is not None
    table = shown.table.head(GRID_ROWS)
    columns = [Column(name, heading(shown, name), _is_numeric(table[name])) for name in table]
    cells = [[_text(value, shown.formats.get(name), name) for value in values] for name, values in table.items()]
    return TableText(columns, rows=[list(row) for row in zip(*cells, strict=True)])


def _clicks(shown: Shown) -> dict[str, str]:
    return {"subject": "subject", **shown.click}


def _plain(shown: Shown, table: pd.DataFrame) -> html.Div:
    text = texts(shown)
    clicks = _clicks(shown)

    def alignment(column: Column) -> str | None:
        return "number" if column.numeric else None

    def cell(column: Column, words: str, value: Any) -> html.Td:
        if column.name in clicks and words:
            action: dict[str, Any] = {"data-pick": json.dumps([clicks[column.name], str(value)])}
            return html.Td(html.Button(words, className="link", **action))
        return html.Td(words, className="unbroken" if _FIGURES.fullmatch(words) else alignment(column))

    def head_cell(column: Column) -> html.Th | html.Td:
        if not column.heading:  # a screen reader would announce an empty heading
            return html.Td()
        return html.Th(column.heading, scope="col", className=alignment(column))

    head = html.Tr([head_cell(column) for column in text.columns])
    body = []
    for row, values in zip(text.rows, table.values.tolist(), strict=True):
        body.append(html.Tr(list(map(cell, text.columns, row, values))))
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="plain-table", tabIndex=0)


def _grid_column(text: TableText, index: int, clicks: dict[str, str]) -> dict[str, Any]:
    """A column sorts by the field `v<index>`, and shows the row's text `t[index]`."""
    column = text.columns[index]
    lengths = [len(word) + 2 for word in column.heading.split()] + [len(row[index]) for row in text.rows]
    longest = max(lengths, default=1)
    definition: dict[str, Any] = {
        "field": f"v{index}",  # numbered, since the grid would read a dot in a user's column name as a path
        "headerName": column.heading,
        "valueFormatter": {"function": f"params.data.t[{index}]"},
        "minWidth": min(28 + 7.5 * longest, 300),
        "flex": min(longest + 4, 80),
        "cellDataType": False,
    }
    if column.numeric:
        definition.update(type="rightAligned")
    if longest > 40:
        definition.update(wrapText=True, autoHeight=True)
    if column.name in clicks:
        definition.update(cellRenderer="Pick", cellRendererParams={"parameter": clicks[column.name]})
    return definition


def _tick_column(parameter: str, picks: bool) -> dict[str, Any]:
    return {
        "field": "ticked",
        "headerName": "Pick" if picks else "In",
        "width": 64,
        "pinned": "left",
        "cellRenderer": "Tick",
        "cellRendererParams": {"parameter": parameter, "picks": picks},
        "cellDataType": False,
    }


def _grid(shown: Shown, table: pd.DataFrame, key: str, height: int, settings: Any) -> html.Div:
    text = texts(shown)
    columns = [_grid_column(text, index, _clicks(shown)) for index in range(len(text.columns))]
    sortable = table.astype(object).where(table.notna(), None).values.tolist()
    data: list[dict[str, Any]] = []
    for number, (row, values) in enumerate(zip(text.rows, sortable, strict=True)):
        fields = {f"v{index}": value for index, value in enumerate(values)}
        data.append({"row": str(number), "t": row, **fields})
    if ticks := shown.ticks or shown.picks:
        column, parameter = ticks
        listed, picks = set(getattr(settings, parameter)), bool(shown.picks)
        for record, name in zip(data, table[column], strict=True):
            record.update(ticked=(name in listed) == picks, name=name)
        columns.insert(0, _tick_column(parameter, picks))
    grid = dag.AgGrid(
        id={"grid": key},
        rowData=data,
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True},
        getRowId="params.data.row",
        rowClassRules={"picked": "params.data.ticked"} if shown.picks else {"unticked": "params.data.ticked === false"},
        dashGridOptions={
            "rowHeight": 36,
            "enableCellTextSelection": True,
            "animateRows": False,
            "suppressColumnMoveAnimation": True,  # or a new grid's columns slide into place
            # The arrow keys move within the grid, and Tab leaves it.
            "tabToNextCell": {"function": "false"},
            "tabToNextHeader": {"function": "false"},
            "suppressContentVisibilityAuto": True,
        },
        style={"height": f"min({height / 16}rem, {36 * len(data) + 60}px)"},
    )
    cut = f"The first {GRID_ROWS:,} rows are shown; the download holds all." if len(table) == GRID_ROWS else None
    return html.Div([grid, cut], className="grid-table")


def table_widget(shown: Shown, key: str, height: int, settings: Any) -> html.Div:
    assert shown.table is not None
    table = shown.table.head(GRID_ROWS)
    if len(table) <= shown.rows and not (shown.ticks or shown.picks):
        return _plain(shown, table)
    return _grid(shown, table, key, height, settings)
