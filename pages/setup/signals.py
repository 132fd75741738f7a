"""The cards for what recordings do not say about themselves: rate, unit, channels, and what their markers mean."""

from dash import html

from analysis.editing.setup import Setup
from analysis.settings import Settings
from analysis.study.reading.caps.known import CAPS, NO_CAP
from analysis.study.reading.formats.arrays import NO_RATE
from analysis.study.sleep_stages import AWAKE, DROWSY, SLEEPING, stage
from analysis.study.vocabulary import ARTEFACT, EYES_CLOSED, EYES_OPEN, HYPERVENTILATION, PHOTIC, REST, meaning
from analysis.wording import count, listed
from pages.page import Shown
from pages.setup.fields import choice_field, form, table, text_field, unseen_label

UNITS = {"uV": "µV", "mV": "mV", "V": "V", "nV": "nV"}
STATES = (EYES_CLOSED, EYES_OPEN, REST, HYPERVENTILATION, PHOTIC, AWAKE, DROWSY, *SLEEPING, ARTEFACT)
DROPPED = "-"  # as a channel's new name; assets/setup.js knows it too
FROM_FILES = "As the files say"
MOST_MARKERS = 100
MOST_REASONS = 2


def _renames(a: Setup) -> html.Details:
    given = {label: name or DROPPED for label, name in a.study.recordings[0].source.rename}
    unplaced = [label for label in a.unplaced_channels if label not in given.values()]
    rows: list[list[object]] = [
        [label, text_field("rename", name, key=label, **unseen_label(f"Electrode of {label}"))]
        for label, name in (dict.fromkeys(unplaced, "") | given).items()
    ]
    other_label = text_field("other-label", "", placeholder="Another label", **unseen_label("Another label"))
    rows.append([other_label, text_field("other-name", "", placeholder="Such as Fp1", **unseen_label("Its electrode"))])
    title = f"Rename channels ({len(unplaced)} without a position on the scalp)" if unplaced else "Rename channels"
    headings = ["In the files", f"Electrode, or {DROPPED} to leave it out"]
    return html.Details([html.Summary(title), table(headings, rows)], open=bool(unplaced))


def _shapes(a: Setup) -> str:
    """What the recordings are read as. A wrong rate or number of names shows in the length."""

    def extent(values: list[float]) -> str:
        low, high = (f"{round(value, 1):,g}" for value in (min(values), max(values)))
        return low if low == high else f"{low} to {high}"

    found = list(a.measured.values())
    if not found:
        return ""
    n_channels = extent([len(one.channels) for one in found])
    rate, seconds = extent([one.sfreq for one in found]), extent([one.seconds for one in found])
    channels = "1 channel" if n_channels == "1" else f"{n_channels} channels"
    return f"Now read as {count(len(found), 'recording')} with {channels} at {rate} Hz, {seconds} s long."


def signal(a: Setup, _: Settings) -> Shown:
    source = a.study.recordings[0].source
    rate = f"{source.sfreq:.12g}" if source.sfreq else ""
    units = UNITS if source.unit in ("", *UNITS) else {source.unit: source.unit} | UNITS
    caps = {NO_CAP: "None of these"} | {cap: cap for cap in CAPS}
    short = [
        text_field("sfreq", rate, label="Sampling rate (Hz)", placeholder=FROM_FILES),
        choice_field("unit", source.unit, units, label="Unit", placeholder=FROM_FILES),
        choice_field("montage", source.montage, caps, label="Cap", placeholder=FROM_FILES),
    ]
    channels = text_field(
        "channels", ", ".join(source.channels), label="Channel names, in the files' order", placeholder=FROM_FILES
    )
    warnings = []
    for reason, files in a.failures[:MOST_REASONS]:
        why = "The sampling rate is missing. Enter it here." if reason == NO_RATE else reason
        warnings.append(f"{count(len(files), 'recording')} cannot be opened ({listed(files, 2)}). {why}")
    if unitless := sum(not found.unit for found in a.measured.values()):
        warnings.append(f"The unit of {count(unitless, 'recording')} is unknown.")
    if a.unplaced_channels:
        warnings.append(
            f"Scalp maps and left–right measures cannot use {count(len(a.unplaced_channels), 'channel')}. Rename the "
            "channels, or choose the cap."
        )
    fields = [html.Div(short, className="side-by-side"), channels, _renames(a)]
    notes = [html.P(warning, className="warning") for warning in warnings]
    return Shown(widget=form("save-signal", [*notes, *fields], "Save for all recordings"), caption=_shapes(a), who="")


def markers(a: Setup, _: Settings) -> Shown | None:
    source = a.study.recordings[0].source
    states, events = dict(source.blocks), dict(source.events)
    found = [label for label, _ in a.markers.most_common(MOST_MARKERS) if label not in events.values()]
    if not (labels := sorted({*found, *states, *events})):
        return None
    rows = []
    for label in labels:
        usual = meaning(label).state or (stage(label).state if stage(label).certain else "") or "an event"
        state = text_field(
            "blocks", states.get(label, ""), label, STATES, placeholder=usual, **unseen_label(f"Meaning of {label}")
        )
        event = text_field(
            "events", events.get(label, ""), label, placeholder=label, **unseen_label(f"Event of {label}")
        )
        rows.append([label, state, event])
    return Shown(
        widget=form("save-markers", [table(["In the files", "Marks", "Event's name"], rows)], "Save markers"),
        caption=f"The {MOST_MARKERS} most frequent markers are listed." if len(a.markers) > MOST_MARKERS else "",
        hint="A state becomes a condition. An artefact is left out. Markers with the same event name count as one "
        "event.",
        who="",
    )
