"""Channel regularity, the "channel significance" of Emelyanova (2024): left against right, and at each electrode."""

from functools import partial

from analysis.analyses.lateralization.tables import MAPS, RATIOS, Lateralization
from analysis.measures.measure import Measure


def measures(analysis: Lateralization) -> list[Measure]:
    # Noise makes a short recording's ratio lie further from zero.
    ratio = partial(Measure, source="Emelyanova (2024)", family=RATIOS, length=True)
    signed = partial(
        ratio,
        higher="{title} is higher (more to the left) in {first} than in {second}",
        lower="{title} is lower (more to the right) in {first} than in {second}",
        at_a_glance=True,
    )
    absolute = partial(
        ratio,
        higher="{title} is higher (more asymmetric) in {first} than in {second}",
        lower="{title} is lower (less asymmetric) in {first} than in {second}",
        skewed="size",
    )
    by_channel = partial(
        Measure, source="Emelyanova (2024)", feature="channel", unit="× whole-head mean", skewed="ratio"
    )
    return [
        signed(
            name="log_ratio",
            title="left/right log-ratio",
            meaning="Which hemisphere has the higher channel regularity. Positive means left.",
            compute=lambda: analysis.people["log_ratio"],
        ),
        absolute(
            name="abs_log_ratio",
            title="absolute log-ratio",
            meaning="How much the hemispheres differ in channel regularity, in either direction.",
            compute=lambda: analysis.people["abs_log_ratio"],
        ),
        signed(
            name="log_ratio_corrected",
            title="frequency-normalised log-ratio",
            short_title="normalised log-ratio",
            meaning="The log-ratio after each channel's regularity is divided by its peak frequency. "
            "Positive means left.",
            compute=lambda: analysis.people["log_ratio_corrected"],
            overview="",
        ),
        absolute(
            name="abs_log_ratio_corrected",
            title="frequency-normalised absolute log-ratio",
            meaning="How much the hemispheres differ in frequency-normalised channel regularity, in either direction.",
            compute=lambda: analysis.people["abs_log_ratio_corrected"],
            overview="",
        ),
        by_channel(
            name="channel_significance",
            title="channel regularity",
            meaning="How similar a channel's pattern is from one epoch to another.",
            family=MAPS["significance"],
            compute=lambda: analysis.maps["significance"],
            at_a_glance=True,
        ),
        by_channel(
            name="channel_significance_corrected",
            title="frequency-normalised channel regularity",
            meaning="Channel regularity divided by the channel's peak frequency.",
            family=MAPS["corrected"],
            compute=lambda: analysis.maps["corrected"],
        ),
    ]
