"""The words in which the Evoked page gives a result."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.clusters import ScalpTest
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, count, listed, ms, ms_span, number, p_text
from pages.evoked.options import Options
from pages.page import Finding
from pages.results.sentences import adjusted_text, clearest_finding, differences, each_pair, still_allowed

FURTHER = "A further test, not corrected for this one, finds"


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
    return listed(sensors, most=most) if len(sensors) <= most else count(len(sensors), "sensor")


def compares_many_groups(evoked: Evoked) -> bool:
    """Whether the test is an F test between three groups or more, which has no direction."""
    return evoked.settings.contrast == "groups" and len(evoked.counts) > 2


def direction(evoked: Evoked, cluster: pd.Series) -> str:
    """Such as "positive", "higher" or "lower in patients than in controls"."""
    if compares_many_groups(evoked):
        return "different"
    if cluster.measure == "erp" and evoked.scalp_contrast == "baseline":
        return "positive" if cluster.sign > 0 else "negative"
    word = "higher" if cluster.sign > 0 else "lower"
    if evoked.settings.contrast == "groups":
        first, second = evoked.counts
        return f"{word} in {first} than in {second}"
    return word


def place(cluster: pd.Series) -> str:
    """A bare "P3" or "P1" beside a time would be read as the wave of that name."""
    channel = f"clearest at electrode {cluster.peak_channel}, " if cluster.peak_channel else ""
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
        sentences.append(f"No interval is significant for {listed(without)}.")
    return " ".join(sentences)


def detection_sentence(evoked: Evoked) -> str:
    found = evoked.detection
    above = [name_of(evoked, measure) for measure in found.measure[found.p_value < ALPHA]]
    if len(above) < 2:
        return f"{listed(above) or 'No measure'} beats chance."
    best = found.measure[found.auc.idxmax()]
    name = "plain amplitude" if best == "erp" else name_of(evoked, best)
    return f"{listed(above)} beat chance, and {name} does best."


def _subjects(evoked: Evoked) -> str:
    sizes = evoked.counts.values()
    if evoked.settings.contrast == "groups" and len(sizes) > 1:
        return f"{listed(map(str, sizes))} subjects"
    with_both = len(set(evoked.responses.sides.versus.subjects))
    if evoked.scalp_contrast == "events" and 0 < with_both < sum(sizes):
        return f"the {with_both} of {sum(sizes)} subjects who have both events"
    return count(sum(sizes), "subject")


def _trials_text(evoked: Evoked) -> str:
    aligned = evoked.aligned
    if aligned.n_stored:
        return "These are stored averages." if aligned.n_stored == len(aligned.averages) else ""
    text = f"{count(aligned.n_kept, 'trial')} kept, {aligned.n_rejected:,} rejected"
    if evoked.settings.difference:
        n_versus = sum(int(average.counts[1]) for average in aligned.averages.values())
        return f"{quoted(evoked.events.event)}: {text}. {capitalised(quoted(evoked.events.versus))}: {n_versus:,} kept."
    return f"{text}."


def _detail(evoked: Evoked) -> str:
    peak = evoked.responses.peak
    size = f"{number(peak.amplitude, 1)} {evoked.aligned.unit}"
    clearest = f"The clearest peak is {size} at {peak.channel}, {ms(peak.time)} after the event."
    return f"{_trials_text(evoked)} {clearest}".strip()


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
        word = "higher" if row.sign > 0 else "lower"
        lines.append(f"{comparison}: {word} at {place(row)}.")
    return " ".join(lines) or "No cluster differs clearly between two of the groups, allowing for all pairs."


def _found_otherwise(evoked: Evoked) -> str:
    """What the page's other tests between groups find, which a headline of no difference must not deny."""
    found = []
    with suppress(CannotServe):
        if peaks := differences(evoked.result(PEAK)):
            found.append(f"in {peaks}" if evoked.settings.components else f"in {peaks} at {evoked.usual_wave.place}")
    pairs = evoked.pairwise_clusters
    found += [f"in {name} alone" for name in pairs.loc[pairs.significant.astype(bool), "comparison"].unique()]
    return f"; a further test finds a difference {listed(found)}" if found else ""


def _of_the_components(evoked: Evoked) -> Finding:
    """The clusters follow in its detail."""
    result = evoked.result(PEAK)
    found = clearest_finding(result, components_text(evoked), lambda: each_pair(result))
    lines = [f"Measured in {evoked.response_text}.", found.detail]
    if len(result.clear) > 1:
        lines.append(f"Beyond chance: {differences(result)}.")
    with suppress(CannotServe):
        if len(clusters := evoked.scalp.significant):
            opening = "Over all times and electrodes," if len(result.clear) else f"{FURTHER} that"
            lines.append(f"{opening} it is {intervals(evoked, clusters)}.")
    return replace(found, detail=" ".join(lines))


def components_text(evoked: Evoked) -> str:
    """Such as "the N100 or P300"."""
    return "the " + " or ".join(wave.component.name for wave in evoked.waves if not wave.lack)


def finding(evoked: Evoked, options: Options) -> Finding:
    if evoked.events.lack:
        return Finding("There is no stimulus to average on in these recordings.", evoked.events.lack, has_result=False)
    if evoked.components_lead:
        return _of_the_components(evoked)
    response, versus = evoked.response_text, quoted(evoked.events.versus)
    who = _subjects(evoked)
    detail = _detail(evoked)
    try:
        found = evoked.scalp.significant
    except CannotServe as reason:
        return Finding(f"{capitalised(response)} in {who} is shown untested.", detail, warnings=[str(reason)])
    contrast = evoked.scalp_contrast
    adjusted = ""
    if contrast == "groups":
        adjusted = adjusted_text(
            evoked.question, _smallest_p(evoked.scalp), lambda: _smallest_p(evoked.unadjusted_scalp)
        )
        if found.empty:
            more = still_allowed(evoked.question.largest_allowed(evoked.at_peak), " there")
        else:
            more = pairwise_sentences(evoked)
        detail = f"{detail} {more}".strip()
    if found.empty:
        endings = {"baseline": "from zero", "events": f"from that to {versus}", "groups": "between the groups"}
        claim = f"{response} does not differ significantly {endings[contrast]}"
        if contrast == "groups" and (otherwise := _found_otherwise(evoked)):
            claim = f"no cluster of {response} differs between the groups"
            return Finding(f"In {who}, {claim}{adjusted}{otherwise}.", detail)
        return Finding(f"In {who}, {claim}{adjusted}.", detail)
    against = f", compared with {versus}," if contrast == "events" else ""
    between = " between the groups" if compares_many_groups(evoked) else ""
    claim = f"{response}{against} is {intervals(evoked, found)}{between}"
    return Finding(f"In {who}, {claim}{adjusted}.", detail)
