"""Named components: how they are spelled, and what each subject's are."""

import mne
import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.analyses.evoked.components import PRESETS, Component, read_component
from analysis.analyses.evoked.peaks import measure_peaks
from analysis.analyses.evoked.settings import EvokedSettings
from tests.analysis.analyses.evoked.oddball import LINK, QUICK, TIMES, N, bump, trials, write_groups
from tests.pages.test_downloads import faults


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("n100", PRESETS["N100"]),
        ("P300: 300-600", Component("P300", 0.3, 0.6, "positive")),
        ("Late: 0.5..0.8 s at Pz + EEG 7 negative", Component("Late", 0.5, 0.8, "negative", sensors=("Pz", "EEG 7"))),
        ("a: b: -300 to −100 ms at  positive", Component("a: b", -0.3, -0.1, "positive")),
        ("Волна: 100–200 ms", Component("Волна", 0.1, 0.2, "positive")),
    ],
)
def test_a_component_is_read_as_meant_and_spelled_back(text, meant):
    assert read_component(text) == meant
    assert read_component(meant.spelled) == meant


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["P3"], "Name one of N100, P200"),
        (["Late: at Pz"], "is not a known component"),
        (["Late: 0.5-0.8"], "in milliseconds"),
        (["Late: 800-500"], "after it starts"),
        ([": 100-200"], "needs a name"),
        (["P300", "p300: 300-600"], "Two components are named"),
    ],
)
def test_a_miswritten_component_is_refused(texts, message):
    with pytest.raises(InputError, match=message):
        EvokedSettings.parse({"components": texts})


def test_the_area_latency_halves_a_ramp_and_ignores_the_other_side_of_zero():
    ramp = pd.DataFrame([TIMES - 0.2, 0.2 - TIMES, np.ones(len(TIMES))], columns=TIMES)
    positive = measure_peaks(ramp, Component("x", 0.1, 0.6, "positive"))["area_latency_s"]
    assert positive.tolist() == pytest.approx([0.2 + 0.4 / np.sqrt(2), 0.2 - 0.1 / np.sqrt(2), 0.35], abs=2e-4)
    negative = measure_peaks(ramp, Component("x", 0.1, 0.6, "negative"))["area_latency_s"]
    assert negative.tolist() == pytest.approx([positive[1], positive[0], np.nan], nan_ok=True)


def p300_time(is_patient, number):
    return 0.32 + 0.004 * number + 0.06 * is_patient


@pytest.fixture(scope="module")
def later_p300(tmp_path_factory):
    def make(is_patient, number):
        return trials([is_patient, number], -8 * bump(0.112, 0.015), 12 * bump(p300_time(is_patient, number)))

    return write_groups(tmp_path_factory.mktemp("later"), make)


def test_each_subject_has_each_component_and_only_the_planted_one_differs(analyse, later_p300):
    get = analyse(later_p300, "evoked", components="N100,P300", **QUICK)
    n100, p300 = (get("peaks").query("component == @name", local_dict={"name": name}) for name in ("N100", "P300"))
    assert n100[["polarity", "unit", "sensors"]].drop_duplicates().to_numpy().tolist() == [["negative", "µV", "Fz, Cz"]]
    assert n100["peak_amplitude"].tolist() == pytest.approx([-8] * 2 * N, abs=0.8)
    assert n100["area_latency_s"].tolist() == pytest.approx([0.112] * 2 * N, abs=0.003)
    planted = [p300_time(name[0] == "p", int(name[1:])) for name in p300["subject"]]
    assert p300["area_latency_s"].tolist() == pytest.approx(planted, abs=0.005)
    tests = get("peak_tests")
    assert len(tests) == 8
    assert set(tests.query("p_value_corrected < 0.05")["measure"]) == {
        "evoked_p300_peak_latency_ms",
        "evoked_p300_area_latency_ms",
    }
    assert not [caveat for caveat in get("caveats") if caveat.confound]


def test_the_page_leads_with_a_named_component_in_milliseconds(draw, later_p300):
    drawn = draw(later_p300, f"{LINK}&components=N100&components=P300")
    assert "latency is later in patients than in controls" in drawn["finding"].text
    assert drawn["peaks"].title == "Each subject's P300"
    table = drawn["component-table"].table
    assert table["window"].tolist() == ["80–150 ms"] * 2 + ["250–500 ms"] * 2
    assert float(table["area_latency_ms"][2].split()[0]) == pytest.approx(394, abs=2)
    assert len(drawn["components"].figure["data"]) == 2  # one curve for each, of both groups together
    assert not faults(drawn, "evoked")


def test_a_component_that_cannot_be_measured_says_why_and_spares_the_others(draw, later_p300):
    drawn = draw(later_p300, f"{LINK}&components=N170&components=P300&components=Slow:700-1500")
    assert "“N170” is usually measured at P7" in drawn["components"].warning
    assert "“Slow” (700–1500 ms) does not fit in the epochs" in drawn["components"].warning
    assert set(drawn["component-table"].table["component"]) == {"P300"}


def test_a_link_in_seconds_opens_the_latency_in_milliseconds(draw, later_p300):
    assert "in ms: patients 39" in draw(later_p300, f"{LINK}&opened=evoked_peak_latency_s")["finding"].text


def test_real_childrens_difference_waves_and_errors_are_those_of_their_trials(analyse, studies):
    as_stored = {"trust_header": True, "reject": 0, "find_bad_channels": False}
    peaks = analyse(studies / "p300", "evoked", difference=True, components="N100,P300", **as_stored)("peaks")
    assert len(peaks) == 2 * 17
    for row in peaks.itertuples():
        epochs = mne.read_epochs(studies / "p300" / f"{row.subject}-epo.fif", verbose="error")
        epochs.apply_baseline((None, 0), verbose="error").pick(row.sensors.split(", "))
        inside = (epochs.times >= row.start_s - 1e-9) & (epochs.times <= row.end_s + 1e-9)
        target, other = (1e6 * epochs[name].get_data()[..., inside].mean(axis=(1, 2)) for name in ("target", "other"))
        assert row.mean_amplitude == pytest.approx(target.mean() - other.mean(), abs=0.05)  # some get a mains notch
        assert row.sme == pytest.approx(
            np.sqrt(target.var(ddof=1) / len(target) + other.var(ddof=1) / len(other)), rel=0.01
        )


def test_a_finding_that_is_a_filter_lobe_of_the_p300_is_confounded_and_the_p300s_is_not(analyse, tmp_path):
    times, onsets = np.arange(60 * 250) / 250, 2 + 2 * np.arange(28)
    for seed in range(2 * N):
        p300 = (8 if seed < N else 20) * np.exp(-0.5 * ((times % 2 - 0.38) / 0.06) ** 2)
        data = np.random.default_rng(seed).normal(0, 6, (3, len(times))) + p300
        raw = mne.io.RawArray(1e-6 * data, mne.create_info(["Fz", "Cz", "Pz"], 250, "eeg"), verbose="error")
        path = tmp_path / ("patients" if seed < N else "controls") / f"s{seed}_raw.fif"
        path.parent.mkdir(exist_ok=True)
        raw.set_annotations(mne.Annotations(onsets, 0, "target")).save(path, verbose="error")
    checks = analyse(tmp_path, "evoked", components="N100,P300", contrast="groups", permutations=250)("checks")
    holds = checks.query("because_of == 'the high-pass filter'").set_index("measure")["holds"]
    assert holds[["evoked_n100_mean_amplitude", "evoked_p300_mean_amplitude"]].tolist() == [False, True]
