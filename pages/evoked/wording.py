"""The options of the Evoked page, and the words in which its cards give a result."""

from collections import defaultdict

import pandas as pd

from analysis.cohort.evoked.settings import NO_STIMULUS
from analysis.cohort.evoked.tables import Evoked
from analysis.cohort.wording import count, listed, number, p_text
from analysis.errors import CannotServe
from analysis.settings import Settings, setting
from pages.page import Finding


class Options(Settings):
    channel: str = setting("", "Electrode", "The electrode on view; that of the clearest peak if empty.")
    time: str = setting("", "Time", "The time cursor; on the clearest peak if empty.", "s")
    recording: str = setting("", "Recording", "The recording whose ICA components are on view.")
    trial: int = setting(1, "Trial", "The trial whose recurrence plots are on view.", ge=1, le=10_000_000)


def channel_of(evoked: Evoked, options: Options) -> str:
    return options.channel if options.channel in evoked.channels else evoked.peak[0]


def cursor_of(evoked: Evoked, options: Options) -> float:
    try:
        return evoked.nearest_time(float(options.time))
    except ValueError:
        return evoked.peak[1]


def name_of(evoked: Evoked, measure: str) -> str:
    return "Amplitude" if measure == "erp" else "Δ" * evoked.has_baseline + measure.upper()


def quoted(event: str) -> str:
    return "stimulus-free time" if event == NO_STIMULUS else f"“{event}”"


def span(row: pd.Series) -> str:
    return f"{number(row.start_s)}–{number(row.end_s)} s"


def where(sensors: list[str]) -> str:
    return listed(sensors) if len(sensors) <= 4 else count(len(sensors), "sensor")


def direction(evoked: Evoked, cluster: pd.Series) -> str:
    """Such as "positive", "higher" or "lower in patients than in controls"."""
    groups, up = list(evoked.counts), cluster.sign > 0
    if evoked.settings.contrast == "groups" and len(groups) > 2:
        return "different"
    if cluster.measure == "erp" and evoked.settings.contrast == "baseline":
        word = "positive" if up else "negative"
    else:
        word = "higher" if up else "lower"
    return f"{word} in {groups[0]} than in {groups[1]}" if evoked.settings.contrast == "groups" else word


def intervals(evoked: Evoked, clusters: pd.DataFrame) -> str:
    """Such as "negative at 0.18–0.34 s (p = 0.002) and positive at …", for the two strongest, in time order."""
    places = defaultdict(list)
    for _, row in clusters.head(2).sort_values("start_s").iterrows():
        places[direction(evoked, row)].append(
            f"{span(row)} ({f'{row.peak_channel}, ' * bool(row.peak_channel)}{p_text(row.p_value)})"
        )
    more = f", with {count(len(clusters) - 2, 'weaker cluster')}" * (len(clusters) > 2)
    return listed(f"{word} at {listed(spans)}" for word, spans in places.items()) + more


def recurrence_sentence(evoked: Evoked, measures: tuple[str, ...]) -> str:
    significant = evoked.recurrence_clusters[evoked.recurrence_clusters.significant]
    parts = {name_of(evoked, m): intervals(evoked, significant[significant.measure == m]) for m in measures}
    none = listed(name for name, text in parts.items() if not text)
    sentences = [f"{name} is {text}." for name, text in parts.items() if text]
    return " ".join(sentences + [f"No interval is significant for {none}."] * bool(none))


def finding(evoked: Evoked, options: Options) -> Finding:
    if evoked.lack:
        return Finding("There is no stimulus to average on in these recordings.", evoked.lack)
    event = quoted(evoked.event)
    (kept, rejected), (channel, time, amplitude) = evoked.trial_counts, evoked.peak
    sizes = evoked.counts.values()
    who = (
        f"{listed(map(str, sizes))} subjects"
        if evoked.settings.contrast == "groups" and len(sizes) > 1
        else count(sum(sizes), "subject")
    )
    detail = (
        f"{count(kept, 'trial')} kept, {rejected:,} rejected. "
        f"The clearest peak is {number(amplitude, 1)} {evoked.unit} at {channel}, {number(time)} s after the event."
    )
    try:
        found = evoked.scalp_clusters[evoked.scalp_clusters.significant]
    except CannotServe as reason:
        return Finding(f"The response to {event} in {who} is shown untested.", detail, [str(reason)])
    contrast, versus = evoked.settings.contrast, quoted(evoked.versus)
    if len(found):
        against = f", compared with {versus}," if contrast == "events" else ""
        between = " between the groups" * (contrast == "groups" and len(evoked.counts) > 2)
        text = f"In {who}, the response to {event}{against} is {intervals(evoked, found)}{between}."
    else:
        against = {"baseline": "from zero", "events": f"from that to {versus}", "groups": "between the groups"}[
            contrast
        ]
        text = f"In {who}, the response to {event} does not differ significantly {against}."
    return Finding(text, detail)
