"""settings.json: every setting of a run, so that it can be repeated by any later release."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.analyses.base import Analysis
from analysis.analyses.overview.settings import by_page, written
from analysis.analyses.registry import analysis_class
from analysis.errors import InputError
from analysis.libraries import versions
from analysis.measures.registry import MEASURING
from analysis.selection.in_force import shared_settings
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.settings import Settings, describe
from analysis.study.model import Study

SETTINGS_FORMAT = 3  # raised by the first new setting after a release; see `formerly` in analysis/settings.py


def settings_json(analysis: Analysis) -> str:
    """Every setting, those left to the analysis included, so that later defaults cannot change the result."""
    decisions = analysis.study.decisions
    stored = {
        "format": SETTINGS_FORMAT,
        "analysis": analysis.name,
        "study": analysis.study.title,
        "simulated": analysis.study.simulated,
        "codes": isinstance(analysis.study, PseudonymStudy),
        "settings": analysis.settings.model_dump() | analysis.resolved(),
        "decisions": {
            "digest": decisions.digest,
            "in_force": [one.model_dump(mode="json") for one in decisions.in_force if one.changes_results],
        },
        "versions": versions(),
    }
    return json.dumps(stored, indent=2, ensure_ascii=False) + "\n"


def read_settings(path: Path) -> dict[str, Any]:
    """Return a checked settings.json."""
    fix = "Give a settings.json that this program wrote."
    try:
        stored = json.loads(path.read_bytes())  # json finds UTF-16 and byte-order marks by itself
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {fix}") from None
    except ValueError as error:
        raise InputError(f"{path} is not JSON in UTF-8 ({error}). {fix}") from None
    if not isinstance(stored, dict) or not isinstance(stored.get("settings"), dict):
        raise InputError(f"{path} has no “settings” in it. {fix}")
    if stored.setdefault("format", 1) not in range(1, SETTINGS_FORMAT + 1):
        raise InputError(f"{path} has format {stored['format']}, from a newer release. Update the program.")
    return stored


def decisions_changed(stored: Mapping[str, Any], study: Study) -> bool:
    """Whether other decisions are in force than when a settings.json was written."""
    then = stored.get("decisions")
    return (then.get("digest") if isinstance(then, dict) else "") != study.decisions.digest


def migrated(stored: Mapping[str, Any], model: type[Settings]) -> dict[str, Any]:
    """A checked file's settings, with the old values of those that its release did not have."""
    formerly = {name: describe(field).formerly for name, field in model.model_fields.items()}
    old = {name: values[stored["format"]] for name, values in formerly.items() if stored["format"] in values}
    return old | stored["settings"]


def _with_former_values(items: list[Any], stored_format: int) -> list[Any]:
    """The Overview's `page_settings`, with the old values of what each page has gained since."""
    added = []
    for page, own in by_page(map(str, items)).items():
        kind = analysis_class(page)
        old = migrated({"format": stored_format, "settings": {}}, kind.model)
        added += [written(page, name, old[name]) for name in old if name not in {*own, *shared_settings(kind)}]
    return [*items, *added]


def repeated(stored: Mapping[str, Any], model: type[Settings], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A checked file's settings with `changes`. A change that all pages share also replaces what each page had."""
    values = migrated(stored, model)
    if isinstance(items := values.get("page_settings"), list):
        shared = {page: shared_settings(analysis_class(page)) for page in MEASURING}
        replaced = {f"{page}.{name}" for page in MEASURING for name in changes if name in shared[page]}
        with contextlib.suppress(ValueError):  # the settings' model names a mangled item
            items = _with_former_values(items, stored["format"])
        values["page_settings"] = [item for item in items if str(item).partition("=")[0] not in replaced]
    return values | dict(changes)
