"""Finding noisy, disconnected and bridged channels. Each is judged against the others of its own recording.

docs/cleaning.md gives the rules with their reasons.
"""

from collections.abc import Sequence

import numpy as np

from analysis.study.cleaning.pieces import Pieces
from analysis.study.electrodes import has_position, position

FEWEST_CHANNELS = 8  # with fewer, no channel has a neighbour to be judged by
FEWEST_PIECES = 4
SLOW, FAST, WHOLE = (2.0, 8.0), (10.0, 40.0), (2.0, 40.0)  # Hz; all below the mains
NEIGHBOURS = 4
ALONE, ALONE_SHARE = 0.25, 0.5  # a correlation under the first or within chance, and under this share of the median
LOUD, LOUD_ALONE = 2.5, 0.45  # times the usual fast activity, with a correlation under this
VERY_LOUD, VERY_LOUD_ALONE = 6.0, 0.7
QUIET, VERY_QUIET = 0.2, 0.05  # of the usual amplitude
BRIDGE, BRIDGE_CORRELATION = 0.03, 0.99  # of the usual power of the difference between the two most alike
NEAR_REFERENCE = 1.05  # at most, the amplitude near a reference over that far from it
USUAL_REFERENCES = ("Cz", "FCz", "CPz", "Fz", "Pz", "AFz", "Fpz", "TP9", "TP10")


def _products(spectra: np.ndarray) -> np.ndarray:
    """(pieces, channels, channels): the covariance within a band, up to a factor."""
    parts = np.concatenate([spectra.real, spectra.imag], axis=2).astype(np.float32)
    return parts @ parts.swapaxes(1, 2)


def _amplitude(spectra: np.ndarray) -> np.ndarray:
    return np.median(np.linalg.norm(spectra, axis=2), axis=0)


def _broadband_amplitude(spectra: np.ndarray) -> np.ndarray:
    """The geometric mean over frequencies: noise raises them all, and a rhythm, however large, only a few."""
    return np.exp(np.log(np.median(np.abs(spectra), axis=0).clip(1e-30)).mean(axis=1))


def _correlations(spectra: np.ndarray) -> np.ndarray:
    """(channels, channels): the size of the mean correlation over the pieces, which no one artefact can sway."""
    unit = spectra / np.linalg.norm(spectra, axis=2, keepdims=True).clip(1e-30)
    correlations = np.abs(_products(unit).mean(axis=0))
    np.fill_diagonal(correlations, 0)
    return correlations


def _distances(names: Sequence[str], to: Sequence[str]) -> np.ndarray:
    these, those = (np.array([position(name) for name in some]) for some in (names, to))
    return np.linalg.norm(these[:, None] - those, axis=2)


def _against_usual(amplitudes: np.ndarray, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each amplitude over the median channel's, and over its neighbours': a whole quiet side is no fault."""
    overall = amplitudes / np.median(amplitudes)
    if not all(map(has_position, names)):
        return overall, overall
    nearest = np.argsort(_distances(names, names), axis=1)[:, 1 : NEIGHBOURS + 1]
    return overall, amplitudes / np.median(amplitudes[nearest], axis=1)


def _bridges(whole: np.ndarray, correlations: np.ndarray) -> dict[int, int]:
    """For each bridged channel, the one that it is joined to."""
    products = _products(whole / np.abs(whole).mean())
    power = np.einsum("pcc->pc", products)
    difference = np.median(power[:, :, None] + power[:, None] - 2 * products, axis=0)
    np.fill_diagonal(difference, np.inf)
    closest, least = difference.argmin(axis=1), difference.min(axis=1)
    alike = correlations[np.arange(len(closest)), closest] > BRIDGE_CORRELATION
    return {int(row): int(closest[row]) for row in np.flatnonzero(alike & (least < BRIDGE * np.median(least)))}


def judge_channels(pieces: Pieces, names: Sequence[str], bipolar: bool = False) -> dict[str, str]:
    """Return the channels that are not sound, each with the reason."""
    slow, fast, whole = pieces.band(*SLOW), pieces.band(*FAST), pieces.band(*WHOLE)
    if len(names) < FEWEST_CHANNELS or len(whole) < FEWEST_PIECES or not (slow.size and fast.size):
        return {}
    correlations = _correlations(whole)
    in_fast = _correlations(fast).max(axis=1)
    # Focal slow waves hide what a channel shares in the slow band, and muscle in the fast one; a dead lead has neither.
    shared = np.maximum(_correlations(slow).max(axis=1), in_fast)
    chance = 3.5 / np.sqrt(slow[:, 0].size * 4 / 3)  # standard errors; a windowed frequency holds 4/3 free values
    alone = shared < min(max(ALONE, chance), ALONE_SHARE * np.median(shared))
    loudness = np.minimum(*_against_usual(_broadband_amplitude(fast), names))
    noisy = ((loudness > LOUD) & (in_fast < LOUD_ALONE)) | ((loudness > VERY_LOUD) & (in_fast < VERY_LOUD_ALONE))
    size = np.maximum(*_against_usual(_amplitude(whole), names))
    # A channel beside the reference is quiet because it has lost what all share; a weak copy of the EEG has not.
    quiet = (size < VERY_QUIET) | ((size < QUIET) & (alone | (shared > 0.75 * np.median(shared))))
    # An exported montage may hold one chain twice; a bridge shows there as a chain without signal.
    bridges = {} if bipolar else _bridges(whole, correlations)

    found = {}
    for row, name in enumerate(names):
        if row in bridges:
            found[name] = f"bridged with {names[bridges[row]]}"
        elif noisy[row]:
            found[name] = f"noisy: {loudness[row]:.0f} times the others' fast activity"
        elif quiet[row]:
            found[name] = f"disconnected: {size[row]:.0%} of the others' amplitude"
        elif alone[row]:
            found[name] = "disconnected: it shares no signal with the others"
    return found


def could_be_reference(flat: str, pieces: Pieces, names: Sequence[str]) -> bool:
    """Whether a flat channel is the reference and no dead lead: signals shrink towards a reference, and do not grow."""
    if flat not in USUAL_REFERENCES or len(names) < 3 or not all(map(has_position, names)):
        return False
    by_distance = _amplitude(pieces.band(*WHOLE))[np.argsort(_distances([flat], names)[0])]
    third = len(names) // 3
    return bool(np.median(by_distance[:third]) < NEAR_REFERENCE * np.median(by_distance[-third:]))
