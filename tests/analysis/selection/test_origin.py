import datetime
import json

import edfio
import mne
import pytest

from analysis import open_study
from analysis.selection.steps import describe
from analysis.study.listing.files import find_recordings, walk
from analysis.study.model import Source
from tests.analysis.study.writers import noise

MARCH = datetime.date(2012, 3, 14)


def described(root, file="p.edf", day=None, code="X"):
    (root / file).parent.mkdir(parents=True, exist_ok=True)
    signal = edfio.EdfSignal(noise(1, 512)[0].astype(float), 128, label="Cz")
    edfio.Edf([signal], recording=edfio.Recording(startdate=day, equipment_code=code)).write(root / file)
    return describe(open_study(root).recordings[0].source)


@pytest.mark.parametrize(
    ("day", "date"),
    [(MARCH, "2012-03-14"), (None, ""), (datetime.date(2000, 1, 1), ""), (datetime.date(2076, 11, 6), "")],
)
def test_an_edf_gives_its_day_unless_that_is_made_up(tmp_path, day, date):
    assert described(tmp_path, day=day).date == date


@pytest.mark.parametrize(
    ("code", "device"),
    [
        ("X", ""),
        ("unknown", ""),
        ("20240117", ""),
        ("Alpha", "Alpha"),
        ("Mitsar-EEG-201_SN:4417", "Mitsar-EEG-201"),
        ("Amp32_A1234567", "Amp32"),
        ("Recorder_v2.1.7", "Recorder"),
        ("Recorder_2019-03-04", "Recorder"),
    ],
)
def test_an_edf_gives_its_equipment_without_what_differs_in_every_file(tmp_path, code, device):
    assert described(tmp_path, code=code).device == device


def test_bids_sidecars_come_before_the_header(tmp_path):
    file = "sub-1/eeg/sub-1_task-rest_eeg.edf"
    assert described(tmp_path, file, MARCH, "Alpha").device == "Alpha"
    fields = {"Manufacturer": "Brain Products", "ManufacturersModelName": "BrainAmp DC"}
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps(fields))
    scans = tmp_path / "sub-1/sub-1_scans.tsv"
    for stated, date in [("2020-05-06T10:00:00Z", "2020-05-06"), ("n/a", "2012-03-14"), ("1920-05-06", "2012-03-14")]:
        scans.write_text(f"filename\tacq_time\neeg/other.edf\t2001-02-03\n{file[6:]}\t{stated}")
        found = describe(open_study(tmp_path).recordings[0].source)
        assert (found.date, found.device) == (date, "Brain Products BrainAmp DC")


def test_a_packed_fif_file_gives_what_mne_wrote(tmp_path):
    raw = mne.io.RawArray(noise(1, 512) * 1e-6, mne.create_info(["Cz"], 128, "eeg"), verbose="error")
    raw.info["device_info"] = {"type": "Acme", "model": "Nine", "serial": "77"}
    raw.set_meas_date(datetime.datetime(2012, 3, 14, 9, tzinfo=datetime.UTC))
    raw.save(tmp_path / "a_raw.fif.gz", verbose="error")
    found = describe(Source(tmp_path / "a_raw.fif.gz"))
    assert (found.date, found.device) == ("2012-03-14", "Acme Nine")


@pytest.mark.parametrize(
    ("file", "date", "device"),
    [
        ("devices/MB0400FU.EEG", "2019-04-03", "Nihon Kohden EEG-1100C"),
        ("mne-testing-data/MB0400FU.EDF", "2019-04-03", "Nihon Kohden EEG-1100C"),  # its export
        ("devices/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay", "2014-12-19", ""),
        ("mne-python/test.vhdr", "2013-11-13", ""),
    ],
)
def test_real_headers(studies, file, date, device):
    root = studies.parent / "formats"
    companions = tuple(root / other for other in find_recordings(root, walk(root))[file])
    found = describe(Source(root / file, companions))
    assert (found.date, found.device) == (date, device)
