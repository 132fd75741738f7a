"""Controls made from a settings model. A control only writes its value into the URL."""

import json
from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import dash_mantine_components as dmc
from dash.development.base_component import Component
from pydantic.fields import FieldInfo

from analysis.engine.jobs import Pending
from analysis.errors import InputError
from analysis.settings import POOL, describe
from pages.page import Choices
from pages.view import View

WIDE_LIST: Any = {"width": "max-content", "position": "bottom-start"}


def bound(name: str, place: str, value: Any, prop: str = "value", **rules: Any) -> dict[str, Any]:
    """The properties that tie a component to the URL parameter `name`; assets/address.js reads them."""
    kind = "parameter" if prop == "value" else "switch"
    props = {"id": {kind: name, "place": place}, prop: value, "data-bound": json.dumps({"was": value, **rules})}
    if isinstance(value, list):  # or, when it is drawn again, a list falls back on the first letter ever typed in it
        props["searchValue"] = ""
    return props


def options(choices: Choices) -> list[dict[str, str]]:
    labels = choices if isinstance(choices, Mapping) else dict(zip(choices, choices, strict=True))
    return [{"value": value, "label": label} for value, label in labels.items()]


def select(name: str, place: str, value: str | None, choices: Choices, **props: Any) -> dmc.Select:
    labels = {option["value"]: option["label"] for option in options(choices)}
    widest = max(map(len, labels.values()), default=0)
    if place == "picker":  # room is short, so only the open list is as wide as its longest choice
        props["style"] = {"--letters": len(labels.get(value or "", ""))}
        props["comboboxProps"] = WIDE_LIST
    elif place != "settings":
        letters = min(max(widest, 5), 34)
        props["style"] = {"--width": f"{letters * 0.48 + 3.2:.1f}rem"}
    searchable = len(choices) > 12
    return dmc.Select(
        data=options(choices), allowDeselect=False, searchable=searchable, **bound(name, place, value), **props
    )


def _choices(view: View, name: str) -> Choices | None:
    if name not in view.address.page.choices:
        return None
    try:
        return view.address.page.choices[name](view.analysis, view.options)
    except (Pending, InputError):
        return []


def _resolved(view: View, name: str) -> Any:
    try:
        return view.analysis.resolved().get(name)
    except (Pending, InputError):
        return None


def _list_control(
    name: str, place: str, value: tuple[str, ...], choices: Choices | None, empty: str, **props: Any
) -> Component:
    binding = bound(name, place, list(value))
    if choices is None:
        return dmc.TagsInput(**binding, **props)
    data = options(choices) + options([item for item in value if item not in choices])
    placeholder = None if value else empty
    return dmc.MultiSelect(data=data, searchable=True, placeholder=placeholder, **binding, **props)


def _pool_control(name: str, place: str, value: str, choices: Choices, in_use: str | None, **props: Any) -> Component:
    """Several choices that count as one. While it is empty it names the one that was picked automatically."""
    members = [member for member in (in_use or "").split(POOL) if member in choices] if value else []
    placeholder = None if members else in_use
    return dmc.MultiSelect(
        data=options(choices), placeholder=placeholder, className="pool", **bound(name, place, members), **props
    )


def _number_control(
    view: View, name: str, place: str, value: float | None, field: FieldInfo, **props: Any
) -> Component:
    if step := view.address.page.sliders.get(name):
        about, title = describe(field), props["label"]
        slider = dmc.Slider(min=about.low, max=about.high, step=step, thumbLabel=title, **bound(name, place, value))
        props["label"] = f"{title}: {value:g}"
        return dmc.InputWrapper(slider, className="slider", **props)
    whole = int in (field.annotation, *get_args(field.annotation))
    automatic = _resolved(view, name)
    rules: dict[str, Any] = {"blank": field.default is None}
    if describe(field).shown_in == "ms":
        rules["divide_by"] = 1000
        value, automatic = (None if time is None else round(1000 * time) for time in (value, automatic))
    return dmc.NumberInput(
        debounce=True,
        hideControls=True,
        allowDecimal=not whole,
        placeholder="None" if automatic is None else f"{automatic:g}",
        style={"--width": "5rem"},
        **bound(name, place, "" if value is None else value, **rules),
        **props,
    )


def control(view: View, name: str, place: str) -> Component | None:
    """The control for one setting or option, on a card or, with its help, in the settings form."""
    is_option = name in type(view.options).model_fields
    source = view.options if is_option else view.analysis.settings
    field = type(source).model_fields[name]
    value = getattr(source, name)
    choices = _choices(view, name)
    about = describe(field)
    unit = about.shown_in or about.unit
    props: dict[str, Any] = {"label": f"{about.title} ({unit})" if unit else about.title}
    if place == "settings":
        props["description"] = about.help

    if field.annotation is bool:
        return dmc.Switch(**bound(name, place, value, "checked"), **props)
    if name in source.pooled and choices:
        return _pool_control(name, place, value, choices, _resolved(view, name), **props)
    if get_origin(field.annotation) is Literal and not choices:
        labels = {str(item): about.labels.get(str(item), str(item)) for item in get_args(field.annotation)}
        return select(name, place, str(value), labels, **props)
    if isinstance(value, tuple):
        return _list_control(name, place, value, choices, about.example or "Automatic", **props)
    if not isinstance(value, str):
        return _number_control(view, name, place, value, field, **props)
    if choices is None:
        example = f"for example {about.example}" if about.example else None  # a bare one looks like the value in force
        return dmc.TextInput(debounce=True, placeholder=example, **bound(name, place, value), **props)
    if not choices:
        return None
    if value not in choices:
        value = next(iter(choices)) if is_option else _resolved(view, name)
    return select(name, place, value if value in choices else None, choices, placeholder="Automatic", **props)
