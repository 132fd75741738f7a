"""The kinds of file that can be read, by the ending of their name."""

READERS = {
    **dict.fromkeys([".edf", ".bdf", ".rec"], "edf"),
    **dict.fromkeys([".fif", ".fif.gz"], "fif"),
    **dict.fromkeys([".mat", ".npy"], "arrays"),
    **dict.fromkeys([".txt", ".csv", ".tsv", ".eea"], "delimited"),
    **dict.fromkeys([".txt.gz", ".csv.gz", ".tsv.gz"], "delimited"),
    **dict.fromkeys([".mff", ".raw", ".egi"], "egi"),
    **dict.fromkeys([".cdt", ".dat"], "curry"),
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".erp": "erplab",
    ".eeg": "nihon_kohden",
    ".cnt": "neuroscan",  # or ANT Neuro, which the first bytes tell
    ".gdf": "gdf",
    ".lay": "persyst",
    ".data": "nicolet",
}


def suffix(name: str) -> str:
    """The ending in lower case. That of a packed recording has two parts, as in .csv.gz."""
    lower = name.lower()
    if lower.endswith(".gz") and (inner := _last_part(lower[:-3])) in READERS:
        return f"{inner}.gz"
    return _last_part(lower)


def _last_part(name: str) -> str:
    return name[name.rfind(".") :] if "." in name else ""


def stem(name: str) -> str:
    return name[: len(name) - len(suffix(name))]
