"""What must be read beside an analysis's measures, on a page that only shows them."""

import contextlib
from collections.abc import Iterable

from analysis.analyses.inner import InnerAnalyses
from analysis.confounds.caveats import Doubt
from analysis.errors import CannotServe
from analysis.measures.registry import MEASURING


def urgent_doubts(analyses: InnerAnalyses, pages: Iterable[str], with_guests: bool = False) -> list[str]:
    """Each cause once, under the title of its page."""
    texts = []
    for page in dict.fromkeys(pages):
        inner = analyses.get(page)
        doubts: dict[str, Doubt] = {}
        for part in filter(None, [inner, inner.of_guests if with_guests else None]):
            with contextlib.suppress(CannotServe):  # it then has no values either
                doubts = {doubt.cause: doubt for doubt in part.sensitivity().doubts if doubt.urgent} | doubts
        texts += [f"{MEASURING[page]}: {doubt.text}" for doubt in doubts.values()]
    return texts
