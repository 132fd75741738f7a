"""The analyses as pages show them: with the peak latency in milliseconds, where the released tables have seconds."""

from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.overview.tables import Overview


class EvokedInMilliseconds(Evoked):
    keeps_seconds = False


class OverviewOnScreen(Overview):
    inner_kinds = (EvokedInMilliseconds,)


ON_SCREEN = (EvokedInMilliseconds, OverviewOnScreen)


def name_on_screen(measure: str) -> str:
    """A link may name the latency as the tables do."""
    return "evoked_peak_latency_ms" if measure == "evoked_peak_latency_s" else measure
