"""`eeg-cohort check`: what a study holds, and every problem with its mend."""

from argparse import Namespace

from analysis.cohort.quality.confounds import confound_warnings
from analysis.cohort.quality.tables import Quality
from analysis.cohort.registry import NAMES, analysis_class, create
from analysis.cohort.run import finish
from analysis.cohort.selection import choose_cohort, conditions, sessions
from analysis.cohort.settings import Selection
from analysis.cohort.wording import count, listed
from analysis.engine.jobs import Engine
from analysis.errors import CannotServe, InputError
from analysis.study.listing.folder import open_study
from analysis.study.model import Study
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
        # Everything is checked, whatever study.toml selects.
        quality = create(
            Quality, study, Selection().model_dump() | {"groups": choose_cohort(study, Selection()).all_groups}, engine
        )
        finish(engine, [lambda: (quality.files, quality.problems, _warnings(quality))], listener)
        files, problems, warnings = quality.files, quality.problems, _warnings(quality)
        mistakes = _setting_mistakes(study, engine)

    groups = ", ".join(f"{group} {len(people)}" for group, people in quality.by_group(quality.people).items())
    print(f"{study.title}{' (simulated)' * study.simulated}")
    print(f"{count(len(quality.people), 'subject')} ({groups}), {count(len(files), 'recording')}")
    columns = list(study.participants.dropna(axis=1, how="all"))
    for what, names in (("Conditions", conditions(study)), ("Sessions", sessions(study)), ("Columns", columns)):
        print(f"{what}: {listed(names, 20)}\n" * bool(names), end="")
    shown = files[[name for name in ("file", "subject", "group", "session", "condition") if files[name].any()]]
    shown = shown.rename(columns=str.capitalize).assign(
        **{title: files[name].map(form.format, na_action="ignore") for name, (title, form) in _COLUMNS.items()}
    )
    print(f"\n{shown.to_string(index=False, na_rep='-')}")

    named = [f"{row.file}: " * (row.file not in row.problem) + row.problem for row in problems.itertuples()]
    sections = {
        "Left out": [text for text, out in zip(named, problems["left_out"], strict=True) if out],
        "To mend or to know": mistakes
        + [text for text, out in zip(named, problems["left_out"], strict=True) if not out],
        "Could pass for a finding": warnings,
    }
    for title, lines in sections.items():
        print(f"\n{title}:\n" * bool(lines) + "".join(f"  - {line}\n" for line in lines), end="")
    if not any(sections.values()):
        print("\nNo problems found.")
    return 0 if files["included"].any() and not mistakes else 2


def _warnings(quality: Quality) -> list[str]:
    try:
        return confound_warnings(quality.balance)
    except CannotServe as reason:
        return [f"The groups could not be compared. {reason}"] * (len(quality.cohort.groups) > 1)


def _setting_mistakes(study: Study, engine: Engine) -> list[str]:
    found = []
    for name in NAMES if study.defaults else ():
        try:
            create(analysis_class(name), study, {}, engine)
        except InputError as error:
            found.append(f"study.toml: {str(error).removeprefix('study.toml: ')}")
    return list(dict.fromkeys(found))
