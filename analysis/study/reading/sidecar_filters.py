"""The band that a BIDS recording has been filtered to, by its channels.tsv and its JSON sidecar.

BIDS leaves the names of filters and of their parameters free, so they are recognised by their words.
"""

import math
import re
import statistics
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.reading.sidecars import number_in, text_of

Band = tuple[float, float]  # Hz
UNFILTERED = (0.0, math.inf)
_HIGHEST_HIGHPASS = 25.0  # Hz; a lone cut-off beyond these two stands under the other's name
_LOWEST_LOWPASS = 5.0
_KINDS = {  # the first that fits holds
    "stop": r"notch|band ?(stop|reject)|\bstop$|line ?noise|(power|clean|zap) ?line|mains|\bcomb\b",
    "high-pass": r"high ?pass|\bhpf?\b|\bdc (removal|offset)|drift",
    "low-pass": r"low ?pass|\blpf?\b|alias|decimat",
    "lower edge": r"\b(low|lower|min|l) ?(cut|freq|edge|limit|bound|corner|hz|$)|time constant",
    "upper edge": r"\b(high|higher|upper|max|h) ?(cut|freq|edge|limit|bound|corner|hz|$)",
    "band": r"band|\bbpf?\b",
}
_NO_CUTOFF = re.compile(r"order|roll|slope|transition|ripple|attenuation|length|width|sampl|stop ?band|version|window")
_CUTOFF = re.compile(r"cut|freq|hz|edge|corner|range|value")
_NUMBER = r"\d*[.,]?\d+(?:e-?\d+)?"
_IN_HERTZ = re.compile(rf"(?:({_NUMBER}) *(?:hz)? *(?:-|–|to|and) *)?({_NUMBER}) *\(?(k?)hz")
_CLAUSE = re.compile(r";|,(?!\d)|\. |\band\b(?! *[\d.]+ *hz\W*$)")


def stated_band(in_header: Band, source: Source) -> tuple[Band, list[str]]:
    """Return what has passed every filter that the header or a sidecar names, with notes."""
    of_channels = _band_of_channels(sidecars.channel_rows(source).values(), in_header)
    of_filters, notes = _band_of_filters(sidecars.description(source))
    low, high = _narrowest([in_header, of_channels, of_filters])
    if low >= high:
        note = (
            f"Its sidecars' filters leave no frequencies (a high-pass of {low:g} Hz, a low-pass of {high:g} Hz), and "
            "are not used. Check `SoftwareFilters`, `HardwareFilters` and the cut-offs in channels.tsv."
        )
        return in_header, [note]
    return (low, high), notes if of_channels == UNFILTERED else []


def _narrowest(bands: Iterable[Band]) -> Band:
    lows, highs = zip(UNFILTERED, *bands, strict=True)
    return max(lows), min(highs)


def _in_order(low: float, high: float) -> Band:
    """Many data sets swap the two cut-offs. One that is absent may be 0, infinite or NaN."""
    given = [float(f"{hz:.6g}") for hz in (low, high) if 0 < hz < math.inf]  # MNE writes 0.1 as 0.10000000149
    if len(given) != 1:
        return (min(given), max(given)) if len(set(given)) == 2 else UNFILTERED
    is_highpass = given[0] < _HIGHEST_HIGHPASS if 0 < low < math.inf else given[0] <= _LOWEST_LOWPASS
    return (given[0], math.inf) if is_highpass else (0.0, given[0])


def _of_time_constant(seconds: float) -> float:
    return 1 / (2 * math.pi * seconds)


def _band_of_channels(rows: Iterable[Mapping[str, str]], in_header: Band) -> Band:
    """Return the band that most EEG channels of channels.tsv are limited to."""
    bands = [
        _in_order(number_in(row, "low_cutoff"), number_in(row, "high_cutoff"))
        for row in rows
        if row.get("type", "").upper() in ("", "EEG")
    ]
    low = statistics.median_low([low for low, _ in bands] or [0.0])
    if low and math.isclose(_of_time_constant(low), in_header[0], rel_tol=0.01):  # BrainVision's seconds, copied
        low = in_header[0]
    return low, statistics.median_high([high for _, high in bands] or [math.inf])


def _band_of_filters(description: Mapping[str, Any]) -> tuple[Band, list[str]]:
    """Return the band that has passed all filters of the JSON sidecar, and a note on those that are not understood."""
    bands, notes = [], []
    for field in ("HardwareFilters", "SoftwareFilters"):
        filters = description.get(field)
        named = filters if isinstance(filters, dict) and not _is_one_filter(filters) else {"": filters}
        for name, parameters in named.items():
            found = list(_bands(name, parameters, ""))
            bands += found
            if not found and re.search("[1-9]", text_of(parameters)):
                notes.append(
                    f"A filter is not understood: `{field}` in the JSON sidecar says "
                    f"“{(name or text_of(parameters))[:60]}”. If it is a high-pass or a low-pass, give its frequency "
                    "as `low_cutoff` or `high_cutoff` in channels.tsv."
                )
    return _narrowest(bands), notes


def _is_one_filter(filters: Mapping[str, Any]) -> bool:
    """Whether the level of the filters' names is left out."""
    return not any(isinstance(value, dict) for value in filters.values())


def _words(name: str) -> str:
    return re.sub(r"[_\s-]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)).lower().strip()


def _kind(text: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, _words(text))), "")


def _bands(name: str, value: Any, outer_kind: str) -> Iterator[Band]:
    """Yield what a filter, or one of its parameters, lets pass. A notch counts as understood, and passes all."""
    own_kind, words = _kind(name), _words(name)
    is_weaker = own_kind in ("", "lower edge", "upper edge", "band") and outer_kind in ("high-pass", "low-pass")
    kind = outer_kind if is_weaker or not own_kind else own_kind
    if kind == "stop" or outer_kind == "stop":
        yield UNFILTERED
    elif isinstance(value, dict):
        types = " ".join(text_of(inner) for key, inner in value.items() if re.search("type|name", key.lower()))
        found = [band for key, inner in value.items() for band in _bands(key, inner, kind or _kind(types))]
        if found:  # together, since its two edges may be swapped
            yield _in_order(*_narrowest(found))
    elif isinstance(value, list) and not all(isinstance(one, int | float | None) for one in value):
        for one in value:
            yield from _bands(name, one, outer_kind)
    elif _NO_CUTOFF.search(words) and own_kind not in ("high-pass", "low-pass"):
        return
    elif "hz" in (text := text_of(value).lower()):
        for clause in _CLAUSE.split(text):
            hertz = _IN_HERTZ.search(clause)
            if hertz and not _NO_CUTOFF.search(clause[: hertz.start()].replace("order", "")):
                numbers = [_float(number) for number in hertz.groups()[:2] if number]
                numbers[-1] *= 1000 if hertz[3] else 1
                yield from _band(_kind(clause) or kind, numbers)
    elif (own_kind or _CUTOFF.search(words)) and re.fullmatch(r"[\d\s.,e\[\]–-]+(s|sec)?", text):
        numbers = [_float(number) for number in re.findall(_NUMBER, text)]
        if re.search(r"time constant|[(\[]s(ec)?[)\]]", words) or text.endswith(("s", "sec")):
            kind, numbers = "high-pass", [_of_time_constant(number) for number in numbers if number]
        yield from _band(kind, [number * (1000 if "khz" in words else 1) for number in numbers])


def _float(number: str) -> float:
    return float(number.replace(",", "."))


def _band(kind: str, numbers: list[float]) -> Iterator[Band]:
    if kind == "stop":
        yield UNFILTERED
    elif len(numbers) == 2 and (kind == "band" or (not kind and min(numbers) < _HIGHEST_HIGHPASS)):
        yield min(numbers), max(numbers) or math.inf
    elif len(numbers) == 1 and kind in ("high-pass", "lower edge"):
        yield numbers[0], math.inf
    elif len(numbers) == 1 and kind in ("low-pass", "upper edge"):
        yield 0.0, numbers[0] or math.inf
