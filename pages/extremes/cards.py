"""What the Extreme events page shows: its finding, and the contents of its cards."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from analysis.analyses.extremes.settings import ALL_CHANNELS, OWN
from analysis.analyses.extremes.tables import EVENTS, JUDGED, Extremes
from analysis.errors import CannotServe
from analysis.inference.result import Result, effect_of
from analysis.wording import capitalised, count, effect_text, listed, number
from pages.extremes import looking
from pages.extremes.figures import raster, spectra
from pages.extremes.looking import Options
from pages.figures.groups import strip_by_state
from pages.page import Finding, Shown
from pages.results.answers import asked_finding, with_opening
from pages.results.points import MARKS, axis_title, holding
from pages.results.sentences import clearest_finding, each_pair, minus
from pages.results.table import tests_table

TITLES = {
    "h": "Excess energy (H)",
    "h_relative": "Excess energy (relative H)",
    "h_relative_fine": "Excess energy, logarithmic bins",
    "events_per_hour": "Events per hour",
    "mean_duration_s": "Mean duration (s)",
    "confirmed_per_hour": "Confirmed per hour",
}
FORMATS = {"mean_duration_s": "{:,.0f}", "events_per_hour": "{:,.1f}", "h_relative": "{:,.2f}", "hours": "{:,.2f}"}
HEADINGS = TITLES | {"h_relative": "Peak excess energy (relative H)", "n_events": "Events", "state": "Recorded"}
FORMATS |= {"confirmed_per_hour": "{:,.1f}"}
HEADINGS |= {"n_confirmed": "Confirmed", "n_dismissed": "Dismissed"}
RASTER_ROWS = 12
ONE_CHANNEL = "Only one channel is analysed. To find events elsewhere on the head, set “Channel” to “All channels”."


def _examined(analysis: Extremes) -> str:
    if analysis.scans_all:
        return "in each recording's most affected channel"
    channels = analysis.rates["channel"].unique()
    return f"at {'channel' if len(channels) == 1 else 'channels'} {listed(channels, 3)}"


def _tested(analysis: Extremes) -> list[Result]:
    """Between the groups in each state, and then within subjects between two states."""
    between = [result for result in analysis.by_state[EVENTS].values() if len(result.groups) > 1]
    return between + [change.overall for change in analysis.changes]


def _between_groups(analysis: Extremes) -> Finding | None:
    """In the first state that has a test. If it finds nothing, it names what the others find."""
    states = analysis.by_state[EVENTS]
    for result in states.values():
        if not result.refusal:
            further = {f"in “{state}”": other for state, other in states.items() if other is not result}
            further |= each_pair(result)
            return clearest_finding(result, "extreme events", further.copy, opening=f"{_examined(analysis)}, ")
    return None


def finding(analysis: Extremes, _: Options) -> Finding:
    rates = analysis.rates
    hours = rates["hours"].sum()
    eventful = rates[rates["n_events"] > 0]
    length = f"{number(hours, 1)} h" if hours >= 1 else f"{60 * hours:.0f} min"
    among = f"{count(len(rates), 'recording')} ({count(rates['subject'].nunique(), 'subject')}, {length})"
    if eventful.empty:
        none = "No extreme event is left" if analysis.tally.dismissed else "No extreme event was found"
        shortest = analysis.settings.shortest
        detail = f"Extreme energy that lasts less than {shortest:g} s is not counted as an event." if shortest else ""
        found = Finding(f"{none} in {among}, {_examined(analysis)}.", detail).noting(_highest_text(analysis))
        return found if analysis.scans_all else found.noting(ONE_CHANNEL)
    if len(eventful) < len(rates):
        among = f"{len(eventful)} of {among}"
    n_events = rates["n_events"].sum()
    counted = f"{count(n_events, 'extreme event')} {'was' if n_events == 1 else 'were'} found in {among}"
    duration = f"{analysis.counted['duration_s'].median():.0f} s"
    if compared := _between_groups(analysis):
        return compared.noting(f"In all, {counted}.", f"The median duration is {duration}.", _peak_text(analysis))
    size = f"Overall, there are {number(n_events / hours, 1)} events per hour, and the median duration is {duration}."
    found = Finding(f"{counted}, {_examined(analysis)}.", size).noting(_peak_text(analysis))
    for result in _tested(analysis)[:1]:
        state = f" ({result.state})" if result.state else ""
        effect = effect_text(effect_of(result.row("events_per_hour")))
        found = found.noting(f"Events per hour, {minus(result.sides())}{state}: {effect}.")
    return found


def _highest_text(analysis: Extremes) -> str:
    if pd.isna(highest := analysis.rates["h_relative"].max()):
        return ""
    return (
        f"The highest excess energy (relative H) is {number(highest, 1)} times a typical energy maximum. Noise stays "
        "near 0, and normal EEG can reach a few units. A short artefact can give a high value without an event."
    )


def _peak_text(analysis: Extremes) -> str:
    low, high = analysis.rates.loc[analysis.rates["n_events"] > 0, "peak_hz"].agg(["min", "max"])
    if analysis.inflated or pd.isna(low):
        return ""
    where = f"{low:.0f} Hz" if low == high else f"{low:.0f} to {high:.0f} Hz"
    return f"The excess energy peaks at {where}."


def other_finding(analysis: Extremes, _: Options) -> Finding:
    """Under the other two questions."""
    found = asked_finding(analysis, "extreme events")
    tested = analysis.first_visit.every_level
    found = replace(found, text=with_opening(capitalised(_examined(tested)), found.text))
    if analysis.first_visit is not analysis:
        found = found.noting("Analysed: the first session.")
    n_events, among = tested.rates["n_events"].sum(), count(len(tested.rates), "recording")
    if n_events:
        return found.noting(f"In all, {count(n_events, 'extreme event')} in {among}.")
    only_h = f"There is no extreme event in {among}, so only the excess energy (relative H) can be tested."
    return replace(found, detail=f"{found.detail} {only_h}")


def spectrum(measure: str, analysis: Extremes, options: Options) -> Shown:
    if (measure, options.bins) == ("h_relative", "fine"):
        measure = "h_relative_fine"
    recording, _ = looking.chosen(analysis, options)
    own = analysis.fitted[recording].scan.tails.set_index("frequency")[measure]
    drawn = spectra(
        analysis.cohort, analysis.curves(measure), own, looking.frequency(analysis, options), TITLES[measure]
    )
    caption = (
        f"Energy in excess of ordinary activity, {_examined(analysis)}. Thin lines are subjects, and thick lines are "
        "group means."
    )
    return Shown(drawn, caption=caption, data=analysis.spectrum)


def per_subject(measure: str, analysis: Extremes, _: Options) -> Shown | None:
    if analysis.events.empty or analysis.people[measure].isna().all():
        return None
    declared = analysis.measure(measure)
    results = {state: result for state, result in analysis.by_state[declared.family].items() if measure in result.of}
    points = {state: result.points(measure) for state, result in results.items()}
    drawn = strip_by_state(analysis.cohort, points, axis_title(declared))
    has_interval = any(len(own) > 2 for groups in points.values() for own in groups.values())
    marks = MARKS if has_interval else "Points are subjects; squares are means."
    drawn["layout"]["yaxis"] |= {"range": [0, None], "autorange": "max"}
    data = pd.concat(holding(part.rates, part.people[[measure]]) for part in analysis.states.values()).sort_index()
    return Shown(drawn, caption=f"Extreme events {_examined(analysis)}. {marks}", data=data)


def when(analysis: Extremes, options: Options) -> Shown | None:
    events = analysis.counted
    if events.empty:
        return None
    rows = analysis.rates.nlargest(RASTER_ROWS, "n_events").sort_index()
    names = rows["file"].map(looking.recordings(analysis, options))
    scanned = list(analysis.measured.values())
    seconds = [scanned[row].scan.seconds for row in rows.index]
    drawn = raster(analysis.cohort, rows, names, seconds, events[events["file"].isin(rows["file"])])
    caption = f"Each row is a recording, and each mark an extreme event {_examined(analysis)}."
    if len(analysis.rates) > RASTER_ROWS:
        caption += f" These {RASTER_ROWS} recordings have the most events."
    lengths = rows[["subject", "group", "session", "condition", "file"]].assign(recording_s=seconds)
    data = events.merge(lengths, how="outer", sort=False)
    return Shown(drawn, caption=caption, data=data)


def groups(analysis: Extremes, _: Options) -> Shown:
    rows = analysis.groups
    table = rows.assign(
        group=looking.with_state_text(rows["group"], rows["state"]),
        n_with_events=rows["n_with_events"].astype(str) + " of " + rows["n_subjects"].astype(str),
    ).drop(columns=["state", "n_subjects"])
    return Shown(
        table=table if analysis.has_marks else table.drop(columns=list(JUDGED)),
        caption="The rate of confirmed events is shown when all events of a group are judged."
        if analysis.has_marks
        else "",
        headings=HEADINGS | {"n_with_events": "Subjects with events", "events_per_hour": "Mean events per hour"},
        formats=FORMATS,
        data=rows,
    )


def tests(analysis: Extremes, _: Options) -> Shown:
    _ = analysis.tests  # it says what a test needs
    return tests_table(_tested(analysis))


def recordings(analysis: Extremes, _: Options) -> Shown:
    columns = ["file", "subject", "group", "channel", "hours", "dropped_s", "flagged_s", "n_events", "events_per_hour"]
    if analysis.has_marks:
        columns.append("confirmed_per_hour")
    return Shown(
        table=analysis.rates.sort_values("h_relative", ascending=False)[[*columns, "h_relative", "peak_hz"]],
        headings=HEADINGS | {"dropped_s": "Left out (s)", "flagged_s": "Flagged (s)", "peak_hz": "At (Hz)"},
        formats=FORMATS | {"dropped_s": "{:,.1f}", "flagged_s": "{:,.1f}"},
        click={"file": "recording"},
        data=analysis.rates,
    )


def channels(analysis: Extremes, _: Options) -> dict[str, str]:
    choices = {"": "Automatic"} if analysis.settings.channel else {}  # the way back from a channel that cannot serve
    with suppress(CannotServe):
        choices |= {name: name for marked in analysis.measured.values() for name in marked.scan.channels}
    return {ALL_CHANNELS: "All channels"} | choices


def baselines(analysis: Extremes, _: Options) -> dict[str, str]:
    names = [*analysis.choice.conditions, *analysis.choice.sessions]
    return {OWN: "Each recording itself"} | {name: name for name in names}
