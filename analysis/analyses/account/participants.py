"""Who took part, and who was lost on the way."""

import pandas as pd

from analysis.analyses.account import flow
from analysis.analyses.account.tally import in_full
from analysis.analyses.base import Analysis
from analysis.selection.cohort import filter_text
from analysis.study.column_info import column_label
from analysis.wording import count

GAPS = (
    "[To add: where, when and how the subjects were recruited; the criteria for diagnosis, inclusion and exclusion; "
    "their medication.] [To add: the ethics committee and its approval number, and how informed consent was given.] "
    "[To add: how the sample size was chosen.]"
)
_LOST = {
    flow.NEVER_RECORDED: "for lack of a recording",
    flow.EXCLUDED: "on review",
    flow.NOT_SELECTED: "by the selection of subjects",
    flow.NONE_FITS: "for lack of a recording of the analysed condition and session",
    flow.NONE_USABLE: "for lack of a usable recording",
    flow.NO_CLASS: "for belonging to neither class",
    flow.NO_COVARIATE: "for lack of a covariate",
    flow.NOT_FOLLOWED: "for lack of a usable later recording",
    flow.NO_SCORE: "for lack of the score",
    flow.SAME_SCORE: "because the score did not vary in their group",
}


def _by_group(row: pd.Series) -> str:
    """Such as " (5 in patients and 4 in controls)"; "" where there is only one group."""
    each = [f"{n:,} {group}" if group == flow.NO_CHOSEN_GROUP else f"{n:,} in {group}" for group, n in row.items() if n]
    return f" ({in_full(each)})" if len(row) > 1 and each else ""


def _enrolled_and_analysed(people: pd.DataFrame) -> str:
    enrolled, analysed = people.loc[flow.ENROLLED], people.loc[flow.ANALYSED]
    opening = f"The study held {count(enrolled.sum(), 'subject')}{_by_group(enrolled)}"
    if enrolled.sum() == analysed.sum():
        return f"{opening}, and none was left out."
    lost = [
        f"{count(row.sum(), 'subject')} {_LOST[str(step)]}{_by_group(row)}"
        for step, row in people.iterrows()
        if step in _LOST and row.any()
    ]
    remained = f"{count(analysed.sum(), 'subject')}{_by_group(analysed)}"
    return f"{opening}. We left out {in_full(lost)}, and analysed {remained}."


def participants(analysis: Analysis) -> dict[str, str]:
    """Sentences by topic; "" where there is nothing to say."""
    study, cohort = analysis.study, analysis.cohort
    filters = [filter_text(study, text) for text in analysis.settings.where]
    column = column_label(cohort.study.columns, cohort.column)
    has_own_groups = cohort.column not in ("", "group") and len(cohort.groups) > 1
    return {
        "simulated": "The data were simulated." if study.simulated else "",
        "groups": f"Groups were formed by “{column}”." if has_own_groups else "",
        "filters": f"Subjects were selected by these criteria: {'; '.join(filters)}." if filters else "",
        "flow": _enrolled_and_analysed(flow.flow_by_group(analysis)),
        "guests": "Further subjects were measured as guests, and were in no group or test." if cohort.guests else "",
    }
