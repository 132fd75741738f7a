"""Correcting swapped leads and a reversed polarity. The file stays as it is: only what is read changes."""

from dataclasses import replace

import numpy as np

from analysis.study.reading.annotations import Annotations
from analysis.study.reading.stored import Stored


def swapped_back(stored: Stored, found: Annotations, pair: tuple[str, str]) -> tuple[Stored, Annotations]:
    """What the file itself marks as bad in one of the two goes with its signal."""
    channels = stored.channels
    names = channels.called(pair)
    if len(names) < 2:
        note = (
            f"{pair[0]} and {pair[1]} are not swapped back, because the recording lacks one of them. Undo the swap in "
            "Review."
        )
        return replace(stored, notes=[*stored.notes, note]), found
    other = dict(zip(names, names[::-1], strict=True))
    order = np.array([channels.names.index(other.get(name, name)) for name in channels.names])
    channels = replace(
        channels,
        rows=channels.rows[order],
        scales=channels.scales[order],
        marked_bad=tuple(other.get(name, name) for name in channels.marked_bad),
    )
    bad_in = {other.get(name, name): spans for name, spans in found.bad_in.items()}
    return replace(stored, channels=channels), replace(found, bad_in=bad_in)


def inverted(stored: Stored) -> Stored:
    """Every channel changes its sign, the ears too, which may become the reference."""
    return replace(stored, fetch=lambda rows, start, stop: -1.0 * stored.fetch(rows, start, stop))
