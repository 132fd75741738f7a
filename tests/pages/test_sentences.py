"""The headline, the line below it and the notes, of results that are made from plain arrays."""

import numpy as np

from analysis.confounds.caveats import Caveat
from analysis.confounds.claims import claims_of
from analysis.confounds.wording import not_reliable
from analysis.inference.result import Result
from pages.results.sentences import clearest_finding, counted_finding, still_allowed
from tests.results import question, values

TEN_EACH = question({"patients": 10, "controls": 10})
SPREAD = np.tile(np.linspace(-4, 4, 10), 2)


def apart(patients, controls):
    return SPREAD + np.repeat([patients, controls], 10)


def test_the_line_gives_the_means_in_their_unit_and_nothing_else():
    found = clearest_finding(Result(TEN_EACH, [values("theta", apart(31, 42), unit="%")]), "power")
    assert found.text == "Theta is lower in patients than in controls (n = 10 and 10, p < 0.001)."
    assert found.detail == "Mean theta: 31.0% in patients against 42.0% in controls."
    assert "95% CI" in " ".join(found.more)


def test_on_a_map_the_line_and_the_n_are_those_of_the_named_electrode():
    numbers = np.column_stack([apart(20, 20), apart(9, 21)])
    numbers[0, 1] = np.nan  # the lowest patient, which raises their mean by 4/9
    found = clearest_finding(Result(TEN_EACH, [values("alpha", numbers, ["Fz", "O1"], unit="Hz")]), "power")
    assert "at O1 (n = 9 and 10, corrected p" in found.text
    assert found.detail == "Mean alpha at O1: 9.4 Hz in patients against 21.0 Hz in controls."
    assert "The n is that of O1, which is missing or bad in 1 subject." in found.more


def test_a_headline_without_a_finding_says_which_p_it_gives():
    found = counted_finding(Result(TEN_EACH, [values("a", apart(5, 5)), values("b", apart(6, 5))]))
    assert "smallest corrected p" in found.text
    assert found.detail == "Closest to significance: mean b: 6.0 in patients against 5.0 in controls."


def test_of_two_measures_with_one_p_the_checks_begin_with_that_of_the_headline():
    result = Result(TEN_EACH, [values("mild", apart(30, 0)), values("strong", apart(90, 0))])
    assert result.tests["p_value_corrected"].nunique() == 1
    assert clearest_finding(result, "power").text.startswith("Mild")
    assert next(claims_of(result, lambda _: None)).name == "mild"
    assert "most clearly strong" in counted_finding(result).text
    assert next(claims_of(result, lambda _: None, strongest_first=True)).name == "strong"


def test_a_headline_counts_many_confounds_and_names_few():
    few = [Caveat("", "age"), Caveat("", "muscle")]
    assert not_reliable(few, briefly=True) == "Not reliable: confounded by age and muscle."
    many = [Caveat("", "age, site and muscle", only=("alpha",)), Caveat("", "age", only=("beta",))]
    assert not_reliable(many, briefly=True) == (
        "Not reliable for 2 other measures: confounded by age and 2 other factors."
    )
    assert not_reliable(many) == "Not reliable for alpha and beta: confounded by age, site and muscle."


def test_no_study_is_planned_for_more_than_a_large_effect():
    """Cohen's tables give 26 subjects per group for d = 0.8, and 64 for 0.5."""
    assert "g = 0.80, a new study needs 26 subjects per group" in still_allowed(5.67)
    assert "g = 0.50, a new study needs 64 subjects per group" in still_allowed(1.0)
