"""Writes the simulated study as a study folder."""

from collections.abc import Iterator
from pathlib import Path

from analysis.demo import planted
from analysis.errors import InputError
from analysis.study.listing.unused import is_empty

MARKER = ".simulated-demo"  # empty while the study is being written, then holds VERSION
VERSION = "5"  # raise it when what is written changes, so that an older demo is written again

STUDY_TOML = f"""\
title = "{planted.TITLE}"
simulated = true

[overview]
condition = "eyes closed"

[rhythms]
condition = "eyes closed"

[lateralization]
condition = "counting"

[coupling]
condition = "counting"

[classification]
condition = "counting"

[evoked]
highpass = 0.1  # the usual 1 Hz would put false negative lobes around the P300
condition = "oddball"

[extremes]
condition = "monitoring"
"""


def recordings() -> Iterator[tuple[str, planted.Person, str, str]]:
    """Yield the file, person, session and condition of every recording."""
    for person in planted.PEOPLE:
        for session in planted.sessions(person):
            for condition in planted.SECONDS:
                if (session, condition) == planted.NOT_RECORDED:
                    continue
                if condition != "monitoring" or (person.subject, session) in planted.SEIZURES:
                    yield f"eeg/{person.subject}_{session}_{condition}.edf", person, session, condition


def write_demo(folder: Path) -> None:
    """Write the simulated study into a new or empty folder. A finished demo is left alone, unless it is older."""
    marker = folder / MARKER
    texts = _texts()
    files = [*texts, *(file for file, *_ in recordings())]
    try:
        if marker.is_file():
            if marker.read_bytes() == VERSION.encode() and all((folder / file).is_file() for file in files):
                return
        elif folder.exists() and (not folder.is_dir() or not is_empty(folder)):
            raise InputError(f"{folder} already holds something else. Name a new or empty folder for the demo.")
        folder.mkdir(parents=True, exist_ok=True)
        marker.write_text("")
        (folder / "eeg").mkdir(exist_ok=True)
        # Nothing gets its real name until all is written, so an interrupted demo is not taken for a study.
        for file, text in texts.items():
            (folder / f"{file}.part").write_text(text, encoding="utf-8")
        for file, person, session, condition in recordings():
            _write_edf(folder / f"{file}.part", person, session, condition)
        for file in files:
            (folder / f"{file}.part").replace(folder / file)
        marker.write_text(VERSION)
    except OSError as error:
        raise InputError(f"The demo cannot be written to {folder}: {error.strerror}. Name another folder.") from None


def _row(person: planted.Person) -> str:
    scores = planted.SYMPTOMS.get(person.subject, ())
    missed = [""] * (len(planted.SESSIONS) - len(scores))
    cells = [person.subject, person.group, person.age, person.sex, person.attacks, *scores, *missed]
    return ",".join(map(str, cells)) + "\n"


def _texts() -> dict[str, str]:
    symptoms = ",".join(f"symptoms ({session})" for session in planted.SESSIONS)
    rows = (f"{file},{p.subject},{session},{condition}\n" for file, p, session, condition in recordings())
    return {
        "study.toml": STUDY_TOML,
        "participants.csv": f"subject,group,age,sex,attacks,{symptoms}\n" + "".join(map(_row, planted.PEOPLE)),
        "recordings.csv": "file,subject,session,condition\n" + "".join(rows),
    }


def _write_edf(path: Path, person: planted.Person, session: str, condition: str) -> None:
    import edfio

    from analysis.demo.signals import Simulation

    simulation = Simulation(person, session, condition)
    data, annotations = simulation.run()
    names = planted.MONITORING_CHANNELS if condition == "monitoring" else planted.CHANNELS
    signals = [
        edfio.EdfSignal(row, simulation.sfreq, label=f"EEG {name}", physical_dimension="uV", physical_range=(-500, 500))
        for name, row in zip(names, data, strict=True)
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(code=person.subject, name="simulated"),
        data_record_duration=10,  # every length is a multiple; records of one second are slow to write
        annotations=[edfio.EdfAnnotation(*annotation) for annotation in annotations],
    ).write(path)
