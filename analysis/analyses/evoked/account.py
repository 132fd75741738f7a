"""What an evoked analysis says of itself: its notes and its methods. `evoked` is an Evoked."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from analysis.analyses.evoked import cluster_wording, wording
from analysis.analyses.evoked.averages import MIXED_UNITS
from analysis.analyses.evoked.doubts import SAFE_HIGHPASS_HZ, earlier_highpass
from analysis.analyses.evoked.steps import baseline_of
from analysis.errors import CannotServe
from analysis.measures.measure import Measure


def cautions(evoked: Any) -> list[str]:
    if evoked.events.lack:
        return []
    aligned, settings = evoked.aligned, evoked.settings
    found = []
    if evoked.pooling.across_trials:
        found.append(wording.ONE_SUBJECT)
    if aligned.n_stored:
        found.append(wording.only_averages(aligned.n_stored, len(aligned.averages)))
    if aligned.times[0] >= 0:
        found.append(wording.NO_BASELINE)
    if evoked.asks == "groups" and evoked.tests_a_missing_zero:
        found.append(wording.NO_ZERO if _serves(evoked, "scalp") else "")
    if aligned.unit == MIXED_UNITS:
        found.append(wording.UNITS_DIFFER)
    if n_filled_in := sum(one.aligned.n_filled_in for one in evoked.at_levels.values()):
        found.append(wording.filled_in(n_filled_in))
    if aligned.rare_channels:
        found.append(wording.rare_channels(aligned.rare_channels))
    if settings.components:
        found += [wave.lack for wave in evoked.waves]
        if (earlier := earlier_highpass(evoked)) > SAFE_HIGHPASS_HZ:
            found.append(wording.earlier_lobes(earlier))
    if evoked.asks == "groups" and settings.cluster > 1:
        is_there = evoked.chosen_cluster is not None and evoked.chosen_cluster.cluster == settings.cluster
        found.append("" if is_there else wording.no_such_cluster(settings.cluster))
    with suppress(CannotServe):
        tests = [evoked.scalp] if evoked.asks == "groups" else evoked.asked_clusters.leading
        is_filtered = settings.highpass > SAFE_HIGHPASS_HZ and not aligned.n_stored
        has_both_signs = any(test.significant["sign"].nunique() > 1 for test in tests)
        if is_filtered and has_both_signs and not settings.components:  # those have a note of their own
            found.append(f"{wording.filter_lobes(settings.highpass)} {wording.CHECK_THE_LOBES}")
    return list(filter(None, found))


def measure_methods(evoked: Any, measures: Sequence[Measure]) -> str:
    settings, pooling = evoked.settings, evoked.pooling
    times = evoked.aligned.times
    parts = [wording.epoch_methods(times, times[baseline_of(times, settings)], pooling.event)]
    recordings = [recording for there in evoked.at_levels.values() for recording in there.measured]
    if delays := [recording.source.marker_delay for recording in recordings if recording.source.marker_delay]:
        parts.append(wording.delay_methods(delays, len(recordings)))
    if settings.difference:
        parts.append(wording.difference_methods(pooling.event, pooling.versus))
    if places := {wave.component: wave.place for wave in evoked.waves if not wave.lack}:
        parts.append(wording.peak_methods(places, are_named=bool(settings.components)))
    if any(measure.name == "delta_rte" for measure in measures):
        parts.append(wording.delta_rte_methods(settings, evoked.usual_wave.sensors))
    return " ".join(filter(None, [*parts, evoked.power_methods()]))


def _cluster_methods(evoked: Any) -> list[str]:
    settings, pooling = evoked.settings, evoked.pooling
    tasks, sentences = [], []
    if evoked.asks != "groups":
        with suppress(CannotServe):
            tests = [test for test in evoked.asked_clusters.every if test.scalp]
            tasks = [evoked.asked_clusters.tasks[test.asked] for test in tests]
            sentences = [cluster_wording.asked(test.asked, task) for test, task in zip(tests, tasks, strict=True)]
            if any(test.scalp.n_levels > 1 for test in tests):
                sentences.append(cluster_wording.LEVELS)
    elif _serves(evoked, "scalp"):
        tasks, adjusted_for = [evoked.scalp_task], evoked.question.adjusted_for
        sentences = [cluster_wording.contrast(settings, tasks[0], pooling.versus, pooling.across_trials, adjusted_for)]
        if evoked.group_pairs:
            sentences.append(cluster_wording.PAIRS)
    if not tasks:
        return []
    has_f = evoked.asks != "score" and any(len(task.arguments[0]) > 2 for task in tasks)
    return [cluster_wording.clusters(settings, has_f), *dict.fromkeys(sentences)]


def further_methods(evoked: Any) -> str:
    """What is no measure. Each step is named only if this cohort can serve it."""
    settings, pooling = evoked.settings, evoked.pooling
    parts = [*_cluster_methods(evoked), evoked.power_cluster_methods()]
    if evoked.measures.has_recurrence and not evoked.aligned.n_stored:
        has_cluster = not settings.sensors and evoked.chosen_cluster is not None
        has_baseline, tested = evoked.measures.has_baseline, _serves(evoked, "recurrence_clusters")
        parts.append(wording.recurrence_methods(settings, evoked.sensors, has_baseline, has_cluster, tested))
    if _serves(evoked, "detected"):
        parts.append(wording.detection_methods(pooling.versus, pooling.across_trials))
    return " ".join(filter(None, parts))


def _serves(evoked: Any, result: str) -> bool:
    try:
        getattr(evoked, result)
    except CannotServe:
        return False
    return True
