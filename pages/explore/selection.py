"""The people who are selected: their table, what can be done with them, and their spectrum."""

from contextlib import suppress
from typing import Any

import pandas as pd

from analysis.analyses.explore.tables import Explore
from analysis.analyses.explore.variables import FACT
from analysis.editing.drawn import drawn_group, saved_as
from analysis.errors import CannotServe
from analysis.methods.statistics import mean_interval
from analysis.wording import amounts, capitalised, count, listed
from pages.explore.looking import Axes, Options, selected_of
from pages.explore.resemblance import ALL_MEASURES
from pages.figures.style import ACCENT, GroupStyle, band, figure
from pages.overview.page import PAGE as OVERVIEW
from pages.page import Shown
from pages.widgets.decisions import decide_button

REST = "#7f8a99"


def _drawn_on(analysis: Explore, options: Options, axes: Axes) -> str:
    """What of the EEG was in view when they were selected, or is now. Most facts are read from the signal too."""
    if ALL_MEASURES in options.drawn_on:
        return "all EEG measures together"
    variables = list(axes.variables)
    for key in options.drawn_on:
        with suppress(CannotServe):
            variables.append(analysis.variable(key))
    return listed(dict.fromkeys(one.title for one in variables if one.measure or one.key.startswith(FACT)))


def _form(values: pd.Series) -> str:
    """The same decimals for all, and none for whole numbers."""
    decimals = len(amounts([values.abs().max()], values.std())[0].partition(".")[2])
    return f"{{:z.{0 if (values.dropna() % 1 == 0).all() else decimals}f}}"


def table(analysis: Explore, options: Options) -> Shown:
    axes, selected = Axes.of(analysis, options), selected_of(analysis, options)
    columns = {one.key: one for one in (axes.x, axes.y, analysis.grouping) if one}
    rows = pd.DataFrame({key: one.shown for key, one in columns.items()})
    rows = rows.loc[[*selected, *analysis.subjects.difference(selected, sort=False)]].reset_index()
    shown: dict[str, Any] = {
        "table": rows,
        "headings": {key: capitalised(one.with_unit) for key, one in columns.items()},
        "formats": {key: _form(one.values) for key, one in columns.items() if one.shown.dtype.kind == "f"},
        "picks": ("subject", "selected"),
        "data": rows.assign(selected=rows["subject"].isin(selected)),
        "who": "",
    }
    gone = len(set(options.selected)) - len(selected)
    absent = f" The link also selects {count(gone, 'subject')} from outside this cohort." if gone else ""
    if selected.empty:
        return Shown(
            **shown, caption=f"Nobody is selected.{absent}", hint="Draw a loop around points, or tick subjects here."
        )
    members, drawn_on = selected.difference(analysis.guests, sort=False), _drawn_on(analysis, options, axes)
    parts = [f"{len(own)} in {name}" for name, own in analysis.by_group(members.to_series()).items()]
    parts += [count(len(selected) - len(members), "guest")] if len(members) < len(selected) else []
    is_plain = len(analysis.cohort.groups) == 1 and len(members) == len(selected)
    caption = count(len(selected), "subject") + ("." if is_plain else f": {listed(parts, most=len(parts))}.")
    cleared: dict[str, Any] = {"selected": None, "drawn_on": None}
    left_out = {"exclude": [*analysis.settings.exclude, *members]} | ({"picked_out": "true"} if drawn_on else {})
    changes = ({"Leave out": cleared | left_out} if len(members) else {}) | {"Clear": cleared}
    if column := saved_as(analysis.study, members):
        return Shown(
            **shown,
            title="Selected",
            caption=f"{caption} They are saved in the column “{column}”.{absent}",
            links={"Compare them with the others": OVERVIEW},
            link_parameters={"question": "groups", "group_by": column, "groups": (), "controls": "", "score": ""},
            changes=changes,
        )
    actions = []
    if 0 < len(members) < len(analysis.cohort.subjects):
        made = drawn_group(analysis.study, set(members), analysis.cohort.subjects, drawn_on)
        actions.append(decide_button("Make a group", *made))
    return Shown(**shown, title="Selected", caption=caption + absent, actions=actions, changes=changes)


def spectrum(analysis: Explore, options: Options) -> Shown:
    spectra, cohort = analysis.spectra, analysis.cohort
    is_selected = spectra.index.isin(options.selected)
    if is_selected.any():
        rest = spectra[~is_selected & ~spectra.index.isin(analysis.guests)]
        sets = {"selected": (spectra[is_selected], ACCENT, "solid"), "the rest": (rest, REST, "dash")}
    else:
        sets = {}
        for name, own in analysis.by_group(spectra).items():
            style = GroupStyle(cohort, name)
            sets[name] = (own, style.colour, style.dash)
    traces, parts = [], []
    for name, (rows, colour, dash) in sets.items():
        if not len(rows):
            continue
        mean, low, high = mean_interval(rows.to_numpy())
        hz, known = rows.columns.to_numpy(float), pd.notna(low)
        line = {"color": colour, "width": 2.5, "dash": dash}
        curve = {"type": "scatter", "mode": "lines", "x": hz, "y": mean, "line": line, "name": f"{name} ({len(rows)})"}
        traces += [band(hz[known], low[known], high[known], colour, dash)] if len(rows) > 2 else []
        traces.append(curve | {"hovertemplate": "%{x} Hz: %{y:.1f} dB<extra></extra>"})
        about = {"who": name, "n": len(rows), "frequency": hz}
        parts.append(pd.DataFrame(about | {"mean_db": mean, "low_db": low, "high_db": high}))
    power = "Relative power" if analysis.rhythms.relative else "Power"
    lacking = selected_of(analysis, options).difference(spectra.index)
    missing = f" No spectrum for {listed(lacking)}." if len(lacking) else ""
    return Shown(
        figure(traces, "Frequency (Hz)", f"{power} (dB)", showlegend=True),
        title="Spectrum of the selected subjects" if is_selected.any() else "",
        caption=f"Means over the whole head, with 95% CIs.{missing}",
        data=pd.concat(parts),
    )
