"""The Lateralization page."""

from functools import partial

from analysis.analyses.lateralization.tables import Lateralization
from analysis.selection.cohort import correlated_columns
from analysis.study.column_info import column_title
from pages.lateralization import cards
from pages.lateralization.finding import NORMALISED, finding, other_finding
from pages.page import OPEN_SUBJECT, TRUST, Card, Page
from pages.results.cards import with_measures
from pages.results.maps import RED_OF_AN_ANSWER, comparisons
from pages.results.questions import with_questions
from pages.widgets.ica import ICA_CARD

_HISTOGRAM = (
    "Each point is a subject. To the left of the grey zone, channel regularity is higher in the left hemisphere. "
    "To the right of the zone, it is higher in the right hemisphere."
)
_MAP = (
    "Heads are seen from above, nose up. Channel regularity is how similar a channel's pattern is from one epoch to "
    "another. Yellow is high, relative to the mean of each head."
)

_PAIRED = Card(
    key="paired",
    title="Within subjects",
    help="With two sessions, a line joins each subject's values, and a positive g means an increase. With two "
    "conditions, each point is a subject. A point on the diagonal shows no change. A positive g means that the "
    "points lie above the diagonal.",
    show=cards.paired,
    width=12,
    height=300,
    controls=["versus"],
)
_ANSWER_MAP = Card(
    key="answer-maps",
    title="At each electrode",
    help=f"Heads are seen from above, nose up. {RED_OF_AN_ANSWER} Circled electrodes are significant.",
    legend="{caption} Heads are seen from above, nose up.",
    show=cards.asked_map,
    controls=["map", "whose"],
)
_PAGE = Page(
    path="/lateralization",
    title="Lateralization",
    analysis=Lateralization,
    finding=finding,
    cards=[
        Card(
            key="plain",
            title="Left/right log-ratio of each subject",
            help=_HISTOGRAM,
            legend_title="Left/right log-ratio of channel regularity",
            hint=OPEN_SUBJECT,
            show=cards.main_ratios,
        ),
        Card(
            key="group-maps",
            title="Channel regularity at each electrode",
            help=f"{_MAP} The last map compares the groups. Circled electrodes differ significantly.",
            legend_title="Channel regularity at each electrode, by group",
            legend="{caption} In the groups' maps, yellow is high, relative to the mean of each head. Heads "
            "are seen from above, nose up.",
            show=cards.group_maps,
            height=250,
            controls=["map", "comparison"],
        ),
        NORMALISED,
        Card(
            key="sides",
            title="Subjects per side, before → after normalisation",
            help="The number of left, symmetric and right subjects, before and after frequency normalisation.",
            show=cards.side_counts,
            width=5,
            controls=["threshold"],
        ),
        Card(
            key="corrected",
            title="Frequency-normalised log-ratio of each subject",
            help=f"{_HISTOGRAM} Here each channel's regularity is divided by its peak frequency.",
            legend_title="Left/right log-ratio of frequency-normalised channel regularity",
            hint=OPEN_SUBJECT,
            show=partial(cards.ratios, "log_ratio_corrected"),
            width=7,
        ),
        "Maps by side and by subject",
        Card(
            key="side-maps",
            title="Left, symmetric and right subjects",
            help=f"{_MAP} Subjects are grouped by their side, so these maps always differ.",
            legend_title="Channel regularity in left, symmetric and right subjects",
            legend="{caption} Heads are seen from above, nose up. Yellow is high, relative to the mean of each head. "
            "Subjects are grouped by their side, so these maps always differ.",
            show=cards.side_maps,
            height=250,
        ),
        Card(
            key="subject-maps",
            title="Every subject",
            help=_MAP,
            legend_title="Channel regularity in each subject",
            legend="{caption} Heads are seen from above, nose up. Yellow is high, relative to the mean of each head.",
            hint="Click a head to open that subject.",
            show=cards.subject_maps,
            width=12,
            controls=["sheet"],
        ),
        "Correlation with clinical data",
        Card(
            key="column",
            title="Log-ratio against a clinical value",
            help="Each point is a subject. ρ is the rank correlation. Over all subjects, a group difference alone can "
            "cause a correlation, so read it in each group too. The p-values are not corrected for several columns.",
            legend="Points are subjects, and ρ is the rank correlation. {caption}",
            show=cards.against_column,
            width=12,
            height=300,
            controls=["measure", "column"],
        ),
        TRUST,
        Card(
            key="halves",
            title="Do the two halves of a recording agree?",
            help="Each subject's log-ratio in the first half of the epochs and in the second half. If the log-ratio "
            "is stable, the points lie near the diagonal. Dotted lines mark the symmetric zone.",
            legend_title="Split-half agreement of the left/right log-ratio",
            legend="Each subject's log-ratio in the first half of the epochs and in the second half. {caption}",
            show=cards.halves,
            width=4,
        ),
        Card(
            key="amplitude",
            title="Is it only amplitude?",
            help="Each point is one subject's correlation of regularity with amplitude, across channels. Near −1, "
            "regularity gives almost the same information as amplitude. To remove the effect of amplitude, set "
            "“Unit of ε” to each channel's standard deviation.",
            legend_title="Correlation of channel regularity with amplitude",
            show=cards.amplitude,
            width=3,
        ),
        Card(
            key="robustness",
            title="The result with other settings",
            help="The group difference at other values of ε and with other references. The filled point is the "
            "setting in use. A result that appears with only one setting is not reliable.",
            legend_title="The group difference in lateralization under other settings",
            legend="The group difference at other values of ε and with other references. {caption}",
            show=cards.robustness,
            width=5,
        ),
        ICA_CARD,
    ],
    needs="Lateralization needs electrodes on both sides of the head, and two good epochs.",
    options=cards.Options,
    choices={
        "column": lambda a, _: {name: column_title(a.study.columns, name) for name in correlated_columns(a.study)},
        "comparison": comparisons,
        "sheet": cards.sheets,
        "event": cards.events,
        "versus": lambda a, _: a.counterpart.choices,
    },
    usual_settings={"Side of a subject": ["threshold"], "Channel regularity": ["epsilon", "scale", "event"]},
    retired=("versus", [_PAIRED]),
)
PAGE = with_questions(
    with_measures(_PAGE, table_key="tests"), other_finding, [_ANSWER_MAP], more=["Cleaning by ICA", ICA_CARD]
)
