"""The coupling analysis in words."""

import math
from collections.abc import Collection, Sequence

import pandas as pd

from analysis.analyses.coupling.graphs import TURNS, WINDOW_SECONDS, WINDOWS_IN_A_GRAPH
from analysis.analyses.coupling.settings import BANDS, MEASURES, CouplingSettings
from analysis.measures.measure import Measure
from analysis.methods.coupling.pairs import LAG_BINS
from analysis.study.electrodes import pair_name
from analysis.wording import listed, number

WITHIN, BETWEEN = "task against baseline", "between groups"  # the tests of pairs
GRAPH_METHODS = (
    f"For the graph, every {WINDOWS_IN_A_GRAPH} good windows of {WINDOW_SECONDS:g} s gave each pair's debiased "
    "weighted phase-lag index (Vinck et al., 2011) as its weight, without the products of neighbouring windows. No "
    "threshold or baseline was applied. Strength was an electrode's mean weight. Weighted clustering (Onnela et al., "
    "2005) and global efficiency (Latora and Marchiori, 2001) took negative weights as zero, and their mean in "
    f"{len(TURNS)} surrogates with the later windows reversed in time was subtracted. These graphs were averaged."
)


def pair_names(pairs: pd.DataFrame) -> list[str]:
    return list(map(pair_name, pairs["channel_a"], pairs["channel_b"]))


def degrees(radians: float) -> str:
    return f"{number(math.degrees(radians), 0)}°"


def pair_noun(settings: CouplingSettings, relative: bool) -> str:
    """What a selected pair is called."""
    if not relative:
        return "coupled pair"
    return "strengthened pair" if settings.preset == "knee" else "task-only pair"


def measure_name(settings: CouplingSettings) -> str:
    return MEASURES[settings.measure].lower()


def measure_in_band(settings: CouplingSettings) -> str:
    """Such as "4–8 Hz coherence"."""
    if settings.measure == "ridge":
        return measure_name(settings)
    low, high = BANDS[settings.band]
    return f"{low:g}–{high:g} Hz {measure_name(settings)}"


def zero_lag_degrees(settings: CouplingSettings) -> float:
    """How far from 0° or 180° a flagged lag can lie. ρ's lag is a bin's centre, and the bin reaches further."""
    one_bin = 360 / LAG_BINS
    return 1.5 * one_bin if settings.measure == "ridge" else one_bin


def selection_rule(settings: CouplingSettings, baseline: str) -> str:
    """The end of the sentence "A pair is counted if …"."""
    name = measure_name(settings)
    level = "the recording's chance level" if settings.limit is None else f"{settings.limit:g}"
    if not baseline:
        rule = f"its {name} is above {level}"
    elif settings.preset == "knee":
        rule = f"its increase in {name} from {baseline} is above the knee of the subject's sorted increases"
    else:
        rule = f"its {name} is above {level} in the task but not in {baseline}"
    if settings.hide_zero_lag and settings.measure != "wpli":
        rule += f", and its lag is not within {zero_lag_degrees(settings):g}° of 0° or 180°"
    return rule


def no_baseline(baseline: str, fault: str) -> str:
    """Why one recording was measured alone; `fault` is empty if it has no baseline at all."""
    return (
        f"Its baseline cannot be used. {fault}" if fault else f"There is no recording of “{baseline}” to compare with."
    )


# Methods


def _measure_methods(settings: CouplingSettings) -> str:
    if settings.measure != "ridge":
        low, high = BANDS[settings.band]
        name = measure_name(settings)
        if settings.measure == "wpli":
            name = "debiased weighted phase-lag index (Vinck et al., 2011)"
        return (
            f"The {name} of each pair of channels was computed across Hann-windowed epochs and "
            f"averaged over {low:g}–{high:g} Hz."
        )
    phase = "2π times the ridge frequency times time" if settings.modulated else "the transform's argument there"
    ratio = f"{settings.n}:{settings.m} " if settings.n != settings.m else ""
    return (
        "Phase coupling followed Tolmacheva et al. (2018). The ridge was the frequency of largest Morlet wavelet "
        f"magnitude per sample ({settings.fmin:g}–{settings.freqs[-1]:g} Hz in steps of {settings.fstep:g} Hz), "
        f"and the phase was {phase}. For each pair of channels, phase locking (ρ) was the proportion of samples in "
        f"the tallest bin of the {ratio}phase-difference histogram (bins of {2 / settings.bins:.3g}π)."
    )


def levels_methods(evened: bool) -> str:
    length = ", and on as much signal as the shortest had" if evened else ""
    return f"A subject's levels were measured on the channels that were good in all of them{length}."


def _selection_methods(settings: CouplingSettings, condition: str, baseline: str) -> str:
    same_amount = f", the same amount for “{condition}” and for the baseline “{baseline}”, which was cleaned alike"
    rule = selection_rule(settings, baseline and f"“{baseline}”").replace(" is ", " was ")
    source = " (after Tolmacheva et al., n.d.-a)" if baseline else ""
    used = f"At most {settings.duration:g} s of good signal were used from the start of each recording"
    text = f"{used}{same_amount if baseline else ''}. A pair was counted as coupled when {rule}{source}."
    if "chance level" in rule:
        text += " The chance level was the 95th percentile over all pairs after circular time shifts of one channel."
    return text


def measure_methods(settings: CouplingSettings, measures: Sequence[Measure], condition: str, baseline: str) -> str:
    sentences = [_measure_methods(settings), _selection_methods(settings, condition, baseline)]
    if any(measure.name.endswith("_wpli") for measure in measures):
        sentences.append(
            "A band's phase-lag index was the debiased weighted phase-lag index (Vinck et al., 2011) across the "
            f"Hann-windowed epochs of at most the first {settings.duration:g} s of good signal, averaged over the "
            "band's frequencies and over all pairs of channels."
        )
    if any(measure.on_request == "graph" for measure in measures):
        sentences.append(GRAPH_METHODS)
    return " ".join(sentences)


def group_methods(settings: CouplingSettings, tests: Collection[str], treatment: bool) -> str:
    """`tests` are those of WITHIN and BETWEEN that could be run."""
    text = f"A pair was common to a group when it was coupled in more than {settings.share:.0%} of its subjects."
    ways = {WITHIN: "against the baseline by sign flips", BETWEEN: "between the groups by permutation"}
    if ran := [way for test, way in ways.items() if test in tests]:
        text += f" Every pair was tested {listed(ran)}."
    if treatment:
        text += (
            " After Tolmacheva et al. (n.d.-b), a patient counted as improved when, after treatment but not before, "
            "more coupled pairs lay in the controls' leading hemisphere than in the other, and at least one joined the "
            "hemispheres."
        )
    return text
