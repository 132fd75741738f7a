import pytest

from analysis import InputError, open_study
from analysis.study.vocabulary import meaning
from tests.analysis.study.writers import touch

NAMES = {
    "eyes closed": "Eyes closed|EC|eyes_closed|EyesClosed|EYE CLOSE|close eyes|instructed_toCloseEyes|Comment/EC 2|ЗГ|"
    "Глаза закрыты|закрывание глаз|Фон (глаза закрыты)|rest, eyes shut",
    "eyes open": "Eyes Open|EO|eyes-opened|Open your eyes|ОГ|Открывание глаз|глаза открыты",
    "hyperventilation": "HV|HVT 1 min|Hyperventilation|hyperventillation|overbreathing|ГВ|Гипервентиляция 3 мин",
    "photic stimulation": "Photic 15 Hz|IPS|PS 10Hz|photostimulation|РФС 6 Гц|ФС|Фотостимуляция",
    "rest": "Rest|resting state|Background|Фон|Фоновая запись",
    "artefact": "Artifact|ARTEFACT|artifacts|artefakt|artfact|Eye movement|movment|Movement artifact|muscle|EMG|"
    "Blinks|eye_blink|UserDefined/Blink|patient moved|Артефакт|артефакты движения|Движение|"
    "моргание|Мышечная активность",
    "": "target|S 1|Stimulus/S  2|T1|left hand movement|imagined movement|no artifact|artifact-free|без артефактов|"
    "REC START|pre HV|art class|arrest|Sleep stage W|seizure|photo of a face|счёт|closed door",
}


@pytest.mark.parametrize("state", NAMES)
def test_the_usual_names_are_known_and_others_are_left_alone(state):
    assert [text for text in NAMES[state].split("|") if meaning(text).state != state] == []


def test_starts_ends_and_electrodes_are_read():
    assert [meaning(text).edge for text in ("HV start", "Начало ГВ", "Photic ON", "HV")] == ["start"] * 3 + [""]
    assert {meaning(text).edge for text in ("HV end", "ГВ конец", "Post HV 1 min", "photic off")} == {"end"}
    assert meaning("Artifact T3, O1").electrodes == ("T7", "O1")


def test_a_labs_own_names_come_first(tmp_path):
    touch(tmp_path, "a.edf")
    lines = ['"AZ" = "EC"', '"eyes open" = "AA"', 'counting = ["T1", 7]', '"movement" = ""', '"junk" = "artefact"']
    (tmp_path / "study.toml").write_text("\n".join(["[blocks]", *lines]))
    own = open_study(tmp_path).recordings[0].source.blocks
    texts = ("az", "AA", "T1 start", "Stimulus/7", "movement", "Junk", "T2")
    states = ["eyes closed", "eyes open", "counting", "counting", "ignored", "artefact", ""]
    assert [meaning(text, own).state for text in texts] == states
    (tmp_path / "study.toml").write_text("[blocks]\nAZ = 1.5")
    with pytest.raises(InputError, match=r"`AZ` under \[blocks\]"):
        open_study(tmp_path)
