"""Some stretches of a file as a recording of their own. That is all that a block is to the steps that follow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.study.reading.annotations import Annotations
from analysis.study.reading.stored import Stored
from analysis.study.spans import Span


class Excerpt:
    """The spans are laid end to end, with a gap before each."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self.spans = spans
        self.starts = np.cumsum([0, *(stop - start for start, stop in spans)]).tolist()  # in the excerpt; then its end

    def place(self, sample: int) -> int:
        """Where a sample of the file lies in the excerpt. One that is cut out moves to the join."""
        return sum(min(max(sample - start, 0), stop - start) for start, stop in self.spans)

    def holds(self, sample: int) -> bool:
        return any(start <= sample < stop for start, stop in self.spans)

    def _moved(self, spans: Sequence[Span]) -> list[Span]:
        moved = [(self.place(start), self.place(stop)) for start, stop in spans]
        return [(start, stop) for start, stop in moved if start < stop]

    def of_samples(self, stored: Stored) -> Stored:
        def fetch(rows: np.ndarray, first: int, last: int) -> np.ndarray:
            parts = []
            for (start, stop), offset in zip(self.spans, self.starts, strict=False):
                begin, end = max(start, start + first - offset), min(stop, start + last - offset)
                if begin < end:
                    parts.append(stored.fetch(rows, begin, end))
            return np.hstack(parts)

        resumes = {start for start, _ in self.spans if start} | {at for at, _ in stored.gaps if self.holds(at)}
        gaps = [(self.place(at), float(stored.seconds(np.array(at)))) for at in sorted(resumes)]
        return replace(stored, n_samples=self.starts[-1], fetch=fetch, marks=(), gaps=gaps)

    def of_annotations(self, whole: Annotations) -> Annotations:
        blocks = {state: self._moved(spans) for state, spans in whole.blocks.items()}
        bad_in = {channel: self._moved(spans) for channel, spans in whole.bad_in.items()}
        return Annotations(
            events=[mark._replace(sample=self.place(mark.sample)) for mark in whole.events if self.holds(mark.sample)],
            breaks=[self.place(sample) for sample in whole.breaks],
            bad=self._moved(whole.bad),
            bad_in={channel: spans for channel, spans in bad_in.items() if spans},
            blocks={state: spans for state, spans in blocks.items() if spans},
            provoked=self._moved(whole.provoked),
            unknown=whole.unknown,
            sleep={state: moved for state, spans in whole.sleep.items() if (moved := self._moved(spans))},
            notes=whole.notes,
            flagged=[self.place(sample) for sample in whole.flagged if self.holds(sample)],
        )
