"""Stretches of a recording, each as its first sample and the one after its last."""

from collections.abc import Iterable

Span = tuple[int, int]


def joined(spans: Iterable[Span], n_samples: int) -> list[Span]:
    """The spans in time order, within the recording, with those that touch made one."""
    found: list[Span] = []
    for start, stop in sorted(spans):
        start, stop = max(0, int(start)), min(int(stop), n_samples)
        if start >= stop:
            continue
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(stop, found[-1][1]))
        else:
            found.append((start, stop))
    return found


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    kept = list(spans)
    for first, last in holes:
        before = [(start, min(stop, first)) for start, stop in kept if start < first]
        after = [(max(start, last), stop) for start, stop in kept if stop > last]
        kept = before + after
    return kept


def in_whole_epochs(start: int, stop: int, epoch_samples: int) -> Span:
    """An epoch has the state that holds at its end, or that is marked within it. 0 stands for no epochs."""
    if not epoch_samples:
        return start, stop
    first = start - start % epoch_samples
    return first, max(first + epoch_samples, stop - stop % epoch_samples)


def length(spans: Iterable[Span]) -> int:
    return sum(stop - start for start, stop in spans)
