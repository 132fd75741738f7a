"""Telling two classes of subjects apart, by the rules of Emelyanova (2024) and by regularised linear models."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import WithFindings, table
from analysis.analyses.classification import account, wording
from analysis.analyses.classification.claim import accuracy_claims
from analysis.analyses.classification.elsewhere import OTHER_STUDY, Elsewhere, open_other
from analysis.analyses.classification.features import Features
from analysis.analyses.classification.guests import Calls
from analysis.analyses.classification.people import Visit, sets_of, visit_of
from analysis.analyses.classification.scores import (
    DETAIL,
    MATRIX,
    SCORE,
    call_row,
    mean_row,
    ranked,
    rows_by_group,
    score_row,
    with_chance,
    with_typical_splits,
)
from analysis.analyses.classification.settings import MODELS, ClassificationSettings
from analysis.analyses.classification.statistics import Evaluation, evaluation, evaluation_tasks, hold_out
from analysis.analyses.classification.suspects import suspect_models
from analysis.analyses.classification.target import Target, define_target, natural_column, split_cut
from analysis.confounds.caveats import Caveat, Sensitivity
from analysis.confounds.outcome import Outcome
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.covariates import Covariates
from analysis.lazy import cached_property
from analysis.methods.classifiers import Classifier, Linear, regressed_out
from analysis.methods.splits import Sets, count_folds, leaving_out
from analysis.methods.validation import CHOSEN, CROSS_VALIDATED, HELD_OUT, IN_SAMPLE
from analysis.selection.cohort import one_of
from analysis.selection.left_out import unadjustable_text
from analysis.selection.pseudonyms import PseudonymStudy, with_pseudonyms
from analysis.selection.scope import WHO, Other
from analysis.study.listing.numbers import as_text
from analysis.study.model import Recording, Study

MOST_LEVELS = 30  # of the column that is held out
COINCIDING = 0.9  # covariates that explain this share of the classes' variance cannot be told from them


class Classification(WithFindings[ClassificationSettings]):
    name = "classification"
    model = ClassificationSettings
    follows = ("lateralization",)

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        target = self.settings.target or natural_column(self)
        self.column, self._cut = split_cut(self.study, target, self.settings.cut)
        self.models = self.settings.models or MODELS
        self.holdout = self.settings.holdout and one_of(self.settings.holdout, self.study.participants, "column")

    def check(self) -> None:
        super().check()
        if self.settings.test_study:
            _ = self._other_study

    def derive(self, kind: type[Other], *arguments: Any, **changes: Any) -> Other:
        """Its features are those of one visit, whatever the question."""
        return super().derive(kind, *arguments, **{"question": "groups", "levels": (), "score": "", **changes})

    @cached_property
    def target(self) -> Target:
        settings = self.settings
        try:
            return define_target(self.study, self.cohort, self.column, settings.positive, self._cut, settings.against)
        except CannotServe:
            if settings.target or not settings.score:
                raise
            # The column follows the question, so the classes or the cut may be left over from the other question.
            return define_target(self.study, self.cohort, self.column, positive="", cut=None)

    @property
    def _classes(self) -> dict[str, Any]:
        return {"positive": self.target.value, "against": self.target.against, "cut": self.target.cut}

    def resolved(self) -> dict[str, Any]:
        resolved = super().resolved()
        resolved.update(target=self.column, models=self.models)
        with contextlib.suppress(CannotServe):
            resolved.update(self._classes)
        return resolved

    @cached_property
    def adjusted_for(self) -> Covariates:
        return self.question.covariates.without(self.column)

    @property
    def adjusted_throughout(self) -> str:
        return self.adjusted_for.words

    @cached_property
    def unplaced(self) -> dict[str, str]:
        """Why a subject cannot take part, whatever their EEG."""
        target = self.target
        gaps = self.adjusted_for.lacking
        reasons = {subject: unadjustable_text(names, self.study.columns) for subject, names in gaps.items()}
        for column in filter(None, [self.holdout, self.column]):
            lacking = self.study.participants[column].isna()
            reasons |= dict.fromkeys(lacking.index[lacking], f"The column “{column}” is empty for them.")
        return reasons | {subject: wording.in_neither(target, value) for subject, value in target.in_neither.items()}

    @cached_property
    def features(self) -> Features:
        _ = self.target  # a target that cannot serve is refused before any EEG is read
        placed = [recording for recording in self.recordings if recording.subject not in self.unplaced]
        return Features(self, placed, self.models)

    @cached_property
    def measured(self) -> Mapping[Recording, None]:
        for recording in self.recordings:
            if recording.subject in self.unplaced:
                self.pool.left_out[recording] = self.unplaced[recording.subject]
        for recording, reason in self.features.left_out.items():
            self.pool.left_out[recording] = reason
        _ = self.scored  # with too few subjects there is no result at all
        return dict.fromkeys(self.features.recordings)

    @cached_property
    def truth(self) -> np.ndarray:
        return self.target.truth.loc[self.features.subjects].to_numpy(bool)

    @cached_property
    def groups(self) -> np.ndarray:
        return np.array([self.cohort.group_of[subject] for subject in self.features.subjects], object)

    @cached_property
    def sets(self) -> Sets:
        return sets_of((self.cohort, self.features.subjects))

    @cached_property
    def visit(self) -> Visit:
        return visit_of(self.features.recordings, self.study.all_recordings)

    @cached_property
    def _covariate_values(self) -> np.ndarray | None:
        if not self.adjusted_for:
            return None
        values = self.adjusted_for.dummies.loc[self.features.subjects].to_numpy(float)
        classes = self.truth[:, None].astype(float)
        if regressed_out(classes, values, np.arange(len(values))).var() < (1 - COINCIDING) * classes.var():
            raise CannotServe(wording.coinciding(self.adjusted_for.words))
        return values

    @cached_property
    def classifiers(self) -> dict[str, Classifier]:
        return self.features.classifiers(self._covariate_values)

    def _tasks_for(
        self, classifiers: dict[str, Classifier], truth: np.ndarray, sets: Sets, choose: bool = False
    ) -> list[Task]:
        return evaluation_tasks(classifiers, truth, self.settings.folds, self.settings.repeats, choose, sets)

    def _evaluation(self, results: list[Any], truth: np.ndarray) -> Evaluation:
        scored = evaluation(results)
        return with_typical_splits(scored, truth) if self.settings.typical_split else scored

    def _evaluate(self, tasks: list[Task], truth: np.ndarray) -> Evaluation:
        return self._evaluation(self.pool.slow_tasks("Cross-validating", tasks), truth)

    @cached_property
    def _model_tasks(self) -> list[Task]:
        return self._tasks_for(self.classifiers, self.truth, self.sets, CHOSEN in self.models)

    @cached_property
    def held_out_levels(self) -> np.ndarray:
        """Each subject's value in the column that is held out."""
        levels = self.study.participants.loc[self.features.subjects, self.holdout].map(as_text).to_numpy(object)
        names = sorted(set(levels))
        if not 2 <= len(names) <= MOST_LEVELS:
            raise CannotServe(wording.unfit_holdout(self.holdout, len(names), MOST_LEVELS))
        for name, (train, _) in zip(names, leaving_out(levels, self.sets), strict=True):
            if len(set(self.truth[levels != name])) < 2:
                raise CannotServe(wording.one_sided_holdout(self.holdout, name))
            if len(set(self.truth[train])) < 2:
                raise CannotServe(wording.nobody_unrelated(self.holdout, name, self.cohort.paired_by))
        return levels

    @cached_property
    def scored(self) -> Evaluation:
        held_out = {}
        if self.holdout:
            level = pd.factorize(self.held_out_levels)[0]
            arguments = self.classifiers, self.truth, level, CHOSEN in self.models, self.sets
            held_out = self.pool.slow("Holding out", hold_out, *arguments)
        # Every finding waits for the confounds too, so their tasks are queued at once.
        results = self.pool.slow_tasks("Cross-validating", [*self._model_tasks, *self._suspect_tasks])
        scored = self._evaluation(results[: len(self._model_tasks)], self.truth)
        return scored | {(model, HELD_OUT): result for model, result in held_out.items()}

    @property
    def validation(self) -> str:
        """The strictest one, which the headline quotes."""
        return HELD_OUT if self.holdout else CROSS_VALIDATED

    @cached_property
    def _advice(self) -> list[tuple[Evaluation, np.ndarray, np.ndarray]]:
        """The paper's closing advice, as two questions scored apart: each with its truth and its subjects' groups."""
        if self.column == self.cohort.column or not {"both", "both_corrected"} <= self.classifiers.keys():
            return []
        plain, corrected = self.features.rules["both"], self.features.rules["both_corrected"]
        patients = self.groups != self.cohort.reference_group
        if patients.all():
            return []
        among_patients = None if self.sets is None else self.sets[patients]
        questions = [
            ({"advice_group": plain}, patients, self.groups, self.sets),
            ({"advice_target": corrected.among(patients)}, self.truth[patients], self.groups[patients], among_patients),
        ]
        return [
            (self._evaluate(self._tasks_for(dict(rule), truth, sets), truth), truth, groups)
            for rule, truth, groups, sets in questions
            if count_folds(truth, self.settings.folds, sets) > 1
        ]

    @table("model", "group", "validation", *SCORE, "p_value_corrected", *DETAIL)
    def accuracy(self) -> pd.DataFrame:
        """Means over the splits, per group and in `all`. `p_value_corrected` allows for picking the best model."""
        questions = [(self.scored, self.truth, self.groups), *self._advice]
        return pd.DataFrame(row for one in questions for row in rows_by_group(mean_row, *one, self.cohort.groups))

    @table(*accuracy.columns, *MATRIX, "mean_correct", "mean_balanced_accuracy")
    def calls(self) -> pd.DataFrame:
        """As `accuracy` in whole subjects, each called once as in `predictions`; also `chance`, and `test_study`."""
        questions = [(with_chance(self.scored, self.truth), self.truth, self.groups), *self._advice]
        rows = [row for one in questions for row in rows_by_group(call_row, *one, self.cohort.groups)]
        if self.tried:
            other, scored = self.tried.other, self.tried.scored
            rows += rows_by_group(
                call_row, with_chance(scored, other.truth), other.truth, other.groups, other.cohort.groups
            )
        return pd.DataFrame(rows)

    @property
    def counted(self) -> str:
        """The validation whose subjects are counted on the page: the other study's, if the models were tried on one."""
        return OTHER_STUDY if self.tried else self.validation

    @cached_property
    def counted_rows(self) -> pd.DataFrame:
        """Its `calls` of all subjects, by model. The model that the headline quotes comes first."""
        order = self.other_study["model"] if self.tried else self.ranking.index
        rows = self.overall(self.counted, whole=True)
        return rows.loc[list(dict.fromkeys([*order, *rows.index]))]

    def overall(self, validation: str, whole: bool = False) -> pd.DataFrame:
        """One validation's rows for all subjects, by model: of `accuracy`, or with `whole` of `calls`."""
        rows = self.calls if whole else self.accuracy
        rows = rows[rows["model"].isin(MODELS) & (rows["validation"] == validation)]
        return rows.drop_duplicates("model", keep="last").set_index("model")

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The strictest validation's rows: `chosen`, then the others from the best down, then the baseline."""
        return ranked(self.overall(self.validation))

    @table("level", "model", *SCORE[:-1], *DETAIL[:-2])
    def held_out(self) -> pd.DataFrame:
        """For each value of the column `holdout`, how well its subjects are predicted from all the others."""
        rows = []
        for (model, validation), result in self.scored.items():
            if validation == HELD_OUT:
                for level in sorted(set(self.held_out_levels)):
                    members = self.held_out_levels == level
                    row = score_row(self.truth[members], result.by_split[members])
                    rows.append({"level": level, "model": model, **row})
        return pd.DataFrame(rows)

    @cached_property
    def _other_study(self) -> Study:
        study = open_other(self.study, self.settings.test_study, self.served() if self.served else None)
        return with_pseudonyms(study) if isinstance(self.study, PseudonymStudy) else study

    @cached_property
    def _elsewhere(self) -> Elsewhere:
        return Elsewhere(self, self._other_study)

    @property
    def tried(self) -> Elsewhere | None:
        """None without `test_study`, or if that cannot serve; the table `other_study` then raises the reason."""
        with contextlib.suppress(CannotServe):
            if self.settings.test_study and self._elsewhere.scored:
                return self._elsewhere
        return None

    @table("model", *SCORE, "p_value_corrected", *DETAIL[:-2], "left_out")
    def other_study(self) -> pd.DataFrame:
        """The linear models, learned from everyone here and tried on `test_study`, of whom `left_out` cannot serve."""
        if not self.settings.test_study:
            return pd.DataFrame()
        other = self._elsewhere.other
        rows = pd.DataFrame(
            {"model": model, "p_value_corrected": r.p_value_corrected} | score_row(other.truth, r.by_split, r.p_value)
            for model, r in self._elsewhere.linear.items()
        )
        left_out = len(other.cohort.subjects) - len(other.truth)
        return ranked(rows.set_index("model")).reset_index().assign(left_out=left_out)

    @table(*WHO, "model", "validation", "truth", "predicted", "correct", "score", "share_correct")
    def predictions(self) -> pd.DataFrame:
        """One row per subject, model and validation. A score is that of the typical split, and positive above zero."""
        return self.prediction_rows(self.scored)

    def prediction_rows(self, scored: Evaluation) -> pd.DataFrame:
        names = np.array([self.target.negative, self.target.positive], object)
        in_study_order = list(dict.fromkeys(recording.subject for recording in self.features.recordings))
        order = pd.Index(self.features.subjects).get_indexer(pd.Index(in_study_order))
        models, validations = np.repeat(np.array(list(scored), object), len(order), axis=0).T
        subjects, groups, truth = (
            np.tile(np.asarray(own)[order], len(scored)) for own in (self.features.subjects, self.groups, self.truth)
        )
        scores = np.concatenate([result.counted[order] for result in scored.values()])
        share_positive = np.concatenate([result.share_positive[order] for result in scored.values()])
        columns = {
            "subject": subjects,
            "group": groups,
            "session": self.session,
            "condition": self.condition,
            "model": models,
            "validation": validations,
            "truth": names[truth.astype(int)],
            "predicted": names[(scores > 0).astype(int)],
            "correct": (scores > 0) == truth,
            "score": scores,
            "share_correct": np.where(truth, share_positive, 1 - share_positive),
        }
        return pd.DataFrame(columns, index=subjects)

    @cached_property
    def of_one_person(self) -> Calls:
        return Calls(self)

    @table("subject", "predicted", "score", "model", "note")
    def guest_predictions(self) -> pd.DataFrame:
        """Each guest's class by the headline's model, learned from all members. If there is none, `note` says why."""
        return self.of_one_person.guest_rows()

    @table("model", "channel", "weight")
    def channels(self) -> pd.DataFrame:
        """For each linear model, how closely each channel's features follow its score, from 0 to 1."""
        linear = [name for name, classifier in self.classifiers.items() if isinstance(classifier, Linear)]
        weights = {name: self.features.channel_weights(name, self.scored[name, IN_SAMPLE].scores) for name in linear}
        if not weights:
            return pd.DataFrame()
        return pd.concat(weights, names=["model", "channel"]).rename("weight").reset_index()

    @cached_property
    def _suspects(self) -> dict[str, Classifier]:
        return suspect_models(self, self._covariate_values)

    @cached_property
    def _suspect_tasks(self) -> list[Task]:
        return self._tasks_for(self._suspects, self.truth, self.sets) if self._suspects else []

    @table("column", *SCORE)
    def confounds(self) -> pd.DataFrame:
        """Cross-validated accuracy from age, sex, group, the length of signal or the covariates, each alone."""
        scored = self._evaluate(self._suspect_tasks, self.truth) if self._suspects else {}
        results = {name: scored[name, CROSS_VALIDATED] for name in self._suspects}
        return pd.DataFrame(
            {"column": name} | score_row(self.truth, r.by_split, r.p_value) for name, r in results.items()
        )

    @property
    def compared_by(self) -> str:
        return self.column

    def compared_as(self, subject: str) -> str:
        return self.target.shown(self.target.positive if self.target.truth[subject] else self.target.negative)

    @property
    def surveyed(self) -> list[Recording]:
        return [recording for recording in self.recordings if recording.subject in self.target.truth.index]

    def sensitivity(self) -> Sensitivity:
        return replace(super().sensitivity(), facts={"seconds": self.features.coupling_seconds}, length=True)

    def pinned(self) -> dict[str, Any]:
        return super().pinned() | {"target": self.column} | self._classes

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(accuracy_claims(self))

    def warnings(self) -> list[str | Caveat]:
        return account.cautions(self)

    def methods(self) -> str:
        return account.methods(self)
