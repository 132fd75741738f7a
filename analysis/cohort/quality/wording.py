"""The data-quality check in words."""

import math
from collections.abc import Mapping, Sequence

from analysis.cohort.wording import listed, p_text

METHODS = (
    "Groups were compared in age, sex, length of recording, sampling rate, mains noise and the share of signal "
    "rejected by permutation tests on one value per subject, corrected for the conditions but not for the "
    "measures."
)
TOO_LONG = "It is too long to be checked here for bad channels, rejection and mains noise."
MOSTLY_REJECTED = "More than half of it is rejected. Look at its signal on the Subject page, or leave it out."
EMPTY_CONDITION = "Its condition is empty, so analyses pass it over. Fill it in in recordings.csv."
MIXED_UNITS = (
    "Some recordings are in µV and others in an unknown unit, so absolute amplitudes and powers cannot be "
    "compared. Give `unit` under [recordings] in study.toml."
)


def same_signal(first_file: str) -> str:
    return f"It holds the same signal as `{first_file}`, which thus counts twice. Leave one of them out."


def odd_condition(nearest: str) -> str:
    return f"Its condition is unlike any other, so analyses pass it over. Did you mean “{nearest}”?"


def lacks_channels(channels: Sequence[str]) -> str:
    return f"It lacks {listed(channels)}, which others have. If the label differs, use `rename` in study.toml."


def mixed_rates(condition: str, rates: Sequence[float]) -> str:
    which = f"The recordings of “{condition}”" if condition else "The recordings"
    named = listed((f"{rate:g} Hz" for rate in rates), most=4)
    return (
        f"{which} have different rates ({named}). They are analysed at 250 Hz at most; check "
        "that the rate does not go with the group."
    )


def unknown_in_toml(what: str, nearest: str) -> str:
    return f"study.toml: there is no {what}. Did you mean “{nearest}”?"


def groups_differ(measure: str, condition: str, means: Mapping[str, str], p_value: float) -> str:
    named = listed(f"{group} {mean}" for group, mean in means.items())
    evidence = "no overlap, too few for a test" if math.isnan(p_value) else p_text(p_value)
    where = f" in “{condition}”" if condition else ""
    return f"The groups differ in {measure}{where}: {named} ({evidence})."


def imbalance(measures: Sequence[str]) -> str:
    return f"The groups also differ in {listed(measures)}, which could explain a difference here; see the Cohort page."
