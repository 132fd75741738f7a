"""The data-quality check in words."""

from collections.abc import Mapping, Sequence

from analysis.wording import listed

MOSTLY_REJECTED = "More than half of it is rejected. Look at its signal on the Subject page, or leave it out."
EMPTY_CONDITION = "Its condition is empty, so analyses pass it over. Fill it in, in Set up or recordings.csv."
MIXED_UNITS = (
    "Some recordings are in µV and others in an unknown unit, so absolute amplitudes and powers cannot be "
    "compared. Give the unit in Set up, or as `unit` under [recordings] in study.toml."
)


def same_signal(first_file: str) -> str:
    return f"It holds the same signal as `{first_file}`, which thus counts twice. Leave one of them out."


def copies(pairs: Sequence[tuple[str, str]]) -> str:
    """`pairs` are each copy and the file that it repeats."""
    copy, original = pairs[0]
    example = f"`{copy}` holds the same signal as `{original}`"
    if len(pairs) == 1:
        return f"{example}, which belongs to another subject."
    return f"{len(pairs):,} recordings are copies of another subject's. For example, {example}."


def one_person(subjects: Sequence[str], spans_groups: bool) -> str:
    who = f"{listed(subjects, most=len(subjects))} seem to be one person"
    if spans_groups:
        return f"{who}, but are in different groups. Check whose files they are, or leave these subjects out."
    return f"{who}, who thus counts more than once. Join them on the Cohort page, or keep only one of them."


def odd_condition(nearest: str) -> str:
    return f"Its condition is unlike any other, so analyses pass it over. Did you mean “{nearest}”?"


def lacks_channels(channels: Sequence[str]) -> str:
    return f"It lacks {listed(channels)}, which others have. If the label differs, rename it in Set up or study.toml."


def mixed_rates(condition: str, rates: Sequence[float]) -> str:
    which = f"The recordings of “{condition}”" if condition else "The recordings"
    named = listed((f"{rate:g} Hz" for rate in rates), most=4)
    return (
        f"{which} have different rates ({named}). They are analysed at 250 Hz at most; check "
        "that the rate does not go with the group."
    )


def unknown_in_toml(what: str, nearest: str) -> str:
    return f"study.toml: there is no {what}. Did you mean “{nearest}”?"


def bad_channels(reasons: Mapping[str, str]) -> str:
    return f"Bad, and not used: {listed(f'{channel} ({reason})' for channel, reason in reasons.items())}."


def methods(compared: Sequence[str], by_means: Sequence[str]) -> str:
    """`by_means` are those of the compared facts that are not tested by ranks."""
    text = (
        f"Groups were compared in {listed(compared, most=len(compared))}, by permutation tests on one value per "
        "subject. "
    )
    if by_means:
        text += f"The tests of {listed(by_means, most=len(by_means))} compared means or shares. "
    if len(by_means) < len(compared):
        tests = "other tests" if by_means else "tests"
        text += f"The {tests} compared ranks (Kruskal–Wallis) or, of categories, counts (χ²). "
    return f"{text}The p-values were corrected for the number of conditions, but not for the number of properties."
