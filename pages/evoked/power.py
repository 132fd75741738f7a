"""The Evoked page's section on event-related power. Nothing in it is computed until it is opened."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.analyses.evoked.pooling import Observed
from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.steps import PLAIN
from analysis.analyses.evoked.power_settings import EVENT_POWER, Window
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import after, label, quoted
from analysis.errors import CannotServe
from analysis.methods.event_power import chance_consistency
from analysis.wording import capitalised, ms_span
from pages.evoked.power_clusters import cells, cluster_card, sensors_text
from pages.evoked.power_figures import time_frequency
from pages.evoked.power_options import PowerOptions
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Page, Shown, parse_span
from pages.results.requested import Requested, with_requested
from pages.results.sentences import minus

MOST_IN_A_ROW = 4  # pictures; more get a row for each group


def _column(evoked: Evoked) -> str:
    return "db" if evoked.power.kind == "power" else "consistency"


def _scale(evoked: Evoked, values: list[np.ndarray]) -> Scale:
    if evoked.power.kind == "power":
        return Scale.over(values, "dB", signed=True)
    return Scale.over(values, "Consistency", signed=evoked.settings.difference)


def _event(evoked: Evoked) -> str:
    event, versus = quoted(evoked.events.event), quoted(evoked.events.versus)
    return f"{event} minus {versus}" if evoked.settings.difference else event


def _what(evoked: Evoked) -> str:
    """Such as "Power after “target”, in dB against −400 to 0 ms"."""
    maps, event = evoked.power, _event(evoked)
    if maps.kind == "power":
        baseline = maps.grid.times[maps.grid.baseline.any(axis=0)]
        return f"Power after {event}, in dB against {ms_span(baseline[0], baseline[-1])}"
    chance = "" if evoked.settings.difference else f" (chance is about {chance_consistency(maps.n_trials):.2f})"
    return f"Phase consistency after {event}, over {maps.n_trials} trials each{chance}"


def _colours(evoked: Evoked) -> str:
    if evoked.settings.difference:
        event, versus = after(evoked.events.event), after(evoked.events.versus)
        return f"Red is higher {event} than {versus}, and blue lower."
    if evoked.power.kind == "power":
        return "Red is more power than before the event, and blue less (desynchronisation)."
    return "Phase consistency ranges from 0 to 1, and yellow is high."


def _at_levels(evoked: Evoked) -> dict[str, Observed]:
    """Of a group that was followed, only those who came again: else the first picture would be of other people."""
    (first, values), later = evoked.power.analysed, {}
    for level, there in list(evoked.at_levels.items())[1:]:
        with suppress(CannotServe):  # nobody has enough trials there
            later[level] = there.power.analysed
    returned, group_of = {subject for own in later.values() for subject in own.subjects}, evoked.cohort.group_of
    followed = {group_of[subject] for subject in returned}
    drawn = np.array([subject in returned or group_of[subject] not in followed for subject in first])
    return {evoked.levels[0]: Observed(first[drawn], values[drawn]), **later}


def _drawn(evoked: Evoked) -> dict[str, Observed]:
    """By level of a change, or by event where two are compared."""
    maps = evoked.power
    if evoked.levels:
        return _at_levels(evoked)
    if maps.compares_events and not evoked.settings.difference and len(maps.on_sensors(False).subjects):
        return {evoked.events.event: maps.on_sensors(True), evoked.events.versus: maps.on_sensors(False)}
    return {"": maps.analysed}


def _sizes(evoked: Evoked) -> dict[str, int]:
    return {group: len(own) for group, own in evoked.pooling.by_group(evoked.power.analysed).items()}


def _into_the_report(evoked: Evoked) -> dict[str, dict[str, list[str]]]:
    asked = evoked.settings.also_test
    return {} if EVENT_POWER in asked else {"Add to the report and the Overview": {"also_test": [*asked, EVENT_POWER]}}


def _groups(evoked: Evoked, _: PowerOptions) -> Shown:
    maps = evoked.power
    if maps.kind == "power" and maps.room.refusal(maps.room.wanted[0]) == wording.NO_BASELINE:
        return Shown(
            caption=wording.NO_BASELINE, who="", changes={"Show phase consistency": {"power_kind": "consistency"}}
        )
    grid, frames = maps.grid, []
    images: dict[str, dict[str, np.ndarray]] = defaultdict(dict)  # by group and title
    sizes: dict[str, int] = {}
    for name, observed in _drawn(evoked).items():
        about = {"level" if evoked.levels else "event": name} if name else {}
        for group, own in evoked.pooling.by_group(observed).items():
            mean = images[group][f"{group}: {label(name)}" if name else group] = own[:, PLAIN].mean(axis=0)
            frames.append(cells(grid, mean, _column(evoked)).assign(group=group, n=len(own), **about))
            sizes.setdefault(group, len(own))
    rows = list(images.values())
    if len(frames) <= MOST_IN_A_ROW or all(len(row) == 1 for row in rows):
        rows = [{title: image for row in rows for title, image in row.items()}]
    scale = _scale(evoked, [image[grid.clear] for row in rows for image in row.values()])
    shaded = "" if grid.clear.all() else " The grey part is too close to the edges of the epoch, and is not used."
    return Shown(
        time_frequency(rows, grid, scale),
        title=f"Event-related {maps.noun}, by time and frequency",
        caption="\n".join([f"{_what(evoked)}: the mean of {sensors_text(evoked)}.{shaded}", *maps.notes]),
        legend=_colours(evoked),
        data=pd.concat(frames).assign(sensors=" ".join(maps.sensors)),
        sizes=sizes,
        when=[" → ".join(evoked.at_levels)] if evoked.levels else None,
        height=110 + 210 * len(rows),
        changes=_into_the_report(evoked),
    )


def _range(text: str, usual: tuple[float, float], example: str) -> tuple[float, float]:
    if not text.strip():
        return usual
    if found := parse_span(text.replace("−", "-").replace(" to ", "..")):
        return found
    raise CannotServe(f"Write “{text}” as two numbers, the lower one first, such as {example}.")


def _window(evoked: Evoked, options: PowerOptions) -> Window:
    """What is left open comes from the first window of the settings that can be had."""
    maps = evoked.power
    middle = float(np.median(maps.grid.times[maps.grid.tested[0]]))
    usual = next(iter(maps.windows), Window("", maps.grid.freqs[0], maps.grid.freqs[-1], middle - 0.02, middle + 0.02))
    start, end = _range(options.map_span, (1000 * usual.start, 1000 * usual.end), "300-700")
    return Window("", *_range(options.map_band, (usual.low, usual.high), "8-13"), start / 1000, end / 1000)


def _scalp(evoked: Evoked, options: PowerOptions) -> Shown:
    """It is never tested: a window that is picked from the pictures would give too small a p."""
    maps = evoked.power
    try:
        window = _window(evoked, options)
        table = maps.by_channel(window, PLAIN)
    except CannotServe as reason:
        _ = maps.analysed  # unless the whole section is refused, the card stays, with the controls that mend it
        return Shown(caption=str(reason), who="")
    means = {group: rows.mean() for group, rows in evoked.by_group(table).items()}
    scale = _scale(evoked, list(means.values()))
    row = [Map(values, scale, group) for group, values in means.items()]
    if len(means) == 2:
        first, second = means.values()
        means["difference"] = first - second
        row.append(Map(first - second, Scale.over([first - second], scale.title, signed=True), "difference"))
    data = pd.concat(means, names=["group"]).rename(_column(evoked)).reset_index()
    difference = f" The difference is {minus(list(means)[:2])}." if "difference" in means else ""
    return Shown(
        scalp_maps([row]),
        title=f"Over the scalp: {wording.window_text(window)}",
        caption=f"{_what(evoked)}.{difference} These maps are not tested.",
        legend_title=f"Event-related {maps.noun} over the scalp: {wording.window_text(window)}",
        legend=_colours(evoked) + (f" In the last map, red is higher in {next(iter(means))}." if difference else ""),
        data=data.assign(low_hz=window.low, high_hz=window.high, start_s=window.start, end_s=window.end),
        sizes=_sizes(evoked),
    )


def _windows_text(evoked: Evoked) -> str:
    parts = []
    for window in evoked.power.windows:
        sensors = [name for name in evoked.power.channels if name in window.sites]
        if sensors or not window.sensors:
            parts.append(f"{window.name}: {wording.window_text(window)}, {' '.join(sensors) or 'all electrodes'}")
    return f"After {_event(evoked)}. {capitalised('; '.join(parts))}."


_GROUPS = Card(
    key="time-frequency",
    title="Event-related power, by time and frequency",
    help="Blue is less power than before the event (desynchronisation), and red is more. In a difference wave, blue "
    "is less than after the other event. A difference in dB can also come from the baseline. Phase consistency ranges "
    "from 0 to 1. Fewer trials make it higher, so the same number of trials is used for every subject.",
    legend="{caption}",
    show=_groups,
    width=12,
    height=320,
    controls=("power_kind", "power_sensors"),
)
_CLUSTERS = Card(
    key="clusters",
    title="Event-related power: the test",
    help="A cluster is a set of neighbouring frequencies and times that all pass a threshold. Its p-value is "
    "corrected for all frequencies and times, and its edges are only approximate. The colours are not adjusted for "
    "covariates.",
    legend="{caption} A cluster's p-value is corrected for all frequencies and times; its edges are only approximate.",
    show=cluster_card,
    width=7,
    height=320,
)
_SCALP = Card(
    key="scalp",
    title="Event-related power over the scalp",
    help="The mean over a frequency band and a time window, at each electrode. Heads are seen from above, nose up. "
    "This card has no p-value, because a window that you choose from the pictures cannot be tested fairly.",
    legend="{caption} Heads are seen from above, nose up.",
    show=_scalp,
    width=5,
    height=260,
    controls=("map_band", "map_span"),
)
SECTION = Requested(
    name=EVENT_POWER,
    title="Event-related power",
    mapped="{noun} in each band and window",
    method="It comes from Morlet wavelets, as in MNE-Python.",
    noun=lambda evoked: f"Event-related {evoked.power.noun}",
    summary="in bands and windows",
    controls=("power_windows",),
    legend=_windows_text,
    warning=lambda evoked: wording.own_windows(evoked.settings.windows_of_power),
)


def with_power(page: Page, guard: Callable[[Card], Card]) -> Page:
    """The page, with the section under each question. `guard` is applied to each of its cards."""
    asked = replace(_CLUSTERS, controls=("whose", "level"))
    page = with_requested(page, SECTION, first=(_GROUPS, _CLUSTERS, _SCALP), first_asked=(_GROUPS, asked, _SCALP))
    guarded = partial(map, lambda item: guard(item) if getattr(item, "on_request", "") == EVENT_POWER else item)
    return replace(
        page,
        cards=list(guarded(page.cards)),
        layouts={question: list(guarded(items)) for question, items in page.layouts.items()},
        choices={**page.choices, "power_sensors": lambda evoked, _: evoked.aligned.channels},
    )
