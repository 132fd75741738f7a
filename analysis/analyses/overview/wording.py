"""The overview in words."""

from collections.abc import Sequence

from analysis.measures.measure import Measure
from analysis.selection.cohort import EVERYONE
from analysis.wording import listed

LEFT_OUT = "Left out in the settings."


def titles(measures: Sequence[Measure]) -> str:
    return listed((measure.title for measure in measures), most=len(measures))


def overruled(page: str, settings: Sequence[str]) -> str:
    return (
        f"study.toml gives {page} its own {listed(f'“{name}”' for name in settings)}. The Overview compares the same "
        "people in the same way in all measures, so that page may show other numbers."
    )


def methods(measures: Sequence[Measure], has_gaps: bool, ranked_among: str) -> str:
    """`ranked_among` is the group that single subjects were set against; "" if they were not."""
    chosen = [measure for measure in measures if measure.on_request]
    usual = [measure for measure in measures if not measure.on_request]
    sentences = [f"We took those of the software's default measures that the recordings could give: {titles(usual)}."]
    if chosen:
        sentences.append(f"By choice, {len(chosen)} more were added: {titles(chosen)}.")
    sentences.append("Each gave one value per subject, computed as described below.")
    if has_gaps:
        sentences.append("A subject who lacked a measure was left out of the test of that measure only.")
    if ranked_among == EVERYONE:
        sentences.append(
            "Each subject's largest deviation from the other subjects was also ranked among theirs, without correction "
            "for the number of subjects."
        )
    elif ranked_among:
        sentences.append(
            f"Each subject's largest deviation from the group “{ranked_among}” was also ranked among that group's own, "
            "without correction for the number of subjects."
        )
    return " ".join(sentences)
