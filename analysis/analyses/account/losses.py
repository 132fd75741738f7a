"""The numbers about the data that the Methods state, as a table."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from analysis.analyses.account.data import Data
from analysis.analyses.account.flow import ENROLLED
from analysis.analyses.account.naming import Names
from analysis.analyses.account.pooling import cleaned_alike, pooled, recorded_alike
from analysis.analyses.account.preprocessing import preprocessing
from analysis.analyses.account.recording import recording
from analysis.analyses.account.sample import Sample
from analysis.analyses.account.sources import data_of
from analysis.analyses.account.tally import ALL
from analysis.selection.cohort import EVERYONE

NOTHING = "–"
Rows = dict[str, dict[str, str]]  # by quantity, the cell of each group and of ALL


def _people(sample: Sample) -> Rows:
    return {
        f"Subjects: {str(step).lower()}": {str(group): f"{n:,}" for group, n in row.items()} | {ALL: f"{row.sum():,}"}
        for step, row in sample.flow.iterrows()
        if row.any() or step == ENROLLED
    }


def _tallied(everything: Sequence[Data], names: Names) -> Rows:
    """A row that does not hold for all the analyses names those that it does hold for."""
    holds_for = defaultdict(list)
    for data in everything:
        for quantity, cells in data.tally.rows.items():
            holds_for[quantity, tuple(cells.items())].append(data.analysis)
    quantities = [quantity for quantity, _ in holds_for]
    among = [data.analysis for data in everything if data.tally.rows]
    rows = {}
    for (quantity, pairs), some in sorted(holds_for.items(), key=lambda item: quantities.index(item[0][0])):
        if some == among:
            rows[quantity] = dict(pairs)
        elif all(quantity in data.tally.of_all for data in everything if data.tally.rows):
            rows[quantity] = dict.fromkeys(dict(pairs), "all")
        else:
            rows[f"{quantity}: {names.of(some, among)}"] = dict(pairs)
    return rows


def _recordings(sample: Sample, names: Names) -> Rows:
    everything = data_of(sample.analyses)
    recorded, cleaned = pooled(everything, sample, recorded_alike), pooled(everything, sample, cleaned_alike)
    for data in recorded:
        recording(data)  # writing the sentences fills the tally
    for data in cleaned:
        preprocessing(data)
    return _tallied(recorded, names) | _tallied(cleaned, names)


def data_table(sample: Sample, names: Names) -> pd.DataFrame:
    """Display strings: the quantity, a column for each group and, beside several, one for all. Raises Pending."""
    columns = list(sample.flow.columns)
    if len(columns) > 1:
        columns.append(ALL)
    elif columns == [EVERYONE]:
        columns = [ALL]
    rows = _people(sample) | _recordings(sample, names)
    lines = [[quantity, *(cells.get(group, NOTHING) for group in columns)] for quantity, cells in rows.items()]
    return pd.DataFrame(lines, columns=["Quantity", *columns])
