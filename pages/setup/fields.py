"""The inputs and the editable grid of Set up. assets/setup.js reads them and saves what has changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from pages.page import Choices
from pages.widgets.card import button
from pages.widgets.form import options

ROW_PIXELS = 32
MOST_ROWS_IN_VIEW = 10


def _field(name: str, value: str, control: Any, key: str) -> html.Div:
    marks: dict[str, Any] = {"data-field": name, "data-key": key, "data-was": value}
    return html.Div(control, **marks)


def text_field(name: str, value: str, key: str = "", suggestions: Sequence[str] = (), **props: Any) -> html.Div:
    """`key` tells apart the fields of one name, such as the new name of each channel."""
    if suggestions:
        return _field(name, value, dmc.Autocomplete(value=value, data=list(suggestions), **props), key)
    return _field(name, value, dmc.TextInput(value=value, **props), key)


def choice_field(name: str, value: str, choices: Choices, clearable: bool = True, **props: Any) -> html.Div:
    """It is empty while the placeholder holds."""
    select = dmc.Select(
        value=value or None, data=options(choices), clearable=clearable, allowDeselect=clearable, **props
    )
    return _field(name, value, select, "")


def unseen_label(text: str) -> dict[str, Any]:
    return {"aria-label": text}


def form(action: str, children: Sequence[Any], save: str = "Save", **data: str) -> html.Div:
    return html.Div([*children, button(save, action, "button save", **data)], className="setup-form")


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> html.Div:
    head = html.Thead(html.Tr([html.Th(heading, scope="col") if heading else html.Td() for heading in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Div(html.Table([head, body]), className="plain-table setup-table")


@dataclass(frozen=True)
class SheetColumn:
    heading: str
    decision: Mapping[str, str] | None = None  # what typing here saves, less the row and the value; None locks it
    choices: Sequence[str] = ()  # if it takes only these


@dataclass(frozen=True)
class Ticks:
    """A last column, in which a tick saves a decision about the row, and taking it away withdraws that."""

    heading: str
    kind: str
    ticked: Collection[str]


def sheet(
    key: str, about: str, columns: Sequence[SheetColumn], rows: Sequence[Sequence[str]], ticks: Ticks | None = None
) -> html.Div:
    """The first cell of a row says what the row is about, and goes into a decision's field `about`."""
    definitions: list[dict[str, Any]] = []
    for index, column in enumerate(columns):
        longest = max([len(column.heading) + 2, *(len(row[index]) for row in rows)])
        definitions.append(
            {
                "field": f"v{index}",  # numbered, since the grid would read a dot in a column's name as a path
                "headerName": column.heading,
                "editable": column.decision is not None,
                "cellClass": "typed" if column.decision else "locked",
                "context": {"decision": column.decision, "about": about},
                "minWidth": min(30 + 9 * longest, 320),
                "flex": min(longest + 4, 40),
            }
        )
        if column.choices:
            definitions[-1] |= {
                "cellEditor": "agSelectCellEditor",
                "cellEditorParams": {"values": list(column.choices)},
                "singleClickEdit": True,
            }
    records: list[dict[str, Any]] = [{f"v{index}": text for index, text in enumerate(row)} for row in rows]
    if ticks:
        records = [record | {"ticked": record["v0"] in ticks.ticked} for record in records]
        told = {"kind": ticks.kind, "about": about, "heading": ticks.heading}
        place = {"width": 84, "pinned": "right"}
        renderer = {"cellRenderer": "Decide", "cellRendererParams": told}
        definitions.append({"field": "ticked", "headerName": ticks.heading, **place, **renderer})
    grid = dag.AgGrid(
        id=f"sheet-{key}",
        rowData=records,
        columnDefs=definitions,
        defaultColDef={"cellDataType": False, "suppressMovable": True},
        getRowId="params.data.v0",
        eventListeners={"cellValueChanged": ["cellTyped(params)"]},
        dashGridOptions={
            "rowHeight": ROW_PIXELS,
            "headerHeight": ROW_PIXELS,
            "animateRows": False,
            "enterNavigatesVerticallyAfterEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "suppressContentVisibilityAuto": True,
        },
        style={"height": f"{ROW_PIXELS * (min(len(rows), MOST_ROWS_IN_VIEW) + 1) + 18}px"},
    )
    return html.Div(grid, className="grid-table sheet")
