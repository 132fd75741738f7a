import contextlib
import os
from pathlib import Path

import pytest


def real_data(name):
    root = os.environ.get("EEG_COHORT_TEST_DATA")
    if not root or not (Path(root) / name).is_dir():
        pytest.skip(f"EEG_COHORT_TEST_DATA names no folder that holds {name}/")
    return Path(root) / name


@pytest.fixture(scope="session")
def studies():
    return real_data("studies")


@pytest.fixture(scope="session")
def formats():
    return real_data("formats")


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """One folder for all of pytest's processes, so that they share the demo and its cached results."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def demo_folder(shared_folder, tmp_path_factory):
    from analysis.demo import write_demo

    if not (folder := shared_folder / "demo").exists():
        write_demo(written := tmp_path_factory.mktemp("simulated") / "demo")
        with contextlib.suppress(OSError):  # another process was first
            written.rename(folder)
    return folder


@pytest.fixture(scope="session")
def engine(shared_folder):
    """Runs steps in this process, where warnings are errors."""
    from analysis.engine.jobs import Engine

    with contextlib.closing(Engine(shared_folder / "cache", workers=0)) as engine:
        yield engine


@pytest.fixture(scope="session")
def analyse(engine):
    """analyse(folder, name, **settings) gives a function that waits for one attribute: analyse(...)("subjects")."""
    from analysis import open_study
    from analysis.cohort.registry import analysis_class, create
    from analysis.cohort.run import finish

    def start(folder, name, **settings):
        analysis = create(analysis_class(name), open_study(folder), settings, engine)
        return lambda attribute: finish(engine, [lambda: getattr(analysis, attribute)])[0]

    return start


@pytest.fixture(scope="session")
def draw(engine):
    """draw(folder, "/page?query") gives the finding and each card: its Shown, None, or the InputError that it raised.

    Any other error is raised, and so is one for a figure that Plotly would not accept.
    """
    from functools import partial

    import plotly.graph_objects as go

    from analysis import InputError
    from analysis.cohort.run import finish
    from pages.figures import style
    from pages.server.address import Address
    from pages.server.site import page_at
    from pages.server.workspace import Workspace
    from pages.widgets.card import ready
    from pages.widgets.shell import cards_of

    def draw(folder, href):
        path, _, query = href.partition("?")
        page = page_at(path)
        view = Workspace(lambda: {"study": Path(folder)}, engine).view(Address.parse(page, query))
        assert not view.notices

        def show(card):
            try:
                shown = (card.show if card else page.finding)(view.analysis, view.options)
                if card and shown:
                    ready(view, card, shown, 14)
                    if shown.figure:
                        go.Figure(style.finish(shown.figure))
            except InputError as error:
                return error
            return shown

        cards = {"finding": None} | {card.key: card for card in cards_of(page)}
        return dict(zip(cards, finish(engine, [partial(show, card) for card in cards.values()]), strict=True))

    return draw
