"""The Evoked page's answer to "did it change?" and "does it go with a score?"."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.asked import AskedTest, clearest_test
from analysis.analyses.evoked.averaged import RESPONSE
from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, CHANGE
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.wording import capitalised, count, listed, ms_span, p_text
from pages.evoked.options import Options
from pages.evoked.sentences import CORRECTED, FURTHER, SEPARATE, components_text, finding, place
from pages.evoked.size import OVERESTIMATE, asked_size
from pages.page import Finding
from pages.results.answers import NO_COMPARISON, asked_finding, follows_time, span, with_opening
from pages.results.sentences import sizes


def way(asked: Result, cluster: pd.Series) -> str:
    """What the response does within a cluster. A wave may be negative, so it does not say "rises"."""
    sign = "positive" if cluster.sign > 0 else "negative"
    if isinstance(asked.question, Score):
        if not asked.levels:
            return f"is more {sign} in subjects with higher {asked.question.name}"
        return f"changes with {asked.question.name}, in {'the same' if cluster.sign > 0 else 'the opposite'} direction"
    if asked.term != BETWEEN:
        return f"becomes more {sign}"
    if len(asked.groups) > 2:
        return f"changes differently in {listed(asked.groups, most=12)}"
    return f"becomes more {sign} in {asked.groups[0]}, compared with {asked.groups[1]}"


def method_text(tests: Sequence[AskedTest]) -> str:
    """Such as "cluster permutation test, p < 0.05, corrected for 2 later levels"."""
    n_levels = sum(not test.refusal for test in tests)
    corrected = f", corrected for {n_levels} later {tests[0].asked.level_noun}s" if n_levels > 1 else ""
    return f"cluster permutation test, p < 0.05{corrected}"


def _cluster_claim(evoked: Evoked, test: AskedTest) -> str:
    """Of its strongest cluster, without where that lies."""
    asked = test.asked
    when = f"{span([asked])}, " if asked.levels else ""
    return f"{when}{evoked.response_text} {way(asked, test.significant.iloc[0])}"


def _weaker(tests: Sequence[AskedTest]) -> str:
    n = sum(len(test.significant) for test in tests) - 1
    return f"There {'is' if n == 1 else 'are'} also {count(n, 'weaker cluster')}." if n > 0 else ""


def _adjusted(asked: Result) -> str:
    return f", adjusted for {asked.question.adjusted_for}" if asked.question.adjusted_for else ""


def _of_the_peak(evoked: Evoked) -> Finding:
    if evoked.settings.components:
        found = asked_finding(evoked, components_text(evoked))
        where = f"The components are measured in {evoked.response_text}."
    else:
        found, wave = asked_finding(evoked, "its amplitude or latency"), evoked.usual_wave
        name = "the P300" if wave.component.name == "P300" else f"the {wave.component.polarity} wave"
        found = replace(found, text=with_opening(f"For {name}", found.text))
        where = f"{capitalised(name)} is measured in {evoked.response_text}, at {wave.place}."
    if any(wave.component.polarity == "negative" for wave in evoked.waves):
        found = replace(found, detail=f"{found.detail} For a negative wave, a lower amplitude means a larger wave.")
    return found.noting(where)


def _of_the_clusters(evoked: Evoked, tests: Sequence[AskedTest]) -> Finding:
    best = clearest_test(tests)
    figures = f"({sizes(best.asked.sizes)}, corrected {p_text(best.p_value)}){_adjusted(best.asked)}"
    n_levels = sum(not test.refusal for test in tests)
    levels = f"It is also corrected for {n_levels} later {best.asked.level_noun}s." if n_levels > 1 else ""
    if best.significant.empty:
        when = f" {span([test.asked for test in tests])}".rstrip()
        text = f"No cluster of {evoked.response_text} shows {_sought(best.asked)}{when} {figures}."
        return Finding(text).noting(f"{CORRECTED} {levels}".strip())
    cluster = best.significant.iloc[0]
    text = f"{capitalised(_cluster_claim(evoked, best))}, at {ms_span(cluster.start_s, cluster.end_s)} {figures}."
    detail = asked_size(evoked, best)
    if best.asked.term == CHANGE and follows_time(evoked) and not evoked.course(RESPONSE).between:
        detail += f" {NO_COMPARISON}"
    return Finding(text, detail).noting(_weaker(tests), OVERESTIMATE, f"{CORRECTED} {levels}".strip())


def _sought(asked: Result) -> str:
    if isinstance(asked.question, Score):
        return f"a {'change that is correlated' if asked.levels else 'correlation'} with {asked.question.name}"
    return "that the groups change differently" if asked.term == BETWEEN else "a change"


def other_finding(evoked: Evoked, options: Options) -> Finding:
    if evoked.events.lack:
        return finding(evoked, options)
    tests = evoked.asked_clusters.leading
    best = clearest_test(tests)
    if evoked.asked_clusters.lead:
        found = _of_the_clusters(evoked, tests)
        try:
            peak = _of_the_peak(evoked)
        except CannotServe as reason:
            return found.noting(f"The peak is not tested. {reason}")
        return replace(found, warnings=peak.warnings).noting(" ".join([peak.text, peak.detail, *peak.more]))
    peak = _of_the_peak(evoked)
    if best.refusal:
        return peak if best.refusal in peak.detail else peak.noting(f"There is no cluster test. {best.refusal}")
    if best.significant.empty:
        return peak.noting(f"Over all times and electrodes, no cluster shows {_sought(best.asked)}.")
    claim = f"{_cluster_claim(evoked, best)}, at {place(best.significant.iloc[0])}."
    if evoked.asked_clusters.peak_has_finding:
        return peak.noting(f"In the cluster test over all times and electrodes: {claim}", _weaker(tests))
    return replace(peak, detail=f"{peak.detail} {FURTHER}: {claim}").noting(SEPARATE, _weaker(tests))
