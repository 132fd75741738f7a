"""ERPLAB's .erp files, which hold one average for each bin."""

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.averages import Average, from_averages
from analysis.study.reading.formats.eeglab import channels_of
from analysis.study.reading.formats.matlab import part
from analysis.study.reading.stored import Stored, check_loadable


def read(source: Source) -> Stored:
    from pymatreader import read_mat

    check_loadable(source.path)
    erp = read_mat(source.path).get("ERP")
    if not isinstance(erp, dict) or not {"bindata", "times", "srate", "nchan"} <= erp.keys():
        raise UnusableRecording("It does not hold exactly one ERPset. Save it again from ERPLAB.")
    kind = erp.get("datatype")
    if isinstance(kind, str) and kind.upper() not in ("", "ERP"):
        raise UnusableRecording(
            "It holds spectra or current densities, not voltages. Save the ERPset before that step."
        )
    n_channels, sfreq = int(erp["nchan"]), float(erp["srate"])
    times_ms = np.ravel(erp["times"])
    data = np.reshape(erp["bindata"], (n_channels, len(times_ms), -1))  # loading drops a dimension of one
    zero = round(-times_ms[0] / 1000 * sfreq)
    descriptions = erp.get("bindescr", [])
    descriptions = [descriptions] if isinstance(descriptions, str) else list(descriptions)
    accepted = np.nan_to_num(np.ravel(part(erp, "ntrials").get("accepted", [])))
    averages = []
    for index in range(data.shape[2]):
        description = descriptions[index] if index < len(descriptions) else ""
        name = description if isinstance(description, str) and description.strip() else f"B{index + 1}"
        n_trials = int(accepted[index]) if index < len(accepted) else 0  # a bin made from others may have no count
        averages.append(Average(name, data[:, :, index], zero, n_trials))
    channels, _ = channels_of(source, erp, n_channels)
    return from_averages(averages, channels, sfreq)
