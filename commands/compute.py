"""`eeg-cohort compute`: one analysis's tables as CSV, with the settings that repeat them."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from analysis.analyses.registry import NAMES, analysis_class, create
from analysis.errors import InputError
from analysis.export import to_csv
from analysis.running.run import all_tables, finish, fitted
from analysis.running.stored import decisions_changed, read_settings, repeated, settings_json
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.listing.folder import open_study
from analysis.wording import count, listed
from commands.jobs import assignments, progress_bar, running_engine
from commands.outputs import check_tables_folder, write_tables


def run(options: Namespace) -> None:
    stored = read_settings(options.settings) if options.settings else {}
    stored_name = str(stored.get("analysis", ""))
    if not (name := options.analysis or stored_name):
        raise InputError(f"Name an analysis after the study: {', '.join(NAMES)}.")
    if stored_name not in ("", name):
        raise InputError(
            f"{options.settings} holds settings of {stored_name}, not of {name}. Name that analysis, or none."
        )
    kind = analysis_class(name)
    study = open_study(options.study)
    check_tables_folder(options.out, study)
    for notice in study.decisions.notices:
        print(f"Warning: {notice}", file=sys.stderr)
    if study.decisions.outdated or study.decisions.conflicts:
        print("Warning: some decisions no longer fit the study's files. `check` lists them.", file=sys.stderr)
    if stored and decisions_changed(stored, study):
        print(
            f"Warning: the study's decisions have changed since {options.settings} was written, so results may differ.",
            file=sys.stderr,
        )
    with running_engine(options) as engine, progress_bar() as listener:
        shown = with_pseudonyms(study) if options.codes or stored.get("codes") else study
        values = repeated(stored, kind.model, assignments(options)) if stored else assignments(options)
        analysis = create(kind, fitted(shown, engine, listener), values, engine)
        tables = all_tables(analysis, listener)
        (settings,) = finish(engine, [lambda: settings_json(analysis)], listener)
    write_tables(options.out, {f"{name}.csv": to_csv(table) for name, table in tables.items()}, settings)
    for note in _notes(tables, options.out):
        print(note, file=sys.stderr)
    who = count(sum(analysis.counts.values()), "simulated subject" if study.simulated else "subject")
    print(f"Wrote {count(len(tables), 'table')} on {who}, and settings.json, to {options.out}")


def _notes(tables: Mapping[str, pd.DataFrame], folder: Path) -> Iterator[str]:
    """What the user should know before opening the tables."""
    for file, subject, reason in tables["excluded"].itertuples(index=False):
        yield f"Left out {file or subject}: {reason}" if file or subject else f"Left out: {reason}"
    for warning, level in tables["warnings"].itertuples(index=False):
        yield f"{level.capitalize()}: {warning}"
    if others := sorted(path.name for path in folder.glob("*.csv") if path.stem not in tables):
        yield f"Note: {folder} also holds {listed(others)}, which are not from this run."
    for table_name, note in tables["notes"].itertuples(index=False):
        yield f"{table_name}.csv is empty: {note}"
