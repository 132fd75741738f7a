"""Telling two classes of subjects apart, by the rules of Emelyanova (2024) and by regularised linear models."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import WithFindings, table
from analysis.analyses.classification import wording
from analysis.analyses.classification.claim import accuracy_claims
from analysis.analyses.classification.elsewhere import joint_models, open_other, same_recordings
from analysis.analyses.classification.features import COUPLING_SECONDS, PATTERNS, Features
from analysis.analyses.classification.scores import DETAIL, SCORE, score_row
from analysis.analyses.classification.settings import MODELS, RULES, ClassificationSettings
from analysis.analyses.classification.statistics import Evaluation, evaluation, evaluation_tasks, hold_out
from analysis.analyses.classification.target import Target, define_target, split_cut
from analysis.analyses.lateralization.tables import Lateralization
from analysis.analyses.registry import create
from analysis.confounds.caveats import Caveat, Sensitivity
from analysis.confounds.outcome import Outcome
from analysis.engine.task import Task
from analysis.errors import CannotServe, InputError
from analysis.inference.covariates import Covariates
from analysis.lazy import cached_property
from analysis.methods.classifiers import Classifier, Linear, regressed_out
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CHOSEN, CROSS_VALIDATED, HELD_OUT, IN_SAMPLE, try_on
from analysis.selection.cohort import ALL, forming, one_of
from analysis.selection.demographics import age_and_sex_columns
from analysis.selection.left_out import unadjustable_text
from analysis.selection.pseudonyms import PseudonymStudy, with_pseudonyms
from analysis.selection.scope import WHO
from analysis.selection.settings import Selection
from analysis.study.listing.numbers import as_text
from analysis.study.model import Recording, Study
from analysis.wording import count

COVARIATES = "covariates"  # their row in the table of confounds
MOST_LEVELS = 30  # of the column that is held out
COINCIDING = 0.9  # covariates that explain this share of the classes' variance cannot be told from them


def _as_features(values: pd.Series) -> np.ndarray:
    """A participants column as (subjects, features): a number as it is, and text as one indicator per value."""
    if values.dtype.kind == "f":
        return values.to_frame().to_numpy(float)
    return pd.get_dummies(values).where(values.notna(), axis=0).to_numpy(float)


def _ranked(rows: pd.DataFrame) -> pd.DataFrame:
    def place(model: str) -> tuple[bool, bool, float]:
        return model != CHOSEN, model == "majority", -rows.loc[model, "balanced_accuracy"]

    return rows.loc[sorted(rows.index, key=place)]


class Classification(WithFindings[ClassificationSettings]):
    name = "classification"
    model = ClassificationSettings
    references = wording.REFERENCES
    follows = ("lateralization",)

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self.column, self._cut = split_cut(self.study, self.cohort, self.settings.target, self.settings.cut)
        self.models = self.settings.models or MODELS
        self.holdout = self.settings.holdout and one_of(self.settings.holdout, self.study.participants, "column")

    def check(self) -> None:
        super().check()
        if self.settings.test_study:
            _ = self._other_study

    @cached_property
    def target(self) -> Target:
        return define_target(self.study, self.cohort, self.column, self.settings.positive, self._cut)

    def resolved(self) -> dict[str, Any]:
        resolved = super().resolved()
        resolved.update(target=self.column, models=self.models)
        with contextlib.suppress(CannotServe):
            resolved.update(positive=self.target.value, cut=self.target.cut)
        return resolved

    @cached_property
    def adjusted_for(self) -> Covariates:
        return self.question.covariates.without(self.column)

    @property
    def adjusted_throughout(self) -> str:
        return self.adjusted_for.words

    @cached_property
    def _unplaced(self) -> dict[str, str]:
        """Why a subject cannot take part, whatever their EEG."""
        reasons: dict[str, str] = {}
        for column in filter(None, [self.holdout, self.column]):
            lacking = self.study.participants[column].isna()
            reasons |= dict.fromkeys(lacking.index[lacking], f"The column “{column}” is empty for them.")
        return reasons | {subject: unadjustable_text(names) for subject, names in self.adjusted_for.lacking.items()}

    @cached_property
    def features(self) -> Features:
        _ = self.target  # a target that cannot serve is refused before any EEG is read
        placed = [recording for recording in self.recordings if recording.subject not in self._unplaced]
        return Features(self, placed, self.models)

    @cached_property
    def measured(self) -> Mapping[Recording, None]:
        for recording in self.recordings:
            if recording.subject in self._unplaced:
                self.pool.left_out[recording] = self._unplaced[recording.subject]
        for recording, reason in self.features.left_out.items():
            self.pool.left_out[recording] = reason
        _ = self.scored  # with too few subjects there is no result at all
        return dict.fromkeys(self.features.recordings)

    @cached_property
    def truth(self) -> np.ndarray:
        return self.target.truth.loc[self.features.subjects].to_numpy(bool)

    @cached_property
    def _groups(self) -> np.ndarray:
        return np.array([self.cohort.group_of[subject] for subject in self.features.subjects], object)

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

    def _tasks_for(self, classifiers: dict[str, Classifier], truth: np.ndarray, choose: bool = False) -> list[Task]:
        return evaluation_tasks(classifiers, truth, self.settings.folds, self.settings.repeats, choose)

    def _evaluate(self, tasks: list[Task]) -> Evaluation:
        return evaluation(self.pool.slow_tasks("Cross-validating", tasks))

    @cached_property
    def _model_tasks(self) -> list[Task]:
        return self._tasks_for(self.classifiers, self.truth, CHOSEN in self.models)

    @cached_property
    def _levels(self) -> np.ndarray:
        """Each subject's value in the column that is held out."""
        levels = self.study.participants.loc[self.features.subjects, self.holdout].map(as_text).to_numpy(object)
        names = sorted(set(levels))
        if not 2 <= len(names) <= MOST_LEVELS:
            raise CannotServe(wording.unfit_holdout(self.holdout, len(names), MOST_LEVELS))
        for name in names:
            if len(set(self.truth[levels != name])) < 2:
                raise CannotServe(wording.one_sided_holdout(self.holdout, name))
        return levels

    @cached_property
    def scored(self) -> Evaluation:
        held_out = {}
        if self.holdout:
            level = pd.factorize(self._levels)[0]
            arguments = self.classifiers, self.truth, level, CHOSEN in self.models
            held_out = self.pool.slow("Holding out", hold_out, *arguments)
        # Every finding waits for the confounds too, so their tasks are queued at once.
        results = self.pool.slow_tasks("Cross-validating", [*self._model_tasks, *self._suspect_tasks])
        scored = evaluation(results[: len(self._model_tasks)])
        return scored | {(model, HELD_OUT): result for model, result in held_out.items()}

    @property
    def validation(self) -> str:
        """The strictest one, which the headline quotes."""
        return HELD_OUT if self.holdout else CROSS_VALIDATED

    def _advice(self) -> list[tuple[Evaluation, np.ndarray, np.ndarray]]:
        """The paper's closing advice, as two questions scored apart: each with its truth and its subjects' groups."""
        if self.column == self.cohort.column or not {"both", "both_corrected"} <= self.classifiers.keys():
            return []
        plain, corrected = self.features.rules["both"], self.features.rules["both_corrected"]
        patients = self._groups != self.cohort.reference_group
        if patients.all():
            return []
        questions = [
            ({"advice_group": plain}, patients, self._groups),
            ({"advice_target": corrected.among(patients)}, self.truth[patients], self._groups[patients]),
        ]
        return [
            (self._evaluate(self._tasks_for(dict(rule), truth)), truth, groups)
            for rule, truth, groups in questions
            if min(truth.sum(), (~truth).sum()) > 1
        ]

    @table("model", "group", "validation", *SCORE, "p_value_corrected", *DETAIL)
    def accuracy(self) -> pd.DataFrame:
        """Means over the splits, per group and in `all`. `p_value_corrected` allows for picking the best model."""
        rows = []
        for scored, truth, groups in [(self.scored, self.truth, self._groups), *self._advice()]:
            for (model, validation), result in scored.items():
                about = {"model": model, "validation": validation}
                for group in self.cohort.groups:
                    members = groups == group
                    if members.any():
                        rows.append({**about, "group": group, **score_row(truth[members], result.by_split[members])})
                overall = score_row(truth, result.by_split, result.p_value)
                rows.append({**about, "group": ALL, **overall, "p_value_corrected": result.p_value_corrected})
        return pd.DataFrame(rows)

    def overall(self, validation: str) -> pd.DataFrame:
        """One validation's rows for all subjects, by model."""
        rows = self.accuracy
        rows = rows[rows["model"].isin(MODELS) & (rows["validation"] == validation)]
        return rows.drop_duplicates("model", keep="last").set_index("model")

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The strictest validation's rows: `chosen`, then the others from the best down, then the baseline."""
        return _ranked(self.overall(self.validation))

    @table("level", "model", *SCORE[:-1], *DETAIL[:-2])
    def held_out(self) -> pd.DataFrame:
        """For each value of the column `holdout`, how well its subjects are predicted from all the others."""
        rows = []
        for (model, validation), result in self.scored.items():
            if validation == HELD_OUT:
                for level in sorted(set(self._levels)):
                    members = self._levels == level
                    row = score_row(self.truth[members], result.by_split[members])
                    rows.append({"level": level, "model": model, **row})
        return pd.DataFrame(rows)

    @cached_property
    def _other_study(self) -> Study:
        study = open_other(self.study, self.settings.test_study, self.served() if self.served else None)
        return with_pseudonyms(study) if isinstance(self.study, PseudonymStudy) else study

    @cached_property
    def _other(self) -> "Classification":
        """The same question, cleaning and models in the other study, on the cohort that its study.toml chooses."""
        study = self._other_study
        values = {name: value for name, value in self.settings if name not in Selection.model_fields}
        values |= {"holdout": "", "test_study": "", "adjust": (), "target": self.column, "cut": self.target.cut}
        values["positive"] = self.target.value
        if self.condition and any(recording.condition == self.condition for recording in study.recordings):
            values["condition"] = self.condition
        return create(Classification, study, values, self.engine)

    @table("model", *SCORE, "p_value_corrected", *DETAIL[:-2], "left_out")
    def other_study(self) -> pd.DataFrame:
        """The linear models, learned from everyone here and tried on `test_study`, of whom `left_out` cannot serve."""
        if not self.settings.test_study:
            return pd.DataFrame()
        if self.adjusted_for:
            raise CannotServe("Adjusted models cannot be tried on another study. Clear “Adjust for”.")
        own = self.features
        try:
            other = self._other
            models = joint_models(own, other.features)
        except InputError as reason:
            raise CannotServe(f"The models cannot be tried on “{self._other_study.title}”. {reason}") from None
        if n_same := same_recordings(self, other):
            raise CannotServe(
                f"“{other.study.title}” shares {count(n_same, 'recording')} with this study, so it is no test on new "
                "people. Leave those out of one of the two."
            )
        if len(set(other.truth)) < 2:
            raise CannotServe(f"“{other.study.title}” has usable recordings of one class only.")
        truth = np.concatenate([self.truth, other.truth])
        is_new = np.arange(len(truth)) >= len(self.truth)
        scored = self.pool.slow("Trying the other study", try_on, models, truth, is_new, CHOSEN in self.models)
        rows = pd.DataFrame(
            {"model": model, "p_value_corrected": r.p_value_corrected} | score_row(other.truth, r.by_split, r.p_value)
            for model, r in scored.items()
        )
        left_out = len(other.cohort.subjects) - len(other.truth)
        return _ranked(rows.set_index("model")).reset_index().assign(left_out=left_out)

    @table(*WHO, "model", "validation", "truth", "predicted", "correct", "score", "share_correct")
    def predictions(self) -> pd.DataFrame:
        """One row per subject, model and validation. A score, the mean over the splits, is positive above zero."""
        names = np.array([self.target.negative, self.target.positive], object)
        in_study_order = list(dict.fromkeys(recording.subject for recording in self.measured))
        parts = []
        for (model, validation), result in self.scored.items():
            predicted = result.scores > 0
            columns = {
                "subject": self.features.subjects,
                "group": self._groups,
                "session": self.session,
                "condition": self.condition,
                "model": model,
                "validation": validation,
                "truth": names[self.truth.astype(int)],
                "predicted": names[predicted.astype(int)],
                "correct": predicted == self.truth,
                "score": result.scores,
                "share_correct": np.where(self.truth, result.share_positive, 1 - result.share_positive),
            }
            parts.append(pd.DataFrame(columns, index=self.features.subjects).loc[in_study_order])
        return pd.concat(parts)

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
        """Models that learn from something other than the EEG."""
        people = self.study.participants.loc[self.features.subjects]
        suspects = {*age_and_sex_columns(people), self.cohort.column}
        suspects -= {*forming(self.study, self.column), *self.adjusted_for.names}
        classifiers: dict[str, Classifier] = {}
        for name, values in people.items():
            if name in suspects and values.nunique() > 1:
                classifiers[name] = Linear([_as_features(values)])
        if (seconds := self.features.seconds()).nunique() > 1:
            classifiers["recording length"] = Linear([seconds.to_frame().to_numpy()])
        if self._covariate_values is not None:
            classifiers[COVARIATES] = Linear([self._covariate_values])
        return classifiers

    @cached_property
    def _suspect_tasks(self) -> list[Task]:
        return self._tasks_for(self._suspects, self.truth) if self._suspects else []

    @table("column", *SCORE)
    def confounds(self) -> pd.DataFrame:
        """Cross-validated accuracy from age, sex, group, the length of signal or the covariates, each alone."""
        scored = self._evaluate(self._suspect_tasks) if self._suspects else {}
        results = {name: scored[name, CROSS_VALIDATED] for name in self._suspects}
        return pd.DataFrame(
            {"column": name} | score_row(self.truth, r.by_split, r.p_value) for name, r in results.items()
        )

    @property
    def compared_by(self) -> str:
        return self.column

    def compared_as(self, subject: str) -> str:
        return self.target.positive if self.target.truth[subject] else self.target.negative

    @property
    def surveyed(self) -> list[Recording]:
        return [recording for recording in self.recordings if recording.subject in self.target.truth.index]

    def sensitivity(self) -> Sensitivity:
        return replace(super().sensitivity(), facts={"seconds": self.features.coupling_seconds}, length=True)

    def pinned(self) -> dict[str, Any]:
        return super().pinned() | {"target": self.column, "positive": self.target.value, "cut": self.target.cut}

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(accuracy_claims(self))

    def warnings(self) -> list[str | Caveat]:
        found: list[str | Caveat] = []
        for row in self.confounds.itertuples():
            if row.p_value < ALPHA and row.column != COVARIATES:
                forms_groups = row.column == self.cohort.column
                text = wording.confounded(row.column, row.balanced_accuracy, row.p_value, forms_groups)
                # The check that all analyses share judges age, sex and length; only the group is this one's own.
                found.append(Caveat(text, row.column if forms_groups else ""))
        for family, reason in self.features.unavailable.items():
            found.append(wording.missing_models(family, reason))
        return found

    def methods(self) -> str:
        patterns = self.features.families.get(PATTERNS)
        has_rules = not set(RULES).isdisjoint(self.classifiers)
        sentences = [
            f"Subjects were classified as “{self.target.positive}” or “{self.target.negative}”.",
            wording.RULES if has_rules else "",
            self.derive(Lateralization).methods() if "significance" in self.features.families else "",
            wording.ridge(self.classifiers, COUPLING_SECONDS, self.features.patterns.used.n_epochs if patterns else 0),
            wording.validation(
                folds=min(self.settings.folds, self.truth.sum(), (~self.truth).sum()),
                repeats=self.settings.repeats,
                chosen=CHOSEN in self.models,
                holdout=self.holdout,
                covariates=self.adjusted_for.words,
            ),
        ]
        return " ".join(filter(None, sentences))
