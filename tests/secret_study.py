"""A simulated study with distinctive names wherever a clinic puts them, and a search for those names."""

import io
import re
import unicodedata
import zipfile
from urllib.parse import unquote

import edfio
import numpy as np
import pandas as pd

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Cell, Channel, Groups, RecordingExclusion, Slide, SubjectExclusion

PATIENTS = ["Quillfeather", "Vanderberg-Sokolova", "Zábrodský", "Щербакова", "Oyelaran"]
CONTROLS = ["Thistlewood", "Brzezicki", "Nakagome", "Ulfsdottir"]
NOTES = "Ask Perpetua Quillfeather about SOKOLOVA. Her sister Wrzesniak saw the slowing."
# Each stands in one kind of place only, so a failure says which leaks.
ELSEWHERE = {
    "the folder above the study": "Hollingbourne",
    "a person's own folder": "Abernethy",
    "an unreadable file": "Fitzwarren",
    "a column of names": "Perpetua",
    "a remark": "Wrzesniak",
    "a rare value of a category": "Lindenbaum",
    "a row without a recording": "Mbatha",
    "an overwritten cell": "Gwendolyn",
    "a reason": "Okonkwo",
    "an annotation": "Marchetti",
    "an EDF header": "Tjossem",
}
_WORDS = [*PATIENTS[:1], "Vanderberg", "Sokolova", *PATIENTS[2:], *CONTROLS, *ELSEWHERE.values()]
CHANNELS = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2"
DESCRIPTION = """
title = "The Thistlewood family and others"
simulated = true
[recordings]
pattern = "{group}/{subject}_{session}"
[cohort]
exclude = ["Nakagome"]
[classification]
repeats = 1
models = ["rhythms"]
"""


def _write(path, seed):
    rng = np.random.default_rng(seed)
    signals = [
        edfio.EdfSignal(10 * rng.normal(size=128 * 16), 128, label=name, physical_dimension="uV")
        for name in CHANNELS.split()
    ]
    notes = [edfio.EdfAnnotation(second, None, "tone") for second in range(1, 14, 2) if seed != 1]
    notes += [edfio.EdfAnnotation(second, None, "Mrs Marchetti coughs") for second in range(2, 14, 2) if seed < 3]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=notes, patient=edfio.Patient(name="Tjossem")).write(path)


def write_secret_study(parent):
    root = parent / "Hollingbourne" / "study"
    folders = dict.fromkeys(PATIENTS, "patients") | dict.fromkeys(CONTROLS, "controls") | {"x1": "Abernethy"}
    for seed, (name, folder) in enumerate(folders.items()):
        _write(root / folder / f"{name}_V1.edf", seed)
    (root / "controls" / "Fitzwarren_V1-epo.fif").write_bytes(b"not a recording")
    (root / "study.toml").write_text(DESCRIPTION)
    people = {
        "subject": [*PATIENTS, *CONTROLS, "Mbatha"],
        "first name": ["Perpetua", *(f"N{n}" for n in range(9))],
        "age": [31, 45, 52, 38, 60, 33, 47, 55, 41, 50],
        "info": ["sister of Quillfeather", "sister of Wrzesniak", *["ok"] * 8],
        "ward": ["Lindenbaum", *["north", "south", "north"] * 3],
    }
    pd.DataFrame(people).to_csv(root / "participants.csv", index=False)
    pin = {"link": "/?question=groups", "card": "subjects", "title": "Without Oyelaran", "notes": NOTES}
    pin["defaults"] = {"cohort": {"where": ["info=sister of Wrzesniak", "info=ok"]}}
    for decision in (
        Cell(subject="Brzezicki", column="ward", value="with Gwendolyn"),
        Cell(subject="Brzezicki", column="ward", value="south"),
        Groups(order=("patients", "Abernethy", "controls")),
        SubjectExclusion(subject="Oyelaran", reason="Dr Okonkwo says so"),
        Channel(file="patients/Quillfeather_V1.edf", channel="Fp1", reason="Okonkwo pulled it off"),
        RecordingExclusion(file="patients/Oyelaran_V1.edf", reason="ask Okonkwo"),
        Slide(name="first", content=pin),
    ):
        decide(root, [decision])
    return root


def _plain(text):
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)).casefold()


def names_in(data):
    """The study's names in text or bytes, however they are escaped, and in any archive such as an Office file."""
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return set().union(*(names_in(name) | names_in(archive.read(name)) for name in archive.namelist()))
    text = unquote(data.decode(errors="ignore") if isinstance(data, bytes) else data)
    text = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda escape: chr(int(escape[1], 16)), text)
    text = _plain(re.sub(r"&#(\d+);", lambda escape: chr(int(escape[1])), text))
    return {word for word in _WORDS if _plain(word) in text}
