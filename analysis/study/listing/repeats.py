"""One cause that hits many files or rows is one problem."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.study.model import Problem

MOST_APART = 3


def counted(problems: Sequence[Problem], cause: str) -> list[Problem]:
    """Give more than a few problems one message: their number, then `cause`, then the first as an example.

    What is left out keeps an entry each, so that the `excluded` table names it. Equal messages are shown once.
    """
    if len(problems) <= MOST_APART:
        return list(problems)
    message = f"{len(problems):,} {cause}. For example: {problems[0].message}"
    if not problems[0].left_out:
        return [Problem(message)]
    return [replace(problem, message=message) for problem in problems]
