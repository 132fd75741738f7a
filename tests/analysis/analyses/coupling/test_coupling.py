from dataclasses import replace

import numpy as np
import pytest

from analysis import open_study
from analysis.analyses.coupling.networks import pair_kind
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.treatment import leading_side
from analysis.analyses.registry import create
from analysis.demo.planted import HEMISPHERE, PEOPLE, RECOVERY, RESPONDERS, coupled_pairs
from analysis.errors import CannotServe, InputError
from analysis.running.run import finish
from analysis.study.listing.session_names import in_time_order
from tests.findings import notes_of

CHANNELS = "F3 F4 C3 C4 P3 P4"
LAG = 0.4 * np.pi


def noise(channel, signal, t):
    return signal


def locked(channel, signal, t):
    """F3 leads P3 by LAG at 6 Hz."""
    return signal + 30 * np.cos(2 * np.pi * 6 * t - LAG * (channel == "P3")) * (channel in ("F3", "P3"))


def one_source(channel, signal, t):
    return signal + 40 * np.random.default_rng(99).normal(size=len(t)) * {"C3": 1, "C4": -0.7}.get(channel, 0)


@pytest.fixture
def study(tmp_path, write_noise):
    """study({"subject condition [session]": shape or (shape, seconds)}); a subject "c…" is a control."""

    def write(recordings):
        rows = ["file,subject,condition,session"]
        for seed, (name, shape) in enumerate(recordings.items()):
            shape, seconds = shape if isinstance(shape, tuple) else (shape, 34)
            write_noise(tmp_path / f"{name}.edf", seed, shape, CHANNELS, seconds)
            rows.append(",".join([f"{name}.edf", *name.split(), ""][:4]))
        subjects = dict.fromkeys(name.split()[0] for name in recordings)
        groups = [f"{subject},{'controls' if subject[0] == 'c' else 'patients'}" for subject in subjects]
        (tmp_path / "recordings.csv").write_text("\n".join(rows))
        (tmp_path / "participants.csv").write_text("\n".join(["subject,group", *groups]))
        return tmp_path

    return write


def named(rows, column):
    return {(row.channel_a, row.channel_b) for row in rows[rows[column]].itertuples()}


@pytest.mark.parametrize(
    "settings", [{}, {"preset": "knee", "phase": "argument"}, {"measure": "imaginary", "threshold": 0.3}]
)
def test_a_pair_locked_in_the_task_only_is_found_with_its_lag(study, analyse, settings):
    pairs = analyse(study({"a rest": noise, "a task": locked}), "coupling", **settings)("pairs")
    assert named(pairs, "task_only") >= {("F3", "P3")} == named(pairs, "selected")
    assert pairs.loc[pairs["selected"], "lag"].item() == pytest.approx(LAG, abs=0.2)
    assert set(pairs["condition"]) == {"task"}


def test_a_pair_locked_at_rest_too_is_coupled_but_not_task_only(study, analyse):
    folder = study({"a rest": locked, "a task": locked})
    pairs = analyse(folder, "coupling")("pairs")
    assert (named(pairs, "coupled"), named(pairs, "task_only")) == ({("F3", "P3")}, set())
    assert named(analyse(folder, "coupling", baseline="none")("pairs"), "selected") == {("F3", "P3")}


def test_the_modulated_phase_is_not_held_to_the_arguments_threshold(study, analyse):
    get = analyse(study({"a task": noise}), "coupling", phase="modulated", fmin=4, fmax=8, fstep=1)
    assert (get("pairs")["rho"] > 0.1).all()
    assert get("pairs")["coupled"].sum() <= 3


def test_one_to_two_locking_is_found_with_its_lag(study, analyse, draw):
    def doubled(channel, signal, t):
        phase = 2 * np.pi * 5 * t
        return signal + 40 * {"F4": np.cos(phase), "P4": np.cos(2 * phase + LAG)}.get(channel, 0)

    folder = study({"a task": doubled})
    pairs = analyse(folder, "coupling", m=2)("pairs")
    assert named(pairs, "coupled") == named(pairs[pairs["coupled"]], "swapped") == {("F4", "P4")}
    assert not analyse(folder, "coupling")("pairs")["coupled"].any()
    assert "1 × P4 − 2 × F4 is most often 72°" in draw(folder, "/coupling?m=2")["histogram"].caption


def test_a_common_source_is_flagged_and_can_be_hidden(study, analyse):
    folder = study({"a task": lambda *given: one_source(given[0], locked(*given), given[2])})
    pairs = analyse(folder, "coupling")("pairs")
    assert named(pairs[pairs["selected"]], "zero_lag") == {("C3", "C4")}
    assert named(analyse(folder, "coupling", hide_zero_lag=True)("pairs"), "selected") == {("F3", "P3")}


def test_the_ridge_range_picks_the_rhythm(study, analyse):
    def masked(channel, signal, t):
        return locked(channel, signal, t) + 60 * np.sin(2 * np.pi * (1.5 + CHANNELS.index(channel) / 20) * t)

    folder = study({"a task": masked})
    assert not analyse(folder, "coupling")("pairs")["coupled"].any()
    assert named(analyse(folder, "coupling", fmin=4)("pairs"), "coupled") == {("F3", "P3")}


def test_conditions_are_compared_over_the_same_amount_from_the_start(study, analyse):
    def late(channel, signal, t):
        return np.where(t > 34, locked(channel, signal, t), signal)

    get = analyse(study({"a rest": (late, 70), "a task": locked, "b rest": (noise, 24), "b task": late}), "coupling")
    assert list(get("subjects")["seconds"]) == [30, 20]  # less 2 s at each end
    assert list(get("subjects")["selected"]) == [1, 0]
    assert get("subjects")["rest_against_rest"][0] == 1
    assert get("subjects")["rest_against_rest"].isna()[1]


def test_rejected_samples_do_not_count(study, analyse):
    def bursts(channel, signal, t):
        return signal + 150 * np.sin(2 * np.pi * 6 * t) * np.sin(np.pi * t / 6) ** 2 * (t > 12) * (t < 18)

    folder = study({"a task": bursts})
    assert analyse(folder, "coupling", reject=0)("pairs")["coupled"].all()
    assert not analyse(folder, "coupling", reject=1.8)("pairs")["coupled"].any()


def test_a_subject_without_a_usable_baseline_keeps_rho_and_is_named(study, analyse, draw):
    recordings = {"a rest": noise, "a task": locked, "b task": locked, "d rest": (noise, 1), "d task": locked}
    get = analyse(folder := study(recordings), "coupling")
    rows = get("pairs").query("channel_a == 'F3' and channel_b == 'P3'")
    assert list(rows["coupled"]) == [True] * 3
    assert list(rows["task_only"]) == list(rows["rho_baseline"].notna()) == [True, False, False]
    assert [note[:12] for note in get("subjects")["note"]] == ["", "There is no ", "Its baseline"]
    assert set(get("common")["n_subjects"]) == {1}
    assert list(get("excluded")["subject"]) == ["b", "d"]
    assert "baseline: b and d" in notes_of(draw(folder, "/coupling")["finding"])


def test_a_dead_channel_takes_only_its_own_pairs(study, analyse):
    def without(dead, shape):
        return lambda channel, signal, t: shape(channel, signal, t) * (channel != dead)

    recordings = {"a rest": without("C4", noise), "a task": without("F4", locked), "b rest": noise, "b task": locked}
    get = analyse(study(recordings), "coupling")
    pairs = get("pairs").query("subject == 'a'")
    assert len(pairs) == 10
    assert list(pairs["rho_baseline"].isna()) == list((pairs[["channel_a", "channel_b"]] == "C4").any(axis=1))
    assert named(get("common"), "common") == {("F3", "P3")}


def test_a_variant_keeps_a_given_cohort_and_recordings_unless_it_chooses_others(study, engine):
    folder = study({f"{subject} {task}": (noise, 3) for subject in ("a", "b", "c1") for task in ("count", "tap")})
    whole = create(Coupling, open_study(folder), {"condition": "count"}, engine)
    finish(engine, [lambda: whole.recordings])  # the files' blocks must be known first
    cohort = replace(whole.cohort, eligible=["a", "b"])
    given = Coupling(whole.study, whole.settings, engine, cohort=cohort, recordings=whole.recordings[:1])

    def files(**changes):
        return [recording.file for recording in given.variant(**changes).recordings]

    assert files(threshold=0.3) == ["a count.edf"]
    assert files(condition="tap") == ["a tap.edf", "b tap.edf"]
    assert files(groups=("controls",)) == ["c1 count.edf"]


def test_common_means_more_than_the_share_and_moving_it_needs_no_work(study, analyse, engine):
    folder = study({"a task one": locked, "a task two": locked, "b task one": noise})
    assert not analyse(folder, "coupling")("common")["common"].any()  # one subject of two, not two recordings of three
    for settings, expected in [({"share": 0.4}, 1), ({"share": 0.4, "threshold": 0.99}, 0), ({"threshold": 0}, 15)]:
        assert create(Coupling, open_study(folder), settings, engine).common["common"].sum() == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fmin": 9, "fmax": 4}, "must not be above “Highest frequency”"),
        ({"baseline": "sleep"}, "no condition"),
        ({"fmax": 80}, "128 Hz"),
    ],
)
def test_settings_that_cannot_work_are_explained(study, analyse, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(study({"a task": noise}), "coupling", **settings)("pairs")


@pytest.mark.parametrize("task", HEMISPHERE)
def test_the_demos_networks_and_recoveries_are_found(demo_folder, analyse, task):
    # The counting task keeps everyone, so that its results are shared with other tests.
    others = [p.subject for p in PEOPLE if p.group == "patients" and p.subject not in RECOVERY and task == "spatial"]
    get, planted = analyse(demo_folder, "coupling", condition=task, exclude=others), coupled_pairs(task)
    assert named(get("common").query("group == 'controls'"), "common") == set(planted)
    lags = get("pairs").query("group == 'controls'").groupby(["channel_a", "channel_b"])["lag"].median()
    assert dict(lags[list(planted)]) == pytest.approx(planted, abs=0.1 * np.pi)
    treatment = get("treatment").set_index("subject")
    always_usual = [p.subject for p in PEOPLE if p.subject in RECOVERY and p.network == "usual"]
    verdicts = {name: "improved" if name in RESPONDERS else "not improved" for name in RECOVERY}
    assert dict(treatment["verdict"]) == verdicts | dict.fromkeys(always_usual, "met both times")
    assert set(treatment["hemisphere"]) == {HEMISPHERE[task]}
    is_closer = treatment["similarity_after"] > treatment["similarity_before"] + 0.2
    assert dict(is_closer) == {name: name in RESPONDERS and name not in always_usual for name in RECOVERY}


def test_the_tests_find_the_demos_planted_pairs_and_side(demo_folder, analyse):
    get = analyse(demo_folder, "coupling")
    tests = get("pair_tests").query("group == 'controls'").eval("rises = p_value < 0.05 and statistic > 0")
    assert len(named(tests, "rises")) >= 3
    assert named(tests, "rises") <= set(coupled_pairs("counting"))
    left = get("count_tests").set_index("kind").loc["left"]
    assert left["p_value"] < 0.05
    assert left["effect_high"] < 0  # patients minus controls


def test_without_a_clear_side_in_the_controls_there_is_no_verdict(study, analyse):
    folder = study({"a task post": locked, "a task pre": noise, "c task pre": noise})
    (row,) = analyse(folder, "coupling")("treatment").itertuples()
    assert (row.verdict, row.session_before, row.left_before, row.left_after) == ("undetermined", "pre", 0, 1)
    assert "no leading hemisphere" in row.note
    assert analyse(folder, "coupling", before="post")("treatment")["left_before"].item() == 1
    with pytest.raises(CannotServe, match="two sessions"):
        analyse(folder, "coupling", exclude=["a"])("treatment")


@pytest.mark.parametrize(
    ("left", "right", "side"),
    [
        ([3, 4, 3], [0, 1, 0], "left"),
        ([0, 1], [6, 6], "right"),
        ([3, 2], [2, 2], ""),
        ([40, 0, 0], [0, 1, 1], ""),
        ([], [], ""),
    ],
)
def test_a_clear_side_needs_enough_pairs_and_most_subjects(left, right, side):
    assert leading_side(np.array(left), np.array(right)) == side


@pytest.mark.parametrize(
    "order",
    [
        ["pre", "post"],
        ["visit 2", "visit 10"],
        ["до", "после"],
        ["baseline", "week4", "after"],
        ["2023-12-30", "2024-01-20"],
    ],
)
def test_sessions_are_put_in_time_order(order):
    assert in_time_order(order[::-1]) == order


def test_a_midline_electrode_goes_with_the_others_side():
    pairs = [("F3", "Cz"), ("Fz", "P4"), ("Fz", "Cz"), ("T7", "O2"), ("F3", "O1"), ("F3", "depth 1")]
    assert [pair_kind(*pair) for pair in pairs] == ["left", "right", "midline", "interhemispheric", "left", "unplaced"]


def test_real_eeg_gives_the_papers_coupled_and_uncoupled_pair(studies, analyse):
    others = [name for name in open_study(studies / "arithmetic").participants.index if name != "Subject00"]
    rho = analyse(studies / "arithmetic", "coupling", exclude=others)("pairs").set_index(["channel_a", "channel_b"])[
        "rho"
    ]
    # Measured with separate, plain code.
    assert (rho["Fp1", "Fp2"], rho["Fp1", "O2"]) == pytest.approx((0.107, 0.035), abs=0.005)


@pytest.mark.parametrize("order", [["20.01.2024", "05.03.2024"], ["2 weeks", "1 month"], ["placebo", "pregabalin"]])
def test_sessions_whose_names_could_mislead_keep_the_tables_order(order):
    assert in_time_order(order) == order
