"""The parts of a methods section that all analyses share, written from the settings in use."""

from collections.abc import Sequence

from analysis.errors import InputError
from analysis.inference.covariates import change_name
from analysis.methods.statistics import DRAWS
from analysis.selection.scope import Scope
from analysis.selection.settings import in_words
from analysis.study.cleaning.settings import PARTS, Cleaning
from analysis.wording import count

_REFERENCES = {
    "recorded": "The recorded reference was kept.",
    "average": "Signals were re-referenced to the average of the good channels.",
    "ears": "Signals were re-referenced to linked ears or mastoids.",
    "laplacian": "Signals were converted to their spherical-spline surface Laplacian.",
}


def _tests(n_groups: int) -> str:
    permutations = f"two-sided permutation tests ({DRAWS:,} seeded permutations, or all where there are fewer)"
    sentences = ["The subject was the unit of analysis: any further recordings of a subject were averaged or paired."]
    if n_groups < 2:
        sentences.append(f"With one group, any tests were within subjects, by {permutations}.")
    elif n_groups == 2:
        sentences.append(f"The groups were compared by {permutations} of Welch's t.")
    else:
        sentences.append(
            f"The groups were compared by {permutations} of F, and each two by Welch's t, with Bonferroni's "
            "correction for the number of pairs."
        )
    sentences.append(
        "Any paired values were compared by flipping signs. Effect sizes are Hedges' g with a 95% interval from the "
        "noncentral t distribution. Maps and families of measures were corrected for multiple comparisons by the "
        "maximum statistic; separate analyses were not corrected for one another."
    )
    return " ".join(sentences)


_CHANGE = (
    "For a change, each later session or condition was set against the first, in every subject who had both. The "
    "groups' changes were compared in a linear model that allows unequal variances (HC2), by permuting its residuals. "
    "Bonferroni's correction covered the later sessions or conditions."
)
_SCORE = (
    "Links with a score were Spearman's rank correlations, tested by permutation. With several groups they were "
    "partial correlations, and subjects were shuffled only within their group."
)


def _adjusting(covariates: Sequence[str]) -> str:
    if not covariates:
        return "No test was adjusted for covariates."
    return (
        f"Comparisons between groups and correlations were adjusted for {in_words(covariates)} in a linear "
        "model with heteroscedasticity-consistent (HC2) errors and Freedman–Lane permutations. There g is the adjusted "
        "difference over the residual standard deviation, and η² and ρ are partial. Subjects who lacked a covariate "
        "were left out."
    )


def statistics_text(analyses: Sequence[Scope]) -> str:
    """For analyses of one cohort, which may be asked different questions."""
    cohort, sentences = analyses[0].cohort, []
    if follows := any(analysis.asks == "change" for analysis in analyses):
        sentences.append(_CHANGE)
    if any(one.asks == "score" or (one.asks == "change" and one.settings.score) for one in analyses):
        sentences.append(_SCORE)
    if cohort.paired_by:
        sentences.append(
            f"Subjects who shared a value of “{cohort.paired_by}” formed one unit: errors were cluster-robust (CR2), "
            "and the signs of a unit's residuals were flipped together (wild cluster bootstrap)."
        )
    if changes := [words for name in cohort.adjust if (words := change_name(analyses[0], name))]:
        sentences.append(f"Each change, also within subjects, was adjusted for {in_words(changes)}.")
    first_value = ["each measure's first value"] if follows and cohort.baseline else []
    return " ".join([_tests(len(cohort.groups)), *sentences, _adjusting([*first_value, *cohort.adjust])])


def _rejection(settings: Cleaning) -> str:
    limits = []
    if settings.reject:
        limits.append(f"{settings.reject:g} times the recording's typical value")
    if settings.reject_uv:
        limits.append(f"{settings.reject_uv:g} µV")
    if not limits:
        return "were all kept"
    return f"were rejected if their peak-to-peak amplitude exceeded {' or '.join(limits)}"


def _channels(settings: Cleaning) -> str:
    kinds = "Flat, noisy, disconnected and bridged channels" if settings.find_bad_channels else "Flat channels"
    sentences = [f"{kinds} were dropped."]
    if settings.interpolate:
        sentences.append("For rhythms and evoked responses they were interpolated by spherical splines.")
    if settings.shared_electrodes:
        average = " and the average reference" if settings.reference == "average" else ""
        sentences.append(f"Whole-head values{average} used only the electrodes that any compared groups shared.")
    return " ".join(sentences)


def _states(settings: Cleaning) -> str:
    if not getattr(settings, "annotations", False):
        return ""
    return (
        "Any stretches annotated as artefacts were removed, and so was any annotated hyperventilation or photic "
        "stimulation with its aftermath, unless it was the condition analysed. "
    ) + ("The same held for any marked drowsiness or sleep. " if getattr(settings, "sleep", False) else "")


def _corrections(analysis: Scope) -> str:
    """What the user has had done to the files as they are read."""
    n_inverted = len({r.file for r in analysis.study.recordings if r.source.inverted})
    if not n_inverted:
        return ""
    return f"The polarity of {count(n_inverted, 'recording')} of the study was inverted (multiplied by −1). "


def _averages_text(settings: Cleaning) -> str:
    return (
        "Files that held only averages were not high-pass filtered or searched for artefacts again. Their flat or "
        f"marked channels were dropped, and they were low-pass filtered at {settings.lowpass:g} Hz with a zero-phase "
        "fifth-order Butterworth filter; any rate above 250 Hz was reduced to 250 Hz."
    )


def cleaning_text(analysis: Scope) -> str:
    """Raises Pending until the recordings have been opened."""
    settings = analysis.settings
    try:
        contents = list(analysis.survey(None).contents.values())
    except InputError:  # no recording fits, as its page says
        contents = []
    n_averaged = sum(found.averaged for found in contents)
    if n_averaged and n_averaged == len(contents):
        return f"{_corrections(analysis)}{_averages_text(settings)} {_REFERENCES[settings.reference]}"
    sentences = [f"{_corrections(analysis)}{_recordings_text(settings)}"]
    if any(found.flagged for found in contents):
        fate = "rejected too" if settings.skip_flagged else "not rejected for that reason"
        sentences.append(f"Trials that had been flagged in EEGLAB or ERPLAB were {fate}.")
    if n_averaged:
        sentences.append(_averages_text(settings))
    return " ".join(sentences)


def _recordings_text(settings: Cleaning) -> str:
    ica = "Eye and heart components were removed by independent component analysis. " if settings.ica else ""
    half = "" if settings.part == "whole" else f"Only {PARTS[settings.part].lower()} of each recording was used. "
    spared = ", unless the file was filtered already" if settings.trust_header else ""
    return (
        f"{_channels(settings)} {_states(settings)}Gaps, dropouts, jumps and stretches marked as bad were removed "
        "before filtering. Each remaining stretch was notch-filtered where mains noise was found, and band-passed at "
        f"{settings.highpass:g}–{settings.lowpass:g} Hz with a zero-phase fifth-order Butterworth filter{spared}; "
        "any rate above 250 Hz was reduced to 250 Hz. "
        f"{ica}{half}{_REFERENCES[settings.reference]} Epochs were locked to events where stated, and otherwise were "
        f"the file's own or consecutive pieces of {settings.epoch_length:g} s; they {_rejection(settings)}."
    )
