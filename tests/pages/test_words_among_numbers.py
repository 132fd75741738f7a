"""One "n.d." makes text of a column of numbers. That must neither give a finding nor hide a confound."""

import pytest

from analysis import InputError, open_study
from analysis.editing.validate import decide
from analysis.selection.cohort import choose_cohort
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.selection.settings import Selection
from analysis.study.decision_store.table_kinds import ColumnNote
from tests.pages.setup.test_setup_page import press, screen  # noqa: F401

AGES = [75, 76, "n.d.", 78, 79, 50, 51, 52, 53, 54]


def write(root, name, values):
    rows = "".join(f"s{n},{value}\n" for n, value in enumerate(values))
    (root / "participants.csv").write_text(f"subject,{name}\n{rows}")


def test_it_is_not_adjusted_for_until_one_click_says_what_the_word_means(small_study, screen):  # noqa: F811
    write(small_study, "age", AGES)
    for study in (open_study(small_study), with_pseudonyms(open_study(small_study))):
        with pytest.raises(InputError, match="which is not a number"):
            choose_cohort(study, Selection(adjust=["age"]))
    press(small_study, screen(small_study, "/setup")["card-setup-columns"], "Unknown")
    assert choose_cohort(open_study(small_study), Selection(adjust=["age"])).incomplete == {"s2": ["age"]}


@pytest.mark.parametrize("codes", "01")
def test_the_difference_in_age_is_still_found(small_study, screen, codes):  # noqa: F811
    write(small_study, "age", AGES)
    shown = screen(small_study, f"/rhythms?codes={codes}")
    assert "The groups differ in age: patients 77" in shown["finding"]


def test_text_with_a_value_for_nearly_everyone_is_not_adjusted_for(small_study):
    write(small_study, "town", "abcdefghii")
    with pytest.raises(InputError, match="9 different values"):
        choose_cohort(open_study(small_study), Selection(adjust=["town"]))


def test_a_few_levels_are_adjusted_for_as_categories_with_a_note(small_study, analyse):
    write(small_study, "stage", [1, 2, "2a", 1, 2] * 2)
    notes = [caveat.text for caveat in analyse(small_study, "rhythms", adjust=["stage"])("caveats")]
    assert any("counts as a category" in note for note in notes)


def test_a_group_without_ages_is_named(small_study, analyse):
    write(small_study, "age", AGES[:2])
    assert any("No age is given for controls" in caveat.text for caveat in analyse(small_study, "rhythms")("caveats"))


def test_a_message_calls_a_column_by_its_label(small_study):
    write(small_study, "dur_y", AGES)
    decide(small_study, [ColumnNote(column="dur_y", field="label", value="Disease duration")])
    with pytest.raises(InputError, match=r"for “Disease duration” yet\. “Disease duration” holds"):
        choose_cohort(open_study(small_study), Selection(adjust=["dur_y"]))
