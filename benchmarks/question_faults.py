"""As `faults`, for a change and for a score on Rhythms.

Each of the 30 controls of the ADHD study gives two visits: the halves of their recording, in a random order. A trial
draws 24 of them. Each visit is written once with each fault, so that all trials share the work on a recording.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.study.model import Study
from benchmarks.faults import children
from tests import faults
from tests.clinic import save

TRIALS, ARM = 10, 12
AT_THE_LATER_VISIT = ("clean", "more_theta", "gentle_lowpass", "gain", "vertex_reference", "drowsy_later")
GRADES = 4  # of theta or muscle, for a score
SCORES = {  # what is graded, and whether age goes with it
    "nothing": ("", False),
    "true link": ("theta", False),
    "through age": ("theta", True),
    "through muscle": ("muscle", False),
}


def _write(children: np.ndarray, folder: Path) -> None:
    rng = np.random.default_rng(0)
    for child, data in enumerate(children):
        first, second = np.split(data, 2, axis=1)
        for name in AT_THE_LATER_VISIT:
            save(folder / f"{name}0-{child}.edf", getattr(faults, name)(first, rng))
            save(folder / f"{name}1-{child}.edf", getattr(faults, name)(second, rng))
        for grade in range(GRADES):
            save(folder / f"theta{grade}-{child}.edf", first + 0.3 * grade * faults.part_of(first, 4, 8))
            save(folder / f"muscle{grade}-{child}.edf", first + 0.7 * grade * (faults.muscle(first, rng) - first))


def _study(everyone: Study, people: pd.DataFrame, visits: dict[str, list[str]]) -> Study:
    """`visits` has the kind of each subject's file, by session."""
    files = {recording.subject: recording for recording in everyone.recordings}
    recordings = tuple(
        replace(files[f"{kind}-{child}"], subject=child, session=session, session_rank=place, visit=place)
        for place, (session, kinds) in enumerate(visits.items())
        for child, kind in zip(people.index, kinds, strict=True)
    )
    stamp = repr((people.to_dict(), visits))
    return replace(everyone, recordings=recordings, listed_recordings=(), participants=people, problems=(), stamp=stamp)


def _people(rng: np.random.Generator, groups: list[str]) -> pd.DataFrame:
    subjects = pd.Index(rng.permutation(30)[: 2 * ARM].astype(str), name="subject")
    columns = {"age": rng.uniform(7, 13, 2 * ARM), "sex": rng.choice(["F", "M"], 2 * ARM)}
    return pd.DataFrame({"group": np.repeat(groups, 2 * ARM // len(groups))} | columns, subjects)


def _trial(everyone: Study, rng: np.random.Generator, fault: str, in_all: bool) -> Study:
    people = _people(rng, ["patients"] if in_all else ["drug", "placebo"])
    halves = rng.integers(2, size=len(people))
    kinds = ["clean" if group == "placebo" else fault for group in people["group"]]
    later = [f"{kind}{1 - half}" for kind, half in zip(kinds, halves, strict=True)]
    return _study(everyone, people, {"pre": [f"clean{half}" for half in halves], "post": later})


def _scored(everyone: Study, rng: np.random.Generator, graded: str, with_age: bool) -> Study:
    people, grades = _people(rng, ["patients"]), np.arange(2 * ARM) % GRADES
    cause = grades + rng.normal(0, 0.3, len(grades))
    people["symptoms"] = cause + rng.normal(0, 0.5, len(grades))
    if with_age:
        people["age"] = 8 + cause
    return _study(everyone, people, {"": [f"{graded}{grade}" if graded else "clean0" for grade in grades]})


def _cases(everyone: Study) -> Iterator[tuple[str, dict[str, str], list[Study]]]:
    for number, fault in enumerate(AT_THE_LATER_VISIT):
        settings = {"question": "change", "power": "absolute" if fault == "gain" else "relative"}
        for in_all in (False, True):
            trials = [_trial(everyone, np.random.default_rng([number, seed]), fault, in_all) for seed in range(TRIALS)]
            yield f"{fault} in {'all' if in_all else 'one arm'}", settings, trials
    for number, (case, how) in enumerate(SCORES.items()):
        cohorts = [_scored(everyone, np.random.default_rng([number, seed]), *how) for seed in range(TRIALS)]
        yield f"score, {case}", {"question": "score", "score": "symptoms"}, cohorts


def _outcome(study: Study, settings: dict[str, str], engine: Engine) -> tuple[bool, bool]:
    """Whether the headline has a finding, and whether it has a confound."""
    analysis = create(analysis_class("rhythms"), study, settings, engine)
    caveats = finish(engine, [lambda: analysis.caveats])[0]
    return bool(analysis.outcome.claims), any(caveat.confound for caveat in caveats)


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        _write(children(studies), Path(folder))
        everyone, engine = open_study(Path(folder)), Engine(Path(cache), workers=0)
        for case, settings, cohorts in _cases(everyone):
            found, confounded = np.transpose([_outcome(cohort, settings, engine) for cohort in cohorts])
            yield (
                f"{case}, {TRIALS} trials: {found.sum()} with a finding, {(found & ~confounded).sum()} of them "
                f"without a confound; {confounded.sum()} with a confound"
            )
        engine.close()
