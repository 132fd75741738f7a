"""What must be said of a test whose groups, or whose question, were chosen by looking at the same data."""

from collections.abc import Iterator

from analysis.confounds.caveats import Caveat
from analysis.selection.scope import Scope

DRAWN = "how the group was drawn"  # as in "confounded by ..."
AFTER_LOOKING = "Chosen after looking at the data."  # in a headline
CHOSEN_BY_LOOKING = (
    "This question was chosen after looking at the data in Explore. Its p-value does not allow for that, and may be "
    "too small. Report it as exploratory."
)


def _is_after_looking(scope: Scope) -> bool:
    """Whether it tests the column that Explore sent it to."""
    settings = scope.settings
    tested = settings.score if scope.asks != "groups" and settings.score else scope.compared_by
    return bool(settings.looked_at) and settings.looked_at.casefold() == tested.casefold()


def looking_caveats(scope: Scope) -> Iterator[Caveat]:
    settings, columns = scope.settings, scope.study.columns
    for name in dict.fromkeys([scope.compared_by, scope.cohort.column, *map(str.lower, settings.filtered_columns)]):
        if name in columns and (measures := columns[name].drawn_on):
            text = (
                f"“{name}” was drawn on {measures}. So it differs from the others in that, and in all that goes with "
                "it, even by chance. A test on the same people is no evidence. It takes new people."
            )
            yield Caveat(text, DRAWN)
    if _is_after_looking(scope):
        yield Caveat(CHOSEN_BY_LOOKING, urgent=True)
