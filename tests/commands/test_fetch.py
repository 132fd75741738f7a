"""Only ever against a server that the test starts."""

import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from analysis.errors import InputError
from analysis.study.listing.folder import open_study
from commands.fetch import PINNED, fetch_eegmat
from tests.analysis.study.writers import noise, write_edf


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def list_checksums(folder):
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.name}\n" for path in folder.iterdir()]
    (folder / "SHA256SUMS.txt").write_text("".join(lines))


@pytest.fixture
def mirror(tmp_path):
    folder = tmp_path / "served"
    for seed, name in enumerate(("10_1", "10_2", "11_1", "11_2")):
        write_edf(folder / f"Subject{name}.edf", ["C3"], noise(1, 100, seed), 1)
    (folder / "subject-info.csv").write_text("Subject,Age,Gender,Count quality\nSubject10,19,F,0\nSubject11,22,M,1\n")
    list_checksums(folder)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_set_is_laid_out_as_a_study_with_its_credit(mirror, tmp_path, capsys):
    study = open_study(fetch_eegmat(tmp_path / "eegmat", mirror[1]))
    assert [(r.subject, r.condition) for r in study.recordings[:2]] == [
        ("Subject10", "rest"),
        ("Subject10", "arithmetic"),
    ]
    assert study.participants.loc["Subject11"].to_dict() == {"group": "good counters", "age": 22, "gender": "M"}
    assert study.problems == ()
    printed = capsys.readouterr()
    assert ("Zyma" in printed.out, "4/4" in printed.err) == (True, True)


def test_a_damaged_download_is_discarded_and_a_second_run_fetches_only_the_rest(mirror, tmp_path):
    served, url = mirror
    sound = (served / "Subject11_1.edf").read_bytes()
    (served / "Subject11_1.edf").write_bytes(sound[:-1])
    with pytest.raises(InputError, match=r"Subject11_1\.edf` arrived damaged"):
        fetch_eegmat(tmp_path / "eegmat", url)
    assert not (tmp_path / "eegmat/Subject11_1.edf").exists()
    (served / "Subject11_1.edf").write_bytes(sound)
    (served / "Subject10_1.edf").unlink()
    assert len(open_study(fetch_eegmat(tmp_path / "eegmat", url)).recordings) == 4


def test_a_pinned_checksum_counts_over_the_servers_list(mirror, tmp_path):
    served, url = mirror
    (served / "Subject10_1.edf").rename(served / "Subject00_1.edf")
    list_checksums(served)
    with pytest.raises(InputError, match=r"Subject00_1\.edf` arrived damaged"):
        fetch_eegmat(tmp_path / "eegmat", url)


def test_offline_is_said_plainly_and_can_be_tried_again(mirror, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Check that you are online"):
            fetch_eegmat(tmp_path / "eegmat", f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert len(open_study(fetch_eegmat(tmp_path / "eegmat", mirror[1])).recordings) == 4


def test_a_folder_in_use_is_left_alone(mirror, tmp_path):
    with pytest.raises(InputError, match="in use already"):
        fetch_eegmat(tmp_path, mirror[1])


def test_the_pinned_checksums_are_those_of_the_real_files(studies):
    real = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (studies / "arithmetic").glob("*.edf")}
    assert real == PINNED
