"""The served folder: its studies as they are now, and the view that a URL asks for."""

import contextlib
import copy
import json
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from analysis.analyses.defaults import with_fitting_defaults
from analysis.analyses.registry import create
from analysis.engine.jobs import Engine, Pending
from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.in_force import CODES_HIDE, settings_in_force
from analysis.selection.pseudonyms import SHOW_THE_NAMES, PseudonymStudy, with_pseudonyms
from analysis.selection.scope import Asked, Scope
from analysis.selection.settings import Kind
from analysis.selection.shape import suggested_grouping, suggested_question
from analysis.sifting import sift
from analysis.study.listing.folder import find_studies, open_study
from analysis.study.model import Study
from pages.address import Address, Look, Parameter
from pages.server.discreet_links import CUT_SHORT, UNSAID, discreet, without_names
from pages.server.held import Held
from pages.server.opening import Access, opened_studies
from pages.server.turns import Turns
from pages.site import PAGES
from pages.view import View

RELIST_SECONDS = 2
OPEN_SECONDS = 6  # an open page asks more often than this
KEPT_SUBJECTS = 3000  # over all the views that are kept
FEWEST_KEPT_VIEWS = 2
MOST_KEPT_VIEWS = 24
NAMES_AGAIN = "0"  # as `codes` in a link, it turns the codes of that link into names
UNOPENED = f"The reason may quote a name, so the codes hide it. {SHOW_THE_NAMES} to read it."


class _Listed:
    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def coded(self) -> PseudonymStudy:
        return with_pseudonyms(self.study)


def _relist(path: Path, editable: bool, previous: _Listed | None) -> _Listed:
    """List a study again. An unchanged one stays the same object, so that its views are found again."""
    study = open_study(path)
    if previous and previous.study.stamp == study.stamp:
        return previous
    return _Listed(replace(study, editable=editable))


@dataclass(frozen=True)
class _Recent:
    value: Any
    expires: float
    saves: int  # how many changes the server had saved when this was made


@dataclass
class _Kept:
    analysis: Scope
    drawn: dict[Hashable, Any] = field(default_factory=dict)
    last_used: float = 0
    replies: int = 0  # that are drawing it, or waiting to

    @cached_property
    def suggestion(self) -> Kind:
        return suggested_question(self.analysis)

    @cached_property
    def grouping(self) -> str:
        return suggested_grouping(self.analysis)


@lru_cache(maxsize=1024)
def _name_under_codes(name: str, path: Path) -> str:
    """The folder of a study about one patient may be named after them."""
    try:
        return with_pseudonyms(open_study(path)).identifying.in_labels.hidden_in(name)
    except InputError:
        return name


def served_studies(folder: Path) -> dict[str, Path]:
    """The studies of a folder, by the name that URLs use. Only these can be opened, so no URL leads outside it."""
    if not (paths := find_studies(folder)):
        raise InputError(f"{folder} holds no recordings. Put a study there, or name another folder.")
    return {path.name: path for path in paths}


class Workspace:
    """Every route gets its studies and views here. So this alone decides whether they are under codes."""

    def __init__(self, find: Callable[[], dict[str, Path]], engine: Engine, access: Access | None = None) -> None:
        self.access = access or Access()
        self.engine = engine
        self.held = Held()
        self._turns = Turns()
        self.keeps_codes = self.access.codes
        self._find = find
        self._lock = threading.RLock()
        self._listing: dict[Hashable, threading.Lock] = defaultdict(threading.Lock)  # a slow study holds up no other
        self._saves = 0
        self._recent: dict[Hashable, _Recent] = {}
        self._analyses: dict[tuple, _Kept] = {}  # the last used comes last

    def studies(self) -> dict[str, Path]:
        return self._relisted("studies", lambda _: self._served_and_opened())

    def _served_and_opened(self) -> dict[str, Path]:
        if self.access.codes:
            with self._reasons_hidden(True):
                return {_name_under_codes(name, path): path for name, path in self._find().items()}
        served = self._find()
        known = {os.path.realpath(path) for path in served.values()}
        return served | {name: path for name, path in opened_studies(self.access).items() if str(path) not in known}

    def look(self, address: Address) -> Look:
        """The look that an address asks for, less any mangled value."""
        look = Look()
        for name, value in address.values(Look).items():
            with contextlib.suppress(InputError):
                look = look.but(**{name: value})
        return look.but(codes=True) if self.keeps_codes else look

    def with_names(self) -> "Workspace":
        """One that obeys an address without codes, to read stored slides and compare digests. Show nothing of it."""
        if not self.keeps_codes:
            return self
        obedient = copy.copy(self)
        obedient.keeps_codes = False
        return obedient

    @contextlib.contextmanager
    def _reasons_hidden(self, codes: bool) -> Iterator[None]:
        """Why a folder cannot be listed is said with paths and cells, and without a study nobody knows the names."""
        try:
            yield
        except InputError:
            if codes:
                raise InputError(UNOPENED) from None
            raise

    def look_again(self) -> None:
        """Let the next request see what has just been saved."""
        with self._lock:
            self._saves += 1

    def study_name(self, address: Address) -> str:
        """The study that the address names, or else the first."""
        studies, asked = self.studies(), address.get("study")
        return asked if asked in studies else next(iter(studies))

    def pseudonym_study(self, name: str) -> PseudonymStudy:
        return self._listed(name).coded

    def switch_codes(self, address: Address, codes: bool) -> Address:
        coded = self.pseudonym_study(self.study_name(address))
        address = address.renamed(coded.pseudonyms, PAGES).renamed(coded.decisions.former_names, PAGES)
        if codes or self.keeps_codes:
            return address.with_labels_renamed(coded.label_codes).but(codes="1")
        name_of = {code: name for name, code in coded.pseudonyms.items()}
        labels = {code: label for label, code in coded.label_codes.items()}
        return address.renamed(name_of, PAGES).with_labels_renamed(labels).but(codes=None)

    def view(self, address: Address) -> View:
        """Resolve an address. What is stale or mangled in it is dropped, each with a notice."""
        name = self.study_name(address)
        look = self.look(address)
        if address.get("codes") == NAMES_AGAIN and not look.codes:
            address = self.switch_codes(address, False)
        notices = [UNSAID] if address.get(CUT_SHORT) else []
        address = address.but(**{CUT_SHORT: None})

        def note(notice: str, about: str) -> None:
            notices.append(discreet(notice, about) if look.codes else notice)

        with self._reasons_hidden(look.codes):
            listed = self._listed(name)
        if self.access.codes and look.codes:
            asked, address = address, without_names(address, listed.coded)
            notices += [UNSAID] if address != asked else []
            address = address.but(codes="1")
        for key in dict(address.unknown()):
            note(f"It has no use for “{key}”.", key)
        if (other := address.get("study")) not in ("", name):
            note(f"There is no study “{other}” here, so this is “{name}”.", other)
        study = with_fitting_defaults(listed.coded if look.codes else listed.study, self.engine, self.studies)
        if look.codes:
            address = address.renamed(listed.coded.pseudonyms, PAGES).with_labels_renamed(listed.coded.label_codes)
        address = address.renamed(study.decisions.former_names, PAGES)

        def build(parameters: Sequence[Parameter]) -> View:
            return self._view(Address(address.page, (("study", name), *parameters)), study, look, notices)

        unknown = set(address.unknown())
        given = [parameter for parameter in address.but(study=None).parameters if parameter not in unknown]
        given, refused = sift(build, given)
        for (_, value), reason in refused:
            note(reason, "" if reason.startswith(CODES_HIDE) else value)
        try:
            return build(given)
        except InputError as error:  # study.toml is miswritten, and the message may quote it
            if look.codes:
                raise InputError(listed.coded.identifying.names.hidden_in(str(error))) from None
            raise

    @contextlib.contextmanager
    def turn_to_draw(self, view: View) -> Iterator[None]:
        """However long that takes, the view is not forgotten meanwhile, or its next reply would start again."""
        with self._lock:
            kept = next((one for one in self._analyses.values() if one.analysis is view.analysis), _Kept(view.analysis))
            kept.replies += 1
        try:
            with self._turns.take():
                yield
        finally:
            with self._lock:
                kept.replies -= 1
                kept.last_used = time.monotonic()

    def _view(self, address: Address, study: Study, look: Look, notices: Sequence[str]) -> View:
        """The view of exactly this address; InputError if any parameter is wrong."""
        Look.parse(address.values(Look))
        page = address.page
        kept = self._kept(address, study)
        if not (address.get("group_by") or address.get("question")) and kept.grouping:
            address = address.but(group_by=kept.grouping)
            kept = self._kept(address, study)
        is_open = page.layouts and not any(map(address.get, ["question", *page.options_of_groups]))
        if is_open and kept.suggestion != kept.analysis.asks:
            kept = self._kept(address.but(question=kept.suggestion), study)
        options = page.options.parse(address.values(page.options))
        return View(address, look, kept.analysis, options, notices, kept.drawn)

    def _kept(self, address: Address, study: Study) -> _Kept:
        page = address.page
        others = [other for other in PAGES if other.name in page.draws_on]
        elsewhere = {other.name: address.on(other).values(other.analysis.model) for other in others}
        for other in others:  # so that a mangled setting of theirs is dropped too
            if any(name.startswith(f"{other.name}.") for name, _ in address.parameters):
                settings_in_force(other.analysis, study, elsewhere)
        kept = self._analysis(page.analysis, study, address.values(page.analysis.model), elsewhere)
        with contextlib.suppress(Pending):  # a block's name can be checked only once the files have been opened
            kept.analysis.check()
        return kept

    def _listed(self, name: str) -> _Listed:
        path = self.studies()[name]
        with self._reasons_hidden(self.access.codes):
            return self._relisted(path, partial(_relist, path, self.access.edits))

    def _relisted(self, key: Hashable, make: Callable[[Any], Any]) -> Any:
        """What `make(previous value)` gave within the last RELIST_SECONDS, or gives now."""
        with self._listing[key]:
            recent = self._recent.get(key)
            if recent is None or time.monotonic() > recent.expires or recent.saves != self._saves:
                saves = self._saves
                value = make(recent.value if recent else None)
                recent = self._recent[key] = _Recent(value, time.monotonic() + RELIST_SECONDS, saves)
            return recent.value

    def _analysis(self, kind: type[Scope], study: Study, values: dict[str, Any], elsewhere: Asked) -> _Kept:
        key = (kind, study, json.dumps([values, elsewhere], sort_keys=True), self.engine.retries)
        with self._lock:
            kept = self._analyses.pop(key, None)
            if kept is None:
                kept = _Kept(create(kind, study, values, self.engine, elsewhere, served=self.studies))
            kept.last_used = time.monotonic()
            self._analyses[key] = kept
            self._forget_old_views(len(study.participants))
            return kept

    def _forget_old_views(self, n_subjects: int) -> None:
        """Old views make Back instant, so some are kept. One that someone has open is always kept."""
        room = max(FEWEST_KEPT_VIEWS, min(MOST_KEPT_VIEWS, KEPT_SUBJECTS // n_subjects))
        for key, kept in list(self._analyses.items())[:-room]:
            if not kept.replies and time.monotonic() - kept.last_used > OPEN_SECONDS:
                del self._analyses[key]
