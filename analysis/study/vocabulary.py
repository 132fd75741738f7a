"""What technicians' annotations mean: the usual names of states and artefacts, in English and Russian."""

import difflib
import functools
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from analysis.study.electrodes import is_electrode, normalise

EYES_CLOSED, EYES_OPEN, REST = "eyes closed", "eyes open", "rest"
HYPERVENTILATION, PHOTIC = "hyperventilation", "photic stimulation"
PROVOCATIONS = (HYPERVENTILATION, PHOTIC)
ARTEFACT = "artefact"
IGNORED = "ignored"  # what [blocks] maps to "": it stays an event, and means nothing more
PLAIN_NAMES = (EYES_CLOSED, EYES_OPEN, HYPERVENTILATION, PHOTIC, ARTEFACT, "artifact")
Edge = Literal["", "start", "end"]
OwnNames = tuple[tuple[str, str], ...]  # [blocks] of study.toml: a lab's label, and the state that it stands for

_EYES = r"(eyes?|глаз\w*)"
_STATES = {  # searched in this order, among an annotation's words
    HYPERVENTILATION: r"h[iy]per ?vent\w*|over ?breath\w*|hvt?|hpv|гипервент\w*|гвт?|гвп",
    PHOTIC: r"photic|photo ?stim\w*|strobe|i?ps|фото ?стим\w*|фото|р?фст?",
    EYES_CLOSED: rf"{_EYES} ?(are )?(clos|shut|закр)\w*|(clos|shut|закр)\w*? ?(the |your )?{_EYES}|ec|ес|зг|гз|з г",
    EYES_OPEN: rf"{_EYES} ?(are )?(open|откр)\w*|(open|откр)\w*? ?(the |your )?{_EYES}|eo|ео|ог|го|о г",
}
_REST = re.compile(r"rest(ing)?( state)?|background( eeg| record\w*)?|фон(ов\w+)?( запись| ээг| проба)?|покой")
_START = re.compile(r"start(s|ed)?|begin\w*|on|начал\w*|нач|старт|вкл\w*")
_END = re.compile(r"end(s|ed)?|stop\w*|off|finish\w*|post|after|конец|кон|оконч\w*|стоп|выкл\w*|после\w*")
_BEFORE = re.compile(r"pre|before|до|перед")
_NEGATION = re.compile(r"no|not|non|without|free|без|нет|не")
_SAYS_ARTEFACT = re.compile(r"art|art[aei]?f\w*|арт|арт[еи]ф\w*|помех\w*")
# These also name tasks, as in "left hand movement", so they count only beside the words of _QUALIFIERS.
_CAUSE = re.compile(
    r"(eye)?mov(e|es|ed|ing|e?ments?)|mvm?n?t|motion|musc\w*|emg|eog|(eye)?blink\w*|chew\w*|swallow\w*|cough\w*|"
    r"движ\w*|двиг\w*|шевел\w*|мышц\w*|мышеч\w*|миограм\w*|эмг|эог|окулограм\w*|морг\w*|миган\w*|жев\w*|глот\w*|кашель"
)
_QUALIFIERS = re.compile(
    r"eyes?|head|body|jaw|patient|pt|subject|activity|bursts?|noise|tension|lateral|strong|of|and|in|at|is|"
    r"глаз\w*|голов\w*|тела|пациент\w*|активность|напряжение|шум|и|в|на"
)
_MISSPELT = ("artefact", "artifact", "movement", "blinking", "muscle", "артефакт", "движение", "моргание")


@dataclass(frozen=True)
class Meaning:
    state: str = ""  # a block's name, ARTEFACT, IGNORED, or "" if the annotation is not understood
    edge: Edge = ""
    electrodes: tuple[str, ...] = ()  # those that an artefact's annotation names
    certain: bool = True  # False for a word such as "movement", which without a duration may be a cue


def _words(text: str) -> list[str]:
    """The words in lower case, without numbers. "EyesClosed_2" gives eyes and closed."""
    spaced = re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])", " ", unicodedata.normalize("NFC", text))
    return re.findall(r"[^\W\d_]+", spaced.casefold().replace("ё", "е"))


def _respelt(word: str) -> str:
    near = difflib.get_close_matches(word, _MISSPELT, n=1, cutoff=0.85)
    return near[0] if near else word


def _has(pattern: re.Pattern[str], words: list[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words)


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold())


def named_electrodes(text: str) -> tuple[str, ...]:
    names = [normalise(token) for token in _tokens(text)]
    return tuple(dict.fromkeys(filter(is_electrode, names)))


@functools.lru_cache(maxsize=4096)
def meaning(text: str, own_names: OwnNames = ()) -> Meaning:
    """Read an annotation. A lab's own names come first, and may be followed by "start" or "end" like any other."""
    # BrainVision puts the marker's type first.
    label = re.sub(r"(?i)^(comment|user ?defined|marker)/", "", text.strip())
    words = _words(label)
    edge = _edge(words)
    if own := _own_meaning(text, label, edge, own_names):
        return own
    if _has(_NEGATION, words) or _has(_BEFORE, words):
        return Meaning()
    return _artefact(label, edge) or _state(words, edge)


def _edge(words: list[str]) -> Edge:
    if _has(_END, words):
        return "end"
    return "start" if _has(_START, words) else ""


def _own_meaning(text: str, label: str, edge: Edge, own_names: OwnNames) -> Meaning | None:
    whole = [_tokens(text), _tokens(label), _tokens(text.rpartition("/")[2])]
    bare = [token for token in _tokens(label) if not _edge([token])]
    matches: list[tuple[str, Edge]] = [(name, "") for own, name in own_names if _tokens(own) in whole]
    matches += [(name, edge) for own, name in own_names if _tokens(own) == bare]
    if not matches:
        return None
    name, edge = matches[0]
    if not name:
        return Meaning(IGNORED)
    usual = meaning(name)  # so that "EC" is eyes closed, and "HV end" is an end
    return Meaning(usual.state or name, usual.edge or edge)


def _artefact(label: str, edge: Edge) -> Meaning | None:
    others = " ".join(token for token in re.findall(r"[^\W_]+", label) if not is_electrode(normalise(token)))
    words = [_respelt(word) for word in _words(others)]
    if _has(_SAYS_ARTEFACT, words) and (len(words) == 1 or "art" not in words or _has(_CAUSE, words) or edge):
        return Meaning(ARTEFACT, edge, named_electrodes(label))
    harmless = (_CAUSE, _QUALIFIERS, _START, _END)
    if _has(_CAUSE, words) and all(any(pattern.fullmatch(word) for pattern in harmless) for word in words):
        return Meaning(ARTEFACT, edge, named_electrodes(label), certain=False)
    return None


def _state(words: list[str], edge: Edge) -> Meaning:
    phrase = " ".join(words)
    for state, pattern in _STATES.items():
        if re.search(rf"\b({pattern})\b", phrase):
            return Meaning(state, edge)
    bare = " ".join(word for word in words if not _edge([word]))
    return Meaning(REST, edge) if _REST.fullmatch(bare) else Meaning()
