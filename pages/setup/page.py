"""Set up: one screen that leads from a folder of files to a study."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from analysis.editing.setup import Setup, summary
from analysis.editing.spreadsheet import tables_to_add
from analysis.selection.guests import seen
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.text import listed
from pages.page import Card, Finding, Page, Shown
from pages.setup import columns, files, groups, people, signals
from pages.setup.colours import COLOURS
from pages.setup.conflicts import CONFLICTS
from pages.setup.delays import DELAYS
from pages.setup.derived import DERIVED
from pages.widgets.decisions import HISTORY
from pages.widgets.guests import NEWCOMERS


def finding(a: Setup, _: files.Options) -> Finding:
    if not a.study.editable:
        return Finding("This server is read-only, so nothing can be set up here.")
    if isinstance(a.study, PseudonymStudy):
        why = (
            "Set up needs the real names of files and people. A server that was started with --codes never shows them."
        )
        return Finding("Show the names to set up this study.", why)
    kept = "Your files are never changed, and every step can be undone."
    if a.proposal:
        sources = f"The file names and {a.proposed_table}" if a.proposed_table else "The file names"
        return Finding(f"{sources} suggest {summary(a.proposal.study)}.", f"If that is right, press Apply. {kept}")
    return Finding(f"{summary(seen(a.study, a.cohort.all_guests))}.", kept, warnings=_open_questions(a))


def _open_questions(a: Setup) -> list[str]:
    """Their cards may lie below the edge of the screen."""
    questions = []
    if tables := tables_to_add(a.study):
        questions.append(
            f"The clinical data in {listed(tables, 3)} are not used yet. Press “See the matches” below, under People."
        )
    if doubted := [f"“{info.label or name}”" for name, info in a.study.columns.items() if info.doubted]:
        questions.append(
            f"A number in {listed(doubted, 3)} may mean “unknown”. Answer the question below, under Columns."
        )
    return questions


def _for_editors(card: Card) -> Card:
    """Hide a card under codes, and where nothing can be saved."""
    show: Callable[[Any, Any], Shown | None] = card.show

    def guarded(a: Setup, options: files.Options) -> Shown | None:
        return show(a, options) if a.study.editable and not isinstance(a.study, PseudonymStudy) else None

    return replace(card, show=guarded)


_CARDS = [
    CONFLICTS,
    NEWCOMERS,
    Card(
        key="names",
        title="File names",
        help="All file names are read like this example, including files that you add later. Choose “Subject and "
        "group” for a name such as AD07, where the letters give the group. Choose “Channel” if each electrode "
        "has its own file.",
        show=files.file_names,
    ),
    Card(
        key="signal",
        title="Rate, unit and channels",
        help="Enter these if the files do not contain them. If a file has its own sampling rate or unit, that is "
        "used. The cap gives numbered channels their positions on the scalp.",
        show=signals.signal,
        height=200,
    ),
    Card(
        key="files",
        title="Recordings",
        help="The subject, condition and session of each file. Fill down copies the chosen cell into the empty cells "
        "below it. Click a heading to sort.",
        show=files.recordings,
    ),
    Card(
        key="people",
        title="People",
        help="One row for each person. You can group, filter and adjust by any column. A spreadsheet may be from "
        "Excel, LibreOffice or SPSS, with a row for each person or each visit. You can check the matches before "
        "anything is saved. A guest is measured and shown, but is not included in any group result.",
        show=people.people,
    ),
    Card(
        key="columns",
        title="Columns",
        help="The label and the unit are shown in tables and figures. A category is never averaged or correlated, "
        "even if it is coded 1, 2, 3. Cells that contain a code for unknown, such as 999, count as missing. A "
        "column that describes the recording, such as its site, date or device, is checked as a possible "
        "confound.",
        show=columns.columns,
        width=12,
        quiet=True,
    ),
    DERIVED,
    Card(
        key="groups",
        title="Groups",
        help="These are the groups of the column that is chosen under Group by. Each difference is the group minus "
        "the controls.",
        show=groups.groups,
        width=5,
    ),
    COLOURS,
    Card(
        key="cut",
        title="Groups from a number",
        help="Makes a new column of groups, such as younger and older. Choose the limits before you look at the EEG.",
        show=groups.cut,
        width=3,
    ),
    Card(
        key="markers",
        title="Markers and annotations",
        help="The grey text shows how each marker is understood now. A state, such as eyes closed, can have any name. "
        "A marker without a duration starts a state, which lasts until the next state. Every analysis uses what "
        "you enter here.",
        show=signals.markers,
        width=4,
        quiet=True,
    ),
    DELAYS,
    HISTORY,
]

PAGE = Page(
    path="/setup",
    title="Set up",
    analysis=Setup,
    finding=finding,
    cards=[_for_editors(card) for card in _CARDS],
    options=files.Options,
    any_condition=True,
    presented=False,
    only_edits=True,
)
