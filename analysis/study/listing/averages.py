"""Files of averages that lie among recordings. They were most likely made from those, and would count people twice."""

import re
from collections.abc import Sequence

from analysis.study.listing.pattern import apply_pattern
from analysis.study.listing.repeats import counted
from analysis.study.model import Problem

_AVERAGES = re.compile(r"([-_]ave\.fif(\.gz)?|\.erp)$", re.IGNORECASE)


def without_spare_averages(files: Sequence[str], pattern: str, problems: list[Problem]) -> list[str]:
    """Averages are kept if the study has nothing else, or if nothing else fits its pattern."""
    averages = [file for file in files if _AVERAGES.search(file)]
    others = [file for file in files if not _AVERAGES.search(file)]
    if not averages or not (apply_pattern(pattern, others) if pattern else others):
        return list(files)
    cause = (
        "holds averages, and is left out because the study also has recordings. To use it, give it a subject in Set "
        "up, or put the averages into a separate study."
    )
    left_out = [Problem(f"`{file}` {cause}", file, left_out=True) for file in averages]
    problems += counted(left_out, "files of averages are left out")
    return others
