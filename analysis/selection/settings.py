"""The cohort picker's settings, which those of every analysis include."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Literal

from pydantic import field_validator

from analysis.settings import Settings, setting
from analysis.study.column_info import ColumnInfo, column_label
from analysis.study.text import listed

AUTOMATIC = "auto"
NO_COLUMN = "none"  # as `group_by`, everyone is in one group
BASELINE = "baseline"  # in `adjust`, each measure's own first value
Kind = Literal["groups", "change", "score"]
QUESTIONS: dict[Kind, str] = {
    "groups": "Do the groups differ?",
    "change": "Did it change?",
    "score": "Does it go with a score?",
}
ON_REQUEST = {  # the choices of `also_test`
    "complexity": "Complexity",
    "graph": "Graph of coupled pairs",
    "event_power": "Event-related power",
}
LENGTH, REJECTED = "recording_length", "share_rejected"
DATE, DAY, DEVICE = "recording_date", "recording_day", "recording_device"
# Hz. Each range has a fact of its own, or a line that everybody has would hide one that only some have.
LINES = {f"line_{low}_{high}hz_db": (low, high) for low, high in pairwise([1, 4, 8, 13, 20, 30, 45])}
# `adjust` takes these beside the columns. The picker lists the first two; the others come with a confound's fix.
RECORDING_FACTS = {
    LENGTH: "length of recording",
    REJECTED: "rejected epochs",
    DATE: "date in the header",
    DAY: "day in the header",
    DEVICE: "device",
    "below_1hz_db": "slow drift below 1 Hz",
    "above_30hz_db": "power above 30 Hz",
    "amplitude_db": "overall amplitude",
    "electrode_noise_db": "noise of single electrodes",
    "channel_correlation": "correlation between channels",
    "reference_central_db": "signs of a reference near the top of the head",
    "reference_front_db": "signs of a reference near the front",
    "reference_left_db": "signs of a reference near the left side",
    "blinks_per_minute": "blinks",
    "eye_movements_db": "eye movements and sweat",
    "muscle_db": "muscle tension",
    "drowsiness_db": "increasing drowsiness",
    "heartbeat": "heartbeat in the EEG",
    "ica_components": "components removed by ICA",
    "ica_share": "variance removed by ICA",
} | {name: f"narrow interference at {low}–{high} Hz" for name, (low, high) in LINES.items()}


def in_words(covariates: Iterable[str], columns: Mapping[str, ColumnInfo] | None = None) -> str:
    """Such as "age and sex". `columns` has their labels."""
    labels = (column_label(columns or {}, name) for name in covariates)
    return listed((RECORDING_FACTS.get(label, label) for label in labels), most=12)


class Selection(Settings):
    question: Kind = setting(
        "groups",
        "Question",
        "The question that is tested for every measure. A page opens with the question that suits the study.",
        labels=QUESTIONS,
        formerly={1: "groups", 2: "groups"},
    )
    levels: tuple[str, ...] = setting(
        (),
        "Change across",
        "For a change: the sessions or conditions to compare. The first is the starting point. If empty, all are used.",
        formerly={1: (), 2: ()},
    )
    score: str = setting(
        "",
        "Score",
        "The numeric column that the measures are correlated with. For a change, it needs a value at each visit.",
        formerly={1: "", 2: ""},
    )
    also_test: tuple[str, ...] = setting(
        (),
        "Also test",
        f"Further measures to test: {listed(ON_REQUEST)}. p is then corrected for these measures too. Choose them "
        "before you see the result.",
        example="Nothing more",
        formerly={1: (), 2: ()},
    )
    paired_by: str = setting(
        "",
        "Paired by",
        "A column that names matched pairs, twins or families. Tests and cross-validation take them into account.",
        formerly={1: "", 2: ""},
    )
    looked_at: str = setting(
        "",
        "Chosen after looking",
        "A column that was picked in Explore. Its test then says that it was chosen after looking at the data.",
        formerly={1: "", 2: ""},
    )
    picked_out: bool = setting(
        False,
        "Left out by their EEG",
        "Whether subjects were left out in Explore while their EEG was shown. Findings are then checked with them.",
        formerly={1: False, 2: False},
    )
    group_by: str = setting(
        "group",
        "Group by",
        f"The column of the participants table that forms the groups; “{NO_COLUMN}” puts everyone in one group.",
    )
    groups: tuple[str, ...] = setting((), "Groups", "The groups to include. If empty, all are included.")
    controls: str = setting(
        "", "Control group", "The group that the others are compared with. If empty, it is recognised by its name."
    )
    adjust: tuple[str, ...] = setting(
        (),
        "Adjust for",
        f"The covariates: columns of the participants table, such as age and sex, or facts about the recordings, such "
        f"as {LENGTH} and {REJECTED}. For a change, “{BASELINE}” is each measure's first value.",
        formerly={1: ()},
    )
    where: tuple[str, ...] = setting(
        (), "Filters", "Such as sex=F or age=18..40. Of several filters on one column, a subject must pass one."
    )
    exclude: tuple[str, ...] = setting((), "Subjects left out", "Subjects to leave out.")
    exclude_files: tuple[str, ...] = setting((), "Recordings left out", "Single recordings to leave out, by file.")
    guests: tuple[str, ...] = setting(
        (),
        "Guests",
        "Subjects who are measured and shown, but not included in any result. Set up can name more guests.",
        formerly={1: (), 2: ()},
    )
    groups_of_one: bool = setting(
        False,
        "Groups of one",
        "If no groups are named, include a group of one subject even when there are two larger groups.",
        formerly={1: True, 2: True},
    )
    condition: str = setting(
        "", "Condition", "The condition to analyse. If empty, each analysis chooses a suitable one."
    )
    session: str = setting(
        AUTOMATIC,
        "Session",
        "The session to analyse. The default is the first. “all”, or an empty name, averages the sessions.",
    )
    annotations: bool = setting(
        True,
        "Use annotations",
        "Treat marked blocks, such as eyes closed, as conditions. Leave out marked artefacts.",
        formerly={1: False},
    )
    sleep: bool = setting(
        True,
        "Leave out sleep",
        "Treat marked drowsiness and sleep as separate conditions.",
        formerly={1: False, 2: False},
    )
    match_sessions: bool = setting(
        True,
        "Match sessions",
        "Analyse the first session by default. A group that was recorded only once is compared with every session.",
        formerly={1: False},
    )

    @field_validator("also_test")
    @classmethod
    def _on_request(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in ON_REQUEST]:
            raise ValueError(f"There are no measures “{unknown[0]}”. The choices are: {', '.join(ON_REQUEST)}")
        return tuple(name for name in ON_REQUEST if name in names)

    @property
    def filtered_columns(self) -> list[str]:
        return list(dict.fromkeys(text.partition("=")[0] for text in self.where))
