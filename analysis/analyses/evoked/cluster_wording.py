"""The cluster tests of the response, for a paper's Methods. Each branch follows one of methods/clusters.py."""

from analysis.analyses.evoked.settings import EvokedSettings
from analysis.analyses.evoked.wording import quoted
from analysis.engine.task import Task
from analysis.inference.course import WITHIN
from analysis.inference.paired import Paired
from analysis.inference.result import Result


def how_tested(task: Task) -> str:
    """The statistic and the rearrangements of a task of `find_clusters`."""
    samples, _, _, permutations, covariates, sets, *scores = task.arguments
    if scores and scores[0] is not None:
        shuffled = "sign flips of each pair's or family's residuals" if sets else "permutations within the groups"
        return f"the t of Spearman's ρ, and {permutations:,} {shuffled}"
    if len(samples) == 1:
        n_units = len(set(sets[0])) if sets else len(samples[0])
        flips = "all possible" if 2 ** (n_units - 1) <= permutations else f"{permutations:,}"
        return f"the one-sample t, and {flips} sign flips{' of whole pairs or families' if sets else ''}"
    statistic = "F" if len(samples) > 2 else "t"
    if sets:
        return (
            f"the cluster-robust {statistic} of a linear model (CR2; Bell and McCaffrey, 2002), and {permutations:,} "
            "sign flips of each pair's or family's residuals"
        )
    if covariates is not None:
        return (
            f"the {statistic} of a linear model with HC2 errors (MacKinnon and White, 1985), and {permutations:,} "
            "permutations of the residuals (Freedman and Lane, 1983), rescaled so that each group kept its variance"
        )
    return f"the pooled-variance {statistic}, and {permutations:,} permutations"


def clusters(settings: EvokedSettings, has_f: bool) -> str:
    of_f = f" (p < {2 * settings.cluster_p:g} for F)" if has_f else ""
    return (
        "Cluster permutation tests (Maris and Oostenveld, 2007) covered all channels, and the times from the event "
        f"on. Neighbouring points (channels by Delaunay triangulation) with p < {settings.cluster_p:g} in one "
        f"tail{of_f} formed a cluster, whose summed statistic was compared with the largest of each permutation."
    )


def contrast(settings: EvokedSettings, task: Task, versus: str, across_trials: bool, adjusted_for: str) -> str:
    contrasts = {"baseline": "against zero", "events": f"against {quoted(versus)}", "groups": "between groups"}
    if settings.difference:
        contrasts["events"] = contrasts["baseline"]
    observations = "trials" if across_trials else "subjects"
    adjusted = f", adjusted for {adjusted_for}" if adjusted_for and settings.contrast == "groups" else ""
    way = f"{contrasts[settings.contrast]} across {observations}{adjusted}"
    return f"Responses were tested {way}, with {how_tested(task)}."


def asked(result: Result, task: Task) -> str:
    """One test under the other two questions."""
    question = result.question
    what = f"The response's change from “{result.levels[0]}”" if result.levels else "The response"
    if isinstance(question, Paired):
        way = "against zero within each group" if result.term == WITHIN else "against zero over all subjects"
    else:
        way = f"against {result.sides()[0]}" if result.is_correlation else "between the groups"
    adjusted = f", adjusted for {question.covariates.words}" if question.covariates else ""
    if question.covariates and isinstance(question, Paired):
        adjusted += " (after Huh and Jhun, 2001)"
    text = f"{what} was tested {way}{adjusted}, with {how_tested(task)}."
    if question.baselines is not None:
        text += " Each point's change was first regressed on its value at the first level."
    return text


PAIRS = "Each two groups were tested likewise by t, and those p-values were multiplied by the number of pairs."
LEVELS = "The clusters' p-values were multiplied by the number of later levels."
