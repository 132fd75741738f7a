"""The Coupling page."""

from analysis.analyses.coupling.settings import NO_BASELINE
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import GRAPH_METHODS
from pages.coupling import asked, evidence, groups, tasks, trust
from pages.coupling.finding import finding
from pages.coupling.options import Options
from pages.page import Page
from pages.results.cards import with_measures
from pages.results.maps import comparisons
from pages.results.questions import with_questions
from pages.results.requested import Requested, with_requested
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
    needs="Coupling needs two good channels and a few seconds of signal.",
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
    usual_settings={
        "What is measured": ["measure", "band", "baseline"],
        "Which pairs are counted": ["threshold", "share", "hide_zero_lag"],
    },
    folded_settings={
        "Frequencies and length": ["fmin", "fmax", "fstep", "duration"],
        "Method of phase locking": ["preset", "phase", "bin_width", "n", "m"],
        "Tasks and treatment": ["tasks", "before", "after"],
    },
    naming=["treated"],
    resets={"pair": ["recording"]},
    sliders={"share": 0.05, "window": 0.05},
)
_GRAPH = Requested(
    name="graph",
    title="Graph measures: strength, clustering, efficiency",
    mapped="each electrode's mean phase-lag index with all others",
    method=GRAPH_METHODS,
    caution="The graph uses the phase-lag index of all pairs, with no threshold and no baseline. Without coupling, "
    "the three measures are near 0. A strong, narrow rhythm can add as much as 0.02. Clustering and efficiency "
    "increase with strength, so a difference in all three is only one finding.",
)
_ASKED = with_questions(
    with_measures(_PAGE),
    with_reason(asked.other_finding),
    [asked.PAIRS],
    more_of_change=["Tolmacheva's rule for treatment", *tasks.TREATMENT],
    subjects=asked.beside_the_headline,
)
PAGE = with_requested(_ASKED, _GRAPH)
