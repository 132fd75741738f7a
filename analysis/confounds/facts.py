"""Every fact about recordings: its words, what it can sway, and how a finding is checked against it.

To add one, give it a value in selection/signs.py or in confounds/values.py, and an entry here.
"""

import math
from functools import partial
from typing import Any

from analysis.confounds.fact import Band, Fact, Gap
from analysis.confounds.values import INTACT
from analysis.methods.statistics import ALPHA
from analysis.selection.settings import DATE, DAY, DEVICE, LENGTH, LINES, RECORDING_FACTS, REJECTED
from analysis.study.reference_names import survives

MUCH_REJECTED = 0.1  # a smaller gap between the groups' shares changes no result
MUCH_LONGER = 1.25
HIGH_PASS, LOW_PASS = "a high-pass filter (or slow drift)", "a low-pass filter (or noise)"
LATE_MARKERS = "the timing of the markers"
LINE = "a narrow line of interference"

_tested_on_means = partial(Fact, by_ranks=False, level=ALPHA)
_equipment = partial(_tested_on_means, kind="category", form="{:.0%}")


def _sign(name: str, **fields: Any) -> Fact:
    return Fact(name=name, words=RECORDING_FACTS[name], rough=name not in (DAY, DEVICE), **fields)


def _keeps_its_reference(gap: Gap) -> bool:
    return gap.cleaning is None or gap.cleaning.reference == "recorded" or survives(gap.references)


def _outer_band_differs(outer_against_middle: str, gap: Gap) -> bool:
    """More beta lowers the ratio of fast power to beta as a filter does, but only a filter lowers fast power itself."""
    return not gap.in_other(outer_against_middle) < 0.5 * gap.size


def _in_delta_and_beta(gap: Gap) -> bool:
    """A gain moves both alike. Blinks, or true slowing, move only one."""
    return not any(gap.in_other(name) < 0.4 * gap.size for name in ("delta_db", "beta_db"))


def _seen_below_1_hz(gap: Gap) -> bool:
    """Headers name high-passes that were never applied."""
    return not (gap.in_other("below_1hz_db") >= 0 or gap.p_values.get("below_1hz_db", 0) >= ALPHA)


def _above_30_hz(gap: Gap) -> Band:
    """A gentle filter, or noise, reaches down through all of beta. A steep filter does not."""
    reaches_down = gap.in_other("upper_beta_db") > 0.15 * gap.size or (
        gap.in_other("upper_beta_db") > 0 and gap.p_values.get("upper_beta_db", 1) < ALPHA
    )
    return (13.0 if reaches_down else 28.0), math.inf


def _shifts_as_a_whole(gap: Gap) -> bool:
    """Later waves, if there are any, must have moved the same way. An illness can delay them further."""
    return not gap.in_other("late_waves_ms") < 0.5 * gap.size


def _within(edges: Band, _: Gap) -> Band:
    return edges


FACTS = (
    # From the header and the cleaning
    _tested_on_means(
        name="seconds",
        words="length of recording",
        form="{:,.0f} s",
        negligible=1,
        cause="length of recording",
        sways=lambda gap: gap.sensitivity.length and gap.means.max() > MUCH_LONGER * gap.means.min(),
        remedies=("same length", "adjust"),
        covariate=LENGTH,
    ),
    _tested_on_means(name="sfreq", words="sampling rate", form="{:,.0f} Hz", negligible=1, stepped=True),
    _tested_on_means(
        name="mains_db",
        meaning="The height of the 50 or 60 Hz peak before filtering.",
        words="mains noise",
        form="{:.0f} dB",
        negligible=3,
        cause="mains noise",
        touches=partial(_within, (45.0, math.inf)),
        remedies=("frequencies",),
    ),
    _tested_on_means(
        name="rejected",
        words="rejected epochs",
        form="{:.0%}",
        negligible=0.02,
        cause="rejected epochs",
        sways=lambda gap: gap.cleaning is not None and gap.size > MUCH_REJECTED,
        covariate=REJECTED,
    ),
    _equipment(
        name="cap",
        words="cap",
        cause="cap",
        sways=lambda gap: gap.cleaning is not None and not gap.unshared and gap.size > MUCH_REJECTED,
        remedies=("shared electrodes", "within one"),
    ),
    _equipment(
        name="reference",
        words="reference",
        cause="reference",
        sways=_keeps_its_reference,
        remedies=("average reference", "within one"),
    ),
    _equipment(
        name="names_reference",
        words="whether the file names its reference",
        cause="reference",
        sways=_keeps_its_reference,
        remedies=("average reference", "within one"),
    ),
    _equipment(
        name="header_filter",
        words="the filters that the files name",
        cause="filters in the header",
        sways=lambda gap: gap.cleaning is not None and gap.cleaning.trust_header,
        remedies=("filter alike",),
    ),
    _equipment(
        name="stored_as", words="the type of data in the files", cause="stored averages", remedies=("within one",)
    ),
    _equipment(name="cut", words="earlier filtering"),
    _tested_on_means(name="drift_db", words="slow drift", form="{:.0f} dB", negligible=2),
    _tested_on_means(
        name="common_db",
        words="noise common to all channels",
        form="{:.0f} dB",
        negligible=1,
        cause="reference",
        sways=_keeps_its_reference,
        remedies=("average reference",),
    ),
    _tested_on_means(
        name="eyes_open",
        words="time with eyes open",
        form="{:.0%}",
        negligible=0.05,
        cause="time with eyes open",
        remedies=("shared state", "without them"),
    ),
    _tested_on_means(
        name="asleep",
        words="time marked as drowsy or asleep",
        form="{:.0%}",
        negligible=0.02,
        cause="sleep",
        remedies=("shared state", "without them"),
    ),
    _tested_on_means(
        name="bad_channels",
        words="bad channels",
        form="{:.1f}",
        negligible=0.25,
        cause="bad channels",
        sways=lambda gap: gap.cleaning is not None and (gap.cleaning.interpolate or not gap.cleaning.shared_electrodes),
        remedies=("shared electrodes",),
    ),
    _tested_on_means(name="trials", words="number of trials", form="{:,.0f}", negligible=2),
    _sign(
        DATE,
        is_date=True,
        form="{:.1f}",
        meaning="The header's date, in years.",
        negligible=0.1,
        cause="date of recording",
    ),
    _sign(
        DAY,
        kind="category",
        form="{:.0%}",
        meaning="The day in the header, if at least a fifth of the recordings have the same day.",
        cause="date of recording",
        remedies=("within one", "adjust"),
    ),
    _sign(
        DEVICE,
        kind="category",
        form="{:.0%}",
        meaning="The equipment that the header names.",
        level=ALPHA,
        cause="device",
        remedies=("within one", "adjust"),
    ),
    # The equipment, as the signal shows it
    Fact(
        name="highpass_hz",
        words="earlier filtering (high-pass)",
        meaning="The cut-off that the header names, or that the spectrum clearly shows.",
        form="{:.2g} Hz",
        negligible=0.2,
        stepped=True,
        cause=HIGH_PASS,
        sways=_seen_below_1_hz,
        touches=lambda gap: (0.0, round(1.7 * gap.values.quantile(0.9, "higher"), 1)),
        remedies=("frequencies", "within one"),
    ),
    _sign(
        "below_1hz_db",
        meaning="The power at 0.5 Hz relative to 2 Hz, before the program filters it. A high-pass lowers it, and "
        "drift raises it.",
        negligible=1.5,
        cause=HIGH_PASS,
        sways=partial(_outer_band_differs, "below_1hz_over_beta_db"),
        touches=partial(_within, (0.0, 2.5)),
        remedies=("frequencies", "adjust"),
    ),
    Fact(
        name="lowpass_hz",
        words="earlier filtering (low-pass)",
        meaning="The cut-off that the header names, that the spectrum clearly shows, or that the sampling rate sets.",
        form="{:.0f} Hz",
        negligible=2,
        stepped=True,
        cause=LOW_PASS,
        touches=lambda gap: (round(INTACT * gap.values.quantile(0.1, "lower"), 1), math.inf),
        remedies=("frequencies", "within one"),
    ),
    _sign(
        "above_30hz_db",
        meaning="The power at 32–45 Hz relative to 18–28 Hz, before the program filters it. A low-pass lowers it, "
        "and noise or muscle raises it.",
        negligible=1,
        cause=LOW_PASS,
        sways=partial(_outer_band_differs, "above_30hz_over_delta_db"),
        touches=_above_30_hz,
        remedies=("frequencies", "adjust"),
    ),
    Fact(name="below_1hz_over_beta_db", words="power below 1 Hz over beta", supporting=True),
    Fact(name="above_30hz_over_delta_db", words="power above 30 Hz over delta", supporting=True),
    Fact(name="upper_beta_db", words="upper over lower beta", supporting=True),
    *(
        _sign(
            name,
            meaning="The height of the highest narrow line there, above the spectrum just beside it; 0 without one.",
            negligible=1,
            level=ALPHA,  # most recordings have none, so chance seldom passes it
            cause=LINE,
            touches=partial(_within, edges),
            remedies=("without them", "frequencies", "adjust"),
        )
        for name, edges in LINES.items()
    ),
    _sign(
        "amplitude_db",
        meaning="The level of the spectrum in delta and beta. The amplifier's gain and the unit move it.",
        level=ALPHA,
        negligible=1,
        cause="overall amplitude (gain)",
        sways=_in_delta_and_beta,
        only="absolute",
    ),
    Fact(name="delta_db", words="level of delta", supporting=True),
    Fact(name="beta_db", words="level of beta", supporting=True),
    _sign(
        "channel_correlation",
        meaning="The mean over all pairs of channels, as recorded. It can reveal a reference that no file names.",
        form="{:.2f}",
        negligible=0.1,
        cause="reference",
        sways=_keeps_its_reference,
        remedies=("average reference", "adjust"),
    ),
    *(
        _sign(
            name,
            meaning=f"How much smaller the signal is at {here} than at {there}, with the recorded reference.",
            negligible=1,
            cause="reference",
            sways=_keeps_its_reference,
            remedies=("average reference", "adjust"),
        )
        for name, here, there in (
            ("reference_central_db", "the top of the head", "the edge of the cap"),
            ("reference_front_db", "the front of the head", "the back"),
            ("reference_left_db", "the left side", "the right"),
        )
    ),
    _sign(
        "electrode_noise_db",
        meaning="The slow power that no other channel shares, in the three noisiest channels relative to the median "
        "channel.",
        negligible=1,
        cause="noisy electrodes",
    ),
    # What the person did
    _sign(
        "blinks_per_minute",
        meaning="Blinks per minute, counted on the forehead. It needs Fp1 or Fp2.",
        form="{:.0f} per minute",
        level=ALPHA,  # people blink very unequally, and the check by ICA costs a true finding little
        negligible=2,
        cause="blinks",
        remedies=("ica", "adjust"),
    ),
    _sign(
        "eye_movements_db",
        meaning="The power below 3 Hz between F7 and F8, relative to that between P7 and P8.",
        negligible=1,
        cause="eye movements (or sweat)",
        remedies=("ica", "adjust"),
    ),
    _sign(
        "muscle_db",
        meaning="The power at 30–40 Hz at the edge of the cap, relative to its centre.",
        negligible=1,
        cause="muscle",
        touches=partial(_within, (13.0, math.inf)),
        remedies=("frequencies", "adjust"),
    ),
    _sign(
        "drowsiness_db",
        meaning="How much posterior alpha power, relative to slow power, decreases from the first half to the second.",
        negligible=1,
        cause="drowsiness",
        remedies=("first half", "adjust"),
    ),
    _sign(
        "heartbeat",
        meaning="How regularly sharp spikes follow one another at the heart's pace, from 0 to 1.",
        form="{:.2f}",
        negligible=0.05,
        cause="the heartbeat",
        remedies=("ica", "adjust"),
    ),
    # Of evoked responses
    Fact(
        name="early_waves_ms",
        words="the timing of the earliest waves",
        meaning="How much later than usual the response's earliest waves come.",
        form="{:+z.0f} ms",
        negligible=8,
        cause=LATE_MARKERS,
        advice="The whole response is shifted, as when a screen or a loudspeaker lags behind its marker. If you know "
        "that delay, give it in Set up under “Marker delay”.",
        sways=_shifts_as_a_whole,
        remedies=(),
    ),
    Fact(name="late_waves_ms", words="the timing of the later waves", supporting=True),
    # ICA leaves a hole where an artefact was, and a classifier can learn that hole.
    *(
        _sign(name, meaning=meaning, form=form, cause="what ICA removed", only="learning")
        for name, meaning, form in (
            ("ica_components", "How many components of the eyes and the heart ICA removed.", "{:.1f}"),
            ("ica_share", "The percentage of the variance that ICA removed.", "{:.0%}"),
        )
    ),
)
