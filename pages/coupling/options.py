"""What is on view on the Coupling page."""

from typing import Literal

from analysis.settings import setting
from pages.results.requested import RequestedOptions

VIEWS = {"common": "Common", "subjects": "Each patient", "matrix": "Matrix"}


class Options(RequestedOptions):
    pair: str = setting("", "Pair", "The pair to look into; the most frequent one if empty.")
    recording: str = setting("", "Subject", "The recording to look into; a typical one for the pair if empty.")
    window: float = setting(0.0, "Position", "Where the spectrograms lie, from the start to the end.", ge=0, le=1)
    view: Literal["common", "subjects", "matrix"] = setting("common", "View", "How the pairs are drawn.", labels=VIEWS)
    treated: str = setting("", "Patient", "The patient to show before and after treatment.")
