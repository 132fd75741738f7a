"""`eeg-cohort report`: every page of a study in one HTML file, or the draft of a paper for Word."""

from argparse import Namespace

from analysis.errors import InputError
from analysis.running.run import Listener
from analysis.study.listing.folder import open_study
from analysis.wording import count
from commands.jobs import assignments, progress_bar, running_engine
from commands.outputs import WORD, check_report_path, write_report
from pages.address import SHARED, Address, Parameter
from pages.overview.page import PAGE as OVERVIEW
from pages.server.paper.contents import Paper
from pages.server.report import Report
from pages.server.slides.deck import Deck
from pages.server.slides.drawing import Drawings
from pages.server.workspace import Workspace
from pages.site import HOME, PAGES


def _parameters(given: str, text: str) -> list[Parameter]:
    """One --set as URL parameters: `epsilon` goes to every page that has it, and `coupling.threshold` to that one."""
    page_name, _, name = given.rpartition(".")
    pages = [page for page in PAGES if page_name in ("", page.name) and not page.only_on_request]
    models = {}
    for page in pages:
        for model in (page.analysis.model, page.options):
            if name in model.model_fields:
                models[page.name] = model
    if not models:
        raise InputError(f"--set {given}: no page has this setting. Write it as NAME or as PAGE.NAME.")
    if page_name and name in SHARED and name not in pages[0].analysis.own:
        raise InputError(f"--set {given}: all pages use the same value of this setting. Write it as {name}.")
    parameters = []
    for owner, model in models.items():
        key = name if name in SHARED and not page_name else f"{owner}.{name}"
        items = [text]
        if model.is_list(name):
            items = list(model.from_text(name, text)) or [""]  # a blank parameter is the empty list
        parameters += [(key, item) for item in items]
    return parameters


def _address(options: Namespace) -> Address:
    """The home page's address, with what the flags set."""
    parameters = []
    for given, text in assignments(options).items():
        parameters += _parameters(given, text)
    if options.codes:
        parameters.append(("codes", "1"))
    distinct = dict.fromkeys(parameters)
    return Address(HOME, tuple((name.removeprefix(f"{HOME.name}."), value) for name, value in distinct))


def _paper(workspace: Workspace, address: Address, has_settings: bool, listener: Listener) -> tuple[bytes, str]:
    """The file, and the words for what it holds. A pin has settings of its own, so --set asks for the Overview."""
    view = workspace.view(address.settled().on(OVERVIEW))
    if view.notices:
        raise InputError(view.notices[0])
    deck = Deck(workspace, Drawings(), address.settled(), kept=None)
    pins = [] if has_settings else deck.pins
    what = f" from {count(len(pins), 'pinned result')}" if pins else " from the Overview"
    if deck.pins and not pins:
        what += ". For the pinned results, which keep their own settings, leave out --set."
    return Paper(deck, pins).docx(listener), what


def run(options: Namespace) -> None:
    study = open_study(options.study)
    address = _address(options)
    check_report_path(options.out, study)
    with running_engine(options) as engine, progress_bar() as listener:
        workspace = Workspace(lambda: {study.root.name: study.root}, engine)
        content: str | bytes
        if options.out.suffix.lower() == WORD:
            content, what = _paper(workspace, address.but(study=study.root.name), bool(options.set), listener)
        else:
            report = Report(workspace, address)
            report.check(listener)
            content, what = report.html(listener), ""
    options.out.parent.mkdir(parents=True, exist_ok=True)
    write_report(options.out, content)
    print(f"Wrote {options.out}{what}")
