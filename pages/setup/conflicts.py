"""The card for decisions that no longer fit the study, or each other."""

from typing import Any, TypeVar

from dash import html

from analysis.editing.setup import Setup
from analysis.editing.wording import decision_text
from analysis.settings import Settings
from analysis.study.column_info import not_a_number
from analysis.study.decision_store.kinds import Cut, Decision, Setting
from analysis.study.decision_store.state import Decisions, Lapse
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.apply_decisions.derived import obstacle
from analysis.study.model import Study
from analysis.wording import count
from pages.page import Card, Shown
from pages.setup.fields import table
from pages.widgets.decisions import decide_button

MOST_CONFLICTS = 50  # the next ones show once these are settled
D = TypeVar("D", bound=Decision)


def _withdrawn(decision: D) -> D:
    return decision.model_copy(update={"withdrawn": True})


def _choice(*buttons: html.Button) -> html.Div:
    return html.Div(list(buttons), className="buttons")


def _against_files(decisions: Decisions) -> list[Any]:
    rows = []
    for conflict in decisions.conflicts[:MOST_CONFLICTS]:
        theirs = "nothing" if conflict.theirs is None else f"“{conflict.theirs}”"
        keep, give_up = conflict.edit, _withdrawn(conflict.edit)
        choice = _choice(decide_button("Keep my edit", keep), decide_button("Use the file's value", give_up))
        rows.append([decision_text(conflict.edit), theirs, choice])
    return [table(["Your edit, which is in use", "Your file now says", ""], rows)] if rows else []


def _against_each_other(decisions: Decisions) -> list[Any]:
    rows = []
    for clash in decisions.clashes[:MOST_CONFLICTS]:
        choice = _choice(
            decide_button("Keep the later change", clash.later), decide_button("Use the earlier change", clash.earlier)
        )
        rows.append([decision_text(clash.later), decision_text(clash.earlier), choice])
    return [table(["The later change, which is in use", "The earlier change", ""], rows)] if rows else []


def _forgotten(study: Study, lapse: Lapse) -> Setting:
    """Of a list, the entries that still fit are kept."""
    value = study.defaults[lapse.table].get(lapse.name)
    setting = Setting(table=lapse.table, name=lapse.name, value=value)
    return setting if value not in (None, study.decisions.beneath.get(setting.key)) else _withdrawn(setting)


def _lapsed(study: Study) -> list[Any]:
    decided = {(setting.table, setting.name): setting for setting in study.decisions.of(Setting)}
    rows = []
    for lapse in (lapse for lapse in study.decisions.lapses if not lapse.in_file):
        forget = _choice(decide_button("Forget", _forgotten(study, lapse)))
        rows.append([decision_text(decided[lapse.table, lapse.name]), lapse.reason, forget])
    return [table(["A default that is not used", "Why", ""], rows)] if rows else []


def _outdated(study: Study) -> list[Any]:
    decisions = study.decisions
    if not decisions.outdated:
        return []
    rows = [[decision_text(decision)] for decision in decisions.outdated[:MOST_CONFLICTS]]
    why = (
        "the study cannot be opened with it"
        if decisions.misfit
        else "its file, subject or column was removed or replaced"
    )
    forget = decide_button(f"Forget {count(len(decisions.outdated), 'decision')}", *map(_withdrawn, decisions.outdated))
    cause = [html.P(decisions.misfit)] if decisions.misfit else []
    for source in dict.fromkeys(cut.source for cut in decisions.outdated if isinstance(cut, Cut)):
        if said := not_a_number(study.columns, source):
            cause.append(html.P(f"{said} After that, the groups are used again."))
    for derived in (one for one in decisions.outdated if isinstance(one, Derived)):
        said = " ".join(filter(None, (not_a_number(study.columns, source) for source in derived.sources)))
        if reason := said or obstacle(derived, study.all_participants):
            cause.append(html.P(reason))
    return [table([f"Not used, because {why}"], rows), *cause, _choice(forget)]


def conflicts(a: Setup, _: Settings) -> Shown | None:
    decisions = a.study.decisions
    parts = [*_against_each_other(decisions), *_against_files(decisions), *_lapsed(a.study), *_outdated(a.study)]
    return Shown(widget=html.Div(parts, className="setup-form"), who="") if parts else None


CONFLICTS = Card(
    key="conflicts",
    title="Decisions to check",
    help="These decisions no longer fit the study, or they disagree with your files or with each other. Choose which "
    "ones to keep.",
    show=conflicts,
    width=12,
    quiet=True,
)
