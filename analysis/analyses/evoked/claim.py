"""A significant cluster, in the form in which it is checked. `other` is an Evoked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analysis.analyses.evoked.asked import AskedTest
from analysis.analyses.evoked.clusters import ScalpTest
from analysis.confounds.claims import ValueClaim, furthest_apart, places_text
from analysis.confounds.design import Design
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN
from analysis.inference.paired import Paired
from analysis.inference.question import Question
from analysis.methods.statistics import ALPHA
from analysis.wording import ms_span


def _means(evoked: Any, inside: pd.DataFrame, less_versus: bool = False) -> pd.Series:
    """Each subject's mean over a cluster's points: of the event, or of the event less its comparison."""
    responses = evoked.responses
    mask = responses.mask(inside)
    if not mask.any():
        raise CannotServe("Its electrodes are then not analysed.")
    if evoked.pooling.across_trials:
        raise CannotServe("Only one subject is then left.")
    event, versus = responses.observations
    means = pd.Series(event.values[:, mask].mean(axis=1), event.subjects, float)
    if not less_versus:
        return means
    if not responses.observations.has_versus:
        raise CannotServe("No trial is then left to compare the event with.")
    return (means - pd.Series(versus.values[:, mask].mean(axis=1), versus.subjects, float)).reindex(means.index)


@dataclass(frozen=True, eq=False, kw_only=True)
class ClusterClaim(ValueClaim):
    """The cluster's sensors and times stay as they were found."""

    inside: pd.DataFrame  # channels × times, True within the cluster
    p_value: float  # of the cluster test, with all its corrections

    def values_in(self, analysis: Any) -> pd.Series:
        return _means(analysis, self.inside, analysis.scalp_contrast == "events" and not self.design.among)

    def question(self, other: Any) -> Question:
        if self.groups or self.design.among:
            return super().question(other)
        return Paired.within(other.question, other.cohort.groups, ())

    def is_found(self, other: Any) -> bool:
        """Whether a significant cluster still shares a point with it."""
        if self.design.levels:
            tests = [test for test in other.asked_clusters.every if self.design.is_answered_by(test.asked)]
            claims = asked_claims(other, tests)
        else:
            claims = cluster_claims(other)
        found = (claim.inside.reindex_like(self.inside).eq(True) for claim in claims)
        return any((own & self.inside).any(axis=None) for own in found)


def _claim(evoked: Any, scalp: ScalpTest, cluster: Any) -> ClusterClaim:
    return ClusterClaim(
        analysis=evoked,
        name=f"cluster_{cluster.cluster}",
        title=f"the response at {ms_span(cluster.start_s, cluster.end_s)}",
        where=places_text(cluster.sensors, "electrode"),
        absolute=True,
        inside=scalp.inside(cluster.cluster),
        p_value=cluster.p_value,
    )


def asked_claims(evoked: Any, tests: Sequence[AskedTest]) -> list[ClusterClaim]:
    """Of a change or a score, the clearest level first."""
    claims = []
    for test in sorted(tests, key=lambda test: test.rank):
        for cluster in test.significant.itertuples():
            assert test.scalp
            claim = replace(_claim(evoked, test.scalp, cluster), design=Design.of(test.asked))
            if test.asked.term == BETWEEN:
                groups, _ = furthest_apart(test.asked.question, claim.values(evoked))
                claim = replace(claim, groups=groups, design=Design.of(test.asked, groups))
            claims.append(claim)
    return claims


def _claims(evoked: Any, scalp: ScalpTest, question: Question, n_pairs: int = 1) -> Iterator[ClusterClaim]:
    clusters = scalp.clusters.assign(p_value=n_pairs * scalp.clusters["p_value"])
    for cluster in clusters[clusters["p_value"] < ALPHA].itertuples():
        claim = _claim(evoked, scalp, cluster)
        if evoked.settings.contrast == "groups":
            claim = replace(claim, groups=furthest_apart(question, _means(evoked, claim.inside))[0])
        yield claim


def cluster_claims(evoked: Any) -> list[ClusterClaim]:
    """The strongest first. Where three groups or more have none, those between each two of them."""
    if evoked.events.lack or evoked.pooling.across_trials:  # the checks compare subjects
        return []
    try:
        if evoked.asks != "groups":
            return asked_claims(evoked, evoked.asked_clusters.leading)
        found = list(_claims(evoked, evoked.scalp, evoked.question))
    except CannotServe:  # there is no test
        return []
    if found:
        return found
    pairs, tests = evoked.group_pairs, evoked.pairwise_scalp.items()
    return [claim for name, scalp in tests for claim in _claims(evoked, scalp, pairs[name], len(pairs))]
