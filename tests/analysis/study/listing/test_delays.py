"""Marker delays: where they are given, which one holds, and what they move."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import InputError, open_study
from analysis.editing.delays import delay_rows
from analysis.editing.validate import decide
from analysis.editing.wording import decision_text
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import Groups, Setting
from analysis.study.reading.signal import open_signal
from tests.analysis.study.reading.test_averages import evoked
from tests.analysis.study.writers import source_of
from tests.clinic import CAP, RATE, head, save


@pytest.fixture
def folder(tmp_path):
    for name in "abcd":
        (tmp_path / f"{name}.edf").write_text(name)
    (tmp_path / "participants.csv").write_text("subject,site\na,Oslo\nb,Oslo\nc,Riga\nd,Riga\n")
    return tmp_path


def delays(folder):
    return [round(1000 * recording.source.marker_delay, 6) for recording in open_study(folder).recordings]


def typed(folder, row, text):
    return decide(folder, [Setting(table="marker_delay", name=row, value=text)])


def test_the_narrowest_delay_holds(folder):
    (folder / "study.toml").write_text('[recordings]\nmarker_delay = 0.01\n[marker_delay]\n"Site=riga" = "50 ms"')
    assert delays(folder) == [10, 10, 50, 50]
    (folder / "participants.csv").write_text("subject,site,Marker delay (ms)\na,Oslo,\nb,Oslo,-8\nc,Riga,0\nd,Riga,\n")
    assert delays(folder) == [10, -8, 0, 50]
    assert not open_study(folder).problems


def test_recordings_csv_gives_each_file_its_own(folder):
    (folder / "participants.csv").unlink()
    rows = ["file;subject;session;marker_delay", "a.edf;x;1;0,02", "b.edf;x;2;0,03", "c.edf;y;1;", "d.edf;y;2;0,04"]
    (folder / "recordings.csv").write_text("\n".join(rows))
    assert delays(folder) == [20, 30, 0, 40]
    assert not open_study(folder).problems


def test_set_up_takes_milliseconds_for_everyone_a_site_or_a_file(folder):
    changes = [typed(folder, *row) for row in [("Everyone", "10"), ("site = Riga", "50,5"), ("d.edf", "-4 ms")]]
    assert [decision_text(change.decisions[0]) for change in changes] == [
        "Marker delay for everyone: 10 ms",
        "Marker delay for “site = Riga”: 50.5 ms",
        "Marker delay for d.edf: -4 ms",
    ]
    rows = delay_rows(open_study(folder))
    assert rows[:3] == [
        ["Everyone", "10", "-4 to 50.5"],
        ["site = Oslo", "", "10"],
        ["site = Riga", "50.5", "-4 to 50.5"],
    ]
    assert rows[-2:] == [["c.edf", "", "50.5"], ["d.edf", "-4", "-4"]]
    decide(folder, [Groups(column="site", names={"Oslo": "North", "Riga": "North"})])
    assert delays(folder) == [10, 10, 50.5, -4]
    undo(folder, changes[1].id)
    typed(folder, "d.edf", "")
    assert delays(folder) == [10, 10, 10, 10]


def test_a_delay_in_the_wrong_unit_is_never_used(folder):
    with pytest.raises(InputError, match=r"For 0\.05 s, write 50"):
        typed(folder, "Everyone", "0.05")
    with pytest.raises(InputError, match="is not a delay"):
        typed(folder, "a.edf", "late")
    (folder / "participants.csv").write_text("subject,marker_delay\na,50\nb,0.05\nc,\nd,\n")
    assert delays(folder) == [0, 50, 0, 0]
    assert "For 50 ms, write 0.05" in open_study(folder).problems[0].message
    (folder / "study.toml").write_text("[recordings]\nmarker_delay = 50")
    with pytest.raises(InputError, match=r"study\.toml.*For 50 ms, write 0\.05"):
        open_study(folder)


def test_under_codes_the_history_names_no_site_and_no_file(folder):
    typed(folder, "site = Riga", "50")
    typed(folder, "d.edf", "20")
    coded = with_pseudonyms(open_study(folder))
    assert [decision_text(one) for one in coded.decisions.in_force] == [
        "Marker delay for “site = hidden”: 50 ms",
        f"Marker delay for {coded.pseudonyms['d.edf']}: 20 ms",
    ]


def test_a_site_that_nobody_has_is_a_problem(folder):
    (folder / "study.toml").write_text('[marker_delay]\n"site = Rigga" = 0.05')
    assert "“site = Rigga” is not used" in open_study(folder).problems[0].message


def test_events_move_and_bad_stretches_and_blocks_stay(tmp_path):
    notes = [(1, None, "tone"), (2, 1, "BAD_move"), (4, 3, "Eyes closed"), (7.9, None, "tone")]
    save(tmp_path / "a.edf", head(np.random.default_rng(0), 8), notes=notes)
    signal = open_signal(replace(source_of(tmp_path), marker_delay=0.25, read_annotations=True))
    assert signal.event_samples[np.array(signal.event_names) == "tone"].tolist() == [1.25 * RATE]
    assert signal.bad_spans.tolist() == [[2 * RATE, 3 * RATE]]
    assert signal.annotations.blocks == {"eyes closed": [(4 * RATE, 7 * RATE)]}


@pytest.mark.parametrize("delay", [0.05, -0.0215])
@pytest.mark.parametrize("kind", ["continuous", "average"])
def test_a_wave_has_its_true_latency_to_a_fraction_of_a_sample(tmp_path, kind, delay):
    def wave(times):
        return 2000 * np.exp(-(((times - 0.3 - delay) / 0.05) ** 2))

    if kind == "average":
        evoked(np.tile(wave(np.arange(-50, 200) / 250), (3, 1)), "tone").save(tmp_path / "a-ave.fif", verbose="error")
    else:
        times = np.arange(12 * RATE) / RATE
        data = head(np.random.default_rng(0), 12) / 10 + wave(times % 1)
        save(tmp_path / "a.edf", data, CAP, [(onset, None, "tone") for onset in range(2, 10)])
    cleaned = clean(replace(source_of(tmp_path), marker_delay=delay), Filtering(find_bad_channels=False))
    epochs = cut_epochs(cleaned, Cleaning(), "tone", -0.1, 0.6)
    response = epochs.data.mean(axis=(0, 1))
    weights = (response - response.max() / 4).clip(0) ** 2
    assert np.average(epochs.times, weights=weights) == pytest.approx(0.3, abs=0.0003)
