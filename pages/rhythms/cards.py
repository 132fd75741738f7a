"""What the Rhythms page shows: its finding, and the contents of its cards."""

import contextlib
import math

import pandas as pd

from analysis.cohort.rhythms.tables import Rhythms
from analysis.cohort.wording import count, listed, p_text
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.settings import Settings, setting
from analysis.study.electrodes import has_position
from pages.figures.groups import strip
from pages.figures.scalp import Map, Scale, difference_map, scalp_maps
from pages.page import Finding, Shown, pick
from pages.rhythms import figures
from pages.widgets.treatment import treatment
from pages.widgets.verdicts import (
    PAIRWISE,
    adjusted_text,
    chosen_pair,
    reference_text,
    sizes,
    smallest_unadjusted_p,
    still_allowed,
    tests_table,
    with_pairs,
)

MOST_NAMED = 3  # electrodes in a sentence; more are counted


class Options(Settings):
    electrode: str = setting("", "Electrode", "The electrode whose spectrum is shown.")
    band: str = setting("", "Band", "The band whose subjects are shown.")
    comparison: str = setting("", "Groups", "Among three groups or more, the two whose difference is mapped.")


def _band_title(analysis: Rhythms, band: str) -> str:
    low, high = analysis.bands[band]
    return f"{band} {low:g}–{high:g} Hz"


def _direction(difference: float) -> str:
    if difference > 0:
        return "higher at"
    if difference < 0:
        return "lower at"
    return "at"  # among three groups or more, a difference has no sign


def _electrodes_text(names: pd.Series) -> str:
    return ", ".join(names) if len(names) <= MOST_NAMED else count(len(names), "electrode")


def _ringed(tests: pd.DataFrame) -> str:
    """Such as "alpha lower at 7 electrodes and higher at Fz; beta higher at O1"."""
    phrases = []
    for band, rows in tests[tests["p_value"] < ALPHA].groupby("band", sort=False):
        by_direction = rows["channel"].groupby(rows["difference"].map(_direction), sort=False)
        places = listed(f"{direction} {_electrodes_text(names)}" for direction, names in by_direction)
        phrases.append(f"{band} {places}")
    return "; ".join(phrases)


def _clearest_first(tests: pd.DataFrame) -> pd.DataFrame:
    return tests.assign(size=-tests["statistic"].abs()).sort_values(["p_value", "size"])


def finding(analysis: Rhythms, _: Options) -> Finding:
    groups = list(analysis.counts)
    kind = analysis.settings.power
    reference = reference_text(analysis)
    try:
        tests = analysis.channel_tests.dropna(subset="p_value")
        if tests.empty:
            raise CannotServe("The groups have no electrode in common to test.")
    except CannotServe as reason:
        strongest = analysis.whole_head.mean().idxmax()
        return Finding(f"The strongest rhythm is {strongest} ({sizes(analysis)}).", f"{reason} {reference}")
    best = _clearest_first(tests).iloc[0]
    if best["p_value"] >= ALPHA:
        claim = f"No clear difference in rhythms between {listed(groups)}"
        allowed = still_allowed(analysis, analysis.whole_head[best["band"]], f" of whole-head {best['band']}")
        detail = f"Closest: {best['band']} at {best['channel']}. {allowed}".strip()
    else:
        direction = f"is {'higher' if best['difference'] > 0 else 'lower'} in {groups[0]} than in {groups[1]}"
        how = direction if len(groups) == 2 else f"differs between {listed(groups)}"
        claim = f"{kind.capitalize()} {best['band']} power {how}, most clearly at {best['channel']}"
        detail = f"Beyond chance: {_ringed(tests)}."
    detail += f" p allows for all bands and electrodes. {reference}"
    adjusted = adjusted_text(analysis, best["p_value"], smallest_unadjusted_p(analysis, analysis.values))
    return Finding(f"{claim} ({sizes(analysis)}, {p_text(best['p_value'])}){adjusted}.", detail)


def _column_titles(analysis: Rhythms, top_row: bool) -> dict[str, str]:
    return {band: _band_title(analysis, band) if top_row else "" for band in analysis.bands}


def _difference_row(analysis: Rhythms, tests: pd.DataFrame, groups: list[str]) -> list[Map]:
    by_band = tests.set_index(["band", "channel"])
    unit = "percentage points" if analysis.relative else "dB"
    if len(groups) == 2:
        scale = Scale.over([tests["difference"]], unit, signed=True)
    else:
        scale = Scale.over([tests["statistic"], [0]], "F")
    return [difference_map(by_band.loc[band], groups, scale, _band_title(analysis, band)) for band in analysis.bands]


def group_maps(analysis: Rhythms, _: Options) -> Shown:
    unit = "% of all bands" if analysis.relative else analysis.unit or "file's unit²"
    scales = {band: Scale.over([values[band] for values in analysis.typical.values()], unit) for band in analysis.bands}
    rows: list[list[Map]] = []
    for values in analysis.typical.values():
        titles = _column_titles(analysis, top_row=not rows)
        rows.append([Map(values[band], scales[band], title) for band, title in titles.items()])
    return Shown(
        scalp_maps(rows, list(analysis.typical), click="electrode"), data=analysis.power, height=80 + 165 * len(rows)
    )


def difference_maps(analysis: Rhythms, options: Options) -> Shown:
    groups = list(analysis.counts)
    tests = chosen_pair(analysis, options.comparison, lambda: analysis.pairwise_channel_tests)
    if tests is None:
        tests = analysis.channel_tests
    else:
        groups = list(analysis.between.pairs(analysis.values)[options.comparison].groups)
    row = _difference_row(analysis, tests, groups)
    across = math.ceil(len(row) / 2)
    drawn = scalp_maps([row[:across], row[across:]] if len(row) > 2 else [row], click="electrode")
    title = f"Difference: {' − '.join(groups)}" if len(groups) == 2 else "Any difference between the groups"
    return Shown(drawn, title=title, data=tests, adjusted=True)


def electrodes(analysis: Rhythms, _: Options) -> list[str]:
    """Led by the one to show at first: where the groups differ most."""
    try:
        first = _clearest_first(analysis.channel_tests)["channel"].iloc[0]
    except CannotServe:
        first = analysis.channels[-1]
    return list(dict.fromkeys([first, *analysis.channels]))


def spectra(analysis: Rhythms, options: Options) -> Shown:
    channel = pick(options.electrode, electrodes(analysis, options))
    rows = analysis.group_spectra(channel)
    unit = "share per Hz" if analysis.relative else f"{analysis.unit or 'unit²'}/Hz"
    lacking = sum(analysis.counts.values()) - rows.groupby("group")["n"].first().sum()
    drawn = figures.spectra(analysis.cohort, rows, analysis.bands, f"Power (dB, {unit})")
    return Shown(
        drawn,
        title=f"Spectrum at {channel}",
        caption=f"{channel} is bad or missing in {count(lacking, 'subject')}." if lacking else "",
        data=rows,
    )


def whole_head(analysis: Rhythms, options: Options) -> Shown:
    band = pick(options.band, bands(analysis, options))
    title = f"{band} ({'% of all bands' if analysis.relative else 'dB'})"
    if analysis.counterpart.visits:
        with contextlib.suppress(CannotServe):  # nobody has both
            here, there = (analysis.over_head(values)[band] for values in analysis.pairs)
            return treatment(analysis.counterpart, here, there, analysis.whole_head[band], title)
    return Shown(
        strip(analysis.cohort, analysis.by_group(analysis.whole_head[band]), title),
        data=analysis.whole_head.reset_index(),
    )


def bands(analysis: Rhythms, _: Options) -> list[str]:
    return sorted(analysis.bands, key=lambda name: name != "alpha")


def tests(analysis: Rhythms, _: Options) -> Shown:
    rows = with_pairs(analysis.tests, analysis.pairwise_tests)
    groups = list(analysis.counts)
    if rows["effect_size"].isna().all():
        raise CannotServe(rows["note"].iloc[0])
    return Shown(
        table=tests_table(rows, "band"),
        headings={
            "effect": "Effect (95% interval)",
            "p_value_corrected": "p, allowing for all bands" if len(groups) < 3 else "p, corrected",
        },
        caption=f"A positive g means more power in {groups[0]}." if len(groups) < 3 else PAIRWISE,
        data=rows,
        adjusted=True,
    )


def changes(analysis: Rhythms, _: Options) -> Shown:
    found = analysis.changes
    first, second = analysis.condition or "these recordings", analysis.counterpart.name
    sign = 1
    if visits := analysis.counterpart.visits:  # the maps show later minus earlier, whichever is analysed
        second, first = visits
        sign = 1 if first == analysis.session else -1
    scale = Scale.over([found["difference"]], "percentage points" if analysis.relative else "dB", signed=True)
    groups = analysis.by_group(analysis.differences)
    lines = []
    rows: list[list[Map]] = []
    for group in groups:
        own = found[found["group"] == group]
        own = own.assign(difference=sign * own["difference"])
        by_band = own.set_index(["band", "channel"])
        titles = _column_titles(analysis, top_row=not rows)
        rows.append([difference_map(by_band.loc[band], [], scale, title) for band, title in titles.items()])
        if own["p_value"].isna().all():
            lines.append(f"{group}: too few subjects for a test.")
        elif not (own["p_value"] < ALPHA).any():
            lines.append(f"{group}: no clear change.")
    if len(groups) > 1:
        try:
            between = analysis.change_tests
            where = _ringed(between.assign(difference=sign * between["difference"])) or "nowhere clearly"
            adjusted = f", adjusted for {analysis.covariates.words}" if analysis.covariates else ""
            lines.append(f"The change differs between the groups{adjusted}: {where}.")
        except CannotServe as reason:
            lines.append(str(reason))
    paired = ", ".join(f"{group} (n = {len(people)} of {analysis.counts[group]})" for group, people in groups.items())
    return Shown(
        scalp_maps(rows, list(groups), click="electrode"),
        title=f"Change: {first} − {second}",
        caption="\n".join(lines),
        who=f"{paired} have both",
        height=80 + 145 * len(rows),
        data=found,
    )


def prevailing(analysis: Rhythms, _: Options) -> Shown:
    if not any(map(has_position, analysis.channels)):
        raise CannotServe("This needs electrodes with a known position.")
    counts = analysis.prevailing.groupby(["group", "channel", "band"]).size().unstack(fill_value=0)
    drawn = figures.prevailing({group: counts.loc[group] for group in analysis.counts}, list(analysis.bands))
    return Shown(drawn, data=analysis.prevailing)


def peak_regions(analysis: Rhythms, _: Options) -> Shown:
    rows = analysis.peaks.dropna(subset="region")
    if rows.empty:
        raise CannotServe("This needs electrodes with a known position.")
    text = rows.groupby(["band", "group"])["region"].agg(
        lambda names: ", ".join(f"{r} {n}" for r, n in names.value_counts().items())
    )
    table = text.unstack().reindex(index=list(analysis.bands), columns=list(analysis.counts))
    return Shown(
        table=table.rename_axis("rhythm ").reset_index(),
        headings={group: group for group in table},
        data=analysis.peaks,
    )
