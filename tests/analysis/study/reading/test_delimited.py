import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.formats.text import table
from analysis.study.reading.signal import open_signal
from tests.analysis.study.writers import noise, signal_of

DATA = noise(2, 1000) / 8
SECONDS = np.arange(1000) / 250
BLOCK_SIZE = "analysis.study.reading.formats.text.lines.BLOCK_SIZE"


@pytest.fixture(params=["whole", "in blocks"])
def any_size(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(BLOCK_SIZE, 3000)
        monkeypatch.setattr(table, "_TURNED_AT_ONCE", 300)


def rows(stamps=SECONDS, header="Time,C3,C4,Marker"):
    lines = (f"{at},{a},{b},{3 if i == 40 else 0}" for i, (at, a, b) in enumerate(zip(stamps, *DATA, strict=True)))
    return "\n".join([header, *lines]) + "\n"


def opened(folder, content):
    (folder / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return signal_of(folder)


@pytest.mark.parametrize(
    "content",
    [
        rows(),
        rows().replace(",", ";").replace(".", ","),
        rows().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        rows().replace(",", " ").replace(".", ","),
        "\ufeffExported 1 May, ward 3\n\n" + rows().replace("\n", ",\n\n"),
        rows(header="Время;С3;С4;Метка").replace(",", ";").encode("cp1251"),
        rows(SECONDS * 1000 + 1.7e12, "timestamp,C3,C4,Marker"),
        rows([f"2024-05-01 23:59:{at + 58:06.3f}" if at < 2 else f"2024-05-02 00:00:{at - 2:06.3f}" for at in SECONDS]),
        rows(np.repeat(SECONDS[::10], 10)),
        rows() + "Total,90,80,3",
        rows(header="Time,C3,C4,Marker\n-,-,-,-"),
    ],
    ids=["plain", "semicolons", "utf-16", "spaces", "title", "cp1251", "ms", "clock", "packets", "sum", "dashes"],
)
def test_text_with_a_header_opens_in_every_dialect(tmp_path, any_size, content):
    signal = opened(tmp_path, content)
    assert (signal.channels, signal.sfreq, signal.breaks.tolist()) == (("C3", "C4"), 250, [])
    assert (signal.event_samples.tolist(), signal.event_names) == ([40], ("3",))
    assert_allclose(signal.read(), DATA)


@pytest.mark.parametrize("header", ["t (s),C3 (mV),C4 [mV],Marker", "t,C3,C4,Marker\ns,mV,mV,-"])
def test_units_in_the_header_are_used(tmp_path, header):
    assert_allclose(opened(tmp_path, rows(header=header)).read(), DATA * 1000)


def test_a_pause_in_the_time_stamps_is_a_gap(tmp_path):
    signal = opened(tmp_path, rows(SECONDS + 30 * (SECONDS >= 2)))
    assert (signal.sfreq, signal.breaks.tolist()) == (250, [500])
    assert signal.seconds(np.array([750])) == pytest.approx(33)


def test_a_missing_stamp_does_not_bend_the_rate(tmp_path):
    assert opened(tmp_path, rows(["", "n/a", *SECONDS[2:]])).sfreq == 250


def test_stamps_that_may_count_samples_give_no_rate(tmp_path):
    with pytest.raises(UnusableRecording, match="sampling rate"):
        opened(tmp_path, rows(range(1000)))


def test_an_empty_cell_is_missing_and_a_word_is_refused_with_its_line(tmp_path, any_size):
    lines = rows().splitlines()
    lines[300] = "1.196,,5,blink"
    signal = opened(tmp_path, "\n".join(lines))
    assert np.argwhere(np.isnan(signal.read())).tolist() == [[0, 299]]
    assert signal.event_names == ("3", "blink")
    lines[300] = "1.196,high,5,0"
    with pytest.raises(UnusableRecording, match="Line 301, column C3: “high”"):
        opened(tmp_path, "\n".join(lines))


def test_one_column_of_decimal_commas_is_told_from_two_columns_only_by_the_names(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("1,5\n-2,25\n" * 20)
    assert open_signal(Source(path, sfreq=100, channels=("Cz",))).read()[:, :2].tolist() == [[1.5, -2.25]]
    assert open_signal(Source(path, sfreq=100, channels=("C3", "C4"))).read()[:, :2].tolist() == [[1, -2], [5, 25]]
    with pytest.raises(UnusableRecording, match="may be decimal"):
        open_signal(Source(path, sfreq=100))


@pytest.mark.parametrize("content", ["ch1,ch2\n1.5,5\n2.5,6\n", "amplitude\n1.5\n2.5\n5\n6\n"])
def test_names_from_study_toml_replace_a_header_that_names_no_electrode(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    signal = open_signal(Source(tmp_path / "a.csv", sfreq=100, channels=("C3", "C4")))
    assert (signal.channels, signal.read().tolist()) == (("C3", "C4"), [[1.5, 2.5], [5, 6]])


def test_one_named_row_per_channel(tmp_path, any_size):
    data = noise(2, 2000)
    (tmp_path / "a.csv").write_text(f"C3,{','.join(map(str, data[0]))}\nC4,{','.join(map(str, data[1]))}")
    signal = open_signal(Source(tmp_path / "a.csv", sfreq=100))
    assert (signal.channels, signal.read().tolist()) == (("C3", "C4"), data.tolist())


def test_what_lies_at_the_edge_of_a_block_is_read_like_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(BLOCK_SIZE, 1)  # every line is a block
    monkeypatch.setattr("analysis.study.reading.formats.text.lines._PREAMBLE_LINES", 2)
    lines = rows().splitlines()[:120]
    lines[110] = lines[110].removesuffix("0") + '"eyes\nblink"'
    lines[105:105] = ["", lines[0], "# paused"]
    signal = opened(tmp_path, "\n".join(lines))
    assert_allclose(signal.read(), DATA[:, :119])
    assert (signal.event_samples.tolist(), signal.event_names) == ([40, 109, 109], ("3", "blink", "eyes"))
    with pytest.raises(UnusableRecording, match="differ in their number"):
        opened(tmp_path, "\n".join([*lines, "0.476,1,2,0,7"]))


def test_a_code_page_is_noticed_far_into_the_file(tmp_path, any_size):
    signal = opened(tmp_path, (rows() + "4.0,1,2,моргание").encode("cp1251"))
    assert signal.event_names == ("3", "моргание")
    assert "Cyrillic" in signal.notes[0]


@pytest.mark.parametrize(("columns", "form"), [(1, "%.3f"), (8, "%.3f"), (8, "%d")])
def test_reading_takes_at_most_three_times_the_size_of_the_file(tmp_path, monkeypatch, columns, form):
    monkeypatch.setattr(BLOCK_SIZE, 2**14)
    path, values = tmp_path / "a.txt", 100 * noise(8, 15_000)
    np.savetxt(path, values.reshape(columns, -1).T, form)
    source = Source(path, sfreq=100, channels=("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"))
    assert_allclose(open_signal(source).read(), values, atol=1)
    tracemalloc.start()
    open_signal(source)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * path.stat().st_size
