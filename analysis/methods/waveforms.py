"""Holding each person's average response against everyone else's: its sign, and its timing."""

import numpy as np

ROUNDS = 5  # of matching to a template, which is then made again


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-30)


def upright_sum(waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sum the waves, each turned so that it agrees with the rest, as most of them are.

    Parameters
    ----------
    waves : (people, points) array, each of length 1

    Returns
    -------
    total : (points,) array
    signs : (people,) array, −1 for those that were turned
    """
    shape = waves[np.abs(waves @ waves[:: max(1, len(waves) // 50)].T).sum(axis=1).argmax()]  # the most typical one
    for _ in range(ROUNDS):
        shape = _unit((waves @ shape) @ waves)
    signs = np.where(waves @ shape < 0, -1, 1).astype(waves.dtype)
    if signs.sum() < 0:
        signs = -signs
    return signs @ waves, signs


def _without_trend(pieces: np.ndarray) -> np.ndarray:
    slope = _unit(np.linspace(-1, 1, pieces.shape[-1], dtype=pieces.dtype))
    centred = pieces - pieces.mean(axis=-1, keepdims=True)
    return centred - (centred @ slope)[..., None] * slope


def strongest_pattern(pieces: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, float]:
    """Find the weights of the channels that hold most of what the people's responses share.

    Parameters
    ----------
    pieces : (people, channels, samples) array
    groups : (people,) array of names

    Returns
    -------
    pattern : (channels,) array
    alike : float
        The mean cosine between two people of one group, without linear trends. It is near 0 for noise.
    """
    waves = _unit(_without_trend(pieces).reshape(len(pieces), -1))
    patterns, _, _ = np.linalg.svd(waves.mean(axis=0).reshape(pieces.shape[1:]), full_matrices=False)
    parts = [waves[groups == name] for name in np.unique(groups)]
    total = sum(np.square(part.sum(axis=0)).sum() - np.square(part).sum() for part in parts)
    return patterns[:, 0], float(total / max(sum(len(part) * (len(part) - 1) for part in parts), 1))


def moved_pieces(waves: np.ndarray, start: int, stop: int, reach: int) -> np.ndarray:
    """Cut a window from each wave at every lag, without its linear trend and at equal size.

    Parameters
    ----------
    waves : (people, samples) array
    start, stop : int
        The window. Beyond its ends, a wave is taken to stay level.
    reach : int
        The largest lag, in samples.

    Returns
    -------
    (people, 2 × reach + 1, points) array
    """
    samples = np.arange(start, stop) + np.arange(-reach, reach + 1)[:, None]
    return _unit(_without_trend(waves[:, samples.clip(0, waves.shape[-1] - 1)]))


def lags_behind(pieces: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Return the lag at which each wave fits a template best.

    Parameters
    ----------
    pieces : (people, lags, points) array, from `moved_pieces`
    template : (points,) array

    Returns
    -------
    (people,) array, samples; positive if the wave comes later
    """
    fits = pieces @ template
    best = fits.argmax(axis=1).clip(1, fits.shape[1] - 2)
    before, at, after = (fits[np.arange(len(fits)), best + step] for step in (-1, 0, 1))
    # Between two samples, at the top of a parabola through the best three.
    fraction = (after - before) / (2 * np.maximum(2 * at - before - after, 1e-12))
    return best + fraction.clip(-1, 1) - fits.shape[1] // 2


def lined_up(pieces: np.ndarray) -> np.ndarray:
    """Return the mean of the waves once each is moved to fit the others, by Woody's adaptive filter.

    Parameters
    ----------
    pieces : (people, lags, points) array, from `moved_pieces`

    Returns
    -------
    (points,) array
    """
    people, reach = np.arange(len(pieces)), pieces.shape[1] // 2
    unmoved = pieces[:, reach]
    # The plain mean of two shifted groups has each wave twice, and each group would stay with its own.
    template = unmoved[(unmoved @ unmoved.mean(axis=0)).argmax()]
    for _ in range(ROUNDS):
        lags = lags_behind(pieces, template)
        centred = np.rint(lags - np.median(lags)).astype(int).clip(-reach, reach)
        template = pieces[people, reach + centred].mean(axis=0)
    return template
