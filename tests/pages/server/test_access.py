import re
import socket

import pytest

from commands import serve
from pages.address import Address
from pages.server.application import create_app
from pages.server.guard import is_loopback, own_names
from pages.server.workspace import Workspace, served_studies
from pages.site import page_at


@pytest.fixture
def workspace(small_study, engine):
    return Workspace(lambda: served_studies(small_study), engine)


def test_every_route_needs_the_token(workspace):
    server = create_app(workspace, {"localhost"}, "sesame").server
    client = server.test_client()
    for rule in server.url_map.iter_rules():
        for method in rule.methods:
            response = client.open(re.sub("<.*?>", "x", rule.rule) + "?token=wrong", method=method)
            assert response.status_code == 403, (rule, method)
    assert client.get("/_dash-layout", headers={"Authorization": "token sesame"}).status_code == 200
    assert client.get("/rhythms?token=sesame&theme=dark").location == "/rhythms?theme=dark"
    assert client.get("/_dash-layout").status_code == 200


def test_a_foreign_host_is_refused_and_pages_may_contact_no_other(workspace):
    client = create_app(workspace, own_names("127.0.0.1")).server.test_client()
    assert client.get("/", headers={"Host": "elsewhere.invalid"}).status_code == 400
    for host in ("localhost:8050", "127.0.0.1", "[::1]:8050"):
        assert (
            client.get("/", headers={"Host": host}).headers["Content-Security-Policy"].startswith("default-src 'self';")
        )


@pytest.mark.parametrize(
    ("host", "open_to_all"), [("127.0.0.1", True), ("localhost", True), ("0.0.0.0", False), ("lab", False)]
)
def test_any_host_but_loopback_gets_a_token(small_study, tmp_path, monkeypatch, capsys, host, open_to_all):
    from app import main

    class Idle:
        def __init__(self, app, **_):
            self.client = app.test_client()

        def run(self):
            statuses.append(self.client.get("/").status_code)

    statuses = []
    monkeypatch.setattr(serve, "_listen", lambda *_: socket.create_server(("127.0.0.1", 0)))
    monkeypatch.setattr(serve.waitress, "create_server", Idle)
    assert (
        main([str(small_study), "--host", host, "--no-browser", "--workers", "0", "--cache", str(tmp_path / "cache")])
        == 0
    )
    assert is_loopback(host) == open_to_all != ("?token=" in capsys.readouterr().out)
    assert statuses == [200 if open_to_all else 403]


def test_a_url_cannot_name_a_folder(workspace, small_study, write_noise):
    write_noise(small_study.parent / "private" / "secret.edf", 0)
    for name in ("../private", str(small_study.parent / "private")):
        view = workspace.view(Address(page_at("/"), (("study", name),)))
        assert view.analysis.study.root == small_study
        assert "There is no study" in view.notices[0]


def test_a_pages_own_parameters_travel_under_its_name():
    start = Address.parse(
        page_at("/lateralization"), "threshold=0.2&condition=rest&coupling.threshold=0.3&evoked.condition=oddball"
    )
    assert (
        str(start.on(page_at("/coupling")))
        == "/coupling?lateralization.threshold=0.2&condition=rest&threshold=0.3&evoked.condition=oddball"
    )
    assert start.on(page_at("/evoked")).get("condition") == "oddball"
    assert start.on(page_at("/evoked")).on(page_at("/extremes")).on(start.page) == start


@pytest.mark.parametrize("pasted", ["sesame", " sesame\n", "http://lab:8050/?token=sesame"])
def test_a_link_without_the_cookie_asks_for_the_token_and_then_opens(workspace, pasted):
    client = create_app(workspace, {"localhost"}, "sesame").server.test_client()
    link = "/rhythms?theme=dark&groups=a+b"
    for refused in (client.get(link), client.post(link, data={"token": "wrong"})):
        assert refused.status_code == 403
        assert '<form method="post">' in refused.text
        assert "Set-Cookie" not in refused.headers
    admitted = client.post(link, data={"token": pasted})
    assert (admitted.status_code, admitted.location) == (303, link)
    assert client.get(link).status_code == 200
