"""What a Classification says of itself: its cautions, and its methods."""

from typing import Any

from analysis.analyses.classification import wording
from analysis.analyses.classification.features import COUPLING_SECONDS, PATTERNS
from analysis.analyses.classification.people import count_split_sets
from analysis.analyses.classification.settings import RULES
from analysis.analyses.classification.suspects import COVARIATES
from analysis.analyses.lateralization.wording import methods as significance_methods
from analysis.confounds.caveats import Caveat
from analysis.methods.splits import count_folds
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CHOSEN
from analysis.study.column_info import column_label


def cautions(analysis: Any) -> list[str | Caveat]:
    found: list[str | Caveat] = []
    for row in analysis.confounds.itertuples():
        if row.p_value < ALPHA and row.column != COVARIATES:
            label = column_label(analysis.study.columns, row.column)
            forms_groups = row.column == analysis.cohort.column
            text = wording.confounded(label, row.balanced_accuracy, row.p_value, forms_groups)
            # The check that all analyses share judges age, sex and length; only the group is this one's own.
            found.append(Caveat(text, label if forms_groups else ""))
    for family, reason in analysis.features.unavailable.items():
        found.append(wording.missing_models(family, reason))
    if analysis.target.replaced:
        found.append(wording.replaced(analysis.target))
    if analysis.visit == "later":  # nobody expects the groups to be foretold, so there it is only a note
        found.append(Caveat(wording.no_prediction(analysis.session), urgent=analysis.column != "group"))
    if analysis.holdout and (n := count_split_sets(analysis.sets, analysis.held_out_levels)):
        found.append(Caveat(wording.split_sets(n, analysis.holdout, analysis.cohort.paired_by), urgent=True))
    return found


def methods(analysis: Any) -> str:
    patterns = analysis.features.families.get(PATTERNS)
    has_rules = not set(RULES).isdisjoint(analysis.classifiers)
    sentences = [
        wording.classes(analysis.target, analysis.visit, analysis.session),
        wording.not_included(analysis.cohort, analysis.target),
        wording.RULES if has_rules else "",
        significance_methods(analysis.settings) if "significance" in analysis.features.families else "",
        wording.ridge(
            analysis.classifiers, COUPLING_SECONDS, analysis.features.patterns.used.n_epochs if patterns else 0
        ),
        wording.validation(
            folds=count_folds(analysis.truth, analysis.settings.folds, analysis.sets),
            repeats=analysis.settings.repeats,
            typical_split=analysis.settings.typical_split,
            chosen=CHOSEN in analysis.models,
            holdout=column_label(analysis.study.columns, analysis.holdout),
            covariates=analysis.adjusted_for.words,
        ),
        "" if analysis.sets is None else wording.kept_together(analysis.cohort.paired_by),
    ]
    return " ".join(filter(None, sentences))
