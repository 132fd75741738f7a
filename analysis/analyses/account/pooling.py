"""Analyses that differ only in whom they used are described together, by all the recordings that any of them used."""

import copy
from collections.abc import Callable, Hashable, Sequence

from analysis.analyses.account.data import Data
from analysis.analyses.account.sample import Sample
from analysis.analyses.account.tally import Tally
from analysis.analyses.evoked.tables import Evoked
from analysis.selection.settings import Selection


def recorded_alike(data: Data) -> Hashable:
    analysis = data.analysis
    reading = frozenset((r.source.read_annotations, r.source.read_sleep) for r in data.recordings)
    return analysis.condition, analysis.session, tuple(analysis.levels), reading


def cleaned_alike(data: Data) -> Hashable:
    return recorded_alike(data), data.cleaning


def _measured_alike(data: Data) -> Hashable:
    analysis = data.analysis
    own = repr([value for name, value in analysis.settings if name not in Selection.model_fields])
    return analysis.name, own, analysis.events.event if isinstance(analysis, Evoked) else ""


def _widened(data: Data, alike: Sequence[Data], sample: Sample) -> Data:
    wide = copy.copy(data)
    wide.recordings = list(dict.fromkeys(r for one in alike for r in one.recordings))
    wide.tally = Tally(wide.recordings, sample.groups, sample.group_of)
    wide.has_repeats = any(one.has_repeats for one in alike)
    wide.contents = {r: found for one in alike for r, found in one.contents.items()}
    wide.whole_files = {r: found for one in alike for r, found in one.whole_files.items()}
    wide.done = {r: done for one in alike for r, done in one.done.items()}
    siblings = [one for one in alike if _measured_alike(one) == _measured_alike(data)]
    wide.results = {r: found for one in siblings for r, found in one.results.items()}
    return wide


def pooled(everything: Sequence[Data], sample: Sample, key: Callable[[Data], Hashable]) -> list[Data]:
    """Each one, with the recordings of all that share its key. So they give the same sentences. Raises Pending."""
    keys = {data: key(data) for data in everything}
    return [_widened(data, [one for one in everything if keys[one] == keys[data]], sample) for data in everything]
