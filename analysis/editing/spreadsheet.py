"""A spreadsheet of clinical data, matched with a study's subjects. Nothing is saved here."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from pydantic import BaseModel, ConfigDict

from analysis.errors import InputError
from analysis.study.decision_store.table_kinds import Import
from analysis.study.listing import bids
from analysis.study.listing.clinical.imports import as_import, as_table, content_digest, has_changed
from analysis.study.listing.clinical.joining import join
from analysis.study.listing.clinical.matching import SHEET, Roll, match_rows, near_matches, row_groups, unmatched_names
from analysis.study.listing.clinical.moved import moved
from analysis.study.listing.clinical.phenotype import PHENOTYPE
from analysis.study.listing.clinical.visits import visit_column
from analysis.study.listing.clinical.workbook import read_people
from analysis.study.listing.files import TABLE, walk
from analysis.study.listing.people import occasions_of
from analysis.study.model import Study
from analysis.study.sheets.read import ENDINGS, table_bytes
from analysis.study.tables import Table
from analysis.study.text import listed, readable, shortened, tidy

_MOST_TRIED = 10  # files of the folder, since each is read whole
_LARGEST_TRIED = 3_000_000  # bytes
_EXAMPLES = 3


class Choices(BaseModel):
    """What the user has changed in the dialog."""

    model_config = ConfigDict(extra="forbid")

    sheet: str = ""
    ids: str = ""  # the heading of the column of IDs
    unticked: list[str] | None = None  # None for those that were unticked when a sheet was last added
    near: bool = True  # whether the near matches are taken
    subjects: dict[int, str] = {}  # by row number; "" for nobody


class Row(BaseModel):
    number: int
    place: str  # as a spreadsheet shows it
    name: str  # as typed there
    about: str  # its group and visit, which tell equal IDs apart
    subject: str  # "" for nobody
    state: str  # "matched", "near", "chosen" or "unmatched"


class ColumnOffer(BaseModel):
    name: str
    examples: str
    replaces: bool  # whether the study has values under this name


class Offer(BaseModel):
    """What the dialog shows."""

    headline: str
    detail: str = ""
    refusal: str = ""  # why it cannot be accepted as it is
    notes: list[str] = []
    sheets: list[str] = []
    ids: str = ""
    headings: list[str] = []
    columns: list[str] = []  # those that are ticked
    unticked: list[str] = []
    offered: list[ColumnOffer] = []
    rows: list[Row] = []
    without_row: list[str] = []
    with_row: list[str] = []


@dataclass(frozen=True)
class Spreadsheet:
    name: str
    data: bytes
    file: str = ""  # its path in the study, if it lies there


@dataclass(frozen=True)
class Matched:
    offer: Offer
    decision: Import | None  # what Accept saves; None if the offer has a refusal
    doubts: bool = False  # whether the file could be read in another way


def from_folder(study: Study, file: str) -> Spreadsheet:
    """Only a listed file is opened."""
    listed_as = {readable(one): one for one in walk(study.root)}
    if file not in listed_as:
        raise InputError(f"`{file}` is no longer in the study's folder. Load the page again.")
    return Spreadsheet(posixpath.basename(file), table_bytes(study.root / listed_as[file]), file)


def _roll(study: Study) -> Roll:
    """With the groups as the files and tables spell them, whatever they were renamed to."""
    spelt = {name: str(old) for old, name in list(study.old_values.get("group", {}).items())[::-1]}
    groups = study.all_participants["group"].fillna("")
    return Roll.of(
        {subject: spelt.get(group, group) for subject, group in groups.items()}, study.decisions.former_names
    )


def match_spreadsheet(study: Study, sheet: Spreadsheet, choices: Choices) -> Matched:
    roll, name = _roll(study), tidy(sheet.name)[-200:] or "The spreadsheet"
    is_bids = any(bids.is_recording(recording.file) for recording in study.all_recordings)
    reading = read_people(name, sheet.data, roll, is_bids, choices.sheet, choices.ids)
    offer = Offer(headline="Which column holds the IDs?", sheets=list(reading.sheets), headings=list(reading.headings))
    if not reading.ids:
        offer.refusal = f"No column has the names of this study's subjects, such as {listed(roll.subjects[:3])}."
        return Matched(offer, None)

    table = reading.table
    sure = match_rows(table, roll)
    near = near_matches(table, roll, sure)
    chosen = _chosen_before(study, table, sure) | _for_all_visits(table, roll, choices.subjects)
    unticked = _unticked_before(study) if choices.unticked is None else set(choices.unticked)
    offer.unticked = [column for column in table.columns if column in unticked and column != "subject"]
    if strangers := set(chosen.values()) - {"", *roll.subjects}:
        raise InputError(f"The study has no subject {listed(sorted(strangers))}. Load the page again.")
    owners = {
        number: subject for number, subject in (sure | (near if choices.near else {}) | chosen).items() if subject
    }
    kept = _as_chosen(table, roll, owners, set(chosen) - set(owners), unticked)
    is_one_sheet = choices.sheet in reading.sheets
    decision = as_import(
        kept, choices.sheet if is_one_sheet else "", sheet.file, content_digest(sheet.data) if sheet.file else ""
    )
    matches = {table.rows[number]["subject"]: subject for number, subject in chosen.items() if subject}
    decision = decision.model_copy(update={"unticked": tuple(offer.unticked), "matches": tuple(matches.items())})
    joined = join(as_table(decision), roll, occasions_of(study.all_recordings))

    states = dict.fromkeys(sure, "matched") | dict.fromkeys(near, "near") | dict.fromkeys(chosen, "chosen")
    telling = [
        column for column in dict.fromkeys(("group", joined.visits_by, visit_column(table))) if column in table.columns
    ]
    offer.rows = [
        Row(
            number=number,
            place=table.row_name(number).removeprefix("row "),
            name=row["subject"][:100],
            about=", ".join(row[column][:40] for column in telling if row[column]),
            subject=owners.get(number, ""),
            state=states.get(number, "unmatched"),
        )
        for number, row in table.rows.items()
    ]
    offer.ids, offer.offered = reading.ids, list(_columns(study, table))
    offer.columns = [column for column in kept.columns if column != "subject"]
    offer.headline = f"{len(owners):,} of {len(table.rows):,} rows match a subject"
    offer.without_row = [subject for subject in roll.subjects if subject not in joined.rows]
    offer.with_row = [subject for subject in roll.subjects if subject in joined.rows]
    offer.notes = [*(problem.message for problem in joined.problems), *joined.not_numbers.values()]
    groups_now = study.all_participants["group"].dropna().to_dict()
    if changing := moved(groups_now, joined.columns.get("group", {})):
        offer.notes.insert(0, f"This sheet moves {listed(changing)} to another group.")
    if offer.without_row and owners:
        offer.notes.insert(0, f"There is no row for {listed(offer.without_row)}.")
    if any(earlier.key == decision.key for earlier in study.decisions.of(Import)):
        offer.notes.append(f"It replaces the “{name}” that was added before.")
    if joined.visits_by:
        split = [column for column in joined.columns if column not in table.columns]
        such_as = (
            f" Values that change between visits get one column for each visit: {listed(split, 4)}." if split else ""
        )
        offer.detail = f"Each row is one visit, named in the column “{joined.visits_by}”.{such_as}"
    if joined.contradictions:
        offer.refusal = f"{joined.contradictions[0]} You can also match that row to nobody, or untick the column."
    elif not table.rows:
        offer.refusal = "There are no rows under the headings."
    elif not owners:
        offer.refusal = (
            f"The study's subjects are called {listed(roll.subjects, 4)}. Choose another column of IDs, or choose "
            "each row's subject. If those names are wrong, first correct them under File names."
        )
    elif not joined.columns:
        offer.refusal = "Tick at least one column."
    return Matched(offer, None if offer.refusal else decision, doubts=bool(table.notes))


def _unticked_before(study: Study) -> set[str]:
    unticked: set[str] = set()
    for earlier in study.decisions.of(Import):
        unticked = unticked.difference(earlier.columns).union(earlier.unticked)
    return unticked


def _chosen_before(study: Study, table: Table, sure: dict[int, str]) -> dict[int, str]:
    """The subjects that the user gave to these IDs when a sheet was last added, where nothing else settles them."""
    today = study.decisions.former_names
    given = {name: today.get(subject, subject) for one in study.decisions.of(Import) for name, subject in one.matches}
    free = set(study.all_participants.index) - set(sure.values())
    unsure = {number: row["subject"] for number, row in table.rows.items() if number not in sure and row["subject"]}
    return {number: given[name] for number, name in unsure.items() if given.get(name) in free}


def _for_all_visits(table: Table, roll: Roll, chosen: dict[int, str]) -> dict[int, str]:
    """A subject that is chosen for one row holds for the other rows with that ID and group. Nobody holds for one."""
    chosen = {number: subject for number, subject in chosen.items() if number in table.rows}
    if not chosen or not visit_column(table):
        return chosen
    groups = row_groups(table, roll)
    person = {n: (row["subject"].casefold(), groups[n]) for n, row in table.rows.items() if row["subject"]}
    by_person = {person[number]: subject for number, subject in chosen.items() if subject and number in person}
    return {number: by_person[who] for number, who in person.items() if who in by_person} | chosen


def _as_chosen(table: Table, roll: Roll, owners: dict[int, str], dropped: set[int], unticked: set[str]) -> Table:
    """Under the subjects' own names. A row that is nobody's stays, since their recording may be added later."""
    columns = tuple(column for column in table.columns if column == "subject" or column not in unticked)
    names = unmatched_names(table, roll, owners) | owners
    rows = {number: {**row, "subject": names[number]} for number, row in table.rows.items() if number not in dropped}
    return replace(table, columns=columns, rows=rows)


def _columns(study: Study, table: Table) -> Iterator[ColumnOffer]:
    filled = study.all_participants.count()
    for column in (column for column in table.columns if column != "subject"):
        values = list(dict.fromkeys(shortened(row[column]) for row in table.rows.values() if row[column]))
        yield ColumnOffer(
            name=column,
            examples=", ".join(values[:_EXAMPLES]) + (" …" if len(values) > _EXAMPLES else ""),
            replaces=bool(filled.get(column, 0)) and column != SHEET,
        )


@lru_cache(maxsize=8)
def tables_to_add(study: Study) -> dict[str, Matched]:
    """By path, the tables of the folder, whatever their name, that are about the subjects and are not in use.

    The participants table is among them while it has rows whose subject is only likely.
    """
    added = {kept.file: kept for kept in study.decisions.of(Import)}
    dropped = {kept.name for kept in study.decisions.of(Import) if not kept.file}
    found = {}
    for file in _possible_tables(study)[:_MOST_TRIED]:
        name = posixpath.basename(file)
        if name in dropped or (file in added and not has_changed(study.root, added[file])):
            continue
        try:
            matched = match_spreadsheet(
                study, Spreadsheet(name, table_bytes(study.root / file), readable(file)), Choices()
            )
        except InputError:
            continue
        states = {row.state for row in matched.offer.rows}
        if "near" in states or ("matched" in states and not TABLE.fullmatch(file)):
            found[readable(file)] = matched
    return found


def is_sure(study: Study, matched: Matched) -> bool:
    """Whether a table can be added without the dialog: it has most people, and differs from their names at most by
    what all those names share, as 12 does from signal-12."""
    roll, near = _roll(study), [row for row in matched.offer.rows if row.state == "near"]
    only_lack_shared_words = all(row.name.isdigit() and roll.alike(row.name) == [row.subject] for row in near)
    return (
        only_lack_shared_words and not matched.doubts and len(matched.offer.with_row) > len(matched.offer.without_row)
    )


def _possible_tables(study: Study) -> list[str]:
    """The nearest to the top first."""
    files = walk(study.root)
    sources = [recording.source for recording in study.all_recordings]
    signals = {path for source in sources for path in (source.path, *source.companions)}
    of_results = {posixpath.dirname(file) for file in files if posixpath.basename(file) == "settings.json"}
    signals |= {study.root / problem.file for problem in study.problems if problem.left_out}
    has_strays = any(problem.left_out and not problem.file and not problem.decided for problem in study.problems)
    possible = [
        file
        for file in files
        if file.lower().endswith(ENDINGS)
        and not (file.lower().startswith(("recordings.", "sub-")) or PHENOTYPE.fullmatch(file))
        and (has_strays or not TABLE.fullmatch(file))
        and posixpath.dirname(file) not in of_results
        and study.root / file not in signals
        and (study.root / file).is_file()
        and (study.root / file).stat().st_size <= _LARGEST_TRIED
    ]
    return sorted(possible, key=lambda file: (file.count("/"), file.lower().endswith(".txt")))
