"""One person's values at each of their visits."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.measures.measure import Measure


class OwnVisits:
    """An analysis of each session in which the person has its condition, on the same electrodes."""

    def __init__(self, analysis: WithMeasures, subject: str) -> None:
        self._subject = subject
        self.sessions = [name for name in analysis.choice.visits(analysis.condition).of.get(subject, []) if name]
        self._at = {session: self._alone(analysis, session) for session in self.sessions}

    def _alone(self, analysis: WithMeasures, session: str) -> WithMeasures:
        own = [r for r in analysis.choice.select(analysis.condition, session) if r.subject == self._subject]
        # A measure may choose further recordings. The settings cannot name a session that only a guest has.
        settings = analysis.settings.but(**analysis.settings_at(session) | {"session": ""})
        elsewhen = {r.file for r in analysis.choice.files if r.subject == self._subject and r.session != session}
        unticked = analysis.cohort.unticked_files | elsewhen
        cohort = replace(analysis.cohort, eligible=[self._subject], unticked_files=unticked)
        return type(analysis)(
            analysis.study,
            settings,
            analysis.engine,
            asked=analysis.asked,
            cohort=cohort,
            recordings=own,
            like=analysis,
        )

    def values(self, measures: Sequence[Measure]) -> tuple[pd.DataFrame, dict[str, str]]:
        """Sessions × measures, and by session why it has no values."""
        table = pd.DataFrame(index=self.sessions, columns=[measure.name for measure in measures], dtype=float)
        lacking = {}
        for session, there in self._at.items():
            try:
                if not there.recordings:
                    raise CannotServe("It is left out by your selection.")
                found, _ = there.available(one for one in there.declared if one.name in table and not one.feature)
            except CannotServe as reason:
                lacking[session] = str(reason)
                continue
            for values in found:
                table.loc[session, values.measure.name] = values.series.get(self._subject)
        return table, lacking
