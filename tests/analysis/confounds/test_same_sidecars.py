"""Groups with the same EEG whose BIDS sidecars tell how they were recorded."""

import pytest

from tests.analysis.study import bids
from tests.clinic import CAP, coloured, save

LONG = "As in the laboratory's handbook, which is kept beside the amplifier in the room on the second floor: cap "


def write(pairs, root, sidecar, change=lambda patient, rng, data: data, ending="edf"):
    lines = ["participant_id\tgroup"]
    for patient, rng, data, path in pairs(root):
        save(bids.recording(root, path.stem, ending, **sidecar(patient)), change(patient, rng, data))
        lines.append(f"sub-{path.stem}\t{path.parent.name}")
    (root / "participants.tsv").write_text("\n".join(lines))


def said(tables, level):
    return " ".join(tables["warnings"].query("level == @level")["warning"])


def in_a_noisy_room(patient, rng, data):
    return data + (90 if patient else 20) * coloured(rng, data.shape[1], slope=2)


@pytest.mark.parametrize(
    ("ending", "of_patients", "of_controls"),
    [
        ("bdf", "CMS/DRL", "CMS/DRL"),
        ("edf", "CMS/DRL", "n/a"),
        ("bdf", "the two active ones", "the two active ones"),
        ("edf", "the two active ones", "n/a"),
    ],
)
def test_no_text_silences_the_noise_of_the_room(pairs, compute, tmp_path, ending, of_patients, of_controls):
    write(pairs, tmp_path, lambda ill: {"EEGReference": of_patients if ill else of_controls}, in_a_noisy_room, ending)
    assert "noise common to all channels" in said(compute(tmp_path, "rhythms"), "confound")
    mended = compute(tmp_path, "rhythms", reference="average")
    assert (said(mended, "confound"), mended["tests"]["effect_size"].abs().max() < 0.3) == ("", True)


@pytest.mark.parametrize(
    ("of_patients", "of_controls", "differ", "unclear"),
    [
        ("placed on Cz", "vertex", False, False),
        ("near the neck", "near the neck", False, True),
        ("left mastoid", "linked mastoids", True, False),
        ("2 cm behind Cz", "Cz", True, True),
        (LONG + "one", LONG + "two", True, True),
    ],
    ids=["two spellings", "one unclear text", "two references", "one is unclear", "long texts"],
)
def test_references_differ_unless_they_are_known_to_agree(
    pairs, compute, tmp_path, of_patients, of_controls, differ, unclear
):
    write(pairs, tmp_path, lambda ill: {"EEGReference": of_patients if ill else of_controls})
    tables = compute(tmp_path, "rhythms")
    assert ("differ in reference" in said(tables, "confound"), bool(said(tables, "confound"))) == (differ, differ)
    assert ("not understood" in " ".join(tables["warnings"]["warning"])) == unclear


def test_an_unclear_text_does_not_hide_the_flat_channel_that_is_the_reference(pairs, compute, tmp_path):
    def against_own_site(patient, rng, data):
        return data - data[CAP.index("Cz" if patient else "Fz")]

    write(pairs, tmp_path, lambda ill: {"EEGReference": "see the paper"}, against_own_site)
    assert "different references (Cz, Fz" in said(compute(tmp_path, "rhythms"), "confound")


def test_a_filter_that_only_a_sidecar_names_is_a_confound(pairs, compute, tmp_path):
    write(pairs, tmp_path, lambda ill: {"SoftwareFilters": {"low-pass": {"cutoff (Hz)": 20}} if ill else "n/a"})
    assert "removed the signal above about 20 Hz" in said(compute(tmp_path, "rhythms"), "confound")
