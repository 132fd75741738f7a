"""A study's defaults, from study.toml or the browser, less those that no longer fit it.

A default that names a column, group, person or condition which the study has lost lapses, with a notice. What is
miswritten in study.toml stays an error, since it never held.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from analysis.analyses.registry import NAMES, analysis_class
from analysis.engine.jobs import Engine, Pending
from analysis.errors import InputError
from analysis.selection.cohort import choose_cohort
from analysis.selection.in_force import CODES_HIDE, SHARED_TABLES, settings_in_force
from analysis.selection.pseudonyms import SHOW_THE_NAMES, PseudonymStudy
from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from analysis.sifting import sift
from analysis.study.decision_store.kinds import Setting
from analysis.study.decision_store.state import Lapse
from analysis.study.model import Problem, Study

Served = Callable[[], Mapping[str, Path]]
Table = dict[str, Any]


class _Picker(Scope[Selection]):
    name = "picker"


def setting_title(table: str, name: str) -> str:
    """Such as “Group by”, or “Power” in Rhythms."""
    field = analysis_class(table if table in NAMES else "quality").model.model_fields.get(name)
    title = f"“{field.title if field else name}”"
    return title if table in SHARED_TABLES else f"{title} in {table.capitalize()}"


@dataclass(frozen=True)
class _Item:
    """One default. Of a list such as `exclude` it is one entry, so that the others hold when it lapses."""

    name: str
    value: Any
    is_entry: bool = False


def _items(table: Mapping[str, Any]) -> list[_Item]:
    items = []
    for name, value in table.items():
        entries = Selection.from_text(name, value) if name in Selection.model_fields else None
        if isinstance(entries, list) and entries:
            items += [_Item(name, entry, is_entry=True) for entry in entries]
        else:
            items.append(_Item(name, value))
    return items


def _table(items: Iterable[_Item]) -> Table:
    table: Table = {}
    for item in items:
        table[item.name] = [*table.get(item.name, ()), item.value] if item.is_entry else item.value
    return table


class _Fitting:
    """Tries the defaults table by table, each on top of what is left of those before it."""

    def __init__(self, study: Study, engine: Engine | None, served: Served | None) -> None:
        self._study, self._engine, self._served = study, engine, served
        self._kept: dict[str, Table] = {}
        self._lapses: list[Lapse] = []
        self.waits_for: Pending | None = None
        kinds: dict[str, type[Scope]] = {"cohort": _Picker, "cleaning": analysis_class("quality")}
        for name in (name for name in (*SHARED_TABLES, *NAMES) if study.defaults.get(name)):
            self._fit(name, kinds.get(name) or analysis_class(name))

    def _build(self, kind: type[Scope], name: str, table: Table) -> None:
        study = replace(self._study, defaults=self._kept | {name: table})
        settings = settings_in_force(kind, study)
        if self._engine is None:
            choose_cohort(study, settings)
            return
        scope = kind(study, settings, self._engine)
        scope.served = self._served
        try:
            scope.check()
        except Pending as pending:  # a block's name can be checked only once the files have been opened
            self.waits_for = pending

    def _fits(self, kind: type[Scope], name: str, table: Table) -> bool:
        try:
            self._build(kind, name, table)
        except InputError:
            return False
        return True

    def _decided(self, name: str) -> list[str]:
        return [setting.name for setting in self._study.decisions.of(Setting, table=name)]

    def _in_file(self, name: str) -> Table:
        """A table as study.toml has it, without what was decided in the browser."""
        beneath = {key: self._study.decisions.beneath.get(("setting", name, key)) for key in self._decided(name)}
        return {
            key: value for key, value in {**self._study.defaults.get(name, {}), **beneath}.items() if value is not None
        }

    def _is_miswritten(self, kind: type[Scope], name: str) -> bool:
        shared = self._in_file("cohort") | self._in_file("cleaning")
        values = {key: value for key, value in shared.items() if key in kind.model.model_fields}
        try:
            kind.model.parse(values if name in SHARED_TABLES else values | self._in_file(name))
        except InputError:
            return True
        return False

    def _fit(self, name: str, kind: type[Scope]) -> None:
        table = dict(self._study.defaults[name])
        if self._fits(kind, name, table) or self._is_miswritten(kind, name) or not self._fits(kind, name, {}):
            self._kept[name] = table
            return
        decided = self._decided(name)
        # The groups depend on their column. Where two others disagree, the one that was decided last gives way.
        order = ["group_by", *(key for key in table if key not in decided), *decided]
        items = sorted(_items(table), key=lambda item: order.index(item.name))
        kept, refused = sift(lambda some: self._build(kind, name, _table(some)), items)
        in_part = {item.name for item in kept}
        for key, value in self._in_file(name).items():  # where a decision lapses, the file's own value holds again
            if key in decided and key not in in_part and self._fits(kind, name, _table(kept) | {key: value}):
                kept.append(_Item(key, value))
        self._kept[name] = _table(kept)
        reasons: dict[str, list[str]] = {}
        for item, reason in refused:
            reasons.setdefault(item.name, []).append(reason.removeprefix("study.toml: "))
        for key, found in reasons.items():
            self._lapses.append(self._lapse(name, key, found, key in in_part))

    def _lapse(self, table: str, name: str, reasons: Sequence[str], in_part: bool) -> Lapse:
        in_file = name not in self._decided(table)
        part = "Part of the" if in_part else "The"
        more = f" The same is true for {len(reasons) - 1} more." if len(reasons) > 1 else ""
        fix = f"Correct `{name}` under [{table}] in study.toml." if in_file else "You can remove it in Set up."
        why = f"{reasons[0]}{more} {fix}"
        if isinstance(self._study, PseudonymStudy):  # any other reason may quote a name
            why = reasons[0] if reasons[0].startswith(CODES_HIDE) else f"{SHOW_THE_NAMES} to see why."
        message = f"{part} study's default for {setting_title(table, name)} no longer fits, and is not used. {why}"
        return Lapse(table, name, reasons[0], message, in_file)

    @property
    def study(self) -> Study | None:
        """None if nothing has lapsed."""
        if not self._lapses:
            return None
        study = self._study
        return replace(
            study,
            defaults={**study.defaults, **self._kept},
            decisions=replace(study.decisions, lapses=(*study.decisions.lapses, *self._lapses)),
            problems=(*study.problems, *(Problem(lapse.message) for lapse in self._lapses)),
        )


@dataclass(frozen=True)
class _Fitted:
    study: Study | None
    is_settled: bool


_FITTED: WeakKeyDictionary[Study, _Fitted] = WeakKeyDictionary()


def with_fitting_defaults(
    study: Study, engine: Engine | None, served: Served | None = None, wait: bool = False
) -> Study:
    """The same study if all its defaults fit. Otherwise it is one without the others, whose `decisions` list them.

    Without an engine only the cohort is checked. A condition counts as fitting until the files have been opened; with
    `wait`, Pending is raised for that.
    """
    known = _FITTED.get(study)
    if study.defaults and not (known and known.is_settled):
        fitting = _Fitting(study, engine, served)
        if wait and fitting.waits_for:
            raise fitting.waits_for
        fitted = fitting.study
        if known and known.study and fitted and known.study.decisions.lapses == fitted.decisions.lapses:
            fitted = known.study  # so that what has been drawn from it is found again
        known = _FITTED[study] = _Fitted(fitted, is_settled=engine is not None and not fitting.waits_for)
    return known.study if known and known.study else study
