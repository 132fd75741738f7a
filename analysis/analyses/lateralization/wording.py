"""The lateralization analysis in words."""

from analysis.analyses.lateralization.settings import SCALES, Sidedness


def methods(settings: Sidedness, corrected: bool = True) -> str:
    """`corrected` adds what goes beyond the plain log-ratio."""
    epochs = "epochs"
    if settings.event:
        epochs = f"epochs starting at the event “{settings.event}”"
    text = (
        "Channel regularity, called channel significance in its source (Emelyanova, 2024), was the joint recurrence "
        f"rate of a channel, averaged over all pairs of its {epochs}, without embedding and with "
        f"ε = {settings.epsilon:g} times {SCALES[settings.scale]}. The "
        "log-ratio was the natural logarithm of its sum on the left over its sum on the right, on mirror pairs of "
        "electrodes; the absolute log-ratio measured asymmetry to either side."
    )
    if not corrected:
        return text
    return (
        f"{text} The frequency-normalised regularity was the regularity divided by the channel's mean peak "
        "frequency in 1–30 Hz, both relative to their means over channels. A subject counted as symmetric with a "
        f"log-ratio within ±{settings.threshold:g}."
    )


def few_channels_dominate(times: float) -> str:
    return (
        f"One channel typically has {times:.0f} times the mean regularity of the head. This happens at electrodes "
        "close to the reference, and these few electrodes then decide the side."
    )
