"""How often each question's headline claims something where there is nothing to find.

Each of the 30 controls of the ADHD study gives three stretches of 20 s. They serve as three visits, in a random order,
and arms, drop-outs and scores are dealt at random.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.study.model import Study
from benchmarks.faults import children
from tests.clinic import save
from tests.trials import with_theta

COHORTS, PEOPLE, DRUG, VISITS = 200, 30, 21, ("v1", "v2", "v3")
CHANGE, SCORE = {"question": "change"}, {"question": "score", "score": "score"}
CASES: dict[str, dict[str, Any]] = {
    "groups": {},
    "change in one group": CHANGE | {"group_by": "none"},
    "unequal arms": CHANGE,
    "drop-outs": CHANGE,
    "a change that both arms share": CHANGE,
    "adjusted for baseline": CHANGE | {"adjust": ["baseline"]},
    "a score that differs by group only": SCORE,
    "change with score": CHANGE | {"score": "hamd"},
}


def _write(studies: Path, folder: Path) -> None:
    for child, data in enumerate(children(studies)):
        for number, third in enumerate(np.split(data, 3, axis=1)):
            save(folder / f"plain{number}-{child}.edf", third)
            save(folder / f"changed{number}-{child}.edf", with_theta(third, 0.6))


def _cohort(everyone: Study, case: str, rng: np.random.Generator) -> Study:
    by_file = {recording.file: recording for recording in everyone.recordings}
    is_drug, recordings = rng.permutation(PEOPLE) < DRUG, []
    for child in range(PEOPLE):
        leaves = case == "drop-outs" and rng.random() < (0.4 if is_drug[child] else 0.1)
        for visit, third in enumerate(rng.permutation(3)[: rng.integers(1, 3) if leaves else 3]):
            is_changed = visit > 0 if case == "a change that both arms share" else False
            is_changed |= case == "a score that differs by group only" and is_drug[child]
            recording = by_file[f"{'changed' if is_changed else 'plain'}{third}-{child}.edf"]
            recordings.append(
                replace(recording, subject=f"s{child}", session=VISITS[visit], visit=visit, session_rank=visit)
            )
    columns = {"group": np.where(is_drug, "drug", "placebo"), "score": rng.normal(size=PEOPLE) + 3 * is_drug}
    columns |= {f"hamd ({visit})": rng.normal(size=PEOPLE) for visit in VISITS}
    people = pd.DataFrame(columns, pd.Index([f"s{child}" for child in range(PEOPLE)], name="subject"))
    return replace(
        everyone, recordings=tuple(recordings), listed_recordings=(), participants=people, stamp=str(rng.random())
    )


def _claims(study: Study, page: str, settings: dict[str, Any], engine: Engine) -> bool:
    analysis: Any = create(analysis_class(page), study, settings, engine)

    def headline() -> bool:
        results = analysis.leading()[:1] if analysis.asks == "groups" else analysis.main_answers[0]
        return any(len(result.clear) for result in results)

    return finish(engine, [headline])[0]


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        _write(studies, Path(folder))
        everyone, engine = open_study(Path(folder)), Engine(Path(cache), workers=0)
        for number, (case, settings) in enumerate(CASES.items()):
            cohorts = (_cohort(everyone, case, np.random.default_rng([number, seed])) for seed in range(COHORTS))
            n = sum(_claims(cohort, "rhythms", settings, engine) for cohort in cohorts)
            yield f"Rhythms, {case}: {n} of {COHORTS} headlines claim something"
        engine.close()
