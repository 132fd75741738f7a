"""The URL holds the whole view.

The picker, the cleaning and the look are shared by all pages. Any other parameter belongs to the page on screen, and
travels to other pages under that page's name: `epsilon` on /lateralization is `lateralization.epsilon` elsewhere.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal
from urllib.parse import parse_qsl, urlencode

from analysis.cohort.settings import Selection
from analysis.settings import Settings, setting
from analysis.study.cleaning.settings import Cleaning
from pages.page import Page

Parameter = tuple[str, str]


class Look(Settings):
    theme: Literal["light", "dark"] = setting("light", "Theme", "Light or dark.")
    present: bool = setting(False, "Presentation", "Hide the controls and enlarge the text.")
    codes: bool = setting(False, "Codes", "Replace subjects' names with codes, on screen and in all exports.")


SHARED = {"study", *Look.model_fields, *Selection.model_fields, *Cleaning.model_fields}
_NAMING = {"subject", "recording", "exclude", "exclude_files", "treated"}
_PARKED = "shared."  # a shared parameter, while the page on screen has one of its own by that name


@dataclass(frozen=True)
class Address:
    page: Page
    parameters: tuple[Parameter, ...]

    @classmethod
    def parse(cls, page: Page, query: str) -> "Address":
        return cls(page, tuple(parse_qsl(query.lstrip("?"), keep_blank_values=True)))

    def __str__(self) -> str:
        return self.page.path + "?" * bool(self.parameters) + urlencode(self.parameters)

    def get(self, name: str) -> str:
        return dict(self.parameters).get(name, "")

    def but(self, **changes: str | Sequence[str] | None) -> "Address":
        """Set parameters; None removes one."""
        kept = [(name, value) for name, value in self.parameters if name not in changes]
        for name, value in changes.items():
            kept += [(name, item) for item in ([value] if isinstance(value, str) else value or [])]
        return Address(self.page, tuple(kept))

    def on(self, page: Page) -> "Address":
        """The same view on another page."""

        def moved(name: str) -> str:
            if "." not in name and (name not in SHARED or name in self.page.own):
                name = f"{self.page.name}.{name}"
            name = name.removeprefix(_PARKED)
            return _PARKED + name if name in page.own else name.removeprefix(f"{page.name}.")

        return Address(page, tuple((moved(name), value) for name, value in self.parameters))

    def renamed(self, names: Mapping[str, str]) -> "Address":
        """Swap subjects' and files' names for their codes, or back."""
        swapped = [
            (name, names.get(value, value) if name.rpartition(".")[2] in _NAMING else value)
            for name, value in self.parameters
        ]
        return Address(self.page, tuple(swapped))

    def values(self, model: type[Settings]) -> dict[str, str | list[str]]:
        """The parameters that a settings model reads. A list is a repeated parameter; a blank one is the empty list."""
        values: dict[str, str | list[str]] = {}
        for name in model.model_fields.keys() & dict(self.parameters).keys():
            given = [value for key, value in self.parameters if key == name]
            values[name] = [value for value in given if value] if model.is_list(name) else given[-1]
        return values

    def unknown(self) -> list[Parameter]:
        known = {*SHARED, *self.page.analysis.model.model_fields, *self.page.options.model_fields}
        return [(name, value) for name, value in self.parameters if name not in known and "." not in name]
