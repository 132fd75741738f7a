"""The rhythms analysis in words."""

from collections.abc import Mapping, Sequence

from analysis.analyses.rhythms.irregularity import BAND, MOST_WINDOWS, RATE, WINDOW_SECONDS
from analysis.methods.spectral.alpha import ALPHA_RANGE, THETA_RANGE
from analysis.wording import DONOGHUE, EMELYANOVA, listed

REFERENCES = (
    EMELYANOVA,
    DONOGHUE,
)
_COMPARED = {
    "relative": "as a share of their sum",
    "absolute": "in decibels",
    "periodic": "in decibels above the aperiodic background, within the range of its fit",
}
COMPLEXITY_METHODS = (
    f"For complexity, good signal was cut into windows of {WINDOW_SECONDS:g} s (at most {MOST_WINDOWS}, evenly "
    f"spread), limited to {BAND[0]:g}–{BAND[1]:g} Hz or the narrower filter, and resampled to {RATE:g} Hz. Each window "
    "gave its normalised Lempel–Ziv complexity about the median (Lempel and Ziv, 1976), its normalised permutation "
    "entropy of order 3 and delay 1 (Bandt and Pompe, 2002), and the detrended fluctuation exponent of the signal "
    "itself over 0.04–0.35 s (Peng et al., 1994). The windows were averaged."
)
MIXED_UNITS = "Only some recordings state their unit, so absolute power may not be comparable."


def uncovered(highest_hz: float, step_hz: float) -> str:
    reach = f"up to {highest_hz:g} Hz in steps of {step_hz:.2g} Hz"
    return f"Its spectrum ({reach}) does not cover every band. Change the bands."


def filter_cuts(highpass: float, lowpass: float, bands: Sequence[str]) -> str:
    return f"The filter ({highpass:g}–{lowpass:g} Hz) cuts into {listed(bands)}."


def methods(bands: Mapping[str, tuple[float, float]], power: str) -> str:
    named = listed(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in bands.items())
    return (
        "Power spectral density was the mean of the epochs' Hann-windowed periodograms. It was integrated over "
        f"{named}, lower edges included, and compared {_COMPARED[power]} (after Emelyanova, 2024)."
    )


def background_methods(span: tuple[float, float]) -> str:
    return (
        "The aperiodic background (Donoghue et al., 2020) was a straight line through each channel's log power against "
        f"log frequency at {span[0]:.3g}–{span[1]:.3g} Hz, fitted by least squares with the peaks left out. Its "
        "exponent was averaged over the channels. The alpha peak was the highest peak above the background at "
        f"{ALPHA_RANGE[0]:g}–{ALPHA_RANGE[1]:g} Hz in the mean parietal and occipital spectrum; one below "
        f"{THETA_RANGE[1]:g} Hz counted only if it was clearly strongest at the back of the head under the average "
        "reference (or in bipolar or Laplacian channels), and the value was missing where no peak counted."
    )
