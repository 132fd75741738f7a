"""Electrode names and their places on the head: the 10-05 system on a sphere."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import mne

SAME_SIDE_EARS = "same-side ears"
MONTAGE = "spherical_1005"
Side = Literal["left", "right", "midline"]
Region = Literal["frontal", "central", "temporal", "parietal", "occipital"]

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
EARS = ("A1", "A2", "M1", "M2")
# Cyrillic and Greek letters that look Latin, then the Cyrillic ones as they read when taken for Latin-1.
_LOOK_ALIKES = str.maketrans("асмортαμορτàñìîðò–—−", "acmoptamoptacmopt---")
_PREFIX = re.compile(r"^(?:eeg|ээг|raw)[\s:_.-]*(?=\S)", re.IGNORECASE)
_REFERENCES = {
    "": "",
    **dict.fromkeys(["ref", "rf", "g2", "gnd", "org", "реф"], ""),
    **dict.fromkeys(["av", "avg", "ave", "avr", "ar", "car", "average"], "average"),
    **dict.fromkeys(["le", "aa", "a12", "a1a2", "a2a1", "m1m2", "m12", "lm"], "linked ears"),
    **{ear.lower(): ear for ear in EARS},
}


@cache
def _positions() -> dict[str, tuple[float, float]]:
    # Read from MNE's own table, because importing MNE would cost the server a second.
    spec = find_spec("mne")
    assert spec is not None
    table = Path(str(spec.origin)).parent / "channels" / "data" / "montages" / f"{MONTAGE}.tsv"
    positions = {}
    for line in table.read_text(encoding="utf-8").splitlines()[1:]:
        name, *numbers = line.split("\t")
        x, y, z = map(float, numbers)
        if name[-1] in "0123456789zh":
            across = math.hypot(x, y)
            scale = math.atan2(across, z) / (math.pi / 2) / across if across else 0.0
            positions[name] = (x * scale, y * scale)
    return positions


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in (*_positions(), *EARS)} | _OLD_NAMES


def _key(text: str) -> str:
    return re.sub(r"[\s.+/()'\"]", "", text.lower().translate(_LOOK_ALIKES))


def split_label(label: str) -> tuple[str, str]:
    """Return a label's electrode and what it was measured against: `EEG T3-A1` gives ("T7", "A1").

    The second is an electrode, "average", "linked ears" or "". A label that names no electrode comes back tidied.
    """
    tidy = " ".join(unicodedata.normalize("NFC", label).replace("\0", " ").split())
    parts = re.split(r"[-–—−:_]", _PREFIX.sub("", tidy), maxsplit=1)
    if len(parts) == 1 and _key(parts[0]) not in _spellings():
        parts = re.split(r"[\s/(]", parts[0], maxsplit=1)
    first, second = _key(parts[0]), "".join(parts[1:]).replace("-", "")
    against = _REFERENCES.get(second.strip().lower(), _REFERENCES.get(_key(second), _spellings().get(_key(second))))
    if first in _spellings() and against is not None:
        return _spellings()[first], against
    return tidy, ""


def normalise(label: str) -> str:
    """Return the standard name: `EEG FP1-REF` is Fp1, `T3` is T7, and the bipolar `FP1-F7` is Fp1-F7."""
    name, against = split_label(label)
    return f"{name}-{against}" if has_position(against) else name


def has_position(name: str) -> bool:
    return name in _positions()


def position(name: str) -> tuple[float, float]:
    """Return (x, y) seen from above, nose up, left ear at x = -1. Fpz, T7 and Oz lie at radius 0.8."""
    return _positions()[name]


def side(name: str) -> Side:
    x = position(name)[0]
    return "midline" if abs(x) < 1e-6 else "left" if x < 0 else "right"


def region(name: str) -> Region:
    """Return the lobe of the name's row. FC and CP count as central, FT and TP as temporal, PO as occipital."""
    row = re.sub(r"(\d+h?|z)$", "", name)
    if "T" in row:
        return "temporal"
    if row in ("PO", "POO", "O", "OI", "I"):
        return "occipital"
    if row in ("CPP", "P", "PPO"):
        return "parietal"
    return "central" if row in ("FC", "FCC", "C", "CCP", "CP") else "frontal"


def mirror_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """Return the (left, right) pairs of which both electrodes are among the names, front to back."""
    placed = in_scalp_order({name for name in names if has_position(name)})
    pairs = [(name, re.sub(r"\d+", lambda n: str(int(n[0]) + 1), name)) for name in placed if side(name) == "left"]
    return [(left, right) for left, right in pairs if right in placed]


def in_scalp_order(names: Iterable[str]) -> list[str]:
    """Sort row by row from the front, each from left to right. Names without a position keep their order, last."""

    def place(name: str) -> tuple[float, float]:
        if not has_position(name):
            return math.inf, 0.0
        row = re.sub(r"(\d+h?|z)$", "", name).replace("T", "C")
        x, y = position(name)
        return -_positions().get(f"{row}z", (x, y))[1], x

    return sorted(names, key=place)


def make_info(names: Sequence[str], sfreq: float) -> "mne.Info":
    import mne

    info = mne.create_info(list(names), sfreq, "eeg")
    return info.set_montage(MONTAGE, on_missing="ignore", verbose="error")
