"""A Word file as a reader sees it, and the numbers of its text that its tables lack."""

import io
import re
from dataclasses import dataclass, field

import docx
from docx.table import Table

from analysis.running.run import finish
from pages.address import Address
from pages.server.paper.contents import Paper
from pages.server.slides.deck import Deck
from pages.server.slides.drawing import Drawings
from pages.server.workspace import Workspace
from pages.site import page_at

NUMBER = re.compile(r"(?<![\w.])−?\d+(?:[.,]\d+)*")
NO_RESULT = re.compile(r"(Table|Figure) \d+|95% CI")


@dataclass
class Printed:
    title: str
    rows: list  # the headings first
    note: str = ""

    @property
    def text(self):
        return " ".join([self.title, self.note, *map(" ".join, self.rows)])


@dataclass
class Read:
    parts: dict = field(default_factory=dict)  # by (chapter, heading), the paragraphs
    tables: dict = field(default_factory=dict)  # by label
    legends: dict = field(default_factory=dict)  # of the figures, by label
    marked: list = field(default_factory=list)

    def chapter(self, name):
        return [text for (chapter, _), texts in self.parts.items() if chapter == name for text in texts]

    @property
    def text(self):
        paragraphs = [text for texts in self.parts.values() for text in texts]
        return "\n".join([*paragraphs, *self.legends.values(), *(table.text for table in self.tables.values())])


def read(content):
    found, chapter, heading, table = Read(), "", "", None
    for block in docx.Document(io.BytesIO(content)).iter_inner_content():
        if isinstance(block, Table):
            table.rows = [[cell.text for cell in row.cells] for row in block.rows]
            continue
        style, (label, _, rest) = block.style.name, block.text.partition(". ")
        found.marked += [run.text for run in block.runs if run.font.highlight_color]
        if style == "Heading 1":
            chapter, heading = block.text, ""
        elif style == "Heading 2":
            heading = block.text
        elif style == "Caption":
            table = found.tables[label] = Printed(rest, [])
        elif style == "Legend" and label.startswith("Figure"):
            found.legends[label] = rest
        elif style == "Legend":
            table.note = block.text
        elif block.text:
            found.parts.setdefault((chapter, heading), []).append(block.text)
    return found


def numbers(text):
    return set(NUMBER.findall(NO_RESULT.sub("", text)))


def not_in_the_tables(paper):
    """A paragraph's numbers must be in the tables that it names, and those of one test in one row of them."""
    lacking = []
    for text in paper.chapter("Results"):
        if text.startswith("[To check"):
            continue
        tables = [paper.tables[label] for label in re.findall(r"Table \d+", text)]
        lacking += sorted(numbers(text) - numbers(" ".join(table.text for table in tables)))
        rows = [numbers(" ".join([*table.rows[0], *row])) for table in tables for row in table.rows[1:]]
        tests = re.findall(r"\([^()]*95% CI[^()]*\)", text)
        lacking += [test for test in tests if not any(numbers(test) <= row for row in rows)]
    return lacking


def write(engine, folder, *pins, query=""):
    """Each pin is "/page?query#card"."""
    workspace, drawings, pinned = Workspace(lambda: {"study": folder}, engine), Drawings(), []

    def deck(path, query):
        return Deck(workspace, drawings, Address.parse(page_at(path), f"study=study&{query}"), None)

    for pin in pins:
        href, _, card = pin.partition("#")
        path, _, own = href.partition("?")
        pinned += finish(engine, [lambda: deck(path, own).new_pin(page_at(path), card)])  # noqa: B023
    assert all(pin.digest for pin in pinned)
    return Paper(deck("/slides", query), pinned).docx()
