"""What the headline's model makes of one person: of a guest after learning from all members, of a member held out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.classification.claim import beats_chance
from analysis.analyses.classification.features import linear_models, rules_from
from analysis.analyses.classification.guest_features import GuestFeatures, families_of
from analysis.analyses.classification.settings import RULES
from analysis.confounds.caveats import confounded_by
from analysis.confounds.unlike import Unlikeness, unlike_the_others
from analysis.inference.covariates import Covariates
from analysis.lazy import cached_property
from analysis.methods.classifiers import Classifier, Majority
from analysis.methods.prediction import picked_by_all, scores_of_new
from analysis.methods.validation import CHOSEN
from analysis.selection.left_out import UNTICKED, unadjustable_text
from analysis.selection.scope import Scope
from analysis.selection.settings import in_words

NO_BETTER = "The study's classifier is not significantly better than chance."
UNLIKE = "This recording differs too much from those that the classifier was trained on."


@dataclass(frozen=True)
class Call:
    """Without an answer, `predicted` is "" and `note` says why."""

    predicted: str = ""
    score: float = np.nan
    note: str = ""


class Calls:
    """`analysis` is a Classification."""

    def __init__(self, analysis: Any) -> None:
        self._analysis = analysis

    @cached_property
    def model(self) -> str:
        return self._analysis.ranking.index[0]

    @cached_property
    def refusal(self) -> str:
        """Why the model says nothing of anybody; "" if it does."""
        if not beats_chance(self._analysis) or self.model == "majority":
            return NO_BETTER
        if causes := confounded_by(self._analysis.caveats):
            return f"The study's classifier is not reliable: it is confounded by {causes}."
        return ""

    @cached_property
    def held_out(self) -> pd.Series:
        """Each member's score, as the Classification page counts it."""
        analysis = self._analysis
        return pd.Series(analysis.scored[self.model, analysis.validation].counted, analysis.features.subjects)

    def of(self, subject: str) -> Call:
        analysis = self._analysis
        if self.refusal:
            return Call(note=self.refusal)
        if subject in analysis.cohort.all_guests:
            return self._of_guests.get(subject, Call(note=UNTICKED))
        if subject in self.held_out.index:
            return self._called(self.held_out[subject])
        untested = "The classifier was not tested on this subject."
        return Call(note=f"{untested} {analysis.why_left_out(subject)}".strip())

    def _called(self, score: float) -> Call:
        target = self._analysis.target
        return Call(target.positive if score > 0 else target.negative, float(score))

    @cached_property
    def picked(self) -> tuple[str, float]:
        """The model that answers for a guest, and the unit that puts its scores on the scale of `held_out`."""
        if self.model != CHOSEN:
            return self.model, 1.0
        analysis = self._analysis
        competing = {name: one for name, one in analysis.classifiers.items() if not isinstance(one, Majority)}
        return analysis.pool.slow("Choosing a model", picked_by_all, competing, analysis.truth, analysis.sets)

    @cached_property
    def _features(self) -> GuestFeatures:
        members = self._analysis.features
        return GuestFeatures(members, self._analysis.cohort.guests, families_of(self.picked[0], members))

    @cached_property
    def _covariates(self) -> Covariates:
        """Of members and guests together, so that a fact such as the date is on one scale."""
        analysis = self._analysis
        cohort = replace(analysis.cohort.of_guests(), eligible=self._features.subjects, incomplete={})
        both = Scope(analysis.study, analysis.settings.but(**analysis.pinned()), analysis.engine, cohort=cohort)
        return Covariates.of(both).without(analysis.column)

    def _unadjustable(self, guest: str) -> str:
        if lacking := self._covariates.lacking.get(guest):
            return unadjustable_text(lacking, self._analysis.study.columns)
        categories = self._covariates.values.select_dtypes(exclude="number")
        members = categories.loc[self._analysis.features.subjects]
        new = [str(name) for name, values in categories.items() if values[guest] not in set(members[name])]
        return f"Nobody in the study has their value of {in_words(new)}, which is adjusted for." if new else ""

    def _classifier(self) -> Classifier:
        features, model = self._features, self.picked[0]
        if model in RULES:
            return rules_from(features.traits)[model]
        covariates = self._covariates.dummies.reindex(features.subjects).to_numpy(float) if self._covariates else None
        return linear_models(features.blocks, None if covariates is None else np.nan_to_num(covariates))[model]

    @cached_property
    def _unlike(self) -> dict[str, Unlikeness]:
        analysis = self._analysis
        rhythms = analysis.features.families["rhythms"]
        return unlike_the_others(rhythms.of_guests, analysis.features.recordings)

    def _obstacle(self, guest: str) -> str:
        if reason := self._features.lacking(guest) or self._unadjustable(guest):
            return reason
        reasons = self._unlike[guest].reasons
        return " ".join([UNLIKE, *reasons]) if reasons else ""

    @cached_property
    def _of_guests(self) -> dict[str, Call]:
        analysis, guests = self._analysis, self._analysis.cohort.guests
        obstacles = {guest: self._obstacle(guest) for guest in guests}
        calls = {guest: Call(note=reason) for guest, reason in obstacles.items() if reason}
        if len(calls) < len(guests):
            arguments = self._classifier(), analysis.truth, len(guests)
            scores = analysis.pool.slow("Classifying the guests", scores_of_new, *arguments) / self.picked[1]
            for guest, score in zip(guests, scores, strict=True):
                calls.setdefault(guest, replace(self._called(score), note=self._unlike.get(guest, Unlikeness()).note))
        return calls

    def guest_rows(self) -> pd.DataFrame:
        calls = {guest: self.of(guest) for guest in self._analysis.cohort.guests}
        return pd.DataFrame(
            {"subject": guest, **vars(call), "model": self.picked[0] if call.predicted else ""}
            for guest, call in calls.items()
        )
