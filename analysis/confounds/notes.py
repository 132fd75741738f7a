"""What is worth knowing about any analysis's recordings, besides what the checks of its findings say."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace

from analysis.confounds import wording
from analysis.confounds.caveats import COUNTED_TWICE, Caveat
from analysis.confounds.references import reference_caveats
from analysis.confounds.remedies import adjusting, remedies
from analysis.confounds.suspects import Recorded
from analysis.confounds.values import INTACT, is_cut, passband
from analysis.inference.question import Question
from analysis.lazy import cached_property
from analysis.selection.demographics import ages
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.sessions import FIRST
from analysis.selection.sleep_notes import sleep_notes
from analysis.study.column_info import doubt_about, not_a_number
from analysis.study.electrodes import in_scalp_order
from analysis.study.vocabulary import EYES_CLOSED, EYES_OPEN, PROVOCATIONS


class Notes:
    def __init__(self, recorded: Recorded, question: Question) -> None:
        self.recorded = recorded
        self.question = question
        self.analysis, self.sensitivity, self.cleaning = recorded.analysis, recorded.sensitivity, recorded.cleaning
        self.contents, self.soundness = recorded.contents, recorded.soundness

    def caveats(self, confounds: Container[str], tested: bool) -> list[Caveat]:
        """`confounds` are the causes that the checks have named. Unless a finding was `tested`, none was checked."""
        if not self.contents:
            return []
        found = [*self._imbalances(confounds, tested), *self._choices(), *self._annotations(), *self._channels()]
        if self.inseparable:
            found.insert(0, Caveat(self.inseparable, self.question.covariates.words))
        if self.cut:
            within = self.sensitivity.within
            found.append(Caveat(self._cut_text(), fix=within(*self.intact) if within else None))
        if self.cleaning and "reference" not in confounds:
            lone_ear = all(len(own.ears) == 1 for own in self.contents.values())
            found += reference_caveats(self.recorded.references, self.cleaning.reference, lone_ear)
        found += [Caveat(p.message, COUNTED_TWICE) for p in self.analysis.study.problems if p.confound]
        for name in self.analysis.cohort.adjust:  # two ages of 999 undo an adjustment for age
            if doubt := doubt_about(self.analysis.study.columns, name):
                found.append(Caveat(doubt, f"unknown values of {name}"))
            if cause := not_a_number(self.analysis.study.columns, name):
                found.append(Caveat(f"Each value of “{name}” counts as a category. {cause}"))
        if unknown := self._groups_without_ages():
            found.append(Caveat(wording.no_ages(unknown)))
        return found

    @cached_property
    def cut(self) -> list[tuple[float, float]]:
        """What is left of each recording that had lost part of the analysed band."""
        pairs = [(found, self.soundness[r]) for r, found in self.contents.items()]
        return [passband(*pair) for pair in pairs if is_cut(*pair, self.sensitivity.band)]

    @property
    def left(self) -> tuple[float, float]:
        """The cut-offs of the typical cut recording, where they bear on the analysed band; else 0 and infinity."""
        low, high = self.sensitivity.band
        lows = [edge for edge, _ in self.cut if edge > low]
        highs = [edge for _, edge in self.cut if INTACT * edge < high]
        return statistics.median_high(lows or [0]), statistics.median_low(highs or [math.inf])

    @property
    def intact(self) -> tuple[float, float]:
        """The part of the analysed band that those cut-offs have not touched."""
        low, high = self.sensitivity.band
        return max(low, round(self.left[0] / INTACT, 1)), min(high, round(INTACT * self.left[1], 1))

    def _cut_text(self) -> str:
        low, high = self.intact
        names = [name for name, edges in self.sensitivity.named_bands.items() if edges[0] < low or edges[1] > high]
        return wording.cut_band(len(self.cut), len(self.contents), self.left, self.sensitivity.band, names)

    # Between the groups

    def _imbalances(self, confounds: Container[str], tested: bool) -> Iterator[Caveat]:
        recorded = self.recorded
        for suspect in recorded.suspects:
            if suspect.cause not in confounds:
                fix = next((fix for _, fix in remedies(recorded, suspect)), None)
                # Figures without a test still invite a comparison, which nothing has checked.
                plain = suspect.apart and suspect.reaches(self.sensitivity.band) and not suspect.only_absolute
                yield Caveat(suspect.text, suspect.cause if plain and not tested else "", fix)
        suspected = {fact for fact, _ in recorded.swaying}
        for fact, rows in recorded.differing:
            is_settled = fact.cause == "reference" or recorded.covariate(fact) in self.analysis.cohort.adjust
            is_unused = fact.name == "trials" and fact.name not in self.sensitivity.facts
            if not (fact in suspected or is_settled or is_unused or fact.name in ("cut", "drift_db")):
                yield Caveat(recorded.in_words(fact, rows), fix=adjusting(self.analysis, [recorded.covariate(fact)]))

    def _groups_without_ages(self) -> list[str]:
        """Only where another group has them, so that the table seems to give ages."""
        if (age := ages(self.analysis.study.participants)) is None:
            return []
        sides = {recording.subject: self.analysis.compared_as(recording.subject) for recording in self.contents}
        known = age[list(sides)].groupby(sides, sort=False).count()
        return list(known.index[known == 0]) if known.any() else []

    @cached_property
    def inseparable(self) -> str:
        analysis = self.analysis
        sides = {recording.subject: analysis.compared_as(recording.subject) for recording in self.contents}
        between = replace(self.question, groups=list(dict.fromkeys(sides.values())), group_of=sides)
        return between.inseparable(list(sides))

    # Whatever the groups

    def _choices(self) -> Iterator[Caveat]:
        analysis = self.analysis
        session = analysis.session
        if session and not analysis.choice.named_session:
            yield Caveat(wording.first_session("" if session == FIRST else session))
        others = [r.subject for r in self.contents if session not in ("", FIRST, r.session)]
        if others:
            groups = dict.fromkeys(analysis.cohort.group_of[subject] for subject in others)
            yield Caveat(wording.stand_ins(list(groups), session))
        visits = Counter(subject for subject, _ in {(r.subject, r.session) for r in self.contents})
        if analysis.averages_sessions and (several := sum(n > 1 for n in visits.values())):
            yield Caveat(wording.averaged_sessions(several))

    def _annotations(self) -> Iterator[Caveat]:
        analysis = self.analysis
        catalogue = analysis.choice.catalogue
        if catalogue.state_of.get(analysis.condition, ("", ""))[1] not in PROVOCATIONS:
            files = {recording.file for recording in self.contents}
            states = {r: catalogue.state_of[r.condition][1] for r in catalogue.blocks if r.file in files}
            if provoked := {r: state for r, state in states.items() if state in PROVOCATIONS}:
                yield Caveat(
                    wording.provocations_left_out(sorted({*provoked.values()}), len({r.file for r in provoked}))
                )
        yield from map(Caveat, sleep_notes(analysis))
        if marked := [found.marked for found in self.contents.values() if found.marked]:
            yield Caveat(wording.marked_stretches(len(marked), max(marked)))
        if mixed := sum({EYES_OPEN, EYES_CLOSED} <= found.blocks.keys() for found in self.contents.values()):
            yield Caveat(wording.mixed_states(mixed))
        if unknown := sum((Counter(found.unknown) for found in self.contents.values()), Counter[str]()):
            yield Caveat(wording.unknown_annotations(unknown, named=not isinstance(analysis.study, PseudonymStudy)))

    def _channels(self) -> Iterator[Caveat]:
        if self.cleaning is None:
            return
        reasons: dict[str, dict[str, str]] = defaultdict(dict)
        for recording, sound in self.soundness.items():
            if sound.reasons:
                reasons[recording.subject] |= sound.reasons
        if reasons:
            yield Caveat(wording.bad_channels(reasons, self.cleaning.interpolate))
        if self.analysis.unshared:
            yield Caveat(wording.unshared(in_scalp_order(sorted(self.analysis.unshared))))
