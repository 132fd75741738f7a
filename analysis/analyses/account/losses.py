"""The numbers about the data that the Methods state, as a table."""

import pandas as pd

from analysis.analyses.account.flow import flow_by_group
from analysis.analyses.base import Analysis


def data_table(analysis: Analysis) -> pd.DataFrame:
    """Display strings: the quantity, and a column for each group. Empty if there is nothing to say. Raises Pending."""
    people = flow_by_group(analysis)[analysis.cohort.groups]
    return people.astype(str).rename_axis("Quantity").reset_index()
