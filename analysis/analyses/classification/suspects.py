"""Models that learn from something other than the EEG. Where one succeeds, the EEG models may be learning the same."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.methods.classifiers import Classifier, Linear
from analysis.selection.cohort import forming
from analysis.selection.demographics import age_and_sex_columns

COVARIATES = "covariates"  # their row in the table of confounds


def _as_features(values: pd.Series) -> np.ndarray:
    """A participants column as (subjects, features): a number as it is, and text as one indicator per value."""
    if values.dtype.kind == "f":
        return values.to_frame().to_numpy(float)
    return pd.get_dummies(values).where(values.notna(), axis=0).to_numpy(float)


def suspect_models(analysis: Any, covariates: np.ndarray | None) -> dict[str, Classifier]:
    """`analysis` is a Classification."""
    people = analysis.study.participants.loc[analysis.features.subjects]
    suspects = {*age_and_sex_columns(people), analysis.cohort.column}
    suspects -= {*forming(analysis.study, analysis.column), *analysis.adjusted_for.names}
    classifiers: dict[str, Classifier] = {}
    for name, values in people.items():
        if name in suspects and values.nunique() > 1:
            classifiers[name] = Linear([_as_features(values)])
    if (seconds := analysis.features.seconds()).nunique() > 1:
        classifiers["recording length"] = Linear([seconds.to_frame().to_numpy()])
    if covariates is not None:
        classifiers[COVARIATES] = Linear([covariates])
    return classifiers
