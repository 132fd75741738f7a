"""A table in a journal's plain style: a rule above, one under the headings and one below."""

import re
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm

from analysis.export import office_text
from pages.widgets.table import TableText

CELL_STYLE = "Table text"
LETTER, PADDING = 1.4, 3.2  # mm: of an average letter at 9 points, and of a cell's two margins
BOLD = 1.25  # how much wider a heading's letters may be
LONGEST_LINE = 48  # letters that a column asks for, at most
LONGEST_FIGURE = 16  # letters; such as "31.2 (4.1)", which stays on one line
KEPT_TOGETHER = 25  # rows; a longer table may run over pages
_FIGURES = re.compile(r"(\S+( accuracy)? = )?([<−+\d.,%()–\s]|to|and|of|n =)*")


def _limits(text: TableText) -> tuple[list[float], list[float]]:
    """For each column, the width at which no word or number breaks, and that at which no cell does."""
    least, most = [], []
    for index, column in enumerate(text.columns):
        cells = [row[index] for row in text.rows]
        whole = [cell for cell in cells if len(cell) <= LONGEST_FIGURE and _FIGURES.fullmatch(cell)]
        words = [word for cell in cells for word in cell.split()]
        in_bold = [BOLD * len(word) for word in column.heading.split()]
        longest = min(max(map(len, cells), default=1), LONGEST_LINE)
        letters = min(max([*map(len, [*words, *whole]), *in_bold, longest // 3]), LONGEST_LINE)
        least.append(LETTER * letters + PADDING)
        most.append(LETTER * max(letters, longest) + PADDING)
    return least, most


def least_width(text: TableText) -> float:
    """In mm."""
    return sum(_limits(text)[0])


def _holds_figures(text: TableText) -> list[bool]:
    return [all(_FIGURES.fullmatch(row[index]) for row in text.rows) for index in range(len(text.columns))]


def _widths(text: TableText, room: float) -> list[float]:
    """Words wrap before figures do."""
    least, most = _limits(text)
    unbroken = [high if whole else low for low, high, whole in zip(least, most, _holds_figures(text), strict=True)]
    if sum(unbroken) <= room:
        least = unbroken
    if not sum(least) < room < sum(most):
        wanted = least if room <= sum(least) else most
        return [room * width / sum(wanted) for width in wanted]
    share = (room - sum(least)) / (sum(most) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _rule(cell: Any, sides: list[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6", qn("w:color"): "000000"}))
    cell._tc.get_or_add_tcPr().append(borders)


def _narrow_margins(table: Any) -> None:
    margins = OxmlElement("w:tblCellMar")
    for side in ("left", "right"):
        margins.append(OxmlElement(f"w:{side}", {qn("w:w"): str(Mm(1.2).twips), qn("w:type"): "dxa"}))
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")


def add_table(file: Any, text: TableText, room: float) -> None:
    """`room` is the width of the page's text, in mm."""
    widths = _widths(text, room)
    lines = [[column.heading.replace("\n", " ") for column in text.columns], *text.rows]
    are_figures = _holds_figures(text)
    style = file.styles[CELL_STYLE]
    table = file.add_table(len(lines), len(widths))
    table.autofit = False
    _narrow_margins(table)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    for number, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        is_head, is_last = number == 0, number == len(lines) - 1
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        if is_head:
            row._tr.trPr.append(OxmlElement("w:tblHeader"))  # so that it is repeated on each page
        for cell, words, width, is_figure in zip(row.cells, line, widths, are_figures, strict=True):
            cell.width = Mm(width)
            if is_head or is_last:
                _rule(cell, ["top", "bottom"] if is_head else ["bottom"])
            paragraph = cell.paragraphs[0]
            paragraph.style = style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if is_figure else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.keep_with_next = is_head or is_last or len(lines) <= KEPT_TOGETHER
            paragraph.add_run(office_text(words)).bold = is_head
