"""What is worth knowing about any analysis's recordings, besides what the checks of its findings say."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from analysis.confounds import wording
from analysis.confounds.caveats import COUNTED_TWICE, Caveat, Fix
from analysis.confounds.dismissed import dismissed_caveats
from analysis.confounds.looking import looking_caveats
from analysis.confounds.references import reference_caveats
from analysis.confounds.remedies import adjusting, remedies
from analysis.confounds.same_person import same_people_text
from analysis.confounds.suspects import Recorded, Suspect
from analysis.inference.question import Question
from analysis.lazy import cached_property
from analysis.selection.demographics import ages
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.sessions import FIRST
from analysis.selection.settings import QUESTIONS
from analysis.selection.sleep_notes import sleep_notes
from analysis.selection.steps import repeats
from analysis.study.column_info import doubt_about, not_a_number
from analysis.study.electrodes import in_scalp_order
from analysis.study.vocabulary import EYES_CLOSED, EYES_OPEN, PROVOCATIONS


class Notes:
    def __init__(self, recorded: Recorded, question: Question, compared: Sequence[Recorded]) -> None:
        """`recorded` has the recordings of all levels, and `compared` those of each test that the headline rests on."""
        self.recorded = recorded
        self.compared = compared
        self.question = question
        self.analysis, self.sensitivity, self.cleaning = recorded.analysis, recorded.sensitivity, recorded.cleaning
        self.contents, self.soundness = recorded.contents, recorded.soundness

    def caveats(self, confounds: Container[str], has_finding: bool) -> list[Caveat]:
        """`confounds` are the causes that the checks of its findings have named."""
        if not self.contents:
            return []
        found = [*self._imbalances(confounds, has_finding), *self._choices(), *self._annotations(), *self._channels()]
        found += [*self._copied_visits(), *self._unused_settings(), *looking_caveats(self.analysis)]
        if self.cleaning:
            found += dismissed_caveats(self.analysis.study, self.contents, has_finding)
        suspects = [suspect for _, suspect in self._suspects()]
        if self.inseparable:
            found.insert(0, Caveat(self.inseparable, self.question.covariates.words))
        cuts, within = self.recorded.cuts, self.sensitivity.within
        if cuts.text and not any(cuts.text in suspect.text for suspect in suspects):
            found.append(Caveat(cuts.text, fix=within(*cuts.intact) if within else None))
        if self.cleaning and not any(suspect.cause == "reference" and suspect.plain for suspect in suspects):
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

    # Between the groups

    def _suspects(self) -> Iterator[tuple[Recorded, Suspect]]:
        """Each cause once, though several levels have it."""
        yield from ((self.recorded, suspect) for suspect in self.recorded.in_single_people)
        found: dict[str, tuple[Recorded, Suspect]] = {}
        for recorded in self.compared:
            for suspect in recorded.between_sides:
                found.setdefault(suspect.cause, (recorded, suspect))
        yield from found.values()

    def _imbalances(self, confounds: Container[str], has_finding: bool) -> Iterator[Caveat]:
        for recorded, suspect in self._suspects():
            if suspect.cause not in confounds:
                fixes = [fix for kind, fix in remedies(recorded, suspect) if kind != "adjust" or not suspect.plain]
                fix = fixes[0] if fixes else None
                # Without a finding nothing is checked, yet the figures compare groups that were plainly made unlike.
                on_purpose = recorded.design.is_paired and self.analysis.choice.follows_conditions
                plain = suspect.plain and suspect.reaches(self.sensitivity.band) and not on_purpose
                yield Caveat(
                    suspect.text, suspect.cause if plain and not has_finding else "", fix, urgent=suspect.urgent
                )
        same_people = self.recorded.same_people
        if same_people and not any(suspect.inflates_n for suspect in self.recorded.in_single_people):
            yield Caveat(f"{same_people_text(same_people)} {wording.IN_TWO_GROUPS}")
        counts_trials = "trials" in self.sensitivity.facts
        said = {fact.name for recorded in self.compared for fact, _ in recorded.swaying}
        for recorded in self.compared:
            for fact, rows in recorded.differing:
                is_settled = fact.cause == "reference" or recorded.covariate(fact) in self.analysis.cohort.adjust
                is_unused = fact.only == "learning" or (fact.name == "trials" and not counts_trials)
                if not (fact.name in said or is_settled or is_unused or fact.name in ("cut", "drift_db")):
                    fix = adjusting(self.analysis, [recorded.covariate(fact)])
                    leaves_no_test = recorded.design.among and rows["apart"].iloc[0]
                    yield Caveat(recorded.in_words(fact, rows), fix=None if leaves_no_test else fix)
            said |= {fact.name for fact, _ in recorded.differing}

    def _groups_without_ages(self) -> list[str]:
        """Only where another group has them, so that the table seems to give ages."""
        age = ages(self.analysis.study.participants)
        if age is None or all(recorded.design.is_paired for recorded in self.compared):
            return []
        sides = {recording.subject: self.analysis.compared_as(recording.subject) for recording in self.contents}
        known = age[list(sides)].groupby(sides, sort=False).count()
        return list(known.index[known == 0]) if known.any() else []

    @cached_property
    def inseparable(self) -> str:
        analysis = self.analysis
        if analysis.asks != "groups":  # each test says so itself
            return ""
        sides = {recording.subject: analysis.compared_as(recording.subject) for recording in self.contents}
        between = replace(self.question, groups=list(dict.fromkeys(sides.values())), group_of=sides)
        return between.inseparable(list(sides))

    # Whatever the groups

    def _choices(self) -> Iterator[Caveat]:
        analysis = self.analysis
        if analysis.choice.follows_sessions:
            return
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

    def _copied_visits(self) -> Iterator[Caveat]:
        same = repeats(self.contents).items() if self.analysis.asks == "change" else ()
        pairs = [(copy, first) for copy, first in same if copy.subject == first.subject and copy.file != first.file]
        if pairs:
            files = [*self.analysis.settings.exclude_files, *(copy.file for copy, _ in pairs)]
            yield Caveat(wording.copied_visits(pairs), fix=Fix("Leave out the copies", {"exclude_files": files}))

    def _unused_settings(self) -> Iterator[Caveat]:
        analysis = self.analysis
        settings, change = analysis.settings, f"“{QUESTIONS['change']}”"
        if analysis.cohort.baseline and analysis.asks != "change":
            yield Caveat(wording.not_used("The adjustment for baseline", change))
        if analysis.takes_questions and settings.levels and analysis.asks != "change":
            yield Caveat(wording.not_used("The choice under “Change across” (levels)", change))
        if analysis.takes_questions and settings.score and analysis.asks == "groups":
            yield Caveat(wording.not_used(f"The score “{settings.score}”", f"“{QUESTIONS['score']}” or {change}"))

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
        if self.cleaning and (flagged := [found.flagged for found in self.contents.values() if found.flagged]):
            if self.cleaning.skip_flagged:
                yield Caveat(wording.flagged_left_out(sum(flagged), len(flagged)))
            else:
                fix = Fix("Leave out flagged trials", {"skip_flagged": "true"})
                yield Caveat(wording.flagged_kept(sum(flagged), len(flagged)), fix=fix)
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
            person = next((side for side, subjects in self.recorded.groups.items() if subjects == [side]), "")
            yield Caveat(wording.unshared(in_scalp_order(sorted(self.analysis.unshared)), person))
