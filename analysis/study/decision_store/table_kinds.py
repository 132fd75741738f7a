"""The kinds of decision about clinical tables."""

from typing import Final, Literal, Self

from pydantic import Field, model_validator

from analysis.study.decision_store.decision import Decision, Name, Text
from analysis.study.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS

NUMBER: Final = "number"
CATEGORY: Final = "category"
PERSON, RECORDING = "the person", "the recording"  # what a column describes


class Import(Decision):
    """A spreadsheet that was added in Set up, kept as a table. It is joined to the subjects as participants.csv is."""

    about = ("name", "sheet")
    kind: Literal["import"] = "import"
    name: Name  # of its file
    sheet: Text = ""  # the one sheet that the user chose, if they did
    file: Text = ""  # its path in the study, if it lay there
    content: Text = ""  # a digest of that file, by which a change to it is noticed
    columns: tuple[Name, ...] = Field((), max_length=MAX_TABLE_COLUMNS)  # "subject" holds the IDs
    rows: tuple[str, ...] = Field((), max_length=MAX_TABLE_ROWS, repr=False)  # cells as typed, with tabs between them
    numbers: tuple[int, ...] = Field((), repr=False)  # of those rows in the file, for messages
    delimiter: Text = ""  # of the file, which settles what 1,250 is
    sheets: tuple[Text, ...] = ()  # the titles of those that the rows are from, if there are several
    labels: tuple[tuple[Name, str, str], ...] = ()  # a column, and the label and unit that the file gave it
    unticked: tuple[str, ...] = ()  # this and the next are the user's choices, which a corrected sheet starts from
    matches: tuple[tuple[str, str], ...] = ()  # an ID as typed, and the subject that it was given to
    notes: tuple[str, ...] = ()  # what was doubtful when the file was read

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        has_ids = "subject" in self.columns and len(set(self.columns)) == len(self.columns)
        is_even = len(self.numbers) == len(self.rows) and all(
            row.count("\t") == len(self.columns) - 1 for row in self.rows
        )
        if not self.withdrawn and not (has_ids and is_even and min(self.numbers, default=1) > 0):
            raise ValueError("a table needs a column “subject”, and in each row a cell for each column")
        return self

    def words(self) -> str:
        if not self.columns:
            return "Spreadsheet added"
        sheet = f", sheet “{self.sheet}”," if self.sheet else ""
        n_rows, n_columns = len(self.rows), len(self.columns) - 1
        size = (
            f"{n_rows:,} {'row' if n_rows == 1 else 'rows'}, {n_columns:,} {'column' if n_columns == 1 else 'columns'}"
        )
        return f"Spreadsheet “{self.name}”{sheet} added ({size})"

    def without_names(self) -> "Import":
        """Its cells, its headings and the name of its file may all name somebody."""
        return Import.model_construct(name="hidden", withdrawn=self.withdrawn)


class ColumnNote(Decision):
    """One thing about a column of the participants table.

    `missing` and `real` list codes, such as "999; -99". `drawn` names what of the EEG its groups were picked by.
    """

    about = ("column", "field")
    kind: Literal["column_note"] = "column_note"
    column: Name
    field: Literal["label", "unit", "holds", "missing", "real", "describes", "drawn"]
    value: Text = ""

    @model_validator(mode="after")
    def _is_a_kind(self) -> Self:
        if self.field == "holds" and self.value not in ("", NUMBER, CATEGORY):
            raise ValueError(f"the kind of a column is “{NUMBER}” or “{CATEGORY}”")
        if self.field == "describes" and self.value not in ("", PERSON, RECORDING):
            raise ValueError(f"a column describes “{PERSON}” or “{RECORDING}”")
        return self

    def words(self) -> str:
        if self.field == "drawn":
            return f"Column “{self.column}” drawn in Explore" + (f", on {self.value}" if self.value else "")
        if self.field == "real":
            return f"Column “{self.column}”: “{self.value}” is a real value"
        if self.field == "describes" and self.value:
            return f"Column “{self.column}” describes {self.value}"
        what = {"holds": "kind", "missing": "codes for unknown"}.get(self.field, self.field)
        return f"Column “{self.column}”: {what} set to “{self.value}”"

    def without_names(self) -> Self:
        """A code that is a word may be any cell of a hidden column."""
        is_a_cell = self.field in ("missing", "real") and any(map(str.isalpha, self.value))
        return self.model_copy(update={"value": "hidden"}) if is_a_cell else self


class Derived(Decision):
    """A column made from two numeric ones. A change is later minus earlier."""

    about = ("column",)
    kind: Literal["derived"] = "derived"
    column: Text = ""  # filled in on saving, if it is empty
    earlier: Text = ""
    later: Text = ""
    formula: Literal["difference", "per cent", "responder"] = "difference"
    direction: Literal["fall", "rise"] = "fall"  # this and the next two say who is a responder
    limit: float = 50  # a change of exactly this size counts
    unit: Literal["per cent", "points"] = "per cent"

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not self.withdrawn and not (self.earlier and self.later and self.earlier != self.later):
            raise ValueError("choose two different columns")
        if self.limit <= 0:
            raise ValueError("the limit must be above 0, also for a decrease")
        return self

    @property
    def sources(self) -> tuple[str, str]:
        return self.earlier, self.later

    @property
    def in_per_cent(self) -> bool:
        return (self.unit if self.formula == "responder" else self.formula) == "per cent"

    def meaning(self) -> str:
        if self.formula == "difference":
            return f"“{self.later}” minus “{self.earlier}”"
        if self.formula == "per cent":
            return f"the change from “{self.earlier}” to “{self.later}”, in per cent"
        unit = "%" if self.in_per_cent else " point" if self.limit == 1 else " points"
        change = "an increase" if self.direction == "rise" else "a decrease"
        return f"“yes” for {change} of at least {self.limit:g}{unit} from “{self.earlier}” to “{self.later}”"

    def words(self) -> str:
        return f"Column “{self.column}” made: {self.meaning()}"
