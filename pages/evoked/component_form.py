"""The form that sets the components: a row for each, and a button for each one that can be added."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html

from analysis.analyses.evoked.components import LONGEST_NAME, MOST_COMPONENTS, PRESETS, SPELLING, Component
from analysis.analyses.evoked.peaks import sensors_of
from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from pages.widgets.form import bound, options

PLACE = "components"  # the key of its card
OWN_WINDOW_S = 0.2  # a new component of the user's starts out so long, near the end of the epoch


def _button(text: str, components: Sequence[Component], row: int, add: Component | None = None) -> html.Button:
    """Add a component at a row, or remove that row. assets/windows.js keeps what has just been typed in the others."""
    change = {
        "list": "components",
        "items": [one.spelled for one in components],
        "row": row,
        "add": add and add.spelled,
    }
    data: dict[str, Any] = {"data-rows": json.dumps(change)}
    return html.Button(text, className="button" if add else "link", **data)


def _sensors(evoked: Evoked, component: Component) -> list[str]:
    try:
        return sensors_of(component, evoked.aligned)
    except CannotServe:
        return [*component.sensors]


def _row(evoked: Evoked, components: Sequence[Component], row: int) -> html.Div:
    component = components[row]
    sensors = _sensors(evoked, component)
    start, end = (round(1000 * time, 3) for time in (component.start, component.end))

    def field(part: str, value: Any, label: str, width: float) -> dict[str, Any]:
        """assets/windows.js puts the rows' fields together."""
        binding = bound(f"components-{row}-{part}", PLACE, value, list="components", row=row, part=part, form=SPELLING)
        return binding | {"label": label, "style": {"--width": f"{width}rem"}}

    numbers: dict[str, Any] = {"debounce": True, "hideControls": True}
    fields = [
        dmc.TextInput(
            debounce=True, inputProps={"maxLength": LONGEST_NAME}, **field("name", component.name, "Name", 7)
        ),
        dmc.NumberInput(**numbers, **field("start", start, "From (ms)", 5)),
        dmc.NumberInput(**numbers, **field("end", end, "To (ms)", 5)),
        dmc.Select(
            data=options({"positive": "Positive", "negative": "Negative"}),
            allowDeselect=False,
            **field("polarity", component.polarity, "Polarity", 7.5),
        ),
        dmc.MultiSelect(
            data=options(list(dict.fromkeys([*evoked.aligned.channels, *sensors]))),
            searchable=True,
            **field("sensors", sensors, "Electrodes", 19),
        ),
    ]
    remove = _button("Remove", components, row) if len(components) > 1 else None
    return html.Div([*fields, remove], className="controls")


def _own(evoked: Evoked, components: Sequence[Component]) -> Component:
    taken = {component.key for component in components}
    end = round(float(evoked.aligned.times[-1]), 1)
    start = max(end - 2 * OWN_WINDOW_S, 0)
    new = Component("", round(start, 3), round(start + min(OWN_WINDOW_S, end), 3), "positive")
    if not _sensors(evoked, new):
        new = replace(new, sensors=(evoked.aligned.channels[0],))
    named = (replace(new, name=f"Wave {number}") for number in range(1, MOST_COMPONENTS + 2))
    return next(one for one in named if one.key not in taken)


def component_form(evoked: Evoked) -> html.Div:
    components = [wave.component for wave in evoked.waves]
    rows = [_row(evoked, components, row) for row in range(len(components))]
    if len(components) < MOST_COMPONENTS:
        taken = {component.key for component in components}
        more = {name: one for name, one in PRESETS.items() if one.key not in taken}
        more["Your own"] = _own(evoked, components)
        places = {name: sum(other.start <= one.start for other in components) for name, one in more.items()}
        buttons = [_button(name, components, places[name], one) for name, one in more.items()]
        rows.append(html.Div([html.Span("Add"), *buttons], className="buttons"))
    return html.Div(rows, className="component-form")
