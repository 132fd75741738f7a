"""The settings that shape the cleaning."""

from typing import Literal, Self

from pydantic import model_validator

from analysis.settings import Settings, setting

Reference = Literal["recorded", "average", "ears", "laplacian"]
REFERENCES: dict[Reference, str] = {
    "recorded": "As recorded",
    "average": "Average",
    "ears": "Linked ears or mastoids",
    "laplacian": "Surface Laplacian",
}
PARTS = {"whole": "Whole recording", "first_half": "First half", "second_half": "Second half"}
TRUST_HEADER = "Skip a filter if the file's header says it was applied. Recordings may then be filtered differently."


class Filtering(Settings):
    """What the cached cleaning of a recording depends on."""

    highpass: float = setting(1.0, "High-pass", "Removes lower frequencies.", "Hz", ge=0.05, le=30)
    lowpass: float = setting(40.0, "Low-pass", "Removes higher frequencies.", "Hz", ge=5, le=100)
    ica: bool = setting(
        False, "Remove eye and heart artefacts", "ICA finds and removes blinks, eye movements and the heartbeat."
    )
    find_bad_channels: bool = setting(
        True,
        "Find bad channels",
        "Remove noisy, disconnected and bridged channels. Flat channels are always removed.",
        formerly={1: False},
    )
    interpolate: bool = setting(
        False,
        "Interpolate bad channels",
        "Estimate bad channels from the others (spherical splines). Coupling and Lateralization do not use these.",
        formerly={1: False},
    )
    positions: bool = setting(
        True,
        "Place numbered channels",
        "Give channels such as E36 the name of the nearest 10-05 position. Scalp maps and lateralization need this.",
        formerly={1: False},
    )
    skip_flagged: bool = setting(
        True,
        "Leave out flagged trials",
        "Reject the trials that were marked as artefacts in EEGLAB or ERPLAB.",
        formerly={1: False, 2: False},
    )
    trust_header: bool = setting(False, "Trust headers' filters", TRUST_HEADER, formerly={1: True})

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if self.highpass >= self.lowpass:
            raise ValueError("The high-pass frequency must be lower than the low-pass frequency")
        return self


class Cleaning(Filtering):
    """Adds what is applied to the cached signal by each step: the reference, the epochs and their rejection."""

    reference: Reference = setting("recorded", "Reference", "Every result depends on the reference.", labels=REFERENCES)
    part: Literal["whole", "first_half", "second_half"] = setting(
        "whole",
        "Part of each recording",
        "People become drowsy during a long recording. The first half usually has less drowsiness.",
        labels=PARTS,
        formerly={1: "whole", 2: "whole"},
    )
    epoch_length: float = setting(
        2.0,
        "Epoch length",
        "EEG that is analysed without events is cut into epochs of this length.",
        "s",
        ge=0.5,
        le=10,
    )
    reject: float = setting(
        4.0,
        "Reject above",
        "Reject an epoch if a channel's peak-to-peak amplitude exceeds this multiple of its median. 0 turns this off.",
        "× typical",
        ge=0,
        le=100,
    )
    reject_uv: float | None = setting(
        None,
        "Reject above",
        "Also reject an epoch if its peak-to-peak amplitude is above this fixed limit.",
        "µV",
        gt=0,
        le=1e6,
    )
    shared_electrodes: bool = setting(
        True,
        "Shared electrodes only",
        "Whole-head values, log-ratios, counts of pairs and the average reference use only the electrodes that all "
        "groups have.",
        formerly={1: False},
    )
