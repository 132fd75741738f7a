"""The Overview page."""

from analysis.analyses.on_screen import OverviewOnScreen
from analysis.analyses.overview.tables import Overview
from analysis.measures.registry import MEASURING
from analysis.selection.settings import ON_REQUEST
from pages.overview import asked, cards
from pages.overview.finding import finding
from pages.page import OPEN_SUBJECT, Card, Page
from pages.results.cards import POINTS_HELP, TABLE_HELP
from pages.results.questions import with_questions
from pages.results.trust import with_trust


def in_a_paper(analysis: Overview) -> list[str]:
    """The cards that a Word file has if nothing is pinned. Without a finding, no measure stands out."""
    if analysis.asks != "groups":
        return ["answer-effects", "scatter", "course"]
    is_null = analysis.answer.clear.empty and not analysis.answer.refusal
    return ["tests"] if is_null else ["tests", "subjects"]


_PAGE = Page(
    path="/overview",
    title="Overview",
    analysis=OverviewOnScreen,
    finding=finding,
    cards=[
        Card(
            key="tests",
            title="Every measure",
            help="Each point is a difference between the groups in standard deviations (Hedges' g): about 0.2 is "
            "small, and 0.8 large. Each measure uses the settings of its own page.",
            legend_title="Differences between the groups in each EEG measure",
            legend="{caption}",
            hint="Click a point for that measure's subjects.",
            show=cards.effects,
            meanwhile=cards.effects_so_far,
            width=7,
        ),
        Card(
            key="accuracy",
            title="Can the EEG distinguish the groups?",
            help="How often a model predicts the correct group for subjects outside its training data. Balanced "
            "accuracy is the mean of sensitivity and specificity.",
            show=cards.accuracy,
            width=5,
            height=160,
            follows=True,
        ),
        Card(
            key="subjects",
            title="One measure",
            help=POINTS_HELP,
            hint=OPEN_SUBJECT,
            show=cards.subjects,
            width=5,
            height=220,
            controls=["measure", "column"],
        ),
        Card(
            key="individuals",
            title="Who stands out",
            help="For each subject, the table gives the measure that is furthest from the controls, in the controls' "
            "standard deviations (z). This deviation is ranked among the largest deviations of the controls. A control "
            "is compared with the other controls. Skewed measures are first transformed, for example to their "
            "logarithm. This is not a diagnosis.",
            hint="Click a name to open that subject. The download has everyone.",
            show=cards.standing_out,
            width=7,
        ),
        "Means and tests, as a table",
        Card(
            key="every-measure",
            title="Means and tests of every measure",
            help=TABLE_HELP,
            show=cards.every_measure,
            width=12,
        ),
        "Table 1, correlations and export",
        Card(
            key="correlations",
            title="Correlations between the measures",
            help="Rank correlations within the groups. Strongly correlated measures are one finding, not several.",
            legend_title="Correlations between the EEG measures",
            legend="Rank correlations (ρ) within the groups; red is positive, and blue negative. The columns "
            "carry the numbers of the rows.",
            show=cards.together,
            width=5,
            height=320,
        ),
        Card(
            key="demographics",
            title="Table 1: who took part",
            help="A skewed column is described by its median and quartiles. A standardised difference is the "
            "difference from the controls, in standard deviations.",
            show=cards.table_one,
            width=7,
        ),
        Card(
            key="measures",
            title="Export the measures",
            help="The participants' columns come first. With “Side by side”, each condition or session has its own "
            "columns.",
            show=cards.downloads,
            width=5,
            controls=["beside", "regions"],
        ),
        Card(
            key="unavailable",
            title="Not tested in this study",
            help="The measures of the default list that these recordings cannot give, and what they need.",
            show=cards.unavailable,
            width=12,
            quiet=True,
        ),
    ],
    needs="The overview needs at least one good epoch per recording.",
    slides=["demographics", "tests", "answer-effects"],
    options=cards.Options,
    choices={
        "measure": cards.measure_choices,
        "column": cards.column_choices,
        "also_test": lambda *_: ON_REQUEST,
        "without": lambda *_: MEASURING,
        "beside": lambda analysis, _: [*analysis.choice.conditions, *analysis.choice.sessions],
    },
    controls=lambda _: ["also_test"],
)
_KEPT = [
    card for card in _PAGE.cards if isinstance(card, Card) and card.key in ("demographics", "measures", "unavailable")
]
PAGE = with_questions(
    with_trust(_PAGE),
    asked.finding,
    [asked.EFFECTS],
    more=["Table 1 and export", *_KEPT],
    subjects=asked.linked,
)
