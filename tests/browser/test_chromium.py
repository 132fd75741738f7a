import pytest

from tests.browser import chromium


@pytest.mark.parametrize(("ci", "installs"), [("", 0), ("true", 1)])
def test_a_missing_browser_is_installed_only_under_ci(monkeypatch, ci, installs):
    calls = []
    monkeypatch.setenv("CI", ci)
    monkeypatch.setattr(chromium, "find", lambda playwright: None)
    monkeypatch.setattr(chromium, "install", lambda: calls.append("install"))
    assert "apt install chromium" in chromium.report(None)
    assert len(calls) == installs
