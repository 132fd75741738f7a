"""Extreme events (Grubov 2018): where in frequency and when in time the wavelet energy leaves its usual law."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.base import WHO, Analysis, table
from analysis.cohort.codes import discreet
from analysis.cohort.comparisons import EFFECT, effect_row
from analysis.cohort.extremes.marked import Marked, Outline
from analysis.cohort.extremes.settings import OWN, ExtremesSettings, Scanning
from analysis.cohort.extremes.steps import CloseUp, close_up, scan
from analysis.cohort.selection import conditions, one_of, sessions
from analysis.cohort.wording import count, listed
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.methods.statistics import Effect, compare_groups, compare_paired
from analysis.study.model import Recording

LONGEST_CLOSE_UP_S = 600  # longer parts of a recording are drawn from its stored outline
MEASURES = ("events_per_hour", "h_relative")
_ABOUT = (*WHO, "file", "channel")
_LAWS = [f"{law}_{part}" for law in ("weibull", "pareto") for part in ("shape", "scale", "distance")]


class Extremes(Analysis[ExtremesSettings]):
    name, model = "extremes", ExtremesSettings
    checks_balance = False  # its events are what cleaning rejects, and its recordings are too long to be checked
    references = ("Grubov VV (2018). Extreme events on EEG signals of rodents with induced stroke. In Russian.",)

    def default_condition(self) -> str:
        return ""

    @cached_property
    def baseline(self) -> str:
        names = [OWN, *conditions(self.study), *sessions(self.study)]
        return one_of(self.settings.baseline or OWN, names, "condition or session")

    @cached_property
    def tasks(self) -> dict[Recording, Task]:
        settings = self.settings.only(Scanning)
        if self.baseline == OWN:
            return {r: Task(scan, r.source, settings) for r in self.recordings}
        offered = self.select(self.baseline, "") or self.select(self.condition, self.baseline)
        bases = {}
        for r in self.recordings:
            if own := [other for other in offered if other.subject == r.subject]:
                bases[r] = max(own, key=lambda b: (b == r, b.session == r.session, b.condition == r.condition))
            else:
                self.leave_out(r, f"The subject has no recording of “{self.baseline}” to supply the Weibull law.")
        laws = [Task(scan, base.source, settings) for base in bases.values()]
        tasks = {}
        for (r, base), law, outcome in zip(
            bases.items(), laws, self.engine.results(laws, "Fitting baselines"), strict=True
        ):
            if base != r and isinstance(outcome, Failure):
                self.leave_out(r, f"Its baseline cannot serve. {discreet(self.study, base, outcome.reason)}")
            else:
                tasks[r] = law if base == r else Task(scan, r.source, settings, law)
        if self.recordings and not tasks:
            raise CannotServe(f"None of these subjects has a usable recording of “{self.baseline}” to supply the law.")
        return tasks

    @cached_property
    def measured(self) -> dict[Recording, Marked]:
        return {r: Marked(scanned, self.settings) for r, scanned in self.gather(self.tasks).items()}

    def _stack(self, parts: Iterable[Mapping[str, Any] | pd.DataFrame]) -> pd.DataFrame:
        """Join each recording's columns into one table."""
        parts = list(parts)
        if isinstance(parts[0], pd.DataFrame):  # picking columns out of a thousand tables is slow
            sizes, columns = list(map(len, parts)), dict(pd.concat(parts, ignore_index=True))
        else:
            sizes = [len(part[next(iter(part))]) for part in parts]
            columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        channels = np.repeat([marked.scan.channel for marked in self.measured.values()], sizes)
        return self.rows(self.measured, sizes, channel=channels, **columns)

    @cached_property
    def _tails(self) -> pd.DataFrame:
        return self._stack(marked.scan.tails for marked in self.measured.values())

    @table(*_ABOUT, "frequency", "h", "h_relative", "h_relative_fine")
    def spectrum(self) -> pd.DataFrame:
        """H and relative H at each frequency in Hz, empty without a fit; `h_relative_fine` has logarithmic bins."""
        return self._tails

    @table(*_ABOUT, "frequency", "n_maxima", "n_tail", "u", "w_delta", *_LAWS)
    def fits(self) -> pd.DataFrame:
        """The laws of the maxima, in shares of the recording's largest energy; distances are Kolmogorov–Smirnov's."""
        return self._tails

    @table(*_ABOUT, "event", "start_s", "end_s", "duration_s", "elapsed_s", "peak_share", "amplitude_ratio")
    def events(self) -> pd.DataFrame:
        """Times count the recorded signal; `elapsed_s` is the start with the file's own pauses counted too."""
        return self._stack(marked.events for marked in self.measured.values())

    @table(*_ABOUT, "hours", "dropped_s", "flagged_s", "n_events", "mean_duration_s", "peak_hz", *MEASURES)
    def rates(self) -> pd.DataFrame:
        """One row per recording. Hours are of good signal; `h_relative` is the highest, found at `peak_hz`."""
        return self._stack({name: [value] for name, value in m.summary.items()} for m in self.measured.values())

    def with_state(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add `state`: a row's condition and session, as far as they differ between the recordings."""
        varying = [name for name in ("condition", "session") if self.rates[name].nunique() > 1]
        return rows.assign(state=[", ".join(filter(None, names)) for names in rows[varying].values.tolist()])

    @cached_property
    def people(self) -> dict[str, pd.DataFrame]:
        """For each state, one row per subject."""
        people = {}
        for state, rows in self.with_state(self.rates).groupby("state", sort=False):
            own = rows.assign(events_s=rows["n_events"] * rows["mean_duration_s"]).groupby("subject", sort=False)
            sums = own[["hours", "n_events", "events_s"]].sum()
            people[state] = sums.assign(
                events_per_hour=sums["n_events"] / sums["hours"],
                mean_duration_s=sums["events_s"] / sums["n_events"],
                h_relative=own["h_relative"].mean(),
            )
        return people

    @table("group", "state", "n_subjects", "n_with_events", "hours", "n_events", "mean_duration_s", *MEASURES)
    def groups(self) -> pd.DataFrame:
        """Totals, and means over subjects, per group and state: the condition and session where these differ."""
        return pd.DataFrame(
            {"group": group, "state": state, "n_subjects": len(rows), "n_with_events": (rows["n_events"] > 0).sum()}
            | {name: rows[name].sum() for name in ("hours", "n_events")}
            | {name: rows[name].mean() for name in ("mean_duration_s", *MEASURES)}
            for state, people in self.people.items()
            for group, rows in self.by_group(people).items()
        )

    @cached_property
    def effects(self) -> dict[tuple[str, str], Effect]:
        """By comparison and measure: between the groups in each state, then within subjects between two states."""
        effects: dict[tuple[str, str], Effect] = {}
        for state, people in self.people.items():
            if len(groups := self.by_group(people)) > 1:
                name = " against ".join(groups) + f" ({state})" * bool(state)
                effects |= {
                    (name, m): compare_groups([rows[m].to_numpy() for rows in groups.values()]) for m in MEASURES
                }
        for (first, before), (second, after) in combinations(self.people.items(), 2):
            if len(change := (after - before).dropna(subset="hours")):
                effects |= {(f"{second} minus {first}", m): compare_paired(change[m].to_numpy()) for m in MEASURES}
        return effects

    @table("comparison", "measure", *EFFECT)
    def tests(self) -> pd.DataFrame:
        """Between groups, first minus second, and within subjects between states. Not corrected for their number."""
        if not self.effects:
            raise CannotServe("A test needs two groups, or the same subjects in two conditions or sessions.")
        return pd.DataFrame({"comparison": c, "measure": m} | effect_row(e) for (c, m), e in self.effects.items())

    def curves(self, measure: str) -> dict[tuple[str, str], pd.DataFrame]:
        """By group and state: subjects down, frequencies along the top."""
        rows = self.with_state(self.spectrum)
        wide = rows.groupby(["state", "subject", "frequency"], sort=False)[measure].mean().unstack().sort_index(axis=1)
        return {(g, state): part for state in self.people for g, part in self.by_group(wide.loc[state]).items()}

    @cached_property
    def ranked(self) -> dict[str, Recording]:
        """The recordings by file, the highest relative H first."""
        recordings = list(self.measured)
        return {recordings[i].file: recordings[i] for i in np.argsort(-self.rates["h_relative"], kind="stable")}

    @cached_property
    def inflated(self) -> int:
        """The recordings in which more than half of the highest relative H is owed to the width of the equal bins."""
        peaks = self.spectrum.loc[self.spectrum.groupby("file")["h_relative"].idxmax()]
        return int((peaks["h_relative"] > 2 * peaks["h_relative_fine"]).sum())

    def close_up(self, recording: Recording, start: float, end: float) -> CloseUp:
        arguments = recording.source, self.settings.only(Scanning), self.tasks[recording]
        return self.slow("Reading the signal", close_up, *arguments, start, min(end, start + LONGEST_CLOSE_UP_S))

    def trace(self, recording: Recording, start: float, end: float) -> Outline:
        """The cleaned signal in a few thousand points, however long the part."""
        if end - start > LONGEST_CLOSE_UP_S:
            marked = self.measured[recording]
            return marked.outline(marked.scan.low, marked.scan.high, start, end)
        part = self.close_up(recording, start, end)
        return Outline(part.times, part.low, part.high)

    def resolved(self) -> dict[str, Any]:
        channels = self.rates["channel"].unique()
        return super().resolved() | ({"channel": channels[0]} if len(channels) == 1 else {})

    def warnings(self) -> list[str]:
        channels, highest = self.rates["channel"].unique(), self.spectrum.groupby("file")["frequency"].max()
        found = [f"The recordings use different channels ({listed(channels)}); choose one to compare."] * (
            len(channels) > 1
        )
        if len(slow := highest[highest < self.settings.fmax]):
            found.append(
                f"The sampling rate of {count(len(slow), 'recording')} is too low for {self.settings.fmax} Hz; "
                f"the slowest is analysed up to {slow.min()} Hz."
            )
        if unfitted := self.spectrum.loc[self.spectrum["h"].isna(), "file"].nunique():
            found.append(
                f"In {count(unfitted, 'recording')} some frequencies have too few maxima to fit, and are left out."
            )
        if self.inflated:
            found.append(
                f"In {count(self.inflated, 'recording')} the peak of relative H is mostly an effect of wide bins. "
                "Set Bins to logarithmic before quoting its frequency; the events do not depend on it."
            )
        return found

    def methods(self) -> str:
        s = self.settings
        law = "each recording" if self.baseline == OWN else f"each subject's “{self.baseline}” recording"
        channels, highest = listed(self.rates["channel"].unique()), self.spectrum["frequency"].max()
        return (
            f"Extreme events were analysed after Grubov (2018) in one channel per recording ({channels}), band-passed "
            f"to {s.highpass:g}–{s.lowpass:g} Hz at its recorded rate and reference. Missing, flat and annotated bad "
            "stretches were dropped; large amplitudes were kept. Morlet wavelet energy (ω₀ = 2π) was computed at "
            f"{s.fmin}–{highest} Hz in steps of 1 Hz. At each frequency a Weibull law was fitted to the local maxima "
            f"of {law} by maximum likelihood, censored at percentile {s.bulk:g}, and a generalised Pareto law to the "
            f"maxima above u, the Weibull law's percentile {s.tail:g}. H measured the departure from the Weibull law "
            "beyond the crossing of the two densities. In addition to the published method, relative H was H divided "
            f"by the median maximum, and an event was a stretch in which at least {100 * s.threshold:g}% of the "
            f"frequencies exceeded their u, averaged over {s.smoothing:g} s; stretches less than {s.join:g} s apart "
            f"were joined, and events shorter than {s.shortest:g} s dropped."
        )
