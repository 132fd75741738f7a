"""`eeg-cohort fetch eegmat`: download PhysioNet's mental-arithmetic set and lay it out as a study."""

import csv
import re
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from analysis.errors import InputError
from analysis.study.listing.unused import is_empty
from analysis.study.tables import read_table

EEGMAT = "https://physionet.org/files/eegmat/1.0.0/"
TITLE = "Rest and mental arithmetic (PhysioNet eegmat)"
CREDIT = """EEG During Mental Arithmetic Tasks, version 1.0.0: https://physionet.org/content/eegmat/1.0.0/
That page gives the terms of use. When you publish with these data, cite:
  Zyma, Tukaev, Seleznov, Kiyono, Popov, Chernykh, Shpenkov (2019). Electroencephalograms during Mental Arithmetic
  Task Performance. Data 4(1):14. doi:10.3390/data4010014
  Goldberger et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101(23):e215-e220.
"""
# SHA-256 of the files that this project was measured on. The others are checked against the set's own list.
PINNED = {
    "Subject00_1.edf": "8b23c443f2f5f733f8ccc31a54377898009c28c7563d1107692a8735212d2f15",
    "Subject00_2.edf": "635bbf035777008ff6c23d9c7bfc497d584fc71c56217022946d1fd056527e43",
    "Subject01_1.edf": "9ece09029ed7d6911d96a776eb86905dd00a53c065c8eb9e0fd3c7aefd0f7ac4",
    "Subject01_2.edf": "cbc4a053c2c8ce0e77ff62b4608a2cc2fe584886a6cd2fa0b343cfce3212376f",
    "Subject02_1.edf": "02da547be13c67b310a020d48be83be6a1faad72b26519e8084038aea1aa30f8",
    "Subject02_2.edf": "2ff3c97cbc6be7c4b3e43df85f42621d2837bd860463747557a6c3a558d802ee",
    "Subject03_1.edf": "8f22c7eb40e2d2b2f61dadd874172f395fed9ca83c843e9d92b492ec2b3d4f41",
    "Subject03_2.edf": "d4792fe50ad51d7ad607caeaf3c24f2d19087cb96311c4c2cbdfdd6418f56cf0",
    "Subject04_1.edf": "0c96ec8a36767673772d35c1c8e8328c6a51f18e83b806f5776d02f388c65a73",
    "Subject04_2.edf": "4455d8e910ac8f5a18a5c050e2b544d147b092458cd135c04e3030f2ee63f90f",
    "Subject06_1.edf": "cd5697ace53d4a824b7a89846a0a2e2ca40ec7ee661488551d44d6f2a301b5c1",
    "Subject06_2.edf": "206452b3d030ba9f04b43f2747bcd24ecd0466e7abe27676ad054428286cf24d",
    "Subject09_1.edf": "68f2c002f30831ead8fc9418a24fe044419f430686beec62ddb46ab2c731036a",
    "Subject09_2.edf": "05d4449075a6e62d61737a939cf142b27f84b60a9bdad788fd87a9fc9737b3b9",
    "Subject31_1.edf": "b34b2a26dcb5183b990ccad6d708353713206649733ace6a4f217f62c8fd1672",
    "Subject31_2.edf": "2a1e9617bf8db8205884241f0587adb26e9c3d262be53fc01a561c706f487054",
}
_PEOPLE = "subject-info.csv"
_RECORDING = re.compile(r"(Subject\d+)_([12])\.edf")
_CONDITIONS = {"1": "rest", "2": "arithmetic"}
_GROUPS = {"0": "poor counters", "1": "good counters"}


def run(options: Namespace) -> None:
    folder = fetch_eegmat(options.folder or Path("data", "eegmat"))
    print(f'Open it with: eeg-cohort "{folder}"')


def fetch_eegmat(folder: str | Path, base_url: str = EEGMAT) -> Path:
    """Download what the folder still lacks, write the study's tables, and return the folder."""
    from tqdm import tqdm

    folder = Path(folder).expanduser()
    source = folder / "sourcedata"  # not listed as part of the study
    in_use = folder.is_file() or (folder.is_dir() and not is_empty(folder))
    if in_use and not source.is_dir():
        raise InputError(f"`{folder}` is in use already. Choose a new or empty folder.")
    listing = _download(base_url, "SHA256SUMS.txt", None, source)
    listed = re.findall(r"(?m)^([0-9a-f]{64}) +\*?(\S+)", listing.read_text("utf-8", "replace"))
    checksums = {name: PINNED.get(name, checksum) for checksum, name in listed}
    recordings = [found for name in sorted(checksums) if (found := _RECORDING.fullmatch(name))]
    if not recordings or _PEOPLE not in checksums:
        listing.unlink()
        raise InputError(
            f"{base_url} did not send the data set's list of files. A proxy may be blocking it. Try again."
        )
    people = read_table(_download(base_url, _PEOPLE, checksums[_PEOPLE], source), "subject")
    for found in tqdm(recordings, desc="Downloading", unit="file"):
        _download(base_url, found[0], checksums[found[0]], folder)

    rows = [{"file": found[0], "subject": found[1], "condition": _CONDITIONS[found[2]]} for found in recordings]
    _write(folder / "recordings.csv", rows)
    _write(folder / "participants.csv", [_participant(row) for row in people.rows.values()])
    for name, text in (("study.toml", f'title = "{TITLE}"\n'), ("CREDIT.txt", CREDIT)):
        if not (folder / name).exists():
            (folder / name).write_text(text, encoding="utf-8")
    print(f"{len(recordings)} recordings of {len(people.rows)} people are in {folder}.\n\n{CREDIT}")
    return folder


def _participant(row: Mapping[str, str]) -> dict[str, str]:
    """A row of the set's own table, with its count quality as the group."""
    columns = dict(row)
    quality = columns.pop("count quality", "")
    return {"subject": "", "group": _GROUPS.get(quality, ""), **columns}


def _download(base_url: str, name: str, checksum: str | None, folder: Path) -> Path:
    import pooch
    from requests import HTTPError, RequestException

    pooch.get_logger().setLevel("WARNING")
    again = "Run the command again. The files that have arrived are kept."
    try:
        url = f"{base_url.rstrip('/')}/{name}"
        return Path(pooch.retrieve(url, checksum, name, folder, downloader=pooch.HTTPDownloader(timeout=30)))
    except HTTPError as error:
        raise InputError(f"The server did not send `{name}` ({error}). {again}") from None
    except RequestException:
        raise InputError(f"{base_url} cannot be reached. Check that you are online. {again}") from None
    except ValueError:
        raise InputError(f"`{name}` arrived damaged (its checksum differs) and was discarded. {again}") from None
    except OSError as error:
        raise InputError(f"`{folder}` cannot be written to ({error.strerror}). Choose another folder.") from None


def _write(path: Path, rows: list[dict[str, str]]) -> None:
    if not path.exists():  # a second run keeps the user's edits
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
