"""Telling two classes of subjects apart, by the rules of Emelyanova (2024) and by regularised linear models."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.base import WHO, Analysis, table
from analysis.cohort.classification import wording
from analysis.cohort.classification.features import COUPLING_SECONDS, Features
from analysis.cohort.classification.settings import ClassificationSettings
from analysis.cohort.classification.target import Target, define_target, split_cut
from analysis.cohort.demographics import age_and_sex_columns
from analysis.cohort.lateralization.tables import Lateralization
from analysis.cohort.matching.caveats import Caveat, Sensitivity
from analysis.cohort.selection import ALL
from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Linear, Rule
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, IN_SAMPLE, Scored, balanced_interval, evaluate
from analysis.study.model import Recording

_SCORE = ("correct", "total", "accuracy", "balanced_accuracy", "balanced_low", "balanced_high", "p_value")


def _score(truth: np.ndarray, predicted: np.ndarray, p_value: float = np.nan) -> dict[str, Any]:
    correct = int((truth == predicted).sum())
    balanced, low, high = balanced_interval(truth, predicted)
    return {
        "correct": correct,
        "total": len(truth),
        "accuracy": correct / len(truth),
        "balanced_accuracy": balanced,
        "balanced_low": low,
        "balanced_high": high,
        "p_value": p_value,
    }


def _as_features(values: pd.Series) -> np.ndarray:
    """A participants column as (subjects, features): a number as it is, and text as one indicator per value."""
    if values.dtype.kind == "f":
        return values.to_frame().to_numpy(float)
    return pd.get_dummies(values).where(values.notna(), axis=0).to_numpy(float)


class Classification(Analysis[ClassificationSettings]):
    name = "classification"
    model = ClassificationSettings
    references = wording.REFERENCES
    follows = ("lateralization",)

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self.column, self._cut = split_cut(self.study, self.cohort, self.settings.target, self.settings.cut)

    @cached_property
    def target(self) -> Target:
        return define_target(self.study, self.cohort, self.column, self.settings.positive, self._cut)

    def resolved(self) -> dict[str, Any]:
        resolved = super().resolved()
        resolved["target"] = self.column
        with contextlib.suppress(CannotServe):
            resolved.update(positive=self.target.value, cut=self.target.cut)
        return resolved

    @cached_property
    def features(self) -> Features:
        with_value = [recording for recording in self.recordings if recording.subject in self.target.truth.index]
        return Features(self, with_value)

    @cached_property
    def measured(self) -> Mapping[Recording, None]:
        for recording in self.recordings:
            if recording.subject not in self.target.truth.index:
                self.leave_out(recording, f"The column “{self.column}” is empty for them.")
        for recording, reason in self.features.left_out.items():
            self.leave_out(recording, reason)
        _ = self.scored  # with too few subjects there is no result at all
        return dict.fromkeys(self.features.recordings)

    @cached_property
    def truth(self) -> np.ndarray:
        return self.target.truth.loc[self.features.subjects].to_numpy(bool)

    @cached_property
    def _groups(self) -> np.ndarray:
        return np.array([self.cohort.group_of[subject] for subject in self.features.subjects], object)

    def _evaluate(self, classifiers: dict[str, Classifier], truth: np.ndarray) -> dict[tuple[str, str], Scored]:
        return self.slow("Cross-validating", evaluate, classifiers, truth, self.settings.folds)

    @cached_property
    def scored(self) -> dict[tuple[str, str], Scored]:
        return self._evaluate(self.features.classifiers, self.truth)

    def _advice(self) -> list[tuple[dict[tuple[str, str], Scored], np.ndarray, np.ndarray]]:
        """The paper's closing advice, as two questions scored apart: each with its truth and its subjects' groups."""
        plain = self.features.classifiers.get("both")
        corrected = self.features.classifiers.get("both_corrected")
        if self.column == self.cohort.column or not isinstance(plain, Rule) or not isinstance(corrected, Rule):
            return []
        patients = self._groups != self.cohort.reference_group
        if patients.all():
            return []
        questions = [
            ({"advice_group": plain}, patients, self._groups),
            ({"advice_target": corrected.among(patients)}, self.truth[patients], self._groups[patients]),
        ]
        return [
            (self._evaluate(dict(rule), truth), truth, groups)
            for rule, truth, groups in questions
            if min(truth.sum(), (~truth).sum()) > 1
        ]

    @table("model", "group", "validation", *_SCORE, "p_value_corrected")
    def accuracy(self) -> pd.DataFrame:
        """Per group and in `all`. `p_value_corrected` allows for picking the best model; both p are for `all` only."""
        rows = []
        for scored, truth, groups in [(self.scored, self.truth, self._groups), *self._advice()]:
            for (model, validation), result in scored.items():
                predicted = result.scores > 0
                about = {"model": model, "validation": validation}
                for group in self.cohort.groups:
                    members = groups == group
                    if members.any():
                        rows.append({**about, "group": group, **_score(truth[members], predicted[members])})
                overall = _score(truth, predicted, result.p_value)
                rows.append({**about, "group": ALL, **overall, "p_value_corrected": result.p_value_corrected})
        return pd.DataFrame(rows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The cross-validated rows for all subjects, by model, the best first; the baseline comes last."""
        rows = self.accuracy
        rows = rows[rows["model"].isin(wording.MODELS) & (rows["validation"] == CROSS_VALIDATED)]
        rows = rows.drop_duplicates("model", keep="last").set_index("model")
        return rows.loc[sorted(rows.index, key=lambda name: (name == "majority", -rows.loc[name, "balanced_accuracy"]))]

    @table(*WHO, "model", "validation", "truth", "predicted", "correct", "score")
    def predictions(self) -> pd.DataFrame:
        """One row per subject, model and validation; a score above zero predicts the positive class."""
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
            }
            parts.append(pd.DataFrame(columns, index=self.features.subjects).loc[in_study_order])
        return pd.concat(parts)

    @table("model", "channel", "weight")
    def channels(self) -> pd.DataFrame:
        """For each linear model, how closely each channel's features follow its score, from 0 to 1."""
        linear = [name for name, classifier in self.features.classifiers.items() if isinstance(classifier, Linear)]
        weights = {name: self.features.channel_weights(name, self.scored[name, IN_SAMPLE].scores) for name in linear}
        return pd.concat(weights, names=["model", "channel"]).rename("weight").reset_index()

    @table("column", *_SCORE)
    def confounds(self) -> pd.DataFrame:
        """Cross-validated accuracy from age, sex, group or the length of signal, each alone."""
        people = self.study.participants.loc[self.features.subjects]
        suspects = {*age_and_sex_columns(people), self.cohort.column} - {self.column}
        classifiers = {}
        for name, values in people.items():
            if name in suspects and values.nunique() > 1:
                classifiers[name] = Linear([_as_features(values)])
        if (seconds := self.features.seconds()).nunique() > 1:
            classifiers["recording length"] = Linear([seconds.to_frame().to_numpy()])
        scored = self._evaluate(dict(classifiers), self.truth) if classifiers else {}
        results = {name: scored[name, CROSS_VALIDATED] for name in classifiers}
        return pd.DataFrame(
            {"column": name} | _score(self.truth, r.scores > 0, r.p_value) for name, r in results.items()
        )

    def compared_as(self, subject: str) -> str:
        return self.target.positive if self.target.truth[subject] else self.target.negative

    @property
    def surveyed(self) -> list[Recording]:
        return [recording for recording in self.recordings if recording.subject in self.target.truth.index]

    def sensitivity(self) -> Sensitivity:
        return replace(super().sensitivity(), facts={"seconds": self.features.coupling_seconds}, length=True)

    def warnings(self) -> list[str | Caveat]:
        found: list[str | Caveat] = []
        for row in self.confounds.itertuples():
            if row.p_value < ALPHA:
                forms_groups = row.column == self.cohort.column
                text = wording.confounded(row.column, row.balanced_accuracy, row.p_value, forms_groups)
                # The check that all analyses share judges age, sex and length; only the group is this one's own.
                found.append(Caveat(text, row.column if forms_groups else ""))
        for family, reason in self.features.unavailable.items():
            found.append(wording.missing_models(family, reason))
        return found

    def methods(self) -> str:
        return wording.methods(
            folds=min(self.settings.folds, self.truth.sum(), (~self.truth).sum()),
            positive=self.target.positive,
            negative=self.target.negative,
            lateralization=self.sibling(Lateralization).methods(),
            coupling_seconds=COUPLING_SECONDS,
        )
