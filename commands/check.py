"""`eeg-cohort check`: what a study holds, and every problem with its fix."""

from argparse import Namespace

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.analyses.registry import NAMES, analysis_class, create
from analysis.confounds.wording import differences
from analysis.engine.jobs import Engine
from analysis.errors import CannotServe, InputError
from analysis.running.run import finish, fitted
from analysis.selection.cohort import choose_cohort
from analysis.selection.in_force import settings_in_force
from analysis.selection.settings import Selection
from analysis.study.listing.folder import open_study
from analysis.study.listing.repeats import MOST_APART
from analysis.study.model import Study
from analysis.wording import count, listed
from commands.jobs import progress_bar, running_engine

_COLUMNS = {
    "seconds": ("Length (s)", "{:,.1f}"),
    "sfreq": ("Rate (Hz)", "{:g}"),
    "n_channels": ("Channels", "{:.0f}"),
    "n_events": ("Events", "{:.0f}"),
    "rejected": ("Rejected", "{:.0%}"),
    "mains_db": ("Mains (dB)", "{:.0f}"),
    "bad_channels": ("Bad channels", "{}"),
}


def run(options: Namespace) -> int:
    study = open_study(options.study)
    with running_engine(options) as engine, progress_bar() as listener:
        study = fitted(study, engine, listener)
        # Everything is checked, whatever study.toml selects.
        everyone = Selection().model_dump()
        everyone["groups"] = choose_cohort(study, Selection()).all_groups
        quality = create(Quality, study, everyone, engine)
        finish(
            engine, [lambda: (quality.choice.conditions, quality.files, quality.problems, _warnings(quality))], listener
        )
        warnings = _warnings(quality)
        mistakes = _setting_mistakes(study, engine)

    _print_summary(quality)
    print(f"\n{_files_text(quality.files)}")
    left_out = _lines(quality.problems[quality.problems["left_out"].astype(bool)])
    to_know = _lines(quality.problems[~quality.problems["left_out"].astype(bool)])
    sections = {"Left out": left_out, "Problems and notes": mistakes + to_know, "Possible confounds": warnings}
    for title, lines in sections.items():
        if lines:
            print(f"\n{title}:")
        for line in lines:
            print(f"  - {line}")
    if not any(sections.values()):
        print("\nNo problems found.")
    return 0 if quality.files["included"].any() and not mistakes and not study.decisions.lapses else 2


def _print_summary(quality: Quality) -> None:
    study = quality.study
    print(f"{study.title} (simulated)" if study.simulated else study.title)
    groups = ", ".join(f"{group} {len(people)}" for group, people in quality.by_group(quality.people).items())
    print(f"{count(len(quality.people), 'subject')} ({groups}), {count(len(quality.files), 'recording')}")
    columns = list(study.participants.dropna(axis=1, how="all"))
    if study.decisions.in_force:
        print(f"{count(len(study.decisions.in_force), 'decision')} made in the browser, and applied here")
    choice = quality.choice
    for what, names in (("Conditions", choice.conditions), ("Sessions", choice.sessions), ("Columns", columns)):
        if names:
            print(f"{what}: {listed(names, 20)}")


def _files_text(files: pd.DataFrame) -> str:
    filled = [name for name in ("file", "subject", "group", "session", "condition") if files[name].any()]
    shown = files[filled].rename(columns=str.capitalize)
    for name, (title, form) in _COLUMNS.items():
        shown[title] = files[name].map(form.format, na_action="ignore")
    return shown.to_string(index=False, na_rep="-")


def _lines(problems: pd.DataFrame) -> list[str]:
    """One line for each message, however many files it is about."""
    lines = []
    for problem, rows in problems.groupby("problem", sort=False):
        files = [file for file in rows["file"] if file]
        if len(files) > MOST_APART:
            lines.append(f"{listed(files, 3)}: {problem}")
        else:
            lines += [_with_file(file, problem) for file in files or [""]]
    return lines


def _with_file(file: str, problem: str) -> str:
    """Name the file once: many messages do so themselves."""
    return problem if file in problem else f"{file}: {problem}"


def _warnings(quality: Quality) -> list[str]:
    try:
        _ = quality.balance  # it says why there is none
        return differences(quality.compared)
    except CannotServe as reason:
        if len(quality.cohort.groups) < 2:
            return []
        return [f"The groups could not be compared. {reason}"]


def _setting_mistake(name: str, study: Study, engine: Engine) -> str:
    """What is wrong with the settings that study.toml gives one analysis, if anything."""
    kind = analysis_class(name)
    try:
        settings_in_force(kind, study)
    except InputError as error:  # its message names study.toml
        return str(error)
    try:
        create(kind, study, {}, engine)
    except InputError as error:  # a valid value that this study lacks, such as a condition
        return f"study.toml: {error}"
    return ""


def _setting_mistakes(study: Study, engine: Engine) -> list[str]:
    if not study.defaults:
        return []
    found = [_setting_mistake(name, study, engine) for name in NAMES]
    return [mistake for mistake in dict.fromkeys(found) if mistake]
