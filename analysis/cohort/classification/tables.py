"""Telling two classes of subjects apart, by the rules of Emelyanova (2024) and by regularised linear models."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.base import WHO, Analysis, table
from analysis.cohort.classification.features import COUPLING_SECONDS, Features
from analysis.cohort.classification.settings import ClassificationSettings
from analysis.cohort.classification.target import Target, define_target, split_cut
from analysis.cohort.classification.wording import MODELS
from analysis.cohort.lateralization.tables import Lateralization
from analysis.cohort.selection import ALL
from analysis.cohort.wording import EMELYANOVA, p_text
from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Linear, Rule
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, IN_SAMPLE, PERMUTATIONS, Scored, balanced_interval, evaluate
from analysis.study.model import Recording

_CONFOUND = re.compile(r"\b(age|sex|gender|возраст|пол)\b|^age_", re.I)
_SCORE = ("correct", "total", "accuracy", "balanced_accuracy", "balanced_low", "balanced_high", "p_value")


def _score(truth: np.ndarray, predicted: np.ndarray, p_value: float = np.nan) -> dict[str, Any]:
    correct = int((truth == predicted).sum())
    return dict(
        zip(
            _SCORE,
            (correct, len(truth), correct / len(truth), *balanced_interval(truth, predicted), p_value),
            strict=True,
        )
    )


class Classification(Analysis[ClassificationSettings]):
    name, model, references = "classification", ClassificationSettings, (EMELYANOVA,)

    follows = ("lateralization",)

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self.column, self._cut = split_cut(self.study, self.cohort, self.settings.target, self.settings.cut)

    @cached_property
    def target(self) -> Target:
        return define_target(self.study, self.cohort, self.column, self.settings.positive, self._cut)

    def resolved(self) -> dict[str, Any]:
        try:
            question = {"positive": self.target.value, "cut": self.target.cut}
        except CannotServe:
            question = {}
        return super().resolved() | {"target": self.column} | question

    @cached_property
    def features(self) -> Features:
        return Features(
            self, [recording for recording in self.recordings if recording.subject in self.target.truth.index]
        )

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
        plain, corrected = (self.features.classifiers.get(name) for name in ("both", "both_corrected"))
        if self.column == self.cohort.column or not isinstance(plain, Rule) or not isinstance(corrected, Rule):
            return []
        patients = self._groups != self.cohort.reference_group
        questions = [
            ({"advice_group": plain}, patients, self._groups),
            ({"advice_target": corrected.among(patients)}, self.truth[patients], self._groups[patients]),
        ]
        return [
            (self._evaluate(dict(rule), truth), truth, groups)
            for rule, truth, groups in questions
            if not patients.all() and min(truth.sum(), (~truth).sum()) > 1
        ]

    @table("model", "group", "validation", *_SCORE, "p_value_corrected")
    def accuracy(self) -> pd.DataFrame:
        """Per group and in `all`. `p_value_corrected` allows for picking the best model; both p are for `all` only."""
        rows = []
        for scored, truth, groups in [(self.scored, self.truth, self._groups), *self._advice()]:
            for (model, validation), result in scored.items():
                predicted, about = result.scores > 0, {"model": model, "validation": validation}
                parts = {group: groups == group for group in self.cohort.groups if group in groups}
                rows += [
                    about | {"group": group} | _score(truth[part], predicted[part]) for group, part in parts.items()
                ]
                rows.append(
                    about
                    | {"group": ALL, "p_value_corrected": result.p_value_corrected}
                    | _score(truth, predicted, result.p_value)
                )
        return pd.DataFrame(rows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The cross-validated rows for all subjects, by model, the best first; the baseline comes last."""
        rows = self.accuracy[self.accuracy["model"].isin(MODELS) & (self.accuracy["validation"] == CROSS_VALIDATED)]
        rows = rows.drop_duplicates("model", keep="last").set_index("model")
        return rows.loc[sorted(rows.index, key=lambda name: (name == "majority", -rows.loc[name, "balanced_accuracy"]))]

    @table(*WHO, "model", "validation", "truth", "predicted", "correct", "score")
    def predictions(self) -> pd.DataFrame:
        """One row per subject, model and validation; a score above zero predicts the positive class."""
        names = np.array([self.target.negative, self.target.positive], object)
        who = {
            "subject": self.features.subjects,
            "group": self._groups,
            "session": self.session,
            "condition": self.condition,
        }
        return pd.concat(
            pd.DataFrame(
                who
                | {
                    "model": model,
                    "validation": validation,
                    "truth": names[self.truth.astype(int)],
                    "score": result.scores,
                }
                | {"predicted": names[(result.scores > 0).astype(int)], "correct": (result.scores > 0) == self.truth}
            )
            .set_index("subject", drop=False)
            .loc[list(dict.fromkeys(recording.subject for recording in self.measured))]
            for (model, validation), result in self.scored.items()
        )

    @table("model", "channel", "weight")
    def channels(self) -> pd.DataFrame:
        """For each linear model, how closely each channel's features follow its score, from 0 to 1."""
        linear = [name for name, classifier in self.features.classifiers.items() if isinstance(classifier, Linear)]
        weights = {name: self.features.channel_weights(name, self.scored[name, IN_SAMPLE].scores) for name in linear}
        return pd.concat(weights, names=["model", "channel"]).rename("weight").reset_index()

    @table("column", *_SCORE)
    def confounds(self) -> pd.DataFrame:
        """Cross-validated accuracy from age, sex, group or the length of signal, each alone."""
        people, classifiers = self.study.participants.loc[self.features.subjects], {}
        for name, values in people.items():
            if (_CONFOUND.search(name) or name == self.cohort.column) and name != self.column and values.nunique() > 1:
                coded = (
                    values.to_frame()
                    if values.dtype.kind == "f"
                    else pd.get_dummies(values).where(values.notna(), axis=0)
                )
                classifiers[name] = Linear([coded.to_numpy(float)])
        if (seconds := self.features.seconds()).nunique() > 1:
            classifiers["recording length"] = Linear([seconds.to_frame().to_numpy()])
        scored = self._evaluate(dict(classifiers), self.truth) if classifiers else {}
        results = {name: scored[name, CROSS_VALIDATED] for name in classifiers}
        return pd.DataFrame(
            {"column": name} | _score(self.truth, r.scores > 0, r.p_value) for name, r in results.items()
        )

    def warnings(self) -> list[str]:
        warnings = [
            f"{row.column.capitalize()} alone predicts this ({row.balanced_accuracy:.0%}, {p_text(row.p_value)}), so "
            f"the EEG models may be learning {row.column}."
            + " Try one group at a time."
            * (row.column == self.cohort.column)
            for row in self.confounds.itertuples()
            if row.p_value < ALPHA
        ]
        warnings += [
            f"Models that need {family} are missing. {why}" for family, why in self.features.unavailable.items()
        ]
        return warnings

    def methods(self) -> str:
        folds = min(self.settings.folds, self.truth.sum(), (~self.truth).sum())
        return (
            f"Subjects were classified as “{self.target.positive}” or “{self.target.negative}”. The rules (after "
            "Emelyanova, 2024) were asymmetry, meaning a side other than symmetric; an unusual rhythm layout, "
            "meaning that relative alpha or beta power peaks outside the negative class's commonest region; and both "
            f"together. {self.sibling(Lateralization).methods()} Ridge classifiers used standardised log relative "
            f"band power, log relative significance and pairwise phase locking in the first {COUPLING_SECONDS} s, "
            f"where available, with a fixed penalty. Accuracy was cross-validated over subjects in {folds} stratified "
            f"folds, with everything learned inside each fold. Balanced accuracy was tested against {PERMUTATIONS:,} "
            "permutations of the labels within folds, and the best model against the best model of each permutation."
        )
