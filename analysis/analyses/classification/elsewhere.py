"""Trying the models of one study on the subjects of another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.classification.features import PATTERNS, Features, linear_models, rules_from
from analysis.analyses.classification.people import sets_of
from analysis.analyses.classification.statistics import Evaluation
from analysis.analyses.classification.steps import Extent
from analysis.analyses.registry import create
from analysis.errors import CannotServe, InputError
from analysis.lazy import cached_property
from analysis.methods.classifiers import Classifier
from analysis.methods.validation import CHOSEN, Scored, try_on
from analysis.selection.cohort import levels
from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from analysis.selection.steps import repeats
from analysis.study.listing.folder import open_study
from analysis.study.model import Study
from analysis.wording import count

OTHER_STUDY = "other study"  # as a validation


def open_other(own: Study, name: str, served: Mapping[str, Path] | None) -> Study:
    """A server opens only the studies that it serves. A script may name any folder, or one beside its own study."""
    if served is None:
        path = Path(name).expanduser()
        if not path.is_dir() and (own.root.parent / name).is_dir():
            path = own.root.parent / name
    elif name in served:
        path = served[name]
    else:
        raise InputError(f"There is no study “{name}” to test the models on. The studies are: {', '.join(served)}.")
    if path.resolve() == own.root.resolve():
        raise InputError("The models are trained on this study. Choose another study to test them on.")
    try:
        return open_study(path)
    except InputError:
        if own.uncoded:
            raise InputError(
                "The other study cannot be opened. The reason is hidden while codes replace the names."
            ) from None
        raise


def same_recordings(own: Scope, other: Scope) -> int:
    """How many of the other study's recordings hold the signal of one of ours."""
    contents = {(side, r): found for side in (own, other) for r, found in side.survey(None).contents.items()}
    return sum(copy is other and first is own for (copy, _), (first, _) in repeats(contents).items())


def joint_models(own: Features, other: Features) -> dict[str, Classifier]:
    """The linear models over both studies' subjects, ours first, on the features that both have."""
    ours, theirs = dict(own.blocks), dict(other.blocks)
    if PATTERNS in own.families and PATTERNS in other.families:
        first, second = own.patterns.used, other.patterns.used
        channels = tuple(name for name in first.channels if name in second.channels)
        if channels:
            both = Extent(channels, min(first.n_epochs, second.n_epochs))
            ours |= own.patterns.blocks(both)
            theirs |= other.patterns.blocks(both)
    blocks: dict[str, np.ndarray] = {}
    for name in ours:
        if name in theirs:
            parts = [ours[name].reindex(own.subjects), theirs[name].reindex(other.subjects)]
            if not (joined := pd.concat(parts, join="inner")).empty:
                blocks[name] = joined.to_numpy(float)
    models = {name: model for name, model in linear_models(blocks).items() if name in own.models}
    if not models:
        raise CannotServe("No chosen model has features in both studies. They need electrodes in common.")
    return models


def _asked_alike(own: Any, study: Study) -> Any:
    """The same question, cleaning and models in the other study, on the cohort that its study.toml chooses."""
    target, people = own.target, (study.uncoded or study).participants
    values = {name: value for name, value in own.settings if name not in Selection.model_fields}
    values |= {"holdout": "", "test_study": "", "adjust": ()}
    values |= {"target": target.column, "cut": target.cut, "positive": target.value}
    if target.column in people and target.against in levels(people[target.column]):
        values["against"] = target.against
    if own.cohort.paired_by in people and people[own.cohort.paired_by].dropna().duplicated().any():
        values["paired_by"] = own.cohort.paired_by
    if own.condition and any(recording.condition == own.condition for recording in study.recordings):
        values["condition"] = own.condition
    other = create(type(own), study, values, own.engine)
    if other.target.replaced:
        raise CannotServe(f"None of its chosen subjects is of the class “{other.target.replaced[0]}”.")
    return other


class Elsewhere:
    """The models of `own`, learned from all its subjects and tried on those of `other`. Both are a Classification."""

    def __init__(self, own: Any, study: Study) -> None:
        if own.adjusted_for:
            raise CannotServe("Adjusted models cannot be tested on another study. Clear “Adjust for”.")
        features = own.features
        try:
            other = _asked_alike(own, study)
            self._models = joint_models(features, other.features)
        except InputError as reason:
            raise CannotServe(f"The models cannot be tested on “{study.title}”. {reason}") from None
        if n_same := same_recordings(own, other):
            raise CannotServe(
                f"“{study.title}” shares {count(n_same, 'recording')} with this study, so it is not a test on new "
                "people. Leave these recordings out of one of the two studies."
            )
        if len(set(other.truth)) < 2:
            raise CannotServe(f"“{study.title}” has usable recordings of one class only.")
        self.own, self.other = own, other

    def _tried(self, models: dict[str, Classifier], choose: bool) -> dict[str, Scored]:
        own, other = self.own, self.other
        truth = np.concatenate([own.truth, other.truth])
        is_new = np.arange(len(truth)) >= len(own.truth)
        sets = sets_of((own.cohort, own.features.subjects), (other.cohort, other.features.subjects))
        return own.pool.slow("Testing on the other study", try_on, models, truth, is_new, choose, sets)

    @cached_property
    def linear(self) -> dict[str, Scored]:
        """The linear models and `chosen`, which picks among them."""
        return self._tried(self._models, CHOSEN in self.own.models)

    @cached_property
    def scored(self) -> Evaluation:
        """With the rules. They are tried apart, so that they do not compete for the headline."""
        traits = pd.concat([self.own.features.traits, self.other.features.traits], join="inner")
        rules: dict[str, Classifier] = {
            name: rule for name, rule in rules_from(traits).items() if name in self.own.models
        }
        found = self.linear | (self._tried(rules, choose=False) if rules else {})
        return {(name, OTHER_STUDY): result for name, result in found.items()}
