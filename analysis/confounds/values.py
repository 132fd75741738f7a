"""Each recording's value of every fact."""

import math
from collections.abc import Mapping

import pandas as pd

from analysis.selection.fact_values import fact_values
from analysis.selection.steps import Contents, Soundness
from analysis.study.model import Recording, Study
from analysis.study.reading.annotations import not_awake
from analysis.study.reference_names import UNREFERENCED, is_unclear, is_unknown
from analysis.study.spans import length
from analysis.study.vocabulary import EYES_OPEN

INTACT = 0.8  # of a low-pass's cut-off; a filter takes power well before that
SEEN_TOO_HIGH = 0.85  # a cut-off that is read from the spectrum is the mildest that fits; the true one is about this
HIGHEST_HZ = 125.0  # no analysis reaches a cut-off above this
FEWEST_TRIALS = 5  # rarer markers are notes, not trials
_STORED_AS = {True: "as averages", False: "as single trials"}  # averages miss our high-pass and our rejection


def passband(found: Contents, sound: Soundness) -> tuple[float, float]:
    """What the header and the spectrum say is left of a recording, in Hz."""
    return max(found.band[0], sound.edges[0]), min(found.band[1], SEEN_TOO_HIGH * sound.edges[1])


def is_cut(found: Contents, sound: Soundness, band: tuple[float, float]) -> bool:
    """Whether a recording had lost part of a band. An edge that is read from the spectrum is only roughly known."""
    low, high = band
    by_header = found.band[0] > 1.05 * low or INTACT * found.band[1] < 0.99 * high
    return by_header or sound.edges[0] > 1.5 * low or sound.edges[1] < 0.9 * high


def _header_filter(found: Contents) -> str:
    low, high = found.band
    if not low:
        return "with no filter named" if math.isinf(high) else f"with a low-pass of {high:g} Hz"
    return f"with a high-pass of {low:g} Hz" if math.isinf(high) else f"with {low:g}–{high:g} Hz"


def values_of_facts(
    study: Study,
    contents: Mapping[Recording, Contents],
    soundness: Mapping[Recording, Soundness],
    band: tuple[float, float],
) -> pd.DataFrame:
    """Recordings × facts. `band` holds the frequencies that are analysed."""
    caps: dict[frozenset[str], str] = {}
    stated = {found.recorded_reference for found in contents.values()}
    # A text that is not understood may mean "unreferenced" too. Then only the signal tells whether all are alike.
    any_unreferenced = UNREFERENCED in stated or any(map(is_unclear, stated))
    is_mixed = len({found.averaged for found in contents.values()}) > 1
    rows = []
    for recording, found in contents.items():
        sound = soundness[recording]
        if (cap := frozenset(found.channels)) not in caps:
            alike = sum(len(other) == len(cap) for other in caps)
            caps[cap] = f"with {len(cap)} channels" + (f" (kind {alike + 1})" if alike else "")
        reference = sound.reference or found.recorded_reference
        may_be_unreferenced = any_unreferenced and (reference == UNREFERENCED or is_unknown(reference))
        low, high = passband(found, sound)
        rows.append(
            {
                "seconds": found.seconds,
                "sfreq": found.sfreq,
                "mains_db": sound.mains_db,
                "rejected": sound.rejected,
                "cap": caps[cap],
                "reference": f"against “{reference}”" if reference else None,
                "names_reference": "with a reference that is not named"
                if is_unknown(reference)
                else "with a known reference",
                "highpass_hz": low,
                "lowpass_hz": min(high, found.sfreq / 2, HIGHEST_HZ),
                "header_filter": _header_filter(found),
                "cut": "with a filter that cut the analysed band"
                if is_cut(found, sound, band)
                else "with the whole analysed band",
                "stored_as": _STORED_AS[found.averaged] if is_mixed else None,
                "drift_db": sound.drift_db,
                "common_db": sound.common_db if may_be_unreferenced else math.nan,
                "eyes_open": length(found.blocks.get(EYES_OPEN, ())) / found.n_samples,
                "asleep": length(not_awake(found.sleep)) / found.n_samples,
                "bad_channels": len(sound.bad_channels) if sound.channels else math.nan,
                "trials": max(found.events.values(), default=0),
            }
        )
    facts = pd.DataFrame(rows).join(fact_values(study, contents, soundness))
    facts.index = pd.Index(list(contents), dtype=object)
    # Drift is the EEG's own as well; it is asked about only to see whether a header's high-pass is real.
    if len({found.band[0] for found in contents.values()}) < 2:
        facts["drift_db"] = math.nan
    if facts["trials"].max() < FEWEST_TRIALS:
        facts["trials"] = math.nan
    return facts
