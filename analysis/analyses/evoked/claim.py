"""A significant cluster, in the form in which it is checked. `other` is an Evoked."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked.clusters import ScalpTest
from analysis.confounds.claims import ValueClaim, furthest_apart, places_text
from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.question import Question
from analysis.methods.statistics import ALPHA
from analysis.wording import number


def _means(evoked: Any, inside: pd.DataFrame) -> pd.Series:
    """Each subject's mean over a cluster's points: of the event, or of the event less its comparison."""
    responses = evoked.responses
    mask = inside.reindex(index=responses.channels, columns=responses.times, fill_value=False).to_numpy(bool)
    if not mask.any():
        raise CannotServe("Its electrodes are then not analysed.")
    if evoked.pooling.across_trials:
        raise CannotServe("Only one subject is then left.")
    event, versus = responses.observations
    means = pd.Series(event.values[:, mask].mean(axis=1), event.subjects, float)
    if evoked.settings.contrast != "events":
        return means
    if not responses.observations.has_versus:
        raise CannotServe("No trial is then left to compare the event with.")
    return (means - pd.Series(versus.values[:, mask].mean(axis=1), versus.subjects, float)).reindex(means.index)


@dataclass(frozen=True, eq=False, kw_only=True)
class ClusterClaim(ValueClaim):
    """The cluster's sensors and times stay as they were found."""

    inside: pd.DataFrame  # channels × times, True within the cluster

    def values(self, other: Any) -> pd.Series:
        return _means(other, self.inside)

    def question(self, other: Any) -> Question:
        return super().question(other) if self.groups else Paired.within(other.question, other.cohort.groups, ())

    def is_found(self, other: Any) -> bool:
        """Whether a significant cluster still shares a point with it."""
        found = (claim.inside.reindex_like(self.inside).eq(True) for claim in cluster_claims(other))
        return any((own & self.inside).any(axis=None) for own in found)


def _claims(evoked: Any, scalp: ScalpTest, question: Question, level: float) -> Iterator[ClusterClaim]:
    for cluster in scalp.clusters[scalp.clusters["p_value"] < level].itertuples():
        inside = pd.DataFrame(np.equal(scalp.test.labels, cluster.cluster), scalp.channels, scalp.times)
        between_groups = evoked.settings.contrast == "groups"
        yield ClusterClaim(
            analysis=evoked,
            name=f"cluster_{cluster.cluster}",
            title=f"the response from {number(cluster.start_s)} to {number(cluster.end_s)} s",
            where=places_text(cluster.sensors, "electrode"),
            groups=furthest_apart(question, _means(evoked, inside))[0] if between_groups else (),
            absolute=True,
            inside=inside,
        )


def cluster_claims(evoked: Any) -> list[ClusterClaim]:
    """The strongest first. Where three groups or more have none, those between each two of them."""
    if evoked.events.lack or evoked.pooling.across_trials:  # the checks compare subjects
        return []
    try:
        found = list(_claims(evoked, evoked.scalp, evoked.question, ALPHA))
    except CannotServe:  # there is no test
        return []
    if found:
        return found
    level = ALPHA / max(len(evoked.group_pairs), 1)
    pairs = evoked.pairwise_scalp.items()
    return [claim for name, scalp in pairs for claim in _claims(evoked, scalp, evoked.group_pairs[name], level)]
