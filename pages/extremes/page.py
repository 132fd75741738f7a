"""The Extreme events page."""

from contextlib import suppress
from functools import partial

from analysis.cohort.extremes.settings import OWN
from analysis.cohort.extremes.tables import Extremes
from analysis.cohort.selection import conditions, sessions
from analysis.cohort.wording import count, effect_text, listed, number
from analysis.errors import CannotServe
from pages.extremes import recording as one
from pages.extremes.figures import by_state, raster, spectra
from pages.extremes.recording import Options
from pages.page import Card, Finding, Page, Shown
from pages.widgets.verdicts import effect_column

TITLES = {
    "h": "H",
    "h_relative": "Relative H",
    "h_relative_fine": "Relative H, logarithmic bins",
    "events_per_hour": "Events per hour",
    "mean_duration_s": "Mean duration (s)",
}
FORMATS = {"mean_duration_s": "{:,.0f}", "events_per_hour": "{:,.1f}", "h_relative": "{:,.2f}", "hours": "{:,.2f}"}
HEADINGS = TITLES | {"h_relative": "Peak relative H", "n_events": "Events", "state": "Recorded"}
RASTER_ROWS = 12


def finding(analysis: Extremes, _: Options) -> Finding:
    rates, hours = analysis.rates, analysis.rates["hours"].sum()
    eventful = rates[rates["n_events"] > 0]
    length = f"{number(hours, 1)} h" if hours >= 1 else f"{60 * hours:.0f} min"
    among = f"{count(len(rates), 'recording')} ({count(rates['subject'].nunique(), 'subject')}, {length})"
    if eventful.empty:
        text, detail = (
            f"No extreme event in {among}.",
            f"Relative H reaches {number(rates['h_relative'].max())} at most.",
        )
    else:
        share = f"{len(eventful)} of " * (len(eventful) < len(rates))
        text = f"{count(rates['n_events'].sum(), 'extreme event')} in {share}{among}."
        low, high = eventful["peak_hz"].agg(["min", "max"])
        where = f"{low:.0f} Hz" if low == high else f"{low:.0f} to {high:.0f} Hz"
        peak = "" if analysis.inflated else f", and relative H peaks at {where}"
        detail = (
            f"The median duration is {analysis.events['duration_s'].median():.0f} s{peak}. "
            "An event is unusual energy: a seizure or an artefact, so look at its trace."
        )
        for (comparison, _measure), effect in list(analysis.effects.items())[:1]:
            detail += f" Events per hour, {comparison}: {effect_text(effect)}."
    return Finding(text, detail)


def spectrum(measure: str, analysis: Extremes, options: Options) -> Shown:
    if (measure, options.bins) == ("h_relative", "fine"):
        measure = "h_relative_fine"
    own = one.chosen(analysis, options)[1].scan.tails.set_index("frequency")[measure]
    drawn = spectra(analysis.cohort, analysis.curves(measure), own, one.frequency(analysis, options), TITLES[measure])
    return Shown(drawn, data=analysis.spectrum)


def per_subject(measure: str, analysis: Extremes, _: Options) -> Shown | None:
    if analysis.events.empty:
        return None
    cells = {state: analysis.by_group(people[measure].dropna()) for state, people in analysis.people.items()}
    return Shown(by_state(analysis.cohort, cells, TITLES[measure]), data=analysis.rates)


def when(analysis: Extremes, options: Options) -> Shown | None:
    if analysis.events.empty:
        return None
    rows = analysis.rates.nlargest(RASTER_ROWS, "n_events").sort_index()
    names = rows["file"].map(one.recordings(analysis, options))
    seconds = [analysis.measured[analysis.ranked[file]].scan.seconds for file in rows["file"]]
    drawn = raster(analysis.cohort, rows, names, seconds, analysis.events[analysis.events["file"].isin(rows["file"])])
    caption = f"The {RASTER_ROWS} recordings with the most events." * (len(analysis.rates) > RASTER_ROWS)
    return Shown(drawn, caption=caption, data=analysis.events)


def groups(analysis: Extremes, _: Options) -> Shown:
    rows = analysis.groups
    table = rows.assign(
        group=(rows["group"] + ", " + rows["state"]).str.removesuffix(", "),
        n_with_events=rows["n_with_events"].astype(str) + " of " + rows["n_subjects"].astype(str),
    ).drop(columns=["state", "n_subjects"])
    return Shown(
        table=table,
        headings=HEADINGS | {"n_with_events": "Subjects with events", "events_per_hour": "Mean events per hour"},
        formats=FORMATS,
        data=rows,
    )


def tests(analysis: Extremes, _: Options) -> Shown:
    rows = analysis.tests
    untested = rows[rows["note"] != ""].groupby("note", sort=False)
    notes = "\n".join(
        f"{listed(part['measure'].map(HEADINGS).unique())}, {listed(part['comparison'].unique(), 3)}: {note}"
        for note, part in untested
    )
    if rows["effect_size"].isna().all():
        raise CannotServe(notes)
    table = rows.assign(measure=rows["measure"].map(HEADINGS), effect=effect_column(rows)).dropna(subset="effect_size")
    return Shown(
        table=table[["comparison", "measure", "n", "effect", "p_value"]],
        headings={"effect": "Effect (95% interval)", "n": "n"},
        caption=f"The p-values do not allow for the number of tests.\n{notes}".strip(),
        data=rows,
    )


def recordings(analysis: Extremes, _: Options) -> Shown:
    columns = ["file", "subject", "group", "channel", "hours", "dropped_s", "flagged_s", "n_events", "events_per_hour"]
    return Shown(
        table=analysis.rates.sort_values("h_relative", ascending=False)[[*columns, "h_relative", "peak_hz"]],
        headings=HEADINGS | {"dropped_s": "Dropped (s)", "flagged_s": "Flagged (s)", "peak_hz": "At (Hz)"},
        formats=FORMATS | {"dropped_s": "{:,.1f}", "flagged_s": "{:,.1f}"},
        click={"file": "recording"},
        data=analysis.rates,
    )


def channels(analysis: Extremes, _: Options) -> dict[str, str]:
    choices = {"": "Automatic"} if analysis.settings.channel else {}  # the way back from a channel that cannot serve
    with suppress(CannotServe):
        choices |= {name: name for marked in analysis.measured.values() for name in marked.scan.channels}
    return choices


_CURVES = "Thin lines are subjects, thick lines their means. Click a frequency to see its maxima and fits."
_POINTS = "Each point is a subject, and the bar their mean. Click a point to open that subject."

PAGE = Page(
    path="/extremes",
    title="Extreme events",
    analysis=Extremes,
    finding=finding,
    cards=[
        Card(
            key="timeline",
            title="The whole recording",
            help="Above, the cleaned signal. Below, the share of frequencies whose energy is extreme; where it stays above "
            "the dotted line, an event is shaded. Click an event's number to see it close up.",
            show=one.show_timeline,
            width=8,
            height=290,
            controls=["recording", "channel", "span"],
        ),
        Card(
            key="relative",
            title="Extreme frequencies",
            help="Relative H is the energy that the usual law does not explain, in units of a typical peak. Noise stays "
            f"near 0; ordinary EEG can reach a few units, so a high value alone is no seizure. {_CURVES}",
            show=partial(spectrum, "h_relative"),
            width=4,
            height=260,
            controls=["bins"],
        ),
        Card(
            key="event",
            title="An event close up",
            help="The trace, with the event shaded, above its wavelet energy; yellow is high, and 0 dB the recording's "
            "largest. A seizure is rhythmic and evolves; a knock is one upright stripe through all frequencies.",
            show=one.show_event,
            width=8,
            height=320,
            controls=["episode"],
        ),
        Card(
            key="events",
            title="Events in this recording",
            help="Amplitude is the event's largest swing, as a multiple of the recording's typical one. Click a number to "
            "see the event. mne.read_annotations reads the download.",
            show=one.show_events,
            width=4,
            height=260,
            controls=["threshold", "shortest"],
        ),
        "The law of the peaks",
        Card(
            key="distribution",
            title="Energy maxima",
            help="How often the energy peaks at each height; both axes are logarithmic. Ordinary activity follows the "
            "Weibull curve. Points far above it, beyond Wδ, are the extreme tail, which the Pareto law describes.",
            show=one.show_distribution,
            width=5,
            height=300,
            controls=["frequency", "baseline"],
        ),
        Card(
            key="fit",
            title="Fits",
            help="Maxima above u are extreme, and Wδ is where the two laws cross. Misfit is the largest gap between the "
            "fitted and the observed cumulative shares (Kolmogorov–Smirnov): 0 is perfect, and above 0.1 is poor.",
            show=one.show_fit,
            width=3,
        ),
        Card(
            key="h",
            title="H, as in the paper",
            help="The same measure without the division by a typical peak. It follows the spectrum, so it is often "
            f"highest at slow frequencies even in noise. {_CURVES}",
            show=partial(spectrum, "h"),
            width=4,
            height=300,
        ),
        "Across the cohort",
        Card(
            key="when",
            title="When events occur",
            help="Each row is a recording; click it to show it in the timeline.",
            show=when,
            width=4,
            height=300,
        ),
        Card(
            key="rate",
            title="How often",
            help=_POINTS,
            show=partial(per_subject, "events_per_hour"),
            width=4,
            height=300,
        ),
        Card(
            key="duration",
            title="How long",
            help=_POINTS,
            show=partial(per_subject, "mean_duration_s"),
            width=4,
            height=300,
        ),
        Card(
            key="groups",
            title="Events by group",
            help="Hours and events are totals. The other figures are means over subjects, so each subject counts once.",
            show=groups,
            width=12,
        ),
        Card(
            key="tests",
            title="Do they differ?",
            help="Groups are compared within each condition and session, and those with each other within subjects. A "
            "positive g means more in the first named. An interval that spans zero fits no difference at all.",
            show=tests,
            width=12,
        ),
        Card(
            key="recordings",
            title="Every recording, by relative H",
            help="Click a file to show it in the timeline. Dropped time is missing, flat or marked as bad; flagged time "
            "holds jumps or large amplitudes, and stays in.",
            show=recordings,
            width=12,
        ),
    ],
    needs="Extreme events need 30 s or more of continuous signal in one channel, and are meant for hours of it.",
    options=Options,
    choices={
        "recording": one.recordings,
        "episode": one.episodes,
        "frequency": one.frequencies,
        "channel": channels,
        "baseline": lambda a, _: (
            {OWN: "Each recording itself"} | {name: name for name in [*conditions(a.study), *sessions(a.study)]}
        ),
    },
    resets={"recording": ["span", "episode"], "channel": ["episode"]},
    own=("condition", "session"),
    any_condition=True,
)
