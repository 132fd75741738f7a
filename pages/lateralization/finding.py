"""The Lateralization page's answer."""

from dataclasses import replace

from analysis.analyses.lateralization.tables import MAPS, RATIOS, Lateralization
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.settings import Settings
from analysis.wording import count, listed
from pages.page import Finding
from pages.results.answers import asked_finding
from pages.results.sentences import clearest_finding, reference_text
from pages.results.size import size_text

TOPIC = "the left–right asymmetry of channel regularity"
DRAWN = "log_ratio"  # in the main histogram
NORMALISED = "Frequency-normalised log-ratio"  # the section that has the other histogram
_FOUR_TESTS = "Four log-ratios are tested: signed and absolute, each with and without frequency normalisation."
_OTHER_MEASURES = {
    "abs_log_ratio": "The headline is about the absolute log-ratio, which is the distance from 0 in this figure.",
    "log_ratio_corrected": f"The headline is not about this figure: see “{NORMALISED}” below.",
    "abs_log_ratio_corrected": f"The headline is not about this figure: see the distance from 0 under “{NORMALISED}”.",
}


def other_measure_text(analysis: Lateralization) -> str:
    """For the main histogram, if the headline is about another of the four log-ratios."""
    result = analysis.result(RATIOS)
    if result.refusal or result.clear.empty:
        return ""
    return _OTHER_MEASURES.get(result.clearest["measure"], "")


def _asymmetric(analysis: Lateralization) -> str:
    is_asymmetric = analysis.people["side"] != "symmetric"
    groups = analysis.by_group(is_asymmetric)
    if len(groups) < 2:
        who = f"{is_asymmetric.sum()} of {count(len(is_asymmetric), 'subject')}"
    else:
        who = listed(f"{own.sum()} of {len(own)} in {group}" for group, own in groups.items())
    return f"Subjects with asymmetric channel regularity: {who}."


def finding(analysis: Lateralization, _: Settings) -> Finding:
    def on_the_maps() -> dict[str, Result]:
        """Those of all groups. Each two groups are a family of their own, and would add their false findings."""
        return {f"on the {MAPS[kind]}": analysis.map_result(kind) for kind in MAPS}

    try:
        result = analysis.result(RATIOS)
        found = clearest_finding(result, TOPIC, on_the_maps)
    except CannotServe as reason:
        return Finding(_asymmetric(analysis), str(reason)).noting(reference_text(analysis))
    if not any(len(one.clear) for one in (result, *on_the_maps().values())):
        # The headline names no measure, so the line keeps to the one in the histogram.
        found = replace(found, detail=size_text(result, result.row(DRAWN)))
    return found.noting(_FOUR_TESTS, _asymmetric(analysis), reference_text(analysis))


def other_finding(analysis: Lateralization, _: Settings) -> Finding:
    return asked_finding(analysis, TOPIC).noting(reference_text(analysis))
