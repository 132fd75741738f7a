"""One recording, opened but not loaded."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.errors import InputError, UnusableRecording
from analysis.study.electrodes import has_position, is_electrode
from analysis.study.extensions import READERS, suffix
from analysis.study.limits import MAX_DAYS, MAX_SFREQ
from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.reading.annotations import Annotations, is_fault, sort_marks
from analysis.study.reading.complaints import in_short, notes_from
from analysis.study.reading.events import event_names, trials_behind, with_delay
from analysis.study.reading.excerpt import Excerpt
from analysis.study.reading.formats.biosemi import recorded_reference
from analysis.study.reading.sidecar_epochs import with_stated_epochs
from analysis.study.reading.sidecar_filters import Band, stated_band
from analysis.study.reading.stored import Stored
from analysis.study.reading.swaps import inverted, swapped_back
from analysis.study.spans import joined
from analysis.study.text import listed


@dataclass(frozen=True, eq=False)
class Signal:
    """The EEG channels of a recording. Epochs, and the parts between gaps, are laid end to end."""

    sfreq: float
    channels: tuple[str, ...]  # normalised; bipolar and unplaced ones included
    n_samples: int
    unit: str  # "µV", or "" when nothing says
    epoched: bool
    event_samples: np.ndarray
    event_names: tuple[str, ...]
    bad_spans: np.ndarray  # (n, 2): start and stop sample of what is marked as bad in all channels
    breaks: np.ndarray  # the first sample after each gap, boundary or epoch join
    marked_bad: tuple[str, ...]
    notes: tuple[str, ...]
    recorded_reference: str
    other_channels: tuple[str, ...]
    stored: Stored
    annotations: Annotations
    header_band: Band  # what the file and its sidecars say that it has been filtered to
    averaged_from: tuple[int, ...] = ()  # in a file of averages, the trials behind each event; 0 where it does not say
    event_lag: float = 0.0  # s by which the events follow `event_samples`: the rest of a marker delay, below a sample

    @property
    def flagged_epochs(self) -> np.ndarray:
        """(n, 2): start and stop sample of each epoch that EEGLAB or ERPLAB has flagged."""
        starts = np.array(self.annotations.flagged if self.epoched else [], dtype=np.int64)
        return np.column_stack([starts, starts + self.stored.epoch_samples])

    def on_sites(self) -> "Signal":
        """Return the recording with each channel of a cap named after its site, as E36 is after C3."""
        sites = self.stored.channels.sites
        bad_in = {sites.get(name, name): spans for name, spans in self.annotations.bad_in.items()}
        return replace(
            self,
            channels=tuple(sites.get(name, name) for name in self.channels),
            marked_bad=tuple(sites.get(name, name) for name in self.marked_bad),
            recorded_reference=sites.get(self.recorded_reference, self.recorded_reference),
            annotations=replace(self.annotations, bad_in=bad_in),
        )

    def read(self, channels: Sequence[str] | None = None, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return float64 (channels, samples) in `unit`, reading only that part from disk where the format allows."""
        picks = [self.channels.index(name) for name in (self.channels if channels is None else channels)]
        start, stop = max(0, int(start)), self.n_samples if stop is None else min(int(stop), self.n_samples)
        if stop <= start or not picks:
            return np.empty((len(picks), max(0, stop - start)))
        with _reading():
            values = self.stored.fetch(self.stored.channels.rows[picks], start, stop)
            return np.multiply(values, self.stored.channels.scales[picks, None], order="C")

    def read_others(self, rows: Sequence[int]) -> np.ndarray:
        """Return whole channels that are not EEG, by their row in the file and in its own unit."""
        with _reading():
            return self.stored.fetch(np.array(rows), 0, self.n_samples) if rows else np.empty((0, self.n_samples))

    def seconds(self, samples: np.ndarray) -> np.ndarray:
        """Return the time of samples since the recording began, counting the gaps whose length the file gives."""
        return self.stored.seconds(samples)


@contextmanager
def _reading() -> Iterator[None]:
    """Turn whatever a library makes of a broken file into a reason for leaving it out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        raise UnusableRecording(str(error)) from None
    except PermissionError:
        raise UnusableRecording("You have no permission to read it, or another program has it open.") from None
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        detail = in_short(str(error))[:120] or type(error).__name__
        raise UnusableRecording(
            f"It is damaged, incomplete, or not what its extension says ({detail}). Copy or export it again."
        ) from error


@dataclass(frozen=True)
class _Parsed(Source):
    """A source that brings its file's content along."""

    stored: Stored = field(kw_only=True, repr=False, compare=False)


def with_stored(source: Source, stored: Stored) -> Source:
    """Return a source that opens without its file being read again."""
    return _Parsed(**vars(source), stored=stored)


def open_signal(source: Source) -> Signal:
    """Read a recording's header and events, or raise UnusableRecording."""
    stored = source.stored if isinstance(source, _Parsed) else read_stored(source)
    with _reading():
        stored = with_stated_epochs(_with_sidecar_events(stored, source), sidecars.description(source))
        return _signal(_in_one_spelling(stored), source)


def read_stored(source: Source) -> Stored:
    """What the file itself holds, before its marks are sorted and its blocks cut."""
    path = source.path
    with _reading():
        if not path.exists():
            raise UnusableRecording(
                "It is a link to a file that is not there. In a DataLad data set, run `datalad get` on it."
                if path.is_symlink()
                else "It is no longer in the folder."
            )
        if path.is_file() and not path.stat().st_size:
            raise UnusableRecording("The file is empty. Copy or export it again.")
        if suffix(path.name) not in READERS:
            raise UnusableRecording("Its format cannot be read. Export it as EDF.")
        with warnings.catch_warnings(record=True, action="always") as caught:
            stored = _read(READERS[suffix(path.name)], source)
        _check(stored)
        return replace(stored, notes=[*stored.notes, *notes_from(caught)])


def _read(kind: str, source: Source) -> Stored:
    """The readers are imported late for speed, but by name, so that the cache sees a change in one."""
    from analysis.study.reading.formats import arrays, brainvision, channel_files, edf, eeglab, erplab, persyst
    from analysis.study.reading.formats.text import delimited

    if source.channel_files:
        return channel_files.read(source, lambda part: _read(READERS[suffix(part.path.name)], part))
    own = {
        "arrays": arrays,
        "brainvision": brainvision,
        "delimited": delimited,
        "edf": edf,
        "eeglab": eeglab,
        "erplab": erplab,
        "persyst": persyst,
    }
    if kind in own:
        return own[kind].read(source)

    import mne

    from analysis.study.reading.formats.through_mne import curry, egi, fif, gdf, neuroscan, nicolet, nihon_kohden

    through_mne = {
        "curry": curry,
        "egi": egi,
        "fif": fif,
        "gdf": gdf,
        "neuroscan": neuroscan,
        "nicolet": nicolet,
        "nihon_kohden": nihon_kohden,
    }
    with mne.use_log_level("warning"):
        return through_mne[kind].read(source)


def _check(stored: Stored) -> None:
    if not 0 < stored.sfreq <= MAX_SFREQ:
        raise UnusableRecording(
            f"Its sampling rate is given as {stored.sfreq:g} Hz. It must be above 0 and {MAX_SFREQ:,.0f} at most."
        )
    if stored.n_samples < 1:
        raise UnusableRecording("It has a header but no samples. Copy or export it again.")
    if stored.n_samples / stored.sfreq > MAX_DAYS * 86_400:
        raise UnusableRecording(f"It lasts longer than the limit of {MAX_DAYS} days. Check its rate, or split it.")


def _with_sidecar_events(stored: Stored, source: Source) -> Stored:
    """events.tsv takes the place of the file's own events; the file's bad stretches and boundaries stay."""
    events = [] if stored.epoch_samples else sidecars.events(source)
    if not events:
        return stored
    kept = [mark for mark in stored.marks if is_fault(mark, source)]
    return replace(stored, marks=kept + [stored.mark(*event) for event in events])


def _in_one_spelling(stored: Stored) -> Stored:
    """Marks that differ only in case or in Unicode composition all get the commonest of their spellings."""
    texts = [unicodedata.normalize("NFC", mark.text).strip() for mark in stored.marks]
    spellings: dict[str, str] = {}
    for text, _ in Counter(sorted(texts)).most_common():
        spellings.setdefault(text.casefold(), text)
    marks = [mark._replace(text=spellings[text.casefold()]) for mark, text in zip(stored.marks, texts, strict=True)]
    return replace(stored, marks=marks)


def _other_references(names: Sequence[str]) -> list[str]:
    chains = [name for name in names if has_position(name) and not is_electrode(name)]
    if not chains or sum(map(is_electrode, names)) < 2:
        return []
    return [
        f"These channels have a different reference from the rest, so only Extreme events uses them: {listed(chains)}."
    ]


def _signal(stored: Stored, source: Source) -> Signal:
    found = sort_marks(stored, source)
    found.bad.extend(source.bad_spans)
    reference, reference_notes = recorded_reference(stored, source)
    band, filter_notes = stated_band(stored.own_band, source)
    for pair in source.swaps:
        stored, found = swapped_back(stored, found, pair)
    if source.inverted:
        stored = inverted(stored)
    found = with_delay(found, stored, source.marker_delay)
    if source.spans:
        excerpt = Excerpt(source.spans)
        stored, found = excerpt.of_samples(stored), excerpt.of_annotations(found)
    n, channels = stored.n_samples, stored.channels
    epoch_joins = range(0, n, stored.epoch_samples or n)
    breaks = {*found.breaks, *epoch_joins, *(sample for sample, _ in stored.gaps)}
    kept = channels.called(source.kept_channels)
    marked_bad = [name for name in channels.marked_bad if name not in kept]
    marked_bad += [name for name in channels.called(source.bad_channels) if name not in marked_bad]
    for name in kept:
        found.bad_in.pop(name, None)
    return Signal(
        sfreq=float(stored.sfreq),
        channels=channels.names,
        n_samples=int(n),
        unit=channels.unit,
        epoched=bool(stored.epoch_samples),
        event_samples=np.array([mark.sample for mark in found.events], dtype=np.int64),
        event_names=event_names(found.events, stored, source),
        bad_spans=np.array(joined(found.bad, n), dtype=np.int64).reshape(-1, 2),
        breaks=np.array(sorted(sample for sample in breaks if 0 < sample < n), dtype=np.int64),
        marked_bad=tuple(marked_bad),
        notes=(
            *stored.notes,
            *channels.notes,
            *_other_references(channels.names),
            *sidecars.unreadable(source),
            *reference_notes,
            *filter_notes,
            *found.notes,
        ),
        recorded_reference=reference,
        other_channels=channels.others,
        stored=stored,
        annotations=found,
        header_band=band,
        averaged_from=trials_behind(found.events, stored),
        event_lag=source.marker_delay - round(source.marker_delay * stored.sfreq) / stored.sfreq,
    )
