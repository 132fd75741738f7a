"""How they were recorded: the raw spectra, and the facts by group and by date."""

import datetime

import edfio
import numpy as np
import pytest

from tests.clinic import CAP, RATE, head, people
from tests.faults import gain, more_theta
from tests.pages.marks import download_of, lacking


def write(path, data, day=None, device="X"):
    path.parent.mkdir(exist_ok=True)
    signals = [
        edfio.EdfSignal(row, RATE, label=name, physical_dimension="uV") for name, row in zip(CAP, data, strict=True)
    ]
    edfio.Edf(signals, recording=edfio.Recording(startdate=day, equipment_code=device)).write(path)


@pytest.fixture
def two_eras(tmp_path):
    """The patients, who have more theta, were recorded on one day of 2012 with more gain; the controls in 2023."""
    for number, (patient, rng, path) in enumerate(people(tmp_path)):
        if patient:
            write(path, gain(more_theta(head(rng), rng), rng), datetime.date(2012, 7, 2), "Elmwood")
        else:
            write(path, head(rng), datetime.date(2023, number, 9), "Oakfield")
    return tmp_path


def test_white_noise_has_its_density_up_to_half_the_sampling_rate(draw, tmp_path):
    for patient, rng, path in people(tmp_path, 1):
        write(path, rng.normal(0, 20 if patient else 10, (len(CAP), 60 * RATE)))
    spectra = draw(tmp_path, "/?find_bad_channels=false")["raw-spectra"].data
    levels = spectra.query("frequency > 1").groupby("group")["power_db"].mean()
    expected = {"patients": 10 * np.log10(20**2 / (RATE / 2)), "controls": 10 * np.log10(10**2 / (RATE / 2))}
    assert (levels.to_dict(), spectra["frequency"].max()) == (pytest.approx(expected, abs=0.2), RATE / 2 - 0.5)


def test_a_fact_is_drawn_by_the_headers_date(draw, two_eras):
    card = draw(two_eras, "/?quality=amplitude_db")["by-date"]
    means = card.data.groupby(card.data["subject"].str[0])[["year", "amplitude_db"]].mean()
    assert means.loc["p", "year"] == pytest.approx(2012.5, abs=0.01)
    assert means.loc["p", "amplitude_db"] - means.loc["c", "amplitude_db"] == pytest.approx(3.5, abs=1)
    assert lacking(card, download_of(card)) == []


def test_the_headers_date_and_device_are_confounds_that_codes_do_not_show(draw, two_eras):
    finding = draw(two_eras, "/rhythms")["finding"]
    assert {"date of recording", "device"} <= {caveat.confound for caveat in finding.confounds}
    assert "2012-07-02" in " ".join(caveat.text for caveat in finding.confounds)
    coded, cohort = draw(two_eras, "/rhythms?codes=true")["finding"], draw(two_eras, "/?codes=true")
    assert {"date of recording", "device"} <= {caveat.confound for caveat in coded.confounds}
    shown = " ".join([*(caveat.text for caveat in coded.caveats), cohort["balance"].table.to_csv()])
    assert not [word for word in ("2012", "2023", "Elmwood", "Oakfield") if word in shown]
    assert cohort["by-date"].data["year"].min() == 0


def test_a_finding_that_holds_with_one_file_a_person_still_says_that_n_is_too_large(draw, studies):
    finding = draw(studies / "alzheimer", "/rhythms")["finding"]
    assert ("theta power passes" in finding.held, "seem to be only 6 people" in finding.warnings[0]) == (True, True)


def test_a_date_says_what_its_number_means(draw, small_study):
    rows = "".join(f"s{n},{2012 if n < 5 else 2020}-07-02\n" for n in range(10))
    (small_study / "participants.csv").write_text(f"subject,EEG date\n{rows}")
    for codes, title, means in (
        ("0", "EEG date (year)", ["2012.5", "2020.5"]),
        ("1", "EEG date (years since the first recording)", ["0.0", "8.0"]),
    ):
        table = draw(small_study, f"/?codes={codes}")["balance"].table
        assert table[table[" "] == title].iloc[0][["patients ", "controls "]].tolist() == means
