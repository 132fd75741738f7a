"""What the Review page is looking at: which recording, which page of it, and how large."""

import contextlib
import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from analysis.analyses.review.montages import MONTAGES, Montage, Row, rows_of
from analysis.analyses.review.steps import Overview
from analysis.analyses.review.tables import Review
from analysis.selection.blinding import blind_code
from analysis.settings import Settings, setting
from analysis.study.listing.numbers import as_text
from analysis.study.model import Recording
from pages.choosing import Thing, a_file, note, pick

MOST_ROWS = 32  # on the screen at once
SPACING_IN_SD = 5
GAIN_STEPS = (1, 1.5, 2, 3, 5, 7)
AUTOMATIC = "auto"
Length = Literal["1", "2", "5", "10", "15", "20", "30", "60"]


class Options(Settings):
    recording: str = setting("", "Recording", "The recording to show. The list starts with the worst.")
    signal: Literal["cleaned", "raw"] = setting(
        "cleaned",
        "Signal",
        "Show the signal cleaned as for the analyses, or as it is in the file.",
        labels={"cleaned": "Cleaned", "raw": "Raw"},
    )
    montage: Montage = setting(
        "referential", "Montage", "How the signal is shown. It changes no result.", labels=MONTAGES
    )
    gain: str = setting(
        "", "Gain", "The amplitude between two neighbouring traces. If empty, it is chosen automatically."
    )
    length: Length = setting("10", "Page", "The number of seconds on one page.", "s")
    start: float = setting(0.0, "Start", "The time at which the page begins.", "s", ge=0, le=1e9)
    rows: str = setting("", "Channels", "The first channel shown, if there are too many for one screen.")
    channel: str = setting("", "Channel", "The channel whose spectrum is highlighted.")


def names(analysis: Review) -> dict[str, str]:
    """What each file is called on the screen."""
    if analysis.settings.blind:
        return {file: f"Recording {number}" for number, file in enumerate(analysis.queue, 1)}
    short = {file: ", ".join(filter(None, [r.subject, r.condition, r.session])) for file, r in analysis.queue.items()}
    uses = Counter(short.values())
    return {file: name if uses[name] == 1 else file for file, name in short.items()}


def group_of(analysis: Review, recording: Recording) -> str:
    return "" if analysis.settings.blind else as_text(analysis.groups.get(recording.subject, ""))


def in_url(analysis: Review, recording: Recording) -> str:
    """A file's name, and its code too, would show in the address bar what Hide groups hides."""
    return blind_code(analysis.study, recording) if analysis.settings.blind else recording.file


def chosen(analysis: Review, options: Options) -> Recording:
    """By its file, or by what stood for it with the groups hidden."""
    among = analysis.queue
    if options.recording not in among:
        among = {blind_code(analysis.study, recording): recording for recording in among.values()}
    recording = among[pick("recording", options.recording, among, lambda key: a_file(among[key].file))]
    if not analysis.exclusions(recording):  # this page lists the excluded too, but their slides go as on any other
        note("recording", Thing("included", file=recording.file))
    return recording


def recordings(analysis: Review, options: Options) -> dict[str, str]:
    current, choices = chosen(analysis, options), {}
    for file, name in names(analysis).items():
        recording = analysis.queue[file]
        value = options.recording if recording == current and options.recording else in_url(analysis, recording)
        choices[value] = f"✓ {name}" if file in analysis.reviewed else name
    return choices


def _round_gains(near: float) -> list[float]:
    decade = math.floor(math.log10(near))
    return [float(f"{step}e{power}") for power in range(decade - 1, decade + 2) for step in GAIN_STEPS]


def _suitable_gain(about: Overview) -> float:
    wanted = SPACING_IN_SD * about.amplitude or 1.0
    return min(gain for gain in _round_gains(wanted) if gain >= wanted)


def gain_of(about: Overview, options: Options) -> float:
    with contextlib.suppress(ValueError):
        if 1e-30 < float(options.gain) < 1e30:
            return float(options.gain)
    return _suitable_gain(about)


def gain_after(gain: float, steps: int) -> float:
    ladder = sorted({gain, *_round_gains(gain)})
    return ladder[ladder.index(gain) + steps]


def amount(value: float, about: Overview) -> str:
    return f"{value:g} {about.unit or 'a.u.'}"


def gains(analysis: Review, options: Options) -> dict[str, str]:
    about = analysis.overview(chosen(analysis, options))
    gain = gain_of(about, options)
    offered = {f"{one:g}": amount(one, about) for one in sorted({gain, *_round_gains(gain)})}
    return {AUTOMATIC: "Auto"} | offered


def all_rows(about: Overview, options: Options) -> list[Row]:
    return rows_of(about.channels, options.montage) or rows_of(about.channels, "referential")


def _screens(rows: list[Row]) -> dict[str, list[Row]]:
    """The rows in equal sets, by the number of each one's first."""
    size = math.ceil(len(rows) / math.ceil(len(rows) / MOST_ROWS))
    return {str(first + 1): rows[first : first + size] for first in range(0, len(rows), size)}


def screens(analysis: Review, options: Options) -> dict[str, str]:
    rows = all_rows(analysis.overview(chosen(analysis, options)), options)
    sets = _screens(rows)
    if len(sets) == 1:
        return {}
    return {first: f"{first}–{int(first) + len(some) - 1} of {len(rows)}" for first, some in sets.items()}


@dataclass(frozen=True)
class Sheet:
    """One page of a recording, in samples. `stop` lies beyond the end of a recording that is shorter than a page."""

    start: int
    stop: int
    rows: list[Row]
    gain: float


def sheet_of(about: Overview, options: Options) -> Sheet:
    length = max(2, round(float(options.length) * about.sfreq))
    start = max(0, min(round(options.start * about.sfreq), about.n_samples - length))
    sets = _screens(all_rows(about, options))
    return Sheet(start, start + length, sets[pick("rows", options.rows, list(sets))], gain_of(about, options))
