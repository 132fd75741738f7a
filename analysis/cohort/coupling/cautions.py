"""What a reader must know before quoting a coupling result."""

from typing import TYPE_CHECKING

from analysis.cohort.coupling.statistics import FEW_SUBJECTS
from analysis.cohort.wording import count, listed
from analysis.study.cleaning.reference import reference_warning

if TYPE_CHECKING:
    from analysis.cohort.coupling.tables import Coupling


def _missing_baselines(analysis: "Coupling") -> str:
    if not analysis.relative:
        faults = [note for note in map(analysis.note, analysis.measured) if note]
        why = f"Nobody has a usable baseline. {faults[0]}" if faults else "There is no baseline to compare with."
        return f"{why} These are all coupled pairs, whether or not a task brought them about."
    lacking = [r for r in analysis.measured if r.subject not in analysis.tally.index]
    names = listed(dict.fromkeys(recording.subject for recording in lacking))
    return f"Not counted, for lack of a usable baseline: {names}. {analysis.note(lacking[0])}" if lacking else ""


def cautions(analysis: "Coupling") -> list[str]:
    settings, tally, found = analysis.settings, analysis.tally, [_missing_baselines(analysis)]
    repeated = tally.dropna(subset="rest_against_rest")
    if repeated["selected"].any() and 2 * repeated["rest_against_rest"].median() > repeated["selected"].median():
        found.append(f"Many pairs may be noise: {analysis.baseline} against itself gives half as many or more.")
    few = {group for group, n in analysis.counts.items() if 1 < n < FEW_SUBJECTS}
    if analysis.common.loc[analysis.common["group"].isin(few), "common"].any():
        found.append(f"In groups of fewer than {FEW_SUBJECTS}, a pair is often common by chance.")
    flagged, selected = tally["zero_lag"].sum(), tally["selected"].sum()
    if 2 * flagged > selected:
        found.append(f"{flagged / selected:.0%} of the pairs have zero lag and may be volume conduction.")
    if settings.limit is not None and (high := (analysis.networks.task.surrogate > settings.limit).sum()):
        found.append(f"In {count(high, 'subject')} over 5% of unrelated pairs would pass the threshold: raise it.")
    seconds = analysis.subjects.groupby("group")["seconds"].median()
    if seconds.max() > 1.1 * seconds.min():
        found.append(
            f"The groups differ in good signal (medians of {seconds.min():.0f} to {seconds.max():.0f} s), and shorter "
            "recordings give higher values. Even them out with the setting “Use at most”."
        )
    references = (result.recorded_reference for result in analysis.measured.values())
    return [" ".join(filter(None, found)), reference_warning(references)]
