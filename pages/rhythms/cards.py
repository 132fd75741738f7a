"""What the Rhythms page shows: the contents of its cards."""

import contextlib
import math
from dataclasses import replace

import pandas as pd

from analysis.analyses.rhythms.tables import BANDS, BY_ELECTRODE, Rhythms
from analysis.errors import CannotServe
from analysis.inference.views import as_released
from analysis.measures.values import side_by_side
from analysis.settings import setting
from analysis.study.electrodes import has_position
from analysis.wording import count, number
from pages.choosing import pick, picked
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Shown
from pages.results import maps
from pages.results.asked import answer_maps, chosen_answer
from pages.results.change import changed_maps, changed_points
from pages.results.points import holding, points
from pages.results.requested import RequestedOptions
from pages.results.table import tests_table
from pages.rhythms import figures

POOR_FIT = 0.8  # R²
MAPS_HEIGHT = 390  # with a control above them, the maps still fit the first screen of a laptop
CONTROL_HEIGHT = 40
SUM_OF_SHARES = "Relative powers sum to 100%, so a decrease in one band increases the others."
POWER_NAMES = {
    "relative": "Relative band power",
    "absolute": "Absolute band power",
    "periodic": "Band power above the background",
}


class Options(RequestedOptions):
    electrode: str = setting("", "Electrode", "The electrode whose spectrum is shown.")
    band: str = setting("", "Band", "The band whose subjects are shown.")


def _band_titles(analysis: Rhythms) -> list[str]:
    return [f"{band} {low:g}–{high:g} Hz" for band, (low, high) in analysis.bands.items()]


def _shares_text(analysis: Rhythms) -> str:
    return SUM_OF_SHARES if analysis.relative else ""


def group_maps(analysis: Rhythms, _: Options) -> Shown:
    power, typical = analysis.settings.power, analysis.typical
    unit = {"relative": "% of all bands", "absolute": analysis.unit or "file's unit²", "periodic": "dB"}[power]
    scales = {band: Scale.over([values[band] for values in typical.values()], unit) for band in analysis.bands}
    rows: list[list[Map]] = []
    for values in typical.values():
        titles = dict(zip(analysis.bands, _band_titles(analysis), strict=True))
        rows.append([Map(values[band], scales[band], "" if rows else title) for band, title in titles.items()])
    mean = "geometric mean" if power == "absolute" else "mean"
    return Shown(
        scalp_maps(rows, list(typical), click="electrode"),
        caption=f"{POWER_NAMES[power]}: the {mean} of each group. Each band has its own colour scale.",
        data=analysis.band_rows.join(pd.concat(typical).rename("group_mean"), on=["group", "band", "channel"]),
        height=max(MAPS_HEIGHT, 50 + 105 * len(rows)),
    )


def difference_maps(analysis: Rhythms, options: Options) -> Shown:
    result = maps.chosen(analysis.by_electrode, options.comparison)
    row = maps.difference_maps(result, maps.difference_scale([result]), _band_titles(analysis))
    across = math.ceil(len(row) / 2)
    return Shown(
        scalp_maps([row[:across], row[across:]] if len(row) > 2 else [row], click="electrode"),
        title=f"Difference: {maps.title_of(result)}"
        if len(result.groups) == 2
        else "Any difference between the groups",
        caption=f"{POWER_NAMES[analysis.settings.power]}. {maps.marked_text(result)}",
        legend_title=maps.legend_title(POWER_NAMES[analysis.settings.power], result),
        legend=f"{maps.colours_text(result)} {_shares_text(analysis)}",
        sizes=result.sizes,
        height=MAPS_HEIGHT if len(analysis.counts) > 2 else MAPS_HEIGHT + CONTROL_HEIGHT,
        data=as_released(result, "band", "channel")[[*analysis.channel_tests, "n"]],
        adjusted=True,
    )


def electrodes(analysis: Rhythms, _: Options) -> list[str]:
    """Led by the one to show at first: where the groups differ most."""
    first = [*analysis.by_electrode.tested["feature"][:1], analysis.channels[-1]][0]
    return list(dict.fromkeys([first, *analysis.channels]))


def spectra(analysis: Rhythms, options: Options) -> Shown:
    channel = pick("electrode", options.electrode, electrodes(analysis, options))
    rows = analysis.group_spectra(channel)
    unit = "proportion per Hz" if analysis.relative else f"{analysis.unit or 'unit²'}/Hz"
    lacking = sum(analysis.counts.values()) - rows.groupby("group")["n"].first().sum()
    drawn = figures.spectra(analysis.cohort, rows, analysis.bands, f"Power (dB, {unit})")
    caption = "Each line is a group's mean, and the shading is its 95% CI."
    if lacking:
        caption += f" {channel} is bad or missing in {count(lacking, 'subject')}."
    shown = Shown(drawn, title=f"Spectrum at {channel}", caption=caption, data=rows)
    if options.electrode != channel and channel in list(analysis.by_electrode.tested["feature"][:1]):
        return shown.with_legend(picked(channel, "the electrode with the smallest p-value"))
    return shown


def background(analysis: Rhythms, _: Options) -> Shown:
    rows = analysis.fitted_spectra()
    quality = analysis.values(analysis.measure("aperiodic_r_squared")).series
    low, high = analysis.fit_span
    caption = (
        f"Solid lines: each group's whole-head spectrum. Dotted lines: the aperiodic background, fitted at "
        f"{low:.3g}–{high:.3g} Hz. The median R² is {number(quality.median())}"
    )
    if poor := int((quality < POOR_FIT).sum()):
        caption += f". The fit is poor (R² below {POOR_FIT}) in {count(poor, 'subject')}"
    drawn = figures.backgrounds(analysis.cohort, rows, f"Power (dB, {analysis.unit or 'unit²'}/Hz)")
    return Shown(drawn, caption=f"{caption}.", data=rows)


def slopes(analysis: Rhythms, _: Options) -> Shown:
    name = "aperiodic_exponent"
    return replace(
        points(analysis, analysis.result_of(name), name, "A higher exponent means a steeper background."),
        data=analysis.subject_measures,
    )


def whole_head(analysis: Rhythms, options: Options) -> Shown:
    band = pick("band", options.band, bands(analysis, options))
    name, result = f"{band}_power", analysis.result(BANDS)
    if analysis.settings.versus and analysis.counterpart.visits:
        with contextlib.suppress(CannotServe):  # nobody has both
            return changed_points(analysis, analysis.counterpart.change(BANDS), result.of[name], sessions=True)
    shown = points(analysis, result, name, "The mean over the electrodes.", tested=False)
    if options.band != band and len(analysis.by_electrode.clear):
        shown = shown.with_legend(picked("This band", "the one with the smallest p-value"))
    shown = replace(shown, legend_title=f"{result.of[name].measure.heading} over the whole head")
    return replace(shown, data=holding(None, side_by_side(result.values).set_axis(list(analysis.bands), axis=1)))


def bands(analysis: Rhythms, _: Options) -> list[str]:
    """Led by the one to show at first: the band of the headline, or else alpha."""
    first, result = "alpha", analysis.by_electrode
    if len(result.clear) and not (analysis.settings.versus and analysis.counterpart.visits):
        first = result.of[result.clear["measure"].iloc[0]].measure.short
    return sorted(analysis.bands, key=lambda name: name != first)


def tests(analysis: Rhythms, _: Options) -> Shown:
    shown = tests_table([analysis.result(BANDS)])
    assert shown.data is not None
    return replace(shown, data=shown.data.assign(band=shown.data["measure"].str.removesuffix("_power")))


def changes(analysis: Rhythms, _: Options) -> Shown:
    change = analysis.counterpart.change(BY_ELECTRODE, "channel")
    caption = f"{POWER_NAMES[analysis.settings.power]}, mean change."
    return changed_maps(analysis, change, _band_titles(analysis), caption)


def asked_maps(analysis: Rhythms, options: Options) -> Shown:
    answer = chosen_answer(analysis, options, BY_ELECTRODE, "channel")
    shown = answer_maps(analysis, answer, _band_titles(analysis), f"{POWER_NAMES[analysis.settings.power]}.")
    return shown.with_legend(_shares_text(analysis))


def prevailing(analysis: Rhythms, _: Options) -> Shown:
    if not any(map(has_position, analysis.channels)):
        raise CannotServe("This needs electrodes with a known position.")
    counts = analysis.prevailing.groupby(["group", "channel", "band"]).size().unstack(fill_value=0)
    drawn = figures.prevailing({group: counts.loc[group] for group in analysis.counts}, list(analysis.bands))
    caption = "At each electrode, the band that is strongest in most of the group's subjects. This is not tested."
    tallies = counts.add_prefix("n_").assign(n=counts.sum(axis=1))
    data = analysis.prevailing.join(tallies, on=["group", "channel"])
    return Shown(drawn, caption=caption, data=data)


def peak_regions(analysis: Rhythms, _: Options) -> Shown:
    rows = analysis.peaks.dropna(subset="region")
    if rows.empty:
        raise CannotServe("This needs electrodes with a known position.")
    text = rows.groupby(["band", "group"])["region"].agg(
        lambda names: ", ".join(f"{r} ({n})" for r, n in names.value_counts().items())
    )
    counts = rows.groupby(["band", "group", "region"]).size().unstack(fill_value=0)
    table = text.unstack().reindex(index=list(analysis.bands), columns=list(analysis.counts))
    return Shown(
        table=table.rename_axis("rhythm ").reset_index(),
        caption="The region where each rhythm is strongest, with the number of subjects in brackets.",
        headings={group: group for group in table},
        data=analysis.peaks.join(counts.add_prefix("n_"), on=["band", "group"]),
    )
