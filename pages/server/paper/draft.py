"""A paper's blocks in their order, with its tables and figures numbered."""

from dataclasses import dataclass, field
from typing import Literal, TypeVar

from pages.figures.style import Figure
from pages.widgets.table import TableText

Kind = Literal["body", "marked", "reference"]  # the authors must act on what is marked, and then remove it
B = TypeVar("B")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int


@dataclass(frozen=True)
class Text:
    text: str
    kind: Kind


@dataclass(frozen=True)
class Table:
    label: str
    title: str
    text: TableText
    note: str


@dataclass(frozen=True)
class Picture:
    label: str
    figure: Figure
    height: int  # on screen, in pixels
    legend: str
    columns: int


@dataclass
class Draft:
    """A table or a figure gets its number when the text first needs it, and its place before the next heading."""

    title: str
    simulated: bool
    blocks: list[Heading | Text | Table | Picture] = field(default_factory=list)
    _waiting: list[Table | Picture] = field(default_factory=list)

    def _all(self, kind: type[B]) -> list[B]:
        return [block for block in [*self.blocks, *self._waiting] if isinstance(block, kind)]

    def _note(self, text: str) -> str:
        """On one line. A table or a figure may be copied out on its own, so each says if it is simulated."""
        is_unsaid = self.simulated and "simulated" not in text.lower()
        return " ".join(f"{text} The data are simulated.".split() if is_unsaid else text.split())

    def table(self, title: str, text: TableText, note: str = "") -> str:
        """Gives its label. A table that the paper has already is not printed again."""
        tables, note = self._all(Table), self._note(note)
        if same := [table for table in tables if (table.text, table.note) == (text, note)]:
            return same[0].label
        self._waiting.append(Table(f"Table {len(tables) + 1}", title, text, note))
        return self._waiting[-1].label

    def picture(self, figure: Figure, height: int, legend: str, columns: int) -> str:
        label = f"Figure {len(self._all(Picture)) + 1}"
        self._waiting.append(Picture(label, figure, height, self._note(legend), columns))
        return label

    def heading(self, text: str, level: int) -> None:
        self.blocks += [*self._waiting, Heading(text, level)]
        self._waiting = []

    def text(self, text: str, kind: Kind = "body") -> None:
        self.blocks.append(Text(text, kind))

    def to_check(self, text: str) -> None:
        self.text(f"[To check: {text}]", "marked")

    def has(self, text: str) -> bool:
        return any(block.text == text for block in self._all(Text))

    @property
    def words(self) -> list[str]:
        """All its text outside the figures."""
        words = [block.text for block in self._all(Text)]
        for table in self._all(Table):
            words += [table.title, table.note, *(cell for row in table.text.rows for cell in row)]
        return [*words, *(picture.legend for picture in self._all(Picture))]
