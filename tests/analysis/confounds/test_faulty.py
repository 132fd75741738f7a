"""Faults planted in simulated and real recordings are named, and sound or truly slow recordings are not."""

import numpy as np
import pytest

from analysis.confounds.faulty import MOVEMENT, SWAPPED, WRONG_ORDER, faulty_recordings
from analysis.selection.steps import Soundness, assess
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import position
from tests.clinic import CAP, RATE, coloured, head

IN_PAIRS = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split()  # noqa: SIM905
DENSE = [*CAP, *"AF3 AF4 FC5 FC1 FC2 FC6 CP5 CP1 CP2 CP6 PO3 PO4 Oz".split()]  # noqa: SIM905


def sound(data, names=CAP, bad=()):
    good = [row for row, name in enumerate(names) if name not in bad]
    cleaned = Cleaned(
        data=data[good].astype(np.float32),
        sfreq=RATE,
        channels=tuple(names[row] for row in good),
        unit="µV",
        stretches=np.array([[0, data.shape[1]]]),
        event_samples=np.empty(0, int),
        event_names=(),
        epoched=False,
        bad_channels=bad,
        recorded_reference="",
        file_order=tuple(names),
        reasons=dict.fromkeys(bad, "flat"),
    )
    return assess(cleaned, Cleaning())


def found(fault, n_faulty=1, n=12, names=CAP, bad=()):
    """The faults that are named when the first of `n` recordings go through `fault(data, rng)`."""
    cohort = {}
    for seed in range(n):
        rng = np.random.default_rng(seed)
        data = head(rng, names=names)
        cohort[seed] = sound(fault(data, rng), names, bad) if seed < n_faulty else sound(data, names)
    return {seed: (one.kind, *one.leads) for seed, one in faulty_recordings(cohort).items()}


def swapped(*pairs, names=CAP):
    other = dict(pairs) | {second: first for first, second in pairs}
    return lambda data, _=None: data[[names.index(other.get(name, name)) for name in names]]


def restless(data, rng):
    return data + 60 * coloured(rng, data.shape, 1, 6)


@pytest.mark.parametrize("pair", [("F3", "O1"), ("C3", "C4"), ("Fp1", "Fp2"), ("Cz", "Pz")])
def test_two_swapped_leads_are_named(pair):
    assert found(swapped(pair)) == {0: (SWAPPED, *pair)}


def test_a_swap_is_named_under_another_reference_beside_a_bad_channel_and_on_a_denser_cap():
    swap, named = swapped(("F3", "O1")), {0: (SWAPPED, "F3", "O1")}
    assert found(lambda data, _: swap(data - data[CAP.index("Cz")]), bad=("Cz",)) == named
    assert found(swapped(("F3", "O1"), names=DENSE), names=DENSE) == named


def test_no_other_lead_is_blamed_when_one_of_the_two_is_bad():
    assert found(swapped(("F3", "O1")), bad=("O1",)) == {}


def test_recordings_of_two_caps_are_compared_on_the_electrodes_that_they_share():
    caps = [DENSE] * 4 + [CAP] * 4
    data = [head(np.random.default_rng(seed), names=names) for seed, names in enumerate(caps)]
    data[0] = swapped(("F3", "O1"), names=DENSE)(data[0])
    cohort = dict(enumerate(map(sound, data, caps))) | {8: Soundness(note="It is flat.")}
    assert {key: fault.leads for key, fault in faulty_recordings(cohort).items()} == {0: ("F3", "O1")}


@pytest.mark.parametrize(
    "fault",
    [
        lambda data, _: data[[CAP.index(name) for name in IN_PAIRS]],
        lambda data, _: 1000 * data[[CAP.index(name) for name in IN_PAIRS]],
        lambda data, rng: rng.permutation(data),
        lambda data, _: np.roll(data, 1, axis=0),
        lambda data, _: np.vstack([data[:6], np.roll(data[6:], -1, axis=0)]),
        swapped(("F3", "O1"), ("T8", "Fp1")),
    ],
    ids=["another lab's", "and its unit", "shuffled", "shifted", "a column skipped", "two swaps"],
)
def test_a_wrong_order_is_named(fault):
    assert found(fault) == {0: (WRONG_ORDER,)}


@pytest.mark.parametrize(("fault", "named"), [(restless, (MOVEMENT,)), (swapped(("F3", "O1")), (SWAPPED, "F3", "O1"))])
def test_a_fault_of_half_the_cohort_is_named_in_that_half(fault, named):
    assert found(fault, n_faulty=6) == dict.fromkeys(range(6), named)


def test_the_sound_few_are_not_blamed_for_a_fault_of_nearly_all():
    assert 11 not in found(swapped(("F3", "O1")), n_faulty=11)


def slow_source(site, reach):
    distances = np.linalg.norm(np.array([position(name) for name in CAP]) - position(site), axis=1)
    field = np.exp(-((distances[:, None] / reach) ** 2))
    return lambda data, rng: data + 150 * field * coloured(rng, data.shape[1], 1, 4)


@pytest.mark.parametrize(
    "change",
    [
        lambda data, rng: data + 10 * np.fft.irfft(np.fft.rfft(head(rng))[:, : 24 * 6], data.shape[1]),
        lambda data, rng: data + 40 * coloured(rng, data.shape, 5.5, 6.5),
        slow_source("T7", 0.5),
        slow_source("Fpz", 0.8),
        lambda data, _: 1000 * data,
        lambda data, _: data - data.mean(axis=0),
        lambda data, rng: 10 * rng.normal(size=data.shape),
    ],
    ids=["slow everywhere", "a theta rhythm", "a slow focus", "blinks", "unit", "reference", "only noise"],
)
def test_what_is_no_such_fault_is_not_named(change):
    assert found(change, n_faulty=3) == {}


def test_nothing_is_said_without_enough_to_go_by():
    assert faulty_recordings({}) == {}
    assert found(restless, n=3) == {}
    assert found(restless, names=["Fz", "Cz", "Pz"]) == {}
    assert found(lambda data, rng: rng.normal(size=data.shape), n_faulty=12) == {}


def test_the_simulated_study_has_no_fault(analyse, demo_folder):
    assert analyse(demo_folder, "quality")("faults") == {}


@pytest.mark.parametrize(
    ("study", "expected"),
    # In that file the nearest signals to Fp2 and F7 are those called T7 and O1; in the same person's other one, not.
    [("adhd", {}), ("alcoholism", {}), ("arithmetic", {}), ("alzheimer", {"H06_closed.edf": WRONG_ORDER})],
)
def test_real_studies(analyse, studies, study, expected):
    assert {r.file: fault.kind for r, fault in analyse(studies / study, "quality")("faults").items()} == expected
