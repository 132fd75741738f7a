import warnings

import numpy as np
import pytest

from analysis import open_study
from analysis.errors import UnusableRecording
from analysis.methods.spectra import power_density
from analysis.methods.spectral.aperiodic import fit_aperiodic, fit_range
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering

SPAN = (2, 30)
FREQS = np.arange(0, 40, 0.5)
POWER_LAW = 100 / np.maximum(FREQS, 0.5) ** 1.5


def by_specparam(freqs, densities):
    """Return the offsets and the exponents."""
    with warnings.catch_warnings(record=True):  # it announces its own release on import
        from specparam import SpectralModel

    found = []
    for density in densities:
        model = SpectralModel(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False)
        model.fit(freqs, density, list(SPAN))
        found.append(model.get_params("aperiodic"))
    return np.transpose(found)


def test_a_power_law_is_recovered_from_under_a_peak():
    fit = fit_aperiodic(FREQS, POWER_LAW * (1 + 9 * np.exp(-0.5 * (FREQS - 10) ** 2)), SPAN)
    assert [fit.exponent, fit.offset, fit.r_squared, fit.error] == pytest.approx([1.5, 2, 1, 0], abs=0.005)
    np.testing.assert_allclose(fit.background(FREQS)[1:], POWER_LAW[1:], rtol=0.01)


def test_without_peaks_the_quality_is_that_of_a_plain_regression():
    ripple = 0.02 * (-1) ** np.arange(len(FREQS))
    fit = fit_aperiodic(FREQS, POWER_LAW * 10**ripple, SPAN)
    r = np.corrcoef(np.log10(FREQS[4:61]), (np.log10(POWER_LAW) + ripple)[4:61])[0, 1]
    assert (fit.r_squared, fit.error) == (pytest.approx(r**2), pytest.approx(0.02, rel=0.01))


def test_simulated_spectra_give_the_planted_values_and_specparams(spectra):
    freqs, density = spectra(20, 30, 1.5, peaks_hz=np.linspace(7, 12, 20))
    fit, (offsets, exponents) = fit_aperiodic(freqs, density, SPAN), by_specparam(freqs, density)
    assert [fit.exponent.mean(), fit.offset.mean()] == pytest.approx([1.5, 0], abs=0.05)
    assert np.median(np.abs(fit.exponent - exponents)) < 0.05
    assert np.median(np.abs(fit.offset - offsets)) < 0.05


def test_real_spectra_give_specparams_values(studies):
    densities = []
    for recording in open_study(studies / "arithmetic").recordings[::5]:
        cleaned = clean(recording.source, Filtering())
        freqs, density = power_density(cut_epochs(cleaned, Cleaning()).data, cleaned.sfreq)
        densities.extend(density[::3])
    fit, (offsets, exponents) = fit_aperiodic(freqs, np.array(densities), SPAN), by_specparam(freqs, densities)
    assert np.corrcoef(fit.exponent, exponents)[0, 1] > 0.9
    assert np.median(np.abs(fit.exponent - exponents)) < 0.1
    assert np.median(np.abs(fit.offset - offsets)) < 0.1


def test_the_cleanings_filter_leaves_white_noise_flat_in_the_range(tmp_path, write_noise):
    write_noise(tmp_path / "controls" / "s1.edf", 0, seconds=120)
    cleaned = clean(open_study(tmp_path).recordings[0].source, Filtering(highpass=2, lowpass=30))
    freqs, density = power_density(cut_epochs(cleaned, Cleaning()).data, cleaned.sfreq)
    assert fit_aperiodic(freqs, density.mean(axis=0), fit_range(2, 30)).exponent == pytest.approx(0, abs=0.05)
    assert fit_aperiodic(freqs, density.mean(axis=0), (10, 35)).exponent > 0.5


def test_an_empty_spectrum_is_missing_and_spoils_no_other():
    density = np.array([[POWER_LAW, 0 * POWER_LAW], [np.nan * POWER_LAW, POWER_LAW]])
    np.testing.assert_allclose(fit_aperiodic(FREQS, density, SPAN).exponent, [[1.5, np.nan], [np.nan, 1.5]])
    assert np.isnan(fit_aperiodic(FREQS, 0 * POWER_LAW, SPAN).exponent)


def test_too_narrow_a_range_names_its_mend():
    with pytest.raises(UnusableRecording, match="Widen the filter"):
        fit_aperiodic(FREQS, POWER_LAW, fit_range(8, 13))
