"""The Cohort page's list of the guests."""

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.wording import listed
from pages.page import Card, Shown
from pages.quality.soundness import Options
from pages.widgets.guests import MEANING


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
