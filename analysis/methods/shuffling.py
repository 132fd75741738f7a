"""The draws of a permutation test, and the p-values that they give."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.methods.statistics import DRAWS, shuffles, sign_flips


def _among(orders: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The same shuffles among some of the subjects: whoever draws an absent subject takes that one's draw."""
    drawn = orders[:, present]
    while (absent := ~present[drawn]).any():
        rows, columns = absent.nonzero()
        drawn[rows, columns] = orders[rows, drawn[rows, columns]]
    return (np.cumsum(present) - 1)[drawn]


@dataclass(frozen=True, eq=False)
class Draws:
    """Seeded rearrangements of the subjects' residuals. The first leaves them as they are."""

    table: np.ndarray  # (draws, subjects): whose residual each subject takes, or the sign that their own takes
    flips: bool = False  # it holds signs

    @classmethod
    def of(cls, blocks: np.ndarray, sets: np.ndarray | None, count: int | None = None, seed: int = 0) -> "Draws":
        """Shuffle within blocks or, where people belong together, flip each set's signs as one.

        Parameters
        ----------
        blocks : (subjects,) array
            Nobody is shuffled out of their block.
        sets : (subjects,) int array, numbered from 0, or None
        count : int, optional
            Of draws beside the first; DRAWS by default.
        seed : int

        Returns
        -------
        Draws
        """
        count = DRAWS if count is None else count
        if sets is not None:
            return cls(sign_flips(int(sets.max()) + 1, count, seed)[:, sets], flips=True)
        free = shuffles(len(blocks), count, seed)
        if len(np.unique(blocks)) < 2:
            return cls(free)
        orders = np.empty_like(free)
        for block in np.unique(blocks):
            members = blocks == block
            orders[:, members] = np.flatnonzero(members)[_among(free, members)]
        return cls(orders)

    def __len__(self) -> int:
        return len(self.table)

    def among(self, present: np.ndarray) -> "Draws":
        """Return the same draws among some of the subjects.

        Parameters
        ----------
        present : (subjects,) bool array

        Returns
        -------
        Draws
        """
        if present.all():
            return self
        return Draws(self.table[:, present] if self.flips else _among(self.table, present), self.flips)

    def batches(self, size: int) -> Iterator["Draws"]:
        """Take the draws a few at a time.

        Parameters
        ----------
        size : int

        Yields
        ------
        Draws
        """
        step = max(size, 1)
        for start in range(0, len(self), step):
            yield Draws(self.table[start : start + step], self.flips)

    def apply(self, left: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """Rearrange residuals.

        Parameters
        ----------
        left, spread : (subjects, features) array, in one unit
            Residuals are shuffled in units of their spread, and scaled back.

        Returns
        -------
        (subjects, draws × features) array, in that unit
        """
        if self.flips:
            return (self.table.T[..., None] * left[:, None]).reshape(len(left), -1)
        return ((left / spread)[self.table.T] * spread[:, None]).reshape(len(left), -1)


def alike(table: np.ndarray) -> list[np.ndarray]:
    """Gather the columns that are equal, so that they can share work.

    Parameters
    ----------
    table : (subjects, columns) array

    Returns
    -------
    list of int arrays
    """
    found = defaultdict(list)
    for number, column in enumerate(table.T):
        found[column.tobytes()].append(number)
    return [np.array(numbers) for numbers in found.values()]


def p_values(evidence: np.ndarray, maxima: np.ndarray) -> np.ndarray:
    """Return the share of draws whose largest evidence reaches each feature's. NaN stays NaN.

    Parameters
    ----------
    evidence : (features,) array
    maxima : (draws,) array
        The first draw is the data's own, and always counts.

    Returns
    -------
    (features,) array
    """
    others = np.sort(maxima[1:])
    as_large = len(maxima) - np.searchsorted(others, np.abs(evidence) * (1 - 1e-7))  # ties survive rounding
    return np.where(np.isnan(evidence), np.nan, as_large / len(maxima))
