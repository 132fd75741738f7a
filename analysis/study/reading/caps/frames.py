"""A file's own positions, turned into one frame: x to the right ear, y to the nose, z up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

Point = tuple[float, float, float]
NOSE_DIRECTIONS = ("+X", "+Y", "-X", "-Y")
_BIDS_NOSE_ON_X = ("ctf", "eeglab", "4dbti", "kityokogawa")
_BIDS_NOSE_ON_Y = ("captrak", "elektaneuromag", "neuromag", "chietiitab", "acpc", "scanras", "mni", "fsaverage")


@dataclass(frozen=True)
class Places:
    """Positions by channel label, in any unit."""

    origin: str  # such as "the positions in the file"
    points: Mapping[str, Point]
    doubt: str = ""  # why they cannot be used


def with_nose_on(axis: str, origin: str, points: Mapping[str, Point]) -> Places:
    """Turn positions about the vertical. Every frame read here is right-handed with z up, so the nose settles left."""
    given = {label: point for label, point in points.items() if any(point) and all(map(math.isfinite, point))}
    if axis not in NOSE_DIRECTIONS:
        return Places(origin, given, doubt="nothing says which of their axes points to the nose")
    turned = {}
    for label, (x, y, z) in given.items():
        turned[label] = {"+Y": (x, y, z), "+X": (-y, x, z), "-Y": (-x, -y, z), "-X": (y, -x, z)}[axis]
    return Places(origin, turned)


def bids_nose(system: str) -> str:
    """Return the axis that points to the nose in a coordinate system of the BIDS appendix, or "" for another."""
    if system.lower().startswith(_BIDS_NOSE_ON_X):
        return "+X"
    return "+Y" if system.lower().startswith(_BIDS_NOSE_ON_Y) else ""


def from_angles(radius: float, theta: float, phi: float) -> Point:
    """BrainVision's degrees: theta from the vertex, negative on the left; phi from the line between the ears."""
    across = radius * math.sin(math.radians(theta))
    phi = math.radians(phi)
    return across * math.cos(phi), across * math.sin(phi), radius * math.cos(math.radians(theta))
