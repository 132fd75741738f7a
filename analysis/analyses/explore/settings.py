"""The settings of Explore. Those of each measure belong to its own page."""

from analysis.selection.settings import Selection
from analysis.study.cleaning.settings import Cleaning


class ExploreSettings(Selection, Cleaning):
    pass
