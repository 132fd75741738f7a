"""The data-quality check in words."""

from collections.abc import Mapping, Sequence

from analysis.wording import listed

MOSTLY_REJECTED = "More than half of this recording is rejected. Look at its signal in Review, or leave it out."
EMPTY_CONDITION = "Its condition is empty, so the analyses skip it. Enter the condition in Set up or recordings.csv."
MIXED_UNITS = (
    "Some recordings are in µV and others in an unknown unit, so absolute amplitudes and powers cannot be "
    "compared. Give the unit in Set up, or as `unit` under [recordings] in study.toml."
)


def same_signal(first_file: str) -> str:
    return f"It has the same signal as `{first_file}`, so this signal is counted twice. Leave one of the two files out."


def copies(pairs: Sequence[tuple[str, str]]) -> str:
    """`pairs` are each copy and the file that it repeats."""
    copy, original = pairs[0]
    example = f"`{copy}` has the same signal as `{original}`"
    if len(pairs) == 1:
        return f"{example}, which belongs to another subject."
    return f"{len(pairs):,} recordings are copies of another subject's recording. For example, {example}."


def one_person(subjects: Sequence[str], spans_groups: bool) -> str:
    who = f"{listed(subjects, most=len(subjects))} seem to be one person"
    if spans_groups:
        return f"{who}, but are in different groups. Check whose files they are, or leave these subjects out."
    return f"{who}, who is therefore counted more than once. Join them on the Cohort page, or keep only one of them."


def odd_condition(nearest: str) -> str:
    return f"No other recording has its condition, so the analyses skip it. Did you mean “{nearest}”?"


def lacks_channels(channels: Sequence[str]) -> str:
    return (
        f"It lacks {listed(channels)}, which other recordings have. If only the label differs, rename the channel in "
        "Set up or study.toml."
    )


def mixed_rates(condition: str, rates: Sequence[float]) -> str:
    which = f"The recordings of “{condition}”" if condition else "The recordings"
    named = listed((f"{rate:g} Hz" for rate in rates), most=4)
    return (
        f"{which} have different sampling rates ({named}). They are analysed at 250 Hz at most. Check that the rate "
        "does not differ between the groups."
    )


def unknown_in_toml(what: str, nearest: str) -> str:
    return f"study.toml: there is no {what}. Did you mean “{nearest}”?"


def bad_channels(reasons: Mapping[str, str]) -> str:
    return (
        f"Bad channels, which are not used: {listed(f'{channel} ({reason})' for channel, reason in reasons.items())}."
    )


def methods(compared: Sequence[str], by_means: Sequence[str]) -> str:
    """`by_means` are those of the compared facts that are not tested by ranks."""
    text = (
        f"Groups were compared in {listed(compared, most=len(compared))}, by permutation tests on one value per "
        "subject. "
    )
    if by_means:
        text += f"The tests of {listed(by_means, most=len(by_means))} compared means or proportions. "
    if len(by_means) < len(compared):
        tests = "other tests" if by_means else "tests"
        text += f"The {tests} compared ranks (Kruskal–Wallis) or, for categories, counts (χ²). "
    return f"{text}The p-values were corrected for the number of conditions, but not for the number of properties."
