"""The headings of columns that describe how a person was recorded, in English and Russian.

Every word of a heading must be known. So "recording site" counts, and "lesion site" does not.
"""

import re
from typing import Literal

from analysis.study.column_info import before_visit
from analysis.study.listing.columns.dates import is_birth

Heading = Literal["", "category", "number", "date", "year", "clock", "time"]

_OCCASION = (
    r"q?eeg|rec|record(ing|ed)?s?|acq(uisition)?|exam(ination)?|test(ing|ed)?|measure(ment|d)|session|visit|study|scan|"
    r"assessment|collect(ion|ed)|ээг|запис\w+|регистраци\w+|(об|ис)следовани\w+|визит\w*|при[её]м\w*|проведени\w+"
)
_FILLER = (
    r"of|the|at|for|used?|id|no|nr|num(ber)?|code|name|type|model|version|data|start|baseline|first|hz|k?ohms?|"
    r"mean|average|[cfh]|\d+|номер|код|название|тип|модель|версия|начал[ао]|гц|ком"
)
_ALONE: dict[Heading, str] = {
    "clock": r"time of day|daytime|tod|время (суток|дня)",
    "date": r"date ?time|dates?|timestamp|дата|datum",
    "year": r"year|год",
    "time": r"time|время",
    "number": r"(electrodes? )?impedances?|room temperature|humidity|sampl(e|ing) (rate|frequency)|sfreq|srate|"
    r"импеданс\w*|частота дискретизации",
    "category": r"sites?|cent(er|re)|hospital|clinic|institution|lab(oratory)?|room|scanner|amp(lifier)?|device|"
    r"equipment|machine|manufacturer|vendor|hardware|software|headset|cap|montage|protocol|batch|data ?set|"
    r"technician|technologist|operator|experimenter|"
    r"центр|клиника|больница|учреждение|лаборатория|кабинет|усилител[ья]|прибора?|аппарата?|оборудовани[ея]|"
    r"(электро)?энцефалографа?|шлема?|шапочк[аи]|монтажа?|протокола?|партия|лаборант|оператор",
}
_WITH_OCCASION: dict[Heading, str] = {  # alone, these may be about the person
    "date": r"day|on|день",
    "clock": r"hour|час",
    "category": r"system|location|place|city|setting|setup|reference|electrodes?|net|tech|nurse|season|"
    r"система|место|город|референт|медсестра|сезон",
}
_IN_A_LIFE = re.compile(
    r"\b(b(irth|orn|day)|bd|onset|diagnos|dx|symptom|ill|disease|seiz|sz|attack|episode|relapse|stroke|injur|trauma|"
    r"tbi|surg|operat|op\b|resect|implant|treat|therap|medic|drug|dose|vacc|admi[st]|discharg|hospitali|death|died|"
    r"dod\b|deceased|follow|last|mri|ct\b|pet\b|blood|csf|lumbar|biops|mmse|moca|consent|sober|abstin|quit|menstr|lmp|"
    r"edd\b|due\b|deliver|рожд|дебют|начал\w* (заб|бол)|диагн|заболе|болезн|приступ|эпизод|инсульт|травм|операц|"
    r"имплант|лечен|терап|препарат|поступ|выписк|госпитал|смерт|последн|мрт|кт\b|анализ|соглас|родов)"
)


def _phrase(heading: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", (before_visit(heading) or heading).casefold()))


def about_recordings(heading: str) -> Heading:
    """What a heading says of the recording; "" if nothing. A "time" may be a time of day, or any other."""
    phrase = _phrase(heading)
    phrase = re.sub(rf"\b({_OCCASION})(?=date|year|time|site|system|device)", r"\1 ", phrase)  # "EEGdate"
    phrase = re.sub(r"\b(site|cent(er|re)|lab|device|batch)(?=(id|name|code)\b)", r"\1 ", phrase)
    choices = [_ALONE, _WITH_OCCASION] if re.search(rf"\b({_OCCASION})\b", phrase) else [_ALONE]
    known = "|".join([*(words for choice in choices for words in choice.values()), _OCCASION, _FILLER])
    if re.sub(rf"\b({known})\b", "", phrase).strip():
        return ""
    for choice in choices:
        for kind, words in choice.items():
            if re.search(rf"\b({words})\b", phrase):
                return kind
    return ""


def is_about_a_life(heading: str) -> bool:
    """Whether dates under this heading are those of a birth, an illness or its treatment."""
    return is_birth(heading) or bool(_IN_A_LIFE.search(_phrase(heading)))
