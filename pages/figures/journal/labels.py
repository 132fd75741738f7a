"""Text on the page: its font, its size, and how it is wrapped."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from analysis.export import office_text
from pages.figures.journal.page import LEADING, SMALL
from pages.figures.style import INK

SANS = ("Arial", "Liberation Sans", "Helvetica")  # all three have the same widths
_CJK = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("PingFang SC", "Hiragino Sans", "Apple SD Gothic Neo", "Arial Unicode MS"),
)
_SHARE = {"left": 0.0, "bottom": 0.0, "center": 0.5, "middle": 0.5, "right": 1.0, "top": 1.0}
_BETWEEN_WORDS = re.compile(r"(?<=[ _])(?! |Hz\b|ms\b|= )(?<!= )")  # a unit stays with its number


@functools.cache
def families() -> list[str]:
    """The installed fonts, in the order in which a letter is looked for. matplotlib brings DejaVu Sans."""
    installed = {one.name for one in fontManager.ttflist}
    return [name for name in (*SANS, "DejaVu Sans", *_CJK) if name in installed]


@functools.cache
def font(size: float, bold: bool) -> FontProperties:
    return FontProperties(family=families(), size=size, weight="bold" if bold else "normal")


@functools.lru_cache(maxsize=4096)
def width_of(line: str, size: float = SMALL, bold: bool = False) -> float:
    return text_to_path.get_text_width_height_descent(line, font(size, bold), ismath=False)[0] if line else 0.0


def lines_of(text: Any) -> list[str]:
    return [office_text(line).replace("\t", " ") for line in str(text).splitlines()]


def _pieces(line: str, width: float, size: float) -> Iterator[str]:
    """Its words, and the letters of a word that is wider than `width`."""
    for word in _BETWEEN_WORDS.split(line):
        yield from word if width_of(word.strip(), size) > width else [word]


def wrapped(text: Any, width: float, size: float = SMALL, longest_word: float = 110) -> str:
    """Lines no wider than `width`, but for a single word, which is only broken past `longest_word`."""
    lines = []
    for given in lines_of(text):
        lines.append("")
        for piece in _pieces(given, max(width, longest_word), size):
            if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip(" ") for line in lines)


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def touches(self, other: "Box", across: float = 2.0, up: float = -0.6) -> bool:
        """Whether they are closer than `across` and `up`. Lines of text have some room above and below them."""
        beside = self.left >= other.right + across or other.left >= self.right + across
        above = self.bottom >= other.top + up or other.bottom >= self.top + up
        return not (beside or above)


@dataclass(frozen=True)
class Label:
    """`across` and `up` say which side of it, as the page is held, lies at (x, y)."""

    text: str
    x: float
    y: float
    across: str = "center"
    up: str = "middle"
    size: float = SMALL
    colour: str = INK
    bold: bool = False
    turned: bool = False  # it reads upwards

    @property
    def box(self) -> Box:
        lines = lines_of(self.text)
        width = max((width_of(line, self.size, self.bold) for line in lines), default=0)
        height = LEADING * self.size * len(lines)
        if self.turned:
            width, height = height, width
        left, bottom = self.x - _SHARE[self.across] * width, self.y - _SHARE[self.up] * height
        return Box(left, bottom, left + width, bottom + height)

    def baselines(self) -> Iterator[tuple[str, float, float, str]]:
        """Each line, where it stands, and which of its ends stands there."""
        box = self.box
        for row, line in enumerate(lines_of(self.text)):
            depth = self.size * (LEADING * row + 0.94)
            if self.turned:
                yield line, box.left + depth, self.y, {"bottom": "left", "middle": "center", "top": "right"}[self.up]
            else:
                yield line, self.x, box.top - depth, self.across
