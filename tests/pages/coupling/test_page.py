import re

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.running.run import finish
from analysis.study.electrodes import position
from pages.figures.pairs import MOST_EDGES
from tests.findings import notes_of

DENSE = " ".join(
    f"{row}{place}" for row in ("AF", "F", "FC", "C", "CP", "P", "PO") for place in ("z", 1, 2, 3, 4, 5, 6)
)


def locked(channel, signal, t):
    return signal + 30 * np.cos(2 * np.pi * 6 * t - np.pi / 2 * (channel == "P3")) * (channel in ("F3", "P3"))


def edges(figure):
    return [trace for trace in figure["data"] if trace.get("meta") == {"click": "pair"}]


def drawn_pairs(figure):
    return {name for trace in edges(figure) for name in trace["customdata"] if name}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_noise):
    """Two controls with F3–P3 in two tasks, and three patients of whom one has it after treatment."""
    folder, rows = tmp_path_factory.mktemp("coupling"), ["file,subject,session,condition"]
    visits = {"c1,pre": True, "c2,pre": True, "p1,pre": False, "p1,post": True, "p2,pre": False, "p3,pre": False}
    for visit, coupled in visits.items():
        for condition in ("rest", "sums", "shapes"):
            shape = {"shape": locked} if coupled and condition != "rest" else {}
            seconds = 50 if condition == "rest" else 24
            write_noise(folder / f"{len(rows)}.edf", len(rows), channels="F3 F4 P3 P4", seconds=seconds, **shape)
            rows.append(f"{len(rows)}.edf,{visit},{condition}")
    (folder / "recordings.csv").write_text("\n".join(rows))
    (folder / "participants.csv").write_text("subject,group\nc1,controls\nc2,controls\np1,ill\np2,ill\np3,ill")
    return folder


def test_a_left_pair_is_drawn_on_the_left_and_leads_to_its_evidence(folder, draw):
    shown = draw(folder, "/coupling?session=pre")
    assert (
        shown["finding"].text == "In sums, no task-only pair is common in ill; 1 is common in controls (n = 3 and 2)."
    )
    (line,) = edges(shown["graph"].figure)
    nose = shown["graph"].figure["layout"]["annotations"][2]
    assert nose["text"] == "controls (n = 2)"
    assert line["x"][0] - nose["x"] == pytest.approx(position("F3")[0], abs=1e-3)
    assert line["x"][0] < nose["x"]
    assert "F3 leads P3 by 90°, about 4" in shown["histogram"].caption  # a quarter of a cycle at 6 Hz is 42 ms
    assert np.nanmedian(shown["spectrograms"].figure["data"][1]["y"]) == pytest.approx(6, abs=0.3)
    assert [trace["name"] for trace in shown["curves"].figure["data"]] == ["rest", "sums", "shapes"]
    assert len(edges(shown["tasks"].figure)) == 2
    assert draw(folder, "/coupling?session=pre&pair=F4–P4&recording=8.edf")["histogram"].title == "F4–P4 in p1"


@pytest.mark.parametrize("query", ["", "preset=knee", "measure=plv", "baseline=shapes", "condition=rest&window=1"])
def test_the_histogram_shown_is_the_one_that_was_counted(folder, draw, query):
    shown = draw(folder, f"/coupling?{query}")
    assert not [card for card, item in shown.items() if isinstance(item, InputError) and card in ("graph", "curves")]
    shares = shown["histogram"].figure["data"][0]["y"]
    assert shares.sum() == pytest.approx(1)
    if "measure" not in query:
        assert shares.max() == pytest.approx(shown["pair"].figure["data"][-1]["y"].item())


def test_each_patient_has_a_colour_and_the_matrix_has_the_shares(folder, draw):
    lines = edges(draw(folder, "/coupling?view=subjects&baseline=none&threshold=0")["graph"].figure)
    colours = {line["name"]: line["line"]["color"] for line in lines if line["name"]}
    assert list(colours) == ["p1", "p2", "p3"]
    assert len(set(colours.values())) == 3
    ill, controls = draw(folder, "/coupling?view=matrix&session=all")["graph"].figure["data"]
    assert dict(zip(controls["text"].flat, controls["z"].flat, strict=True))["F3–P3"] == 1
    assert np.nanmax(ill["z"]) == pytest.approx(1 / 3)


def test_no_common_pair_is_said_and_the_most_frequent_is_drawn(folder, draw):
    shown = draw(folder, "/coupling?groups=ill&session=all")
    assert shown["finding"].text.startswith("In sums, no task-only pair is common in ill")
    assert drawn_pairs(shown["graph"].figure) == {"F3–P3"}
    assert "1 of 3" in shown["graph"].figure["layout"]["annotations"][1]["text"]


def test_a_dense_head_draws_a_limited_number_of_pairs_and_says_so(tmp_path, write_noise, draw):
    write_noise(tmp_path / "a.edf", 0, lambda channel, signal, t: signal + 30 * np.sin(40 * t), DENSE, seconds=6)
    shown = draw(tmp_path, "/coupling?fmin=4&fstep=2")
    assert len(drawn_pairs(shown["graph"].figure)) == MOST_EDGES
    assert shown["graph"].figure["layout"]["annotations"][1]["text"] == f"1,176 common pairs; top {MOST_EDGES} drawn"
    assert "no baseline" in notes_of(shown["finding"])
    assert "100% of the counted pairs have zero lag" in notes_of(shown["finding"])
    assert shown["graph"].warning.startswith("100% of the counted pairs have zero lag")


def test_channels_without_a_place_get_the_matrix(tmp_path, write_noise, draw):
    write_noise(tmp_path / "a.edf", 0, channels="Ch1 Ch2 Ch3")
    assert draw(tmp_path, "/coupling")["graph"].figure["data"][0]["z"].shape == (3, 3)


@pytest.mark.parametrize(("planted", "note"), [(False, "no significant pair"), (True, "1 higher, 0 lower")])
def test_the_test_per_pair_draws_what_was_planted_and_nothing_else(tmp_path, write_noise, draw, analyse, planted, note):
    for seed in range(10):
        shape = {"shape": locked} if planted and seed < 5 else {}
        write_noise(tmp_path / "ab"[seed // 5] / f"{seed}.edf", seed, channels="F3 F4 P3", **shape)
    shown = draw(tmp_path, "/coupling")
    claim = (
        "locking is higher in a than in b at F3–P3 (n = 5 and 5, corrected p = "
        if planted
        else "No significant difference in phase locking between"
    )
    assert claim in shown["finding"].text
    assert "The median subject has" in " ".join(shown["finding"].more)
    if planted:  # the line gives the two means, and no other number
        pairs = analyse(tmp_path, "coupling")("pairs").query("channel_a == 'F3' and channel_b == 'P3'")
        line = re.fullmatch(r"Mean phase locking at F3–P3: (\S+) in a against (\S+) in b\.", shown["finding"].detail)
        assert list(map(float, line.groups())) == pytest.approx(list(pairs.groupby("group")["rho"].mean()), abs=0.006)
    assert ("F3–P3" in shown["pair-tests"].caption) == planted
    figure = shown["pair-tests"].figure
    assert [text["text"] for text in figure["layout"]["annotations"]] == ["a − b", note]
    assert drawn_pairs(figure) == ({"F3–P3"} if planted else set())


def test_three_groups_get_one_head_at_a_time(tmp_path, write_noise, draw):
    for seed in range(12):
        shape = {"shape": locked} if seed < 4 else {}
        write_noise(tmp_path / "abc"[seed // 4] / f"{seed}.edf", seed, channels="F3 F4 P3", seconds=8, **shape)
    for chosen, title, pairs in (("", "any difference", {"F3–P3"}), ("b+-+c", "b − c", set())):
        figure = draw(tmp_path, f"/coupling?fmin=4&fstep=2&comparison={chosen}")["pair-tests"].figure
        assert [text["text"] for text in figure["layout"]["annotations"][::2]] == [title]
        assert drawn_pairs(figure) == pairs


def test_the_methods_name_only_the_tests_that_ran(folder, small_study, analyse):
    too_few = analyse(folder, "coupling", measure="plv")
    untested, tested = finish(
        too_few("engine"), [too_few("methods"), analyse(small_study, "coupling", measure="wpli")("methods")]
    )
    assert "was tested" not in untested
    assert "tested between the groups by permutation" in tested
    assert "sign flips" not in tested
