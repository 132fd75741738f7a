"""One person's comparison in words."""


def stand_ins(controls: str, session: str) -> str:
    return f"No one in “{controls}” has the session “{session}”, so their other recordings are used."


def too_few_controls(controls: str, needed: int, found: int) -> str:
    return f"A comparison needs {needed} other subjects in “{controls}”; it has {found}."
