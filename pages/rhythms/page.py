"""The Rhythms page."""

import pandas as pd

from analysis.cohort.rhythms.tables import Rhythms
from analysis.cohort.wording import count, listed, p_text
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.settings import Settings, setting
from analysis.study.electrodes import has_position
from pages.figures.groups import strip
from pages.figures.scalp import Map, Scale, difference_map, scalp_maps
from pages.page import Card, Finding, Page, Shown, pick
from pages.rhythms import figures
from pages.widgets.ica import ICA_CARD
from pages.widgets.verdicts import effect_column, reference_text, sizes


class Options(Settings):
    electrode: str = setting("", "Electrode", "The electrode whose spectrum is shown.")
    band: str = setting("", "Band", "The band whose subjects are shown.")


def _band_title(analysis: Rhythms, band: str) -> str:
    low, high = analysis.bands[band]
    return f"{band} {low:g}–{high:g} Hz"


def _ringed(tests: pd.DataFrame) -> str:
    """Such as "alpha lower at 7 electrodes and higher at Fz; beta higher at O1"."""
    found = tests[tests["p_value"] < ALPHA]
    words = found["difference"].map(lambda change: "higher " if change > 0 else "lower " if change < 0 else "")
    places = found.groupby(["band", words], sort=False)["channel"].agg(
        lambda names: ", ".join(names) if len(names) < 4 else count(len(names), "electrode")
    )
    return "; ".join(
        f"{band} " + listed(f"{word}at {where}" for (_, word), where in part.items())
        for band, part in places.groupby(level=0, sort=False)
    )


def finding(analysis: Rhythms, _: Options) -> Finding:
    groups, kind, reference = list(analysis.counts), analysis.settings.power, reference_text(analysis)
    try:
        tests = analysis.channel_tests.dropna(subset="p_value")
        if tests.empty:
            raise CannotServe("The groups have no electrode in common to test.")
    except CannotServe as reason:
        strongest = analysis.whole_head.mean().idxmax()
        return Finding(f"The strongest rhythm is {strongest} ({sizes(analysis)}).", f"{reason} {reference}")
    best = tests.loc[tests["statistic"].abs().idxmax()]
    if best["p_value"] >= ALPHA:
        claim, detail = (
            f"No clear difference in rhythms between {listed(groups)}",
            f"Closest: {best['band']} at {best['channel']}.",
        )
    else:
        direction = f"is {'higher' if best['difference'] > 0 else 'lower'} in {groups[0]} than in {groups[1]}"
        how = direction if len(groups) == 2 else f"differs between {listed(groups)}"
        claim = f"{kind.capitalize()} {best['band']} power {how}, most clearly at {best['channel']}"
        detail = f"Beyond chance: {_ringed(tests)}."
    detail += f" p allows for all bands and electrodes. {reference}"
    return Finding(f"{claim} ({sizes(analysis)}, {p_text(best['p_value'])}).", detail)


def _difference_row(analysis: Rhythms, tests: pd.DataFrame, groups: list[str]) -> list[Map]:
    by_band = tests.set_index(["band", "channel"])
    unit = "percentage points" if analysis.relative else "dB"
    scale = (
        Scale.over([tests["difference"]], unit, signed=True)
        if len(groups) == 2
        else Scale.over([tests["statistic"], [0]], "F")
    )
    return [difference_map(by_band.loc[band], groups, scale, _band_title(analysis, band)) for band in analysis.bands]


def group_maps(analysis: Rhythms, _: Options) -> Shown:
    unit = "% of all bands" if analysis.relative else analysis.unit or "file's unit²"
    scales = {band: Scale.over([values[band] for values in analysis.typical.values()], unit) for band in analysis.bands}
    rows = [
        [Map(values[band], scales[band], "" if row else _band_title(analysis, band)) for band in analysis.bands]
        for row, values in enumerate(analysis.typical.values())
    ]
    return Shown(
        scalp_maps(rows, list(analysis.typical), click="electrode"), data=analysis.power, height=80 + 165 * len(rows)
    )


def difference_maps(analysis: Rhythms, _: Options) -> Shown:
    groups = list(analysis.counts)
    row = _difference_row(analysis, analysis.channel_tests, groups)
    across = (len(row) + 1) // 2
    drawn = scalp_maps([row[:across], row[across:]] if len(row) > 2 else [row], click="electrode")
    title = f"Difference: {' − '.join(groups)}" if len(groups) == 2 else "Any difference between the groups"
    return Shown(drawn, title=title, data=analysis.channel_tests)


def electrodes(analysis: Rhythms, _: Options) -> list[str]:
    """Led by the one to show at first: where the groups differ most."""
    try:
        first = analysis.channel_tests.sort_values("statistic", key=abs, ascending=False)["channel"].iloc[0]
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
        caption=f"{channel} is bad or missing in {count(lacking, 'subject')}." * bool(lacking),
        data=rows,
    )


def whole_head(analysis: Rhythms, options: Options) -> Shown:
    band = pick(options.band, bands(analysis, options))
    title = f"{band} ({'% of all bands' if analysis.relative else 'dB'})"
    return Shown(
        strip(analysis.cohort, analysis.by_group(analysis.whole_head[band]), title),
        data=analysis.whole_head.reset_index(),
    )


def bands(analysis: Rhythms, _: Options) -> list[str]:
    return sorted(analysis.bands, key=lambda name: name != "alpha")


def tests(analysis: Rhythms, _: Options) -> Shown:
    rows = analysis.tests
    return Shown(
        table=rows.assign(effect=effect_column(rows))[["band", "effect", "p_value", "p_value_corrected"]],
        headings={"effect": "Effect (95% interval)", "p_value_corrected": "p, allowing for all bands"},
        caption=f"A positive g means more power in {next(iter(analysis.counts))}." * (len(analysis.counts) == 2),
        data=rows,
    )


def changes(analysis: Rhythms, _: Options) -> Shown:
    found = analysis.changes
    scale = Scale.over([found["difference"]], "percentage points" if analysis.relative else "dB", signed=True)
    groups, lines = analysis.by_group(analysis.differences), []
    rows: list[list[Map]] = []
    for group in groups:
        own = found[found["group"] == group]
        by_band = own.set_index(["band", "channel"])
        rows.append(
            [
                difference_map(by_band.loc[b], [], scale, "" if rows else _band_title(analysis, b))
                for b in analysis.bands
            ]
        )
        if not (own["p_value"] < ALPHA).any():
            lines.append(
                f"{group}: {'too few subjects for a test' if own['p_value'].isna().all() else 'no clear change'}."
            )
    if len(groups) > 1:
        try:
            lines.append(
                f"The change differs between the groups: {_ringed(analysis.change_tests) or 'nowhere clearly'}."
            )
        except CannotServe as reason:
            lines.append(str(reason))
    return Shown(
        scalp_maps(rows, list(groups), click="electrode"),
        title=f"Change: {analysis.condition or 'these recordings'} − {analysis.counterpart.name}",
        caption="\n".join(lines),
        who=", ".join(f"{group} (n = {len(rows)} of {analysis.counts[group]})" for group, rows in groups.items())
        + " have both",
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


_HEADS = "Heads are seen from above, nose up. Click an electrode for its spectrum."

PAGE = Page(
    path="/rhythms",
    title="Rhythms",
    analysis=Rhythms,
    finding=finding,
    cards=[
        Card(
            key="maps",
            title="Power by band and group",
            help=f"Each column has a scale of its own, so compare groups down a column. {_HEADS}",
            show=group_maps,
            width=8,
        ),
        Card(
            key="difference",
            title="Difference between the groups",
            help="Red is more power in the first group, blue less. Ringed electrodes differ beyond chance, allowing for "
            f"every band and electrode. Relative powers sum to 100%, so a fall in one band lifts the others. {_HEADS}",
            show=difference_maps,
            width=4,
        ),
        Card(
            key="spectrum",
            title="Spectrum",
            help="Each group's mean spectrum, with the 95% interval of that mean as a band. It shows whether a difference "
            "in band power is a true peak or a shift of the whole curve.",
            show=spectra,
            width=8,
            height=300,
            controls=["electrode"],
        ),
        Card(
            key="subjects",
            title="Every subject, whole head",
            help="Each point is one subject's mean over all electrodes; click it to open that subject. The square and bar "
            "are the group's mean and its 95% interval.",
            show=whole_head,
            width=4,
            height=300,
            controls=["band"],
        ),
        Card(
            key="tests",
            title="Do the groups differ over the whole head?",
            help="One test per band, on the mean over all electrodes. An interval that spans zero fits no difference at "
            "all.",
            show=tests,
        ),
        Card(
            key="peaks",
            title="Where each rhythm peaks",
            help="For each rhythm, in how many subjects its strongest electrode lies in each region.",
            show=peak_regions,
        ),
        Card(
            key="change",
            title="Change within subjects",
            help="Each subject's power minus their own in the other condition or session, averaged by group. Red is a "
            f"rise. Ringed electrodes change beyond chance, allowing for every band and electrode. {_HEADS}",
            show=changes,
            width=7,
            controls=["versus"],
        ),
        Card(
            key="prevailing",
            title="The prevailing rhythm",
            help="At each electrode, the rhythm that is strongest in most of the group's subjects. Hover for the count.",
            show=prevailing,
            width=5,
            height=300,
        ),
        ICA_CARD,
    ],
    needs="Rhythms needs at least one good epoch per recording.",
    options=Options,
    choices={"electrode": electrodes, "band": bands, "versus": lambda a, _: a.counterpart.choices},
    controls=lambda _: ["power", "bands"],
)
