"""The commands and their flags. Exit 0 with a result, and 2 for input that the user must mend."""

import argparse
import contextlib
import errno
import gc
import importlib
import io
import logging
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError

_COMMANDS = {
    "serve": "open the dashboard (the default)",
    "check": "list what a study holds, its problems, and how to fix them",
    "compute": "write one analysis's tables as CSV",
    "report": "write a report as one HTML file, or the draft of a paper for Word",
    "demo": "write the simulated study",
    "fetch": "download a public study",
}


def _parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--cache", type=Path, metavar="DIR", help="where results are kept (default: your cache folder)")
    common.add_argument("--workers", type=int, metavar="N", help="worker processes (default: one per core, at most 4)")
    common.add_argument("--scheduler", metavar="ADDRESS", help="run jobs on this Dask scheduler")
    parser = argparse.ArgumentParser(prog="eeg-cohort", description="Compare the EEG of patients and controls.")
    subparsers = parser.add_subparsers(dest="command")

    def add_command(name: str) -> argparse.ArgumentParser:
        return subparsers.add_parser(name, parents=[common], help=_COMMANDS[name], description=_COMMANDS[name])

    serve = add_command("serve")
    check = add_command("check")
    compute = add_command("compute")
    report = add_command("report")
    demo = add_command("demo")
    fetch = add_command("fetch")

    serve.add_argument(
        "folder", nargs="?", type=Path, help="a study or a folder of studies (default: data, or the demo)"
    )
    serve.add_argument("--port", type=int, help="default: 8050, or the next free one")
    serve.add_argument("--host", default="127.0.0.1", help="on any host but loopback, visitors need a token")
    serve.add_argument("--allow-host", action="append", default=[], metavar="NAME", help="another name of this machine")
    edits = serve.add_mutually_exclusive_group()
    edits.add_argument("--read-only", action="store_true", help="save no decisions, and open no other folders")
    edits.add_argument("--allow-edits", action="store_true", help="let the visitors of a shared server save decisions")
    serve.add_argument("--codes", action="store_true", help="keep codes in place of names, for everyone")
    serve.add_argument("--no-prepare", action="store_true", help="compute a page only when somebody opens it")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    for command in (check, compute, report):
        command.add_argument("study", type=Path)
    compute.add_argument("analysis", nargs="?", help="such as rhythms; leave it out to see them all")
    compute.add_argument("--out", type=Path, required=True, metavar="DIR")
    compute.add_argument("--settings", type=Path, metavar="FILE", help="repeat the run that wrote this settings.json")
    report.add_argument("--out", type=Path, required=True, metavar="FILE", help="ends in .html, or in .docx for Word")
    for command in (compute, report):
        command.add_argument(
            "--set", action="append", nargs="+", default=[], metavar="NAME=VALUE", help="change a setting"
        )
        command.add_argument("--codes", action="store_true", help="replace subjects' names with codes")
    demo.add_argument("folder", type=Path)
    fetch.add_argument("name", choices=["eegmat"])
    fetch.add_argument("folder", nargs="?", type=Path, help="default: data/eegmat")
    return parser


def _command_first(arguments: Sequence[str]) -> list[str]:
    """Let the common flags stand before the command, and let the command be left out."""
    index = 0
    while index < len(arguments) and arguments[index].partition("=")[0] in ("--cache", "--workers", "--scheduler"):
        index += 1 if "=" in arguments[index] else 2
    if index < len(arguments) and arguments[index] in (*_COMMANDS, "-h", "--help"):
        return [arguments[index], *arguments[:index], *arguments[index + 1 :]]
    return ["serve", *arguments]


def run(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(_command_first(arguments))
    logging.basicConfig(format="%(message)s")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console in a legacy code page must not crash on a name
            stream.reconfigure(errors="replace")
    with contextlib.suppress(ValueError):  # only the main thread may set it
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        gc.disable()  # importing makes many objects and no garbage, so collecting would only slow the start
        command = importlib.import_module(f"commands.{options.command}")
        gc.enable()
        return command.run(options) or 0
    except InputError as error:
        print(f"eeg-cohort: {error}", file=sys.stderr)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        fix = "Free some space, or choose another disk." if full else "Check the path and its permissions."
        print(f"eeg-cohort: {error.filename or 'a file'}: {error.strerror}. {fix}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Stopped. Finished work is kept.", file=sys.stderr)
        return 130
    return 2
