"""How often Evoked responses finds what is planted in real responses, and what is not.

The subjects of a study are dealt at random into two groups, or two visits. Each recording is written once as it is,
once inverted and once 48 ms late, so that all trials share the work on it.
"""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from analysis import open_study
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.registry import create
from analysis.confounds.facts import LATE_MARKERS
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.study.model import Study

TRIALS, NULL_TRIALS = 20, 200
DELAY_S = 0.048
LATE_WAVES_FROM_S = 0.25


def _write(source: Path, folder: Path) -> int:
    paths = sorted(source.rglob("*-epo.fif"))
    for person, path in enumerate(paths):
        epochs = mne.read_epochs(path, verbose="error")
        data = epochs.get_data()
        late = np.roll(data, round(DELAY_S * epochs.info["sfreq"]), axis=-1)
        kinds = {
            "plain": data,
            "inverted": -data,
            "late": late,
            "slow": np.where(epochs.times < LATE_WAVES_FROM_S, data, late),
        }
        for kind, changed in kinds.items():
            copy = mne.EpochsArray(changed, epochs.info, epochs.events, epochs.tmin, epochs.event_id, verbose="error")
            copy.save(folder / f"{kind}{person}-epo.fif", verbose="error")
    return len(paths)


def _cohort(everyone: Study, people: np.ndarray, kinds: Sequence[str]) -> Study:
    """The first half are the patients."""
    files = {recording.subject: recording for recording in everyone.recordings}
    recordings = tuple(files[f"{kind}{person}"] for person, kind in zip(people, kinds, strict=True))
    groups = np.where(np.arange(len(people)) < len(people) // 2, "patients", "controls")
    table = pd.DataFrame({"group": groups}, pd.Index([one.subject for one in recordings], name="subject"))
    stamp = repr(table.to_dict())
    return replace(everyone, recordings=recordings, listed_recordings=(), participants=table, problems=(), stamp=stamp)


def _evoked(study: Study, engine: Engine, **settings: Any) -> Evoked:
    return create(Evoked, study, {"contrast": "groups"} | settings, engine)


def _mirrored(evoked: Evoked) -> set[str]:
    return {recording.subject for recording in finish(evoked.engine, [lambda: evoked.likeness.mirrored])[0]}


def _is_shifted(evoked: Evoked) -> bool:
    return any(
        suspect.cause == LATE_MARKERS for suspect in finish(evoked.engine, [lambda: evoked.recorded.suspects])[0]
    )


def _has_finding(evoked: Evoked) -> tuple[bool, bool]:
    """In the components, and in the clusters."""
    tests, clusters = finish(evoked.engine, [lambda: evoked.peak_tests, lambda: evoked.scalp.significant])
    return bool((tests["p_value_corrected"] < 0.05).any()), len(clusters) > 0


def _faults(everyone: Study, n: int, engine: Engine) -> Iterator[str]:
    orders = [np.random.default_rng(seed).permutation(n) for seed in range(NULL_TRIALS)]
    named = _mirrored(_evoked(_cohort(everyone, orders[0], ["plain"] * n), engine))
    yield f"as recorded, {len(named)} of {n} are called mirror images"
    kinds = ["inverted"] * 2 + ["plain"] * (n - 4) + ["inverted"] * 2
    named_in = [_mirrored(_evoked(_cohort(everyone, order, kinds), engine)) for order in orders[:TRIALS]]
    right = sum(name.startswith("inverted") for named in named_in for name in named)
    yield f"two inverted in each group: {right} of {4 * TRIALS} named, and {sum(map(len, named_in)) - right} others"
    for kind, words, trials in (
        ("plain", "no delay", NULL_TRIALS),
        ("late", "the patients' whole response late", TRIALS),
        ("slow", "only their later waves late", TRIALS),
    ):
        kinds = [kind] * (n // 2) + ["plain"] * (n - n // 2)
        found = sum(_is_shifted(_evoked(_cohort(everyone, order, kinds), engine)) for order in orders[:trials])
        yield f"{words}: the markers are suspected in {found} of {trials}"


def _nulls(everyone: Study, n: int, engine: Engine) -> str:
    settings = {"difference": True, "components": ["N100", "P200", "P300"], "permutations": 500}
    cohorts = (
        _cohort(everyone, np.random.default_rng(seed).permutation(n), ["plain"] * n) for seed in range(NULL_TRIALS)
    )
    components, clusters = np.mean([_has_finding(_evoked(cohort, engine, **settings)) for cohort in cohorts], axis=0)
    return (
        f"difference wave, {NULL_TRIALS} null cohorts: a finding in three components in {components:.1%}, "
        f"and a cluster in {clusters:.1%}"
    )


def run(studies: Path) -> Iterator[str]:
    for name in ("p300", "alcoholism"):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
            n = _write(studies / name, Path(folder))
            everyone, engine = open_study(Path(folder)), Engine(Path(cache), workers=0)
            yield from (f"{name}, {line}" for line in _faults(everyone, n, engine))
            if name == "p300":  # the other has no second event
                yield f"{name}, {_nulls(everyone, n, engine)}"
            engine.close()
