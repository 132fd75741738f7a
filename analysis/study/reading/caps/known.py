"""The makers' caps that MNE has positions for, and how their labels give them away."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from analysis.study.reading.caps.geometry import nearest_sites

NO_CAP = "none"
_NETS = {32: "GSN-HydroCel-32", 64: "GSN-HydroCel-65_1.0", 128: "GSN-HydroCel-129", 256: "GSN-HydroCel-257"}
_BIOSEMI = {size: f"biosemi{size}" for size in (16, 32, 64, 128, 160, 256)}
_WIRED = (_BIOSEMI[16], _BIOSEMI[32], _BIOSEMI[64])  # these have 10-10 sites, wired to the banks in MNE's order
_WITH_VERTEX = {"GSN-HydroCel-64_1.0": _NETS[64], "GSN-HydroCel-128": _NETS[128], "GSN-HydroCel-256": _NETS[256]}
CAPS = (*_NETS.values(), *_WITH_VERTEX, "EGI_256", *_BIOSEMI.values(), "easycap-M10", "easycap-M43")
_BANKS = [f"{bank}{number}" for bank in "ABCDEFGH" for number in range(1, 33)]
_VERTEX = ("VREF", "VERTEX REFERENCE", "CZ")
_FEWEST_IN_A_NET = 64  # E1 … E32 is how many other amplifiers number their inputs


def _key(label: str) -> str:
    """`EEG E017` is E17."""
    bare = re.sub(r"^(EEG|RDA)[\s:_.-]*|-REF$", "", label.upper())
    return re.sub(r"(?<!\d)0+(?=\d)", "", bare)


def recognise(labels: Sequence[str]) -> str:
    """Return the cap of which the labels are the whole set, or ""."""
    numbered = {key for key in map(_key, labels) if re.fullmatch(r"[A-H]\d+", key)}
    for size, cap in _BIOSEMI.items():
        if numbered == set(_BANKS[:size]):
            return cap
    for size, cap in _NETS.items():
        if size >= _FEWEST_IN_A_NET and numbered - {f"E{size + 1}"} == {f"E{n}" for n in range(1, size + 1)}:
            return cap
    return ""


@cache
def _sites(cap: str) -> dict[str, str]:
    """The site of each label of a whole cap, so that it is the same in every file, whichever channels that lacks."""
    import mne

    positions = mne.channels.make_standard_montage(_WITH_VERTEX.get(cap, cap)).get_positions()["ch_pos"]
    if cap in _WIRED:
        return dict(zip(_BANKS, positions, strict=False))
    # The mark keeps BioSemi's C3 from being taken for the standard name.
    points = {f"#{name}": tuple(point) for name, point in positions.items()}
    sites = {name[1:].upper(): site for name, site in nearest_sites(points, channels=()).items()}
    if "E1" in sites and "A1" not in sites:  # a net, whose channels may also be plain numbers
        if "CZ" in sites:
            sites |= dict.fromkeys((*_VERTEX, f"E{len(positions)}"), sites["CZ"])
        sites |= {name[1:]: site for name, site in sites.items() if name.startswith("E")}
    return sites


def sites_on(cap: str, labels: Iterable[str]) -> dict[str, str]:
    """Return the sites of those labels that the cap has."""
    return {label: _sites(cap)[_key(label)] for label in labels if _key(label) in _sites(cap)}


def possible_caps(labels: Collection[str]) -> list[str]:
    """Return the caps that have all these labels."""
    return [cap for cap in (*_NETS.values(), *_BIOSEMI.values()) if len(sites_on(cap, labels)) == len(labels)]
