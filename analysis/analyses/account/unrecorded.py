"""Those who are in a table of the study, and have no recording."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

from analysis.selection.cohort import Cohort, name_of
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.decision_store.kinds import Cut
from analysis.study.listing.clinical.matching import SHEET
from analysis.study.listing.numbers import as_text, readings
from analysis.study.model import Problem, Study


def _values(study: Study, column: str, problems: Sequence[Problem]) -> Iterator[str]:
    """What may be one person's value, the likeliest first. As for everyone, the last table has the last word."""
    cells = {name: cell for problem in problems for name, cell in problem.row.items() if cell}
    for cut in study.decisions.of(Cut, column=column):
        for number in readings(cells.get(cut.source, "")).values():
            yield cut.names[bisect_right(cut.limits, number)]
    if column in cells:
        yield cells[column]
        yield from map(as_text, readings(cells[column]).values())
    elif column == "group":  # sheets and folders may name the groups
        yield cells.get(SHEET, "")
        yield from (folder for problem in problems for folder in problem.file.replace("\\", "/").split("/")[:-1])


def _plain(name: str) -> str:
    return name.casefold().removesuffix(".")


def unrecorded_groups(cohort: Cohort) -> list[str]:
    """The group of each; "" if it is none of the cohort's. So under codes no cell of their rows can show."""
    study = cohort.study.uncoded or cohort.study
    by_person = defaultdict(list)
    for problem in study.problems:
        if problem.left_out and problem.subject:
            by_person[problem.subject].append(problem)
    recorded = set(study.whole.all_participants.index)
    unrecorded = [problems for subject, problems in by_person.items() if subject not in recorded]
    if not cohort.named_groups:
        return [cohort.all_groups[0] for _ in unrecorded]
    groups = {_plain(group): group for group in cohort.named_groups}
    if isinstance(cohort.study, PseudonymStudy):
        groups |= {_plain(name): code for name, code in cohort.study.label_codes.items() if code in cohort.named_groups}
    found = []
    for problems in unrecorded:
        names = [_plain(name_of(study, cohort.column, value)) for value in _values(study, cohort.column, problems)]
        found.append(next((groups[name] for name in names if name in groups), ""))
    return found
