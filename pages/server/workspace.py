"""The served folder: its studies as they are now, and the view that a URL asks for."""

import contextlib
import json
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.cohort.base import Analysis
from analysis.cohort.codes import CodedStudy, coded
from analysis.cohort.registry import create
from analysis.engine.jobs import Engine
from analysis.errors import InputError
from analysis.study.listing.folder import find_studies, open_study
from analysis.study.model import Study
from pages.address import Address, Look, Parameter
from pages.site import PAGES
from pages.view import View

RELIST_SECONDS = 2
OPEN_SECONDS = 6  # an open page asks more often than this
KEPT_SUBJECTS = 3000  # over all the views that are kept


class _Listed:
    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def coded(self) -> CodedStudy:
        return coded(self.study)


def look_of(address: Address) -> Look:
    look = Look()
    for name, value in address.values(Look).items():
        with contextlib.suppress(InputError):
            look = look.but(**{name: value})
    return look


def served_studies(folder: Path) -> dict[str, Path]:
    """The studies of a folder, by the name that URLs use. Only these can be opened, so no URL leads outside it."""
    if not (paths := find_studies(folder)):
        raise InputError(f"{folder} holds no recordings. Put a study there, or name another folder.")
    return {path.name: path for path in paths}


class Workspace:
    def __init__(self, find: Callable[[], dict[str, Path]], engine: Engine) -> None:
        self._find, self.engine = find, engine
        self._lock = threading.RLock()
        self._recent: dict[Hashable, tuple[float, Any]] = {}
        self._analyses: dict[tuple, tuple[float, Analysis, dict[Hashable, Any]]] = {}  # the last used comes last

    def studies(self) -> dict[str, Path]:
        return self._relisted("studies", lambda _: self._find())

    def study_name(self, address: Address) -> str:
        studies = self.studies()
        return address.get("study") if address.get("study") in studies else next(iter(studies))

    def switch_codes(self, address: Address, codes: bool) -> Address:
        names = self._listed(self.study_name(address)).coded.codes
        swapped = address.renamed(names if codes else {code: name for name, code in names.items()})
        return swapped.but(codes="1" if codes else None)

    def view(self, address: Address) -> View:
        """Resolve an address. What is stale or mangled in it is dropped, each with a notice."""
        name, look, page = self.study_name(address), look_of(address), address.page
        notices = [f"It has no use for “{key}”." for key in dict(address.unknown())]
        if address.get("study") not in ("", name):
            notices.append(f"There is no study “{address.get('study')}” here, so this is “{name}”.")
        listed = self._listed(name)
        study = listed.coded if look.codes else listed.study
        if look.codes:
            address = address.renamed(listed.coded.codes)

        def build(parameters: Sequence[Parameter]) -> View:
            tried = Address(page, (("study", name), *parameters))
            Look.parse(tried.values(Look))
            borrowed = {p.name: tried.on(p).values(p.analysis.model) for p in PAGES if p.name in page.analysis.follows}
            values = page.analysis.followed(borrowed) | tried.values(page.analysis.model)
            analysis, drawn = self._analysis(page.analysis, study, values, borrowed)
            return View(tried, look, analysis, page.options.parse(tried.values(page.options)), notices, drawn)

        def usable(kept: list[Parameter], rest: list[Parameter]) -> list[Parameter]:
            try:
                build(kept + rest)
            except InputError as error:
                if len(rest) > 1:
                    return usable(usable(kept, rest[: len(rest) // 2]), rest[len(rest) // 2 :])
                notices.append(str(error))
                return kept
            return kept + rest

        unknown = set(address.unknown())
        given = [parameter for parameter in address.parameters if parameter[0] != "study" and parameter not in unknown]
        return build(usable([], given) if given else [])

    def _listed(self, name: str) -> _Listed:
        path = self.studies()[name]

        def relist(old: _Listed | None) -> _Listed:
            study = open_study(path)
            return old if old and old.study.stamp == study.stamp else _Listed(study)

        return self._relisted(path, relist)

    def _relisted(self, key: Hashable, make: Callable[[Any], Any]) -> Any:
        with self._lock:
            expiry, value = self._recent.get(key, (-float("inf"), None))
            if time.monotonic() > expiry:
                value = make(value)
                self._recent[key] = time.monotonic() + RELIST_SECONDS, value
            return value

    def _analysis(
        self, kind: type[Analysis], study: Study, values: dict[str, Any], borrowed: dict[str, Any]
    ) -> tuple[Analysis, dict]:
        key = (kind, study, json.dumps([values, borrowed], sort_keys=True), self.engine.retries)
        with self._lock:
            if kept := self._analyses.pop(key, None):
                _, analysis, drawn = kept
            else:
                analysis, drawn = create(kind, study, values, self.engine, borrowed), {}
            self._analyses[key] = time.monotonic(), analysis, drawn
            # Old views make Back instant, but never at the cost of one that someone has open.
            spare = max(2, min(12, KEPT_SUBJECTS // len(study.participants)))
            for old, (used, _, _) in list(self._analyses.items())[:-spare]:
                if time.monotonic() - used > OPEN_SECONDS:
                    del self._analyses[old]
            return analysis, drawn
