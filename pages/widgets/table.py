"""Tables on screen: a plain one when it is short, a sortable grid when it is long."""

import json
from typing import Any

import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import html

from analysis.cohort.wording import p_number
from pages.page import Shown

GRID_ROWS = 3000


def heading(shown: Shown, column: str) -> str:
    words = str(column).replace("_", " ")
    return shown.headings.get(column, "p" if column == "p_value" else words[:1].upper() + words[1:])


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
    return (form or ("{:,.0f}" if abs(value) >= 100 else "{:z.3g}")).format(value).replace("-", "−")


def texts(shown: Shown) -> tuple[list[tuple[str, bool]], list[list[str]]]:
    """The table as it reads: each column's heading and whether it is numeric, then the rows."""
    assert shown.table is not None
    table = shown.table.head(GRID_ROWS)
    columns = [[_text(value, shown.formats.get(name), name) for value in column] for name, column in table.items()]
    return [(heading(shown, name), _is_numeric(table[name])) for name in table], list(
        map(list, zip(*columns, strict=True))
    )


def _clicks(shown: Shown) -> dict[str, str]:
    return {"subject": "subject"} | dict(shown.click)


def _plain(shown: Shown, table: pd.DataFrame) -> html.Div:
    headings, rows = texts(shown)
    clicks = _clicks(shown)

    def cell(text: str, name: str, value: Any) -> html.Td:
        if name in clicks and text:
            action: dict[str, Any] = {"data-pick": json.dumps([clicks[name], str(value)])}
            return html.Td(html.Button(text, className="link", **action))
        return html.Td(text, className="number" if _is_numeric(table[name]) else None)

    head = html.Tr([html.Th(text, scope="col", className="number" if numeric else None) for text, numeric in headings])
    body = [html.Tr(list(map(cell, row, table, raw))) for row, raw in zip(rows, table.values.tolist(), strict=True)]
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="plain-table", tabIndex=0)


def _grid(shown: Shown, table: pd.DataFrame, key: str, height: int, unticked: tuple[str, ...]) -> html.Div:
    headings, rows = texts(shown)
    clicks = _clicks(shown)
    columns: list[dict[str, Any]] = []
    # Fields are numbered: the grid would read a dot in a user's column name as a path.
    for index, (name, (text, numeric)) in enumerate(zip(table, headings, strict=True)):
        longest = max([*(len(word) + 2 for word in text.split()), *(len(row[index]) for row in rows)], default=1)
        columns.append(
            {"field": f"v{index}", "headerName": text, "valueFormatter": {"function": f"params.data.t[{index}]"}}
            | {"minWidth": min(28 + 7.5 * longest, 300), "flex": min(longest + 4, 80), "cellDataType": False}
            | ({"type": "rightAligned"} if numeric else {})
            | ({"wrapText": True, "autoHeight": True} if longest > 40 else {})
            | ({"cellRenderer": "Pick", "cellRendererParams": {"parameter": clicks[name]}} if name in clicks else {})
        )
    values = table.astype(object).where(table.notna(), None).values.tolist()
    data = [
        {"row": str(number), "t": row} | {f"v{index}": value for index, value in enumerate(raw)}
        for number, (row, raw) in enumerate(zip(rows, values, strict=True))
    ]
    if shown.ticks:
        column, parameter = shown.ticks
        out = set(unticked)
        for record, value in zip(data, table[column], strict=True):
            record |= {"ticked": value not in out, "name": value}
        tick = {"cellRenderer": "Tick", "cellRendererParams": {"parameter": parameter}, "cellDataType": False}
        columns.insert(0, {"field": "ticked", "headerName": "In", "width": 64, "pinned": "left"} | tick)
    grid = dag.AgGrid(
        id={"grid": key},
        rowData=data,
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True},
        getRowId="params.data.row",
        rowClassRules={"unticked": "params.data.ticked === false"},
        dashGridOptions={
            "rowHeight": 36,
            "enableCellTextSelection": True,
            "animateRows": False,
            "suppressContentVisibilityAuto": True,
        },
        style={"height": f"min({height / 16}rem, {36 * len(rows) + 60}px)"},
    )
    cut = f"The first {GRID_ROWS:,} rows are shown; the download holds all." if len(table) == GRID_ROWS else None
    return html.Div([grid, cut], className="grid-table")


def table_widget(shown: Shown, key: str, height: int, settings: Any) -> html.Div:
    assert shown.table is not None
    table = shown.table.head(GRID_ROWS)
    if len(table) <= shown.rows and not shown.ticks:
        return _plain(shown, table)
    return _grid(shown, table, key, height, getattr(settings, shown.ticks[1]) if shown.ticks else ())
