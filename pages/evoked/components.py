"""The Evoked page's cards on its components: where they are measured, and what that gives."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked.tables import Evoked
from analysis.wording import amounts, listed, ms_span, number
from pages.evoked.component_form import PLACE, component_form
from pages.evoked.figures import windows, with_ms
from pages.evoked.options import Options
from pages.evoked.sentences import mean_text, when_text
from pages.page import Card, Shown

MEASURED = {
    "mean_amplitude": "Mean amplitude\n({unit})",
    "peak_amplitude": "Peak amplitude\n({unit})",
    "peak_latency_ms": "Peak latency\n(ms)",
    "area_latency_ms": "50% area latency\n(ms)",
}
HEADINGS = MEASURED | {"sme": "SME\n({unit})", "n": "n", "sensors": "Electrodes"}


def _of_everyone(evoked: Evoked, row: int) -> pd.Series:
    """One component's mean curve over all subjects and levels, which shows no difference between them."""
    return pd.concat(there.waves[row].curves for there in evoked.at_levels.values()).mean()


def _of_whom(evoked: Evoked) -> str:
    if not evoked.levels and len(evoked.counts) == 1:
        return ""
    everyone = "all groups and levels" if evoked.levels else "all groups"
    return f" of {everyone} together"


def _windows(evoked: Evoked, _: Options) -> Shown:
    form = component_form(evoked)
    warning = " ".join(filter(None, (wave.lack for wave in evoked.waves)))
    drawn = {row: wave for row, wave in enumerate(evoked.waves) if wave.has_sensors}
    if not drawn:
        return Shown(form=form, warning=warning, who="")
    curves = {row: _of_everyone(evoked, row) for row in drawn}
    titled = {}
    for row, wave in drawn.items():
        titled[f"{wave.component.name} at {listed(wave.sensors, most=4)}"] = curves[row], wave.component
    data = pd.concat({wave.component.name: curves[row] for row, wave in drawn.items()}, names=["component", "time_s"])
    return Shown(
        windows(titled, evoked.aligned.unit, list(drawn)),
        form=form,
        caption=f"{mean_text(evoked)}{_of_whom(evoked)}. Each component is measured in its shaded window.",
        hint="Drag across a curve to set its window.",
        warning=warning,
        when=when_text(evoked),
        data=data.reset_index(name="mean").assign(event=evoked.pooling.response, unit=evoked.aligned.unit),
    )


def _described(people: pd.DataFrame) -> dict[str, Any]:
    """One group's values of one component."""
    row: dict[str, Any] = {"n": len(people)}
    for name in MEASURED:
        row |= {name: people[name].mean(), f"{name}_sd": people[name].std(), f"{name}_n": people[name].count()}
    return row | {"sme": np.sqrt((people["sme"] ** 2).mean())}


def _cells(data: pd.DataFrame, name: str) -> list[str]:
    """Such as "5.1 (1.9)", with the number of subjects where some have no value."""
    cells, largest_sd = [], data[f"{name}_sd"].max()
    for mean, sd, n, everyone in data[[name, f"{name}_sd", f"{name}_n", "n"]].to_numpy():
        mean, sd = (number(mean, 0), number(sd, 0)) if name.endswith("_ms") else amounts([mean, sd], largest_sd)
        text = f"{mean} ({sd})" if n > 1 else mean
        cells.append(f"{text}, n = {n:.0f}" if 0 < n < everyone else text)
    return cells


def _by_group(evoked: Evoked, when: list[str]) -> pd.DataFrame:
    """A row for each component, group and level. `when` holds the column that names the level, if there is one."""
    same_in_all = ["component", "group", *when, "event", "polarity", "start_s", "end_s", "sensors", "unit"]
    rows = []
    for _, own in with_ms(evoked.peaks).groupby("component", sort=False):
        for group in evoked.counts:
            for _, people in own[own["group"] == group].groupby(["group", *when], sort=False):
                rows.append({**people.iloc[0][same_in_all], **_described(people)})
    return pd.DataFrame(rows)


def _table(evoked: Evoked, _: Options) -> Shown | None:
    if all(wave.lack for wave in evoked.waves):
        return None  # the card before this one says why
    when = ["condition" if evoked.choice.follows_conditions else "session"] if evoked.levels else []
    who = ["group"] if len(evoked.counts) > 1 else []
    data = _by_group(evoked, when)
    table = data[["component", "sensors", *who, *when, "n"]].copy()
    table.insert(1, "window", [ms_span(start, end) for start, end in zip(data["start_s"], data["end_s"], strict=True)])
    table = table.assign(**{name: _cells(data, name) for name in MEASURED})
    caption = f"Mean (SD) over subjects, in {evoked.response_text}."
    if data["sme"].notna().any():
        table.insert(list(table).index("mean_amplitude") + 1, "sme", data["sme"])
        caption += " SME is the standardised measurement error of the mean amplitude (root mean square over subjects)."
    return Shown(
        table=table,
        data=with_ms(data),
        caption=caption,
        headings={name: heading.format(unit=evoked.aligned.unit) for name, heading in HEADINGS.items()},
        formats={"sme": "{:.2f}"},
        when=when_text(evoked),
        rows=len(table),
    )


WINDOWS = Card(
    key=PLACE,
    title="Components",
    help="A component is one wave of the response, such as the N100 or the P300. Choose its window and electrodes "
    "from earlier studies, or from this curve. If you choose a window from the difference between the groups, the "
    "p-values are too small. p is corrected for the measures of all components, so add only the components that you "
    "need.",
    legend_title="Components of the evoked response",
    legend="{caption}",
    show=_windows,
    width=12,
    height=240,
)
COMPONENT_TABLE = Card(
    key="component-table",
    title="Amplitude and latency of each component",
    help="The mean amplitude and the 50% area latency are more reliable than the peak, because noise enlarges and "
    "moves a peak. A curve that only increases or only decreases in the window has no peak. If the SME is nearly as "
    "large as the SD, the subjects differ mostly by noise, and more trials would help. The tests are under “Every "
    "measure”.",
    show=_table,
    width=12,
    height=140,
)
