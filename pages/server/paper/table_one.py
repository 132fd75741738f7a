"""A paper's Table 1. It holds only text that is plainly a category, with or without codes."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.account.sample import Sample
from analysis.analyses.overview.demographics import KNOWN, describe_people
from analysis.selection.codes import subject_codes
from analysis.selection.hidden_columns import shown_table
from analysis.selection.identifying import Identifying
from analysis.study.model import Study
from pages.overview.cards import table_one_of
from pages.page import Shown
from pages.results.written.passage import table_of

NO_COLUMNS = "[To add: age, sex and clinical details. Columns that you add under Set up appear in this table.]"
OTHER = "other"  # stands for the rare values of a category


def _without_free_text(people: pd.DataFrame, study: Study) -> pd.DataFrame:
    """By the rule of the codes, which have put a stand-in for each rare value if they are on."""
    named = study.uncoded or study
    shown = shown_table(named, Identifying(named.whole, subject_codes(named.whole.all_participants.index)))
    free = [name for name in shown.hidden if name in people and people[name].dtype.kind != "f"]
    rare = {
        name: dict.fromkeys([*own, *own.values()], OTHER) for name, own in shown.stand_ins.items() if name != "group"
    }
    return people.drop(columns=free).replace(rare)


def table_one(sample: Sample) -> Shown:
    cohort = sample.cohort
    if not sample.analysed:
        return Shown()
    everyone = pd.concat(analysis.study.participants for analysis in sample.analyses)
    people = everyone[~everyone.index.duplicated()].loc[sample.analysed].drop(columns=cohort.column, errors="ignore")
    people = _without_free_text(people.dropna(axis=1, how="all"), cohort.study)
    group_of = people.index.map(sample.group_of)
    groups = {group: people[group_of == group] for group in sample.groups if group in group_of}
    counts = {group: len(rows) for group, rows in groups.items()}
    reference = cohort.reference_group if cohort.reference_group in groups else list(groups)[-1]
    rows = describe_people(groups, reference)
    rows = rows[rows["statistic"] != KNOWN]
    if rows.empty:
        row = {"Characteristic": "Subjects, n", **{group: str(n) for group, n in counts.items()}}
        return table_of([row], "", NO_COLUMNS)
    shown = table_one_of(rows, counts, reference, cohort.study)
    if len(counts) == 2:
        return replace(shown, caption=f"A standardised difference is from “{reference}”, in standard deviations.")
    return shown
