"""Small files of each format, written byte by byte from the formats' descriptions."""

import struct

import numpy as np

from analysis.study.listing.folder import open_study
from analysis.study.reading.signal import open_signal

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def noise(n_channels, n_samples, seed=0):
    """Whole numbers of µV, which every format here stores exactly."""
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples)).round()


def source_of(folder):
    (recording,) = open_study(folder).recordings
    return recording.source


def signal_of(folder):
    return open_signal(source_of(folder))


def touch(root, *files):
    for file in files:
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).write_bytes(b"0")


def write_edf(path, labels, data, seconds, units="uV", notes=(), onsets=None, count=None, encoding="ascii", **options):
    """One record a second. `notes` are (onset, duration, text); `onsets` of the records make it EDF+D."""
    width, filters = options.get("width", 2), options.get("filters", "")
    units = [units] * len(labels) if isinstance(units, str) else list(units)
    blocks = [
        np.asarray(row, "<i4").reshape(seconds, -1, 1).view(np.uint8)[..., :width].reshape(seconds, -1) for row in data
    ]
    if notes or onsets:
        lists = [f"+{onset}\x14\x14\0" for onset in onsets or range(seconds)]
        lists[0] += "".join(f"+{onset}\x15{duration}\x14{text}\x14\0" for onset, duration, text in notes)
        blocks.append(np.array([list(text.encode(encoding).ljust(240, b"\0")) for text in lists], np.uint8))
        labels, units = [*labels, "EDF Annotations"], [*units, ""]
    n, top = len(labels), 2 ** (8 * width - 1)

    def fields(size, values):
        return b"".join(str(value).encode(encoding).ljust(size) for value in values)

    kind = "EDF+D" if onsets else "EDF+C" if notes else ""
    header = (b"0       " if width == 2 else b"\xffBIOSEMI") + fields(80, ["X X X X", "Startdate X X X X"])
    header += fields(8, ["01.01.20", "00.00.00", 256 * (n + 1)]) + fields(44, [kind])
    header += fields(8, [seconds if count is None else count, 1]) + fields(4, [n])
    header += fields(16, labels) + fields(80, [""] * n) + fields(8, units) + fields(8, ([-top] * n + [top - 1] * n) * 2)
    header += (
        fields(80, [filters] * n) + fields(8, [block.shape[1] // width for block in blocks]) + fields(32, [""] * n)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + np.hstack(blocks).tobytes())


def write_brainvision(path, labels, data, markers=(), named=None, encoding="utf-8", unit="µV", layout="MULTIPLEXED"):
    """250 Hz in steps of half a unit. `named` is the stem written in the header; `markers` are lines of the .vmrk."""
    named, case = named or path.stem, str.upper if path.suffix.isupper() else str
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile={named}.eeg\n"
        f"MarkerFile={named}.vmrk\nDataFormat=BINARY\nDataOrientation={layout}\nNumberOfChannels={len(labels)}\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{i + 1}={label},,0.5,{unit}\n" for i, label in enumerate(labels)),
        encoding,
    )
    path.with_suffix(case(".vmrk")).write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{i + 1}={marker}\n" for i, marker in enumerate(markers)),
        encoding,
    )
    (2 * (data.T if layout == "MULTIPLEXED" else data)).astype("<i2").tofile(path.with_suffix(case(".eeg")))


def write_nihon_kohden(path, electrodes, blocks, log=()):
    """200 Hz. `electrodes` are the maker's numbers, `blocks` digital (channels, samples), `log` (second, bytes)."""
    version = b"EEG-1100C V01.00"
    out = bytearray(0x1800)
    out[:16] = out[0x81:0x91] = version
    out[0x91], out[0x17FE], out[0x400 + 17] = 1, 1, len(blocks)
    struct.pack_into("<I", out, 0x92, 0x400)
    for i, block in enumerate(blocks):
        struct.pack_into("<I", out, 0x400 + 18 + 20 * i, len(out))
        out += bytes(0x1A) + struct.pack("<HI", 200, block.shape[1] // 20) + bytes(6) + bytes([len(electrodes)])
        out += b"".join(bytes([number]) + bytes(9) for number in electrodes)
        out += (np.vstack([block, np.zeros(block.shape[1])]).T + 0x8000).astype("<u2").tobytes()
    path.write_bytes(out)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0000=Fp1\n0001=Fp2\n")  # the others keep the maker's names
    out = bytearray(0x414)
    out[:16] = out[0x401:0x411] = version
    out[0x91], out[0x412] = 1, len(log)
    struct.pack_into("<I", out, 0x92, 0x400)
    out += b"".join(text.ljust(20, b"\0") + b"0000%02d" % second + b"0" * 19 for second, text in log)
    path.with_suffix(".LOG").write_bytes(out)


def write_neuroscan(path, labels, data, kind, events=(), stated=0):
    """250 Hz in steps of 1 µV. `events` are (sample, code); `stated` is the header's count of samples."""
    out = bytearray(900)
    out[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", out, 370, len(labels), 250)
    struct.pack_into("<i", out, 864, stated)
    for i, label in enumerate(labels):
        entry = bytearray(label.encode().ljust(75, b"\0"))
        struct.pack_into("<ff", entry, 19, np.cos(i) + 2, np.sin(i) + 2)
        struct.pack_into("<f8xf", entry, 59, 204.8, 1.0)
        out += entry
    first, frame = len(out), len(labels) * np.dtype(kind).itemsize
    out += data.T.astype(kind).tobytes()
    struct.pack_into("<i", out, 886, len(out))
    out += struct.pack("<Bll", 1, 8 * len(events), 0)
    out += b"".join(struct.pack("<HBBl", code, 0, 0, first + (sample + 1) * frame) for sample, code in events)
    path.write_bytes(out)


def write_eeglab(path, labels, data, events=(), trials=1, fdt=None):
    """250 Hz; epochs lie end to end in `data`. `events` are (latency from 1, type); `fdt` is the stored file name."""
    from scipy.io import savemat

    if fdt:
        data.T.astype("<f4").tofile(path.with_suffix(".FDT" if path.suffix.isupper() else ".fdt"))
    eeg = {
        "nbchan": len(labels),
        "pnts": data.shape[1] // trials,
        "trials": trials,
        "srate": 250.0,
        "data": fdt or data.reshape(len(labels), trials, -1).transpose(0, 2, 1).squeeze(),
        "chanlocs": np.array([(label,) for label in labels], [("labels", object)]),
        "event": np.array(list(events), [("latency", object), ("type", object)]),
    }
    savemat(path, {"EEG": eeg}, appendmat=False)
