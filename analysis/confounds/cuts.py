"""What filters had cut from the analysed frequencies before the files were saved."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass

from analysis.confounds import wording
from analysis.confounds.caveats import Sensitivity
from analysis.confounds.values import INTACT, is_cut, passband
from analysis.lazy import cached_property
from analysis.selection.steps import Contents, Soundness
from analysis.study.model import Recording


@dataclass(frozen=True, eq=False)
class Cuts:
    contents: Mapping[Recording, Contents]
    soundness: Mapping[Recording, Soundness]
    sensitivity: Sensitivity

    @cached_property
    def cut(self) -> list[tuple[float, float]]:
        """What is left of each recording that had lost part of the analysed band."""
        pairs = [(found, self.soundness[r]) for r, found in self.contents.items()]
        return [passband(*pair) for pair in pairs if is_cut(*pair, self.sensitivity.band)]

    @property
    def left(self) -> tuple[float, float]:
        """The cut-offs of the typical cut recording, where they bear on the analysed band; else 0 and infinity."""
        low, high = self.sensitivity.band
        lows = [edge for edge, _ in self.cut if edge > low]
        highs = [edge for _, edge in self.cut if INTACT * edge < high]
        return statistics.median_high(lows or [0]), statistics.median_low(highs or [math.inf])

    @property
    def intact(self) -> tuple[float, float]:
        """The part of the analysed band that those cut-offs have not touched."""
        low, high = self.sensitivity.band
        return max(low, round(self.left[0] / INTACT, 1)), min(high, round(INTACT * self.left[1], 1))

    @property
    def text(self) -> str:
        """Empty if nothing was cut."""
        if not self.cut:
            return ""
        low, high = self.intact
        names = [name for name, edges in self.sensitivity.named_bands.items() if edges[0] < low or edges[1] > high]
        return wording.cut_band(len(self.cut), len(self.contents), self.left, self.sensitivity.band, names)
