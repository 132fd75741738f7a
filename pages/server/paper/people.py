"""Who took part: the flow of subjects, Table 1, and what became of their recordings."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.analyses.account.flow import ANALYSED, fates, flow_by_group
from analysis.analyses.account.losses import data_table
from analysis.analyses.base import Analysis
from analysis.analyses.overview.demographics import KNOWN, describe_people
from analysis.selection.cohort import filter_text
from analysis.wording import listed
from pages.figures.flow import flow_diagram
from pages.overview.cards import table_one_of
from pages.page import Shown
from pages.results.written.passage import groups_text, table_of
from pages.server.paper.draft import Draft
from pages.widgets.table import TableText, texts

NO_COLUMNS = "[To add: age, sex and clinical details. Columns that you add under Set up appear in this table.]"
FLOW = "Flow of subjects. Each subject is counted once, at the first step that lost them."


@dataclass(frozen=True, eq=False)
class People:
    cohort: Hashable  # who was chosen, and for what; analyses that share it share a diagram and a Table 1
    sentence: str
    flow: pd.DataFrame
    described: Shown
    recordings: TableText | None


def _described(analysis: Analysis) -> Shown:
    analysed = [subject for subject, step in fates(analysis).items() if step == ANALYSED]
    people = analysis.study.participants.loc[analysed].drop(columns=analysis.cohort.column, errors="ignore")
    if not (groups := analysis.by_group(people.dropna(axis=1, how="all"))):
        return Shown()
    counts = {group: len(rows) for group, rows in groups.items()}
    reference = analysis.cohort.reference_group if analysis.cohort.reference_group in groups else list(groups)[-1]
    rows = describe_people(groups, reference)
    rows = rows[rows["statistic"] != KNOWN]  # free text describes no group
    if rows.empty:
        row = {"Characteristic": "Subjects, n", **{group: str(n) for group, n in counts.items()}}
        return table_of([row], "", NO_COLUMNS)
    shown = table_one_of(rows, counts, reference, analysis.study)
    if len(counts) == 2:
        return replace(shown, caption=f"A standardised difference is from “{reference}”, in standard deviations.")
    return shown


def people_of(analysis: Analysis) -> People:
    """Raises Pending."""
    flow, cohort, recordings = flow_by_group(analysis), analysis.cohort, data_table(analysis)
    analysed = {str(group): n for group, n in flow.loc[ANALYSED].items() if n}
    filters = [filter_text(analysis.study, text) for text in analysis.settings.where]
    chosen = f", chosen by {listed(filters, most=len(filters))}" if filters else ""
    shown = Shown(table=recordings, headings={name: name for name in recordings})
    return People(
        cohort=(tuple(cohort.groups), tuple(cohort.subjects), analysis.asks),
        sentence=f"The analysis included {groups_text(analysed) or 'nobody'}{chosen}.",
        flow=flow,
        described=_described(analysis),
        recordings=None if recordings.empty else texts(shown),
    )


def add_people(draft: Draft, people: People, earlier: Sequence[People]) -> None:
    """Only what the `earlier` ones have not said."""
    is_new = all(people.cohort != other.cohort for other in earlier)
    if not is_new and (people.cohort, people.recordings) == (earlier[0].cohort, earlier[0].recordings):
        return
    sentences = [people.sentence]
    if is_new:
        diagram = draft.picture(*flow_diagram(people.flow), legend=FLOW, columns=2)
        sentences.append(f"{diagram} shows the flow of subjects.")
    if is_new and (described := people.described).table is not None:
        label = draft.table("Characteristics of the analysed subjects", texts(described), described.caption)
        sentences.append(f"{label} describes them.")
    if people.recordings:
        label = draft.table("Subjects and recordings, and what was lost of them", people.recordings)
        sentences.append(f"{label} gives their recordings, and what was lost.")
    draft.text(" ".join(sentences))
    if is_new and people.described.warning:
        draft.to_check(people.described.warning)
