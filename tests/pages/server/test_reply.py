import pytest

from pages.address import Address
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at


@pytest.fixture
def ask(small_study, engine):
    workspace = Workspace(lambda: {"study": small_study}, engine)
    return lambda href: answer(workspace, Request(href=href, paused=True))


def test_another_grouping_clears_the_positive_class_on_whichever_page_it_is_chosen(ask):
    assert {"groups", "controls", "positive"} <= set(ask("/classification").resets["group_by"])
    assert {"groups", "controls", "classification.positive"} <= set(ask("/rhythms").resets["group_by"])


def test_a_pages_own_condition_is_not_tied_to_the_shared_one(ask):
    assert "event" in ask("/evoked").resets["condition"]
    assert "condition" not in ask("/rhythms").resets


def test_a_click_on_a_subject_keeps_the_view_and_forgets_the_last_subject(ask):
    reply = ask("/rhythms?theme=dark&subject.subject=s1&subject.span=1..2")
    assert reply.leads_to == {"subject": "/subject?study=study&theme=dark"}


def test_names_in_another_pages_parameters_follow_the_codes():
    address = Address.parse(page_at("/rhythms"), "coupling.treated=Ann&exclude=Ann&condition=Ann")
    assert str(address.renamed({"Ann": "S1"}, PAGES)) == "/rhythms?coupling.treated=S1&exclude=S1&condition=Ann"
