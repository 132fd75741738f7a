"""The Cohort page's list of the guests, and its offer to make more."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.editing.newcomers import newcomers
from analysis.wording import listed
from pages.page import Card, Shown
from pages.quality.soundness import Options
from pages.widgets.guests import MEANING, NEWCOMERS


def _readable_newcomers(a: Quality, options: Options) -> Shown | None:
    """Somebody without a file that opens is no new patient."""
    if not (shown := NEWCOMERS.show(a, options)):
        return None
    names, unreadable = {one.name for one in newcomers(a.study, a.cohort)}, a.unreadable_without_group
    damaged = [recording for recording in unreadable if recording.subject in names]
    if not damaged:
        return shown
    readable = {recording.subject for recording in a.study.recordings if recording not in unreadable}
    if names <= {recording.subject for recording in damaged} - readable:
        return None
    files = listed(recording.file for recording in damaged)
    return replace(shown, warning=f"{files} cannot be read. See “Problems and recordings” below.")


READABLE_NEWCOMERS = replace(NEWCOMERS, show=_readable_newcomers)


def guests(a: Quality, _: Options) -> Shown | None:
    if not a.cohort.all_guests:
        return None
    rows = []
    for subject in a.cohort.all_guests:
        own = [recording for recording in a.study.whole.recordings if recording.subject == subject]
        rows.append(
            {
                "subject": subject,
                "files": listed((recording.file for recording in own), most=3),
                "conditions": listed(dict.fromkeys(r.condition for r in own if r.condition)),
                "sessions": listed(dict.fromkeys(r.session for r in own if r.session)),
            }
        )
    table = pd.DataFrame(rows)
    return Shown(
        table=table.loc[:, (table != "").any()],
        caption=MEANING,
        hint="Click a guest to open their Subject page.",
        who="",
    )


GUESTS = Card(
    key="guests",
    title="Guests",
    help="Guests have recordings in the study's folder, but are not part of the study. To add a guest to the study, "
    "untick “Guest” in Set up, under People, and give them a group.",
    show=guests,
    width=12,
    height=200,
    quiet=True,
)
