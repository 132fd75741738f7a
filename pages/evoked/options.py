"""What is on view on the Evoked page."""

from analysis.cohort.evoked.tables import Evoked
from analysis.settings import Settings, setting


class Options(Settings):
    channel: str = setting("", "Electrode", "The electrode on view; that of the clearest peak if empty.")
    time: str = setting("", "Time", "The time cursor; on the clearest peak if empty.", "s")
    recording: str = setting("", "Recording", "The recording whose ICA components are on view.")
    trial: int = setting(1, "Trial", "The trial whose recurrence plots are on view.", ge=1, le=10_000_000)


def channel_of(evoked: Evoked, options: Options) -> str:
    return options.channel if options.channel in evoked.aligned.channels else evoked.responses.peak.channel


def cursor_of(evoked: Evoked, options: Options) -> float:
    try:
        return evoked.aligned.nearest_time(float(options.time))
    except ValueError:
        return evoked.responses.peak.time


def trial_of(evoked: Evoked, options: Options) -> int:
    return options.trial if options.trial in evoked.single_trials.of_event.index else 1
