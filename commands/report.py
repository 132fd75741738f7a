"""`eeg-cohort report`: every page of a study in one HTML file."""

from argparse import Namespace

from analysis.errors import InputError
from analysis.study.listing.folder import open_study
from commands.jobs import assignments, progress_bar, running_engine
from commands.outputs import check_report_path, write_report
from pages.address import SHARED, Address, Parameter
from pages.server.report import Report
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
        raise InputError(f"--set {given}: the pages share this setting. Write it as {name}.")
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


def run(options: Namespace) -> None:
    study = open_study(options.study)
    address = _address(options)
    check_report_path(options.out, study)
    with running_engine(options) as engine, progress_bar() as listener:
        report = Report(Workspace(lambda: {study.root.name: study.root}, engine), address)
        report.check(listener)
        options.out.parent.mkdir(parents=True, exist_ok=True)
        text = report.html(listener)
    write_report(options.out, text)
    print(f"Wrote {options.out}")
