"""Numbered caps get sites. What is left and right comes from the makers' charts."""

import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import savemat

from analysis import open_study
from analysis.errors import InputError
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Filtering
from analysis.study.electrodes import direction, is_electrode, make_info, mirror_pairs, region, side
from analysis.study.reading.caps.geometry import nearest_sites
from analysis.study.reading.signal import open_signal
from tests.analysis.study.writers import TEN_TWENTY, noise, signal_of, source_of, write_brainvision, write_edf
from tests.clinic import coloured, save

CHART = {"E36": "C3", "E104": "C4", "E22": "Fp1", "E9": "Fp2", "E70": "O1", "E83": "O2", "E11": "Fz", "E62": "Pz"}
BANKS = [f"{bank}{number}" for bank in "ABCDEFGH" for number in range(1, 33)]
AS_RECORDED = Filtering(find_bad_channels=False)


def layout(cap):
    return mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]


def own_net():
    """The 128 net under labels that give no cap away."""
    return {name.replace("E", "S"): point for name, point in layout("GSN-HydroCel-128").items()}


def edf(path, labels):
    write_edf(path, list(labels), noise(len(labels), 500), 2)


def sites_of(folder):
    return signal_of(folder).stored.channels.sites


def bids(folder, points, system, space=""):
    edf(folder / "sub-01/eeg/sub-01_task-x_eeg.edf", points)
    (folder / "dataset_description.json").write_text('{"Name": "x"}')
    rows = [f"{name}\t{x}\t{y}\t{z}\n" for name, (x, y, z) in points.items()]
    (folder / f"sub-01/eeg/sub-01_{space}electrodes.tsv").write_text("name\tx\ty\tz\n" + "".join(rows))
    (folder / f"sub-01/eeg/sub-01_{space}coordsystem.json").write_text(json.dumps({"EEGCoordinateSystem": system}))


def nose_on_x(points):
    """Anterior, left, superior, in mm."""
    return {name: (1000 * front, -1000 * right, 1000 * up) for name, (right, front, up) in points.items()}


def eeglab(folder, points, **more):
    places = np.array([(name, *p) for name, p in points.items()], [(key, object) for key in ("labels", *"XYZ")])
    eeg = {"nbchan": len(points), "pnts": 500, "trials": 1, "srate": 250.0, "data": noise(len(points), 500)}
    savemat(folder / "p.set", {"EEG": {**eeg, "chanlocs": places, **more}}, appendmat=False)


def fif(folder, points):
    raw = mne.io.RawArray(noise(len(points), 500) * 1e-6, mne.create_info(list(points), 250, "eeg"), verbose="error")
    raw.set_montage(mne.channels.make_dig_montage(points, coord_frame="head"), verbose="error")
    raw.save(folder / "p_raw.fif", verbose="error")


def brainvision(folder, points):
    write_brainvision(folder / "p.vhdr", list(points), noise(len(points), 500))
    lines = ["[Coordinates]"]
    for number, (x, y, z) in enumerate(points.values(), start=1):
        sign = -1 if x < 0 else 1  # C3 is 1,-45,0 and Fp1 is 1,-90,-72
        theta, phi = np.degrees([sign * np.arctan2(np.hypot(x, y), z), np.arctan2(sign * y, abs(x))])
        lines.append(f"Ch{number}={1000 * np.linalg.norm([x, y, z]):.0f},{theta:.0f},{phi:.0f}")
    with (folder / "p.vhdr").open("a") as header:
        header.write("\n".join(lines))


SOURCES = {
    "CapTrak": lambda folder, points: bids(folder, points, "CapTrak", space="space-CapTrak_"),
    "CTF": lambda folder, points: bids(folder, nose_on_x(points), "CTF"),
    "EEGLAB": lambda folder, points: eeglab(folder, nose_on_x(points)),
    "EEGLAB, nose on +Y": lambda folder, points: eeglab(folder, points, chaninfo={"nosedir": "+Y"}),
    "FIF": fif,
    "BrainVision": brainvision,
}


@pytest.mark.parametrize("source", SOURCES)
def test_left_is_left_in_every_source_of_positions(tmp_path, source):
    points = own_net()
    SOURCES[source](tmp_path, points)
    sites = sites_of(tmp_path)
    assert {label: sites[label.replace("E", "S")] for label in CHART} == CHART
    for name, (x, _, _) in points.items():
        assert side(sites[name]) == {-1: "left", 0: "midline", 1: "right"}[np.sign(round(x, 4))]


@pytest.mark.parametrize(
    ("cap", "labels", "chart"),
    [
        ("GSN-HydroCel-65_1.0", [f"E{n}" for n in range(1, 66)], {"E20": "C3", "E50": "C4", "E65": "Cz"}),
        ("GSN-HydroCel-129", [f"E{n}" for n in range(1, 129)], CHART),
        ("GSN-HydroCel-257", [*(f"E{n}" for n in range(1, 257)), "VREF"], {"E59": "C3", "E183": "C4", "VREF": "Cz"}),
        ("biosemi32", BANKS[:32], {"Cap A1": "Fp1", "Cap A8": "C3", "Cap A23": "C4", "Cap A32": "Cz"}),
        ("biosemi64", BANKS[:64], {"Cap A13": "C3", "Cap B18": "C4", "Cap B16": "Cz"}),
        ("biosemi128", BANKS[:128], {"Cap D19": "C3", "Cap B22": "C4", "Cap A1": "Cz", "Cap A23": "Oz"}),
        ("biosemi256", BANKS, {"Cap A6": "Pz", "Cap E17": "Fz"}),
    ],
)
def test_a_cap_is_recognised_by_its_labels(tmp_path, cap, labels, chart):
    edf(tmp_path / "p.edf", labels)
    signal = signal_of(tmp_path)
    sites = signal.stored.channels.sites
    assert len(set(sites.values())) == len(labels)
    assert chart.items() <= sites.items()
    assert [cap in note for note in signal.notes] == [True]


@pytest.mark.parametrize("cap", ["GSN-HydroCel-256", "biosemi256", "easycap-M10"])
def test_mirror_sites_hold_mirror_images(cap):
    points = {f"#{name}": point for name, point in layout(cap).items()}
    at = {site: points[name] for name, site in nearest_sites(points, list(points)).items()}
    pairs = mirror_pairs(at)
    assert 2 * len(pairs) == sum(abs(x) > 1e-3 for x, _, _ in points.values())
    for left, right in pairs:
        assert at[left][0] < 0
        assert at[left] * [-1, 1, 1] == pytest.approx(at[right], abs=0.005)


def test_a_digitised_head_keeps_its_sides():
    rng, ideal = np.random.default_rng(0), own_net()
    points = {name: point + rng.normal(0, 0.002, 3) + [0.003, 0.01, 0.04] for name, point in ideal.items()}
    sites = nearest_sites(points, list(points))
    assert len(sites) == 128
    assert all((side(sites[name]) == "left") == (x < 0) for name, (x, _, _) in ideal.items() if abs(x) > 0.01)


def test_a_known_cap_has_the_same_sites_on_a_tilted_head(tmp_path):
    tilted = {name: (x, y + 0.15 * z, z - 0.15 * y) for name, (x, y, z) in layout("GSN-HydroCel-128").items()}
    del tilted["E5"]
    fif(tmp_path, tilted)
    assert CHART.items() <= sites_of(tmp_path).items()


def mirrored_with_names(points):
    return {CHART.get(name.replace("S", "E"), name): (-x, y, z) for name, (x, y, z) in points.items()}


@pytest.mark.parametrize(
    ("change", "system", "reason"),
    [
        (dict, "Other", "which of their axes"),
        (mirrored_with_names, "CapTrak", "where it does not belong"),
        (lambda points: {f"E{name[1:]}": (-x, y, z) for name, (x, y, z) in points.items()}, "CapTrak", "mirror image"),
        (nose_on_x, "CapTrak", "rotated by 90°"),
        (lambda points: {name: (x, y, 0) for name, (x, y, _) in points.items()}, "CapTrak", "in a plane"),
        (lambda points: {name: (x, y, -z) for name, (x, y, z) in points.items()}, "CapTrak", "under the head"),
    ],
)
def test_doubtful_positions_are_refused(tmp_path, change, system, reason):
    bids(tmp_path, change(own_net()), system)
    assert not sites_of(tmp_path)
    assert reason in signal_of(tmp_path).notes[0]


def test_part_of_a_cap_needs_its_montage(tmp_path):
    edf(tmp_path / "p.edf", [f"E{n}" for n in range(1, 120)])
    assert not sites_of(tmp_path)
    (tmp_path / "study.toml").write_text('[recordings]\nmontage = "gsn-hydrocel-128"')
    assert CHART.items() <= sites_of(tmp_path).items()
    (tmp_path / "study.toml").write_text('[recordings]\nmontage = "geodesic"')
    with pytest.raises(InputError, match="GSN-HydroCel-129"):
        source_of(tmp_path)


@pytest.mark.parametrize(
    ("labels", "line"),
    [
        (BANKS[:64], 'montage = "none"'),
        (BANKS[:64], 'rename = { A13 = "C4" }'),
        ([f"E{n}" for n in range(1, 129)], 'rename = { E36 = "C4" }'),
    ],
)
def test_the_user_overrules_a_recognised_cap(tmp_path, labels, line):
    edf(tmp_path / "p.edf", labels)
    (tmp_path / "study.toml").write_text(f"[recordings]\n{line}")
    assert not sites_of(tmp_path)


def test_a_shared_prefix_is_dropped(tmp_path):
    edf(tmp_path / "p.edf", [f"RDA_{name}" for name in TEN_TWENTY])
    assert sorted(clean(source_of(tmp_path), AS_RECORDED).channels) == sorted(TEN_TWENTY)


def test_a_cap_with_a_few_standard_names_keeps_all_its_channels(tmp_path):
    edf(tmp_path / "p.edf", [*TEN_TWENTY[:8], *(f"S{n}" for n in range(40))])
    assert len(clean(source_of(tmp_path), AS_RECORDED).channels) == 48
    assert len(clean(source_of(tmp_path), Filtering(find_bad_channels=False, positions=False)).channels) == 8


def test_sites_below_the_grid_have_a_side_a_region_and_a_place_for_mne():
    assert (side("T9b"), region("T9b"), region("Iza")) == ("left", "temporal", "occipital")
    assert mirror_pairs(["T9b", "T10b", "T10a"]) == [("T9b", "T10b")]
    for channel in make_info(["C3", "T9", "T9b"], 1.0)["chs"]:
        assert channel["loc"][:3] == pytest.approx(0.095 * np.array(direction(channel["ch_name"])), abs=1e-4)


def dense_head(rng, points, seconds=12):
    """Smooth fields against the vertex, so that neighbours are nearly alike, and each electrode's own noise."""
    sources = rng.normal(size=(60, 3))
    sources *= 0.095 / np.linalg.norm(sources, axis=1, keepdims=True)
    places = np.array([*points.values(), (0, 0, 0.1)])
    spread = 1 / (1 + (np.linalg.norm(places[:, None] - sources, axis=2) / 0.04) ** 2)
    field = 10 * spread @ coloured(rng, (60, 250 * seconds), rate=250)
    return field[:-1] - field[-1] + rng.normal(0, 0.7, (len(points), 250 * seconds))


def test_on_a_dense_cap_only_planted_faults_are_found(tmp_path):
    rng, points = np.random.default_rng(0), layout("GSN-HydroCel-256")
    data = dense_head(rng, points)
    save(tmp_path / "p.edf", data, list(points), rate=250)
    cleaned = clean(source_of(tmp_path), Filtering())
    assert (len(cleaned.channels), cleaned.bad_channels) == (256, ())
    assert all(map(is_electrode, cleaned.channels))
    assert np.isfinite(rereference(cleaned, "laplacian").data).all()

    data[58] = rng.normal(0, 100, data.shape[1])
    data[100] = data[99] + rng.normal(0, 0.1, data.shape[1])
    save(tmp_path / "p.edf", data, list(points), rate=250)
    reasons = clean(source_of(tmp_path), Filtering()).reasons
    assert len(reasons) == 3
    assert "E59 in the file" in reasons["C3"]
    assert "bridged" in reasons["Pz"]

    reviewed = replace(source_of(tmp_path), bad_channels=("C4", "E37"), kept_channels=("E59", "Pz"))
    bad = set(clean(reviewed, Filtering()).bad_channels)
    assert bad == set(reasons) - {"C3", "Pz"} | {"C4", "Fp1"}


def test_mixed_caps_are_compared_on_shared_sites(tmp_path, analyse):
    for group, cap in (("patients", "GSN-HydroCel-128"), ("controls", "GSN-HydroCel-64_1.0")):
        points = layout(cap)
        left_louder = np.array([[2 if x < -1e-3 else 1] for x, _, _ in points.values()])
        for seed in range(2):
            data = dense_head(np.random.default_rng([seed, len(points)]), points)
            save(tmp_path / group / f"{group}{seed}.edf", data * left_louder, list(points), rate=250)
    cleaned = [clean(recording.source, Filtering()) for recording in open_study(tmp_path).recordings]
    in_all = set.intersection(*(set(one.channels) for one in cleaned))
    assert {"C3", "C4", "F3", "F4", "O1", "O2"} <= in_all
    assert analyse(tmp_path, "rhythms")("unshared") == {name for one in cleaned for name in one.channels} - in_all
    for one in cleaned:
        left, right = zip(*mirror_pairs(one.channels), strict=True)
        assert one.keeping(left).data.std() > 1.3 * one.keeping(right).data.std()


@pytest.mark.parametrize(("name", "count"), [("test_egi_multiepoch_paused.mff", 257), ("test_egi.raw", 256)])
def test_real_nets_have_positions(formats, name, count):
    (recording,) = (one for one in open_study(formats / "devices").recordings if one.file == name)
    sites = open_signal(recording.source).stored.channels.sites
    assert (len(sites), sites["E59"], sites["E183"]) == (count, "C3", "C4")


def test_a_sensor_is_chosen_by_its_label_or_its_site(tmp_path, analyse):
    labels, tones = [f"E{n}" for n in range(1, 65)], [(second, None, "tone") for second in range(1, 23)]
    save(tmp_path / "p.edf", noise(64, 24 * 125), labels, tones, rate=125)
    chosen = {"sensors": ("E20", "C4"), "find_bad_channels": False}
    assert analyse(tmp_path, "evoked", **chosen)("sensors") == ["C3", "C4"]
    assert analyse(tmp_path, "evoked", **chosen | {"sensors": ("E20",), "positions": False})("sensors") == ["E20"]
    assert signal_of(tmp_path).stored.channels.called(["C3", "E50"]) == ["E20", "E50"]
