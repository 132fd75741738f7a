"""The cluster tests of the response and of its power, as a paper gives them."""

from collections.abc import Sequence

import pandas as pd

from analysis.analyses.evoked.asked import clearest_test
from analysis.analyses.evoked.averaged import RESPONSE
from analysis.analyses.evoked.claim import ClusterClaim, asked_claims, cluster_claims
from analysis.analyses.evoked.power_settings import EVENT_POWER
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted, response_to
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, WITHIN
from analysis.inference.result import Result
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, listed, p_number, p_text
from pages.evoked.options import Options
from pages.evoked.power_clusters import map_tests, sensors_text
from pages.page import Card
from pages.results.answers import span
from pages.results.asked import answer_title, chosen_answer
from pages.results.written.answers import whom
from pages.results.written.passage import (
    CORRECTED_P,
    EFFECT,
    MEAN,
    Passage,
    doubted,
    effect_cell,
    effect_words,
    groups_text,
    in_brackets,
    mean_cells,
    means_text,
    table_of,
)

NOTE = (
    "Cluster permutation test; p is corrected for all the points that were searched. Means and effects are taken "
    "inside the clusters that the test chose, so they are overestimates. A cluster's edges are only approximate."
)


def _groups(claim: ClusterClaim) -> dict[str, pd.Series]:
    """The values that its effect rests on."""
    groups = claim.question(claim.analysis).split(claim.values(claim.analysis).dropna())
    return groups if claim.groups or claim.design.among else {MEAN: pd.concat(groups.values())}


def _way(claim: ClusterClaim, is_power: bool, against: str) -> str:
    """What happened within the cluster, as after its name. A wave may be negative, so it is never "larger"."""
    design, is_up = claim.design, claim.effect.size > 0
    word = ("higher" if is_up else "lower") if is_power else f"more {'positive' if is_up else 'negative'}"
    when = f" from “{design.levels[0]}” to “{design.level}”" if design.levels else ""
    if design.is_correlation:
        what = f"changed{when}, and this correlated" if when else "correlated"
        return f"{what} {'positively' if is_up else 'negatively'} with {design.scores(claim.analysis).title}"
    if design.term == BETWEEN:
        return f"became {word}{when} in {claim.groups[0]}, compared with {claim.groups[1]}"
    if design.is_paired:
        return f"became {word}{when}" + (f" in {design.group}" if design.term == WITHIN else "")
    if claim.groups:
        return f"was {word} in {claim.groups[0]} than in {claim.groups[1]}"
    return f"was {word} than {against}"


def _row(claim: ClusterClaim) -> dict[str, str]:
    groups = _groups(claim)
    means = {} if claim.design.is_correlation else mean_cells(groups, is_change=bool(claim.design.levels))
    return {
        "Cluster": capitalised(claim.words),
        **means,
        "n": listed((str(len(own)) for own in groups.values()), most=12),
        EFFECT: effect_cell(claim.effect),
        CORRECTED_P: p_number(claim.p_value),
    }


def _passage(
    opening: str,
    claims: Sequence[ClusterClaim],
    smallest_p: float,
    unit: str,
    against: str,
    n_groups: int,
    is_power: bool = False,
) -> Passage:
    """`n_groups` were compared by the test that found these clusters."""
    title = "Clusters of event-related power" if is_power else "Clusters of the response"
    if not claims:
        row = {"Test": opening.removeprefix("We tested "), f"Smallest {CORRECTED_P}": p_number(smallest_p)}
        verdict = "A cluster across the trials was" if smallest_p < ALPHA else "No cluster was"
        sentence = f"{verdict} significant (smallest corrected {p_text(smallest_p)})."
        return Passage(opening, [sentence], [table_of([row], title, "Cluster permutation test.")])
    sentences = []
    for claim in claims:
        means = "" if claim.design.is_correlation else means_text(_groups(claim), unit)
        if claim.design.term == BETWEEN:
            means = f"change in {means}"
        what, way = capitalised(claim.what), _way(claim, is_power, against)
        effect, p_words = effect_words(claim.effect), f"cluster {p_text(claim.p_value)}"
        sentence = f"{what} {way} {in_brackets(means, effect, p_words)}."
        if claim.groups and n_groups > 2:  # p is of all groups, and not of these two
            among_all = f"{what} {'changed differently in' if claim.design.levels else 'differed between'} the groups"
            sentence = f"{among_all} ({p_words}): of the two furthest apart, it {way} {in_brackets(means, effect)}."
        sentences.append(doubted(sentence, [claim]))
    sentences.append(
        "These means and effects are taken inside the clusters that the test chose, so they are overestimates."
    )
    note = f"{NOTE} Means are in {unit}." if unit else NOTE
    tested = opening.removeprefix("We tested ")
    return Passage(opening, sentences, [table_of(list(map(_row, claims)), title, f"{note} Tested: {tested}.")], claims)


def _against(evoked: Evoked, contrast: str) -> str:
    return response_to(evoked.events.versus) if contrast == "events" else "the baseline"


def _sought(evoked: Evoked, contrast: str, asked: Sequence[Result]) -> str:
    """What the test looks for, and in whom."""
    if asked:
        what = f"{answer_title(asked[0])} {span(asked)}".strip()
        return f"{what[0].lower()}{what[1:]}, in {whom(asked)}"
    everyone = pd.Series(index=list(dict.fromkeys(evoked.responses.observations.event.subjects)), dtype=float)
    groups = evoked.question.split(everyone) if contrast == "groups" else evoked.by_group(everyone)
    sizes = groups_text({group: len(own) for group, own in groups.items()})
    if contrast == "groups":
        return f"difference between {sizes}"
    return f"difference from {_against(evoked, contrast)}, in {sizes}"


def _opening(what: str, over: str, evoked: Evoked, contrast: str, asked: Sequence[Result]) -> str:
    question = asked[0].question if asked else evoked.question
    is_adjusted = question.adjusted_for and (asked or contrast == "groups")
    adjusted = f", adjusted for {question.adjusted_for}" if is_adjusted else ""
    return f"We tested {what} at all {over} for a {_sought(evoked, contrast, asked)}{adjusted}"


def _of_the_response(evoked: Evoked, options: Options) -> Passage:
    asked: list[Result] = []
    if evoked.asks == "groups":
        p_value, claims = float(min(evoked.scalp.clusters["p_value"], default=1)), cluster_claims(evoked)
        n_groups = len(evoked.counts) if p_value < ALPHA else 2  # without a cluster among all, each two are compared
    else:
        tests = evoked.asked_clusters.of(chosen_answer(evoked, options, RESPONSE))
        if (best := clearest_test(tests)).refusal:
            raise CannotServe(best.refusal)
        asked = [test.asked for test in tests if not test.refusal]
        p_value, claims = best.p_value, asked_claims(evoked, tests)
        n_groups = max(len(one.groups) for one in asked)
    opening = _opening(evoked.response_text, "times and electrodes", evoked, evoked.scalp_contrast, asked)
    return _passage(opening, claims, p_value, evoked.aligned.unit, _against(evoked, evoked.scalp_contrast), n_groups)


def _of_the_power(evoked: Evoked, options: Options) -> Passage:
    tests, clusters = map_tests(evoked, options), evoked.power_clusters
    claims = [claim for test in tests for claim in clusters.claims(test)]
    p_value = min(min(test.clusters["p_value"], default=1) for test in tests)
    what = f"event-related {evoked.power.noun} after {quoted(evoked.events.event)}, on {sensors_text(evoked)},"
    asked = [test.asked for test in tests if test.asked]
    opening = _opening(what, "times and frequencies", evoked, clusters.contrast, asked)
    against, n_groups = _against(evoked, clusters.contrast), max(len(test.groups) for test in tests)
    return _passage(opening, claims, p_value, evoked.power.unit, against, n_groups, is_power=True)


def written(evoked: Evoked, options: Options, card: Card) -> list[Passage]:
    if evoked.events.lack:
        return []
    return [(_of_the_power if card.on_request == EVENT_POWER else _of_the_response)(evoked, options)]
