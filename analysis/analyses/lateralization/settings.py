"""The settings of the lateralization analysis, in the parts that its steps read."""

from typing import Literal

from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning

SCALES = {
    "recording": "the recording's standard deviation",
    "channel": "each channel's standard deviation",
    "absolute": "1 µV",
}


class JointRecurrence(Cleaning):
    event: str = setting("", "Event", "Start the epochs at this event; without one they are consecutive pieces.")
    epsilon: float = setting(0.25, "ε", "Two samples recur when they differ by at most this many units.", gt=0, le=1e4)
    scale: Literal["recording", "channel", "absolute"] = setting(
        "recording",
        "Unit of ε",
        "With one ε for a recording, significance mostly mirrors low amplitude.",
        labels=SCALES,
    )


class Sidedness(JointRecurrence):
    threshold: float = setting(0.1, "Symmetric within", "A log-ratio within ± this counts as symmetric.", ge=0, le=5)


class LateralizationSettings(Selection, Sidedness):
    versus: str = setting(
        "", "Compare with", "What the older tables of change subtract; rest if empty. Prefer question=change."
    )
