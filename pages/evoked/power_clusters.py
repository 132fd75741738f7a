"""The card with the cluster test of event-related power, under any question."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.clusters import WHOLE_MAP, MapTest
from analysis.analyses.evoked.power.steps import TESTED, Grid
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import after, label
from analysis.confounds.outcome import Outcome
from analysis.inference.course import BETWEEN
from analysis.inference.score import Score
from analysis.wording import capitalised, count, listed, p_text
from pages.choosing import a_level, pick, picked
from pages.evoked.asked import levels
from pages.evoked.options import Options
from pages.evoked.power_figures import time_frequency
from pages.evoked.sentences import where
from pages.figures.scalp import Scale
from pages.page import Shown
from pages.results.asked import about_answer, answer_title, chosen_answer
from pages.results.requested import APART
from pages.results.sentences import minus
from pages.widgets.confounds import caveats_of_claims

MOST_SAID = 3  # clusters


def sensors_text(evoked: Evoked) -> str:
    sensors = list(evoked.power.sensors)
    if evoked.settings.power_sensors or len(sensors) < 4:
        return where(sensors, 8)
    return f"all {len(sensors)} electrodes"


def cells(grid: Grid, image: np.ndarray, name: str) -> pd.DataFrame:
    """A row for each point of (frequencies, times)."""
    freqs, times = np.meshgrid(grid.freqs, grid.times, indexing="ij")
    columns = {"frequency_hz": freqs, "time_s": times, name: image, "reached_by_edge": ~grid.clear}
    return pd.DataFrame({column: values.ravel() for column, values in columns.items()})


def map_tests(evoked: Evoked, options: Options) -> list[MapTest]:
    if evoked.asks == "groups":
        return evoked.power_clusters.leading
    return evoked.power_clusters.of(chosen_answer(evoked, options, WHOLE_MAP))


def _on_view(evoked: Evoked, options: Options, tests: list[MapTest]) -> MapTest:
    """At the level that the control shows."""
    level = pick("level", options.level, levels(evoked, options) or [""], a_level) if len(tests) > 1 else ""
    return next((test for test in tests if test.asked and test.asked.level == level), tests[0])


def _elsewhere(tests: list[MapTest], on_view: MapTest) -> str:
    found = [f"“{test.asked.level}”" for test in tests if test.asked and test is not on_view and len(test.significant)]
    return f"There is a significant cluster at {listed(found)}: choose it under “Change to”." if found else ""


def _way(evoked: Evoked, test: MapTest, sign: int) -> str:
    """What the power does within a cluster, as after its name."""
    asked, groups, word = test.asked, test.groups, "higher" if sign > 0 else "lower"
    if asked and isinstance(asked.question, Score):
        if asked.levels:
            return f"changes with {asked.question.name}, in {'the same' if sign > 0 else 'the opposite'} direction,"
        return f"is {word} with higher {asked.question.name}"
    if asked and asked.term != BETWEEN:
        return f"is {word} at “{asked.level}” than at “{evoked.levels[0]}”"
    if len(groups) > 2:
        return f"{'changes differently in' if asked else 'differs between'} {listed(groups, most=12)}"
    if asked:
        return f"becomes {word} in {groups[0]}, compared with {groups[1]},"
    if test.contrast == "events":
        return f"is {word} {after(evoked.events.event)} than {after(evoked.events.versus)}"
    return f"is {word} in {groups[0]} than in {groups[1]}" if groups else f"is {word} than in the baseline"


def _found_text(evoked: Evoked, test: MapTest) -> str:
    found, sentences = test.significant, []
    for sign, own in found.head(MOST_SAID).groupby("sign", sort=False):
        places = [
            f"{wording.place_text(row.low_hz, row.high_hz, row.start_s, row.end_s)} ({p_text(row.p_value)})"
            for row in own.itertuples()
        ]
        sentences.append(f"{capitalised(evoked.power.noun)} {_way(evoked, test, sign)} at {' and at '.join(places)}.")
    if len(found) > MOST_SAID:
        sentences.append(f"Also outlined: {count(len(found) - MOST_SAID, 'weaker cluster')}.")
    return " ".join(sentences) or "No cluster is significant."


def _title(evoked: Evoked, test: MapTest) -> str:
    if test.asked:
        return answer_title(test.asked) + (f", “{test.asked.level}”" if len(evoked.levels) > 2 else "")
    if test.contrast == "events":
        return f"Difference: {minus([evoked.events.event, label(evoked.events.versus)])}"
    if test.contrast == "baseline":
        return "Against the baseline"
    return f"Difference: {minus(test.groups)}" if len(test.groups) == 2 else "Any difference between groups"


def _from_the_event_on(grid: Grid, values: np.ndarray, before: float) -> np.ndarray:
    return np.pad(values, ((0, 0), (int((grid.times < 0).sum()), 0)), constant_values=before)


def _image(evoked: Evoked, test: MapTest) -> tuple[np.ndarray, str]:
    """What was tested, and its name: a mean or a difference where there is one, or else the statistic."""
    maps, clusters = evoked.power, evoked.power_clusters
    is_correlation = test.asked is not None and test.asked.is_correlation
    if is_correlation or len(test.groups) > 2:
        return _from_the_event_on(maps.grid, test.found.test.statistic, np.nan), "t" if is_correlation else "F"
    if evoked.pooling.across_trials:
        return clusters.by_subject.values[0, TESTED], "difference"
    first, *second = (own.mean(axis=0) for own in clusters.samples(test).values())
    return first - sum(second), "difference"


def _colours(evoked: Evoked, test: MapTest, name: str) -> str:
    if name == "F":
        return "Colours are the F statistic, which has no direction."
    text = f"Red is where {evoked.power.noun} {_way(evoked, test, 1).rstrip(',')}, and blue the opposite."
    is_adjusted = bool(test.groups or test.asked) and bool(evoked.question.covariates)
    return f"{text} The colours are not adjusted." if is_adjusted and name == "difference" else text


def _method_text(evoked: Evoked, n_levels: int) -> str:
    across = " across trials" if evoked.pooling.across_trials else ""
    corrected = f", corrected for {n_levels} later levels" if n_levels > 1 else ""
    return f"Outlined: cluster permutation test{across} on the mean of {sensors_text(evoked)}, p < 0.05{corrected}."


def cluster_card(evoked: Evoked, options: Options) -> Shown:
    tests, maps = map_tests(evoked, options), evoked.power
    test = _on_view(evoked, options, tests)
    grid, (image, name) = maps.grid, _image(evoked, test)
    numbers = _from_the_event_on(grid, test.found.test.labels, 0)
    heading = name if name != "difference" else maps.unit or "Consistency"
    scale = Scale.over([image[grid.clear]], heading, signed=name != "F")
    claims = evoked.power_clusters.claims(test)
    outcome = Outcome(claims)
    warnings = [caveat.text for caveat in outcome.caveats]
    if evoked.settings.power_sensors and len(test.significant):
        warnings.append(wording.own_sensors(evoked.settings.power_sensors))
    found = " ".join(filter(None, [_found_text(evoked, test), outcome.held, _elsewhere(tests, test)]))
    p_values = test.clusters.set_index("cluster")["p_value"]
    data = cells(grid, image, name).assign(cluster=numbers.ravel())
    shown = Shown(
        time_frequency([{"": image}], grid, scale, np.isin(numbers, test.significant["cluster"])),
        title=f"Event-related {maps.noun}. {_title(evoked, test)}",
        caption=f"{found}\n{_method_text(evoked, len(tests))} {APART}",
        legend=_colours(evoked, test, name),
        warning=" ".join(warnings),
        changes={caveat.fix.label: caveat.fix.settings for caveat in outcome.caveats if caveat.fix},
        data=data.assign(p_value=data["cluster"].map(p_values), unit=maps.unit if name == "difference" else ""),
        caveats=caveats_of_claims(evoked, claims),
    )
    if test.asked:
        if len(tests) > 1 and options.level != test.asked.level:
            why = f"the later {test.asked.level_noun} with the clearest result in the response"
            shown = shown.with_legend(picked(f"“{test.asked.level}”", why))
        return replace(about_answer(evoked, [test.asked], shown), results=())
    tested = pd.Series(index=evoked.power_clusters.by_subject.subjects, dtype=float)
    groups = evoked.question.split(tested) if test.groups else evoked.by_group(tested)
    return replace(shown, sizes={group: len(own) for group, own in groups.items()}, adjusted=bool(test.groups))
