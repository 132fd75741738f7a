"""The part of Plotly's language that is translated. A figure that says more is refused, and never drawn wrongly."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pages.figures.style import Figure

SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
    "hexagon": "h",
    "pentagon": "p",
}
DASHES = {  # strokes and gaps, in widths of the line
    "solid": (),
    "dot": (1.2, 1.6),
    "dash": (3.5, 2),
    "longdash": (7, 2.5),
    "dashdot": (4, 1.5, 1.2, 1.5),
    "longdashdot": (7, 1.5, 1.2, 1.5),
    "5px,3px": (2.5, 1.5),
}
POINTER = {"name": "pointer"}  # marks a shape that only shows what the user has picked; paper leaves it out
_ANY = ".*"  # a part is described by its keys, and a value by the pattern that it must match


def _keys(names: str, **described: Any) -> dict[str, Any]:
    return dict.fromkeys(names.split(), _ANY) | described


# These say what the mouse does, or give sizes and places that are chosen anew for print.
ONLY_FOR_THE_SCREEN = {
    "trace": "customdata meta hoverinfo hovertext hovertemplate hoverongaps legendgroup",
    "line": "simplify",
    "font": "size",
    "title": "font side",
    "axis": "fixedrange minallowed maxallowed constrain showgrid ticks tickcolor tickfont tickangle exponentformat",
    "colour bar": "thickness outlinewidth xpad tickangle tickfont yref",
    "legend": "x xanchor yanchor orientation bgcolor itemclick itemdoubleclick",
    "grid": "xgap ygap",
    "layout": "dragmode hovermode hoverdistance meta margin font",
}


def _part(kind: str, names: str, **described: Any) -> dict[str, Any]:
    return _keys(f"{ONLY_FOR_THE_SCREEN[kind]} {names}", **described)


_FONT = _part("font", "color weight")
_TITLE = _part("title", "text")
_LINE = _part("line", "color width", dash="|".join(DASHES), shape="linear|spline|hvh")
_TICKS = _keys("tickvals ticktext nticks showticklabels ticksuffix", title=_TITLE, tickformat=r"(\.\d)?~?%|d|~f")
_BAR = _part("colour bar", "x y len", orientation="h", yanchor="bottom", **_TICKS)
_ERROR = _keys("array arrayminus color thickness width")
_TRACE = _part("trace", "type name x y x0 dx y0 dy xaxis yaxis opacity showlegend legendrank zorder")
_MARKER = _keys("color size opacity colorscale", line=_keys("color width"), colorbar=_BAR)
_TRACES = {
    "scatter": _TRACE
    | _keys(
        "text fillcolor connectgaps cliponaxis",
        mode=r"none|(lines|markers|text)(\+(lines|markers|text))*",
        fill="toself",
        line=_LINE,
        marker=_MARKER | {"symbol": f"({'|'.join(SYMBOLS)})(-open)?"},
        error_x=_ERROR,
        error_y=_ERROR,
        textfont=_FONT,
        textposition="middle (left|center|right)",
    ),
    "bar": _TRACE
    | _keys(
        "width base cliponaxis",
        orientation="h",
        marker=_keys("color opacity", line={"width": "0"}),
        texttemplate=r"%\{y\}",
        textposition="outside",
    ),
    "heatmap": _TRACE | _keys("z zmin zmax zsmooth colorscale showscale xgap ygap text", colorbar=_BAR),
}
_AXIS = _part(
    "axis",
    "anchor domain range dtick visible matches overlaying scaleanchor zeroline zerolinecolor",
    type="linear|log|category",
    autorange="reversed|max|False",  # a slide's zoom turns it off
    rangemode="tozero",
    side="right",
    tickmode="auto",
    **_TICKS,
)
_REFERENCE = r"paper|[xy]\d*( domain)?"
_SHAPE = _keys(
    "x0 x1 y0 y1 fillcolor opacity name showlegend",
    type="line|rect|path",
    path=r"[MLHVZ\d.,\- ]*",
    fillrule="evenodd",
    layer="below|above",
    line=_LINE,
    xref=_REFERENCE,
    yref=_REFERENCE,
)
_ANNOTATION = _keys(
    "text x y xshift yshift align",
    showarrow="False",
    xanchor="left|center|right",
    yanchor="top|middle|bottom",
    font=_FONT,
    xref=_REFERENCE,
    yref=_REFERENCE,
)
_LAYOUT = _part(
    "layout",
    "showlegend bargap plot_bgcolor",
    xaxis=_AXIS,
    yaxis=_AXIS,
    shapes=_SHAPE,
    annotations=_ANNOTATION,
    legend=_part("legend", "y", traceorder="normal"),
    grid=_part("grid", "rows columns", pattern="independent"),
)


def _unknown(item: Any, known: Any, place: str) -> Iterator[str]:
    if known == _ANY:
        return
    if isinstance(item, list | tuple | np.ndarray):
        for part in item:
            yield from _unknown(part, known, place)
    elif isinstance(item, Mapping) and isinstance(known, Mapping):
        for key, part in item.items():
            name = re.sub(r"(?<=axis)\d+$", "", key)
            yield from _unknown(part, known[name], f"{place}.{key}") if name in known else [f"{place}.{key}"]
    elif not isinstance(known, str) or not re.fullmatch(known, str(item)):
        yield f"{place} = {item}"


def untranslated(figure: Figure) -> list[str]:
    """Each type, key or value that would change the figure on the screen and not on paper."""
    found = list(_unknown(figure["layout"], _LAYOUT, "layout"))
    for trace in figure["data"]:
        kind = trace.get("type")
        found += _unknown(trace, _TRACES[kind], kind) if kind in _TRACES else [f"the type {kind}"]
    bars = [(trace.get("xaxis"), trace.get("yaxis")) for trace in figure["data"] if trace.get("type") == "bar"]
    if len(set(bars)) < len(bars):  # Plotly sets them side by side
        found.append("several sets of bars in one panel")
    return list(dict.fromkeys(found))
