"""The Evoked page's cards on the average response."""

from contextlib import suppress

import pandas as pd

from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from analysis.wording import count, listed, ms, p_text
from pages.evoked.figures import butterfly, response
from pages.evoked.options import Options, channel_of, cursor_of, picked_focus
from pages.evoked.question import other_tests
from pages.evoked.sentences import cluster_test_text, curves_text, mean_text, span
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Shown

MAPS_PER_ROW = 3


def _response(evoked: Evoked, options: Options) -> Shown:
    channel = channel_of(evoked, options)
    summary = evoked.responses.over([channel])
    caption, shaded = curves_text(evoked), None
    with suppress(CannotServe):  # the headline says why there is no test
        found = evoked.scalp.significant
        shaded = found.loc[[channel in sensors for sensors in found.sensors]]
        spans = listed(f"{span(row)} ({p_text(row.p_value)})" for _, row in shaded.sort_values("start_s").iterrows())
        if spans:
            caption += (
                f" Shaded: {spans}, in significant clusters that include {channel} ({cluster_test_text(evoked)})."
            )
        else:
            caption += f" No significant cluster includes {channel} ({cluster_test_text(evoked)})."
    return Shown(
        response(evoked.cohort, summary, evoked.aligned.unit, cursor=cursor_of(evoked, options), clusters=shaded),
        caption=caption,
        buttons=other_tests(evoked),
        adjusted=evoked.settings.contrast == "groups",
        title=f"{'Difference wave' if evoked.settings.difference else 'Average response'} at {channel}",
        legend=picked_focus(evoked, channel=options.channel),
        data=summary.assign(channel=channel, unit=evoked.aligned.unit),
    )


def _scalp(evoked: Evoked, options: Options) -> Shown:
    time = cursor_of(evoked, options)
    ringed = [channel_of(evoked, options)]
    means = evoked.responses.group_means
    scale = Scale.over(means.values(), evoked.aligned.unit, signed=True)
    maps = [Map(mean.loc[time], scale, group if len(means) > 1 else "", ringed) for group, mean in means.items()]
    rows = [maps[start : start + MAPS_PER_ROW] for start in range(0, len(maps), MAPS_PER_ROW)]
    caption = f"{mean_text(evoked)}. The circle only marks the chosen electrode, {ringed[0]}."
    data = pd.concat({group: mean.loc[time] for group, mean in means.items()}, names=["group", "channel"])
    return Shown(
        scalp_maps(rows, click="channel"),
        caption=caption,
        title=f"On the scalp at {ms(time)}",
        legend_title=f"Scalp map of the response at {ms(time)}",
        legend=picked_focus(evoked, options.channel, options.time),
        data=data.reset_index(name="mean").assign(event=evoked.pooling.response, time_s=time, unit=evoked.aligned.unit),
    )


def _butterfly(evoked: Evoked, options: Options) -> Shown:
    channel = channel_of(evoked, options)
    cursor = cursor_of(evoked, options)
    drawing = butterfly(evoked.cohort, evoked.responses.group_means, evoked.aligned.unit, channel, cursor)
    electrodes = count(len(evoked.aligned.channels), "electrode")
    caption = f"{mean_text(evoked)} at {electrodes}; the bold line is {channel}."
    data = (
        pd.concat(evoked.responses.group_means, names=["group", "time_s"])
        .reset_index()
        .assign(unit=evoked.aligned.unit)
    )
    return Shown(drawing, caption=caption, legend=picked_focus(evoked, channel=options.channel), data=data)


RESPONSE, SCALP, BUTTERFLY = (
    Card(
        key="response",
        title="Average response",
        help="The mean response to the event. The band is its 95% CI, and thin lines are the event that it is "
        "compared with. Positive is up.",
        legend="{caption} The dotted line is the event, and positive is up.",
        hint="Click the curve to move the time cursor.",
        show=_response,
        width=7,
        controls=("event", "versus", "channel"),
    ),
    Card(
        key="scalp",
        title="On the scalp",
        help="The mean response at the time cursor. Heads are seen from above, nose up. The colour scale is the same "
        "at all times.",
        legend="{caption} Red is positive, and blue negative. Heads are seen from above, nose up.",
        hint="Click an electrode to see its response.",
        show=_scalp,
        width=5,
        controls=("time",),
    ),
    Card(
        key="butterfly",
        title="All electrodes",
        help="Each line is one electrode's mean response. Where the lines spread apart, the response differs strongly "
        "across the scalp.",
        legend_title="Average response at every electrode",
        legend="{caption} The dotted line is the event, and positive is up.",
        hint="Click to move the time cursor.",
        show=_butterfly,
        width=12,
        height=280,
    ),
)
