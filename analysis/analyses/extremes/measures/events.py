"""How often, how long and how far the wavelet energy leaves its usual law."""

from functools import partial

from analysis.analyses.extremes.tables import EVENTS, Extremes
from analysis.measures.measure import Measure


def measures(extremes: Extremes) -> list[Measure]:
    less = "" if extremes.settings.count_dismissed else " Events that were dismissed on review are left out."
    measure = partial(Measure, source="Grubov (2018)", family=EVENTS)
    return [
        measure(
            name="events_per_hour",
            title="rate of extreme events",
            unit="per hour",
            meaning=f"The number of periods with extreme wavelet energy per hour of good signal.{less}",
            compute=lambda: extremes.people["events_per_hour"],
            skewed="rate",
            higher="there are more extreme events in {first} than in {second}",
            lower="there are fewer extreme events in {first} than in {second}",
        ),
        measure(
            name="h_relative",
            title="relative H",
            meaning="Excess energy: how far the largest wavelet energies exceed ordinary activity, at the frequency "
            f"where the excess is largest.{less}",
            compute=lambda: extremes.people["h_relative"],
            skewed="ratio",
            needs="enough maxima of the energy to fit a Weibull distribution",
        ),
        measure(
            name="mean_duration_s",
            title="mean duration of events",
            unit="s",
            meaning="How long a subject's extreme events last. Not tested.",
            compute=lambda: extremes.people["mean_duration_s"],
            needs="an event",
            skewed="size",
            family="",
            overview="",
        ),
    ]
