"""Each person has noise and a 10 Hz wave of their own size, so their alpha power is known."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.analyses.registry import create
from analysis.analyses.subject.tables import Subject
from analysis.running.run import finish
from pages.address import Address
from pages.server.sheet import Sheet
from pages.server.workspace import Workspace
from pages.site import page_at
from tests.clinic import head, people, save

CHANNELS = "F3 F4 C3 C4 P3 P4 O1 O2"
WAVES = {f"c{n}": 20 + 4 * n for n in range(6)} | {"p0": 70, "p1": 72, "p2": 8}  # µV
LATER = {"2": 50, "3": 30}  # of p0
ABSOLUTE = "rhythms.power=absolute"


def alpha_db(wave):
    return 10 * np.log10(wave**2 / 2 + 100 * 5 / 64)


@pytest.fixture(scope="module")
def study(tmp_path_factory, write_noise):
    folder = tmp_path_factory.mktemp("waves")
    visits = [(name, "1", wave) for name, wave in WAVES.items()] + [("p0", *visit) for visit in LATER.items()]
    for seed, (name, session, wave) in enumerate(visits):
        path = folder / f"sub-{name}" / f"ses-{session}" / "eeg" / f"sub-{name}_ses-{session}_task-rest_eeg.edf"
        write_noise(path, seed, lambda _, noise, t, wave=wave: noise + wave * np.sin(20 * np.pi * t), CHANNELS)
    people = [(f"sub-{name}", "controls" if name[0] == "c" else "patients", wave) for name, wave in WAVES.items()]
    table = pd.DataFrame(people, columns=["participant_id", "group", "age"])
    table.to_csv(folder / "participants.tsv", sep="\t", index=False)
    return folder


def alpha(shown):
    return shown.data.set_index("measure").loc["alpha_power"]


@pytest.mark.parametrize("guest", ["", "&guests=sub-p0"])
def test_a_member_and_a_guest_get_their_values_their_course_and_who_is_like_them(draw, study, guest):
    drawn = draw(study, f"/subject?subject=sub-p0&{ABSOLUTE}{guest}")
    row = alpha(drawn["usual-measures"])
    assert row[["value", "low", "high"]].tolist() == pytest.approx(alpha_db(np.array([70, 20, 40])), abs=0.3)
    assert row["percentile"] == pytest.approx(100 * 6.5 / 7)
    assert drawn["usual-measures"].table.set_index("label").loc["Alpha power (dB)", "outside"] == "▲ above"
    assert "about 29% of values" in drawn["usual-measures"].caption

    spectrum = drawn["spectrum"].data.set_index("frequency")
    assert spectrum["power_db"].idxmax() == 10
    above = spectrum["power_db"] - spectrum["controls_high_db"]
    assert above[10] == pytest.approx(20 * np.log10(70 / 40), abs=0.3)
    assert above.loc[15:30].mean() < 0

    course = drawn["course"].data.query("measure == 'Alpha power (dB)'")
    assert course["value"].tolist() == pytest.approx(alpha_db(np.array([70, 50, 30])), abs=0.3)
    assert set(drawn["similar"].data["subject"]) == {f"sub-{name}" for name in WAVES} - {"sub-p0"}


def test_a_control_is_not_in_their_own_range_and_has_no_course(draw, study):
    drawn = draw(study, f"/subject?subject=sub-c5&{ABSOLUTE}")
    assert alpha(drawn["usual-measures"])[["high", "n_controls"]].tolist() == pytest.approx([alpha_db(36), 5], abs=0.3)
    assert drawn["course"] is None
    assert "sub-p0" in set(drawn["similar"].data["subject"])


def test_the_range_follows_adjust(draw, study):
    plain, adjusted = (
        alpha(draw(study, f"/subject?subject=sub-p2&{ABSOLUTE}{query}")["usual-measures"])
        for query in ("", "&adjust=age")
    )
    controls = np.arange(20, 41, 4)
    assert adjusted["value"] == plain["value"]
    assert adjusted["median"] == pytest.approx(np.polyval(np.polyfit(controls, alpha_db(controls), 1), 8), abs=0.6)


def test_a_second_person_has_the_values_of_their_own_page(draw, study):
    drawn = draw(study, f"/subject?subject=sub-c0&second_person=sub-p1&guests=sub-p1&{ABSOLUTE}")
    assert alpha(drawn["usual-measures"])["second_value"] == pytest.approx(alpha_db(72), abs=0.3)
    own = draw(study, f"/subject?subject=sub-p1&guests=sub-p1&{ABSOLUTE}")
    for key, column in (("spectrum", "power_db"), ("z-maps", "z")):
        assert drawn[key].data.query("subject == 'sub-p1'")[column].tolist() == own[key].data[column].tolist()
    assert "not in the study" in draw(study, "/subject?second_person=gone")["spectrum"].warning


def test_the_second_person_follows_the_codes(draw, study):
    shown = draw(study, "/subject?subject=sub-c0&second_person=sub-p0&codes=1")
    for key in ("spectrum", "z-maps", "course"):
        assert shown[key].data["subject"].nunique() == 2
        assert "sub-" not in shown[key].data.to_csv() + str(shown[key].figure)


def test_the_first_screen_measures_nothing_but_rhythms(study, engine):
    page = page_at("/subject")
    view = Workspace(lambda: {"study": study}, engine).view(Address.parse(page, "subject=sub-p0"))
    steps = [page.answer, *(card.show for card in page.cards[:4])]
    finish(engine, [partial(step, view.analysis, view.options) for step in steps])
    for name in page.analysis.contains:
        assert ("measured" in vars(view.analysis.analyses.get(name))) == (name == "rhythms")


@pytest.mark.parametrize("guest", ["", "&guests=P01"])
def test_each_visit_has_the_values_that_the_table_gives_for_that_session(draw, demo_folder, guest):
    course = draw(demo_folder, f"/subject?subject=P01{guest}")["course"].data.set_index(["session", "measure"])["value"]
    after = draw(demo_folder, "/subject?subject=P01&session=after")
    table = pd.concat(after[key].data for key in ("usual-measures", "evoked-measures")).set_index("label")["value"]
    assert {"Alpha reactivity", "Evoked peak latency (ms)"} < set(table.index)
    assert course["after"][table.index].tolist() == pytest.approx(table.tolist())


def test_a_guest_who_was_recorded_unlike_the_others_gets_no_bare_headline(draw, tmp_path):
    for _, rng, path in people(tmp_path):
        save(path, head(rng, 16))
    rng = np.random.default_rng(99)
    save(tmp_path / "alike.edf", head(rng, 16))
    save(tmp_path / "louder.edf", 5 * head(rng, 16, rate=256), rate=256)
    alike, louder = (
        draw(tmp_path, f"/subject?subject={name}&guests=alike&guests=louder&classification.models=rhythms")["finding"]
        for name in ("alike", "louder")
    )
    assert not alike.confounds
    assert "how it was recorded" in louder.text
    assert "256 Hz, against 128 Hz" in louder.confounds[-1].text + louder.confounds[0].text


def test_a_note_calls_one_person_no_group(engine, tmp_path):
    for _, rng, path in people(tmp_path, n=4):
        data, is_shown = head(rng, 16), path.stem == "p00"
        data[0] *= not is_shown
        save(path, data, header="HP:0.5Hz" if is_shown else "HP:0.1Hz")
    person = create(Subject, open_study(tmp_path), {"subject": "p00"}, engine)
    notes = " ".join(caveat.text for caveat in finish(engine, [lambda: person.caveats])[0])
    assert "controls and p00 differ in the filters that the files name" in notes
    assert "missing or bad in p00, or in too many of the others: Fp1" in notes
    assert "group" not in notes


def test_the_sheet_names_nobody_else(draw, engine, tmp_path):
    for _, rng, path in people(tmp_path, n=4):
        data = head(rng, 16)
        data[0] *= path.stem != "c05"  # a flat channel, which a note tells of
        save(path, data)
    query = "subject=p00&classification.models=rhythms"
    assert any("c05" in note.text for note in draw(tmp_path, f"/subject?{query}")["finding"].notes)
    sheet = Sheet(Workspace(lambda: {"study": tmp_path}, engine), Address.parse(page_at("/subject"), query)).html()
    words = sheet[sheet.index('<div class="page">') : sheet.rindex("does not diagnose")]
    assert "p00" in words
    assert "c05" not in words
