"""What codes hide besides subjects and files, and what the methods text may claim."""

import edfio
import pytest

from analysis import open_study
from analysis.running.run import finish
from analysis.selection.pseudonyms import with_pseudonyms
from pages.address import Address
from pages.server.workspace import Workspace
from pages.site import page_at


@pytest.mark.parametrize("path", ["/evoked", "/lateralization"])
def test_codes_keep_one_subjects_annotations_out_of_the_event_lists(small_study, engine, path):
    for number, file in enumerate(sorted(small_study.rglob("*.edf"))):
        edf = edfio.read_edf(file, lazy_load_data=False)
        notes = [edfio.EdfAnnotation(second, None, "tone") for second in range(1, 14, 2)]
        if number == 0:
            notes += [edfio.EdfAnnotation(second, None, "Mrs Ivanova coughs") for second in (2, 6)]
        edfio.Edf(edf.signals, annotations=notes).write(file)

    def offered(query):
        page = page_at(path)
        view = Workspace(lambda: {"study": small_study}, engine).view(Address.parse(page, query))
        return set(finish(engine, [lambda: page.choices["event"](view.analysis, view.options)])[0]) - {""}

    assert offered("") == {"tone", "Mrs Ivanova coughs"}
    assert offered("codes=1") == {"tone"}


def test_codes_hide_a_persons_folder_that_was_taken_for_a_group(small_study, write_noise):
    (small_study / "Ivanova").mkdir()
    write_noise(small_study / "Ivanova" / "s20.edf", 20)
    study = open_study(small_study)
    assert "Ivanova" in set(study.participants["group"])
    hidden, *usual = sorted(set(with_pseudonyms(study).participants["group"]))
    assert hidden.startswith("G-")
    assert usual == ["controls", "patients"]


def test_the_methods_claim_age_only_where_it_is_known(small_study, analyse, engine):
    def methods():
        return finish(engine, [analyse(small_study, "quality")("methods")])[0]

    assert "Groups were compared" in methods()
    assert "age" not in methods()
    (small_study / "participants.csv").write_text("subject,age\n" + "".join(f"s{n},{20 + n}\n" for n in range(10)))
    assert "compared in age, " in methods()
    assert "sex" not in methods()
