"""Which source of positions a recording's channels take their sites from, and what the user is told of it."""

import re
from collections.abc import Mapping, Sequence

from analysis.study.electrodes import has_position, is_electrode, mirror_name, normalise
from analysis.study.model import Source
from analysis.study.reading.caps import known
from analysis.study.reading.caps.frames import Places
from analysis.study.reading.caps.geometry import FEWEST, Doubtful, agree, nearest_sites
from analysis.study.text import listed

_SHOWN = ("C3", "C4", "Fz", "Pz")  # in the note, so that the user can check them against the cap's chart
_FIX = "If that is not the cap, choose it in Set up, or give `montage` under [recordings] in study.toml."


def find_sites(
    source: Source, names: Mapping[str, str], labels: Sequence[str], own: Sequence[Places | None]
) -> tuple[dict[str, str], list[str]]:
    """Return the sites of channels whose names give none, and notes.

    `names` are those of the EEG channels by label, `labels` all of the file's, and `own` its positions, the best first.
    """
    if source.montage == known.NO_CAP or all(map(has_position, names.values())):
        return {}, []
    if sites := _without_prefix(list(names.values())):
        return sites, []
    places = next((one for one in own if one and len(one.points.keys() & names.keys()) >= FEWEST), None)
    origin = fix = ""
    try:
        if places and not source.montage:
            origin = places.origin
            sites = _from_places(places, names)
        elif cap := source.montage or known.recognise(labels):
            origin, fix = f"the layout of {cap}", "" if source.montage else _FIX
            sites = _from_cap(cap, names)
    except Doubtful as doubt:
        return {}, [_refused(origin, str(doubt))]
    return sites, _named_after(origin, sites, fix)


def _without_prefix(names: Sequence[str]) -> dict[str, str]:
    """Such as RDA_Fp1, where most channels have the same prefix before a standard name."""
    parts = {name: re.split(r"[_:\s.-]", name, maxsplit=1) for name in names if not has_position(name)}
    sites = {name: normalise(rest[-1]) for name, rest in parts.items() if is_electrode(normalise(rest[-1]))}
    prefixes = {parts[name][0] for name in sites}
    distinct = len(set(sites.values()) - set(names)) == len(sites)
    if len(prefixes) != 1 or not distinct or 2 * len(sites) <= len(names):
        return {}
    return {} if is_electrode(normalise(prefixes.pop())) else sites


def _from_cap(cap: str, names: Mapping[str, str]) -> dict[str, str]:
    sites = {names[label]: site for label, site in known.sites_on(cap, names).items()}
    if 2 * len(sites) < len(names):
        raise Doubtful("most of the file's labels are not that cap's")
    if len(set(sites.values())) < len(sites):
        raise Doubtful("two of the file's labels stand for one of its electrodes")
    for name, site in sites.items():
        if is_electrode(name) and not agree(name, site):
            raise Doubtful(f"it has {site} where the file has {name}")
    return {name: site for name, site in sites.items() if not has_position(name) and site not in names.values()}


def _from_places(places: Places, names: Mapping[str, str]) -> dict[str, str]:
    points = {name: places.points[label] for label, name in names.items() if label in places.points}
    if all(map(has_position, points)):
        return {}
    if places.doubt:
        raise Doubtful(places.doubt)
    sites = nearest_sites(points, list(names.values()))
    # Where the positions bear out a known cap, its sites are taken, so that they do not vary from head to head.
    labels = [label for label, name in names.items() if name in sites]
    for cap in known.possible_caps(labels) if len(labels) >= FEWEST else ():
        pairs = [(sites[names[label]], site) for label, site in known.sites_on(cap, labels).items()]
        if all(agree(measured, usual) for measured, usual in pairs):
            return _from_cap(cap, names)
        if all(agree(measured, mirror_name(usual)) for measured, usual in pairs):
            raise Doubtful(f"they are the mirror image of {cap}, whose labels the file has")
    return sites


def _refused(origin: str, doubt: str) -> str:
    return (
        f"No positions are taken from {origin}, because {doubt}. Left and right could be swapped. Fix the positions, "
        "or name the right cap in Set up, or with `montage` under [recordings] in study.toml."
    )


def _named_after(origin: str, sites: Mapping[str, str], fix: str) -> list[str]:
    if not sites:
        return []
    shown = [name for name, site in sites.items() if site in _SHOWN] or list(sites)[:2]
    examples = listed([f"{name} is {sites[name]}" for name in shown], len(_SHOWN))
    return [
        f"Its channels are named after the nearest 10-05 sites, according to {origin}: {examples}. Different caps are "
        f"compared on the sites that they have in common. {fix}".strip()
    ]
