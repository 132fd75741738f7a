import numpy as np
import pytest

from analysis import InputError
from analysis.demo.planted import NETWORKS, PEOPLE


def test_a_planted_rhythm_has_its_power_band_and_place(tmp_path, write_noise, analyse):
    def shape(channel, noise, t):
        return noise / 10 + (channel == "O1") * 20 * np.sin(2 * np.pi * 10 * t)

    write_noise(tmp_path / "one.edf", 0, shape)
    get = analyse(tmp_path, "rhythms", find_bad_channels=False)  # O1 is 14 times the size of all the others
    alpha = get("power").query("channel == 'O1' and band == 'alpha'")
    assert alpha["power"].item() == pytest.approx(200, rel=0.02)
    assert alpha["relative"].item() > 0.99
    assert get("peaks").query("band == 'alpha'")[["channel", "region"]].values.tolist() == [["O1", "occipital"]]
    assert get("prevailing").query("band == 'alpha'")["channel"].tolist() == ["O1"]
    spectrum = get("spectra").query("channel == 'O1'")
    assert spectrum.loc[spectrum["mean_db"].idxmax(), "frequency"] == 10


def test_white_noise_shares_power_by_band_width(small_study, analyse):
    get = analyse(small_study, "rhythms", bands="low 5-10, high 10-20, low 5-8")
    assert get("power").groupby("band")["relative"].mean().to_dict() == pytest.approx(
        {"low": 3 / 13, "high": 10 / 13}, abs=0.01
    )
    assert (get("channel_tests")["p_value"] > 0.05).all()


def test_the_demos_planted_rhythms_are_recovered(demo_folder, analyse):
    get = analyse(demo_folder, "rhythms", condition="counting", power="absolute")
    tests = get("channel_tests").set_index(["band", "channel"])
    assert (tests.loc["alpha"].loc[["O1", "O2"]].eval("difference < 0 and p_value < 0.05")).all()
    changes = get("changes").query("group == 'controls'").set_index(["band", "channel"])
    assert changes.loc["theta"].loc[list(NETWORKS["counting"])].eval("difference > 0 and p_value < 0.05").all()
    assert changes.loc[("alpha", "O1"), "difference"] == pytest.approx(20 * np.log10(0.65), abs=1)


def test_the_demo_opens_at_rest_where_patients_have_less_posterior_alpha(demo_folder, analyse):
    get = analyse(demo_folder, "rhythms")
    assert set(get("subject_measures")["condition"]) == {"eyes closed"}
    alpha = get("channel_tests").query("band == 'alpha' and p_value < 0.05 and difference < 0")
    assert set(alpha["channel"]) == {"P7", "P3", "Pz", "P4", "P8", "O1", "O2"}
    peaks = get("peaks").query("band == 'alpha'")
    assert set(peaks.query("region != 'occipital'")["subject"]) == {p.subject for p in PEOPLE if p.unusual_layout}


@pytest.mark.parametrize(("bands", "cause"), [("alpha", "two limits"), ("alpha 13-8", "lower limit"), ([], "1 to 8")])
def test_a_mangled_band_is_named(small_study, analyse, bands, cause):
    with pytest.raises(InputError, match=cause):
        analyse(small_study, "rhythms", bands=bands)


def test_a_band_above_what_the_rate_shows_is_refused(small_study, analyse):
    with pytest.raises(InputError, match="up to 64 Hz"):
        analyse(small_study, "rhythms", bands="fast 70-90")("power")
