"""How often a fault that nothing marks ends in a finding without a confound, and how often a true finding holds.

The 30 controls of the ADHD study are split at random into 15 "patients" and 15 "controls". Each child is written once
with each fault, so that all splits share the work on a recording.
"""

import datetime
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.study.model import Study
from analysis.study.reading.signal import open_signal
from tests import faults
from tests.clinic import CAP, RATE

SPLITS, HALF, SECONDS = 20, 15, 60
PAGES = ("rhythms", "overview", "classification")
FAULTS: dict[str, Callable] = {
    name: getattr(faults, name)
    for name in (
        "clean", "more_theta", "blinks", "glances", "muscle", "drowsy_later", "heart", "restless", "gain",
        "average_reference", "vertex_reference", "steep_highpass", "gentle_lowpass", "line", "swapped_leads",
        "loose_leads",
    )
}  # fmt: skip
PATIENTS_WITH = {"restless": 3, "swapped_leads": 3, "line": 8}  # where it is not all of them
AT_SITE_B = 10  # controls, whose amplifier has a high-pass


@dataclass(frozen=True)
class Split:
    patients: list[str]
    controls: list[str]
    site_b: tuple[str, ...] = ()


def children(studies: Path) -> np.ndarray:
    """(children, CAP, samples), scaled so that the typical channel has 15 µV."""
    sources = [r.source for r in open_study(studies / "adhd").recordings if r.file.startswith("Control")]
    signals = np.array([open_signal(source).read(CAP, 0, SECONDS * RATE) for source in sources], float)
    signals -= signals.mean(axis=2, keepdims=True)
    return 15 * signals / np.median([faults.part_of(own, 1, 30).std(axis=1) for own in signals])


def _save(path: Path, data: np.ndarray, year: int | None = None, device: str = "X") -> None:
    signals = [
        edfio.EdfSignal(row, RATE, label=name, physical_dimension="uV") for name, row in zip(CAP, data, strict=True)
    ]
    header = edfio.Recording(startdate=datetime.date(year, 6, 15) if year else None, equipment_code=device)
    edfio.Edf(signals, recording=header).write(path)


def _write(signals: np.ndarray, folder: Path) -> None:
    rng = np.random.default_rng(0)
    for child, data in enumerate(signals):
        for name, plant in FAULTS.items():
            _save(folder / f"{name}-{child}.edf", plant(data, rng))
        _save(folder / f"old_device-{child}.edf", 1.3 * faults.gentle_lowpass(data, rng), 2012, "Old")
        _save(folder / f"new_device-{child}.edf", data, 2023, "New")
        for number, third in enumerate(np.split(data, 3, axis=1)):
            _save(folder / f"third{number}-{child}.edf", third)


def _split(case: str, order: np.ndarray) -> Split:
    def files(kind: str, some: np.ndarray) -> list[str]:
        return [f"{kind}-{child}" for child in some]

    first, second = order[:HALF], order[HALF:]
    if case == "device_in_header":
        return Split(files("old_device", first), files("new_device", second))
    if case == "site_in_table":
        away = files("steep_highpass", second[:AT_SITE_B])
        return Split(files("clean", first), away + files("clean", second[AT_SITE_B:]), tuple(away))
    if case == "enrolled_three_times":
        return Split([name for n in range(3) for name in files(f"third{n}", first[:5])], files("third0", second))
    n = PATIENTS_WITH.get(case, HALF)
    return Split(files(case, first[:n]) + files("clean", first[n:]), files("clean", second))


def _cohort(everyone: Study, split: Split) -> Study:
    groups = dict.fromkeys(split.patients, "patients") | dict.fromkeys(split.controls, "controls")
    people = pd.Series(groups, name="group", dtype="str").rename_axis("subject").to_frame()
    if split.site_b:
        people["site"] = np.where(people.index.isin(split.site_b), "B", "A")
    recordings = tuple(recording for recording in everyone.recordings if recording.subject in groups)
    return replace(
        everyone, recordings=recordings, listed_recordings=(), participants=people, problems=(), stamp=repr(split)
    )


def _outcome(study: Study, page: str, engine: Engine) -> tuple[bool, bool]:
    """Whether the headline has a finding, and whether it has a confound."""
    analysis = create(analysis_class(page), study, {}, engine)
    caveats = finish(engine, [lambda: analysis.caveats])[0]
    return bool(analysis.outcome.claims), any(caveat.confound for caveat in caveats)


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        _write(children(studies), Path(folder))
        everyone, engine = open_study(Path(folder)), Engine(Path(cache), workers=0)
        for page in PAGES:
            for number, case in enumerate([*FAULTS, "device_in_header", "site_in_table", "enrolled_three_times"]):
                orders = [np.random.default_rng([number, seed]).permutation(2 * HALF) for seed in range(SPLITS)]
                cohorts = [_cohort(everyone, _split(case, order)) for order in orders]
                found, confounded = np.transpose([_outcome(cohort, page, engine) for cohort in cohorts])
                yield (
                    f"{page}, {case}, {SPLITS} splits: {found.sum()} with a finding, {(found & ~confounded).sum()} of "
                    f"them without a confound; {confounded.sum()} with a confound"
                )
        engine.close()
