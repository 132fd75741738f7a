"""`eeg-cohort demo`: write the simulated study."""

from argparse import Namespace

from analysis.demo import write_demo


def run(options: Namespace) -> None:
    write_demo(options.folder)
    print(f"The simulated study is in {options.folder}. Open it with: eeg-cohort serve {options.folder}")
