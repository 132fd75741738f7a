"""Under codes, text shows only if it is plainly a category."""

import unicodedata
from pathlib import Path

import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.editing.validate import decide
from analysis.selection.pseudonyms import discreet, shown_events, with_pseudonyms
from analysis.study.decision_store.kinds import Cell, SubjectExclusion
from tests.analysis.study.writers import touch

pytestmark = pytest.mark.quick
PEOPLE = ["Anna_Müller", "Berg", "Green", "Dahl-Eide", "Иванова", "Li_Wei", "王小明", "P07", "Holm", "Iversen"]


def coded_with(folder, **columns):
    touch(folder, *(f"{name}.edf" for name in PEOPLE))
    pd.DataFrame({"subject": PEOPLE} | columns).to_csv(folder / "participants.csv", index=False)
    return with_pseudonyms(open_study(folder))


@pytest.mark.parametrize(
    "values",
    [
        ["sister of Berg"] * 2 + [""] * 8,
        ["sister of Kowalczyk"] * 4 + ["ok"] * 6,
        ["MUELLER"] * 5 + ["none"] * 5,
        ["Green"] * 5 + ["none"] * 5,
        ["see P07"] * 3 + ["ok"] * 7,
        ["Dr Weiss"] * 5 + ["Dr Roth"] * 5,
        ["call 5550134"] * 3 + ["ok"] * 7,
        ["Kowalczyk"] + [""] * 9,
        ["came with her neighbour"] * 2 + [""] * 8,
    ],
    ids=lambda values: values[0],
)
def test_a_column_of_remarks_is_hidden_under_any_heading(tmp_path, values):
    assert coded_with(tmp_path, extra=values).hidden_columns == ("extra",)


@pytest.mark.parametrize(
    "values",
    [
        ["F"] * 9 + ["M"],
        ["right"] * 8 + ["left", "ambidextrous"],
        ["AD"] * 5 + ["mild cognitive impairment"] * 4 + ["FTD"],
        ["sertraline"] * 6 + ["lithium"] * 2 + ["placebo"] * 2,
        ["sister of patient"] * 5 + ["unrelated"] * 5,
    ],
    ids=lambda values: values[-1],
)
def test_a_category_stays_as_it_is(tmp_path, values):
    assert list(coded_with(tmp_path, extra=values).participants["extra"].sort_values()) == sorted(values)


STAFF = ["consultant", "EEG reader", "referral", "Referring_GP", "neurosurgeon", "physiotherapist", "checked by"]


@pytest.mark.parametrize("heading", [*STAFF, "site investigator", "нейрофизиолог", "кем направлен", "лечащий врач"])
def test_a_heading_that_may_mean_a_person_hides_surnames_and_no_category(tmp_path, heading):
    assert coded_with(tmp_path / "a", **{heading: ["Thornton", "none"] * 5}).hidden_columns == (heading.lower(),)
    assert coded_with(tmp_path / "b", **{heading: ["yes", "no", "GP", "nurse", "self"] * 2}).hidden_columns == ()


def test_diagnoses_drugs_and_sites_stay_beside_the_staff(tmp_path):
    columns = {
        "doctor diagnosis": ["AD", "MCI"],
        "referral diagnosis": ["Alzheimer disease", "Epilepsy"],
        "диагноз врача": ["Деменция", "Норма"],
        "referring hospital": ["Oslo", "Tromsø"],
        "referral": ["headache", "memory loss"],
        "drug name": ["Donepezil", "Keppra"],
        "job": ["nurse practitioner", "teacher"],
        "seen by": ["whitcombe", "rasmussen"],
        "rater": [1, 2],
        "emergency contact": [5550134, 5550199],
        "initials": ["AB", "CD"],
        "extra": ["tech Yardley", "none"],
    }
    coded = coded_with(tmp_path, **{heading: values * 5 for heading, values in columns.items()})
    assert coded.hidden_columns == ("seen by", "emergency contact", "initials", "extra")


def test_ordinary_words_of_remarks_stay_in_typed_text_and_their_surnames_go(tmp_path):
    remarks = ["Came with neighbour Wilhelmina", "sister of kowalczyk", "garden flat", "saw dr weiss", "Roth family"]
    coded = coded_with(tmp_path, remarks=remarks * 2, doctor=["aldridge", "bancroft"] * 5)
    hidden_in = coded.all_that_is_hidden.hidden_in
    text = "The neighbour came with the family to the garden flat; her sister saw it, and the nurse noticed."
    assert hidden_in(text) == text
    assert hidden_in("wilhelmina, Kowalczyk, WEISS, roth, Aldridge") == ", ".join(["hidden"] * 5)


@pytest.mark.parametrize("who", ["Dr. J. Pemberton", "nurse Pemberton", "Prof van der Meer", "врач Соколова"])
def test_a_name_that_only_its_title_gives_away_is_hidden_in_typed_text(tmp_path, who):
    assert coded_with(tmp_path).all_that_is_hidden.hidden_in(f"Ask {who} first") == "Ask hidden first"


def test_files_and_rows_that_belong_to_nobody_count(tmp_path):
    touch(
        tmp_path, *(f"patients/p{n}/p{n}_V1.edf" for n in range(3)), "patients/Fitzgerald old copy.edf", "yardley.eeg"
    )
    (tmp_path / "Thornton letter.txt").write_text("Dear colleague")
    (tmp_path / "study.toml").write_text(
        'title = "Fitzgerald"\n[recordings]\npattern = "{group}/*/{subject}_{session}"'
    )
    rows = "subject,name,remarks\np0,,\np9,Ines Okafor,came with Bancroft\n,Nakamura,\n"
    (tmp_path / "participants.csv").write_text(rows)
    coded = with_pseudonyms(open_study(tmp_path))
    typed = "fitzgerald, Yardley, Thornton, Okafor, Bancroft, Nakamura: an old letter to the participants"
    assert (
        coded.all_that_is_hidden.hidden_in(typed) == f"{', '.join(['hidden'] * 6)}: an old letter to the participants"
    )
    assert coded.title == "hidden"


def test_a_categorys_rare_words_are_hidden_and_stay_apart(tmp_path):
    coded = coded_with(tmp_path, ward=["Kowalczyk", "lives next door"] + ["neurology"] * 8)
    assert coded.participants["ward"].value_counts().to_dict() == {"neurology": 8, "hidden 1": 1, "hidden 2": 1}


@pytest.mark.parametrize(
    ("typed", "whose"),
    [
        ("müller", "Anna_Müller"),
        (unicodedata.normalize("NFD", "MÜLLER"), "Anna_Müller"),
        ("Mueller", "Anna_Müller"),
        ("Muller Anna", "Anna_Müller"),
        ("Ｂｅｒｇ", "Berg"),
        ("Be\u00adrg", "Berg"),
        ("Berg2", "Berg"),
        ("EIDE", "Dahl-Eide"),
        ("Ивановой", "Иванова"),
        ("Li", "Li_Wei"),
        ("请问王小明", "王小明"),
        ("p07", "P07"),
        ("Iversens", "Iversen"),
        ("KOWALCZYK", None),
        ("5550134", None),
    ],
)
def test_typed_text_loses_any_part_of_an_id_or_a_hidden_cell(tmp_path, typed, whose):
    coded = coded_with(tmp_path, notes=["sister of Kowalczyk, 5550134"] + [""] * 9)
    stand_in = coded.pseudonyms[whose] if whose else "hidden"
    assert coded.all_that_is_hidden.hidden_in(f"Ask ({typed}) first") == f"Ask ({stand_in}) first"


def test_typed_text_keeps_its_other_words(tmp_path):
    coded = coded_with(tmp_path, notes=["the patient was asleep, low alpha in 2019"] + [""] * 9, arm=["lithium"] * 10)
    text = "Alpha is low in the patients on lithium, p = .07: the tip of an iceberg, as in 2019."
    assert coded.all_that_is_hidden.hidden_in(text) == text


def test_a_session_or_condition_that_holds_a_name_gets_a_code(tmp_path):
    rows = [(f"{n}.edf", f"p{n}", "V1", "rest") for n in range(6)]
    rows += [("a.edf", "p0", "Sokolova_V1", "rest"), ("b.edf", "p1", "week 12", "with Kowalczyk")]
    touch(tmp_path, *(row[0] for row in rows))
    table = pd.DataFrame(rows, columns=["file", "subject", "session", "condition"])
    table.to_csv(tmp_path / "recordings.csv", index=False)
    recordings = with_pseudonyms(open_study(tmp_path)).recordings
    shown = " ".join(f"{r.file} {r.session} {r.condition}" for r in recordings)
    assert "Sokolova" not in shown
    assert "Kowalczyk" not in shown
    assert {"V1", "week 12"} < {r.session for r in recordings}
    assert len({(r.session, r.condition) for r in recordings}) == 3


def test_an_annotation_that_several_have_is_hidden_if_it_names_somebody(tmp_path):
    texts = ["tone", "Berg enters", "Dr Weiss", "nurse Pemberton in", "tech_yardley", "медсестра Орлова"]
    assert shown_events(coded_with(tmp_path), [(subject, texts) for subject in "abc"]) == {"tone"}


@pytest.mark.parametrize(
    "message",
    [
        "It is damaged, incomplete, or not what its extension says (file PosixPath('/home/Secret/Sec). Copy it again.",
        "It could not be analysed (KeyError: 'Secret (born 1970)').",
        "Reading it gave a warning: “Invalid patient “Secret” field”. Check the file.",
        "It has no event “tone”. Its events are: Secret coughs and blink.",
        "It holds several signals (Secret_a and Secret_b). Save each in a file of its own.",
        "Its samples are in `Secret old name.eeg`, which is missing.",
        "Line 4, column Fp1: “Secret” is not a plain number.",
    ],
)
def test_a_readers_message_quotes_nothing_of_the_file(tmp_path, message):
    coded = coded_with(tmp_path)
    shown = discreet(coded, coded.recordings[0], message)
    assert "Secret" not in shown
    assert shown.startswith(message[:19])


def test_the_message_about_an_unreadable_file_gives_no_path(small_study, analyse):
    (small_study / "patients" / "Berg-epo.fif").write_bytes(b"not a recording at all")
    (reason,) = analyse(small_study, "quality")("unreadable").values()
    assert "Path(" not in reason
    assert Path(small_study).parent.name not in reason


def test_saving_what_codes_show_keeps_what_they_hide(tmp_path):
    coded = coded_with(tmp_path, ward=["Kowalczyk"] + ["neurology"] * 9, notes=["Olga called"] + [""] * 9)
    first, second = (coded.pseudonyms[name] for name in PEOPLE[:2])
    decide(tmp_path, [SubjectExclusion(subject="Berg", reason="Weiss said so")])
    edits = [
        Cell(subject=first, column="ward", value="hidden 1"),
        Cell(subject=first, column="notes", value="hidden"),
        SubjectExclusion(subject=second, reason="reason hidden; moved too"),
    ]
    decide(tmp_path, edits, codes=True)
    study = open_study(tmp_path)
    assert list(study.participants.loc[PEOPLE[0], ["ward", "notes"]]) == ["Kowalczyk", "Olga called"]
    assert study.decisions.of(SubjectExclusion)[0].reason == "Weiss said so; moved too"


def test_a_change_under_codes_confirms_no_guess(tmp_path):
    coded_with(tmp_path)
    refusals = set()
    for guess in ("Berg", "Nobody"):
        with pytest.raises(InputError) as refusal:
            decide(tmp_path, [SubjectExclusion(subject=guess, reason="x")], codes=True)
        refusals.add(str(refusal.value))
    assert len(refusals) == 1
