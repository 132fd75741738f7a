import json
from argparse import Namespace

import pytest

from analysis import open_study
from analysis.study.limits import MAX_TABLE_BYTES
from commands.serve import _access
from pages.address import Address
from pages.server.application import create_app
from pages.server.opening import Access
from pages.server.workspace import Workspace, served_studies
from pages.site import HOME

OWN = {"Origin": "http://localhost"}
EXCLUDE = {"decisions": [{"kind": "exclude_subject", "subject": "s0", "reason": "<b>x</b>"}]}
ROUTES = [
    "/decisions",
    "/decisions/undo",
    "/decisions/spreadsheet",
    "/decisions/spreadsheet/accept",
    "/folders",
    "/folders/open",
]


@pytest.fixture
def start(small_study, engine, tmp_path, monkeypatch):
    monkeypatch.setenv("EEG_COHORT_USER_DATA", str(tmp_path / "own"))

    def start(**access):
        workspace = Workspace(lambda: served_studies(small_study), engine, Access(**access))
        return workspace, create_app(workspace, {"localhost"}).server.test_client()

    return start


def test_a_change_is_seen_at_once_and_can_be_undone(start):
    workspace, client = start(edits=True)

    def size():
        return len(workspace.view(Address(HOME, ())).analysis.study.participants)

    assert size() == 10
    saved = client.post("/decisions?study=study", json=EXCLUDE, headers=OWN).json
    assert size() == 9
    client.post("/decisions/undo?study=study", json=saved, headers=OWN)
    assert size() == 10


@pytest.mark.parametrize("route", ROUTES)
def test_only_own_pages_write_and_only_where_it_is_allowed(start, small_study, route):
    _, client = start(edits=True, opens=True)
    url = f"{route}?study=study"
    foreign = [{"Origin": origin} for origin in ("http://elsewhere.invalid", "http://localhost:9", "null")]
    for headers in [{}, *foreign, OWN | {"Sec-Fetch-Site": "cross-site"}]:
        assert client.post(url, json=EXCLUDE, headers=headers).status_code == 403
    assert client.post(url, data={"a": "form"}, headers=OWN).status_code == 415
    assert not client.get(url, json=EXCLUDE, headers=OWN).is_json
    assert start()[1].post(url, json=EXCLUDE, headers=OWN).status_code == 403
    assert not (small_study / "derivatives").exists()


def test_a_wrong_body_or_study_is_refused(start, small_study):
    _, client = start(edits=True)
    assert client.post("/decisions?study=other", json=EXCLUDE, headers=OWN).status_code == 422
    for body in ({}, {"decisions": [{"kind": "unknown"}]}, {"decisions": [{"kind": "stretch", "file": "a"}]}):
        assert client.post("/decisions?study=study", json=body, headers=OWN).status_code == 422
    assert not (small_study / "derivatives").exists()


def test_a_spreadsheet_is_matched_and_not_saved(start, small_study):
    _, client = start(edits=True)

    def upload(data):
        url = "/decisions/spreadsheet?study=study&name=clinic.csv"
        return client.post(url, data=data, content_type="application/octet-stream", headers=OWN)

    matched = upload(b"ID;Age\nS0;31,5\nnobody;2\n").json
    assert [(row["name"], row["subject"]) for row in matched["rows"]] == [("S0", "s0"), ("nobody", "")]
    assert (matched["columns"], len(matched["without_row"])) == (["age"], 9)
    assert upload(bytes(MAX_TABLE_BYTES + 1)).status_code == 413
    assert not (small_study / "derivatives").exists()
    assert client.post("/decisions?study=study", json={"decisions": matched["decisions"]}, headers=OWN).json["change"]
    assert open_study(small_study).participants["age"].dropna().to_dict() == {"s0": 31.5}


def test_accept_saves_the_file_as_chosen_and_opens_no_file_outside_the_study(start, small_study):
    _, client = start(edits=True)

    def accept(asked, data=b""):
        body = json.dumps(asked).encode() + b"\n" + data
        url = "/decisions/spreadsheet/accept?study=study"
        return client.post(url, data=body, content_type="application/octet-stream", headers=OWN)

    sheet = b"ID,name,age\ns0,Ann,31\nx,Ben,40\n"
    (small_study.parent / "outside.csv").write_bytes(sheet)
    assert "no longer in the study's folder" in accept({"file": "../outside.csv"}).text
    assert "no subject ghost" in accept({"name": "a.csv", "choices": {"subjects": {3: "ghost"}}}, sheet).text
    assert "at least one column" in accept({"name": "a.csv", "choices": {"unticked": ["name", "age"]}}, sheet).text
    assert accept({"name": "a.csv", "choices": {"unticked": ["name"], "subjects": {3: "s1"}}}, sheet).json["change"]
    assert open_study(small_study).participants["age"].dropna().to_dict() == {"s0": 31, "s1": 40}
    (stored,) = (small_study / "derivatives").rglob("*.json")
    assert "Ann" not in stored.read_text()


def test_an_opened_study_outlasts_a_restart_but_not_on_a_shared_server(start, small_study, tmp_path, write_noise):
    other = tmp_path / "other"
    write_noise(other / "a.edf", 0)
    name = start(opens=True)[1].post("/folders/open", json={"path": str(other)}, headers=OWN).json["study"]
    assert start(opens=True)[0].studies()[name] == other

    (small_study / "link").symlink_to(other)
    workspace, client = start(opens=True, within=small_study)
    assert list(workspace.studies()) == ["study"]
    top = client.post("/folders", json={}, headers=OWN).json
    assert ([item["name"] for item in top["folders"]], top["parent"], top["recent"]) == (
        ["controls", "patients"],
        None,
        [],
    )
    for route in ("/folders", "/folders/open"):
        for path in (str(other), "link", "..", "controls/../../other"):
            assert "opens only" in client.post(route, json={"path": path}, headers=OWN).text


def test_a_shared_server_is_read_only_unless_it_is_told_otherwise(tmp_path):
    def access(**flags):
        usual = {"host": "127.0.0.1", "allow_host": [], "read_only": False, "allow_edits": False, "folder": tmp_path}
        return _access(Namespace(**usual | flags))

    assert access() == Access(edits=True, opens=True)
    assert access(read_only=True) == Access(edits=False, opens=False)
    assert access(host="0.0.0.0") == access(allow_host=["lab"]) == Access(edits=False, opens=True, within=tmp_path)
    assert access(host="0.0.0.0", allow_edits=True) == Access(edits=True, opens=True, within=tmp_path)
