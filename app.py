"""The entry point: `python app.py` is the `eeg-cohort` command. pages/server/application.py builds the Dash app."""

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    from commands.parser import run  # late, because the pool's workers import this file too

    return run(sys.argv[1:] if arguments is None else arguments)


if __name__ == "__main__":
    sys.exit(main())
