"""The kinds of decision. A later one takes the place of an earlier one with the same `key`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, model_validator

from analysis.study.colours import COLOUR_SETS, USUAL_SET
from analysis.study.decision_store.decision import Decision, Name, Text
from analysis.study.decision_store.table_kinds import ColumnNote, Derived, Import
from analysis.study.delays import LONGEST_S


class Edit(Decision):
    """A value that lies over one of the user's own files."""

    was: JsonValue = None  # what that file said at the time; filled in on saving


class Label(Edit):
    """A recording's subject, condition or session."""

    about = ("file", "field")
    kind: Literal["label"] = "label"
    file: Name
    field: Literal["subject", "condition", "session"]
    value: Text = ""

    @model_validator(mode="after")
    def _names_someone(self) -> Self:
        if self.field == "subject" and not self.value.strip() and not self.withdrawn:
            raise ValueError("a recording needs a subject")
        return self


class Cell(Edit):
    """One cell of the participants table. Its column need not exist."""

    about = ("subject", "column")
    kind: Literal["cell"] = "cell"
    subject: Name
    column: Name
    value: Text = ""


class Setting(Edit):
    """What `name = value` under `[table]` in study.toml would say."""

    about = ("table", "name")
    kind: Literal["setting"] = "setting"
    table: Name
    name: Name
    value: JsonValue = None


class Column(Decision):
    """A new column of the participants table, while it is still empty."""

    about = ("column",)
    kind: Literal["column"] = "column"
    column: Name


class Cut(Decision):
    """A column of groups made from a numeric one. A value on a limit belongs to the group above."""

    about = ("column",)
    kind: Literal["cut"] = "cut"
    column: Name
    source: Text = ""
    limits: tuple[float, ...] = ()
    names: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _fits(self) -> Self:
        rising = all(low < high for low, high in pairwise(self.limits))
        if not self.withdrawn and not (self.limits and rising and len(set(self.names)) == len(self.limits) + 1):
            raise ValueError("give increasing limits, and one more name than limits")
        return self


class Groups(Decision):
    """How the values of a column are shown as groups. Values that get one name are merged."""

    about = ("column",)
    kind: Literal["groups"] = "groups"
    column: Name = "group"
    names: dict[Name, Name] = Field(default_factory=dict)  # by the value in the table
    order: tuple[Name, ...] = ()  # this and the next use the new names
    control: Text = ""


class Colours(Decision):
    """The study's set of colours, and the place in it of each group of one column."""

    about = ("column",)
    changes_results = False
    kind: Literal["colours"] = "colours"
    column: Name = "group"
    palette: Name = USUAL_SET
    places: dict[Name, Annotated[int, Field(ge=0, lt=100_000)]] = Field(default_factory=dict)  # by value in the table

    @model_validator(mode="after")
    def _names_a_set(self) -> Self:
        if self.palette not in COLOUR_SETS:
            raise ValueError(f"choose the colours from {', '.join(COLOUR_SETS)}")
        return self

    def words(self) -> str:
        colours = COLOUR_SETS[self.palette]
        given = [f"“{value}” is {colours.at(place).name}" for value, place in self.places.items()]
        return f"Colours “{colours.title}”: {', '.join(given)}" if given else f"Colours “{colours.title}”"


class SubjectExclusion(Decision):
    about = ("subject",)
    kind: Literal["exclude_subject"] = "exclude_subject"
    subject: Name
    reason: Text = ""


class Guest(Decision):
    """Somebody who is measured and shown, and counts in nothing."""

    about = ("subject",)
    kind: Literal["guest"] = "guest"
    subject: Name


class Mark(Decision):
    """A judgement of one recording, which holds only for the content that was seen."""

    file: Name
    signature: Text = ""  # of that content; filled in on saving


class RecordingExclusion(Mark):
    about = ("file",)
    kind: Literal["exclude_recording"] = "exclude_recording"
    reason: Text = ""


class Channel(Mark):
    about = ("file", "channel")
    kind: Literal["channel"] = "channel"
    channel: Name
    verdict: Literal["bad", "good"] = "bad"
    reason: Text = ""


class Stretch(Mark):
    """A bad stretch, in samples of the whole file, so that it stays in place when the rate is corrected."""

    about = ("file", "start", "stop")
    kind: Literal["stretch"] = "stretch"
    start: int = Field(ge=0, lt=2**53)
    stop: int = Field(gt=0, lt=2**53)
    reason: Text = ""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("a stretch must end after it starts")
        return self


class Swap(Mark):
    """Leads that were plugged into each other's place. Each pair is exchanged in turn when the file is read."""

    about = ("file",)
    kind: Literal["swap"] = "swap"
    pairs: tuple[tuple[Name, Name], ...] = Field(default=(), max_length=100)

    @model_validator(mode="after")
    def _names_two(self) -> Self:
        if not self.withdrawn and not (self.pairs and all(first != second for first, second in self.pairs)):
            raise ValueError("a swap needs two different leads")
        return self

    def words(self) -> str:
        return ", then ".join(f"{first} and {second}" for first, second in self.pairs) or "leads"


class Inversion(Mark):
    """A recording of reversed polarity. It is multiplied by -1 when the file is read."""

    about = ("file",)
    kind: Literal["invert"] = "invert"


class Delay(Mark):
    """The time by which the stimuli of one recording follow their markers."""

    about = ("file",)
    kind: Literal["delay"] = "delay"
    seconds: float = Field(default=0.0, gt=-LONGEST_S, lt=LONGEST_S)


class Reviewed(Mark):
    about = ("file",)
    changes_results = False
    kind: Literal["reviewed"] = "reviewed"


class Distinct(Mark):
    """A recording that is much like another subject's, and yet of another person, such as a twin."""

    about = ("file",)
    kind: Literal["distinct"] = "distinct"


class Event(Mark):
    """An extreme event, confirmed or dismissed."""

    about = ("file", "channel", "seconds")
    kind: Literal["event"] = "event"
    channel: Name
    seconds: float
    verdict: Literal["confirmed", "dismissed"] = "confirmed"
    # Release 1.1.0 has neither of these. They are left out where unset, so that its decisions keep their digest.
    span: tuple[float, float] | None = Field(default=None, exclude_if=lambda span: span is None)  # s, as it was shown
    blind: bool = Field(default=False, exclude_if=lambda blind: not blind)  # whether the groups were hidden


class Slide(Decision):
    about = ("name",)
    changes_results = False
    kind: Literal["slide"] = "slide"
    name: Name
    content: JsonValue = None


AnyDecision = Annotated[
    Label
    | Cell
    | Setting
    | Column
    | Cut
    | Groups
    | Colours
    | SubjectExclusion
    | Guest
    | RecordingExclusion
    | Channel
    | Stretch
    | Swap
    | Inversion
    | Delay
    | Reviewed
    | Distinct
    | Event
    | Slide
    | Import
    | ColumnNote
    | Derived,
    Field(discriminator="kind"),
]
