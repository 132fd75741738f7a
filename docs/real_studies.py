"""Write real-studies.md from public recordings: `python -m docs.real_studies FOLDER`.

To add a section, write a function that takes `Studies` and returns Markdown, and list it in SECTIONS. It states what
was measured and how; what follows from that belongs on the method's page.
"""

import argparse
import contextlib
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import analysis
from analysis.editing.validate import decide
from analysis.lazy import cached_property
from analysis.methods.spectra import band_power, power_density
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.decision_store.kinds import Label
from docs.planted_faults import detector_counts

PAGE = Path(__file__).with_name("real-studies.md")
INTRODUCTION = """# Results on real studies

<!-- Written by `python -m docs.real_studies FOLDER`. -->

These are the results on public recordings, with the default settings unless others are named. Each method's page gives
the conclusions. `make real-studies STUDIES=FOLDER` writes this page; FOLDER holds one study folder for each row
under [Data](#data). The recordings are not part of this project. `alzheimer` is analysed by person, with 6 patients.
"""
# Folder → content, and credit.
DATA = {
    "arithmetic": (
        "8 adults, good and poor counters, at rest and doing mental arithmetic; 19 channels",
        "Zyma, Tukaev, Seleznov et al. 2019, Data 4(1):14; PhysioNet `eegmat`",
    ),
    "adhd": (
        "30 children with ADHD and 30 controls, counting; 19 channels. Ten controls come from a recording series "
        "without patients",
        "Motie Nasrabadi, Allahverdy, Samavati and Mohammadi 2020, doi:10.21227/rzfh-zn36",
    ),
    "alcoholism": (
        "10 patients and 10 controls, about ten picture trials of 1 s each; 61 scalp channels",
        "Henri Begleiter, Neurodynamics Laboratory, SUNY Health Center at Brooklyn; UCI EEG Database",
    ),
    "alzheimer": (
        "6 patients and 12 healthy elderly, in files of 8 s with eyes closed (the default) and open; 19 channels. The "
        "source lists 24 patients, but the subjects of each set of four (A01–A04, A05–A08, …) "
        "[seem to be one person](same-person.md), and are joined here",
        "Florida State University, through Vicchietti et al. 2023; OSF 2v5md",
    ),
    "p300": (
        "17 children, epochs around target and other digits; Fz, Cz and Pz",
        "Mouček, Vařeka et al. 2017, doi:10.1038/sdata.2016.121",
    ),
    "attention": (
        "1 adult who responds to squares; 32 channels",
        "EEGLAB sample data, Swartz Center for Computational Neuroscience",
    ),
    "seizures": ("2 rodent recordings with seizures; 1 channel", "Maguire Lab, Tufts University; Apache-2.0"),
}
WITH_GROUPS = ("arithmetic", "adhd", "alcoholism", "alzheimer")

Row = dict[str, object]


@dataclass
class Studies:
    folder: Path
    scratch: Path
    cache: Path | None = None
    workers: int | None = None

    @cached_property
    def _alzheimer_by_person(self) -> Path:
        """A copy in which each four patients are joined, as the Cohort page offers."""
        source = self.folder / "alzheimer"
        patients = [r for r in analysis.open_study(source).recordings if re.fullmatch(r"A\d\d", r.subject)]
        copy = self.scratch / "alzheimer"
        copy.mkdir()
        for file in filter(Path.is_file, source.iterdir()):
            shutil.copyfile(file, copy / file.name)
        first_of_four = {r.file: f"A{(int(r.subject[1:]) - 1) // 4 * 4 + 1:02}" for r in patients}
        decide(copy, [Label(file=file, field="subject", value=name) for file, name in first_of_four.items()])
        return copy

    def compute(self, study: str, name: str, **settings: Any) -> dict[str, pd.DataFrame]:
        folder = self._alzheimer_by_person if study == "alzheimer" else self.folder / study
        return analysis.compute(folder, name, cache=self.cache, workers=self.workers, **settings)


def table(rows: Sequence[Row]) -> str:
    """A Markdown table whose headings are the rows' keys."""
    lines = ["| " + " | ".join(rows[0]) + " |", "|" + "---|" * len(rows[0])]
    for row in rows:
        lines.append("| " + " | ".join(str(cell) for cell in row.values()) + " |")
    return "\n".join(lines)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(parts)


def listed(items: Iterable[str]) -> str:
    return "; ".join(items) or "none"


def number(value: float, form: str = ".2f") -> str:
    return "–" if pd.isna(value) else format(value, form).replace("-", "−")


def p(value: float) -> str:
    if pd.isna(value):
        return "no test"
    return "p < 0.001" if value < 0.0005 else f"p = {value:.3f}"


def clearest(tests: pd.DataFrame, by: str = "p_value") -> pd.Series:
    return tests.sort_values(by, kind="stable").iloc[0]


def cleaning(studies: Studies) -> str:
    rows: list[Row] = []
    for study in (*WITH_GROUPS, "p300", "attention"):
        tables = studies.compute(study, "quality")
        files, balance = tables["files"], tables["balance"]
        differences = []
        for measure, own in balance[balance["differs"].astype(bool)].groupby("measure"):
            groups = own[own["condition"] == own["condition"].iloc[0]]  # one condition stands for all
            means = ", ".join(f"{row.group} {row.mean:.3g}" for row in groups.itertuples())
            differences.append(f"`{measure}`: {means} ({p(groups['p_value'].iloc[0])})")
        rows.append(
            {
                "Study": f"`{study}`",
                "Recordings": len(files),
                "Signal rejected: median, largest": f"{files['rejected'].median():.0%}, {files['rejected'].max():.0%}",
                "With a bad channel": (files["bad_channels"] != "").sum(),
                "Mains noise of 6 dB or more": (files["mains_db"] >= 6).sum(),
                "The groups' means differ in": listed(differences),
            }
        )
    return paragraphs("See [Cleaning](cleaning.md).", table(rows))


def bad_channels(studies: Studies) -> str:
    rng = np.random.default_rng(0)
    names = (*WITH_GROUPS, "attention")
    recordings = {name: analysis.open_study(studies.folder / name).recordings for name in names}
    counts = pd.concat(detector_counts(r, rng).assign(study=name) for name in names for r in recordings[name])
    rows: list[Row] = []
    for change, parts in counts.groupby("change", sort=False):
        row: Row = {"Change": str(change)[0].upper() + str(change)[1:]}
        for name, part in [*parts.groupby("study", sort=False), ("all", parts)]:
            total = part[["planted", "found", "sound", "flagged"]].sum()
            rate = f"{total.found / total.planted:.0%} found" if total.planted else f"{total.flagged / total.sound:.1%}"
            row["All" if name == "all" else f"`{name}`"] = rate
        rows.append(row)
    method = (
        "See [Cleaning](cleaning.md#bad-channels). Each change is made once in the first minute of every recording, "
        "at a random electrode. A percentage without “found” gives the other channels that are flagged. As recorded, "
        "it includes true faults. The rules were chosen on these same studies."
    )
    return paragraphs(method, table(rows))


def _alpha_power(cleaned: Cleaned, channel: str) -> float:
    signal = cleaned.data[cleaned.channels.index(channel)]
    freqs, density = power_density(signal[None, None], cleaned.sfreq)
    return float(band_power(freqs, density, 8, 13)[0])


def ica(studies: Studies) -> str:
    # No table of `compute` holds what ICA removed, so this section cleans the recordings itself.
    rows: list[Row] = []
    for study, forehead in {"arithmetic": "Fp1", "adhd": "Fp1", "alcoholism": "Fp1", "attention": "Fpz"}.items():
        removed, alpha_left = [], []
        for recording in analysis.open_study(studies.folder / study).recordings:
            after = clean(recording.source, Filtering(ica=True))
            removed.append(after.removed.kinds if after.removed else ())
            if removed[-1]:
                before = clean(recording.source, Filtering())
                alpha_left.append([_alpha_power(after, name) / _alpha_power(before, name) for name in ("O1", forehead)])
        row: Row = {"Study": f"`{study}`", "Recordings": len(removed)}
        for kind in ("blink", "eye movement", "heart"):
            row[kind.capitalize()] = sum(kind in kinds for kinds in removed)
        back, front = np.median(alpha_left, axis=0)
        rows.append(row | {"Alpha left at O1": f"{back:.0%}", "At the forehead": f"{front:.0%} ({forehead})"})
    return paragraphs(
        "See [ICA](ica.md). The table counts the recordings in which `ica=true` removed a component of each kind.\n"
        "It also gives the median percentage of 8–13 Hz power that is left, in the recordings that lost any.",
        table(rows),
    )


def overview(studies: Studies) -> str:
    rows: list[Row] = []
    for study in WITH_GROUPS:
        tables = studies.compute(study, "overview")
        tests = tables["tests"].dropna(subset="p_value_corrected")
        first = clearest(tests.sort_values("effect_size", key=abs, ascending=False), "p_value_corrected")
        rows.append(
            {
                "Study": f"`{study}`",
                "Difference": first.comparison.replace(" - ", " − "),
                "Measures": len(tests),
                "Significant before correction": (tests["p_value"] < 0.05).sum(),
                "Significant after correction": (tests["p_value_corrected"] < 0.05).sum(),
                "Smallest p": f"`{first.measure}`, g = {number(first.effect_size)}, {p(first.p_value_corrected)}",
            }
        )
    return paragraphs("See [Overview](overview.md). The last column gives the corrected p-value.", table(rows))


def lateralization(studies: Studies) -> str:
    rows: list[Row] = []
    for study in WITH_GROUPS:
        tables = studies.compute(study, "lateralization")
        subjects = tables["subjects"]
        sides = [(subjects["side"] == side).sum() for side in ("left", "symmetric", "right")]
        differing = tables["channel_tests"].query("p_value < 0.05")
        average = tables["robustness"].query("reference == 'average' and measure == 'log_ratio'")
        halves = [
            subjects[f"{ratio}_first_half"].corr(subjects[f"{ratio}_second_half"], method="spearman")
            for ratio in ("log_ratio", "log_ratio_corrected")
        ]
        rows.append(
            {
                "Study": f"`{study}`",
                "Left, symmetric, right": ", ".join(map(str, sides)),
                "Group difference, corrected for 4 measures": p(tables["tests"]["p_value_corrected"].min()),
                "Electrodes that differ, corrected": listed(
                    f"`{measure}` at {', '.join(found['channel'])}" for measure, found in differing.groupby("measure")
                ),
                "Change side with frequency normalisation": (subjects["side"] != subjects["side_corrected"]).sum(),
                "Keep their side under the average reference": average["same_side"].item(),
                "Two halves, rank correlation: plain, frequency-normalised": ", ".join(map(number, halves)),
                "Median rank correlation with amplitude": number(subjects["amplitude_correlation"].median()),
            }
        )
    return paragraphs(
        "See [Lateralization](lateralization.md). The sides and the correlations are computed for\n"
        "recordings; each `alzheimer` patient has four. The other columns are computed for people.",
        table(rows),
    )


def rhythms(studies: Studies) -> str:
    rows: list[Row] = []
    for study in WITH_GROUPS:
        tables = studies.compute(study, "rhythms")
        electrode = clearest(tables["channel_tests"].sort_values("statistic", key=abs, ascending=False))
        band = clearest(tables["tests"], "p_value_corrected")
        effect = f"g = {number(band.effect_size)} ({number(band.effect_low)} to {number(band.effect_high)})"
        rows.append(
            {
                "Study": f"`{study}`",
                "Difference": band.comparison.replace(" - ", " − "),
                "Electrode with the smallest p": f"{electrode.band} at {electrode.channel}, {p(electrode.p_value)}",
                "Whole-head band with the smallest p": f"{band.band}, {effect}, {p(band.p_value_corrected)}",
            }
        )
    return paragraphs("See [Rhythms](rhythms.md). Power is relative, and the p-values are corrected.", table(rows))


def classification(studies: Studies) -> str:
    rows: list[Row] = []
    for study in (name for name in WITH_GROUPS if name != "adhd"):
        accuracy = studies.compute(study, "classification")["accuracy"].query("group == 'all'").set_index("model")
        unseen = accuracy.query("validation == 'cross-validated'")
        seen = accuracy.query("validation == 'in-sample'")
        row: Row = {"Study": f"`{study}`"}
        for model in (
            "both_corrected",
            "rhythms",
            "significance",
            "coupling",
            "combined",
            "covariance",
            "spectra",
            "chosen",
        ):
            row[f"`{model}`"] = number(unseen["balanced_accuracy"].get(model), ".0%")
        row["`chosen`, tested"] = p(unseen.loc["chosen", "p_value"])
        row["`combined`, in-sample"] = number(seen["balanced_accuracy"].get("combined"), ".0%")
        rows.append(row)
    return paragraphs(
        "See [Classification](classification.md). The table gives the cross-validated balanced accuracy,\n"
        "averaged over ten splits. `adhd` is left out: its groups differ in mains noise and in recording series,\n"
        "which a classifier can learn. Its accuracy would not be evidence about ADHD.",
        table(rows),
    )


def _coupling_row(studies: Studies, study: str, **settings: Any) -> Row:
    tables = studies.compute(study, "coupling", **settings)
    subjects, ridge = tables["subjects"], tables["ridge"]
    selected = tables["pairs"].query("selected")
    others = tables["other_references"].query("reference != 'recorded'")
    slow_shares = ridge[ridge["frequency"] < 4].groupby(["group", "condition"])["share"].sum()
    return {
        "Study": _label(study, settings),
        "Selected pairs": f"{subjects['selected'].median():g}",
        "Rest against rest": number(subjects["rest_against_rest"].median(), "g"),
        "At zero lag": number(selected["zero_lag"].mean(), ".0%"),
        "Chance level": number(subjects["surrogate"].median()),
        "Ridge below 4 Hz": number(slow_shares.mean(), ".0%"),
        "Common pairs": tables["common"]["common"].sum(),
        "Still common: average, Laplacian": ", ".join(
            f"{kept:.0f}" for kept in others.groupby("reference")["kept"].sum()
        ),
        "Significant pairs, corrected": (tables["pair_tests"]["p_value"] < 0.05).sum(),
        "Group difference in the counts, corrected": p(tables["count_tests"]["p_value"].min()),
    }


def _label(study: str, settings: Mapping[str, Any]) -> str:
    return ", ".join([f"`{study}`", *(f"`{name}={str(value).lower()}`" for name, value in settings.items())])


def coupling(studies: Studies) -> str:
    rows = [
        _coupling_row(studies, "arithmetic"),
        _coupling_row(studies, "arithmetic", preset="knee"),
        _coupling_row(studies, "arithmetic", fmin=4),
        _coupling_row(studies, "arithmetic", measure="imaginary"),
        _coupling_row(studies, "adhd"),
        _coupling_row(studies, "alcoholism"),
    ]
    return paragraphs(
        "See [Coupling](coupling.md). Only `arithmetic` has a baseline; in the others every coupled pair is selected.\n"
        "19 channels make 171 pairs, and 61 make 1,830. Selected pairs, rest against rest and the surrogate level are\n"
        "medians over subjects; common pairs are summed over the groups.",
        table(rows),
    )


def _clusters(clusters: pd.DataFrame) -> str:
    directions = {1: "positive", -1: "negative"}
    return listed(
        f"{directions[cluster.sign]} at {cluster.start_s:.2f}–{cluster.end_s:.2f} s ({p(cluster.p_value)})"
        for cluster in clusters.sort_values("start_s").itertuples()
    )


def evoked(studies: Studies) -> str:
    runs: list[tuple[str, dict[str, Any]]] = [
        ("p300", {}),
        ("p300", {"borders": False}),
        ("p300", {"contrast": "events"}),
        ("attention", {}),
        ("alcoholism", {"contrast": "groups"}),
    ]
    cluster_rows: list[Row] = []
    detection_rows: list[Row] = []
    for study, settings in runs:
        tables = studies.compute(study, "evoked", **settings)
        row: Row = {"Study": _label(study, settings)}
        for measure in ("erp", "det", "lam", "rte"):
            row[f"`{measure}`"] = _clusters(tables["clusters"].query("significant and measure == @measure"))
        cluster_rows.append(row)
        if not settings:
            for found in tables["detection"].itertuples():
                detection_rows.append(
                    {
                        "Study": f"`{study}`",
                        "Trials: event, other": f"{found.n_event}, {found.n_versus}",
                        "Measure": f"`{found.measure}`",
                        "AUC": f"{found.auc:.2f} ({p(found.p_value)})",
                        "Hits, false alarms": f"{found.hit_rate:.0%}, {found.false_alarm_rate:.0%}",
                    }
                )
    return paragraphs(
        "See [Evoked responses](evoked.md). The significant clusters of the response (`erp`) and of the recurrence\n"
        "measures. Between groups, the sign is that of patients minus controls.",
        table(cluster_rows),
        "Single trials: targets against other digits in `p300`, and squares against pauses in `attention`.",
        table(detection_rows),
    )


def extremes(studies: Studies) -> str:
    rows: list[Row] = []
    runs: list[tuple[str, str, dict[str, Any]]] = [
        ("seizures", "subject", {}),
        ("arithmetic", "condition", {"condition": "rest"}),
        ("adhd", "group", {}),
    ]
    for study, divided_by, settings in runs:
        tables = studies.compute(study, "extremes", **settings)
        for name, rates in tables["rates"].groupby(divided_by):
            events = tables["events"][tables["events"][divided_by] == name]
            spectrum = tables["spectrum"][tables["spectrum"][divided_by] == name]
            rows.append(
                {
                    "Recordings": f"`{study}`, {name}",
                    "Channel": listed(rates["channel"].unique()),
                    "Minutes": f"{60 * rates['hours'].sum():.0f}",
                    "Events (s)": listed(f"{event.start_s:g}–{event.end_s:g}" for event in events.itertuples()),
                    "Highest relative H": number(rates["h_relative"].max(), ".1f"),
                    "Median over recordings": number(rates["h_relative"].median(), ".1f"),
                    "Highest with logarithmic bins": number(spectrum["h_relative_fine"].max(), ".1f"),
                }
            )
    return paragraphs(
        "See [Extreme events](extremes.md). The rodents' seizures are model-labelled, from line length and a plot:\n"
        "315–350 s in `one_seizure`, and 115–150, 360–395 and 610–640 s in `three_seizures`.",
        table(rows),
    )


def data(studies: Studies) -> str:
    return table([{"Study": f"`{name}`", "Content": what, "Credit": credit} for name, (what, credit) in DATA.items()])


SECTIONS: dict[str, Callable[[Studies], str]] = {
    "Cleaning": cleaning,
    "Bad channels": bad_channels,
    "ICA": ica,
    "Overview": overview,
    "Lateralization": lateralization,
    "Rhythms": rhythms,
    "Classification": classification,
    "Coupling": coupling,
    "Evoked responses": evoked,
    "Extreme events": extremes,
    "Data": data,
}


def write_section(page: Path, heading: str, text: str) -> None:
    """Put one section into the page, and keep the others as they are."""
    sections = {}
    with contextlib.suppress(FileNotFoundError):
        _, *parts = re.split(r"^## (.+)\n", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
        sections = dict(zip(parts[::2], parts[1::2], strict=True))
    sections[heading] = text
    written = [f"## {name}\n\n{sections[name].strip()}\n" for name in SECTIONS if name in sections]
    page.write_text("\n".join([INTRODUCTION, *written]), encoding="utf-8")


def main(arguments: Sequence[str] | None = None) -> None:
    headings = {section.__name__: heading for heading, section in SECTIONS.items()}
    parser = argparse.ArgumentParser(prog="python -m docs.real_studies", description="Write docs/real-studies.md.")
    parser.add_argument("folder", type=Path, help=f"holds the study folders {', '.join(DATA)}")
    parser.add_argument("--only", nargs="+", choices=headings, help="rewrite these sections, and keep the others")
    parser.add_argument("--out", type=Path, default=PAGE, help="the page to write")
    parser.add_argument("--cache", type=Path, help="where results are kept; your user's cache folder by default")
    parser.add_argument("--workers", type=int, help="worker processes")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        studies = Studies(options.folder, Path(scratch), options.cache, options.workers)
        for name in options.only or headings:
            heading = headings[name]
            try:
                write_section(options.out, heading, SECTIONS[heading](studies))
            except analysis.InputError as error:
                parser.exit(2, f"The section “{heading}” was left as it is. {error}\n")
            print(f"Wrote {heading}", flush=True)


if __name__ == "__main__":
    main()
