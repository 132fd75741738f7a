"""Which test the Evoked page leads with, and which others it offers."""

from typing import Any

from analysis.analyses.evoked.clusters import ScalpTest
from analysis.analyses.evoked.settings import CONTRASTS, Contrast, EvokedSettings
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import NO_ZERO
from analysis.analyses.on_screen import EvokedInMilliseconds
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.settings import setting


class ScreenSettings(EvokedSettings):
    contrast: Contrast = setting(
        "groups",
        "Cluster test",
        "What the cluster tests compare. By default the page compares the groups, or tests a single group against "
        "zero.",
        labels=CONTRASTS,
    )


class EvokedOnScreen(EvokedInMilliseconds):
    """Like every page, it compares the groups unless it is asked otherwise."""

    model = ScreenSettings

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        if self.settings.contrast == "groups" and len(self.cohort.groups) < 2:
            self.settings = self.settings.but(contrast="baseline")

    @cached_property
    def scalp(self) -> ScalpTest:
        if self.tests_a_missing_zero:
            raise CannotServe(NO_ZERO)
        return super().scalp


def other_tests(evoked: Evoked) -> dict[str, tuple[str, str]]:
    """Buttons for the tests that these recordings allow, besides the one on view."""
    labels = {}
    if len(evoked.counts) > 1:
        labels["groups"] = "Test between groups"
    if evoked.responses.observations.has_versus:
        labels["events"] = "Test between events"
    if evoked.aligned.has_zero or evoked.settings.difference:
        labels["baseline"] = "Test against zero"
    return {label: ("contrast", name) for name, label in labels.items() if name != evoked.scalp_contrast}
