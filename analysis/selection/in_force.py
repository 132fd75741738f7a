"""The settings in force: for pages, `compute`, slides, and one analysis inside another alike."""

from collections.abc import Mapping
from typing import Any

from analysis.errors import InputError
from analysis.selection.cohort import choose_cohort
from analysis.selection.pseudonyms import SHOW_THE_NAMES, PseudonymStudy
from analysis.selection.recording_columns import recording_columns
from analysis.selection.scope import Asked, Scope
from analysis.selection.settings import Selection
from analysis.study.cleaning.settings import Cleaning
from analysis.study.decision_store.kinds import Groups
from analysis.study.model import Study

SHARED_TABLES = ("cohort", "cleaning")  # of study.toml
CODES_HIDE = "The codes hide the column"
LEFT_OUT = ("exclude", "exclude_files")
NAMING = (*LEFT_OUT, "guests")  # the settings that name subjects or files
COHORT = Selection.model_fields.keys() - {"condition", "session", *LEFT_OUT}  # the settings that say who is compared


def settings_in_force(
    kind: type[Scope],
    study: Study,
    asked: Asked | None = None,
    host: Scope | None = None,
    overriding: Mapping[str, Any] | None = None,
) -> Any:
    """The settings of `kind`, as its model. `host` is the analysis that contains it, if any.

    Each source overrides those before it:

    1. study.toml's [cohort] and [cleaning] or, inside a host, what the host has made of these;
    2. its tables for the analyses that `kind` follows, and then for `kind`;
    3. what is asked of the host, of the analyses that `kind` follows, and then of `kind`.

    The host alone says who is compared, and whom it leaves out stays out. Only its own `overriding` goes before that.
    """
    asked, study = asked or {}, study.whole
    if host:
        general = {name: getattr(host.settings, name) for name in shared_settings(kind)}
        asked_of_host = {name: general[name] for name in general.keys() & asked.get(host.name, {}).keys()}
        who = {name: general[name] for name in COHORT} | {"question": host.asks}
        if "session" in kind.own:  # it keeps to the visit that the others analyse, unless its page names one
            general["session"] = host.settings.session if kind.averages_sessions else host.choice.session("")
    else:
        tables = {**study.defaults.get("cohort", {}), **study.defaults.get("cleaning", {})}
        general = {name: value for name, value in tables.items() if name in kind.model.model_fields}
        asked_of_host, who = {}, {}
    stored = general | _meant_for(kind, study.defaults)
    try:
        kind.model.parse(stored)
    except InputError as error:
        raise InputError(f"study.toml: {error}") from None
    named = asked_of_host | _meant_for(kind, asked) | who | dict(overriding or {})
    settings = kind.model.parse(_for_grouping(stored, study, named.get("group_by")) | named)
    settings = _under_todays_names(settings, study)
    if isinstance(study, PseudonymStudy):
        settings = _under_codes(settings, study)
    if host:
        both = {name: tuple(dict.fromkeys(general[name] + getattr(settings, name))) for name in LEFT_OUT}
        settings = settings.model_copy(update=both)
    return settings


def shared_settings(kind: type[Scope]) -> set[str]:
    """The settings that an analysis has in common with all pages."""
    shared = {*Selection.model_fields, *Cleaning.model_fields}
    return shared.intersection(kind.model.model_fields).difference(kind.own)


def _meant_for(kind: type[Scope], by_analysis: Asked) -> dict[str, Any]:
    can_follow = kind.model.model_fields.keys() - Selection.model_fields.keys()
    values: dict[str, Any] = {}
    for other in kind.follows:
        values |= {name: value for name, value in by_analysis.get(other, {}).items() if name in can_follow}
    return values | dict(by_analysis.get(kind.name, {}))


def _for_grouping(defaults: dict[str, Any], study: Study, group_by: Any) -> dict[str, Any]:
    """Set up's control group overrules the file's. Under another column, groups that it does not have lapse."""
    fitting, usual = dict(defaults), defaults.get("group_by", "group")
    if any(groups.control for groups in study.decisions.of(Groups, column=group_by or usual)):
        fitting.pop("controls", None)
    if group_by not in (None, usual):
        for name in fitting.keys() & {"groups", "controls"}:
            try:
                choose_cohort(study, Selection.parse({"group_by": group_by, name: defaults[name]}))
            except InputError:
                del fitting[name]
    return fitting


def _under_todays_names(settings: Selection, study: Study) -> Selection:
    """Whoever is left out, or a guest, stays so when they, or their files, are renamed."""
    today = study.decisions.former_names
    renamed = {
        name: tuple(dict.fromkeys(today.get(one, one) for one in getattr(settings, name))) for name in NAMING if today
    }
    return settings.model_copy(update=renamed) if renamed else settings


def _under_codes(settings: Selection, study: PseudonymStudy) -> Selection:
    adjusted = [name for name in settings.adjust if name not in recording_columns(study)]  # these show no value
    in_use = [settings.group_by, settings.score, *adjusted, *settings.filtered_columns]
    if hidden := next((name for name in in_use if name.lower() in study.hidden_columns), None):
        heading = study.identifying.names.hidden_in(hidden)
        raise InputError(f"{CODES_HIDE} “{heading}”, which may identify people. {SHOW_THE_NAMES} to use it.")
    if codes := study.label_codes:
        labels = {name: codes.get(getattr(settings, name)) for name in ("condition", "session", "controls")}
        lists = {name: tuple(codes.get(one, one) for one in getattr(settings, name)) for name in ("groups", "levels")}
        settings = settings.model_copy(update={name: code for name, code in labels.items() if code} | lists)
    if not any(getattr(settings, name) for name in NAMING):
        return settings
    return settings.but(
        exclude=[study.pseudonym_of(subject, "subject") for subject in settings.exclude],
        guests=[study.pseudonym_of(subject, "subject") for subject in settings.guests],
        exclude_files=[study.pseudonym_of(file, "recording") for file in settings.exclude_files],
    )
