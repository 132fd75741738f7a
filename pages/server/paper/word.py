"""A draft as a Word file. Only the figures are pictures; all else can be edited."""

import datetime
import io
import re
from typing import Any

import docx
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor
from PIL import Image

from analysis.analyses.account.section import GAP
from analysis.export import office_text
from pages.figures.journal.picture import picture
from pages.server.paper.draft import Draft, Heading, Picture, Table, Text
from pages.server.paper.word_tables import CELL_STYLE, add_table, least_width
from pages.widgets.shell import NAME

SHORT_SIDE, LONG_SIDE, MARGIN = 210, 297, 17.5  # mm; the text is as wide as a journal's two columns
TALLEST_PICTURE = Mm(225)  # which leaves room for a legend
FONT = "Times New Roman"
LEGEND_STYLE, REFERENCE_STYLE = "Legend", "Reference"
STYLES = {  # the size of the text, and the space before and after it, in points
    "Normal": (11, 0, 8),
    "Title": (18, 0, 12),
    "Heading 1": (14, 16, 6),
    "Heading 2": (12, 10, 4),
    "Caption": (10, 10, 4),
    LEGEND_STYLE: (9, 4, 14),
    REFERENCE_STYLE: (10, 0, 4),
    CELL_STYLE: (9, 2, 2),
}
_GAP = re.compile(f"({GAP})")


def _set_styles(file: Any) -> None:
    for name in (LEGEND_STYLE, REFERENCE_STYLE, CELL_STYLE):
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    for name, (size, before, after) in STYLES.items():
        style = file.styles[name]
        style.element.get_or_add_rPr().get_or_add_rFonts().attrib.clear()  # the theme's fonts would win
        style.font.name, style.font.size, style.font.color.rgb = FONT, Pt(size), RGBColor(0, 0, 0)
        layout = style.paragraph_format
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.15 if name == "Normal" else 1
    for border in file.styles["Title"].element.xpath(".//w:pBdr"):
        border.getparent().remove(border)
    file.styles["Caption"].font.bold = False
    references = file.styles[REFERENCE_STYLE].paragraph_format
    references.left_indent, references.first_line_indent = Mm(6), Mm(-6)
    for language in file.styles.element.xpath(".//w:lang"):
        language.set(qn("w:val"), "en-GB")


def _set_page(section: Any, is_wide: bool) -> None:
    sides = (LONG_SIDE, SHORT_SIDE) if is_wide else (SHORT_SIDE, LONG_SIDE)
    section.orientation = WD_ORIENT.LANDSCAPE if is_wide else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = map(Mm, sides)
    section.left_margin = section.right_margin = Mm(MARGIN)
    section.top_margin = section.bottom_margin = Mm(20)


def _number_pages(section: Any) -> None:
    paragraph = section.footer.paragraphs[0]
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    number.append(paragraph.add_run("1").element)
    paragraph._p.append(number)


def _write(file: Any, text: str, style: str = "Normal", label: str = "", is_marked: bool = False) -> Any:
    paragraph = file.add_paragraph(style=style)
    if label:
        paragraph.add_run(f"{label}. ").bold = True
    for part in filter(None, _GAP.split(office_text(text))):
        run = paragraph.add_run(part)
        if is_marked or _GAP.fullmatch(part):
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW
    return paragraph


def _turn_the_page(file: Any, is_wide: bool) -> None:
    """To landscape for a table that needs it, and back."""
    if is_wide != (file.sections[-1].orientation == WD_ORIENT.LANDSCAPE):
        _set_page(file.add_section(WD_SECTION.NEW_PAGE), is_wide)


def _add_table(file: Any, table: Table, is_wide: bool) -> None:
    _write(file, table.title, "Caption", table.label).paragraph_format.keep_with_next = True
    add_table(file, table.text, (LONG_SIDE if is_wide else SHORT_SIDE) - 2 * MARGIN)
    _write(file, table.note, LEGEND_STYLE)


def _add_picture(file: Any, block: Picture) -> None:
    png = picture(block.figure, block.height, block.columns, "png")
    with Image.open(io.BytesIO(png)) as image:
        height = min(TALLEST_PICTURE, Inches(image.height / image.info["dpi"][1]))
    paragraph = file.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    shape = paragraph.add_run().add_picture(io.BytesIO(png), height=height)
    shape._inline.docPr.set("descr", office_text(block.legend))  # for screen readers
    _write(file, block.legend, LEGEND_STYLE, block.label).paragraph_format.keep_together = True


def word_file(draft: Draft) -> bytes:
    file: Any = docx.Document()
    _set_styles(file)
    _set_page(file.sections[0], is_wide=False)
    _number_pages(file.sections[0])
    about = file.core_properties
    about.title, about.author, about.last_modified_by, about.comments = office_text(draft.title)[:255], "", "", NAME
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    _write(file, draft.title, "Title")
    for block in draft.blocks:
        is_wide = isinstance(block, Table) and least_width(block.text) > SHORT_SIDE - 2 * MARGIN
        _turn_the_page(file, is_wide)
        match block:
            case Heading(text, level):
                _write(file, text, f"Heading {level}")
            case Text(text, kind):
                _write(file, text, REFERENCE_STYLE if kind == "reference" else "Normal", is_marked=kind == "marked")
            case Table():
                _add_table(file, block, is_wide)
            case Picture():
                _add_picture(file, block)
    saved = io.BytesIO()
    file.save(saved)
    return saved.getvalue()
