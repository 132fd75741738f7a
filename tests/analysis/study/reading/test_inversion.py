"""A recording that a reviewer has inverted is read with the other sign."""

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.analyses.account.section import methods_section
from analysis.analyses.rhythms.tables import Rhythms
from analysis.editing.validate import decide
from analysis.editing.wording import decision_text
from analysis.running.run import finish
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Filtering
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import Inversion
from tests.analysis.study.writers import signal_of, source_of
from tests.clinic import CAP, head, save


@pytest.mark.parametrize("ending", ["edf", "csv"])
def test_it_follows_a_renamed_file_and_can_be_undone(tmp_path, ending):
    data, path = head(np.random.default_rng(0), 4), tmp_path / f"a.{ending}"
    if ending == "csv":
        pd.DataFrame(data.T, columns=CAP).to_csv(path, index=False)
        (tmp_path / "study.toml").write_text('[recordings]\nsfreq = 128\nunit = "uV"')
    else:
        save(path, data)
    change = decide(tmp_path, [Inversion(file=path.name)])
    assert decision_text(change.decisions[0]) == f"{path.name}: polarity inverted"
    path.rename(path.with_stem("b"))
    np.testing.assert_allclose(signal_of(tmp_path).read(CAP), -data, atol=0.01)
    undo(tmp_path, change.id)
    np.testing.assert_allclose(signal_of(tmp_path).read(CAP), data, atol=0.01)


def test_the_ears_are_inverted_with_the_scalp(tmp_path):
    rng = np.random.default_rng(0)
    save(tmp_path / "a.edf", np.vstack([head(rng, 8), head(rng, 8)[:2]]), [*CAP, "M1", "M2"])
    before = rereference(clean(source_of(tmp_path), Filtering()), "ears")
    decide(tmp_path, [Inversion(file="a.edf")])
    after = rereference(clean(source_of(tmp_path), Filtering()), "ears")
    np.testing.assert_allclose(after.data, -before.data, atol=1e-3)


def test_it_can_be_decided_under_codes_and_the_methods_count_it(tmp_path, engine):
    def methods():
        rhythms = Rhythms(open_study(tmp_path), Rhythms.model(), engine)
        return str(finish(engine, [lambda: methods_section([rhythms])])[0])

    for seed, name in enumerate(("anna", "boris")):
        save(tmp_path / f"{name}.edf", head(np.random.default_rng(seed), 4))
    assert "polarity" not in methods()
    coded = with_pseudonyms(open_study(tmp_path))
    decide(tmp_path, [Inversion(file=coded.pseudonyms["boris.edf"])], codes=True)
    assert {r.subject: r.source.inverted for r in open_study(tmp_path).recordings} == {"anna": False, "boris": True}
    assert "The polarity of 1 recording was inverted" in methods()
