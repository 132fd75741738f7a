"""The alpha rhythm: its frequency, its fall when the eyes open, and its balance at the front."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from analysis.analyses.remembering import per_result
from analysis.analyses.rhythms.background import posterior
from analysis.analyses.rhythms.steps import Spectrum, measure
from analysis.analyses.rhythms.tables import Bands, Rhythms
from analysis.errors import CannotServe
from analysis.measures.measure import CONVENTION, Measure
from analysis.measures.values import by_subject
from analysis.methods.spectral.alpha import ALPHA_RANGE
from analysis.selection.choice import Choice
from analysis.study.cleaning.settings import Cleaning
from analysis.study.vocabulary import EYES_CLOSED, EYES_OPEN, meaning

LEFT, RIGHT = "F3", "F4"


def peak_frequency(rhythms: Rhythms) -> pd.DataFrame:
    if not any(map(posterior, rhythms.measured.values())):
        raise CannotServe("It needs parietal or occipital electrodes.")
    return by_subject({recording: found.alpha_peak_hz for recording, found in rhythms.backgrounds.items()})


def eye_conditions(choice: Choice) -> tuple[str, str]:
    """The conditions with eyes closed and with eyes open that most subjects have both of."""
    states: dict[str, dict[str, str]] = defaultdict(dict)  # blocks pair only within the same kind of file
    for name in choice.subjects_of:
        within, state = choice.catalogue.state_of.get(name, ("", meaning(name).state))
        states[within].setdefault(state, name)
    pairs = [(own[EYES_CLOSED], own[EYES_OPEN]) for own in states.values() if {EYES_CLOSED, EYES_OPEN} <= set(own)]
    if not pairs:
        raise CannotServe("It needs eyes closed and eyes open, as conditions or as annotated blocks.")
    return max(pairs, key=lambda pair: len(choice.subjects_of[pair[0]] & choice.subjects_of[pair[1]]))


def reactivity(rhythms: Rhythms) -> pd.DataFrame:
    """(closed − open) / closed, of posterior alpha power, within a session."""
    alpha, choice, cleaning = rhythms.edges(["alpha"]), rhythms.choice, rhythms.settings.only(Cleaning)
    eyes_closed, eyes_open = (rhythms.pool.each(measure, cleaning, choice.select(n)) for n in eye_conditions(choice))
    partners = defaultdict(list)
    for recording, spectrum in eyes_open.items():
        partners[recording.subject, recording.session].append(spectrum)
    values = {}
    for recording, closed in eyes_closed.items():
        opened = partners[recording.subject, recording.session]
        names = [name for name in posterior(closed) if all(name in one.shared for one in opened)]
        if opened and names:
            remaining = np.mean([one.power(names, alpha) for one in opened])
            values[recording] = float(1 - remaining / closed.power(names, alpha))
    return by_subject(values).filter(list(rhythms.band_power.index), axis=0)


@per_result
def _asymmetry_in(spectrum: Spectrum, alpha: Bands) -> float:
    return math.log(spectrum.power([RIGHT], alpha) / spectrum.power([LEFT], alpha))


def frontal_asymmetry(rhythms: Rhythms) -> pd.DataFrame:
    alpha = tuple(rhythms.edges(["alpha"]))
    having = {r: spectrum for r, spectrum in rhythms.measured.items() if {LEFT, RIGHT} <= set(spectrum.shared)}
    return by_subject({r: _asymmetry_in(spectrum, alpha) for r, spectrum in having.items()})


def measures(rhythms: Rhythms) -> list[Measure]:
    return [
        Measure(
            name="alpha_peak_hz",
            title="alpha peak frequency",
            unit="Hz",
            meaning="The frequency of the alpha peak at the back of the head. It is missing if there is no peak.",
            source=CONVENTION,
            compute=lambda: peak_frequency(rhythms),
            needs=f"a peak at the back of the head at {ALPHA_RANGE[0]:g}–{ALPHA_RANGE[1]:g} Hz",
            usual=True,
        ),
        Measure(
            name="alpha_reactivity",
            title="alpha reactivity",
            meaning="The proportion of posterior alpha power that is lost when the eyes open.",
            source=CONVENTION,
            compute=lambda: reactivity(rhythms),
            needs="posterior electrodes with eyes closed and open in one session",
            skewed="loss",
            usual=True,
        ),
        Measure(
            name="frontal_alpha_asymmetry",
            title="frontal alpha asymmetry",
            meaning=f"ln({RIGHT} / {LEFT}) of alpha power. Positive means more alpha on the right.",
            source=CONVENTION,
            compute=lambda: frontal_asymmetry(rhythms),
            needs=f"the electrodes {LEFT} and {RIGHT}",
            usual=True,
        ),
    ]
