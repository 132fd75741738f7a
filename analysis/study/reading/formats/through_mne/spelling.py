"""MNE finds a file's companions only under one spelling of their names, such as `.21E` but not `.21e`."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.study.extensions import stem
from analysis.study.model import Source


@contextmanager
def spelled(source: Source, ending: str, companions: Sequence[str] = ()) -> Iterator[Path]:
    """Yield a path with this ending, beside which the companions have theirs: the file's own, or a temporary link."""
    base = stem(source.path.name)
    present = {base + end: path for end in companions if (path := companion(source, end))}
    wanted = present | {base + ending: source.path}
    if all(_is_same(source.path.with_name(name), path) for name, path in wanted.items()):
        yield source.path.with_name(base + ending)
        return
    with TemporaryDirectory() as folder:
        for name, path in wanted.items():
            try:
                Path(folder, name).symlink_to(path.absolute())
            except OSError:  # Windows allows links to few users
                (shutil.copytree if path.is_dir() else shutil.copyfile)(path, Path(folder, name))
        yield Path(folder, base + ending)


def _is_same(spelling: Path, path: Path) -> bool:
    """On Windows and macOS any spelling finds the file."""
    return spelling.exists() and spelling.samefile(path)


def companion(source: Source, ending: str) -> Path | None:
    """Return the companion that has the recording's own name and this ending, in any case."""
    name = (stem(source.path.name) + ending).casefold()
    return next((path for path in source.companions if path.name.casefold() == name and path.is_file()), None)
