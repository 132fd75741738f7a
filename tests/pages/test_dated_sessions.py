from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Setting
from tests.pages.setup.test_setup_page import screen  # noqa: F401


def test_codes_hide_sessions_that_are_named_by_their_date(tmp_path, screen, write_noise):  # noqa: F811
    dates = ["2019-03-14", "2019-05-17"]
    for seed, name in enumerate(f"p{n}_{date}" for n in (1, 2) for date in dates):
        write_noise(tmp_path / f"{name}.edf", seed, seconds=4)
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}"')
    (tmp_path / "participants.csv").write_text(f"subject,mmse ({dates[0]})\np1,20\np2,25\n")
    decide(tmp_path, [Setting(table="recordings", name="sessions", value=dates)])
    for page in ("/", "/rhythms", "/subject"):
        shown = "".join(screen(tmp_path, f"{page}?codes=1").values())
        assert "date 1" in shown
        assert "2019-0" not in shown
    assert "Session: date 2" in screen(tmp_path, f"/?codes=1&session={dates[1]}")["finding"]
    assert f"Session: {dates[1]}" in screen(tmp_path, "/?session=date+2")["finding"]
    shown = screen(tmp_path, f"/rhythms?codes=1&session={dates[0]}&versus={dates[1]}")
    assert "could not be used" not in shown["notices"]
    assert "versus=date+2" in shown["top"]
