"""Band power over the scalp (Emelyanova 2024)."""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.counterpart import Counterpart
from analysis.analyses.measuring import WithMeasures
from analysis.analyses.pool import none_usable
from analysis.analyses.remembering import per_result
from analysis.analyses.rhythms import wording
from analysis.analyses.rhythms.background import Background, fit_background, over_background
from analysis.analyses.rhythms.settings import RhythmsSettings, parse_bands
from analysis.analyses.rhythms.steps import Spectrum, measure
from analysis.confounds.amplitudes import odd_amplitudes
from analysis.confounds.caveats import Fix, Sensitivity, narrower_filter
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.question import FEATURE
from analysis.inference.result import EFFECT, Result
from analysis.inference.views import as_released, change_rows, pairwise
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.values import per_subject, side_by_side
from analysis.methods.spectra import band_power
from analysis.methods.spectral.aperiodic import fit_range
from analysis.methods.statistics import mean_interval, require_enough
from analysis.selection.scope import WHO
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import has_position, in_scalp_order, region
from analysis.study.model import Recording
from analysis.wording import listed

BANDS, BY_ELECTRODE = "bands", "bands and electrodes"  # families of measures
SPECTRUM_STEP_HZ = 0.5
LEAST_OF_A_BAND = 1 / 3  # in octaves; with less it is another measure
MOST_NAMED = 3  # recordings in the warnings about their unit
Bands = tuple[tuple[float, float], ...]  # their edges in Hz


@per_result
def _powers_in(spectrum: Spectrum, bands: Bands) -> np.ndarray:
    return np.transpose([band_power(spectrum.freqs, spectrum.density, low, high) for low, high in bands])


def _mean_decibels(density: np.ndarray) -> np.ndarray:
    """Of (channels, frequencies), over the channels that have a value; NaN where none has."""
    decibels = 10 * np.log10(density.clip(min=1e-300))
    with np.errstate(invalid="ignore"):
        return np.nansum(decibels, axis=0) / (~np.isnan(decibels)).sum(axis=0)


def _strongest(wide: pd.DataFrame) -> pd.DataFrame:
    """For each row of values by channel: the placed channel with the largest value, and its region."""
    placed = wide[[name for name in wide if has_position(name)]].dropna(how="all")
    channel = placed.idxmax(axis=1) if placed.size else pd.Series(dtype=object)
    return pd.DataFrame({"channel": channel, "region": channel.map(region)}).reindex(wide.index)


class Rhythms(WithMeasures[RhythmsSettings]):
    name = "rhythms"
    model = RhythmsSettings

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self.bands = parse_bands(self.settings.bands)
        self.counterpart = Counterpart(self, self.settings.versus)
        self.relative = self.settings.power == "relative"
        self.periodic = self.settings.power == "periodic"

    def check(self) -> None:
        super().check()
        _ = self.counterpart.given

    @property
    def is_about_groups(self) -> bool:
        return bool(self.settings.versus)

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"versus": self.counterpart.name}

    def edges(self, names: list[str]) -> list[tuple[float, float]]:
        """Of the bands that a measure needs."""
        known = {name.casefold(): edges for name, edges in self.bands.items()}
        if missing := [name for name in names if name not in known]:
            raise CannotServe(f"It needs {listed(missing)} among the bands of the Rhythms page.")
        return [known[name] for name in names]

    @cached_property
    def _spectra(self) -> dict[Recording, Spectrum]:
        return self.pool.each(measure, self.settings.only(Cleaning))

    @cached_property
    def _powers(self) -> dict[Recording, np.ndarray]:
        """(channels, bands) for each recording whose spectrum covers every band."""
        bands = tuple(self.bands.values())
        powers = {recording: _powers_in(spectrum, bands) for recording, spectrum in self._spectra.items()}
        return {recording: power for recording, power in powers.items() if (power > 0).all()}

    @cached_property
    def measured(self) -> Mapping[Recording, Spectrum]:
        for recording, spectrum in self._spectra.items():
            if recording not in self._powers:
                reason = wording.uncovered(highest_hz=spectrum.freqs[-1], step_hz=spectrum.freqs[1])
                self.pool.left_out[recording] = reason
        if not self._powers:
            raise none_usable(self.pool.left_out.values())
        usable = self._fitted(self._powers, main=True) if self.periodic else self._powers
        return {recording: self._spectra[recording] for recording in usable}

    @cached_property
    def band_rows(self) -> pd.DataFrame:
        """The rows of `power`, and `value` as compared: per cent, or decibels, as absolute power is far from normal."""
        spectra = self.measured
        power = np.concatenate([self._powers[recording] for recording in spectra])
        relative = power / power.sum(axis=1, keepdims=True)
        if self.periodic:
            above = [over_background(spectra[r], own.fit, self.bands.values()) for r, own in self.backgrounds.items()]
            compared = dict.fromkeys(["above_background_db", "value"], np.concatenate(above).ravel())
        else:
            compared = {"value": (100 * relative if self.relative else 10 * np.log10(power)).ravel()}
        channels = np.array([name for spectrum in spectra.values() for name in spectrum.channels], object)
        return self.rows(
            spectra,
            repeats=[self._powers[recording].size for recording in spectra],
            channel=np.repeat(channels, len(self.bands)),
            band=np.tile(np.array(list(self.bands), object), len(power)),
            power=power.ravel(),
            relative=relative.ravel(),
            **compared,
        )

    @table(*WHO, "file", "channel", "band", "power", "relative")
    def power(self) -> pd.DataFrame:
        """Band power in µV², or in the file's own unit squared, and its share of the sum over the bands."""
        return self.band_rows

    @cached_property
    def band_power(self) -> pd.DataFrame:
        """Subjects × (band, channel), as compared."""
        return per_subject(self.band_rows, "value", "band", "channel")

    @cached_property
    def by_band(self) -> dict[str, pd.DataFrame]:
        return {band: self.band_power[band] for band in self.bands}

    @cached_property
    def unit(self) -> str:
        """Of absolute power; "" if the recordings' units are not all known."""
        return "µV²" if all(spectrum.unit for spectrum in self.measured.values()) else ""

    @cached_property
    def typical(self) -> dict[str, pd.Series]:
        """Each group's mean by (band, channel): in per cent, in dB above the background, or the geometric mean."""
        return {
            group: rows.mean() if self.relative or self.periodic else 10 ** (rows.mean() / 10)
            for group, rows in self.by_group(self.band_power).items()
        }

    @property
    def by_electrode(self) -> Result:
        return self.result(BY_ELECTRODE, "channel")

    def leading(self) -> list[Result]:
        return [self.by_electrode, self.result(BANDS)]

    @property
    def leading_families(self) -> list[tuple[str, Feature]]:
        """Trials are small, and four tests find more there than one at each electrode does."""
        return [(BANDS, ""), (BY_ELECTRODE, "channel")]

    @table("comparison", "band", "channel", *FEATURE)
    def channel_tests(self) -> pd.DataFrame:
        """Between the groups, in percentage points or dB; corrected over all bands and channels."""
        return as_released(self.by_electrode.required(), "band", "channel")

    @table("comparison", "band", "channel", *FEATURE)
    def pairwise_channel_tests(self) -> pd.DataFrame:
        """The same between each two of three groups or more; corrected over the pairs of groups too."""
        return pairwise(self.by_electrode, "band", "channel")

    @table("comparison", "band", *EFFECT, "p_value_corrected")
    def tests(self) -> pd.DataFrame:
        """Between the groups, on the mean over channels; `p_value_corrected` is corrected for the number of bands."""
        require_enough(list(self.counts.values()))
        return as_released(self.result(BANDS), "band")

    @table("comparison", "band", *EFFECT, "p_value_corrected")
    def pairwise_tests(self) -> pd.DataFrame:
        """The same between each two of three groups or more; `p_value_corrected` is corrected for bands and pairs."""
        return pairwise(self.result(BANDS), "band")

    @table("group", "versus", "band", "channel", "n", "difference", "p_value")
    def changes(self) -> pd.DataFrame:
        """Within subjects, this condition minus `versus`; each group is corrected over all bands and channels."""
        return change_rows(self.counterpart.against(BY_ELECTRODE, "channel"), "band", "channel")

    @table("comparison", "band", "channel", *FEATURE)
    def change_tests(self) -> pd.DataFrame:
        """Whether those changes differ between the groups; corrected over all bands and channels."""
        return as_released(self.counterpart.against(BY_ELECTRODE, "channel").between.required(), "band", "channel")

    def _about_subjects(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(
            group=rows["subject"].map(self.cohort.group_of), session=self.session, condition=self.condition
        )

    @table(*WHO, "channel", "band")
    def prevailing(self) -> pd.DataFrame:
        """The band of highest power at each of a subject's channels."""
        by_channel = self.band_power.stack("channel").dropna()
        strongest = by_channel.idxmax(axis=1).rename("band")
        return self._about_subjects(strongest.reset_index())

    @table(*WHO, "band", "channel", "region")
    def peaks(self) -> pd.DataFrame:
        """Where each of a subject's rhythms peaks, in the kind of power that is set."""
        found = {band: _strongest(power) for band, power in self.by_band.items()}
        return self._about_subjects(pd.concat(found, names=["band", "subject"]).reset_index())

    @cached_property
    def fit_span(self) -> tuple[float, float]:
        """Where the background is fitted, the same for everybody: inside the filter and what most files hold."""
        if isinstance(self.like, Rhythms):
            return self.like.fit_span
        low, high = np.median([spectrum.edges for spectrum in self._spectra.values()], axis=0).tolist()
        return fit_range(max(self.settings.highpass, low), min(self.settings.lowpass, high))

    def _fitted(self, recordings: Iterable[Recording], main: bool = False) -> dict[Recording, Background]:
        cleaning = self.settings.only(Cleaning)
        spectra = {r: Task(measure, self.pool.cleaned(r), cleaning) for r in recordings}
        return self.pool.gather({r: Task(fit_background, task, self.fit_span) for r, task in spectra.items()}, main)

    @cached_property
    def backgrounds(self) -> dict[Recording, Background]:
        return self._fitted(self.measured)

    def fitted_spectra(self) -> pd.DataFrame:
        """Each group's whole-head spectrum and its background, in dB, over the range of the fit."""
        low, high = self.fit_span
        grid = np.arange(low, high + 1e-9, SPECTRUM_STEP_HZ)
        curves = []
        for recording, found in self.backgrounds.items():
            spectrum = self.measured[recording]
            rows = spectrum.rows(spectrum.shared)
            recorded = np.array([np.interp(grid, spectrum.freqs, spectrum.density[row], right=np.nan) for row in rows])
            both = np.hstack([recorded.reshape(-1, len(grid)), found.fit.background(grid)[rows]])
            curves.append(_mean_decibels(both))
        columns = pd.MultiIndex.from_product([["mean_db", "background_db"], grid], names=["curve", "frequency"])
        by_recording = pd.DataFrame(np.array(curves), [recording.subject for recording in self.backgrounds], columns)
        wide = by_recording.groupby(level=0, sort=False).mean()
        means = {group: rows.mean().unstack("curve") for group, rows in self.by_group(wide).items()}
        return pd.concat(means, names=["group"]).reset_index()

    @table(*WHO, "measure", "value")
    def subject_measures(self) -> pd.DataFrame:
        """Each subject's whole-head band power (% or dB), aperiodic fit, alpha peak, ratios, asymmetry, reactivity."""
        found, _ = self.available(measure for measure in self.declared if not measure.feature)
        wide = side_by_side(found).rename_axis(columns="measure")
        return self._about_subjects(wide.stack().rename("value").reset_index())

    @cached_property
    def channels(self) -> list[str]:
        return in_scalp_order(self.band_power.columns.unique("channel"))

    def subject_spectra(self, channel: str) -> pd.DataFrame:
        """Subjects × frequencies, in dB: of the density, or of its share of the bands' sum."""
        grid = np.arange(np.ceil(self.settings.highpass), self.settings.lowpass + 1e-9, SPECTRUM_STEP_HZ)
        curves = {}
        for recording, spectrum in self.measured.items():
            if channel in spectrum.channels:
                row = spectrum.channels.index(channel)
                density = spectrum.density[row]
                if self.relative:
                    density = density / self._powers[recording][row].sum()
                on_grid = np.interp(grid, spectrum.freqs, density.clip(min=1e-300), right=np.nan)
                curves[recording] = 10 * np.log10(on_grid)
        rows = pd.DataFrame(list(curves.values()), index=[r.subject for r in curves], columns=grid)
        return rows.groupby(level=0, sort=False).mean()

    def group_spectra(self, channel: str) -> pd.DataFrame:
        parts = []
        for group, rows in self.by_group(self.subject_spectra(channel)).items():
            mean, low, high = mean_interval(rows.to_numpy())
            about = {"group": group, "channel": channel, "n": len(rows), "frequency": rows.columns}
            parts.append(pd.DataFrame({**about, "mean_db": mean, "low_db": low, "high_db": high}))
        return pd.concat(parts)

    @table("group", "channel", "frequency", "n", "mean_db", "low_db", "high_db")
    def spectra(self) -> pd.DataFrame:
        """Each group's mean spectrum and its 95% interval, in dB per Hz."""
        return pd.concat(map(self.group_spectra, self.channels))

    def sensitivity(self) -> Sensitivity:
        lows, highs = zip(*self.bands.values(), strict=True)
        band = max(min(lows), self.settings.highpass), min(max(highs), self.settings.lowpass)
        return replace(super().sensitivity(), band=band, within=self._bands_within)

    def _bands_within(self, low: float, high: float) -> Fix | None:
        """The filter moves too, so that measures which have no band lose those frequencies as well."""
        kept = {}
        for name, (first, last) in self.bands.items():
            start, stop = max(first, low), min(last, high)
            if start < stop and math.log(stop / start) >= LEAST_OF_A_BAND * math.log(last / max(first, 0.5)):
                kept[name] = start, stop
        if len(kept) < (2 if self.relative else 1) or not (filtering := narrower_filter(low, high)):
            return None
        settings: dict[str, str | Sequence[str]] = {"bands": [f"{name} {a:g}-{b:g}" for name, (a, b) in kept.items()]}
        analysed = self.sensitivity().band
        settings |= {
            name: filtering.settings[name]
            for name, moved in (("highpass", low > analysed[0]), ("lowpass", high < analysed[1]))
            if moved
        }
        lost = listed(name for name in self.bands if name not in kept)
        return Fix(f"Compare without {lost}" if lost else f"Compare at {low:g}–{high:g} Hz only", settings)

    def warnings(self) -> list[str]:
        highpass, lowpass = self.settings.highpass, self.settings.lowpass
        found = []
        if cut := [name for name, (low, high) in self.bands.items() if low < highpass or high > lowpass]:
            found.append(wording.filter_cuts(highpass, lowpass, cut))
        if self.settings.power == "absolute":
            if len({spectrum.unit for spectrum in self.measured.values()}) > 1:
                found.append(wording.MIXED_UNITS)
            amplitudes = {r: np.median(power.sum(axis=1)) ** 0.5 for r, power in self._powers.items()}
            odd = [f"{recording.file}: {reason}" for recording, reason in odd_amplitudes(amplitudes).items()]
            found += odd[:MOST_NAMED]
        return found

    def tests_run(self) -> list[Result]:
        return [*super().tests_run(), *self.counterpart.tests_run(BANDS)]

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        span = None
        with contextlib.suppress(CannotServe):
            _ = self.backgrounds
            span = self.fit_span
        return wording.methods({measure.name for measure in measures}, self.bands, self.settings.power, span)
