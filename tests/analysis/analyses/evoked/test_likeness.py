"""Mirror images, late markers, and studies that kept only averages."""

import mne
import numpy as np
import pytest

from analysis.errors import CannotServe
from tests.analysis.analyses.evoked.oddball import (
    CHANNELS,
    LINK,
    QUICK,
    TIMES,
    N,
    bump,
    trials,
    write_groups,
    write_visits,
)

TIMING = "the timing of the markers"


def response(seed, early=0.0, late=0.0, p300=10):
    return trials(seed, -6 * bump(0.1 + early, 0.02), p300 * bump(0.36 + late))


def confounds(get):
    return [caveat.confound for caveat in get("caveats") if caveat.confound]


def mirrored(get):
    return sorted(recording.subject for recording in get("likeness").mirrored)


def test_inverted_files_in_both_groups_are_named_where_they_hide_a_finding(draw, tmp_path):
    write_groups(tmp_path, lambda ill, i: (-1 if i < 2 else 1) * response([ill, i], p300=6 if ill else 10))
    finding = draw(tmp_path, LINK)["finding"]
    assert finding.text.startswith("No significant difference")
    (warning,) = finding.warnings
    assert all(f"{name}-epo.fif" in warning for name in ("p0", "p1", "c0", "c1"))
    assert warning.count("-epo.fif") == 4
    without = "&".join(f"without={page}" for page in ("coupling", "extremes", "lateralization"))
    assert any("mirror image" in text for text in draw(tmp_path, f"/overview?{without}")["finding"].warnings)


def test_a_whole_inverted_group_is_told_by_the_controls_and_confounds_the_finding(analyse, tmp_path):
    write_groups(tmp_path, lambda ill, i: (-1 if ill else 1) * response([ill, i]))
    get = analyse(tmp_path, "evoked", exclude="c0", **QUICK)
    assert confounds(get) == ["inverted recordings"]
    assert mirrored(get) == [f"p{i}" for i in range(N)]


def test_a_missing_response_or_one_reversed_wave_is_no_mirror_image(analyse, tmp_path):
    def make(ill, i):
        if ill and i < 6:
            return trials([ill, i])
        return response([ill, i], p300=-2 if ill else 10)

    get = analyse(write_groups(tmp_path, make), "evoked", **QUICK)
    assert "inverted recordings" not in confounds(get)
    assert mirrored(get) == []


def test_an_inverted_later_visit_is_held_against_the_first(analyse, tmp_path):
    write_visits(tmp_path, lambda later, i: (-1 if later else 1) * response([later, i]))
    assert "inverted recordings" in confounds(analyse(tmp_path, "evoked", question="change", highpass=0.1))


@pytest.mark.parametrize(("early", "late", "is_suspect"), [(0.048, 0.048, True), (0, 0.048, False), (0.024, 0, False)])
def test_only_a_shift_of_the_whole_response_is_blamed_on_the_markers(analyse, tmp_path, early, late, is_suspect):
    write_groups(tmp_path, lambda ill, i: response([ill, i], early * ill, late * ill))
    get = analyse(tmp_path, "evoked", **QUICK)
    assert len(get("scalp").significant)
    assert (TIMING in confounds(get)) == is_suspect
    lags = get("recording_facts").query("fact == 'early_waves_ms'").set_index("subject")["value"].astype(float)
    behind = lags - lags.filter(like="c").median()
    assert behind.to_dict() == pytest.approx({name: 1000 * early * (name[0] == "p") for name in lags.index}, abs=4)


def test_a_delay_of_one_groups_stored_epochs_keeps_everybody_and_removes_the_finding(analyse, tmp_path):
    write_groups(tmp_path, lambda ill, i: response([ill, i], 0.048 * ill, 0.048 * ill))
    (tmp_path / "study.toml").write_text('[marker_delay]\n"group = patients" = 0.048\n')
    get = analyse(tmp_path, "evoked", **QUICK)
    assert get("peaks")["area_latency_s"].tolist() == pytest.approx([0.36] * 2 * N, abs=0.004)
    assert get("scalp").significant.empty
    assert get("aligned").times[[0, -1]].tolist() == pytest.approx([-0.4, 0.748])


def test_late_markers_at_the_second_visit_confound_the_change(analyse, tmp_path):
    write_visits(tmp_path, lambda later, i: response([later, i], 0.032 * later, 0.032 * later))
    assert TIMING in confounds(analyse(tmp_path, "evoked", question="change", highpass=0.1))


@pytest.fixture(scope="module")
def averages(tmp_path_factory):
    """Targets are stored as two averages, of 30 trials at the planted size and of 10 trials at twice that."""
    folder, info = tmp_path_factory.mktemp("averages"), mne.create_info(CHANNELS, 250, "eeg")
    for seed in range(2 * N):
        group, height = ("patients", 4) if seed < N else ("controls", 8)
        noise = np.random.default_rng(seed).normal(0, 0.2, (3, len(CHANNELS), len(TIMES)))
        stored = [("target/a", 30, height), ("target/b", 10, 2 * height), ("standard", 120, 1)]
        evokeds = [
            mne.EvokedArray(1e-6 * (own + size * bump(0.36)), info, TIMES[0], name, n)
            for own, (name, n, size) in zip(noise, stored, strict=True)
        ]
        (folder / group).mkdir(exist_ok=True)
        mne.write_evokeds(folder / group / f"s{seed:02}-ave.fif", evokeds, verbose="error")
    return folder


def test_stored_averages_are_pooled_by_their_trials_and_subtracted(analyse, averages):
    get = analyse(averages, "evoked", event="target", difference=True, **QUICK)
    planted = [1.25 * 4 - 1] * N + [1.25 * 8 - 1] * N
    peaks = get("peaks").sort_values("subject")
    assert peaks["peak_amplitude"].tolist() == pytest.approx(planted, abs=0.4)
    assert peaks["sme"].isna().all()
    assert len(get("scalp").significant)


def test_stored_averages_say_what_they_cannot_give(draw, averages):
    drawn = draw(averages, LINK)
    assert "is less positive in patients than in controls" in drawn["finding"].text
    assert any("only averages" in note.text for note in drawn["finding"].notes)
    assert "sme" not in drawn["component-table"].table
    for key in ("recurrence", "trials", "plots", "roc"):
        assert isinstance(drawn[key], CannotServe)
        assert "needs single trials" in str(drawn[key])
