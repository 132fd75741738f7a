"""The Evoked page's cards under "did it change?" and "does it go with a score?"."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.analyses.evoked.asked import AskedTest, clearest_test
from analysis.analyses.evoked.averaged import RESPONSE
from analysis.analyses.evoked.claim import asked_claims
from analysis.analyses.evoked.pooling import Observed
from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from analysis.inference.course import CHANGE
from analysis.inference.score import Score
from analysis.methods.statistics import mean_interval
from analysis.wording import capitalised, listed, ms, p_text
from pages.choosing import a_level, pick, picked
from pages.evoked import figures
from pages.evoked.answers import method_text, way
from pages.evoked.clusters import MOST_NAMED
from pages.evoked.options import Options, picked_wave, wave_of
from pages.evoked.sentences import mean_text, span, when_text
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Shown
from pages.results.asked import about_answer, answer_title, chosen_answer, level_choices, picked_level
from pages.results.maps import colours_text
from pages.widgets.confounds import caveats_of_claims

_AT_THE_PEAK = "the electrode where the response peaks most clearly"


def _tests(evoked: Evoked, options: Options) -> list[AskedTest]:
    return evoked.asked_clusters.of(chosen_answer(evoked, options, RESPONSE))


def levels(evoked: Evoked, options: Options) -> list[str]:
    """The headline's first: that of its cluster, if the clusters lead it."""
    tests = evoked.asked_clusters.leading
    if len(tests) < 2:
        return []
    first = [clearest_test(tests).asked.level] if evoked.asked_clusters.lead else level_choices(evoked, options)
    return list(dict.fromkeys([*first, *(test.asked.level for test in tests)]))


def _test(evoked: Evoked, options: Options) -> AskedTest:
    """At the level that the control shows."""
    tests, level = _tests(evoked, options), pick("level", options.level, levels(evoked, options) or [""], a_level)
    return next((test for test in tests if test.asked.level == level), clearest_test(tests))


def _cluster(test: AskedTest, options: Options) -> pd.Series | None:
    """The strongest significant one that includes the chosen electrode, or else the strongest of all."""
    found = [row for _, row in test.significant.iterrows()]
    return next((row for row in found if options.channel in row.sensors), found[0] if found else None)


def channels(evoked: Evoked, options: Options) -> list[str]:
    """First that of the strongest cluster or, without one, of the clearest peak."""
    cluster = _cluster(_test(evoked, options), options.but(channel=""))
    first = evoked.by_subject.peak.channel if cluster is None else cluster.peak_channel
    return list(dict.fromkeys([first, *evoked.aligned.channels]))


def _about(evoked: Evoked, tests: Sequence[AskedTest], shown: Shown) -> Shown:
    """The Results only say who was tested; the findings are the clusters."""
    shown = replace(about_answer(evoked, [test.asked for test in tests], shown), results=())
    if tests[0] in evoked.asked_clusters.leading:
        return shown
    return replace(shown, caveats=caveats_of_claims(evoked, asked_claims(evoked, tests)))


def _mean_curves(evoked: Evoked, subjects: pd.Index, waves: np.ndarray, sensors: Sequence[str]) -> pd.DataFrame:
    """Each group's mean of (subjects, channels, times) over the sensors, with its 95% CI."""
    rows = [evoked.aligned.channels.index(name) for name in sensors]
    frames = []
    for group, own in evoked.pooling.by_group(Observed(subjects.to_numpy(), waves[:, rows].mean(axis=1))).items():
        mean, low, high = mean_interval(own.astype(float))
        curves = {"time_s": evoked.aligned.times, "mean": mean, "low": low, "high": high}
        frames.append(pd.DataFrame({"group": group, "event": evoked.pooling.response, "n": len(own), **curves}))
    return pd.concat(frames, ignore_index=True)


def _drawn_subjects(evoked: Evoked) -> pd.Index:
    """Of a group that was followed, only those who came again: else the first curve would be of other people."""
    first, *later = (pd.Index(there.by_subject.observations.event.subjects) for there in evoked.at_levels.values())
    returned, group_of = {subject for subjects in later for subject in subjects}, evoked.cohort.group_of
    followed = {group_of[subject] for subject in returned}
    return first[[subject in returned or group_of[subject] not in followed for subject in first]]


def _responses(evoked: Evoked, options: Options) -> Shown:
    try:
        wave = wave_of(evoked, options)
        sensors, window = wave.sensors, (wave.component.start, wave.component.end)
        how_chosen = picked_wave(evoked, options)
    except CannotServe:
        sensors, window = [evoked.by_subject.peak.channel], None
        how_chosen = picked(sensors[0], _AT_THE_PEAK)
    drawn_subjects, frames = _drawn_subjects(evoked), []
    for level, there in evoked.at_levels.items():
        subjects = drawn_subjects.intersection(there.by_subject.observations.event.subjects, sort=False)
        frames.append(_mean_curves(evoked, subjects, there.by_subject.of(subjects), sensors).assign(level=level))
    summary, unit = pd.concat(frames), evoked.aligned.unit
    caption = f"{mean_text(evoked)} with its 95% CI"
    if evoked.levels:
        drawn = figures.by_level(evoked.cohort, summary, unit)
        caption += f", in the subjects who have a value at that level. The thin grey line is “{evoked.levels[0]}”."
    else:
        drawn = figures.response(evoked.cohort, summary, unit)
        caption += "."
    if window:
        drawn = figures.with_window(drawn, *window)
        caption += " The wave is measured between the dashed lines."
    return Shown(
        drawn,
        title=f"Response at {listed(sensors)}",
        legend=how_chosen,
        caption=caption,
        data=summary.assign(sensors=" ".join(sensors), unit=unit),
        when=when_text(evoked),
        sizes={group: len(own) for group, own in evoked.by_group(drawn_subjects.to_series()).items()},
    )


def _shading(test: AskedTest, shaded: pd.DataFrame, channel: str, how: str) -> str:
    if test.refusal:
        return f"There is no cluster test. {test.refusal}"
    if shaded.empty:
        return f"No significant cluster includes {channel} ({how})."
    spans = listed(f"{span(row)} ({p_text(row.p_value)})" for _, row in shaded.sort_values("start_s").iterrows())
    return f"Shaded: {spans}, in significant clusters that include {channel} ({how})."


def _level_text(evoked: Evoked, test: AskedTest, options: Options) -> str:
    if not (asked := test.asked).levels:
        return ""
    answer = [one.asked for one in _tests(evoked, options)]
    change = f"The change is the response at “{asked.level}” minus that at “{asked.levels[0]}”."
    return f"{change} {picked_level(answer, asked, options)}"


def _over_time(evoked: Evoked, options: Options) -> Shown:
    test, channel = _test(evoked, options), pick("channel", options.channel, channels(evoked, options))
    asked, found = test.asked, test.significant
    shaded = found.loc[[channel in sensors for sensors in found.sensors]]
    marks = shaded if len(shaded) else None
    if isinstance(asked.question, Score):
        if not test.scalp:
            raise CannotServe(test.refusal)
        t = test.scalp.test.statistic[test.scalp.channels.index(channel)]
        data = pd.DataFrame({"time_s": test.scalp.times, "t": t})
        drawn = figures.statistic(data, test.scalp.test.threshold, marks)
        caption = (
            "The curve is the rank correlation at each time, as a t statistic. Points outside the dashed lines may "
            "form a cluster."
        )
    else:
        subjects = pd.concat(asked.question.split(asked.wide).values()).index
        data = _mean_curves(evoked, subjects, evoked.asked_clusters.waves(asked, subjects), [channel])
        drawn = figures.changes(evoked.cohort, data, evoked.aligned.unit, marks)
        caption = f"Mean change in {evoked.response_text} with its 95% CI."
        if asked.term == CHANGE and data["group"].nunique() > 1:
            caption += " The test pools all groups."
    shown = Shown(
        drawn,
        title=f"{answer_title(asked)}, at {channel}",
        caption=f"{caption} {_shading(test, shaded, channel, method_text(_tests(evoked, options)))}",
        data=data.assign(channel=channel, level=asked.level),
        legend_title=f"The evoked response at {channel}. {answer_title(asked)}",
        legend=_level_text(evoked, test, options),
    )
    if options.channel != channel:
        why = "the electrode where the strongest cluster peaks" if len(found) else _AT_THE_PEAK
        shown = shown.with_legend(picked(channel, why))
    return _about(evoked, [test], shown)


def _map(evoked: Evoked, options: Options) -> Shown:
    test = _test(evoked, options)
    if not test.scalp:
        raise CannotServe(test.refusal)
    asked, cluster, how = test.asked, _cluster(test, options), method_text(_tests(evoked, options))
    statistic = "F" if len(asked.groups) > 2 and not asked.is_correlation else "t"
    if cluster is None:
        start = end = max(evoked.by_subject.peak.time, 0)
        title, ringed = ms(start), []
        caption = (
            f"No cluster is significant ({how}). Colours are the {statistic} statistic at the clearest peak of the "
            "response."
        )
    else:
        start, end, title, ringed = cluster.start_s, cluster.end_s, span(cluster), cluster.sensors
        caption = (
            f"The response {way(asked, cluster)}, {p_text(cluster.p_value)}. Circled: "
            f"{listed(ringed, most=MOST_NAMED)} ({how}). Colours are the mean {statistic} statistic."
        )
    values = test.scalp.statistic_map(start, end)
    scale = Scale.over([values], statistic, signed=statistic == "t")
    data = values.rename_axis("channel").reset_index(name=statistic)
    data = data.assign(start_s=start, end_s=end, in_cluster=values.index.isin(ringed), level=asked.level)
    drawn = scalp_maps([[Map(values, scale, title, ringed)]], click="channel")
    shown = Shown(
        drawn,
        caption=caption,
        legend_title=f"Scalp map of the cluster test of the response. {answer_title(asked)}",
        data=data,
    )
    return _about(evoked, [test], shown.with_legend(colours_text(asked), _level_text(evoked, test, options)))


def _table(evoked: Evoked, options: Options) -> Shown | None:
    tests = _tests(evoked, options)
    rows = [
        {
            **({"level": test.asked.level} if len(tests) > 1 else {}),
            "finding": capitalised(way(test.asked, row)),
            "interval": span(row),
            "peak_channel": row.peak_channel,
            "p_value": row.p_value,
            "sensors": listed(row.sensors),
        }
        for test in tests
        for _, row in test.significant.iterrows()
    ]
    if not rows:
        return None
    data = pd.concat(test.clusters for test in tests if test.scalp)
    shown = Shown(
        table=pd.DataFrame(rows),
        title=f"Significant clusters. {answer_title(tests[0].asked)}",
        caption=f"{capitalised(method_text(tests))}.",
        data=figures.with_ms(data).assign(sensors=data["sensors"].map(" ".join)),
        headings={
            "level": "Change to",
            "finding": "The response",
            "interval": "Time",
            "peak_channel": "Strongest at",
            "sensors": "Electrodes",
        },
        click={"peak_channel": "channel"},
    )
    return _about(evoked, tests, shown)


_CLUSTER = (
    "A cluster is a set of neighbouring electrodes and times that all pass a threshold. Its p-value is corrected for "
    "all electrodes and times. It shows that there is an effect, but its edges are only approximate."
)
RESPONSES = Card(
    key="responses",
    title="Average response",
    help="The mean response at the electrodes where the wave is measured. Positive is up. Choose the window and the "
    "electrodes in advance. If you choose them from the result, the p-values are too small.",
    legend="{caption} The dotted line is the event, and positive is up.",
    show=_responses,
    height=300,
    controls=("event", "versus", "component"),
)
OVER_TIME = Card(
    key="answer-course",
    title="At each time",
    help=f"A change is each subject's later response minus their first. {_CLUSTER}",
    legend="{caption} The dotted line is the event. A cluster's p-value is corrected for all electrodes and times; "
    "its edges are only approximate.",
    show=_over_time,
    width=8,
    height=320,
    controls=("whose", "level", "channel"),
)
MAP = Card(
    key="answer-maps",
    title="Where the cluster is",
    help=f"The head is seen from above, nose up. {_CLUSTER}",
    legend="{caption} The head is seen from above, nose up. A cluster's p-value is corrected for all electrodes and "
    "times; its edges are only approximate.",
    hint="Click an electrode to see it over time.",
    show=_map,
    width=4,
    height=320,
)
TABLE = Card(
    key="answer-clusters",
    title="Significant clusters",
    help="The high-pass filter adds false waves of the opposite sign before and after a large, slow wave. These false "
    "waves can form clusters too.",
    hint="Click an electrode to see it over time.",
    show=_table,
    width=12,
    quiet=True,
)
