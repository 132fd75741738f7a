import numpy as np
import pytest

from analysis import InputError
from analysis.running.run import finish
from pages.address import Address
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.picker import picker
from tests.clinic import RATE, coloured, head, people, save


def said(tables, level):
    return " ".join(tables["warnings"].query("level == @level")["warning"])


@pytest.fixture
def unequal_blocks(tmp_path):
    """Patients had their eyes closed for 8 s of 32, controls for 24. Alpha is three times as large then."""
    for patient, rng, path in people(tmp_path):
        states = ["Eyes open", "Eyes closed", *["Eyes open" if patient else "Eyes closed"] * 2]
        alpha = np.repeat([1.5 if state == "Eyes closed" else 0.5 for state in states], 8 * RATE)
        save(path, head(rng, 32, alpha=alpha), notes=[(8 * n, 8, state) for n, state in enumerate(states)])
    return tmp_path


def test_the_shared_resting_state_is_analysed_and_the_other_is_its_counterpart(compute, unequal_blocks):
    tables = compute(unequal_blocks, "rhythms")
    assert (set(tables["power"]["condition"]), said(tables, "confound")) == ({"eyes closed"}, "")
    assert tables["tests"]["p_value_corrected"].min() > 0.05
    alpha = tables["changes"].query("band == 'alpha' and channel == 'O1'")
    assert (set(alpha["versus"]), list(alpha["n"]), alpha["difference"].min() > 20) == ({"eyes open"}, [6, 6], True)


def test_mixed_states_are_a_confound_in_the_page_and_whatever_leaves_it(draw, unequal_blocks):
    assert "Analysed: eyes closed." in draw(unequal_blocks, "/rhythms")["finding"].more
    finding = draw(unequal_blocks, "/rhythms?condition=whole+recording")["finding"]
    assert finding.text.endswith("confounded by time with eyes open.")
    assert finding.confounds[0].fix.settings == {"condition": "eyes closed"}


def test_the_picker_offers_the_blocks(engine, unequal_blocks):
    view = Workspace(lambda: {"study": unequal_blocks}, engine).view(Address.parse(page_at("/rhythms"), ""))
    finish(engine, [lambda: view.analysis.condition])
    (control,) = (part for part in picker(view, []) if getattr(part, "label", "") == "Condition")
    offered = [option["value"] for option in control.data]
    assert (control.value, offered) == ("eyes closed", ["whole recording", "eyes open", "eyes closed"])


def test_a_block_serves_as_task_and_as_baseline(analyse, unequal_blocks):
    coupling = analyse(unequal_blocks, "coupling", condition="Eyes Open", baseline="eyes closed", measure="plv")
    assert (list(coupling("subjects")["seconds"].unique()), coupling("relative")) == ([8], True)
    with pytest.raises(InputError, match=r"no condition “asleep”\. It has: whole recording, eyes open, eyes closed"):
        analyse(unequal_blocks, "rhythms", condition="asleep")("power")


def test_provocations_and_their_aftermath_stay_out(pairs, compute, tmp_path):
    for patient, rng, data, path in pairs(tmp_path):
        notes = []
        if patient:  # after 40 s of rest: 20 s of hyperventilation, whose slow waves outlast it
            data = np.hstack([data, data + 25 * coloured(rng, data.shape, 2, 6, 0)])
            notes = [(40, None, "ГВ начало"), (60, None, "ГВ конец")]
        save(path, data, notes=notes)
    tables = compute(tmp_path, "rhythms")
    assert (tables["tests"]["effect_size"].abs().max() < 0.2, said(tables, "confound")) == (True, "")
    assert "with the recovery time after it: hyperventilation" in said(tables, "note")
    assert set(compute(tmp_path, "rhythms", condition="hyperventilation")["power"]["group"]) == {"patients"}
    assert compute(tmp_path, "rhythms", annotations=False)["tests"]["effect_size"].abs().max() > 1


def test_marked_muscle_gives_no_beta_and_an_unknown_mark_is_listed(pairs, compute, tmp_path):
    for patient, rng, data, path in pairs(tmp_path):
        if patient:
            data = np.hstack([data, data[:, : 12 * RATE] + 18 * coloured(rng, (19, 12 * RATE), 18, 60, 0)])
        save(path, data, notes=[(40, 12, "Muscle artifact")] if patient else [(3, 9, "talking")])
    tables = compute(tmp_path, "rhythms")
    assert (tables["tests"]["effect_size"].abs().max() < 0.2, said(tables, "confound")) == (True, "")
    assert "“talking” (6)" in said(tables, "note")


def write_trials(path, rng, codes):
    data, onsets = head(rng, 2 * len(codes) + 2), 1 + 2 * np.arange(len(codes))
    wave = 15 * np.exp(-(((np.arange(RATE) / RATE - 0.35) / 0.08) ** 2))
    for onset in onsets[np.char.startswith(codes, "1")]:
        data[:, onset * RATE : (onset + 1) * RATE] += wave
    save(path, data, notes=[(onset, None, code) for onset, code in zip(onsets, codes, strict=True)])


@pytest.mark.parametrize("event", ["11+12", ["11", "12"], "11, 12"])
def test_codes_are_pooled_into_one_event_and_into_its_comparison(analyse, tmp_path, event):
    for _, rng, path in people(tmp_path, 1):
        write_trials(path, rng, ["11", "21", "12", "22", "21"] * 5)
    evoked = analyse(tmp_path, "evoked", event=event, versus="21+22", highpass=0.1)
    assert [list(average.counts) for average in evoked("measured").values()] == [[10, 15], [10, 15]]
    at_peak = evoked("averages").query("abs(time_s - 0.352) < 0.001").groupby("event")["mean"].mean()
    assert at_peak.to_dict() == pytest.approx({"11 + 12": 15, "21 + 22": 0}, abs=3)


def test_unequal_numbers_of_trials_are_a_note(draw, tmp_path):
    for patient, rng, path in people(tmp_path, 4):
        write_trials(path, rng, ["1"] * (5 if patient else 15))
    finding = draw(tmp_path, "/evoked?step=25&permutations=100")["finding"]
    assert not finding.confounds
    assert any("number of trials: patients 5 and controls 15" in note.text for note in finding.notes)


def test_markers_spelt_differently_in_different_files_are_one_event(analyse, tmp_path):
    for (_, rng, path), name in zip(people(tmp_path, 2), ["1 Ёж", "1 ёж", "1 Е\u0308ж", "1 Ёж"], strict=True):
        write_trials(path, rng, [name] * 6)
    evoked = analyse(tmp_path, "evoked")
    assert (evoked("events").counts, evoked("events").versus) == ({"1 Ёж": 24}, "no stimulus")
    assert [average.counts[0] for average in evoked("measured").values()] == [6] * 4
