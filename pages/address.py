"""The URL holds the whole view.

The picker, the cleaning and the look are shared by all pages. Any other parameter belongs to the page on screen, and
travels to other pages under that page's name: `epsilon` on /lateralization is `lateralization.epsilon` elsewhere.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import parse_qsl, urlencode

from analysis.selection.settings import Selection
from analysis.settings import Settings, setting
from analysis.study.cleaning.settings import Cleaning
from pages.page import Page

Parameter = tuple[str, str]


class Look(Settings):
    theme: Literal["light", "dark"] = setting("light", "Theme", "Light or dark.")
    present: bool = setting(False, "Presentation", "Hide the controls and enlarge the text.")
    codes: bool = setting(False, "Codes", "Replace subjects' names with codes, on screen and in all exports.")


SHARED = {"study", *Look.model_fields, *Selection.model_fields, *Cleaning.model_fields}
_NAMING = {"subject", "recording", "exclude", "exclude_files", "guests"}  # on any page, these name subjects or files
_LABELS = {
    "condition",
    "groups",
    "controls",
    "positive",
    "against",
    "session",
    "versus",
    "beside",
    "baseline",
    "before",
    "after",
    "levels",
    "level",
}  # may hold the name of a session, a condition or a group
_PARKED = "shared."  # a shared parameter, while the page on screen has one of its own by that name


def naming_parameters(pages: Sequence[Page]) -> set[str]:
    return _NAMING.union(*(page.naming for page in pages))


@dataclass(frozen=True)
class Address:
    page: Page
    parameters: tuple[Parameter, ...]

    @classmethod
    def parse(cls, page: Page, query: str) -> "Address":
        return cls(page, tuple(parse_qsl(query.lstrip("?"), keep_blank_values=True)))

    def __str__(self) -> str:
        return f"{self.page.path}?{urlencode(self.parameters)}" if self.parameters else self.page.path

    def get(self, name: str) -> str:
        return dict(self.parameters).get(name, "")

    def but(self, **changes: str | Sequence[str] | None) -> "Address":
        """Set parameters; None removes one."""
        kept = [(name, value) for name, value in self.parameters if name not in changes]
        for name, value in changes.items():
            if isinstance(value, str):
                kept.append((name, value))
            elif value:
                kept += [(name, item) for item in value]
        return Address(self.page, tuple(kept))

    def setting(self, values: Mapping[str, Any]) -> "Address":
        """Spell out the values of settings, empty ones too."""

        def as_parameter(value: Any) -> str | list[str]:
            if isinstance(value, tuple):
                return list(value) or ""
            if value is None:
                return ""
            return value if isinstance(value, str) else json.dumps(value)

        return self.but(**{name: as_parameter(value) for name, value in values.items()})

    def settled(self) -> "Address":
        """Without what holds only for the view on screen."""
        return self.but(**dict.fromkeys(self.page.passing))

    def on(self, page: Page) -> "Address":
        """The same view on another page."""

        def moved(name: str) -> str:
            belongs_here = "." not in name and (name not in SHARED or name in self.page.analysis.own)
            if belongs_here:
                name = f"{self.page.name}.{name}"
            name = name.removeprefix(_PARKED)
            if name in page.analysis.own:
                return _PARKED + name
            return name.removeprefix(f"{page.name}.")

        return Address(page, tuple((moved(name), value) for name, value in self.parameters))

    def renamed(self, names: Mapping[str, str], pages: Sequence[Page]) -> "Address":
        """Swap subjects' and files' names for their codes, or back, in the parameters of all these pages."""
        return self._swapped(names, naming_parameters(pages))

    def with_labels_renamed(self, names: Mapping[str, str]) -> "Address":
        return self._swapped(names, _LABELS)

    def _swapped(self, names: Mapping[str, str], naming: set[str]) -> "Address":
        swapped = []
        for name, value in self.parameters:
            holds_a_name = name.rpartition(".")[2] in naming
            swapped.append((name, names.get(value, value) if holds_a_name else value))
        return Address(self.page, tuple(swapped))

    def values(self, model: type[Settings]) -> dict[str, str | list[str]]:
        """The parameters that a settings model reads. A list is a repeated parameter; a blank one is the empty list."""
        values: dict[str, str | list[str]] = {}
        for name in model.model_fields.keys() & dict(self.parameters).keys():
            given = [value for key, value in self.parameters if key == name]
            if model.is_list(name) or name in model.pooled:
                values[name] = [value for value in given if value]
            else:
                values[name] = given[-1]
        return values

    def unknown(self) -> list[Parameter]:
        known = {*SHARED, *self.page.analysis.model.model_fields, *self.page.options.model_fields}
        return [(name, value) for name, value in self.parameters if name not in known and "." not in name]
