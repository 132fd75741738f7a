import contextlib
import gc
import os
import time
from pathlib import Path

import pytest

gc.disable()  # until the tests are collected: importing makes many objects and no garbage
os.environ.setdefault("OMP_NUM_THREADS", "1")  # tests already run in parallel

TESTS = Path(__file__).parent
QUICK_FOLDERS = [TESTS / "analysis" / "methods", TESTS / "analysis" / "study"]
SLOW_FIXTURES = {"demo_folder", "serve", "studies", "formats"}


def is_quick(item):
    """Tests of the methods, of studies and of the docs are quick, unless they need the demo, a server or real EEG."""
    in_quick_folder = item.path.parent == TESTS or any(item.path.is_relative_to(folder) for folder in QUICK_FOLDERS)
    return in_quick_folder and SLOW_FIXTURES.isdisjoint(item.fixturenames)


def pytest_configure():
    """pytest's own workers run as the program's do. At a higher priority they would starve those that a test awaits."""
    from analysis.engine import workers

    os.environ.update(workers.ALLOCATOR)
    workers.lower_priority()


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in filter(is_quick, items):
        item.add_marker(pytest.mark.quick)
    # Browser tests come late, when the demo's results are in the cache. Quick ones fill the gap that they would leave.
    items.sort(key=lambda item: (is_quick(item), "browser" in item.path.parts))


def pytest_collection_finish():
    gc.freeze()  # the libraries hold no garbage, and looking through them is slow
    gc.enable()


def real_data(name):
    root = os.environ.get("EEG_COHORT_TEST_DATA")
    if not root or not (Path(root) / name).is_dir():
        pytest.skip(f"EEG_COHORT_TEST_DATA names no folder that holds {name}/")
    return Path(root) / name


@pytest.fixture(scope="session", autouse=True)
def user_data(tmp_path_factory):
    """No test, and no server that one starts, touches the real data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEG_COHORT_USER_DATA", str(tmp_path_factory.mktemp("user-data")))
        yield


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
    from analysis.analyses.registry import analysis_class, create
    from analysis.running.run import finish

    def start(folder, name, **settings):
        analysis = create(analysis_class(name), open_study(folder), settings, engine)
        return lambda attribute: finish(engine, [lambda: getattr(analysis, attribute)])[0]

    return start


@pytest.fixture(scope="session")
def draw(engine):
    """draw(folder, "/page?query") gives the finding and each card: its Shown, None, or the InputError that it raised.

    Any other error is raised, and so is one for a figure that Plotly or a journal's drawing would not accept. With
    `edits` the server is one that saves decisions, and `other` is a second study that it serves under that name. The
    forest of checks has the further ones, which are slow, only with `further`.
    """
    from functools import partial

    import plotly.graph_objects as go

    from analysis import InputError
    from analysis.running.run import finish
    from pages.address import Address
    from pages.figures import style
    from pages.figures.journal.vocabulary import untranslated
    from pages.server.opening import Access
    from pages.server.workspace import Workspace
    from pages.site import page_at
    from pages.widgets.card import ready
    from pages.widgets.shell import cards_of

    def draw(folder, href, edits=False, other=None, further=False):
        path, _, query = href.partition("?")
        page = page_at(path)
        served = {"study": Path(folder)} | ({"other": other} if other else {})
        view = Workspace(lambda: served, engine, Access(edits=edits)).view(Address.parse(page, query))
        assert not view.notices

        def show(card):
            try:
                is_spared = card and card.meanwhile and not card.ahead and not further
                shown = card.meanwhile(view.analysis, view.options) if is_spared else None
                shown = shown or (card.show if card else page.answer)(view.analysis, view.options)
                if card and shown:
                    ready(view, card, shown, 14)
                    if shown.figure:
                        go.Figure(style.themed(shown.figure))
                        assert untranslated(shown.figure) == []
            except InputError as error:
                return error
            return shown

        cards = {"finding": None} | {card.key: card for card in [*page.retired[1], *cards_of(page, view.analysis)]}
        return dict(zip(cards, finish(engine, [partial(show, card) for card in cards.values()]), strict=True))

    return draw


TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


@pytest.fixture(scope="session")
def write_noise():
    """write_noise(path, seed) writes white noise at 128 Hz as EDF; `shape(channel, signal, t)` may alter it."""
    import edfio
    import numpy as np

    def write(path, seed, shape=lambda channel, signal, t: signal, channels=TEN_TWENTY, seconds=16):
        rng, t = np.random.default_rng(seed), np.arange(128 * seconds) / 128
        signals = [
            edfio.EdfSignal(shape(name, 10 * rng.normal(size=len(t)), t), 128, label=name, physical_dimension="uV")
            for name in channels.split()
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        edfio.Edf(signals).write(path)

    return write


@pytest.fixture
def small_study(tmp_path, write_noise):
    """Five patients and five controls who do not differ."""
    for seed in range(10):
        write_noise(tmp_path / "study" / ("patients" if seed < 5 else "controls") / f"s{seed}.edf", seed)
    return tmp_path / "study"


@pytest.fixture
def other_study(tmp_path, write_noise):
    """Like `small_study`, with other people."""
    for seed in range(10, 16):
        write_noise(tmp_path / "other" / ("patients" if seed < 13 else "controls") / f"s{seed}.edf", seed)
    return tmp_path / "other"


@pytest.fixture(scope="session")
def serve():
    from tests.servers import serve

    return serve


@pytest.fixture(scope="session")
def until():
    """Wait for a condition and return its value. The limit only keeps a failure from hanging."""

    def until(condition):
        deadline = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return value

    return until
