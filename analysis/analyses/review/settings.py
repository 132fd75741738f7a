"""The settings of the Review page."""

from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning


class ReviewSettings(Selection, Cleaning):
    blind: bool = setting(
        False, "Hide groups", "Hide the group, name, condition, session and annotation texts.", formerly={1: False}
    )
