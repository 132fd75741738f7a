"""Reads a drawn figure as a person would: by its text, its ticks and its ink. It knows nothing of the layout."""

import re
from contextlib import contextmanager
from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection

from analysis.lazy import cached_property
from pages.figures.journal.drawing import drawn
from pages.figures.journal.page import WIDTHS
from pages.figures.journal.reflow import reflowed

TICK = 2.2
FINE = 300  # dpi at which text is measured


def as_number(text):
    if power := re.fullmatch("(?:(.+)×)?10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", text):
        exponent = int(power[2].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
        return as_number(power[1] or "1") * 10.0**exponent
    value = float(text.replace("−", "-").replace(",", "").rstrip("%"))
    return value / 100 if text.endswith("%") else value


class Page:
    def __init__(self, sheet):
        self.sheet, (self.axes,) = sheet, sheet.axes
        self.width, self.height = 72 * sheet.get_size_inches()
        sheet.set_dpi(FINE)
        renderer = RendererAgg(1, 1, FINE)
        self.texts = [(one, one.get_window_extent(renderer).extents * 72 / FINE) for one in self.axes.texts]
        self.words = [one.get_text() for one in self.axes.texts]

    def place_of(self, text):
        (box,) = [box for one, box in self.texts if one.get_text().strip() == text]
        return (box[:2] + box[2:]) / 2

    def ticks(self, letter):
        """The text at each tick, by its place on the page."""
        along, found = "xy".index(letter), {}
        for line in self.axes.lines:
            ends = line.get_xydata()
            if len(ends) == 2 and np.allclose(ends[0] - ends[1], np.roll([0, TICK], along)):
                for one, box in self.texts:
                    is_level = abs((box[along] + box[along + 2]) / 2 - ends[1, along]) < 1.5
                    if is_level and -1 < ends[1, 1 - along] - box[3 - along] < 4:
                        found[ends[1, along]] = one.get_text()
        return dict(sorted(found.items()))

    def values(self, letter, places, log=False):
        """Read off a ruler through all the ticks, which must agree."""
        ticks = self.ticks(letter)
        numbers = np.array([as_number(text) for text in ticks.values()])
        numbers = np.log10(numbers) if log else numbers
        assert len(ticks) >= 2
        ruler = np.polynomial.Polynomial.fit(list(ticks), numbers, 1)
        assert np.allclose(ruler(np.array(list(ticks))), numbers, atol=1e-6 * np.ptp(numbers))
        read = ruler(np.asarray(places, float))
        return 10**read if log else read

    @property
    def markers(self):
        return [one for one in self.axes.collections if isinstance(one, PathCollection)]

    @property
    def points(self):
        return np.vstack([np.empty((0, 2)), *(one.get_offsets() for one in self.markers)])

    def colour_at(self, x, y):
        return tuple(self._pixels[int((self.height - y) * FINE / 72), int(x * FINE / 72), :3].tolist())

    @cached_property
    def _pixels(self):
        renderer = RendererAgg(*map(int, self.sheet.bbox.size), FINE)
        self.sheet.draw(renderer)
        return np.asarray(renderer.buffer_rgba())

    def faults(self):
        """What a journal would send back."""
        found = [f"{one.get_text()!r} has the wrong size" for one, _ in self.texts if not 7 <= one.get_fontsize() <= 9]
        for one, (left, bottom, right, top) in self.texts:
            if left < 0 or bottom < 0 or right > self.width or top > self.height:
                found.append(f"{one.get_text()!r} leaves the page")
        for (one, a), (other, b) in combinations(self.texts, 2):
            if (np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2]) > 1).all():
                found.append(f"{one.get_text()!r} overlaps {other.get_text()!r}")
        if not ((self.points > 0) & (self.points < (self.width, self.height))).all():
            found.append("a point leaves the page")
        return found


@contextmanager
def read(figure, columns=1, height=360):
    with drawn(reflowed(figure, WIDTHS[columns]), height, WIDTHS[columns]) as sheet:
        yield Page(sheet)
