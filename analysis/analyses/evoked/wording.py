"""The evoked analysis in words: its warnings and its methods paragraph."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.analyses.evoked.components import Component
from analysis.analyses.evoked.settings import NO_STIMULUS, SFREQ, EvokedSettings
from analysis.methods.detection import FALSE_ALARMS, FOLDS
from analysis.wording import count, listed, ms, ms_span

RTE_WINDOW_S = (0.15, 0.45)  # of ΔRTE: where Pitsik (2022) found it raised
ONE_SUBJECT = "There is only one subject, so the tests compare trials. The result applies to this person only."
NO_BASELINE = "The recordings have no time before the event, so no baseline is subtracted."
NO_ZERO = (
    "These epochs have no baseline, and their mean was subtracted. Any wave then moves the rest of the epoch to the "
    "other side of zero, and a test against zero would find this artefact. Compare groups or events instead."
)
CHECK_THE_LOBES = "Check the clusters with a high-pass of 0.1 Hz, unless the files were filtered before saving."
NO_TRIALS = "This needs single trials, and the files contain only averages."
UNITS_DIFFER = "Some recordings do not state their unit, so amplitudes may not be comparable."


def no_stimulus(condition: str, markers: Sequence[str]) -> str:
    where = f"The “{condition}” recordings" if condition else "These recordings"
    if markers:
        some = ", ".join(markers[:5])
        return f"{where} have no marker that looks like a repeated stimulus. Set “Event” to one of: {some}."
    return f"{where} have no events. Evoked responses need stimulus markers: annotations, or a BIDS events.tsv."


def quoted(event: str) -> str:
    return f"the {label(event)}" if event == NO_STIMULUS else f"“{event}”"


def label(event: str) -> str:
    """Its name on screen. "No stimulus" would read as a control condition of the experiment."""
    return "EEG between events" if event == NO_STIMULUS else event


def after(event: str) -> str:
    return "between events" if event == NO_STIMULUS else f"after “{event}”"


def response_to(event: str) -> str:
    return quoted(event) if event == NO_STIMULUS else f"the response to “{event}”"


def nothing_to_compare(event: str, versus: str, tmax: float) -> str:
    lack = f"no pause of {2 * tmax:g} s between events" if versus == NO_STIMULUS else f"no usable trial of “{versus}”"
    return (
        f"“{event}” can only be compared with a second kind of stimulus, or with the EEG between events. The "
        f"recordings have {lack}."
    )


def no_difference_wave(versus: str) -> str:
    return f"It has no usable trial of {quoted(versus)}, so it has no difference wave."


def only_averages(n_stored: int, n_all: int) -> str:
    which = "The files contain" if n_stored == n_all else f"{n_stored} of the {n_all} files contain"
    return (
        f"{which} only averages. They give no measurement error, event-related power, recurrence measures or single "
        "trials. No trial can be rejected, and the high-pass and ICA are not applied to them."
    )


def mirror_images(files: Sequence[str]) -> str:
    return (
        f"The response in {listed(files, most=12)} is the mirror image of the other responses. Some amplifiers and "
        "exports invert the signal. This can create a false difference, or hide a true one."
    )


def no_mismatch(event: str) -> str:
    return (
        f"The MMN is the rare stimulus minus the frequent one, but this is “{event}” alone. It still includes the "
        "response that all stimuli have in common."
    )


def earlier_lobes(highpass: float) -> str:
    return (
        f"The files had a high-pass of {highpass:g} Hz before they were saved. This filter adds false waves of the "
        "opposite sign around a slow wave. A difference in the P300 can then appear in the components next to it."
    )


def key_press(event: str) -> str:
    return (
        f"“{event}” looks like a key press. The brain prepares the movement, so the time just before the key press is "
        "not a neutral baseline."
    )


def filled_in(recordings: int) -> str:
    return f"In {count(recordings, 'recording')}, bad or missing electrodes are interpolated from their neighbours."


def rare_channels(channels: Sequence[str]) -> str:
    return f"These electrodes are left out, because too few recordings have them: {listed(channels)}."


def other_unit(later: str, first: str) -> str:
    later, first = later or "not stated", first or "not stated"
    return f"Its unit ({later}) differs from that at the first level ({first}). Export both in the same unit."


def other_scale(factor: float) -> str:
    return (
        f"Its amplitude differs by a factor of {factor:,.0f} from that at the first level, so one unit is probably "
        "wrong. Export it again with the right unit."
    )


def no_such_cluster(number: int) -> str:
    return f"There is no significant cluster {number}."


def filter_lobes(highpass: float) -> str:
    return (
        f"A high-pass of {highpass:g} Hz adds false waves of the opposite sign around a slow wave. These can give a "
        "false finding."
    )


def epoch_methods(times: np.ndarray, baseline: np.ndarray, event: str) -> str:
    """`baseline` holds the times that count as zero."""
    correction = (
        f", baseline subtracted ({ms_span(baseline[0], baseline[-1])})" if len(baseline) else ", with no baseline"
    )
    span = ms_span(times[0], times[-1] + 1 / SFREQ)
    return f"Epochs of {span} around “{event}” were taken on a grid of {SFREQ} Hz{correction}, and then averaged."


def delay_methods(delays: Sequence[float], n_all: int) -> str:
    """`delays` are those that are not zero."""
    size = ms(delays[0]) if min(delays) == max(delays) else ms_span(min(delays), max(delays))
    where = "all recordings" if len(delays) == n_all else f"{len(delays)} of the {n_all} recordings"
    return f"In {where}, the events were moved by a marker delay of {size}."


def difference_methods(event: str, versus: str) -> str:
    return (
        f"In each subject, the average of {quoted(versus)} was subtracted from that of “{event}”. This difference wave "
        "is the response in what follows, except for the recurrence measures and single trials."
    )


def peak_methods(places: Mapping[Component, str], are_named: bool) -> str:
    """`places` gives each component's window and sensors in words."""
    if not are_named:
        ((component, place),) = places.items()
        return (
            f"In each subject's average, the mean amplitude at {place} was measured, and the amplitude and latency of "
            f"the most {component.polarity} local peak in that window."
        )
    each = "; ".join(f"{component.name} ({component.polarity}) at {place}" for component, place in places.items())
    return (
        f"Components were measured in each subject's average: {each}. Each gave its mean amplitude, the amplitude and "
        "latency of its largest local peak, and the latency that halves its area on that side of zero."
    )


def _recurrence_windows(settings: EvokedSettings) -> str:
    borders = "included" if settings.borders else "left out"
    return (
        f"per trial and channel in windows of {settings.window} states, {settings.step} samples apart (embedding "
        f"dimension {settings.dimension}, delay {settings.delay}, recurrence rate {settings.percentile:g}%, white "
        f"lines at the border {borders})"
    )


def delta_rte_methods(settings: EvokedSettings, sensors: Sequence[str]) -> str:
    return (
        f"Following Pitsik (2022), recurrence time entropy was computed {_recurrence_windows(settings)}. ΔRTE was its "
        f"mean at {ms_span(*RTE_WINDOW_S)} on {listed(sensors, most=len(sensors))}, minus its mean before the event."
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
    correction = "minus their mean before the event, " if has_baseline else ""
    test = f", and tested over time by cluster permutation (p = {settings.recurrence_p:g} per tail)" if tested else ""
    # With a baseline there is a ΔRTE, whose sentence has given the windows.
    windows = "in the same way" if has_baseline else _recurrence_windows(settings)
    return (
        "After Pitsik (2022), the time courses of determinism, laminarity and recurrence time entropy were computed "
        f"{windows}, {correction}averaged over the electrodes {origin} ({', '.join(sensors)}){test}."
    )


def detection_methods(versus: str, across_trials: bool) -> str:
    held_out = "consecutive trials" if across_trials else "whole subjects"
    return (
        f"Single trials were distinguished from {quoted(versus)} by the mean over a time window, with the window and "
        f"a threshold for {FALSE_ALARMS:.0%} false alarms learned in up to {FOLDS} folds of {held_out}."
    )
