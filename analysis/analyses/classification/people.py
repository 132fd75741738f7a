"""Who is in a classification: who belongs together, who is in neither class, and which visit's EEG it uses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from analysis.analyses.classification.target import Target
from analysis.methods.sets import shared
from analysis.methods.splits import Sets
from analysis.selection.cohort import Cohort
from analysis.study.model import Recording

Visit = Literal["", "first", "later"]


def sets_of(*parts: tuple[Cohort, Sequence[str]]) -> Sets:
    """A number for each subject's pair or family, over the subjects of one study or two; None if all stand alone."""
    keys = [
        (study, cohort.belongs_to.get(subject), "" if subject in cohort.belongs_to else subject)
        for study, (cohort, subjects) in enumerate(parts)
        for subject in subjects
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return shared(np.array([numbers[key] for key in keys]))


def count_split_sets(sets: Sets, levels: np.ndarray) -> int:
    """How many pairs or families have members in more than one level, such as a site."""
    return 0 if sets is None else int((pd.Series(levels).groupby(sets).nunique() > 1).sum())


def without_value(cohort: Cohort, target: Target) -> tuple[dict[str, int], int]:
    """The sizes of the groups in which nobody has a value of the target, and how many others have none."""
    sizes = Counter(cohort.group_of[subject] for subject in cohort.subjects)
    having = {*target.truth.index, *target.in_neither}
    lacking = Counter(cohort.group_of[subject] for subject in cohort.subjects if subject not in having)
    whole = {group: n for group, n in lacking.items() if n == sizes[group]}
    return whole, lacking.total() - sum(whole.values())


def visit_of(used: Iterable[Recording], everything: Iterable[Recording]) -> Visit:
    """Whether any of the recordings follows an earlier visit of the same person; "" if none of them came twice."""
    visits = defaultdict(set)
    for recording in everything:
        visits[recording.subject].add(recording.visit)
    repeated = [recording for recording in used if len(visits[recording.subject]) > 1]
    if any(recording.visit > min(visits[recording.subject]) for recording in repeated):
        return "later"
    return "first" if repeated else ""
