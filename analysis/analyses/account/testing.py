"""The paragraph on statistics: the tests that were run, what was corrected for what, and the checks of a finding."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from analysis.analyses.account.procedures import PERMUTED_RESIDUALS, Procedure
from analysis.analyses.base import Analysis
from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, CHANGE, WITH_SCORE
from analysis.inference.result import Result
from analysis.methods.statistics import ALPHA
from analysis.study.column_info import column_label
from analysis.wording import in_full

REGISTRATION = (
    "[To add: whether the hypotheses and this analysis were registered before the data were seen, and which other "
    "analyses or settings were tried.]"
)
LEVEL = f"The subject was the unit of analysis, and the level of significance was {ALPHA}."
UNCORRECTED = "Confidence intervals were not corrected, and separate families were not corrected for one another."
_EVERY = {"": "", "channel": " at every electrode", "pair": " at every pair of electrodes"}
_CORRECTION = (
    "Within each family of measures, p-values were corrected for multiple comparisons by the maximum statistic "
    "(Westfall and Young, 1993)."
)
_CHECKS = (
    "Significant findings were checked for confounds. Properties of the subjects and of their recordings, such as "
    "length, sampling rate and signs of artefacts, were screened for faults and for a link with what was tested. For "
    "each that could have produced the finding, the test was repeated with it adjusted for or removed. A finding was "
    f"taken to hold if it kept its sign, two thirds of its effect size and an uncorrected p below {ALPHA}."
)
_COUNTED_TWICE = (
    "Where people seemed to be counted more than once, the finding also had to stay significant after correction."
)
_FURTHER = (
    "The clearest findings were also tested again, where that applied, under other references, in each half of the "
    "recordings, by ranks, without the most influential subject, matched or adjusted for age and sex, and adjusted "
    "for the first value of a change; these further checks were judged by the effect's sign and size, and not by p."
)
_BESIDE = {
    BETWEEN: "The change of all subjects together was tested beside the comparison of the groups' changes.",
    WITH_SCORE: "The change of all subjects together was tested beside its association with the score.",
}


def tested(analysis: Analysis) -> list[Result]:
    """Its Results that have a p-value, each followed by those between each two of its groups."""
    results: list[Result] = []
    if isinstance(analysis, WithMeasures):
        with suppress(CannotServe):
            results = [one for result in analysis.tests_run() for one in [result, *result.pairs.values()]]
    return [result for result in results if not result.refusal]


def _is_corrected(results: Sequence[Result]) -> bool:
    return any(len(result.tested) > 1 for result in results)


def _families(analysis: Analysis, results: Sequence[Result]) -> str:
    if not _is_corrected(results):
        return ""
    if analysis.name == "overview":
        return "All the measures formed one family."
    widest: dict[tuple[str, str], Result] = {}  # a later level may lack some of a family's measures
    for result in results:
        family = result.measures[0].family, result.feature
        widest[family] = max(widest.get(family, result), result, key=lambda one: len(one.measures))
    families = [in_full([one.title for one in own.measures]) + _EVERY[own.feature] for own in widest.values()]
    return f"{'The families were' if len(families) > 1 else 'One family was tested'}: {'; '.join(families)}."


def _bonferroni(results: Sequence[Result]) -> str:
    numbers = []
    if any(result.n_pairs > 1 for result in results):
        numbers.append("the number of pairs of groups, in the comparisons of two groups")
    if any(result.n_levels > 1 for result in results):
        numbers.append("the number of later levels")
    return f"Corrected p-values were also multiplied by {', and by '.join(numbers)} (Bonferroni)." if numbers else ""


def _shared_change(results: Sequence[Result]) -> str:
    terms = {result.term for result in results if result.levels}
    return next((_BESIDE[term] for term in (WITH_SCORE, BETWEEN) if {term, CHANGE} <= terms), "")


def _may_count_twice(analysis: Analysis) -> bool:
    """Whether a finding is checked against that."""
    with suppress(CannotServe):
        claims = [claim for outcome in [analysis.outcome, *analysis.further_outcomes] for claim in outcome.claims]
        return any(one.inflates_n for claim in claims for one in claim.analysis.recorded_for(claim.design).suspects)
    return False


def _has_finding(analysis: Analysis, results: Sequence[Result]) -> bool:
    with suppress(CannotServe):
        return any(len(result.clear) for result in results) or bool(analysis.outcome.claims)
    return False


def statistics(results: Mapping[Analysis, Sequence[Result]]) -> dict[Analysis, dict[str, str]]:
    """For each analysis, sentences by topic. A procedure that several share is one topic, with one text."""
    used: dict[Procedure, dict[Analysis, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for analysis, own in results.items():
        for result in own:
            paired_by = column_label(analysis.study.columns, analysis.cohort.paired_by)
            used[Procedure.of(result, paired_by)][analysis].append(result)
    texts = {one: one.text([result for own in used[one].values() for result in own]) for one in used}
    in_order = sorted(used, key=lambda one: one.permutes_residuals)  # so that the linear models stand together
    found = {}
    for analysis in filter(results.get, results):
        topics = {repr(one): texts[one] if analysis in used[one] else "" for one in in_order}
        has_models = any(one.permutes_residuals and analysis in used[one] for one in used)
        found[analysis] = topics | {
            "linear models": PERMUTED_RESIDUALS if has_models else "",
            "shared change": _shared_change(results[analysis]),
            "correction": _CORRECTION if _is_corrected(results[analysis]) else "",
            "families": _families(analysis, results[analysis]),
            "bonferroni": _bonferroni(results[analysis]),
        }
    return found


def checks(results: Mapping[Analysis, Sequence[Result]], with_further: bool) -> str:
    """Said only if there was a finding to check."""
    checked = [analysis for analysis, own in results.items() if _has_finding(analysis, own)]
    if not checked:
        return ""
    sentences = [
        _CHECKS,
        _COUNTED_TWICE if any(map(_may_count_twice, checked)) else "",
        _FURTHER if with_further else "",
    ]
    return " ".join(filter(None, sentences))
