"""The cohort bar's choice of a question, and what that question needs."""

import contextlib
import re

import dash_mantine_components as dmc
import pandas as pd
from dash.development.base_component import Component

from analysis.analyses.measuring import WithMeasures
from analysis.engine.jobs import Pending
from analysis.errors import InputError
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.scores import by_visit, score_columns, score_title
from analysis.selection.settings import QUESTIONS, Selection
from analysis.selection.shape import possible_questions
from analysis.settings import describe
from analysis.study.column_info import column_title
from analysis.study.listing.session_names import DATE
from pages.view import View
from pages.widgets.form import WIDE_LIST, bound, options, select

MOST_LETTERS = 30  # of the levels that are followed unasked
MOST_IN_A_SET = 8  # people, for a column to be offered as one of pairs or families
_OF_SETS = re.compile(r"pair|match|famil|twin|sibling|household|litter|\bset\b|пар[аы]|семь")


def _levels(analysis: WithMeasures) -> list[str]:
    with contextlib.suppress(Pending, InputError):
        return analysis.levels
    return list(analysis.settings.levels)


def _level_choices(analysis: WithMeasures) -> list[str]:
    """Sessions and conditions cannot be mixed, so the first choice settles the kind."""
    choice, levels = analysis.choice, _levels(analysis)
    sessions, conditions = choice.sessions, choice.known_conditions
    if choice.follows_sessions and not set(levels) <= set(sessions):  # each person's own first, second, …
        with contextlib.suppress(Pending, InputError):
            sessions = choice.usual_sessions(analysis.condition)
    kinds = [sessions, conditions]
    if analysis.settings.levels:
        kinds = [sessions if choice.follows_sessions else conditions]
    return list(dict.fromkeys([*(name for names in kinds if len(names) > 1 for name in names), *levels]))


def _follow_select(analysis: WithMeasures) -> Component:
    levels = _levels(analysis)
    named, usual = (levels, "") if analysis.settings.levels else ([], " → ".join(levels))
    return dmc.MultiSelect(
        label="Change across",
        data=options(_level_choices(analysis)),
        placeholder=usual or None,
        comboboxProps=WIDE_LIST,
        style={"--letters": min(len(usual), MOST_LETTERS)},
        **bound("levels", "picker", named),
    )


def _score_select(analysis: WithMeasures) -> list[Component]:
    study, score = analysis.study, ""
    with contextlib.suppress(Pending, InputError):
        score = analysis.score
    if analysis.asks == "change":
        levels = _levels(analysis)
        choices = {"": "none"} | {
            name: f"change in {score_title(study, name, levels)}" for name in by_visit(study, levels)
        }
    else:
        levels = analysis.choice.sessions
        choices = {name: f"{score_title(study, name, levels)}, at this visit" for name in by_visit(study, levels)}
    choices |= {name: column_title(study.columns, name) for name in score_columns(study, analysis.cohort)}
    if score:
        choices.setdefault(score, score)
    return [select("score", "picker", score, choices, label="Score")] if choices.keys() - {""} else []


def question_controls(view: View) -> list[Component]:
    analysis = view.analysis
    if not view.address.page.layouts or len(possible := possible_questions(analysis)) < 2:
        return []
    controls = [select("question", "picker", analysis.asks, {k: QUESTIONS[k] for k in possible}, label="Question")]
    follow = [_follow_select(analysis)] if analysis.asks == "change" else []
    return [*controls, *follow, *(_score_select(analysis) if analysis.asks != "groups" else [])]


def _may_name_sets(column: pd.Series) -> bool:
    """Whether only a few people share each value. Ages and scores repeat by chance, so numbers need more."""
    sizes = column.value_counts()
    if len(sizes) < 3 or not 2 <= sizes.max() <= MOST_IN_A_SET or DATE.search(str(column.name)):
        return False
    return column.dtype.kind != "f" or sizes.min() > 1 or bool(_OF_SETS.search(str(column.name)))


def paired_select(view: View) -> Component | None:
    study, chosen = view.analysis.study, view.analysis.cohort.paired_by
    people = (study.uncoded or study).participants  # a family's name may be hidden, and still serves
    columns = [name for name, column in people.items() if _may_name_sets(column)]
    if isinstance(study, PseudonymStudy):
        columns = [name for name in columns if not study.identifying.names.find(name)]
    choices = {name: column_title(study.columns, name) for name in [*columns, chosen] if name}
    about = describe(Selection.model_fields["paired_by"])
    props = {"label": about.title, "description": about.help}
    return select("paired_by", "settings", chosen, {"": "Not paired"} | choices, **props) if choices else None
