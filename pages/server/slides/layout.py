"""How much room a slide's parts take, and so over how many slides a table runs.

Lengths are in points. PowerPoint fits text only while it is typed, so its height is estimated here. Present parts a
table at the same rows.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.lazy import cached_property
from pages.server.slides.drawing import Drawn
from pages.widgets.table import TableText

WIDTH, HEIGHT, MARGIN, GAP = 960, 540, 30, 6
INNER = WIDTH - 2 * MARGIN
LETTER_WIDTH, LINE_HEIGHT = 0.52, 1.22  # as shares of the text's size
BOLDER = 1.08
CELL_PADDING = 3
SMALLEST_CELL_TEXT = 11
WRAPPED_LETTERS, MOST_LETTERS = 24, 60  # a column of long texts is at least, and at most, so wide
SPARE_LETTERS = 3  # in each column, for its padding and for capitals
INK, MUTED, WARNING = "18212F", "566174", "8A4B00"


@dataclass(frozen=True)
class Line:
    text: str
    size: float
    colour: str = INK
    bold: bool = False

    def height(self, width: float = INNER) -> float:
        letters = max(1, int(width / (self.size * LETTER_WIDTH * (BOLDER if self.bold else 1))))
        n_lines = sum(len(textwrap.wrap(part, letters)) or 1 for part in self.text.split("\n"))
        return n_lines * self.size * LINE_HEIGHT


@dataclass(frozen=True)
class Box:
    top: float
    height: float


def height_of(lines: Sequence[Line]) -> float:
    return sum(line.height() + GAP / 2 for line in lines)


def title_line(text: str) -> Line:
    sizes = [Line(text, size, bold=True) for size in (24, 20, 17, 14)]
    return next((line for line in sizes if line.height() < 64), sizes[-1])


def body_box(title: Line, legend: Sequence[Line]) -> Box:
    top = MARGIN + GAP + title.height() + GAP
    return Box(top, max(HEIGHT - MARGIN / 2 - height_of(legend) - GAP - top, HEIGHT / 4))


@dataclass(frozen=True)
class TablePart:
    """As much of a table as one slide holds."""

    text: TableText
    size: float
    widths: list[float]

    @property
    def lines(self) -> list[list[Line]]:
        """By row, the headings first."""
        head = [Line(column.heading, self.size, bold=True) for column in self.text.columns]
        return [head, *([Line(text, self.size) for text in row] for row in self.text.rows)]

    @property
    def heights(self) -> list[float]:
        room = [width - 2 * CELL_PADDING for width in self.widths]
        return [max(map(Line.height, row, room)) + 2 * CELL_PADDING for row in self.lines]

    def with_rows(self, start: int, stop: int) -> "TablePart":
        return TablePart(TableText(self.text.columns, self.text.rows[start:stop]), self.size, self.widths)


def _letters(table: TableText, most: int) -> list[int]:
    """How wide each column is, if its texts are wrapped at `most` letters."""
    letters = []
    for index, column in enumerate(table.columns):
        lengths = [*map(len, column.heading.split()), *(len(row[index]) for row in table.rows)]
        letters.append(min(max(lengths, default=1), most) + SPARE_LETTERS)
    return letters


def _by_columns(table: TableText) -> Iterator[TableText]:
    """A table that is too wide to be read goes on with its further columns. The first one says what each row is."""
    letters = _letters(table, WRAPPED_LETTERS)
    room = INNER / (SMALLEST_CELL_TEXT * LETTER_WIDTH)
    sets = [[0]]
    for index in range(1, len(letters)):
        if sum(letters[one] for one in sets[-1]) + letters[index] > room:
            sets.append([0])
        sets[-1].append(index)
    for some in sets:
        yield TableText([table.columns[one] for one in some], [[row[one] for one in some] for row in table.rows])


def _at_size(table: TableText, size: int) -> TablePart:
    """Only the columns of long texts give way."""
    room = INNER / (size * LETTER_WIDTH)
    narrower = (_letters(table, most) for most in range(MOST_LETTERS, WRAPPED_LETTERS, -4))
    letters = next((one for one in narrower if sum(one) <= room), _letters(table, WRAPPED_LETTERS))
    return TablePart(table, size, [INNER * n / sum(letters) for n in letters])


def _by_rows(whole: TablePart, room: float) -> list[TablePart]:
    head, *heights = whole.heights
    starts, used = [0], head
    for index, height in enumerate(heights):
        if index > starts[-1] and used + height > room:
            starts.append(index)
            used = head
        used += height
    return [whole.with_rows(start, stop) for start, stop in zip(starts, [*starts[1:], len(heights)], strict=True)]


def table_parts(table: TableText, room: float) -> list[TablePart]:
    """On as few slides as can be read, and on those in the largest size."""
    parts: list[TablePart] = []
    for some in _by_columns(table):
        unwrapped = math.floor(INNER / sum(_letters(some, MOST_LETTERS)) / LETTER_WIDTH)
        largest = max(SMALLEST_CELL_TEXT, min(18 if len(some.rows) < 10 else 13, unwrapped))
        tried = [_by_rows(_at_size(some, size), room) for size in range(largest, SMALLEST_CELL_TEXT - 1, -1)]
        fewest = min(tried, key=len)
        parts += fewest
    return parts


class Layout:
    def __init__(self, title: str, drawn: Drawn, warnings: Sequence[str]) -> None:
        self.title = title_line(title)
        self._drawn = drawn
        self._warnings = warnings

    @cached_property
    def legend(self) -> list[Line]:
        """What stands under the figure, in the largest size that leaves the figure most of the slide."""
        for size in (13, 11, 9):
            lines = [Line(self._drawn.caption, size), *(Line(text, size - 1, WARNING) for text in self._warnings)]
            lines = [line for line in [*lines, Line(self._drawn.who, size - 1, MUTED)] if line.text]
            if height_of(lines) < HEIGHT / 4:
                break
        return lines

    @cached_property
    def body(self) -> Box:
        return body_box(self.title, self.legend)

    @property
    def picture_size(self) -> tuple[int, int]:
        return INNER, math.floor(self.body.height)

    @cached_property
    def tables(self) -> list[TablePart]:
        """One for each slide; none if there is no table."""
        table = self._drawn.table
        return table_parts(table, self.body.height) if table and table.columns else []
