"""The kinds of file that can be read, by the ending of their name."""

READERS = {
    **dict.fromkeys([".edf", ".bdf", ".rec"], "edf"),
    **dict.fromkeys([".fif", ".fif.gz"], "fif"),
    **dict.fromkeys([".mat", ".npy"], "arrays"),
    **dict.fromkeys([".txt", ".csv", ".tsv", ".eea"], "delimited"),
    **dict.fromkeys([".mff", ".raw", ".egi"], "egi"),
    **dict.fromkeys([".cdt", ".dat"], "curry"),
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".eeg": "nihon_kohden",
    ".cnt": "neuroscan",  # or ANT Neuro, which the first bytes tell
    ".gdf": "gdf",
    ".lay": "persyst",
    ".data": "nicolet",
}


def suffix(name: str) -> str:
    lower = name.lower()
    return ".fif.gz" if lower.endswith(".fif.gz") else lower[lower.rfind(".") :] if "." in lower else ""


def stem(name: str) -> str:
    return name[: len(name) - len(suffix(name))]
