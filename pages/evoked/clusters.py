"""The Evoked page's cards on the cluster test."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import after
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.wording import listed, ms, p_text
from pages.choosing import Thing, note
from pages.evoked.figures import response, with_ms
from pages.evoked.options import Options, cursor_of, picked_focus, picked_sensors
from pages.evoked.sentences import cluster_test_text, compares_many_groups, curves_text, direction, span, where
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Shown
from pages.results.table import group_means

MOST_NAMED = 32  # sensors in a caption
HEADINGS = {"interval": "Time", "strongest": "Strongest at", "sensors": "Electrodes"}


def _cluster(evoked: Evoked) -> pd.Series | None:
    cluster = evoked.chosen_cluster
    if cluster is None:
        note("cluster", Thing())
    else:
        note("cluster", Thing(f"{cluster.sign:+.0f}", span=(float(cluster.start_s), float(cluster.end_s))))
    return cluster


def _colours(evoked: Evoked) -> str:
    if compares_many_groups(evoked):
        return "F is larger where the groups differ more."
    if evoked.scalp_contrast == "baseline":
        return "Red is a positive response, and blue a negative one."
    if evoked.settings.contrast == "groups":
        first, second = evoked.counts
        return f"Red is more positive in {first} than in {second}, and blue more negative."
    event, versus = after(evoked.events.event), after(evoked.events.versus)
    return f"Red is more positive {event} than {versus}, and blue more negative."


def _cluster_map(evoked: Evoked, options: Options) -> Shown:
    cluster = _cluster(evoked)
    statistic = "F" if compares_many_groups(evoked) else "t"
    if cluster is None:
        start = end = max(cursor_of(evoked, options), 0)
        title = ms(start)
        ringed = []
        caption = (
            f"No cluster is significant ({cluster_test_text(evoked)}). Colours are the {statistic} statistic at "
            f"{title}."
        )
    else:
        start, end = cluster.start_s, cluster.end_s
        title = span(cluster)
        ringed = cluster.sensors
        caption = (
            f"Cluster {cluster.cluster}: {direction(evoked, cluster)}, {p_text(cluster.p_value)}. Circled: "
            f"{listed(cluster.sensors, most=MOST_NAMED)} ({cluster_test_text(evoked)}). Colours are the mean "
            f"{statistic} statistic."
        )
    values = evoked.scalp.statistic_map(start, end)
    data = values.rename_axis("channel").reset_index(name=statistic)
    scale = Scale.over([values], statistic, signed=statistic == "t")
    return Shown(
        scalp_maps([[Map(values, scale, title, ringed)]]),
        caption=caption,
        legend=" ".join([_colours(evoked), picked_focus(evoked, time=options.time) if cluster is None else ""]),
        data=data.assign(start_s=start, end_s=end, in_cluster=values.index.isin(ringed)),
        adjusted=evoked.settings.contrast == "groups",
    )


def _cluster_course(evoked: Evoked, options: Options) -> Shown:
    cluster = _cluster(evoked)
    sensors = where(evoked.sensors, MOST_NAMED)
    if evoked.settings.sensors:
        caption = f"Averaged over your own choice of {sensors}."
    elif cluster is None:
        caption = f"No cluster is significant, so the curves are averaged over {sensors}."
    else:
        caption = f"Averaged over {sensors}."
    shaded = None
    if cluster is not None:
        shaded = pd.DataFrame([cluster])
        caption += f" Cluster {cluster.cluster} is shaded ({cluster_test_text(evoked)})."
    caption = f"{curves_text(evoked)} {caption}"
    summary = evoked.responses.over(evoked.sensors)
    drawn = response(evoked.cohort, summary, evoked.aligned.unit, clusters=shaded)
    return Shown(
        drawn,
        caption=caption,
        legend=picked_sensors(evoked),
        data=summary.assign(unit=evoked.aligned.unit),
        adjusted=evoked.settings.contrast == "groups",
    )


def _cluster_table(evoked: Evoked, options: Options) -> Shown | None:
    try:
        scalp = evoked.scalp
    except CannotServe:
        return None
    rows = [
        {
            "cluster": str(row.cluster),
            "direction": direction(evoked, row),
            "interval": span(row),
            "strongest": f"{row.peak_channel}, {ms(row.peak_s)}",
            "p_value": row.p_value,
            "sensors": listed(row.sensors),
        }
        for _, row in scalp.significant.iterrows()
    ]
    if not rows:
        return None
    data = with_ms(scalp.clusters).assign(sensors=scalp.clusters["sensors"].map(" ".join))
    shown = Shown(table=pd.DataFrame(rows), data=data, click={"cluster": "cluster"}, headings=HEADINGS)
    if evoked.settings.contrast != "groups":
        return shown
    within = [evoked.responses.within(scalp.inside(one), evoked.aligned.unit) for one in scalp.significant["cluster"]]
    cells, numbers = zip(*(group_means(Result(evoked.question, [one]), "cluster") for one in within), strict=True)
    return replace(
        shown,
        table=pd.DataFrame(rows).join(pd.DataFrame(cells)),
        data=data.join(pd.DataFrame(numbers, scalp.significant.index)),
        headings=HEADINGS | {heading: heading for heading in cells[0]},
        caption=f"Means are in {evoked.aligned.unit}, inside each cluster. The test chose the clusters, so these "
        "means overestimate the difference.",
        adjusted=True,
    )


CLUSTER_MAP, CLUSTER_COURSE, CLUSTER_TABLE = (
    Card(
        key="cluster-map",
        title="Where the cluster is",
        help="A cluster is a set of neighbouring electrodes and times that all pass a threshold. Its p-value is "
        "corrected for all electrodes and times. It shows that there is an effect, but its edges are only approximate.",
        legend_title="Scalp map of the cluster test of the response",
        legend="{caption} The head is seen from above, nose up. A cluster's p-value is corrected for all electrodes "
        "and times; its edges are only approximate.",
        show=_cluster_map,
        width=4,
        height=320,
        controls=("cluster",),
    ),
    Card(
        key="cluster-course",
        title="The cluster over time",
        help="The response, averaged over the cluster's electrodes or over electrodes that you choose. The recurrence "
        "measures and single trials use the same electrodes. An effect looks too large at electrodes that its test "
        "chose.",
        legend_title="Average response over a set of electrodes",
        legend="{caption} The dotted line is the event, and positive is up.",
        show=_cluster_course,
        width=12,
        height=300,
        controls=("sensors",),
    ),
    Card(
        key="clusters",
        title="Significant clusters",
        help="The strongest cluster comes first. The high-pass filter adds false waves of the opposite sign before "
        "and after a large, slow wave. These false waves can form clusters too.",
        hint="Click a cluster's number to analyse its electrodes.",
        show=_cluster_table,
        width=12,
        height=200,
    ),
)
