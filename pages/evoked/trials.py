"""The Evoked page's cards on recurrence measures and single trials."""

import pandas as pd

from analysis.cohort.evoked.steps import RQA
from analysis.cohort.evoked.tables import Evoked
from analysis.cohort.wording import count, listed, number
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from pages.evoked.figures import measures
from pages.evoked.trial_figures import recurrence_plots, roc_curves, trial_images
from pages.evoked.wording import Options, channel_of, name_of, quoted, recurrence_sentence, span, where
from pages.page import Card, Shown

MOST_ROWS = 300
LONG_NAMES = {"det": "determinism", "lam": "laminarity", "rte": "recurrence time entropy"}


def _who(evoked: Evoked) -> str | None:
    """Name those who are in the averages, but have none of the chosen sensors."""
    missing = [recording.file for recording in evoked.measured if recording not in evoked.single_trials]
    return f"Without {listed(missing)}: no good signal on these sensors" if missing else None


def _recurrence(evoked: Evoked, options: Options) -> Shown:
    if "rte" not in evoked.measures:
        raise CannotServe("The epochs are shorter than one window. Shorten the window under the settings.")
    summaries, found, warning = {measure: evoked.course(measure) for measure in RQA}, None, ""
    caption = f"Mean over {where(evoked.sensors)}."
    try:
        found = evoked.recurrence_clusters[evoked.recurrence_clusters.significant]
        caption += " " + recurrence_sentence(evoked, RQA)
    except CannotServe as reason:
        warning = str(reason)
    data = pd.concat(summaries, names=["measure"]).reset_index(level=0)
    panels = {
        f"{name_of(evoked, m)}: {LONG_NAMES[m]}": (summaries[m], None if found is None else found[found.measure == m])
        for m in RQA
    }
    return Shown(measures(evoked.cohort, panels), caption=caption, warning=warning, who=_who(evoked), data=data)


def _number(evoked: Evoked, options: Options) -> int:
    return options.trial if options.trial in evoked.event_trials.index else 1


def _images(evoked: Evoked, options: Options) -> Shown:
    trials, chosen = evoked.event_trials, _number(evoked, options)
    stride = -(-len(trials) // MOST_ROWS)
    shown = trials[((trials.index - 1) % stride == 0) | (trials.index == chosen)]
    images = {
        name_of(evoked, m) + f" ({evoked.unit})" * (m == "erp"): (
            evoked.times_of(m),
            evoked.stack(m)[shown.row],
            m == "erp" or evoked.has_baseline,
        )
        for m in evoked.measures
    }
    some = f"An even sample of {len(shown)} of the " if stride > 1 else "All "
    caption = f"{some}{count(len(trials), 'trial')} of {quoted(evoked.event)}, over {where(evoked.sensors)}."
    return Shown(trial_images(images, shown, chosen), caption=caption, who=_who(evoked))


def _plots(evoked: Evoked, options: Options) -> Shown:
    trial = evoked.event_trials.loc[_number(evoked, options)]
    channel, sides = evoked.trial_plots(trial, channel_of(evoked, options))
    if not sides:
        raise CannotServe("The epoch is too short for a recurrence plot with this embedding.")
    return Shown(
        recurrence_plots(sides, evoked.unit),
        warning="" if "Before" in sides else "There is too little time before the event for a plot.",
        who=f"{trial.subject} at {channel}, their trial {trial.trial}",
    )


def _curves(evoked: Evoked, options: Options) -> Shown:
    curves = {f"{name_of(evoked, m)} (AUC {number(found.auc)})": evoked.roc(m) for m, found in evoked.detected.items()}
    caption = f"Trials of {quoted(evoked.event)} against {quoted(evoked.versus)}, one at a time."
    return Shown(roc_curves(curves), caption=caption, who=_who(evoked), data=evoked.trials)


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
    above = list(table.measure[found.p_value < ALPHA])
    best = f", and {table.measure[found.auc.idxmax()].replace('Amp', 'plain amp')} does best" * (len(above) > 1)
    verdict = f"{listed(above) or 'No measure'} {'beat' if len(above) > 1 else 'beats'} chance{best}."
    caption = (
        f"{verdict} From {count(found.n_event[0], 'trial')} of {quoted(evoked.event)} and {found.n_versus[0]:,} of "
        f"{quoted(evoked.versus)}."
    )
    return Shown(
        table=table,
        data=found,
        caption=caption,
        who=_who(evoked),
        headings={"auc": "AUC", "rule": "Usual rule"},
        formats={"hits": "{:.0%}", "false_alarms": "{:.0%}", "auc": "{:.2f}"},
    )


RECURRENCE = Card(
    key="recurrence",
    title="Recurrence measures over time",
    help="How the signal's pattern changes after the event, whatever its size. DET rises as the signal grows more "
    "predictable, LAM as it lingers, and RTE as the times between its returns grow more varied. Δ is the change from "
    "before the event. Shaded intervals are significant. Each point sums up a window, which smears the timing. "
    "The direction of ΔRTE can turn with the setting “Count border lines”.",
    show=_recurrence,
    width=12,
)
TRIALS = (
    Card(
        key="trials",
        title="Single trials",
        help="One row per trial, with the subjects one under another. A response that holds in single trials shows as an "
        "upright stripe. Click a row to see that trial's recurrence plots.",
        show=_images,
        width=12,
        height=430,
    ),
    Card(
        key="plots",
        title="Recurrence plots of one trial",
        help="A dot marks two moments at which the signal was in nearly the same state. Diagonal lines give DET, upright "
        "blocks LAM, and the blank gaps between dots RTE.",
        show=_plots,
        height=400,
        controls=("trial",),
    ),
    Card(
        key="roc",
        title="Telling single trials apart",
        help="Each curve trades hits against false alarms as the threshold moves; the diagonal is chance. AUC is the area "
        "under the curve: 0.5 is chance and 1 is perfect. Plain amplitude is the measure to beat.",
        show=_curves,
        height=400,
        controls=("versus",),
    ),
    Card(
        key="detection",
        title="Detection in single trials",
        help="A trial counts as detected when its mean over an interval passes a threshold. Both come from other subjects "
        "(with one subject, from other trials), and the threshold aims at 10% false alarms. p is how often shuffled "
        "labels do as well.",
        show=_detection,
        width=12,
        height=220,
    ),
)
