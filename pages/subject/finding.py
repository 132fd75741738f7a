"""The headline of the Subject page."""

import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.inference.rank import FEWEST_FOR_A_TEST, Rank
from analysis.measures.registry import QUICK
from analysis.methods.statistics import ALPHA
from analysis.selection.cohort import value_name
from analysis.study.column_info import column_title
from analysis.study.electrodes import in_scalp_order
from analysis.study.listing.numbers import as_text
from analysis.wording import amounts, capitalised, count, listed, p_text
from pages.page import Finding
from pages.results.size import with_unit
from pages.subject.options import Options, subjects
from pages.subject.words import adjusted, others, rank_text

MOST_FACTS = 8  # from the participants table


def _as_a_guest(analysis: Subject) -> str:
    if analysis.subject not in analysis.cohort.all_guests:
        return ""
    inner = analysis.with_result(QUICK[0])
    own = {
        name for r, spectrum in inner.measured.items() if r.subject == analysis.subject for name in spectrum.channels
    }
    missing = in_scalp_order(set(inner.usual_channels) - own)
    lacks = f" Unlike the others, this guest has no good signal at {listed(missing, most=8)}." if missing else ""
    return f"A guest is not included in any result of the study.{lacks}"


def _facts(analysis: Subject) -> str:
    """Such as "Age 34, sex F.". They say who this is, also on the printed sheet, so they are never folded."""
    facts = analysis.study.participants.loc[analysis.subject].dropna().drop(analysis.cohort.column, errors="ignore")
    titled = [
        f"{column_title(analysis.study.columns, name)} {value_name(analysis.study, name, as_text(value))}"
        for name, value in facts.head(MOST_FACTS).items()
    ]
    return capitalised(f"{', '.join(titled)}.") if titled else ""


def _beyond_them_all(own: float, controls: pd.Series, unit: str, is_significant: bool) -> str:
    """A rank in the middle must not hide this. But most people have such a value somewhere, so it is no finding."""
    if controls.min() <= own <= controls.max():
        return ""
    side, end, nearest = "above", "highest", controls.max()
    if own < controls.min():
        side, end, nearest = "below", "lowest", controls.min()
    _, amount = amounts([own, nearest], controls.std())
    text = f"This is {side} all their values there ({end}: {with_unit(amount, unit)})"
    return f"{text}." if is_significant else f"{text}, possibly by chance."


def _transformed(analysis: Subject) -> str:
    if not any(values.measure.skewed for values in analysis.mapped):
        return ""
    return (
        "Relative power is skewed, so z and the rank are computed from its log odds. For this reason, z differs from "
        "the value that the mean and SD of the percentages would give."
    )


def _size(analysis: Subject) -> str:
    """The largest deviation, in its measure's unit."""
    found = analysis.deviations.values
    band, channel = found["z"].abs().idxmax()
    values = next(one for one in analysis.mapped if one.measure.short == band)
    column = values.table[channel].dropna()
    controls = analysis.among_controls(column)
    unit = "%" if values.measure.unit.startswith("%") else values.measure.unit
    own, mean = (with_unit(one, unit) for one in amounts([column[analysis.subject], controls.mean()], controls.std()))
    unadjusted = ", before adjusting" if analysis.question.covariates else ""
    beyond = _beyond_them_all(column[analysis.subject], controls, unit, found.loc[(band, channel), "p_value"] < ALPHA)
    return (
        f"Largest deviation, in {values.measure.title} at {channel}: {own} against a mean of {mean} for "
        f"{others(analysis)}{unadjusted}. {beyond}"
    ).strip()


def _claim(analysis: Subject, who: str, found: Rank) -> str:
    them = others(analysis)
    if not found.testable:
        needed = f"a test needs {FEWEST_FOR_A_TEST} {'controls' if analysis.cohort.named_groups else 'others'}"
        return (
            f"The band power of {who} cannot be tested against {them}: {needed} "
            f"(largest deviation: {rank_text(found)}{adjusted(analysis)})."
        )
    figures = f"(n = {found.n_controls}{adjusted(analysis)}, corrected {p_text(found.p_value)})"
    unusual = found.values[found.values["p_value"] < ALPHA]
    if unusual.empty:
        return f"{who} does not differ significantly from {them} in band power {figures}."
    where = count(unusual.index.unique("channel").size, "electrode")
    return f"{who} differs from {them} in {listed(unusual.index.unique('band'))} power, at {where} {figures}."


def finding(analysis: Subject, options: Options) -> Finding:
    who = subjects(analysis, options)[analysis.subject]
    try:
        found = analysis.deviations
    except CannotServe as reason:
        return Finding(f"{who} cannot be compared with others here.", f"{reason} {_facts(analysis)}".strip())
    how = (
        "Each person has a largest deviation from the controls, over all bands and electrodes. Among these, this "
        f"subject has {rank_text(found)}, where 1 is the most extreme."
    )
    detail = f"{_size(analysis)} {_facts(analysis)}".strip()
    return Finding(_claim(analysis, who, found), detail).noting(how, _transformed(analysis), _as_a_guest(analysis))
