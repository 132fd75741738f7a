"""How irregular the signal is: over the whole head, and at each electrode. It is computed only on request."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analysis.analyses.rhythms.irregularity import LOWEST_RATE, WINDOW_SECONDS, Complexity, analysed_band, complexity
from analysis.analyses.rhythms.tables import Rhythms
from analysis.measures.measure import Measure
from analysis.measures.values import by_subject
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording

WHOLE_HEAD, BY_ELECTRODE = "complexity", "measures of complexity and electrodes"  # its families
ABOUT = {  # title, short title, meaning, source
    "lempel_ziv": (
        "Lempel–Ziv complexity",
        "Lempel–Ziv",
        "How many new patterns the signal shows. Higher means less regular",
        "Lempel and Ziv (1976)",
    ),
    "permutation_entropy": (
        "permutation entropy",
        "permutation entropy",
        "How varied the order of three neighbouring samples is, from 0 to 1. Higher means less regular",
        "Bandt and Pompe (2002)",
    ),
    "dfa_exponent": (
        "detrended fluctuation exponent",
        "fluctuation (DFA)",
        "How fast the signal's fluctuations grow from 0.04 to 0.35 s. Higher means smoother and slower",
        "Peng et al. (1994)",
    ),
}


def measures(rhythms: Rhythms) -> Iterator[Measure]:
    @functools.cache
    def found() -> dict[Recording, Complexity]:
        return rhythms.pool.each(complexity, rhythms.settings.only(Cleaning), rhythms.measured)

    def by_channel(name: str) -> pd.DataFrame:
        return by_subject({recording: own.by_channel[name] for recording, own in found().items()})

    def whole_head(name: str) -> pd.DataFrame:
        shared = {r: {channel: own.by_channel[name][channel] for channel in own.shared} for r, own in found().items()}
        means = pd.DataFrame(list(shared.values()), dtype=float).mean(axis=1)
        return by_subject(dict(zip(shared, means, strict=True)))

    low, high = analysed_band(rhythms.settings)
    for name, (title, short_title, meaning, source) in ABOUT.items():
        measure = Measure(
            name=name,
            title=title,
            short_title=short_title,
            meaning=f"{meaning}. At {low:g}–{high:g} Hz, in windows of {WINDOW_SECONDS:g} s.",
            source=source,
            family=WHOLE_HEAD,
            compute=functools.partial(whole_head, name),
            needs=f"{WINDOW_SECONDS:g} s of good signal without a break, sampled at {LOWEST_RATE:g} Hz or more",
            reach=(low, high),
            on_request="complexity",
        )
        yield measure
        yield replace(measure, feature="channel", family=BY_ELECTRODE, compute=functools.partial(by_channel, name))
