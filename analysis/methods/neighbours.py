"""Which electrodes carry a like signal. In sound EEG they are neighbours on the head, whoever is recorded."""

import numpy as np

SHRINKAGE = 0.4  # without it the inverse follows the noise; with much more, blinks and other wide fields


def average_correlations(covariances: np.ndarray) -> np.ndarray:
    """Return the correlations under the average reference, which are the same for any recorded one.

    Parameters
    ----------
    covariances : (..., channels, channels) array, µV²

    Returns
    -------
    (..., channels, channels) array, no unit
    """
    return _scaled(against_average(covariances))


def against_average(covariances: np.ndarray) -> np.ndarray:
    """Return the covariances that the signals have under the average reference.

    Parameters
    ----------
    covariances : (..., channels, channels) array, µV²

    Returns
    -------
    (..., channels, channels) array, µV²
    """
    centred = covariances - covariances.mean(axis=-1, keepdims=True)
    return centred - centred.mean(axis=-2, keepdims=True)


def _scaled(matrices: np.ndarray) -> np.ndarray:
    deviations = np.sqrt(np.einsum("...cc->...c", matrices).clip(1e-30))
    return matrices / deviations[..., None] / deviations[..., None, :]


def _as_links(matrices: np.ndarray) -> np.ndarray:
    n = matrices.shape[-1]
    links = matrices * (1 - np.eye(n, dtype=matrices.dtype))
    return links / np.sqrt((links**2).sum(axis=(-2, -1), keepdims=True) / (n - 1) / n).clip(1e-30)


def signal_links(correlations: np.ndarray) -> np.ndarray:
    """Return what each two channels share beyond the others: their shrunken partial correlation.

    Parameters
    ----------
    correlations : (..., channels, channels) array, no unit

    Returns
    -------
    (..., channels, channels) array, no unit
        Zero on the diagonal, and with a root mean square of 1 beside it.

    References
    ----------
    Schäfer and Strimmer (2005).
    """
    ridge = SHRINKAGE * np.eye(correlations.shape[-1], dtype=correlations.dtype)
    return _as_links(-_scaled(np.linalg.inv(correlations + ridge)))


def head_links(directions: np.ndarray) -> np.ndarray:
    """Return the links that the electrodes' places alone would give, if correlation fell with distance.

    Parameters
    ----------
    directions : (channels, 3) array, head radii

    Returns
    -------
    (channels, channels) array, no unit
        Scaled like `signal_links`.
    """
    distances = np.linalg.norm(directions[:, None] - directions, axis=2)
    return signal_links(average_correlations(np.exp(-distances)))


def likeness(links: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return how far each channel is linked to the others as usual: the cosine between its two rows.

    Parameters
    ----------
    links : (..., channels, channels) array, no unit
    usual : (channels, channels) array, no unit

    Returns
    -------
    (..., channels) array, from −1 to 1
    """
    lengths = np.linalg.norm(links, axis=-1) * np.linalg.norm(usual, axis=-1)
    return (links * usual).sum(axis=-1) / lengths.clip(1e-30)


def exchange_gains(links: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return how much nearer to the usual links a recording comes if two channels change places, for every two.

    Parameters
    ----------
    links, usual : (channels, channels) arrays, no unit
        Symmetric, and zero on the diagonal.

    Returns
    -------
    (channels, channels) array, no unit
        The fall in the sum of squared differences, over 8 × (channels − 1). That is about the mean rise in the two
        channels' `likeness`.
    """
    placed = links @ usual  # how well the signal of each row would suit the place of each column
    now = placed.diagonal()
    return (placed + placed.T - now[:, None] - now + 2 * links * usual) / (2 * (len(links) - 1))
