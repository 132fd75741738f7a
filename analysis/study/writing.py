"""Writing files whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Mapping
from pathlib import Path


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Nothing gets its real name until all is on the disk. A kill before that leaves at most hidden drafts."""
    drafts = {path: path.with_name(f".{secrets.token_hex(8)}.draft") for path in files}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
    for folder in {path.parent for path in files}:
        _sync(folder)


def _sync(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows and some shares cannot sync a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
