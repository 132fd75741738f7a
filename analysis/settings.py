"""The base of all settings. The form, the URL, `--set`, the cache key and the docs all come from these models."""

import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, TypeVar, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from analysis.errors import InputError

POOL = " + "  # joins the items of a pooled setting
_PLAIN_CAUSES = {  # in place of pydantic's, by its type of error
    "float_parsing": "It must be a number",
    "int_parsing": "It must be a whole number",
    "int_from_float": "It must be a whole number",
    "bool_parsing": "It must be true or false",
}
Part = TypeVar("Part", bound="Settings")


def setting(
    default: Any,
    title: str,
    help: str,
    unit: str = "",
    labels: Mapping[Any, str] | None = None,
    example: str = "",
    formerly: Mapping[int, Any] | None = None,
    shown_in: Literal["", "ms"] = "",
    **limits: Any,
) -> Any:
    """Declare a setting. `labels` name a Literal's values on screen, and `example` stands in an empty text box.

    A setting that a release did not have says in `formerly`, for each format of settings.json before it, the value that
    gives that release's numbers. `limits` are pydantic's (ge, le, …).

    A time that is `shown_in` milliseconds is so only on screen: links, files and commands give it in seconds.
    """
    names = {str(value): text for value, text in (labels or {}).items()}
    extra: dict[str, Any] = {
        "unit": unit,
        "labels": names,
        "example": example,
        "formerly": list((formerly or {}).items()),
        "shown_in": shown_in,
    }
    return Field(default, title=title, description=help, json_schema_extra=extra, **limits)


@dataclass(frozen=True)
class Description:
    title: str
    help: str
    unit: str
    labels: Mapping[str, str]
    example: str
    formerly: Mapping[int, Any]
    low: float | None
    high: float | None
    shown_in: str


def describe(field: FieldInfo) -> Description:
    """Read back what `setting` declared."""
    extra: Any = field.json_schema_extra
    limits = {
        name: getattr(rule, name) for rule in field.metadata for name in ("ge", "gt", "le", "lt") if hasattr(rule, name)
    }
    low, high = limits.get("ge", limits.get("gt")), limits.get("le", limits.get("lt"))
    return Description(
        field.title or "",
        field.description or "",
        extra["unit"],
        extra["labels"],
        extra["example"],
        dict(extra["formerly"]),
        low,
        high,
        extra["shown_in"],
    )


class Settings(BaseModel):
    """Frozen, checked values. A field is a bool, a number (or None), a string, a Literal or a tuple of strings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    pooled: ClassVar[tuple[str, ...]] = ()  # text settings that also take a list, whose items then count as one

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Build the settings from typed values or from text, or raise InputError naming the one to mend."""
        for name in values.keys() - cls.model_fields.keys():
            near = difflib.get_close_matches(name, cls.model_fields, n=1)
            fix = f"Did you mean “{near[0]}”?" if near else f"The settings are: {', '.join(cls.model_fields)}."
            raise InputError(f"There is no setting “{name}”. {fix}")
        try:
            return cls(**{name: cls.from_text(name, value) for name, value in values.items()})
        except ValidationError as error:
            first = error.errors()[0]
            cause = _PLAIN_CAUSES.get(first["type"], first["msg"])
            cause = cause.removeprefix("Value error, ").replace("Input should", "It must").rstrip(".")
            place = ""
            if first["loc"]:
                name = str(first["loc"][0])
                value = "this list" if cls.is_list(name) else f"“{first['input']}”"
                if describe(cls.model_fields[name]).shown_in:
                    value += " seconds"
                place = f"“{cls.model_fields[name].title}” ({name}) cannot be {value}. "
            raise InputError(f"{place}{cause}.") from None

    @classmethod
    def is_list(cls, name: str) -> bool:
        return get_origin(cls.model_fields[name].annotation) is tuple

    @classmethod
    def from_text(cls, name: str, value: Any) -> Any:
        if name in cls.pooled and isinstance(value, list | tuple):
            return POOL.join(map(str, value))
        if not isinstance(value, str):
            return value.tolist() if hasattr(value, "tolist") else value  # NumPy's and pandas's types
        if cls.is_list(name):
            try:
                return json.loads(value) if value.startswith("[") else [p.strip() for p in value.split(",") if p]
            except json.JSONDecodeError:
                return [value]
        return None if value.lower() in ("", "none") and cls.model_fields[name].default is None else value

    def only(self, part: type[Part]) -> Part:
        """Return just the settings that one step reads, so that no other setting enters its cache key."""
        return part(**{name: getattr(self, name) for name in part.model_fields})

    def but(self, **changes: Any) -> Self:
        return self.parse(dict(self) | changes)
