"""What is on view on the Evoked page."""

from contextlib import suppress

import pandas as pd
from pydantic import field_validator

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.waves import Wave
from analysis.analyses.on_screen import name_on_screen
from analysis.errors import CannotServe
from analysis.settings import setting
from pages.choosing import pick, picked
from pages.evoked.power_options import PowerOptions
from pages.results.answers import clearest


class Options(PowerOptions):
    channel: str = setting(
        "", "Electrode", "The electrode to show. If empty, it is the one with the strongest difference or peak."
    )
    time: str = setting(
        "", "Time", "The time cursor. If empty, it is at the strongest difference or peak.", "s", shown_in="ms"
    )
    component: str = setting("", "Component", "The component to show for each subject. If empty, it is the first.")
    recording: str = setting("", "Recording", "The recording whose ICA components are shown.")
    trial: int = setting(1, "Trial", "The trial whose recurrence plots are shown.", ge=1, le=10_000_000)

    _in_milliseconds = field_validator("opened", "drawn")(name_on_screen)


def waves_on_offer(evoked: Evoked) -> dict[str, Wave]:
    """By name, those that can be measured. One with the clearest finding comes first."""
    waves = [wave for wave in evoked.waves if not wave.lack]
    if not waves:
        raise CannotServe(evoked.waves[0].lack)
    if len(waves) > 1:
        with suppress(CannotServe):
            best = clearest(evoked.answers(PEAK)).clearest["measure"]
            waves.sort(key=lambda wave: best not in wave.measure_names)
    return {wave.component.name: wave for wave in waves}


def wave_of(evoked: Evoked, options: Options) -> Wave:
    waves = waves_on_offer(evoked)
    return waves[pick("component", options.component, list(waves))]


def picked_wave(evoked: Evoked, options: Options) -> str:
    waves = waves_on_offer(evoked)
    if len(waves) < 2 or options.component in waves:
        return ""
    with suppress(CannotServe):
        clearest(evoked.answers(PEAK))
        return picked("This component", "the one with the clearest result")
    return ""


def _tested_cluster(evoked: Evoked) -> pd.Series | None:
    is_against_zero = evoked.settings.contrast == "baseline" and not evoked.settings.difference
    return None if is_against_zero else evoked.chosen_cluster


def picked_focus(evoked: Evoked, channel: str | None = None, time: str | None = None) -> str:
    """For a legend, from those of the two options that the figure follows."""
    where = "the response peaks most clearly" if _tested_cluster(evoked) is None else "the tested effect is clearest"
    sentences = []
    if channel is not None and channel not in evoked.aligned.channels:
        sentences.append(picked(focus_of(evoked)[0], f"the electrode where {where}"))
    if time == "":
        sentences.append(picked("The time", f"that at which {where}"))
    return " ".join(sentences)


def picked_sensors(evoked: Evoked) -> str:
    if evoked.settings.sensors or evoked.chosen_cluster is None:
        return ""
    return "The cluster test chose these electrodes, so the effect looks too large there."


def focus_of(evoked: Evoked) -> tuple[str, float]:
    """The electrode and time to open on: those of the tested difference or, without one, of the clearest peak."""
    cluster = _tested_cluster(evoked)
    if cluster is None:
        return evoked.responses.peak.channel, evoked.responses.peak.time
    return cluster.peak_channel, float(cluster.peak_s)


def channel_of(evoked: Evoked, options: Options) -> str:
    channel = options.channel
    if channel not in evoked.aligned.channels:
        channel, _ = focus_of(evoked)
    return pick("channel", channel, [channel, *evoked.aligned.channels])


def cursor_of(evoked: Evoked, options: Options) -> float:
    try:
        time = evoked.aligned.nearest_time(float(options.time))
    except ValueError:
        _, time = focus_of(evoked)
    times = {f"{one:z.4f}": float(one) for one in [*evoked.aligned.times, time]}
    return times[pick("time", f"{time:z.4f}", times)]


def trial_of(evoked: Evoked, options: Options) -> int:
    return options.trial if options.trial in evoked.single_trials.of_event.index else 1
