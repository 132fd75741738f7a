"""The words in which the Evoked page gives a result."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.clusters import ScalpTest
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted, response_to
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, count, listed, ms_span, p_text
from pages.evoked.options import Options
from pages.evoked.size import OVERESTIMATE, comparative, size_at_peak, size_in_cluster
from pages.page import Finding
from pages.results.sentences import (
    adjusted_text,
    clearest_finding,
    differences,
    each_pair,
    sizes,
    still_allowed,
    unadjusted_note,
)

CORRECTED = "The p-value comes from a cluster permutation test, and is corrected for all electrodes and times."
FURTHER = "A separate cluster test is significant"
SEPARATE = "The two tests are not corrected for each other."


def cluster_test_text(evoked: Evoked, of_recurrence: bool = False) -> str:
    """Such as "cluster permutation test between the groups, p < 0.05"."""
    versus = quoted(evoked.events.versus)
    against = {"baseline": "against zero", "events": f"against {versus}", "groups": "between the groups"}
    contrast = evoked.settings.contrast if of_recurrence else evoked.scalp_contrast
    return f"cluster permutation test {against[contrast]}, p < 0.05"


def mean_text(evoked: Evoked) -> str:
    """Such as "Mean response to “target”"."""
    return f"Mean {evoked.response_text.removeprefix('the ')}"


def curves_text(evoked: Evoked) -> str:
    text = f"{mean_text(evoked)} with its 95% CI"
    if evoked.responses.observations.has_versus:
        text += f"; thin lines are {quoted(evoked.events.versus)}"
    return f"{text}."


def when_text(evoked: Evoked) -> list[str] | None:
    """For the footer of a card that shows every level of a change."""
    if not evoked.levels:
        return None
    other = evoked.session if evoked.choice.follows_conditions else evoked.condition
    return [other, " → ".join(evoked.at_levels)]


def name_of(evoked: Evoked, measure: str) -> str:
    if measure == "erp":
        return "Amplitude"
    return f"Δ{measure.upper()}" if evoked.measures.has_baseline else measure.upper()


def span(row: pd.Series) -> str:
    return ms_span(row.start_s, row.end_s)


def where(sensors: list[str], most: int = 4) -> str:
    return listed(sensors, most=most) if len(sensors) <= most else count(len(sensors), "electrode")


def compares_many_groups(evoked: Evoked) -> bool:
    """Whether the test is an F test between three groups or more, which has no direction."""
    return evoked.settings.contrast == "groups" and len(evoked.counts) > 2


def direction(evoked: Evoked, cluster: pd.Series) -> str:
    """Such as "positive", "higher" or "more negative in patients than in controls"."""
    if compares_many_groups(evoked):
        return "different"
    if cluster.measure == "erp" and evoked.scalp_contrast == "baseline":
        return "positive" if cluster.sign > 0 else "negative"
    word = "higher" if cluster.sign > 0 else "lower"
    if cluster.measure == "erp":
        word = comparative(evoked, cluster)
    if evoked.settings.contrast == "groups":
        first, second = evoked.counts
        return f"{word} in {first} than in {second}"
    return word


def place(cluster: pd.Series) -> str:
    """A bare "P3" or "P1" beside a time would be read as the wave of that name."""
    channel = f"strongest at electrode {cluster.peak_channel}, " if cluster.peak_channel else ""
    return f"{span(cluster)} ({channel}{p_text(cluster.p_value)})"


def intervals(evoked: Evoked, clusters: pd.DataFrame) -> str:
    """Such as "negative at 0.18–0.34 s (p = 0.002) and positive at …", for the two strongest, in time order."""
    places = defaultdict(list)
    for _, row in clusters.head(2).sort_values("start_s").iterrows():
        places[direction(evoked, row)].append(place(row))
    text = listed(f"{word} at {listed(spans)}" for word, spans in places.items())
    if len(clusters) > 2:
        text += f", with {count(len(clusters) - 2, 'weaker cluster')}"
    return text


def recurrence_sentence(evoked: Evoked, measures: tuple[str, ...]) -> str:
    significant = evoked.recurrence_clusters[evoked.recurrence_clusters.significant]
    sentences, without = [], []
    for measure in measures:
        own = significant[significant.measure == measure]
        if len(own):
            sentences.append(f"{name_of(evoked, measure)} is {intervals(evoked, own)}.")
        else:
            without.append(name_of(evoked, measure))
    if without:
        sentences.append(f"No cluster is significant for {listed(without)}.")
    return " ".join(sentences)


def detection_sentence(evoked: Evoked) -> str:
    found = evoked.detection
    above = [name_of(evoked, measure) for measure in found.measure[found.p_value < ALPHA]]
    if len(above) < 2:
        return f"{listed(above) or 'No measure'} is significantly better than chance."
    best = found.measure[found.auc.idxmax()]
    name = "the amplitude" if best == "erp" else name_of(evoked, best)
    return f"{listed(above)} are significantly better than chance, and {name} is best."


def _subjects(evoked: Evoked) -> str:
    """Such as "n = 20 and 9"."""
    if evoked.scalp_contrast == "groups":
        return sizes({group: len(own) for group, own in evoked.question.split(evoked.at_peak).items()})
    if evoked.pooling.across_trials:
        return "1 subject"
    n, with_both = sum(evoked.counts.values()), len(set(evoked.responses.sides.versus.subjects))
    if evoked.scalp_contrast == "events" and 0 < with_both < n:
        return f"n = {with_both} of {n} with both events"
    return f"n = {n}"


def _trials_text(evoked: Evoked) -> str:
    aligned, event = evoked.aligned, quoted(evoked.events.event)
    if aligned.n_stored:
        return ""  # a caveat says that there are only averages
    text = f"Trials of {event}: {aligned.n_kept:,} kept, {aligned.n_rejected:,} rejected."
    if evoked.settings.difference:
        n_versus = sum(int(average.counts[1]) for average in aligned.averages.values())
        return f"{text} Trials of {quoted(evoked.events.versus)}: {n_versus:,} kept."
    return text


def _smallest_p(test: ScalpTest) -> float:
    return float(min(test.clusters.p_value, default=1))


def pairwise_sentences(evoked: Evoked) -> str:
    """Between each two of three groups or more."""
    if not compares_many_groups(evoked):
        return ""
    found = evoked.pairwise_clusters
    lines = []
    for comparison, rows in found[found.significant.astype(bool)].groupby("comparison", sort=False):
        row = rows.iloc[0]
        lines.append(f"The difference {comparison} is {'positive' if row.sign > 0 else 'negative'} at {place(row)}.")
    return " ".join(lines) or "No two groups differ significantly, when p is corrected for all pairs of groups."


def _found_otherwise(evoked: Evoked) -> str:
    """What the page's other tests between groups find, which a headline of no difference must not deny."""
    found = []
    with suppress(CannotServe):
        if peaks := differences(evoked.result(PEAK)):
            found.append(f"in {peaks}" if evoked.settings.components else f"in {peaks} at {evoked.usual_wave.place}")
    pairs = evoked.pairwise_clusters
    found += [f"in {name} alone" for name in pairs.loc[pairs.significant.astype(bool), "comparison"].unique()]
    return f"A further test finds a difference {listed(found)}." if found else ""


def _of_the_components(evoked: Evoked) -> Finding:
    """A cluster stays in view where the headline finds nothing."""
    result = evoked.result(PEAK)
    found = clearest_finding(result, components_text(evoked), lambda: each_pair(result))
    found = found.noting(f"The components are measured in {evoked.response_text}.", _trials_text(evoked))
    if len(result.clear) > 1:
        found = found.noting(f"Significant: {differences(result)}.")
    with suppress(CannotServe):
        if len(clusters := evoked.scalp.significant):
            claim = f"the response is {intervals(evoked, clusters)}."
            if len(result.clear):
                return found.noting(f"In the cluster test over all times and electrodes, {claim}")
            return replace(found, detail=f"{found.detail} {FURTHER}: {claim}").noting(SEPARATE)
    return found


def components_text(evoked: Evoked) -> str:
    """Such as "the N100 or P300"."""
    return "the " + " or ".join(wave.component.name for wave in evoked.waves if not wave.lack)


def finding(evoked: Evoked, options: Options) -> Finding:
    if evoked.events.lack:
        return Finding(
            "These recordings have no stimulus, so there is no evoked response.", evoked.events.lack, has_result=False
        )
    if evoked.components_lead:
        return _of_the_components(evoked)
    try:
        clusters = evoked.scalp.significant
    except CannotServe as reason:
        text = f"{capitalised(evoked.response_text)} is shown without a test ({_subjects(evoked)})."
        return Finding(text, size_at_peak(evoked), warnings=[str(reason)]).noting(_trials_text(evoked))
    p_value = _smallest_p(evoked.scalp)
    figures, notes = f"({_subjects(evoked)}, corrected {p_text(p_value)})", [CORRECTED]
    if evoked.scalp_contrast == "groups":
        adjusting = evoked.question, p_value, lambda: _smallest_p(evoked.unadjusted_scalp)
        figures += adjusted_text(*adjusting)
        notes.append(unadjusted_note(*adjusting))
    found = _of_a_cluster(evoked, figures) if len(clusters) else _of_no_cluster(evoked, figures)
    return found.noting(*notes, _trials_text(evoked))


def _of_a_cluster(evoked: Evoked, figures: str) -> Finding:
    """The strongest one."""
    clusters = evoked.scalp.significant
    cluster = clusters.iloc[0]
    if compares_many_groups(evoked):
        claim = f"differs between {listed(evoked.counts, most=12)}"
    elif evoked.scalp_contrast == "events":
        claim = f"is {comparative(evoked, cluster)} than {response_to(evoked.events.versus)}"
    else:
        claim = f"is {direction(evoked, cluster)}"
    text = f"{capitalised(evoked.response_text)} {claim} at {span(cluster)} {figures}."
    others = f"The response is also {intervals(evoked, clusters[1:])}." if len(clusters) > 1 else ""
    return Finding(text, size_in_cluster(evoked)).noting(others, pairwise_sentences(evoked), OVERESTIMATE)


def _of_no_cluster(evoked: Evoked, figures: str) -> Finding:
    response = evoked.response_text
    if evoked.scalp_contrast != "groups":
        other = "zero" if evoked.scalp_contrast == "baseline" else response_to(evoked.events.versus)
        text = f"{capitalised(response)} does not differ significantly from {other} {figures}."
        return Finding(text, size_at_peak(evoked))
    between = f"between {listed(evoked.counts, most=12)}"
    if otherwise := _found_otherwise(evoked):
        text = f"No cluster of {response} differs {between} {figures}, but a further test finds a difference."
        return Finding(text, otherwise).noting(SEPARATE)
    allowed = still_allowed(evoked.question.largest_allowed(evoked.at_peak), " at this peak")
    text = f"No significant difference in {response} {between} {figures}."
    return Finding(text, f"{size_at_peak(evoked)} The p-value is for all times and electrodes.").noting(allowed)
