"""One analysis at each level of a change. The analysis itself is that of the first level."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.values import Values


class Following:
    def __init__(self, analysis: Any) -> None:
        self._analysis = analysis

    @cached_property
    def later(self) -> dict[str, Any]:
        """By later level, the analysis of its recordings, on the same electrodes."""
        analysis = self._analysis
        return {
            level: analysis.derive(type(analysis), recordings, like=analysis, **analysis.settings_at(level))
            for level, recordings in analysis.later_recordings.items()
            if recordings
        }

    def values(self, level: str, measure: Measure) -> Values:
        """At a later level. Raises CannotServe if nobody has one."""
        if level not in self.later:
            raise CannotServe(f"None of these subjects has a recording of “{level}”.")
        there = self.later[level]
        values = there.values(there.measure(measure.name, measure.feature))
        when = {"condition" if self._analysis.choice.follows_conditions else "session": level}
        return replace(values, measure=measure, **when)

    def left_out(self) -> Iterator[tuple[str, str, str]]:
        """File, subject and reason, for whoever has the first level and lacks a later one that their group has."""
        analysis = self._analysis
        group_of, unticked = analysis.cohort.group_of, analysis.cohort.unticked_files
        started = dict.fromkeys(recording.subject for recording in analysis.measured)
        missed: dict[str, list[str]] = {}
        for level, there in self.later.items():
            with contextlib.suppress(CannotServe):
                _ = there.measured
            yield from ((r.file, r.subject, f"“{level}”: {reason}") for r, reason in there.pool.left_out.items())
            having = {recording.subject for recording in there.recordings}
            groups = {group_of[subject] for subject in having}
            chosen = {r.subject: r.file for r in analysis.choice.at_level(level, analysis.condition)}
            for subject in (one for one in started if one not in having and group_of[one] in groups):
                if chosen.get(subject) in unticked:
                    yield chosen[subject], subject, f"“{level}”: Left out by your selection."
                else:
                    missed.setdefault(subject, []).append(f"“{level}”")
        for subject, levels in missed.items():
            rest = (
                "Their other recordings are used."
                if len(levels) < len(self.later)
                else "So they are in no test of a change."
            )
            yield "", subject, f"No recording of {' or '.join(levels)}. {rest}"
