"""What is read off the paper is what the figure holds."""

import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from analysis.errors import CannotServe
from analysis.study.electrodes import position
from pages.figures.journal.picture import fewest_columns, picture
from pages.figures.journal.vocabulary import POINTER, untranslated
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.figures.style import DIVERGING, band, figure, label, rule
from tests.clinic import CAP
from tests.pages.journal.reader import read

pytestmark = pytest.mark.quick
BLUE, WHITE, RED = (0x21, 0x66, 0xAC), (0xF7, 0xF7, 0xF7), (0xB2, 0x18, 0x2B)  # the ends and middle of DIVERGING


def dots(x, y, **trace):
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, **trace}


def inked(page, colour):
    """The points of the lines in this colour."""
    return np.vstack([line.get_xydata() for line in page.axes.lines if line.get_color()[:3] == colour])


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ({}, [-3.5, 0.25, 12]),
        ({}, [1.1e-7, 2.5e-7, 4e-7]),
        ({}, [2019.2, 2020, 2021.5]),
        ({"range": [1, -1]}, [-0.8, 0.1, 0.6]),
        ({"autorange": "reversed"}, [10_000, 25_000, 70_000]),
        ({"tickformat": ".0%"}, [0.101, 0.105, 0.112]),
        ({"type": "log"}, [0.002, 3, 500]),
        ({"type": "log"}, [3, 3.5, 4.4]),
        ({"type": "log", "range": [0, 2], "tickvals": [2, 8, 30]}, [1.5, 13, 90]),
    ],
)
def test_points_lie_at_their_values_on_both_axes(axis, values):
    with read(figure([dots(values, values[::-1])], xaxis=axis, yaxis=axis)) as page:
        x, y = page.points.T
        assert page.values("x", x, log="type" in axis) == pytest.approx(values)
        assert page.values("y", y, log="type" in axis) == pytest.approx(values[::-1])
        assert (x[0] > x[-1]) == (axis in ({"range": [1, -1]}, {"autorange": "reversed"}))
        assert page.faults() == []


def test_a_reversed_forest_has_its_first_name_on_top_and_each_interval_on_its_row():
    error = {"array": [0.5, 0.25, 1], "arrayminus": [0.1, 0.75, 2], "width": 0, "color": "#ff0000"}
    marks = dots([1, -1, 3], ["theta", "alpha", "beta"], error_x=error)
    with read(figure([marks], yaxis={"type": "category", "autorange": "reversed"})) as page:
        rows = page.ticks("y")
        assert list(rows.values()) == ["beta", "alpha", "theta"]  # from the foot up
        assert [rows[y] for y in page.points[:, 1]] == ["theta", "alpha", "beta"]
        ends = inked(page, (1, 0, 0)).reshape(3, 3, 2)[:, :2]
        assert page.values("x", ends[..., 0]) == pytest.approx(np.array([[0.9, 1.5], [-1.75, -0.75], [1, 4]]))
        assert ends[:, 0, 1] == pytest.approx(page.points[:, 1])


def test_a_zoom_hides_what_lies_outside_it():
    zone = {"type": "rect", "x0": -50, "x1": 3, "yref": "paper", "y0": 0, "y1": 1, "fillcolor": "#ff0000"}
    with read(figure([dots([1, 4, 9], [1, 2, 3])], xaxis={"range": [2, 6]}, shapes=[zone])) as page:
        assert page.values("x", page.points[:, 0]) == pytest.approx([4])
        start, y = next(iter(page.ticks("x"))), page.points[0, 1] + 9
        assert page.colour_at(start + 5, y) == (255, 0, 0)
        assert page.colour_at(1, y) == page.colour_at(page.points[0, 0], y) == (255, 255, 255)


def test_on_a_logarithmic_axis_a_rule_takes_its_value_and_an_annotation_its_logarithm():
    layout = {"shapes": [rule(x=30, line={"color": "#ff0000"})], "annotations": [label("here", np.log10(30), 1.5)]}
    with read(figure([dots([1, 1000], [1, 2])], xaxis={"type": "log"}, **layout)) as page:
        assert page.values("x", inked(page, (1, 0, 0))[0, 0], log=True) == pytest.approx(30)
        assert page.values("x", page.place_of("here")[0], log=True) == pytest.approx(30, rel=0.02)


def test_what_only_points_at_the_users_choice_is_left_out():
    shapes = [rule(x=x, line={"color": "#ff0000"}) for x in (1, 2)]
    with read(figure([dots([0, 3], [0, 1])], shapes=[shapes[0] | POINTER, shapes[1]])) as page:
        assert page.values("x", inked(page, (1, 0, 0))[:2, 0]) == pytest.approx([2, 2])
        assert len(inked(page, (1, 0, 0))) == 3  # its two ends, and the lifted pen


def test_bars_and_bands_end_at_their_values():
    bars = {"type": "bar", "x": [1, 2], "y": [3, -2], "width": 0.5}
    with read(figure([bars, band([3, 4], [-1, 0], [1, 2], "#0000ff")])) as page:
        corners = [patch.get_path().vertices for patch in page.axes.patches]
        spans = [[*np.unique(page.values("x", own[:, 0])), *np.unique(page.values("y", own[:, 1]))] for own in corners]
        assert spans[0] == pytest.approx([0.75, 1.25, 0, 3], abs=1e-9)
        assert spans[1] == pytest.approx([1.75, 2.25, -2, 0], abs=1e-9)
        assert spans[2] == pytest.approx([3, 4, -1, 0, 1, 2], abs=1e-9)


def test_matched_panels_share_a_range_and_others_do_not():
    def heights(**second):
        layout = {"xaxis": {"domain": [0, 0.45]}, "xaxis2": {"domain": [0.55, 1]}, "yaxis2": second}
        with read(figure([dots([0, 1], [0, 1]), dots([0, 1], [0, 4], xaxis="x2", yaxis="y2")], **layout)) as page:
            return np.diff(page.points[:, 1])[[0, 2]]

    assert heights(matches="y")[1] == pytest.approx(4 * heights(matches="y")[0])
    assert heights()[1] == pytest.approx(heights()[0])


@pytest.mark.parametrize("cells", [1, 20], ids=["as shapes", "as an image"])
@pytest.mark.parametrize("direction", [{}, {"autorange": "reversed"}])
def test_a_heat_map_has_each_cell_in_its_place_and_keeps_the_limits_of_its_scale(cells, direction):
    z = np.kron([[-2, 0, 2], [9, np.nan, -9]], np.ones((cells, cells)))
    centres = [cells * (place + 0.5) - 0.5 for place in range(3)]
    x_axis, y_axis = {"tickvals": centres, "ticktext": list("abc")}, {"tickvals": centres[:2], "ticktext": list("pq")}
    heat_map = {"type": "heatmap", "z": z, "zmin": -2, "zmax": 2, "colorscale": DIVERGING}
    with read(figure([heat_map], xaxis=x_axis, yaxis=y_axis | direction)) as page:
        found = [[page.colour_at(page.place_of(x)[0], page.place_of(y)[1]) for x in "abc"] for y in "pq"]
        assert np.abs(np.subtract(found, [[BLUE, WHITE, RED], [RED, (255, 255, 255), BLUE]])).max() <= 2
        assert (page.place_of("p")[1] > page.place_of("q")[1]) == bool(direction)
        left, right, bottom, top = page.axes.images[-1].get_extent()  # the colour bar
        ends = [page.place_of(text)[1] for text in ("−2.0", "2.0")]
        assert ends == pytest.approx([bottom, top], abs=1)
        found = [page.colour_at((left + right) / 2, y) for y in (bottom + 0.5, top - 0.5)]
        assert np.abs(np.subtract(found, [BLUE, RED])).max() <= 4


def test_a_head_has_its_left_on_the_left_its_nose_up_and_nothing_around_it():
    values = pd.Series({name: 2.0 if position(name)[0] < 0 < position(name)[1] else -2.0 for name in CAP})
    with read(scalp_maps([[Map(values, Scale(-1, 1, signed=True), marked=["F3"])]])) as page:
        left, right, bottom, top = page.axes.images[0].get_extent()
        assert right - left == pytest.approx(top - bottom)
        at = dict(zip(CAP, page.points, strict=True))
        assert at["F3"][0] < at["F4"][0]
        assert at["F3"][1] > at["P3"][1]
        assert page.colour_at(*at["F3"]) == page.colour_at(left + 2, top - 2) == (255, 255, 255)
        assert page.colour_at(*at["F3"] + (-4, 4)) == RED
        assert page.colour_at(*at["F4"] + (4, 4)) == page.colour_at(*at["P3"] - 4) == BLUE


@pytest.mark.parametrize("columns", [1, 2])
def test_maps_that_are_set_in_other_rows_stay_under_their_band_beside_their_group_and_above_their_scale(columns):
    bands, groups = ["delta", "theta", "alpha", "beta", "gamma"], ["patients", "controls"]
    scales = [Scale(10 * place + 10, 10 * place + 15) for place in range(5)]
    rows = [
        [
            Map(pd.Series(scale.low + row + 1, CAP), scale, "" if row else name)
            for name, scale in zip(bands, scales, strict=True)
        ]
        for row in range(2)
    ]
    with read(scalp_maps(rows, groups), columns) as page:
        assert page.faults() == []
        heads = [image for image in page.axes.images if len(image.get_array()) > 2]
        assert len(heads) == 10
        for image in heads:
            band_place, row = divmod(round(image.get_array().mean()) - 11, 10)
            x, y = np.reshape(image.get_extent(), (2, 2)).mean(axis=1)
            above = [(box[1], one.get_text()) for one, box in page.texts if box[0] < x < box[2] and box[1] > y]
            assert min(above)[1] == bands[band_place]
            assert [one.get_text() for one, box in page.texts if box[1] < y < box[3]] == [groups[row]]
            low, high = (page.place_of(f"{end:.0f}") for end in (scales[band_place].low, scales[band_place].high))
            assert low[0] < x < high[0]
            assert (image.norm.vmin, image.norm.vmax) == (scales[band_place].low, scales[band_place].high)


def named(names):
    traces = [dots([place], [place], name=name) for place, name in enumerate(names)]
    return figure(traces, y=names[0], xaxis={"tickvals": list(range(len(names))), "ticktext": names})


def test_long_names_are_all_there_and_legible_in_one_column():
    names = [f"{kind} dementia with early onset" for kind in ("frontotemporal", "vascular", "mixed", "other", "no")]
    with read(named(names)) as page:
        assert page.faults() == []
        assert " ".join(page.words).count("onset") == 11


def test_users_text_stays_text():
    names = ["$x^2$ & <b>", "Здоровые αβ", "患者\U00010480", "a\x00b\uffff"]
    svg = ElementTree.fromstring(picture(named(names), 360, 2, "svg"))
    texts = [node.text for node in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert {*names[:3], "a b"} <= set(texts)
    assert picture(named(names), 360, 1, "png")  # and no warning, which would be an error here


@pytest.mark.parametrize(("columns", "millimetres"), [(1, 85), (2, 175)])
def test_the_files_have_the_width_of_their_columns(columns, millimetres):
    drawn = named(["patients", "controls"])
    png = Image.open(io.BytesIO(picture(drawn, 360, columns, "png")))
    assert png.info["dpi"] == pytest.approx((600, 600), abs=0.01)
    assert png.width / 600 * 25.4 == pytest.approx(millimetres, abs=0.1)
    assert png.mode == "RGB"  # some journals refuse transparency
    svg = ElementTree.fromstring(picture(drawn, 360, columns, "svg"))
    points = float(svg.get("width").removesuffix("pt"))
    assert points / 72 * 25.4 == pytest.approx(millimetres)
    assert float(svg.get("viewBox").split()[2]) == points  # so a font's "px" is a point
    for text in svg.iter("{http://www.w3.org/2000/svg}text"):
        assert "font-size: 7px" in text.get("style") or "font-size: 8px" in text.get("style")
        assert "font-family: 'Arial'" in text.get("style")


def test_panels_and_forests_with_columns_of_text_need_two_columns():
    assert fewest_columns(named(["a", "b"])) == 1
    assert fewest_columns(figure([], grid={"rows": 1, "columns": 3, "pattern": "independent"})) == 2
    assert fewest_columns(figure([], xaxis={"domain": [0, 0.7]})) == 2


@pytest.mark.parametrize(
    ("drawn", "word"),
    [
        (figure([{"type": "violin", "y": [1]}]), "violin"),
        (figure([dots([1], [1], stackgroup="a")]), "stackgroup"),
        (figure([dots([1], [1], fill="tozeroy")]), "tozeroy"),
        (figure([dots([1], [1], marker={"symbol": ["circle", "bowtie"]})]), "bowtie"),
        (figure([{"type": "heatmap", "z": [[1]], "reversescale": True}]), "reversescale"),
        (figure([{"type": "bar", "x": [1], "y": [1]}] * 2), "bars"),
        (figure([], yaxis2={"categoryorder": "total ascending"}), "categoryorder"),
        (figure([], shapes=[{"type": "path", "path": "M0,0Q1,1 2,0"}]), "path"),
    ],
)
def test_what_is_not_translated_is_refused(drawn, word):
    assert len(untranslated(drawn)) == 1
    with pytest.raises(CannotServe, match=word):
        picture(drawn, 360, 1, "svg")
