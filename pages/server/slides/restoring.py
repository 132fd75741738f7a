"""From a pin back to what was on screen: the same thing from today's data, or the word that it is gone."""

from urllib.parse import urlsplit

from analysis.study.model import Study
from pages.address import Address
from pages.choosing import Chosen, Thing
from pages.server.slides.choices import Coding, as_parameters, settings_chosen
from pages.server.slides.defaults import with_earlier_defaults
from pages.server.slides.drawing import GONE, Drawn, draw, gone
from pages.server.slides.pins import Choice, Pin
from pages.server.slides.zoom import zoomed
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.view import View

NO_PAGE = "This slide's page does not exist."
ONLY_WITH_NAMES = "This slide groups, filters or adjusts by something that the codes hide. Show the names to see it."


class Restoring:
    """Its methods raise Pending until the pool has done what they need."""

    def __init__(self, workspace: Workspace, study_name: str, study: Study) -> None:
        self.workspace = workspace.with_names()  # its addresses say whether they want codes
        self.study_name = study_name
        self.study = study
        self._coding = Coding(study.whole, workspace.pseudonym_study(study_name))

    def choices_to_store(self, view: View, drawn: Drawn) -> dict[str, list[Choice]]:
        """By the fields of a Pin."""
        return {
            "settings": self._coding.to_store(settings_chosen(view), view.look.codes),
            "chosen": self._coding.to_store(drawn.chosen, view.look.codes),
        }

    def drawn(self, pin: Pin, codes: bool) -> Drawn:
        if (address := self._address(pin, codes)) is None:
            return self._nothing(NO_PAGE, codes)
        held = self._coding.today(pin.settings, codes)
        spelt_out = self._no_longer_by_itself(address, held)
        address = address.but(**spelt_out)
        view = self.workspace.view(address)
        if address.get("subject") and not view.address.get("subject"):
            return self._nothing(GONE, codes)
        if codes and self._loses_more_than_with_names(pin, view):
            return self._nothing(ONLY_WITH_NAMES, codes)
        if address.get("group_by") and view.address.get("group_by") != address.get("group_by"):
            return gone(view, pin.card, "group_by", Thing())
        if lost := self._lost(view, tuple(one for one in held if one[0] in spelt_out or one[1].subject)):
            return gone(view, pin.card, *lost)
        chosen = None if pin.chosen is None else self._coding.today(pin.chosen, codes, view.analysis.cohort.column)
        return zoomed(draw(view, pin.card, pin.headline, chosen), pin.zoom)

    def _loses_more_than_with_names(self, pin: Pin, coded: View) -> bool:
        named = self._address(pin, codes=False) if coded.notices else None
        return named is not None and len(coded.notices) > len(self.workspace.view(named).notices)

    def _nothing(self, reason: str, codes: bool) -> Drawn:
        study = self._coding.coded if codes else self.study
        return Drawn(title="No result", source=study.title, warnings=(reason,), is_gone=True)

    def _address(self, pin: Pin, codes: bool) -> Address | None:
        url = urlsplit(pin.link)
        if (page := page_at(url.path)) is None:
            return None
        address = Address.parse(page, url.query).but(study=self.study_name)
        address = with_earlier_defaults(address, self.study, pin.defaults)
        address = self.workspace.switch_codes(address, codes)
        return self._as_released(address) if page.layouts else address

    def _as_released(self, address: Address) -> Address:
        """A slide of release 1.1.0 names no question: it is about the groups, or about a setting that has retired."""
        if address.get("question"):
            return address
        address, name = address.but(question="groups"), address.page.retired[0]
        if name and not address.get(name):
            address = address.but(**{name: self.workspace.view(address).analysis.resolved()[name] or None})
        return address

    def _no_longer_by_itself(self, address: Address, held: Chosen) -> dict[str, list[str]]:
        """The held settings that the address would not come to today."""
        if not held:
            return {}
        view = self.workspace.view(address)
        today = as_parameters(settings_chosen(view))
        dropped = {name for name, _ in address.parameters if not view.address.get(name)}
        wanted = as_parameters(held)
        return {name: values for name, values in wanted.items() if name in dropped or today.get(name) != values}

    @staticmethod
    def _lost(view: View, held: Chosen) -> tuple[str, Thing] | None:
        """The first that the view has refused, or that names somebody who is not in it."""
        for name, thing in held:
            is_absent = thing.subject and thing.subject not in view.analysis.study.whole.participants.index
            if is_absent or not view.address.get(name):
                return name, thing
        return None
