"""The overview in words."""

from collections.abc import Sequence

from analysis.measures.measure import Measure
from analysis.wording import DONOGHUE, VINCK, count, listed

REFERENCES = (DONOGHUE, VINCK)
LEFT_OUT = "Left out in the settings."


def titles(measures: Sequence[Measure]) -> str:
    return listed((measure.title for measure in measures), most=len(measures))


def overruled(page: str, settings: Sequence[str]) -> str:
    return (
        f"study.toml gives {page} its own {listed(f'“{name}”' for name in settings)}. The Overview compares the same "
        "people in the same way in all measures, so that page may show other numbers."
    )


def methods(measures: Sequence[Measure]) -> str:
    chosen = [measure for measure in measures if measure.on_request]
    fixed = [measure for measure in measures if not measure.on_request]
    added = f" By choice, {len(chosen)} more were added: {titles(chosen)}." if chosen else ""
    return (
        f"Each subject gave one value of {count(len(fixed), 'measure')} from a list that the program fixes: "
        f"{titles(fixed)}.{added} The groups were compared in all of them, and the p-values were corrected over them "
        "together by the maximum statistic; the intervals were not. Each subject's largest deviation from the "
        "controls was ranked among the controls' own, without correction for the number of subjects."
    )
