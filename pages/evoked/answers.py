"""The Evoked page's answer to "did it change?" and "does it go with a score?"."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.asked import AskedTest, clearest_test
from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.wording import capitalised, count, listed
from pages.evoked.options import Options
from pages.evoked.sentences import FURTHER, components_text, finding, place
from pages.page import Finding
from pages.results.answers import asked_finding, span, with_opening
from pages.results.sentences import sizes


def way(asked: Result, cluster: pd.Series) -> str:
    """What the response does within a cluster. A wave may be negative, so it does not say "rises"."""
    sign = "positive" if cluster.sign > 0 else "negative"
    if isinstance(asked.question, Score):
        if not asked.levels:
            return f"is more {sign} with higher {asked.question.name}"
        return f"changes with {asked.question.name}, in {'the same' if cluster.sign > 0 else 'the opposite'} direction"
    if asked.term != BETWEEN:
        return f"becomes more {sign}"
    if len(asked.groups) > 2:
        return f"changes differently in {listed(asked.groups, most=12)}"
    return f"becomes more {sign} in {asked.groups[0]}, compared with {asked.groups[1]}"


def method_text(tests: Sequence[AskedTest]) -> str:
    """Such as "cluster permutation test, p < 0.05, corrected for 2 later levels"."""
    n_levels = sum(not test.refusal for test in tests)
    return "cluster permutation test, p < 0.05" + f", corrected for {n_levels} later {tests[0].asked.level_noun}s" * (
        n_levels > 1
    )


def _cluster_claim(evoked: Evoked, test: AskedTest) -> str:
    """Of its strongest cluster."""
    asked, cluster = test.asked, test.significant.iloc[0]
    when = f"{span([asked])}, " if asked.levels else ""
    return f"{when}{evoked.response_text} {way(asked, cluster)}, at {place(cluster)}"


def _weaker(tests: Sequence[AskedTest]) -> str:
    n = sum(len(test.significant) for test in tests) - 1
    return f"There {'is' if n == 1 else 'are'} {count(n, 'weaker cluster')}." if n > 0 else ""


def _adjusted(asked: Result) -> str:
    return f", adjusted for {asked.question.adjusted_for}" if asked.question.adjusted_for else ""


def _of_the_peak(evoked: Evoked) -> Finding:
    if evoked.settings.components:
        found = asked_finding(evoked, components_text(evoked))
        where = f"Measured in {evoked.response_text}."
    else:
        found, wave = asked_finding(evoked, "its size or latency"), evoked.usual_wave
        name = "the P300" if wave.component.name == "P300" else f"the {wave.component.polarity} wave"
        found = replace(found, text=with_opening(f"For {name}", found.text))
        where = f"It is measured in {evoked.response_text}, at {wave.place}."
    if any(wave.component.polarity == "negative" for wave in evoked.waves):
        where += " In a negative wave, a lower amplitude is a larger wave."
    return replace(found, detail=f"{found.detail} {where}")


def _of_the_clusters(evoked: Evoked, tests: Sequence[AskedTest], of_the_peak: str) -> Finding:
    best = clearest_test(tests)
    who = f"{sizes(best.asked.sizes)}{_adjusted(best.asked)}; {method_text(tests)}"
    if len(best.significant):
        text = f"{capitalised(_cluster_claim(evoked, best))}{_adjusted(best.asked)}."
    else:
        when = f" {span([test.asked for test in tests])}".rstrip()
        text = f"No cluster of {evoked.response_text} shows {_sought(best.asked)}{when}."
    return Finding(text, " ".join(filter(None, [f"{who}.", _weaker(tests), of_the_peak])))


def _sought(asked: Result) -> str:
    if isinstance(asked.question, Score):
        return f"a {'change that goes' if asked.levels else 'link'} with {asked.question.name}"
    return "that the groups change differently" if asked.term == BETWEEN else "a change"


def other_finding(evoked: Evoked, options: Options) -> Finding:
    if evoked.events.lack:
        return finding(evoked, options)
    tests = evoked.asked_clusters.leading
    best = clearest_test(tests)
    if evoked.asked_clusters.lead:
        try:
            peak = _of_the_peak(evoked)
        except CannotServe as reason:
            return _of_the_clusters(evoked, tests, f"The peak is not tested. {reason}")
        found = _of_the_clusters(evoked, tests, peak.text)
        return replace(peak, text=found.text, detail=f"{found.detail} {peak.detail}")
    peak = _of_the_peak(evoked)
    if best.refusal:
        more = "" if best.refusal in peak.detail else f"There is no cluster test. {best.refusal}"
    elif best.significant.empty:
        more = f"Over all times and electrodes, no cluster shows {_sought(best.asked)}."
    else:
        opening = "Over all times and electrodes" if evoked.asked_clusters.peak_has_finding else f"{FURTHER} a cluster"
        more = f"{opening}: {_cluster_claim(evoked, best)}. {_weaker(tests)}"
    return replace(peak, detail=f"{peak.detail} {more}".strip())
