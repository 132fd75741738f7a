"""`eeg-cohort report`: every page of a study in one HTML file."""

from argparse import Namespace

from analysis.errors import InputError
from analysis.study.listing.folder import open_study
from commands.jobs import assignments, progress_bar, running_engine
from pages.address import SHARED, Address, Parameter
from pages.server.report import Report
from pages.server.workspace import Workspace
from pages.site import PAGES


def _parameters(values: dict[str, str]) -> list[Parameter]:
    """`epsilon` goes to every page that has it, and `coupling.threshold` to that page alone."""
    parameters = []
    for given, text in values.items():
        page_name, _, name = given.rpartition(".")
        models = {
            page.name: model
            for page in PAGES
            for model in (page.analysis.model, page.options)
            if name in model.model_fields and page_name in ("", page.name)
        }
        if not models:
            raise InputError(f"--set {given}: no page has this setting. Write it as NAME or as PAGE.NAME.")
        if page_name and name in SHARED and not any(name in page.own for page in PAGES if page.name == page_name):
            raise InputError(f"--set {given}: the pages share this setting. Write it as {name}.")
        for page, model in models.items():
            key = name if name in SHARED and not page_name else f"{page}.{name}"
            parameters += [
                (key, item) for item in (model.from_text(name, text) or [""] if model.is_list(name) else [text])
            ]
    return list(dict.fromkeys(parameters))


def run(options: Namespace) -> None:
    root = open_study(options.study).root
    parameters = _parameters(assignments(options)) + [("codes", "1")] * options.codes
    with running_engine(options) as engine, progress_bar() as listener:
        address = Address(
            PAGES[0], tuple((name.removeprefix(f"{PAGES[0].name}."), value) for name, value in parameters)
        )
        report = Report(Workspace(lambda: {root.name: root}, engine), address)
        report.check(listener)
        options.out.parent.mkdir(parents=True, exist_ok=True)
        text = report.html(listener)
    options.out.write_bytes(text.encode(errors="replace"))
    print(f"Wrote {options.out}")
