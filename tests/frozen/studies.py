"""The simulated studies behind the stored numbers. Never edit what they write: add another study instead.

RandomState is used because NumPy promises that its stream will not change, which it does not for Generator.
"""

import edfio
import numpy as np

RATE, SECONDS = 128, 36
CAP = ["F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "P4"]
WIDER_CAP = [*CAP, "O1", "O2"]
STUDY_TOML = """title = "Frozen test signals"
simulated = true

[recordings]
rename = { "Ch 1" = "F3" }

[cohort]
controls = "controls"

[lateralization]
threshold = 0.15
"""


def noise(random, rows, low=0.5, high=60.0, slope=1.0):
    """Rows of unit variance whose power falls as 1 / f ** slope between two frequencies."""
    freqs = np.fft.rfftfreq(RATE * SECONDS, 1 / RATE)
    gain = np.where((freqs >= low) & (freqs <= high), np.maximum(freqs, low) ** (-slope / 2), 0)
    signals = np.fft.irfft(gain * np.fft.rfft(random.standard_normal((rows, RATE * SECONDS))))
    return signals / signals.std(axis=1, keepdims=True)


def recording(random, names, patient, task):
    """Microvolts and annotations. Patients have less alpha, a quieter left side, and a burst that lasts 12 s."""
    times = np.arange(RATE * SECONDS) / RATE
    data = 8 * noise(random, len(names)) + 8 * noise(random, 1)
    data += (4 if patient else 9) * noise(random, 1, 9, 11, 0)
    if patient:
        data[[names.index(name) for name in ("F3", "C3", "P3")]] *= 0.8
        data += 14 * noise(random, 1, 2, 20, 0) * ((times > 12) & (times < 24))
    notes = []
    if task:
        for name, lag in (("F3", 0), ("P4", 1)):
            data[names.index(name)] += 20 * np.sin(2 * np.pi * 5 * times - lag)
        for number, onset in enumerate(np.arange(1, SECONDS - 2, 1.25)):
            notes.append((onset, None, "standard" if number % 3 else "target"))
            if not number % 3:
                data += 20 * np.exp(-(((times - onset - 0.35) / 0.08) ** 2))
    return data, notes


def make_untidy(random, data, names, notes, number, task):
    """Add what a clinic's files have and release 73d3d65 passed over. Return the notes and the header's filter."""
    if number % 3 == 0:
        data[names.index("T7")] += 100 * noise(random, 1, slope=0)[0]
    if number == 4:
        data[[names.index("C4"), names.index("P4")]] = data[names.index("C4")] + 0.2 * noise(random, 2, slope=0)
    if number == 7:
        data -= data[names.index("Cz")]
    notes = [*notes, (5, 3, "Artifact"), (30, 1, "BAD")]
    if not task:
        notes += [(0, 10, "Eyes open"), (10, 18, "Eyes closed"), (28, 8, "Hyperventilation")]
    return notes, "HP:1Hz LP:35Hz" if number % 2 else ""


def write_edf(path, data, names, notes, header):
    labels = ["Ch 1" if name == "F3" else name for name in names]
    signals = [
        edfio.EdfSignal(
            row, RATE, label=label, physical_dimension="uV", physical_range=(-800, 800), prefiltering=header
        )
        for label, row in zip(labels, data, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)


def write_study(folder, untidy):
    """Six patients and six controls, at rest and in a task; two of the patients have a second session."""
    folder.mkdir(parents=True)
    random = np.random.RandomState(73)
    people, files = ["subject,group,age,sex"], ["file,subject,condition,session"]
    for number in range(12):
        subject, patient = f"s{number:02}", number < 6
        people.append(f"{subject},{'patients' if patient else 'controls'},{30 + 7 * number % 23},{'FM'[number % 2]}")
        names = WIDER_CAP if untidy and number > 8 else CAP
        for session in ("before", "after") if number < 2 else ("before",):
            for condition in ("rest", "task"):
                data, notes = recording(random, names, patient, condition == "task")
                header = ""
                if untidy:
                    notes, header = make_untidy(random, data, names, notes, number, condition == "task")
                file = f"{subject}_{condition}_{session}.edf"
                write_edf(folder / file, data, names, notes, header)
                files.append(f"{file},{subject},{condition},{session}")
    (folder / "participants.csv").write_text("\n".join(people) + "\n")
    (folder / "recordings.csv").write_text("\n".join(files) + "\n")
    (folder / "study.toml").write_text(STUDY_TOML)
