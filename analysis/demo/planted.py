"""What is planted in the simulated study: the truth that tests compare results with."""

from dataclasses import dataclass
from itertools import combinations
from math import pi
from typing import Literal

TITLE = "Simulated demo study"
CHANNELS = (
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
)
TASKS = ("counting", "spatial")
SECONDS = {"rest": 90, "counting": 30, "spatial": 30, "oddball": 90, "monitoring": 1800}
SFREQ = {"rest": 125, "counting": 125, "spatial": 125, "oddball": 250, "monitoring": 125}
SESSIONS = ("before", "after", "follow-up")
NOT_RECORDED = ("follow-up", "spatial")  # session and condition

Network = Literal["usual", "weak", "mirrored", "none"]


@dataclass(frozen=True)
class Person:
    subject: str
    age: int
    sex: str
    attacks: int  # per month; more than one is "frequent"
    asymmetry: float  # about the plain log-ratio; positive is "left", which means a lower amplitude on the left
    network: Network  # in both tasks; "weak" holds the usual lags for only part of the time
    unusual_layout: bool = False  # alpha peaks centrally and beta at the back, not occipitally and frontally
    slow_side: Literal["", "left", "right"] = ""  # the frequency correction moves the ratio towards this side

    @property
    def group(self) -> str:
        return "patients" if self.subject.startswith("P") else "controls"


PEOPLE = (
    Person("P01", 34, "F", 6, 0.50, "mirrored", unusual_layout=True),
    Person("P02", 41, "F", 4, -0.42, "mirrored", unusual_layout=True),
    Person("P03", 27, "M", 5, 0.38, "mirrored"),
    Person("P04", 52, "F", 8, -0.60, "none", unusual_layout=True),
    Person("P05", 38, "F", 3, 0.30, "weak", unusual_layout=True),
    Person("P06", 23, "M", 1, 0.02, "usual"),
    Person("P07", 45, "F", 0, -0.02, "weak"),
    Person("P08", 31, "F", 7, 0.55, "none", unusual_layout=True),
    Person("P09", 29, "F", 1, 0.24, "weak", slow_side="right"),
    Person("P10", 48, "M", 2, -0.26, "none"),
    Person("P11", 36, "F", 3, 0.00, "weak", unusual_layout=True, slow_side="left"),
    Person("P12", 25, "F", 0, 0.01, "usual"),
    Person("P13", 43, "M", 4, -0.35, "mirrored", unusual_layout=True),
    Person("P14", 55, "F", 1, -0.24, "weak", slow_side="left"),
    Person("P15", 33, "F", 2, 0.03, "none"),
    Person("P16", 39, "M", 5, 0.44, "weak", unusual_layout=True),
    Person("P17", 22, "F", 1, -0.01, "usual", unusual_layout=True),
    Person("P18", 47, "F", 2, 0.00, "none", unusual_layout=True, slow_side="right"),
    Person("P19", 30, "M", 0, 0.03, "weak"),
    Person("P20", 37, "F", 3, -0.30, "weak"),
    Person("C01", 35, "F", 0, 0.00, "usual"),
    Person("C02", 28, "M", 0, -0.02, "usual"),
    Person("C03", 44, "F", 0, 0.02, "usual"),
    Person("C04", 51, "F", 0, 0.22, "usual"),
    Person("C05", 24, "F", 0, -0.01, "usual"),
    Person("C06", 40, "M", 0, 0.01, "weak"),
    Person("C07", 32, "F", 0, -0.03, "usual"),
    Person("C08", 46, "M", 0, 0.00, "usual"),
    Person("C09", 29, "F", 0, 0.02, "usual"),
)

# Treatment. By subject, the recovery at each later session that they came to. At 0 the alpha rhythm and the P300 are as
# before. At 1 they have moved by the whole difference between the groups, in size and in speed.
RECOVERY: dict[str, dict[str, float]] = {
    "P01": {"after": 1.0, "follow-up": 1.1},
    "P02": {"after": 0.9, "follow-up": 1.0},
    "P03": {"after": 0.0, "follow-up": 0.1},
    "P04": {"after": 0.9, "follow-up": 1.2},
    "P06": {"after": 0.2},
    "P08": {"after": 0.8, "follow-up": 1.0},
    "P12": {"after": 0.7},
    "P13": {"after": 1.0, "follow-up": 0.9},
    "P15": {"after": 0.4, "follow-up": 0.5},
    "P17": {"after": 0.3, "follow-up": 0.3},
}
RESPONDERS = ("P01", "P02", "P04", "P08", "P12", "P13")  # "after", their symptoms have fallen by half or more

# A patient's symptom score at each of their sessions. It falls by about 20 points times the recovery.
SYMPTOMS = {
    "P01": (31, 12, 8),
    "P02": (26, 10, 7),
    "P03": (28, 29, 24),
    "P04": (33, 13, 10),
    "P05": (24,),
    "P06": (30, 24),
    "P07": (32,),
    "P08": (25, 7, 6),
    "P09": (28,),
    "P10": (27,),
    "P11": (29,),
    "P12": (30, 15),
    "P13": (34, 15, 14),
    "P14": (25,),
    "P15": (31, 25, 19),
    "P16": (23,),
    "P17": (29, 24, 21),
    "P18": (35,),
    "P19": (26,),
    "P20": (21,),
}


def sessions(person: Person) -> tuple[str, ...]:
    return (SESSIONS[0], *RECOVERY.get(person.subject, ()))


def network(person: Person, session: str) -> Network:
    """Treatment gives the responders the usual network. Everyone else keeps their own."""
    return "usual" if session != SESSIONS[0] and person.subject in RESPONDERS else person.network


# Rhythms. Amplitudes vary between people, so the groups overlap.
PATIENT_ALPHA = 0.7  # the patients' alpha amplitude, relative to the controls'
TASK_ALPHA = 0.65  # alpha amplitude in a task, relative to eyes closed
EYES_OPEN_ALPHA = 0.4  # likewise
ALPHA_HZ = {"controls": 10.4, "patients": 9.4}  # at MIDDLE_AGE

# Age, in both groups alike: alpha slows, and the background's power, which falls as 1 / f^exponent, flattens.
MIDDLE_AGE = 35
ALPHA_HZ_PER_YEAR = -0.03
EXPONENT, EXPONENT_PER_YEAR = 1.1, -0.012

# Rest starts with eyes closed. The patients open theirs sooner, which confounds a comparison of the whole files.
EYES_OPEN_AT_S = {"controls": 78, "patients": 66}
MUSCLE = {"P07": (21, 24), "P15": (8, 11), "C08": (33, 36)}  # at rest, in seconds; marked as an artefact
LOOSE_LEAD = ("P19", "rest", "F8")  # subject, condition and channel; nothing marks it

# Coupling. In a task there is theta under every electrode, so power says nothing about the network's place.
# Only the nodes share a phase; each trails the first by the angle given.
THETA_HZ = 6.0
NETWORKS = {
    "counting": {"F3": 0.0, "T7": 0.25 * pi, "C4": 0.5 * pi, "P3": 0.75 * pi},
    "spatial": {"F4": 0.0, "C3": 0.25 * pi, "T8": 0.5 * pi, "P4": 0.75 * pi},
}
HEMISPHERE = {"counting": "left", "spatial": "right"}


def coupled_pairs(task: str) -> dict[tuple[str, str], float]:
    """Return the usual network's pairs (a, b), in the order of CHANNELS, each with phase(a) − phase(b) in radians."""
    nodes = NETWORKS[task]
    return {(a, b): nodes[b] - nodes[a] for a, b in combinations(nodes, 2)}


# Oddball. Both events evoke an N100; only targets evoke a P300.
N_TARGETS, N_STANDARDS = 18, 42
N100_S, N100_CHANNEL = 0.10, "Cz"
P300_CHANNEL = "Pz"
P300_S = {"controls": 0.33, "patients": 0.36}
P300_UV = {"controls": 16.0, "patients": 12.0}

BLINKS_PER_MINUTE = 8  # with eyes closed too, or a task would seem to couple Fp1 with Fp2
BLINK_UV = 130.0  # at Fp1 and Fp2

# Monitoring: (subject, session) → each seizure's start and end in seconds, on both channels.
MONITORING_CHANNELS = ("C3", "C4")
SEIZURE_HZ = 18.0  # the discharge slows from a little above this to a little below
SEIZURES: dict[tuple[str, str], tuple[tuple[int, int], ...]] = {
    ("P01", "before"): ((210, 250), (640, 672), (1015, 1060), (1490, 1518)),
    ("P01", "after"): ((930, 955),),
    ("P02", "before"): ((385, 420), (880, 928), (1340, 1370)),
    ("P02", "after"): (),
    ("P04", "before"): ((520, 562), (1250, 1286)),
    ("P08", "before"): ((145, 175), (760, 798), (1605, 1640)),
    ("C01", "before"): (),
    ("C02", "before"): (),
    ("C04", "before"): ((1120, 1142),),
}
