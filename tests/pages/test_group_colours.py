"""A group keeps its colour, and the study's choice of colours holds on every page."""

import json

import pytest
from plotly.io.json import to_json_plotly
from pydantic import TypeAdapter, ValidationError

from analysis import open_study
from analysis.editing.validate import decide
from analysis.editing.wording import change_text
from analysis.selection.cohort import choose_cohort
from analysis.selection.group_colours import with_colour
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.selection.settings import Selection
from analysis.study.colours import COLOUR_SETS, USUAL_SET
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import AnyDecision, Cell, Colours, Cut, Groups, SubjectExclusion
from pages.figures.style import GroupStyle, translucent
from pages.page import Shown
from pages.server.slides.drawing import _digest

GROUPS = ["bipolar", "bipolar", "controls", "controls", "mania", "mania", "stroke", "stroke"]
USUAL = {"controls": "blue", "bipolar": "orange", "mania": "green", "stroke": "plum"}
NAMES = {colour.on_white: colour.name for own in COLOUR_SETS.values() for colour in own.colours}


@pytest.fixture
def ward(tmp_path):
    rows = ["subject,group,age,stage"]
    for n, group in enumerate(GROUPS):
        (tmp_path / f"s{n}.edf").write_bytes(b"%d" % n)
        rows.append(f"s{n},{group},{5 + 2 * n},{[2, 10, 1][n % 3]}")
    (tmp_path / "participants.csv").write_text("\n".join(rows))
    return tmp_path


def styles(study, **selection):
    cohort = choose_cohort(study, Selection(**selection))
    return {group: vars(GroupStyle(cohort, group)) for group in cohort.all_groups}


def colours(folder, **selection):
    return {group: NAMES[style["colour"]] for group, style in styles(open_study(folder), **selection).items()}


def click(draw, folder, title):
    """Save what the button of this title on Set up would."""
    waiting = [json.loads(to_json_plotly(draw(folder, "/setup", edits=True)["colours"].widget))]
    for item in waiting:
        if isinstance(item, dict) and item.get("title") == title:
            return decide(folder, TypeAdapter(list[AnyDecision]).validate_json(item["data-decisions"]))
        if isinstance(item, dict | list):
            waiting += item.values() if isinstance(item, dict) else item
    raise AssertionError(title)


@pytest.mark.parametrize(
    "selection", [{"groups": ("stroke",)}, {"where": ("age=12..99",)}, {"exclude": ("s0", "s1")}, {"controls": "mania"}]
)
def test_no_choice_on_a_page_moves_a_colour(ward, selection):
    assert colours(ward, **selection) == USUAL
    assert styles(open_study(ward), **selection) == styles(open_study(ward))


def test_a_group_keeps_its_colour_when_others_are_excluded_and_when_renamed_reordered_or_merged(ward):
    decide(ward, [SubjectExclusion(subject=subject, reason="asleep") for subject in ("s0", "s1")])
    assert colours(ward) == {"controls": "blue", "mania": "green", "stroke": "plum"}
    decide(ward, [Groups(names={"stroke": "A", "controls": "B"}, order=("A", "mania"), control="B")])
    assert colours(ward) == {"B": "blue", "mania": "green", "A": "plum"}
    decide(ward, [Groups(names={"bipolar": "mood", "mania": "mood"})])
    assert colours(ward) == {"controls": "blue", "mood": "orange", "stroke": "plum"}


def test_groups_of_numbers_keep_their_colours_when_named(ward):
    assert colours(ward, group_by="stage") == {"1": "orange", "2": "blue", "10": "green"}
    decide(ward, [Groups(column="stage", names={"1": "z", "2": "y", "10": "x"}, order=("x", "z", "y"))])
    assert colours(ward, group_by="stage") == {"z": "orange", "y": "blue", "x": "green"}
    decide(ward, [Cut(column="band", source="age", limits=(8, 14), names=("young", "middle", "aged"))])
    assert colours(ward, group_by="band") == {"young": "orange", "middle": "blue", "aged": "green"}


def test_once_colours_are_chosen_a_new_group_moves_none(ward, draw):
    click(draw, ward, "Blue and orange")
    decide(ward, [Cell(subject=subject, column="group", value="autism") for subject in ("s0", "s4")])
    assert colours(ward) == USUAL | {"autism": "pink"}


def test_a_taken_colour_is_exchanged_and_the_choice_is_undone(ward, draw):
    change = click(draw, ward, "stroke: orange")
    assert colours(ward) == USUAL | {"stroke": "orange", "bipolar": "plum"}
    assert "“stroke” is orange" in change_text(change, open_study(ward).decisions)
    greys = click(draw, ward, "Black and greys")
    assert colours(ward) == {"controls": "grey", "stroke": "black", "mania": "light grey", "bipolar": "dark grey"}
    assert set(colours(ward, group_by="stage").values()) == {"grey", "black", "light grey"}
    for one in (greys, change):
        undo(ward, one.id)
    assert colours(ward) == USUAL


def test_under_codes_a_group_named_after_a_person_keeps_its_colour_and_its_secret(tmp_path):
    for n, folder in enumerate(["Abbott", "Abbott", "Zimmer", "Zimmer", "controls", "controls"]):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / f"s{n}.edf").write_bytes(b"%d" % n)
    decide(tmp_path, [with_colour(open_study(tmp_path), "group", "Abbott", 5)])
    study = open_study(tmp_path)
    coded = with_pseudonyms(study)
    assert "Abbott" not in f"{styles(coded)} {change_text(coded.decisions.history[0], coded.decisions)}"
    for subject, group in study.participants["group"].items():
        assert styles(coded)[coded.participants["group"][coded.pseudonyms[subject]]] == styles(study)[group]


def test_an_unknown_set_is_refused():
    with pytest.raises(ValidationError, match="choose the colours from blue_orange"):
        Colours(palette="rainbow")


@pytest.mark.parametrize("href", ["/", "/rhythms", "/subject", "/lateralization", "/explore"])
def test_another_set_changes_every_groups_colour_and_nothing_else(small_study, draw, href):
    def cards():
        return {key: shown for key, shown in draw(small_study, href).items() if isinstance(shown, Shown)}

    before = cards()
    decide(small_study, [Colours(palette="greys")])
    after, study = cards(), open_study(small_study)
    assert study.decisions.digest == ""
    changed = 0
    for key, shown in before.items():
        expected = to_json_plotly(shown.figure)
        for old, new in zip(COLOUR_SETS[USUAL_SET].colours, COLOUR_SETS["greys"].colours, strict=False):
            expected = expected.replace(old.on_white, new.on_white)
            expected = expected.replace(translucent(old.on_white, 0)[:-2], translucent(new.on_white, 0)[:-2])
        assert (to_json_plotly(after[key].figure), after[key].caption) == (expected, shown.caption)
        assert _digest(after[key], "") == _digest(shown, "")  # or its slide would be marked as changed
        changed += expected != to_json_plotly(shown.figure)
    assert changed
