"""The Rhythms page, on simulated spectra."""

import numpy as np
import pytest

from tests.clinic import CAP, RATE, coloured, people, save
from tests.findings import notes_of


def test_a_steeper_background_looks_like_more_delta_until_it_is_taken_out(tmp_path, draw):
    for patient, rng, path in people(tmp_path):
        save(path, 20 * coloured(rng, (len(CAP), 40 * RATE), slope=1.5 if patient else 1))
    plain = draw(tmp_path, "/rhythms")
    assert "delta higher at" in notes_of(plain["finding"])
    slopes = plain["slope"].data.query("measure == 'aperiodic_exponent'").groupby("group")["value"].mean()
    assert slopes.to_dict() == pytest.approx({"patients": 1.5, "controls": 1}, abs=0.05)
    curves = plain["background"].data
    assert (curves["mean_db"] - curves["background_db"]).abs().max() < 0.5

    above = draw(tmp_path, "/rhythms?power=periodic")
    assert above["finding"].text.startswith("No significant difference")
    assert above["maps"].data.groupby(["group", "band"])["above_background_db"].mean().abs().max() < 0.3


def test_a_rhythm_stands_as_far_above_the_background_as_it_was_planted(tmp_path, draw):
    noise = 10 * np.random.default_rng(0).normal(size=(len(CAP), 60 * RATE))
    in_alpha = 100 * 5 / 64  # the noise's variance is spread evenly over 64 Hz
    save(tmp_path / "one.edf", noise + np.sqrt(2 * 9 * in_alpha) * np.sin(2 * np.pi * 10 * np.arange(60 * RATE) / RATE))
    means = draw(tmp_path, "/rhythms?power=periodic")["maps"].data.groupby("band")["above_background_db"].mean()
    assert means.to_dict() == pytest.approx({"delta": 0, "theta": 0, "alpha": 10, "beta": 0}, abs=0.4)
    assert "lies outside" in str(draw(tmp_path, "/rhythms?power=periodic&bands=gamma+35-40")["finding"])


def test_a_difference_over_the_whole_head_that_no_electrode_shows_is_not_denied(tmp_path, draw):
    """Each electrode has a gain of its own, which hides a small shift of all and averages out over the head."""
    gains = np.linspace(-4, 4, len(CAP))
    for place, (patient, rng, path) in enumerate(people(tmp_path)):
        decibels = np.roll(gains, 3 * (place % 6))[:, None] + (0.5 if patient else 0)  # the same six in both groups
        save(path, 20 * 10 ** (decibels / 20) * coloured(rng, (len(CAP), 40 * RATE)))
    found = draw(tmp_path, "/rhythms?power=absolute")["finding"]
    assert found.text.startswith("No single electrode differs significantly")
    assert "beta" in found.detail.partition("a difference over the whole head in ")[2]
