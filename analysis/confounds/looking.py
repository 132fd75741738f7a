"""What must be said of a test whose groups, or whose question, were chosen by looking at the same data."""

from collections.abc import Iterator

from analysis.confounds.caveats import Caveat, Fix
from analysis.selection.scope import Scope
from analysis.wording import count

DRAWN = "how the group was selected"  # as in "confounded by ..."
PICKED_OUT = "who was left out"
AFTER_LOOKING = "Chosen after looking at the data."  # in a headline
CHOSEN_BY_LOOKING = (
    "This question was chosen after looking at the data in Explore. Its p-value is not corrected for that choice, "
    "and may be too small. Report it as exploratory."
)


def is_after_looking(scope: Scope) -> bool:
    """Whether it tests the column that Explore sent it to."""
    settings = scope.settings
    tested = settings.score if scope.asks != "groups" and settings.score else scope.compared_by
    return bool(settings.looked_at) and settings.looked_at.casefold() == tested.casefold()


def picked_out(scope: Scope) -> tuple[str, Fix] | None:
    """If subjects were left out by their EEG: that in words, and how to bring back all but the study's usual ones."""
    study, left_out = scope.study, scope.settings.exclude
    usual = {study.pseudonyms.get(name, name) for name in study.defaults.get("cohort", {}).get("exclude", ())}
    if not scope.settings.picked_out or not (n := len(set(left_out) - usual)):
        return None
    text = (
        f"{count(n, 'subject')} {'is' if n == 1 else 'are'} left out, after a look at the EEG in Explore. Leaving "
        "subjects out because of their values can create a false finding."
    )
    return text, Fix("Include them again", {"exclude": sorted(usual & {*left_out})}, "with those who were left out")


def looking_caveats(scope: Scope) -> Iterator[Caveat]:
    settings, columns = scope.settings, scope.study.columns
    for name in dict.fromkeys([scope.compared_by, scope.cohort.column, *map(str.lower, settings.filtered_columns)]):
        if name in columns and (measures := columns[name].drawn_on):
            text = (
                f"“{name}” was drawn on {measures}. Subjects who were selected by their EEG always differ from the "
                "others in their EEG. A test on the same subjects is no evidence: test it in new subjects."
            )
            yield Caveat(text, DRAWN)
    if is_after_looking(scope):
        yield Caveat(CHOSEN_BY_LOOKING, urgent=True)
