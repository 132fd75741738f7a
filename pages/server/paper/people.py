"""Who took part: everyone who is in any analysis, once, and then whom each analysis left out."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from analysis.analyses.account.flow import ANALYSED, FILTERED, STEPS, UNTICKED, analysed, fates
from analysis.analyses.account.losses import NOTHING, data_table
from analysis.analyses.account.naming import Names
from analysis.analyses.account.participants import LOST, WHY, criteria
from analysis.analyses.account.sample import Sample
from analysis.analyses.base import Analysis
from analysis.selection.scope import Scope
from analysis.study.column_info import column_label
from analysis.wording import in_full
from pages.figures.flow import flow_diagram
from pages.page import Shown
from pages.results.written.passage import groups_text
from pages.server.paper.draft import Draft
from pages.server.paper.table_one import table_one
from pages.widgets.table import TableText, texts

FLOW = "Flow of subjects. Each subject is counted once, at the first step that lost them."
FLOW_OF_SEVERAL = (
    "Flow of subjects. Whoever is in at least one analysis counts as analysed. Each other subject is counted once, at "
    "the furthest step that they reached."
)
CHARACTERISTICS = "Characteristics of the analysed subjects"
IN_ANY = "In any analysis"


def _as_text(table: pd.DataFrame) -> TableText:
    return texts(Shown(table=table, headings={name: name for name in table}))


def _sizes(sample: Sample) -> dict[str, int]:
    return {str(group): n for group, n in sample.flow.loc[ANALYSED].items() if n}


class People:
    """`headings` has those of the analyses that are about a cohort. Raises Pending."""

    def __init__(self, sample: Sample, names: Names, headings: Mapping[Analysis, str]) -> None:
        self.sample, self.names, self.headings = sample, names, headings
        self._fewer = [analysis for analysis in headings if analysed(analysis) < set(sample.analysed)]
        self._described_by = {sample.cohort.column}  # the columns whose groups have their Table 1

    def add_everyone(self, draft: Draft) -> None:
        sample, described = self.sample, table_one(self.sample)
        chosen_by = set(map(criteria, sample.analyses))
        chosen = f", chosen by {min(chosen_by)}" if len(chosen_by) == 1 and all(chosen_by) else ""
        opening = "The analysis included" if sample.is_one_cohort else "Together, the analyses included"
        legend = FLOW if sample.is_one_cohort else FLOW_OF_SEVERAL
        sentences = [
            f"{opening} {groups_text(_sizes(sample)) or 'nobody'}{chosen}.",
            f"{draft.picture(*flow_diagram(sample.flow), legend=legend, columns=2)} shows the flow of subjects.",
        ]
        if described.table is not None:
            sentences.append(f"{draft.table(CHARACTERISTICS, texts(described), described.caption)} describes them.")
        recordings = _as_text(data_table(sample, self.names))
        note = f"Criteria: {min(chosen_by)}." if chosen else ""
        label = draft.table("Subjects and recordings, and what was lost of them", recordings, note)
        draft.text(" ".join([*sentences, f"{label} gives their recordings, and what was lost."]))
        if described.warning:
            draft.to_check(described.warning)

    def _lost(self, analysis: Analysis) -> dict[str, int]:
        """By step, how many it left out of those who are in any analysis."""
        own = fates(analysis)
        steps = Counter(own.get(subject, UNTICKED) for subject in self.sample.analysed)  # a guest has no fate
        return {step: steps[step] for step in STEPS if steps[step] and step != ANALYSED}

    def _add_flows(self, draft: Draft) -> str:
        """One table, with a column for each analysis that used fewer. Gives its label."""
        columns, notes = {}, []
        for analysis in self._fewer:
            heading, lost, sizes = self.headings[analysis], self._lost(analysis), _sizes(Sample([analysis]))
            by_group = {f"{ANALYSED}: {group}": n for group, n in sizes.items() if analysis.cohort.named_groups}
            columns[heading] = {IN_ANY: len(self.sample.analysed), **lost, ANALYSED: sum(sizes.values()), **by_group}
            if FILTERED in lost:
                notes.append(f"Criteria for {heading}: {criteria(analysis)}.")
        found = dict.fromkeys(row for own in columns.values() for row in own)
        rows = [row for row in dict.fromkeys([IN_ANY, *STEPS, *found]) if row in found]
        cells = {heading: [str(own.get(row, NOTHING)) for row in rows] for heading, own in columns.items()}
        table = _as_text(pd.DataFrame({"Subjects": rows, **cells}))
        return draft.table("Subjects of the analyses that did not use everyone", table, " ".join(notes))

    def _fewer_text(self, draft: Draft, analysis: Analysis) -> str:
        lost = self._lost(analysis)
        reasons = LOST | {FILTERED: f"{LOST[FILTERED]} ({criteria(analysis)})"}
        left_out = in_full([f"{n} {reasons[step]}" for step, n in lost.items()])
        included = groups_text(_sizes(Sample([analysis]))) or "nobody"
        text = (
            f"Of the {len(self.sample.analysed)} subjects, this analysis left out {left_out}, and so included "
            f"{included} ({self._add_flows(draft)})."
        )
        return f"{text} {WHY[UNTICKED]}" if UNTICKED in lost else text

    def _other_groups_text(self, draft: Draft, analysis: Analysis) -> str:
        cohort = analysis.cohort
        if cohort.column in self._described_by or len(cohort.groups) < 2:
            return ""
        self._described_by.add(cohort.column)
        described = table_one(Sample([one for one in self.headings if one.cohort.column == cohort.column]))
        if described.table is None:
            return ""
        column = column_label(analysis.study.columns, cohort.column)
        label = draft.table(f"{CHARACTERISTICS}, by “{column}”", texts(described), described.caption)
        return f"{label} describes the groups that “{column}” forms."

    def differs(self, analysis: Scope) -> bool:
        """Whether it has fewer people than the paper, or other groups."""
        is_regrouped = analysis.cohort.column != self.sample.cohort.column and len(analysis.cohort.groups) > 1
        return analysis in self._fewer or (is_regrouped and analysis in self.headings)

    def add_own(self, draft: Draft, analysis: Scope) -> None:
        if isinstance(analysis, Analysis) and self.differs(analysis):
            fewer = self._fewer_text(draft, analysis) if analysis in self._fewer else ""
            if text := " ".join(filter(None, [fewer, self._other_groups_text(draft, analysis)])):
                draft.text(text)
