"""The rhythms analysis in words."""

from collections.abc import Mapping, Sequence

from analysis.cohort.wording import EMELYANOVA, listed

REFERENCES = (EMELYANOVA,)
MIXED_UNITS = "Only some recordings state their unit, so absolute power may not be comparable."


def uncovered(highest_hz: float, step_hz: float) -> str:
    reach = f"up to {highest_hz:g} Hz in steps of {step_hz:.2g} Hz"
    return f"Its spectrum ({reach}) does not cover every band. Change the bands."


def filter_cuts(highpass: float, lowpass: float, bands: Sequence[str]) -> str:
    return f"The filter ({highpass:g}–{lowpass:g} Hz) cuts into {listed(bands)}."


def methods(bands: Mapping[str, tuple[float, float]], relative: bool) -> str:
    named = listed(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in bands.items())
    compared = "as a share of their sum" if relative else "in decibels"
    return (
        "Power spectral density was the mean of the epochs' Hann-windowed periodograms. It was integrated over "
        f"{named}, lower edges included, and compared {compared} (after Emelyanova, 2024)."
    )
