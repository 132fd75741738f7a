"""What is known about a column of the participants table, besides its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

# Under such a heading, numbers that have names are classes, and no scale.
NAMES_CLASSES = re.compile(r"group|diagnos|^dx|cohort|^arm$|sex|gender|hand|site|type|status|condition|treatment")


@dataclass(frozen=True)
class ColumnInfo:
    label: str = ""
    unit: str = ""
    numbered: bool = False  # its numbers only name categories, so the column holds them as text
    doubted: tuple[float, ...] = ()  # numbers such as 999, which may stand for "unknown". Nobody has said yet
    impossible: tuple[float, ...] = ()  # those of them that no person can have, and that count as missing meanwhile
    words: tuple[str, ...] = ()  # such as "n.d.", which make text of a column that is mostly numbers
    drawn_on: str = ""  # what of the EEG its groups were picked by, if they were

    @property
    def counted_doubts(self) -> list[float]:
        """The doubted numbers that enter results."""
        return [code for code in self.doubted if code not in self.impossible]


def overlaid(earlier: Mapping[str, ColumnInfo], later: Mapping[str, ColumnInfo]) -> dict[str, ColumnInfo]:
    """What a later source says of a column counts. Where it gives no label, the earlier one stays."""
    found = dict(earlier)
    for name, info in later.items():
        old = found.get(name, ColumnInfo())
        if info == ColumnInfo(info.label) and info.label.lower() == name and old.label:
            continue  # it has only the heading in capitals
        found[name] = replace(info, label=info.label or old.label)
    return found


def before_visit(column: str) -> str:
    """The heading that a column for one visit came from: "mmse" for "mmse (pre)"."""
    return column.rpartition(" (")[0] if column.endswith(")") else ""


def column_label(columns: Mapping[str, ColumnInfo], name: str) -> str:
    """For a sentence, where the unit would be in the way. A name is in lower case, and may have lost its label."""
    return columns.get(name, ColumnInfo()).label or re.sub(r"\beeg\b", "EEG", name)


def visits_label(columns: Mapping[str, ColumnInfo], name: str) -> str:
    """The label of a column for one visit, without that visit."""
    label = column_label(columns, name)
    return before_visit(label) or label


def column_title(columns: Mapping[str, ColumnInfo], name: str) -> str:
    """Such as "Disease duration (years)"; the name itself if nothing more is known."""
    info = columns.get(name, ColumnInfo())
    title = column_label(columns, name)
    return f"{title} ({info.unit})" if info.unit and f"({info.unit})" not in title else title


def doubt_about(columns: Mapping[str, ColumnInfo], name: str) -> str:
    """A warning for any result that rests on this column; "" if it needs none."""
    codes = columns.get(name, ColumnInfo()).counted_doubts
    if not codes:
        return ""
    numbers = " and ".join(f"{code:g}" for code in codes)
    return (
        f"“{column_label(columns, name)}” holds {numbers}, which may mean “unknown” but counts as a real value here. "
        "Choose its meaning in Set up, under Columns."
    )


def not_a_number(columns: Mapping[str, ColumnInfo], name: str) -> str:
    """Why a column that is mostly numbers is text, and what to do; "" for any other."""
    if not (words := columns.get(name, ColumnInfo()).words):
        return ""
    return (
        f"“{column_label(columns, name)}” holds “{words[0][:40]}”, which is not a number. Choose its meaning in Set "
        "up, under Columns."
    )
