"""The headline of the Subject page."""

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.inference.rank import FEWEST_FOR_A_TEST
from analysis.measures.registry import QUICK
from analysis.methods.statistics import ALPHA
from analysis.selection.cohort import value_name
from analysis.study.column_info import column_title
from analysis.study.electrodes import in_scalp_order
from analysis.study.listing.numbers import as_text
from analysis.wording import capitalised, count, listed, p_text
from pages.page import Finding
from pages.subject.options import Options, subjects
from pages.subject.words import adjusted, others, peers

MOST_FACTS = 8  # from the participants table
TOO_FEW = f"To say that someone differs takes {FEWEST_FOR_A_TEST} to compare with."


def _as_a_guest(analysis: Subject) -> str:
    if analysis.subject not in analysis.cohort.all_guests:
        return ""
    inner = analysis.with_result(QUICK[0])
    own = {
        name for r, spectrum in inner.measured.items() if r.subject == analysis.subject for name in spectrum.channels
    }
    missing = in_scalp_order(set(inner.usual_channels) - own)
    lacks = f" They have no good signal at {listed(missing, most=8)}, which the others have." if missing else ""
    return f"As a guest, they count in no result.{lacks} "


def finding(analysis: Subject, options: Options) -> Finding:
    who = subjects(analysis, options)[analysis.subject]
    facts = analysis.study.participants.loc[analysis.subject].dropna().drop(analysis.cohort.column, errors="ignore")
    titled = {
        column_title(analysis.study.columns, name): value_name(analysis.study, name, as_text(value))
        for name, value in facts.head(MOST_FACTS).items()
    }
    detail = capitalised(", ".join(f"{title} {value}" for title, value in titled.items()))
    detail += "." if detail else ""
    try:
        found = analysis.deviations
    except CannotServe as reason:
        return Finding(f"{who} cannot be compared with others here.", f"{reason} {detail}")
    detail = _as_a_guest(analysis) + detail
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
