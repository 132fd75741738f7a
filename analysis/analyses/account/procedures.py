"""The test behind a Result, in words. Each branch follows one of analysis/inference/."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.inference.paired import Paired
from analysis.inference.result import Result
from analysis.methods.statistics import DRAWS
from analysis.selection.settings import in_words
from analysis.wording import capitalised

_G = "Hedges' g (Hedges, 1981)"
_BY_SETS = (
    "Subjects who shared a value of “{column}” formed one unit: standard errors were cluster-robust (CR2; Bell and "
    "McCaffrey, 2002), and the p-value came from flipping the signs of each unit's residuals together (wild cluster "
    "bootstrap; Cameron et al., 2008), with {draws}."
)

PERMUTED_RESIDUALS = (
    "In the linear models, standard errors allowed for unequal variances (HC2; MacKinnon and White, 1985). The p-value "
    f"came from {DRAWS:,} random permutations of the residuals of the model without the groups (Freedman and Lane, "
    "1983), with one modification: the residuals were divided by their group's root mean square before each "
    "permutation and multiplied by that of their new group after it, so that each group kept its variance. Observed "
    "and permuted statistics were put on one scale by their Welch–Satterthwaite degrees of freedom (Wallace, 1959)."
)


@dataclass(frozen=True)
class Procedure:
    """Results that share one were tested in the same way."""

    asks: str  # "groups", "change" or "score"
    what: str  # is compared, tested against zero, or correlated
    several: bool  # three groups or more are compared, or two or more hold a correlation
    adjusted_for: str
    modelled: bool
    paired_by: str  # "" unless some of its subjects belong together

    @classmethod
    def of(cls, result: Result, paired_by: str) -> Self:
        question = result.question
        paired_by = paired_by if question.sets(question.split(result.wide)) else ""
        first_value = [] if question.baselines is None else ["each measure's first value"]
        adjusted_for = in_words([*first_value, *question.covariates.names], question.covariates.described)
        if isinstance(question, Paired):
            what = f"change from “{result.levels[0]}”" if result.levels else f"difference from “{question.levels[1]}”"
            return cls("change", what, False, adjusted_for, bool(adjusted_for), paired_by)
        if result.is_correlation:
            what = f"{'changes' if result.levels else 'measures'} with {result.sides()[0]}"
            return cls("score", what, len(result.groups) > 1, adjusted_for, bool(adjusted_for), paired_by)
        modelled = bool(adjusted_for or question.robust or paired_by)
        several = len(result.groups) > 2
        what = "each two groups" if result.n_pairs > 1 else "all the groups" if several else "the two groups"
        what = f"the changes of {what}" if result.levels else what
        if question.robust and not (result.levels or adjusted_for or paired_by):  # unlike the measures beside it
            what = f"in the measures of the time-frequency maps, {what}"
        return cls("groups", capitalised(what), several, adjusted_for, modelled, paired_by)

    @property
    def permutes_residuals(self) -> bool:
        return self.asks == "groups" and self.modelled and not self.paired_by

    def _enumerated(self, result: Result) -> Iterator[bool]:
        """For the test of the family and those of its members, whether it went through every rearrangement."""
        groups = result.question.split(result.wide)
        if sets := result.question.sets(groups):
            yield 2 ** len(np.unique(np.concatenate(sets))) <= DRAWS
            return
        tested = np.isfinite(result.tests["p_value_corrected"].to_numpy())
        members = np.column_stack(list(result.counts.values()))[tested].tolist()
        for sizes in [list(result.sizes.values()), *members]:
            if self.asks == "change":
                yield 2 ** sizes[0] <= DRAWS
            else:
                is_plain = self.asks == "groups" and not (self.several or self.modelled)
                yield is_plain and math.comb(sum(sizes), sizes[0]) <= DRAWS

    def _draws(self, results: Sequence[Result]) -> str:
        noun = "sign patterns" if self.asks == "change" or self.paired_by else "permutations"
        found = {enumerated for result in results for enumerated in self._enumerated(result)}
        if found == {True}:
            return f"all possible {noun}"
        if found == {False}:
            return f"{DRAWS:,} random {noun}"
        return f"all possible {noun} in the tests that had at most {DRAWS:,}, and {DRAWS:,} random ones in the others"

    def text(self, results: Sequence[Result]) -> str:
        write = {
            "groups": self._modelled if self.modelled else self._plain,
            "change": self._change,
            "score": self._score,
        }
        return write[self.asks](self._draws(results))

    def _plain(self, draws: str) -> str:
        if self.several:
            return (
                f"{self.what} were compared by a permutation test of the F of a one-way analysis of "
                f"variance, with {draws}. The effect size was η², without an interval."
            )
        return (
            f"{self.what} were compared by a two-sided permutation test of Welch's t, with {draws}. The effect size "
            f"was {_G} on the pooled standard deviation, with a 95% confidence interval from the noncentral t "
            "distribution."
        )

    def _modelled(self, draws: str) -> str:
        """Its errors and permutations are those of PERMUTED_RESIDUALS, unless subjects belong together."""
        adjusted = f" adjusted for {self.adjusted_for}" if self.adjusted_for else ""
        how = "by Wald's F" if self.several else "by a two-sided t"
        sentences = [f"{self.what} were compared {how} in a linear model{adjusted}."]
        if self.paired_by:
            sentences.append(_BY_SETS.format(column=self.paired_by, draws=draws))
        if self.several:
            sentences.append(f"The effect size was {'partial η²' if adjusted else 'η²'}, without an interval.")
        else:
            sentences.append(
                f"The effect size was {_G}, the model's difference over its residual standard deviation, with a 95% "
                "confidence interval from the noncentral t distribution and the robust standard error."
            )
        return " ".join(sentences)

    def _change(self, draws: str) -> str:
        if self.adjusted_for:
            test = (
                f"Within subjects, the {self.what} was tested by the two-sided t of the intercept in a regression on "
                f"{self.adjusted_for}. The signs of the residuals of the model without the intercept were flipped "
                f"(after Freedman and Lane, 1983), with {draws}."
            )
        else:
            test = (
                f"Within subjects, the {self.what} was tested against zero by a two-sided sign-flip permutation test "
                f"of the paired t, with {draws}."
            )
        if self.paired_by:
            test += f" The signs of subjects who shared a value of “{self.paired_by}” were flipped together."
        mean = "adjusted mean" if self.adjusted_for else "mean"
        return (
            f"{test} The effect size was {_G}, the {mean} difference over the standard deviation of the differences, "
            "with a 95% confidence interval from the noncentral t distribution."
        )

    def _score(self, draws: str) -> str:
        removed = " and for ".join(filter(None, ["group" if self.several else "", self.adjusted_for]))
        partial = f", as a partial correlation of ranks that controlled for {removed}" if removed else ""
        sentences = [f"The association of the {self.what} was Spearman's ρ{partial}."]
        if self.paired_by:
            sentences.append(_BY_SETS.format(column=self.paired_by, draws=draws))
        else:
            shuffled = "residual ranks (Freedman and Lane, 1983)" if removed else "ranks"
            within = " within each group" if self.several else ""
            sentences.append(f"Its two-sided p-value came from {draws} of the score's {shuffled}{within}.")
        lessened = ", counting one subject fewer for each term controlled for" if removed else ""
        scaled = ", and was scaled by the cluster-robust error" if self.paired_by else ""
        sentences.append(f"Its 95% confidence interval followed Bonett and Wright (2000){lessened}{scaled}.")
        return " ".join(sentences)
