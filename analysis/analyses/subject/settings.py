"""The settings of the Subject page."""

from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning


class SubjectSettings(Selection, Cleaning):
    subject: str = setting("", "Subject", "The subject to show. If empty, it is the first.")
