"""What is looked at on the Subject page."""

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.selection.cohort import EVERYONE
from analysis.settings import Settings, setting


class Options(Settings):
    second_person: str = setting("", "Side by side with", "A second person, who is shown beside the first.")
    recording: str = setting("", "Recording", "The recording whose signal is shown.")
    span: str = setting("", "Time", "The part of the recording to show, in seconds, such as 20..30.", example="20..30")


def subjects(analysis: Subject, _: Options) -> dict[str, str]:
    groups = analysis.cohort.group_of | dict.fromkeys(analysis.cohort.all_guests, "guest")
    return {name: name if group == EVERYONE else f"{name} ({group})" for name, group in groups.items()}


def second_persons(analysis: Subject, options: Options) -> dict[str, str]:
    return {"": "nobody"} | {
        name: text for name, text in subjects(analysis, options).items() if name != analysis.subject
    }


def second_person(analysis: Subject, options: Options) -> tuple[Subject | None, str]:
    """Who is shown beside the subject, if anybody; or why the chosen one cannot be."""
    name = options.second_person
    if name in ("", analysis.subject):
        return None, ""
    if name not in analysis.cohort.group_of:
        return None, "The second person is not in the study, or is excluded."
    try:
        other = analysis.beside(name)
        if other.condition != analysis.condition:
            raise CannotServe(f"Their page shows “{other.condition}”. Choose a condition at the top.")
        _ = other.spectrum
    except CannotServe as reason:
        return None, f"{name} cannot be shown side by side. {reason}"
    return other, ""
