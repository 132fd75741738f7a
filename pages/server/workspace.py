"""The served folder: its studies as they are now, and the view that a URL asks for."""

import contextlib
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.cohort.base import Analysis
from analysis.cohort.codes import CodedStudy, coded
from analysis.cohort.registry import create
from analysis.engine.jobs import Engine
from analysis.errors import InputError
from analysis.settings import Settings
from analysis.study.folder import find_studies, open_study, studies_in
from analysis.study.model import Study
from pages.server.address import Address, Look, Parameter

RELIST_SECONDS = 2
KEPT_ANALYSES = 12


@dataclass(frozen=True, eq=False)
class View:
    address: Address  # without whatever had to be dropped
    look: Look
    analysis: Analysis
    options: Settings
    notices: Sequence[str]
    drawn: dict[Hashable, Any]  # what has been drawn from this analysis, for as long as it is kept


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


class Workspace:
    """With a `fallback` the folder is one of studies, and the fallback is shown while it holds none."""

    def __init__(self, folder: Path, engine: Engine, fallback: Callable[[], Path] | None = None) -> None:
        self.folder, self.engine, self._fallback = folder.absolute(), engine, fallback
        self._lock = threading.RLock()
        self._recent: dict[Hashable, tuple[float, Any]] = {}
        self._analyses: OrderedDict[Hashable, tuple[Analysis, dict[Hashable, Any]]] = OrderedDict()

    def studies(self) -> dict[str, Path]:
        """By the name that URLs use. Only these can be opened, so no URL leads outside the folder."""

        def find(_: Any) -> dict[str, Path]:
            if self._fallback:
                paths = studies_in(self.folder) if self.folder.is_dir() else []
                return {path.name: path for path in paths} or {"demo": self._fallback()}
            if not (paths := find_studies(self.folder)):
                raise InputError(f"{self.folder} holds no recordings. Put a study there, or name another folder.")
            return {path.name: path for path in paths}

        return self._relisted("studies", find)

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
            analysis, drawn = self._analysis(page.analysis, study, tried.values(page.analysis.model))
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

    def _analysis(self, kind: type[Analysis], study: Study, values: dict[str, Any]) -> tuple[Analysis, dict]:
        key = (kind, study, repr(sorted(values.items())), self.engine.retries)
        with self._lock:
            if key not in self._analyses:
                self._analyses[key] = create(kind, study, values, self.engine), {}
                if len(self._analyses) > KEPT_ANALYSES:
                    self._analyses.popitem(last=False)
            self._analyses.move_to_end(key)
            return self._analyses[key]
