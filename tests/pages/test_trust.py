"""What the pages make of the checks: the quiet line, the forest, and each confound where it belongs."""

import io
import re
from dataclasses import replace

import pandas as pd
import pytest
from flask import Flask

from analysis.confounds.caveats import Caveat
from analysis.running.run import finish
from pages.address import Address
from pages.page import TRUST
from pages.results import trust
from pages.server import report
from pages.server.downloads import add_downloads
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.slides.drawing import draw as draw_slide
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at
from pages.widgets import card as frame
from pages.widgets.shell import cards_of, sections
from tests.pages import planted
from tests.pages.marks import lacking

GAIN = "overall amplitude (gain)"
ONLY_RHYTHMS = "without=lateralization&without=coupling&without=evoked&without=extremes"


@pytest.fixture(scope="module")
def studies_here(tmp_path_factory):
    kinds = {"true": {"alpha": 0.3, "response": 15}, "gain": {"alpha": 0.3, "gain": 2}, "blinks": {"blink": 120}}
    kinds |= {"older": {"older": 22}, "filtered": {"lowpass": 20}}
    return {name: planted.write(tmp_path_factory.mktemp(name), **kind) for name, kind in kinds.items()}


@pytest.fixture
def workspace(studies_here, engine):
    return Workspace(lambda: studies_here, engine)


class Visit:
    def __init__(self, workspace, href):
        path, _, query = href.partition("?")
        self.page, self.engine = page_at(path), workspace.engine
        self.view = workspace.view(Address.parse(self.page, query))
        self.cards = {card.key: card for card in cards_of(self.page)}
        assert not self.view.notices

    def wait(self, make, *arguments):
        return finish(self.engine, [lambda: make(*arguments)])[0]

    @property
    def finding(self):
        return self.wait(self.page.answer, self.view.analysis, self.view.options)

    def shown(self, key):
        return self.wait(self.cards[key].show, self.view.analysis, self.view.options)

    def on_screen(self, key):
        """The card's text, and what a picture of it adds."""
        props = self.wait(frame.ready, self.view, self.cards[key], self.shown(key), 14)
        return str([part for part in props["children"] if getattr(part, "className", "") != "plot"]), props[
            "data-alone"
        ]


@pytest.fixture
def visit(workspace):
    return lambda href: Visit(workspace, href)


def test_every_page_with_findings_has_the_one_section_and_old_cards_keep_their_keys():
    found = {p.name: [c.key for c in s.cards] for p in PAGES for s in sections(p) if s.title == TRUST}
    assert set(found) == {"overview", "rhythms", "lateralization", "coupling", "classification", "evoked", "extremes"}
    assert {keys[0] for keys in found.values()} == {"checks"}
    assert found["lateralization"][1:4] == ["halves", "amplitude", "robustness"]
    assert found["coupling"][1:] == ["repeat", "surrogate", "ridge", "references"]


def test_a_true_finding_holds_and_its_forest_has_the_further_checks(visit):
    rhythms = visit("/rhythms?study=true")
    assert rhythms.finding.confounds == []
    assert rhythms.finding.held.startswith("The finding in relative alpha power passes")
    choices = rhythms.wait(rhythms.page.choices["checked"], rhythms.view.analysis, rhythms.view.options)
    assert choices["alpha_power-2"] == "Relative alpha power: lower in patients than in controls"
    shown = visit("/rhythms?study=true&checked=alpha_power-2").shown("checks")
    assert shown.caption.startswith(choices["alpha_power-2"])
    drawn = shown.data.dropna(subset="effect_size").set_index("check")
    assert {"as analysed", "under the average reference", "in the second half of each recording", "by ranks"} < {
        *drawn.index
    }
    assert set(drawn["measure"]) == {"alpha_power"}
    assert (drawn["effect_high"] < 0).all()
    assert sorted(drawn["n"])[:2] == [19, 20]
    assert "could not be checked in a subset matched for age and sex. The participants table gives no" in shown.caption
    assert lacking(shown, shown.data) == []
    assert lacking(shown, shown.data.assign(effect_size=-shown.data["effect_size"]))


def test_without_a_finding_the_forest_is_one_sentence(draw, small_study):
    drawn = draw(small_study, "/rhythms")
    assert (drawn["finding"].held, drawn["checks"].figure, drawn["checks"].caption) == ("", None, trust.NO_FINDING)


def test_the_accuracy_is_drawn_against_chance(visit):
    shown = visit("/classification?study=true&models=spectra&repeats=2").shown("checks")
    layout = shown.figure["layout"]
    assert layout["xaxis"]["title"]["text"] == "Balanced accuracy (chance is 50%)"
    assert layout["shapes"][0]["x0"] == 0.5
    assert shown.data["effect_size"].iloc[0] > 0.85
    assert lacking(shown, shown.data) == []


def test_the_further_checks_wait_until_their_section_is_opened(workspace, until):
    href, slot = "/rhythms?study=true&lowpass=35", "card-rhythms-checks"  # no other test has computed this
    closed = until(
        lambda: (reply := answer(workspace, Request(href=href, unfolded=[], rest=True))).state == "ready" and reply
    )
    assert "alpha power passes" in closed.slots["finding"].props
    assert '"data-fold":"fold-rhythms-checks"' in closed.slots["finding"].props.replace(" ", "")
    opened = Request(href=href, unfolded=["fold-rhythms-checks"], on_screen=[slot], paused=True)
    reply = until(lambda: slot in (reply := answer(workspace, opened)).slots and reply)
    assert slot in reply.waiting
    assert "As analysed" in reply.slots[slot].props
    assert "still running" in reply.slots[slot].props


def test_a_confounded_finding_is_never_shown_bare(workspace, until):
    seen = []

    def ask():
        reply = answer(workspace, Request(href="/rhythms?study=blinks&lowpass=36", unfolded=[]))
        seen.append({name: slot.props for name, slot in reply.slots.items()})
        return reply.state == "ready"

    until(ask)
    assert any("Checking the finding" in slots["progress"] for slots in seen)
    assert "confounded by blinks" in seen[-1]["finding"]
    for slots in seen:
        assert "than in controls" not in slots["finding"] or "confounded by blinks" in slots["finding"]
        card = slots.get("card-rhythms-difference", "")
        assert "Circled (" not in card or "Not reliable" in card


@pytest.mark.parametrize(
    "href",
    [
        "/rhythms?study=blinks",
        "/evoked?study=blinks",
        "/rhythms?study=older",
        f"/overview?study=filtered&{ONLY_RHYTHMS}",
    ],
)
def test_the_link_of_a_fix_sets_what_the_check_set(visit, href):
    before = visit(href)
    confound = next(caveat for caveat in before.finding.confounds if caveat.fix)
    failed = next(check for check in before.view.analysis.outcome.checks if check.fix and not check.holds)
    after = visit(str(before.view.address.but(**confound.fix.settings)))
    analysis = after.view.analysis
    inner = analysis.analyses.get("rhythms") if before.page.name == "overview" else analysis
    assert inner.settings == failed.claim.analysis.settings.but(**failed.fix.settings) != failed.claim.analysis.settings


def test_a_finding_outside_the_headline_carries_its_own_confound(visit):
    rhythms = visit("/rhythms?study=gain&drawn=aperiodic_offset")
    assert rhythms.finding.confounds == []
    for key in ("every-measure", "one-measure"):
        text, alone = rhythms.on_screen(key)
        assert "The groups differ in overall amplitude" in text
        assert "the difference between the groups in aperiodic offset" in text
        assert alone.count("confounded by") == 1
    assert "Not reliable for aperiodic offset" in rhythms.on_screen("every-measure")[0]
    for key in ("difference", "slope", "tests"):
        assert "Not reliable" not in "".join(rhythms.on_screen(key))


def test_a_measure_that_leads_the_page_has_its_own_checks_at_the_headline(visit):
    opened = visit("/rhythms?study=gain&opened=aperiodic_offset")
    assert opened.finding.text.endswith(f"Not reliable: confounded by {GAIN}.")
    assert opened.finding.held == ""
    assert opened.shown("checks").caption.startswith(
        "Aperiodic offset: higher in patients than in controls. The finding cannot be separated"
    )
    assert visit("/rhythms?study=gain&opened=alpha_power").finding.held.startswith("The finding in")


def test_a_finding_that_cannot_be_told_from_a_suspect_is_not_said_to_hold(draw, small_study, write_noise):
    for n in range(5):
        write_noise(small_study / "patients" / f"s{n}.edf", n, lambda _, signal, t: 3 * signal)
    shown = draw(small_study, "/rhythms?power=absolute")["checks"]
    assert f"The finding cannot be separated from {GAIN}." in shown.caption
    assert "passes every" not in shown.caption
    assert "✗ cannot be checked" in [note["text"] for note in shown.figure["layout"]["annotations"]]
    assert lacking(shown, shown.data) == []


def test_a_download_names_only_the_confounds_of_what_it_holds(workspace):
    add_downloads(server := Flask(__name__), workspace)

    def column(key, query):
        saved = server.test_client().get(f"/download/rhythms/{key}/table.csv?{query}")
        return set(pd.read_csv(io.BytesIO(saved.data)).get("confounded_by", []))

    assert column("difference", "study=blinks") == {"blinks"}
    assert column("difference", "study=gain") == set()
    assert column("every-measure", "study=gain") == {f"{GAIN} (only in aperiodic offset)"}
    assert column("one-measure", "study=gain&drawn=aperiodic_offset") == {GAIN}


def test_a_confound_of_one_measure_passes_the_cards_of_the_others_by(visit):
    rhythms = visit("/rhythms?study=true&band=alpha")
    rhythms.view.analysis.caveats = [Caveat("A filter.", "the filters", only=("relative beta power",))]
    assert "Not reliable for relative beta power" in rhythms.on_screen("difference")[0]
    assert "Not reliable" not in "".join(rhythms.on_screen("subjects"))


@pytest.mark.parametrize("headline", [False, True])
def test_a_slide_names_its_confound_once(visit, headline):
    rhythms = visit("/rhythms?study=blinks")
    slide = rhythms.wait(draw_slide, rhythms.view, "difference", headline)
    assert " ".join([slide.headline, slide.caption, *slide.warnings, slide.who]).count("confounded by blinks") == 1
    assert slide.warnings[0].startswith("Confound: The groups differ in blinks")


def printed(workspace, monkeypatch, study, keys):
    def of(path):
        return replace(page_at(path), cards=[card for card in cards_of(page_at(path)) if card.key in keys])

    monkeypatch.setattr(report, "PAGES", [of("/rhythms"), of("/overview")])
    text = report.Report(workspace, Address.parse(page_at("/overview"), f"study={study}&{ONLY_RHYTHMS}")).html()
    return re.sub(r"<script.*?</script>", "", text, flags=re.DOTALL)


def test_a_report_states_a_confound_once_and_points_to_it(workspace, monkeypatch):
    text = printed(workspace, monkeypatch, "blinks", {"difference", "maps", "tests"})
    assert text.lower().count("confounded by blinks") == text.count("The groups differ in blinks") == 1
    entry = text[text.index('id="confound-1"') : text.index('id="overview"')]
    assert re.search(r"Rhythms\.</strong> With ICA, the finding in relative", entry)
    assert re.search(r"Overview\.</strong> With ICA, the finding in", entry)
    assert text.count('href="#confound-1"') == 2 + 2 + 4  # headlines, the list of findings, and cards


def test_a_report_has_the_quiet_line_and_the_confounds_of_single_cards(workspace, monkeypatch):
    text = printed(workspace, monkeypatch, "gain", {"difference", "every-measure"})
    assert '<p class="held">The finding in' in text
    assert text.count(f"Confounded by {GAIN}") == 1
    assert "Not reliable for aperiodic offset: see confound" in text[text.index('id="rhythms"') :]


def test_a_cluster_of_blinks_is_confounded_and_a_true_response_holds(visit):
    blinks, true = (visit(f"/evoked?study={name}").finding for name in ("blinks", "true"))
    assert "more positive in patients than in controls" in blinks.text
    assert "blinks" in [caveat.confound for caveat in blinks.confounds]
    assert blinks.held == ""
    assert "more positive in patients than in controls" in true.text
    assert true.confounds == []
    assert true.held.startswith("The finding in")


def test_a_cluster_within_subjects_is_checked_and_one_across_trials_is_not(visit):
    evoked = visit("/evoked?study=true&groups=patients")
    rows = evoked.shown("checks").data.set_index("check")
    assert rows.loc["as analysed", "n"] == 10
    assert rows.loc["as analysed", "effect_low"] > 1
    assert rows.loc["in the first half of each recording", "effect_size"] != rows.loc["as analysed", "effect_size"]
    others = "&".join(f"exclude=p{n:02}" for n in range(1, 10))
    assert visit(f"/evoked?study=true&groups=patients&{others}").shown("checks").caption == trust.NO_FINDING
