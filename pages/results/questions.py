"""A page under the other two questions: its headline, and which cards it has."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from analysis.analyses.measuring import WithMeasures
from analysis.confounds.looking import is_after_looking
from pages.page import TRUST, Card, Choices, Finding, Page
from pages.results import asked
from pages.results.looked_for import looked_for
from pages.results.trust import FOREST


def with_questions(
    page: Page,
    finding: Callable[[Any, Any], Finding],
    evidence: Sequence[Card] = (),
    more: Sequence[Card | str] = (),
    more_of_change: Sequence[Card | str] = (),
    subjects: Callable[[Card], Card] = lambda card: card,
) -> Page:
    """`evidence` are its own cards, such as maps; the first stands beside the subjects. `more` are folded sections.

    All of them serve both questions, through `analysis.answers`. `subjects` may add to the first card.
    """
    beside = [replace(card, width=6) for card in evidence[:1]]
    course, scatter = (replace(subjects(card), width=12 - 6 * len(beside)) for card in (asked.COURSE, asked.SCATTER))
    own = [*beside, *evidence[1:]]
    folded: list[Card | str] = ["Every measure", asked.TABLE, TRUST, FOREST]
    dropped = replace(asked.DROPPED_OUT, width=6)
    layouts = {
        "change": [course, *own, asked.DROPPED_OUT, *folded, *more_of_change, *more],
        "score": [scatter, *own, *folded, *more],
        "change with score": [scatter, *own, asked.COURSE, dropped, *folded, *more_of_change, *more],
    }

    def either_finding(analysis: WithMeasures, options: Any) -> Finding:
        if is_after_looking(analysis) and (found := looked_for(analysis, options.drawn)):
            return found
        return (page.finding if analysis.asks == "groups" else finding)(analysis, options)

    def measures(analysis: WithMeasures, options: Any) -> Choices:
        if analysis.asks == "groups":
            return page.choices["drawn"](analysis, options)
        return asked.measure_choices(analysis, options)

    choices: dict[str, Callable[[Any, Any], Choices]] = {**page.choices, **asked.CHOICES, "drawn": measures}
    return replace(page, finding=either_finding, layouts=layouts, choices=choices)
