"""How the signal was cut into epochs, and how many of them were kept."""

from analysis.analyses.account.data import Data
from analysis.analyses.evoked.averages import NEIGHBOURS, SHARED
from analysis.analyses.evoked.tables import Evoked
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording


def _cutting(data: Data, cleaning: Cleaning) -> str:
    if getattr(data.analysis.settings, "event", "") or isinstance(data.analysis, Evoked):
        return ""  # its own paragraph names the event
    sentences = []
    if continuous := [r for r, done in data.done.items() if not done.epoched]:
        where = data.tally.where(f"Recordings cut into epochs of {cleaning.epoch_length:g} s", continuous)
        sentences.append(f"Signals were cut into consecutive epochs of {cleaning.epoch_length:g} s{where}.")
    if stored := {r: f"{done.epoch_seconds:.3g} s" for r, done in data.done.items() if done.epoched and done.n_kept}:
        lengths = data.tally.kinds("Recordings stored as epochs of {}", stored)
        sentences.append(f"Signals were analysed in the epochs in which they had been saved, of {lengths}.")
    return " ".join(sentences)


def _flagged(data: Data, cleaning: Cleaning) -> str:
    if not (flagged := [r for r, found in data.contents.items() if found.flagged]):
        return ""
    where = data.tally.where("Recordings with flagged trials", flagged)
    fate = "rejected" if cleaning.skip_flagged else "not rejected for that reason"
    return f"Trials had been flagged as artefacts in EEGLAB or ERPLAB{where}, and were {fate}."


def _rule(data: Data, cleaning: Cleaning) -> str:
    if all(found.averaged for found in data.contents.values()):
        return ""
    limits = []
    if cleaning.reject:
        limits.append(
            f"{cleaning.reject:g} times that channel's median over the epochs (or the median channel's, whichever was "
            "larger)"
        )
    if cleaning.reject_uv:
        limits.append(f"{cleaning.reject_uv:g} µV")
    if not limits:
        return "No epoch was rejected for its amplitude."
    return f"An epoch was rejected if its peak-to-peak amplitude in a channel exceeded {' or '.join(limits)}."


def _kept_and_lost(data: Data) -> dict[Recording, tuple[int, int]]:
    """An analysis whose epochs may start at an event has counted them itself."""
    if isinstance(data.analysis, Evoked):
        return {r: (int(own.counts[0]), own.n_rejected) for r, own in data.results.items() if not own.stored}
    usual = {r: (done.n_kept, done.n_rejected) for r, done in data.done.items() if done.n_kept}
    if data.analysis.name != "lateralization":
        return usual
    counted = {r: (own.summary["n_epochs"], own.summary["n_rejected"]) for r, own in data.results.items()}
    return usual if counted.items() <= usual.items() else counted


def _numbers(data: Data) -> str:
    if not (numbers := _kept_and_lost(data)):
        return ""
    analysis = data.analysis
    epochs = f"epochs of “{analysis.events.event}”" if isinstance(analysis, Evoked) else "epochs"
    kept = data.tally.spread("Epochs kept", {r: n for r, (n, _) in numbers.items()})
    lost = data.tally.spread("Epochs lost", {r: n for r, (_, n) in numbers.items()})
    if not any(n for _, n in numbers.values()):
        return f"The number of {epochs} per recording was {kept}, and none was lost."
    return f"The number of {epochs} kept per recording was {kept}; the number lost was {lost}."


def _shared_channels(data: Data) -> str:
    """An evoked analysis needs every channel of everyone."""
    if not isinstance(data.analysis, Evoked):
        return ""
    channels = data.analysis.aligned.channels
    number = data.tally.of_everyone("Channels analysed", len(channels))
    text = f"The channels that were good in at least {SHARED:.0%} of the recordings were analysed (n = {number})."
    if lacking := [r for r, average in data.results.items() if not set(channels) <= set(average.channels)]:
        where = data.tally.where("Recordings with a channel filled in", lacking)
        text += f" A missing one was filled in{where}, from the {NEIGHBOURS} nearest by inverse squared distance."
    return text


def _seconds_coupled(data: Data) -> str:
    if data.analysis.name != "coupling":
        return ""
    seconds = {r: compared.seconds for r, compared in data.results.items()}
    return f"The signal used per recording lasted {data.tally.spread('Signal used (s)', seconds, ' s')}."


def epochs(data: Data, cleaning: Cleaning) -> dict[str, str]:
    """Sentences by topic; "" where there is nothing to say."""
    return {
        "cutting": _cutting(data, cleaning),
        "flagged": _flagged(data, cleaning),
        "rule": _rule(data, cleaning),
        "numbers": _numbers(data),
        "shared channels": _shared_channels(data),
        "seconds coupled": _seconds_coupled(data),
    }
