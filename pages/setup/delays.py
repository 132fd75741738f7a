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
        hint="Type 50 if the stimulus comes 50 ms after its marker. A file's own delay is used first, then the delay "
        "of its site or group, then the delay for everyone.",
        who="",
    )


DELAYS = Card(
    key="delays",
    title="Marker delay",
    help="Screens and loudspeakers present a stimulus some time after its marker. Measure this delay with a "
    "photodiode or a microphone. Do not estimate it from the responses that you compare. Every page moves the "
    "events by this delay. It is negative if the marker comes after the stimulus. Delays are not added together. "
    "Empty a cell to remove a delay.",
    show=_delays,
    quiet=True,
)
