"""The disk cache: bounded, owner-only, and disposable. Whatever is wrong with it counts as a miss."""

import contextlib
import io
import logging
import shutil
import sqlite3
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import diskcache
import platformdirs

log = logging.getLogger(__name__)
_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout, ValueError, TypeError)


def default_folder() -> Path:
    return platformdirs.user_cache_path("eeg-cohort-explorer", appauthor=False)


class _BytesOnly(diskcache.Disk):
    """diskcache unpickles any row that claims to be a pickle (CVE-2025-69872); this refuses them."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def store(self, value: Any, read: bool, key: Any = diskcache.UNKNOWN) -> Any:
        if len(value) < self.min_file_size:
            return super().store(value, read, key)
        return super().store(io.BytesIO(value), True, key)  # as bytes, it would be written line by line

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        if mode not in (diskcache.core.MODE_RAW, diskcache.core.MODE_BINARY):
            return None
        return super().fetch(mode, filename, value, read)


def _checksum(key: str, data: bytes) -> bytes:
    return zlib.crc32(data, zlib.crc32(key.encode())).to_bytes(4, "little")


class Cache:
    """Bytes by key in one folder; the oldest entries go once it holds `limit` bytes."""

    def __init__(self, folder: Path, limit: int) -> None:
        self.folder, self.limit = folder, limit
        self.fault = ""  # why the last write failed, for the user
        # True saves asking the disk at every poll. False is a lost or damaged entry, which may be beyond deleting.
        self._known: dict[str, bool] = {}
        self._store: diskcache.Cache | None = None

    def has(self, key: str) -> bool:
        if key not in self._known and self._attempt(lambda store: key in store):
            self._known[key] = True
        return self._known.get(key, False)

    def confirm(self, key: str) -> None:
        """Ask the disk again about an entry that was there; it may have been evicted since."""
        if self._known.get(key):
            del self._known[key]

    def get(self, key: str) -> bytes | None:
        if not self.has(key):
            return None
        stored = self._attempt(lambda store: store.get(key))
        if isinstance(stored, bytes) and stored[-4:] == _checksum(key, data := stored[:-4]):
            return data
        self._known[key] = False
        return None

    def put(self, key: str, data: bytes) -> bool:
        """Store the bytes, and return whether that worked."""
        saved = bool(self._attempt(lambda store: store.set(key, data + _checksum(key, data))))
        if saved:
            self.fault = ""
            self._known[key] = True
        return saved

    def close(self) -> None:
        if self._store is not None:
            self._store.close()

    def _attempt(self, action: Callable[[diskcache.Cache], Any], may_rebuild: bool = True) -> Any:
        try:
            # After a deletion diskcache would make its folders again, open to everyone and without an index.
            if self._store is not None and not (self.folder / diskcache.core.DBNAME).exists():
                self.close()
                self._store = None
                self._known.clear()
            if self._store is None:
                self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.folder.mkdir(mode=0o700, exist_ok=True)
                self._store = diskcache.Cache(str(self.folder), timeout=5, disk=_BytesOnly, size_limit=self.limit)
            return action(self._store)
        except _FAULTS as error:
            # SQLite reports a damaged file as a bare DatabaseError, and a full or locked one as a subclass.
            damaged = type(error) is sqlite3.DatabaseError or "no such table" in str(error)
            if may_rebuild and (damaged or not self.folder.exists()):
                with contextlib.suppress(*_FAULTS):
                    self.close()
                self._store = None
                shutil.rmtree(self.folder, ignore_errors=True)
                return self._attempt(action, may_rebuild=False)
            message = (
                f"The cache in {self.folder.parent} cannot be written ({error}). Results are right, but will be "
                "computed again after a restart. Free some space, or choose another folder with --cache."
            )
            if not self.fault:
                log.warning(message)
            self.fault = message
            return None
