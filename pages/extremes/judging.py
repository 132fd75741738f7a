"""Judging the events one after another, with the groups in view or hidden, and what the page says of that."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd
from dash import html

from analysis.analyses.extremes import wording
from analysis.analyses.extremes.tables import Extremes
from analysis.analyses.extremes.verdicts import Tally
from analysis.confounds.dismissed import stretch_of
from analysis.study.decision_store.kinds import Event, Stretch
from analysis.study.model import Recording
from analysis.wording import count
from pages.extremes.looking import Options, as_shown, chosen, chosen_key, offered
from pages.page import Card, Finding, Shown
from pages.widgets.decisions import decide_button

NONE_JUDGED = "No event is judged yet, so some may be artefacts."
NOT_A_SEIZURE = "An event can be a seizure or an artefact, so look at its signal."
ONE_GROUP = "Only one group is chosen, so you know whose events these are. Choose all groups to judge blind."


@dataclass(frozen=True)
class Stop:
    """One event of the round through all recordings. A verdict changes neither its number nor its place."""

    recording: str
    episode: str
    is_judged: bool

    @property
    def parameters(self) -> dict[str, str | None]:
        return {"recording": self.recording, "episode": self.episode}


def _round(analysis: Extremes, options: Options) -> list[Stop]:
    return [
        Stop(value, str(number), bool(marks))
        for value, recording in offered(analysis, options).items()
        for number, marks in enumerate(as_shown(analysis, options, recording).judgements, 1)
    ]


def first_not_judged(analysis: Extremes, options: Options) -> Stop | None:
    return next((stop for stop in _round(analysis, options) if not stop.is_judged), None)


def gives_the_group_away(analysis: Extremes, options: Options) -> bool:
    """Whether the choice of groups shows what Hide groups should hide."""
    return options.blind and len(analysis.cohort.groups) == 1 < len(analysis.cohort.all_groups)


def _go_button(text: str, stop: Stop | None, key: str = "", class_name: str = "button") -> html.Button:
    to = json.dumps(stop.parameters if stop else {})
    action: dict[str, Any] = {"data-action": "go", "data-to": to, "data-key": key}
    return html.Button(text, className=class_name, disabled=stop is None, **action)


def _unmarking(analysis: Extremes, recording: Recording, old: list[Event], new: Event | None = None) -> list[Stretch]:
    """A stretch that was marked as bad because its event was dismissed goes with that verdict."""
    sfreq = analysis.measured[recording].scan.sfreq
    stretches = dict.fromkeys(stretch_of(mark, sfreq) for mark in old)
    if new and new.verdict == "dismissed":
        stretches.pop(stretch_of(new, sfreq), None)
    marked = [one for one in stretches if (one.start, one.stop) in recording.source.bad_spans]
    return [one.model_copy(update={"withdrawn": True}) for one in marked]


def _verdict_buttons(analysis: Extremes, options: Options, index: int, then: Stop) -> list[html.Button]:
    recording, marked = chosen(analysis, options)
    place, standing = marked.places[index], marked.judgements[index]
    event = Event(
        file=recording.file,
        channel=marked.scan.channel,
        seconds=place.climax,
        span=(place.start, place.end),
        blind=options.blind,
    )
    held = [mark for mark in analysis.measured[recording].marks if place.holds(mark)]
    replaced = [mark.model_copy(update={"withdrawn": True}) for mark in held if mark.key != event.key]
    buttons = []
    for text, verdict, key in (("Confirm", "confirmed", "c"), ("Dismiss", "dismissed", "d")):
        is_given = marked.events["verdict"][index] == verdict
        # Agreeing with a verdict leaves it as it is, so one that was given blind stays so.
        given = event.model_copy(update={"verdict": verdict})
        decisions = standing if is_given else [*replaced, given, *_unmarking(analysis, recording, held, given)]
        look = "button given" if is_given else "button"
        buttons.append(decide_button(text, *decisions, class_name=look, key=key, then=then.parameters))
    if standing:
        withdrawn = [mark.model_copy(update={"withdrawn": True}) for mark in standing]
        unmarked = _unmarking(analysis, recording, standing)
        buttons.append(decide_button("Take back", *withdrawn, *unmarked, class_name="button wide"))
    return buttons


def panel(analysis: Extremes, options: Options, index: int) -> html.Div:
    """The buttons beside the trace of an event."""
    stops = _round(analysis, options)
    here = chosen_key(analysis, options), str(index + 1)
    at = [(stop.recording, stop.episode) for stop in stops].index(here)
    before = stops[at - 1] if at else None
    after = stops[at + 1] if at + 1 < len(stops) else None
    still_open = next((stop for stop in [*stops[at + 1 :], *stops[:at]] if not stop.is_judged), None)
    then = after if stops[at].is_judged else still_open
    steps = [_go_button("Previous", before, "p"), _go_button("Next", after, "n")]
    if analysis.study.editable and not gives_the_group_away(analysis, options):
        confirm, dismiss, *take_back = _verdict_buttons(analysis, options, index, then or stops[at])
        steps = [confirm, dismiss, *steps, *take_back]
        if still_open and stops[at].is_judged:
            steps.append(_go_button("Next not judged", still_open, class_name="button wide"))
    n_open = sum(not stop.is_judged for stop in stops)
    left = f"Not judged yet: {n_open:,}" if n_open else "Every event is judged."
    progress = f"{left}\nThis is event {at + 1:,} of {len(stops):,} in all recordings."
    return html.Div([*steps, html.P(progress, className="wide reason")], className="judging")


def judged_text(analysis: Extremes) -> str:
    """Whatever may be quoted alone must say how far the events were judged."""
    return wording.judged(analysis.every_level.tally, analysis.settings.count_dismissed)


def with_judged(card: Card) -> Card:
    """The card, with that at the end of its caption."""

    def show(analysis: Extremes, options: Options) -> Shown | None:
        shown = card.show(analysis, options)
        return shown and replace(shown, caption=f"{shown.caption} {judged_text(analysis)}".strip())

    return replace(card, show=show)


def _blind_finding(analysis: Extremes, options: Options) -> Finding:
    shown = (as_shown(analysis, options, recording) for recording in analysis.measured)
    tally = Tally.of(marks for marked in shown for marks in marked.judgements)
    return Finding(
        f"{tally.judged:,} of {count(tally.found, 'event')} judged blind.",
        "Names, groups, sessions and results are hidden. Turn off “Hide groups” to see them.",
        checked=True,
    )


def headline(finding: Callable[[Extremes, Options], Finding], analysis: Extremes, options: Options) -> Finding:
    if options.blind:
        return _blind_finding(analysis.with_guests, options)
    found = finding(analysis, options)
    tally = analysis.every_level.tally
    if not tally.found:
        return found
    found = replace(found, detail=f"{found.detail} {judged_text(analysis) or NONE_JUDGED}".strip())
    return found.noting(NOT_A_SEIZURE) if tally.judged < tally.found else found


def verdicts(analysis: Extremes, _: Options) -> Shown | None:
    whole = analysis.every_level
    if not whole.tally.found:
        return None
    rows = [{"group": group, **asdict(own), "open": own.found - own.judged} for group, own in whole.tallies.items()]
    return Shown(
        table=pd.DataFrame(rows)[["group", "found", "confirmed", "dismissed", "open", "blind"]],
        headings={"found": "Events found", "open": "Not judged", "blind": "Judged blind"},
        caption=judged_text(analysis) or NONE_JUDGED,
    )
