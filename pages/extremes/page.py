"""The Extreme events page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from analysis.analyses.extremes.tables import Extremes
from pages.extremes import cards, judging, looking
from pages.extremes import recording as one
from pages.extremes.looking import Options
from pages.extremes.offers import offers
from pages.page import OPEN_SUBJECT, Card, Page, Shown
from pages.results.cards import POINTS_HELP, with_measures
from pages.results.questions import with_questions
from pages.results.unfollowed import with_reason

_CURVES = "Thin lines are subjects, and thick lines are group means."
_OPEN_FREQUENCY = "Click a frequency to see its maxima and fits."
_JUDGING = ("timeline", "event", "events")  # the cards that stay while the groups are hidden
_COUNTING = ("rate", "tests", "when", "duration", "relative", "h", "every-measure", "one-measure", "opened")

_VERDICTS = Card(
    key="verdict",
    title="Verdicts by group",
    help="Blind means that the groups were hidden when the verdict was given. If you judge only one group's events, "
    "or know the group, this alone can create or hide a difference.",
    show=judging.verdicts,
    width=12,
    quiet=True,
)

_PAGE = Page(
    path="/extremes",
    title="Extreme events",
    analysis=Extremes,
    finding=cards.finding,
    cards=[
        Card(
            key="rate",
            title="Events per hour",
            help=POINTS_HELP,
            legend_title="Extreme events per hour",
            hint=OPEN_SUBJECT,
            show=partial(cards.per_subject, "events_per_hour"),
            width=4,
            height=300,
        ),
        Card(
            key="timeline",
            title="The whole recording",
            help="The upper plot is the cleaned signal. The lower plot is the percentage of frequencies with extreme "
            "energy. An event is a period in which this percentage stays above the dotted line, for at least the "
            "time that is set under “Shortest event”.",
            legend_title="Extreme events in one recording. {title}",
            legend="The upper plot is the cleaned signal, and the lower plot is the percentage of frequencies with "
            "extreme energy. {caption}",
            hint="Click an event's number to see it close up.",
            show=one.show_timeline,
            width=8,
            height=290,
            controls=["recording", "channel", "span"],
        ),
        Card(
            key="event",
            title="An event close up",
            help="The upper plot is the signal, with the event shaded. The lower plot is its wavelet energy: yellow "
            "is high, and 0 dB is the largest energy in the recording. A seizure is rhythmic and changes over time. A "
            "knock on an electrode is one vertical stripe through all frequencies.",
            legend_title="Signal and wavelet energy. {title}",
            legend="{caption} Yellow is high, and an event is shaded.",
            hint="Confirm a true event (key C). Dismiss an artefact (key D) to remove it from the results. N and P go "
            "to the next and the previous event. Turn on “Hide groups” to judge blind.",
            show=one.show_event,
            width=8,
            height=400,
            controls=["episode", "blind"],
        ),
        Card(
            key="events",
            title="Events in this recording",
            help="Amplitude is the largest deflection in the event, as a multiple of the typical deflection in the "
            "recording. MNE-Python reads the downloaded annotations with mne.read_annotations.",
            hint="Click a number to see the event.",
            show=one.show_events,
            width=4,
            height=260,
            controls=["threshold", "shortest"],
        ),
        "The groups in detail",
        Card(
            key="groups",
            title="Events by group",
            help="Hours and events are totals. The other numbers are means over subjects, so each subject counts once.",
            show=cards.groups,
            width=12,
        ),
        _VERDICTS,
        Card(
            key="tests",
            title="Tests of differences",
            help="Groups are compared within each condition and session. Conditions and sessions are compared within "
            "subjects. A positive g means a higher value in the one that is named first. A 95% CI that includes zero "
            "is compatible with no difference.",
            show=cards.tests,
            width=12,
        ),
        Card(
            key="when",
            title="When events occur",
            help="Each row is a recording.",
            legend_title="Times of the extreme events",
            hint="Click a row to show it in the timeline.",
            show=cards.when,
            width=8,
            height=300,
        ),
        Card(
            key="duration",
            title="Duration of events",
            help=POINTS_HELP,
            legend_title="Mean duration of extreme events",
            hint=OPEN_SUBJECT,
            show=partial(cards.per_subject, "mean_duration_s"),
            width=4,
            height=300,
        ),
        "Which frequencies are extreme",
        Card(
            key="relative",
            title="Excess energy by frequency",
            help="Excess energy (relative H) is the energy that ordinary activity does not explain, in units of a "
            "typical maximum. Noise stays near 0. Normal EEG can reach a few units, so a high value alone does not "
            f"show a seizure. {_CURVES}",
            legend="{caption} Excess energy (relative H) is in units of a typical maximum; noise stays near 0.",
            legend_title="Relative excess energy at each frequency",
            hint=_OPEN_FREQUENCY,
            show=partial(cards.spectrum, "h_relative"),
            height=260,
            controls=["bins"],
        ),
        Card(
            key="h",
            title="Excess energy, not scaled (Grubov's H)",
            help="This is the excess energy before it is divided by a typical maximum. It follows the spectrum, so it "
            f"is often highest at low frequencies, even in noise. {_CURVES}",
            legend_title="Excess energy at each frequency",
            legend="Excess energy (H), not divided by a typical maximum. {caption}",
            hint=_OPEN_FREQUENCY,
            show=partial(cards.spectrum, "h"),
            height=300,
        ),
        Card(
            key="distribution",
            title="Energy maxima",
            help="The plot shows how often the energy has a maximum of each size. Both axes are logarithmic. Ordinary "
            "activity follows the Weibull curve. Points far above this curve, to the right of Wδ, are extreme. The "
            "Pareto curve describes them.",
            legend="{caption} Both axes are logarithmic. Points to the right of Wδ are extreme, and the Pareto curve "
            "describes them.",
            show=one.show_distribution,
            width=8,
            height=300,
            controls=["frequency", "baseline"],
        ),
        Card(
            key="fit",
            title="Fits",
            help="Maxima above the threshold u are extreme. Wδ is the energy at which the Weibull and Pareto curves "
            "cross. Misfit is the Kolmogorov–Smirnov distance between the fit and the data: 0 is perfect, and above "
            "0.1 is poor.",
            show=one.show_fit,
            width=4,
        ),
        "Every recording",
        Card(
            key="recordings",
            title="Recordings, the most extreme first",
            help="Time is left out if the signal is missing, flat or marked as bad. Flagged time has jumps or large "
            "amplitudes, and is still analysed.",
            hint="Click a file to show it in the timeline.",
            show=cards.recordings,
            width=12,
        ),
    ],
    needs="Extreme events need at least 30 s of continuous signal in one channel. The method is meant for recordings "
    "of several hours.",
    options=Options,
    choices={
        "recording": lambda analysis, options: looking.recordings(analysis.with_guests, options),
        "episode": lambda analysis, options: looking.episodes(analysis.with_guests, options),
        "frequency": lambda analysis, options: looking.frequencies(analysis.with_guests, options),
        "channel": cards.channels,
        "baseline": cards.baselines,
    },
    usual_settings={
        "Signal": ("channel", "baseline"),
        "What counts as an event": ("threshold", "shortest", "join"),
    },
    folded_settings={
        "More about events": ("smoothing", "flag", "count_dismissed"),
        "Frequencies and filters": ("fmin", "fmax", "highpass", "lowpass", "trust_header"),
        "Weibull fit": ("bulk", "tail"),
    },
    resets={"recording": ["span", "episode"], "channel": ["episode"], "blind=true": ["recording", "span", "episode"]},
    offers=offers,
    any_condition=True,
)


# An event may be an artefact, so its trace stays within reach under every question.
_TRACES = [
    replace(card, width=12) if card.key == "timeline" else card
    for card in _PAGE.cards
    if isinstance(card, Card) and card.key in _JUDGING
]


def _unless_blind(show: Callable[[Extremes, Options], Shown | None]) -> Callable[[Extremes, Options], Shown | None]:
    return lambda analysis, options: None if options.blind else show(analysis, options)


def _with_judging(card: Card | str) -> Card | str:
    """A result that moved after a verdict would give the group away, so all results are hidden with the groups."""
    if isinstance(card, str) or card.key in _JUDGING:
        return card
    card = judging.with_judged(card) if card.key in _COUNTING else card
    return replace(card, show=_unless_blind(card.show), meanwhile=card.meanwhile and _unless_blind(card.meanwhile))


_ASKED = with_questions(
    with_measures(_PAGE),
    with_reason(cards.other_finding),
    more=["The events, one by one", *_TRACES, _VERDICTS],
    subjects=judging.with_judged,
)
PAGE = replace(
    _ASKED,
    finding=partial(judging.headline, _ASKED.finding),
    cards=[_with_judging(card) for card in _ASKED.cards],
    layouts={question: [_with_judging(card) for card in own] for question, own in _ASKED.layouts.items()},
)
