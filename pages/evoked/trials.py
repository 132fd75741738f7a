"""The Evoked page's cards on recurrence measures and single trials."""

import math

import pandas as pd

from analysis.analyses.evoked.recurrence_steps import RQA
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted
from analysis.errors import CannotServe
from analysis.wording import count, listed, number
from pages.choosing import Thing, pick
from pages.evoked.figures import measures, with_ms
from pages.evoked.options import Options, channel_of, picked_focus, picked_sensors, trial_of
from pages.evoked.sentences import cluster_test_text, detection_sentence, name_of, recurrence_sentence, span, where
from pages.evoked.trial_figures import Image, recurrence_plots, roc_curves, trial_images
from pages.page import Card, Shown

MOST_ROWS = 300
LONG_NAMES = {"det": "determinism", "lam": "laminarity", "rte": "recurrence time entropy"}


def _who(evoked: Evoked) -> str | None:
    """Name those who are in the averages, but have none of the chosen sensors."""
    missing = [recording.file for recording in evoked.measured if recording not in evoked.single_trials.recordings]
    return f"Without {listed(missing)}: no good signal at these electrodes" if missing else None


def _sizes(evoked: Evoked) -> dict[str, int] | None:
    """For a legend, which gives the groups' n where the footer names who is missing."""
    if not _who(evoked):
        return None
    subjects = pd.Series(dict.fromkeys(recording.subject for recording in evoked.single_trials.recordings))
    return {group: len(own) for group, own in evoked.by_group(subjects).items()}


def _recurrence(evoked: Evoked, options: Options) -> Shown:
    if not evoked.measures.has_recurrence:
        raise CannotServe(
            "The epochs are shorter than one recurrence window. Shorten “Recurrence window” under Settings."
        )
    summaries = {measure: evoked.single_trials.summary(measure) for measure in RQA}
    found = None
    warning = ""
    caption = f"Mean over {where(evoked.sensors)}, with its 95% CI."
    try:
        found = evoked.recurrence_clusters[evoked.recurrence_clusters.significant]
        caption += f" {recurrence_sentence(evoked, RQA)} Shading: {cluster_test_text(evoked, of_recurrence=True)}."
    except CannotServe as reason:
        warning = str(reason)
    data = pd.concat(summaries, names=["measure"]).reset_index(level=0)
    panels = {}
    for measure in RQA:
        shaded = None if found is None else found[found.measure == measure]
        panels[f"{name_of(evoked, measure)}: {LONG_NAMES[measure]}"] = summaries[measure], shaded
    return Shown(
        measures(evoked.cohort, panels),
        caption=caption,
        warning=warning,
        legend=picked_sensors(evoked),
        who=_who(evoked),
        sizes=_sizes(evoked),
        data=data,
        adjusted=evoked.settings.contrast == "groups",
    )


def _images(evoked: Evoked, options: Options) -> Shown:
    trials = evoked.single_trials.of_event
    chosen = trial_of(evoked, options)
    stride = math.ceil(len(trials) / MOST_ROWS)
    in_sample = (trials.index - 1) % stride == 0
    shown = trials[in_sample | (trials.index == chosen)]
    images, columns = {}, [shown]
    for measure, courses in evoked.single_trials.courses_of(shown).items():
        title = name_of(evoked, measure)
        if measure == "erp":
            title += f" ({evoked.aligned.unit})"
        times = evoked.measures.times_of(measure)
        images[title] = Image(times, courses, signed=measure == "erp" or evoked.measures.has_baseline)
        columns.append(pd.DataFrame(courses, shown.index, [f"{measure} at {time:z.3f} s" for time in times]))
    some = f"An evenly spaced sample of {len(shown)} of the " if stride > 1 else "All "
    caption = f"{some}{count(len(trials), 'trial')} of {quoted(evoked.events.event)}, over {where(evoked.sensors)}."
    return Shown(
        trial_images(images, shown, chosen),
        caption=caption,
        legend=picked_sensors(evoked),
        who=_who(evoked),
        sizes=_sizes(evoked),
        data=pd.concat(columns, axis=1),
    )


def _plots(evoked: Evoked, options: Options) -> Shown:
    trials = evoked.single_trials.of_event
    rows = zip(trials.index, trials["file"], trials["onset_s"], strict=True)
    things = {str(number): Thing(f"{onset:.3f}", file=file) for number, file, onset in rows}
    trial = trials.loc[int(pick("trial", str(trial_of(evoked, options)), things, things.__getitem__))]
    channel, sides = evoked.trial_plots(trial, channel_of(evoked, options))
    if not sides:
        raise CannotServe("The epoch is too short for a recurrence plot with this embedding.")
    return Shown(
        recurrence_plots(sides, evoked.aligned.unit),
        caption="A dot marks two moments at which the signal was in nearly the same state.",
        legend=picked_focus(evoked, channel=options.channel) if channel == channel_of(evoked, options) else "",
        warning="" if "Before" in sides else "There is too little time before the event for a plot.",
        who=f"{trial.subject} at {channel}, trial {trial.trial}",
    )


def _curves(evoked: Evoked, options: Options) -> Shown:
    curves = {}
    tables = [evoked.trials.astype({"trial": "Int64"})]  # the curves' points follow, in rows without a trial
    for measure, found in evoked.detected.items():
        false_alarms, hits = evoked.single_trials.roc(found)
        curves[f"{name_of(evoked, measure)} (AUC {number(found.auc)})"] = false_alarms, hits
        tables.append(pd.DataFrame({"measure": measure, "false_alarm_rate": false_alarms, "hit_rate": hits}))
    caption = f"Trials of {quoted(evoked.events.event)} against {quoted(evoked.events.versus)}, one at a time."
    return Shown(
        roc_curves(curves),
        caption=caption,
        legend=picked_sensors(evoked),
        who=_who(evoked),
        sizes=_sizes(evoked),
        data=pd.concat(tables),
    )


def _detection(evoked: Evoked, options: Options) -> Shown | None:
    try:
        found = evoked.detection
    except CannotServe:
        return None  # the card before this one says why
    table = pd.DataFrame(
        {
            "measure": [name_of(evoked, measure) for measure in found.measure],
            "rule": [f"{'high' if row.sign > 0 else 'low'} at {span(row)}" for _, row in found.iterrows()],
            "hits": found.hit_rate,
            "false_alarms": found.false_alarm_rate,
            "auc": found.auc,
            "p_value": found.p_value,
        }
    )
    events = f"{count(found.n_event[0], 'trial')} of {quoted(evoked.events.event)}"
    others = f"{found.n_versus[0]:,} of {quoted(evoked.events.versus)}"
    caption = f"{detection_sentence(evoked)} From {events} and {others}."
    return Shown(
        table=table,
        data=with_ms(found),
        caption=caption,
        who=_who(evoked),
        headings={"auc": "AUC", "rule": "Most common rule"},
        formats={"hits": "{:.0%}", "false_alarms": "{:.0%}", "auc": "{:.2f}"},
    )


RECURRENCE = Card(
    key="recurrence",
    title="Recurrence measures over time",
    help="These measures show how the pattern of the signal changes after the event, whatever its amplitude. "
    "Determinism (DET) increases when the signal is more predictable. Laminarity (LAM) increases when it changes more "
    "slowly. Recurrence time entropy (RTE) increases when it repeats at more irregular times. Δ is the change from "
    "before the event. Shaded times are significant. Each point covers a window, so the timing is approximate. The "
    "setting “Count border lines” can reverse the direction of ΔRTE.",
    show=_recurrence,
    width=12,
)
TRIALS = (
    Card(
        key="trials",
        title="Single trials",
        help="One row per trial, with the subjects one under another. A response that is present in single trials "
        "shows as a vertical stripe.",
        legend_title="The response in single trials",
        legend="{caption} Each row is a trial, with the subjects one under another.",
        hint="Click a row to see that trial's recurrence plots.",
        show=_images,
        width=12,
        height=430,
    ),
    Card(
        key="plots",
        title="Recurrence plots of one trial",
        help="A dot marks two moments at which the signal was in nearly the same state. Determinism (DET) measures "
        "the diagonal lines, laminarity (LAM) the vertical lines, and recurrence time entropy (RTE) the gaps between "
        "dots.",
        show=_plots,
        height=400,
        controls=("trial",),
    ),
    Card(
        key="roc",
        title="ROC curves for single trials",
        help="Each curve shows hits against false alarms, for all thresholds. The diagonal is chance. An AUC of 0.5 "
        "is chance, and 1 is perfect. A recurrence measure is useful only if it does better than the amplitude.",
        legend_title="ROC curves for the detection of the event in single trials",
        legend="{caption} The diagonal is chance, and AUC is the area under the curve.",
        show=_curves,
        height=400,
        controls=("versus",),
    ),
    Card(
        key="detection",
        title="Detection in single trials",
        help="A trial counts as detected when its mean over a time window passes a threshold. The window and the "
        "threshold are learned from other subjects, or from other trials if there is one subject. The threshold aims "
        "at 10% false alarms. p comes from a permutation test.",
        show=_detection,
        width=12,
        height=220,
    ),
)
