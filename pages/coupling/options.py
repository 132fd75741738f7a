"""What is on view on the Coupling page."""

from typing import Literal

from analysis.settings import setting
from pages.results.requested import RequestedOptions

VIEWS = {"common": "Common pairs", "subjects": "Each patient's pairs", "matrix": "Matrix"}


class Options(RequestedOptions):
    pair: str = setting("", "Pair", "The pair to show in detail. If empty, the most frequent pair.")
    recording: str = setting("", "Subject", "The recording to show in detail. If empty, a typical one.")
    window: float = setting(
        0.0, "Position", "The place in the recording, from its start (0) to its end (1).", ge=0, le=1
    )
    view: Literal["common", "subjects", "matrix"] = setting("common", "View", "How the pairs are drawn.", labels=VIEWS)
    treated: str = setting("", "Patient", "The patient to show before and after treatment.")
