import mne
import numpy as np

from analysis.demo import head
from analysis.demo.planted import CHANNELS

RADIUS = 0.09  # m


def test_potentials_are_those_of_mnes_sphere_with_one_conductivity():
    rng = np.random.default_rng(0)
    places, moments = rng.uniform(-0.4, 0.4, (6, 3)), rng.normal(size=(6, 3))
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    names = [*CHANNELS, "neck"]
    positions = dict(zip(names, RADIUS * np.vstack([head.ELECTRODES, head.REFERENCE]), strict=True))
    info = mne.create_info(names, 100, "eeg")
    info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"), verbose="error")
    sphere = mne.make_sphere_model((0, 0, 0), RADIUS, relative_radii=(0.95, 1), sigmas=(0.33, 0.33), verbose="error")
    dipoles = mne.Dipole(np.arange(6.0), RADIUS * places, np.ones(6), moments, np.ones(6))
    gain = mne.make_forward_dipole(dipoles, sphere, info, verbose="error")[0]["sol"]["data"]
    expected = (gain[:-1] - gain[-1]) * 4 * np.pi * 0.33 * RADIUS**2
    np.testing.assert_allclose(head.potentials(places, moments), expected, atol=0.01 * np.abs(expected).max())
