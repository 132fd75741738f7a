"""The Lateralization page."""

from functools import partial

from analysis.analyses.lateralization.tables import Lateralization
from analysis.selection.cohort import correlated_columns
from analysis.study.column_info import column_title
from pages.lateralization import cards
from pages.page import OPEN_SUBJECT, TRUST, Card, Page
from pages.results.cards import with_measures
from pages.results.maps import RED_OF_AN_ANSWER, comparisons
from pages.results.questions import with_questions
from pages.widgets.ica import ICA_CARD

_HISTOGRAM = (
    "Each point is a subject. Left of the grey zone the left hemisphere's channels "
    "repeat themselves more from epoch to epoch; inside it, the two sides are alike."
)
_MAP = (
    "Heads are seen from above, nose up, left on the left. Channel significance is no p-value: it is how "
    "closely a channel repeats itself from epoch to epoch. Yellow is high, relative to the mean of each head."
)

_PAIRED = Card(
    key="paired",
    title="Within subjects",
    help="With two sessions, a line joins each subject's values, and a positive g means a rise. With two conditions, "
    "each point is one subject: on the diagonal they did not change, and a positive g means that they lie above it.",
    show=cards.paired,
    width=12,
    height=300,
    controls=["versus"],
)
_ANSWER_MAP = Card(
    key="answer-maps",
    title="At each electrode",
    help=f"Heads are seen from above, nose up. {RED_OF_AN_ANSWER} Ringed electrodes are beyond chance.",
    legend="{caption} Heads are seen from above, nose up.",
    show=cards.asked_map,
    controls=["map", "whose"],
)
_PAGE = Page(
    path="/lateralization",
    title="Lateralization",
    analysis=Lateralization,
    finding=cards.finding,
    cards=[
        Card(
            key="plain",
            title="Left against right",
            help=_HISTOGRAM,
            legend_title="Left–right ratio of channel significance",
            hint=OPEN_SUBJECT,
            show=partial(cards.ratios, "log_ratio"),
            height=300,
        ),
        Card(
            key="group-maps",
            title="How closely each channel repeats itself",
            help=f"{_MAP} The last map compares the groups; ringed electrodes differ beyond chance.",
            legend_title="Channel significance at each electrode, by group",
            legend="{caption} In the groups' maps, yellow is high, relative to the mean of each head. Heads "
            "are seen from above, nose up.",
            show=cards.group_maps,
            height=250,
            controls=["map", "comparison"],
        ),
        "Corrected for frequency",
        Card(
            key="sides",
            title="Subjects per side, plain → corrected",
            help="How many subjects fall into each zone before and after the frequency correction, and who moves.",
            show=cards.side_counts,
            width=5,
            controls=["threshold"],
        ),
        Card(
            key="corrected",
            title="Corrected for frequency",
            help=f"{_HISTOGRAM} Here each channel's significance is divided by its peak frequency.",
            legend_title="Left–right ratio of channel significance, corrected for peak frequency",
            hint=OPEN_SUBJECT,
            show=partial(cards.ratios, "log_ratio_corrected"),
            width=7,
            height=300,
        ),
        "Maps by side and by subject",
        Card(
            key="side-maps",
            title="Left, symmetric and right subjects",
            help=f"{_MAP} Subjects were sorted by side first, so these maps differ by construction.",
            legend_title="Channel significance in left, symmetric and right subjects",
            legend="{caption} Heads are seen from above, nose up. Yellow is high, relative to the mean of each head. "
            "Subjects were sorted by side first, so these maps differ by construction.",
            show=cards.side_maps,
            height=250,
        ),
        Card(
            key="subject-maps",
            title="Every subject",
            help=_MAP,
            legend_title="Channel significance in each subject",
            legend="{caption} Heads are seen from above, nose up. Yellow is high, relative to the mean of each head.",
            hint="Click a head to open that subject.",
            show=cards.subject_maps,
            width=12,
            controls=["sheet"],
        ),
        "What it goes with",
        Card(
            key="column",
            title="Lateralization against a column",
            help="Each point is a subject. ρ is the rank correlation. In all subjects together it can merely reflect a "
            "group difference, so read it per group too. The p-values do not allow for trying several columns.",
            legend="Points are subjects, and ρ is the rank correlation. {caption}",
            show=cards.against_column,
            width=12,
            height=300,
            controls=["measure", "column"],
        ),
        TRUST,
        Card(
            key="halves",
            title="Do two halves agree?",
            help="The ratio from the first half of each subject's epochs against that from the second. A stable trait "
            "keeps to the line. Dotted lines bound the symmetric zone.",
            legend_title="Split-half agreement of the left–right ratio",
            legend="The ratio from the first half of each subject's epochs against that from the second. {caption}",
            show=cards.halves,
            width=4,
        ),
        Card(
            key="amplitude",
            title="Is it just amplitude?",
            help="For each subject, how significance follows amplitude from channel to channel. Near −1, it tells "
            "little more than amplitude does. Set the unit of ε to each channel's own deviation to take amplitude "
            "out.",
            legend_title="Correlation of channel significance with amplitude",
            show=cards.amplitude,
            width=3,
        ),
        Card(
            key="robustness",
            title="Does it hold with other settings?",
            help="The group difference at other values of ε and under other references; the filled point is the "
            "setting in use. A finding that needs one setting is fragile.",
            legend_title="The group difference in lateralization under other settings",
            legend="The group difference at other values of ε and under other references. {caption}",
            show=cards.robustness,
            width=5,
        ),
        ICA_CARD,
    ],
    needs="Lateralization compares the hemispheres: it needs electrodes on both sides, and two good epochs.",
    options=cards.Options,
    choices={
        "column": lambda a, _: {name: column_title(a.study.columns, name) for name in correlated_columns(a.study)},
        "comparison": comparisons,
        "sheet": cards.sheets,
        "event": cards.events,
        "versus": lambda a, _: a.counterpart.choices,
    },
    retired=("versus", [_PAIRED]),
)
PAGE = with_questions(
    with_measures(_PAGE, table_key="tests"), cards.other_finding, [_ANSWER_MAP], more=["Cleaning by ICA", ICA_CARD]
)
