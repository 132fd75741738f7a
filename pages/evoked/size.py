"""The line under the Evoked page's headline: how large the effect of a cluster test is, in the unit of the signal."""

import numpy as np
import pandas as pd

from analysis.analyses.evoked.asked import AskedTest
from analysis.analyses.evoked.claim import asked_claims
from analysis.analyses.evoked.pooling import Observed
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted
from analysis.inference.course import BETWEEN
from analysis.wording import count, ms, number
from pages.results.size import means_against

OVERESTIMATE = "The test chose the cluster, so its mean overestimates the effect. Its edges are approximate."


def _sides(evoked: Evoked, inside: np.ndarray) -> dict[str, pd.Series]:
    """What the test compares, averaged over some of (channels, times)."""

    def mean(observed: Observed) -> pd.Series:
        return pd.Series(observed.values[:, inside].mean(axis=1), observed.subjects, float)

    observations = evoked.responses.observations
    event = mean(observations.event)
    if evoked.scalp_contrast == "groups":
        return {f"in {group}": own for group, own in evoked.question.split(event).items()}
    if evoked.scalp_contrast == "baseline" or not observations.has_versus:
        return {"": event}
    versus = mean(observations.versus)
    if not evoked.pooling.across_trials:
        event, versus = event.align(versus, join="inner")
    return {f"for {quoted(evoked.events.event)}": event, f"for {quoted(evoked.events.versus)}": versus}


def _amplitudes(evoked: Evoked, where: str, inside: np.ndarray) -> str:
    is_adjusted = evoked.scalp_contrast == "groups" and evoked.question.adjusted_for
    adjusted = ", before adjusting" if is_adjusted else ""
    return f"Mean amplitude {where}{adjusted}: {means_against(_sides(evoked, inside), evoked.aligned.unit)}."


def _inside(clusters: pd.DataFrame) -> str:
    """The first of these. A bare "P3" or "P1" would be read as the wave of that name."""
    cluster = clusters.iloc[0]
    which = "the cluster" if len(clusters) == 1 else f"the strongest of {len(clusters)} clusters"
    where = f"electrode {cluster.peak_channel}"
    if len(cluster.sensors) > 1:
        where = f"{count(len(cluster.sensors), 'electrode')}, strongest at {cluster.peak_channel}"
    return f"inside {which}, which was chosen by the test ({where})"


def size_in_cluster(evoked: Evoked) -> str:
    """In the strongest one."""
    clusters = evoked.scalp.significant
    inside = evoked.responses.mask(evoked.scalp.inside(clusters["cluster"].iloc[0]))
    return _amplitudes(evoked, _inside(clusters), inside)


def comparative(evoked: Evoked, cluster: pd.Series) -> str:
    """Of the first side. A smaller positive wave is "less positive"; "lower" would be misread of a negative one."""
    sides = _sides(evoked, evoked.responses.mask(evoked.scalp.inside(cluster.cluster)))
    means = [own.mean() for own in sides.values()]
    if cluster.sign > 0:
        return "less negative" if max(means) < 0 else "more positive"
    return "less positive" if min(means) > 0 else "more negative"


def size_at_peak(evoked: Evoked) -> str:
    """For a headline without a cluster."""
    peak = evoked.responses.peak
    inside = evoked.responses.mask(pd.DataFrame(True, [peak.channel], [peak.time]))
    return _amplitudes(evoked, f"at the clearest peak (electrode {peak.channel}, {ms(peak.time)})", inside)


def asked_size(evoked: Evoked, test: AskedTest) -> str:
    """In the strongest cluster of a change or a score."""
    asked, where = test.asked, _inside(test.significant)
    claim = asked_claims(evoked, [test])[0]
    what = "change in amplitude" if asked.levels else "amplitude"
    if asked.is_correlation:
        return f"Rank correlation of the mean {what} {where}: ρ = {number(claim.effect.size)}."
    groups = asked.question.split(claim.values(evoked).dropna())
    sides = {f"in {group}": own for group, own in groups.items()}
    if asked.term != BETWEEN:
        sides = {"": pd.concat(groups.values())}
    adjusted = ", before adjusting" if asked.question.adjusted_for else ""
    return f"Mean {what} {where}{adjusted}: {means_against(sides, evoked.aligned.unit)}."
