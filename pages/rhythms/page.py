"""The Rhythms page."""

from analysis.analyses.rhythms.tables import Rhythms
from analysis.analyses.rhythms.wording import COMPLEXITY_METHODS
from pages.page import OPEN_SUBJECT, Card, Page
from pages.results.cards import with_measures
from pages.results.maps import RED_OF_AN_ANSWER, comparisons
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
    help="Each subject's change in power, in the title's direction, averaged by group. Red is a "
    f"rise. Ringed electrodes change beyond chance, allowing for every band and electrode. {_HEADS}",
    legend_title="Band power at each electrode. {title}",
    legend="{caption} Red is a rise, and blue a fall. Heads are seen from above, nose up.",
    show=cards.changes,
    width=12,
    controls=["versus"],
)
_ANSWER_MAPS = Card(
    key="answer-maps",
    title="At each electrode",
    help=f"{RED_OF_AN_ANSWER} Ringed electrodes are beyond chance. "
    f"Relative powers sum to 100%, so a fall in one band lifts the others. {_HEADS}",
    legend="{caption} Heads are seen from above, nose up.",
    show=cards.asked_maps,
    controls=["whose"],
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
            help="Red is more power in the first group, blue less. Ringed electrodes differ beyond chance, allowing "
            "for every band and electrode. Relative powers sum to 100%, so a fall in one band lifts the others. "
            f"{_HEADS}",
            legend="{caption} Heads are seen from above, nose up.",
            hint=_OPEN_SPECTRUM,
            show=cards.difference_maps,
            controls=["comparison"],
            width=5,
        ),
        Card(
            key="maps",
            title="Power by band and group",
            help=f"Each column has a scale of its own, so compare groups down a column. {_HEADS}",
            legend="{caption} Heads are seen from above, nose up.",
            hint=_OPEN_SPECTRUM,
            show=cards.group_maps,
            width=7,
        ),
        Card(
            key="spectrum",
            title="Spectrum",
            help="Each group's mean spectrum, with the 95% interval of that mean as a band. It shows whether a "
            "difference in band power is a true peak or a shift of the whole curve.",
            legend="{caption} The frequency bands are named along the top.",
            show=cards.spectra,
            width=7,
            height=300,
            controls=["electrode"],
        ),
        Card(
            key="subjects",
            title="Every subject, whole head",
            help="Each point is one subject's mean over all electrodes. The square and bar are the group's mean and "
            "its 95% interval.",
            legend_title="Band power over the whole head, in each subject",
            hint=OPEN_SUBJECT,
            show=cards.whole_head,
            width=5,
            height=300,
            controls=["band"],
        ),
        "Over the whole head",
        Card(
            key="tests",
            title="Do the groups differ over the whole head?",
            help="One test per band, on the mean over all electrodes. An interval that spans zero fits no difference "
            "at all.",
            show=cards.tests,
            width=12,
        ),
        "Rhythm or background?",
        Card(
            key="background",
            title="The background under the rhythms",
            help="A spectrum falls with frequency even without any rhythm. A steeper fall looks like more delta and "
            "less beta. To map only what rises above the dotted line, set “Power” to “Above the background”.",
            legend_title="Spectra and their aperiodic background",
            legend="{caption}",
            show=cards.background,
            width=7,
            height=300,
        ),
        Card(
            key="slope",
            title="How steeply the background falls",
            help="Each subject's aperiodic exponent, averaged over the electrodes. The download also holds the alpha "
            "peak, the theta/beta and slowing ratios, frontal asymmetry and alpha reactivity.",
            legend_title="Aperiodic exponent of the spectrum",
            legend="Each subject's aperiodic exponent, averaged over the electrodes. {caption}",
            hint=OPEN_SUBJECT,
            show=cards.slopes,
            width=5,
            height=300,
        ),
        "Where the rhythms lie",
        Card(
            key="prevailing",
            title="The prevailing rhythm",
            help="At each electrode, the rhythm that is strongest in most of the group's subjects.",
            legend_title="The prevailing rhythm at each electrode",
            hint="Hover for the count.",
            show=cards.prevailing,
            width=6,
            height=300,
        ),
        Card(
            key="peaks",
            title="Where each rhythm peaks",
            help="For each rhythm, in how many subjects its strongest electrode lies in each region.",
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
    controls=lambda _: ["power", "bands"],
)
_COMPLEXITY = Requested(
    name="complexity",
    title="Complexity: how irregular is the signal?",
    mapped="complexity",
    one_scale=False,
    method=COMPLEXITY_METHODS,
    caution="Complexity follows the spectrum: a strong or slow rhythm makes the signal more regular, and muscle or "
    "noise less so. A difference here may be the one in band power again.",
)
PAGE = with_requested(
    with_questions(with_measures(_PAGE), other_finding, [_ANSWER_MAPS], more=["Cleaning by ICA", ICA_CARD]), _COMPLEXITY
)
