"""What may be said, and kept, of an address under codes. It may be an old one that holds names, or a guess."""

import re
from typing import Literal, get_args, get_origin

from analysis.selection.finder import CODE, HIDDEN, is_telling, words_of
from analysis.selection.pseudonyms import PseudonymStudy
from pages.address import SHARED, Address, Parameter, naming_parameters
from pages.site import PAGES

UNSAID = "It contains a name, something else that the codes hide, or something that is not in this study."
CUT_SHORT = "unsaid"  # the parameter that keeps that notice on screen, once the address itself has been mended
_BLIND = re.compile(r"hidden-[0-9a-f]+")  # a recording while the groups are hidden
_FIELDS = [
    (name, field)
    for page in PAGES
    for model in (page.analysis.model, page.options)
    for name, field in model.model_fields.items()
]
_OWN_WORDS = {
    *(word for page in PAGES for word in words_of(page.name)),
    *(word for name in (*dict(_FIELDS), *SHARED, "shared") for word in words_of(name)),
}
_CHOICES = {
    choice for _, field in _FIELDS if get_origin(field.annotation) is Literal for choice in get_args(field.annotation)
}


def quotes(notice: str, text: str) -> bool:
    """Whether a notice repeats a word of a link that may be a name."""
    words = {word for word in words_of(CODE.sub("", text)) if is_telling(word)} - _OWN_WORDS
    return not words.isdisjoint(words_of(notice))


def discreet(notice: str, text: str) -> str:
    return UNSAID if quotes(notice, text) else notice


def may_name(parameter: Parameter, study: PseudonymStudy) -> bool:
    """Where a subject or a file is expected, all but a code may, so that a right guess fares like a wrong one."""
    name, value = parameter
    own_name = name.rpartition(".")[2]
    if not _OWN_WORDS.issuperset(words_of(name)):
        return True
    if name == "study" or not value or _BLIND.fullmatch(value):
        return False
    if own_name in naming_parameters(PAGES):
        is_known = value in study.decisions.former_names or value in study.pseudonyms.values()
        return not (CODE.fullmatch(value) or (CODE.match(value) and is_known))
    if own_name == "where":
        column, _, wanted = value.partition("=")
        values = study.all_participants.get(column.lower())
        return values is None or (values.dtype.kind != "f" and bool(study.all_that_is_hidden.find(wanted)))
    return value not in _CHOICES and bool(study.identifying.names.find(value))


def without_names(address: Address, study: PseudonymStudy) -> Address:
    return Address(address.page, tuple(one for one in address.parameters if not may_name(one, study)))


def hidden_value(name: str, value: str, study: PseudonymStudy) -> str:
    """For a setting that must stay, so that whoever reads it can say that it does not fit."""
    value = study.label_codes.get(value, value)
    if not may_name((name, value), study):
        return value
    return f"{HIDDEN}={HIDDEN}" if name.endswith("where") else HIDDEN
