"""Channel significance (Emelyanova 2024): left against right, and at each electrode."""

from functools import partial

from analysis.analyses.lateralization.tables import MAPS, RATIOS, Lateralization
from analysis.measures.measure import Measure


def measures(analysis: Lateralization) -> list[Measure]:
    # Noise makes a short recording's ratio lie further from zero.
    ratio = partial(Measure, source="Emelyanova (2024)", family=RATIOS, length=True)
    signed = partial(
        ratio,
        higher="the balance lies further left in {first} than in {second}",
        lower="the balance lies further right in {first} than in {second}",
        at_a_glance=True,
    )
    absolute = partial(
        ratio,
        higher="asymmetry is stronger in {first} than in {second}",
        lower="asymmetry is weaker in {first} than in {second}",
        skewed="size",
    )
    by_channel = partial(
        Measure, source="Emelyanova (2024)", feature="channel", unit="× the head's mean", skewed="ratio"
    )
    return [
        signed(
            name="log_ratio",
            title="left/right log-ratio",
            short_title="log-ratio (plain)",
            meaning="Which hemisphere's channels repeat themselves more between epochs; positive is left.",
            compute=lambda: analysis.people["log_ratio"],
        ),
        absolute(
            name="abs_log_ratio",
            title="absolute log-ratio",
            meaning="How unequal the hemispheres are in that, whichever side leads.",
            compute=lambda: analysis.people["abs_log_ratio"],
        ),
        signed(
            name="log_ratio_corrected",
            title="frequency-corrected log-ratio",
            short_title="log-ratio (corrected)",
            meaning="The log-ratio after each channel's value is divided by its peak frequency; positive is left.",
            compute=lambda: analysis.people["log_ratio_corrected"],
            overview="",
        ),
        absolute(
            name="abs_log_ratio_corrected",
            title="frequency-corrected absolute log-ratio",
            meaning="How unequal the hemispheres are after that division, whichever side leads.",
            compute=lambda: analysis.people["abs_log_ratio_corrected"],
            overview="",
        ),
        by_channel(
            name="channel_significance",
            title="channel significance",
            meaning="How closely a channel repeats itself between epochs.",
            family=MAPS["significance"],
            compute=lambda: analysis.maps["significance"],
            at_a_glance=True,
        ),
        by_channel(
            name="channel_significance_corrected",
            title="frequency-corrected channel significance",
            meaning="How closely a channel repeats itself between epochs, divided by its peak frequency.",
            family=MAPS["corrected"],
            compute=lambda: analysis.maps["corrected"],
        ),
    ]
