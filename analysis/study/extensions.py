"""The kinds of file that can be read, by the ending of their name."""

READERS = {
    **dict.fromkeys([".edf", ".bdf", ".rec"], "edf"),
    **dict.fromkeys([".fif", ".fif.gz", ".eeg", ".cnt"], "through_mne"),
    **dict.fromkeys([".mat", ".npy"], "arrays"),
    **dict.fromkeys([".txt", ".csv", ".tsv", ".eea"], "delimited"),
    ".vhdr": "brainvision",
    ".set": "eeglab",
}


def suffix(name: str) -> str:
    lower = name.lower()
    return ".fif.gz" if lower.endswith(".fif.gz") else lower[lower.rfind(".") :] if "." in lower else ""


def stem(name: str) -> str:
    return name[: len(name) - len(suffix(name))]
