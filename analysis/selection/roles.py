"""The headings that may mean a person, and the titles and roles that stand before a name."""

import re
from collections.abc import Iterator

from analysis.selection.usual_words import USUAL

_STAFF = (
    r"(?:\w*(?:ologist|iatrist|therapist|physician|clinician|trician|technician|surgeon)|doctor|consultant|registrar|"
    r"resident|attending|nurse|tech|gp|reader|referrer|investigator|researcher|experimenter|operator|examiner|rater|"
    r"scorer|reviewer|assessor|interviewer|supervisor|coordinator|provider|"
    r"\w*(?:олог|иатр|терапевт|хирург|врач)|доктор|консультант|ординатор|медсестра|медбрат|лаборант|техник|оператор|"
    r"исследователь|экспериментатор|эксперт|специалист|куратор)"
)
_DID = "seen|referred|recorded|rated|read|reported|reviewed|scored|assessed|examined|tested|treated|signed|entered"
_IS_STAFF = re.compile(
    rf"\b({_STAFF}s?|dr|pi|staff|({_DID}) ?by|(направ|записа|описа|осмотре|прове|выполни)и?л[аи]?)"
    r"( ?((sur)?name|\d+)| ээг| \(.*\))?$",
    re.I,
)
_MAY_BE_A_PERSON = re.compile(
    rf"\b({_STAFF}(s|а|ом|и)?|dr|by|who|refer(r\w+)|staff|contact|carer|caregiver|informant|guardian|kin|author|"
    r"кто|кем|направ\w+|сотрудник|опекун)\b",
    re.I,
)
_THING = (
    r"(diagnos[ie]s|dx|impression|indication|reason|drugs?|medications?|treatment|site|cent(re|er)|hospital|clinic|"
    r"department|specialty|диагноз|заключение|причина|препарат|учреждение|отделение)"
)
_IS_A_THING = re.compile(rf"\b{_THING}$|^{_THING} (by|of|for|from|at) \w|^(?=[а-я]){_THING}\b", re.I)

_TITLE = r"(?:[Dd]r|DR|[Pp]rof(?:essor)?|Mr|[Mm]rs|Ms|[Дд]-р|[Пп]роф(?:ессор)?)"
_CAPITALISED = r"[^\W\d_a-zа-яё][^\W\d_]+"
_TITLED = re.compile(
    rf"(?<![^\W_])(?:(?P<title>{_TITLE})(?:\. ?|[ _])|(?i:{_STAFF})(?:: ?|[ _]))"
    rf"(?=(?!{_TITLE}\b)(?P<name>(?:[A-ZА-Я](?:\. ?|['’ ])|(?:van|von|de|der|al|el)[ -])*"
    rf"(?P<word>[^\W\d_]{{2,}})(?:[ -]{_CAPITALISED})?))"
)
_ROLE = re.compile(rf"\b{_STAFF}s?\b", re.I)


def is_headed_as_staff(heading: str) -> bool:
    """Such as "EEG reader" and "seen by"."""
    heading = heading.replace("_", " ")
    return bool(_IS_STAFF.search(heading)) and not _IS_A_THING.search(heading)


def may_mean_a_person(heading: str) -> bool:
    """Such as "referral" and "brought by", but not "referral diagnosis"."""
    heading = heading.replace("_", " ")
    return bool(_MAY_BE_A_PERSON.search(heading)) and not _IS_A_THING.search(heading)


def without_roles(text: str) -> str:
    return _ROLE.sub("", text)


def titled_names(text: str, in_prose: bool = False) -> Iterator[tuple[int, int, int]]:
    """Where each title or role starts, and where the name after it starts and ends.

    In prose a role is mostly followed by a verb, as in "the nurse noticed", so there the name needs a capital.
    """
    for match in _TITLED.finditer(text):
        word = match["word"]
        is_unknown = word.lower() not in USUAL and bool(without_roles(word))
        if match["title"]:
            is_a_name = is_unknown or not word.islower()
        else:
            is_a_name = is_unknown and not (in_prose and (word.islower() or word.isupper()))
        if is_a_name:
            yield match.start(), *match.span("name")
