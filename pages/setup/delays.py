"""The card in which the delay between a marker and its stimulus is given."""

from dash import html

from analysis.editing.delays import delay_rows
from analysis.editing.setup import Setup
from analysis.settings import Settings
from analysis.study.delays import NAME
from pages.page import Card, Shown
from pages.setup.fields import SheetColumn, sheet


def _delays(a: Setup, _: Settings) -> Shown | None:
    if not a.markers and not any(recording.source.marker_delay for recording in a.study.recordings):
        return None
    columns = [
        SheetColumn("For"),
        SheetColumn("Delay (ms)", {"kind": "setting", "table": NAME}),
        SheetColumn("In use (ms)"),
    ]
    return Shown(
        widget=html.Div(sheet("delays", "name", columns, delay_rows(a.study)), className="setup-form"),
        hint="Type 50 if the stimulus comes 50 ms after its marker. A file's own delay comes before that of its site "
        "or group, and that before everyone's.",
        who="",
    )


DELAYS = Card(
    key="delays",
    title="Marker delay",
    help="Screens and loudspeakers give a stimulus some time after its marker. Measure that time with a photodiode or "
    "a microphone; do not estimate it from the responses that you compare. Events are moved by it on every page. It is "
    "negative if the marker comes after the stimulus. Delays are not added together. Empty a cell to take one back.",
    show=_delays,
    quiet=True,
)
