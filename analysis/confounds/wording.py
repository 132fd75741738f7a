"""How the recordings were chosen and made alike, and where they are not, in words."""

import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from analysis.confounds.balance import Balance
from analysis.confounds.caveats import Caveat, confounded_by, confounded_measures, confounded_titles, single_causes
from analysis.confounds.design import Design
from analysis.confounds.fact import Fact
from analysis.confounds.faulty import Fault
from analysis.methods.statistics import Effect
from analysis.study.model import Recording
from analysis.wording import capitalised, count, listed, number, p_text

MOST_IN_A_HEADLINE = 2  # causes of confounds
MOST_VALUES = 3  # of one fact in one group; of more, the range and the median are given
SAME_SIDE_EARS = (
    "Each side was recorded against its own ear (Fp1-A1, Fp2-A2). A difference between the ears then looks like one "
    "between the hemispheres, and no change of reference removes it."
)
OPPOSITE_EARS = (
    "Each side was recorded against the opposite ear (C3-M2, C4-M1). A difference between the ears then looks like one "
    "between the hemispheres, and no change of reference removes it."
)
UNREFERENCED = (
    "These recordings have had no reference yet, as BioSemi amplifiers store them (CMS/DRL), so every channel contains "
    "electrical noise from the room. Choose a reference."
)
UNCLEAR_REFERENCE = (
    "The files' description of the reference is not understood. The reference may lie on one side of the head, or "
    "there may be none. The Cohort page shows the description."
)
N_TOO_LARGE = "This makes n too large and p too small. You can join them on the Cohort page."
IN_TWO_GROUPS = "Nobody can be in two groups. You can exclude them on the Cohort page."
LONE_EAR = (
    "The files contain one ear or mastoid only, so they were probably recorded against the other. That makes one "
    "side's signals smaller."
)


def mixed_references(references: Sequence[str]) -> str:
    return (
        f"The recordings have different references ({', '.join(references)}), which can cause differences between "
        "subjects."
    )


def one_sided_reference(name: str) -> str:
    return f"The reference ({name}) lies on one side of the head, which makes that side's signals smaller."


def no_ages(groups: Sequence[str]) -> str:
    return f"No age is given for {listed(groups)}, so a difference in age could not be checked."


def mean_text(fact: Fact, mean: float, level: str) -> str:
    return f"{fact.form.format(mean)} {level}".strip().replace("-", "−", int(mean < 0))


def _values_text(balance: Balance, fact: Fact, row: Any, level: str) -> str:
    """One side's mean. Of a fact such as the sampling rate, the values that its recordings have."""
    values = balance.recorded(fact, row.group, row.condition) if fact.stepped else pd.Series()
    texts = list(dict.fromkeys(map(fact.form.format, values.sort_values())))
    if not texts:
        return mean_text(fact, row.mean, level)
    if len(texts) <= MOST_VALUES:
        return " or ".join(texts)
    return f"{texts[0]} to {texts[-1]} (median {fact.form.format(values.median())})"


def groups_differ(balance: Balance, fact: Fact, rows: pd.DataFrame) -> str:
    """From the balance table's rows for one fact and condition."""
    first = rows.iloc[0]
    if fact.kind == "category" and fact.name != "sex":
        shares = listed(f"{row.mean:.0%} of {row.group}" for row in rows.itertuples())
        means = f"{shares} have “{first['level']}”" if fact.by_ranks else f"{shares} were recorded {first['level']}"
    else:
        means = listed(f"{row.group} {_values_text(balance, fact, row, row.level)}" for row in rows.itertuples())
    if fact.is_date:  # under codes, they count from the first recording
        means += ", in years"
    where = f" in “{first['condition']}”" if first["condition"] else ""
    sides = "The groups" if rows["n"].min() > 1 else listed(rows["group"])  # one person is no group
    return f"{sides} differ in {fact.words}{where}: {means} ({_evidence(rows)})."


def _evidence(rows: pd.DataFrame) -> str:
    return "too few for a test" if math.isnan(p_value := rows["p_value"].iloc[0]) else p_text(p_value)


def _recorded_so(fact: Fact, level: str) -> str:
    return f"have “{level}”" if fact.by_ranks else f"were recorded {level}"


def levels_differ(balance: Balance, fact: Fact, rows: pd.DataFrame, group: str) -> str:
    """From the rows of two levels, in one `group` or in everyone."""
    start, later = rows["group"]
    means = " and ".join(_values_text(balance, fact, row, "") for row in rows.itertuples())
    if fact.kind == "category":
        means += f" {_recorded_so(fact, rows['level'].iloc[0])}"
    whose = f"In {group}, “{start}”" if group else f"“{start}”"
    return f"{whose} and “{later}” differ in {fact.words}: {means} ({_evidence(rows)})."


def changes_differ(fact: Fact, rows: pd.DataFrame, levels: Sequence[str]) -> str:
    changes = [("+" if mean > 0 else "") + mean_text(fact, mean, "") for mean in rows["tested"]]
    means = listed(f"{group} {change}" for group, change in zip(rows["group"], changes, strict=True))
    if fact.kind == "category":
        means += f" in the proportion who {_recorded_so(fact, rows['level'].iloc[0])}"
    if fact.stepped:
        means += " on average"
    if fact.is_date:
        return f"The groups differ in the years from “{levels[0]}” to “{levels[1]}”: {means} ({_evidence(rows)})."
    span = f"From “{levels[0]}” to “{levels[1]}”"
    return f"{span} the groups change differently in {fact.words}: {means} ({_evidence(rows)})."


def goes_with_score(fact: Fact, rows: pd.DataFrame, score: str, levels: Sequence[str] | None) -> str:
    """With `levels`, it is the fact's change that does."""
    first = rows.iloc[0]
    what = f"the change in {fact.words} from “{levels[0]}” to “{levels[1]}”" if levels else fact.words
    figures = _evidence(rows) if fact.kind == "category" else f"ρ = {number(first['effect_size'])}, {_evidence(rows)}"
    return f"{capitalised(score)} is correlated with {what} ({figures})."


def differ_at_the_start(finding: str, start: str, effect: Effect, is_adjusted: bool) -> str:
    figures = f"g = {number(effect.size)}, {p_text(effect.p_value)}"
    why = "High and low values tend to move to the middle by themselves (regression to the mean)."
    if is_adjusted:
        why = "Adjusting for baseline can then give a difference where the groups change in the same way."
    return f"The groups already differ in {finding} at “{start}” ({figures}). {why}"


def copied_visits(pairs: Sequence[tuple[Recording, Recording]]) -> str:
    which = listed((f"{copy.file} and {first.file}" for copy, first in pairs), most=3)
    return f"These files contain the same signal, so their change is zero: {which}. Check whether a file was copied."


def not_used(setting: str, question: str) -> str:
    return f"{setting} is not used here. It belongs to the question {question}"


def _sides(design: Design) -> str:
    return "The groups" if design.compares_groups else "The levels" if design.is_paired else "High and low scores"


def no_overlap(design: Design) -> str:
    if design.is_paired:
        return "This changes in the same way in nearly everyone."
    return f"{_sides(design)} hardly overlap in this."


def still_there(design: Design, check: str) -> str:
    return f"{_sides(design)} still differ in this {check}."


def cannot_be_told(design: Design, about: str) -> str:
    if design.is_correlation:
        return f"Its effect cannot be separated from the finding in {about}."
    what = "change" if design.levels else "difference between the groups"
    return f"Its effect cannot be separated from the {what} in {about}."


def unlike(facts: Sequence[str]) -> str:
    if not facts:
        return ""
    which = listed(dict.fromkeys(facts), most=6)
    return f"The groups differ in {which}. Each page checks whether this explains its findings."


def those_with(n: int, noun: str, cause: str) -> str:
    return f"the {noun if n == 1 else count(n, noun)} with {cause}"


def narrow_line(frequencies: Sequence[float]) -> str:
    where = count(len(frequencies), "recording")
    return f"The spectrum has a narrow line near {statistics.median(frequencies):.1f} Hz in {where}."


def faulty(kind: str, faults: Mapping[Recording, Fault]) -> str:
    files = [r.file + (f" ({' and '.join(fault.leads)})" if fault.leads else "") for r, fault in faults.items()]
    return f"There are signs of {kind} in {listed(dict.fromkeys(files), most=5)}. Review shows them first."


def nothing_to_check(finding: str, n_facts: int) -> str:
    return (
        f"{finding} passes the search for confounds: none was found among {n_facts} properties of the subjects and "
        "their recordings."
    )


def holds(finding: str, causes: Sequence[str]) -> str:
    return f"{finding} passes the checks for confounds: {listed(causes, most=4)}."


def differences(balance: Balance) -> list[str]:
    """One sentence for each fact and condition in which the groups differ."""
    return [groups_differ(balance, fact, rows) for fact, rows in balance.differing]


def cut_band(n: int, total: int, left: tuple[float, float], analysed: tuple[float, float], names: Sequence[str]) -> str:
    lost = []
    if left[0]:
        lost.append(f"below about {left[0]:.2g} Hz")
    if math.isfinite(left[1]):
        lost.append(f"above about {left[1]:.2g} Hz")
    what = listed(names) if names else f"the {analysed[0]:g}–{analysed[1]:g} Hz that are analysed"
    return (
        f"In {n} of {count(total, 'recording')}, a filter removed the signal {' and '.join(lost)} before the files "
        f"were saved. This affects {what}, and cannot be undone."
    )


def bad_channels(reasons: Mapping[str, Mapping[str, str]], interpolated: bool) -> str:
    """`reasons` holds, by subject, each bad channel's reason."""
    fate = "interpolated where enough others are good" if interpolated else "left out"
    people = [
        f"{subject}: " + listed((f"{channel} ({why.partition(':')[0]})" for channel, why in own.items()), most=4)
        for subject, own in reasons.items()
    ]
    more = f"; and in {len(people) - 6} more" if len(people) > 6 else ""
    return f"Bad channels are {fate}. {'; '.join(people[:6])}{more}. The Cohort page gives all reasons."


def unshared(channels: Sequence[str], person: str = "") -> str:
    """`person` is compared with the others alone, and so is no group."""
    where = f"in {person}, or in too many of the others" if person else "in too many subjects of one group"
    return (
        f"These electrodes are missing or bad {where}: {listed(channels, most=14)}. "
        "Whole-head values, log-ratios, counts of pairs and the average reference use only the others, in all subjects."
    )


def provocations_left_out(states: Sequence[str], n: int) -> str:
    return (
        f"Left out of {count(n, 'recording')}, with the recovery time after it: {listed(states)}. Each can be chosen "
        "as a condition."
    )


def marked_stretches(n: int, share: float) -> str:
    return f"Stretches marked as artefacts are left out of {count(n, 'recording')}: up to {share:.0%} of a recording."


def flagged_left_out(n_trials: int, n: int) -> str:
    return f"Trials that EEGLAB or ERPLAB has flagged count as rejected: {n_trials:,} in {count(n, 'recording')}."


def flagged_kept(n_trials: int, n: int) -> str:
    return f"Trials that EEGLAB or ERPLAB has flagged as artefacts are kept: {n_trials:,} in {count(n, 'recording')}."


def mixed_states(n: int) -> str:
    return f"Eyes open and eyes closed are mixed in {count(n, 'recording')}. Each can be chosen as a condition."


def unknown_annotations(texts: Counter[str], named: bool) -> str:
    """Under codes the texts are not shown, since a clinic's annotations may name the patient."""
    which = listed(f"“{text}” ({n})" for text, n in texts.most_common()) if named else f"{texts.total()} in all"
    return (
        f"These long annotations were not recognised, so their signal is analysed: {which}. If they mark a state or an "
        'artefact, say so in Set up, or under [blocks] in study.toml, as in "label" = "eyes closed".'
    )


def first_session(name: str) -> str:
    which = f"the first, “{name}”," if name else "each subject's first"
    return f"Some subjects have several sessions. Only {which} is analysed; choose another under Session."


def averaged_sessions(n: int) -> str:
    return f"Several sessions are averaged in {count(n, 'subject')}, so any change between the sessions is ignored."


def stand_ins(groups: Sequence[str], session: str) -> str:
    return (
        f"For subjects in {listed(groups)} who were recorded only once, that recording is used in place of “{session}”."
    )


def not_reliable(caveats: Sequence[Caveat], briefly: bool = False) -> str:
    """What follows a headline; "" without a confound. `briefly` counts what would make a long list."""
    if not (causes := confounded_by(caveats)):
        return ""
    measures = confounded_measures(caveats)
    if briefly and len(single := single_causes(caveats)) > MOST_IN_A_HEADLINE:
        causes = f"{single[0]} and {len(single) - 1} other factors"
    if briefly and len(titles := confounded_titles(caveats)) > 1:
        measures = count(len(titles), "other measure")
    if measures:
        return f"Not reliable for {measures}: confounded by {causes}."
    return f"Not reliable: confounded by {causes}."
