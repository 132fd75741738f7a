"""Find a Chromium for the browser tests. Run as a script, it reports it; only where CI is set does it install one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

MISSING = (
    "No Chromium was found, so the browser tests cannot run. Install your system's package (such as `apt install "
    "chromium`), run `python -m playwright install chromium` in .venv, or name one in EEG_COHORT_CHROMIUM."
)


def find(playwright):
    # The shell has no windows of its own to draw, which saves a second for each tab.
    first = os.environ.get("EEG_COHORT_CHROMIUM", "chromium-headless-shell")
    names = [first, "chromium", "chromium-browser", "google-chrome"]
    found = [*map(shutil.which, names), playwright.chromium.executable_path]
    return next((path for path in found if path and Path(path).exists()), None)


def install():
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        for package in ("chromium-headless-shell", "chromium"):
            if not subprocess.run(["apt-get", "install", "-y", "-qq", package], check=False).returncode:
                return
    subprocess.run([sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"], check=False)


def report(playwright):
    if not find(playwright) and os.environ.get("CI"):
        install()
    path = find(playwright)
    return f"Chromium: {path}" if path else MISSING


if __name__ == "__main__":
    with sync_playwright() as playwright:
        print(report(playwright))
