"""The facts about recordings that a test can be adjusted for."""

import datetime
import math
from collections.abc import Mapping

import pandas as pd

from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.settings import DATE, DAY, DEVICE, LENGTH, RECORDING_FACTS, REJECTED
from analysis.selection.steps import Contents, Soundness
from analysis.study.model import Recording, Study

EPOCH = datetime.date(1970, 1, 1)
YEAR = 365.2425  # days
BUSY_SHARE, FEWEST_ON_A_BUSY_DAY = 0.2, 5  # of the recordings; a clinic's ordinary day has fewer
OTHER_DAYS = "other days"


def as_years(study: Study, days: pd.Series) -> pd.Series:
    """Such as 2012.16, from days since 1970. Under codes they count from the first, so that no date shows."""
    return (days - days.min()) / YEAR if isinstance(study, PseudonymStudy) else EPOCH.year + days / YEAR


def busy_days(study: Study, days: pd.Series) -> pd.Series:
    """The day, where many were recorded on it. That is one batch, which has its own room, settings and operator."""
    sizes = days.value_counts()
    busy = sorted(sizes.index[sizes >= max(FEWEST_ON_A_BUSY_DAY, BUSY_SHARE * len(days))])
    if isinstance(study, PseudonymStudy):
        names = {day: f"day {number}" for number, day in enumerate(busy, 1)}
    else:
        names = {day: str(EPOCH + datetime.timedelta(day)) for day in busy}
    return days.map(lambda day: names.get(day, OTHER_DAYS), na_action="ignore").astype(object)


def fact_values(
    study: Study, contents: Mapping[Recording, Contents], soundness: Mapping[Recording, Soundness]
) -> pd.DataFrame:
    """A row for each recording, in their order, and a column for each of RECORDING_FACTS."""
    rows = [soundness[r].signs | {LENGTH: own.seconds, REJECTED: soundness[r].rejected} for r, own in contents.items()]
    values = pd.DataFrame(rows, dtype=float)
    dates = [own.date for own in contents.values()]
    days = pd.Series(
        [(datetime.date.fromisoformat(day) - EPOCH).days if day else math.nan for day in dates], dtype=float
    )
    devices = [own.device for own in contents.values()]
    if isinstance(study, PseudonymStudy):  # a device may be called after its clinic
        numbers = {name: f"device {number}" for number, name in enumerate(sorted({*devices} - {""}), 1)}
        devices = [numbers.get(name, "") for name in devices]
    # Where only some headers name a device, the others were written by something else.
    named = pd.Series([name or "not named" if any(devices) else None for name in devices], dtype=object)
    values = values.assign(**{DATE: as_years(study, days), DAY: busy_days(study, days), DEVICE: named})
    return values.reindex(columns=[*dict.fromkeys([*RECORDING_FACTS, *values])])
