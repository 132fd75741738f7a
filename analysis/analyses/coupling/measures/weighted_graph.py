"""The graph of all pairs, in each band of Rhythms. It is computed only on request.

Its weights are the phase-lag index. Like that measure, it ignores the chosen measure, the threshold and the baseline.
"""

import functools
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analysis.analyses.coupling.graphs import FEWEST_CHANNELS, GRAPH_SECONDS, Graph, graphs
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.rhythms.settings import parse_bands
from analysis.analyses.rhythms.tables import Rhythms
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.measures.measure import Measure
from analysis.measures.values import by_subject
from analysis.selection.in_force import settings_in_force
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording

WHOLE_HEAD, BY_ELECTRODE = "graph", "bands and electrodes"  # its families
ABOUT = {  # meaning, source
    "strength": (
        "An electrode's mean phase-lag index with all others at {} Hz. Without coupling it is near 0.",
        "Vinck et al. (2011)",
    ),
    "clustering": (
        "How strongly the coupled pairs at {} Hz form triangles, minus the chance value.",
        "Onnela et al. (2005)",
    ),
    "efficiency": (
        "How well the coupled pairs at {} Hz connect all electrodes by short paths, minus the chance value.",
        "Latora and Marchiori (2001)",
    ),
}


def measures(coupling: Coupling) -> Iterator[Measure]:
    bands = parse_bands(settings_in_force(Rhythms, coupling.study, coupling.asked, host=coupling).bands)

    @functools.cache
    def found() -> dict[Recording, list[Graph | None]]:
        pool, settings = coupling.pool, coupling.settings
        arguments = settings.only(Cleaning), tuple(bands.values()), settings.duration
        return pool.gather({r: Task(graphs, pool.cleaned(r), *arguments) for r in coupling.recordings}, main=False)

    def values(band: str, field: str) -> pd.DataFrame:
        in_band = {recording: graph for recording, own in found().items() if (graph := own[list(bands).index(band)])}
        if not in_band:
            raise CannotServe(
                "It needs a band that includes a whole number of hertz and is below half the sampling rate."
            )
        return by_subject({recording: getattr(graph, field) for recording, graph in in_band.items()})

    for name, (meaning, source) in ABOUT.items():
        for band, (low, high) in bands.items():
            measure = Measure(
                name=f"{band}_graph_{name}",
                title=f"{band} graph {name}",
                short_title=f"{band} {name}",
                meaning=meaning.format(f"{low:g}–{high:g}"),
                source=source,
                family=WHOLE_HEAD,
                compute=functools.partial(values, band, name),
                needs=f"{GRAPH_SECONDS:g} s of good signal, {FEWEST_CHANNELS} good electrodes and a sampling rate "
                "high enough for the band",
                band=(low, high),
                reach=(low, high),
                on_request="graph",
            )
            yield measure
            if name == "strength":
                by_channel = functools.partial(values, band, "by_channel")
                yield replace(measure, feature="channel", family=BY_ELECTRODE, compute=by_channel)
