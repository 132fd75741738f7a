"""The choices that a page made by itself: how a slide stores them without names, and what they are called today."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.codes import lasting_code
from analysis.selection.cohort import name_of
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.model import Recording, Study
from pages.choosing import Chosen, Thing, a_level, a_subject
from pages.server.slides.pins import Choice, Label
from pages.view import View

MOST_WITNESSES = 3


def _a_group(group: str) -> Thing:
    return Thing(groups=(group,))


# The settings that say what is shown, and what each names. A limit that is estimated from the data follows the data.
HELD_SETTINGS: dict[str, Callable[[str], Thing]] = {
    "subject": a_subject,
    "second_person": a_subject,
    **dict.fromkeys(["condition", "session", "levels", "versus", "baseline"], a_level),
    **dict.fromkeys(["score", "event", "channel", "target"], Thing),
    **dict.fromkeys(["positive", "against"], _a_group),
}


def settings_chosen(view: View) -> Chosen:
    """What those settings came to in a view. Raises Pending until that is known."""
    values: dict[str, Any] = {"second_person": view.address.get("second_person")}
    with contextlib.suppress(InputError):  # its cards give the reason
        values |= view.analysis.resolved()
    retired = view.address.page.retired[0]
    if not view.address.get(retired):
        values.pop(retired, None)
    chosen = []
    for name, thing in HELD_SETTINGS.items():
        value = values.get(name) or []
        chosen += [(name, thing(item)) for item in ([value] if isinstance(value, str) else value)]
    return tuple(chosen)


def as_parameters(settings: Chosen) -> dict[str, list[str]]:
    parameters: dict[str, list[str]] = {}
    for name, thing in settings:
        parameters.setdefault(name, []).append(thing.subject or thing.level or thing.name or thing.groups[0])
    return parameters


def _labels(recording: Recording) -> dict[Label, str]:
    return {"subject": recording.subject, "session": recording.session, "condition": recording.condition}


class Coding:
    """Between the things of a view, with or without codes, and the choices that are stored."""

    def __init__(self, named: Study, coded: PseudonymStudy) -> None:
        self.named = named
        self.coded = coded

    @cached_property
    def _recordings(self) -> dict[str, Recording]:
        """Under codes, by their lasting code."""
        by_file = {recording.file: recording for recording in self.coded.all_recordings}
        return {lasting_code(r.file): by_file[self.coded.pseudonyms[r.file]] for r in self.named.all_recordings}

    @cached_property
    def _lasting_codes(self) -> dict[str, str]:
        return {recording.file: code for code, recording in self._recordings.items()}

    def _swapped(self, thing: Thing, to_codes: bool) -> Thing:
        swaps = [self.coded.pseudonyms, self.coded.label_codes]
        names, labels = swaps if to_codes else [{new: old for old, new in one.items()} for one in swaps]
        return replace(
            thing,
            subject=names.get(thing.subject, thing.subject),
            file=names.get(thing.file, thing.file),
            level=labels.get(thing.level, thing.level),
            groups=tuple(labels.get(group, group) for group in thing.groups),
        )

    def _witnessed(self, parameter: str, thing: Thing) -> Choice:
        label = thing.subject or thing.level
        fields: list[Label] = ["subject"] if thing.subject else ["session", "condition"]
        for field in fields if label else ():
            if files := sorted(code for code, one in self._recordings.items() if _labels(one)[field] == label):
                return Choice(parameter=parameter, thing=thing, witnesses={field: files[:MOST_WITNESSES]})
        return Choice(parameter=parameter, thing=thing)

    def to_store(self, chosen: Chosen, codes: bool) -> list[Choice]:
        stored = []
        for parameter, thing in chosen:
            coded = thing if codes else self._swapped(thing, to_codes=True)
            lasting = replace(coded, file=self._lasting_codes.get(coded.file, ""))
            stored.append(self._witnessed(parameter, lasting))
        return stored

    def _label_today(self, label: str, choice: Choice) -> str:
        """A name may have gone to somebody else since, so the recordings that had it say what it has become."""
        former = self.coded.decisions.former_names
        for field, witnesses in choice.witnesses.items():
            files = {former.get(code) for code in witnesses}
            labels = [_labels(one)[field] for one in self.coded.all_recordings if one.file in files]
            if labels and label not in labels:
                return labels[0]
        return former.get(label, label)

    def today(self, choices: Sequence[Choice], codes: bool, column: str = "") -> Chosen:
        """`column` forms the groups."""
        chosen = []
        for choice in choices:
            thing = choice.thing
            thing = replace(
                thing,
                subject=thing.subject and self._label_today(thing.subject, choice),
                level=thing.level and self._label_today(thing.level, choice),
                file=self.coded.decisions.former_names.get(thing.file, thing.file),
            )
            thing = thing if codes else self._swapped(thing, to_codes=False)
            if column:
                study = self.coded if codes else self.named
                thing = replace(thing, groups=tuple(name_of(study, column, group) for group in thing.groups))
            chosen.append((choice.parameter, thing))
        return tuple(chosen)
