"""The headline of the Subject page."""

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.inference.rank import FEWEST_FOR_A_TEST
from analysis.methods.statistics import ALPHA
from analysis.study.column_info import column_title
from analysis.study.listing.numbers import as_text
from analysis.wording import capitalised, count, listed, p_text
from pages.page import Finding
from pages.subject.options import Options, subjects
from pages.subject.words import adjusted, others, peers

MOST_FACTS = 8  # from the participants table
TOO_FEW = f"To say that someone differs takes {FEWEST_FOR_A_TEST} to compare with."


def finding(analysis: Subject, options: Options) -> Finding:
    who = subjects(analysis, options)[analysis.subject]
    facts = analysis.study.participants.loc[analysis.subject].dropna().drop(analysis.cohort.column, errors="ignore")
    titled = {column_title(analysis.study.columns, name): value for name, value in facts.head(MOST_FACTS).items()}
    detail = capitalised(", ".join(f"{title} {as_text(value)}" for title, value in titled.items()))
    detail += "." if detail else ""
    try:
        found = analysis.deviations
    except CannotServe as reason:
        return Finding(f"{who} cannot be compared with others here.", f"{reason} {detail}")
    them = f"{others(analysis)} (n = {found.n_controls}{adjusted(analysis)})"
    rank = f"further out than {found.further_than} of {found.n_controls}"
    if not found.testable:
        text = f"In band power, {who} lies {rank} {peers(analysis)}{adjusted(analysis)}."
        return Finding(text, f"{TOO_FEW} {detail}".strip())
    detail = f"Their largest deviation is {rank} ({p_text(found.p_value)}). {detail}".strip()
    unusual = found.values[found.values["p_value"] < ALPHA]
    if unusual.empty:
        return Finding(f"{who} does not clearly differ from {them} in band power.", detail)
    where = count(unusual.index.unique("channel").size, "electrode")
    return Finding(f"{who} differs from {them} at {where}, in {listed(unusual.index.unique('band'))}.", detail)
