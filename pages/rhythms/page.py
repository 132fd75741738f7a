"""The Rhythms page."""

from analysis.analyses.rhythms.tables import Rhythms
from analysis.analyses.rhythms.wording import COMPLEXITY_METHODS
from pages.page import OPEN_SUBJECT, Card, Page
from pages.results.cards import with_measures
from pages.results.maps import AMONG_MANY, RED_OF_AN_ANSWER, comparisons
from pages.results.questions import with_questions
from pages.results.requested import Requested, with_requested
from pages.rhythms import cards
from pages.rhythms.finding import finding, other_finding
from pages.widgets.ica import ICA_CARD

_HEADS = "Heads are seen from above, nose up."
_OPEN_SPECTRUM = "Click an electrode for its spectrum."

_CHANGE = Card(
    key="change",
    title="Change within subjects",
    help="The mean change in power in each group. Red is an increase. Circled electrodes change significantly, "
    f"corrected for all bands and electrodes. {_HEADS}",
    legend_title="Band power at each electrode. {title}",
    legend="{caption} Red is an increase, and blue is a decrease. Heads are seen from above, nose up.",
    show=cards.changes,
    width=12,
    controls=["versus"],
)
_ANSWER_MAPS = Card(
    key="answer-maps",
    title="At each electrode",
    help=f"{RED_OF_AN_ANSWER} Circled electrodes are significant. {cards.SUM_OF_SHARES} {_HEADS}",
    legend="{caption} Heads are seen from above, nose up.",
    show=cards.asked_maps,
    controls=["power", "whose"],
)
_PAGE = Page(
    path="/rhythms",
    title="Rhythms",
    analysis=Rhythms,
    finding=finding,
    cards=[
        Card(
            key="difference",
            title="Difference between the groups",
            help=f"Between two groups, red means more power in the first, and blue less. {AMONG_MANY} Circled "
            f"electrodes differ significantly, corrected for all bands and electrodes. {cards.SUM_OF_SHARES} {_HEADS}",
            legend="{caption} Heads are seen from above, nose up.",
            hint=_OPEN_SPECTRUM,
            show=cards.difference_maps,
            controls=["comparison"],
            width=5,
        ),
        Card(
            key="maps",
            title="Power by band and group",
            help=f"Each band has its own colour scale. Compare the groups within one column. {_HEADS}",
            legend="{caption} Heads are seen from above, nose up.",
            hint=_OPEN_SPECTRUM,
            show=cards.group_maps,
            controls=["power"],
            width=7,
        ),
        Card(
            key="spectrum",
            title="Spectrum",
            help="Each group's mean spectrum, with its 95% CI. It shows whether a difference in band power comes "
            "from a peak or from a shift of the whole curve.",
            legend="{caption} The frequency bands are named along the top.",
            show=cards.spectra,
            width=7,
            height=300,
            controls=["electrode"],
        ),
        Card(
            key="subjects",
            title="Whole-head power of each subject",
            help="Each point is one subject's mean over all electrodes. The square and bar are the group's mean and "
            "its 95% CI.",
            legend_title="Band power over the whole head, in each subject",
            hint=OPEN_SUBJECT,
            show=cards.whole_head,
            width=5,
            height=300,
            controls=["band"],
        ),
        "Tests over the whole head",
        Card(
            key="tests",
            title="Do the groups differ over the whole head?",
            help="One test per band, on the mean over all electrodes. If the 95% CI includes zero, the true "
            "difference may be zero.",
            show=cards.tests,
            width=12,
        ),
        "Aperiodic (1/f) background",
        Card(
            key="background",
            title="Spectrum and aperiodic background",
            help="Power decreases with frequency even without any rhythm. A steeper decrease looks like more delta and "
            "less beta. To map only the power above the dotted line, set “Power” to “Above the background”.",
            legend_title="Spectra and their aperiodic background",
            legend="{caption}",
            show=cards.background,
            width=7,
            height=300,
        ),
        Card(
            key="slope",
            title="Slope of the background",
            help="Each subject's aperiodic exponent, averaged over the electrodes. The download also has the alpha "
            "peak, the theta/beta and slowing ratios, frontal asymmetry and alpha reactivity.",
            legend_title="Aperiodic exponent of the spectrum",
            legend="Each subject's aperiodic exponent, averaged over the electrodes. {caption}",
            hint=OPEN_SUBJECT,
            show=cards.slopes,
            width=5,
            height=300,
        ),
        "Where each rhythm is strongest",
        Card(
            key="prevailing",
            title="The strongest rhythm at each electrode",
            help="At each electrode, the rhythm that is strongest in most of the group's subjects.",
            hint="Point at an electrode to see the number of subjects.",
            show=cards.prevailing,
            width=6,
            height=300,
        ),
        Card(
            key="peaks",
            title="The strongest region of each rhythm",
            help="Each subject is counted in the region of the electrode with the most power in that band.",
            show=cards.peak_regions,
        ),
        ICA_CARD,
    ],
    needs="Rhythms needs at least one good epoch per recording.",
    options=cards.Options,
    choices={
        "comparison": comparisons,
        "electrode": cards.electrodes,
        "band": cards.bands,
        "versus": lambda a, _: a.counterpart.choices,
    },
    retired=("versus", [_CHANGE]),
    usual_settings={"Band power": ["power", "bands"]},
)
_COMPLEXITY = Requested(
    name="complexity",
    title="Complexity: how irregular is the signal?",
    mapped="complexity",
    one_scale=False,
    method=COMPLEXITY_METHODS,
    caution="Complexity depends on the spectrum. A strong or slow rhythm decreases it, and muscle activity or noise "
    "increases it. So a difference here may only repeat a difference in band power.",
)
PAGE = with_requested(
    with_questions(with_measures(_PAGE), other_finding, [_ANSWER_MAPS], more=["Cleaning by ICA", ICA_CARD]), _COMPLEXITY
)
