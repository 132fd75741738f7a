"""The evoked analysis in words: its sources, its warnings and its methods paragraph."""

from collections.abc import Sequence

import numpy as np

from analysis.analyses.evoked.settings import SFREQ, EvokedSettings
from analysis.methods.detection import FALSE_ALARMS, FOLDS
from analysis.wording import count, listed

SOURCES = (
    "Pitsik EN (2022). Recurrence quantification analysis of event-related potential P300 on single trial EEG "
    "(in Russian). doi:10.31857/S0367676522020247",
)
ONE_SUBJECT = "There is one subject, so the tests run across trials and speak of this person alone."
NO_BASELINE = "The recordings hold no time before the event, so the responses are not baseline-corrected."
NO_ZERO = (
    "These epochs have no baseline and have lost their mean, so any wave pushes the rest of the epoch to the other "
    "side of zero. A test against zero would find that artefact. Compare groups or events."
)
UNITS_DIFFER = "Some recordings do not state their unit, so amplitudes may not be comparable."


def no_stimulus(condition: str, markers: Sequence[str]) -> str:
    where = f"The “{condition}” recordings" if condition else "These recordings"
    if markers:
        some = ", ".join(markers[:5])
        return f"{where} have no marker that looks like a repeated stimulus. Set “Event” to one of: {some}."
    return f"{where} have no events. Evoked responses need stimulus markers: annotations, or a BIDS events.tsv."


def filled_in(recordings: int) -> str:
    return f"In {count(recordings, 'recording')}, bad or missing electrodes are filled in from neighbours."


def rare_channels(channels: Sequence[str]) -> str:
    return f"Left out, since too few recordings have them: {listed(channels)}."


def other_unit(later: str, first: str) -> str:
    later, first = later or "not stated", first or "not stated"
    return f"Its unit ({later}) differs from that at the first level ({first}). Export both in the same unit."


def other_scale(factor: float) -> str:
    return (
        f"Its signal and that at the first level differ {factor:,.0f} times in size, so one unit is probably wrong. "
        "Export it again with the right one."
    )


def no_such_cluster(number: int) -> str:
    return f"There is no significant cluster {number}."


def filter_lobes(highpass: float) -> str:
    return (
        f"A high-pass of {highpass:g} Hz puts lobes of the opposite sign around a slow wave, which can "
        "form clusters. Check them at 0.1 Hz, if the files were not filtered before."
    )


def epoch_methods(times: np.ndarray, event: str) -> str:
    correction = " and baseline-corrected" if times[0] < 0 else ", with no baseline"
    span = f"from {times[0]:g} to {times[-1] + 1 / SFREQ:g} s"
    return f"Epochs {span} around “{event}” were sampled at {SFREQ} Hz{correction}."


def cluster_methods(settings: EvokedSettings, versus: str, across_trials: bool) -> str:
    contrasts = {"baseline": "against zero", "events": f"against those to “{versus}”", "groups": "between groups"}
    observations = "trials" if across_trials else "subjects"
    return (
        f"Responses were tested {contrasts[settings.contrast]} across {observations} by a "
        f"spatio-temporal cluster permutation test (MNE-Python; threshold p = {settings.cluster_p:g} per tail, up to "
        f"{settings.permutations} permutations)."
    )


def asked_cluster_methods(settings: EvokedSettings, score: str, baseline: bool) -> str:
    if settings.question == "score":
        tested = f"The rank correlation of the response with {score}, within the groups, was tested"
    else:
        ways = f"against zero, between any groups that were followed{', and against the score' * bool(score)}"
        tested = f"Each subject's change in the response, later minus first level, was tested {ways}"
    text = (
        f"{tested} by a spatio-temporal cluster permutation test (threshold p = {settings.cluster_p:g} per tail, up to "
        f"{settings.permutations} permutations)."
    )
    if settings.question == "change":
        text += " Its p-values were multiplied by the number of later levels."
    if settings.question == "change" and baseline:
        text += " For tests across subjects, each point's change was first regressed on its value at the first level."
    return text


def peak_methods(settings: EvokedSettings, sensors: Sequence[str]) -> str:
    return (
        f"In each subject's average over {listed(sensors, most=len(sensors))}, the mean amplitude at "
        f"{settings.peak_start:g}–{settings.peak_end:g} s was measured, and the amplitude and latency of the most "
        f"{settings.peak_polarity} local peak in that window."
    )


def recurrence_methods(
    settings: EvokedSettings, sensors: Sequence[str], has_baseline: bool, has_cluster: bool, tested: bool
) -> str:
    if settings.sensors:
        origin = "chosen by the user"
    elif has_cluster:
        origin = "of a significant cluster"
    else:
        origin = "used by default"
    borders = "included" if settings.borders else "left out"
    correction = "less their mean before the event, " if has_baseline else ""
    test = f", and tested over time by cluster permutation (p = {settings.recurrence_p:g} per tail)" if tested else ""
    return (
        "Following Pitsik (2022), determinism, laminarity and recurrence time entropy (white lines at the border "
        f"{borders}) were computed per trial and channel in windows of {settings.window} states, {settings.step} "
        f"samples apart (embedding dimension {settings.dimension}, delay {settings.delay}, recurrence rate "
        f"{settings.percentile:g}%), {correction}averaged over the sensors {origin} ({', '.join(sensors)}){test}."
    )


def detection_methods(versus: str, across_trials: bool) -> str:
    held_out = "consecutive trials" if across_trials else "whole subjects"
    return (
        f"Single trials were told from “{versus}” by the mean over an interval, with the interval and a "
        f"threshold for {FALSE_ALARMS:.0%} false alarms learned in up to {FOLDS} folds of {held_out}."
    )
