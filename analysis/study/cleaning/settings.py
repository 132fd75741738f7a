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
PARTS = {"whole": "All of it", "first_half": "The first half", "second_half": "The second half"}
TRUST_HEADER = "Skip a filter that a file says it has had. Recordings are then not filtered alike."


class Filtering(Settings):
    """What the cached cleaning of a recording depends on."""

    highpass: float = setting(1.0, "High-pass", "Lower edge of the band-pass filter.", "Hz", ge=0.05, le=30)
    lowpass: float = setting(40.0, "Low-pass", "Upper edge of the band-pass filter.", "Hz", ge=5, le=100)
    ica: bool = setting(False, "Remove eye and heart", "Remove eye and heart components found by ICA.")
    find_bad_channels: bool = setting(
        True,
        "Find bad channels",
        "Drop noisy, disconnected and bridged channels. Flat ones always go.",
        formerly={1: False},
    )
    interpolate: bool = setting(
        False,
        "Interpolate bad channels",
        "Fill them in by spherical splines. Coupling and lateralization never use them.",
        formerly={1: False},
    )
    positions: bool = setting(
        True,
        "Place numbered channels",
        "Name a cap's channels, such as E36, after the nearest 10-05 sites, which gives them maps and sides.",
        formerly={1: False},
    )
    skip_flagged: bool = setting(
        True,
        "Leave out flagged trials",
        "Reject the trials that EEGLAB or ERPLAB has marked as artefacts.",
        formerly={1: False, 2: False},
    )
    trust_header: bool = setting(False, "Trust headers' filters", TRUST_HEADER, formerly={1: True})

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if self.highpass >= self.lowpass:
            raise ValueError("The high-pass must lie below the low-pass")
        return self


class Cleaning(Filtering):
    """Adds what is applied to the cached signal by each step: the reference, the epochs and their rejection."""

    reference: Reference = setting("recorded", "Reference", "The reference shapes every result.", labels=REFERENCES)
    part: Literal["whole", "first_half", "second_half"] = setting(
        "whole",
        "Part of each recording",
        "People grow drowsy in a long recording, and its first half has less of that.",
        labels=PARTS,
        formerly={1: "whole", 2: "whole"},
    )
    epoch_length: float = setting(
        2.0, "Epoch length", "Length of the pieces where no event is used.", "s", ge=0.5, le=10
    )
    reject: float = setting(
        4.0, "Reject above", "Drop epochs with a larger peak-to-peak amplitude; 0 keeps all.", "× typical", ge=0, le=100
    )
    reject_uv: float | None = setting(None, "Reject above", "An optional fixed peak-to-peak limit.", "µV", gt=0, le=1e6)
    shared_electrodes: bool = setting(
        True,
        "Shared electrodes only",
        "Whole-head values, log-ratios, counts of pairs and the average reference use what all groups have.",
        formerly={1: False},
    )
