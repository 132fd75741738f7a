"""Who took part, and who was lost on the way."""

import pandas as pd

from analysis.analyses.account import flow
from analysis.analyses.account.naming import Names
from analysis.analyses.account.sample import NO_CHOSEN_GROUP, Sample
from analysis.analyses.base import Analysis
from analysis.selection.cohort import filter_text
from analysis.study.column_info import column_label
from analysis.wording import count, in_full

_GAPS = (
    "[To add: where, when and how the subjects were recruited; the criteria for diagnosis, inclusion and exclusion; "
    "their medication.] [To add: the ethics committee and its approval number, and how informed consent was given.] "
    "[To add: how the sample size was chosen.]"
)
LOST = {
    flow.NEVER_RECORDED: "for lack of a recording",
    flow.EXCLUDED: "on review",
    flow.OTHER_GROUP: "for being in none of the chosen groups",
    flow.FILTERED: "for not meeting the criteria",
    flow.UNTICKED: "by individual choice",
    flow.NONE_FITS: "for lack of a recording of the analysed condition and session",
    flow.NONE_USABLE: "for lack of a usable recording",
    flow.NO_CLASS: "for belonging to neither class",
    flow.NO_COVARIATE: "for lack of a covariate",
    flow.NOT_FOLLOWED: "for lack of a usable later recording",
    flow.ONE_CONDITION: "for lack of a usable recording of a second condition",
    flow.NO_SCORE: "for lack of the score",
    flow.SAME_SCORE: "because the score did not vary in their group",
}
WHY = {
    flow.EXCLUDED: "[To add: the reasons for the exclusions on review, and whether the reviewer knew the groups.]",
    flow.UNTICKED: "[To add: why single subjects were left out.]",
}
_SIMULATED = "The data were simulated."
_FEWER = "Each of these was in at least one analysis; where an analysis used fewer, its results say so."


def _by_group(row: pd.Series) -> str:
    """Such as " (5 in patients and 4 in controls)"; "" where there is only one group."""
    each = [f"{n:,} {group}" if group == NO_CHOSEN_GROUP else f"{n:,} in {group}" for group, n in row.items() if n]
    return f" ({in_full(each)})" if len(row) > 1 and each else ""


def _enrolled_and_analysed(people: pd.DataFrame) -> str:
    enrolled, analysed = people.loc[flow.ENROLLED], people.loc[flow.ANALYSED]
    opening = f"The study held {count(enrolled.sum(), 'subject')}{_by_group(enrolled)}"
    if enrolled.sum() == analysed.sum():
        return f"{opening}, and none was left out."
    lost = [
        f"{count(row.sum(), 'subject')} {LOST[str(step)]}{'' if step == flow.OTHER_GROUP else _by_group(row)}"
        for step, row in people.iterrows()
        if step in LOST and row.any()
    ]
    remained = f"{count(analysed.sum(), 'subject')}{_by_group(analysed)}"
    return f"{opening}. We left out {in_full(lost)}, and analysed {remained}."


def criteria(analysis: Analysis) -> str:
    """Its filters, by their columns' labels."""
    return "; ".join(filter_text(analysis.study, text) for text in analysis.settings.where)


def _choices(analysis: Analysis, with_criteria: bool) -> dict[str, str]:
    """Sentences by topic; "" where there is nothing to say."""
    cohort = analysis.cohort
    column = column_label(cohort.study.columns, cohort.column)
    has_own_groups = cohort.column not in ("", "group") and len(cohort.groups) > 1
    chosen_by = criteria(analysis) if with_criteria else ""
    return {
        "groups": f"Groups were formed by “{column}”." if has_own_groups else "",
        "filters": f"Subjects were selected by these criteria: {chosen_by}." if chosen_by else "",
    }


def participants(sample: Sample, names: Names) -> str:
    """Criteria that keep somebody out of only some analyses are left to the Results."""
    if all(analysis.name == "subject" for analysis in sample.analyses):  # each of its cards says whom it rests on
        return f"{_SIMULATED} {_GAPS}" if sample.cohort.study.simulated else _GAPS
    steps = set(sample.fates.values())
    with_criteria = flow.FILTERED in steps or len(set(map(criteria, sample.analyses))) == 1
    has_guests = any(analysis.cohort.guests for analysis in sample.analyses)
    topics = {analysis: _choices(analysis, with_criteria) for analysis in sample.analyses}
    choices = names.merged(topics)
    is_shared = all(own == topics[sample.analyses[0]] for own in topics.values())
    sentences = [
        _SIMULATED if sample.cohort.study.simulated else "",
        choices if is_shared else "",
        _enrolled_and_analysed(sample.flow),
        "" if sample.is_one_cohort else _FEWER,
        "" if is_shared else choices,
        "Further subjects were measured as guests, and were in no group or test." if has_guests else "",
        *(gap for step, gap in WHY.items() if step in steps),
        _GAPS,
    ]
    return " ".join(filter(None, sentences))
