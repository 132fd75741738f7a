"""The cards that say whose each file is: the reading of the names, and the grid of recordings."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html

from analysis.editing import names
from analysis.editing.setup import Setup, by_file, summary
from analysis.errors import InputError
from analysis.settings import Settings, setting
from analysis.study.decision_store.kinds import Groups, Setting
from analysis.study.listing import bids
from analysis.study.listing.from_paths import EACH_FILE_A_PERSON
from analysis.study.model import Study
from analysis.wording import count, listed
from pages.page import Shown
from pages.setup.fields import SheetColumn, sheet, table, unseen_label
from pages.setup.sessions import session_order
from pages.widgets.card import button
from pages.widgets.decisions import decide_button
from pages.widgets.form import select

ROLES = {
    "subject": "Subject",
    "group": "Group",
    names.LETTERED: "Subject and group",
    "condition": "Condition",
    "session": "Session",
    "channel": "Channel",
    names.IGNORED: "Nothing",
}
PREVIEW_ROWS = 4
HOW_TO_EDIT = "Click a cell and type, or paste a block from Excel."


class Options(Settings):
    parts: str = setting(
        "", "Parts of a name", "What each part of a file's path stands for, such as group,subject,condition."
    )


def _role_selects(file: str, roles: Sequence[str]) -> html.Div:
    selects = []
    for at, part in enumerate(names.parts_of(file)):
        choices = {",".join([*roles[:at], role, *roles[at + 1 :]]): label for role, label in ROLES.items()}
        menu = select("parts", f"part-{at}", ",".join(roles), choices, **unseen_label(f"Meaning of {part}"))
        selects.append(html.Div([html.Code(part), menu]))
    return html.Div(selects, className="name-parts")


def _preview(study: Study, reading: names.Reading) -> list[Any]:
    files = by_file(reading.study)
    controls = [decision.control for decision in reading.decisions if isinstance(decision, Groups)]
    if files.equals(by_file(study)):
        return [html.P(f"The file names now give {summary(study)}.", className="reason")]
    files = files.loc[:, files.ne("").any()]
    examples = pd.concat([files.head(PREVIEW_ROWS // 2), files.tail(PREVIEW_ROWS // 2)]).drop_duplicates()
    sizes = reading.study.participants["group"].value_counts()
    groups = f" Groups: {listed(f'{name} ({n})' for name, n in sizes.items())}." if len(sizes) else ""
    if controls:
        groups += f" The control group is “{controls[0]}”."
    unfit = names.unlisted_files(reading.study)
    warnings = []
    if unfit:
        warnings.append(
            f"{count(len(unfit), 'file')} would have no subject, and would be left out: {listed(unfit, 3)}."
        )
    if (lost := len(reading.study.decisions.outdated) - len(study.decisions.outdated)) > 0:
        warnings.append(f"Subjects get new names, so {count(lost, 'earlier decision')} would no longer be used.")
    verdict = html.P([html.Strong(f"{summary(reading.study)}."), groups])
    return [
        table([name.capitalize() for name in examples], examples.to_numpy().tolist()),
        *(html.P(warning, className="warning") for warning in warnings),
        html.Div([decide_button("Apply", *reading.decisions, class_name="button save"), verdict], className="buttons"),
    ]


def file_names(a: Setup, options: Options) -> Shown | None:
    files = names.all_files(a.study)
    if any(map(bids.is_recording, files)):
        return None
    file = names.typical_file(files)
    roles = options.parts.split(",")
    is_chosen = len(roles) == len(names.parts_of(file)) and set(roles) <= set(names.ROLES)
    outcome: list[Any] = []
    if not is_chosen:
        roles = names.roles_in(a.proposal.study if a.proposal else a.study, file)
        outcome = _preview(a.study, a.proposal) if a.proposal else []
        if any(problem.confound for problem in a.study.problems):
            as_it_is = Setting(table="recordings", name="pattern", value=EACH_FILE_A_PERSON)
            outcome.append(decide_button("No, each file is a different person", as_it_is, class_name="link"))
    elif {"subject", "channel", names.LETTERED}.isdisjoint(roles):
        outcome = [html.P("Choose which part is the subject.", className="warning")]
    else:
        try:
            outcome = _preview(a.study, names.read_as(a.study, file, roles))
        except InputError:
            outcome = [
                html.P(
                    "The names cannot be read in this way. Choose other meanings, or type the subjects under "
                    "Recordings.",
                    className="warning",
                )
            ]
    question = html.P(["What does each part of ", html.Code(file), " mean?"])
    return Shown(widget=html.Div([question, _role_selects(file, roles), *outcome], className="setup-form"), who="")


def recordings(a: Setup, _: Options) -> Shown:
    fields = ("subject", "condition", "session")
    columns = [SheetColumn(field.capitalize(), {"kind": "label", "field": field}) for field in fields]
    unlisted = [[file, "", "", ""] for file in names.unlisted_files(a.study)]
    files = by_file(a.study)
    rows = unlisted + files[["file", *fields]].to_numpy().tolist()
    tools = html.Div(button("Fill down", "fill-down"), className="buttons")
    grid = sheet("files", "file", [SheetColumn("File"), *columns], rows)
    return Shown(
        widget=html.Div([grid, tools, *session_order(a.study)], className="setup-form"),
        data=files,
        hint=HOW_TO_EDIT,
        warning=f"Left out until you enter a subject: {count(len(unlisted), 'file')}." if unlisted else "",
        who="",
    )
