"""Evoked responses: averages, cluster tests, recurrence measures and single trials."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.settings import NO_STIMULUS
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import label
from analysis.errors import CannotServe
from analysis.study.model import Recording
from analysis.wording import count, listed, number
from pages.choosing import a_file, pick
from pages.evoked import asked
from pages.evoked.answers import other_finding
from pages.evoked.clusters import CLUSTER_COURSE, CLUSTER_MAP, CLUSTER_TABLE
from pages.evoked.components import COMPONENT_TABLE, WINDOWS
from pages.evoked.offers import offers
from pages.evoked.options import Options, cursor_of, focus_of, waves_on_offer
from pages.evoked.peaks import PEAKS
from pages.evoked.power import with_power
from pages.evoked.question import EvokedOnScreen
from pages.evoked.responses import BUTTERFLY, RESPONSE, SCALP
from pages.evoked.sentences import finding
from pages.evoked.trials import RECURRENCE, TRIALS
from pages.evoked.written import written
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Page, Shown
from pages.results.cards import with_measures
from pages.results.questions import with_questions
from pages.results.unfollowed import with_reason
from pages.widgets.ica import ICA_CARD, component_cards, overview


def _with_event(card: Card) -> Card:
    """The headline says what a study without events lacks; the cards need not each repeat it."""
    return replace(card, show=lambda evoked, options: None if evoked.events.lack else card.show(evoked, options))


def _ongoing(evoked: Evoked, options: Options) -> Shown | None:
    if not evoked.events.lack:
        return None
    columns = []
    of_groups: dict[tuple[str, str], pd.Series] = {}
    table = pd.concat(evoked.ongoing, names=["measure", "subject"]).reset_index()
    for measure, levels in evoked.ongoing.items():
        means = {group: rows.mean() for group, rows in evoked.by_group(levels).items()}
        of_groups |= {(measure, group): values for group, values in means.items()}
        scale = Scale.over(means.values(), measure.upper(), form=".3f")
        columns.append([Map(values, scale) for values in means.values()])
    missing = listed(subject for subject in evoked.cohort.subjects if subject not in levels.index)
    who = count(len(levels), "subject")
    if missing:
        who += f", without {missing} (no usable recording)"
    row_per_group = list(zip(*columns, strict=True))
    try:
        drawing = scalp_maps(row_per_group, list(means) if len(means) > 1 else ())
    except CannotServe:  # too few electrodes for a map
        headings = {channel: channel for channel in levels}
        return Shown(table=table, who=who, formats=dict.fromkeys(levels, "{:.3f}"), headings=headings)
    drawn = pd.DataFrame(of_groups).T.rename_axis(["measure", "mean_of_group"]).reset_index()
    return Shown(
        drawing,
        caption="The maps are means over subjects. They are not tested.",
        who=who,
        data=pd.concat([table, drawn]),
    )


def _ica(evoked: Evoked, options: Options) -> Shown:
    if shown := overview(evoked):
        return replace(shown, click={"file": "recording"})
    return Shown(caption="ICA is off: blinks and heartbeats stay in the trials that are not rejected.", who="")


def _recording(evoked: Evoked, options: Options) -> Recording:
    files = {recording.file: recording for recording in evoked.recordings}
    return files[pick("recording", options.recording, files, a_file)]


def _times(evoked: Evoked, options: Options) -> dict[str, str]:
    """The peak, every 20 ms, and wherever a click has put the cursor."""
    _, first = focus_of(evoked)
    choices = {"peak": f"{number(1000 * first, 0)} (auto)"}
    for time in sorted({*evoked.aligned.times[::5], cursor_of(evoked, options)}):
        choices[f"{time:g}"] = number(1000 * time, 0)
    return choices


def _channels(evoked: Evoked, options: Options) -> list[str]:
    """The default first."""
    if evoked.asks != "groups":
        return asked.channels(evoked, options)
    first, _ = focus_of(evoked)
    return list(dict.fromkeys([first, *evoked.aligned.channels]))


def _components(evoked: Evoked, options: Options) -> list[str]:
    names = list(waves_on_offer(evoked))
    return names if len(names) > 1 else []


def _comparisons(evoked: Evoked, options: Options) -> dict[str, str]:
    return {name: label(name) for name in [*evoked.events.offered, NO_STIMULUS] if name != evoked.events.event}


ONGOING = Card(
    key="ongoing",
    title="Recurrence measures of the ongoing EEG",
    help="These recordings have no events, so each measure is averaged over up to one minute of every recording. "
    "Determinism (DET) is high where the signal is predictable. Laminarity (LAM) is high where it changes slowly. "
    "Recurrence time entropy (RTE) is high where it repeats at irregular times.",
    show=_ongoing,
    width=12,
    height=420,
)
PATTERNS, SIGNALS = component_cards(_recording)
_ICA: list[Card | str] = [
    "Cleaning by ICA",
    replace(ICA_CARD, show=_ica, controls=("ica",)),
    replace(PATTERNS, controls=("recording",)),
    SIGNALS,
]

_PAGE = Page(
    path="/evoked",
    title="Evoked responses",
    analysis=EvokedOnScreen,
    finding=finding,
    cards=[
        ONGOING,
        *map(_with_event, (RESPONSE, SCALP, WINDOWS, COMPONENT_TABLE, CLUSTER_MAP, PEAKS)),
        "All clusters and electrodes",
        *map(_with_event, (CLUSTER_COURSE, CLUSTER_TABLE, BUTTERFLY)),
        "Recurrence measures and single trials",
        *map(_with_event, (RECURRENCE, *TRIALS)),
        *_ICA,
    ],
    options=Options,
    offers=offers,
    written=written,
    usual_settings={
        "Events": ("event", "versus", "difference"),
        "Epoch": ("tmin", "tmax"),
    },
    folded_settings={
        "Baseline": ("baseline_start", "baseline_end"),
        "Cluster test": ("contrast", "cluster_p", "permutations", "cluster", "sensors"),
        "Event-related power": (
            "power_kind",
            "power_windows",
            "power_sensors",
            "power_low",
            "power_high",
            "power_cycles",
            "power_trials",
        ),
        "Recurrence measures": ("window", "step", "dimension", "delay", "percentile", "borders", "recurrence_p"),
    },
    set_on_cards=("components", "peak_start", "peak_end", "peak_sensors", "peak_polarity"),
    resets={
        "condition": ["event", "versus"],
        "event": ["cluster", "trial"],
        "difference": ["cluster"],
        "contrast": ["cluster"],
    },
    choices={
        "event": lambda evoked, _: {name: f"{name} ({n:,})" for name, n in evoked.events.offered.items()},
        "versus": _comparisons,
        "channel": _channels,
        "time": _times,
        "recording": lambda evoked, _: [recording.file for recording in evoked.recordings],
        "sensors": lambda evoked, _: evoked.aligned.channels,
        "component": _components,
    },
)
_ASKED = with_questions(
    with_measures(_PAGE),
    with_reason(other_finding),
    [asked.RESPONSES, asked.OVER_TIME, asked.MAP, asked.TABLE, WINDOWS, COMPONENT_TABLE],
)
_WITH_ICA = replace(
    _ASKED,
    layouts={
        name: [ONGOING, *(item if isinstance(item, str) else _with_event(item) for item in items), *_ICA]
        for name, items in _ASKED.layouts.items()
    },
    choices={**_ASKED.choices, "level": asked.levels},
)
PAGE = with_power(_WITH_ICA, _with_event)
