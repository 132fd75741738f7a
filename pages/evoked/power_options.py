"""What is on view in the section on event-related power."""

from analysis.settings import setting
from pages.results.requested import RequestedOptions


class PowerOptions(RequestedOptions):
    map_band: str = setting(
        "", "Band", "The frequencies of the scalp map of event-related power.", "Hz", example="8-13"
    )
    map_span: str = setting(
        "", "Time", "The time window of the scalp map of event-related power.", "ms", example="300-700"
    )
