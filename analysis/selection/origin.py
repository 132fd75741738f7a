"""On which day and with which device a recording was made, as far as its header and its sidecars say."""

import datetime
import re
from pathlib import PurePosixPath

from analysis.errors import InputError
from analysis.study.listing.start_times import is_real, start_time
from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.reading.stored import Stored
from analysis.study.tables import read_table

_PLACEHOLDER = re.compile(r"x+|n ?/? ?a|nan|none|null|unknown|unspecified|anonym\w*|equipment|device|[\W\d]*", re.I)
_NOISE = re.compile(  # what differs between two files of one kind of device
    r"\b(s/?n|serial( ?(no|nr|number))?)(?![a-z])\W*\S+|[#№] ?\S+|"
    r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|"  # a UUID
    r"\b\d{1,4}[-/:]\d\d[-/:]\d{2,4}\b|"  # a date or a time
    r"\b(v|ver\.? ?|version )?\d+(\.\d+)+\w*|"  # the version of a program
    r"[^\W_]*\d{5}[^\W_]*|\b0\d+\b",
    re.I,
)
_LONGEST = 60


def recording_day(source: Source, stored: Stored) -> str:
    """Such as "2023-03-14"; "" if nothing says, or for what an anonymiser or an unset clock has put there."""
    on_disk = Source(source.path, source.companions, source.stamp)  # start_time keeps it, so it must hold no samples
    for day in (_day_in_scans(source), _day(start_time(on_disk)), stored.day):
        if day and is_real(date := datetime.date.fromisoformat(day)) and date <= datetime.date.today():
            return day
    return ""


def _day(time: datetime.datetime | None) -> str:
    return time.date().isoformat() if time else ""


def _day_in_scans(source: Source) -> str:
    """By `acq_time` in BIDS's scans.tsv."""
    try:
        for path in (path for path in source.companions if path.name.lower().endswith("_scans.tsv")):
            for row in read_table(path, "file", {"file": ("filename",)}).rows.values():
                if PurePosixPath(row["file"].replace("\\", "/")).name == source.path.name:
                    return datetime.date.fromisoformat(row.get("acq_time", "")[:10]).isoformat()
    except (InputError, ValueError):  # the header may still say
        return ""
    return ""


def recording_device(source: Source, stored: Stored) -> str:
    """Its maker, model or equipment code, without serial and version numbers; "" if nothing says."""
    fields = sidecars.description(source)
    maker, model = (_plain(sidecars.text_of(fields.get(key))) for key in ("Manufacturer", "ManufacturersModelName"))
    stated = model if maker.casefold() in model.casefold() else f"{maker} {model}".strip()
    return stated or _plain(stored.device)


def _plain(device: str) -> str:
    words = _NOISE.sub(" ", device.replace("_", " ")).split()
    name = " ".join(word for word in words if any(map(str.isalnum, word))).strip("-,;:/( ")
    name = re.sub(r"^NKC-", "Nihon Kohden ", name)  # as its own files are named
    return "" if _PLACEHOLDER.fullmatch(name) else name[:_LONGEST]
