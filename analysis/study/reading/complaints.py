"""The warnings of the libraries that read a file, as notes for the user."""

import re
import warnings
from collections.abc import Iterable

# Whatever is not listed here is passed on.
_WITHOUT_BEARING = re.compile(
    r"naming conventions"  # of FIF files
    r"|PNT file|meas(urement)?[ _]date|date format|subject info|birth"  # dates and personal details are not used
    r"|coordinates\.xml|fiducial|nasion|head radius|digitization|HPI|sensor position"  # nor are these positions
    r"|Did not find any event code|EGI PSG sample bug|sample frequency \(0\.0Hz\)"  # Curry may give only the interval
    r"|Complex objects|encountered in|Mean of empty slice|Degrees of freedom"  # classes in a .mat file; NumPy
    r"|channel definitions|No LOG file|Unsupported physical dimension|Channel names are not unique",  # have own notes
    re.IGNORECASE,
)
_MOST = 5


def notes_from(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    texts = [str(warning.message) for warning in caught if issubclass(warning.category, RuntimeWarning | UserWarning)]
    bearing = dict.fromkeys(in_short(text) for text in texts if not _WITHOUT_BEARING.search(text))
    notes = [f"Reading it gave a warning: “{text}”. Check the file, or export it again." for text in bearing]
    if len(notes) > _MOST:
        notes[_MOST:] = [f"Reading it gave further warnings ({len(notes) - _MOST} not shown)."]
    return notes


def in_short(text: str) -> str:
    """A library's message on one line, with the names of files in place of their paths."""
    text = re.sub(r"(?:Posix|Windows)Path\((['\"])(.*?)\1\)", r"\2", text)
    named = re.sub(r"(?<![\w.])(?:[A-Za-z]:)?[/\\](?:[^/\\\n]+[/\\])+([^/\\\n]+?\.\w+)", r"`\1`", text)
    return " ".join(named.split())[:240].rstrip(".")
