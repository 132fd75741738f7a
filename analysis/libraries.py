"""The versions of this program and of the libraries that its results rest on."""

import importlib.metadata

_LIBRARIES = ("eeg-cohort-explorer", "mne", "numba", "numpy", "pandas", "plotly", "scikit-learn", "scipy")


def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found
