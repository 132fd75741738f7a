"""The tests are described as they were run, each thing is said once, and the references are those cited."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import analysis.analyses
from analysis.analyses.account.references import REFERENCES
from analysis.analyses.account.section import methods_section
from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from tests.clinic import CAP, RATE, head, save
from tests.pages import planted as with_effects

CITATION = re.compile(r"(\w[\w-]+)(?: et al\.| and [A-Z][\w ]+?)?(?:, | \()(\d{4}|n\.d\.-\w)\b(?!\.\d|,\d)")
SLOW = ["coupling", "evoked", "extremes"]


def is_on_grid(p_values, n):
    return np.allclose(p_values * n, np.round(p_values * n))


@pytest.mark.parametrize(
    ("settings", "said", "n_draws"),
    [
        ({}, "Welch's t, with all possible permutations.", math.comb(12, 6)),
        ({"group_by": "kind"}, "analysis of variance, with 4,999 random permutations", 5000),
        ({"adjust": ["age"]}, "4,999 random permutations of the residuals", 5000),
        ({"question": "score", "score": "score"}, "4,999 random permutations of the score's residual ranks", 5000),
        ({"paired_by": "family"}, "(wild cluster bootstrap; Cameron et al., 2008), with all possible sign", 2**7),
    ],
)
def test_the_p_values_are_shares_of_the_draws_that_are_named(planted, start, read, done, settings, said, n_draws):
    rhythms = start(planted, **settings)
    assert said in read(rhythms)["Statistics"]
    p_values = done(lambda: rhythms.answers("bands")[0].tests["p_value"].to_numpy())
    assert is_on_grid(p_values, n_draws)
    assert not is_on_grid(p_values, n_draws - 1)


def test_only_the_tests_that_ran_are_described(planted, start, read):
    plain, adjusted = (read(start(planted, adjust=names))["Statistics"] for names in ([], ["age"]))
    assert not re.search("Freedman|sign|Spearman|Bonferroni|η²", plain.replace("significance", "").split("Signif")[0])
    assert "divided by their group's root mean square" in adjusted
    assert "Welch's t" not in adjusted
    assert read(start(planted, groups=["controls"]))["Statistics"].startswith("[To add: whether")


def test_the_overview_says_how_its_measures_were_computed(planted, start, read):
    found = read(start(planted, "overview", without=SLOW))
    assert list(found) == [
        "Participants", "Recording", "Preprocessing", "Overview of measures", "Rhythms", "Lateralization",
        "Statistics", "Software",
    ]  # fmt: skip
    assert "The slowing ratio was" in found["Rhythms"]
    assert "reactivity" not in str(found)  # nobody opened their eyes
    assert "frequency-normalised" not in found["Lateralization"]  # the overview does not take it
    assert not re.search(r"beforehand|fixe[sd]|\bpage|\bcard|click", str(found))


def test_each_thing_is_said_once_and_a_difference_names_its_analysis(planted, start, read, engine):
    first = start(planted)
    assert read(first, start(planted), Scope(first.study, Selection(), engine)) == read(first)
    found = read(first, start(planted, reference="average"), start(planted, "lateralization"))
    assert "Rhythms" in found
    text = found["Preprocessing"]
    assert text.count("Butterworth") == 1
    assert "For rhythms (1) and lateralization, the recorded reference was kept." in text
    assert "For rhythms (2), signals were re-referenced" in text


def test_only_a_paper_has_gaps(planted, start, done):
    rhythms = start(planted)
    paper, slides = done(methods_section, [rhythms]), done(methods_section, [rhythms], for_a_paper=False)
    gaps = " ".join(re.findall(r"\[To add: [^]]+]", " ".join(one.text for one in paper.paragraphs)))
    for item in ("ethics", "consent", "recruited", "amplifier", "impedances", "ground", "sample size", "registered"):
        assert item in gaps
    assert "To add" not in str(slides)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("rhythms", {"adjust": ["age"], "also_test": ["complexity"], "reference": "laplacian"}),
        ("lateralization", {"question": "score", "score": "score"}),
        ("coupling", {"measure": "wpli", "paired_by": "family"}),
    ],
)
def test_the_references_are_exactly_those_cited(planted, start, done, name, settings):
    section = done(methods_section, [start(planted, name, **settings)])
    cited = set(CITATION.findall(" ".join(one.text for one in section.paragraphs)))
    listed = [re.match(r"(\S+) .*?\((.*?)\)", reference).groups() for reference in section.references]
    assert sorted(cited) == listed


def test_every_citation_in_the_code_has_its_reference_and_no_reference_is_spare():
    root = Path(analysis.analyses.__file__).parent
    files = [*root.rglob("*wording.py"), *root.glob("account/*.py")]
    source = " ".join(path.read_text("utf-8") for path in files if path.name != "references.py")
    cited = set(CITATION.findall(re.sub(r'"\s+f?"', "", source)))
    assert cited == {(authors.split()[0], year) for authors, year in REFERENCES}


@pytest.mark.parametrize(("permutations", "flips"), [(200, "all possible sign flips"), (100, "100 sign flips")])
def test_an_evoked_response_gives_its_trials_and_its_cluster_test(tmp_path, start, read, permutations, flips):
    for seed in range(8):  # they can be flipped in 2 ** 7 ways that differ in more than the sign
        data = head(np.random.default_rng(seed), 30)[8:11]
        data[:, 4 * RATE + 20 : 4 * RATE + 30] += 500 * np.hanning(10) * (seed == 0)
        save(tmp_path / f"s{seed}.edf", data, CAP[8:11], [(onset, None, "tone") for onset in range(2, 28, 2)])
    found = read(start(tmp_path, "evoked", event="tone", permutations=permutations, step=25))
    assert "“tone” kept per recording was a median of 13 (range 12–13)" in found["Preprocessing"]
    assert "consecutive" not in found["Preprocessing"]
    assert f"against zero across subjects, with the one-sample t, and {flips}." in found["Evoked responses"]


def test_one_group_is_not_called_everyone(planted, start, read):
    text = str(read(start(planted, "overview", without=SLOW, group_by="none")))
    assert "largest deviation from the other subjects" in text
    assert "everyone" not in text


def test_the_rule_for_people_counted_twice_is_given_only_where_it_ran(tmp_path, start, read, done):
    study = with_effects.write(tmp_path / "study", alpha=0.5)
    text = read(start(study))["Statistics"]
    assert "The clearest findings were also tested again" in text
    assert "counted more than once" not in text
    assert "tested again" not in str(done(methods_section, [start(study)], for_a_paper=False))  # no slide has them
    file = min(study.rglob("*.edf"))
    shutil.copy(file, file.with_stem("twin"))
    rhythms = start(study)
    assert done(lambda: any(one.inflates_n for check in rhythms.outcome.checks for one in check.suspects))
    assert "counted more than once, the finding also had to stay significant" in read(rhythms)["Statistics"]
