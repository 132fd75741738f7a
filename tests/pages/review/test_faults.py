"""Faulty recordings lead from the Cohort page to Review, where one click fixes them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly
from pydantic import TypeAdapter, ValidationError

from analysis import open_study
from analysis.editing.validate import decide
from analysis.editing.wording import decision_text
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import AnyDecision, Swap
from analysis.study.reading.signal import open_signal
from tests.clinic import CAP, coloured, head, people, save

SWAPPED, RESTLESS = "patients/p01.edf", "controls/c05.edf"
EXCHANGED = [CAP.index({"F3": "O1", "O1": "F3"}.get(name, name)) for name in CAP]


def write(folder, swap=True):
    for _, rng, path in people(folder, 4):
        data = head(rng)
        if path == folder / SWAPPED and swap:
            data = data[EXCHANGED]
        if path == folder / RESTLESS:
            data += 60 * coloured(rng, data.shape, 1, 6)
        if path.stem == "p00":
            data[CAP.index("T7")] = 0
        save(path, data)
    return folder


@pytest.fixture
def ward(tmp_path):
    return write(tmp_path / "ward")


def click(folder, shown, label, codes=False):
    [button] = [part for row in shown.widget.children[:-2] for part in row.children if part.children == label]
    decisions = TypeAdapter(list[AnyDecision]).validate_python(json.loads(getattr(button, "data-decisions")))
    return decide(folder, decisions, codes)


def test_the_cohort_page_names_them_and_they_come_first_in_review(draw, ward):
    cohort = draw(ward, "/")
    assert all(words in cohort["finding"].warnings[0] for words in ("swapped leads in 1", "movement in 1", "Review"))
    problems = cohort["problems"].data.set_index("file")["problem"]
    assert "F3 and O1" in problems[SWAPPED]
    assert "movement" in problems[RESTLESS]
    queue = draw(ward, "/review")["queue"].data.set_index("recording")["found"]
    assert (set(queue.index[:2]), queue.index[2]) == ({"p01", "c05"}, "p00")
    assert queue["p01"].startswith("swapped leads (F3 and O1)")


def test_swapping_back_gives_the_values_of_the_sound_file_and_can_be_undone(draw, analyse, ward, tmp_path):
    href, content = f"/review?recording={SWAPPED}", (ward / SWAPPED).read_bytes()
    right = analyse(write(tmp_path / "right", swap=False), "rhythms")("results")
    assert not analyse(ward, "rhythms")("results").equals(right)
    before = draw(ward, href, edits=True)
    change = click(ward, before["signal"], "Swap them back")

    pd.testing.assert_frame_equal(analyse(ward, "rhythms")("results"), right, check_exact=True)
    after = draw(ward, href, edits=True)
    pd.testing.assert_frame_equal(after["spectra"].data, draw(tmp_path / "right", href)["spectra"].data)
    assert list(after["queue"].data["recording"]) == list(before["queue"].data["recording"])
    assert "Swap them back" not in to_json_plotly(after["signal"].widget)
    assert SWAPPED not in set(analyse(ward, "quality")("problems")["file"])
    assert decision_text(change.decisions[0]) == f"{SWAPPED}: F3 and O1 swapped back"
    assert (ward / SWAPPED).read_bytes() == content

    taken_back = click(ward, after["signal"], "Undo the swap")
    assert SWAPPED in set(analyse(ward, "quality")("problems")["file"])
    undo(ward, taken_back.id)
    assert SWAPPED not in set(analyse(ward, "quality")("problems")["file"])


def test_both_are_fixed_under_codes_and_no_name_shows(draw, ward):
    for _ in range(2):
        shown = draw(ward, "/review?codes=1", edits=True)
        row = next(at for at, state in enumerate(shown["queue"].data["state"]) if not state)
        file = json.loads(getattr(shown["queue"].widget.children[row].children[0], "data-pick"))[1]
        signal = draw(ward, f"/review?codes=1&recording={file}", edits=True)["signal"]
        is_swapped = shown["queue"].data["found"][row].startswith("swapped")
        click(ward, signal, "Swap them back" if is_swapped else "Exclude for movement", codes=True)
    texts = {decision_text(one) for one in open_study(ward).decisions.in_force}
    assert texts == {f"{SWAPPED}: F3 and O1 swapped back", f"{RESTLESS} excluded (Movement)"}
    cohort = draw(ward, "/?codes=1")
    assert not cohort["finding"].warnings
    assert not cohort["history"].data["change"].str.contains("p01|c05").any()


@pytest.mark.parametrize("ending", ["edf", "csv"])
def test_swaps_are_made_in_turn_and_follow_a_renamed_file(tmp_path, ending):
    data, path = head(np.random.default_rng(0)), tmp_path / f"a.{ending}"
    if ending == "csv":
        pd.DataFrame(data.T, columns=CAP).to_csv(path, index=False)
        (tmp_path / "study.toml").write_text('[recordings]\nsfreq = 128\nunit = "uV"')
    else:
        save(path, data)
    decide(tmp_path, [Swap(file=path.name, pairs=[("F3", "O1"), ("O1", "Cz"), ("Oz", "Pz")])])
    path.rename(path.with_stem("b"))
    signal = open_signal(open_study(tmp_path).recordings[0].source)
    expected = data[[CAP.index(name) for name in ("O1", "Cz", "F3", "Pz")]]
    np.testing.assert_allclose(signal.read(["F3", "O1", "Cz", "Pz"]), expected, atol=0.01)
    assert any("Oz and Pz are not swapped back" in note for note in signal.notes)


def test_the_files_own_mark_goes_with_the_signal(tmp_path):
    save(tmp_path / "a.edf", head(np.random.default_rng(0)), notes=[(2, 3, "BAD_pop@@F3")])

    def marked():
        source = replace(open_study(tmp_path).recordings[0].source, read_annotations=True)
        return list(open_signal(source).annotations.bad_in)

    assert marked() == ["F3"]
    decide(tmp_path, [Swap(file="a.edf", pairs=[("F3", "O1")])])
    assert marked() == ["O1"]


@pytest.mark.parametrize("pairs", [[], [("F3", "F3")]])
def test_a_swap_needs_two_leads(pairs):
    with pytest.raises(ValidationError, match="two different leads"):
        Swap(file="a.edf", pairs=pairs)
