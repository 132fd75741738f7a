"""Who is most like one person."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.measures.values import Values, side_by_side

FEWEST_OTHERS = 3  # from whom a standard deviation is taken
LEAST_SHARED = 0.75  # of the person's measures; on fewer, someone could come close by chance


def distances(values: Sequence[Values], subject: str) -> tuple[pd.DataFrame, list[str]]:
    """Everyone else, the nearest first, and the measures that were used.

    `distance` is the root mean square of the differences on each measure's scale, in the others' standard deviations.
    It is NaN for someone who has too few of the measures.
    """
    wide = side_by_side([one.scaled for one in values])
    others = wide.drop(subject, errors="ignore")
    own = wide.reindex([subject]).iloc[0]
    used = wide.columns[own.notna() & (others.count() >= FEWEST_OTHERS) & (others.max() > others.min())]
    if used.empty:
        raise CannotServe(f"It needs {FEWEST_OTHERS} other subjects with the same measures.")
    apart = ((others[used] - own[used]) / others[used].std()).abs()
    n_measures = apart.count(axis=1)
    rows = pd.DataFrame(
        {
            "distance": np.sqrt((apart**2).mean(axis=1)).where(n_measures >= LEAST_SHARED * len(used)),
            "n_measures": n_measures,
            "differs_most_in": apart.fillna(-1).idxmax(axis=1),
        }
    )
    return rows.sort_values("distance", kind="stable"), list(used)
