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
    event: str = setting("", "Start epochs at event", "Without an event, the epochs follow one another.")
    epsilon: float = setting(
        0.25, "Recurrence threshold (ε)", "Two samples count as the same if they differ by at most ε.", gt=0, le=1e4
    )
    scale: Literal["recording", "channel", "absolute"] = setting(
        "recording",
        "Unit of ε",
        "With one ε for all channels, a high regularity mostly means a low amplitude. A unit for each channel "
        "removes this effect.",
        labels=SCALES,
    )


class Sidedness(JointRecurrence):
    threshold: float = setting(
        0.1, "Symmetric range (±)", "A subject with a log-ratio in this range is counted as symmetric.", ge=0, le=5
    )


class LateralizationSettings(Selection, Sidedness):
    versus: str = setting(
        "",
        "Compare with",
        "The condition or session that the older tables of change subtract. If empty, rest. Prefer question=change.",
    )
