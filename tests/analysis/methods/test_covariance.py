import numpy as np
import pytest
from pyriemann.estimation import Shrinkage
from pyriemann.tangentspace import TangentSpace
from scipy import signal

from analysis.methods.covariance import SHRINKAGE, band_covariances, log_covariances

BANDS = [(4, 8), (8, 13)]


def test_a_bands_covariance_is_scipys_cross_spectrum():
    epochs = np.random.default_rng(0).normal(size=(5, 3, 256))
    freqs, cross = signal.csd(epochs[:, :, None], epochs[:, None], 128, nperseg=256)
    expected = [cross.mean(axis=0)[..., (freqs >= low) & (freqs < high)].sum(axis=-1).real / 2 for low, high in BANDS]
    np.testing.assert_allclose(band_covariances(epochs, 128, BANDS), expected)


@pytest.mark.parametrize("n_channels", [19, 256])
def test_the_logarithm_is_pyriemanns_tangent_vector_although_rank_is_lost(n_channels):
    epochs = np.random.default_rng(0).normal(size=(4, n_channels, 256))
    epochs -= epochs.mean(axis=1, keepdims=True)
    covariances = band_covariances(epochs, 128, BANDS)
    assert np.linalg.matrix_rank(covariances[0]) < n_channels
    power = covariances.sum(axis=0).diagonal().mean()
    at_identity = TangentSpace().fit(np.array([np.eye(n_channels)] * 2))
    expected = at_identity.transform(Shrinkage(SHRINKAGE).fit_transform(covariances / power))
    first, second = np.triu_indices(n_channels)
    found = log_covariances(1000 * covariances)[:, first, second]
    np.testing.assert_allclose(found * np.where(first == second, 1, np.sqrt(2)), expected, atol=1e-8)
