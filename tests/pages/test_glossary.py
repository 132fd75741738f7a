from collections import Counter
from dataclasses import replace

import pytest

from analysis.study.listing.folder import open_study
from pages.address import Address
from pages.glossary import TERMS, forms, names_like_terms, terms_in
from pages.page import Finding
from pages.server import report
from pages.server.workspace import Workspace
from pages.site import page_at


def found(text, names=()):
    return [term.name for term in terms_in([text], names)]


def test_no_spelling_belongs_to_two_terms_and_each_name_is_its_own_terms():
    owners = Counter(form for term in TERMS for form in set().union(*map(forms, term.spellings)))
    assert [form for form, n in owners.items() if n > 1] == []
    assert [term.name for term in TERMS if found(term.name) not in ([term.name], [])] == []


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Theta is higher (g = 0.9, 95% CI 0.4 to 1.4, corrected p = 0.006).", ["95% CI", "Corrected p", "Hedges' g"]),
        ("Permutation entropy of 12 epochs.", ["Epoch", "Permutation entropy"]),
        ("A ridge classifier", ["Ridge classifier"]),
        ("The wavelet ridge", ["Wavelet ridge"]),
        ("A cartridge, e.g. Cz, at 8 Hz; 3 mg/g; G and Z; cluster-robust; ICA_2; z.edf; AMERICA", []),
    ],
)
def test_a_term_is_a_whole_word_and_the_longer_spelling_wins(text, names):
    assert found(text) == names


def test_a_users_name_is_no_term_but_a_longer_term_around_it_is():
    assert found("Alpha is lower in ICA stenosis.", ["ICA stenosis"]) == []
    assert found("Alpha is lower in ICA stenosis, also with ICA.", ["ICA stenosis"]) == ["ICA"]
    assert found("Alpha is correlated with g.", ["g"]) == []
    assert found("Hedges' g is 0.4.", ["g"]) == ["Hedges' g"]


def test_a_study_tells_which_of_its_names_look_like_terms(small_study):
    assert names_like_terms(open_study(small_study)) == []
    rows = [f"s{n},{n},{'ICA' if n % 2 else 'MCA'}" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,pain_sensitivity,artery", *rows]))
    assert names_like_terms(open_study(small_study)) == ["ICA", "pain sensitivity"]


def test_under_codes_no_hidden_name_is_among_them(small_study, engine):
    rows = [f"s{n},Ann{n} Weibull" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,name", *rows]))
    workspace = Workspace(lambda: {"study": small_study}, engine)
    named, coded = (workspace.view(Address.parse(page_at("/"), query)) for query in ("", "codes=1"))
    assert "Ann3 Weibull" in names_like_terms(named.analysis.study)
    assert names_like_terms(coded.analysis.study) == []


def test_the_report_ends_with_the_terms_that_it_uses(small_study, engine, monkeypatch):
    finding = Finding("The balanced accuracy is 80%.", "The AUC is 0.9.")
    page = replace(page_at("/"), finding=lambda *_: finding, cards=[])
    monkeypatch.setattr(report, "PAGES", [page])
    printed = report.Report(Workspace(lambda: {"study": small_study}, engine), Address(page, ())).html()
    terms = printed.partition('id="terms"')[2].partition("</main>")[0]
    assert "<strong>AUC.</strong> The area under the ROC curve" in terms
    assert "<strong>Balanced accuracy.</strong> The mean of sensitivity and specificity." in terms
    assert "Log-ratio" not in terms
