"""The sets of colours in grey print, on both themes, and as colour-blind readers see them."""

from itertools import combinations

import numpy as np
import pytest

from analysis.study.colours import COLOUR_SETS
from pages.figures.style import ACCENT, PALETTE, SURFACE, THEMES, figure, themed, translucent

pytestmark = pytest.mark.quick

# Machado, Oliveira and Fernandes (2009), IEEE TVCG 15:1291, at severity 1. They act on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])  # sRGB, D65
APART = 18  # CIELAB distance; about 2.3 is just noticeable
APART_IN_GREY = 15  # L*


def xyz(colour, vision="normal"):
    encoded = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
    return TO_XYZ @ np.clip(np.array(VISIONS[vision]) @ linear, 0, 1)


def lab(colour, vision="normal"):
    share = xyz(colour, vision) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(share > (6 / 29) ** 3, np.cbrt(share), share / (3 * (6 / 29) ** 2) + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def distance(one, other, vision="normal"):
    return np.linalg.norm(lab(one, vision) - lab(other, vision))


def contrast(one, other):
    low, high = sorted(xyz(colour)[1] for colour in (one, other))
    return (high + 0.05) / (low + 0.05)


def as_sent(colour, theme):
    return themed(figure([{"marker": {"color": colour}}]), theme)["data"][0]["marker"]["color"]


def colours_of(name, theme="light"):
    return [as_sent(colour.on_white, theme) for colour in COLOUR_SETS[name].colours]


def test_the_simulation_gives_known_values():
    assert lab("#ff0000") == pytest.approx([53.24, 80.09, 67.20], abs=0.05)
    assert contrast("#000000", "#ffffff") == pytest.approx(21)
    red, green = "#d62728", "#2ca02c"
    assert distance(red, green) > 100
    assert distance(red, green, "deutan") < APART


@pytest.mark.parametrize("name", COLOUR_SETS)
def test_the_first_four_differ_in_grey_print(name):
    lightness = sorted(lab(colour)[0] for colour in colours_of(name)[:4])
    assert np.diff(lightness).min() >= APART_IN_GREY


@pytest.mark.parametrize("theme", THEMES)
@pytest.mark.parametrize("name", COLOUR_SETS)
def test_the_first_four_differ_for_every_reader_and_all_show_on_the_theme(name, theme):
    colours = colours_of(name, theme)
    for vision in VISIONS:
        assert min(distance(*pair, vision) for pair in combinations(colours[:4], 2)) >= APART, vision
    assert min(distance(*pair) for pair in combinations(colours, 2)) >= APART
    contrasts = [contrast(colour, THEMES[theme][SURFACE]) for colour in colours]
    assert min(contrasts) >= 2
    assert min(contrasts[:2]) >= 3  # what WCAG asks of graphics


@pytest.mark.parametrize("name", COLOUR_SETS)
def test_what_is_no_group_has_no_groups_colour(name):
    assert not {ACCENT, *PALETTE} & {*colours_of(name), *colours_of(name, "dark")}


def test_the_dark_theme_changes_a_shade_and_a_scale_like_their_colour():
    black = COLOUR_SETS["greys"].at(1)
    assert as_sent(translucent(black.on_white, 0.18), "dark") == translucent(black.on_dark, 0.18)
    cells = themed(figure([{"colorscale": [[0, black.on_white]], "name": black.on_white}]), "dark")["data"][0]
    assert cells == {"colorscale": [[0, black.on_dark]], "name": black.on_white}
