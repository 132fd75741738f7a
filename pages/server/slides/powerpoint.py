"""The deck as a PowerPoint file. Only the figures are pictures: all else is text and tables that can be edited."""

import datetime
import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.util import Pt

from analysis.errors import InputError
from analysis.export import office_text
from analysis.running.stored import versions
from analysis.study.model import Study
from pages.server.slides.deck import Ready, methods_of, references_of
from pages.widgets.shell import DISCLAIMER, NAME
from pages.widgets.table import TableText

# Lengths are in points. PowerPoint fits text only while it is typed, so its height is estimated here.
WIDTH, HEIGHT, MARGIN, GAP = 960, 540, 30, 6
INNER = WIDTH - 2 * MARGIN
LETTER_WIDTH, LINE_HEIGHT = 0.52, 1.22  # as shares of the text's size
CELL_PADDING = 3
FONT = "Arial"
INK, MUTED, WARNING, WASH, PAPER = "18212F", "566174", "8A4B00", "F1F3F7", "FFFFFF"
COVER_LAYOUT, TITLE_ONLY_LAYOUT = 0, 5  # in python-pptx's template
MOST_PIXELS = 6000  # along a picture's side


@dataclass(frozen=True)
class Line:
    text: str
    size: float
    colour: str = INK
    bold: bool = False

    def height(self, width: float = INNER) -> float:
        letters = max(1, int(width / (self.size * LETTER_WIDTH * (1.08 if self.bold else 1))))
        n_lines = sum(len(textwrap.wrap(part, letters)) or 1 for part in self.text.split("\n"))
        return n_lines * self.size * LINE_HEIGHT


@dataclass(frozen=True)
class Box:
    top: float
    height: float


def _height(lines: Sequence[Line]) -> float:
    return sum(line.height() + GAP / 2 for line in lines)


def _title(text: str) -> Line:
    sizes = [Line(text, size, bold=True) for size in (24, 20, 17, 14)]
    return next((line for line in sizes if line.height() < 64), sizes[-1])


def _legend(slide: Ready) -> list[Line]:
    """What stands under the figure, in the largest size that leaves the figure most of the slide."""
    for size in (13, 11, 9):
        lines = [Line(slide.drawn.caption, size), *(Line(text, size - 1, WARNING) for text in slide.warnings)]
        lines = [line for line in [*lines, Line(slide.drawn.who, size - 1, MUTED)] if line.text]
        if _height(lines) < HEIGHT / 4:
            break
    return lines


def _body_box(title: Line, legend: Sequence[Line]) -> Box:
    top = MARGIN + GAP + title.height() + GAP
    return Box(top, max(HEIGHT - MARGIN / 2 - _height(legend) - GAP - top, HEIGHT / 4))


def picture_size(slide: Ready) -> tuple[int, int]:
    """The room that the slide's text leaves for its figure, in points."""
    return INNER, math.floor(_body_box(_title(slide.title), _legend(slide)).height)


def _write(frame: Any, lines: Sequence[Line], alignment: PP_ALIGN = PP_ALIGN.LEFT, spacing: float = GAP / 2) -> None:
    frame.word_wrap = True
    for index, line in enumerate(lines):
        paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
        paragraph.text = office_text(line.text)
        paragraph.alignment = alignment
        paragraph.space_after = Pt(spacing)
        for font in (paragraph.font, *(run.font for run in paragraph.runs)):
            font.name, font.size, font.bold = FONT, Pt(line.size), line.bold
            font.color.rgb = RGBColor.from_string(line.colour)


def _place(shape: Any, lines: Sequence[Line], top: float) -> None:
    shape.left, shape.top, shape.width, shape.height = Pt(MARGIN), Pt(top), Pt(INNER), Pt(_height(lines))
    frame = shape.text_frame
    frame.auto_size, frame.vertical_anchor = MSO_AUTO_SIZE.NONE, MSO_ANCHOR.TOP
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    _write(frame, lines)


def _add_text(page: Any, lines: Sequence[Line], top: float) -> None:
    if lines:
        _place(page.shapes.add_textbox(0, 0, 0, 0), lines, top)


def _add_page(file: Any, title: Line, eyebrow: str) -> Any:
    page = file.slides.add_slide(file.slide_layouts[TITLE_ONLY_LAYOUT])
    _place(page.shapes.title, [title], MARGIN + GAP)
    _add_text(page, [Line(eyebrow, 11, MUTED)], MARGIN - 2 * GAP)
    return page


def _add_picture(page: Any, png: bytes, box: Box, description: str) -> None:
    try:
        with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            width, height = image.size
            image.verify()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise InputError("A slide's picture is not a PNG. Reload the page, and press PowerPoint again.") from None
    if max(width, height) > MOST_PIXELS:
        raise InputError(f"A slide's picture is larger than the limit of {MOST_PIXELS:,} pixels a side.")
    scale = min(INNER / width, box.height / height)
    left = (WIDTH - scale * width) / 2
    picture = page.shapes.add_picture(io.BytesIO(png), Pt(left), Pt(box.top), Pt(scale * width), Pt(scale * height))
    picture.element.nvPicPr.cNvPr.set("descr", office_text(description))  # for screen readers


class _Table:
    """A table's columns, as wide as their texts need, and its rows, spread over as many slides as they need."""

    def __init__(self, text: TableText) -> None:
        self.text = text
        letters = []
        for index, column in enumerate(text.columns):
            lengths = [*map(len, column.heading.split()), *(len(row[index]) for row in text.rows)]
            letters.append(min(max(lengths, default=1), 60) + 3)
        self.widths = [INNER * n / sum(letters) for n in letters]
        largest = 18 if len(text.rows) < 10 else 13
        self.size = max(8, min(largest, math.floor(INNER / sum(letters) / LETTER_WIDTH)))
        self.head = [Line(column.heading, self.size, bold=True) for column in text.columns]

    def _row_height(self, row: Sequence[Line]) -> float:
        heights = [cell.height(width - 2 * CELL_PADDING) for cell, width in zip(row, self.widths, strict=True)]
        return max(heights) + 2 * CELL_PADDING

    def parts(self, room: float) -> Iterator[list[list[Line]]]:
        part = [self.head]
        for texts in self.text.rows:
            row = [Line(text, self.size) for text in texts]
            if len(part) > 1 and sum(map(self._row_height, [*part, row])) > room:
                yield part
                part = [self.head]
            part.append(row)
        yield part

    def add(self, page: Any, rows: Sequence[Sequence[Line]], top: float) -> None:
        heights = [self._row_height(row) for row in rows]
        place = (Pt(MARGIN), Pt(top), Pt(INNER), Pt(sum(heights)))
        table = page.shapes.add_table(len(rows), len(self.widths), *place).table
        for column, width in zip(table.columns, self.widths, strict=True):
            column.width = Pt(width)
        for index, row in enumerate(table.rows):
            row.height = Pt(heights[index])
            for cell, line, column in zip(row.cells, rows[index], self.text.columns, strict=True):
                cell.fill.solid()
                cell.fill.fore_color.rgb = RGBColor.from_string(PAPER if index % 2 else WASH)
                cell.margin_left = cell.margin_right = cell.margin_top = cell.margin_bottom = Pt(CELL_PADDING)
                _write(cell.text_frame, [line], PP_ALIGN.CENTER if column.numeric else PP_ALIGN.LEFT, spacing=0)


def _add_slide(file: Any, number: int, slide: Ready, png: bytes | None) -> None:
    title, legend, drawn = _title(slide.title), _legend(slide), slide.drawn
    box = _body_box(title, legend)

    def add_page(legend_top: float = box.top + box.height + GAP) -> Any:
        page = _add_page(file, title, f"{number}. {slide.eyebrow}")
        _add_text(page, legend, legend_top)
        how = f"How to read this: {drawn.help}" if drawn.help else ""
        page.notes_slide.notes_text_frame.text = office_text("\n\n".join(filter(None, [slide.notes, how])))
        return page

    if drawn.figure:
        _add_picture(add_page(), png or b"", box, f"{drawn.title}. {drawn.caption}")
    elif drawn.table and drawn.table.columns:
        table = _Table(drawn.table)
        for rows in table.parts(box.height):
            table.add(add_page(), rows, box.top)
    else:
        add_page(legend_top=box.top)


def _add_cover(file: Any, study: Study) -> None:
    page = file.slides.add_slide(file.slide_layouts[COVER_LAYOUT])
    title = Line(study.title, 36, bold=True)
    _place(page.shapes.title, [title], HEIGHT / 2 - title.height())
    lines = [Line("All data in these slides are simulated.", 18, WARNING)] if study.simulated else []
    lines.append(Line(f"{NAME} · {datetime.date.today().isoformat()}", 16, MUTED))
    caution = f"{DISCLAIMER} A p-value allows for the tests on its own figure, not for the number of slides."
    _place(page.placeholders[1], [*lines, Line(caution, 13, MUTED)], HEIGHT / 2 + 2 * GAP)


def _add_methods(file: Any, study: Study, slides: Sequence[Ready]) -> None:
    size = 12
    blocks = [[Line(part.heading, size, bold=True), Line(part.text, size)] for part in methods_of(slides)]
    libraries = ", ".join(f"{library} {version}" for library, version in versions().items())
    blocks.append([Line("Versions", size, bold=True), Line(libraries, size)])
    references = [[Line(reference, size - 2)] for reference in references_of(slides)]
    eyebrow = f"{study.title} · simulated data" if study.simulated else study.title
    _add_pages(file, "Methods", eyebrow, blocks)
    _add_pages(file, "References", eyebrow, references)


def _add_pages(file: Any, heading: str, eyebrow: str, blocks: Sequence[Sequence[Line]]) -> None:
    """As many slides as the blocks need. None is parted."""
    title = _title(heading)
    box = _body_box(title, [])
    pages: list[list[Line]] = []
    for block in blocks:
        if not pages or _height([*pages[-1], *block]) > box.height:
            pages.append([])
        pages[-1] += block
    for lines in pages:
        _add_text(_add_page(file, title, eyebrow), lines, box.top)


def _widen(file: Any) -> None:
    """The template is 4:3. Slides that the user adds should fit too."""
    stretch = Pt(WIDTH) / file.slide_width
    file.slide_width, file.slide_height = Pt(WIDTH), Pt(HEIGHT)
    shapes = [shape for part in (file.slide_master, *file.slide_layouts) for shape in part.placeholders]
    places = [(shape.left, shape.top, shape.width, shape.height) for shape in shapes]  # first, as layouts inherit
    for shape, (left, top, width, height) in zip(shapes, places, strict=True):
        shape.left, shape.top, shape.width, shape.height = round(stretch * left), top, round(stretch * width), height


def powerpoint(study: Study, slides: Sequence[Ready], pictures: Sequence[bytes | None]) -> bytes:
    """`pictures` has an item for each slide: a PNG for one with a figure."""
    file = Presentation()
    _widen(file)
    about = file.core_properties
    about.title, about.author, about.last_modified_by, about.comments = office_text(study.title)[:255], "", "", NAME
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    _add_cover(file, study)
    for number, (slide, png) in enumerate(zip(slides, pictures, strict=True), 1):
        _add_slide(file, number, slide, png)
    _add_methods(file, study, slides)
    saved = io.BytesIO()
    file.save(saved)
    return saved.getvalue()
