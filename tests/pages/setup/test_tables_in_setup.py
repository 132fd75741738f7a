from dataclasses import replace

import pytest

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.editing.setup import Setup
from analysis.editing.spreadsheet import tables_to_add
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.study.decision_store.table_kinds import ColumnNote
from pages.setup.files import Options
from pages.setup.page import finding
from tests import clinic
from tests.analysis.study.writers import touch

SIGNALS = [f"EEGs/signal-{n}.edf" for n in (1, 2, 3, 12)]


def set_up(folder, engine):
    return create(Setup, replace(open_study(folder), editable=True), {}, engine)


def test_a_table_of_any_name_is_proposed_with_its_groups(tmp_path, engine):
    touch(tmp_path, *SIGNALS)
    (tmp_path / "ward 3.csv").write_text("subject.id,Group\n12,Epilepsy\n1,Control\n2,Control\n3,Epilepsy")
    setup = set_up(tmp_path, engine)
    assert finding(setup, Options()).text == "The file names and ward 3.csv suggest 4 people, 2 groups."
    decide(tmp_path, setup.proposal.decisions)
    assert open_study(tmp_path).participants["group"].tolist() == ["Control", "Control", "Epilepsy", "Epilepsy"]
    assert set_up(tmp_path, engine).proposal is None


@pytest.mark.parametrize(("ids", "offered"), [("7 8 9 10", []), ("sginal-1 sginal-2 sginal-3", ["other.csv"])])
def test_a_table_that_does_not_surely_fit_is_not_proposed(tmp_path, engine, ids, offered):
    touch(tmp_path, *SIGNALS)
    rows = [f"{name},g{n % 2}" for n, name in enumerate(ids.split())]
    (tmp_path / "other.csv").write_text("\n".join(["id,group", *rows]))
    setup = set_up(tmp_path, engine)
    assert (setup.proposal, list(tables_to_add(setup.study))) == (None, offered)


def test_near_matches_of_the_participants_table_are_offered(tmp_path):
    touch(tmp_path, "A25.edf", "H01.edf")
    (tmp_path / "participants.csv").write_text("subject,age\nA-25,30\nH01,40")
    study = open_study(tmp_path)
    assert study.participants.age.dropna().to_dict() == {"H01": 40}
    decide(tmp_path, [tables_to_add(study)["participants.csv"].decision])
    study = open_study(tmp_path)
    assert (study.participants.age.tolist(), study.problems, tables_to_add(study)) == ([30, 40], (), {})


def test_an_adjustment_for_a_doubted_code_is_not_called_reliable(tmp_path, engine):
    rows = ["subject,score"]
    for n, (_, random, path) in enumerate(clinic.people(tmp_path / "study", 5)):
        clinic.save(path, clinic.head(random, 10))
        rows.append(f"{path.stem},{-99 if n == 3 else 20 + 7 * n % 10}")
    (tmp_path / "study/participants.csv").write_text("\n".join(rows))

    def confounds(**settings):
        rhythms = create(analysis_class("rhythms"), open_study(tmp_path / "study"), settings, engine)
        return [caveat.confound for caveat in finish(engine, [lambda: rhythms.caveats])[0] if "-99" in caveat.text]

    assert (confounds(), confounds(adjust=["score"])) == ([], ["unknown values of score"])
    decide(tmp_path / "study", [ColumnNote(column="score", field="missing", value="-99")])
    assert confounds(adjust=["score"]) == []
