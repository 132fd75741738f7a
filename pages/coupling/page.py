"""The Coupling page."""

from analysis.analyses.coupling.settings import NO_BASELINE
from analysis.analyses.coupling.tables import Coupling
from pages.coupling import asked, evidence, groups, tasks, trust
from pages.coupling.finding import finding
from pages.coupling.options import Options
from pages.page import Page
from pages.results.cards import with_measures
from pages.results.maps import comparisons
from pages.results.questions import with_questions
from pages.results.unfollowed import with_reason


def _baselines(analysis: Coupling, _: Options) -> dict[str, str]:
    choices = {name: name for name in analysis.choice.conditions}
    choices[NO_BASELINE] = "None"
    return choices


_PAGE = Page(
    path="/coupling",
    title="Coupling",
    analysis=Coupling,
    finding=finding,
    cards=[*groups.CARDS, *evidence.CARDS, *tasks.CARDS, *trust.CARDS],
    needs="Coupling needs two good channels and a few seconds of signal; task-only pairs need a baseline too.",
    options=Options,
    choices={
        "baseline": _baselines,
        "tasks": lambda analysis, _: analysis.choice.conditions,
        "before": lambda analysis, _: analysis.choice.sessions,
        "after": lambda analysis, _: analysis.choice.sessions,
        "treated": lambda analysis, _: list(analysis.treated),
        "comparison": comparisons,
        **evidence.CHOICES,
    },
    naming=["treated"],
    resets={"pair": ["recording"]},
    sliders={"share": 0.05, "window": 0.05},
)
PAGE = with_questions(
    with_measures(_PAGE),
    with_reason(asked.other_finding),
    [asked.PAIRS],
    more_of_change=["The papers' rule for treatment", *tasks.TREATMENT],
)
