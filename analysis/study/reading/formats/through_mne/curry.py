"""Curry: a .dat with its .dap and .rs3 (up to version 7), or a .cdt with its .cdt.dpa (from version 8)."""

import re

import mne

from analysis.errors import UnusableRecording
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.formats.through_mne.convert import channels_of, from_epochs, from_raw
from analysis.study.reading.formats.through_mne.spelling import companion, spelled
from analysis.study.reading.stored import Stored, check_loadable
from analysis.study.text import decode

_HEADERS = {".dat": (".dap",), ".cdt": (".cdt.dpa", ".cdt.dpo")}
_OTHERS = {".dat": (".rs3", ".cef", ".ceo"), ".cdt": (".cdt.cef", ".cdt.ceo")}


def read(source: Source) -> Stored:
    kind = suffix(source.path.name)
    headers = [path for ending in _HEADERS[kind] if (path := companion(source, ending))]
    if not headers:
        raise UnusableRecording(
            f"Its header `{source.path.stem}{_HEADERS[kind][0]}` is missing. Put that file in the same folder."
        )
    if kind == ".dat" and not companion(source, ".rs3"):
        raise UnusableRecording(
            f"Its channels' names are in `{source.path.stem}.rs3`. Put that file in the same folder."
        )
    header = decode(headers[0].read_bytes())
    if re.search(r"(DataSampOrder|DATA_SAMP_ORDER)\s*=\s*CHAN", header):  # MNE would mix up the channels
        raise UnusableRecording("It is saved channel after channel. Save it again as Raw Float, or export it as EDF.")
    check_loadable(source.path)
    with spelled(source, kind, _HEADERS[kind] + _OTHERS[kind]) as path:
        try:
            content = mne.io.read_raw_curry(path)
        except NotImplementedError:
            raise UnusableRecording("It holds averages, not a recording. Move it out of the study.") from None
        except AssertionError:
            raise UnusableRecording(
                "Its header lacks some of its channels or their positions. Export it again, as EDF."
            ) from None
        units = [_unit(header)] * len(content.ch_names)
        if isinstance(content, mne.BaseEpochs):
            return from_epochs(content.load_data(), channels_of(source, content.info, units=units))
    content.filenames = [source.path]
    return from_raw(content, channels_of(source, content.info, units=units))


def _unit(header: str) -> str:
    """The unit of the EEG as MNE gives it: it brings µV to volts, and leaves any other as it is."""
    found = re.search(r"DEVICE_PARAMETERS START.*?DataUnit\s*=\s*(\S+)", header, re.DOTALL)
    return found[1] if found and found[1] != "uV" else "V"
