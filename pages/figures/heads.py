"""A figure of heads that remembers what it was made from, so that it can be set in other rows for a journal."""

from collections.abc import Sequence
from typing import Any

from pages.figures.style import Figure


class Heads(dict[str, Any]):
    """To all other code it is the plain figure. Do not change it in place: a journal's would not follow."""

    def __init__(
        self,
        figure: Figure,
        rows: Sequence[Sequence[Any]],
        row_titles: Sequence[str] = (),
        channels: Sequence[str] = (),
    ) -> None:
        super().__init__(figure)
        self.rows, self.row_titles, self.channels = rows, row_titles, channels
