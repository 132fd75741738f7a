import shutil

import numpy as np
import pytest

from analysis import open_study
from analysis.confounds.likeness import alike_pairs
from analysis.confounds.same_person import same_people, same_people_text
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.selection.portrait import portray
from analysis.selection.survey import Survey
from analysis.study.cleaning.pieces import sample_pieces
from analysis.study.cleaning.settings import Cleaning
from analysis.study.decision_store.kinds import Distinct
from tests.clinic import CAP, RATE, coloured, head, own_head, save

TIMES = np.arange(20 * RATE) / RATE


def portrait(data, names=CAP):
    return portray(sample_pieces(data, np.arange(len(data)), np.array([[0, data.shape[1]]]), RATE, 2), names)


def pairs(signals, subjects=None):
    subjects = subjects or [f"s{at:02}" for at in range(len(signals))]
    return set(alike_pairs([portrait(data).pattern for data in signals], subjects))


@pytest.fixture(scope="module")
def twelve():
    return [own_head(person) for person in range(12)]


@pytest.fixture
def sets_in(engine):
    def find(folder):
        study = open_study(folder)
        survey = Survey(engine, study.recordings, Cleaning())
        return finish(engine, [lambda: same_people(survey.contents, survey.soundness, study.decisions)])[0]

    return find


def test_a_second_stretch_is_found_under_another_gain_and_reference(twelve):
    again = 2 * own_head(3, stretch=1)
    assert pairs(twelve) == set()
    assert pairs([*twelve, again - again[9]]) == {(3, 12)}


def test_a_stretch_that_lacks_a_channel_is_found(twelve):
    patterns = [*(portrait(data).pattern for data in twelve), portrait(own_head(3, stretch=1)[1:], CAP[1:]).pattern]
    assert alike_pairs(patterns, list("abcdefghijklm")) == [(3, 12)]


def test_own_sessions_are_neither_repeats_nor_neighbours(twelve):
    sessions = [own_head(0, stretch) for stretch in range(1, 11)]
    subjects = [*"abcdefghijkl", *"a" * 9, "z"]
    assert pairs([*twelve, *sessions[:9]], subjects[:-1]) == set()
    assert {(subjects[a], subjects[b]) for a, b in pairs([*twelve, *sessions], subjects)} == {("a", "z")}


@pytest.mark.parametrize("fault", ["line", "blinks", "swap"])
def test_a_fault_that_three_share_does_not_make_them_one(twelve, fault):
    rng = np.random.default_rng(0)
    where, forehead = rng.normal(size=(19, 1)), np.array([[name.startswith("Fp")] for name in CAP])
    planted = {
        "line": lambda data: data + 30 * where * np.sin(2 * np.pi * 16 * TIMES),
        "blinks": lambda data: data + 100 * forehead * coloured(rng, len(TIMES), 0.5, 6),
        "swap": lambda data: data[::-1],
    }[fault]
    assert pairs([*map(planted, twelve[:3]), *twelve[3:]]) == set()


def test_heads_that_differ_in_one_trait_are_not_paired():
    rng = np.random.default_rng(0)
    assert pairs([head(rng, 20, alpha=alpha) for alpha in (0, 0, 1, 1, 2, 2, 4, 4, 8, 8)]) == set()


def test_too_little_to_compare_gives_no_pair(twelve):
    assert pairs([*twelve[:3], own_head(0, stretch=1)]) == pairs([]) == set()
    assert portrait(twelve[0][:3], CAP[:3]).pattern is None
    assert portrait(twelve[0][:, : 3 * RATE]).pattern is None
    assert portrait(np.zeros((19, len(TIMES)))).pattern is None


def test_a_dense_cap_keeps_a_small_portrait_with_true_powers():
    names = [*(f"E{number}" for number in range(237)), *CAP]
    sizes = np.arange(1, 257)
    found = portrait(sizes[:, None] * np.sin(2 * np.pi * 10 * TIMES), names)
    assert (len(found.channels), set(found.pattern.channels)) == (64, set(CAP))
    powers = [sizes[names.index(name)] ** 2 / 2 for name in found.channels]
    assert found.covariances[2].diagonal() == pytest.approx(powers, rel=0.01)


def test_copies_and_stretches_make_sets_and_only_stretches_can_be_cleared(tmp_path, twelve, sets_in):
    for name, data in zip("abcdefghijkl", twelve, strict=True):
        save(tmp_path / f"{name}.edf", data)
    shutil.copy(tmp_path / "b.edf", tmp_path / "x.edf")
    save(tmp_path / "y.edf", own_head(0, stretch=1))
    save(tmp_path / "z.edf", own_head(0, stretch=2))
    assert sets_in(tmp_path) == [["a", "y", "z"], ["b", "x"]]
    decide(tmp_path, [Distinct(file=f"{name}.edf") for name in "ayzbx"])
    assert sets_in(tmp_path) == [["b", "x"]]


def test_people_who_move_throughout_are_not_one(tmp_path, twelve, sets_in):
    rng = np.random.default_rng(0)
    for at, data in enumerate(twelve):
        movement = 150 * coloured(rng, len(TIMES), 1, 30) + 100 * coloured(rng, data.shape, 1, 30)
        save(tmp_path / f"s{at}.edf", data + movement if at < 3 else data)
    assert sets_in(tmp_path) == []


def test_the_sentence_counts_all_and_names_the_first():
    assert same_people_text([["a", "b"]]) == "a and b seem to be one person."
    text = same_people_text([list("ab"), list("cde"), list("fg"), list("hi")])
    assert text == "9 subjects seem to be only 4 people: a and b; c, d and e; f and g; and 1 more set."


def test_the_alzheimer_patients_are_six_people(studies, sets_in):
    assert sets_in(studies / "alzheimer") == [[f"A{4 * n + k:02}" for k in (1, 2, 3, 4)] for n in range(6)]


@pytest.mark.parametrize("name", ["arithmetic", "alcoholism", "p300"])
def test_other_real_people_are_all_different(studies, sets_in, name):
    assert sets_in(studies / name) == []
