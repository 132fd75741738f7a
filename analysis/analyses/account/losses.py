"""The numbers about the data that the Methods state, as a table."""

from collections import defaultdict

import pandas as pd

from analysis.analyses.account.flow import ENROLLED, flow_by_group
from analysis.analyses.account.naming import named
from analysis.analyses.account.preprocessing import preprocessing
from analysis.analyses.account.recording import recording
from analysis.analyses.account.sources import data_of, described
from analysis.analyses.account.tally import ALL, in_full
from analysis.analyses.base import Analysis
from analysis.selection.scope import Scope

NOTHING = "–"


def _people(analysis: Analysis) -> dict[str, dict[str, str]]:
    people = flow_by_group(analysis)
    return {
        f"Subjects: {str(step).lower()}": {str(group): f"{n:,}" for group, n in row.items()} | {ALL: f"{row.sum():,}"}
        for step, row in people.iterrows()
        if row.any() or step == ENROLLED
    }


def _recordings(analysis: Analysis) -> dict[str, dict[str, str]]:
    """A row that does not hold for all the analyses within it names those that it does hold for."""
    everything = data_of([analysis])
    holds_for = defaultdict(list)
    for data in everything:
        recording(data)  # writing the sentences fills the tally
        preprocessing(data)
        for quantity, cells in data.tally.rows.items():
            holds_for[quantity, tuple(cells.items())].append(data.analysis)
    quantities = [quantity for quantity, _ in holds_for]
    inner = [data.analysis for data in everything]
    cleaning = [data.analysis for data in everything if data.done]
    rows = {}
    for (quantity, pairs), some in sorted(holds_for.items(), key=lambda item: quantities.index(item[0][0])):
        is_general = some in (inner, cleaning) and quantities.count(quantity) == 1
        rows[quantity if is_general else f"{quantity}: {in_full(named(some, inner))}"] = dict(pairs)
    return rows


def data_table(analysis: Scope) -> pd.DataFrame:
    """Display strings: the quantity, a column for each group and, beside several, one for all. Raises Pending.

    It is empty if there is nothing to say.
    """
    if not (found := described([analysis])):
        return pd.DataFrame()
    people = _people(found[0])
    groups = [group for group in next(iter(people.values())) if group != ALL]
    columns = [*groups, ALL] if len(groups) > 1 else groups
    rows = people | _recordings(found[0])
    lines = [[quantity, *(cells.get(group, NOTHING) for group in columns)] for quantity, cells in rows.items()]
    return pd.DataFrame(lines, columns=["Quantity", *columns])
