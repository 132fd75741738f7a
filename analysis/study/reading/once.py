"""Parsing a text file once, for all the steps that read it. Other formats are read in place, part by part."""

from dataclasses import replace
from functools import lru_cache

from analysis.engine.task import Task
from analysis.study.extensions import READERS, suffix
from analysis.study.model import Source
from analysis.study.reading.signal import read_stored, with_stored


@lru_cache(maxsize=20_000)
def to_read(source: Source) -> Source | Task:
    """What to give to a Task whose step takes this source."""
    paths = [source.path, *(path for _, path in source.channel_files)]
    if any(READERS.get(suffix(path.name)) != "delimited" for path in paths):
        return source
    # These are applied after the parsing, so every block and every review of a file shares it.
    unmarked = replace(
        source, bad_channels=(), kept_channels=(), bad_spans=(), swaps=(), inverted=False, marker_delay=0.0
    )
    whole = replace(unmarked, blocks=(), events=(), read_annotations=False, read_sleep=False, spans=())
    return Task(with_stored, source, Task(read_stored, whole, bulky=True), light=True)
