import io

import numpy as np
import pandas as pd
import pytest

from analysis.confounds import wording
from analysis.errors import CannotServe
from analysis.study.listing.folder import open_study
from commands.parser import run
from tests.analysis.study.writers import noise, write_brainvision, write_edf

NAMES = ["F3", "F4", "C3", "C4"]


def write_study(folder, confounded):
    """Five against five. The confounded patients are older, male, and recorded longer, faster and more noisily."""
    rows = ["subject,age,gender"]
    for i in range(10):
        odd = confounded and i < 5
        sfreq, seconds = (500, 30 + i) if odd else (250, 20 + i % 5)
        data = noise(4, sfreq * seconds, seed=i)
        if odd:
            data += (60 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / sfreq)).round()
            data[:, : 6 * sfreq] = 0
        write_edf(
            folder / ("patients" if i < 5 else "controls") / f"s{i}.edf", NAMES, data, seconds, notes=[(7, 0, "go")]
        )
        rows.append(f"s{i},{30 + i % 5 + 30 * odd},{'male' if odd or (not confounded and i % 5 < 2) else 'F'}")
    (folder / "participants.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def confounded(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("confounded"), True)


@pytest.fixture(scope="module")
def matched(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("matched"), False)


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("untidy")
    write_edf(folder / "Anna.edf", NAMES, noise(4, 2500), 10)
    write_brainvision(folder / "Berta.vhdr", NAMES[::-1], noise(4, 2500)[::-1, :2400] * 3)
    write_edf(folder / "Clara.edf", NAMES[:3], noise(3, 2500, seed=1) * [[1], [0], [1]], 10)
    write_edf(folder / "-short.edf", NAMES, noise(4, 250, seed=2), 1)
    write_edf(folder / "long.edf", NAMES, noise(4, 250, seed=3), 1, count=-1)
    with (folder / "long.edf").open("r+b") as file:
        file.truncate(1280 + 48 * 3600 * 2000)
    (folder / "Dora.edf").touch()
    (folder / "study.toml").write_text("[cleaning]\nhighpas = 2\n[laterlization]\nepsilon = 1")
    return folder


def check(folder, capsys, tmp_path):
    return run(["check", str(folder), "--workers", "0", "--cache", str(tmp_path / "cache")]), capsys.readouterr().out


def test_each_recording_is_described(analyse, confounded):
    files = analyse(confounded, "quality")("files").set_index("subject")
    row = files.loc["s0"]
    assert (row.seconds, row.sfreq, row.n_channels, row.events, row.mains_hz) == (30, 500, 4, "go (1)", 50)
    assert row.rejected == pytest.approx(6 / 30, abs=0.001)
    assert (files.rejected["s9"], np.isnan(files.mains_hz["s9"])) == (0, True)


def test_every_planted_confound_is_warned_of(analyse, confounded):
    rows = analyse(confounded, "quality")("balance")
    planted = {"age", "sex", "seconds", "sfreq", "mains_db", "rejected"}
    assert set(rows.measure[rows.differs]) == planted | {"amplitude_db"}  # white noise at twice the rate is 3 dB lower
    # Of the 252 ways to split ten subjects in fives, only the true one and its mirror part them this far.
    assert wording.differences(analyse(confounded, "quality")("compared"))[:2] == [
        "The groups differ in age: patients 62.0 and controls 32.0 (p = 0.008).",
        "The groups differ in sex: patients 0% F and controls 100% F (p = 0.008).",
    ]


def test_the_page_shows_the_means_beside_the_warning(draw, confounded, matched):
    card = draw(confounded, "/")["balance"]
    assert card.table.iloc[0].tolist()[:3] == ["Age", "62.0", "32.0"]
    assert ("mains noise" in card.warning, draw(matched, "/")["balance"].warning) == (True, "")


def test_matched_groups_get_no_warning(analyse, matched, capsys, tmp_path):
    assert not analyse(matched, "quality")("balance").differs.any()
    code, text = check(matched, capsys, tmp_path)
    assert (code, "10 subjects (patients 5, controls 5)" in text, "No problems found" in text) == (0, True, True)


def test_problems_name_their_file_and_mend(analyse, untidy):
    quality = analyse(untidy, "quality")
    said = quality("problems").groupby("file").problem.sum()
    assert "same signal as `Anna.edf`" in said["Berta.vhdr"]
    assert "lacks C4" in said["Clara.edf"]
    assert "too short" in said["-short.edf"]
    assert "too long" in said["long.edf"]
    assert ("“highpass”" in said[""], "“lateralization”" in said[""], "Anna.edf" in said) == (True, True, False)
    files = quality("files").set_index("subject")
    assert (files.bad_channels["Clara"], files.seconds["long"], files.seconds["-short"]) == ("F4", 48 * 3600, 1)
    assert quality("excluded").file.tolist() == list(files.file[~files.included]) == ["Dora.edf"]
    with pytest.raises(CannotServe, match="one group"):
        quality("balance")


def test_an_unticked_recording_stays_listed_and_its_problems_go(analyse, untidy):
    quality = analyse(untidy, "quality", exclude_files=["Berta.vhdr"])
    assert not quality("files").set_index("file").included["Berta.vhdr"]
    assert "same signal" not in quality("problems").problem.sum()
    assert "Berta.vhdr" in quality("excluded").file.tolist()


def test_check_reports_everything_and_fails_only_without_a_result(untidy, confounded, capsys, tmp_path):
    code, text = check(untidy, capsys, tmp_path)
    assert (code, "Left out:\n  - Dora.edf: The file is empty" in text) == (0, True)
    assert "The groups differ in mains noise" in check(confounded, capsys, tmp_path)[1]
    (tmp_path / "a.edf").touch()
    assert check(tmp_path, capsys, tmp_path / ".x")[0] == 2
    write_edf(tmp_path / "a.edf", NAMES, noise(4, 1000), 4)
    (tmp_path / "study.toml").write_text("[lateralization]\nepsilon = -1")
    code, text = check(tmp_path, capsys, tmp_path / ".x")
    assert (code, "study.toml: “Recurrence threshold (ε)” (epsilon) cannot be" in text) == (2, True)


def test_the_offered_tables_describe_the_same_study(draw, tmp_path):
    for seed, file in enumerate(("ill/007.edf", "ill/-Иванов.edf", "well/a, b.edf", "=x.edf")):
        write_edf(tmp_path / file, NAMES, noise(4, 1000, seed), 4)
    before, offered = open_study(tmp_path), draw(tmp_path, "/")["tables"].files
    assert list(pd.read_csv(io.BytesIO(offered["participants.csv"]()))) == ["subject", "group", "age", "sex"]
    for name, make in offered.items():
        (tmp_path / name).write_bytes(make())
    after = open_study(tmp_path)
    assert after.recordings == before.recordings
    assert after.participants.group.equals(before.participants.group)
    assert draw(tmp_path, "/")["tables"] is None


def test_under_codes_the_page_holds_no_name(draw, untidy):
    cards = draw(untidy, "/?codes=1")
    text = "".join(cards[key].data.to_csv() for key in ("subjects", "problems", "recordings"))
    assert ("same signal" in text, cards["tables"]) == (True, None)
    assert not any(name in text for name in ("Anna", "Berta", "Clara", "Dora"))


def test_with_everyone_unticked_they_can_be_ticked_again(draw, matched):
    cards = draw(matched, "/?" + "&".join(f"exclude=s{i}" for i in range(10)))
    assert (cards["finding"].text, len(cards["subjects"].table)) == ("No subject is chosen.", 10)


def test_the_louder_mains_of_the_adhd_controls_is_found(analyse, studies):
    left_out = [r.subject for i, r in enumerate(open_study(studies / "adhd").recordings) if i % 30 < 15]
    balance = analyse(studies / "adhd", "quality", exclude=left_out)("balance")
    mains = balance[balance.measure == "mains_db"].set_index("group")
    assert (mains.differs.all(), mains["mean"].idxmax()) == (True, "Control")
