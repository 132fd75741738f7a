"""The rhythms analysis in words."""

from collections.abc import Collection, Mapping, Sequence

from analysis.analyses.rhythms.irregularity import BAND, MOST_WINDOWS, RATE, WINDOW_SECONDS
from analysis.methods.spectral.alpha import ALPHA_RANGE, THETA_RANGE
from analysis.wording import listed

_COMPARED = {
    "relative": "as a percentage of their sum",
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
_OF_BANDS = {
    "slowing_ratio": "The slowing ratio was delta plus theta power over alpha plus beta power, summed over channels.",
    "theta_beta_ratio": "The theta/beta ratio was theta power over beta power, summed over channels.",
    "alpha_reactivity": "Alpha reactivity was the proportion of parietal and occipital alpha power with eyes closed "
    "that was lost with eyes open, in the same session.",
    "frontal_alpha_asymmetry": "Frontal alpha asymmetry was the natural logarithm of alpha power at F4 over F3.",
}
_ALPHA_PEAK = (
    f"The alpha peak was the highest peak above the background at {ALPHA_RANGE[0]:g}–{ALPHA_RANGE[1]:g} Hz in the mean "
    f"parietal and occipital spectrum; one below {THETA_RANGE[1]:g} Hz counted only if it was clearly strongest at the "
    "back of the head, and the value was missing where no peak counted."
)
MIXED_UNITS = "Only some recordings state their unit, so absolute power may not be comparable."


def uncovered(highest_hz: float, step_hz: float) -> str:
    reach = f"up to {highest_hz:g} Hz in steps of {step_hz:.2g} Hz"
    return f"Its spectrum ({reach}) does not cover every band. Change the bands."


def filter_cuts(highpass: float, lowpass: float, bands: Sequence[str]) -> str:
    return f"The filter ({highpass:g}–{lowpass:g} Hz) removes a part of {listed(bands)}."


def _band_power(bands: Mapping[str, tuple[float, float]], power: str) -> str:
    named = listed(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in bands.items())
    return (
        "At each channel, power spectral density was the mean of the epochs' Hann-windowed periodograms. It was "
        f"integrated over {named}, lower edges included, and compared {_COMPARED[power]} (after Emelyanova, 2024). A "
        "band's whole-head value was the mean over channels."
    )


def _background(span: tuple[float, float]) -> str:
    return (
        "The aperiodic background (after Donoghue et al., 2020) was a straight line through each channel's log power "
        f"against log frequency at {span[0]:.3g}–{span[1]:.3g} Hz, fitted by least squares with the peaks left out. "
        "Its exponent (the negative slope) and offset (its height at 1 Hz) were averaged over channels."
    )


def methods(
    names: Collection[str], bands: Mapping[str, tuple[float, float]], power: str, span: tuple[float, float] | None
) -> str:
    """Of the measures with these names. `span` is that of the aperiodic fit, if there is one."""
    sentences = [_band_power(bands, power), *(text for name, text in _OF_BANDS.items() if name in names)]
    if span:
        sentences.append(_background(span))
    if "alpha_peak_hz" in names:
        sentences.append(_ALPHA_PEAK)
    if "lempel_ziv" in names:
        sentences.append(COMPLEXITY_METHODS)
    return " ".join(sentences)
