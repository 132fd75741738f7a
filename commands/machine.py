"""The Pythons and platforms for which the pinned packages have wheels.

`make`, pip and app.py ask here before anything is installed, so this file must run alone, and on any Python 3.
"""

import platform
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)
_PLATFORMS = ("win-amd64", "linux-x86_64", "linux-aarch64", "macosx-arm64")


def _this_platform() -> str:
    built_for = sysconfig.get_platform()
    # One macOS build serves both kinds of processor, so its name does not tell which it runs on.
    return "macosx-" + platform.machine() if built_for.startswith("macosx") else built_for


def require_supported() -> None:
    """Exit with one line, where an installation would fail after pages of a compiler's errors."""
    version, machine = tuple(sys.version_info[:2]), _this_platform()
    if not OLDEST <= version <= NEWEST:
        message = "EEG Cohort Explorer needs Python {}.{} to {}.{}, and this is {}.{}. Install one of those."
        sys.exit(message.format(*(OLDEST + NEWEST + version)))
    if machine not in _PLATFORMS:
        sys.exit(
            "EEG Cohort Explorer needs a 64-bit Python for Windows (x64), Linux or Apple silicon, and this one is for "
            + machine
            + ". Use another Python, or open it in the browser from another machine."
        )


if __name__ == "__main__":
    require_supported()
