"""The coupling analysis in words."""

import math

import pandas as pd

from analysis.cohort.coupling.settings import BANDS, MEASURES, CouplingSettings
from analysis.cohort.wording import number

SOURCES = (
    "Tolmacheva R.A., Obukhov Y.V., Zhavoronkova L.A. The determination of phase-coupled channels of EEG signals "
    "during cognitive and motor tests. In Russian.",
    "Tolmacheva R.A., Obukhov Y.V., Zhavoronkova L.A. Monitoring of inter-channel EEG phase synchronization in "
    "patients with traumatic brain injury before and after rehabilitation. In Russian.",
)


def pair_names(pairs: pd.DataFrame) -> list[str]:
    return [f"{a}–{b}" for a, b in zip(pairs["channel_a"], pairs["channel_b"], strict=True)]


def degrees(radians: float) -> str:
    return f"{number(math.degrees(radians), 0)}°"


def pair_noun(settings: CouplingSettings, relative: bool) -> str:
    """What a selected pair is called."""
    return "coupled pair" if not relative else "strengthened pair" if settings.preset == "knee" else "task-only pair"


def measure_name(settings: CouplingSettings) -> str:
    return "ρ" if settings.measure == "ridge" else MEASURES[settings.measure].lower()


def selection_rule(settings: CouplingSettings, baseline: str) -> str:
    """The end of the sentence "A pair is selected when …"."""
    name = measure_name(settings)
    level = "the recording's surrogate level" if settings.limit is None else f"{settings.limit:g}"
    if not baseline:
        rule = f"its {name} is above {level}"
    elif settings.preset == "knee":
        rule = f"its rise in {name} from {baseline} lies past the knee of the subject's sorted rises"
    else:
        rule = f"its {name} is above {level} in the task but not in {baseline}"
    return rule + ", and its lag is not within 9° of 0° or 180°" * settings.hide_zero_lag


def methods_paragraph(settings: CouplingSettings, condition: str, baseline: str, treatment: bool) -> str:
    if settings.measure == "ridge":
        phase = "2π times the ridge frequency times time" if settings.modulated else "the transform's argument there"
        ratio = f"{settings.n}:{settings.m} " * (settings.n != settings.m)
        measure = (
            "Phase coupling followed Tolmacheva et al. The ridge was the frequency of largest Morlet wavelet "
            f"magnitude per sample ({settings.fmin:g}–{settings.freqs[-1]:g} Hz in steps of {settings.fstep:g} Hz), "
            f"and the phase was {phase}. For each pair of channels, ρ was the share of samples in the tallest bin of "
            f"the {ratio}phase-difference histogram (bins of {2 / settings.bins:.3g}π)."
        )
    else:
        low, high = BANDS[settings.band]
        measure = (
            f"The {measure_name(settings)} of each pair of channels was computed across Hann-windowed epochs and "
            f"averaged over {low:g}–{high:g} Hz."
        )
    amount = f"At most {settings.duration:g} s of good signal were used from the start of each recording"
    amount += f", the same amount for {condition} and {baseline}." if baseline else "."
    tests = "Pairs were tested by permutation" + " (sign flips against the baseline)" * bool(baseline)
    text = (
        f"{measure} {amount} A pair counted as selected when {selection_rule(settings, baseline)}, and as common to a "
        f"group when selected in more than {settings.share:.0%} of its subjects. The surrogate level was the 95th "
        f"percentile after circular time shifts of one channel. {tests}, corrected by the maximum statistic."
    )
    rule = (
        " A patient counted as improved when, after treatment but not before, more selected pairs lay in the controls' "
        "leading hemisphere than in the other, and at least one joined the hemispheres."
    )
    return text + rule * treatment
