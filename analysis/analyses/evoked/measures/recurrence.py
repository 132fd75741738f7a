"""The change in recurrence time entropy after the event."""

import pandas as pd

from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import RTE_WINDOW_S
from analysis.errors import CannotServe
from analysis.measures.measure import Measure


def delta_rte(evoked: Evoked) -> pd.Series:
    """On the peak's sensors: those of a cluster may have been picked for a difference between the groups."""
    if not (evoked.measures.has_recurrence and evoked.measures.has_baseline):
        raise CannotServe("It needs epochs with room for a recurrence window before the event, and one after it.")
    sensors = evoked.usual_wave.sensors
    courses = evoked.derive(Evoked, evoked.recordings, like=evoked, sensors=sensors, difference=False).courses
    wanted = (courses["measure"] == "rte") & (courses["event"] == evoked.events.event)
    return courses[wanted & courses["time_s"].between(*RTE_WINDOW_S)].groupby("subject", sort=False)["value"].mean()


def measures(evoked: Evoked) -> list[Measure]:
    return [
        Measure(
            name="delta_rte",
            title="ΔRTE",
            meaning="The change in recurrence time entropy from before the event to 150–450 ms, at the electrodes of "
            "the peak.",
            source="Pitsik (2022)",
            compute=lambda: delta_rte(evoked),
        )
    ]
