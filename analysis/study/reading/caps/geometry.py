"""From positions on a head to sites of the 10-05 grid: one each, on the same side, mirror images on mirror sites."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.study.electrodes import all_sites, direction, is_electrode, mirror_name, side
from analysis.study.reading.caps.frames import Point

FEWEST = 8  # positions; fewer do not show the shape of a head
# Degrees on the grid, where neighbouring rows are 9 apart and a degree is about 2 mm.
FARTHEST = 15.0  # from an electrode to its site
MIRRORED = 6.0  # from an electrode to its partner's mirror image
CONTRADICTS = 30.0  # from an electrode to the site that its label names
PULL_10_20, PULL_10_10 = 11.0, 5.0  # these sites are filled first, so that different caps share them
RING_ON_GRID = 72 / 90  # Fpz, T7 and Oz lie on the equator of a head's own sphere, and 72° from Cz on the grid
_TEN_TWENTY = ("Fp1", "F7", "F3", "Fz", "T7", "C3", "Cz", "P7", "P3", "Pz", "O1")  # left and midline
_TEN_TEN_ROWS = ("Fp", "AF", "F", "FC", "FT", "C", "T", "CP", "TP", "P", "PO", "O", "I")
_MIRROR = np.array([-1, 1, 1])


class Doubtful(Exception):
    """Why positions cannot be trusted."""


def _degrees(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos((these @ those.T).clip(-1, 1)))


def agree(site: str, other: str) -> bool:
    """Whether two sites could be those of one electrode."""
    apart = _degrees(np.array(direction(site)), np.array(direction(other)))
    return bool(apart <= CONTRADICTS) and {side(site), side(other)} != {"left", "right"}


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _on_grid(points: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Return directions on the grid's sphere, seen from the centre of the sphere that fits the points best."""
    points = points / np.abs(points).max()
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if spread[2] < 0.1 * spread[0]:
        raise Doubtful("they lie in a plane, not on a head")
    terms = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(terms, (points**2).sum(axis=1))[0][:3]
    x, y, z = _unit(points - centre).T
    if z.mean() < 0:
        raise Doubtful("most of them lie under the head")
    polar, azimuth = np.arccos(z.clip(-1, 1)), np.arctan2(y, x)
    # Electrodes with standard names, away from the vertex, show how far down this head's grid reaches.
    named = {row: np.arccos(direction(name)[2]) for row, name in enumerate(names) if is_electrode(name)}
    ratios = [on_grid / polar[row] for row, on_grid in named.items() if polar[row] > np.pi / 6]
    polar *= np.clip(np.median(ratios), 0.7, 1.05) if len(ratios) >= 4 else RING_ON_GRID
    return np.column_stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])


def _check(directions: np.ndarray, names: Sequence[str]) -> None:
    for name, found in zip(names, directions, strict=True):
        if is_electrode(name):
            expected = np.array(direction(name))
            if _degrees(found, expected) > CONTRADICTS or (side(name) != "midline" and found[0] * expected[0] < 0):
                raise Doubtful(f"they put {name} where it does not belong")

    def asymmetry(mirror: Sequence[int]) -> float:
        return float(_degrees(directions, directions * mirror).min(axis=1).mean())

    # Caps are symmetric from left to right. One that is so from front to back has its axes exchanged.
    if asymmetry([-1, 1, 1]) > 1 + 1.5 * asymmetry([1, -1, 1]):
        raise Doubtful("they seem rotated by 90°, with the nose at an ear")


def _pull(site: str) -> float:
    if site in _TEN_TWENTY:
        return PULL_10_20
    return PULL_10_10 if site.rstrip("0123456789z") in _TEN_TEN_ROWS else 0.0


def _mirror_sets(directions: np.ndarray) -> list[dict[str, int]]:
    """Group the rows, by side, into mirror pairs, midline electrodes and electrodes without a partner."""
    apart = _degrees(directions, directions * _MIRROR)
    nearest = apart.argmin(axis=1)
    sets = []
    for row, partner in enumerate(nearest.tolist()):
        own = "left" if directions[row, 0] < 0 else "right"
        across = directions[row, 0] * directions[partner, 0] < 0
        if partner == row and apart[row, row] < MIRRORED:
            sets.append({"midline": row})
        elif not (across and nearest[partner] == row and apart[row, partner] < MIRRORED):
            sets.append({own: row})
        elif own == "left":
            sets.append({"left": row, "right": partner})
    return sets


def nearest_sites(points: Mapping[str, Point], channels: Sequence[str]) -> dict[str, str]:
    """Return a site for each channel in `points` that has no standard name and lies near a free site."""
    from scipy.optimize import linear_sum_assignment

    directions = _on_grid(np.array(list(points.values())), list(points))
    _check(directions, list(points))
    names = [name for name in points if not is_electrode(name)]
    directions = directions[[not is_electrode(name) for name in points]]
    sets = _mirror_sets(directions)

    # Only the left half and the midline are assigned; the right half follows as their mirror image.
    free = [site for site in all_sites() if side(site) != "right" and not {site, mirror_name(site)} & set(channels)]
    folded = np.column_stack([-np.abs(directions[:, 0]), directions[:, 1:]])
    centres = _unit(np.array([folded[list(members.values())].mean(axis=0) for members in sets]))
    apart = _degrees(centres, np.array([direction(site) for site in free]))
    alike = np.equal.outer(["midline" in members for members in sets], [side(site) == "midline" for site in free])
    allowed = alike & (apart <= FARTHEST)
    pulls = np.array([_pull(site) for site in free])
    # A pull draws an electrode from that many degrees away, and makes it costly to push one off its site.
    cost = np.where(allowed, (apart**2 - pulls**2) * (1 + pulls) ** 2, 1e9)

    sites = {}
    for row, column in zip(*linear_sum_assignment(cost), strict=True):
        if allowed[row, column]:
            for its_side, member in sets[row].items():
                sites[names[member]] = mirror_name(free[column]) if its_side == "right" else free[column]
    return sites
