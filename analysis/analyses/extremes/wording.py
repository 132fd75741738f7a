"""The extreme-events analysis in words."""

from collections.abc import Iterable, Mapping

from analysis.analyses.extremes.settings import ALL_CHANNELS, OWN, ExtremesSettings
from analysis.analyses.extremes.verdicts import Tally
from analysis.study.cleaning.filters import ORDER
from analysis.study.cleaning.pipeline import MAINS_DETECTED_DB
from analysis.wording import count, listed


def different_channels(channels: Iterable[str]) -> str:
    return (
        f"The recordings use different channels ({listed(channels)}). Choose one channel, so that they can be compared."
    )


def other_channel(channel: str) -> str:
    return f"It is analysed at {channel}, and the subject's first recording is not. Choose a channel that both have."


def not_in_every_session(condition: str) -> str:
    return f"The subject has no “{condition}” in another session, so this recording is not used for their change."


def unmatched(conditions: Iterable[str]) -> str:
    return (
        f"Recordings of {listed(f'“{name}”' for name in conditions)} are left out if the subject has no such "
        "recording in another session. To use them, choose that condition, or follow fewer sessions."
    )


def law_of_one_level(baseline: str) -> str:
    return (
        f"The Weibull distribution is fitted to “{baseline}”. Any other level can seem more extreme for this reason "
        "alone. Compare the changes between the groups, or set “Weibull fit from” to each recording itself."
    )


def too_slow(n_recordings: int, wanted_hz: int, reached_hz: int) -> str:
    return (
        f"The sampling rate of {count(n_recordings, 'recording')} is too low for {wanted_hz} Hz. The recording with "
        f"the lowest rate is analysed up to {reached_hz} Hz."
    )


def unfitted(n_recordings: int) -> str:
    return f"In {count(n_recordings, 'recording')} some frequencies have too few maxima to fit, and are left out."


def inflated(n_recordings: int) -> str:
    return (
        f"In {count(n_recordings, 'recording')} the peak of excess energy (relative H) is mostly caused by wide "
        "histogram bins. Set “Bins” to logarithmic before you report its frequency. The events do not depend on the "
        "bins."
    )


def methods(settings: ExtremesSettings, baseline: str, channels: Iterable[str], highest_hz: int) -> str:
    law = "each recording" if baseline == OWN else f"each subject's “{baseline}” recording"
    chosen = ", the one with the most events among all its channels" if settings.channel == ALL_CHANNELS else ""
    return (
        f"Extreme events were analysed after Grubov (2018) in one channel per recording ({listed(channels)}){chosen}, "
        f"band-passed to {settings.highpass:g}–{settings.lowpass:g} Hz (Butterworth, order {ORDER}, zero phase) at "
        f"its recorded rate and reference, with a notch for mains noise of {MAINS_DETECTED_DB:g} dB or more. Only "
        "stretches without missing, flat or marked signal were used; large amplitudes were kept. Morlet wavelet "
        f"energy (ω₀ = 2π) was computed at {settings.fmin}–{highest_hz} Hz in steps of 1 Hz. At each frequency a "
        f"Weibull distribution was fitted to the local maxima of {law} by maximum likelihood, censored at percentile "
        f"{settings.bulk:g}, and a generalised Pareto distribution to the maxima above u, the Weibull distribution's "
        f"percentile {settings.tail:g}. H measured the departure from the Weibull distribution beyond the crossing of "
        "the two densities. In addition to the published method, relative H was H divided by the median maximum, at "
        "the frequency where that was largest. An event was a stretch in which at least "
        f"{100 * settings.threshold:g}% of the frequencies exceeded their u, averaged over {settings.smoothing:g} s; "
        f"stretches less than {settings.join:g} s apart were joined, and events shorter than {settings.shortest:g} s "
        "dropped. Their rate was counted per hour of good signal."
    )


def unused_marks(n: int) -> str:
    return (
        "The present settings remove, lengthen or merge events that were judged. Not used for this reason: "
        f"{count(n, 'verdict')}."
    )


def _were(n: int) -> str:
    return "1 was" if n == 1 else f"{n:,} were"


def _how_judged(tally: Tally) -> str:
    if tally.found == 1:
        which = "The one event was"
    elif tally.judged == tally.found:
        which = f"All {tally.found:,} events were"
    else:
        which = f"Of {tally.found:,} events, {_were(tally.judged)}"
    if not tally.blind:
        return f"{which} judged, but not blind."
    if tally.blind < tally.judged:
        return f"{which} judged, but only {tally.blind:,} blind."
    return f"{which} judged blind."


def judged(tally: Tally, count_dismissed: bool) -> str:
    """Such as "All 19 events were judged blind. 18 were dismissed and left out."; "" if none is judged."""
    if not tally.judged:
        return ""
    if not tally.dismissed:
        fate = "None was dismissed."
    elif count_dismissed:
        fate = f"{_were(tally.dismissed)} dismissed but still counted."
    else:
        fate = f"{_were(tally.dismissed)} dismissed and left out."
    return f"{_how_judged(tally)} {fate}"


def judged_partially(whole: Tally, groups: Mapping[str, Tally]) -> str:
    faults = []
    if whole.judged < whole.found:
        shares = listed(f"{own.judged:,} of {own.found:,} in {group}" for group, own in groups.items())
        faults.append(f"Only some events are judged ({shares})." if len(groups) > 1 else "Only some events are judged.")
    if whole.blind < whole.judged:
        faults.append(f"The groups were visible for {count(whole.judged - whole.blind, 'verdict')}.")
    return f"{' '.join(faults)} This alone can create or hide a difference. Judge every event with the groups hidden."


def review_methods(tally: Tally, count_dismissed: bool) -> str:
    if not tally.judged:
        return ""
    if count_dismissed:
        fate = "Dismissed events were counted like the others."
    else:
        fate = "Dismissed events were not counted, and the distributions and H were fitted again without them."
    return (
        f"Of {count(tally.found, 'detected event')}, {tally.judged:,} were judged from their traces, {tally.blind:,} "
        f"of these with the group hidden; {tally.confirmed:,} were confirmed and {tally.dismissed:,} dismissed. {fate}"
    )
