"""Event-related power in a band and a window: on its sensors, and at each electrode. It is computed only on request."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.clusters import reach_of
from analysis.analyses.evoked.power.steps import TESTED
from analysis.analyses.evoked.power.tables import BY_ELECTRODE, IN_WINDOWS
from analysis.analyses.evoked.power_settings import EVENT_POWER, FEWEST_TRIALS, Window
from analysis.analyses.evoked.tables import Evoked
from analysis.measures.measure import Measure

ABOUT = {  # the end of the name, meaning, source
    "power": (
        "db",
        "Power compared with the baseline; a decrease is called desynchronisation",
        "Pfurtscheller and Lopes da Silva (1999)",
    ),
    "consistency": (
        "consistency",
        "How similar the phase is across trials, from 0 to 1",
        "Tallon-Baudry et al. (1996)",
    ),
}


def on_its_sensors(evoked: Evoked, window: Window) -> pd.Series:
    sensors = evoked.power.sensors_of(window)
    return evoked.power.by_channel(window, TESTED)[sensors].mean(axis=1)


def measures(evoked: Evoked) -> Iterator[Measure]:
    maps, settings = evoked.power, evoked.settings
    ending, meaning, source = ABOUT[maps.kind]
    is_power = maps.kind == "power"
    trials = (
        f"{FEWEST_TRIALS} usable trials" if is_power else ("as many usable trials as are used for the other subjects")
    )
    for window in settings.windows_of_power:
        own = " (own window)" if window.is_own else ""
        what = "The event minus what it is compared with. " if settings.difference else ""
        measure = Measure(
            name=f"event_{window.key}_{ending}",
            title=f"event-related {window.name} power{own}" if is_power else f"{window.name} {maps.noun}{own}",
            short_title=f"{window.name}{own}",
            unit=maps.unit,
            meaning=f"{meaning}. {what}At {wording.window_text(window)}.",
            source=source,
            family=IN_WINDOWS,
            compute=partial(on_its_sensors, evoked, window),
            needs=f"{trials}, and a good signal at these frequencies and electrodes",
            band=(window.low, window.high),
            reach=reach_of(window.low, window.high),
            on_request=EVENT_POWER,
        )
        yield measure
        yield replace(measure, feature="channel", family=BY_ELECTRODE, compute=partial(maps.by_channel, window, TESTED))
