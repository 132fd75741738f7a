"""The deck as a PowerPoint file. Only the figures are pictures: all else is text and tables that can be edited."""

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any

from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml.ns import qn
from pptx.util import Pt

from analysis.errors import InputError
from analysis.export import office_text
from analysis.running.stored import versions
from analysis.study.model import Study
from pages.server.slides.deck import Ready, methods_of, references_of
from pages.server.slides.layout import (
    CELL_PADDING,
    GAP,
    HEIGHT,
    INNER,
    MARGIN,
    MUTED,
    WARNING,
    WIDTH,
    Box,
    Line,
    TablePart,
    body_box,
    height_of,
    title_line,
)
from pages.widgets.shell import DISCLAIMER, NAME

FONT = "Arial"
WASH, PAPER = "F1F3F7", "FFFFFF"
COVER_LAYOUT, TITLE_ONLY_LAYOUT = 0, 5  # in python-pptx's template
MOST_PIXELS = 6000  # along a picture's side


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
    shape.left, shape.top, shape.width, shape.height = Pt(MARGIN), Pt(top), Pt(INNER), Pt(height_of(lines))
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
    _add_text(page, [Line(f"{len(file.slides)}. {eyebrow}", 11, MUTED)], MARGIN - 2 * GAP)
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


def _add_table(page: Any, part: TablePart, top: float) -> None:
    lines, heights = part.lines, part.heights
    place = (Pt(MARGIN), Pt(top), Pt(INNER), Pt(sum(heights)))
    table = page.shapes.add_table(len(lines), len(part.widths), *place).table
    for column, width in zip(table.columns, part.widths, strict=True):
        column.width = Pt(width)
    for index, row in enumerate(table.rows):
        row.height = Pt(heights[index])
        for cell, line, column in zip(row.cells, lines[index], part.text.columns, strict=True):
            cell.fill.solid()
            cell.fill.fore_color.rgb = RGBColor.from_string(PAPER if index % 2 else WASH)
            cell.margin_left = cell.margin_right = cell.margin_top = cell.margin_bottom = Pt(CELL_PADDING)
            _write(cell.text_frame, [line], PP_ALIGN.CENTER if column.numeric else PP_ALIGN.LEFT, spacing=0)


def _add_slide(file: Any, slide: Ready, png: bytes | None) -> None:
    layout, drawn = slide.layout, slide.drawn
    box = layout.body

    def add_page(eyebrow: str, legend_top: float = box.top + box.height + GAP) -> Any:
        page = _add_page(file, layout.title, eyebrow)
        _add_text(page, layout.legend, legend_top)
        how = f"How to read this: {drawn.help}" if drawn.help else ""
        page.notes_slide.notes_text_frame.text = office_text("\n\n".join(filter(None, [slide.notes, how])))
        return page

    if drawn.figure:
        _add_picture(add_page(slide.eyebrow), png or b"", box, f"{drawn.title}. {drawn.caption}")
    elif layout.tables:
        for eyebrow, part in zip(slide.eyebrows, layout.tables, strict=True):
            _add_table(add_page(eyebrow), part, box.top)
    else:
        add_page(slide.eyebrow, legend_top=box.top)


def _add_cover(file: Any, study: Study) -> None:
    page = file.slides.add_slide(file.slide_layouts[COVER_LAYOUT])
    title = Line(study.title, 36, bold=True)
    _place(page.shapes.title, [title], HEIGHT / 2 - title.height())
    lines = [Line("All data in these slides are simulated.", 18, WARNING)] if study.simulated else []
    lines.append(Line(f"{NAME} · {datetime.date.today().isoformat()}", 16, MUTED))
    caution = (
        f"{DISCLAIMER} Each p-value is corrected only for the tests in its own figure, not for the number of slides."
    )
    _place(page.placeholders[1], [*lines, Line(caution, 13, MUTED)], HEIGHT / 2 + 2 * GAP)


def _in_pieces(text: str, size: float) -> list[Line]:
    """A paragraph that is too long for one slide is parted between its sentences."""
    pieces = [""]
    for sentence in re.split(r"(?<=\. )", text):
        if pieces[-1] and Line(pieces[-1] + sentence, size).height() > 2 * HEIGHT / 3:
            pieces.append("")
        pieces[-1] += sentence
    return [Line(piece, size) for piece in pieces]


def _add_methods(file: Any, study: Study, slides: Sequence[Ready]) -> None:
    size = 12
    blocks = []
    for paragraph in methods_of(slides):
        first, *further = _in_pieces(paragraph.text, size)
        blocks += [[Line(paragraph.heading, size, bold=True), first], *([piece] for piece in further)]
    libraries = ", ".join(f"{library} {version}" for library, version in versions().items())
    blocks.append([Line("Versions", size, bold=True), Line(libraries, size)])
    references = [[Line(reference, size - 2)] for reference in references_of(slides)]
    eyebrow = f"{study.title} · simulated data" if study.simulated else study.title
    _add_pages(file, "Methods", eyebrow, blocks)
    _add_pages(file, "References", eyebrow, references)


def _add_pages(file: Any, heading: str, eyebrow: str, blocks: Sequence[Sequence[Line]]) -> None:
    """As many slides as the blocks need. None is parted."""
    title = title_line(heading)
    box = body_box(title, [])
    pages: list[list[Line]] = []
    for block in blocks:
        if not pages or height_of([*pages[-1], *block]) > box.height:
            pages.append([])
        pages[-1] += block
    for lines in pages:
        _add_text(_add_page(file, title, eyebrow), lines, box.top)


def _widen(file: Any) -> None:
    """The template is 4:3. Slides that the user adds should fit too."""
    stretch = Pt(WIDTH) / file.slide_width
    file.slide_width, file.slide_height = Pt(WIDTH), Pt(HEIGHT)
    del file.element.sldSz.attrib["type"]  # PowerPoint's own 16:9 of this size has none
    shapes = [shape for part in (file.slide_master, *file.slide_layouts) for shape in part.placeholders]
    places = [(shape.left, shape.top, shape.width, shape.height) for shape in shapes]  # first, as layouts inherit
    for shape, (left, top, width, height) in zip(shapes, places, strict=True):
        shape.left, shape.top, shape.width, shape.height = round(stretch * left), top, round(stretch * width), height


def _list_notes_master(file: Any) -> None:
    """python-pptx adds the master of the notes without listing it. The list has to follow that of the slide masters."""
    relationship = file.part.relate_to(file.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
    listed = file.element.makeelement(qn("p:notesMasterIdLst"))
    listed.append(listed.makeelement(qn("p:notesMasterId"), {qn("r:id"): relationship}))
    file.element.sldMasterIdLst.addnext(listed)


def powerpoint(study: Study, slides: Sequence[Ready], pictures: Sequence[bytes | None]) -> bytes:
    """`pictures` has an item for each slide: a PNG for one with a figure."""
    file = Presentation()
    _widen(file)
    about = file.core_properties
    about.title, about.author, about.last_modified_by, about.comments = office_text(study.title)[:255], "", "", NAME
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    _add_cover(file, study)
    for slide, png in zip(slides, pictures, strict=True):
        _add_slide(file, slide, png)
    _add_methods(file, study, slides)
    _list_notes_master(file)
    saved = io.BytesIO()
    file.save(saved)
    return saved.getvalue()
