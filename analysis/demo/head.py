"""A spherical head of radius 1, and the potentials that dipoles in it give at the electrodes.

The sphere is homogeneous. A skull blurs a source much as if it lay deeper (Ary et al. 1981), so cortex is put deep.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from analysis.demo.planted import CHANNELS

# Distances from the centre. The deeper a dipole, the wider the patch of cortex that it stands for.
FOCAL, REGIONAL, WIDE, DEEP = 0.74, 0.5, 0.4, 0.25
BACKGROUND_DIPOLES = 600

# The electrodes of CHANNELS seen from above: left ear at −x, nose at +y, and the equator at radius 1.
X = np.array([-0.31, 0.31, -0.81, -0.4, 0, 0.4, 0.81, -1, -0.5, 0, 0.5, 1, -0.81, -0.4, 0, 0.4, 0.81, -0.31, 0.31])
Y = np.array([0.95, 0.95, 0.59, 0.52, 0.5, 0.52, 0.59, 0, 0, 0, 0, 0, -0.59, -0.52, -0.5, -0.52, -0.59, -0.95, -0.95])


def on_sphere(polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    return np.column_stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])


ELECTRODES = on_sphere(np.hypot(X, Y) * np.pi / 2, np.arctan2(Y, X))
REFERENCE = np.array([0.0, 0.0, -1.0])  # the neck, which is far from all cortex and has no side


def potentials(places: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return the (electrodes, dipoles) potentials of (dipoles, 3) places and moments, up to a factor (Frank 1952)."""
    surface = np.vstack([ELECTRODES, REFERENCE])[:, None]
    offset = surface - places
    distance = np.linalg.norm(offset, axis=2, keepdims=True)
    along = np.sum(surface * offset, axis=2, keepdims=True)
    field = 2 * offset / distance**3 + (surface + offset / distance) / (distance + along)
    unreferenced = np.sum(field * moments, axis=2)
    return unreferenced[:-1] - unreferenced[-1]


def under(channels: Sequence[str], radius: float) -> np.ndarray:
    """Return the (electrodes, dipoles) potentials of radial dipoles under the channels, each 1 at its own."""
    directions = ELECTRODES[[CHANNELS.index(name) for name in channels]]
    weights = potentials(radius * directions, directions)
    return weights / weights.max(axis=0)


@cache
def background_mixing() -> np.ndarray:
    """Return the matrix that gives independent signals the covariance of radial dipoles all over the cortex.

    It takes one signal for each electrode in place of one for each dipole. The mean variance is 1.
    """
    steps = np.arange(BACKGROUND_DIPOLES)
    heights = np.linspace(1, -0.5, BACKGROUND_DIPOLES)
    directions = on_sphere(np.arccos(heights), steps * np.pi * (3 - np.sqrt(5)))  # an even spiral
    weights = potentials(REGIONAL * directions, directions)
    covariance = weights @ weights.T
    return np.linalg.cholesky(covariance / covariance.diagonal().mean())


def mirror(channel: str) -> str:
    index = CHANNELS.index(channel)
    return CHANNELS[np.argmin(np.hypot(X + X[index], Y - Y[index]))]
