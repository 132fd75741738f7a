"""Evoked responses: averages, cluster tests, recurrence measures and single trials."""

from dataclasses import replace

import pandas as pd

from analysis.cohort.evoked.settings import NO_STIMULUS
from analysis.cohort.evoked.tables import Evoked
from analysis.cohort.wording import count, listed, number, p_text
from analysis.errors import CannotServe
from analysis.study.model import Recording
from pages.evoked.figures import butterfly, response
from pages.evoked.trials import RECURRENCE, TRIALS
from pages.evoked.wording import Options, channel_of, cursor_of, direction, finding, span, where
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Page, Shown, pick
from pages.widgets.ica import ICA_CARD, component_cards, overview


def _response(evoked: Evoked, options: Options) -> Shown:
    channel = channel_of(evoked, options)
    summary = evoked.response_at(channel)
    return Shown(
        response(evoked.cohort, summary, evoked.unit, cursor_of(evoked, options)),
        title=f"Average response at {channel}",
        data=summary.assign(channel=channel),
    )


def _scalp(evoked: Evoked, options: Options) -> Shown:
    time, means = cursor_of(evoked, options), evoked.group_means
    scale = Scale.over(means.values(), evoked.unit, signed=True)
    maps = [
        Map(mean.loc[time], scale, group * (len(means) > 1), [channel_of(evoked, options)])
        for group, mean in means.items()
    ]
    rows = [maps[start : start + 3] for start in range(0, len(maps), 3)]
    return Shown(scalp_maps(rows, click="channel"), title=f"On the scalp at {number(time, 3)} s")


def _butterfly(evoked: Evoked, options: Options) -> Shown:
    channel = channel_of(evoked, options)
    drawing = butterfly(evoked.cohort, evoked.group_means, evoked.unit, channel, cursor_of(evoked, options))
    return Shown(drawing, caption=f"{count(len(evoked.channels), 'electrode')}; the bold line is {channel}.")


def _cluster_map(evoked: Evoked, options: Options) -> Shown:
    cluster, time = evoked.chosen_cluster, max(cursor_of(evoked, options), 0)
    values = evoked.statistic_map(*((time, time) if cluster is None else (cluster.start_s, cluster.end_s)))
    name = "F" if evoked.settings.contrast == "groups" and len(evoked.counts) > 2 else "t"
    title = f"{number(time, 3)} s" if cluster is None else span(cluster)
    item = Map(
        values, Scale.over([values], name, signed=name == "t"), title, [] if cluster is None else cluster.sensors
    )
    if cluster is None:
        return Shown(scalp_maps([[item]]), caption=f"No cluster is significant. This is {name} at the time cursor.")
    caption = f"Cluster {cluster.cluster}: {direction(evoked, cluster)} on {where(cluster.sensors)}, ringed."
    return Shown(scalp_maps([[item]]), caption=caption)


def _cluster_course(evoked: Evoked, options: Options) -> Shown:
    cluster, sensors = evoked.chosen_cluster, where(evoked.sensors)
    if evoked.settings.sensors:
        caption = f"Mean over your own choice of {sensors}."
    elif cluster is None:
        caption = f"With no significant cluster to go by, this and what follows use {sensors}."
    else:
        caption = f"Mean over {sensors}."
    shaded = None if cluster is None else pd.DataFrame([cluster])
    caption += "" if cluster is None else f" Cluster {cluster.cluster} is shaded ({p_text(cluster.p_value)})."
    drawing = response(evoked.cohort, evoked.sensor_response, evoked.unit, clusters=shaded)
    return Shown(drawing, caption=caption, data=evoked.sensor_response)


def _significant(evoked: Evoked) -> list[pd.Series]:
    try:
        return [row for _, row in evoked.scalp_clusters.iterrows() if row.significant]
    except CannotServe:
        return []


def _cluster_table(evoked: Evoked, options: Options) -> Shown | None:
    rows = [
        {
            "cluster": str(row.cluster),
            "direction": direction(evoked, row),
            "interval": span(row),
            "strongest": f"{row.peak_channel}, {number(row.peak_s)} s",
            "p_value": row.p_value,
            "sensors": listed(row.sensors),
        }
        for row in _significant(evoked)
    ]
    if not rows:
        return None
    data = evoked.scalp_clusters.assign(sensors=evoked.scalp_clusters["sensors"].map(" ".join))
    return Shown(table=pd.DataFrame(rows), data=data, click={"cluster": "cluster"})


def _with_event(card: Card) -> Card:
    """The headline says what a study without events lacks; the cards need not each repeat it."""
    return replace(card, show=lambda evoked, options: None if evoked.lack else card.show(evoked, options))


def _ongoing(evoked: Evoked, options: Options) -> Shown | None:
    if not evoked.lack:
        return None
    columns, table = [], pd.concat(evoked.ongoing, names=["measure", "subject"]).reset_index()
    for measure, levels in evoked.ongoing.items():
        means = {group: rows.mean() for group, rows in evoked.by_group(levels).items()}
        scale = Scale.over(means.values(), measure.upper(), form=".3f")
        columns.append([Map(values, scale) for values in means.values()])
    missing = listed(subject for subject in evoked.cohort.subjects if subject not in levels.index)
    who = count(len(levels), "subject") + f", without {missing} (no usable recording)" * bool(missing)
    try:
        drawing = scalp_maps(list(zip(*columns, strict=True)), list(means) if len(means) > 1 else ())
    except CannotServe:  # too few electrodes for a map
        return Shown(table=table, who=who, formats=dict.fromkeys(levels, "{:.3f}"), headings={c: c for c in levels})
    return Shown(drawing, caption="Means over subjects, with no test.", who=who, data=table)


def _ica(evoked: Evoked, options: Options) -> Shown:
    if shown := overview(evoked):
        return replace(shown, click={"file": "recording"})
    return Shown(caption="ICA is off: blinks and heartbeats stay in the trials that are not rejected.", who="")


def _recording(evoked: Evoked, options: Options) -> Recording:
    files = {recording.file: recording for recording in evoked.recordings}
    return files[pick(options.recording, list(files))]


def _times(evoked: Evoked, options: Options) -> dict[str, str]:
    """The peak, every 20 ms, and wherever a click has put the cursor."""
    times = {f"{time:g}": number(time, 3) for time in sorted({*evoked.times[::5], cursor_of(evoked, options)})}
    return {"peak": f"{number(evoked.peak[1], 3)} (peak)"} | times


RESPONSES = (
    Card(
        key="response",
        title="Average response",
        help="The mean response to the event, in the band of its 95% interval; thin lines are what it is compared with. "
        "Positive is up. Click the curve to move the time cursor.",
        show=_response,
        width=7,
        controls=("event", "channel", "contrast"),
    ),
    Card(
        key="scalp",
        title="On the scalp",
        help="The mean response at the time cursor, nose up. The colours keep their meaning as the cursor moves. Click an "
        "electrode to see its response.",
        show=_scalp,
        width=5,
        controls=("time",),
    ),
    Card(
        key="butterfly",
        title="All electrodes",
        help="Each line is one electrode's mean response. Where they fan out, the scalp has a strong pattern. Click to move "
        "the time cursor.",
        show=_butterfly,
        width=12,
        height=280,
    ),
)
CLUSTERS = (
    Card(
        key="cluster-map",
        title="Where the cluster lies",
        help="A cluster is a run of neighbouring sensors and times that all pass a threshold. Its p-value allows for having "
        "searched them all. It shows that there is an effect; its edges in time and space are only rough.",
        show=_cluster_map,
        width=5,
        controls=("contrast", "cluster"),
    ),
    Card(
        key="cluster-course",
        title="The cluster over time",
        help="The response averaged over the cluster's sensors, or over your own. Recurrence measures and single trials "
        "below use the same sensors. Sensors picked by a test flatter the effect that picked them.",
        show=_cluster_course,
        width=7,
        controls=("sensors",),
    ),
    Card(
        key="clusters",
        title="Significant clusters",
        help="The strongest comes first. Click a cluster's number to analyse its sensors. The high-pass filter adds lobes "
        "of the opposite sign on both sides of a large, slow wave, and these can form clusters too.",
        show=_cluster_table,
        width=12,
        height=200,
    ),
)
ONGOING = Card(
    key="ongoing",
    title="Recurrence measures of the ongoing EEG",
    help="With no event to follow, this is each measure's mean level over up to a minute of every recording. DET is high "
    "where the signal is predictable, LAM where it lingers, RTE where the times between its returns vary.",
    show=_ongoing,
    width=12,
    height=420,
)
PATTERNS, SIGNALS = component_cards(_recording)

PAGE = Page(
    path="/evoked",
    title="Evoked responses",
    analysis=Evoked,
    finding=finding,
    cards=[
        ONGOING,
        *map(_with_event, RESPONSES),
        "Cluster test",
        *map(_with_event, CLUSTERS),
        "Recurrence and single trials",
        *map(_with_event, (RECURRENCE, *TRIALS)),
        "Cleaning by ICA",
        replace(ICA_CARD, show=_ica, controls=("ica",)),
        replace(PATTERNS, controls=("recording",)),
        SIGNALS,
    ],
    options=Options,
    resets={"condition": ["event", "versus"], "event": ["cluster", "trial"], "contrast": ["cluster"]},
    own=("condition", "session"),
    choices={
        "event": lambda evoked, _: {name: f"{name} ({n:,})" for name, n in evoked.event_counts.items()},
        "versus": lambda evoked, _: [name for name in [*evoked.event_counts, NO_STIMULUS] if name != evoked.event],
        "channel": lambda evoked, _: list(dict.fromkeys([evoked.peak[0], *evoked.channels])),
        "time": _times,
        "recording": lambda evoked, _: [recording.file for recording in evoked.recordings],
        "sensors": lambda evoked, _: evoked.channels,
    },
)
