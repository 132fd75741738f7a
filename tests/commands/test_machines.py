"""Machines other than this one, as far as they can be imitated."""

import errno
import mimetypes
import platform
import socket
import sys
import sysconfig
from pathlib import Path

import pytest
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager

from analysis.errors import InputError
from app import main
from commands import serve
from commands.machine import require_supported
from pages.server.application import create_app
from pages.server.workspace import Workspace

ROOT = Path(__file__).parents[2]


def imitate(patch, built_for, processor="x86_64"):
    patch.setattr(sysconfig, "get_platform", lambda: built_for)
    patch.setattr(platform, "machine", lambda: processor)


@pytest.mark.parametrize(("minor", "works"), [(9, False), (10, False), (11, True), (14, True), (15, False)])
def test_the_program_and_pip_take_the_same_pythons(minor, works):
    accepted = ProjectMetadata(str(ROOT), PluginManager()).core.python_constraint
    assert accepted.contains(f"3.{minor}.1") == works
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "version_info", (3, minor, 1))
        if works:
            require_supported()
        else:
            with pytest.raises(SystemExit, match=rf"needs Python 3.11 to 3.14, and this is 3.{minor}\."):
                main(["--help"])


def test_an_intel_mac_is_refused_by_the_program_and_by_pip(monkeypatch):
    for built_for, processor in [("win-amd64", "ARM64"), ("macosx-10.13-universal2", "arm64")]:
        imitate(monkeypatch, built_for, processor)
        require_supported()
    imitate(monkeypatch, "macosx-10.13-universal2", "x86_64")
    with pytest.raises(SystemExit, match="is for macosx-x86_64"):
        main(["--help"])
    with pytest.raises(SystemExit, match="is for macosx-x86_64"):
        _ = ProjectMetadata(str(ROOT), PluginManager()).core


def test_scripts_are_scripts_whatever_the_registry_says(engine):
    for extension in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", extension)
    client = create_app(Workspace(dict, engine), {"localhost"}).server.test_client()
    expected = {"actions.js": "text/javascript", "content.css": "text/css", "icons/logo.svg": "image/svg+xml"}
    for name, kind in expected.items():
        with client.get(f"/assets/{name}") as response:
            assert response.mimetype == kind


@pytest.mark.parametrize(("reserved", "taken"), [([8050, 8051], 8052), (range(8000, 8100), 0)])
def test_a_reserved_port_is_passed_over(monkeypatch, reserved, taken):
    def create_server(address, **_):
        if address[1] in reserved:
            error = OSError(errno.EACCES, "forbidden by its access permissions")
            error.winerror = 10013
            raise error
        return address[1]

    monkeypatch.setattr(socket, "create_server", create_server)
    assert serve._listen("127.0.0.1", None) == taken
    with pytest.raises(InputError, match="reserved port 8050"):
        serve._listen("127.0.0.1", 8050)
