"""What a subject's levels must share: less signal gives higher values, and fewer channels give fewer pairs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.analyses.coupling.steps import Compared
from analysis.study.model import Recording

UNEVEN = 1.05  # a group's mean ratio of lengths; below it the bias is too small to be worth measuring again


@dataclass(frozen=True, eq=False)
class Alike:
    """By subject. Whoever is not named keeps all that they have."""

    seconds: Mapping[str, float]  # of their shortest level; empty unless a group's levels differ in length
    channels: Mapping[str, set[str]]  # those that are good at all their levels


def _channels(result: Compared) -> set[str]:
    return set(result.task.channels).intersection((result.baseline or result.task).channels)


def alike(levels: Sequence[Mapping[Recording, Compared]], group_of: Mapping[str, str]) -> Alike:
    """`levels` hold the recordings that count, those of the first level first."""
    rows = [(at, r.subject, one.seconds, _channels(one)) for at, own in enumerate(levels) for r, one in own.items()]
    table = pd.DataFrame(rows, columns=["level", "subject", "seconds", "channels"])
    table = table[table.groupby("subject")["level"].transform("nunique") > 1]
    if table.empty:
        return Alike({}, {})
    good = table.groupby(["subject", "level"])["channels"].agg(lambda own: set().union(*own))
    channels = {subject: set.intersection(*own) for subject, own in good.groupby("subject")}
    lengths = np.log(table.pivot_table("seconds", "subject", "level"))
    ratios = lengths.sub(lengths.iloc[:, 0], axis=0).groupby(group_of).mean()
    is_uneven = (ratios.abs() > math.log(UNEVEN)).any(axis=None)
    return Alike(table.groupby("subject")["seconds"].min().to_dict() if is_uneven else {}, channels)
