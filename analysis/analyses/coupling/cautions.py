"""What a reader must know before trusting the coupled pairs."""

from collections.abc import Container, Iterator, Mapping

import pandas as pd

from analysis.analyses.coupling.networks import Networks
from analysis.study.model import Recording
from analysis.wording import count, listed

FEW_SUBJECTS = 6  # with fewer, no sign-flip test can reach 0.05
EVENED = (
    "The compared recordings differ in length, and a shorter recording gives higher values. So all recordings of a "
    "subject are cut to the length of that subject's shortest one."
)


def about_baselines(notes: Mapping[Recording, str], counted: Container[str] | None) -> Iterator[str]:
    """`notes` say why recordings were measured alone. `counted` holds the subjects who have a baseline, if any has."""
    if counted is None:
        reason = next(filter(None, notes.values()), "")
        why = f"Nobody has a usable baseline. {reason}" if reason else "There is no baseline to compare with."
        yield f"{why} So all coupled pairs are shown, not only those that appear in a task."
    elif lacking := [recording for recording in notes if recording.subject not in counted]:
        subjects = dict.fromkeys(recording.subject for recording in lacking)
        yield f"Not counted, because they have no usable baseline: {listed(subjects)}. {notes[lacking[0]]}"


def about_chance(tally: pd.DataFrame, common: pd.DataFrame, baseline: str) -> Iterator[str]:
    repeated = tally.dropna(subset="rest_against_rest")
    if repeated["selected"].any() and repeated["rest_against_rest"].median() > repeated["selected"].median() / 2:
        yield f"Many pairs may be noise: comparing two parts of {baseline} gives more than half as many pairs."
    in_small_group = common["n_subjects"].between(2, FEW_SUBJECTS - 1)
    if common.loc[in_small_group, "common"].any():
        yield f"In groups of fewer than {FEW_SUBJECTS} subjects, a pair is often common by chance."


def about_zero_lag(networks: Networks) -> str:
    """Empty unless most pairs have it."""
    total = networks.tally.sum()
    if total["zero_lag"] <= total["selected"] / 2:
        return ""
    share = total["zero_lag"] / total["selected"]
    return f"{share:.0%} of the counted pairs have zero lag, and may come from volume conduction."


def about_measure(networks: Networks, subjects: pd.DataFrame, threshold: float | None) -> Iterator[str]:
    if zero_lag := about_zero_lag(networks):
        yield zero_lag
    if threshold is not None and (above := (networks.task.surrogate > threshold).sum()):
        yield (
            f"In {count(above, 'subject')}, over 5% of pairs would pass the threshold by chance. Increase the setting "
            "“Threshold”."
        )
    seconds = subjects.groupby("group")["seconds"].median()
    if seconds.max() > 1.1 * seconds.min():
        yield (
            f"The groups differ in the length of good signal (medians of {seconds.min():.0f} to {seconds.max():.0f} "
            "s), and shorter recordings give higher values. Make the lengths equal with the setting “Use at most”."
        )
