"""The usual names of waking, drowsiness and the stages of sleep, in English and Russian."""

import functools
import re
import unicodedata
from dataclasses import dataclass

AWAKE, DROWSY, SLEEP, UNSCORED = "awake", "drowsy", "sleep", "unscored"
N1, N2, N3, REM = "N1 sleep", "N2 sleep", "N3 sleep", "REM sleep"
SLEEPING = (SLEEP, N1, N2, N3, REM)  # SLEEP is sleep whose stage is not given

_LEVELS = {  # by the AASM, whose N3 is Rechtschaffen and Kales's stages 3 and 4
    AWAKE: r"w|wk|[ns]?0",
    N1: r"[ns]?1|i",
    N2: r"[ns]?2|ii",
    N3: r"[ns]?[34]|[ns]?3 [ns]?4|iii|iv|sws",
    REM: r"r|rem|[ns]?5|рем",
    UNSCORED: r"|[ns]?[69]|u|a|m|mt|mvt|movement( time)?|unknown|un ?scored|not scored|undefined|art[ei]fact",
}
_IN_WORDS = {
    AWAKE: r"awake(n\w*)?|wake(s|ful\w*)?|waking|a?woken?|alert|бодрств\w*|пробужд\w*|просну\w*|разбу[жд]\w*",
    DROWSY: r"drows\w*|sleepy|sleepiness|doz(e|es|ed|ing)|somnolen\w*|(за)?дрем\w*|сонлив\w*|засыпа\w*",
    N3: r"(slow wave|deep|delta) sleep|(дельта|глубокий) сон",
    REM: r"paradoxical sleep|(быстр|парадоксальн)\w+ (сон|сна)|фбс",
    SLEEP: r"(light )?(a?sleep(s|ing)?)|nrem( sleep)?|сон|сна|спит|(у|за)снул\w*|медленн\w+ (сон|сна)|фмс",
}
_STAGE = r"stage|stg|стади\w+|фаза"
_SLEEP = r"sleep|nrem|сон|сна"
_END = r"end(s|ed)?|stop\w*|offset|конец|оконч\w*"
_FILLER = (
    r"patient|pt|subject|child|is|of|the|in|and|up|off|now|again|still|very|slight(ly)?|mild(ly)?|possibl[ey]|"
    r"probabl[ey]|getting|becom\w+|fall\w*|fell|onset|start\w*|begin\w*|state|eeg|eyes?|closed|open|ec|eo|"
    r"пациент\w*|ребенок|начало|состояние|ээг|глаза|закрыты|открыты"
)


@dataclass(frozen=True)
class Stage:
    state: str = ""  # "" if the text names none
    certain: bool = True  # False for a label such as "S1" or "R", which may as well mark a trial
    scored: bool = False  # it is a label of a hypnogram, and no remark


def _without(pattern: str, phrase: str) -> str:
    return " ".join(re.sub(rf"\b({pattern})\b", " ", phrase).split())


@functools.lru_cache(maxsize=4096)
def stage(text: str) -> Stage:
    """Read an annotation. Every word must be known, so "sleep spindle" and "not drowsy" name no state."""
    label = re.sub(r"(?i)^(comment|user ?defined|marker|sleep ?stage)/", "", unicodedata.normalize("NFC", text).strip())
    spaced = re.sub(r"stage|nrem", r" \g<0> ", re.sub(r"non[- ]?rem", "nrem", label.casefold().replace("ё", "е")))
    phrase = " ".join(re.findall(r"[^\W_]+", spaced))
    return _in_words(phrase) or _as_level(phrase, has_question_mark="?" in label)


def _in_words(phrase: str) -> Stage | None:
    bare = _without(f"{_FILLER}|{_END}", phrase)
    for state, words in _IN_WORDS.items():
        if re.fullmatch(words, bare):
            if not re.search(rf"\b({_END})\b", phrase):
                return Stage(state)
            return Stage() if state == AWAKE else Stage(AWAKE)
    return None


def _as_level(phrase: str, has_question_mark: bool) -> Stage:
    level = _without(f"{_STAGE}|{_SLEEP}|{_FILLER}", phrase)
    says_sleep, says_stage = (bool(re.search(rf"\b({words})\b", phrase)) for words in (_SLEEP, _STAGE))
    if says_stage and level and (worded := _in_words(level) or _in_words(f"{level} sleep")):
        return Stage(worded.state, scored=True)
    if not level and not has_question_mark:
        return Stage()
    if level.isdigit() and not says_stage and "nrem" not in phrase:  # a trigger's code, or the second nap
        return Stage()
    for state, labels in _LEVELS.items():
        if re.fullmatch(labels, level):
            certain = says_sleep or (says_stage and bool(re.fullmatch(r"n\d|rem", level)))
            return Stage(state, certain, scored=True)
    return Stage()


def sleep_named_by(condition: str) -> str:
    """The state that a file's own condition names, as "sleep", "nap 2" and "REM" do; "" if it names none."""
    if re.fullmatch(r"(?i)(nap|sleep|сон)[\W_]*\d*", condition):
        return SLEEP
    state = stage(condition).state
    return state if state in (DROWSY, *SLEEPING) else ""
